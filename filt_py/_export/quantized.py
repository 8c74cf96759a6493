"""A filter in a microcontroller's arithmetic, and how well it works there."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, choice, numbers
from .._core import create
from .._errors import FilterError
from .._filter import Filter
from .._info import Info
from .._math.analysis import frequency_grid
from .._native import ffi, lib
from .._samples import Samples
from . import biquad32
from .scaling import gains, probe_length, to_fixed_point

Target = Literal["cmsis", "biquad32", "q15", "q31"]
DTYPES = {"cmsis": "float32", "biquad32": "float32", "q15": "int16", "q31": "int32"}
TITLES = {"cmsis": "float32", "biquad32": "biquad32", "q15": "Q15", "q31": "Q31"}
LARGEST_FLOAT = float(np.finfo(np.float32).max)
AMPLE_DB = 100  # of headroom
PROBE_LEVEL = 0.9  # of the largest input that can't overflow


class Quantized:
    """A filter as a microcontroller would hold and run it. Get one from `quantize`.

    Parameters
    ----------
    filter : Filter
        The exact filter.
    format : {"cmsis", "biquad32", "q15", "q31"}
        The arithmetic. "cmsis" and "biquad32" are float32.

    Attributes
    ----------
    taps : ndarray
        In the target's type, the first tap first.
    sections : ndarray
        Rows of b0, b1, b2, -a1, -a2 in that type. In "biquad32", the six coefficients of C's
        `filt_biquad32`.
    post_shift : int
        In fixed point, the sections are stored divided by 2 to this power.

    Examples
    --------
    >>> q15 = fp.quantize(fp.moving_average(2, fs=10), "q15")
    >>> q15.taps
    array([16384, 16384], dtype=int16)
    """

    def __init__(self, filter: Filter, format: Target) -> None:
        choice("format", format, DTYPES)
        self._exact, self.format, self.post_shift = filter, format, 0
        dtype = np.dtype(DTYPES[format])
        self._bits = 8 * dtype.itemsize - 1 if dtype.kind == "i" else 0  # after the point
        taps, sos = filter.parts
        rows = np.column_stack([sos[:, :3], -sos[:, 4:]])
        if format != "cmsis" and not filter.is_stable:
            raise FilterError(
                f"the filter is not stable, and {TITLES[format]} holds only stable ones; "
                "use $format or c",
                format="cmsis",
            )
        if self._bits:
            taps, rows, self.post_shift = to_fixed_point(filter._core, self._bits)
        elif max(abs(taps).max(initial=0), abs(rows).max(initial=0)) > LARGEST_FLOAT:
            raise FilterError("a coefficient is too large for float32; use $format", format="c")
        elif format == "biquad32":
            rows = biquad32.from_sos(sos)
        self.taps: Samples = taps.astype(dtype)
        self.sections: Samples = rows.astype(dtype)

    @cached_property
    def filter(self) -> Filter:
        """The filter that the rounded coefficients make, in exact arithmetic."""
        if self.format == "biquad32":
            sos = biquad32.to_sos(self.sections)
        else:
            rows = self.sections.astype(float) * 2.0 ** (self.post_shift - self._bits)
            sos = np.column_stack([rows[:, :3], np.ones(len(rows)), -rows[:, 3:]])
        core = create(self._exact.fs, sos, self.taps.astype(float) * 2.0**-self._bits)
        label = f"{self._exact._label()}, in {TITLES[self.format]}"
        return Filter(core, Info(label, mask=self._exact._info.mask))

    def apply(self, x: ArrayLike) -> Samples:
        """Filter one channel from rest, as the microcontroller would.

        Parameters
        ----------
        x : array_like
            The samples. In fixed point they must be integers in the format's range.

        Returns
        -------
        ndarray
            In the target's type. In fixed point it is exact to the bit.

        Raises
        ------
        FilterError
            If `x` has several channels, or does not fit the format.

        Examples
        --------
        >>> q15 = fp.quantize(fp.moving_average(2, fs=10), "q15")
        >>> q15.apply([200, 400])
        array([100, 300], dtype=int16)
        """
        samples = numbers("x", x, "iuf")
        if samples.ndim != 1:
            raise FilterError(f"x has shape {samples.shape}; give one channel")
        if not self._bits:
            return self._run_in_float(samples, transposed=True)
        one = 1 << self._bits
        if samples.dtype.kind == "f" or ((samples < -one) | (samples >= one)).any():
            raise FilterError(f"x is not {TITLES[self.format]}; give integers, {-one} to {one - 1}")
        return self._run_in_fixed_point(samples)

    def _run_in_float(self, x: Samples, transposed: bool) -> Samples:
        y = x.astype(np.float32)
        if self.taps.size and y.size:
            y = np.convolve(y, self.taps)[: len(y)]
        if self.format == "biquad32":
            biquad32.run_in_place(self.sections, y)
        else:
            rows, samples = (ffi.from_buffer("float[]", each) for each in (self.sections, y))
            lib.filt_target_float(rows, len(self.sections), transposed, samples, len(y))
        return y

    def _run_in_fixed_point(self, x: Samples) -> Samples:
        y = x.astype(np.int64)
        if self.taps.size and y.size:
            y = np.convolve(y, self.taps)[: len(y)] >> self._bits
        if self.format == "q15":
            y = y.clip(-32768, 32767)
        y = y.astype(np.int32)
        rows, samples = (ffi.from_buffer("int32_t[]", a) for a in (self.sections.astype("i4"), y))
        lib.filt_target_fixed(
            rows, len(self.sections), self._bits, self.post_shift, samples, len(y)
        )
        return y.astype(self.taps.dtype)

    @cached_property
    def _worst_gain(self) -> float:
        return float(gains(self.filter._core)[1].max())

    def _probe(self, tones: Floats) -> Floats:
        """A step up and a step down, the tones and noise, each for long enough."""
        t = np.arange(probe_length(self._exact._core, 1e-3)) / self._exact.fs
        noise = np.random.default_rng(0).uniform(-1, 1, len(t))
        steady, waves = np.ones(len(t)), np.cos(2 * np.pi * np.outer(tones, t))
        return np.concatenate([steady, -steady, *waves, noise])

    def _simulated_error(self, probe: Floats) -> float:
        """The largest error, over the probe's level."""
        if self._bits:
            level = PROBE_LEVEL * 2**self._bits / max(1, self._worst_gain)
            x = np.round(level * probe)
            results = [self._run_in_fixed_point(x)]
        else:
            level, x = 1, probe.astype(np.float32).astype(float)
            forms = (True, False) if self.format == "cmsis" else (True,)
            results = [self._run_in_float(x, transposed) for transposed in forms]
        error = np.nan_to_num(abs(results - self._exact.apply(x)).max(), nan=math.inf)
        return float(error / level)

    @cached_property
    def error(self) -> float:
        """The largest error of the output, as a fraction of a signal in the pass band.

        It is infinite if rounding makes the filter unstable, and NaN if it was so already.
        """
        if not self._exact.is_stable:
            return math.nan
        if not self.filter.is_stable:
            return math.inf
        f = frequency_grid(self._exact._core)
        exact = self._exact.response(f)
        gain, change = abs(exact), abs(self.filter.response(f) - exact)
        simulated = self._simulated_error(self._probe(f[[gain.argmax(), change.argmax()]]))
        return float(max(simulated, change.max()) / (gain.max() or 1))

    @cached_property
    def headroom_db(self) -> float:
        """How far above 1, which is full scale, any input may go with no stage overflowing.

        In fixed point it is mostly negative, since even an exact filter overshoots.
        """
        if not math.isfinite(self.error):
            return -math.inf
        ceiling = 1 if self._bits else LARGEST_FLOAT
        worst = self._worst_gain * (1 + self.error)
        return 20 * math.log10(ceiling / worst) if worst else math.inf

    @property
    def _verdict(self) -> str:
        if not math.isfinite(self.error):
            return f"in {TITLES[self.format]} the filter is unstable"
        share = f"{100 * self.error:.2g}% of"
        if self.error > 0.99:
            share = f"{self.error:.3g} times"
        elif 0 < self.error < 1e-4:
            share = f"{-20 * math.log10(self.error):.0f} dB below"
        return f"in {TITLES[self.format]} the error is {share} the signal"

    def __str__(self) -> str:
        if not math.isfinite(self.headroom_db):
            return self._verdict
        if self.headroom_db > AMPLE_DB:
            return f"{self._verdict}, and the headroom over {AMPLE_DB} dB"
        headroom = math.floor(10 * self.headroom_db) / 10
        text = f"{self._verdict}, and the headroom {headroom:.1f} dB"
        if headroom < 0:
            text += "; keep the input that far below full scale"
        return text


def quantize(filter: Filter, format: Target) -> Quantized:
    """Round a filter to a microcontroller's arithmetic, as `export` writes it.

    Parameters
    ----------
    filter : Filter
        The exact filter.
    format : {"cmsis", "biquad32", "q15", "q31"}
        The arithmetic. "cmsis" and "biquad32" are float32.

    Returns
    -------
    Quantized
        It tells its `error` and `headroom_db`, and can be run.

    Raises
    ------
    FilterError
        If the filter is unstable and the format is not "cmsis", or if it is too large for float32.

    Examples
    --------
    >>> low = fp.lowpass(1000, fs=48000, order=4)
    >>> fp.quantize(low, "q31").error < 1e-6 < fp.quantize(low, "q15").error < 0.01
    True
    """
    return Quantized(filter, format)
