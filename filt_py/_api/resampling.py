"""fp.resample."""

from typing import Any, Unpack

import numpy as np

from .._help import with_shared_help
from .._pipeline.data import Data
from .._pipeline.resampling import Resampling
from .._recording.interpret.options import Options, TableKeywords
from .._samples import mask_of


@with_shared_help
def resample(
    x: Any,
    to: float,
    *,
    fs: float | None = None,
    axis: int | str | None = None,
    **table: Unpack[TableKeywords],
) -> Any:
    """Change the sampling rate, up or down, with no delay, right up to the ends and across gaps.

    Sample k of each segment of the result lies k / `to` seconds after that segment's first.
    Frequencies up to 0.4 times the lower rate are kept, and those above half of it are removed. A
    fall by a whole factor uses `decimate`. Any other ratio needs the `resample` extra.

    Parameters
    ----------
    $samples
    to : float
        The new rate in Hz.
    $rate_of_samples
    $axis
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    same type as `x`
        With a new time axis. A gap keeps its length, rounded to whole samples. Labels and flags are
        taken from the nearest row, and a short trigger stays one trigger. A Dask array stays lazy.

    Raises
    ------
    FilterError
        If the rate of `x` is unknown, or its times are not sorted.

    Examples
    --------
    >>> x = 100 + np.sin(2 * np.pi * 3 * np.arange(1000) / 250)
    >>> y = fp.resample(x, 128, fs=250)
    >>> len(y), bool(abs(y - 100 - np.sin(2 * np.pi * 3 * np.arange(512) / 128)).max() < 1e-3)
    (512, True)
    """
    data = Data(x, Options(fs, axis, **table))
    resampling = Resampling(data.found, data.signals, to)
    bundles = []
    for each in data.container.bundles(data.signals.columns):
        y = resampling.of_samples(each.x, each.axis)
        bundles.append(each._replace(x=y if mask_of(each.x) is None else np.ma.masked_invalid(y)))
    return data.container.resampled(bundles, resampling.new_rows())
