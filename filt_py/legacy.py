"""filt.h under Pythonic names, with the same numbers and defaults but no globals.

As in C, parameters and samples are rounded to float32, and the default mapping is the original's,
which puts edges low: 100 Hz at fs 500 lands on 89.28 Hz. Pass mapping="exact" to avoid that.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import Complexes, Floats, choice, finite_reals, number, numbers
from ._core import BANDS, Core, Mapping, doubles, mapping_code
from ._errors import FilterError
from ._filter import Filter
from ._info import Info
from ._native import PathLike, call, encode_path, ffi, lib

__all__ = [
    "Coefficients",
    "FilterBank",
    "bandstop_coefficients",
    "base_coefficients",
    "filter_sections",
    "highpass_coefficients",
    "lowpass_coefficients",
    "notch_coefficients",
    "transfer_function",
]

Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Section k is gain[k] (1 + numerator[k, 0] / z + ...) / (1 + denominator[k, 0] / z + ...)."""

    gain: Floats
    numerator: Floats
    denominator: Floats
    cutoff: float | None = None  # bcoef's omc, from base_coefficients only

    def __len__(self) -> int:
        return len(self.gain)


class _Arrays:
    """A filt_arrays, and the memory that it points to."""

    def __init__(self, given: Coefficients) -> None:
        names = ("gain", "numerator", "denominator")
        self.arrays = [finite_reals(name, getattr(given, name)) for name in names]
        gain, aa, bb = self.arrays
        fits = gain.ndim == 1 and aa.shape in ((gain.size, 2), (gain.size, 4))
        if not fits or aa.shape != bb.shape:
            raise FilterError(
                f"gain, numerator and denominator have shapes {gain.shape}, {aa.shape} and "
                f"{bb.shape}; give (n,) with both (n, 2) or both (n, 4)"
            )
        self.c = ffi.new("filt_arrays *", [aa.shape[1], gain.size, *map(doubles, self.arrays)])

    @classmethod
    def blank(cls, width: int) -> "_Arrays":
        rows = np.zeros((lib.FILT_STAGE_ROWS, width))
        return cls(Coefficients(rows[:, 0], rows, rows))

    def filled(self, cutoff: float | None = None) -> Coefficients:
        gain, aa, bb = (array[: self.c.count] for array in self.arrays)
        return Coefficients(gain, aa, bb, cutoff)


def base_coefficients(decay: float, *, flatness: float = 0.99) -> Coefficients:
    """bcoef: the base low-pass, with its analog cutoff in `.cutoff`."""
    stage, cutoff = _Arrays.blank(2), ffi.new("double *")
    call(lib.filt_stage_base, stage.c, number("decay", decay), number("flatness", flatness), cutoff)
    return stage.filled(cutoff[0])


def _design(
    band: str, decay: float, low: float, high: float, fs: float, mapping: str
) -> Coefficients:
    stage = _Arrays.blank(2 if band in ("lowpass", "highpass") else 4)
    values = map(number, ("decay", "the frequency", "high", "fs"), (decay, low, high, fs))
    call(lib.filt_stage_design, stage.c, BANDS[band], *values, mapping_code(mapping))
    return stage.filled()


def lowpass_coefficients(
    decay: float, cutoff: float, fs: float, *, mapping: Mapping = "legacy"
) -> Coefficients:
    """lcoef."""
    return _design("lowpass", decay, cutoff, 0, fs, mapping)


def highpass_coefficients(
    decay: float, cutoff: float, fs: float, *, mapping: Mapping = "legacy"
) -> Coefficients:
    """hcoef."""
    return _design("highpass", decay, cutoff, 0, fs, mapping)


def notch_coefficients(
    decay: float, center: float, fs: float, *, mapping: Mapping = "legacy"
) -> Coefficients:
    """notch_coef: a band-stop from 0.95 to 1.05 times `center`."""
    return _design("notch", decay, center, 0, fs, mapping)


def bandstop_coefficients(
    decay: float, low: float, high: float, fs: float, *, mapping: Mapping = "legacy"
) -> Coefficients:
    """bncoef."""
    return _design("bandstop", decay, low, high, fs, mapping)


def _singles(data: ArrayLike) -> tuple[Singles, Any]:
    """A float32 copy of one channel, and a pointer to it."""
    copy = np.array(numbers("data", data, "biuf"), np.float32)
    if copy.ndim != 1 or np.ma.is_masked(data):
        raise FilterError(
            f"data has shape {copy.shape} or masked samples; give one whole channel, or use "
            "Filter.apply"
        )
    return copy, ffi.from_buffer("float[]", copy)


def filter_sections(data: ArrayLike, coefficients: Coefficients) -> Singles:
    """sfilt and ffilt: one causal pass. Returns a new array."""
    stage, (result, pointer) = _Arrays(coefficients), _singles(data)
    call(lib.filt_stages_run, stage.c, 1, pointer, result.size, False)
    return result


def transfer_function(coefficients: Coefficients, f: ArrayLike, fs: float) -> Complexes:
    """lfiltf and bnfiltf: the complex gain at one frequency or many."""
    stage, frequencies, h = _Arrays(coefficients), finite_reals("f", f), ffi.new("double[2]")
    result = np.empty(frequencies.shape, np.complex128)
    for at, frequency in np.ndenumerate(frequencies):
        call(lib.filt_stages_response, stage.c, 1, frequency, number("fs", fs), h)
        result[at] = complex(*h)
    return result[()]


