"""Signals from any format, written as CSV or .npy."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import BinaryIO

import numpy as np

from .._errors import FilterError
from .._plot import with_unit
from .._samples import Samples
from .source import BLOCK_SAMPLES, Column


def write_csv(
    sink: BinaryIO, blocks: Iterable[Samples], columns: Sequence[Column], fs: float
) -> None:
    """A row of names, then the time in seconds and the signals. A gap is an empty cell."""
    names, headings = io.StringIO(), (with_unit(each.name, each.unit) for each in columns)
    csv.writer(names, lineterminator="\n").writerow(["time_s", *headings])
    sink.write(names.getvalue().encode())
    frames, step = 0, BLOCK_SAMPLES // len(columns) + 1
    for rows in (block[i : i + step] for block in blocks for i in range(0, len(block), step)):
        if rows.dtype.kind == "c":
            raise FilterError("CSV holds no complex numbers; end the output's name in .npy")
        table = np.column_stack([np.arange(frames, frames + len(rows)) / fs, rows])
        text = "".join(",".join(map(repr, row)) + "\n" for row in table.tolist())
        sink.write(text.replace("nan", "").encode())
        frames += len(rows)


def write_npy(sink: BinaryIO, blocks: Iterable[Samples], channels: int) -> None:
    """Doubles, as (frames, channels). NumPy leaves room in the header for the length to grow."""

    def write_header(frames: int) -> None:
        header = {"descr": "<f8", "fortran_order": False, "shape": (frames, channels)}
        np.lib.format.write_array_header_1_0(sink, header)

    write_header(frames := 0)
    for block in blocks:
        sink.write(block.astype("<f8", copy=False).tobytes())
        frames += len(block)
    sink.seek(0)
    write_header(frames)
