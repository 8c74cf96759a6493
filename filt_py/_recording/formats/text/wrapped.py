"""One series that is wrapped over lines, as strong-motion records are."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

import numpy as np

from filt_py._errors import FilterError, spelled
from filt_py._recording.interpret.facts import Field, Part
from filt_py._samples import Samples

from ..replacing import Target
from ..source import Input, Results, Source
from .dialect import core, is_comment
from .grid import Grid
from .heading import stated_units
from .rows import read_numbers

Line = tuple[list[str], str]  # its numbers as written, and all that follows them
MOST_PLACES = 12
FIRST_ROWS, FEWEST_ROWS = 1000, 8
# The mean step along a line or over its end, as a part of the mean step down a column.
FLOWING, ALIKE = 0.7, 1.5
MOST_COUNTED = 1 << 26  # bytes: the files that state their count are small


def _lines(grid: Grid) -> Iterator[list[Line]]:
    dialect, number, footer = grid.dialect, grid.layout.start, 0
    for lead, records in grid.chunks():
        lines: list[Line] = [([], lead)]
        for record in records:
            number += 1
            cells = dialect.split(record.rstrip("\r\n"))
            while cells and not core(cells[-1]):
                cells.pop()
            if is_comment(record):
                cells = []
            elif None in map(dialect.number, cells):
                footer, cells = footer or number, []
            elif cells and footer:
                raise grid.broken_at(footer)
            lines.append((cells, record[len(dialect.joiner.join(cells)) :]))
        yield lines


def _steps(grid: Grid) -> tuple[float, float, float] | None:
    """The usual step along a line, from a line's end to the next one's start, and down."""
    columns = grid.layout.numeric
    rows = [row.cells for row in grid.layout.rows[:FIRST_ROWS] if len(row.cells) > columns[-1]]
    values, _ = read_numbers([row[i] for row in rows for i in columns], grid.dialect)
    table = values.reshape(-1, len(columns))
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 2:
        return None
    steps = np.diff(table, axis=1), table[1:, 0] - table[:-1, -1], np.diff(table, axis=0)
    along, over, down = (float(abs(each).mean()) for each in steps)
    return along, over, down


def _stated_counts(grid: Grid) -> set[int]:
    """Any number in the header may be the count of samples, or the seconds that they last."""
    numbers = {float(each) for each in re.findall(r"[0-9]{1,12}(?:\.[0-9]+)?", grid.header)}
    rates = [1, *(rate.hertz for rate in grid.stated_rates)]
    return {round(number * rate) for number in numbers for rate in rates}


def _has_only_numbers(grid: Grid) -> bool:
    numeric = grid.layout.numeric
    others = range(len(numeric), len(grid.names))
    is_unbroken = len(numeric) > 1 and numeric == list(range(len(numeric)))
    return is_unbroken and all(map(grid.is_seldom_filled, others))


def _flows(along: float, over: float, down: float) -> bool:
    """Whether the step from a line's end to the next line is as small as the steps within a
    line."""
    return max(along, over) < FLOWING * down and over < 2 * along + down / 10


def is_wrapped(grid: Grid, all_are_measured: Callable[[], bool]) -> bool:
    """Columns without names, of which none counts or tells the time, are one series if the header
    counts all their numbers, or if those flow from line to line."""
    numeric = grid.layout.numeric
    if not _has_only_numbers(grid) or not (steps := _steps(grid)):
        return False
    along, over, down = steps
    flows = len(grid.layout.rows) >= FEWEST_ROWS and _flows(along, over, down)
    if any(grid.names):  # they may be a title with as many words as there are columns
        return flows and len(numeric) > 2 and not grid.dialect.joiner and all_are_measured()
    alike = max(along, over) < ALIKE * down
    if flows or grid.text.size > MOST_COUNTED or not (alike or grid.header):
        return flows and all_are_measured()
    if not all_are_measured():
        return False

    try:
        lengths = [len(cells) for lines in _lines(grid) for cells, _ in lines if cells]
    except FilterError:  # a log with messages, which no wrapped series has
        return False
    stated = _stated_counts(grid)
    if len(lengths) in stated:
        return False
    if sum(lengths) in stated:
        return True
    if alike and lengths[-1] < len(numeric) and len(set(lengths[:-1])) == 1:
        raise FilterError(
            f"the last line is short, so the numbers may be one series or {len(numeric)} columns; "
            f"give $wrapped or {spelled('$wrapped', wrapped=False)}",
            wrapped=True,
        )
    return False


class _Fields:
    """Writes numbers as the file does. Where the fields have one width, which their readers may
    rely on, a number has the digits that fit."""

    def __init__(self, grid: Grid) -> None:
        self._dialect = dialect = grid.dialect
        lines = [record.rstrip() for record in grid.first_records[:100]]
        cells = [cell for line in lines for cell in dialect.split(line)[1:]]  # a first may differ
        is_padded = any(line.startswith(" ") or "  " in line for line in lines)
        self._are_fixed = not dialect.joiner and is_padded and len(set(map(len, cells))) == 1
        self._signs_touch = any(cell.startswith("-") for cell in cells)

    def _fitted(self, cell: str, value: float, leads: bool) -> str | None:
        mark = next((letter for letter in "eED" if letter in cell), "")
        room = len(cell) - (value >= 0 if self._signs_touch else bool(mark) or not leads)
        room -= bool(mark) and value >= 0 and not self._signs_touch  # so that exponents line up
        for places in range(MOST_PLACES, 0, -1):
            text = f"{value:.{places}{'E' if mark else 'f'}}".replace("E", mark)
            if len(text) <= room:
                return text.replace(".", self._dialect.decimal).rjust(len(cell))
        return None

    def write(self, cell: str, value: float, leads: bool) -> str:
        if self._are_fixed and math.isfinite(value) and (text := self._fitted(cell, value, leads)):
            return text
        text = self._dialect.write(cell, value)
        return text if leads else self._dialect.set_apart([text])[0]


class Series(Source):
    def __init__(self, given: Input, opened: ExitStack, grid: Grid) -> None:
        super().__init__(given, opened)
        self._grid, self._fields, self._numbers = grid, _Fields(grid), self.scratch()
        for lines in _lines(grid):
            cells = [cell for cells, _ in lines for cell in cells]
            self._numbers.append(read_numbers(cells, grid.dialect)[0] if cells else np.empty(0))
            self.progress(grid.text.fraction_read)
        (unit,) = stated_units(grid.header, 1)
        self.fields = [Field("the series", unit, stated="signal")]
        self.choices, self.has_columns = {"wrapped": True}, False
        self.parts = [Part([0], self._numbers.size, grid.stated_rates)]
        self.note(
            f"one series, {len(grid.layout.numeric)} numbers to a line from line "
            f"{grid.layout.start + 1}; $wrapped reads them as columns",
            wrapped=False,
        )

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        return self._numbers.read_rows(rows, 1)

    def _written(self, line: Line, results: Iterator[float]) -> str:
        (cells, rest), dialect = line, self._grid.dialect
        if not cells:  # a reader that is told to expect integers would cut the fractions off
            return re.sub(r"\bINTEGER\b", "FLOAT", rest)
        new = (self._fields.write(cell, next(results), not i) for i, cell in enumerate(cells))
        return dialect.joiner.join(new) + rest

    def write(self, target: Target, results: Results) -> None:
        sink, text, (result,), done = target.open(), self._grid.text, results.values(), 0
        sink.write(text.encode(text.bom))
        for lines in _lines(self._grid):
            rows = slice(done, done := done + sum(len(cells) for cells, _ in lines))
            old = self._numbers.read_rows(rows, 1)
            values = result.next_rows(old.copy()) if len(old) else old
            new = iter(np.where(values == old, old, target.rounded(values))[:, 0].tolist())
            sink.write(text.encode("".join(self._written(line, new) for line in lines)))
            self.progress(text.fraction_read)
