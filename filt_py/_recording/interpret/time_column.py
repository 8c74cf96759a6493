"""The columns that could tell the time, and the choice of one."""

from collections.abc import Iterator, Sequence

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import listed, parameter_name

from ..times import naming
from ..times.calendar import UNITS, Calendar
from ..times.dates import duration
from .clock import ERRATIC, FEWEST_STEPS, Clock
from .evidence import Evidence
from .facts import Indices
from .options import Options
from .patterns import FEWEST, NAMED_JITTER, NEARLY_ALL, Shape, share
from .roles import Column
from .rows import Rows
from .timeline import NO_ROWS

MOST_CANDIDATES = 16  # a file may have a time column for each of hundreds of signals
SERIAL_DATES = 25569, 73050  # 1970 to 2099 as a spreadsheet counts days
# Times may be days if they count from long ago, as MATLAB's do, and step by these minutes.
MANY_DAYS, LOGGERS_MINUTES, DAY_ROUNDING = 10_000, (1, 2, 5, 6, 10, 15, 20, 30, 60), 1e-3
DAY_NUMBERS = (693962, 767011), (2415020, 2488070)  # 1900 to 2099, in MATLAB and as Julian days
MINUTE_ROUNDING = 0.01  # of a day that is written with five decimals
DAY_WORDS = {*UNITS["J"].names.split(), "mjd", "datenum"}
BELOW_ONE = 0.999  # a step of 1, less its rounding, may count samples
OTHER_RATE = 0.03  # by which the steps of two time columns differ, if their signals' rates do


def _may_count_days(first: float, step: float) -> bool:
    minutes = step * naming.SECONDS["d"] / naming.SECONDS["min"]
    is_usual = any(abs(minutes / each - 1) < DAY_ROUNDING for each in LOGGERS_MINUTES)
    return first > MANY_DAYS and is_usual


def _are_day_numbers(first: float, step: float) -> bool:
    """A date of our time, on a full minute. Seconds since a device's start have any fraction."""
    minute = first * naming.SECONDS["d"] / naming.SECONDS["min"]
    is_a_date = any(low <= first <= high for low, high in DAY_NUMBERS)
    return (
        is_a_date and abs(minute - round(minute)) < MINUTE_ROUNDING and _may_count_days(first, step)
    )


