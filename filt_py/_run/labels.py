"""Labelled data, taken apart into arrays and put together again.

No library is imported here: whoever has one of its objects has imported it.
"""

import dataclasses
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arguments import numbers
from .._errors import FilterError
from .._samples import time_axis
from .._times.naming import FLAG_WORDS, LABEL_WORDS, names_time, words_of
from .._times.rate import Rate
from .timing import rate_from, warn_of_missing_rows

Axis = int | str | None
NUMBER_OBJECTS = ("floating", "integer", "mixed-integer-float", "decimal")  # as pandas calls them


class Signals(NamedTuple):
    parts: list[tuple[Any, int]]  # arrays, each with its axis of time
    repack: Callable[[list[Any]], Any]  # takes them filtered
    rate: Rate | None = None


def _is(x: object, library: str, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(x, tuple(getattr(module, kind) for kind in kinds))


def _require_rows(axis: Axis) -> None:
    if axis not in (None, 0, "index"):
        raise FilterError(f"axis is {axis!r}, but time runs down a table's rows; transpose it")


def _longest(shape: tuple[int, ...]) -> int:
    return max(range(len(shape)), key=lambda axis: (shape[axis], axis), default=0)


def _array(x: Any, axis: Any) -> Signals:
    shape = x.shape if hasattr(x, "shape") else numbers("x", x).shape
    axis = time_axis(_longest(shape) if axis is None else axis, len(shape))
    if hasattr(x, "magnitude") and hasattr(x, "units"):
        return Signals([(x.magnitude, axis)], lambda parts: type(x)(parts[0], x.units))
    return Signals([(x, axis)], lambda parts: parts[0])


def _recording(x: Any, axis: Axis) -> Signals:
    _require_rows(axis)
    rate = Rate(x.fs, "the recording")
    return Signals([(x.data, 0)], lambda parts: dataclasses.replace(x, data=parts[0]), rate)


def _is_clock(name: str, values: Any) -> bool:
    """Whether a column tells the time, unlike a date that labels every row or a reaction time."""
    if len(values) < 2:
        return False
    if values.dtype.kind in "mM":
        return bool(values[-1] != values[0])
    if values.dtype.kind not in "iuf" or not names_time(name):
        return False
    return bool(values[-1] > values[0] and np.mean(values[1:] < values[:-1]) < 0.05)


def _repeats(times: Any) -> int:
    """A column of dates beside one of time stamps has many."""
    return int(np.count_nonzero(times[1:] == times[:-1]))


def _labels_rows(name: str, values: Any) -> bool:
    """Whether it is whole numbers that count the rows, or that are named as an id or a flag."""
    if values.dtype.kind not in "iu":
        return False
    if words_of(name) & (LABEL_WORDS | FLAG_WORDS):
        return True
    return len(values) > 2 and bool(np.all(np.diff(values) == 1))


def _table(
    columns: list[tuple[str, Any]],
    rate: Rate | None,
    repack: Callable[[dict[int, Any]], Any],
) -> Signals:
    """A column's values are None if they are neither numbers nor times."""
    chosen, clocks = [], []
    for i, (name, values) in enumerate(columns):
        if values is None:
            continue
        if _is_clock(name, values):
            clocks.append((values, name))
        elif values.dtype.kind in "iufc" and (len(columns) == 1 or not _labels_rows(name, values)):
            chosen.append(i)
    if not chosen:
        raise FilterError("x has no column of signals; convert those that hold them to numbers")
    for values, name in sorted(clocks, key=lambda clock: _repeats(clock[0])):
        rate = rate or rate_from(values, name, f"the column {name}")
    parts = [(columns[i][1], 0) for i in chosen]
    return Signals(parts, lambda cleaned: repack(dict(zip(chosen, cleaned, strict=True))), rate)


def _from_pandas(column: Any) -> Any:
    dtype = column.dtype
    if _is(dtype, "pandas", "PeriodDtype"):
        return column.dt.start_time.to_numpy()
    if dtype.kind in "mM":
        elapsed = column - column.min()
        if isinstance(elapsed.dtype, np.dtype):
            return elapsed.to_numpy()
        return elapsed.to_numpy("m8[ns]", na_value=np.timedelta64("NaT", "ns"))
    if dtype.kind not in "iufc":
        held = sys.modules["pandas"].api.types.infer_dtype(column)
        return column.to_numpy("f8", na_value=np.nan) if held in NUMBER_OBJECTS else None
    if isinstance(dtype, np.dtype) or not column.hasnans:
        return column.to_numpy()
    return column.to_numpy(
        "f4" if dtype.kind == "f" and dtype.itemsize <= 4 else "f8", False, np.nan
    )


def _to_pandas(values: Any, like: Any) -> Any:
    """A nullable or Arrow column stays one."""
    pandas = sys.modules["pandas"]
    if _is(like.dtype, "pandas", "ArrowDtype"):
        return pandas.array(values, f"float{8 * values.itemsize}[pyarrow]")
    if _is(like.array, "pandas.arrays", "FloatingArray", "IntegerArray"):
        return pandas.array(values, f"Float{8 * values.itemsize}")
    return values


def _index_rate(index: Any) -> Rate | None:
    if index.nlevels > 1:
        raise FilterError(
            "x has a MultiIndex, so its rows may be several records; unstack it so that time "
            "alone is the index, or clean each group"
        )
    values, name = _from_pandas(index.to_series()), str(index.name or "")
    if values is None:
        return None
    if values.dtype.kind in "iu" and not names_time(name):
        warn_of_missing_rows(values)
        return None
    return rate_from(values, name, "the index")


def _pandas(x: Any, axis: Axis) -> Signals:
    if x.ndim == 2 and axis in (1, -1, "columns"):
        signals = _pandas(x.T, None)
        return signals._replace(repack=lambda parts: signals.repack(parts).T)
    _require_rows(None if axis == -1 else axis)
    frame = x.to_frame("") if x.ndim == 1 else x
    columns = [column for _, column in frame.items()]

    def repack(cleaned: dict[int, Any]) -> Any:
        arrays = {i: column.array for i, column in enumerate(columns)}
        arrays |= {i: _to_pandas(values, columns[i]) for i, values in cleaned.items()}
        if x.ndim == 1:
            result = type(x)(arrays[0], x.index, name=x.name)
        else:
            result = type(x)(arrays, x.index).set_axis(x.columns, axis=1)
        result.attrs = x.attrs
        return result

    named = [(str(column.name), _from_pandas(column)) for column in columns]
    return _table(named, _index_rate(x.index), repack)


def _from_polars(column: Any) -> Any:
    polars, dtype = sys.modules["polars"], column.dtype
    if dtype == polars.Time:
        return column.cast(polars.Duration("ns")).to_numpy()
    if dtype.is_decimal() or (dtype.is_integer() and column.has_nulls()):
        return column.cast(polars.Float64).to_numpy()
    return column.to_numpy() if dtype.is_numeric() or dtype.is_temporal() else None


def _polars(x: Any, axis: Axis) -> Signals:
    polars, is_frame = sys.modules["polars"], hasattr(x, "columns")
    _require_rows(None if axis == -1 and not is_frame else axis)
    columns = x.get_columns() if is_frame else [x]

    def repack(cleaned: dict[int, Any]) -> Any:
        new = [
            polars.Series(columns[i].name, values).set(columns[i].is_null(), None)
            for i, values in cleaned.items()
        ]
        return x.with_columns(new) if is_frame else new[0]

    named = [(column.name if is_frame else "", _from_polars(column)) for column in columns]
    return _table(named, None, repack)


def _time_dimension(x: Any, axis: Axis) -> Any:
    dims = list(x.sizes)
    if isinstance(axis, str):
        if axis not in dims:
            raise FilterError(f"axis is {axis!r}; choose from {', '.join(map(repr, dims))}")
        return axis
    if axis is None:
        dated = [dim for dim in dims if x[dim].dtype.kind in "mM" or names_time(str(dim))]
        if dated:
            return "time" if "time" in dated else max(dated, key=x.sizes.get)
        axis = _longest(tuple(x.sizes.values()))
    return dims[time_axis(axis, len(dims))]


def _coordinate_rate(x: Any, dim: Any) -> Rate | None:
    """From the dimension's own coordinate, or else from one along it that tells the time."""
    along = [each for each in x.coords.values() if each.dims == (dim,)]
    clocks = [each for each in along if _is_clock(str(each.name), each.values)]
    clocks += [each for each in along if each.name == dim and each.dtype.kind in "fmM"]
    if not clocks:
        return None
    clock = clocks[0]
    stated = f"{clock.name} {clock.attrs.get('units', '')}"
    return rate_from(clock.values, stated, f"the coordinate {clock.name}")


def _xarray(x: Any, axis: Axis) -> Signals:
    dim, is_dataset = _time_dimension(x, axis), hasattr(x, "data_vars")
    arrays = [x]
    if is_dataset:
        arrays = [v for v in x.data_vars.values() if dim in v.dims and v.dtype.kind in "iufc"]
        if not arrays:
            raise FilterError(f"no variable has numbers along {dim!r}; name the dimension in axis")
    inner = [_array(each.data, each.get_axis_num(dim)) for each in arrays]

    def repack(cleaned: list[Any]) -> Any:
        new = []
        for old, signals, values in zip(arrays, inner, cleaned, strict=True):
            new.append(old.copy(deep=False, data=signals.repack([values])).drop_encoding())
        return x.assign({each.name: each.variable for each in new}) if is_dataset else new[0]

    return Signals([signals.parts[0] for signals in inner], repack, _coordinate_rate(x, dim))


def unpack(x: Any, axis: Axis) -> Signals:
    if _is(x, "pandas", "DataFrame", "Series"):
        return _pandas(x, axis)
    if _is(x, "polars", "DataFrame", "Series"):
        return _polars(x, axis)
    if _is(x, "xarray", "DataArray", "Dataset"):
        return _xarray(x, axis)
    if dataclasses.is_dataclass(x) and hasattr(x, "fs"):
        return _recording(x, axis)
    if hasattr(type(x), "columns"):
        raise FilterError(
            f"x is a {type(x).__name__}; give its rows in memory, as a pandas or polars DataFrame"
        )
    return _array(x, axis)
