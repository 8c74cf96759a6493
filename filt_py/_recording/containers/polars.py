"""A polars Series, DataFrame or GroupBy."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..interpret.facts import Statement
from .base import Bundle, Factorized, LabelledColumns, each_column, factorize_objects, require_rows
from .columns import FIRST_CELLS
from .new_rows import NewRows


def _factorize(series: Any) -> Factorized:
    if series.dtype == sys.modules["polars"].Object:
        return factorize_objects(series.to_list())
    ranks = series.rank("dense").fill_null(0).to_numpy()
    firsts = series.arg_unique().to_numpy()
    codes = np.zeros(int(ranks.max(initial=0)) + 1, np.intp)
    codes[ranks[firsts]] = np.arange(len(firsts))
    return codes[ranks], series.gather(firsts).to_list()


class Polars(LabelledColumns):
    def __init__(self, x: Any, keys: Sequence[str] = ()) -> None:
        super().__init__(len(x))
        self._x, self._polars, self._is_frame = x, sys.modules["polars"], hasattr(x, "columns")
        self._series = x.get_columns() if self._is_frame else [x]
        for series in self._series:
            name, dtype = series.name if self._is_frame else "", series.dtype
            stated: Statement = "key" if name in keys else "nothing"
            if dtype.is_temporal():
                self.add_times(name, stated, of_day=dtype == self._polars.Time)
            elif dtype.is_numeric():
                self.add_numbers(name, "i" if dtype.is_integer() else "f", stated)
            else:
                self.add_text(name, stated, series.head(FIRST_CELLS).drop_nulls().to_list())

    def to_numpy(self, column: int) -> NDArray[Any]:
        series, polars = self._series[column], self._polars
        if series.dtype == polars.Time:
            series = series.cast(polars.Duration("ns"))
        elif series.dtype.is_decimal() or (series.dtype.is_integer() and series.has_nulls()):
            series = series.cast(polars.Float64)
        elif str(series.dtype).endswith("Int128"):  # which numpy does not have
            narrower = series.cast(polars.Int64, strict=False)
            series = series.cast(polars.Float64) if narrower.has_nulls() else narrower
        return np.asarray(series.to_numpy())

    def factorize(self, column: int) -> Factorized:
        return _factorize(self._series[column])

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        new = []
        for i, values in each_column(bundles):
            old = self._series[i]
            if self.fields[i].has_codes:
                values = self.with_words(i, values).astype(str)
            series = self._polars.Series(old.name, values)
            new.append(series.set(old.is_null(), None) if old.has_nulls() else series)
        return self._x.with_columns(new) if self._is_frame else new[0]

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        polars, old = self._polars, self._series
        columns = {i: old[i].gather(rows) for i, rows in new.rows.items()}
        for i, values in each_column(bundles):
            columns[i] = polars.Series(old[i].name, values, nan_to_null=old[i].has_nulls())
        for i, times in self.new_times(new.times).items():
            columns[i] = polars.Series(old[i].name, times, nan_to_null=old[i].has_nulls())
            if zone := getattr(old[i].dtype, "time_zone", None):
                columns[i] = columns[i].dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
            elif old[i].dtype == polars.Time:
                columns[i] = columns[i].cast(polars.Int64).cast(polars.Time)
        return (
            polars.DataFrame([columns[i] for i in range(len(old))])
            if self._is_frame
            else columns[0]
        )


def adapt_polars(x: Any, axis: int | str | None) -> Polars:
    if not hasattr(x, "df"):
        require_rows(None if axis == -1 and not hasattr(x, "columns") else axis)
        return Polars(x)
    require_rows(axis)
    keys = x.df.select(*x.by, **x.named_by)
    adapter = Polars(x.df, keys.columns)
    adapter.keys = [_factorize(each)[0] for each in keys.get_columns()]
    return adapter
