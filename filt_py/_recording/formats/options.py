"""How to read a file."""

from dataclasses import dataclass
from typing import TypedDict

from filt_py._samples import Nan

from ..interpret.options import Options, TableKeywords


class _LayoutKeywords(TypedDict, total=False):
    sheet: str | None
    encoding: str | None
    separator: str | None
    decimal: str | None
    skip: int | None
    last_line: int | None
    wrapped: bool | None


class ReadingKeywords(TableKeywords, _LayoutKeywords, total=False):
    """The options of every function that reads a file."""

    fs: float | None
    axis: int | None


@dataclass(frozen=True)
class FileOptions(Options):
    nan: Nan = "raise"
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip: int | None = None  # lines before the first row of data
    last_line: int | None = None  # of the data
    wrapped: bool | None = None  # whether the numbers are one series, read line by line
