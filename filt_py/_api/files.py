"""The functions that process one file into another."""

from collections.abc import Callable
from typing import Unpack

from .._arguments import from_keywords
from .._filter import Filter
from .._help import with_shared_help
from .._operations.hum import HumOptions, Mains, Protect
from .._pipeline.files import Outputs, run_on_file
from .._pipeline.report import Report
from .._pipeline.request import ORDER, HumChoice, Request, filtering_job, resampling_job
from .._recording.formats.detection import FilePath
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.formats.source import Progress
from .._samples import Initial, Nan, Pad


@with_shared_help
def clean_file(
    source: FilePath,
    target: FilePath,
    *,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = "auto",
    mains: Mains = "auto",
    protect: Protect = None,
    hum_bandwidth: float | None = None,
    order: int = ORDER,
    workers: int = 1,
    repair: bool = False,
    keep: bool = False,
    progress: Progress | None = None,
    filter: Filter | None = None,
    removed: FilePath | None = None,
    digits: int | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Write a copy of a file with its signals cleaned, as `filt clean` does.

    Parameters
    ----------
    $source
    $target
    $band
    hum : "auto", float, Hum or None, default "auto"
        Hum is removed by default, unlike in `clean`. "auto" looks for it in each channel and
        subtracts it, a frequency in Hz or a `Hum` gives fixed notches, and None leaves it in.
    $mains
    $hum_bandwidth
    $workers
    repair : bool, default False
        Make spikes and saturated stretches into gaps, and subtract steps, before all else.
        The report lists them in any case. A format that has no gaps gets straight lines.
    keep : bool, default False
        Keep the start of the first signals, for ``report.runs[0].plot()``.
    $progress
    filter : Filter, optional
        A filter of your own, which runs last, as in its `clean` method.
    $removed
    $digits
    **reading
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Report
        What was found and done. As a string, it is what the command prints.

    Raises
    ------
    FilterError
        If the file can't be read, leaves something in doubt, or does not suit the filter. The
        message names the remedy, and no file is changed.

    Examples
    --------
    >>> t = np.arange(4000) / 1000
    >>> np.save("hum.npy", np.sin(2 * np.pi * t) + np.sin(2 * np.pi * 60 * t))
    >>> report = fp.clean_file("hum.npy", "clean.npy", fs=1000)
    >>> bool(abs(np.load("clean.npy") - np.sin(2 * np.pi * t)).max() < 0.01)
    True
    """
    options = from_keywords(FileOptions, clean_file, reading, nan="bridge")
    wanted = HumOptions.checked(mains, protect, hum_bandwidth)
    job = Request(highpass, lowpass, hum, order, repair, wanted, filter).job(workers)
    outputs = Outputs(target, removed, keep, progress, digits=digits)
    return run_on_file(source, options, job, outputs)


@with_shared_help
def filter_file(
    source: FilePath,
    target: FilePath,
    filter: Filter | Callable[[float], Filter],
    *,
    zero_phase: bool = False,
    centered: bool = False,
    initial: Initial | None = None,
    pad: Pad = "odd",
    nan: Nan = "raise",
    keep: bool = False,
    progress: Progress | None = None,
    removed: FilePath | None = None,
    digits: int | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Write a copy of a file with its signals filtered, as `filt apply` does.

    Each segment of the recording is filtered by itself.

    Parameters
    ----------
    $source
    $target
    filter : Filter or callable
        The filter, or a function that designs one for a rate in Hz.
    zero_phase : bool, default False
        Run forward and backward. There is then no delay, and the gain in dB is doubled.
    centered : bool, default False
        Run a linear-phase FIR filter of odd length once, and take its delay out.
    initial : {"zero", "steady"}, optional
        How a causal run starts: at rest, or as if the first sample had always been there. By
        default at rest, with a warning if a signal starts far from zero.
    pad : {"odd", "even", "constant", "predict", None}, default "odd"
        The padding at each end, for zero-phase and centered filtering. "predict" is usually best.
    nan : {"raise", "bridge", "split", "propagate"}, default "raise"
        What to do with NaN, infinite or masked samples: refuse them, filter across them, filter
        each stretch between them by itself, or let them spoil what depends on them. Gaps stay gaps.
    keep : bool, default False
        Keep the start of the first signals, for ``report.runs[0].plot()``.
    $progress
    $removed
    $digits
    **reading
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Report
        What was found and done. As a string, it is what the command prints.

    Raises
    ------
    FilterError
        If the file can't be read, leaves something in doubt, or does not suit the filter. The
        message names the remedy, and no file is changed.

    Examples
    --------
    >>> _ = open("in.csv", "w").write("time_s,x\\n0,2\\n0.1,4\\n0.2,9\\n")
    >>> report = fp.filter_file("in.csv", "out.csv", lambda fs: fp.moving_average(2, fs=fs))
    >>> open("out.csv").read().split()
    ['time_s,x', '0,1.0', '0.1,3.0', '0.2,6.5']
    """
    options = from_keywords(FileOptions, filter_file, reading, nan=nan)
    job = filtering_job(filter, zero_phase, centered, initial, pad, nan)
    outputs = Outputs(target, removed, keep, progress, digits=digits)
    return run_on_file(source, options, job, outputs)


@with_shared_help
def resample_file(
    source: FilePath,
    target: FilePath,
    to: float,
    *,
    progress: Progress | None = None,
    digits: int | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Write a file's signals at another sampling rate, as `filt resample` does.

    Parameters
    ----------
    $source
    target : str or path
        The file to write. Text, .npy, Parquet and audio may keep their format. Any format can be
        converted, with a name that ends in .csv, .npy or .parquet.
    to : float
        The new rate in Hz.
    $progress
    $digits
    **reading
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Report
        What was found and done. As a string, it is what the command prints.

    Raises
    ------
    FilterError
        If the file can't be read, its format can't be written at another rate, the result is too
        large, or `target` is `source` and a part of it would be lost.

    Examples
    --------
    >>> np.save("in.npy", np.zeros((1000, 3)))
    >>> report = fp.resample_file("in.npy", "out.npy", 50, fs=500)
    >>> np.load("out.npy").shape
    (100, 3)
    """
    options = from_keywords(FileOptions, resample_file, reading, nan="bridge")
    outputs = Outputs(target, progress=progress, digits=digits)
    return run_on_file(source, options, resampling_job(to), outputs)
