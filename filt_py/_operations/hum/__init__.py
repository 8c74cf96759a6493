"""Mains hum in plain arrays: finding it, and subtracting it. docs/hum.md has the method."""

from .findings import Findings, Hum
from .notches import check_notches
from .options import HumOptions, Mains, Protect
from .removal import search_hum, subtract_hum

__all__ = [
    "Findings",
    "Hum",
    "HumOptions",
    "Mains",
    "Protect",
    "check_notches",
    "search_hum",
    "subtract_hum",
]