class FilterBank:
    """The globals of filt.h after total_coef: immutable, picklable and safe to share.

    `lowpass` and `highpass` together make the band-pass. `decay` is in dB/octave, and a stage's
    own decay overrides it. `phase="causal"` runs forward only.
    """

    def __init__(
        self,
        fs: float,
        *,
        lowpass: float | None = None,
        highpass: float | None = None,
        notches: ArrayLike = (),
        bandstop: ArrayLike | None = None,
        decay: float = 48,
        lowpass_decay: float | None = None,
        highpass_decay: float | None = None,
        notch_decay: float | None = None,
        bandstop_decay: float | None = None,
        mapping: Mapping = "legacy",
        phase: Literal["zero", "causal"] = "zero",
    ) -> None:
        def decay_of(own: float | None) -> float:
            return number("decay", decay if own is None else own)

        choice("phase", phase, ("zero", "causal"))
        bank = self._bank = ffi.new("filt_bank *")
        bank.fs, bank.mapping = number("fs", fs), mapping_code(mapping)
        bank.causal = phase == "causal"
        centers = finite_reals("notches", notches).ravel().tolist()
        if len(centers) > lib.FILT_NOTCHES:
            raise FilterError(
                f"{len(centers)} notches are past the limit of {lib.FILT_NOTCHES}; "
                "use filt_py.notch for more"
            )
        if centers:
            bank.select[1], bank.notch_count, bank.notches = 1, len(centers), centers
            bank.notch_decay = decay_of(notch_decay)
        if bandstop is not None:
            edges = finite_reals("bandstop", bandstop)
            if edges.shape != (2,):
                raise FilterError(f"bandstop is {bandstop!r}; give a pair (low, high)")
            bank.select[2], bank.bands[lib.FILT_BANDSTOP] = 1, [*edges, decay_of(bandstop_decay)]
        low, high = bank.bands[lib.FILT_LOWPASS], bank.bands[lib.FILT_HIGHPASS]
        if lowpass is not None:
            low.l_cutoff, low.decay = number("lowpass", lowpass), decay_of(lowpass_decay)
            self._design_as(1)
        if highpass is not None:
            high.h_cutoff, high.decay = number("highpass", highpass), decay_of(highpass_decay)
            self._design_as(2)
        if lowpass is not None and highpass is not None:
            if not high.h_cutoff < low.l_cutoff:
                raise FilterError(
                    f"highpass={highpass:g} is not below lowpass={lowpass:g}, so nothing would "
                    "pass; swap them, or use bandstop="
                )
            # bpass has room for one decay. With two it stays blank, and the coefficients stand.
            if low.decay == high.decay:
                bank.bands[lib.FILT_BANDPASS] = [high.h_cutoff, low.l_cutoff, low.decay]
            bank.select[0] = 3
        self._design_as(bank.select[0])

    def _design_as(self, selection: int) -> None:
        self._bank.select[0] = selection
        call(lib.filt_bank_design, self._bank, True)

    @classmethod
    def read(cls, path: PathLike = "TMP.flt") -> "FilterBank":
        """read_filter."""
        made = cls(1)
        call(lib.filt_bank_load, made._bank, encode_path(path))
        return made

    def write(self, path: PathLike = "TMP.flt") -> None:
        """write_filter."""
        call(lib.filt_bank_save, self._bank, encode_path(path))

    @property
    def fs(self) -> float:
        """smpf."""
        return float(self._bank.fs)

    @property
    def coefficients(self) -> dict[str, Coefficients]:
        """The selected stages in running order: lowpass, highpass, notch1 to notch5, bandstop."""
        names = [
            "lowpass",
            "highpass",
            *(f"notch{i + 1}" for i in range(lib.FILT_NOTCHES)),
            "bandstop",
        ]
        stages = {}
        for slot, name in enumerate(names):
            if lib.filt_bank_selects(self._bank, slot):
                stage, width = self._bank.stages[slot], lib.filt_bank_arrays(self._bank, slot).width
                aa, bb = (
                    np.reshape(list(c), (-1, width))[: stage.count] for c in (stage.aa, stage.bb)
                )
                stages[name] = Coefficients(np.array(list(stage.gg))[: stage.count], aa, bb)
        return stages

    def total_filter(self, data: ArrayLike) -> Singles:
        """total_filt: forward, then backward, with no padding. Returns a new array."""
        result, pointer = _singles(data)
        call(lib.filt_bank_run, self._bank, pointer, result.size)
        return result

    def filter(self, data: ArrayLike) -> Singles:
        """filter: total_filter, with the last 30 % of the data mirrored past the end."""
        result, pointer = _singles(data)
        call(lib.filt_bank_run_mirrored, self._bank, pointer, pointer, result.size)
        return result

    def gain_db(self, f: ArrayLike) -> Singles:
        """total_ffilt: the gain of one pass, at one frequency or many."""
        frequencies, decibels = finite_reals("f", f), ffi.new("float *")
        result = np.empty(frequencies.shape, np.float32)
        for at, frequency in np.ndenumerate(frequencies):
            call(lib.filt_bank_gain, self._bank, frequency, decibels)
            result[at] = decibels[0]
        return result[()]

    def to_filter(self) -> Filter:
        """The same stages as a `Filter`, to plot, stream or run in double precision."""
        return Filter(Core(lib.filt_bank_to_filter, self._bank), Info())

    def __repr__(self) -> str:
        return f"<FilterBank at {self.fs:g} Hz: {', '.join(self.coefficients) or 'no stage'}>"

    def __getstate__(self) -> bytes:
        return bytes(ffi.buffer(self._bank))

    def __setstate__(self, state: bytes) -> None:
        self._bank = ffi.new("filt_bank *")
        ffi.buffer(self._bank)[:] = state
        call(lib.filt_bank_check, self._bank)
