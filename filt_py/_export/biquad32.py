"""The library's float cascade, filt_biquad32. libfilt/src/run/biquad32.c explains its form."""

import numpy as np

from .._arguments import Floats
from .._core import doubles
from .._errors import FilterError
from .._native import ffi, lib
from .._samples import Samples

COEFFICIENTS = 6  # come first in a filt_biquad32, and its state follows
MEMBERS = ffi.sizeof("filt_biquad32") // ffi.sizeof("float")


def from_sos(sos: Floats) -> Samples:
    """Rows of damping, rate, coupling, from_high, from_band and from_low."""
    cascade = np.zeros((len(sos), MEMBERS), np.float32)
    pointer = ffi.from_buffer("filt_biquad32[]", cascade)
    if lib.filt_biquad32_set(pointer, doubles(np.ascontiguousarray(sos)), len(sos)):
        raise FilterError("a coefficient is too large for float32; use $format", format="c")
    return cascade[:, :COEFFICIENTS]


def to_sos(rows: Samples) -> Floats:
    """The sections that such rows make, in exact arithmetic."""
    damping, rate, coupling, high, band, low = rows.astype(float).T
    damping, rate = (np.where(each < 0, each + 2, each) for each in (damping, rate))
    at_dc = damping * rate + coupling

    def in_powers_of_z(c2: Floats, c1: Floats, c0: Floats) -> list[Floats]:
        """From c2 d^2 + c1 d + c0, where d = z - 1."""
        return [c2, c1 - 2 * c2, c2 + (c0 - c1)]

    numerator = in_powers_of_z(high, high * damping + band + low * rate, low * at_dc)
    return np.column_stack(numerator + in_powers_of_z(np.ones(len(rows)), damping + rate, at_dc))


def run_in_place(rows: Samples, samples: Samples) -> None:
    if rows.size:
        cascade = np.pad(rows, [(0, 0), (0, MEMBERS - COEFFICIENTS)]).copy(order="C")
        data = ffi.from_buffer("float[]", samples)
        pointer = ffi.from_buffer("filt_biquad32[]", cascade)
        lib.filt_biquad32_run(pointer, len(rows), data, data, len(samples))
