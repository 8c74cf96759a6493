"""A time column's rate, and whether its steps are even."""

import numpy as np

from ..._arguments import Floats
from .dates import DAY

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
JITTER = 0.01  # of a step


def _resolution(times: Floats, step: float) -> float:
    """The last decimal place that the times use, where that is coarse enough to matter."""
    coarsest = 10.0 ** np.floor(np.log10(step) + 1e-6)
    for unit in (coarsest, coarsest / 10):
        if np.all(abs(times / unit - np.rint(times / unit)) < 0.01):
            return float(unit)
    return 0


def _uneven(times: Floats, steps: Floats, step: float) -> Floats:
    """Which steps are off by more than the rounding of the printed times can explain."""
    if not step > 0:
        return np.asarray(steps <= 0)
    rounding = min(0.99 * _resolution(times, step), 0.45 * step)
    return np.asarray(abs(steps - step) > max(JITTER * step, rounding))


def _simplest(step: float, uncertainty: float) -> float:
    """The rate, or the rate of the step, with the fewest digits that the times allow."""
    for digits in range(1, 13):
        for rate in (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{digits}g}")):
            if abs(rate * step - 1) <= uncertainty:
                return rate
    return 1 / step


class Clock:
    """Takes times as one row, or as a row for each way of reading the dates."""

    def __init__(self, first_times: Floats, wraps: bool) -> None:
        self._wraps = wraps  # times of day start again at midnight
        self.step, self.uncertainty = 0.0, 0.0
        steps = min(self._steps(first_times), key=lambda row: abs(row).sum())
        typical = np.sort(steps)[(len(steps) - 1) // 2] if steps.size else 0
        if typical > 0:
            regular = abs(steps - typical) < 0.6 * typical
            span, runs = steps[regular].sum(), 1 + np.count_nonzero(~regular)
            slack = np.ptp(steps[regular]) + 4 * np.spacing(abs(first_times).max())
            self.step = float(span / np.count_nonzero(regular))
            self.uncertainty = float(slack * np.sqrt(runs) / span)
        self.restart()

    def restart(self) -> None:
        self._last: Floats | None = None
        self.uneven = 0
        self.first_uneven = 0, 0.0  # its line, and its step

    def rate(self, unit: float) -> float:
        return _simplest(self.step * unit, self.uncertainty)

    def _steps(self, times: Floats) -> Floats:
        steps = np.diff(times)
        return np.where(steps < -DAY / 2, steps + DAY, steps) if self._wraps else steps

    def check(self, times: Floats, lines: list[int]) -> None:
        if self._last is None:
            lines = lines[1:]
        else:
            times = np.hstack([self._last, times])
        self._last = times[:, -1:]
        readings = [(_uneven(times, steps, self.step), steps) for steps in self._steps(times)]
        uneven, steps = min(readings, key=lambda reading: reading[0].sum())
        if uneven.any() and not self.uneven:
            self.first_uneven = lines[uneven.argmax()], float(steps[uneven.argmax()])
        self.uneven += int(uneven.sum())
