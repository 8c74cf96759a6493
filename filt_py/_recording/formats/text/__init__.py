"""Delimited text: from bytes to lines, cells, columns and blocks, and back."""
