"""From a time column to a timeline and a rate, and what is wrong with its times."""

from functools import partial
from typing import Any

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError, warn

from ..times.naming import SECONDS
from ..times.rate import CLOCK_DRIFT, Rate, agree, simplest_rate
from .facts import Break, Indices
from .patterns import are_whole
from .rounding import step_behind_rounding
from .rows import Rows
from .steps import PAUSE, Steps
from .time_column import TimeColumn
from .timeline import NO_ROWS, Timeline

MOST_FITTED = 50_000  # times, spread over the column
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
    """`fault` says what is irregular in the times, if anything."""

    def __init__(
        self, rows: Rows, time: TimeColumn, signals: list[int], allow_uneven: bool
    ) -> None:
        self._rows, self.time, self._allow_uneven = rows, time, allow_uneven
        self._omitted: Indices = NO_ROWS
        self.steps = self._survey()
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
        self.steps.allow_for_digits(time.largest, time.is_dated)
        self.fault = self._describe_fault()
        self.timeline = self._timeline()

    def _survey(self) -> Steps:
        blocks, count = self.time.steps(self._omitted), self._rows.count - len(self._omitted)
        return Steps(self.time.clock, blocks, count, keep_all=not self._allow_uneven)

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

    def _describe_fault(self) -> str:
        steps, time = self.steps, self.time
        at_fault = ~(steps.is_pause | steps.is_restart) | self._allow_uneven
        count = steps.irregular - np.count_nonzero(~at_fault)
        if not count:
            return ""
        if steps.is_unsorted.any():
            at_fault = steps.is_unsorted
        first = zip(steps.rows[at_fault][:1], steps.sizes[at_fault][:1], strict=True)
        row, size = next(first, None) or steps.slips[0]
        unit = f" {time.unit or ''}".rstrip()
        return (
            f"{time.column.name} has {count} uneven steps, the first at {self._place(row)}: "
            f"{size:.6g}{unit} instead of {steps.step:.6g}{unit}"
        )

    def _breaks(self) -> list[Break]:
        steps = self.steps
        rate = self.rate()
        step = 1 / rate.hertz / SECONDS[self.time.unit] if rate and self.time.unit else steps.step
        rows, missing = self._true_rows(steps.rows), steps.sizes / step - 1
        found = list(self._rows.breaks)
        for i in np.flatnonzero(steps.is_pause | steps.is_restart):
            found.append(
                Break(int(rows[i]), "pause" if steps.is_pause[i] else "restart", missing[i])
            )
        return sorted(found)

    def _seconds(self, unit: float) -> Floats:
        seconds = np.zeros(self._rows.count)
        later = np.delete(np.arange(self._rows.count), self._omitted)[1:]
        seconds[later] = np.nan_to_num(np.concatenate([*self.time.steps(self._omitted)])) * unit
        return np.cumsum(seconds)

    def _timeline(self) -> Timeline:
        rows, steps, unit = self._rows, self.steps, self.time.unit
        if self._allow_uneven or not steps.step or steps.is_unsorted.any():
            return Timeline(rows.count, rows.order, untimed(rows, True).breaks, self._omitted)
        return Timeline(
            rows.count,
            rows.order,
            self._breaks(),
            self._omitted,
            self._true_rows(steps.rows[steps.is_skip]),
            steps.skipped[steps.is_skip],
            partial(self._seconds, SECONDS[unit]) if unit and steps.spacing == "uneven" else None,
        )

    def describe_slips(self) -> str:
        steps, unit = self.steps, f" {self.time.unit or ''}".rstrip()
        if steps.spacing != "even" or not steps.slips:
            return ""
        slips = (f"{size:.6g}{unit} at {self._place(row)}" for row, size in steps.slips)
        return f"a step that is a little off was taken as even: {', '.join(slips)}"

    @property
    def times_repeat(self) -> bool:
        return self.steps.spacing == "bursty" or not self.steps.step

    def rate(self) -> Rate | None:
        time, steps = self.time, self.steps
        if not (time.unit and steps.step and steps.is_straight):
            return None
        origin = time.label + SPACING_WORDS[steps.spacing]
        origin += f", {time.assumption}" if time.assumption else ""
        weak = bool(time.assumption) or steps.spacing != "even" or steps.is_erratic
        seconds = steps.step * SECONDS[time.unit]
        hertz = simplest_rate(seconds, steps.uncertainty)
        if steps.spacing == "uneven":  # any rate nearby serves
            hertz = float(f"{1 / seconds:.2g}")
        return Rate(hertz, origin, steps.uncertainty, weak)

    def step_at(self, fs: float) -> float:
        """A sampling interval in the time column's own unit."""
        own, unit = self.rate(), self.time.unit
        is_in_that_unit = own and (
            self.timeline.uneven_seconds
            or agree(own._replace(uncertainty=CLOCK_DRIFT), Rate(fs, ""))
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
        steps = self.steps
        if not (steps.is_pause | steps.is_restart | (steps.skipped >= PAUSE)).any():
            remedies += ("pass $allow_uneven to take the rows as evenly spaced",)
            parameters["allow_uneven"] = True
        return FilterError(f"{self.fault}; {', or '.join(remedies)}", **parameters)

    def require(self, gaps: bool, uneven: bool, has_other_rate: bool) -> None:
        """Refuse times that an operation can't follow. The flags say what it can."""
        steps = self.steps
        is_only_a_label = has_other_rate and self.time.clock.is_falling
        if self.fault and (self._allow_uneven or is_only_a_label):
            warn(f"{self.fault}; the rows are taken as evenly spaced")
        elif self.fault and (steps.is_unsorted.any() or not steps.step):
            raise self._refusal("sort the rows by time")
        elif steps.come_in_packets():
            raise FilterError(
                f"{self.time.column.name} has many pauses, with few rows between; if those are "
                "trials, name their column in $by, and if packets were stamped on arrival, give "
                "$time_column and $fs",
                by=None,
                time_column="none",
                fs=None,
            )
        elif steps.spacing == "uneven" and not self.time.unit:
            raise self._refusal("give $time_unit, so that the times can be used", time_unit=None)
        elif steps.spacing == "uneven" and not uneven:
            raise self._refusal("use clean or resample, which follow uneven times")
        elif steps.is_skip.any() and not gaps:
            raise self._refusal("pass $nan to filter across the missing rows", nan="bridge")
