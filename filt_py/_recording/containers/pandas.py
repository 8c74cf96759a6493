"""A pandas Series, DataFrame or GroupBy."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interpret.facts import Statement
from .base import Bundle, LabelledColumns, each_column, is_instance, require_rows
from .columns import FIRST_CELLS
from .new_rows import NewRows

OBJECT = np.dtype(object)
NUMBER_OBJECTS = ("floating", "integer", "mixed-integer-float", "decimal")  # as pandas calls them


def _like(values: Any, old: Any) -> Any:
    """A nullable or Arrow column stays one."""
    pandas = sys.modules["pandas"]
    if is_instance(old.dtype, "pandas", "ArrowDtype"):
        return pandas.array(values, f"float{8 * values.itemsize}[pyarrow]")
    if is_instance(old.array, "pandas.arrays", "FloatingArray", "IntegerArray"):
        return pandas.array(values, f"Float{8 * values.itemsize}")
    return values


class Pandas(LabelledColumns):
    """The columns come first, so that their numbers are the user's, and then the index."""

    def __init__(self, x: Any, is_transposed: bool = False, keys: Sequence[Any] = ()) -> None:
        super().__init__(len(x))
        self._x, self._is_transposed, self._pandas = x, is_transposed, sys.modules["pandas"]
        self._series = [x] if x.ndim == 1 else [column for _, column in x.items()]
        self._width = len(self._series)
        for column in self._series:
            name = "" if x.ndim == 1 else str(column.name)
            self._describe(column, name, "key" if name in keys else "nothing")
        if x.index.name is not None or not isinstance(x.index, self._pandas.RangeIndex):
            for level, name in enumerate(x.index.names):
                self._series.append(self._pandas.Series(x.index.get_level_values(level)))
                self._describe(self._series[-1], "" if name is None else str(name), "index")

    def _describe(self, column: Any, name: str, stated: Statement) -> None:
        dtype = column.dtype
        if dtype.kind in "mM" or is_instance(dtype, "pandas", "PeriodDtype"):
            self.add_times(name, stated)
        elif dtype.kind in "iufc":
            self.add_numbers(name, dtype.kind, stated)
        elif dtype == OBJECT and self._pandas.api.types.infer_dtype(column) in NUMBER_OBJECTS:
            self.add_numbers(name, "f", stated)
        else:
            first = column.iloc[:FIRST_CELLS].dropna().tolist() if dtype.kind != "b" else []
            if first and hasattr(first[0], "isoformat"):  # Python's own dates and times
                first = list(map(str, first))
            self.add_text(name, stated, first)

    def to_numpy(self, column: int) -> NDArray[Any]:
        series = self._series[column]
        dtype = series.dtype
        if is_instance(dtype, "pandas", "PeriodDtype"):
            series = series.dt.start_time
        elif isinstance(dtype, np.dtype) and dtype != OBJECT:
            pass
        elif dtype.kind in "mM":  # with a time zone, or of Arrow
            unit = f"{dtype.kind}8[{series.dt.unit if hasattr(dtype, 'unit') else 'ns'}]"
            series = series.dt.tz_convert(None) if getattr(series.dt, "tz", None) else series
            return np.asarray(series.astype(np.dtype(unit)))
        elif dtype == OBJECT or series.hasnans:
            is_single = dtype.kind == "f" and dtype.itemsize <= 4
            return np.asarray(series.to_numpy("f4" if is_single else "f8", na_value=np.nan))
        return np.asarray(series.to_numpy())

    def factorize(self, column: int) -> tuple[NDArray[np.integer[Any]], Sequence[Any]]:
        codes, values = self._pandas.factorize(self._series[column], use_na_sentinel=False)
        return codes, [str(each) if hasattr(each, "isoformat") else each for each in values]

    def _assembled(self, arrays: dict[int, Any], index: Any) -> Any:
        x = self._x
        if x.ndim == 1:
            result = type(x)(arrays[0], index, name=x.name, copy=False)
        else:
            result = type(x)({i: arrays[i] for i in range(self._width)}, index, copy=False)
            result.columns = x.columns
        result.attrs = x.attrs
        return result.T if self._is_transposed else result

    def _signals(self, bundles: Sequence[Bundle]) -> dict[int, Any]:
        return {i: _like(values, self._series[i]) for i, values in each_column(bundles)}

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        arrays = self._signals(bundles)
        arrays |= {i: self._series[i].array.copy() for i in range(self._width) if i not in arrays}
        return self._assembled(arrays, self._x.index)

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        pandas, old = self._pandas, self._series
        arrays = self._signals(bundles) | {i: old[i].array.take(at) for i, at in new.rows.items()}
        for i, times in self.new_times(new.times).items():
            zone = getattr(old[i].dt, "tz", None) if old[i].dtype.kind == "M" else None
            arrays[i] = (
                pandas.DatetimeIndex(times, tz="UTC").tz_convert(zone).array if zone else times
            )
        levels = [arrays[i] for i in range(self._width, len(old))]
        is_timed = new.times and new.times.columns[0] >= self._width
        names = self._x.index.names
        if len(levels) > 1:
            return self._assembled(arrays, pandas.MultiIndex.from_arrays(levels, names=names))
        numbers_the_rows = not is_timed and names == [None] and self._x.index.dtype.kind in "iu"
        is_kept = levels and not numbers_the_rows
        return self._assembled(arrays, pandas.Index(levels[0], name=names[0]) if is_kept else None)


def adapt_pandas(x: Any, axis: int | str | None) -> Pandas:
    if is_instance(x, "pandas", "DataFrame", "Series"):
        if x.ndim == 2 and axis in (1, -1, "columns"):
            return Pandas(x.T, is_transposed=True)
        require_rows(None if axis == -1 else axis)
        return Pandas(x)

    require_rows(axis)
    selected = x.head(0)
    is_whole = selected.ndim == 1 or selected.columns.equals(x.obj.columns)
    keys = x.keys if isinstance(x.keys, list) else [x.keys]
    names = [str(getattr(key, "name", key)) for key in keys]
    adapter = Pandas(x.obj if is_whole else x.obj[selected.columns], keys=names)
    adapter.keys = [x.ngroup().to_numpy()]
    return adapter