class TimeColumn:
    """One way to tell a row's time: numbers, dates, a date beside a time of day, or a `calendar`.

    `unit` is None where nothing tells it. `assumption` says what had to be guessed.
    """

    def __init__(
        self,
        rows: Rows,
        positions: list[int],
        column: Column,
        evidence: Evidence,
        unit: str | None,
        calendar: Calendar | None = None,
    ) -> None:
        self.positions, self.column, self._rows = positions, column, rows
        self.is_dated, self.is_counter = evidence.kind != "number", column.role == "counter"
        fields = [rows.container.fields[i] for i in positions]
        self._period = fields[0].period
        self.assumption = next((each.assumption for each in fields if each.assumption), "")
        self.is_doubtful = False  # whether the assumption deserves a warning
        self.may_count_days = False  # although it is taken as seconds
        self.label = f"column {column.name.removeprefix('column ')}"
        if evidence.stated == "index":
            self.label = f"the index {evidence.name}".rstrip()
        self.calendar = calendar
        if calendar:
            self.is_dated, self.is_counter, self._period = True, False, calendar.period
            self.label = f"the column{'s' * (len(positions) > 1)} {column.name}"
            self.assumption = "read as a date or time"

        self.largest = 0.0  # of the times that were read
        self.first_missing: int | None = None  # the first row without a time, after a pass
        steps = next(self.steps(NO_ROWS, [rows.first], wrapping=False))
        longest_run = np.diff([0, *(each.row for each in rows.breaks), rows.count]).max()
        steps, times = steps[np.isfinite(steps)], self.times(rows.first)
        self.clock = Clock(
            times[np.isfinite(times)], steps, self.is_dated, longest_run >= FEWEST_STEPS
        )
        self.falls = share(steps < 0)
        self.always_rises = bool(np.all(steps > 0))
        self.unit = "s" if self.is_dated else unit or self._find_unit(evidence)

    def _find_unit(self, evidence: Evidence) -> str | None:
        column, shape = self.column, evidence.shape
        if duration(column.unit):  # what a count is worth, not its unit
            return None
        if unit := naming.time_unit_in(column.unit, evidence.name):
            return unit
        if unit := shape.epoch_unit:
            self.assumption = f"taken as Unix time in {unit}"
            return unit
        if not self.clock.step:
            return None
        first, has_fractions = shape.values[0], self.clock.step < BELOW_ONE
        are_days = evidence.words & DAY_WORDS or _are_day_numbers(first, self.clock.step)
        if are_days and has_fractions and not self._rows.part.rates:
            self.assumption = f"taken as days (see {parameter_name('time_unit')})"
            return "d"
        if SERIAL_DATES[0] <= first <= SERIAL_DATES[1]:
            return None
        if not (has_fractions or (evidence.field.is_float and not self.is_counter)):
            return None
        self.assumption = f"taken as seconds (see {parameter_name('time_unit')})"
        self.is_doubtful = bool(column.unit) or not (has_fractions or evidence.stated == "index")
        self.may_count_days = _may_count_days(first, self.clock.step)
        return "s"

    def times(self, rows: slice) -> Floats:
        values = [self._rows.times(i, rows) for i in self.positions]
        if self.calendar:
            return self.calendar.seconds(values)
        return values[0] + values[1] if values[1:] else values[0]

    def steps(
        self, omitted: Indices, blocks: Sequence[slice] = (), wrapping: bool = True
    ) -> Iterator[Floats]:
        """From each row that is not omitted to the next, block by block. NaN across a break."""
        breaks = np.array([each.row for each in self._rows.breaks], np.intp)
        breaks -= np.searchsorted(omitted, breaks) + 1  # as positions among the steps
        self.first_missing, last, done = None, np.inf, 0
        for rows in blocks or self._rows.blocks():
            times = self._present_times(rows, omitted)
            steps = np.empty(len(times))
            np.subtract(times[1:], times[:-1], out=steps[1:])
            steps[:1] = times[:1] - last
            steps = steps[int(np.isinf(last)) :]  # the first row has no step
            if self._period:
                steps[steps < -self._period / 2] += self._period
            elif self.is_counter and wrapping:
                steps[steps < 0] = self.clock.step
            steps[breaks[(done <= breaks) & (breaks < done + len(steps))] - done] = np.nan
            last, done = times[-1] if times.size else last, done + len(steps)
            yield steps

    def _present_times(self, rows: slice, omitted: Indices) -> Floats:
        times, kept = self.times(rows), slice(None)
        if omitted.size:
            kept = ~np.isin(np.arange(rows.start, rows.stop), omitted)  # type: ignore[assignment]
        times = times[kept]
        if np.isfinite(times).all():
            self.largest = max(self.largest, *abs(times[:1]), *abs(times[-1:]), 0)
            return times
        if self.first_missing is None:
            numbers = np.arange(rows.start, rows.stop)[kept]
            self.first_missing = int(numbers[np.isfinite(times).argmin()])
        return np.where(np.isfinite(times), times, np.nan)

    def doubts(self) -> tuple[bool, ...]:
        """The evidence against this column as the time, as a sort key with the most serious
        first."""
        return (
            not self.clock.step or self.falls > ERRATIC,
            not self.unit,
            self.clock.is_bursty,
            self.is_counter,
            self.clock.is_erratic,
            not self.is_dated and bool(self.assumption),
            bool(self.calendar),
        )


def _could_tell_time(time: TimeColumn, evidence: Evidence) -> bool:
    if time.is_counter:
        return time.always_rises and evidence.shape.rises_steadily(NAMED_JITTER)
    if not time.clock.span:  # as a date that labels every row
        return False
    return evidence.is_plainly_time or (time.clock.step > 0 and time.falls <= ERRATIC)


