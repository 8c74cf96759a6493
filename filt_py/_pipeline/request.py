"""From what the user asks for to a job."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from .._arguments import band_edges, number, positive
from .._design import bands
from .._errors import FilterError, parameter_name
from .._filter import Filter, chain
from .._operations.hum import Hum, HumOptions
from .._operations.steps import (
    Direction,
    Repair,
    Resample,
    RunFilter,
    Step,
    SubtractHum,
    without_delay,
)
from .._recording.times.rate import Rate
from .._run.apply import check_options
from .._samples import Initial, Nan, Pad
from .plan import Job

MOST_HARMONICS = 200  # that get a notch
NOTCH_WIDTH = 2.0  # in Hz
ORDER = 2  # of each pass; docs/cleaning.md has the reason

HumChoice = float | Literal["auto"] | Hum | None


class Request(NamedTuple):
    """What `clean` is to remove."""

    highpass: float | None
    lowpass: float | None
    hum: HumChoice
    order: int = ORDER
    repair: bool = False
    hum_options: HumOptions = HumOptions()
    filter: Filter | None = None  # that runs after the others

    def check(self) -> None:
        if not isinstance(self.repair, bool | np.bool_):
            raise FilterError(f"repair is {self.repair!r}; give True or False")
        if self.highpass is self.lowpass is self.hum is None and not (self.repair or self.filter):
            raise FilterError(
                "nothing is to be removed; give $highpass, $lowpass or $hum",
                highpass=None,
                lowpass=None,
                hum="auto",
            )
        if not isinstance(self.filter, Filter | None):
            raise FilterError(f"filter is {self.filter!r}; give a Filter, as from fp.load")
        if isinstance(self.hum, str) and self.hum != "auto":
            raise FilterError(f'hum is {self.hum!r}; give a frequency in Hz, or "auto"')
        for name in self.hum_options.keywords():
            if self.hum is None or (self.hum != "auto" and name != "protect"):
                does = "leaves the hum in" if self.hum is None else "gives fixed notches"
                raise FilterError(
                    f"{parameter_name(name)} is for subtracting the hum, but this value of "
                    f"{parameter_name('hum')} {does}; give $hum",
                    hum="auto",
                )

    def _band(self, fs: float) -> Filter | None:
        named = {"highpass": self.highpass, "lowpass": self.lowpass}
        given = {name: value for name, value in named.items() if value is not None}
        edges = [band_edges(parameter_name(n), value, fs, [1])[0] for n, value in given.items()]
        if not edges:
            return None
        if len(edges) == 2 and edges[0] >= edges[1]:
            raise FilterError(
                f"highpass is {edges[0]:g} Hz and lowpass {edges[1]:g} Hz, which leaves nothing; "
                "highpass is the lowest frequency to keep, and lowpass the highest"
            )
        kind = "bandpass" if len(edges) == 2 else next(iter(given))
        return bands.design_band(kind, edges, fs, {"order": self.order, "passes": 2})

    def _notches(self, fs: float) -> Filter | None:
        if self.hum is None or isinstance(self.hum, str):
            return None
        harmonics: Sequence[int]
        if isinstance(self.hum, Hum):
            frequency, harmonics = self.hum.frequency, self.hum.harmonics
        else:
            (frequency,) = band_edges(parameter_name("hum"), self.hum, fs, [1])
            harmonics = range(1, 1 + math.ceil(min(MOST_HARMONICS, fs / 2 / frequency)))
        # A notch is left out if its band overlaps a protected one.
        protect, reach = self.hum_options.protect, NOTCH_WIDTH / 2
        harmonics = [
            k
            for k in harmonics
            if not any(low - reach < k * frequency < high + reach for low, high in protect)
        ]
        if protect and not any(k * frequency < fs / 2 for k in harmonics):
            return None
        return bands.hum(frequency, fs=fs, width=NOTCH_WIDTH, harmonics=harmonics, passes=2)

    def design(self, fs: float) -> Filter | None:
        """The band filter, and notches if the hum's frequency is given."""
        filters = list(filter(None, [self._band(fs), self._notches(fs)]))
        return chain(*filters) if filters else None

    def steps(self, fs: float) -> list[Step]:
        steps: list[Step] = [Repair()] if self.repair else []
        if self.hum == "auto":
            steps.append(SubtractHum(*self.hum_options))
        if made := self.design(fs):
            # Notches for a frequency are checked against the hum, unless some of it is to stay.
            is_checked = not (isinstance(self.hum, str | Hum | None) or self.hum_options.protect)
            steps += without_delay(made, number("hum", self.hum) if is_checked else None)
        return steps + (without_delay(self.filter) if self.filter else [])

    def job(self, workers: int = 1) -> Job:
        self.check()
        saved = Rate(self.filter.fs, "the filter file") if self.filter else None
        return Job("clean", self.steps, saved_rate=saved, workers=workers)


def filtering_job(
    made: Filter | Callable[[float], Filter],
    zero_phase: bool,
    centered: bool,
    initial: Initial | None,
    pad: Pad,
    nan: Nan,
) -> Job:
    """`made` is a filter, or designs one for a rate."""
    check_options(zero_phase, centered, initial or "zero", pad, nan)
    direction: Direction = "zero-phase" if zero_phase else "centered" if centered else "causal"
    if direction == "causal":
        pad = None

    def steps(fs: float) -> list[Step]:
        at_this_rate = made if isinstance(made, Filter) else made(fs)
        return [RunFilter(at_this_rate, direction, pad, nan, initial)]

    saved = Rate(made.fs, "the filter file") if isinstance(made, Filter) else None
    return Job("apply", steps, nan, saved_rate=saved)


def resampling_job(to: float) -> Job:
    step = Resample(positive("to", to))
    return Job("resample", lambda fs: [step])
