"""One pass over a whole time column: its exact step, and where it skips, pauses or goes back."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

from .. import uneven
from .clock import (
    CHANCE_FAULTS,
    ERRATIC,
    FEWEST_STEPS,
    NEAR,
    RESTART,
    SURELY_NEAREST,
    Clock,
    Spacing,
)
from .course import STRETCH, Course
from .facts import Indices
from .patterns import NEARLY_ALL

LONGEST_SKIP = 1000  # rows; a longer pause is no mere loss of samples
PAUSE = 10  # steps: from here on, one that is not a whole number of rows is a pause
OUT_OF_ORDER_ROWS = 32  # within which a late packet is put right
# How far times may stray from a straight line, beyond the spread of their steps.
LATE_STAMPS = 1.5  # steps, where the stamps are late or rounded
TRUE_TIMES = 0.1  # steps, where they are not
UNEVEN_SHARE = 0.005  # of their span: beyond this, no one rate describes them
STRETCHES, LONGEST_STRETCH = 4096, 1024  # at whose ends the times are compared with the line
SLOW_STEPS = 32  # long steps in a row: these are a slower rate, not lost rows or pauses
STEADY_BURSTS = 0.02  # the change or uncertainty of their rate that can be accepted
SHORT_SEGMENT, MANY_SEGMENTS = 100, 10  # rows, segments: more like packets than like trials
WALL_CLOCK = 5e-7  # seconds: the digits of a date beyond these are no reason for an odd rate
LEAST_UNCERTAINTY = 1e-9
SPACINGS = 4  # of a double: the error of a step between two times


def _with_neighbours(blocks: Iterable[Floats], usual: float) -> Iterator[tuple[int, Floats]]:
    """Each stretch of steps with one more on each side, and the row that its first one leads to."""
    held, row = np.array([usual]), 1
    for block in blocks:
        steps = np.concatenate([held, block])
        if len(steps) > 2:
            yield row, steps
            row, steps = row + len(steps) - 2, steps[-2:]
        held = steps
    if len(held) > 1:
        yield row, np.append(held, usual)


def _around_late_stamps(padded: Floats, usual: float) -> NDArray[np.bool_]:
    """Mark the long and the short step on either side of a single late time stamp."""
    before, after = padded[:-1], padded[1:]
    pairs = (abs(before + after - 2 * usual) < NEAR * usual) & (before > 0) & (after > 0)
    return np.asarray(pairs[:-1] | pairs[1:])


class Steps:
    """Each step is known by the row that it leads to. A step that is NaN is not judged.

    rows, sizes: of the steps that are not regular. The masks `is_...` sort them.
    """

    def __init__(
        self, clock: Clock, blocks: Iterable[Floats], rows: int, keep_all: bool = True
    ) -> None:
        """Without `keep_all`, irregular steps are counted, but few are kept and none is sorted."""
        self.clock, self._rows, self._keep_all = clock, rows, keep_all
        self._found: list[tuple[Indices, Floats]] = [(np.empty(0, np.intp), np.empty(0))]
        self._count, self._sum = 0, 0.0  # of the regular steps
        self._stretches = [
            (np.empty(0, np.intp), np.empty(0))
        ]  # the last row of each, and its time
        self._bursts: list[tuple[float, float]] = []  # the row and time of the first and the last
        self._shortest, self._longest, self._elapsed = np.inf, -np.inf, 0.0
        self.irregular = self._jittered = 0  # counts
        self.bend = 0.0  # how far the times stray, if that makes them uneven
        self.slips: list[tuple[int, float]] = []  # the row and size of the first jittered steps
        for row, padded in _with_neighbours(blocks, clock.step):
            steps = padded[1:-1]
            odd = self._add_bursts(row, steps) if clock.is_bursty else self._add(row, padded)
            if keep_all:
                self._add_stretches(row, steps, odd)

        self.rows, self.sizes = (np.concatenate(each) for each in zip(*self._found, strict=True))
        self.step, self.uncertainty, self.is_straight = clock.step, 0.0, clock.is_straight
        self.spacing: Spacing = "jittery" if self._jittered > CHANCE_FAULTS else "even"
        if clock.is_bursty:
            self._measure_bursts()
        elif self._count and not clock.is_monthly:
            self.step = self._sum / self._count
        self.is_erratic = clock.is_erratic
        self._breaks_in_mean = self.irregular + len(self.slips[:CHANCE_FAULTS])
        self._sort()

    @classmethod
    def exact(cls, step: float, uncertainty: float) -> "Steps":
        """Of times that are known to be even."""
        steps = cls(Clock(np.empty(0), np.empty(0), dated=False), [], 0)
        steps.step, steps.uncertainty, steps.is_erratic = step, uncertainty, False
        return steps

    @property
    def faults(self) -> int:
        """How many steps are not explained by missing rows or a break."""
        return self.irregular - int(np.sum(self.is_skip | self.is_pause | self.is_restart))

    def _note_irregular(self, row: int, steps: Floats, is_irregular: NDArray[np.bool_]) -> None:
        at = np.flatnonzero(is_irregular)
        self.irregular += len(at)
        at = at if self._keep_all else at[:1]
        self._found.append((row + at, steps[at]))

    def _find_regular(self, row: int, padded: Floats) -> NDArray[np.bool_]:
        """Note the irregular steps, and return those that tell the rate."""
        steps, usual = padded[1:-1], self.clock.step
        error = abs(steps - usual)
        regular = exact = (error <= self.clock.allowance) & (steps > 0)
        if self._rows > FEWEST_STEPS:
            regular = (error < NEAR * usual) | _around_late_stamps(padded, usual)
        jittered = np.flatnonzero(regular & ~exact)
        self.slips += [(row + int(i), float(steps[i])) for i in jittered[:CHANCE_FAULTS]]
        self._jittered += len(jittered)
        self._note_irregular(row, steps, ~regular & ~np.isnan(steps))
        return np.asarray(regular if self._jittered > CHANCE_FAULTS else exact)

    def _add(self, row: int, padded: Floats) -> Indices:
        """Returns the positions of the steps that are not regular."""
        steps, usual, allowance = padded[1:-1], self.clock.step, self.clock.allowance
        shortest, longest, odd = steps.min(), steps.max(), np.empty(0, np.intp)
        if not (usual and usual - allowance <= shortest and longest <= usual + allowance):
            is_regular = self._find_regular(row, padded)
            steps, odd = steps[is_regular], np.flatnonzero(~is_regular)
            shortest, longest = steps.min(initial=np.inf), steps.max(initial=-np.inf)
        self._count, self._sum = self._count + len(steps), self._sum + float(steps.sum())
        self._shortest, self._longest = min(self._shortest, shortest), max(self._longest, longest)
        return odd

    def _add_stretches(self, row: int, steps: Floats, odd: Indices) -> None:
        """Each odd step is a stretch by itself."""
        is_start = np.zeros(len(steps) + 1, bool)
        is_start[:: min(self._rows // STRETCHES + 1, LONGEST_STRETCH)] = True
        is_start[odd] = is_start[odd + 1] = is_start[-1] = True
        edges = np.flatnonzero(is_start)
        self._stretches.append((row - 1 + edges[1:], np.add.reduceat(steps, edges[:-1])))

    def _add_bursts(self, row: int, steps: Floats) -> Indices:
        clock = self.clock
        regular = (steps <= clock.longest_between_bursts) & (steps >= -clock.long_step)
        self._note_irregular(row, steps, ~regular & ~np.isnan(steps))
        steps = np.where(regular, steps, clock.long_step)
        self._longest = max(self._longest, steps.max())
        elapsed, starts = self._elapsed + np.cumsum(steps), np.flatnonzero(steps > clock.step)
        found = self._bursts + [(row + i, elapsed[i]) for i in (*starts[:1], *starts[-1:])]
        self._bursts, self._elapsed = found[:1] + found[-1:], elapsed[-1]
        return np.flatnonzero(~regular)

    def _measure_bursts(self) -> None:
        """From the first burst's start to the last one's."""
        clock, self.spacing = self.clock, "bursty"
        rows, span = np.diff(self._bursts, axis=0)[0] if self._bursts else (0, 0)
        if not (rows and span > 0):
            self.is_straight = False
            return
        self.step = float(span / rows)
        unknown = clock.allowance + self.irregular * clock.long_step  # each was taken as one burst
        self.uncertainty = float(unknown / span + LEAST_UNCERTAINTY)
        change = abs(self.step / clock.step - 1) - clock.long_step / clock.span  # since the start
        self.is_straight &= max(change, self.uncertainty) < STEADY_BURSTS

    def allow_for_digits(self, largest: float, dated: bool) -> None:
        """Set the uncertainty of the step, for times up to `largest`."""
        if self.spacing in ("even", "jittery") and self._sum and not self.clock.is_monthly:
            slack = self._longest - self._shortest + SPACINGS * np.spacing(largest)
            if dated and self.step > 100 * WALL_CLOCK:
                slack += WALL_CLOCK
            self.uncertainty = float(slack * np.sqrt(1 + self._breaks_in_mean) / self._sum)

    @property
    def jitter(self) -> float:
        """By how much a time stamp may be off."""
        if self.clock.is_bursty:
            return float(2 * self._longest)
        slips = (abs(size - self.step) for _, size in self.slips)
        return float(max(self._longest - self._shortest, *slips, 0))

    @property
    def rows_to_smooth(self) -> int:
        """Over which late stamps are averaged; 0 for true times."""
        if self.spacing == "uneven" or not self.clock.stamps_are_late:
            return 0
        return STRETCH * max(round(self.clock.long_step / self.step), 1)

    def stray(self, drift: float = 0, least: float = TRUE_TIMES) -> float:
        """How far the times stray from even rows; 0 if their stamps can explain that, or if it is
        below `least` steps. `drift` is an error of the rate that does not count."""
        if self.spacing == "uneven" or self.clock.is_monthly or self.faults or not self.step:
            return 0
        stray = self.course.stray(self.step, drift)
        if stray <= self.jitter + least * self.step:
            return 0
        return 0 if stray <= LATE_STAMPS * self.step and self.clock.stamps_are_late else stray

    def _trace(self) -> None:
        """Find the course of the times, now that their steps are sorted."""
        ends, spans = (np.concatenate(each) for each in zip(*self._stretches, strict=True))
        advances, is_break = np.diff(ends, prepend=0), np.isnan(spans)
        if self._keep_all:
            at = np.searchsorted(ends, self.rows)
            advances[at] += self.skipped * self.is_skip
            is_break[at] = self.is_pause | self.is_restart
        self.course = Course(advances, spans, is_break)

    def _slow_steps(self) -> Floats:
        """For each irregular step in a stretch at a slower rate, the step there. Else 0."""
        is_long = self.sizes > self.step
        continues = (np.diff(self.rows, prepend=-1) == 1) & is_long & np.roll(is_long, 1)
        slow, edges = np.zeros(len(self.rows)), np.append(np.flatnonzero(~continues), len(is_long))
        for i in np.flatnonzero(np.diff(edges) >= SLOW_STEPS):
            run = slice(edges[i], edges[i + 1])
            slow[run] = uneven.usual_steps(self.sizes[run])
        return slow

    def _restarts(self) -> NDArray[np.bool_]:
        """Time that goes far back, and does not jump forward again as after a misplaced row."""
        found = self.sizes <= -RESTART * self.clock.long_step
        if not self.step or np.count_nonzero(self.sizes < 0) > ERRATIC * self._rows:
            return np.zeros_like(found)
        rows, sizes = self.rows[self.sizes > 0], self.sizes[self.sizes > 0]
        for i in np.flatnonzero(found) if rows.size else ():
            near = np.searchsorted(rows, self.rows[i] + np.array([-1, 1]) * OUT_OF_ORDER_ROWS)
            found[i] = not (sizes[slice(*near)] >= -self.sizes[i] / 2).any()
        return found

    def _sort(self) -> None:
        self.is_restart = self._restarts()
        self.is_unsorted = (self.sizes < 0) & ~self.is_restart
        self.is_skip = self.is_pause = np.zeros(len(self.rows), bool)
        self.skipped = np.zeros(len(self.rows), np.intp)  # rows
        self._slow = np.zeros(len(self.rows))
        if self.spacing == "bursty":
            self.is_pause = self.sizes > 0
        if self.spacing != "bursty" and self._keep_all and self.step:
            self._sort_long_steps()
        else:
            self._trace()

    def _sort_long_steps(self) -> None:
        self._slow, multiples = self._slow_steps(), np.rint(self.sizes / self.step)
        error = abs(self.sizes - multiples * self.step)
        is_whole = error <= self.clock.allowance
        is_long = self.sizes >= PAUSE * self.step
        self.is_pause = (multiples - 1 > LONGEST_SKIP) | (is_long & ~is_whole)
        self.is_pause &= self.sizes >= PAUSE * self._slow
        is_clear = (error < SURELY_NEAREST * self.step) | (self.spacing == "jittery")
        self.is_skip = (multiples > 1) & (multiples - 1 <= LONGEST_SKIP) & is_clear & ~self.is_pause
        self.skipped = np.where(self.is_skip, multiples - 1, 0).astype(np.intp)
        self._trace()

        inexact = np.count_nonzero(self.is_skip & ~is_whole)
        is_on_a_line = self.spacing == "jittery" or not (inexact or self.slips)
        is_other = (self.sizes >= 0) & ~self.is_skip & ~self.is_pause
        if self.is_skip.any() and is_on_a_line and not (self.faults or self.clock.is_monthly):
            self.step = self.course.mean_step()  # or the jitter beside each skip would add up
            self._breaks_in_mean = self.course.segment_count - 1
        if (stray := self.stray(least=LATE_STAMPS)) > UNEVEN_SHARE * self.course.span:
            self.bend = stray
        if is_other.any() or inexact > (1 - NEARLY_ALL) * self._rows or self.bend:
            self.take_as_uneven()

    @property
    def slows_down(self) -> bool:
        """Whether a stretch has a lower rate, which could also be read as lost rows."""
        return bool(self._slow.any())

    def _is_pause_if_uneven(self) -> NDArray[np.bool_]:
        return np.asarray(self.sizes >= PAUSE * np.maximum(self.clock.long_step, self._slow))

    def pauses_if_uneven(self) -> Indices:
        return self.rows[self.is_pause | self._is_pause_if_uneven()]

    def take_as_uneven(self) -> None:
        self.spacing, self.is_skip = "uneven", np.zeros_like(self.is_skip)
        self.is_pause = self._is_pause_if_uneven()
        others = self.sizes[(self.sizes >= 0) & ~self.is_pause]
        mean = (self._sum + others.sum()) / max(self._count + len(others), 1)
        self.step, self.uncertainty = float(min(self.clock.step, mean)), STEADY_BURSTS
        self.irregular += self._jittered * (not others.size)
        self._trace()

    def come_in_packets(self) -> bool:
        """Many short runs of jittery times: stamps made on arrival look like that, and short trials
        do too. Nothing here tells them apart."""
        pauses = self.rows[self.is_pause | ((self.skipped >= PAUSE) & (self._slow == 0))].astype(
            float
        )
        if self.spacing in ("even", "bursty") or len(pauses) < MANY_SEGMENTS:
            return False
        lengths = np.diff([0, *pauses, self._rows])
        return bool(lengths[lengths < SHORT_SEGMENT].sum() > self._rows / 2)
