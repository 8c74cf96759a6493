"""Arrow's arrays, as pandas and Parquet files hold them.

pyarrow's own conversions from and to numpy are avoided: they import pandas, which takes 0.3 s and
40 MB. pyarrow is not imported here. Whoever has one of its arrays has imported it.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interpret.facts import Indices, Statement
from .base import Factorized, factorize_objects
from .columns import Columns


def _is_text(kind: Any) -> bool:
    types = sys.modules["pyarrow"].types
    kind = kind.value_type if types.is_dictionary(kind) else kind
    return bool(types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind))


def describe(
    table: Columns,
    kind: Any,
    name: str,
    stated: Statement,
    first: Callable[[], Any],
    unit: str = "",
) -> None:
    """Add a column of this type. `first` gives its first values, which only text needs."""
    types = sys.modules["pyarrow"].types
    if types.is_temporal(kind) and not types.is_interval(kind):
        table.add_times(name, stated, of_day=types.is_time(kind))
    elif types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        table.add_numbers(name, "i" if types.is_integer(kind) else "f", stated, unit)
    else:
        texts = first().to_pylist() if _is_text(kind) else []
        table.add_text(name, stated, [each for each in texts if each is not None])


def nulls_of(values: Any) -> NDArray[np.bool_]:
    if not values.null_count:
        return np.zeros(len(values), bool)
    present = np.unpackbits(np.frombuffer(values.buffers()[0], np.uint8), bitorder="little")
    return np.asarray(present[values.offset :][: len(values)] == 0)


def to_numpy(values: Any) -> NDArray[Any]:
    """Numbers or times. Integers become floats if some are missing."""
    pa = sys.modules["pyarrow"]
    values = values.cast(pa.float64()) if pa.types.is_decimal(values.type) else values
    kind, is_time = values.type, pa.types.is_temporal(values.type)
    dtype = np.dtype(f"i{kind.byte_width}" if is_time else kind.to_pandas_dtype())
    x = np.frombuffer(
        values.buffers()[1] or b"", dtype, len(values), values.offset * dtype.itemsize
    )
    if pa.types.is_date(kind):
        x = x.astype("M8[D]" if pa.types.is_date32(kind) else "M8[ms]")
    elif is_time:
        x = x.astype(f"{'M' if pa.types.is_timestamp(kind) else 'm'}8[{kind.unit}]")
        x = x.astype("m8[ns]") if pa.types.is_time(kind) else x
    if not values.null_count:
        return x
    return np.where(nulls_of(values), np.array("NaT", x.dtype) if is_time else np.nan, x)


def from_numpy(x: NDArray[Any], nulls: NDArray[np.bool_]) -> Any:
    pa = sys.modules["pyarrow"]
    present = pa.py_buffer(np.packbits(~nulls, bitorder="little")) if nulls.any() else None
    buffers = [present, pa.py_buffer(np.ascontiguousarray(x).view(np.uint8))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(x.dtype), len(x), buffers)


def times_like(times: NDArray[Any], kind: Any) -> Any:
    """In a type like `kind`, which may need a finer unit."""
    pa = sys.modules["pyarrow"]
    new = pa.array(times)
    if pa.types.is_time(kind):
        new = new.cast(pa.duration("ns")).cast(pa.int64()).cast(pa.time64("ns"))
    elif pa.types.is_timestamp(kind):
        new = new.cast(pa.timestamp(new.type.unit, kind.tz))
    return new.cast(kind) if new.cast(kind, safe=False).cast(new.type).equals(new) else new


def factorize(values: Any) -> Factorized:
    pa = sys.modules["pyarrow"]
    try:
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        encoded = values.combine_chunks().dictionary_encode(null_encoding="encode")
    except pa.ArrowNotImplementedError:  # for lists, structures and extension types
        return factorize_objects(values.to_pylist())
    return to_numpy(encoded.indices), encoded.dictionary.to_pylist()


def take(values: Any, rows: Indices) -> Any:
    pa = sys.modules["pyarrow"]
    try:
        return values.take(rows)
    except pa.ArrowNotImplementedError:  # for views and runs
        whole = values.combine_chunks()
        return pa.chunked_array([pa.concat_arrays([whole[i : i + 1] for i in rows.tolist()])])
