"""Adapters for data in memory: arrays, a Recording, pandas, polars and xarray.

None of those libraries is imported here. Whoever has one of its objects has imported it.
"""

from typing import Any

from filt_py._errors import FilterError

from ..interpret.options import Options
from .arrays import PlainArray, RecordingAdapter
from .base import InMemory, is_instance
from .pandas import adapt_pandas
from .polars import adapt_polars
from .xarray import Xarray


def is_plain_array(x: Any) -> bool:
    """Whether it has no labels: an ndarray, a list, a masked or Dask array, or a pint quantity."""
    is_labelled = type(x).__module__.partition(".")[0] in ("pandas", "polars", "xarray")
    return not (is_labelled or hasattr(x, "fs_origin") or hasattr(type(x), "columns"))


def adapt(x: Any, options: Options) -> InMemory:
    library = type(x).__module__.partition(".")[0]
    is_grouped = library in ("pandas", "polars") and type(x).__name__.endswith("GroupBy")
    if is_instance(x, "pandas", "DataFrame", "Series") or (is_grouped and library == "pandas"):
        return adapt_pandas(x, options.axis)
    if is_instance(x, "polars", "DataFrame", "Series") or (is_grouped and hasattr(x, "df")):
        return adapt_polars(x, options.axis)
    if is_instance(x, "xarray", "DataArray", "Dataset"):
        return Xarray(x, options.axis)
    if library == "xarray" and "GroupBy" in type(x).__name__:
        raise FilterError("x is grouped; give the ungrouped object, and its labels in $by", by=None)
    if hasattr(x, "fs_origin"):
        return RecordingAdapter(x, options.axis)
    if is_grouped or hasattr(type(x), "columns"):
        raise FilterError(
            f"x is a {type(x).__name__}; give its rows in memory, as a pandas or polars DataFrame"
        )
    return PlainArray(x, options)
