"""What `clean` does to evenly spaced samples, for data in memory and for files alike."""

from typing import Any, Literal, NamedTuple

import numpy as np

from .._arguments import band_edges
from .._core import create
from .._design import bands
from .._errors import FilterError, parameter_name, warn
from .._filter import Filter, chain
from .._info import Info
from .._operations.hum import Findings, Hum, Mains, subtract_hum
from .._operations.repair import Artifact, describe_artifacts
from .._pipeline.operation import Operation, cleaning
from .._recording.interpret.timeline import Timeline
from .artifacts import examine

MOST_HARMONICS = 200  # that get a notch
ORDER = 2  # of each pass; docs/cleaning.md has the reason

HumChoice = float | Literal["auto"] | Hum | None


class Request(NamedTuple):
    """What is to be removed."""

    highpass: float | None
    lowpass: float | None
    hum: HumChoice
    order: int = ORDER
    repair: bool = False
    mains: Mains = "auto"  # near which hum="auto" looks

    def check(self) -> None:
        if not isinstance(self.repair, bool | np.bool_):
            raise FilterError(f"repair is {self.repair!r}; give True or False")
        if self.highpass is self.lowpass is self.hum is None and not self.repair:
            raise FilterError(
                "nothing is to be removed; give $highpass, $lowpass or $hum",
                highpass=None,
                lowpass=None,
                hum="auto",
            )
        if isinstance(self.hum, str) and self.hum != "auto":
            raise FilterError(f'hum is {self.hum!r}; give a frequency in Hz, or "auto"')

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
        if isinstance(self.hum, Hum):
            return bands.hum(self.hum.frequency, fs=fs, harmonics=self.hum.harmonics, passes=2)
        (frequency,) = band_edges(parameter_name("hum"), self.hum, fs, [1])
        return bands.hum(frequency, fs=fs, harmonics=MOST_HARMONICS, passes=2)

    def design(self, fs: float) -> Filter:
        """The band filter, and notches if the hum's frequency is given."""
        filters = list(filter(None, [self._band(fs), self._notches(fs)]))
        return chain(*filters) if filters else Filter(create(fs), Info("no other filter"))


class Cleaner:
    """Repairs, then subtracts the hum, then filters. `made` is the request's filter.

    What it finds goes to the `found_` methods, which warn of what a Python caller must know.
    """

    def __init__(self, request: Request, made: Filter, workers: int = 1) -> None:
        self.request, self.fs, self.workers = request, made.fs, workers
        self._filtering = cleaning(made._core, workers)
        self._has_band = request.highpass is not None or request.lowpass is not None
        self._problems: set[str] = set()

    def operation(self) -> Operation:
        prepare = self.prepare if self.request.repair else None
        return self._filtering._replace(run=self.run, prepare=prepare)

    def prepare(self, x: Any, axis: int, timeline: Timeline) -> Any:
        segments = timeline.segments(self.fs)
        x, artifacts = examine(x, axis, segments, self.fs, repairs=self.request.repair)
        if artifacts:
            self.found_artifacts(artifacts, self.fs if timeline.is_plain else None)
        return x

    def run(self, x: Any, axis: int) -> Any:
        if self.request.hum == "auto":
            x, findings = subtract_hum(x, self.fs, axis, self.request.mains, workers=self.workers)
            self.found_hum(findings)
            if not self._has_band:
                return x
        return self._filtering.run(x, axis)

    def found_artifacts(self, artifacts: list[Artifact], fs: float | None) -> None:
        """`fs` is None where a row's number does not tell its time."""
        warn(f"repaired {describe_artifacts(artifacts, fs)}; inspect lists them all")

    def found_hum(self, findings: Findings) -> None:
        for problem in findings.problems:
            if problem not in self._problems:
                self._problems.add(problem)
                warn(problem)
