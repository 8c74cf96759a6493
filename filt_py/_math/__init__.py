"""Roots, prototypes, conversions and analysis. Nothing here knows the Filter type."""
