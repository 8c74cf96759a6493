"""Opening delimited text."""

from .table import Table

open_text = Table
