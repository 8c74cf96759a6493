"""Where a table's data starts, and what its columns are."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..._arguments import Floats
from ..._errors import FilterError
from .dates import is_date_or_time
from .dialect import MISSING, Dialect, core, is_comment

Content = Literal["number", "date", "text", "empty"]
Row = tuple[int, list[str]]  # the line's index, and its cells' cores

UNIT = re.compile(
    r"|[(\[].*[)\]]|[pnuµμmckM]?(?:s|V|A|m|g|N|Pa|Hz|W|S|T|bar|m/s\^?[2²]?)|°?[CFK]|%|-|dB|min|h"
    r"|(?i:(?:milli|micro)?(?:sec(?:ond)?|volt|amp(?:ere)?)s?|gal|counts?|deg|rad|rpm)"
)


@dataclass(frozen=True)
class Layout:
    start: int  # lines before the first row of data
    contents: list[Content]
    names: list[str]  # empty where there is no header
    units: list[str]
    rows: list[Row]  # the first rows of data


def content_of(cell: str, dialect: Dialect) -> Content:
    if cell.lower() in MISSING:
        return "empty"
    if dialect.number(cell) is not None:
        return "number"
    return "date" if is_date_or_time(cell) else "text"


def _contents(rows: Sequence[Row], dialect: Dialect) -> list[Content]:
    """What most of each column's cells hold, going by rows that have a number in them."""
    kinds = [[content_of(cell, dialect) for cell in cells] for _, cells in rows]
    kinds = [row for row in kinds if "number" in row]
    if not kinds:
        raise FilterError(
            "found no column of numbers; give --separator and --decimal, and save numbers "
            "without units or thousands separators"
        )
    kinds = kinds[len(kinds) // 2 :] if len(kinds) < 200 else kinds[50:]  # past any preamble
    contents: list[Content] = []
    for column in range(Counter(map(len, reversed(kinds))).most_common(1)[0][0]):
        seen = Counter(row[column] for row in kinds if column < len(row) and row[column] != "empty")
        contents.append(seen.most_common(1)[0][0] if seen else "empty")
    return contents


def _matches(cells: list[str], contents: list[Content], dialect: Dialect) -> list[bool | None]:
    """For each column of numbers or dates: whether the cell is one, or None if it is missing."""
    padded = cells + [""] * len(contents)
    found = [(content_of(c, dialect), wanted) for c, wanted in zip(padded, contents, strict=False)]
    return [None if c == "empty" else c == w for c, w in found if w in ("number", "date")]


def _is_numbered_header(cells: list[str]) -> bool:
    """As pandas writes unnamed columns beside an index."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _find_start(rows: Sequence[Row], contents: list[Content], dialect: Dialect) -> int:
    """The position in `rows` of the first that is data, sound or not: damage is for the reader
    to report, not to be passed over as a header."""
    partly: list[bool] = []  # for each row so far, whether any cell fits its column
    for _, cells in rows:
        matches = _matches(cells, contents, dialect)
        fits = len(cells) >= len(matches) and not any(cells[len(contents) :])
        sound = False not in matches and (True in matches or "nan" in map(str.lower, cells))
        damaged = matches[0] and len(cells) == len(contents)
        if fits and (sound or damaged) and not _is_numbered_header(cells):
            break
        partly.append(True in matches and not _is_numbered_header(cells))
    else:
        raise FilterError("found no row of data; give --separator and --decimal")
    # Rows that partly fit are data if there is a header above them.
    start = len(partly)
    while start and partly[start - 1]:
        start -= 1
    has_header = start and sum(map(bool, rows[start - 1][1])) >= max(2, len(matches) - 1)
    return start if has_header else len(partly)


def _header(above: Sequence[list[str]], contents: list[Content]) -> tuple[list[str], list[str]]:
    """The names and the units, from the rows just above the data."""
    used = [i for i, content in enumerate(contents) if content in ("number", "date")]
    blank = [""] * len(contents)
    rows = [(cells + blank)[: len(contents)] for cells in reversed(above[-3:])]
    named = [all(row[i] for i in used[len(used) > 1 :]) for row in rows]
    units = blank
    for position, row in enumerate(rows):
        cells = [row[i] for i in used]
        like_units = 2 * sum(bool(UNIT.fullmatch(cell)) for cell in cells) > len(cells)
        repeats = 2 * len(set(cells)) <= len(cells)
        if (like_units or repeats) and any(named[position + 1 :]):
            units = row if like_units else units
        elif named[position]:
            return row, units
        else:
            break
    return blank, blank


def find_layout(head: Sequence[str], dialect: Dialect, skip: int | None) -> Layout:
    """From a table's first records, each with its line ending."""
    rows, above = [], []
    for index, line in enumerate(head):
        text = line.lstrip("#%/") if is_comment(line) else line  # a header may be a comment
        cells = [core(cell) for cell in dialect.split(text.rstrip("\r\n"))]
        if any(cells):
            above.append((index, cells))
            if index >= (skip or 0) and not is_comment(line):
                rows.append((index, cells))
    spread = rows[:400] + rows[400 :: len(rows) // 400 + 1]
    contents = _contents(spread, dialect)
    rows = rows if skip is not None else rows[_find_start(rows, contents, dialect) :]
    start = rows[0][0]
    names, units = _header([cells for index, cells in above if index < start], contents)
    return Layout(start, contents, names, units, rows)


def column_values(layout: Layout, column: int, dialect: Dialect) -> Floats:
    """The numbers in a column's first rows."""
    found = (dialect.number(cells[column]) for _, cells in layout.rows if column < len(cells))
    return np.array([value for value in found if value is not None and math.isfinite(value)])
