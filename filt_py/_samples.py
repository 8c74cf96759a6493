"""Converting any input to the aligned (channels, frames) views that C needs."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ._arguments import choice, integer, numbers
from ._errors import FilterError
from ._native import ffi, lib

Samples = NDArray[Any]
Initial = Literal["zero", "steady"]
Pad = Literal["odd", "even", "constant", "predict"] | None
Nan = Literal["raise", "propagate", "split", "bridge"]
INITIALS, NAN_POLICIES = get_args(Initial), get_args(Nan)
SPLIT = 'pass nan="split" to filter between the gaps, or nan="propagate"'
BRIDGE = 'pass nan="bridge" to filter across the gaps, nan="split" or nan="propagate"'
# What C reads: each dtype's filt_type, and the dtype of the result.
C_TYPES: dict[np.dtype[Any], tuple[int, np.dtype[Any]]] = {
    np.dtype(np.float64): (lib.FILT_DOUBLE, np.dtype(np.float64)),
    np.dtype(np.float32): (lib.FILT_FLOAT, np.dtype(np.float32)),
    np.dtype(np.int16): (lib.FILT_INT16, np.dtype(np.float64)),
    np.dtype(np.int32): (lib.FILT_INT32, np.dtype(np.float64)),
}


def check_policies(initial: str, nan: str) -> None:
    choice("initial", initial, INITIALS)
    choice("nan", nan, NAN_POLICIES)


def result_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64)


def is_addressable(array: Samples) -> bool:
    size = array.real.itemsize
    return bool(array.flags.aligned) and not any(stride % size for stride in array.strides)


def as_samples(x: object) -> tuple[Samples, bool]:
    """`x` in the result's dtype, and whether that took a copy."""
    array = numbers("x", x)
    dtype = result_dtype(array.dtype)
    if array.dtype == dtype and is_addressable(array):
        return array, False
    return np.array(array, dtype, order="C"), True


def as_readable(x: object) -> tuple[Samples, bool]:
    """As `as_samples`, but integers that C can read stay as they are."""
    array = numbers("x", x)
    if array.dtype in C_TYPES and is_addressable(array):
        return array, False
    return as_samples(array)


def mask_of(x: object) -> NDArray[np.bool_] | None:
    """A masked array's mask, found without importing numpy.ma for every other array."""
    if isinstance(x, np.ndarray):
        return np.ma.getmaskarray(x) if hasattr(x, "mask") else None
    if not (isinstance(x, list | tuple) and x and np.ndim(x[0])):
        return None
    masks = [mask_of(row) for row in x]
    if all(mask is None for mask in masks):
        return None
    clear = np.zeros(np.shape(x[0]), bool)
    return np.array([clear if mask is None else mask for mask in masks])


def time_axis(axis: int, ndim: int) -> int:
    if not ndim:
        raise FilterError("x is a single number; give an array of samples")
    return integer("axis", axis, -ndim, ndim - 1) % ndim


def axis_last(array: Samples, axis: int) -> Samples:
    """As `np.moveaxis(array, axis, -1)`, whose checks take a good part of a short run."""
    if axis in (-1, array.ndim - 1):
        return array
    axes = list(range(array.ndim))
    axes.append(axes.pop(axis))
    return array.transpose(axes)


def time_last(array: Samples, axis: int) -> Samples:
    """A real view with time as its last axis. A complex array gains a first axis of its parts."""
    view = axis_last(array, axis)
    if view.dtype.kind == "c":
        return as_strided(view.real, (2, *view.shape), (view.itemsize // 2, *view.strides))
    return view


def channels_merge(view: Samples) -> bool:
    """Whether the axes before the last can be viewed as one."""
    axes = [pair for pair in zip(view.shape[:-1], view.strides, strict=False) if pair[0] > 1]
    return all(outer[1] == inner[0] * inner[1] for outer, inner in pairwise(axes))


def planes(x: Samples, y: Samples) -> Iterator[tuple[Samples, Samples]]:
    """Matching (channels, frames) views that together cover two time-last arrays."""
    if x.ndim <= 2 or (channels_merge(x) and channels_merge(y)):
        yield x.reshape(-1, x.shape[-1]), y.reshape(-1, y.shape[-1])
        return
    shortest = int(np.argmin(x.shape[:-1]))
    for parts in zip(np.moveaxis(x, shortest, 0), np.moveaxis(y, shortest, 0), strict=True):
        yield from planes(*parts)


def c_type(x: Samples) -> int:
    return int(C_TYPES[x.dtype][0])


def c_buffers(x: Samples, y: Samples) -> tuple[Any, Any, Any]:
    """The input, output and layout arguments for two planes. Every strided run passes here."""
    kind, result = C_TYPES.get(x.dtype, (None, None))
    if kind is None or x.shape != y.shape or y.dtype != result or not y.flags.writeable:
        raise FilterError(f"can't filter {x.dtype} {x.shape} into {y.dtype} {y.shape}")
    channels, frames = x.shape
    strides = [stride // each.itemsize for each in (x, y) for stride in each.strides[::-1]]
    layout = ffi.new("filt_layout *", [kind, frames, channels, *strides])
    return ffi.cast("void *", x.ctypes.data), ffi.cast("void *", y.ctypes.data), layout


def with_lines_across_gaps(x: Samples) -> Samples:
    """One channel with its gaps filled by straight lines. All zeros if it has no finite sample."""
    if (finite := np.isfinite(x)).all():
        return x
    known = np.flatnonzero(finite)
    return np.interp(np.arange(len(x)), known, x[known]) if known.size else np.zeros(len(x))


def finite_runs(usable: NDArray[np.bool_]) -> list[slice]:
    """The stretches of one channel between its gaps."""
    bounds = np.flatnonzero(np.diff(usable, prepend=False, append=False))
    return [slice(*pair) for pair in bounds.reshape(-1, 2).tolist()]


def require_finite(x: Samples, origin: Sequence[int] | None = None, *, remedy: str = SPLIT) -> None:
    """Raise for the first NaN or infinity. `origin` is the index of x's first sample."""
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(x.sum()):
            return
    finite = np.isfinite(x)
    if finite.all():
        return
    at = np.unravel_index(np.argmin(finite), x.shape)
    index = tuple(np.add(at, origin or 0).tolist())
    raise FilterError(
        f"the sample at index {index[0] if x.ndim == 1 else index} is {x[at]}; {remedy}"
    )


def overflow_error() -> FilterError:
    return FilterError(
        "the output overflowed: the filter is unstable or the samples are too large; "
        'check is_stable, or pass nan="propagate" to see the output anyway'
    )
