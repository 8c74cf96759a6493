"""A causal run of sections over a Dask array with time last, carrying state between its chunks.

If each chunk waited for the one before, Dask would load the rest meanwhile and hold them all.
But the run is linear: the state after a chunk is its zero-state response plus the zero-input
response of the state before it. So the chunks run in parallel, and only a small matrix product is
done in sequence.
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

MOST_ZEROS = 4096  # zeros that are really run; more take a power of their matrix


def _plane(block: Samples) -> Samples:
    return time_last(block, -1).reshape(-1, block.shape[-1])


def _zero_state_response(core: Core, block: Samples) -> Floats:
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


def _transition(core: Core, frames: int) -> Floats:
    """The matrix that takes a row of state through that many zeros."""
    if frames > MOST_ZEROS:
        power = np.linalg.matrix_power(_transition(core, MOST_ZEROS), frames // MOST_ZEROS)
        return np.asarray(power @ _transition(core, frames % MOST_ZEROS))
    size = 2 * len(core.sos)
    state, zeros = State(core, size, np.eye(size)), np.zeros((size, frames))
    state.advance(zeros, zeros)
    return state.values.copy()


def _next_state(before: Floats, transition: Floats, added: Floats) -> Floats:
    with np.errstate(all="ignore"):  # the run that follows reports an overflow
        return before @ transition + added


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
    run, from_rest = partial(_run_from, core, propagate), partial(_zero_state_response, core)
    template = x.map_blocks(run, steady, meta=x._meta)  # for its name and kind
    name, source = _name(template), _name(x)
    tasks: dict[Any, Any] = {
        (f"transition-{name}", frames): (partial(_transition, core, frames),)
        for frames in set(x.chunks[-1][:-1])
    }
    for channels in np.ndindex(x.numblocks[:-1]):
        state_task: Any = (partial(_first_state, core, steady), (source, *channels, 0))
        for t, frames in enumerate(x.chunks[-1]):
            at = (*channels, t)
            state, added = (f"state-{name}", *at), (f"added-{name}", *at)
            tasks[state], tasks[added] = state_task, (from_rest, (source, *at))
            tasks[(name, *at)] = (run, (source, *at), state)
            state_task = (_next_state, state, (f"transition-{name}", frames), added)
    rebuild, arguments = template.__dask_postpersist__()
    return rebuild(HighLevelGraph.from_collections(name, tasks, [x]), *arguments)
