"""Computes all that the page shows from a TabState. This is slow, so results are cached."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

import filt_py as fp

from .._arguments import Floats
from . import curves, downloads
from .curves import Picture
from .design import Design, Designer, StageMessage
from .loaded import LoadedRecording
from .state import TabState, Window
from .traces import Channel, Trace

NOTHING = Picture({})


@dataclass(frozen=True)
class Outcome:
    design: Design | None = None  # the last good one
    remarks: Mapping[int, StageMessage] = field(default_factory=dict)
    response: Picture = NOTHING
    recording: Picture = NOTHING
    run_remark: str = ""  # why the filter did not run on the recording, or a warning from the run
    offers: tuple[downloads.Download, ...] = ()


def _seconds(loaded: LoadedRecording) -> Floats:
    return np.arange(len(loaded.recording.data), dtype=float) / loaded.recording.fs


class ViewBuilder:
    """Serves one tab, from one thread at a time."""

    def __init__(self) -> None:
        self._designer = Designer()
        self._channel = lru_cache(1)(Channel)
        self._after = lru_cache(2)(Channel.after)  # the design, and the pinned one
        self._seconds = lru_cache(1)(_seconds)
        self._line = lru_cache(3)(self._thin)
        self._offers = lru_cache(1)(downloads.filter_offers)
        self._roots = lru_cache(1)(lambda *designs: curves.roots(dict(designs)))

    def work(
        self,
        state: TabState,
        across: Window,
        times: Window,
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> Outcome:
        """The windows are what the two plots show. `progress` may raise, to give up a search."""
        self._designer.update(state.stages, state.fs, progress)
        design, remarks = self._designer.design, self._designer.remarks
        if state.view == "downloads":
            return Outcome(design, remarks, offers=self._all_offers(state, design))
        named = {"pinned": state.pinned, "design": design}
        designs = {name: each for name, each in named.items() if each}
        traces, run_remark = self._traces(state, designs)
        response = self._response(state, designs, traces, across)
        recording = curves.waveforms(
            {name: self._line(each, times) for name, each in traces.items()}
        )
        return Outcome(design, remarks, response, recording, run_remark)

    def _thin(self, trace: Trace, window: Window) -> curves.Columns:
        return curves.thinned(self._seconds(trace.loaded), trace.samples, window)

    def _all_offers(self, state: TabState, design: Design | None) -> tuple[downloads.Download, ...]:
        if not design:
            return ()
        offers = tuple(self._offers(design))
        if state.loaded:
            offers += tuple(downloads.recording_offers(state.loaded))
        return offers

    def _traces(self, state: TabState, designs: dict[str, Design]) -> tuple[dict[str, Trace], str]:
        if not state.loaded:
            return {}, ""
        channel = self._channel(state.loaded, state.channel)
        traces, remark = {"before": channel.before}, ""
        for name, design in designs.items():
            try:
                traces[name] = self._after(channel, design, state.zero_phase)
                remark = ". ".join(traces[name].warnings)
            except fp.FilterError as error:
                remark = str(error)
        return traces, remark

    def _response(
        self, state: TabState, designs: dict[str, Design], traces: dict[str, Trace], window: Window
    ) -> Picture:
        if state.view == "phase":
            return curves.phase(designs, window, state.log)
        if state.view == "delay":
            return curves.delay(designs, window, state.log)
        if state.view == "roots":
            return self._roots(*designs.items())
        if state.view != "gain":
            return curves.in_time(designs, state.view, window)
        behind = {"before": traces.get("before"), "after": traces.get("design")}
        levels = {name: trace.spectrum for name, trace in behind.items() if trace}
        gain = curves.gain(designs, window, state.log, state.zero_phase)
        return Picture(gain.layers | curves.spectra(levels, window, state.log).layers)
