"""What is to be done: a job before the rate is known, and its plan at one rate."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from .._filter import Filter, chain
from .._info import Band
from .._math.analysis import HALF_POWER_DB
from .._operations.steps import NOTHING, SAVED_STEPS, Findings, Repair, Resample, RunFilter, Step
from .._recording.interpret.interpretation import Interpretation
from .._recording.times.rate import Rate
from .._samples import Nan, result_dtype

LARGE_BYTES = 1 << 23  # new memory of this size often comes from the system, which takes time
FEWEST_SHARED = 1 << 17  # samples of a file; fewer are done before threads would have started

Command = Literal["clean", "apply", "resample"]


class Job(NamedTuple):
    """What a front end asks of the driver."""

    command: Command
    steps_at: Callable[[float], Sequence[Step]]  # takes a sampling rate
    nan: Nan = "bridge"  # which decides whether skipped rows and blank lines are gaps
    given_rate: Rate | None = None  # that stands in for the option `fs`
    saved_rate: Rate | None = None  # that the steps were made for, and the recording must have
    workers: int = 1
    check: Callable[[Interpretation], None] | None = None  # raises if the recording does not fit
    has_same_bits: bool = False  # whether the number of workers must not change even the rounding


def band_of(made: Filter, level_db: float) -> Band:
    edges = [float(f"{each:.9g}") for each in made.crossings(level_db)]  # 40, not 39.99999999999
    ends = made.gain_db([0, made.fs / 2]) < level_db
    highpass = edges.pop(0) if edges and ends[0] else None
    lowpass = edges.pop() if edges and ends[1] else None
    return Band(highpass, lowpass, (edges[0] + edges[1]) / 2 if len(edges) > 1 else None)


def _is_worth_overwriting(x: Any) -> bool:
    is_large = type(x) is np.ndarray and x.nbytes >= LARGE_BYTES
    return is_large and x.flags.c_contiguous and x.dtype == result_dtype(x.dtype)


class Plan(NamedTuple):
    """The steps for signals at one rate, in their order."""

    fs: float
    steps: Sequence[Step]
    workers: int = 1
    has_same_bits: bool = False  # as in Job
    overwrites: bool = False  # whether the samples that it is given are needed no more

    @property
    def filters(self) -> list[RunFilter]:
        return [each for each in self.steps if isinstance(each, RunFilter)]

    @property
    def repairs(self) -> bool:
        return any(isinstance(each, Repair) for each in self.steps)

    @property
    def new_rate(self) -> float | None:
        return next((each.to for each in self.steps if isinstance(each, Resample)), None)

    def band(self) -> Band:
        """The edges of all its filters together."""
        passes = [each.filter for each in self.filters for _ in range(each.passes)]
        if len(self.filters) == 1:
            return band_of(passes[0], HALF_POWER_DB / len(passes))
        return band_of(chain(*passes), HALF_POWER_DB) if passes else Band()

    def __str__(self) -> str:
        names, words = {kind: name for name, kind in SAVED_STEPS.items()}, []
        for step in self.steps:
            if isinstance(step, RunFilter):
                words.append(f"{step.filter._label()}, {step.direction}")
            elif isinstance(step, Resample):
                words.append(f"resample to {step.to:.9g} Hz")
            else:
                words.append(names[type(step)])
        return "; ".join(words)

    def gain(self, hertz: float) -> float:
        gain = 1.0
        for step in self.steps:
            gain *= float(step.gain(hertz))
        return gain

    def _workers_for(self, step: Step, x: Any) -> int:
        is_alone = self.has_same_bits and (step.rounds_by_workers or x.size < FEWEST_SHARED)
        return 1 if is_alone else self.workers

    def run(self, x: Any, axis: int) -> tuple[Any, Findings]:
        """On evenly spaced samples without a break."""
        findings, given = NOTHING, x
        for step in self.steps:
            workers = self._workers_for(step, x)
            run = step.run
            if _is_worth_overwriting(x) and (self.overwrites or not np.may_share_memory(x, given)):
                run = step.overwrite
            x, found = run(x, axis, self.fs, workers)
            findings = findings if found is NOTHING else Findings.of_all([findings, found])
        return x, findings
