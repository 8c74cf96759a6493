"""A pandas Series, DataFrame or GroupBy."""

import sys
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from . import series
from .base import Bundle, Factorized, LabelledColumns, each_column, is_instance, require_rows
from .new_rows import NewRows


class Pandas(LabelledColumns):
    """The columns come first, so that their numbers are the user's, and then the index."""

    def __init__(self, x: Any, is_transposed: bool = False, keys: Sequence[Any] = ()) -> None:
        super().__init__(len(x))
        self._x, self._is_transposed, self._pandas = x, is_transposed, sys.modules["pandas"]
        self._series = [x] if x.ndim == 1 else [column for _, column in x.items()]
        self._width = len(self._series)
        for column in self._series:
            name = "" if x.ndim == 1 else str(column.name)
            series.describe(self, column, name, "key" if name in keys else "nothing")
        if x.index.name is not None or not isinstance(x.index, self._pandas.RangeIndex):
            for level, name in enumerate(x.index.names):
                self._series.append(self._pandas.Series(x.index.get_level_values(level)))
                series.describe(self, self._series[-1], "" if name is None else str(name), "index")

    def to_numpy(self, column: int) -> NDArray[Any]:
        return series.to_numpy(self._series[column])

    def factorize(self, column: int) -> Factorized:
        return series.factorize(self._series[column])

    def _column(self, values: Any) -> Any:
        """Unless it is told the type, pandas turns objects into its own text or dates."""
        is_object = values.dtype.name == "object"
        return self._pandas.Series(values, dtype=object, copy=False) if is_object else values

    def _assembled(self, arrays: dict[int, Any], index: Any) -> Any:
        x = self._x
        if x.ndim == 1:
            result = type(x)(arrays[0], index, name=x.name, copy=False)
        else:
            result = type(x)({i: self._column(arrays[i]) for i in range(self._width)}, copy=False)
            result.index = result.index if index is None else index
            result.columns = x.columns
        result.attrs = x.attrs
        return result.T if self._is_transposed else result

    def _signals(self, bundles: Sequence[Bundle]) -> dict[int, Any]:
        return {
            i: series.signal_like(values, self._series[i]) for i, values in each_column(bundles)
        }

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        arrays = self._signals(bundles)
        arrays |= {i: self.with_words(i, arrays[i]) for i in arrays if self.fields[i].has_codes}
        arrays |= {i: self._series[i].array.copy() for i in range(self._width) if i not in arrays}
        return self._assembled(arrays, self._x.index)

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        pandas, old = self._pandas, self._series
        arrays = self._signals(bundles) | {i: series.take(old[i], at) for i, at in new.rows.items()}
        for i, times in self.new_times(new.times).items():
            arrays[i] = series.times_like(times, old[i])
        levels = [arrays[i] for i in range(self._width, len(old))]
        is_timed = new.times and new.times[0].columns[0] >= self._width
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
