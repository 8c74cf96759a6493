"""A causal run of sections over a Dask array with time last, carrying state between its chunks.

Were each chunk to wait for the one before, Dask would load the rest meanwhile and hold them all.
But the run is linear: the state after a chunk is what its samples leave when run from rest, plus
what becomes of the state before it in silence. So the chunks are run side by side, and only a small
matrix product is done in turn.
"""

from functools import partial
from typing import Any

import numpy as np
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph

from .._arguments import Floats
from .._core import Core
from .._samples import Samples, overflow_error, time_last
from .._state import State

SILENCE = 4096  # frames that are really run; a longer silence is a power of their matrix


def _plane(block: Samples) -> Samples:
    return time_last(block, -1).reshape(-1, block.shape[-1])


def _left_from_rest(core: Core, block: Samples) -> Floats:
    x = _plane(block)
    state = State(core, len(x))
    state.advance(x, np.empty(x.shape, x.dtype))
    return state.values.copy()


def _first_state(core: Core, steady: bool, block: Samples) -> Floats:
    x = _plane(block[..., :1])
    state = State(core, len(x))
    if steady:
        state.settle(x[:, 0])
    return state.values.copy()


def _through_silence(core: Core, frames: int) -> Floats:
    """The matrix that takes a row of state through that many zeros."""
    if frames > SILENCE:
        power = np.linalg.matrix_power(_through_silence(core, SILENCE), frames // SILENCE)
        return np.asarray(power @ _through_silence(core, frames % SILENCE))
    size = 2 * len(core.sos)
    state, zeros = State(core, size, np.eye(size)), np.zeros((size, frames))
    state.advance(zeros, zeros)
    return state.values.copy()


def _next_state(before: Floats, silence: Floats, left: Floats) -> Floats:
    with np.errstate(all="ignore"):  # the run that follows reports an overflow
        return before @ silence + left


def _run_from(core: Core, propagate: bool, block: Samples, values: Floats) -> Samples:
    y = np.array(block, order="C")
    x = _plane(y)
    if not State(core, len(x), values).advance(x, x) and not propagate:
        raise overflow_error()
    return y


def _name(x: Any) -> str:
    """That of its tasks, which under query planning is not its own."""
    return str(next(flatten(x.__dask_keys__()))[0])


def carry(core: Core, x: Any, steady: bool, propagate: bool) -> Any:
    """The tasks are written out, since Dask's own operations have no scan with a varying step."""
    run, leave = partial(_run_from, core, propagate), partial(_left_from_rest, core)
    template = x.map_blocks(run, steady, meta=x._meta)  # for its name and kind
    name, source = _name(template), _name(x)
    tasks: dict[Any, Any] = {
        (f"silence-{name}", frames): (partial(_through_silence, core, frames),)
        for frames in set(x.chunks[-1][:-1])
    }
    for channels in np.ndindex(x.numblocks[:-1]):
        making: Any = (partial(_first_state, core, steady), (source, *channels, 0))
        for t, frames in enumerate(x.chunks[-1]):
            at = (*channels, t)
            state, left = (f"state-{name}", *at), (f"left-{name}", *at)
            tasks[state], tasks[left] = making, (leave, (source, *at))
            tasks[(name, *at)] = (run, (source, *at), state)
            making = (_next_state, state, (f"silence-{name}", frames), left)
    rebuild, arguments = template.__dask_postpersist__()
    return rebuild(HighLevelGraph.from_collections(name, tasks, [x]), *arguments)
