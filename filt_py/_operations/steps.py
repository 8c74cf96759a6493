"""The steps of a plan. Each is plain data with every choice made, so it can be saved.

A step takes the evenly spaced samples of one segment, with NaN in the gaps, and returns samples and
findings. One that changes nothing returns the array that it was given.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from .._arguments import positive
from .._core import create
from .._errors import FilterError, warn
from .._filter import Filter
from .._info import Info
from .._math.analysis import HALF_POWER_DB
from .._run.inputs import as_floats
from .._run.plan import is_differentiator
from .._samples import Initial, Nan, Pad, Samples
from .._stream import Stream
from .envelope import envelope_of
from .hum import Bands, HumOptions, Mains, check_notches, search_hum, subtract_hum
from .hum import Findings as HumFindings
from .repair import Artifact, find_artifacts, repair, search_artifacts
from .resampling import at_new_rate

FAR_FROM_ZERO = 2  # times a signal's own range: a causal run from rest then starts with a swing
FIRST_SAMPLES = 1 << 16  # of all channels together, that show this range
MOST_TIMES = 1 << 16  # that a rate may rise; more is a slip in its unit

Direction = Literal["causal", "zero-phase", "centered"]


class Findings(NamedTuple):
    """What steps found in some channels. These are counted over all axes but time."""

    hum: HumFindings | None = None
    artifacts: Sequence[Artifact] = ()
    left: Sequence[Artifact] = ()  # what a repair saw, and took for the signal

    @staticmethod
    def of_all(parts: Sequence["Findings"]) -> "Findings":
        """From those of several steps or segments, on the same channels."""
        hums = [each.hum for each in parts if each.hum]
        artifacts = [artifact for each in parts for artifact in each.artifacts]
        left = [artifact for each in parts for artifact in each.left]
        return Findings(sum(hums[1:], hums[0]) if hums else None, artifacts, left)


NOTHING = Findings()


class Step:
    # Whether uneven samples are given as they are, since interpolation would spread a spike.
    takes_recorded_rows: ClassVar[bool] = False
    rounds_by_workers: ClassVar[bool] = False  # whether their number changes the last bits

    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        raise NotImplementedError

    def overwrite(self, x: Samples, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        """Like `run`, on an array that nobody else needs."""
        return self.run(x, axis, fs, workers)

    def gain(self, hertz: Any) -> Any:
        return 1.0

    def for_mains(self, hertz: float) -> "Step":
        """The step for a recording that states the frequency of its mains."""
        return self


@dataclass(frozen=True)
class FindArtifacts(Step):
    takes_recorded_rows = True

    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        return x, Findings(artifacts=find_artifacts(x, fs, axis, workers))


@dataclass(frozen=True)
class Repair(Step):
    takes_recorded_rows = True

    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        artifacts, left = search_artifacts(x, fs, axis, workers)
        return repair(x, artifacts, axis) if artifacts else x, Findings(None, artifacts, left)


@dataclass(frozen=True)
class _HumStep(Step):
    """Its fields are those of HumOptions."""

    mains: Mains = "auto"
    protect: Bands = ()
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        HumOptions.checked(*self.options)  # as they may come from a file

    @property
    def options(self) -> HumOptions:
        return HumOptions(self.mains, self.protect, self.bandwidth)

    def for_mains(self, hertz: float) -> Step:
        return replace(self, mains=float(hertz)) if self.mains == "auto" else self


class FindHum(_HumStep):
    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        return x, Findings(search_hum(x, fs, axis, self.options, workers=workers))


class SubtractHum(_HumStep):
    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        y, hum = subtract_hum(x, fs, axis, self.options, workers=workers)
        return y, Findings(hum)

    def overwrite(self, x: Samples, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        y, hum = subtract_hum(x, fs, axis, self.options, workers=workers, copy=False)
        return y, Findings(hum)


@dataclass(frozen=True)
class RunFilter(Step):
    rounds_by_workers = True

    filter: Filter
    direction: Direction = "zero-phase"
    pad: Pad = "predict"  # None in a causal run
    nan: Nan = "bridge"
    initial: Initial | None = None  # of a causal run; None is "zero", with a warning of a swing
    notched_hum: float | None = None  # the mains frequency that the user chose notches for

    @property
    def passes(self) -> int:
        return 2 if self.direction == "zero-phase" else 1

    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        return self._apply(x, axis, workers, None), NOTHING

    def overwrite(self, x: Samples, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        return self._apply(x, axis, workers, x), NOTHING

    def _apply(self, x: Any, axis: int, workers: int, out: Samples | None) -> Any:
        return self.filter.apply(
            x,
            axis=axis,
            zero_phase=self.direction == "zero-phase",
            centered=self.direction == "centered",
            initial=self.initial or "zero",
            pad=self.pad,
            nan=self.nan,
            out=out,
            workers=workers,
        )

    def gain(self, hertz: Any) -> Any:
        return abs(self.filter.response(hertz)) ** self.passes

    def edges(self, level_db: float = HALF_POWER_DB) -> list[float]:
        """Where the gain of all its passes together crosses a level."""
        edges: list[float] = self.filter.crossings(level_db / self.passes).tolist()
        return edges

    @property
    def streams(self) -> bool:
        """Whether `stream` gives the same result as `run`."""
        return self.direction == "causal" and self.nan != "bridge"

    def stream(self) -> Stream:
        return self.filter.stream(axis=0, initial=self.initial or "zero", nan=self.nan)

    @property
    def has_checks(self) -> bool:
        return bool(self.notched_hum) or (self.direction == "causal" and not self.initial)

    def check(self, x: Any, axis: int, names: Sequence[str]) -> None:
        """Warn if the filter does not suit these samples."""
        if self.direction == "causal" and not self.initial:
            _warn_of_transient(np.moveaxis(x, axis, -1), names)
        hum = self.notched_hum
        if hum and (miss := check_notches(x, self.filter.fs, axis, hum, self.gain)):
            warn(miss)


@dataclass(frozen=True)
class Resample(Step):
    to: float  # Hz

    def __post_init__(self) -> None:
        positive("to", self.to)

    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        if self.to > MOST_TIMES * fs:
            raise FilterError(
                f"{self.to:g} Hz is over {MOST_TIMES} times the rate of {fs:g} Hz; "
                "give the new rate in Hz"
            )
        y = at_new_rate(np.moveaxis(as_floats(x), axis, -1), self.to / fs)
        return np.moveaxis(y, -1, axis), NOTHING


@dataclass(frozen=True)
class Envelope(Step):
    def run(self, x: Any, axis: int, fs: float, workers: int) -> tuple[Any, Findings]:
        return envelope_of(x, axis), NOTHING

    def gain(self, hertz: Any) -> Any:
        """It is not linear, so no part of the input passes unchanged."""
        return 0.0


# Their names in a report's file.
SAVED_STEPS: dict[str, type[Step]] = {
    "repair": Repair,
    "subtract hum": SubtractHum,
    "filter": RunFilter,
    "resample": Resample,
    "envelope": Envelope,
}


def _warn_of_transient(x: Samples, names: Sequence[str]) -> None:
    """Starting from rest can make a transient that is far larger than the signal."""
    start = x[..., : FIRST_SAMPLES * x.shape[-1] // max(x.size, 1) + 2]
    if start.shape[-1] < 2:
        return
    start = start.reshape(-1, start.shape[-1])
    spread = np.fmax.reduce(start.real, axis=1) - np.fmin.reduce(start.real, axis=1)
    for i in np.flatnonzero(abs(start[:, 0]) > FAR_FROM_ZERO * spread)[:1]:
        warn(
            f"{names[i]} starts at {start[i, 0]:.6g} but the filter at 0, so the output begins "
            "with a swing; add $initial, or use filt clean",
            initial="steady",
        )


def without_delay(made: Filter, notched_hum: float | None = None) -> list[Step]:
    """How `clean` runs a filter: forward and backward, but a differentiator once, centered."""
    core = made._core
    if not (core.taps.size % 2 and is_differentiator(core)):
        return [RunFilter(made, notched_hum=notched_hum)]
    if not core.sos.size:
        return [RunFilter(made, "centered")]
    sections = Filter(create(core.fs, core.sos), Info(f"the sections of ({made._label()})"))
    taps = Filter(create(core.fs, taps=core.taps), Info(f"the taps of ({made._label()})"))
    return [RunFilter(sections, notched_hum=notched_hum), RunFilter(taps, "centered")]
