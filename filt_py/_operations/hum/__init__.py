"""Mains hum in plain arrays: finding it, and subtracting it. docs/hum.md has the method."""

from .findings import Findings, Hum
from .notches import check_notches
from .options import Bands, HumOptions, Mains, Protect, protect_from_text
from .removal import RATE_TOO_LOW, search_hum, subtract_hum

__all__ = [
    "RATE_TOO_LOW",
    "Bands",
    "Findings",
    "Hum",
    "HumOptions",
    "Mains",
    "Protect",
    "check_notches",
    "protect_from_text",
    "search_hum",
    "subtract_hum",
]
