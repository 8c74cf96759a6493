"""From stages to a filter, or to what is wrong with them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import filt_py as fp

from .._arguments import Floats
from .._info import Mask
from .._math.analysis import HALF_POWER_DB, frequency_grid
from .._math.convert import same_rate
from .._operations.hum import HumOptions
from .calls import KEYWORDS, Call, call_of
from .notices import capture_warnings
from .stages import Stage

SUBTRACTED = (
    "The hum is tracked and subtracted from the recording. That needs the whole recording, so a "
    "causal run, the response plots, the filter file and the C exports use these notches"
)


class Facts(NamedTuple):
    order: int
    taps: int
    is_stable: bool
    points: list[float]  # at -3 dB
    zero_phase_points: list[float]


class Processing(NamedTuple):
    """What is done to a recording: any subtraction of hum, and then any filter."""

    hum: HumOptions | None
    calls: tuple[Call, ...]  # that make the filter
    filter: fp.Filter | None


@dataclass(frozen=True, eq=False)
class Design:
    """A chain that works, with the calls that made it."""

    calls: tuple[Call, ...]
    filter: fp.Filter
    masks: tuple[Mask, ...]
    grid: Floats  # frequencies that miss none of its features
    facts: Facts
    with_subtraction: Processing | None = None

    def processing(self, zero_phase: bool) -> Processing:
        if zero_phase and self.with_subtraction:
            return self.with_subtraction
        return Processing(None, self.calls, self.filter)


def _facts(made: fp.Filter) -> Facts:
    once, twice = (made.crossings(HALF_POWER_DB / passes).tolist() for passes in (1, 2))
    return Facts(made.order, len(made.parts[0]), made.is_stable, once, twice)


class StageMessage(NamedTuple):
    text: str
    field: str = ""  # that it stands beside; a warning is about the whole stage
    is_error: bool = False


class DesignedStage(NamedTuple):
    filter: fp.Filter
    warnings: list[str]


def _field_at_fault(stage: Stage, message: str, earlier: StageMessage | None) -> str:
    """The field that the message names, or that it was beside already, or that was changed last."""
    fields = stage.fields()
    for name in fields:
        if message.startswith(f"{KEYWORDS.get(name, name)} is "):
            return name
    for name in (earlier.field if earlier and earlier.text == message else "", stage.edited):
        if name in fields:
            return name
    mentioned = [name for name in fields if message.endswith(f" {name}")]
    return next(iter(mentioned or stage.edges() or fields), "")


class Designer:
    """Keeps the last good design, and makes again only the stages that have changed."""

    def __init__(self) -> None:
        self.design: Design | None = None
        self.remarks: dict[int, StageMessage] = {}
        self._made: dict[tuple[Call, float], DesignedStage] = {}

    def update(
        self, stages: Mapping[int, Stage], fs: float, progress: Callable[[float], None]
    ) -> None:
        if self.design and not same_rate(self.design.filter.fs, fs):
            self.design = None
        remarks, parts, hum = {}, {}, None
        for key, stage in stages.items():
            if not stage.on:
                continue
            try:
                hum = stage.hum_options() if stage.subtracts_hum else hum
                call = call_of(stage)
                made = self._make(stage, call, fs, progress)
            except fp.FilterError as error:
                field = _field_at_fault(stage, str(error), self.remarks.get(key))
                remarks[key] = StageMessage(str(error), field, is_error=True)
            else:
                parts[key] = call, made
                if texts := [*made.warnings, *[SUBTRACTED] * stage.subtracts_hum]:
                    remarks[key] = StageMessage(". ".join(texts))
        self.remarks, self._made = remarks, {(call, fs): made for call, made in parts.values()}
        if not any(remark.is_error for remark in remarks.values()):
            self._join(parts, [parts[key] for key in parts if not stages[key].subtracts_hum], hum)

    def _make(
        self, stage: Stage, call: Call, fs: float, progress: Callable[[float], None]
    ) -> DesignedStage:
        if stage.saved:
            if not same_rate(stage.saved.filter.fs, fs):
                raise fp.FilterError(
                    f"this filter is for {stage.saved.filter.fs:.9g} Hz, and the rate is "
                    f"{fs:.9g} Hz; remove it, or open a recording at its rate"
                )
            return DesignedStage(stage.saved.filter, [])
        if (call, fs) not in self._made:
            with capture_warnings() as warnings:
                self._made[call, fs] = DesignedStage(call.make(fs, progress), warnings)
        return self._made[call, fs]

    def _join(
        self,
        parts: dict[int, tuple[Call, DesignedStage]],
        others: list[tuple[Call, DesignedStage]],
        hum: HumOptions | None,
    ) -> None:
        """`others` are the parts that do not subtract hum."""
        if not parts:
            self.design = None
            return
        calls = tuple(call for call, _ in parts.values())
        filters = [made.filter for _, made in parts.values()]
        try:
            joined = fp.chain(*filters)
        except fp.FilterError as error:
            self.remarks[max(parts)] = StageMessage(str(error), is_error=True)
            return
        with_subtraction = None
        if hum:
            rest = fp.chain(*(made.filter for _, made in others)) if others else None
            with_subtraction = Processing(hum, tuple(call for call, _ in others), rest)
        old, new = self.design, (calls, joined, with_subtraction)
        if not old or (old.calls, old.filter, old.with_subtraction) != new:
            masks = tuple(each._info.mask for each in filters if each._info.mask)
            grid = frequency_grid(joined._core)
            self.design = Design(calls, joined, masks, grid, _facts(joined), with_subtraction)
