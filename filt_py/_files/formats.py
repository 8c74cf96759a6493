"""Telling a file's format, and opening it."""

import importlib
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

from .._errors import FilterError
from .options import Options
from .source import Source


class Format(NamedTuple):
    reader: str  # imported on demand, so that no format needs the others' libraries
    suffixes: tuple[str, ...]
    signature: bytes = b"(?!)"  # a pattern for the first bytes
    options: tuple[str, ...] = ()  # that not every format takes


TABLE_OPTIONS = ("skip", "last_line", "time_column", "time_unit")
TEXT = Format(
    "text.opening.open_text",
    (".csv", ".tsv", ".txt"),
    options=("encoding", "separator", "decimal", "wrapped", *TABLE_OPTIONS),
)
NPY = Format("binary.npy.Array", (".npy",), rb"\x93NUMPY", ("axis",))
WFDB = Format("binary.wfdb.Record", (".hea",))
XLSX = Format("binary.xlsx.Workbook", (".xlsx", ".xlsm"), options=("sheet", *TABLE_OPTIONS))
AUDIO = "binary.audio.Audio"
FORMATS = [
    Format(AUDIO, (".wav", ".wave", ".rf64", ".w64", ".bwf"), rb"RIF[FX]|RF64|riff\.\x91"),
    Format(AUDIO, (".flac",), rb"fLaC"),
    Format(AUDIO, (".aif", ".aiff", ".aifc"), rb"FORM....AIF"),
    *(Format(AUDIO, (suffix,)) for suffix in (".ogg", ".mp3", ".opus", ".caf", ".au")),
    Format("binary.edf.Edf", (".edf",), rb"0 {7}[^\n]{160}(\d\d\D){2}\d{4}(\D\d\d){2}"),
    Format("binary.edf.Edf", (".bdf",), rb"\xffBIOSEMI"),
    Format("binary.seismic.MiniSeed", (".mseed", ".miniseed"), rb"[\d \0]{6}[DRQM][ \0].{12,40}\0"),
    Format("binary.seismic.Sac", (".sac",), rb".{304}(\x06\0\0\0|\0\0\0\x06).{132}[ -~]{3}"),
    TEXT,
    NPY,
    WFDB,
    XLSX,
]
# What people bring and we don't read: its name, its suffixes and signature, and the way round.
UNREAD = [
    ("a MATLAB file", ".mat", rb"MATLAB \d\.\d MAT", "save it with writematrix as CSV"),
    ("Parquet", ".parquet .pq", rb"PAR1[\0-\x1f]", "export it as CSV"),
    ("Arrow", ".feather .arrow", rb"ARROW1\0", "export it as CSV"),
    ("HDF5", ".h5 .hdf5 .nc", rb"\x89HDF", "export the signals as .npy or CSV"),
    ("TDMS", ".tdms", rb"TDSm", "export it as CSV"),
    ("an old workbook", "", rb"\xd0\xcf\x11\xe0", "save it as .xlsx, without a password"),
    ("an OpenDocument sheet", ".ods", rb"(?!)", "save it as .xlsx or CSV"),
    ("an archive", ".npz .zip .gz .bz2 .xz .7z", rb"\x1f\x8b", "unpack it first"),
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


def named_format(path: str) -> Format | None:
    return next((each for each in FORMATS if Path(path).suffix.lower() in each.suffixes), None)


def is_unread_format(path: str) -> bool:
    return any(Path(path).suffix.lower() in suffixes.split() for _, suffixes, _, _ in UNREAD)


def _format_of(file: BinaryIO, path: str) -> Format:
    """From the first bytes, or else from the name."""
    start, suffix = file.read(512), Path(path).suffix.lower()
    file.seek(0)
    if suffix == ".dat" and Path(path).with_suffix(".hea").is_file():
        return WFDB
    for form in FORMATS:
        if re.match(form.signature, start, re.S):
            return form
    for name, suffixes, signature, remedy in UNREAD:
        if re.match(signature, start) or (suffix in suffixes.split() and b"\0" in start):
            raise FilterError(f"{path} is {name}, which filt does not read; {remedy}")
    return named_format(path) or TEXT


def _refuse_foreign_options(form: Format, options: Options) -> None:
    for name in (name for other in FORMATS for name in other.options):
        if name not in form.options and getattr(options, name) is not None:
            raise FilterError(
                f"--{name.replace('_', '-')} does not apply to {form.suffixes[0]}; leave it out"
            )


@contextmanager
def open_source(path: str, options: Options) -> Iterator[tuple[Format, Source]]:
    """The file at `path`, or stdin for "-"."""
    if not Path(path).exists() and Path(f"{path}.hea").is_file():  # as WFDB's tools name a record
        path += ".hea"
    with _seekable(path) as file:
        form = _format_of(file, path)
        _refuse_foreign_options(form, options)
        module, _, name = form.reader.rpartition(".")
        reader = getattr(importlib.import_module(f".{module}", __package__), name)
        yield form, reader(file, path, options)
