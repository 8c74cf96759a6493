"""Telling a file's format, and opening it."""

import importlib
import os
import re
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, NamedTuple

from filt_py._errors import FilterError, parameter_name

from .compression import Compression, compression_of, inner_name, unpack
from .options import FileOptions
from .replacing import Target
from .scratch import naming_the_folder
from .source import Input, Progress, Source, no_progress, read_at

FilePath = str | os.PathLike[str]

SIGNATURE_BYTES = 512
NO_SIGNATURE = rb"(?!)"


class Format(NamedTuple):
    reader: str  # imported on demand, so that no format needs the others' libraries
    suffixes: tuple[str, ...]
    signature: bytes = NO_SIGNATURE  # a pattern for the first bytes
    options: tuple[str, ...] = ()  # that not every format takes


TIME_OPTIONS = ("time_column", "time_unit")
LINE_OPTIONS = ("skip", "last_line", "decimal", *TIME_OPTIONS)
TEXT = Format(
    "text.opening.open_text",
    (".csv", ".tsv", ".txt"),
    options=("encoding", "separator", "wrapped", *LINE_OPTIONS),
)
NPY = Format("binary.npy.Npy", (".npy",), rb"\x93NUMPY", ("axis",))
WFDB = Format("binary.wfdb.Wfdb", (".hea",))
XLSX = Format("binary.xlsx.Workbook", (".xlsx", ".xlsm"), options=("sheet", *LINE_OPTIONS))
AUDIO = "binary.audio.Audio"
FORMATS = [
    Format(AUDIO, (".wav", ".wave", ".rf64", ".w64", ".bwf"), rb"RIF[FX]|RF64|riff\.\x91"),
    Format(AUDIO, (".flac",), rb"fLaC"),
    Format(AUDIO, (".aif", ".aiff", ".aifc"), rb"FORM....AIF"),
    *(Format(AUDIO, (suffix,)) for suffix in (".ogg", ".mp3", ".opus", ".caf", ".au")),
    Format("binary.edf.Edf", (".edf",), rb"0 {7}[^\n]{160}(\d\d\D){2}\d{4}(\D\d\d){2}"),
    Format("binary.edf.Edf", (".bdf",), rb"\xffBIOSEMI"),
    Format(
        "binary.miniseed.MiniSeed",
        (".mseed", ".miniseed", ".seed"),
        rb"[\d \0]{6}[DRQM][ \0].{12,40}\0|\d{6}V 01[01]",
    ),
    Format("binary.sac.Sac", (".sac",), rb".{304}([\6\7]\0\0\0|\0\0\0[\6\7]).{132}[ -~]{3}"),
    Format("binary.matlab.Matlab", (".mat",), rb"MATLAB \d\.\d MAT", ("axis", *TIME_OPTIONS)),
    Format("binary.parquet.Parquet", (".parquet", ".pq"), rb"PAR1[\0-\x1f]", TIME_OPTIONS),
    TEXT,
    NPY,
    WFDB,
    XLSX,
]
THROUGH_MNE = "export it as EDF, or in Python give fp.clean what mne.io.read_raw returns"
# What people bring and we don't read: its name, its suffixes and signature, and what to do instead.
UNREAD = [
    ("Arrow", ".feather .arrow", rb"ARROW1\0", "save it as Parquet or CSV"),
    ("HDF5", ".h5 .hdf5 .nc", rb"\x89HDF", "export the signals as .npy or CSV"),
    ("miniSEED 3", ".mseed3 .ms3", rb"MS\x03.{8}[\0\1][\0-\x17]", "convert it to miniSEED 2"),
    ("TDMS", ".tdms", rb"TDSm", "export it as CSV"),
    ("C3D", ".c3d", rb"[\1-\x08]P.{0,40}\0\0", "export it as CSV or TRC"),
    ("an Axon file (ABF)", ".abf", rb"ABF[ 2].{0,8}\0", "export it as text (ATF) or CSV"),
    (
        "part of a BrainVision recording, whose samples are in a binary file",
        ".vhdr .vmrk .eeg",
        rb"(\xef\xbb\xbf)?Brain ?Vision [\w -]{0,40}(Header|Marker) File",
        THROUGH_MNE,
    ),
    ("the samples of an EEGLAB recording", ".fdt", NO_SIGNATURE, THROUGH_MNE),
    ("a FIF file", ".fif", rb"\0\0\0d\0\0\0\x1f\0\0\0\x14", THROUGH_MNE),
    ("an old workbook", "", rb"\xd0\xcf\x11\xe0", "save it as .xlsx, without a password"),
    ("an OpenDocument sheet", ".ods", NO_SIGNATURE, "save it as .xlsx or CSV"),
    ("an archive", ".npz .zip .7z .tar .zst", rb".{257}ustar[\0 ]", "unpack it first"),
]


