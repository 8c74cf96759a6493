"""Messages, progress and pictures."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import FilterError, needs_extra, printable
from .._files.recording import Progress
from .._files.replacing import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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


def save_figure(figure: "Figure", path: str) -> None:
    kind, known = Path(path).suffix[1:].lower(), figure.canvas.get_supported_filetypes()
    if kind not in known:
        raise FilterError(f"can't tell the picture format of {path}; end it in .png, .svg or .pdf")
    with replacing(path) as file:
        figure.savefig(file, format=kind)
