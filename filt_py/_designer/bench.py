"""From a State to all that the page shows. This is the slow part, and keeps what it can reuse."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

import filt_py as fp

from .._arguments import Floats
from .._plot import spectrum
from . import curves, takeaway
from .curves import Picture
from .design import Design, Designer, Remark
from .notices import heard
from .state import State, Window
from .subject import Subject


@dataclass(frozen=True)
class Outcome:
    design: Design | None = None  # the last good one
    remarks: Mapping[int, Remark] = field(default_factory=dict)
    response: Picture = Picture({})  # noqa: RUF009
    recording: Picture = Picture({})  # noqa: RUF009
    run_remark: str = ""  # why the filter did not run on the recording, or a warning from the run
    offers: tuple[takeaway.Offer, ...] = ()


class Trace:
    """One channel, as it is or through a filter."""

    def __init__(
        self, subject: Subject, channel: int, design: Design | None = None, zero_phase: bool = False
    ) -> None:
        self.fs = subject.recording.fs
        self.samples: Floats = np.ascontiguousarray(subject.recording.data[:, channel].real)
        self._spectrum: tuple[Floats, Floats] | None = None
        with heard() as self.warnings:
            if design:
                self.samples = design.filter.apply(self.samples, **subject.treatment(zero_phase))

    def spectrum(self) -> tuple[Floats, Floats]:
        if self._spectrum is None:
            with np.errstate(all="ignore"):  # an unstable filter overflows
                self._spectrum = spectrum(self.samples, self.fs)
        return self._spectrum


def _seconds(subject: Subject) -> Floats:
    return np.arange(len(subject.recording.data), dtype=float) / subject.recording.fs


class Bench:
    """Serves one tab, from one thread at a time."""

    def __init__(self) -> None:
        self._designer = Designer()
        self._trace = lru_cache(4)(Trace)  # before, pinned, and the last two designs
        self._seconds = lru_cache(1)(_seconds)
        self._offers = lru_cache(1)(takeaway.filter_offers)
        self._roots = lru_cache(1)(lambda *designs: curves.roots(dict(designs)))

    def work(
        self,
        state: State,
        frequencies: Window,
        times: Window,
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> Outcome:
        """The windows are what the two plots show. `progress` may raise, to give up a search."""
        self._designer.update(state.stages, state.fs, progress)
        design, remarks = self._designer.design, self._designer.remarks
        if state.view == "takeaway":
            return Outcome(design, remarks, offers=self._all_offers(state, design))
        named = {"pinned": state.pinned, "design": design}
        designs = {name: each for name, each in named.items() if each}
        traces, run_remark = self._traces(state, designs)
        response = self._response(state, designs, traces, frequencies)
        recording = Picture({})
        if state.subject:
            signals = {name: trace.samples for name, trace in traces.items()}
            recording = curves.waveforms(signals, self._seconds(state.subject), times)
        return Outcome(design, remarks, response, recording, run_remark)

    def _all_offers(self, state: State, design: Design | None) -> tuple[takeaway.Offer, ...]:
        if not design:
            return ()
        offers = tuple(self._offers(design))
        if state.subject:
            offers += (takeaway.recording_offer(state.subject, state.zero_phase),)
        return offers

    def _traces(self, state: State, designs: dict[str, Design]) -> tuple[dict[str, Trace], str]:
        if not state.subject:
            return {}, ""
        traces, remark = {"before": self._trace(state.subject, state.channel)}, ""
        for name, design in designs.items():
            try:
                traces[name] = self._trace(state.subject, state.channel, design, state.zero_phase)
                remark = ". ".join(traces[name].warnings)
            except fp.FilterError as error:
                remark = str(error)
        return traces, remark

    def _response(
        self, state: State, designs: dict[str, Design], traces: dict[str, Trace], window: Window
    ) -> Picture:
        if state.view == "phase":
            return curves.phase(designs, window, state.log)
        if state.view == "delay":
            return curves.delay(designs, window, state.log)
        if state.view == "roots":
            return self._roots(*designs.items())
        if state.view != "gain":
            return curves.in_time(designs, state.view)
        behind = {"before": traces.get("before"), "after": traces.get("design")}
        levels = {name: trace.spectrum() for name, trace in behind.items() if trace}
        gain = curves.gain(designs, window, state.log, state.zero_phase)
        return Picture(gain.layers | curves.spectra(levels, window, state.log).layers)
