"""Plain arrays, in which every channel is a signal, and the Recording."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from filt_py._arguments import numbers
from filt_py._errors import FilterError, parameter_name
from filt_py._samples import Samples, mask_of, result_dtype

from ..interpret.axis import axis_of_array
from ..interpret.facts import Break, Field, Part
from ..interpret.options import Options
from ..times.rate import Rate
from .base import Bundle, InMemory, require_rows, rows_of
from .new_rows import NewRows


def without_unit(x: Any) -> Any:
    """The array inside a pint quantity."""
    return x.magnitude if hasattr(x, "magnitude") and hasattr(x, "units") else x


def with_unit_of(old: Any, x: Any) -> Any:
    return x if without_unit(old) is old else type(old)(x, old.units)


class PlainArray(InMemory):
    """Also a list, a masked or Dask array, and a pint quantity."""

    def __init__(self, x: Any, options: Options) -> None:
        for name in ("columns", "time_column"):
            if getattr(options, name) is not None:
                raise FilterError(
                    f"x is an array, which has no columns for {parameter_name(name)}; index it, "
                    "or give a DataFrame"
                )
        if isinstance(x, str | os.PathLike):
            raise FilterError(
                "x is a path; give what read() returns, or use the function for files"
            )
        self._given, samples = x, without_unit(x)
        if not hasattr(samples, "dtype") or getattr(samples.dtype, "kind", "?") not in "biufc":
            mask, samples = mask_of(samples), numbers("x", samples)
            samples = samples if mask is None else np.ma.MaskedArray(samples, mask)
        axis = axis_of_array(samples, options.axis)
        self._bundle, self.has_columns = Bundle([0], samples, axis), False
        self.choices = {"axis": axis} if samples.ndim > 1 else {}
        self.fields = [Field("x", kind="array", stated="signal")]
        self.parts = [Part([0], samples.shape[axis])]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return rows_of(self._bundle, rows)

    def bundles(self, columns: Sequence[int]) -> list[Bundle]:
        return [self._bundle]

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        return with_unit_of(self._given, bundles[0].x)

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        return self.replaced(bundles)


class RecordingAdapter(InMemory):
    def __init__(self, x: Any, axis: int | str | None) -> None:
        require_rows(axis)
        self._recording, self._data = x, np.asanyarray(x.data)
        count = self._data.shape[1] if self._data.ndim == 2 else 1
        names, units = ([*each, *[""] * count][:count] for each in (x.names, x.units))
        self.fields = [Field(*each, stated="chosen") for each in zip(names, units, strict=True)]
        breaks = [Break(row, "block") for row in x.breaks if 0 < row < len(self._data)]
        rates = [Rate(x.fs, "the recording")]
        self.parts = [Part(list(range(count)), len(self._data), rates, breaks)]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return rows_of(Bundle([], self._data, 0), rows)[:, columns]

    def bundles(self, columns: Sequence[int]) -> list[Bundle]:
        is_all = len(columns) == len(self.fields)
        return [Bundle(list(columns), self._data if is_all else self._data[:, columns], 0)]

    def replaced(self, bundles: Sequence[Bundle]) -> Any:
        ((columns, data, _),) = bundles
        if len(columns) < len(self.fields):
            signals, data = data, self._data.astype(result_dtype(self._data.dtype))
            data[:, columns] = signals
        return dataclasses.replace(self._recording, data=data)

    def resampled(self, bundles: Sequence[Bundle], new: NewRows) -> Any:
        ((columns, data, _),) = bundles
        if new.rows:
            signals, data = data, np.empty((len(data), len(self.fields)), data.dtype)
            data[:, columns] = signals
            for column, rows in new.rows.items():
                data[:, column] = self._data[rows, column]
        facts = {"fs": new.fs, "fs_origin": "resampling", "breaks": new.breaks}
        return dataclasses.replace(self._recording, data=data, **facts)
