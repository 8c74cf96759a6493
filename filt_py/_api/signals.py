"""fp.clean, and the filter that it designs."""

from typing import Any, Unpack

from .._arguments import positive
from .._errors import FilterError
from .._filter import Filter
from .._help import with_shared_help
from .._operations.hum import Mains
from .._pipeline.data import Data, transform
from .._recording.interpret.options import Options, TableKeywords
from .cleaner import ORDER, Cleaner, HumChoice, Request
from .hum import hum_of


def _cleaned(x: Any, request: Request, options: Options, workers: int) -> Any:
    request.check()
    return transform(
        x, options, lambda fs: Cleaner(request, request.design(fs), workers).operation()
    )


@with_shared_help
def clean(
    x: Any,
    *,
    fs: float | None = None,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = None,
    order: int = ORDER,
    axis: int | str | None = None,
    workers: int = 1,
    repair: bool = False,
    **table: Unpack[TableKeywords],
) -> Any:
    """Remove drift, noise and mains hum, with no delay, right up to the ends and across gaps.

    Each segment of the recording is cleaned by itself: each stretch between pauses, each trial
    whose time starts again, and each group of `by`. `inspect` shows what is found in `x`.

    Parameters
    ----------
    $samples
    $rate_of_samples
    $band
    hum : "auto", float or Hum, optional
        By default, hum is left in, unlike in `clean_file` and the command. "auto" looks for mains
        hum in each channel, and subtracts it as `remove_hum` does. A frequency in Hz puts a fixed
        notch on it and on each harmonic, and a `Hum` puts one on each harmonic that it has.
    $axis
    $workers
    repair : bool, default False
        Make spikes and saturated stretches into gaps, and subtract steps, before all else.
        A warning says what was repaired. A Dask array is read once to find that.
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    same type as `x`
        The cleaned signals, with the labels, the other columns and the gaps of `x`. Signals of
        float32 stay so, and others become float64. A Dask array stays lazy.

    Raises
    ------
    FilterError
        If the rate is unknown, the times are not sorted, or an edge is not below half the rate.

    Examples
    --------
    >>> t = np.arange(2000) / 500
    >>> x = t + 0.3 * np.sin(2 * np.pi * 59.9 * t + 1)
    >>> bool(abs(fp.clean(x, fs=500, hum="auto") - t).max() < 0.001)
    True
    """
    request = Request(highpass, lowpass, hum, order, repair)
    return _cleaned(x, request, Options(fs, axis, **table), workers)


@with_shared_help
def remove_hum(
    x: Any,
    *,
    fs: float | None = None,
    mains: Mains = "auto",
    axis: int | str | None = None,
    workers: int = 1,
    **table: Unpack[TableKeywords],
) -> Any:
    """Track the mains hum in each channel and subtract it, leaving the signal under it.

    Unlike a notch, this cuts no hole in the spectrum and does not ring. The hum may drift, and may
    come and go. A channel without hum is returned as it is.

    Parameters
    ----------
    $samples
    $rate_of_samples
    mains : "auto" or float, default "auto"
        The nominal frequency in Hz; the hum may be 2 % from it. "auto" stands for both 50 and
        60 Hz. One above half the rate is looked for where it is aliased.
    $axis
    $workers
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    same type as `x`
        The signals without their hum, with the labels, the other columns and the gaps of `x`.
        Signals of float32 stay so, and others become float64. A Dask array stays lazy.

    Raises
    ------
    FilterError
        If the rate is unknown, or the times are not sorted.

    Warns
    -----
    FilterWarning
        If the record is too short, or the rate too low, to look for hum.

    Examples
    --------
    >>> t = np.arange(5000) / 500
    >>> signal = np.sin(2 * np.pi * 3 * t)
    >>> y = fp.remove_hum(signal + 0.3 * np.sin(2 * np.pi * 59.9 * t), fs=500)
    >>> bool(abs(y - signal).max() < 0.001)
    True
    """
    request = Request(None, None, "auto", mains=mains)
    return _cleaned(x, request, Options(fs, axis, **table), workers)


@with_shared_help
def cleaning_filter(
    x: Any,
    *,
    fs: float | None = None,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = None,
    order: int = ORDER,
    axis: int | str | None = None,
    **table: Unpack[TableKeywords],
) -> Filter:
    """Design the filter that `clean` runs, with fixed notches for any hum.

    Parameters
    ----------
    x : array_like, Recording, a pandas, polars or xarray object, or None
        The samples. They are needed only for their rate, or for ``hum="auto"``.
    $rate_of_samples
    $band
    hum : "auto", float or Hum, optional
        A frequency in Hz puts a notch on it and on each harmonic, and a `Hum` puts one on each
        harmonic that it has. "auto" takes the `Hum` that `find_hum` finds. By default there are no
        notches.
    $axis
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    Filter
        Designed for two passes, as its `clean` method runs it.

    Raises
    ------
    FilterError
        If the rate is unknown, or an edge is not below half the rate.

    Examples
    --------
    >>> fp.cleaning_filter(None, fs=250, lowpass=40)
    <Filter at 250 Hz: lowpass 40 Hz, Butterworth order 2, for 2 passes>
    """
    request = Request(highpass, lowpass, hum, order)
    request.check()
    if x is not None:
        data = Data(x, Options(fs, axis, **table))
        return request._replace(hum=hum_of(data) if hum == "auto" else hum).design(data.fs)
    if hum == "auto":
        raise FilterError('hum="auto" needs the samples; give x, or the frequency of the hum')
    if fs is None:
        raise FilterError("there is no x to tell the sampling rate; give $fs", fs=None)
    return request.design(positive("fs", fs))
