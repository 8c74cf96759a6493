"""A text file as rows and columns, before anything is known of what they mean."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import replace
from functools import cached_property
from itertools import chain, groupby, islice
from typing import TypeVar

from filt_py._arguments import integer
from filt_py._errors import FilterError, parameter_name, spelled, warn
from filt_py._recording.interpret.missing import missing_words
from filt_py._threads import in_order

from ..options import FileOptions
from .blocks import Header
from .decoding import Text, lines_of
from .dialect import Dialect, core, is_comment, sniff
from .layout import Row, content_of, find_layout
from .regular import RegularRows
from .rows import Block, whole_records
from .splitter import BrokenTable, Splitter
from .stated import stated_rates

HEAD_LINES = 5000  # that the layout is found from
HEAD_CHUNKS = 8
MOST_SKIPPED = 10**7
SIDE_HEADER_ROWS = 30
SMALLEST_TABLE = 5  # rows
FIRST_ROWS = 200  # that tell whether a column is seldom filled
BELIEVABLE_RATES = 1, 1e6  # Hz, for a number without a label

Records = TypeVar("Records", bound=Sized)
Rows = TypeVar("Rows", bound=RegularRows)


def _tables(lines: Sequence[str], dialect: Dialect, first_line: int, least: int) -> list[range]:
    """The runs of equally wide rows of numbers. Each goes from --skip to --last-line."""

    def width(row: tuple[int, str]) -> int:
        kinds = [content_of(core(cell), dialect) for cell in dialect.split(row[1].rstrip("\r\n"))]
        of_numbers = kinds[0] != "text" and kinds.count("number") > kinds.count("text")
        return len(kinds) if of_numbers else 0

    rows = [
        row for row in enumerate(lines, first_line) if row[1].strip() and not is_comment(row[1])
    ]
    runs = [[line for line, _ in run] for cells, run in groupby(rows, width) if cells]
    return [range(run[0], run[-1] + 1) for run in runs if len(run) >= least]


def _with_last_marked(chunks: Iterable[tuple[str, Records]]) -> Iterator[tuple[str, Records, bool]]:
    """Each chunk, and whether no records follow it."""
    held: list[tuple[str, Records]] = []
    for lead, records in chunks:
        if records or not (held and held[0][1]):
            yield from ((*each, False) for each in held)
            held = []
        held.append((lead, records))
    yield from ((*each, True) for each in held)


class Grid:
    def __init__(self, text: Text, options: FileOptions) -> None:
        self.text = text
        skip, self._last_line = 0, 1 << 62
        if options.skip is not None:
            skip = integer(parameter_name("skip"), options.skip, 0, MOST_SKIPPED)
        if (last := options.last_line) is not None:
            self._last_line = integer(parameter_name("last_line"), last, skip + 1, self._last_line)

        # Of a long preamble only the end can matter, and the rest is stood in for.
        kept = max(skip - HEAD_LINES, 0)
        head = [""] * kept + self._lines(kept, skip - kept + HEAD_LINES, HEAD_CHUNKS + skip)
        dialect = sniff(head[skip:], options.separator, options.decimal)
        self.missing_words = sorted(missing_words(options))
        self.dialect = replace(dialect, missing=frozenset(map(text.as_stored, self.missing_words)))
        records = list(chain(*whole_records(head, self.dialect)))
        self.layout = layout = find_layout(records, self.dialect, options.skip)
        self.first_records = records[layout.start :]
        blanks = sum(not record.strip() for record in self.first_records)
        are_spacing = 3 * blanks > len(self.first_records)  # as between all the rows
        self._blank_is_gap = options.nan != "raise" and not are_spacing

        # Another table above has its own header, which says nothing of this one.
        earlier = _tables(head[kept : layout.start], self.dialect, kept, SMALLEST_TABLE)
        if earlier and options.skip is None:
            warn(
                "another table, above the data, is left as it is; $skip $last_line reads that one",
                skip=earlier[0].start,
                last_line=earlier[0].stop,
            )
        self.header_start = top = earlier[-1].stop if earlier else 0
        self.header = text.readable("".join(head[top : layout.start]))
        self._above = [row for row in layout.above if row.line >= top]
        above = [list(map(text.readable, row.cells)) for row in self._above]
        self._repeatable = header = Header(above, self.header, layout, self.dialect)
        self.names, self.units, self.stated_rates = header.names, header.units, header.rates
        self.side_columns = range(0)  # those that hold settings, if these state a rate
        if beside := self._side_header():
            self.header += beside
            self.stated_rates = stated_rates(self.header, above, self.dialect)
            self.side_columns = range(layout.numeric[0] if self.stated_rates != header.rates else 0)

    def _lines(self, start: int, count: int, chunks: int | None = None) -> list[str]:
        lines = chain.from_iterable(map(lines_of, islice(self.text.chunks(), chunks)))
        return list(islice(lines, start, min(start + count, self._last_line)))

    def header_of(self, lines: Sequence[str]) -> Header:
        """What these lines would say, if they stood above the rows."""
        return self._repeatable.of_lines(list(map(self.text.readable, lines)))

    def _side_header(self) -> str:
        """Settings that stand beside the first rows, in columns that are empty further down."""
        first = self.layout.numeric[0]
        if first < 2 or any(self.names[:first]):
            return ""
        rows = self.layout.rows[:SIDE_HEADER_ROWS]
        return self.text.readable("".join("\t".join(row.cells[:first]) + "\n" for row in rows))

    def unlabelled_rate(self, rows: int) -> tuple[float, str] | None:
        """A number that has a line of the header to itself, and does not count the rows."""
        for line, cells in reversed(self._above):
            values = {self.dialect.number(cell) for cell in cells if cell}
            value = values.pop() if len(values) == 1 else None
            if value and BELIEVABLE_RATES[0] <= value <= BELIEVABLE_RATES[1] and value != rows:
                return value, f"line {line + 1}"
        return None

    @cached_property
    def samples(self) -> list[Row]:
        """The first rows, without the messages that have a word in place of the time."""
        clock, rows = self.layout.numeric[0], self.layout.rows
        if not self.layout.starts_with_a_clock:
            return rows
        timed = (row for row in rows if clock < len(row.cells))
        return [row for row in timed if content_of(row.cells[clock], self.dialect) != "text"]

    def is_seldom_filled(self, column: int) -> bool:
        rows = self.layout.rows[:FIRST_ROWS]
        return 2 * sum(any(row.cells[column : column + 1]) for row in rows) < len(rows)

    def _cut_below_header(self) -> Iterator[str]:
        """The file's chunks. None has both lines of the header and lines below it."""
        above = self.layout.start
        for chunk in self.text.chunks():
            header = lines_of(chunk)[:above] if above else []
            above, length = above - len(header), sum(map(len, header))
            yield from filter(None, (chunk[:length], chunk[length:]))

    def chunks(self) -> Iterator[tuple[str, list[str]]]:
        """The file in order, as text that is not data and the records that follow it. No piece
        ends inside a quoted cell, and blank lines at the very end are not records."""
        return self._records((chunk, None) for chunk in self._cut_below_header())

    def _records(
        self, chunks: Iterable[tuple[str, Rows | None]]
    ) -> Iterator[tuple[str, list[str] | Rows]]:
        """A chunk's regular rows stand for its records, where it has nothing but records."""
        done = 0
        held: list[str] = []
        for chunk, rows in chunks:
            if rows and not held and self.layout.start <= done <= self._last_line - len(rows):
                done += len(rows)
                yield "", rows
                continue
            lines = lines_of(chunk)
            first, last = (max(edge - done, 0) for edge in (self.layout.start, self._last_line))
            done += len(lines)
            records, held = whole_records(held + lines[first:last], self.dialect)
            end = len(records)
            while end and not held and records[end - 1] in ("\n", "\r\n", "\r"):
                end -= 1
            held = records[end:] + held
            yield "".join(lines[:first]), records[:end]
            if lines[last:]:
                yield from self._rest(held)
                held = []
                yield "".join(lines[last:]), []
        yield from self._rest(held)

    def _rest(self, held: list[str]) -> Iterator[tuple[str, list[str]]]:
        yield ("", held) if "".join(held).strip() else ("".join(held), [])

    def splitter(self) -> Splitter:
        decode = self.text.readable
        return Splitter(self.layout, self.dialect, self._repeatable, decode, self._blank_is_gap)

    def _split(self, splitter: Splitter, lead: str, records: list[str], is_last: bool) -> Block:
        try:
            block = splitter.split(records, is_last) if records else Block([])
        except BrokenTable as error:
            raise self.broken_at(*error.args) from None
        block.lead = lead + block.lead
        return block

    def blocks(self, splitter: Splitter) -> Iterator[Block]:
        return (self._split(splitter, *each) for each in _with_last_marked(self.chunks()))

    def blocks_or_rows(
        self, splitter: Splitter, find: Callable[[int, str], Rows | None], workers: int
    ) -> Iterator[Block | Rows]:
        """Like `blocks`, but with the regular rows that `find` gives for a chunk and its number."""
        numbered = enumerate(self._cut_below_header())
        chunks = in_order(lambda each: (each[1], find(*each)), numbered, workers)
        for lead, records, is_last in _with_last_marked(self._records(chunks)):
            if isinstance(records, list):
                yield self._split(splitter, lead, records, is_last)
            elif lines := splitter.accept(records):
                records.lines = lines
                yield records
            else:
                yield self._split(splitter, lead, lines_of(records.decoded()), is_last)

    def broken_at(self, line: int) -> FilterError:
        """The error for a line that is not data, with more data after it."""
        text, *after = self._lines(line - 1, HEAD_LINES)
        problem = f'line {line}: "{self.text.readable(text).strip()[:40]}" is not a row of numbers'
        if line <= self.layout.start + 1:  # no rows are above it
            return FilterError(f"{problem}; mend it, or give $skip to start after it", skip=line)
        advice = "mend it, or give $last_line for the rows above"
        if not (later := _tables(after, self.dialect, line, 2)):
            return FilterError(f"{problem}; {advice}", last_line=line - 1)
        end = spelled(" $last_line", last_line=later[0].stop) if len(later) > 1 else ""
        return FilterError(
            f"{problem}, and more rows follow it; {advice}, or $skip{end} for the next",
            last_line=line - 1,
            skip=later[0].start,
        )
