"""Exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class FilterError(ValueError):
    """A bad argument. The message names the value, the limit and the remedy."""


class FileFormatError(FilterError):
    """A damaged file. The message names the line."""


class FilterWarning(UserWarning):
    """The work was done, but the result is unlikely to be the one wanted."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("filt_py."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FilterWarning, stacklevel=level)


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed import into the line that installs it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ImportError(
            f'{error.name} is not installed; in the libfilt checkout run: pip install ".[{extra}]"'
        ) from error


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
