"""Mains hum in plain arrays: finding it, and subtracting it. docs/hum.md has the method."""

from .findings import Findings, Hum
from .notches import check_notches
from .removal import Mains, search_hum, subtract_hum

__all__ = ["Findings", "Hum", "Mains", "check_notches", "search_hum", "subtract_hum"]
