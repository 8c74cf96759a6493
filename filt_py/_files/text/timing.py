"""A table's rate: which column tells the time, weighed against what the header states."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._errors import FilterError, warn
from ..._times.naming import COUNTER_WORDS, SECONDS, TIME_UNITS, words_of
from ..._times.rate import Rate, agree, conflict
from ..options import Options, find_columns
from ..source import Column, Source
from . import dates
from .dialect import core
from .grid import Grid
from .patterns import rises_steadily
from .rows import Block, Plan, read_numbers
from .stamps import Dates, Numbers, Stamps
from .stated import step_in_unit_row

DRIFT = 0.03  # by which a device's true rate may differ from the one that it states
MOST_CANDIDATES = MOST_SENSORS = 16


def _date_columns(positions: Sequence[int], first: Block) -> list[int]:
    """The first that has both parts; or else a date and a time of day, as far as there are any."""
    by_parts: dict[tuple[bool, bool], list[int]] = {}
    for i in positions:
        date, time = dates.split(core(first.columns[i][len(first.lines) // 2]))
        by_parts.setdefault((bool(date), bool(time)), [i])
    both, dates_only, times_only = ((True, True), (True, False), (False, True))
    return by_parts.get(both) or by_parts.get(dates_only, []) + by_parts.get(times_only, [])


def _candidates(
    grid: Grid, columns: Sequence[Column], positions: list[int], first: Block, options: Options
) -> list[Stamps]:
    found: list[Stamps] = []
    if dated := _date_columns([i for i in positions if grid.layout.contents[i] == "date"], first):
        found.append(Dates(dated, columns[dated[0]], first))
    for i in positions:
        if grid.layout.contents[i] == "date":
            continue
        values, _ = read_numbers(first.columns[i], grid.dialect)
        values = values[np.isfinite(values)]
        is_index = rises_steadily(values, 0.4) and (np.diff(values) > 0).all()
        if options.time_column or columns[i].role == "time" or is_index:
            found.append(Numbers(i, columns[i], first, grid.dialect, options.time_unit))
    return found


def _doubt(stamps: Stamps) -> tuple[bool, ...]:
    """What speaks against a clock, the worst first. Of equals, the first in the file stands."""
    return (
        not stamps.clock.step,
        not stamps.unit,
        stamps.clock.manner == "bursty",
        stamps.column.role == "counter",
        stamps.clock.is_erratic,
        isinstance(stamps, Numbers) and bool(stamps.assumption),
    )


def _tick_differently(first: Stamps, second: Stamps) -> bool:
    """Whether two even columns of numbers, in one unit, are the times of different signals."""
    for each in (first, second):
        if isinstance(each, Dates) or each.clock.manner != "even" or each.clock.is_erratic:
            return False
    if first.unit != second.unit or not (first.unit or first.column.name == second.column.name):
        return False
    return abs(first.clock.step - second.clock.step) > DRIFT * first.clock.step


def _same_but_for_unit(timed: Rate, stated: Rate) -> bool:
    units = [*SECONDS.values(), 1 / 60]  # the last for minutes that were taken as hours
    return any(agree(timed._replace(hertz=timed.hertz / unit), stated) for unit in units)


def _near(timed: Rate, stated: Rate) -> bool:
    return agree(timed._replace(uncertainty=timed.uncertainty + DRIFT), stated)


def _refuse_interleaving(grid: Grid, columns: Sequence[Column]) -> None:
    """Times also repeat where several sensors take turns, and a column says whose each row is."""
    rows = grid.layout.rows[:200]
    for i, column in enumerate(columns):
        counts_samples = words_of(column.name) & {*COUNTER_WORDS, *TIME_UNITS, "index", "sequence"}
        is_tag = column.role in ("counter", "flag") and grid.names[i] and not counts_samples
        if column.role == "text" or is_tag:
            cells = ["".join(row.cells[i : i + 1]) for row in rows]
            changes = sum(a != b for a, b in pairwise(cells))
            if len(set(cells)) <= MOST_SENSORS and 2 * changes > len(cells) and all(cells):
                raise FilterError(
                    f"the times repeat and {column.name} alternates, as if several sensors took "
                    "turns; give each a column, or pass --time-column none and --fs"
                )


def rate_from_header(stated: Sequence[Rate]) -> tuple[Rate | None, str]:
    """The rate, and what to say if there is none."""
    if other := next((rate for rate in stated if not agree(stated[0], rate)), None):
        return None, f"{conflict(stated[0], other)}; give --fs"
    return min(stated, key=lambda rate: rate.uncertainty, default=None), Source.no_rate


class Timing:
    """`plan` tells how to split the rows, and `stamps` is None where no column tells the time."""

    def __init__(
        self, grid: Grid, columns: Sequence[Column], signals: list[int], options: Options
    ) -> None:
        self._grid, self._options = grid, options
        self.no_rate = Source.no_rate
        self.stamps: Stamps | None = None
        self._others: list[Stamps] = []
        self.plan = Plan(signals)
        if positions := self._positions(columns, signals):
            self._choose(columns, positions)
        if not self.stamps and options.nan != "raise":
            records = grid.first_records  # blank lines between all rows are only spacing
            blanks = sum(not record.strip() for record in records)
            self.plan = replace(self.plan, blank_is_gap=3 * blanks <= len(records))
        if self.stamps and self.stamps.clock.manner == "bursty":
            _refuse_interleaving(grid, columns)
        self._stated = list(grid.stated_rates)
        if self.stamps and (step := step_in_unit_row(self.stamps.column.unit)):
            self._stated.append(step)

    def _positions(self, columns: Sequence[Column], signals: list[int]) -> list[int]:
        if self._options.time_column == "none":
            return []
        if self._options.time_column is not None:
            positions = find_columns(self._options.time_column, [each.name for each in columns])[:2]
            if set(positions) & set(signals):
                raise FilterError(
                    "the time can't be filtered too; change --columns or --time-column"
                )
            return positions
        timelike = [i for i, each in enumerate(columns) if each.role in ("time", "counter")]
        return timelike[:MOST_CANDIDATES]

    def _choose(self, columns: Sequence[Column], positions: list[int]) -> None:
        """Rows with a remark and no signal are events, unless the times are evener with them."""
        grid, signals = self._grid, self.plan.signals
        remarks = [i for i in range(len(columns)) if i not in signals and grid.is_seldom_filled(i)]
        faults, rows = np.inf, 0
        for plan in (Plan(signals, positions, remarks), Plan(signals, positions)):
            splitter = grid.splitter(replace(plan, pads=True))
            first = grid.first_block(splitter)
            if len(first.lines) <= rows:
                continue
            rows = len(first.lines)
            found = _candidates(grid, columns, positions, first, self._options)
            if found and (best := min(found, key=_doubt)).clock.faults < faults:
                self.stamps, self._others, faults = best, found, best.clock.faults
                self.plan = replace(plan, time=best.positions)
            if not splitter.events:
                return

    def timed_otherwise(self) -> dict[int, Stamps]:
        """The signals that follow a time column of their own, where that has another step."""
        clocks = {each.positions[0]: each for each in self._others if each.column.role == "time"}
        found, own = {}, None
        for i in range(max(self.plan.signals) + 1):
            own = clocks.get(i, own)
            if self.stamps and own and _tick_differently(self.stamps, own):
                found[i] = own
        return {i: found[i] for i in self.plan.signals if i in found}

    def _explain_no_rate(self, stamps: Stamps) -> None:
        name, clock = stamps.column.name, stamps.clock
        if not clock.step:
            self.no_rate = (
                f"{name} doesn't rise; sort the rows, or give --fs and --time-column none"
            )
        elif not clock.is_straight:
            self.no_rate = f"the times in {name} come in bursts too ragged for a rate; give --fs"
        else:
            advice = (
                "--fs, or --time-unit such as ms or d" if stamps.column.role == "time" else "--fs"
            )
            advice += ", and --allow-uneven for its uneven steps" if clock.faults else ""
            self.no_rate = f"{name} counts up, but in no stated unit; give {advice}"

    def _time_rate(self) -> Rate | None:
        if not (stamps := self.stamps):
            return None
        if stamps.clock.manner == "bursty":
            for block in self._grid.blocks(self._grid.splitter(self.plan)):
                if block.lines:
                    stamps.clock.check(stamps.times(block), block.lines)
            stamps.clock.take_step_from_span()
        self._explain_no_rate(stamps)
        unit = stamps.column.unit
        if isinstance(stamps, Numbers) and stamps.assumption and unit and not self._options.fs:
            warn(f'"{unit}" in {stamps.column.name} is no known unit; give --time-unit')
        return stamps.rate()

    def find_rate(self) -> Rate | None:
        timed = self._time_rate()
        if not self._stated:
            return timed
        if timed and self.stamps:
            return self._weigh(self.stamps, timed)
        stated, self.no_rate = rate_from_header(self._stated)
        return stated

    def _weigh(self, stamps: Stamps, timed: Rate) -> Rate | None:
        """Even times in a known unit beat the header. Other times must bear it out."""
        for stated in self._stated:
            if _near(timed, stated):
                within_rounding = abs(stated.hertz / timed.hertz - 1) <= timed.uncertainty
                if stamps.clock.manner == "even" and not within_rounding:
                    return timed
                origin = f"{stated.origin}, and {stamps.label} agrees"
                return stated._replace(origin=origin, weak=timed.weak)
            if stamps.assumption and _same_but_for_unit(timed, stated):
                return stated
        problem = conflict(timed, self._stated[0])
        if timed.weak:
            self.no_rate = f"{problem}; give --fs"
            return None
        if not self._options.fs:
            warn(f"{problem}; the times stand, unless you give --time-column none")
        return timed

    def unevenness(self) -> tuple[str, bool]:
        """After a pass: what was uneven, and whether that is more than weak evidence."""
        if not (self.stamps and (clock := self.stamps.clock).uneven):
            return "", False
        (line, step), unit = clock.first_uneven, f" {self.stamps.unit or ''}".rstrip()
        known_otherwise = bool(self._options.fs or self._stated)
        weak = known_otherwise and (clock.manner == "bursty" or not clock.step)
        return (
            f"{self.stamps.column.name} has {clock.uneven} uneven steps, the first at line {line}: "
            f"{step:.6g}{unit} instead of {clock.step:.6g}{unit}"
        ), not weak
