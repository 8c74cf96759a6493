"""Checks that turn an argument into the type wanted, or say what is wrong with it."""

import inspect
import math
import operator
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import FilterError

T = TypeVar("T")
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

HERTZ = ("Hz", "hertz", "1.0 Hz", "1/s", "1 / s", "1 / second")
NO_UNIT = ("", "1", "dimensionless", "1.0 dimensionless")


def _without_unit(name: str, value: Any) -> Any:
    """The magnitude of a quantity in Hz. Other units are refused, because the unit libraries
    disagree on whether a revolution is 1 or 2 pi."""
    if isinstance(value, list | tuple):
        return [_without_unit(name, each) for each in value]
    unit = getattr(value, "units", getattr(value, "unit", None))
    if unit is None or str(unit) in NO_UNIT:
        return value
    if str(unit) not in HERTZ:
        raise FilterError(f"{name} is in {unit}; give a plain number, and a frequency in Hz")
    return getattr(value, "magnitude", getattr(value, "value", value))


def from_keywords(
    kind: Callable[..., T], function: Callable[..., Any], keywords: Mapping[str, Any], **own: Any
) -> T:
    """Make options of the extra keywords that a function took, and of its `own`."""
    try:
        return kind(**keywords, **own)
    except TypeError:
        from difflib import get_close_matches

        taken = inspect.signature(kind).parameters.keys() - own
        if not (unknown := [name for name in keywords if name not in taken]):
            raise
        problem = f"{function.__qualname__}() got an unexpected keyword argument {unknown[0]!r}"
        near = get_close_matches(unknown[0], [*inspect.signature(function).parameters, *taken], 1)
        raise TypeError(f"{problem}; did you mean {near[0]!r}?" if near else problem) from None


def number(name: str, value: Any) -> float:
    value = _without_unit(name, value)
    try:
        if not isinstance(value, str | bytes | bool | np.complexfloating):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise FilterError(f"{name} is {reprlib.repr(value)}; give one real number")


def positive(name: str, value: Any) -> float:
    result = number(name, value)
    if not 0 < result < math.inf:
        raise FilterError(f"{name} is {result:g}; give a finite number above 0")
    return result


def integer(name: str, value: Any, least: int, most: int) -> int:
    try:
        if not isinstance(value, bool) and least <= operator.index(value) <= most:
            return operator.index(value)
    except TypeError:
        pass
    raise FilterError(f"{name} is {reprlib.repr(value)}; give an integer from {least} to {most}")


def choice(name: str, value: Any, choices: Collection[str | None]) -> None:
    if not (isinstance(value, str | None) and value in choices):
        listed = ", ".join(map(repr, choices))
        raise FilterError(f"{name} is {reprlib.repr(value)}; choose from {listed}")


def _has_nullable_numbers(value: Any) -> bool:
    """Whether this is a pandas object of nullable numbers, which numpy turns into objects."""
    if not hasattr(value, "isna"):
        return False
    dtypes = value.dtypes if value.ndim == 2 else [value.dtype]
    return all(dtype.kind in "biuf" for dtype in dtypes)


def numbers(name: str, value: Any, kinds: str = "biufc") -> NDArray[Any]:
    """An array of one of the given dtype kinds."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise FilterError(f"{name} is ragged; give rows of equal length") from error
    if array.dtype == object and _has_nullable_numbers(value):
        array = value.to_numpy(dtype=float, na_value=np.nan)
    if array.dtype == object and hasattr(value, "fs_origin"):
        raise FilterError(
            f"{name} is a Recording; use clean or resample, or give its .data with axis=0"
        )
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise FilterError(f"{name} has dtype {array.dtype}; give an array of {wanted}")
    return array


def finite_reals(name: str, value: Any) -> Floats:
    """A new C-contiguous array of doubles."""
    array = np.array(numbers(name, value, "iuf"), dtype=np.float64, order="C")
    if not np.isfinite(array).all():
        raise FilterError(f"{name} holds NaN or infinity; give finite numbers")
    return array


def frequencies(name: str, value: Any) -> Floats:
    """A new C-contiguous array of Hz."""
    return finite_reals(name, _without_unit(name, value))


def polynomial(name: str, value: Any) -> Floats:
    array = np.atleast_1d(finite_reals(name, value))
    if array.ndim != 1 or not array.size:
        raise FilterError(f"{name} has shape {array.shape}; give a flat list of coefficients")
    return array


def band_edges(name: str, value: Any, fs: float, counts: Collection[int]) -> list[float]:
    """Rising frequencies between 0 and fs/2."""
    value = _without_unit(name, value)
    edges: list[float] = numbers(name, value, "iuf").astype(float).ravel().tolist()
    if len(edges) not in counts:
        wanted = " or ".join(("one frequency", "a pair (low, high)")[n - 1] for n in counts)
        raise FilterError(f"{name} is {reprlib.repr(value)}; give {wanted}")
    for edge in edges:
        if not 0 < edge < fs / 2:
            raise FilterError(
                f"{name} has an edge at {edge:.12g} Hz; "
                f"give a frequency above 0 and below fs/2 = {fs / 2:.12g} Hz"
            )
    if len(edges) == 2 and edges[0] >= edges[1]:
        raise FilterError(f"{name} is {tuple(edges)}; give two different edges, the lower first")
    return edges
