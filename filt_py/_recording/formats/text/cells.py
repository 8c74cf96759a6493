"""Each kind of column, from its cells to the numbers that are kept of it."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from filt_py._arguments import Floats
from filt_py._recording.containers.stamps import Stamps
from filt_py._recording.interpret.facts import Field

from .dialect import Dialect, core
from .grid import Grid
from .layout import column_values
from .rows import read_numbers

FINEST_ROUNDING = 1 / 500  # of a step: with more, times need more digits than a double has
MOST_TEXTS = 1 << 16  # different ones that are remembered; more are remarks, not labels


class NumberCells:
    width = 1  # of what `parse` gives

    def __init__(self, field: Field, dialect: Dialect) -> None:
        self.field, self._dialect = field, dialect
        self.texts: list[int] = []  # those of the last cells that could not be read

    def parse(self, cells: Sequence[str]) -> Floats:
        values, self.texts = read_numbers(cells, self._dialect)
        return values

    def values(self, parsed: Floats) -> Floats:
        return parsed[:, 0]

    def times(self, parsed: Floats) -> Floats:
        return self.values(parsed)

    def finish(self) -> Field:
        return self.field


class LongNumberCells(NumberCells):
    """Such as Unix time in ns. Each is also kept as its distance from the first."""

    width = 2

    def __init__(self, field: Field, dialect: Dialect, first: float) -> None:
        super().__init__(field, dialect)
        self._origin = Decimal(first)

    def parse(self, cells: Sequence[str]) -> Floats:
        values = super().parse(cells)
        distances = values.copy()
        for i in np.flatnonzero(np.isfinite(values)).tolist():
            distances[i] = Decimal(self._dialect.plain(cells[i])) - self._origin
        return np.column_stack([values, distances])

    def times(self, parsed: Floats) -> Floats:
        return parsed[:, 1]


class DateCells(NumberCells):
    width = 2

    def __init__(self, field: Field, dialect: Dialect, first: Sequence[str]) -> None:
        super().__init__(field, dialect)
        self.stamps = Stamps(first, f"{field.name} {field.unit}")

    def parse(self, cells: Sequence[str]) -> Floats:
        parsed = self.stamps.parse(list(map(core, cells)))
        unread = np.flatnonzero(self.stamps.are_unread(parsed)).tolist()
        self.texts = [i for i in unread if not self._dialect.is_missing(core(cells[i]))]
        return parsed

    def values(self, parsed: Floats) -> Floats:
        return self.stamps.seconds(parsed)

    def finish(self) -> Field:
        return self.stamps.described(self.field)


class TextCells(NumberCells):
    def __init__(self, field: Field, dialect: Dialect, remember_all: bool) -> None:
        super().__init__(field._replace(kind="text"), dialect)
        self._codes: dict[str, int] = defaultdict(itertools.count().__next__)
        self._remember_all = remember_all

    def parse(self, cells: Sequence[str]) -> Floats:
        if len(self._codes) > MOST_TEXTS and not self._remember_all:
            self._codes.clear()
        codes = {cell: self._codes[core(cell)] for cell in dict.fromkeys(cells)}
        return np.fromiter(map(codes.__getitem__, cells), float, len(cells))


def cells_of(grid: Grid, column: int, may_group: bool) -> NumberCells:
    field, dialect = Field(grid.names[column], grid.units[column]), grid.dialect
    content, rows = grid.layout.contents[column], grid.layout.rows
    if content == "text":
        return TextCells(field, dialect, may_group)
    if content == "date":
        return DateCells(
            field, dialect, [cells[column] for _, cells in rows if column < len(cells)]
        )
    if dialect.missing:
        cells = (each for _, row in rows for each in row[column : column + 1])
        field = field._replace(has_codes=not dialect.missing.isdisjoint(cells))
    ends = column_values([*rows[:2], *rows[-2:]], column, dialect)
    step = np.ptp(ends) / len(rows) if ends.size else 0
    if step and np.spacing(abs(ends).max()) > FINEST_ROUNDING * step:
        return LongNumberCells(field, dialect, ends[0])
    return NumberCells(field, dialect)
