"""Lines to columns of cells and back, keeping every character."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from ..._arguments import Floats
from ..._errors import FilterError
from .dialect import Dialect, core, is_comment
from .layout import Layout, content_of

LONGEST_CELL = 100  # lines


@dataclass
class Block:
    """Rows of data. Whatever is not a cell of `columns` is kept in `lead` and `tails`."""

    columns: list[list[str]]
    lines: list[int] = field(default_factory=list)  # each row's line number
    tails: list[str] = field(default_factory=list)  # what follows each row's last column
    lead: str = ""  # what precedes the first row

    def text(self, dialect: Dialect) -> str:
        rows = map(dialect.joiner.join, zip(*self.columns, strict=True))
        return self.lead + "".join(map(operator.add, rows, self.tails))

    def keep(self, line: str) -> None:
        if self.tails:
            self.tails[-1] += line
        else:
            self.lead += line


def plain_numbers(cells: Sequence[str], dialect: Dialect) -> Floats | None:
    """The quick way, if every cell is a bare number."""
    text = "\n".join(cells)
    if re.search(f"[^0-9eE+\\-\n {dialect.decimal}]", text):
        return None
    try:
        plain = cells if dialect.decimal == "." else text.replace(",", ".").split("\n")
        return np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        return None


def write_numbers(cells: Sequence[str], values: Floats, dialect: Dialect) -> list[str]:
    bare = not re.search("[^0-9eE+\\-.,]", "".join(cells)) and all(cells)
    if not bare or dialect.decimal == dialect.separator or not np.isfinite(values).all():
        return list(map(dialect.write, cells, values.tolist()))
    texts = list(map(repr, values.tolist()))
    return texts if dialect.decimal == "." else "\n".join(texts).replace(".", ",").split("\n")


def whole_records(lines: list[str], dialect: Dialect) -> tuple[list[str], list[str]]:
    """The records, and any last lines whose quoted cell is still open.

    A quoted cell's lines are joined onto its first, and each leaves "" to keep the count.
    """
    if '"' not in "".join(lines):
        return lines, []
    records: list[str] = []
    held: list[str] = []
    for line in lines:
        held.append(line)
        if not dialect.is_unfinished(record := "".join(held)):
            records += [record, *repeat("", len(held) - 1)]
        elif len(held) < LONGEST_CELL:
            continue
        else:  # a stray quote
            records += held
        held = []
    return records, held


class Splitter:
    """Cuts the whole records after the preamble into blocks."""

    def __init__(
        self, layout: Layout, dialect: Dialect, used: list[int], blank_is_gap: bool
    ) -> None:
        self._dialect, self._contents, self._used = dialect, layout.contents, used
        self._blank_is_gap = blank_is_gap
        numeric = [i for i, content in enumerate(layout.contents) if content in ("number", "date")]
        self._span = max(numeric + used) + 1
        self._line = layout.start  # the last one read
        self._pending_blanks = 0
        self.blank_rows = 0  # and comments, between rows of data
        self.footer: tuple[int, str] | None = None  # the first line that is not data

    def split(self, lines: list[str]) -> Block:
        block = self._split_uniform(lines) or self._split_each(lines)
        self._line += len(lines)
        return block

    def _split_uniform(self, lines: list[str]) -> Block | None:
        """All at once, where every line has the same cells and ending."""
        separator, fields, text = self._dialect.separator, len(self._contents), "".join(lines)
        if self.footer or self._pending_blanks or '"' in text or (separator == " " and fields > 1):
            return None
        ending = lines[0][len(lines[0].rstrip("\r\n")) :]
        breaks = text.count("\r") + text.count("\n")
        if not ending or text.count(ending) != len(lines) or breaks != len(lines) * len(ending):
            return None
        if set(map(str.count, lines, repeat(separator))) != {fields - 1}:
            return None
        cells = text.replace(ending, separator).split(separator)
        columns = [cells[i:-1:fields] for i in range(fields)]
        # Blank rows, comments and footers all show in the cells that should hold numbers.
        witness = next((i for i in self._used if self._contents[i] == "number"), 0)
        if re.search("[#%]|//", "".join(columns[0])) or not all(columns[witness]):
            return None
        if re.search("[^0-9eE+\\-., ]", "".join(columns[witness])):
            return None
        numbers = list(range(self._line + 1, self._line + 1 + len(lines)))
        return Block(columns, numbers, [ending] * len(lines))

    def _is_data(self, cells: list[str]) -> bool:
        """Damaged or not, as long as something in it fits its column."""
        found = [content_of(core(cell), self._dialect) for cell in cells]
        pairs = zip(found, self._contents, strict=False)
        fitting = any(a == b and a in ("number", "date") for a, b in pairs)
        return fitting or (
            len(cells) >= self._span and all(found[i] == "empty" for i in self._used)
        )

    def _split_each(self, lines: list[str]) -> Block:
        block, joiner = Block([[] for _ in range(self._span)]), self._dialect.joiner
        for number, line in enumerate(lines, self._line + 1):
            record = line.rstrip("\r\n")
            cells = self._dialect.split(record)
            blank = not any(map(core, cells))
            gap = len(cells) >= self._span and (self._blank_is_gap or record.strip() == '""')
            if not line or is_comment(line) or (blank and (not gap or self.footer)):
                self._pending_blanks += bool(line)
                block.keep(line)
            elif not self._is_data(cells):
                self.footer = self.footer or (number, record)
                block.keep(line)
            else:
                self._check(number, cells)
                for column, cell in zip(block.columns, cells, strict=False):
                    column.append(cell)
                block.lines.append(number)
                block.tails.append(line[len(joiner.join(cells[: self._span])) :])
                self.blank_rows += self._pending_blanks
                self._pending_blanks = 0
        return block

    def _check(self, number: int, cells: list[str]) -> None:
        if self.footer:
            line, text = self.footer
            raise FilterError(
                f'line {line}: "{text[:40]}" is not a row of numbers; mend it, or give '
                f"--skip {number - 1} if the data starts after it"
            )
        if len(cells) < self._span or any(map(core, cells[len(self._contents) :])):
            raise FilterError(
                f"line {number} has {len(cells)} cells where the others have "
                f"{len(self._contents)}; mend it, or check --separator and --decimal"
            )
