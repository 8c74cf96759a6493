"""The driver: it interprets a recording, plans a job for it, and runs the plan on its signals.

`memory.py` and `files.py` open the recording before that, and write the results after it.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._errors import FilterError, listed, warn
from .._operations.hum import Findings as HumFindings
from .._operations.repair import Artifact
from .._operations.resampling import KEPT_BAND
from .._operations.steps import FindArtifacts, Findings, Step
from .._recording.gaps import find_gaps, merge_gaps
from .._recording.grid import is_uneven, on_grid
from .._recording.interpret.facts import Container, Indices
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.interpret.options import Options
from .._recording.interpret.rates import settle
from .._recording.interpret.timeline import Timeline
from .._run.inputs import as_floats, is_lazy, is_masked
from .._samples import Samples
from .coding import Coding
from .plan import Job, Plan
from .segments import first_part, run_plan

KEEPS_A_LEVEL = 0.5  # the least gain at 0 Hz: a low-pass with ripple has a little below 1
LONG_STEP = 95  # the percentile of uneven steps that must still hold the band
MOST_PLOTTED_FRAMES, MOST_PLOTTED_SIGNALS = 1 << 20, 4


def interpret(container: Container, options: Options, job: Job) -> Interpretation:
    found = Interpretation(container, options, job.given_rate, job.saved_rate, job.command)
    found.require(gaps=job.nan in ("split", "bridge"))
    if job.check:
        job.check(found)
    return found


def check_steps(plan: Plan, x: Any, axis: int, timeline: Timeline, names: Sequence[str]) -> None:
    """Let each step warn if it does not suit the first segment."""
    if is_lazy(x) or not (checks := [each for each in plan.filters if each.has_checks]):
        return
    if is_masked(x) or not timeline.is_plain:
        first = next(timeline.segments(plan.fs, slice(0, x.shape[axis])), None)
        x, axis = np.moveaxis(as_floats(x), axis, -1), -1
        x = on_grid(x, first_part(first, x)) if first else x
    for step in checks:
        step.check(x, axis, names)


class Found(NamedTuple):
    """What was found in some channels."""

    names: list[str]
    columns: list[int]  # of each channel
    findings: Findings
    gaps: list[Indices]  # block by block


class Task:
    """A plan for the signals that were sampled together. It keeps what is found in them.

    With `reports`, it also looks for what only a report shows. If the segments differ in their
    rates, `own` has those at the plan's rate, and it runs the tasks `at_other_rates` too.
    """

    def __init__(
        self,
        found: Interpretation,
        signals: Signals,
        own: Signals,
        plan: Plan,
        command: str,
        reports: bool,
    ) -> None:
        self.signals, self.own, self.plan, self._reports = signals, own, plan, reports
        self.names = [each.name for each in found.columns]
        keeps_levels = plan.gain(0) >= KEEPS_A_LEVEL
        self.columns = [
            i for i in signals.columns if keeps_levels or found.columns[i].role != "level"
        ]
        self.coding = Coding(signals, plan, keeps_levels, self._run_unreported)
        self._lists_artifacts = reports and command == "clean" and not plan.repairs
        self._found: dict[int, Found] = {}  # by the first of the columns that came together
        self.at_other_rates: list[Task] = []
        self.is_lazy = False  # whether some samples wait until a Dask array is computed
        self.kept: list[Samples] | None = None  # blocks before and after, for a plot

    @property
    def searched_artifacts(self) -> bool:
        return self.plan.repairs or (self._lists_artifacts and not self.is_lazy)

    def _names_in(self, columns: Sequence[int], shape: tuple[int, ...]) -> list[str]:
        if math.prod(shape) == len(columns):
            return [self.names[i] for i in columns]
        return [f"{self.names[columns[0]]}{list(index)}" for index in np.ndindex(shape)]

    def see(self, columns: Sequence[int], x: Any, axis: int, first_row: int = 0) -> Found:
        """Check the samples before they are run, and note their gaps. Later blocks may follow."""
        timeline = self.own.timeline
        if not first_row:
            names = self._names_in(columns, x.shape[:axis] + x.shape[axis + 1 :])
            is_one_each = len(columns) == len(names)
            of_each = list(columns) if is_one_each else [columns[0]] * len(names)
            self._found[columns[0]] = Found(names, of_each, Findings(), [])
            check_steps(self.plan, x, axis, timeline, names)
        found = self._found[columns[0]]
        self.is_lazy |= is_lazy(x)
        if self._reports and x.size and not is_lazy(x):
            rows = np.moveaxis(as_floats(x), axis, -1).reshape(-1, x.shape[axis])
            gaps = find_gaps(rows, first_row, timeline.omitted_in_container)
            if timeline.only:
                order = timeline.order
                gaps = gaps[
                    timeline.includes(gaps[:, 1] if order is None else order.argsort()[gaps[:, 1]])
                ]
            found.gaps.append(gaps)
        return found

    @property
    def _timeline(self) -> Timeline:
        """The new rows of all the segments are made together, whatever their rates."""
        return (self.signals if self.plan.new_rate else self.own).timeline

    def _run_decoded(
        self, columns: Sequence[int], x: Any, axis: int, overwrite: bool = False
    ) -> Any:
        found, plan = self.see(columns, x, axis), self.plan
        if self._lists_artifacts and not is_lazy(x):
            plan = plan._replace(steps=[FindArtifacts(), *plan.steps])
        if overwrite and self._timeline.is_plain and not self.at_other_rates:
            plan = plan._replace(overwrites=True)
        y, findings = run_plan(plan, x, axis, self._timeline)
        self._found[columns[0]] = found._replace(findings=findings)
        for other in self.at_other_rates:
            if plan.new_rate:
                other.see(columns, x, axis)
            else:
                y = other._run_decoded(columns, y, axis)
        return y

    def _run_unreported(self, x: Samples) -> Samples:
        """On one column, which another's result depends on."""
        for task in [self] if self.plan.new_rate else [self, *self.at_other_rates]:
            x = run_plan(task.plan, x, 0, task._timeline)[0]
        return x

    def run(self, columns: Sequence[int], x: Any, axis: int, overwrite: bool = False) -> Any:
        """On all the rows of these columns. The result is `x` if nothing is changed, and with
        `overwrite` it may be so anyway."""
        decoded = self.coding.decode(columns, x, axis)
        if (y := self._run_decoded(columns, decoded, axis, overwrite and decoded is x)) is decoded:
            return x
        y = self.coding.encode(columns, x, y, axis)
        return np.flip(y, axis) if self.plan.new_rate and self.signals.rows.is_reversed else y

    def keep(self, before: Samples, after: Samples) -> None:
        """Both are (rows, columns)."""
        if self.kept is not None:
            room = MOST_PLOTTED_FRAMES - sum(block.shape[1] for block in self.kept)
            shown = np.s_[:room, :MOST_PLOTTED_SIGNALS]
            self.kept += [np.stack([before[shown].real, after[shown].real])] if room > 0 else []

    def _numbered(self) -> Iterator[tuple[int, Found]]:
        """With the number of its first channel."""
        counts = (len(each.names) for each in self._found.values())
        return zip(accumulate(counts, initial=0), self._found.values(), strict=False)

    def channel_names(self) -> list[str]:
        return [name for each in self._found.values() for name in each.names]

    def channel_columns(self) -> list[int]:
        return [column for each in self._found.values() for column in each.columns]

    def findings(self) -> Findings:
        """Of all the channels, which are numbered as in `channel_names`."""
        hums = [each.findings.hum for each in self._found.values() if each.findings.hum]
        artifacts, left = list[Artifact](), list[Artifact]()
        for first, channels in self._numbered():
            found = channels.findings
            for collected, some in ((artifacts, found.artifacts), (left, found.left)):
                collected += [each._replace(channel=first + each.channel) for each in some]
        for collected in (artifacts, left):
            collected.sort(key=lambda each: (each.channel, each.start))
        return Findings(HumFindings.stack(hums) if hums else None, artifacts, left)

    def gaps(self) -> Indices:
        numbered = self._numbered()
        return merge_gaps([np.add(gaps, (i, 0, 0)) for i, each in numbered for gaps in each.gaps])


