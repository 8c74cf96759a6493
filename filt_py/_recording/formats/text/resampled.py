"""A table's rows at another sampling rate, as blocks for the writer that `clean` uses."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from filt_py._arguments import Floats
from filt_py._recording.containers.base import Bundle
from filt_py._recording.containers.new_rows import NewRows
from filt_py._recording.interpret.facts import BLOCK_SAMPLES, Indices

from .dialect import Dialect, core
from .grid import Grid
from .new_header import NewHeader
from .rows import Block, not_bare

PADDED = re.compile("0[0-9]+")
TAIL = re.compile(r"([^\r\n]*)(\r\n|\r|\n|)(.*)", re.S)  # a remark, the line's end, and more lines


def shifted_numbers(
    old: Sequence[str], firsts: Indices, offsets: Floats, dialect: Dialect
) -> list[str]:
    """In decimal arithmetic, since a double lacks the digits of a Unix time in ns. Zeros in front,
    as in the month 08, are kept. What is no number gives an empty text."""
    rows = (row for row in set(firsts.tolist()) if dialect.is_number(old[row]))
    starts = {row: Decimal(dialect.plain(old[row])) for row in rows}
    width = len(next((cell for cell in map(str.strip, old) if PADDED.fullmatch(cell)), ""))

    def shifted(row: int, offset: float) -> str:
        text = f"{(starts[row] + Decimal(repr(offset))).normalize():f}"
        return text.zfill(width).replace(".", dialect.decimal)

    pairs = zip(firsts.tolist(), offsets.tolist(), strict=True)
    return [shifted(row, offset) if row in starts else "" for row, offset in pairs]


class NewTable:
    """It reads the old table once. Of the signals it keeps only how their cells are written."""

    def __init__(self, grid: Grid, signals: Bundle, new: NewRows) -> None:
        self._dialect, self._signals, self._new = grid.dialect, signals, new
        self.old: dict[int, list[str]] = {i: [] for i in new.rows}  # the other columns' cells
        self._numbers: dict[int, str] = {}  # for each signal, a cell with a number
        self._gaps: dict[int, str] = {}  # and one with a gap
        self._events = {row: list[str]() for row in new.nearest[new.events].tolist()}  # their cells
        self._tail, self._odd_tails, self._rows, lead = "", dict[int, str](), 0, ""
        for block in grid.blocks(grid.splitter()):
            if self._rows and block.lead:
                last = self._rows - 1
                self._odd_tails[last] = self._odd_tails.get(last, self._tail) + block.lead
            else:
                lead += block.lead
            if block.lines:
                self._read(block)
        self.old |= {i: [""] * self._rows for i in grid.side_columns if i in self.old}
        self.header = NewHeader(grid, lead, self._rows, new, TAIL.findall(self._tail)[0][1])
        self._cells: dict[int, list[str]] = {}  # of the new times

    def _read(self, block: Block) -> None:
        if not self._rows:
            remark, ending, lines = TAIL.findall(Counter(block.tails).most_common(1)[0][0])[0]
            remark, lines = ("" if re.search(r"\w", text) else text for text in (remark, lines))
            self._tail = remark + (ending or "\n") + lines
        for i, cells in self.old.items():
            cells += block.columns[i]
        for i in self._signals.columns:
            self._find_forms(i, block.columns[i])
        for row, tail in enumerate(block.tails):
            if tail != self._tail:  # the cells too many of a damaged row would damage a new one
                is_damaged = row in block.long
                self._odd_tails[self._rows + row] = (
                    re.sub(".*", "", tail, count=1) if is_damaged else tail
                )
            if self._rows + row in self._events:
                self._events[self._rows + row] = [cells[row] for cells in block.columns]
        self._rows += len(block.lines)

    def _find_forms(self, column: int, cells: Sequence[str]) -> None:
        number = self._dialect.number
        for cell in () if column in self._numbers else cells:
            if (value := number(cell)) is not None and math.isfinite(value):
                self._numbers[column] = cell
                break
        # A row of only empty cells would be taken for a blank line.
        may_be_empty = self._new.times and self._dialect.joiner
        for cell in () if column in self._gaps else (cells[i] for i in not_bare(cells, " ")):
            if self._dialect.is_missing(core(cell)) and (core(cell) or may_be_empty):
                self._gaps[column] = cell
                break

    def set_times(self, column: int, texts: Sequence[str]) -> None:
        """With the padding and the quotes of the old cells. An empty text is a time that is
        missing."""
        old, separator = self.old[column], self._dialect.separator
        form = next((cell for cell in old if not self._dialect.is_missing(core(cell))), "0")
        before, _, after = form.partition(core(form))
        quote = '"' * ('"' not in before and any(separator in text for text in texts))
        self._cells[column] = [
            f"{before}{quote}{text}{quote}{after}" if text else old[row]
            for text, row in zip(texts, self._new.rows[column].tolist(), strict=True)
        ]

    def _new_tails(self) -> dict[int, str]:
        """What stood after an old row's cells goes after those of the new row that is before it."""
        nearest, (usual_remark, ending, usual_lines) = (
            self._new.nearest,
            TAIL.findall(self._tail)[0],
        )
        order, rows = np.argsort(nearest, kind="stable"), np.array(list(self._odd_tails), np.intp)
        places = order[(np.searchsorted(nearest[order], rows, "right") - 1).clip(0)]
        places[rows == self._rows - 1] = len(nearest) - 1
        remarks, lines = defaultdict[int, str](str), defaultdict[int, str](str)
        for place, tail in zip(places.tolist(), self._odd_tails.values(), strict=True):
            remark, _, more = TAIL.findall(tail)[0]
            remarks[place] += remark if remark.strip(f" \t{self._dialect.separator}") else ""
            lines[place] += self.header.without_old_rate(more)
        return {
            place: (remarks[place] or usual_remark) + ending + (lines[place] or usual_lines)
            for place in remarks
        }

    def _columns(self, rows: slice) -> Mapping[int, list[str]]:
        columns = {
            i: self._cells[i][rows]
            if i in self._cells
            else [cells[row] for row in self._new.rows[i][rows].tolist()]
            for i, cells in self.old.items()
        }
        for i, x in zip(self._signals.columns, self._signals.x[:, rows], strict=True):
            forms = self._gaps.get(i, "NaN"), self._numbers.get(i, "0")
            columns[i] = [forms[is_number] for is_number in np.isfinite(x).tolist()]
        return columns

    def blocks(self) -> Iterator[tuple[Block, Floats]]:
        """Each with its signals as (rows, columns), for which its cells are only forms."""
        new, tails, width = self._new, self._new_tails(), len(self.old) + len(self._signals.columns)
        step, count = BLOCK_SAMPLES // width + 1, len(new.nearest)
        for rows in (range(i, min(i + step, count)) for i in range(0, count, step)):
            columns = self._columns(slice(rows.start, rows.stop))
            for place in new.events[(new.events >= rows.start) & (new.events < rows.stop)].tolist():
                for i, cell in enumerate(self._events[new.nearest[place]]):
                    columns[i][place - rows.start] = cell
            block = Block(
                [self._dialect.set_apart(columns[i]) if i else columns[i] for i in range(width)],
                list(rows),
                [tails.get(row, self._tail) for row in rows],
                "" if rows.start else self.header.text,
            )
            yield block, self._signals.x[:, rows.start : rows.stop].T
