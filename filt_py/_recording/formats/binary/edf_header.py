"""The header of an EDF or BDF file, as bytes whose fields can be changed in place."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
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
MOST_SLACK = 0.01  # of a range, that may be wasted to write its ends without an exponent
# As EDF+ writes it: "HP:0.1Hz LP:75Hz N:50Hz". Older files have "HP: DC", "LP: 1 kHz" or a time
# constant. A setting in any other form is not matched, and so is kept as it is.
SETTING = r"""(?ix) \b {} \s* : \s*
    (?: ( [0-9]* [.,]? [0-9]+ (?: \.? e [+-]? [0-9]+ )? ) \.? | dc | nan | none | off )? \s*
    (?: (?-i: ([kKMmuµ]?) ) (hz | sec | s) \b | (?= $ | ; | ,\s | [a-z]+ \s* : ) ) [;,]?
"""
PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "m": 1e-3, "u": 1e-6, "µ": 1e-6}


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


def _fitting(value: float, rounding: str) -> list[str]:
    """The value rounded to that side, in each way that fits in a field. Plain numbers come first,
    the most exact before the others."""
    exact, plain, with_exponent = Decimal(repr(value)), [], []
    for places in range(NUMBER_WIDTH - 2, -1, -1) if abs(value) < 10**NUMBER_WIDTH else ():
        plain.append(f"{exact.quantize(Decimal(10) ** -places, rounding) + 0:.{places}f}")
    for digits in range(NUMBER_WIDTH - 2, 0, -1):
        rounded = Context(digits, rounding).plus(exact)
        exponent = rounded.adjusted() - digits + 1
        with_exponent += [f"{rounded:e}", f"{rounded.scaleb(-exponent):.0f}e{exponent}"]
    return [text for text in plain + with_exponent if len(text) <= NUMBER_WIDTH]


def range_fields(low: float, high: float) -> tuple[str, str]:
    """The ends of a range that holds these. Old programs may not expect an exponent, so one is
    used only where a plain number would waste resolution, as with signals in tesla."""
    high += (abs(high) or 1) * (high == low)

    def field(value: float, rounding: str) -> str:
        slack = {text: abs(float(text) - value) for text in _fitting(value, rounding)}
        return min(slack, key=lambda text: max(slack[text], MOST_SLACK * (high - low)))

    return field(low, ROUND_FLOOR), field(high, ROUND_CEILING)


def _hertz(setting: re.Match[str]) -> float | None:
    if not setting[1] or not (value := float(setting[1].replace(",", "."))):
        return None
    value *= PREFIXES[setting[2] or ""]
    return 1 / (2 * math.pi * value) if (setting[3] or "hz").lower() != "hz" else value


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
