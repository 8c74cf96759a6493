"""Telling a file's format, and opening it."""

import importlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._errors import FilterError
from .recording import Options, Recording


class Format(NamedTuple):
    reader: str  # imported on demand, so that no format needs the others' libraries
    suffixes: tuple[str, ...]
    signatures: tuple[bytes, ...] = ()
    options: tuple[str, ...] = ()  # that apply to this format alone


TEXT = Format(
    "text.table.Table",
    (".csv", ".tsv", ".txt"),
    options=("encoding", "separator", "decimal", "skip", "time_column", "time_unit"),
)
FORMATS = [
    Format(
        "audio.Audio",
        (".wav", ".wave", ".rf64", ".w64", ".bwf"),
        (b"RIFF", b"RIFX", b"RF64", b"riff.\x91"),
    ),
    Format("audio.Audio", (".flac",), (b"fLaC",)),
    Format("audio.Audio", (".aif", ".aiff", ".aifc"), (b"FORM\x00",)),
    *(Format("audio.Audio", (suffix,)) for suffix in (".ogg", ".mp3", ".opus", ".caf", ".au")),
    TEXT,
    Format("npy.Array", (".npy",), (b"\x93NUMPY",), ("axis",)),
]


@contextmanager
def _seekable(path: str) -> Iterator[BinaryIO]:
    """The input, through a temporary file if it is a pipe: it is read more than once."""
    if path != "-" and Path(path).is_file():
        with open(path, "rb") as file:
            yield file
        return
    with (
        nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as pipe,
        tempfile.TemporaryFile() as spool,
    ):
        shutil.copyfileobj(pipe, spool)
        spool.seek(0)
        yield spool


def _named_format(path: str) -> Format | None:
    return next((each for each in FORMATS if Path(path).suffix.lower() in each.suffixes), None)


def _format_of(file: BinaryIO, path: str) -> Format:
    """From the first bytes, or else from the name."""
    start = file.read(8)
    signed = next((each for each in FORMATS if start.startswith(each.signatures)), None)
    return signed or _named_format(path) or TEXT


def _require_same_format(form: Format, output: str) -> None:
    if _named_format(output) not in (None, form):
        raise FilterError(
            f"the output keeps the input's format; end its name in {form.suffixes[0]}"
        )


def _refuse_pipes_unless_text(form: Format, path: str, output: str | None) -> None:
    if form != TEXT and (output == "-" or not Path(path).is_file()):
        raise FilterError(
            f"only text goes through pipes; name the input, and give -o OUT{form.suffixes[0]}"
        )


def _refuse_foreign_options(form: Format, options: Options) -> None:
    for name in (name for other in FORMATS if other != form for name in other.options):
        if getattr(options, name) is not None:
            raise FilterError(
                f"--{name.replace('_', '-')} does not apply to {form.suffixes[0]}; leave it out"
            )


@contextmanager
def open_recording(path: str, options: Options, output: str | None = None) -> Iterator[Recording]:
    """The file at `path`, or stdin for "-", checked against any `output` that it will become."""
    with _seekable(path) as file:
        form = _format_of(file, path)
        if output is not None:
            _require_same_format(form, output)
        _refuse_pipes_unless_text(form, path, output)
        _refuse_foreign_options(form, options)
        module, _, name = form.reader.rpartition(".")
        reader = getattr(importlib.import_module(f".{module}", __package__), name)
        yield reader(file, path, options)
