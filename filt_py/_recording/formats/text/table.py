"""Text with a row for each sample. One pass parses it, and a second one writes it again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import accumulate
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._errors import FilterError, listed, warn
from filt_py._recording.containers.base import Bundle
from filt_py._recording.containers.new_rows import NewRows, NewTimes
from filt_py._recording.interpret.facts import Break, Indices, Part
from filt_py._recording.times.naming import FLAG_WORDS, GROUP_WORDS, LABEL_WORDS, UNIT, words_of
from filt_py._samples import Samples
from filt_py._threads import in_order

from ..replacing import Target
from ..source import READ_SAMPLES, Input, Results, Source
from .cells import DateCells, NumberCells, cells_of
from .damage import MOST_WORDS, SHOWN, WORD, Damage, word_error
from .dialect import NUMBER_LIKE
from .grid import Grid
from .heading import stated_units
from .regular import RegularRows, has_libraries
from .resampled import NewTable, shifted_numbers
from .rows import Block, is_unchanged, write_numbers
from .splitter import Splitter
from .stated import stated_codes

LONG_FILE = 1 << 20  # bytes; a shorter one is done before Arrow would be imported
MOST_WORKERS = 4  # more would only wait for the part that Python runs
LONG_FOOTER = 20  # lines
FIRST_ROWS = 100  # that show a notation
FEWEST_READINGS = 8  # different numbers beside a word; a column of labels has fewer


class Filtered(NamedTuple):
    """A block, and its filtered columns as (rows, columns)."""

    block: Block | RegularRows
    columns: list[int]
    values: Floats
    unchanged: NDArray[np.bool_]

    def each_column(self) -> Iterator[tuple[int, Floats, NDArray[np.bool_]]]:
        return zip(self.columns, self.values.T, self.unchanged.T, strict=True)


class Table(Source):
    holds_gaps = True

    def __init__(self, given: Input, opened: ExitStack, grid: Grid) -> None:
        super().__init__(given, opened)
        self._grid, self._numbers = grid, self.scratch()
        may_group = self.options.by is not None
        self._cells = [cells_of(grid, i, may_group) for i in range(len(grid.names))]
        # Each row is kept as its line number, and then the numbers of each column.
        self._starts = list(accumulate((each.width for each in self._cells), initial=1))
        clock = grid.layout.numeric[0] if grid.layout.starts_with_a_clock else None
        self._damage = damage = Damage(len(self._cells), clock, grid.text.readable)

        splitter, breaks, remarks = grid.splitter(), [], []
        self._regular: set[int] = set()  # the numbers of the chunks that are read the fast way
        self._is_fast = grid.text.size >= LONG_FILE and has_libraries()
        self._workers = min(given.workers, MOST_WORKERS) if self._is_fast else 1
        for block in grid.blocks_or_rows(splitter, self._parsed_rows, self._workers):
            if isinstance(block, RegularRows):
                self._regular.add(block.number)
            else:
                breaks += [Break(damage.rows + row, "block") for row in block.breaks]
                remarks += [damage.rows + row for row in block.remarks]
            if block.lines:
                self._parse(block)
            self.progress(grid.text.fraction_read)
        self.fields = [each.finish() for each in self._cells]
        self.missing_codes = stated_codes(grid.header)
        columns, rows = list(range(len(self.fields))), damage.rows
        lone_number = grid.unlabelled_rate(rows)
        self.parts = [Part(columns, rows, grid.stated_rates, breaks, 0, lone_number, remarks)]
        self._note_the_layout(splitter)

    def _parsed_rows(self, number: int, chunk: str) -> RegularRows | None:
        dialect, contents = self._grid.dialect, self._grid.layout.contents
        rows = RegularRows.find(number, chunk, dialect, len(contents)) if self._is_fast else None
        return rows if rows and rows.parse(contents) else None

    def _parse(self, block: Block | RegularRows) -> None:
        numbers = block.numbers if isinstance(block, RegularRows) else {}
        parsed, texts = [], {}
        for i, kind in enumerate(self._cells):
            if i in numbers and type(kind) is NumberCells:
                parsed.append(numbers[i])
            else:
                parsed.append(kind.parse(block.column(i)))
                texts[i] = kind.texts
        lines = block.lines
        lines_as_array = np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
        self._numbers.append(np.column_stack([lines_as_array, *parsed]))
        texts = {i: rows for i, rows in texts.items() if rows}
        self._damage.add(block, texts, self._grid.layout.numeric[-1])

    def _note_the_layout(self, splitter: Splitter) -> None:
        if self._grid.layout.start > 1:
            self.note(f"the data starts at line {self._grid.layout.start + 1}")
        if splitter.blank_rows:
            self.note(f"{splitter.blank_rows} blank or comment rows were not counted as samples")
        if count := splitter.remark_lines:
            text = f"{count} lines of text among the rows, from line {splitter.first_remark} on, "
            if len(self.fields) > 1:
                self.note(f"{text}are kept, and are no samples")
            else:
                warn(
                    f"{text}are no samples; if they stand for samples, give $missing", missing=None
                )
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
        pieces = [np.array(pick(self._numbers.read_rows(x, width))) for x in spans]
        values = np.hstack(pieces) if pieces[1:] else pieces[0]
        gaps = self._damage.gaps
        values[..., gaps[(gaps >= rows.start) & (gaps < rows.stop)] - rows.start] = np.nan
        return values

    def _of_column(self, kept: Floats, column: int) -> Floats:
        return kept[:, self._starts[column] : self._starts[column + 1]]

    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        def values(kept: Floats) -> Any:
            found = [self._cells[i].values(self._of_column(kept, i)) for i in columns]
            return found or np.empty((0, len(kept)))

        return self._gather(rows, values).T

    def times(self, part: Part, column: int, rows: slice) -> Floats:
        return self._gather(
            rows, lambda kept: self._cells[column].times(self._of_column(kept, column))
        )

    def labels(self, part: Part, column: int) -> Floats:
        """A word in a column of numbers, or in one that starts empty, is a label too."""
        values = self.times(part, column, slice(0, part.rows))
        if cells := self._damage.texts_of(column):
            codes = np.unique([cell.text for cell in cells], return_inverse=True)[1]
            unused = 2 * abs(values[np.isfinite(values)]).max(initial=0) + 1
            values[[cell.row for cell in cells]] = unused * (1 + codes)
        return values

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

    def find_damaged_rows(self, columns: Sequence[int]) -> bool:
        if self.options.nan != "raise":
            self._damage.gaps = self._damage.accidents(columns)
        if (rows := self._damage.gaps).size:
            lines = listed(str(self._line(row)) for row in rows.tolist())
            warn(f"{len(rows)} cut-off or garbled rows are gaps, and are kept: line {lines}")
        return bool(rows.size)

    def check_cells(self, columns: Sequence[int], omitted: Indices) -> None:
        self._damage.check({i: self._name(i) for i in columns}, omitted, self._grid.missing_words)

    def _check_for_words(self, column: int) -> None:
        """A word for a missing value may be in most rows, so that the column looks like text."""
        grid, width = self._grid, len(self.fields)
        lines = {row[column]: line for line, row in grid.samples[::-1] if len(row) == width}
        odd = sorted((line, x) for x, line in lines.items() if grid.dialect.number(x) is None)
        if 0 < len(odd) <= MOST_WORDS and len(lines) - len(odd) >= FEWEST_READINGS:
            words = [grid.text.readable(cell) for _, cell in odd]
            if all(map(WORD.fullmatch, words)):
                raise word_error(odd[0][0] + 1, self._name(column), words, grid.missing_words)

    def check_notation(self, signals: Sequence[int]) -> None:
        dialect, rows = self._grid.dialect, self._grid.samples[:FIRST_ROWS]
        for i, field in enumerate(self.fields):
            if field.kind != "text" or field.stated == "key" or words_of(field.name) & LABEL_WORDS:
                continue
            if not words_of(field.name) & (GROUP_WORDS | FLAG_WORDS):
                self._check_for_words(i)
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

    def filtered_blocks(self, target: Target, results: Results) -> Iterator[Filtered]:
        """The whole file, block by block."""
        ((part, result),), done, grid = results.items(), 0, self._grid
        are_numbers = all(grid.layout.contents[i] == "number" for i in result.columns)

        def find(number: int, chunk: str) -> RegularRows | None:
            if are_numbers and number in self._regular:
                return RegularRows.find(number, chunk, grid.dialect, len(self.fields))
            return None

        for block in grid.blocks_or_rows(grid.splitter(), find, 1):
            if block.lines:
                rows = slice(done, done := done + len(block.lines))
                old = self.read(part, result.columns, rows)
                new = result.next_rows(old.copy())
                yield Filtered(block, result.columns, target.rounded(new), is_unchanged(old, new))
            else:
                yield Filtered(block, [], np.empty((0, 0)), np.empty((0, 0), bool))
            self.progress(grid.text.fraction_read)

    def _as_bytes(self, filtered: Filtered) -> bytes:
        block, text, dialect = filtered.block, self._grid.text, self._grid.dialect
        if isinstance(block, RegularRows):
            columns, values, unchanged = filtered[1:]
            return text.encode(block.with_numbers(columns, values, ~unchanged))
        for column, values, unchanged in filtered.each_column():
            old = block.columns[column]
            cells = write_numbers(old, values, dialect)
            for row in np.flatnonzero(unchanged).tolist():
                cells[row] = old[row]
            block.columns[column] = dialect.set_apart(cells) if column else cells
        return text.encode(block.text(dialect))

    def write_text(self, sink: BinaryIO, blocks: Iterable[Filtered]) -> None:
        sink.write(self._grid.text.encode(self._grid.text.bom))
        sink.writelines(in_order(self._as_bytes, blocks, self._workers))

    def _write_blocks(self, target: Target, blocks: Iterable[Filtered]) -> None:
        self.write_text(target.open(), blocks)

    def write(self, target: Target, results: Results) -> None:
        self._write_blocks(target, self.filtered_blocks(target, results))

    def _set_times(self, table: NewTable, times: NewTimes) -> None:
        part, dialect = self.parts[0], self._grid.dialect
        read = partial(self.times, part, rows=slice(0, part.rows))
        for column, offset in times.each_offset(read):
            if isinstance(kind := self._cells[column], DateCells):
                texts = kind.stamps.as_text(read(column)[times.firsts] + offset)
            else:
                texts = shifted_numbers(table.old[column], times.firsts, offset, dialect)
            table.set_times(column, texts)

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        table = NewTable(self._grid, signals, new)
        if lines := listed(map(str, table.header.lost)):
            self.report_loss(target, f"the header's old rate or length (line {lines})")
        if self._grid.side_columns:
            self.report_loss(target, "the header beside the first rows")
        if target.replaces_input and np.setdiff1d(self._damage.gaps, new.nearest[new.events]).size:
            self.report_loss(target, "the cut-off or garbled rows")
        for times in new.times:
            self._set_times(table, times)
        blocks = (
            Filtered(block, signals.columns, target.rounded(y), ~np.isfinite(y))
            for block, y in table.blocks()
        )
        self._write_blocks(target, blocks)
