"""Fast, accurate digital filters. Frequencies are in Hz.

import filt_py as fp

clean = fp.clean(x, fs=1000, highpass=0.5, lowpass=40, hum="auto")
causal = fp.bandpass(0.5, 40, fs=1000, order=4).apply(x)
"""

import importlib as _importlib
import typing as _typing

from . import _moved, _native, legacy
from . import signal as signal  # not in __all__, where it would hide SciPy's after a star import
from ._api.samples import clean, cleaning_filter, envelope, find_hum, remove_hum, resample
from ._decimate import Decimator, decimate
from ._design.bands import bandpass, bandstop, highpass, hum, lowpass, notch
from ._design.equalizer import (
    allpass,
    high_shelf,
    low_shelf,
    peak,
    resonant_bandpass,
    resonant_highpass,
    resonant_lowpass,
)
from ._design.octave_bands import octave_bands
from ._design.savitzky_golay import savitzky_golay
from ._design.specification import design
from ._design.weighting import weighting
from ._design.windowed import fir, moving_average
from ._errors import FileFormatError, FilterError, FilterWarning
from ._export import export
from ._export.quantized import Quantized, quantize
from ._filter import Filter, chain, load
from ._operations.hum import Hum
from ._plot import plot_comparison
from ._recording.recording import Recording
from ._stream import Stream

# The readers of files are many modules, so they are imported only when asked for.
_ON_DEMAND = {
    "clean_file": "._api.files",
    "filter_file": "._api.files",
    "inspect": "._api.inspection",
    "inspect_file": "._api.inspection",
    "Inspection": "._api.inspection",
    "Report": "._pipeline.report",
    "read": "._api.reading",
    "replay": "._api.replay",
    "resample_file": "._api.files",
}
if _typing.TYPE_CHECKING:
    from ._api.files import clean_file, filter_file, resample_file
    from ._api.inspection import Inspection, inspect, inspect_file
    from ._api.reading import read
    from ._api.replay import replay
    from ._pipeline.report import Report
else:

    def __getattr__(name: str) -> object:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(_ON_DEMAND[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *_ON_DEMAND])


__version__ = _native.VERSION
_moved.install()

__all__ = [
    "Decimator",
    "FileFormatError",
    "Filter",
    "FilterError",
    "FilterWarning",
    "Hum",
    "Inspection",
    "Quantized",
    "Recording",
    "Report",
    "Stream",
    "allpass",
    "bandpass",
    "bandstop",
    "chain",
    "clean",
    "clean_file",
    "cleaning_filter",
    "decimate",
    "design",
    "envelope",
    "export",
    "filter_file",
    "find_hum",
    "fir",
    "high_shelf",
    "highpass",
    "hum",
    "inspect",
    "inspect_file",
    "legacy",
    "load",
    "low_shelf",
    "lowpass",
    "moving_average",
    "notch",
    "octave_bands",
    "peak",
    "plot_comparison",
    "quantize",
    "read",
    "remove_hum",
    "replay",
    "resample",
    "resample_file",
    "resonant_bandpass",
    "resonant_highpass",
    "resonant_lowpass",
    "savitzky_golay",
    "weighting",
]
