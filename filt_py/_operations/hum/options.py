"""The user's choices for hum removal, as plain data."""

import math
import re
import reprlib
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from filt_py._arguments import number, positive
from filt_py._errors import FilterError, parameter_name

Mains = float | Literal["auto"]
Protect = float | Iterable[float | tuple[float, float]] | None
Bands = tuple[tuple[float, float], ...]  # equal edges stand for one frequency


def _has_items(value: Any) -> bool:
    if hasattr(value, "ndim"):  # numpy's numbers, and quantities
        return bool(np.ndim(value))
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def _band(given: Any) -> tuple[float, float]:
    name = parameter_name("protect")
    if not _has_items(given):
        return (positive(name, given),) * 2
    edges = [number(name, edge) for edge in given]
    if len(edges) != 2 or not (0 <= edges[0] <= edges[1] < math.inf and edges[1]):
        raise FilterError(
            f"{name} has the band {reprlib.repr(given)}; give its two edges in Hz, the lower first"
        )
    return edges[0], edges[1]


def protect_from_text(text: str) -> list[float | tuple[float, float]]:
    """As it is typed on the command line and in the designer: "100, 58-62"."""
    bands: list[float | tuple[float, float]] = []
    for word in re.sub(r"\s*[-:]\s*", "-", text).replace(",", " ").split():
        low, dash, high = word.partition("-")
        try:
            bands.append((float(low), float(high)) if dash else float(word))
        except ValueError:
            raise FilterError(
                f"{parameter_name('protect')} is {word!r}; give frequencies or bands in Hz, such "
                "as 100,58-62"
            ) from None
    return bands


class HumOptions(NamedTuple):
    """Make one with `checked`."""

    mains: Mains = "auto"  # the nominal frequency in Hz; "auto" stands for 50 and 60 Hz
    protect: Bands = ()
    bandwidth: float | None = None  # in Hz: how fast the tracked hum may change

    @classmethod
    def checked(
        cls, mains: Mains | None = "auto", protect: Protect = None, bandwidth: float | None = None
    ) -> "HumOptions":
        """From the arguments `mains`, `protect` and `hum_bandwidth` as the user gave them."""
        name = parameter_name("mains")
        if isinstance(mains, str) and mains != "auto":
            raise FilterError(f'{name} is {mains!r}; give a frequency in Hz, or "auto"')
        mains = "auto" if mains is None or isinstance(mains, str) else positive(name, mains)
        bands: Any = () if protect is None else protect if _has_items(protect) else [protect]
        if bandwidth is not None:
            bandwidth = positive(parameter_name("hum_bandwidth"), bandwidth)
        return cls(mains, tuple(map(_band, bands)), bandwidth)

    def keywords(self) -> dict[str, Any]:
        """Those that are not at their default, as the public functions take them."""
        protect = [low if low == high else (low, high) for low, high in self.protect]
        given = {"mains": self.mains, "protect": protect, "hum_bandwidth": self.bandwidth}
        return {name: value for name, value in given.items() if value and value != "auto"}
