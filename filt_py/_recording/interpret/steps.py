"""One pass over a whole time column: its exact step, and where it skips, pauses or goes back."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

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
from .facts import Indices
from .patterns import NEARLY_ALL, lower_median

LONGEST_SKIP = 1000  # rows; a longer pause is no mere loss of samples
PAUSE = 10  # steps: from here on, one that is not a whole number of rows is a pause
OUT_OF_ORDER_ROWS = 32  # within which a late packet is put right
# How far jittery times may stray from a straight line: in steps, or as a share of their span.
WANDER_STEPS, WANDER_SHARE = 1.5, 0.005
STRETCHES, LONGEST_STRETCH = 4096, 1024  # over which the mean step is followed
SHORTEST_STRETCH, OTHER_RATE = 64, 0.2  # a stretch this long, whose step is this far off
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
        self._clock, self._rows, self._keep_all = clock, rows, keep_all
        self._found: list[tuple[Indices, Floats]] = [(np.empty(0, np.intp), np.empty(0))]
        self._stretches: list[Floats] = [np.empty((0, 2))]  # of regular steps: count and sum
        self._bursts: list[tuple[float, float]] = []  # the row and time of the first and the last
        self._shortest, self._longest, self._elapsed = np.inf, -np.inf, 0.0
        self.irregular = self._jittered = 0  # counts
        self.slips: list[tuple[int, float]] = []  # the row and size of the first jittered steps
        for row, padded in _with_neighbours(blocks, clock.step):
            if clock.is_bursty:
                self._add_bursts(row, padded[1:-1])
            else:
                self._add(row, padded)

        self.rows, self.sizes = (np.concatenate(each) for each in zip(*self._found, strict=True))
        self._counts, self._sums = np.vstack(self._stretches).T
        self.step, self.uncertainty, self.is_straight = clock.step, 0.0, clock.is_straight
        self.spacing: Spacing = "jittery" if self._jittered > CHANCE_FAULTS else "even"
        if clock.is_bursty:
            self._measure_bursts()
        elif self._counts.sum() and not clock.is_monthly:
            self.step = float(self._sums.sum() / self._counts.sum())
        self.is_erratic = clock.is_erratic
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
        steps, usual = padded[1:-1], self._clock.step
        error = abs(steps - usual)
        regular = exact = (error <= self._clock.allowance) & (steps > 0)
        if self._rows > FEWEST_STEPS:
            regular = (error < NEAR * usual) | _around_late_stamps(padded, usual)
        jittered = np.flatnonzero(regular & ~exact)
        self.slips += [(row + int(i), float(steps[i])) for i in jittered[:CHANCE_FAULTS]]
        self._jittered += len(jittered)
        self._note_irregular(row, steps, ~regular & ~np.isnan(steps))
        return np.asarray(regular if self._jittered > CHANCE_FAULTS else exact)

    def _add(self, row: int, padded: Floats) -> None:
        steps, usual, allowance = padded[1:-1], self._clock.step, self._clock.allowance
        shortest, longest = steps.min(), steps.max()
        if usual and usual - allowance <= shortest and longest <= usual + allowance:
            self._stretches.append(np.array([[len(steps), steps.sum()]]))
        else:
            steps = steps[self._find_regular(row, padded)]
            length = np.clip(self._rows // STRETCHES, 1, LONGEST_STRETCH)
            if (starts := np.arange(0, len(steps), length)).size:
                counts = np.diff(starts, append=len(steps))
                self._stretches.append(np.column_stack([counts, np.add.reduceat(steps, starts)]))
            shortest, longest = steps.min(initial=np.inf), steps.max(initial=-np.inf)
        self._shortest, self._longest = min(self._shortest, shortest), max(self._longest, longest)

    def _add_bursts(self, row: int, steps: Floats) -> None:
        clock = self._clock
        regular = (steps <= clock.longest_between_bursts) & (steps >= -clock.long_step)
        self._note_irregular(row, steps, ~regular & ~np.isnan(steps))
        steps = np.where(regular, steps, clock.long_step)
        elapsed, starts = self._elapsed + np.cumsum(steps), np.flatnonzero(steps > clock.step)
        found = self._bursts + [(row + i, elapsed[i]) for i in (*starts[:1], *starts[-1:])]
        self._bursts, self._elapsed = found[:1] + found[-1:], elapsed[-1]

    def _measure_bursts(self) -> None:
        """From the first burst's start to the last one's."""
        clock, self.spacing = self._clock, "bursty"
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
        if self.spacing in ("even", "jittery") and self._sums.sum() and not self._clock.is_monthly:
            slack = self._longest - self._shortest + SPACINGS * np.spacing(largest)
            if dated and self.step > 100 * WALL_CLOCK:
                slack += WALL_CLOCK
            self.uncertainty = float(
                slack
                * np.sqrt(1 + self.irregular + len(self.slips[:CHANCE_FAULTS]))
                / self._sums.sum()
            )

    def _changes_rate(self) -> bool:
        """Whether the steps, though each is near the usual one, drift off a straight line."""
        if self.spacing == "even":
            return False
        ahead = self._sums - self._counts * self.step
        long = self._counts >= SHORTEST_STRETCH
        if (abs(ahead[long]) > OTHER_RATE * self._counts[long] * self.step).any():
            return True
        wander = np.ptp(np.cumsum(np.append(0, ahead)))
        return bool(wander > max(WANDER_STEPS * self.step, WANDER_SHARE * self._sums.sum()))

    def _restarts(self) -> NDArray[np.bool_]:
        """Time that goes far back, and does not jump forward again as after a misplaced row."""
        found = self.sizes <= -RESTART * self._clock.long_step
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
        if self.spacing == "bursty":
            self.is_pause = self.sizes > 0
        elif self._keep_all and self.step and (self.rows.size or self._jittered):
            self._sort_long_steps()

    def _sort_long_steps(self) -> None:
        multiples = np.rint(self.sizes / self.step)
        error = abs(self.sizes - multiples * self.step)
        is_whole = error <= self._clock.allowance
        is_long = self.sizes >= PAUSE * self.step
        self.is_pause = (multiples - 1 > LONGEST_SKIP) | (is_long & ~is_whole)
        is_clear = (error < SURELY_NEAREST * self.step) | (self.spacing == "jittery")
        self.is_skip = (multiples > 1) & is_clear & ~self.is_pause
        self.skipped = np.where(self.is_skip, multiples - 1, 0).astype(np.intp)

        is_other = (self.sizes >= 0) & ~self.is_skip & ~self.is_pause
        inexact = np.count_nonzero(self.is_skip & ~is_whole)
        if is_other.any() or inexact > (1 - NEARLY_ALL) * self._rows or self._changes_rate():
            self._take_as_uneven()

    def _take_as_uneven(self) -> None:
        self.spacing, self.is_skip = "uneven", np.zeros_like(self.is_skip)
        self.is_pause = self.sizes >= PAUSE * self._clock.long_step
        others = self.sizes[(self.sizes >= 0) & ~self.is_pause]
        mean = (self._sums.sum() + others.sum()) / max(self._counts.sum() + len(others), 1)
        self.step, self.uncertainty = float(min(self._clock.step, mean)), STEADY_BURSTS
        self.irregular += self._jittered * (not others.size)

    def come_in_packets(self) -> bool:
        """Many short runs of jittery times: stamps made on arrival look like that, and short trials
        do too. Nothing here tells them apart."""
        pauses = self.rows[self.is_pause | (self.skipped >= PAUSE)].astype(float)
        if self.spacing in ("even", "bursty") or len(pauses) < MANY_SEGMENTS:
            return False
        return lower_median(np.diff(pauses)) < SHORT_SEGMENT