def numbers_the_rows(evidence: Evidence) -> bool:
    """pandas' own index skips wherever rows were selected, which need not be missing samples."""
    is_integer = evidence.kind == "number" and not evidence.field.is_float
    return evidence.stated == "index" and is_integer and not evidence.name


def _with_time_of_day(position: int, others: list[int], evidence: Sequence[Evidence]) -> list[int]:
    """A date and the time of day beside it are one column."""
    of_day = [i for i in others if evidence[i].field.period]
    return [position, *of_day[:1]] if evidence[position].kind == "date" else [position]


def find_candidates(
    rows: Rows,
    columns: Sequence[Column],
    evidence: Sequence[Evidence],
    chosen: list[int] | None,
    calendar: Calendar | None,
    options: Options,
) -> list[TimeColumn]:
    """`chosen` are the columns that the user named as the time."""
    found: list[TimeColumn] = []
    if calendar:
        parts = calendar.columns
        column = Column(listed(columns[i].name for i in parts).replace("column ", ""), role="time")
        found.append(TimeColumn(rows, parts, column, evidence[parts[0]], None, calendar))
    positions = chosen and chosen[:2]
    if positions is None:
        timelike = (i for i in rows.part.columns if columns[i].role in ("time", "counter"))
        usable = (i for i in timelike if evidence[i].kind != "array")
        positions = [i for i in usable if not numbers_the_rows(evidence[i])][:MOST_CANDIDATES]
    for i in sorted(positions, key=lambda i: evidence[i].kind != "date"):
        if rows.count > 1 and not any(i in each.positions for each in found):
            together = _with_time_of_day(i, positions, evidence)
            time = TimeColumn(rows, together, columns[i], evidence[i], options.time_unit)
            if chosen or _could_tell_time(time, evidence[i]):
                found.append(time)
    return sorted(found, key=lambda time: (not time.is_dated, time.positions))


def runs_backwards(
    rows: Rows, evidence: Sequence[Evidence], chosen: list[int] | None, calendar: Calendar | None
) -> bool:
    """Whether the newest row is first: a clock falls, and none rises."""
    clocks = []
    if calendar:
        clocks.append(calendar.seconds([rows.times(i, rows.first) for i in calendar.columns]))
    for i in rows.part.columns if chosen is None else chosen:
        each = evidence[i]
        if each.in_calendar or each.kind in ("text", "array") or rows.count < FEWEST:
            continue
        is_named = naming.names_time(each.name) and each.is_plainly_time and not each.is_quantity
        is_unix = each.shape.falls > NEARLY_ALL and Shape(each.shape.values[::-1]).epoch_unit
        if chosen or each.is_dates or is_named or is_unix:
            clocks.append(rows.times(i, rows.first))
    shapes = [shape for shape in map(Shape, clocks) if shape.rises or shape.falls]
    return bool(shapes) and all(shape.only_falls() for shape in shapes)


def _tick_differently(first: TimeColumn, second: TimeColumn) -> bool:
    """Whether two even columns of numbers, in one unit, are the times of different signals."""
    if any(
        each.is_dated or each.clock.is_bursty or each.clock.is_erratic for each in (first, second)
    ):
        return False
    if first.unit != second.unit or not (first.unit or first.column.name == second.column.name):
        return False
    return abs(first.clock.step - second.clock.step) > OTHER_RATE * first.clock.step


def signals_on_other_clocks(
    time: TimeColumn, candidates: Sequence[TimeColumn], signals: list[int]
) -> dict[int, TimeColumn]:
    """The signals that follow a time column of their own, where that has another step."""
    others = [each for each in candidates if each.column.role == "time"]
    found = {}
    for i in signals if len(others) > 1 else ():
        before = [each for each in others if each.positions[0] < i]
        if before and _tick_differently(time, own := max(before, key=lambda t: t.positions)):
            found[i] = own
    return found
