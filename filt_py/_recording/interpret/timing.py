"""From a time column to a timeline and a rate, and what is wrong with its times."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError, listed, warn

from ..times.naming import SECONDS
from ..times.rate import CLOCK_DRIFT, Rate, agree, simplest_rate
from .facts import Break, Indices
from .patterns import are_whole
from .pieces import FASTER, FOLLOWING, Piece, Use, has_one_rate, split
from .rounding import step_behind_rounding
from .rows import Rows
from .steps import PAUSE, Steps
from .time_column import TimeColumn
from .timeline import NO_ROWS, Timeline

MOST_FITTED = 50_000  # times, spread over the column
OTHER_UNIT = 10  # times: a header's rate that is this far off shows that an assumed unit is wrong
SPACING_WORDS = {
    "even": "",
    "jittery": ", on average",
    "bursty": ", over its whole span",
    "uneven": ", as an even grid for its uneven times",
}


def untimed(rows: Rows, allow_uneven: bool) -> Timeline:
    """The rows as evenly spaced, between the breaks that their container marks."""
    breaks = [each for each in rows.breaks if not (allow_uneven and each.cause == "pause")]
    return Timeline(rows.count, rows.order, breaks)


class Timing:
    """`fault` says what is irregular in the times, if anything.

    Where segments differ in their rates, `steps` and `rate` are those of the longest. They can't
    differ if a rate is given: `has_set_rate`.
    """

    def __init__(
        self,
        rows: Rows,
        time: TimeColumn,
        signals: list[int],
        allow_uneven: bool,
        use: Use,
        has_set_rate: bool,
    ) -> None:
        self._rows, self.time, self._allow_uneven, self.use = rows, time, allow_uneven, use
        self._omitted: Indices = NO_ROWS
        self.steps = self._survey()
        if not self._omit_repeated_times(signals):
            self._rate_from_rounded_times()
            if self._may_have_events(signals):
                self._omit_events(signals)
        rows.container.check_cells(time.positions, self._omitted)
        if time.first_missing is not None:
            raise FilterError(
                f"{time.label} has no time at {rows.place(time.first_missing)}; fill it in, or "
                "give $time_column and $fs",
                time_column="none",
                fs=None,
            )
        self._come_in_packets = self.steps.come_in_packets()
        tells_seconds = self._tells_seconds()
        self._pieces = self._split(tells_seconds and not has_set_rate and use != "read")
        for piece in self._pieces:
            piece.steps.allow_for_digits(time.largest, time.is_dated)
            piece.decide(use, tells_seconds, has_set_rate, len(self._pieces) == 1)
        self._longest = max(self._pieces, key=lambda p: (p.tells_rate, p.stop - p.first))
        self.steps, self.is_followed = self._longest.steps, self._longest.is_followed
        self.fault = self._describe_fault()
        self.timeline = self._timeline()

    def _survey(self) -> Steps:
        blocks, count = self.time.steps(self._omitted), self._rows.count - len(self._omitted)
        return Steps(self.time.clock, blocks, count, keep_all=not self._allow_uneven)

    def _omit_repeated_times(self, signals: list[int]) -> bool:
        """If all of them are events. They could pass for the rounded times of a higher rate."""
        with_them = self.steps
        if with_them.spacing != "bursty" and (with_them.sizes == 0).any():
            self._omit_events(signals)
            if self._omitted.size and not self.steps.irregular:
                return True
        self._omitted, self.steps = NO_ROWS, with_them
        return False

    def _rate_from_rounded_times(self) -> None:
        time, rows = self.time, self._rows
        is_sound = self.steps.spacing == "even" and not (self.steps.sizes == 0).any()
        if is_sound and self.steps.irregular:  # a float's last bit can pass for a skipped row
            first = time.times(rows.first)
            is_sound = are_whole(first) or not np.array_equal(first, first.astype(np.float32))
        if is_sound or time.is_dated or rows.breaks or time.first_missing is not None:
            return
        stride = 10 * (rows.count // MOST_FITTED // 10) + 1  # meets every last digit
        fitted = [time.times(each)[-each.start % stride :: stride] for each in rows.blocks()]
        numbers = np.arange(0.0, rows.count, stride)
        if found := step_behind_rounding(numbers, np.concatenate(fitted)):
            self.steps = Steps.exact(*found)

    def _may_have_events(self, signals: list[int]) -> bool:
        """Rows with no signal, which stand between the samples' times or have no time."""
        steps = self.steps
        if self.time.first_missing is not None or steps.spacing == "uneven":
            return True
        if steps.spacing == "bursty" and signals:
            return bool(np.isnan(self._rows.read(signals, self._rows.first)).all(axis=1).any())
        return bool(steps.is_unsorted.any() or (self._allow_uneven and steps.irregular))

    def _omit_events(self, signals: list[int]) -> None:
        with_them, lacks_a_time = self.steps, self.time.first_missing is not None
        self._omitted = self._rows.without_values(signals)
        if 0 < len(self._omitted) < self._rows.count - 1:
            self.steps = self._survey()
            is_evener = self.steps.faults <= with_them.faults and self.steps.spacing != "uneven"
            if lacks_a_time or is_evener:
                return
        self._omitted, self.steps = NO_ROWS, with_them

    def _true_rows(self, rows: Indices) -> Indices:
        """Convert row numbers that skip the omitted rows to the container's row numbers."""
        shifts = self._omitted - np.arange(len(self._omitted))
        return rows + np.searchsorted(shifts, rows, "right")

    def _place(self, row: int) -> str:
        return self._rows.place(int(self._true_rows(np.array(row))))

    def _tells_seconds(self) -> bool:
        """Whether the unit is known, or is assumed and no header is far from it."""
        time, step = self.time, self.steps.step
        if self._allow_uneven or not (time.unit and step) or self.steps.is_unsorted.any():
            return False
        ratios = [rate.hertz * step * SECONDS[time.unit] for rate in self._rows.part.rates]
        return not (time.assumption and ratios) or 1 / OTHER_UNIT < ratios[0] < OTHER_UNIT

    def _split(self, may_differ: bool) -> list[Piece]:
        whole = Piece(0, self._rows.count - len(self._omitted), self.steps)
        if not may_differ or has_one_rate(self.steps):
            return [whole]
        sizes = np.concatenate([*self.time.steps(self._omitted)])
        pieces = list(split(whole, sizes, self.time.is_dated))
        is_sorted = not any(each.steps.is_unsorted.any() for each in pieces)
        has_rates = all(each.tells_rate for each in pieces if not each.is_short)
        return pieces if is_sorted and has_rates and any(p.tells_rate for p in pieces) else [whole]

    def _in_unit(self, size: float) -> str:
        return f"{size:.6g} {self.time.unit or ''}".rstrip()

    def _describe_fault(self) -> str:
        name, count, first = self.time.column.name, 0, ""
        for piece in self._pieces:
            steps = piece.steps
            at_fault = ~(steps.is_pause | steps.is_restart) | self._allow_uneven
            count += steps.irregular - int(np.count_nonzero(~at_fault))
            if count and not first:
                at_fault = steps.is_unsorted if steps.is_unsorted.any() else at_fault
                faults = zip(steps.rows[at_fault][:1], steps.sizes[at_fault][:1], strict=True)
                row, size = next(faults, None) or steps.slips[0]
                sizes = f"{self._in_unit(size)} instead of {self._in_unit(steps.step)}"
                first = f"{self._place(piece.first + row)}: {sizes}"
        return (
            f"{name} has {count} uneven steps, the first at {first}"
            if count
            else self._describe_stray()
        )

    def _describe_stray(self) -> str:
        stray = float(f"{max(each.stray for each in self._pieces):.2g}")
        name = self.time.column.name
        return f"{name} strays by {self._in_unit(stray)} from even steps" if stray else ""

    def _breaks(self, rates: list[Rate]) -> Iterator[Break]:
        """Their lengths are counted in steps of the longest segment."""
        rate, unit = self.rate(), SECONDS[self.time.unit or "s"]
        usual = 1 / rate.hertz / unit if rate else self.steps.step
        own_steps = [1 / each.hertz / unit for each in rates] or [usual]
        yield from self._rows.breaks
        for i, piece in enumerate(self._pieces):
            steps = piece.steps
            is_break = steps.is_pause | steps.is_restart
            rows = self._true_rows(piece.first + np.append(0, steps.rows[is_break])).tolist()
            sizes = [piece.step_before, *steps.sizes[is_break]]
            for j in np.flatnonzero(~np.isnan(sizes)):
                missing = (sizes[j] - own_steps[i if j else i - 1]) / usual
                yield Break(rows[j], "pause" if sizes[j] > 0 else "restart", missing)

    def _seconds(self, unit: float) -> Floats:
        """Of each row whose time is followed, and NaN for the others."""
        sizes = np.concatenate([[0], *self.time.steps(self._omitted)])
        times, seconds = np.cumsum(np.nan_to_num(sizes)), np.full(self._rows.count, np.nan)
        for piece in (each for each in self._pieces if each.is_followed):
            rows = np.arange(piece.first, piece.stop)
            seconds[self._true_rows(rows)] = unit * piece.sample_times(times[rows], sizes[rows])
        return seconds

    def _timeline(self) -> Timeline:
        rows, unit, pieces = self._rows, self.time.unit, self._pieces
        if self._allow_uneven or not self.steps.step or self.steps.is_unsorted.any():
            return Timeline(rows.count, rows.order, untimed(rows, True).breaks, self._omitted)
        is_followed = any(each.is_followed for each in pieces)
        firsts = [
            0,
            *self._true_rows(np.array([each.first for each in pieces[1:]], np.intp)).tolist(),
        ]
        rates = self._rate_of_each_piece()
        return Timeline(
            rows.count,
            rows.order,
            sorted(self._breaks(rates)),
            self._omitted,
            self._true_rows(
                np.concatenate([p.first + p.steps.rows[p.steps.is_skip] for p in pieces])
            ),
            np.concatenate([p.steps.skipped[p.steps.is_skip] for p in pieces]),
            partial(self._seconds, SECONDS[unit]) if unit and is_followed else None,
            list(zip(firsts, rates, strict=True)) if len(set(rates)) > 1 else (),
        )

    def describe_slips(self) -> str:
        even = (p for p in self._pieces if p.steps.spacing == "even" and not p.is_followed)
        slips = listed(
            f"{self._in_unit(size)} at {self._place(piece.first + row)}"
            for piece in even
            for row, size in piece.steps.slips
        )
        return f"a step that is a little off was taken as even: {slips}" if slips else ""

    @property
    def times_repeat(self) -> bool:
        return self.steps.spacing == "bursty" or not self.steps.step

    def _rate_of(self, piece: Piece) -> Rate | None:
        time, steps = self.time, piece.steps
        if not (time.unit and steps.step and steps.is_straight):
            return None
        spacing = "uneven" if piece.is_followed else steps.spacing
        origin = time.label + SPACING_WORDS[spacing]
        origin += f", {time.assumption}" if time.assumption else ""
        weak = bool(time.assumption) or spacing != "even" or steps.is_erratic
        hertz = simplest_rate(steps.step * SECONDS[time.unit], steps.uncertainty)
        if spacing == "uneven":
            hertz = piece.grid_rate(SECONDS[time.unit])
        return Rate(hertz, origin, steps.uncertainty, weak)

    def rate(self) -> Rate | None:
        return self._rate_of(self._longest)

    def _rate_of_each_piece(self) -> list[Rate]:
        """They share a rate if they can. One that tells none has that of the longest."""
        known, rates = list(filter(None, [self.rate()])), []
        for piece in self._pieces if known else ():
            own = (piece.tells_rate and self._rate_of(piece)) or known[0]
            tolerance = 1 - FASTER if piece.is_followed else own.uncertainty
            rates.append(next((r for r in known if abs(r.hertz / own.hertz - 1) <= tolerance), own))
            known += [own] * (rates[-1] not in known)
        return rates

    def step_at(self, fs: float) -> float:
        """A sampling interval in the time column's own unit."""
        own, unit = self.rate(), self.time.unit
        is_in_that_unit = own and (
            self.is_followed or agree(own._replace(uncertainty=CLOCK_DRIFT), Rate(fs, ""))
        )
        return (
            1 / fs / SECONDS[unit]
            if unit and is_in_that_unit
            else 1 / simplest_rate(self.steps.step, self.steps.uncertainty)
        )

    def why_no_rate(self) -> FilterError:
        name = self.time.column.name
        if not self.steps.step:
            return FilterError(
                f"{name} is uneven, and doesn't rise; sort the rows, or give $fs and $time_column",
                fs=None,
                time_column="none",
            )
        if not self.steps.is_straight:
            return FilterError(
                f"the times in {name} come in bursts too ragged for a rate; give $fs", fs=None
            )
        problem = f"{name} counts up, but in no stated unit"
        if self.time.is_counter:
            return FilterError(f"{problem}; give $fs", fs=None)
        if self.steps.spacing == "uneven":
            return FilterError(f"{problem}; give $time_unit, such as ms or d", time_unit=None)
        return FilterError(
            f"{problem}; give $fs, or $time_unit, such as ms or d", fs=None, time_unit=None
        )

    def _refusal(self, *remedies: str, **parameters: Any) -> FilterError:
        """The error for uneven times. It advises allow_uneven only if there is no pause."""
        is_broken = any(each.cause in ("pause", "restart") for each in self.timeline.breaks)
        surveys = (each.steps for each in self._pieces)
        if not (
            is_broken
            or any((s.is_pause | s.is_restart | (s.skipped >= PAUSE)).any() for s in surveys)
        ):
            remedies += ("pass $allow_uneven to take the rows as evenly spaced",)
            parameters["allow_uneven"] = True
        return FilterError(f"{self.fault}; {', or '.join(remedies)}", **parameters)

    def require(self, gaps: bool, has_other_rate: bool) -> None:
        """Refuse times that can't be followed. `gaps` says whether skipped rows can."""
        steps, surveys = self.steps, [each.steps for each in self._pieces]
        is_only_a_label = has_other_rate and self.time.clock.is_falling
        if self.fault and (self._allow_uneven or is_only_a_label):
            warn(f"{self.fault}; the rows are taken as evenly spaced")
        elif self.fault and (steps.is_unsorted.any() or not steps.step):
            raise self._refusal("sort the rows by time")
        elif self._come_in_packets:
            raise FilterError(
                f"{self.time.column.name} has many pauses, with few rows between; if those are "
                "trials, name their column in $by, and if packets were stamped on arrival, give "
                "$time_column and $fs",
                by=None,
                time_column="none",
                fs=None,
            )
        elif steps.spacing == "uneven" and self.time.is_counter and not self.time.unit:
            raise self._refusal("give $time_column if it is no time", time_column="none")
        elif steps.spacing == "uneven" and not self.time.unit:
            raise self._refusal("give $time_unit, so that the times can be used", time_unit=None)
        elif any(each.spacing == "uneven" for each in surveys) and self.use not in FOLLOWING:
            raise self._refusal("use clean or resample, which follow uneven times")
        elif any(each.is_skip.any() for each in surveys) and not gaps:
            raise self._refusal("pass $nan to filter across the missing rows", nan="bridge")
        elif any(each.stray and not each.is_followed for each in self._pieces):
            warn(
                f"{self._describe_stray()}, but the rows are taken as evenly spaced; clean and "
                "resample follow the times, if their unit is known and no rate is given"
            )
