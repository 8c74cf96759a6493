"""Exceptions and warnings, and the parameters that they advise.

A message writes a parameter as $name, and gives it again as a keyword, with the value to advise or
with None. Python then shows `skip=3`, the command `--skip 3`, and the designer a control.
"""

import inspect
import re
import shlex
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

MOST_LISTED = 20  # names or places in one message

Spelling = Callable[[str, Any], str]  # of a parameter with a value, or with None


def quoted(word: str) -> str:
    """The word as it is typed in this system's shell."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"(?!,)[\w+=:,./\\-]+", word):
        return word
    # cmd.exe knows only double quotes. A backslash before one has to be doubled.
    inner = re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""')
    return f'"{inner}"'


def as_keyword(name: str, value: Any) -> str:
    shown = f'"{value}"' if isinstance(value, str) else "" if value is None else str(value)
    return f"{name}={shown}"


def as_flag(name: str, value: Any) -> str:
    flag = "-o" if name == "target" else f"--{'no-' * (value is False)}{name.replace('_', '-')}"
    if value is None or isinstance(value, bool):
        return flag
    word = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return f"{flag}{'=' if word.startswith('-') else ' '}{quoted(word)}"


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


@contextmanager
def spelling(spell: Spelling) -> Iterator[None]:
    """Set how this thread's messages write parameters."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)


def parameter_name(name: str) -> str:
    """For a sentence about a parameter: fs, or --fs."""
    return _spelling.get()(name, None).removesuffix("=")


def spelled(message: str, /, **parameters: Any) -> str:
    """The message with each $name written as its reader would type it."""

    def spell(found: re.Match[str]) -> str:
        name = found[1]
        return _spelling.get()(name, parameters[name]) if name in parameters else found[0]

    return re.sub(r"\$(\w+)", spell, message) if parameters else message


class _Advice(Exception):
    def __init__(self, message: object = "", /, *more: object, **parameters: Any) -> None:
        super().__init__(spelled(str(message), **parameters) if parameters else message, *more)
        self.parameters = parameters


class FilterError(_Advice, ValueError):
    """A bad argument. The message names the value, the limit and the remedy.

    Attributes
    ----------
    parameters : dict
        The parameters that the message advises, each with the advised value, or with None
        where only you can know it.
    """


class FileFormatError(FilterError):
    """A damaged file. The message names the line."""


class FilterWarning(_Advice, UserWarning):
    """The work was done, but the result is unlikely to be the one wanted.

    Attributes
    ----------
    parameters : dict
        As in `FilterError`.
    """


_recorded: ContextVar[list[str] | None] = ContextVar("recorded", default=None)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """A list of this thread's warnings, each once. They are still given as usual."""
    token = _recorded.set(messages := list[str]())
    try:
        yield messages
    finally:
        _recorded.reset(token)


def warn(message: str, /, **parameters: Any) -> None:
    """Warn, pointing at the first caller outside this package."""
    warning, recorded = FilterWarning(message, **parameters), _recorded.get()
    if recorded is not None and str(warning) not in recorded:
        recorded.append(str(warning))
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("filt_py."):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed import into the line that installs it."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ImportError(
            f'{error.name} is not installed; in the libfilt checkout run: pip install ".[{extra}]"'
            f", or install the wheel again with [{extra}] after its file name"
        ) from error


def printable(text: str) -> str:
    """The text on one line, with control characters escaped."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more
