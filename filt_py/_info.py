"""What a filter knows of its design, beside its coefficients."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ._native import ffi, text

LONGEST_LABEL = ffi.sizeof(ffi.new("filt_info *").label) - 1


class Mask(NamedTuple):
    """A specification. Each band has one edge or two."""

    passband: tuple[float, ...]
    stopband: tuple[float, ...]
    ripple: float
    attenuation: float

    def regions(self, nyquist: float) -> list[tuple[float, float, bool]]:
        """Each band as (from, to, whether it passes)."""
        marks = sorted([(f, True) for f in self.passband] + [(f, False) for f in self.stopband])
        marks = [(0, marks[0][1]), *marks, (nyquist, marks[-1][1])]
        return [(a[0], b[0], a[1]) for a, b in zip(marks[::2], marks[1::2], strict=True)]


class Band(NamedTuple):
    """A filter's edges in Hz, for formats whose header records them."""

    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None


class Info(NamedTuple):
    label: str = ""
    cutoff: float | None = None  # of a low-pass
    mask: Mask | None = None

    def to_c(self) -> Any:
        info = ffi.new("filt_info *")
        label = self.label.encode()
        info.label = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 3] + b"..."
        info.cutoff = self.cutoff or 0
        if self.mask:
            info.passband, info.stopband, info.ripple, info.attenuation = self.mask
        return info

    @classmethod
    def from_c(cls, info: Any) -> "Info":
        passband, stopband = (tuple(filter(None, band)) for band in (info.passband, info.stopband))
        stated = len(passband) == len(stopband) > 0
        mask = Mask(passband, stopband, info.ripple, info.attenuation) if stated else None
        return cls(text(info.label), info.cutoff or None, mask)


def describe_band(band: str, edges: Sequence[float]) -> str:
    return f"{band} {'-'.join(f'{edge:g}' for edge in edges)} Hz"


def describe_harmonics(numbers: Sequence[int]) -> str:
    """Of rising numbers."""
    if len(numbers) > 3 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"harmonics {numbers[0]} to {numbers[-1]}"
    return f"harmonic{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"
