"""The header of an EDF or BDF file, as bytes whose fields can be changed in place."""

import math
import re
from itertools import accumulate
from typing import BinaryIO

from ..source import Band, read_at

BLOCK = 256  # bytes of the file's own fields, and of each signal's
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "start": 16,
    "header bytes": 8,
    "reserved": 44,
    "records": 8,
    "seconds": 8,
    "signals": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples": 8,
    "reserved": 32,
}
NUMBER_WIDTH = 8
# As EDF+ writes it: "HP:0.1Hz LP:75Hz N:50Hz". Older files have "HP: DC" and "LP: 1 kHz".
SETTING = (
    r"(?i)\b{}\s*:\s*(?:([0-9]*[.,]?[0-9]+)\s*(k?hz|s(?:ec)?\b)?|dc|nan|none|off)?(?:\s*hz)?;?"
)


class EdfHeader:
    def __init__(self, file: BinaryIO) -> None:
        self.bytes = bytearray(read_at(file, 0, BLOCK))
        self.signals = int(self.number("signals"))
        self.bytes += file.read(BLOCK * max(self.signals, 0))
        if self.signals < 1 or len(self.bytes) != BLOCK * (1 + self.signals):
            raise ValueError("its header is cut off")

    def _span(self, name: str, signal: int | None) -> slice:
        fields = FILE_FIELDS if signal is None else SIGNAL_FIELDS
        start = dict(zip(fields, accumulate(fields.values(), initial=0), strict=False))[name]
        if signal is not None:  # each field is given for all signals, before the next field
            start = BLOCK + start * self.signals + signal * fields[name]
        return slice(start, start + fields[name])

    def text(self, name: str, signal: int | None = None) -> str:
        return self.bytes[self._span(name, signal)].decode("latin-1").strip(" \0")

    def number(self, name: str, signal: int | None = None) -> float:
        text = self.text(name, signal)
        try:
            if math.isfinite(value := float(text.replace(",", "."))):
                return value
        except ValueError:
            pass
        raise ValueError(f'its header has "{text}" as the {name}')

    def put(self, name: str, signal: int, text: str) -> None:
        span = self._span(name, signal)
        width = span.stop - span.start
        self.bytes[span] = text.encode("latin-1").ljust(width)[:width]


def as_field(value: float, upward: bool) -> str:
    """The nearest number on that side which fits in a field."""
    outward = math.ceil if upward else math.floor
    for places in range(NUMBER_WIDTH - 2, -1, -1):
        text = f"{outward(value * 10**places) / 10**places:.{places}f}"
        if len(text) <= NUMBER_WIDTH:
            return text
    raise ValueError(f"{value:g} does not fit in the header")


def _hertz(setting: re.Match[str]) -> float | None:
    if not setting[1] or not (value := float(setting[1].replace(",", "."))):
        return None
    unit = (setting[2] or "hz").lower()
    return 1 / (2 * math.pi * value) if unit[0] == "s" else value * (1000 if unit[0] == "k" else 1)


def with_band(prefiltering: str, band: Band) -> str:
    """The prefiltering text with the new band. It keeps the higher high-pass and the lower
    low-pass."""
    new = []
    for key, hertz, stricter in (("HP", band.highpass, max), ("LP", band.lowpass, min)):
        if hertz:
            pattern = SETTING.format(key)
            old = [_hertz(each) for each in re.finditer(pattern, prefiltering)]
            new.append(f"{key}:{_plain(stricter(filter(None, [hertz, *old])))}Hz")
            prefiltering = re.sub(pattern, "", prefiltering)
    if band.notch and (notch := f"N:{_plain(band.notch, 3)}Hz") not in prefiltering:
        new.append(notch)
    return " ".join([*new, *prefiltering.split()]) if new else prefiltering


def _plain(hertz: float, digits: int = 4) -> str:
    """Without an exponent, which readers don't expect."""
    return f"{float(f'{hertz:.{digits}g}'):.8f}".rstrip("0").rstrip(".")