def _warn_of_long_steps(signals: Signals, plan: Plan) -> None:
    """Warn if the plan has an edge that uneven samples are too far apart to show."""
    edges = [edge for each in plan.filters for edge in each.edges()]
    segments = signals.timeline.segments(signals.fs)
    places = [each.places for each in segments if each.places is not None and is_uneven(each)]
    if not (steps := np.concatenate([[], *map(np.diff, places)]) / signals.fs).size:
        return
    if plan.new_rate and plan.new_rate * steps.mean() < 1:
        edges.append(KEPT_BAND * plan.new_rate)
    highest, long = max(edges, default=0), float(np.percentile(steps, LONG_STEP))
    if 2 * long * highest > 1:
        warn(
            f"the times are uneven, and steps of {long:.3g} s hold nothing above "
            f"{0.5 / long:.3g} Hz, so the result is only a guess up to {highest:.3g} Hz; "
            "choose a lower frequency"
        )


def _plan_at(signals: Signals, steps_at: Callable[[float], Sequence[Step]], job: Job) -> Plan:
    """An error names the segment whose rate does not suit the job, if there are several rates."""
    timeline = signals.timeline
    try:
        if timeline.only:
            settle(signals.rate, None, None, job.saved_rate, [])
        steps = steps_at(signals.fs)
    except FilterError as error:
        for row in (row for row, rate in timeline.rates if rate == timeline.only):
            where = f"the segment from {signals.rows.place(row)} is at {signals.fs:.9g} Hz"
            raise FilterError(f"{where}, and {error}") from error
        raise
    if mains := signals.rows.container.mains:
        steps = [each.for_mains(mains) for each in steps]
    return Plan(signals.fs, steps, job.workers, job.has_same_bits)


def plan_tasks(found: Interpretation, options: Options, job: Job, reports: bool) -> list[Task]:
    """A filter meant for the fastest signals may not suit the slow ones beside them."""
    steps_at, fastest = functools.cache(job.steps_at), max(each.fs for each in found.signals)
    tasks, unsuited = [], dict[str, list[str]]()
    for signals in found.signals:
        try:
            plans = [(each, _plan_at(each, steps_at, job)) for each in signals.at_each_rate()]
        except FilterError as error:
            if signals.fs == fastest or options.columns:
                raise
            names = unsuited.setdefault(f"at {signals.fs:.9g} Hz: not filtered, as {error}", [])
            names += [found.columns[i].name for i in signals.columns]
            continue
        for each, plan in plans if signals.timeline.uneven_seconds else ():
            _warn_of_long_steps(each, plan)
        task, *others = (
            Task(found, signals, each, plan, job.command, reports) for each, plan in plans
        )
        task.at_other_rates = others
        tasks.append(task)
    for reason, names in unsuited.items():
        warn(f"{listed(names)} {reason}")
    return [each for each in tasks if each.columns]
