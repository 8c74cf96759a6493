"""The part of a report that tells of signals which were sampled together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from .._core import create
from .._errors import MOST_LISTED, listed
from .._filter import Filter, chain
from .._info import Band, Info
from .._math.analysis import HALF_POWER_DB
from .._operations.hum import Hum
from .._operations.repair import Artifact
from .._operations.steps import Envelope, Step
from .._plot import plot_comparison
from .._recording.interpret.facts import Cause
from .._recording.interpret.roles import Column
from .._recording.times.rate import Rate
from .._samples import Samples
from .plan import Plan, band_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SETTLED = 0.01  # of a transient's size


class Segment(NamedTuple):
    first_row: int  # counted from 0
    rows: int
    reason: Literal["start"] | Cause
    pause_seconds: float | None = None  # before it; below 0 if the time goes back


class Channel(NamedTuple):
    """What was found in one signal. None stands for what was not looked for."""

    name: str
    missing: int | None  # samples
    gap_count: int | None
    gaps: Sequence[tuple[int, int]]  # the first ones: the row where each starts, and the next good
    hum: Sequence[Hum] | None
    artifacts: Sequence[Artifact] | None
    left: Sequence[Artifact] = ()  # what a repair saw, and took for the signal
    codes: Sequence[float] = ()  # that stand for a missing value
    period: float | None = None  # if it is an angle
    is_in_quaternion: bool = False


@dataclass
class Run:
    """A plan's run over signals that were sampled together."""

    signals: Sequence[Column]
    rate: Rate
    filter: Filter  # the filters of all the steps, in one
    manner: str  # "causal", "zero-phase" or "centered"
    findings: Sequence[str] = ()
    predicts: bool = False  # its ends, so that it needs no time to settle
    frames: int = 0
    kept: list[Samples] = field(default_factory=list, repr=False)  # blocks, before and after
    steps: Sequence[Step] = ()
    segments: Sequence[Segment] = ()
    skipped_rows: int = 0  # that the times show to be missing
    has_uneven_times: bool = False
    channels: Sequence[Channel] = ()

    @staticmethod
    def of_steps(
        signals: Sequence[Column],
        rate: Rate,
        frames: int,
        segments: Sequence[Segment],
        skipped_rows: int,
        has_uneven_times: bool,
        steps: Sequence[Step],
        channels: Sequence[Channel],
        findings: Sequence[str],
    ) -> "Run":
        """These parameters are what a report's file holds of a run."""
        plan = Plan(rate.hertz, steps)
        label = f"resampled to {plan.new_rate:.9g} Hz" if plan.new_rate else "no other filter"
        label = "envelope" if Envelope() in steps else label
        run = Run(signals, rate, Filter(create(plan.fs), Info(label)), "zero-phase", findings, True)
        if filters := plan.filters:
            run.filter, run.manner = chain(*(f.filter for f in filters)), filters[-1].direction
            run.predicts = all(f.pad == "predict" and f.direction != "causal" for f in filters)
        run.frames, run.segments, run.steps, run.channels = frames, segments, steps, channels
        run.skipped_rows, run.has_uneven_times = skipped_rows, has_uneven_times
        return run

    def _half_power_db(self) -> float:
        return HALF_POWER_DB / 2 if self.manner == "zero-phase" else HALF_POWER_DB

    def band(self) -> Band:
        return band_of(self.filter, self._half_power_db())

    def lines(self) -> Iterator[str]:
        return lines_of([self])

    def plot(self) -> "Figure":
        """The signals before and after, if the function was given `keep=True`."""
        before, after = np.concatenate(self.kept or [np.empty((2, 0, 1))], axis=1)
        signals, core = self.signals[: before.shape[1]], self.filter._core
        whole = len(before) >= self.frames
        settling = core.settling(SETTLED) / core.fs if core.is_stable and not self.predicts else 0
        return plot_comparison(
            before,
            after,
            fs=core.fs,
            title=self.filter._label() + ("" if whole else f"; first {len(before)} samples"),
            names=[each.name for each in signals],
            units=[each.unit for each in signals],
            edges=self.filter.crossings(self._half_power_db()),
            settling=(settling, settling if whole and self.manner != "causal" else 0),
        )


def lines_of(runs: Sequence[Run]) -> Iterator[str]:
    """For runs of one filter at one rate."""
    first, names = runs[0], dict[str, list[str]]()
    for run in runs:
        for finding in run.findings:
            names.setdefault(finding, []).extend(each.name for each in run.signals)
    everyone = [each.name for run in runs for each in run.signals]
    yield f"rate {first.rate.hertz:.9g} Hz, from {first.rate.origin}"
    for finding, whose in list(names.items())[:MOST_LISTED]:
        yield finding if whose == everyone else f"{listed(whose)}: {finding}"
    if len(names) > MOST_LISTED:
        yield f"and {len(names) - MOST_LISTED} more findings, in other signals"
    yield f"{first.filter._label()}; {first.manner}"
    fewest, most = min(run.frames for run in runs), max(run.frames for run in runs)
    yield f"filtered {fewest}{f' to {most}' * (most > fewest)} samples of {listed(everyone)}"
