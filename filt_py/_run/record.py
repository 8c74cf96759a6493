"""Runs over one whole plane of (channels, frames). Each returns whether the output is finite.

C does a whole run in one call. Where threads or numpy's FFT take part, the same steps are taken
here with a State.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from .._core import Core
from .._native import check, lib
from .._samples import Samples, c_buffers
from .._state import State, prefers_fft
from .passes import CAUSAL_MODES, Ends, both_ways

SAMPLES_A_THREAD = 1 << 16  # fewer are done before a thread has started
CHANNELS_A_THREAD = 16  # fewer would leave vector lanes idle


def _shares(count: int, workers: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(count * i // workers for i in range(workers + 1))]


def _in_threads(tasks: Sequence[Callable[[], bool]]) -> list[bool]:
    with ThreadPoolExecutor(len(tasks) - 1) as pool:
        others = [pool.submit(task) for task in tasks[1:]]
        return [tasks[0](), *(other.result() for other in others)]


def _advance(state: State, x: Samples, y: Samples, workers: int) -> bool:
    """Give each worker a stretch of time, run in over the filter's memory."""
    if workers == 1:
        return state.advance(x, y)
    shares, memory = _shares(x.shape[1], workers), int(state.core.memory)
    states = [state, *(State(state.core, len(x)) for _ in shares[1:])]
    for later, share in zip(states[1:], shares[1:], strict=True):
        run_in = x[:, share.start - memory : share.start].astype(np.float64)
        later.advance(run_in, run_in)
    finite = _in_threads(
        [partial(s.advance, x[:, t], y[:, t]) for s, t in zip(states, shares, strict=True)]
    )
    if state.core.sos.size:  # in a recursion a NaN never fades
        for (earlier, later), share in zip(pairwise(states), shares[1:], strict=True):
            spoiled = ~np.isfinite(earlier.values[:, -2])
            y[spoiled, share] = later.values[spoiled] = np.nan
    state.values[:] = states[-1].values
    return all(finite)


def _run_in_steps(core: Core, x: Samples, y: Samples, mode: int, workers: int) -> bool:
    state = State(core, len(x))
    if mode in CAUSAL_MODES.values():
        if mode == lib.FILT_CAUSAL_STEADY:
            state.settle(x[:, 0])
        return _advance(state, x, y, workers)

    finite = True

    def settled_pass(pieces: list[Samples], backward: bool) -> list[Samples]:
        nonlocal finite
        results = [y if piece is x else piece for piece in pieces]  # the pads run in place
        step = -1 if backward else 1
        pairs = zip(pieces[::step], results[::step], strict=True)
        jobs = [(source[:, ::step], target[:, ::step]) for source, target in pairs if source.size]
        state.settle(jobs[0][0][:, 0])
        for source, target in jobs:
            finite = _advance(state, source, target, workers if source.shape == x.shape else 1)
        return results

    ends = Ends(core, x.shape[1], mode)
    both_ways(ends.before(x), x, ends.after(x), settled_pass)
    return finite


def run(core: Core, x: Samples, y: Samples, mode: int, workers: int = 1) -> bool:
    channels, frames = x.shape
    workers = max(1, min(workers, x.size // SAMPLES_A_THREAD))
    if workers > 1 and (
        channels >= CHANNELS_A_THREAD * workers or frames < 4 * workers * core.memory
    ):
        workers = min(workers, channels)
        if workers > 1:
            shares = _shares(channels, workers)
            return all(_in_threads([partial(run, core, x[c], y[c], mode) for c in shares]))
    if workers > 1 or prefers_fft(core, frames):
        return _run_in_steps(core, x, y, mode, workers)
    return not check(lib.filt_run_strided(core.handle, *c_buffers(x, y), mode))