def named_format(path: str) -> Format | None:
    suffix = Path(inner_name(path)).suffix.lower()
    return next((each for each in FORMATS if suffix in each.suffixes), None)


def is_unread_suffix(suffix: str) -> bool:
    return any(suffix in suffixes.split() for _, suffixes, _, _ in UNREAD)


def is_wfdb_signal_file(path: str) -> bool:
    header = Path(path).with_suffix(".hea") if Path(path).suffix else None
    if not (header and header.is_file()) or header == Path(path):
        return False
    named = re.search(rb"(?m)^%s\s" % re.escape(os.fsencode(Path(path).name)), header.read_bytes())
    return bool(named) or Path(path).suffix.lower() == ".dat"


def _is_json(file: BinaryIO, start: bytes) -> bool:
    """A table may have a line of JSON above it, so the end counts too."""
    end = read_at(file, max(file.seek(0, 2) - SIGNATURE_BYTES, 0), SIGNATURE_BYTES)
    opens = re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])', start)
    return bool(opens) and end.rstrip().endswith((b"}", b"]"))


def _format_of(file: BinaryIO, path: str) -> Format:
    """From the first bytes, or else from the name."""
    start, suffix = read_at(file, 0, SIGNATURE_BYTES), Path(inner_name(path)).suffix.lower()
    if is_wfdb_signal_file(path):
        return WFDB
    for form in FORMATS:
        if re.match(form.signature, start, re.S):
            return form
    for name, suffixes, signature, remedy in UNREAD:
        if re.match(signature, start, re.S) or (suffix in suffixes.split() and b"\0" in start):
            raise FilterError(f"{path} is {name}, which filt does not read; {remedy}")
    if _is_json(file, start):
        raise FilterError(f"{path} is JSON, which filt does not read; save its samples as CSV")
    # MATLAB's save -ascii writes text as .mat, and some probes write it as .edf.
    is_text = b"\0" not in start and (suffix == ".mat" or (suffix == ".edf" and b"\n" in start))
    return TEXT if is_text else named_format(path) or TEXT


def _refuse_foreign_options(form: Format, options: FileOptions) -> None:
    for name in (name for other in FORMATS for name in other.options):
        if name not in form.options and getattr(options, name) is not None:
            raise FilterError(
                f"{parameter_name(name)} does not apply to {form.suffixes[0]}; leave it out"
            )


def _seekable(path: str, opened: ExitStack) -> BinaryIO:
    """The input, through a temporary file if it is a pipe: it is read more than once."""
    file = sys.stdin.buffer if path == "-" else opened.enter_context(open(path, "rb"))  # noqa: SIM115
    if path != "-" and Path(path).is_file():
        return file
    copy = opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with naming_the_folder():
        shutil.copyfileobj(file, copy)
    return copy


class Opened(NamedTuple):
    source: Source
    format: Format
    compression: Compression | None
    stored: BinaryIO  # as it is on disk

    def pass_on_compression(self, target: Target) -> None:
        """A file that is replaced stays compressed as it was. Another gzip gets its comment."""
        old, new = self.compression, target.compression
        if target.replaces_input:
            target.compression = old
        elif old and new and old.suffix == new.suffix:
            target.compression = new._replace(comment=old.comment)
        else:
            return
        if old and old.has_extra:
            self.source.report_loss(target, "the extra field in the gzip header")


def open_source(
    path: FilePath,
    options: FileOptions,
    opened: ExitStack,
    progress: Progress = no_progress,
    workers: int = 1,
) -> Opened:
    """The file at `path`, or stdin for "-". It closes with `opened`."""
    path = os.fspath(path)
    if not Path(path).exists() and Path(f"{path}.hea").is_file():  # as WFDB's tools name a record
        path += ".hea"
    stored = file = _seekable(path, opened)
    compression = None if is_wfdb_signal_file(path) else compression_of(file)
    if compression:
        file = opened.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        unpack(stored, compression, path, file)
    form = _format_of(file, path)
    _refuse_foreign_options(form, options)
    module, _, name = form.reader.rpartition(".")
    reader = getattr(importlib.import_module(f".{module}", __package__), name)
    file.seek(0)
    source = reader(Input(file, path, options, progress, workers), opened)
    return Opened(source, form, compression, stored)
