"""Gathering the evidence on a table's columns."""

import re

import numpy as np

from ..._errors import FilterError
from ..._times.naming import LABEL_WORDS, words_of
from ..source import Column
from . import roles
from .grid import Grid
from .layout import column_values
from .patterns import Levels
from .rows import Plan, read_numbers

NUMBER_LIKE = re.compile(r"[+-]?[0-9]+(?:[.,' \xa0\u202f\u2019][0-9]{3})*(?:[.,][0-9]+)?")


def _from_first_rows(grid: Grid, position: int) -> roles.Evidence:
    content, rows, levels = grid.layout.contents[position], grid.layout.rows, Levels()
    has_numbers = content in ("number", "empty")
    values = column_values(rows if has_numbers else [], position, grid.dialect)
    levels.add(values, len(rows))
    decimals = grid.dialect.decimal in "".join(rows[len(rows) // 2].cells[position : position + 1])
    name, unit = grid.names[position], grid.units[position]
    return roles.Evidence(name, unit, content, values, levels, decimals)


def _levels_in_whole_file(grid: Grid, positions: list[int]) -> dict[int, Levels]:
    found = {i: Levels() for i in positions}
    witness = grid.layout.contents.index("number")
    for block in grid.blocks(grid.splitter(Plan([witness, *positions], pads=True))):
        for i in positions if block.lines else ():
            values, _ = read_numbers(block.columns[i], grid.dialect)
            found[i].add(values[np.isfinite(values)], len(values))
        if all(not each.are_few and 2 * each.filled > each.rows for each in found.values()):
            break
    return found


def find_roles(grid: Grid) -> list[Column]:
    columns = [_from_first_rows(grid, i) for i in range(len(grid.names))]
    roles.relate(columns)
    if not grid.is_all_in_head and len(columns) > 1:
        doubtful = [i for i, column in enumerate(columns) if roles.needs_whole_file(column)]
        for i, levels in (_levels_in_whole_file(grid, doubtful) if doubtful else {}).items():
            columns[i].levels = levels
    return roles.assign(columns)


def refuse_odd_numbers(grid: Grid, columns: list[Column]) -> None:
    """A column that would be left as text, but is numbers in another notation."""
    dialect, rows = grid.dialect, grid.layout.rows[:100]
    for i, column in enumerate(columns):
        if column.role != "text" or words_of(column.name) & LABEL_WORDS:
            continue
        cells = [(line, row[i]) for line, row in rows if i < len(row) and row[i]]
        odd = [(line, cell) for line, cell in cells if dialect.number(cell) is None]
        numeric = 5 * sum(dialect.is_number(cell) for _, cell in cells) > max(
            len(cells), len(rows) / 2
        )
        if odd and (numeric or all(NUMBER_LIKE.fullmatch(cell) for _, cell in odd)):
            others = ",".join(str(j + 1) for j, each in enumerate(columns) if each.role == "signal")
            raise FilterError(
                f'line {odd[0][0] + 1}: "{odd[0][1][:40]}" in {column.name} is not a plain number; '
                "save it with one decimal mark and no thousands separators"
                + (f", or leave it with --columns {others}" if others else "")
            )
