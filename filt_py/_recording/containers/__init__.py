"""Adapters for data in memory: arrays, a Recording, pandas, polars, xarray, MNE and ObsPy.

None of those libraries is imported here. Whoever has one of its objects has imported it.
"""

from typing import Any

from filt_py._errors import FilterError

from ..interpret.options import Options
from .arrays import PlainArray, RecordingAdapter
from .base import Adapter, is_instance
from .mne import Mne
from .obspy import Obspy
from .pandas import adapt_pandas
from .polars import adapt_polars
from .xarray import Xarray


def _is_of_mne(x: Any) -> bool:
    kinds = {"mne.io.base": "BaseRaw", "mne.epochs": "BaseEpochs", "mne.evoked": "Evoked"}
    return any(is_instance(x, *each) for each in kinds.items())


def _is_of_obspy(x: Any) -> bool:
    return is_instance(x, "obspy", "Trace", "Stream")


def is_plain_array(x: Any) -> bool:
    """Whether it has no labels: an ndarray, a list, a masked or Dask array, or a pint quantity."""
    is_table = type(x).__module__.partition(".")[0] in ("pandas", "polars", "xarray")
    is_table |= hasattr(x, "fs_origin") or hasattr(type(x), "columns")
    return not (is_table or _is_of_mne(x) or _is_of_obspy(x))


def adapt(x: Any, options: Options, resamples: bool = False) -> Adapter:
    if _is_of_mne(x):
        return Mne(x, options.axis, resamples)
    if _is_of_obspy(x):
        return Obspy(x, options.axis)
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
