"""Whether a filter works in a chip's arithmetic, and which format to advise if it does not."""

import numpy as np

from .._errors import FilterError, spelled, warn
from .._filter import Filter
from .._math.analysis import frequency_grid
from .quantized import TITLES, Quantized, Target

POOR = 0.01
UNUSABLE = {"cmsis": 0.5, "biquad32": 0.5, "q15": 0.1, "q31": 0.1}
MOST_LEAK_DB = 3  # above the stop band of a specification
# What may be advised in place of each format, the first choice first. "c" always works.
WIDER: dict[Target, list[Target]] = {
    "cmsis": ["biquad32", "q31"],
    "biquad32": ["q31"],
    "q15": ["q31", "biquad32"],
    "q31": [],
}
MERITS = {
    "biquad32": "which keeps slow filters exact in float",
    "q31": "as Q31 is wide enough",
    "c": "which is in double",
}


def _stop_band_problem(filter_: Filter, quantized: Quantized) -> str:
    """An error that is small beside the pass band can still be large beside the stop band."""
    mask = filter_._info.mask
    if not mask:
        return ""
    f = frequency_grid(filter_._core)
    stops = [(low, high) for low, high, passes in mask.regions(filter_.fs / 2) if not passes]
    stopped = np.concatenate([f.clip(*band) for band in stops])
    reached = -quantized.filter.gain_db(stopped).max()
    if reached >= mask.attenuation - MOST_LEAK_DB:
        return ""
    title = TITLES[quantized.format]
    return f"in {title} the stop band is {reached:.0f} dB down, not {mask.attenuation:g}"


def _problem(filter_: Filter, quantized: Quantized) -> str:
    return quantized._verdict if quantized.error >= POOR else _stop_band_problem(filter_, quantized)


def _works(filter_: Filter, format: Target) -> bool:
    try:
        return not _problem(filter_, Quantized(filter_, format))
    except FilterError:
        return False


def checked(filter_: Filter, format: Target) -> Quantized:
    """The filter in that format. Warns if it is poor there, and raises if it is unusable."""
    quantized = Quantized(filter_, format)
    if problem := _problem(filter_, quantized):
        wider = next((each for each in WIDER[format] if _works(filter_, each)), "c")
        message = f"{problem}; use $format, {MERITS[wider]}"
        if wider != "c":
            message += spelled(f", or $format, {MERITS['c']}", format="c")
        if quantized.error >= UNUSABLE[format]:
            raise FilterError(message, format=wider)
        warn(message, format=wider)
    return quantized


def error_comment(quantized: Quantized) -> str:
    return "\n/* Simulated: " + str(quantized).replace("; ", ";\n * ") + ". */\n"
