"""Parts of a text, found by their positions: read as numbers, or joined, without a Python object
for each. Arrow does that work, and lets other threads run meanwhile."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._recording.interpret.facts import Indices

Marks = NDArray[np.bool_]


def has_arrow() -> bool:
    try:
        import pyarrow.compute  # noqa: F401
    except ImportError:
        return False
    return True


def _array(kind: str, length: int, *parts: Any) -> Any:
    """Arrow's usual conversions from and to NumPy would import pandas, which takes long."""
    import pyarrow as pa

    buffers = [None if each is None else pa.py_buffer(each) for each in parts]
    return pa.Array.from_buffers(pa.type_for_alias(kind), length, buffers)


def _cuts(starts: Indices, stops: Indices) -> NDArray[np.int32]:
    """Positions that cut a text into the spans, at even places, and what lies between them."""
    cuts = np.empty(2 * len(starts), np.int32)
    cuts[::2], cuts[1::2] = starts, stops
    return cuts


def numbers_in(text: bytes, starts: Indices, stops: Indices, wanted: Marks) -> Floats | None:
    """The number in each span that is wanted, and anything for the others. None if one is text."""
    is_valid = np.packbits(wanted.astype("<u2").view(np.uint8), bitorder="little")
    pieces = _array("string", 2 * len(starts) - 1, is_valid, _cuts(starts, stops), text)
    try:
        numbers = pieces.cast("float64")
    except ValueError:
        return None
    return np.frombuffer(numbers.buffers()[1], float, len(pieces))[::2].copy()


def _taken(text: bytes, cuts: NDArray[np.int32], order: Indices) -> bytes:
    pieces = _array("binary", len(cuts) - 1, None, cuts, text)
    _, edges, joined = pieces.take(_array("int64", len(order), None, order)).buffers()
    return bytes(joined[: np.frombuffer(edges, np.int32)[len(order)]])


def texts_in(text: bytes, starts: Indices, stops: Indices) -> bytes:
    """The spans, with a line feed between each two."""
    cuts = np.append(_cuts(starts, stops), np.array([len(text), len(text) + 1], np.int32))
    order = np.full(2 * len(starts) - 1, len(cuts) - 2, np.int64)
    order[::2] = np.arange(0, len(order), 2)
    return _taken(text + b"\n", cuts, order)


def replaced(
    old: bytes, old_spans: tuple[Indices, Indices], new: bytes, new_spans: tuple[Indices, Indices]
) -> bytes:
    """`old`, with each of its spans replaced by that of `new`."""
    kept = _cuts(np.append(0, old_spans[1]), np.append(old_spans[0], len(old)))
    cuts = np.append(kept, _cuts(*new_spans) + len(old))
    order = np.arange(len(kept) - 1, dtype=np.int64)
    order[1::2] += len(kept) - 1
    return _taken(old + new, cuts, order)
