"""Whole records of every kind, on their way to C."""
