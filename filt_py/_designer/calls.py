"""A stage as a call of the public API. The same call is made, shown as Python and shown as flags,
so the three can't disagree."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import filt_py as fp

from .._arguments import number
from .._core import EDGE_COUNTS
from .._errors import as_flag, quoted
from .fields import EDGES, FIELDS, SUBTRACTION, plain
from .stages import FIXED_CONTROLS, WINDOW_PARAMETERS, Stage

KEYWORDS = {"hum_width": "width", "fir_family": "family"}  # where a field has another name
# Left out of a call when they are at the default, which is the library's too.
IMPLIED = {"family", "flatness", "derivative", "passes", "mapping", "method", "match", "odd"}
POSITIONAL = ("gain_db", "taps", "degree", "curve")  # in the designers whose controls are fixed


class Call(NamedTuple):
    function: str
    arguments: tuple[Any, ...]
    keywords: tuple[tuple[str, Any], ...] = ()

    def make(self, fs: float, progress: Callable[[float], None]) -> fp.Filter:
        keywords = dict(self.keywords)
        if self.function == "design":
            keywords["progress"] = progress
        made: fp.Filter = getattr(fp, self.function)(*self.arguments, fs=fs, **keywords)
        return made

    def python(self) -> str:
        words = [literal(each) for each in self.arguments]
        if self.function != "load":
            words.append("fs=fs")
        words += [f"{name}={literal(value)}" for name, value in self.keywords]
        return f"fp.{self.function}({', '.join(words)})"

    def flags(self) -> list[str]:
        keywords, values = dict(self.keywords), self.arguments
        if self.function == "load":
            return flags({"filter": as_path(values[0])})
        if self.function == "design":
            return flags({"passband": values[0], "stopband": values[1], **keywords})
        if self.function == "fir":
            keywords["window"] = ":".join(_words(keywords["window"]))
            return flags({values[0]: values[1], **keywords})
        if self.function == "hum":
            keywords = {"hum_width": keywords.pop("width"), **keywords}
        if "q" in keywords:
            values += (keywords.pop("q"),)
        return flags({self.function: values, **keywords})


def literal(value: Any) -> str:
    """As Python source."""
    if isinstance(value, tuple | list):
        return f"({', '.join(map(literal, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, str) and value.isprintable():
        return json.dumps(value, ensure_ascii=False)
    return plain(value) if isinstance(value, float) else repr(value)


def as_path(name: str) -> str:
    """A file name, with ./ before it if the command would take it for a flag."""
    return f"./{name}" if name.startswith("-") else name


def _words(value: Any) -> list[str]:
    if isinstance(value, tuple | list):
        return [word for each in value for word in _words(each)]
    return [plain(value) if isinstance(value, float) else str(value)]


def flags(keywords: dict[str, Any]) -> list[str]:
    """Each keyword as a flag with its values, quoted for the shell."""
    found = []
    for name, value in keywords.items():
        words = _words(value)
        if name == "protect":  # a band is one word
            words = ["-".join(_words(each)) for each in value]
        if isinstance(value, bool):
            found.append(as_flag(name, value))
        elif any(word.startswith("-") for word in words) and name in (
            "columns",
            "by",
            "sheet",
            "time_column",
        ):
            found += [as_flag(name, word) for word in words]  # or a name is taken for a flag
        else:
            found.append(" ".join([as_flag(name, None), *map(quoted, words)]))
    return found


def _band(stage: Stage, names: list[str]) -> float | tuple[float, ...]:
    edges = tuple(number("the edge", stage[name]) for name in names)
    return edges if len(edges) > 1 else edges[0]


def _specification(stage: Stage) -> tuple[Any, Any]:
    """The pass band and the stop band. Swapped, they would quietly make the opposite filter."""
    inner, outer = _band(stage, stage.inner_edges), _band(stage, stage.outer_edges)
    first, second = (stage[names[0]] for names in (stage.inner_edges, stage.outer_edges))
    if first < second if stage.kind != "lowpass" else first > second:
        inside, outside = (
            stage.fields()[names[0]].label.removesuffix(" (Hz)").lower()
            for names in (stage.inner_edges, stage.outer_edges)
        )
        side = "above" if stage.kind == "lowpass" else "below"
        raise fp.FilterError(
            f"the {outside} is {second:g} Hz; put it {side} the {inside}, {first:g} Hz"
        )
    return (outer, inner) if stage.kind == "bandstop" else (inner, outer)


def _keywords(stage: Stage) -> dict[str, Any]:
    keywords = {}
    for name in stage.fields():
        implied = name in IMPLIED and stage.texts[name] == FIELDS[name].default
        is_keyword = name not in (*EDGES, *SUBTRACTION, "design", "removal")
        if not implied and is_keyword and stage[name] is not None:
            keywords[KEYWORDS.get(name, name)] = stage[name]
    if "odd" in keywords:
        keywords["odd"] = True
    for name in WINDOW_PARAMETERS.get(keywords.get("window", ""), []):
        keywords["window"] = (keywords["window"], keywords.pop(name))
    return keywords


def call_of(stage: Stage) -> Call:
    if stage.saved:
        return Call("load", (stage.saved.name,))
    function, keywords = stage.kind, _keywords(stage)
    arguments = tuple(stage[name] for name in stage.fields() if name in EDGES)
    if stage.is_specification:
        function, arguments = "design", _specification(stage)
    elif stage.kind in EDGE_COUNTS and stage["design"] == "window":
        function, arguments = "fir", (stage.kind, _band(stage, stage.inner_edges))
    elif stage.kind in FIXED_CONTROLS:
        arguments += tuple(keywords.pop(name) for name in POSITIONAL if name in keywords)
    return Call(function, arguments, tuple(keywords.items()))
