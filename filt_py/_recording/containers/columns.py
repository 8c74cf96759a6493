"""A container whose columns are arrays of one dimension, which its library converts."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._samples import Samples

from ..interpret.facts import Container, Field, Indices, Part, Statement
from ..interpret.patterns import are_whole
from ..times import dates
from ..times.naming import SECONDS, names_time, unit_in
from .new_rows import NewTimes
from .stamps import Stamps

FIRST_CELLS = 20  # that tell whether text holds dates, and whether dates have a time of day
LONG_INTEGER = 10**14  # as Unix time in µs or ns, and longer than YYYYMMDDhhmmss
NO_TIME = np.iinfo(np.int64).min  # NaT
SECOND, DAY = np.timedelta64(1, "s"), np.timedelta64(1, "D")


def _holds_dates(name: str, first: Sequence[Any]) -> bool:
    """Text such as "5 min" is more often a label, unless its name says that it is a time."""
    if not (first and all(isinstance(each, str) and dates.is_date_or_time(each) for each in first)):
        return False
    return names_time(name) or dates.duration(first[0]) is None


class Columns(Container):
    def __init__(self, rows: int) -> None:
        self.fields, self.parts = [], [Part([], rows)]
        self._arrays: dict[int, NDArray[Any]] = {}
        self._stamps: dict[int, Stamps] = {}  # of the columns whose times are text

    @abstractmethod
    def to_numpy(self, column: int) -> NDArray[Any]:
        """Numbers, with NaN where they are missing; or datetime64, or timedelta64."""

    @abstractmethod
    def factorize(self, column: int) -> tuple[NDArray[np.integer[Any]], Sequence[Any]]:
        """An integer code for each row, and the distinct values in order of first appearance."""

    def add(self, field: Field) -> None:
        self.parts[0].columns.append(len(self.fields))
        self.fields.append(field._replace(unit=field.unit or unit_in(field.name)))

    def add_numbers(self, name: str, kind: str, stated: Statement, unit: str = "") -> None:
        """`kind` is that of a numpy dtype."""
        self.add(Field(name, unit, "array" if kind == "c" else "number", stated, kind in "fc"))

    def add_times(self, name: str, stated: Statement, of_day: bool = False) -> None:
        self.add(Field(name, "", "time", stated, period=SECONDS["d"] * of_day))
        first = self.array(len(self.fields) - 1)[:FIRST_CELLS]
        if first.dtype.kind == "M" and (first == first.astype("M8[D]")).all():
            self.fields[-1] = self.fields[-1]._replace(kind="date")

    def add_text(self, name: str, stated: Statement, first: Sequence[Any]) -> None:
        """`first` are its first values that are not missing."""
        self.add(Field(name, "", "text", stated))
        if not _holds_dates(name, first):
            return
        column = len(self.fields) - 1
        codes, texts = self.factorize(column)
        texts = [each if isinstance(each, str) else "" for each in texts]
        self._stamps[column] = stamps = Stamps(texts[: FIRST_CELLS**2], name)
        self._arrays[column] = stamps.seconds(stamps.parse(texts))[codes]
        field = stamps.described(self.fields[-1])
        self.fields[-1] = field._replace(assumption=field.assumption or "read from its text")

    def array(self, column: int) -> NDArray[Any]:
        if column not in self._arrays:
            is_text = self.fields[column].kind == "text"
            self._arrays[column] = self.factorize(column)[0] if is_text else self.to_numpy(column)
        return self._arrays[column]

    def each(self, part: Part, columns: Sequence[int], rows: slice) -> Iterator[Samples]:
        for i in columns:
            values = self.array(i)
            yield self.times(part, i, rows) if values.dtype.kind in "mM" else values[rows].real

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return np.array(list(self.each(part, columns, rows)), float).T

    def times(self, part: Part, column: int, rows: slice) -> Floats:
        values = self.array(column)
        if values.dtype.kind in "mM":
            first = values[0] if not np.isnat(values[0]) else np.fmin.reduce(values)
            first = first.astype("M8[D]") if values.dtype.kind == "M" else first - first
            ticks = values[rows].view(np.int64)  # whose arithmetic is far quicker
            per_second = SECOND / np.ones((), values.dtype.str.replace("M8", "m8"))
            seconds = (ticks - first.astype(values.dtype).view(np.int64)) / per_second
            return np.asarray(
                seconds if ticks.min() > NO_TIME else np.where(ticks > NO_TIME, seconds, np.nan)
            )
        if values.dtype.kind in "iu" and abs(int(values[0])) > LONG_INTEGER:
            return (values[rows].astype(np.int64) - np.int64(values[0])).astype(float)
        return np.asarray(values[rows], float)

    def labels(self, part: Part, column: int) -> NDArray[Any]:
        return self.array(column)

    def _shifted(self, column: int, firsts: Indices, offsets: Floats) -> NDArray[Any]:
        starts = self.array(column)[firsts]
        if column in self._stamps:
            return np.array(self._stamps[column].as_text(starts + offsets))
        if starts.dtype.kind in "mM":
            ticks = np.rint(offsets * 1e9).astype("m8[ns]")
            own = ticks.astype(starts.dtype.str.replace("M8", "m8"))
            moments = starts + (own if (own == ticks).all() else ticks)
            return np.asarray(moments % DAY if self.fields[column].period else moments)
        is_long = abs(float(starts[0])) > 2**53  # beyond a double's digits
        if starts.dtype.kind in "iu" and (is_long or are_whole(offsets)):
            return np.asarray(starts.astype(np.int64) + np.rint(offsets).astype(np.int64))
        return np.asarray(starts + offsets)

    def new_times(self, clocks: Sequence[NewTimes]) -> dict[int, NDArray[Any]]:
        """The new values of the time columns."""
        part = self.parts[0]
        return {
            i: self._shifted(i, times.firsts, offsets)
            for times in clocks
            for i, offsets in times.each_offset(lambda i: self.times(part, i, slice(0, part.rows)))
        }
