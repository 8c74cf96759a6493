"""SciPy's filtering functions, argument for argument, on libfilt's kernels.

    from filt_py.signal import filtfilt, lfilter, sosfilt, sosfiltfilt

Errors are of SciPy's kinds. What the kernels can't take goes to SciPy, if that is installed.
"""

import functools
import operator
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Floats, choice
from ._core import Core, create, doubles
from ._errors import FilterError
from ._native import ffi, lib
from ._run.passes import ZERO_PHASE_MODES, Ends
from ._run.polynomials import KEPT_FILTERS, Polynomials, polynomials
from ._run.record import LAYOUT, run, run_between, run_if_plain
from ._samples import C_TYPES, Samples, c_type, is_addressable, planes, time_last
from ._state import State
from ._stream import as_plane

__all__ = ["filtfilt", "lfilter", "sosfilt", "sosfiltfilt"]

SMALL = 1 << 17  # samples, past which the time that a call takes to set up is of no account
PADS = ("odd", "even", "constant", None)


@functools.lru_cache(KEPT_FILTERS)
def _prepared(coefficients: bytes, dtype: np.dtype[Any]) -> Core | None:
    rows = np.frombuffer(coefficients, dtype).reshape(-1, 6)
    if set(rows[:, 3].tolist()) != {1}:
        raise FilterError("sos[:, 3] should be all ones; divide each row by its a0")
    fits = len(rows) <= lib.FILT_MAX_SECTIONS and np.isfinite(rows).all()
    return create(1, rows) if fits else None


def _core_of(sos: Samples) -> Core | None:
    """None if the kernels can't take the sections."""
    if sos.ndim not in (1, 2) or not sos.size or sos.shape[-1] != 6:
        raise FilterError(f"sos has shape {sos.shape}; sos array must be shape (n_sections, 6)")
    if sos.dtype.kind not in "biuf" or sos.itemsize > 8:
        return None
    return _prepared(sos.tobytes(), sos.dtype)


def _frames(x: Samples, axis: int, may_be_empty: bool = False) -> int:
    if not x.ndim:
        raise FilterError("x is a single number; x must be at least 1-D")
    if not -x.ndim <= operator.index(axis) < x.ndim:
        raise np.exceptions.AxisError(axis, x.ndim)
    if not (x.shape[axis] or may_be_empty):
        raise FilterError(f"x has shape {x.shape}, with no samples on axis {axis}; give some")
    return int(x.shape[axis])


def _from_scipy(name: str, *arguments: Any) -> Any:
    try:
        import scipy.signal
    except ModuleNotFoundError:
        raise NotImplementedError(
            f"{name} needs SciPy for complex, non-finite or very many coefficients, an unstable "
            'filter run both ways, method="gust", long double and objects; install scipy'
        ) from None
    return getattr(scipy.signal, name)(*arguments)


def _require_floats(dtype: np.dtype[Any]) -> None:
    if dtype.char not in "fdgFDGO":
        raise NotImplementedError(
            f"Parameter's dtypes produced result type '{dtype}', which is not supported; "
            "give floats"
        )


def _buffers(x: Samples, dtype: np.dtype[Any]) -> tuple[Samples, Samples]:
    """An input that C can read, and the array for the result. They may be one."""
    gives = C_TYPES[x.dtype][1] if x.dtype in C_TYPES else x.dtype
    if gives == dtype and is_addressable(x):
        return x, np.empty_like(x, dtype)
    y = x.astype(dtype)
    return y, y


