"""Messages, progress and pictures."""

import errno
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import FilterError, FilterWarning, needs_extra, printable, warn
from .._pipeline.report import Report
from .._recording.formats.replacing import replacing
from .._recording.formats.source import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def say(message: str) -> None:
    line = f"filt: {printable(message)}"
    if tqdm := sys.modules.get("tqdm"):  # which moves a progress bar out of the way
        tqdm.tqdm.write(line, file=sys.stderr)
    else:
        print(line, file=sys.stderr)


def _explain_file(error: OSError, name: str) -> str:
    if error.errno in (errno.ENOENT, errno.EINVAL) and re.search(r"[*?]", os.path.basename(name)):
        return f"no file matches {name}; check the folder and the pattern"
    if sys.platform == "win32" and isinstance(error, PermissionError):
        return f"{name}: {error.strerror}; close any program that has it open, or check its rights"
    return f"{name}: {error.strerror}; check the path, its permissions and the space"


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        if not error.filename:
            return error.strerror
        return _explain_file(error, str(error.filename))
    if isinstance(error, MemoryError):
        return "out of memory; close other programs, or split the recording into shorter files"
    if isinstance(error, FilterError | ImportError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The list is filled as the block ends, with each message once."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FilterWarning)
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)


@contextmanager
def progress_bar(verb: str) -> Iterator[Progress]:
    """Shows on a terminal, once the work has taken a second."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    with needs_extra("cli"):
        from tqdm import tqdm
    layout = "{l_bar}{bar}| {remaining} left"
    with tqdm(total=1.0, desc=verb, delay=1, leave=False, bar_format=layout) as bar:

        def show(fraction: float) -> None:
            bar.update(min(fraction, 1) - bar.n)

        yield show


def picture_format(path: str) -> str:
    """Also fails early, before any work, where no picture can be drawn."""
    with needs_extra("plot"):
        from matplotlib.backend_bases import FigureCanvasBase
    kind = Path(path).suffix[1:].lower()
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise FilterError(f"can't tell the picture format of {path}; end it in .png, .svg or .pdf")
    return kind


def save_figure(figure: "Figure", path: str) -> None:
    kind = picture_format(path)
    with replacing(path) as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(file, format=kind)
    messages = {str(each.message) for each in caught}
    no_font = f"{path} lacks some characters; install a font for them, such as Noto Sans CJK"
    for message in {no_font if "Glyph" in each else each for each in messages}:
        warn(message)


def tell(report: Report, picture: str | None) -> None:
    """Say what was done to a file, and draw it if asked to."""
    for line in str(report).split("\n"):
        say(line)
    if picture:
        save_figure(max(report.runs, key=lambda run: run.frames).plot(), picture)
