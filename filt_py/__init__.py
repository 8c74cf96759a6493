"""Fast, accurate digital filters. Frequencies are in Hz.

import filt_py as fp

band = fp.bandpass(0.5, 40, fs=1000, order=4)
clean = fp.chain(band, fp.notch(50, fs=1000)).apply(x, zero_phase=True)
"""

from . import _native, legacy
from ._design import bandpass, bandstop, highpass, lowpass, notch
from ._errors import FileFormatError, FilterError, FilterWarning
from ._filter import Filter, chain, load
from ._fir import fir, moving_average
from ._plot import plot_comparison
from ._specification import design
from ._stream import Stream

__version__ = _native.VERSION

__all__ = [
    "FileFormatError",
    "Filter",
    "FilterError",
    "FilterWarning",
    "Stream",
    "bandpass",
    "bandstop",
    "chain",
    "design",
    "fir",
    "highpass",
    "legacy",
    "load",
    "lowpass",
    "moving_average",
    "notch",
    "plot_comparison",
]
