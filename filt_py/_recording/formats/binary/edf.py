"""EDF, EDF+, BDF and BDF+.

The output is a copy with the samples and a few fields changed. The libraries for EDF load a whole
file and write their own header, so they could neither keep every byte nor bound the memory.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from fractions import Fraction
from itertools import accumulate
from typing import Any, BinaryIO

import numpy as np

from filt_py._errors import FilterError, listed, warn
from filt_py._recording.interpret.facts import Break, Field, Part
from filt_py._recording.times.rate import Rate
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Band, Input, Results, Source, copy_bytes, explaining, read_at
from .edf_header import SIGNAL_FIELDS, EdfHeader, range_fields, with_band

MAPPED_BYTES = 1 << 24  # at a time
ONSET = re.compile(rb"[+-][0-9]+(?:\.[0-9]*)?(?=[\x14\x15])")  # starts a record's annotations
ONSET_BYTES = 40


class Edf(Source):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        super().__init__(given, opened)
        self._kind, self._width = ("BDF", 3) if read_at(self.file, 0, 1) == b"\xff" else ("EDF", 2)
        with explaining(f"read {self.path} as {self._kind}", "check that it is whole"):
            self._header = header = EdfHeader(self.file)
            every = range(header.signals)
            self._counts = [int(header.number("samples", i)) for i in every]  # in each record
            self._offsets = list(accumulate((self._width * n for n in self._counts), initial=0))
            self._records = self._count_records()
            labels = [header.text("label", i) for i in every]
            notes = [i for i in every if labels[i] in ("EDF Annotations", "BDF Annotations")]
            self._signals = [i for i in every if i not in notes]
            self.fields = [
                Field(labels[i], header.text("unit", i), stated="channel") for i in self._signals
            ]
            self._scales = [self._scale(i) for i in self._signals]
            self.parts = list(self._parts(notes[:1]))

    def _count_records(self) -> int:
        if min(self._counts) < 0 or not self._offsets[-1]:
            raise ValueError("its records have no samples")
        stated = int(self._header.number("records"))
        present = (self.file.seek(0, 2) - len(self._header.bytes)) // self._offsets[-1]
        if present < stated:
            warn(f"{self.path} is shorter than its header says; restore it, if you can")
        elif present > stated > 0:
            warn(f"{self.path} has {present} records, where its header says {stated}; all are used")
        if not present:
            raise ValueError("it has no whole record")
        return present

    def _range(self, which: str, signal: int) -> tuple[float, float]:
        number = self._header.number
        return number(f"{which} minimum", signal), number(f"{which} maximum", signal)

    def _scale(self, signal: int) -> tuple[float, float]:
        """A sample is (its digital value + offset) * gain. An empty range leaves it digital."""
        (low, high), (least, most) = self._range("physical", signal), self._range("digital", signal)
        if low == high or least == most:
            return 1, 0
        gain = (high - low) / (most - least)
        return gain, high / gain - most

    def _pauses(self, notes: int, seconds: float) -> Iterator[tuple[int, float]]:
        """The records that don't start where the one before ends, and by how many seconds."""
        start, expected = len(self._header.bytes) + self._offsets[notes], None
        for record in range(self._records):
            found = ONSET.match(read_at(self.file, start + record * self._offsets[-1], ONSET_BYTES))
            if not found:
                raise ValueError(f"record {record} has no starting time")
            if expected is not None and (pause := float(found[0]) - expected):
                yield record, pause
            expected = float(found[0]) + seconds

    def _parts(self, notes: list[int]) -> Iterator[Part]:
        """One for each rate, the fastest first."""
        counts = [self._counts[i] for i in self._signals]
        if not any(counts):
            return
        if not (seconds := self._header.number("seconds")) > 0:
            raise ValueError("its records last no time")
        may_pause = notes and self._header.text("reserved")[3:5] == "+D"
        pauses = list(self._pauses(notes[0], seconds)) if may_pause else []
        for count in sorted(set(counts) - {0}, reverse=True):
            fs = float(count / Fraction(str(seconds)))
            yield Part(
                [i for i, each in enumerate(counts) if each == count],
                count * self._records,
                [Rate(fs, f"the {self._kind} header")],
                [
                    Break(at * count, "pause", gap * fs)
                    for at, gap in pauses
                    if abs(gap * fs) >= 0.5
                ],
            )

    def _mapped(self, file: BinaryIO, mode: Any, first: int, last: int) -> Iterator[Samples]:
        """These records as rows of bytes, a few at a time."""
        size = self._offsets[-1]
        for start in range(first, last, step := MAPPED_BYTES // size + 1):
            offset, shape = len(self._header.bytes) + start * size, (min(step, last - start), size)
            yield np.memmap(file, np.uint8, mode, offset, shape)

    def _bytes_of(self, records: Samples, column: int) -> Samples:
        signal = self._signals[column]
        return records[:, self._offsets[signal] : self._offsets[signal + 1]]

    def _digital(self, records: Samples, column: int) -> Samples:
        stored = np.array(self._bytes_of(records, column)).reshape(-1, self._width)
        if self._width == 2:
            return stored.view("<i2")[:, 0]
        return np.asarray(np.pad(stored, [(0, 0), (1, 0)]).view("<i4")[:, 0] >> 8)

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        count = part.rows // self._records
        first, last = rows.start // count, -(-rows.stop // count)
        x, done = np.empty((len(columns), (last - first) * count)), 0
        for records in self._mapped(self.file, "r", first, last):
            span = slice(done, done := done + len(records) * count)
            for row, column in zip(x, columns, strict=True):
                gain, offset = self._scales[column]
                row[span] = (self._digital(records, column) + float(offset)) * gain
        return x[:, rows.start - first * count : rows.stop - first * count].T

    def _own_extremes(self, column: int) -> tuple[int, int]:
        """Many files have samples a little outside the digital range that they state."""
        found = [
            self._digital(each, column) for each in self._mapped(self.file, "r", 0, self._records)
        ]
        return min(int(each.min()) for each in found), max(int(each.max()) for each in found)

    def _fit_range(self, column: int, values: Samples) -> tuple[float, float]:
        """The scale for storing these values. If they exceed the old range, it becomes their
        range."""
        signal, (gain, offset) = self._signals[column], self._scales[column]
        name, (least, most) = self.fields[column].name, sorted(self._range("digital", signal))
        low, high = float(values.min()), float(values.max())
        if not np.isfinite(low + high):
            raise FilterError("the output overflowed; check the filter with filt show")
        lowest, highest = sorted(round(each / gain - offset) for each in (low, high))
        limit = 1 << 8 * self._width - 1
        if max(least, -limit) <= lowest and highest <= min(most, limit - 1):
            return gain, offset
        own = self._own_extremes(column)
        if own[0] <= lowest and highest <= own[1]:
            return gain, offset

        if not -limit <= least < most < limit:
            self._header.put("digital minimum", signal, str(-limit))
            self._header.put("digital maximum", signal, str(limit - 1))
        ends = range_fields(low, high)
        self._header.put("physical minimum", signal, ends[0])
        self._header.put("physical maximum", signal, ends[1])
        self._rescaled.append(f"{name} left its stored range, which is now {' to '.join(ends)}")
        return self._scale(signal)

    def _store(self, sink: BinaryIO, column: int, values: Samples) -> None:
        gain, offset = self._fit_range(column, values)
        count, done = len(values) // self._records, 0
        for records in self._mapped(sink, "r+", 0, self._records):
            span = slice(done, done := done + len(records) * count)
            digital = np.rint(values[span] / gain - offset).astype("<i4")
            stored = digital.view(np.uint8).reshape(-1, 4)[:, : self._width]
            self._bytes_of(records, column)[:] = stored.reshape(len(records), -1)

    def _state_band(self, columns: Sequence[int], band: Band) -> None:
        too_long = []
        for column in columns:
            old = self._header.text("prefiltering", signal := self._signals[column])
            if len(new := with_band(old, band)) > SIGNAL_FIELDS["prefiltering"]:
                too_long.append(self.fields[column].name)
            elif new != old:
                self._header.put("prefiltering", signal, new)
        if too_long:
            warn(
                f"the prefiltering text of {listed(too_long)} has no room for the new filter, and "
                "is as it was; note the filter elsewhere"
            )

    def write(self, target: Target, results: Results) -> None:
        sink, self._header = (
            target.open(),
            EdfHeader(self.file),
        )  # without an earlier output's changes
        copy_bytes(self.file, sink)
        sink.flush()
        self._rescaled: list[str] = []
        with explaining(f"write {self._kind}", "convert it to CSV or .npy instead"):
            for result in results.values():
                for column, values in result.each_column():
                    self._store(sink, column, values)
                self._state_band(result.columns, result.band)
        if self._rescaled:
            self.note(listed(self._rescaled))
        sink.seek(0)
        sink.write(self._header.bytes)
