"""Cleaning in one call: choosing the filter, and finding the hum."""

from .hum import Hum, find_hum
from .signals import clean, cleaning_filter, remove_hum

__all__ = ["Hum", "clean", "cleaning_filter", "find_hum", "remove_hum"]
