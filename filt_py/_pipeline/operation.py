"""What is done to the signals of one segment, whatever container they come from."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core import Core, create
from .._errors import warn
from .._math import analysis
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.interpret.timeline import Timeline
from .._run.apply import apply
from .._run.plan import is_differentiator

KEEPS_A_LEVEL = 0.5  # the least gain at 0 Hz: a low-pass with ripple has a little below 1
LONG_STEP = 95  # the percentile of uneven steps that must still hold the band


class Operation(NamedTuple):
    run: Callable[[Any, int], Any]  # takes evenly spaced samples and their axis of time
    core: Core  # the filter that it runs
    passes: int = 2
    # Gets the rows of all segments first, with their axis, and gives those to run on.
    prepare: Callable[[Any, int, Timeline], Any] | None = None

    def gain(self, hertz: float) -> float:
        return float(abs(analysis.response(self.core, hertz, False)) ** self.passes)

    def columns(self, found: Interpretation, signals: Signals) -> list[int]:
        """Those to work on. A slow level is left where it would be removed."""
        others = [i for i in signals.columns if found.columns[i].role != "level"]
        if others == signals.columns or self.gain(0) >= KEEPS_A_LEVEL:
            return signals.columns
        return others

    def check_band(self, signals: Signals) -> None:
        """Warn if the filter has an edge that uneven samples are too far apart to show."""
        if signals.timeline.uneven_seconds:
            edges = analysis.crossings(self.core, analysis.HALF_POWER_DB / self.passes)
            warn_of_long_steps(signals, max(edges, default=0))


def warn_of_long_steps(signals: Signals, highest: float) -> None:
    segments = signals.timeline.segments(signals.fs)
    steps = np.concatenate([np.diff(each.places) for each in segments if each.places is not None])
    long = float(np.percentile(steps, LONG_STEP)) / signals.fs if steps.size else 0
    if 2 * long * highest > 1:
        warn(
            f"the times are uneven, and steps of {long:.3g} s hold nothing above "
            f"{0.5 / long:.3g} Hz, so the result is only a guess up to {highest:.3g} Hz; "
            "choose a lower frequency"
        )


def cleaning(core: Core, workers: int = 1) -> Operation:
    """A run without delay, with predicted ends and bridged gaps."""
    how: dict[str, Any] = {"pad": "predict", "nan": "bridge", "workers": workers}

    def both_ways(x: Any, axis: int) -> Any:
        return apply(core, x, axis, zero_phase=True, **how)

    def differentiate(x: Any, axis: int) -> Any:
        if core.sos.size:
            x = apply(create(core.fs, core.sos), x, axis, zero_phase=True, **how)
        return apply(create(core.fs, taps=core.taps), x, axis, centered=True, **how)

    if core.taps.size % 2 and is_differentiator(core):
        return Operation(differentiate, core, passes=1)
    return Operation(both_ways, core)
