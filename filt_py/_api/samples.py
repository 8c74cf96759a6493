"""fp.clean and its relatives, for data in memory."""

from typing import Any, Unpack

from .._arguments import from_keywords, positive
from .._core import create
from .._errors import FilterError, warn
from .._filter import Filter
from .._help import with_shared_help
from .._info import Info
from .._operations.hum import Hum, HumOptions, Mains, Protect
from .._operations.steps import Envelope, FindHum
from .._pipeline.memory import run_in_memory, search
from .._pipeline.plan import Job
from .._pipeline.request import ORDER, HumChoice, Request, resampling_job
from .._recording.interpret.options import Options, TableKeywords


def _rate_and_hum(x: Any, options: Options, wanted: HumOptions | None) -> tuple[float, Hum | None]:
    """Hum is looked for unless `wanted` is None."""
    fs, hum = search(x, options, Job("clean", lambda fs: [FindHum(*wanted)] if wanted else []))
    for message in hum.warnings if hum else ():
        warn(message)
    return fs, hum.strongest if hum else None


def _implied(hum: HumChoice, wanted: HumOptions) -> HumChoice:
    """Where hum is left in by default, an option for its removal asks for that."""
    return "auto" if hum is None and wanted.keywords() else hum


@with_shared_help
def clean(
    x: Any,
    *,
    fs: float | None = None,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = None,
    mains: Mains = "auto",
    protect: Protect = None,
    hum_bandwidth: float | None = None,
    order: int = ORDER,
    axis: int | str | None = None,
    workers: int = 1,
    repair: bool = False,
    report: bool = False,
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
        Any of the next three implies "auto", and `protect` holds for notches as well.
    $mains
    $hum_bandwidth
    $axis
    $workers
    repair : bool, default False
        Make spikes and saturated stretches into gaps, and subtract steps, before all else.
        A warning says what was repaired, and what looked like a fault but was left. A Dask array
        is read once to find that.
    $report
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

    Warns
    -----
    FilterWarning
        If what was taken for hum may be signal. `mains` or `protect` settles that.

    Examples
    --------
    >>> t = np.arange(2000) / 500
    >>> x = t + 0.3 * np.sin(2 * np.pi * 59.9 * t + 1)
    >>> bool(abs(fp.clean(x, fs=500, hum="auto") - t).max() < 0.001)
    True
    """
    options = from_keywords(Options, clean, table, fs=fs, axis=axis)
    wanted = HumOptions.checked(mains, protect, hum_bandwidth)
    job = Request(highpass, lowpass, _implied(hum, wanted), order, repair, wanted).job(workers)
    return run_in_memory(x, options, job, report)


@with_shared_help
def remove_hum(
    x: Any,
    *,
    fs: float | None = None,
    mains: Mains = "auto",
    protect: Protect = None,
    hum_bandwidth: float | None = None,
    axis: int | str | None = None,
    workers: int = 1,
    report: bool = False,
    **table: Unpack[TableKeywords],
) -> Any:
    """Track the mains hum in each channel and subtract it, leaving the signal under it.

    Unlike a notch, this cuts no hole in the spectrum and does not ring. The hum may drift, and may
    come and go. A channel without hum is returned as it is, and the harmonics of a machine, a
    stimulator or a note are kept.

    Parameters
    ----------
    $samples
    $rate_of_samples
    $mains
    $hum_bandwidth
    $axis
    $workers
    $report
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
        If the record is too short, or the rate too low, to look for hum; or if what was taken for
        hum may be signal. `mains` or `protect` settles that.

    Examples
    --------
    >>> t = np.arange(5000) / 500
    >>> signal = np.sin(2 * np.pi * 3 * t)
    >>> y = fp.remove_hum(signal + 0.3 * np.sin(2 * np.pi * 59.9 * t), fs=500)
    >>> bool(abs(y - signal).max() < 0.001)
    True
    """
    options = from_keywords(Options, remove_hum, table, fs=fs, axis=axis)
    request = Request(
        None, None, "auto", hum_options=HumOptions.checked(mains, protect, hum_bandwidth)
    )
    return run_in_memory(x, options, request.job(workers), report)


@with_shared_help
def cleaning_filter(
    x: Any,
    *,
    fs: float | None = None,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = None,
    mains: Mains = "auto",
    protect: Protect = None,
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
        notches. Either of the next two implies "auto".
    $mains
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
    wanted = HumOptions.checked(mains, protect)
    hum = _implied(hum, wanted)
    request = Request(highpass, lowpass, hum, order, hum_options=wanted)
    options = from_keywords(Options, cleaning_filter, table, fs=fs, axis=axis)
    request.check()
    if x is not None:
        fs, found = _rate_and_hum(x, options, wanted if hum == "auto" else None)
        request = request._replace(hum=found if hum == "auto" else hum)
    elif hum == "auto":
        raise FilterError('hum="auto" needs the samples; give x, or the frequency of the hum')
    elif fs is None:
        raise FilterError("there is no x to tell the sampling rate; give $fs", fs=None)
    fs = positive("fs", fs)
    return request.design(fs) or Filter(create(fs), Info("no other filter"))


@with_shared_help
def find_hum(
    x: Any,
    *,
    fs: float | None = None,
    mains: Mains = "auto",
    protect: Protect = None,
    axis: int | str | None = None,
    **table: Unpack[TableKeywords],
) -> Hum | None:
    """Find the mains hum in a recording, within 2 % of 50 or 60 Hz.

    Parameters
    ----------
    $samples
    $rate_of_samples
    $mains
    $axis
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    Hum or None
        The stronger one, if there is hum near both frequencies. None if no channel has any.

    Warns
    -----
    FilterWarning
        If the record is too short, or the rate too low, to look for hum; or if what was taken for
        hum may be signal. `mains` or `protect` settles that.

    Examples
    --------
    >>> t = np.arange(5000) / 1000
    >>> x = 0.2 * np.sin(2 * np.pi * 50.1 * t) + 0.05 * np.sin(2 * np.pi * 150.3 * t)
    >>> print(fp.find_hum(x, fs=1000))
    hum at 50.10 Hz: 0.2 at 50 Hz, 0.05 at 150 Hz
    """
    options = from_keywords(Options, find_hum, table, fs=fs, axis=axis)
    return _rate_and_hum(x, options, HumOptions.checked(mains, protect))[1]


@with_shared_help
def envelope(
    x: Any,
    *,
    fs: float | None = None,
    axis: int | str | None = None,
    report: bool = False,
    **table: Unpack[TableKeywords],
) -> Any:
    """Compute the magnitude of the analytic signal, right up to the ends and across gaps.

    It is ``abs(scipy.signal.hilbert(x))``, with the ends and the segments of `clean`. An offset
    counts as signal, so first keep only the band whose envelope you want.

    Parameters
    ----------
    $samples
    $rate_of_samples
    $axis
    $report
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    same type as `x`
        The envelopes, with the labels, the other columns and the gaps of `x`. A Dask array stays
        lazy, but each channel must fit in memory.

    Raises
    ------
    FilterError
        If the rate is unknown, the times are not sorted, or the samples are complex.

    Examples
    --------
    >>> t = np.arange(1000) / 1000
    >>> bool(abs(fp.envelope((2 + t) * np.sin(333 * t), fs=1000) - (2 + t)).max() < 0.01)
    True
    """
    options = from_keywords(Options, envelope, table, fs=fs, axis=axis)
    return run_in_memory(x, options, Job("clean", lambda fs: [Envelope()]), report)


@with_shared_help
def resample(
    x: Any,
    to: float,
    *,
    fs: float | None = None,
    axis: int | str | None = None,
    report: bool = False,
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
    $report
    **table
        For a table. Each is found from it unless it is given.

        $table_options

    Returns
    -------
    same type as `x`
        With a new time axis. A gap is where no sample of `x` is near. Labels and flags are taken
        from the nearest row, a short trigger stays one trigger, and an event's own row stays
        between the new ones. A Dask array stays lazy.

    Raises
    ------
    FilterError
        If the rate of `x` is unknown, its times are not sorted, or the result would have over 10^8
        samples and over 100 times those of `x`.

    Examples
    --------
    >>> x = 100 + np.sin(2 * np.pi * 3 * np.arange(1000) / 250)
    >>> y = fp.resample(x, 128, fs=250)
    >>> len(y), bool(abs(y - 100 - np.sin(2 * np.pi * 3 * np.arange(512) / 128)).max() < 1e-3)
    (512, True)
    """
    options = from_keywords(Options, resample, table, fs=fs, axis=axis)
    return run_in_memory(x, options, resampling_job(to), report)
