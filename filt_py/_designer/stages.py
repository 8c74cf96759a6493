"""One stage of a chain: what was typed into it, and which of its controls apply."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._core import EDGE_COUNTS
from .._filter import Filter
from .._math.prototypes import WITH_ATTENUATION, WITH_RIPPLE
from .._operations.hum import HumOptions, protect_from_text
from .fields import EDGES, FIELDS, LIMIT_LABELS, SUBTRACTION, Control, rounded

# Each kind is the name of its designer.
KINDS = {
    "lowpass": "Low-pass",
    "highpass": "High-pass",
    "bandpass": "Band-pass",
    "bandstop": "Band-stop",
    "notch": "Notch",
    "hum": "Mains hum",
    "peak": "Peak",
    "low_shelf": "Low shelf",
    "high_shelf": "High shelf",
    "allpass": "All-pass",
    "savitzky_golay": "Savitzky-Golay",
    "weighting": "Weighting",
}
FIXED_CONTROLS = {
    "peak": ["center", "gain_db", "q"],
    "low_shelf": ["cutoff", "gain_db", "q"],
    "high_shelf": ["cutoff", "gain_db", "q"],
    "allpass": ["center", "q"],
    "savitzky_golay": ["taps", "degree", "derivative"],
    "weighting": ["curve"],
    "load": [],
}
WINDOW_PARAMETERS = {"kaiser": ["beta"], "hamming": ["alpha"]}
OWN_DEFAULTS = {"hum": {"order": "1"}, "notch": {"order": "2"}, "savitzky_golay": {"taps": "21"}}
USUAL_MAINS = 50.0
FIRST_HARMONICS = 10  # to start with; audio has room for hundreds


class Saved(NamedTuple):
    """A .flt file that was opened."""

    name: str
    filter: Filter
    points: list[float]  # at -3 dB


@dataclass(frozen=True, eq=False)
class Stage:
    kind: str  # one of KINDS, or "load"
    texts: Mapping[str, str]  # of every field, so that a control that comes back is as it was left
    on: bool = True
    unfolded: bool = False  # whether its advanced controls are shown
    edited: str = ""  # the field that was changed last
    saved: Saved | None = None

    def __getitem__(self, name: str) -> Any:
        return FIELDS[name].parse(self.texts[name])

    @property
    def title(self) -> str:
        return self.saved.name if self.saved else KINDS[self.kind]

    @property
    def is_specification(self) -> bool:
        return self.kind in EDGE_COUNTS and self["design"] in ("iir", "fir")

    @property
    def subtracts_hum(self) -> bool:
        return self.kind == "hum" and self["removal"] == "subtract"

    def hum_options(self) -> HumOptions:
        protect = protect_from_text(self.texts["protect"])
        return HumOptions.checked(self["mains"], protect, self["hum_bandwidth"])

    @property
    def inner_edges(self) -> list[str]:
        return ["cutoff"] if EDGE_COUNTS[self.kind] == 1 else ["low", "high"]

    @property
    def outer_edges(self) -> list[str]:
        return ["beyond"] if EDGE_COUNTS[self.kind] == 1 else ["below", "above"]

    def fields(self) -> dict[str, Control]:
        """The controls that apply, in the order that they are shown."""
        labels = LIMIT_LABELS[self.kind] if self.is_specification else {}
        return {
            name: replace(FIELDS[name], label=labels[name]) if name in labels else FIELDS[name]
            for name in self._controls()
        }

    def shows(self, name: str) -> bool:
        """An advanced control is folded away only while it is at its default."""
        field = FIELDS[name]
        return self.unfolded or not field.advanced or self.texts[name] != field.default

    def edges(self) -> dict[str, float]:
        """The frequencies that can be dragged."""
        values = {name: self[name] for name in self._controls() if name in EDGES}
        return {name: hertz for name, hertz in values.items() if _is_frequency(hertz)}

    def with_text(self, name: str, text: str, fs: float) -> "Stage":
        changed = replace(self, texts={**self.texts, name: text}, edited=name)
        if changed.is_specification and not self.is_specification:
            return replace(changed, texts={**changed.texts, **changed._transitions(fs)})
        return changed

    def _controls(self) -> list[str]:
        if self.kind in FIXED_CONTROLS:
            return FIXED_CONTROLS[self.kind]
        if self.kind == "hum":
            own = SUBTRACTION if self.subtracts_hum else ()
            return ["removal", *own, "frequency", "hum_width", "harmonics", "order", "passes"]
        if self.kind == "notch":
            return ["center", "width", "family", "order", *self._limits(), "passes", "mapping"]
        edges = self.inner_edges
        limits = [*edges, *self.outer_edges, "ripple", "attenuation", "passes"]
        parameter = WINDOW_PARAMETERS.get(self["window"], [])
        return {
            "order": ["design", "family", *edges, "order", *self._limits(), *self._sampling()],
            "decay": ["design", *edges, "decay", "flatness", *self._sampling()],
            "iir": ["design", "family", *limits, "match"],
            "window": ["design", "window", *edges, "taps", *parameter],
            "fir": ["design", "fir_family", *limits, "odd"],
        }[self["design"]]

    def _limits(self) -> list[str]:
        having = {"ripple": WITH_RIPPLE, "attenuation": WITH_ATTENUATION}
        return [name for name, families in having.items() if self["family"] in families]

    def _sampling(self) -> list[str]:
        if self.kind in ("highpass", "bandstop"):
            return ["passes", "mapping"]
        if self["method"] == "impulse":
            return ["passes", "method"]
        return ["passes", "method", "mapping"]

    def _transitions(self, fs: float) -> dict[str, str]:
        """Outer edges that suit the inner ones, for a new specification to start from."""
        inner = [self[name] for name in self.inner_edges]
        if not all(map(_is_frequency, inner)):
            return {}
        below, above = inner[0] / 1.5, min(inner[-1] * 1.5, (inner[-1] + fs / 2) / 2)
        outer = {"beyond": above if self.kind == "lowpass" else below}
        outer |= {"below": below, "above": above}
        return {name: rounded(hertz, 3) for name, hertz in outer.items()}


def _is_frequency(value: object) -> bool:
    return isinstance(value, float) and 0 < value < math.inf


def new_stage(kind: str, fs: float, mains: float | None = None, /, **given: str) -> Stage:
    """A stage that works at this rate. `mains` is the hum's frequency, if that is known."""
    hum = mains or min(USUAL_MAINS, fs / 4)
    low, middle, high = fs / 100, fs / 25, fs / 10
    edges = dict.fromkeys(EDGES, middle) | {"low": low, "high": high}
    if kind in ("highpass", "low_shelf"):
        edges["cutoff"] = low
    if kind == "bandstop":
        edges["low"] = middle
    texts = {name: field.default for name, field in FIELDS.items()}
    texts |= {name: rounded(hertz, 2) for name, hertz in edges.items()}
    if kind in ("hum", "notch"):
        texts |= dict.fromkeys(("frequency", "center"), rounded(hum, 4))
        texts["hum_width"] = rounded(min(2, hum / 10), 1)
        if fs / 2 > (FIRST_HARMONICS + 1) * hum:
            texts["harmonics"] = str(FIRST_HARMONICS)
        if mains:  # as the command does
            texts["removal"] = "subtract"
    return Stage(kind, texts | OWN_DEFAULTS.get(kind, {}) | given)
