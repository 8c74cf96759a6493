"""Messages, progress, and files that appear whole or not at all."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from .._errors import FilterError, needs_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Progress = Callable[[float], None]  # takes the fraction done


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    print(f"filt: {printable(message)}", file=sys.stderr)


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


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A temporary file that becomes `path`, or goes to stdout for "-", if all goes well."""
    target = Path(path)
    if path == "-" or (target.exists() and not target.is_file()):
        with (
            nullcontext(sys.stdout.buffer) if path == "-" else target.open("wb") as sink,
            tempfile.TemporaryFile() as spool,
        ):
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, sink)
        return

    target = target.resolve()  # keep a symbolic link
    if target.exists() and not os.access(target, os.W_OK):
        raise FilterError(f"{path} is read-only; give another name")
    temporary = target.with_name(f".filt-{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("x+b") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.filename in (None, str(temporary)):
            error.filename = path
        raise
    finally:
        if temporary.exists():
            temporary.unlink()


def save_figure(figure: "Figure", path: str) -> None:
    kind, known = Path(path).suffix[1:].lower(), figure.canvas.get_supported_filetypes()
    if kind not in known:
        raise FilterError(f"can't tell the picture format of {path}; end it in .png, .svg or .pdf")
    with replacing(path) as file:
        figure.savefig(file, format=kind)
