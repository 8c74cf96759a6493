"""An xarray DataArray or Dataset. Its columns are the variables along the time dimension."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from filt_py._errors import FilterError
from filt_py._run.inputs import is_lazy
from filt_py._samples import Samples

from ..interpret.axis import Dimension, find_axis
from ..interpret.facts import Field, Part, Statement
from ..times.naming import names_time
from . import series
from .arrays import with_unit_of, without_unit
from .base import Bundle, Factorized, LabelledColumns, rows_of
from .columns import FIRST_CELLS
from .new_rows import NewRows


def _as_series(variable: Any) -> Any:
    """Of one dimension. An index may hold a type that its `data` does not have."""
    dtype = None if isinstance(variable.dtype, np.dtype) else variable.dtype
    is_index = dtype is not None and variable.name in variable.xindexes
    data = variable.to_index() if is_index else without_unit(variable.data)
    return sys.modules["pandas"].Series(np.asarray(data) if is_lazy(data) else data, dtype=dtype)


def _has_pandas_type(variable: Any) -> bool:
    """Such as times with a zone. Numbers and times that are Python objects count too."""
    if variable.ndim != 1 or is_lazy(without_unit(variable.data)):
        return False
    if variable.dtype == series.OBJECT:
        values = _as_series(variable)
        return values.dtype.kind == "M" or series.holds_number_objects(values)
    return not isinstance(variable.dtype, np.dtype)


class Xarray(LabelledColumns):
    def __init__(self, x: Any, axis: int | str | None) -> None:
        dims = list(x.sizes)
        dimensions = [Dimension(x.sizes[d], str(d), x[d].dtype.kind in "mM") for d in dims]
        self._dim = dim = dims[find_axis(dimensions, axis)]
        super().__init__(x.sizes[dim])
        self.choices, self.has_columns = {"axis": str(dim)}, hasattr(x, "data_vars")
        self._x, self._is_dataset = x, hasattr(x, "data_vars")
        self._variables: list[Any] = []
        if not self._is_dataset:
            self._variables.append(x)
            self.add(Field(str(x.name or "x"), kind="array", stated="signal"))
        for each in x.data_vars.values() if self._is_dataset else ():
            if each.dims == (dim,) or (dim in each.dims and each.dtype.kind in "iufc"):
                self._describe(each, "nothing")
        if not self._variables:
            raise FilterError(f"no variable has numbers along {dim!r}; name the dimension in axis")
        for each in x.coords.values():
            if each.dims == (dim,):
                self._describe(each, "index" if each.name == dim else "coordinate")

    def _describe(self, variable: Any, stated: Statement) -> None:
        self._variables.append(variable)
        name, kind, unit = str(variable.name), variable.dtype.kind, variable.attrs.get("units", "")
        stays_lazy = is_lazy(without_unit(variable.data)) and stated == "nothing"
        if _has_pandas_type(variable):
            series.describe(self, _as_series(variable), name, stated, str(unit))
        elif kind in "mM":
            self.add_times(name, stated)
        elif kind not in "iufc":
            first = [] if stays_lazy else variable[:FIRST_CELLS].values.tolist()
            self.add_text(name, stated, first)
        elif variable.ndim > 1 or (stays_lazy and not names_time(name)):
            self.add(Field(name, str(unit), "array", stated, kind in "fc"))
        else:
            self.add_numbers(name, kind, stated, str(unit))

    def _values(self, column: int) -> Any:
        variable = self._variables[column]
        if _has_pandas_type(variable):
            return series.to_numpy(_as_series(variable))
        return without_unit(variable.data)

    def to_numpy(self, column: int) -> NDArray[Any]:
        return np.asarray(self._values(column))

    def factorize(self, column: int) -> Factorized:
        return series.factorize(_as_series(self._variables[column]))

    def _bundle(self, column: int) -> Bundle:
        axis = self._variables[column].get_axis_num(self._dim)
        return Bundle([column], self._values(column), axis)

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        if all(self.fields[i].kind != "array" for i in columns):
            return super().read(part, columns, rows)
        return np.hstack([rows_of(self._bundle(i), rows) for i in columns])

    def bundles(self, columns: Sequence[int]) -> list[Bundle]:
        return list(map(self._bundle, columns))

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        new = []
        for (column,), values, _ in bundles:
            old = self._variables[column]
            new.append(old.copy(deep=False, data=with_unit_of(old.data, values)).drop_encoding())
        if not self._is_dataset:
            return new[0]
        return self._x.assign({each.name: each.variable for each in new})

    def has_labels(self, column: int) -> bool:
        return bool(self._variables[column].ndim == 1)

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        x, dim, old = self._x, self._dim, self._variables
        values = {i: with_unit_of(old[i].data, y) for (i,), y, _ in bundles}
        for i, rows in new.rows.items():
            is_numpy = isinstance(old[i].dtype, np.dtype)
            values[i] = (
                old[i].variable[{dim: rows}].data
                if is_numpy
                else series.take(_as_series(old[i]), rows)
            )
        for i, times in self.new_times(new.times).items():
            values[i] = series.times_like(times, _as_series(old[i]))
        made = {
            old[i].name: (old[i].dims, each, old[i].attrs) for i, each in sorted(values.items())
        }
        every = x.variables if self._is_dataset else x.coords
        if others := [
            name for name, each in every.items() if dim in each.dims and name not in made
        ]:
            raise FilterError(f"{others[0]} can't be resampled; drop it first")
        coords = {name: made.get(name, each.variable) for name, each in x.coords.items()}
        if not self._is_dataset:
            return type(x)(values[0], coords, x.dims, x.name, x.attrs)
        variables = {name: made.get(name, each.variable) for name, each in x.data_vars.items()}
        return type(x)(variables, coords, x.attrs)
