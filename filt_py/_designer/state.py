"""All that the user of one tab has chosen. Each action gives a new TabState."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .._arguments import positive
from .._errors import FilterError, as_flag
from .._math.convert import same_rate
from .design import Design
from .fields import EDGES
from .loaded import LoadedRecording
from .stages import Saved, Stage, new_stage

VIEWS = {
    "gain": "Gain",
    "phase": "Phase",
    "delay": "Group delay",
    "roots": "Poles and zeros",
    "impulse": "Impulse",
    "step": "Step",
    "downloads": "Export",
}
BY_FREQUENCY = ("gain", "phase", "delay")

Window = tuple[float, float]


@dataclass(frozen=True, eq=False)
class TabState:
    fs: float
    loaded: LoadedRecording | None
    stages: Mapping[int, Stage] = field(default_factory=dict)
    next_key: int = 0
    untouched: bool = True  # whether the stages are still those that it opened with
    channel: int = 0
    zero_phase: bool = True
    view: str = "gain"
    log: bool = True
    pinned: Design | None = None

    def adding(self, stage: Stage) -> "TabState":
        added = self.with_stage(self.next_key, stage)
        return replace(added, next_key=self.next_key + 1)

    def adding_new(self, kind: str, **given: str) -> "TabState":
        mains = self.loaded.mains if self.loaded else None
        added = self.adding(new_stage(kind, self.fs, mains, **given))
        # Two passes would double a weighting.
        return replace(added, zero_phase=False) if kind == "weighting" else added

    def with_stage(self, key: int, stage: Stage) -> "TabState":
        return replace(self, stages={**self.stages, key: stage}, untouched=False)

    def with_text(self, key: int, name: str, text: str) -> "TabState":
        return self.with_stage(key, self.stages[key].with_text(name, text, self.fs))

    def after_action(self, do: str, value: str) -> "TabState":
        """`do` is a control's data-do in the templates."""
        if do == "add":
            return self.adding_new(value)
        if do == "view":
            return replace(self, view=value)
        if do == "scale":
            return replace(self, log=value == "log")
        if do == "run":
            return replace(self, zero_phase=value == "zero-phase")
        return replace(self, channel=int(value))

    def after_stage_action(self, do: str, key: int, name: str, value: Any) -> "TabState":
        if not (stage := self.stages.get(key)):  # as after a double click on its cross
            return self
        if do == "set":
            return self.with_text(key, name, value)
        if do == "switch":
            return self.with_stage(key, replace(stage, on=value))
        if do == "unfold":
            return self.with_stage(key, replace(stage, unfolded=not stage.unfolded))
        others = {other: stage for other, stage in self.stages.items() if other != key}
        return replace(self, stages=others, untouched=False)

    def at_rate(self, fs: float, loaded: LoadedRecording | None) -> "TabState":
        pinned = self.pinned if same_rate(fs, self.fs) else None
        moved = replace(self, fs=fs, loaded=loaded, channel=0, pinned=pinned)
        return moved.with_default_stage() if self.untouched else moved

    def with_default_stage(self) -> "TabState":
        """The state with one default stage: a hum stage if there is hum, and otherwise a
        low-pass."""
        has_hum = self.loaded and self.loaded.mains
        started = replace(self, stages={}).adding_new("hum" if has_hum else "lowpass")
        return replace(started, untouched=True)

    def starting_from(self, saved: Saved) -> "TabState":
        return replace(self, stages={}).adding(Stage("load", {}, saved=saved))

    def edges(self) -> dict[tuple[int, str], float]:
        """The edges that can be drawn on the frequency axis, by stage and field."""
        return {
            (key, name): hertz
            for key, stage in self.stages.items()
            for name, hertz in stage.edges().items()
            if stage.on and hertz <= self.fs / 2
        }

    def edge_names(self) -> list[tuple[int, str]]:
        """The stage and field of every edge, including edges whose value is invalid."""
        return [
            (key, name)
            for key, stage in self.stages.items()
            for name in stage.fields()
            if stage.on and name in EDGES
        ]

    def frequency_axis(self) -> Window:
        """A logarithmic one spans three decades or more, and reaches below every edge."""
        if not self.log:
            return 0, self.fs / 2
        saved = [stage.saved for stage in self.stages.values() if stage.saved]
        edges = [*self.edges().values(), *(f for each in saved for f in each.points if f > 0)]
        lowest = max(min([self.fs / 1000, *edges]) / 2, self.fs * 1e-12)
        return 10.0 ** math.floor(math.log10(lowest)), self.fs / 2


def at_own_rate(loaded: LoadedRecording, fs: float) -> LoadedRecording | None:
    return loaded if same_rate(fs, loaded.recording.fs) else None


def opening(
    opened: LoadedRecording | Saved | None, demo: LoadedRecording, reading: dict[str, Any]
) -> TabState:
    """The state that each tab starts in. With no file, a rate may be among the reading options."""
    if isinstance(opened, LoadedRecording):
        return TabState(opened.recording.fs, opened).with_default_stage()
    if unused := reading.keys() - (() if opened else {"fs"}):
        raise FilterError(
            f"{as_flag(min(unused), None)} applies to a recording; name one, or leave it out"
        )
    fs = opened.filter.fs if opened else positive("--fs", reading.get("fs", demo.recording.fs))
    state = TabState(fs, at_own_rate(demo, fs))
    if opened:
        return state.starting_from(opened)
    if not state.loaded:
        return state.with_default_stage()
    state = state.adding_new("highpass", cutoff="0.5", order="2").adding_new("hum")
    return replace(state.adding_new("lowpass", cutoff="80"), untouched=True)
