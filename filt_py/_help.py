"""Descriptions of parameters that many functions share, so that `help` lists them in full."""

import re
from collections.abc import Callable
from textwrap import indent
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_TABLE = """\
columns : str, int or list, optional
    Filter exactly these columns, by name or by number from 1. By default, times, counters,
    labels and flags are left.
by : str, int, list or array, optional
    The columns or index levels that label separate records, such as "trial"; or an array with
    a label for each row. The rows of a group need not be adjacent.
time_column : str or int, optional
    The column that tells the time, or "none".
time_unit : {"ps", "ns", "us", "ms", "s", "min", "h", "d"}, optional
    The unit of the numbers in the time column.
allow_uneven : bool, default False
    Take the rows as evenly spaced, whatever their times say.
missing : float, str, list or dict, optional
    The numbers or words that mean no reading, such as -9999; or those of each column; or "none".
    They are gaps, and stay as they are. By default, a far-out code is found, with a warning.
angles : str, int, list, dict or bool, optional
    The columns that wrap round or make a unit quaternion; or each one's period or range; or True
    for all signals; or "none". By default, they are found by their values and units."""

_FILE = """\
fs : float, optional
    The sampling rate in Hz. Where the signals have several rates, it picks those at one.
axis : int, optional
    The axis of time in a .npy or MATLAB array. By default, the longest.
sheet : str, optional
    The sheet of a workbook.
encoding, separator, decimal : str, optional
    How text is written, such as "cp932", ";" and ",".
skip, last_line : int, optional
    How many lines come before the data, and the last line of the data.
wrapped : bool, optional
    Whether the lines hold one series, in reading order."""

SHARED = {
    "samples": """\
x : array_like, Recording, or a pandas, polars, xarray, MNE or ObsPy object
    The samples. An array may be masked, or a Dask array, and a table may be a GroupBy. NaN marks
    a gap, and so do rows that a time column skips.""",
    "rate_of_samples": """\
fs : float, optional
    The sampling rate of `x` in Hz. It is needed unless `x` brings its own times.""",
    "axis": """\
axis : int or str, optional
    The axis of time. By default, the rows of a table, the dimension that is named as time, or
    else the longest axis.""",
    "band": """\
highpass, lowpass : float, optional
    The lowest and the highest frequency to keep, in Hz. The result is 3 dB down there.
order : int, default 2
    The order of the Butterworth filter in each of its two passes. A higher one is steeper, and
    rings for longer. Note that the default of `lowpass` and `highpass` is 12.""",
    "mains": """\
mains : "auto" or float, default "auto"
    The nominal frequency of the hum in Hz; it may be 2 % from that. "auto" stands for both 50 and
    60 Hz. One above half the rate is looked for where it is aliased.
protect : list of float or (float, float), optional
    Frequencies, or bands, at which nothing is taken for hum, such as ``[100, (58, 62)]``. A
    frequency reaches 0.5 % to each side.""",
    "hum_bandwidth": """\
hum_bandwidth : float, optional
    How fast the tracked hum may change, in Hz. A small value such as 0.05 keeps brief signals at
    the mains frequency. By default it is chosen from the data, up to about 4 Hz.""",
    "digits": """\
digits : int, optional
    Round the results in a text file or a workbook to so many significant digits. By default each
    has all that it needs to be read back exactly, which is up to 17.""",
    "workers": """\
workers : int, default 1
    How many threads may share the work.""",
    "report": """\
report : bool, default False
    Return a pair: the result, and a `Report` of what was found and done. That can be saved, and
    given to `replay`.""",
    "removed": """\
removed : str or path, optional
    A second file to write, whose signals are the input minus the output.""",
    "source": """\
source : str or path
    Delimited text, xlsx, audio, .npy, EDF, BDF, WFDB, miniSEED, SAC, MATLAB or Parquet, perhaps
    compressed with gzip, bzip2 or xz.""",
    "target": """\
target : str or path
    The file to write, which may be `source`. It has the format of `source`, unless its name ends
    in .csv, .npy or .parquet.""",
    "progress": """\
progress : callable, optional
    Is called with the fraction done of each pass over the file.""",
    "table_options": _TABLE,
    "reading_options": f"{_TABLE}\n{_FILE}",
    "section_result": """\
Returns
-------
Filter
    The filter. Run it with its `clean`, `apply` or `stream` method.

Raises
------
FilterError
    If the frequency is not between 0 and fs/2, or `q` is not above 0.""",
    "design_options": """\
order : int, optional
    The steepness. As in SciPy, a band-pass or band-stop has twice as many poles.
decay : float, default 48
    Instead of `order`: the least even order at which a Butterworth filter is this many dB down
    an octave beyond its pass band. The default gives order 12, where `clean` uses 2.
flatness : float, default 0.99
    With `decay`: the least gain in that pass band.
family : {"butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel"}
    By default "butterworth", whose gain is -3 dB at the edges.
ripple : float, optional
    Of the pass band in dB, for "chebyshev1" and "elliptic".
attenuation : float, optional
    Of the stop band in dB, for "chebyshev2" and "elliptic".
mapping : {"exact", "legacy"}, default "exact"
    "legacy" puts the edges too low, as the original C library did.
method : {"bilinear", "impulse"}, default "bilinear"
    "impulse" designs a low-pass or band-pass by impulse invariance.
passes : {1, 2}, default 1
    With 2, the edges, ripple and attenuation hold for a zero-phase run.""",
}


def with_shared_help(function: F) -> F:
    """Replace each line of its docstring that is $name with that description."""
    if function.__doc__:  # python -OO drops docstrings
        function.__doc__ = re.sub(
            r"(?m)^( *)\$(\w+)$", lambda line: indent(SHARED[line[2]], line[1]), function.__doc__
        )
    return function
