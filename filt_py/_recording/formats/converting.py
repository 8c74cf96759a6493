"""Signals from any format, written as CSV, .npy or Parquet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError, needs_extra
from filt_py._plot import with_unit
from filt_py._samples import Samples

from ..interpret.facts import BLOCK_SAMPLES
from ..interpret.roles import Column
from .joining import Joined
from .numerals import COMMA, printed
from .replacing import Target

LOOKS_LIKE_A_FORMULA = re.compile(
    r"\s*[=@]|\s*[-+](?![-+]*\s*$|inf$|[0-9.,]*(?:[eE][-+]?[0-9]+)?\s*$)"
)
FRAME_DIGITS = 6  # of a start that is counted in frames; the rest is rounding

Timed = Iterable[tuple[Floats, Samples]]  # blocks of (frames, channels), with their times in s


def as_plain_text(cell: str) -> str:
    """On one line, and marked so that a spreadsheet does not run it as a formula."""
    cell = " ".join(cell.splitlines())
    return f"'{cell}" if LOOKS_LIKE_A_FORMULA.match(cell) else cell


def evenly_timed(blocks: Iterable[Samples], fs: float, first: float = 0) -> Timed:
    """`first` is the number of the first frame."""
    for block in blocks:
        yield (first + np.arange(len(block))) / fs, block
        first += len(block)


def timed_segments(joined: Joined) -> Iterator[tuple[Floats, Samples]]:
    segments = np.split(joined.data, joined.breaks)
    for segment, start, fs in zip(segments, joined.starts, joined.rates, strict=True):
        yield from evenly_timed([segment], fs, round(start * fs, FRAME_DIGITS))


def _real(blocks: Timed, format_: str) -> Timed:
    for times, block in blocks:
        if block.dtype.kind == "c":
            raise FilterError(f"{format_} holds no complex numbers; end the output's name in .npy")
        yield times, block


def _lines(table: Floats) -> bytes:
    codes, width = np.frombuffer(printed(table), np.uint8).copy(), table.shape[1]
    codes[np.flatnonzero(codes == COMMA)[width - 1 :: width]] = ord("\n")
    return codes.tobytes()


def write_csv(target: Target, blocks: Timed, columns: Sequence[Column]) -> None:
    """A row of names, then the time in seconds and the signals. A gap is an empty cell."""
    sink, names = target.open(), io.StringIO()
    headings = (as_plain_text(with_unit(each.name, each.unit)) for each in columns)
    csv.writer(names, lineterminator="\n").writerow(["time_s", *headings])
    sink.write(names.getvalue().encode())
    step = BLOCK_SAMPLES // len(columns) + 1
    for times, block in _real(blocks, "CSV"):
        for rows in (slice(i, i + step) for i in range(0, len(block), step)):
            table = np.column_stack([times[rows], target.rounded(block[rows])])
            sink.write(_lines(table).replace(b"nan", b""))


def write_npy(target: Target, blocks: Timed, columns: Sequence[Column]) -> None:
    """Doubles, as (frames, channels). NumPy leaves room in the header for the length to grow."""
    sink = target.open()

    def write_header(frames: int, dtype: str = "<f8") -> None:
        header = {"descr": dtype, "fortran_order": False, "shape": (frames, len(columns))}
        np.lib.format.write_array_header_1_0(sink, header)

    write_header(frames := 0)
    dtype = "<f8"
    for _, block in blocks:
        dtype = "<c16" if block.dtype.kind == "c" else dtype
        sink.write(block.astype(dtype, copy=False).tobytes())
        frames += len(block)
    sink.seek(0)
    write_header(frames, dtype)


def write_parquet(target: Target, blocks: Timed, columns: Sequence[Column]) -> None:
    """The time in seconds and the signals, as doubles."""
    with needs_extra("formats"):
        import pyarrow as pa
        import pyarrow.parquet as pq
    names = ["time_s", *(with_unit(each.name, each.unit) for each in columns)]
    schema = pa.schema((name, pa.float64()) for name in names)
    with pq.ParquetWriter(target.open(), schema) as writer:
        for times, block in _real(blocks, "Parquet"):
            writer.write_table(pa.table([times, *np.ascontiguousarray(block.T)], names))


CONVERSIONS = {".csv": write_csv, ".npy": write_npy, ".parquet": write_parquet}