def _with_state(core: Core, x: Samples, y: Samples, zi: Samples) -> Samples:
    """Filters time-last arrays. `zi`, and the result, are (their channels..., sections, 2)."""
    values: Floats = np.array(zi, np.float64, order="C")
    frames = x.shape[-1]
    state = State(core, x.size // frames)
    lib.filt_stream_set_zi(state.handle, doubles(values))
    if x.size <= SMALL and x.flags.c_contiguous and y.flags.c_contiguous:  # mostly overhead
        layout = ffi.new(LAYOUT, (c_type(x), frames, x.size // frames, 1, frames, 1, frames))
        lib.filt_stream_run_strided(state.handle, ffi.from_buffer(x), ffi.from_buffer(y), layout)
    else:
        with as_plane(y) as target:
            state.advance(x.reshape(target.shape), target)
    lib.filt_stream_get_zi(state.handle, doubles(values))
    return values


@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, axis: int = -1, zi: None = None) -> Samples: ...
@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, axis: int, zi: ArrayLike) -> tuple[Samples, Samples]: ...
@overload
def sosfilt(
    sos: ArrayLike, x: ArrayLike, axis: int = -1, *, zi: ArrayLike
) -> tuple[Samples, Samples]: ...
def sosfilt(
    sos: ArrayLike, x: ArrayLike, axis: int = -1, zi: ArrayLike | None = None
) -> Samples | tuple[Samples, Samples]:
    """Filter through second-order sections, as `scipy.signal.sosfilt` does.

    Parameters
    ----------
    sos : array_like
        A row of b0 b1 b2 1 a1 a2 for each section.
    x : array_like
        The samples.
    axis : int, default -1
        The axis of time.
    zi : array_like, optional
        The state to start from. Its shape is (sections, ...), where the rest is the shape of `x`
        with 2 in place of time. By default the filter starts at rest.

    Returns
    -------
    y : ndarray
        The filtered samples.
    zf : ndarray
        The final state. It is returned only if `zi` is given.

    Raises
    ------
    ValueError
        If `sos` or `zi` has the wrong shape.

    Examples
    --------
    >>> from filt_py.signal import sosfilt
    >>> sosfilt([1, 0, 0, 1, -0.5, 0], [1, 0, 0], zi=[[1, 0]])
    (array([2. , 1. , 0.5]), array([[0.25, 0.  ]]))
    """
    sos, x = np.asarray(sos), np.asarray(x)
    _frames(x, axis)
    core = _core_of(sos)
    zi = None if zi is None else np.asarray(zi)
    dtype = np.result_type(sos, x) if zi is None else np.result_type(sos, x, zi)
    _require_floats(dtype)
    if not core or dtype.char in "gGO":
        result: Samples = _from_scipy("sosfilt", sos, x, axis, zi)
        return result
    if zi is None:
        return _from_rest(core, x, axis, dtype)

    axis %= x.ndim
    shape = (len(core.sos), *x.shape[:axis], 2, *x.shape[axis + 1 :])
    if zi.shape != shape:
        raise FilterError(
            f"Invalid zi shape: with axis={axis}, x of shape {x.shape} and {shape[0]} sections, "
            f"zi must have shape {shape}, got {zi.shape}"
        )
    x, y = _buffers(x, dtype)
    zf = np.array(zi, dtype)
    if x.size:
        by_channel = time_last(zf, axis + 1)
        order = list(range(by_channel.ndim))
        order.insert(-1, order.pop(int(dtype.kind == "c")))  # the sections, to just before the 2
        by_channel = by_channel.transpose(order)
        by_channel[...] = _with_state(core, time_last(x, axis), time_last(y, axis), by_channel)
    return y, zf


def _from_rest(core: Core, x: Samples, axis: int, dtype: np.dtype[Any]) -> Samples:
    if x.dtype == dtype and (y := run_if_plain(core, x, axis, lib.FILT_CAUSAL)) is not None:
        return y
    x, y = _buffers(x, dtype)
    if x.size:
        for source, target in planes(time_last(x, axis), time_last(y, axis)):
            run(core, source, target, lib.FILT_CAUSAL)
    return y


def sosfiltfilt(
    sos: ArrayLike,
    x: ArrayLike,
    axis: int = -1,
    padtype: Literal["odd", "even", "constant"] | None = "odd",
    padlen: int | None = None,
) -> Samples:
    """Filter forward and then backward, as `scipy.signal.sosfiltfilt` does.

    SciPy's default padding is short for a slow filter; `Filter.clean` has better ends.

    Parameters
    ----------
    sos : array_like
        A row of b0 b1 b2 1 a1 a2 for each section.
    x : array_like
        The samples.
    axis : int, default -1
        The axis of time.
    padtype : {"odd", "even", "constant", None}, default "odd"
        How the signal is extended at each end.
    padlen : int, optional
        How many samples are added at each end. By default, about three times the order.

    Returns
    -------
    ndarray
        The filtered samples.

    Raises
    ------
    ValueError
        If `sos` has the wrong shape, or `x` is not longer than the padding.

    Examples
    --------
    >>> from filt_py.signal import sosfiltfilt
    >>> sosfiltfilt([0.5, 0.5, 0, 1, 0, 0], [0, 0, 4, 0, 0], padlen=2)
    array([0., 1., 2., 1., 0.])
    """
    sos, x = np.asarray(sos), np.asarray(x)
    core = _core_of(sos)
    frames = _frames(x, axis)
    choice("padtype", padtype, PADS)
    dtype = np.result_type(sos if sos.dtype.kind in "fc" else np.float64, x)
    if not core or not core.is_stable or dtype.char not in "fdFD":
        result: Samples = _from_scipy("sosfiltfilt", sos, x, axis, padtype, padlen)
        return result
    if padlen is None:
        unused = min(np.count_nonzero(core.sos[:, column] == 0) for column in (2, 5))
        padlen = 3 * (2 * len(core.sos) + 1 - int(unused))
    return _both_ways(core, x, axis, dtype, padtype, _pad_length(frames, padtype, padlen))


def _pad_length(frames: int, padtype: str | None, padlen: int) -> int:
    length = max(0, operator.index(padlen)) if padtype else 0
    if frames <= length:
        raise FilterError(
            f"The length of the input vector x must be greater than padlen, which is {length}."
        )
    return length


def _both_ways(
    how: Core | Polynomials,
    x: Samples,
    axis: int,
    dtype: np.dtype[Any],
    padtype: str | None,
    length: int,
) -> Samples:
    (x, y), mode = _buffers(x, dtype), ZERO_PHASE_MODES[padtype]
    for source, target in planes(time_last(x, axis), time_last(y, axis)) if x.size else ():
        if isinstance(how, Core):
            run_between(how, Ends(how, x.shape[axis], mode, length), source, target)
        else:
            target[...] = how.both_ways(source, mode, length)
    return y


def _coefficients(name: str, values: ArrayLike) -> Samples:
    array: Samples = np.atleast_1d(values)
    if array.ndim != 1 or not array.size:
        raise FilterError(
            f"Parameter {name} is not a non-empty 1d array: it has shape {array.shape}"
        )
    return array


def _polynomials_of(b: Samples, a: Samples, dtype: np.dtype[Any]) -> Polynomials | None:
    """None if they are for SciPy."""
    if dtype.char not in "fdFD" or "c" in (b.dtype.kind, a.dtype.kind):
        return None
    if a[0] == 0 and len(a) > 1:
        raise FilterError("a[0] is 0, so the output is undefined; give a denominator with a[0] = 1")
    return polynomials(b, a)


@overload
def lfilter(
    b: ArrayLike, a: ArrayLike, x: ArrayLike, axis: int = -1, zi: None = None
) -> Samples: ...
@overload
def lfilter(
    b: ArrayLike, a: ArrayLike, x: ArrayLike, axis: int, zi: ArrayLike
) -> tuple[Samples, Samples]: ...
@overload
def lfilter(
    b: ArrayLike, a: ArrayLike, x: ArrayLike, axis: int = -1, *, zi: ArrayLike
) -> tuple[Samples, Samples]: ...
def lfilter(
    b: ArrayLike, a: ArrayLike, x: ArrayLike, axis: int = -1, zi: ArrayLike | None = None
) -> Samples | tuple[Samples, Samples]:
    """Filter through a ratio of polynomials, as `scipy.signal.lfilter` does.

    Parameters
    ----------
    b, a : array_like
        The numerator and the denominator, in powers of 1/z.
    x : array_like
        The samples.
    axis : int, default -1
        The axis of time.
    zi : array_like, optional
        The state to start from. It has the shape of `x`, with the filter's order in place of time.
        Its other axes may have length 1. By default the filter starts at rest.

    Returns
    -------
    y : ndarray
        The filtered samples.
    zf : ndarray
        The final state. It is returned only if `zi` is given.

    Raises
    ------
    ValueError
        If `b`, `a` or `zi` has the wrong shape.

    Examples
    --------
    >>> from filt_py.signal import lfilter
    >>> lfilter([1], [1, -0.5], [1, 0, 0], zi=[1])
    (array([2. , 1. , 0.5]), array([0.25]))
    """
    b, a, x = _coefficients("b", b), _coefficients("a", a), np.asarray(x)
    _frames(x, axis, may_be_empty=True)
    zi = None if zi is None else np.asarray(zi)
    dtype = np.result_type(b, a, x) if zi is None else np.result_type(b, a, x, zi)
    _require_floats(dtype)
    if not (made := _polynomials_of(b, a, dtype)):
        result: Samples = _from_scipy("lfilter", b, a, x, axis, zi)
        return result
    if zi is None and (core := made.core(x.size)):
        return _from_rest(core, x, axis, dtype)

    axis %= x.ndim
    shape = (*x.shape[:axis], made.order, *x.shape[axis + 1 :])
    zf = np.zeros(shape, dtype)
    if zi is not None:
        fits = zi.ndim == x.ndim and zi.shape[axis] == made.order
        if not (fits and all(have in (1, n) for have, n in zip(zi.shape, shape, strict=True))):
            raise FilterError(f"Unexpected shape for zi: expected {shape}, found {zi.shape}")
        zf[...] = zi
    y = x.astype(dtype)
    made.advance(time_last(y, axis), time_last(zf, axis))
    return y if zi is None else (y, zf)


def filtfilt(
    b: ArrayLike,
    a: ArrayLike,
    x: ArrayLike,
    axis: int = -1,
    padtype: Literal["odd", "even", "constant"] | None = "odd",
    padlen: int | None = None,
    method: Literal["pad", "gust"] = "pad",
    irlen: int | None = None,
) -> Samples:
    """Filter forward and then backward, as `scipy.signal.filtfilt` does.

    MATLAB's `filtfilt` is this with ``padlen=3 * (max(len(b), len(a)) - 1)``, and ``axis=0`` for a
    matrix. Either padding is short for a slow filter; `Filter.clean` has better ends.

    Parameters
    ----------
    b, a : array_like
        The numerator and the denominator, in powers of 1/z.
    x : array_like
        The samples.
    axis : int, default -1
        The axis of time.
    padtype : {"odd", "even", "constant", None}, default "odd"
        How the signal is extended at each end.
    padlen : int, optional
        How many samples are added at each end. By default, ``3 * max(len(b), len(a))``.
    method : {"pad", "gust"}, default "pad"
        Gustafsson's method is handed to SciPy.
    irlen : int, optional
        For that method, the length of the impulse response.

    Returns
    -------
    ndarray
        The filtered samples.

    Raises
    ------
    ValueError
        If `b` or `a` has the wrong shape, or `x` is not longer than the padding.

    Examples
    --------
    >>> from filt_py.signal import filtfilt
    >>> filtfilt([0.5, 0.5], 1, [0, 0, 4, 0, 0], padlen=2)
    array([0., 1., 2., 1., 0.])
    """
    b, a, x = _coefficients("b", b), _coefficients("a", a), np.asarray(x)
    choice("method", method, ("pad", "gust"))
    of_filter = np.result_type(b, a)
    dtype = np.result_type(np.float64 if of_filter.kind in "biu" else of_filter, x)
    made = _polynomials_of(b, a, dtype) if method == "pad" and a[0] != 0 else None
    if not made or not made.a.sum():  # with a pole at 0 Hz there is no steady state to start from
        result: Samples = _from_scipy("filtfilt", b, a, x, axis, padtype, padlen, method, irlen)
        return result
    choice("padtype", padtype, PADS)
    length = _pad_length(_frames(x, axis), padtype, 3 * len(made.b) if padlen is None else padlen)
    return _both_ways(made.core(x.size) or made, x, axis, dtype, padtype, length)
