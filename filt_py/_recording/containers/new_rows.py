"""The rows of a table at another sampling rate, as adapters are asked to write them."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from filt_py._arguments import Floats

from ..interpret.facts import Indices
from ..times.calendar import Calendar
from ..times.naming import SECONDS

TIME_DIGITS = 9  # after the first one of the step


class NewTimes(NamedTuple):
    """Each new row's time is that of an old row, plus a count of steps."""

    columns: list[int]  # the time column; or a date, and its time of day
    firsts: Indices
    counts: Floats
    step: float  # in the unit of the column, or in seconds for dates
    calendar: Calendar | None = None  # if the columns are its parts

    def offsets(self) -> Floats:
        places = TIME_DIGITS - math.floor(math.log10(self.step))
        return np.round(self.counts * self.step, places)

    def each_offset(self, read: Callable[[int], Floats]) -> Iterator[tuple[int, Floats]]:
        """Each column, and what to add to its values in the rows `firsts`. `read` gives a column's
        old values."""
        offsets = [self.offsets()]
        if self.calendar:
            old = [read(i)[self.firsts] for i in self.columns]
            new = self.calendar.values(np.nan_to_num(self.calendar.seconds(old)) + offsets[0])
            parts = (np.modf(after - before) for before, after in zip(old, new, strict=True))
            offsets = [whole + fraction.round(TIME_DIGITS) for fraction, whole in parts]
        elif self.columns[1:]:
            of_day = read(self.columns[1])[self.firsts] + offsets[0]
            days = np.floor(of_day / SECONDS["d"]) * SECONDS["d"]
            offsets = [days, offsets[0] - days]
        # A row that keeps its time may lack it, or a part of it.
        return zip(self.columns, np.where(self.counts == 0, 0, offsets), strict=True)


class NewRows(NamedTuple):
    """How to fill the columns that are not signals, at the new sampling rate."""

    fs: float
    old_fs: float
    breaks: tuple[int, ...]
    nearest: Indices  # the old row that is nearest to each new one; empty if that is not needed
    events: Indices  # the new rows that are no samples, but copies of their old rows
    rows: dict[int, Indices]  # for each column, the old row that each new one repeats
    times: list[NewTimes]  # first those that the rows were timed by, then any other clocks
    times_tell_rate: bool  # which a counter does not

    def with_events(self, signals: Any, axis: int) -> Any:
        """The resampled signals, with a gap in each row that is an event."""
        places = self.events - np.arange(len(self.events))
        return np.insert(signals, places, np.nan, axis) if places.size else signals

    def reversed(self) -> "NewRows":
        """For a table whose newest row is first, and which therefore has times."""
        count = len(self.nearest)
        return self._replace(
            breaks=tuple(count - each for each in self.breaks[::-1]),
            nearest=self.nearest[::-1],
            events=count - 1 - self.events[::-1],
            rows={column: rows[::-1] for column, rows in self.rows.items()},
            times=[x._replace(firsts=x.firsts[::-1], counts=x.counts[::-1]) for x in self.times],
        )
