"""Runs over one whole plane of (channels, frames). Each returns whether the output is finite.

C does a whole run in one call. Where threads or numpy's FFT take part, the same steps are taken
here with a State.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .._core import Core
from .._native import check, ffi, lib
from .._samples import C_TYPES, Samples, c_buffers
from .._state import State, Stop, prefers_fft
from .passes import CAUSAL_MODES, Ends

SAMPLES_A_THREAD = 1 << 16  # fewer take less time than starting a thread
CHANNELS_A_THREAD = 16  # fewer would leave vector lanes idle
TINY = 1 << 14  # samples of one channel, few enough to be quick with any filter
LONGEST_WAIT = 4  # in units of about 100 ms; a longer run goes to a thread
FITS_PER_100_MS = 32  # channels whose ends are predicted
LAYOUT, DOUBLES = ffi.typeof("filt_layout *"), ffi.typeof("double[]")


def _shares(count: int, workers: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(count * i // workers for i in range(workers + 1))]


def _in_threads(tasks: Sequence[Callable[[], bool]], stop: Stop) -> list[bool]:
    """The calling thread only waits, so Ctrl-C reaches it, and it passes that on."""
    with ThreadPoolExecutor(len(tasks)) as pool:
        try:
            running = [pool.submit(task) for task in tasks]
            while wait(running, timeout=0.1).not_done:  # on Windows, no timeout blocks Ctrl-C
                pass
            return [each.result() for each in running]
        except BaseException:
            stop[0] = True
            raise


def _advance(state: State, x: Samples, y: Samples, workers: int, stop: Stop) -> bool:
    """Give each worker a stretch of time. It first runs over the samples just before that."""
    if workers == 1:
        return state.advance(x, y, stop)
    shares, memory = _shares(x.shape[1], workers), int(state.core.memory)
    states = [state, *(State(state.core, len(x)) for _ in shares[1:])]
    for later, share in zip(states[1:], shares[1:], strict=True):
        warm_up = x[:, share.start - memory : share.start].astype(np.float64)
        later.advance(warm_up, warm_up)
    finite = _in_threads(
        [partial(s.advance, x[:, t], y[:, t], stop) for s, t in zip(states, shares, strict=True)],
        stop,
    )
    if state.core.sos.size:  # a recursive filter keeps a NaN for ever
        for (earlier, later), share in zip(pairwise(states), shares[1:], strict=True):
            has_nan = ~np.isfinite(earlier.values[:, -2])
            y[has_nan, share] = later.values[has_nan] = np.nan
    state.values[:] = states[-1].values
    return all(finite)


def run_between(
    core: Core, ends: Ends, x: Samples, y: Samples, workers: int = 1, stop: Stop = (False,)
) -> bool:
    """The zero-phase run of x into y, one pass at a time."""
    head, tail = ends.around(x)
    state = State(core, len(x))

    def settled_pass(lead: Samples, source: Samples, target: Samples) -> bool:
        state.settle((lead if lead.size else source)[:, 0])
        state.advance(lead, lead, stop)
        return _advance(state, source, target, workers, stop)

    settled_pass(head, x, y)
    state.advance(tail, tail, stop)
    return settled_pass(tail[:, ::-1], y[:, ::-1], y[:, ::-1])


def _run_in_steps(core: Core, x: Samples, y: Samples, mode: int, workers: int, stop: Stop) -> bool:
    if mode not in CAUSAL_MODES.values():
        return run_between(core, Ends(core, x.shape[1], mode), x, y, workers, stop)
    state = State(core, len(x))
    if mode == lib.FILT_CAUSAL_STEADY:
        state.settle(x[:, 0])
    return _advance(state, x, y, workers, stop)


def _run_alone(core: Core, x: Samples, y: Samples, mode: int, stop: Stop) -> bool:
    if prefers_fft(core, x.shape[1]):
        return _run_in_steps(core, x, y, mode, 1, stop)
    return not check(lib.filt_run_until(core.handle, *c_buffers(x, y), mode, stop))


def run(core: Core, x: Samples, y: Samples, mode: int, workers: int = 1) -> bool:
    channels, frames = x.shape
    workers, stop = max(1, min(workers, x.size // SAMPLES_A_THREAD)), ffi.new("int *")
    if workers == 1 and _is_brief(core, channels, frames, mode):
        return _run_alone(core, x, y, mode, stop)
    few_channels = channels < CHANNELS_A_THREAD * workers
    if workers > 1 and few_channels and frames >= 4 * workers * core.memory:
        return _run_in_steps(core, x, y, mode, workers, stop)
    shares = _shares(channels, min(workers, channels))
    tasks = [partial(_run_alone, core, x[c], y[c], mode, stop) for c in shares]
    return all(_in_threads(tasks, stop))


def _is_brief(core: Core, channels: int, frames: int, mode: int) -> bool:
    """Whether a run ends soon enough for Ctrl-C to wait. With its pads, zero-phase is 5 passes."""
    passes = 1 if mode in (lib.FILT_CAUSAL, lib.FILT_CAUSAL_STEADY) else 5
    running: float = passes * channels * frames / lib.filt_samples_per_100_ms(core.handle)
    fitting = channels / FITS_PER_100_MS if mode == lib.FILT_ZERO_PHASE_PREDICT else 0
    return running + fitting < LONGEST_WAIT


def run_if_plain(core: Core, x: Any, axis: Any, mode: int) -> Samples | None:
    """The fast path for a plain array with time first or last, which saves most of the overhead.

    None if `x` is anything else or the output is not finite: the general path handles those.
    """
    if type(x) is not np.ndarray or type(axis) is not int or not x.ndim:
        return None
    size, flags, types = x.size, x.flags, C_TYPES.get(x.dtype)
    if not (
        types and size and flags.c_contiguous and flags.aligned and axis in (0, -1, x.ndim - 1)
    ):
        return None
    y = np.empty(x.shape, types[1])
    if x.ndim == 1 and size <= TINY and types[0] == lib.FILT_DOUBLE and not core.taps.size:
        source, target = ffi.from_buffer(DOUBLES, x), ffi.from_buffer(DOUBLES, y)
        return None if lib.filt_run(core.handle, source, target, size, mode) else y

    frames, channels = x.shape[axis], size // x.shape[axis]
    if prefers_fft(core, frames) or not _is_brief(core, channels, frames, mode):
        return None
    strides = (1, frames) if axis else (channels, 1)
    layout = ffi.new(LAYOUT, (types[0], frames, channels, *strides, *strides))
    failed = lib.filt_run_strided(core.handle, ffi.from_buffer(x), ffi.from_buffer(y), layout, mode)
    return None if failed else y
