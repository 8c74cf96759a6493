"""Opening text as a table or as a wrapped series."""

import functools
from contextlib import ExitStack

from filt_py._recording.interpret.columns import all_are_measured

from ..source import Input, Source
from .decoding import Text
from .grid import Grid
from .table import Table
from .wrapped import Series, is_wrapped


def open_text(given: Input, opened: ExitStack) -> Source:
    options = given.options
    grid = Grid(Text(given.file, given.path, options.encoding), options)
    table = functools.cache(lambda: Table(given, opened, grid))
    wrapped = options.wrapped
    if wrapped is None and not (options.columns or options.time_column or options.by):
        wrapped = is_wrapped(grid, lambda: all_are_measured(table(), grid.layout.numeric))
    return Series(given, opened, grid) if wrapped else table()
