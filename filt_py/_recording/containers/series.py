"""The values of a pandas Series of any type. xarray holds pandas's types too."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interpret.facts import Indices, Statement
from . import arrow
from .base import Factorized, factorize_objects, is_instance
from .columns import FIRST_CELLS, Columns

OBJECT = np.dtype(object)
NUMBER_OBJECTS = ("floating", "integer", "mixed-integer-float", "decimal")  # as pandas calls them


def _arrow_values(series: Any) -> Any:
    """None unless its type is one of Arrow's."""
    is_arrow = is_instance(series.dtype, "pandas", "ArrowDtype")
    return series.array.__arrow_array__() if is_arrow else None


def holds_number_objects(series: Any) -> bool:
    types = sys.modules["pandas"].api.types
    return series.dtype == OBJECT and types.infer_dtype(series) in NUMBER_OBJECTS


def describe(table: Columns, series: Any, name: str, stated: Statement, unit: str = "") -> None:
    dtype, values = series.dtype, _arrow_values(series)
    if values is not None:
        arrow.describe(table, values.type, name, stated, lambda: values[:FIRST_CELLS], unit)
    elif dtype.kind in "mM" or is_instance(dtype, "pandas", "PeriodDtype"):
        table.add_times(name, stated)
    elif dtype.kind in "iufc":
        table.add_numbers(name, dtype.kind, stated, unit)
    elif holds_number_objects(series):
        table.add_numbers(name, "f", stated, unit)
    else:
        first = series.iloc[:FIRST_CELLS].dropna().tolist() if dtype.kind != "b" else []
        if first and hasattr(first[0], "isoformat"):  # Python's own dates and times
            first = list(map(str, first))
        table.add_text(name, stated, first)


def to_numpy(series: Any) -> NDArray[Any]:
    """Numbers or times."""
    dtype = series.dtype
    if (values := _arrow_values(series)) is not None:
        return arrow.to_numpy(values.combine_chunks())
    if is_instance(dtype, "pandas", "PeriodDtype"):
        series = series.dt.start_time
    elif is_instance(dtype, "pandas", "DatetimeTZDtype"):
        series = series.dt.tz_convert(None)
    elif dtype == OBJECT or (not isinstance(dtype, np.dtype) and series.hasnans):
        is_single = dtype.kind == "f" and getattr(dtype, "subtype", dtype).itemsize <= 4
        return np.asarray(series.to_numpy("f4" if is_single else "f8", na_value=np.nan))
    return np.asarray(series.to_numpy())


def factorize(series: Any) -> Factorized:
    if (values := _arrow_values(series)) is not None:
        return arrow.factorize(values)
    try:
        codes, distinct = sys.modules["pandas"].factorize(series, use_na_sentinel=False)
    except TypeError:  # for lists and other objects that have no hash
        return factorize_objects(series)
    return codes, [str(each) if hasattr(each, "isoformat") else each for each in distinct]


def take(series: Any, rows: Indices) -> Any:
    if (values := _arrow_values(series)) is not None:
        return type(series.array)(arrow.take(values, rows))
    return series.array.take(rows)


def signal_like(values: NDArray[Any], old: Any) -> Any:
    """A nullable or Arrow column stays one."""
    pandas = sys.modules["pandas"]
    if _arrow_values(old) is not None:
        return pandas.array(values, f"float{8 * values.itemsize}[pyarrow]")
    if is_instance(old.array, "pandas.arrays", "FloatingArray", "IntegerArray"):
        return pandas.array(values, f"Float{8 * values.itemsize}")
    return values


def times_like(times: NDArray[Any], old: Any) -> Any:
    """In the old time zone. Times of Arrow stay Arrow's."""
    pandas = sys.modules["pandas"]
    if (values := _arrow_values(old)) is not None and times.dtype.kind in "mM":
        return type(old.array)(arrow.times_like(times, values.type))
    if zone := getattr(old.dtype, "tz", None):
        return pandas.DatetimeIndex(times, tz="UTC").tz_convert(zone).array
    return times
