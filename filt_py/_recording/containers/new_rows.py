"""The rows of a table at another sampling rate, as adapters are asked to write them."""

import math
from typing import NamedTuple

import numpy as np

from filt_py._arguments import Floats

from ..interpret.facts import Indices
from ..times.naming import SECONDS

TIME_DIGITS = 9  # after the first one of the step


class NewTimes(NamedTuple):
    """Each new row's time is that of an old row, plus a count of steps."""

    columns: list[int]  # the time column; or a date, and its time of day
    firsts: Indices
    counts: Indices
    step: float  # in the unit of the column, or in seconds for dates

    def offsets(self) -> Floats:
        places = TIME_DIGITS - math.floor(math.log10(self.step))
        return np.round(self.counts * self.step, places)

    def days_and_seconds(self, of_day: Floats) -> tuple[Floats, Floats]:
        """For a date beside a time of day, whose old values are given: what to add to each."""
        days = np.floor((of_day[self.firsts] + self.offsets()) / SECONDS["d"]) * SECONDS["d"]
        return days, self.offsets() - days


class NewRows(NamedTuple):
    """How to fill the columns that are not signals, at the new sampling rate."""

    fs: float
    breaks: tuple[int, ...]
    rows: dict[int, Indices]  # for each column, the old row that each new one repeats
    times: NewTimes | None
