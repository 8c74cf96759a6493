"""One way to tell a row's time: a column of numbers, or of dates, or a date and a time of day."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..._arguments import Floats
from ..._times.clock import Clock
from ..._times.naming import SECONDS, time_unit_in
from ..._times.rate import Rate
from ..source import Column
from . import dates
from .dialect import Dialect, core
from .patterns import epoch_unit
from .rows import Block, read_numbers

SERIAL_DATES = 25569, 73050  # 1970 to 2099 as a spreadsheet counts days


def _is_serial_date(value: float) -> bool:
    return SERIAL_DATES[0] <= value <= SERIAL_DATES[1]


class Stamps:
    """`unit` is None where nothing tells it. `assumption` says what had to be guessed."""

    unit: str | None
    assumption = ""
    clock: Clock

    def __init__(self, positions: list[int], column: Column) -> None:
        self.positions, self.column = positions, column
        self.label = f"column {column.name.removeprefix('column ')}"

    def times(self, block: Block) -> Floats:
        """A row for each way of reading them, with NaN for what is no time."""
        raise NotImplementedError

    def rate(self) -> Rate | None:
        clock = self.clock
        if not (self.unit and clock.step and clock.is_straight):
            return None
        manner = {"even": "", "jittery": ", on average", "bursty": ", over its whole span"}
        origin = f"{self.label}{manner[clock.manner]}"
        origin += f", {self.assumption}" if self.assumption else ""
        weak = bool(self.assumption) or clock.manner != "even" or clock.is_erratic
        hertz = clock.rate(SECONDS[self.unit])
        return Rate(hertz, origin, clock.uncertainty, weak)


class Numbers(Stamps):
    def __init__(
        self, position: int, column: Column, first: Block, dialect: Dialect, unit: str | None
    ) -> None:
        super().__init__([position], column)
        self._dialect, self._origin = dialect, None
        values = self.times(first)[0]
        values = values[np.isfinite(values)]
        step = np.ptp(values) / len(values) if values.size else 0
        if step and np.spacing(abs(values).max()) > step / 500:  # more digits than a double has
            self._origin = Decimal(values[0])
        exact = self.times(first)[0] if self._origin else values
        self.clock = Clock(exact[np.isfinite(exact)], None if column.role == "counter" else 0)

        self.unit = unit or time_unit_in(column.unit, column.name)
        if dates.duration(column.unit) and not unit:  # what a count is worth, not its unit
            self.unit = None
        elif not self.unit and (unit := epoch_unit(values)):
            self.unit, self.assumption = unit, f"taken as Unix time in {unit}"
        elif not self.unit and 0 < self.clock.step < 0.999 and not _is_serial_date(values[0]):
            self.unit, self.assumption = "s", "taken as seconds (see --time-unit)"

    def times(self, block: Block) -> Floats:
        cells = block.columns[self.positions[0]]
        values, _ = read_numbers(cells, self._dialect)
        if self._origin:
            for i in np.flatnonzero(np.isfinite(values)):
                values[i] = Decimal(self._dialect.plain(cells[i])) - self._origin
        return values[np.newaxis]


class Dates(Stamps):
    unit = "s"

    def __init__(self, positions: list[int], column: Column, first: Block) -> None:
        super().__init__(positions, column)
        texts = self._texts(first)
        self._origin = next(filter(dates.is_date_or_time, texts), "")
        self._minutes_first = False
        date, time = dates.split(self._origin)
        period = 0 if date else SECONDS["d"]
        if time and not date and time["hours"] is None:
            if dates.is_two_part(time) and not time["half"]:
                self._choose_hours_or_minutes(texts)
            if self._minutes_first or not dates.is_two_part(time):
                period = SECONDS["h"]
        self._choose_reading(self.times(first), period)

    def _texts(self, block: Block) -> list[str]:
        parts = zip(*(map(core, block.columns[i]) for i in self.positions), strict=True)
        return list(map(" ".join, parts))

    def times(self, block: Block) -> Floats:
        return dates.seconds(self._texts(block), self._origin, self._minutes_first)

    def _choose_hours_or_minutes(self, texts: Sequence[str]) -> None:
        """For times such as 12:30: by the heading, or by where the first number starts again."""
        heading = f"{self.column.name} {self.column.unit}".lower()
        firsts = [int(time["minutes"]) for _, time in map(dates.split, texts) if time]
        wraps = firsts != sorted(firsts)
        if re.search("h:m|m:s|min:sec", heading):
            self._minutes_first = "h:m" not in heading
        elif wraps:
            self._minutes_first = max(firsts) > 24
        else:
            self._minutes_first = max(firsts) > 24 and len(set(texts)) > 30 * len(set(firsts))
            units = "minutes and seconds" if self._minutes_first else "hours and minutes"
            self.assumption = f"on the assumption that it is {units}"

    def _choose_reading(self, times: Floats, period: float) -> None:
        """The order of day, month and year that makes the evenest steps, and then the shortest.
        The year comes first only where that is the better fit."""
        valid = np.isfinite(times)
        clocks = {
            reading: Clock(row[good], period, dated=True)
            for reading, row, good in zip(dates.READINGS, times, valid, strict=True)
            if good.sum() == valid.sum(axis=1).max()
        }

        def misfit(reading: str) -> tuple[int, bool, float]:
            clock = clocks[reading]
            return clock.faults, not clock.faults and reading == "year first", clock.travel

        best = min(clocks, key=misfit)
        self.clock = clocks[best]
        if any(not each.faults and each.step != self.clock.step for each in clocks.values()):
            self.assumption = f"on the assumption that its dates have the {best}"
