"""Opening text as a table or as a wrapped series."""

from typing import BinaryIO

from ..options import Options
from ..source import Source
from .decoding import Text
from .grid import Grid
from .survey import find_roles
from .table import Table
from .wrapped import Series, is_wrapped


def open_text(file: BinaryIO, path: str, options: Options) -> Source:
    grid = Grid(Text(file, path, options.encoding), options)
    if options.wrapped:
        return Series(file, path, options, grid)
    columns = find_roles(grid)
    knows_its_columns = options.wrapped is False or options.columns or options.time_column
    if not knows_its_columns and is_wrapped(grid, columns):
        return Series(file, path, options, grid)
    return Table(file, path, options, grid, columns)
