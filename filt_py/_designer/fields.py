"""The controls that a stage can have."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core import MAPPINGS
from .._design.shortest import MOST_TAPS
from .._design.weighting import HIGHPASS_POLES
from .._design.windowed import COSINE_SUMS
from .._math.prototypes import TITLES


def plain(number: float) -> str:
    """Exact, and without the exponent that would make a negative number look like a flag."""
    return np.format_float_positional(number, trim="-")


def rounded(number: float, digits: int) -> str:
    return plain(float(f"{number:.{digits}g}"))


@dataclass(frozen=True)
class Control:
    label: str
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # the title of each value
    whole: bool = False
    blank: str = ""  # what an empty box means, where it may be empty
    advanced: bool = False

    def parse(self, text: str) -> Any:
        """The number in the text. Other text is passed on, so that the library gives the error."""
        if self.blank and not text.strip():
            return None
        try:
            return int(text) if self.whole else float(text)
        except ValueError:
            return text


def _titled(*values: str) -> dict[str, str]:
    return {value: value.capitalize() for value in values}


DESIGNS = {
    "order": "IIR by order",
    "decay": "IIR by decay",
    "iir": "IIR by limits",
    "window": "FIR by length",
    "fir": "FIR by limits",
}
# A specification's other edges, such as `beyond`, lie outside those that a band always has.
EDGES = ("cutoff", "low", "high", "beyond", "below", "above", "center", "frequency")
SUBTRACTION = ("mains", "protect", "hum_bandwidth")  # which make no filter
FIELDS = {
    "design": Control("Design", "order", DESIGNS),
    "family": Control(
        "Family", "butterworth", {k: v[0].upper() + v[1:] for k, v in TITLES.items()}
    ),
    "fir_family": Control("Family", "equiripple", _titled(*MOST_TAPS)),
    "window": Control("Window", "hann", _titled(*COSINE_SUMS, "kaiser")),
    "cutoff": Control("Cutoff (Hz)"),
    "low": Control("Lower edge (Hz)"),
    "high": Control("Upper edge (Hz)"),
    "beyond": Control("Stop edge (Hz)"),
    "below": Control("Lower stop (Hz)"),
    "above": Control("Upper stop (Hz)"),
    "center": Control("Centre (Hz)"),
    "frequency": Control("Mains (Hz)"),
    "order": Control("Order", "4", whole=True),
    "decay": Control("Decay (dB/octave)", "48"),
    "flatness": Control("Flatness", "0.99"),
    "ripple": Control("Ripple (dB)", "1"),
    "attenuation": Control("Attenuation (dB)", "40"),
    "taps": Control("Taps", "101", whole=True),
    "beta": Control("Beta", "8.6"),
    "alpha": Control("Alpha", "0.54"),
    "width": Control("Half-width (fraction)", "0.05"),
    "removal": Control("Remove by", "notches", {"notches": "Notches", "subtract": "Subtraction"}),
    "mains": Control("Mains to subtract (Hz)", blank="50 or 60"),
    "protect": Control("Protect (Hz)", blank="as in 100, 58-62"),
    "hum_bandwidth": Control("Hum bandwidth (Hz)", blank="automatic"),
    "hum_width": Control("Width (Hz)", "2"),
    "harmonics": Control("Harmonics", whole=True, blank="all"),
    "gain_db": Control("Gain (dB)", "6"),
    "q": Control("Q", "0.707"),
    "degree": Control("Degree", "3", whole=True),
    "derivative": Control("Derivative", "0", whole=True),
    "curve": Control("Curve", "A", _titled(*HIGHPASS_POLES)),
    "passes": Control(
        "Edges hold for", "1", {"1": "One pass", "2": "Both passes"}, whole=True, advanced=True
    ),
    "mapping": Control("Mapping", "exact", _titled(*MAPPINGS), advanced=True),
    "method": Control("Method", "bilinear", _titled("bilinear", "impulse"), advanced=True),
    "match": Control(
        "Meet exactly",
        "stopband",
        {"stopband": "Stop edge", "passband": "Pass edge"},
        advanced=True,
    ),
    "odd": Control("Length", "any", _titled("any", "odd"), advanced=True),
}
# The labels that change in a specification.
LIMIT_LABELS = {
    "lowpass": {"cutoff": "Pass edge (Hz)"},
    "highpass": {"cutoff": "Pass edge (Hz)"},
    "bandpass": {"low": "Lower pass (Hz)", "high": "Upper pass (Hz)"},
    "bandstop": {
        "low": "Lower stop (Hz)",
        "high": "Upper stop (Hz)",
        "below": "Lower pass (Hz)",
        "above": "Upper pass (Hz)",
    },
}
