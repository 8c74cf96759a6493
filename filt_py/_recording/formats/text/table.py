"""Text with a row for each sample. One pass parses it, and a second one writes it again."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import accumulate
from typing import Any, BinaryIO

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError, warn
from filt_py._plot import with_unit
from filt_py._recording.containers.base import Bundle
from filt_py._recording.containers.new_rows import NewRows, NewTimes
from filt_py._recording.interpret.facts import Break, Indices, Part
from filt_py._recording.times.naming import LABEL_WORDS, UNIT, words_of
from filt_py._samples import Samples

from ..replacing import Target
from ..source import READ_SAMPLES, Input, Results, Source
from .cells import DateCells, cells_of
from .dialect import core
from .grid import Grid
from .heading import stated_units
from .resampled import number_cells, quoted, time_cells
from .rows import Block, write_numbers
from .splitter import Splitter, wrong_cell_count

LONG_FOOTER = 20  # lines
SHOWN = 40  # characters of a cell
FIRST_ROWS = 100  # that show a notation
NUMBER_LIKE = re.compile(r"[+-]?[0-9]+(?:[.,' \xa0\u202f\u2019][0-9]{3})*(?:[.,][0-9]+)?")


class Table(Source):
    holds_gaps = True

    def __init__(self, given: Input, opened: ExitStack, grid: Grid) -> None:
        super().__init__(given, opened)
        self._grid, self._numbers = grid, self.scratch()
        may_group = self.options.by is not None
        self._cells = [cells_of(grid, i, may_group) for i in range(len(grid.names))]
        # Each row is kept as its line number, and then the numbers of each column.
        self._starts = list(accumulate((each.width for each in self._cells), initial=1))
        self._texts: dict[int, tuple[int, str]] = {}  # the first in each column, with its line
        self._short: dict[int, list[int]] = defaultdict(list)  # the rows with each count of cells

        splitter, rows, breaks = grid.splitter(), 0, []
        for block in grid.blocks(splitter):
            if block.lines:
                self._parse(block, rows)
            breaks += [Break(rows + row, "block") for row in block.breaks]
            rows += len(block.lines)
            self.progress(grid.text.fraction_read)
        self.fields = [each.finish() for each in self._cells]
        columns = list(range(len(self.fields)))
        self.parts = [Part(columns, rows, grid.stated_rates, breaks, 0, grid.unlabelled_rate(rows))]
        self._note_the_layout(splitter)

    def _parse(self, block: Block, first_row: int) -> None:
        parsed = [np.array(block.lines, float)]
        for i, (kind, cells) in enumerate(zip(self._cells, block.columns, strict=True)):
            parsed.append(kind.parse(cells))
            if kind.first_text is not None and i not in self._texts:
                self._texts[i] = block.lines[kind.first_text], cells[kind.first_text]
        self._numbers.append(np.column_stack(parsed))
        for row, count in block.short.items():
            if count <= self._grid.layout.numeric[-1]:
                self._short[count].append(first_row + row)

    def _note_the_layout(self, splitter: Splitter) -> None:
        if self._grid.layout.start > 1:
            self.note(f"the data starts at line {self._grid.layout.start + 1}")
        if splitter.blank_rows:
            self.note(f"{splitter.blank_rows} blank or comment rows were not counted as samples")
        if splitter.footer_lines > LONG_FOOTER:
            warn(
                f"lines {splitter.footer} on are left as they are; $skip reads a table there",
                skip=None,
            )
        elif splitter.footer:
            self.note(f"the data ends before line {splitter.footer}")

    def _gather(self, rows: slice, pick: Callable[[Floats], Floats]) -> Floats:
        """What `pick` takes from the kept rows, of which a few are read at a time."""
        width = self._starts[-1]
        starts = range(rows.start, max(rows.stop, rows.start + 1), READ_SAMPLES // width + 1)
        spans = map(slice, starts, [*starts[1:], rows.stop])
        return np.hstack([np.array(pick(self._numbers.read_rows(each, width))) for each in spans])

    def _of_column(self, kept: Floats, column: int) -> Floats:
        return kept[:, self._starts[column] : self._starts[column + 1]]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        def values(kept: Floats) -> Any:
            return [self._cells[i].values(self._of_column(kept, i)) for i in columns]

        return self._gather(rows, values).T

    def times(self, part: Part, column: int, rows: slice) -> Floats:
        return self._gather(
            rows, lambda kept: self._cells[column].times(self._of_column(kept, column))
        )

    def labels(self, part: Part, column: int) -> Floats:
        return self.times(part, column, slice(0, part.rows))

    def _line(self, row: int) -> int:
        return int(self._numbers.read(row * self._starts[-1], 1)[0])

    def place(self, row: int) -> str:
        return f"line {self._line(row)}"

    def _name(self, column: int) -> str:
        return self.fields[column].name or f"column {column + 1}"

    def signal_units(self, signals: Sequence[int]) -> Sequence[str]:
        stated = stated_units(self._grid.header, len(signals))
        own = super().signal_units(signals)
        return [
            old if UNIT.fullmatch(old) else new or old for old, new in zip(own, stated, strict=True)
        ]

    def check_cells(self, columns: Sequence[int], omitted: Indices) -> None:
        if texts := [(*self._texts[i], i) for i in columns if i in self._texts]:
            line, cell, column = min(texts)
            shown = self._grid.text.readable(core(cell))[:SHOWN]
            problem = f'line {line}: "{shown}" in {self._name(column)} is not a number; mend it'
            if line == self._grid.layout.start + 1:
                raise FilterError(
                    f"{problem}, or give $skip if the data starts after it", skip=line
                )
            raise FilterError(
                f"{problem}, or give $last_line if the data ends before it", last_line=line - 1
            )
        for count, rows in self._short.items():
            if count <= max(columns) and (samples := np.setdiff1d(rows, omitted)).size:
                raise wrong_cell_count(self._line(samples[0]), count, len(self.fields))

    def check_notation(self, signals: Sequence[int]) -> None:
        dialect, rows = self._grid.dialect, self._grid.layout.rows[:FIRST_ROWS]
        for i, field in enumerate(self.fields):
            if field.kind != "text" or field.stated == "key" or words_of(field.name) & LABEL_WORDS:
                continue
            cells = [(line, row[i]) for line, row in rows if i < len(row) and row[i]]
            odd = [(line, cell) for line, cell in cells if dialect.number(cell) is None]
            plain = sum(dialect.is_number(cell) for _, cell in cells)
            has_numbers = 5 * plain > max(len(cells), len(rows) / 2)
            if odd and (has_numbers or all(NUMBER_LIKE.fullmatch(cell) for _, cell in odd)):
                raise FilterError(
                    f'line {odd[0][0] + 1}: "{odd[0][1][:SHOWN]}" in {self._name(i)} is not a '
                    "plain number; save it with one decimal mark and no thousands separators"
                    + ", or leave it with $columns"
                    * bool(signals),
                    **({"columns": [each + 1 for each in signals]} if signals else {}),
                )

    def filtered_blocks(self, results: Results) -> Iterator[tuple[Block, list[int], Floats]]:
        """The whole file, and for each block the filtered columns, as (columns, rows)."""
        ((part, result),), done = results.items(), 0
        for block in self._grid.blocks(self._grid.splitter()):
            if block.lines:
                rows = slice(done, done := done + len(block.lines))
                yield (
                    block,
                    result.columns,
                    result.next_rows(self.read(part, result.columns, rows)).T,
                )
            else:
                yield block, [], np.empty((0, 0))
            self.progress(self._grid.text.fraction_read)

    def write_text(self, sink: BinaryIO, results: Results) -> None:
        text, dialect = self._grid.text, self._grid.dialect
        sink.write(text.encode(text.bom))
        for block, columns, filtered in self.filtered_blocks(results):
            for column, values in zip(columns, filtered, strict=True):
                cells = write_numbers(block.columns[column], values, dialect)
                block.columns[column] = dialect.set_apart(cells) if column else cells
            sink.write(text.encode(block.text(dialect)))

    def write(self, target: Target, results: Results) -> None:
        self.write_text(target.open(), results)

    def _new_times(self, times: NewTimes, old: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
        part, dialect, offsets = self.parts[0], self._grid.dialect, [times.offsets()]
        if times.columns[1:]:
            offsets = list(times.days_and_seconds(self.labels(part, times.columns[1])))
        for column, offset in zip(times.columns, offsets, strict=True):
            if isinstance(kind := self._cells[column], DateCells):
                yield column, kind.stamps.as_text(self.labels(part, column)[times.firsts] + offset)
            else:
                yield column, time_cells(old[column], times, dialect)

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        """Only the column names are kept, because the old header may state the old rate."""
        grid, dialect = self._grid, self._grid.dialect
        old: list[list[str]] = [[] for _ in self.fields]
        other_lines = -bool(any(grid.names))
        for block in grid.blocks(grid.splitter()):
            other_lines += len(re.findall(r"(?m)^.*\w", block.lead + "".join(block.tails)))
            for i in new.rows if block.lines else ():
                old[i] += block.columns[i]
        if other_lines > 0:
            self.report_loss(target, "the header and the remarks")
        cells = {i: [old[i][row].strip() for row in rows.tolist()] for i, rows in new.rows.items()}
        cells |= dict(self._new_times(new.times, old)) if new.times else {}
        for column, x in zip(signals.columns, signals.x, strict=True):
            cells[column] = number_cells(x.tolist(), dialect)
        names = [quoted(with_unit(each.name, each.unit), dialect) for each in self.fields]
        rows = zip(*(cells[i] for i in range(len(names))), strict=True)
        heading = [] if new.times else [f"# Sampling rate: {new.fs:.12g} Hz"]
        heading += [dialect.separator.join(names)] * any(grid.names)
        sink = target.open()
        sink.write(grid.text.encode(grid.text.bom + grid.text.as_stored("\n".join([*heading, ""]))))
        sink.writelines(grid.text.encode(dialect.separator.join(row) + "\n") for row in rows)
