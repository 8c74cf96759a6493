"""A report's values as JSON, and back. Their type annotations are the schema.

docs/report.md describes the format. A field that is added needs a default, so that older files
still open. Any other change needs a new FORMAT_VERSION, and a migration.
"""

import functools
import inspect
import json
import math
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from .._core import create
from .._filter import Filter
from .._info import Info
from .._math.analysis import HALF_POWER_DB
from .._operations.steps import SAVED_STEPS, RunFilter, Step
from .runs import Run

FORMAT, FORMAT_VERSION = "libfilt report", 1
NOT_FINITE = ("inf", "-inf", "nan")  # which JSON's numbers can't be
SAME_EDGES = 1e-6  # relative; another machine finds the same edges far more closely
STEP_NAMES = {kind: name for name, kind in SAVED_STEPS.items()}


class Damaged(Exception):
    """Says which value is wrong, and how."""


def _filter(label: str, fs: float, taps: Sequence[float], sos: Sequence[Sequence[float]]) -> Filter:
    if any(len(row) != 6 for row in sos):
        raise ValueError("each section needs 6 numbers")
    return Filter(create(fs, np.array(sos, float), np.array(taps, float)), Info(label))


def _edges(step: RunFilter) -> dict[str, list[float] | None]:
    return {
        "one_pass": step.filter.crossings(HALF_POWER_DB).tolist(),
        "both_passes": step.edges() if step.passes == 2 else None,
    }


# Types that are saved as the parameters of a function that makes them.
MAKERS: dict[type, Callable[..., Any]] = {Filter: _filter, Run: Run.of_steps}


@functools.cache
def _fields(kind: type) -> dict[str, Any]:
    """The type of each value that is saved."""
    maker = MAKERS.get(kind, kind)
    hints = get_type_hints(maker)
    return {name: hints[name] for name in inspect.signature(maker).parameters}


def as_json(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return as_json(value.tolist())
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, complex):
        return as_json([value.real, value.imag] if value.imag else value.real)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): as_json(each) for key, each in value.items()}
    if isinstance(value, Sequence) and not hasattr(value, "_fields"):
        return list(map(as_json, value))
    if isinstance(value, Filter):
        taps, sos = value.parts
        return as_json({"label": value._label(), "fs": value.fs, "taps": taps, "sos": sos})
    kind: type = type(value)
    saved = {name: as_json(getattr(value, name)) for name in _fields(kind)}
    if isinstance(value, RunFilter):
        saved["edges_hz"] = _edges(value)
    return {"step": STEP_NAMES[type(value)], **saved} if isinstance(value, Step) else saved


def _check_edges(step: RunFilter, saved: Any, place: str) -> None:
    """Someone who edits an edge expects another filter, and would get the old one in silence."""
    stated = from_json(Mapping[str, Sequence[float] | None], saved, place)
    for name, edges in _edges(step).items():
        ours, theirs = edges or [], stated.get(name) or []
        if len(ours) != len(theirs) or not np.allclose(ours, theirs, SAME_EDGES, 0):
            raise Damaged(f"{place} are not those of the filter's coefficients")


def _step(saved: Any, place: str) -> Step:
    values = from_json(Mapping[str, Any], saved, place)
    name = from_json(str, values.pop("step", None), f"{place}.step")
    if name not in SAVED_STEPS:
        raise Damaged(f"{place} is the unknown step {name!r}")
    edges = values.pop("edges_hz", None)
    step: Step = _record(SAVED_STEPS[name], values, place)
    if isinstance(step, RunFilter):
        _check_edges(step, edges, f"{place}.edges_hz")
    return step


def _record(kind: type, saved: Any, place: str) -> Any:
    maker, fields = MAKERS.get(kind, kind), _fields(kind)
    saved = from_json(Mapping[str, Any], saved, place)
    for name in saved.keys() - fields:
        raise Damaged(f"{place}.{name} is unknown")
    for name, parameter in inspect.signature(maker).parameters.items():
        if name not in saved and parameter.default is parameter.empty:
            raise Damaged(f"{place}.{name} is missing")
    values = {
        name: from_json(fields[name], each, f"{place}.{name}") for name, each in saved.items()
    }
    try:
        return maker(**values)
    except ValueError as error:
        raise Damaged(f"in {place}, {str(error).partition(';')[0]}") from error


def _either(kinds: Sequence[Any], saved: Any, place: str) -> Any:
    errors = []
    for kind in kinds:
        try:
            return from_json(kind, saved, place)
        except Damaged as error:
            errors.append(error)
    raise errors[0]


def from_json(kind: Any, saved: Any, place: str) -> Any:
    """A value of the type `kind`. Only the types that the annotations name are ever made."""
    origin, inner = get_origin(kind), get_args(kind)
    if kind is Any or (origin is Literal and saved in inner):
        return saved
    if origin in (Union, types.UnionType):
        return _either(inner, saved, place)
    if origin in (Sequence, list, tuple) and isinstance(saved, list):
        kinds = inner if origin is tuple and ... not in inner else inner[:1] * len(saved)
        if len(kinds) == len(saved):
            values = [from_json(k, saved[i], f"{place}[{i}]") for i, k in enumerate(kinds)]
            return tuple(values) if origin is tuple else values
    elif origin in (Mapping, dict) and isinstance(saved, dict):
        return {key: from_json(inner[1], each, f"{place}.{key}") for key, each in saved.items()}
    elif kind is complex:
        parts = from_json(float | tuple[float, float], saved, place)
        return complex(*parts) if isinstance(parts, tuple) else parts
    elif kind is float:
        if type(saved) in (int, float) or saved in NOT_FINITE:
            return float(str(saved))  # as text, so that a huge integer becomes infinite
    elif kind is int and type(saved) is float and saved.is_integer():  # as other programs write it
        return int(saved)
    elif kind in (str, int, bool, types.NoneType):
        if type(saved) is kind:
            return saved
    elif origin is None:
        return _step(saved, place) if kind is Step else _record(kind, saved, place)
    raise Damaged(f"{place} can't be {json.dumps(saved)[:40]}")
