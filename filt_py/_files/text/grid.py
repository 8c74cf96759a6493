"""A text file as rows and columns, before anything is known of what they mean."""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice

from ..._arguments import integer
from ..._errors import FilterError, warn
from ..options import Options
from .decoding import Text
from .dialect import Dialect, core, is_comment, sniff
from .heading import find_heading
from .layout import content_of, find_layout
from .rows import Block, BrokenTable, Plan, Splitter, whole_records
from .stated import stated_rates

HEAD_LINES = 5000  # that the layout and the rate are found from
HEAD_CHUNKS = 8
MOST_SKIPPED = 10**7
SIDE_HEADER_ROWS = 30
SMALLEST_TABLE = 5  # rows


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


class Grid:
    def __init__(self, text: Text, options: Options) -> None:
        self.text = text
        skip = 0 if options.skip is None else integer("--skip", options.skip, 0, MOST_SKIPPED)
        self._last_line = 1 << 62
        if options.last_line is not None:
            self._last_line = integer("--last-line", options.last_line, skip + 1, self._last_line)

        # Of a long preamble only the end can matter, and the rest is stood in for.
        kept = max(skip - HEAD_LINES, 0)
        head = [""] * kept + self._lines(kept, skip - kept + HEAD_LINES, HEAD_CHUNKS + skip)
        self.is_all_in_head = len(head) < skip + HEAD_LINES and text.chunk_count <= HEAD_CHUNKS
        self.dialect = sniff(head[skip:], options.separator, options.decimal)
        records = list(chain(*whole_records(head, self.dialect)))
        self.layout = layout = find_layout(records, self.dialect, options.skip)
        self.first_records = records[layout.start :]

        # Another table above has its own header, which says nothing of this one.
        earlier = _tables(head[kept : layout.start], self.dialect, kept, SMALLEST_TABLE)
        if earlier and options.skip is None:
            warn(
                f"another table, above the data, is left as it is; --skip {earlier[0].start} "
                f"--last-line {earlier[0].stop} reads that one"
            )
        top = earlier[-1].stop if earlier else 0
        self.header = text.readable("".join(head[top : layout.start]))
        above = [list(map(text.readable, row.cells)) for row in layout.above if row.line >= top]
        self.names, self.units = find_heading(above, self.header, layout, self.dialect)
        self.header += self._side_header()
        self.stated_rates = stated_rates(self.header, above, self.dialect)

    def _lines(self, start: int, count: int, chunks: int | None = None) -> list[str]:
        lines = chain.from_iterable(islice(self.text.chunks(), chunks))
        return list(islice(lines, start, min(start + count, self._last_line)))

    def _side_header(self) -> str:
        """Settings that stand beside the first rows, in columns that are empty further down."""
        first = self.layout.numeric[0]
        if first < 2 or any(self.names[:first]):
            return ""
        rows = self.layout.rows[:SIDE_HEADER_ROWS]
        return self.text.readable("".join("\t".join(row.cells[:first]) + "\n" for row in rows))

    def is_seldom_filled(self, column: int) -> bool:
        rows = self.layout.rows[:200]
        return 2 * sum(any(row.cells[column : column + 1]) for row in rows) < len(rows)

    def chunks(self) -> Iterator[tuple[str, list[str]]]:
        """The file in order, as text that is not data and the records that follow it. No piece
        ends inside a quoted cell, and blank lines at the very end are not records."""
        done = 0
        held: list[str] = []
        for lines in self.text.chunks():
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

    def splitter(self, plan: Plan) -> Splitter:
        return Splitter(self.layout, self.dialect, plan)

    def _split(self, splitter: Splitter, records: list[str]) -> Block:
        try:
            return splitter.split(records) if records else Block([])
        except BrokenTable as error:
            raise self.broken_at(*error.args) from None

    def first_block(self, splitter: Splitter) -> Block:
        return self._split(splitter, self.first_records)

    def blocks(self, splitter: Splitter) -> Iterator[Block]:
        for lead, records in self.chunks():
            block = self._split(splitter, records)
            block.lead = lead + block.lead
            yield block

    def broken_at(self, line: int) -> FilterError:
        """The error for a line that is not data, with more data after it."""
        text, *after = self._lines(line - 1, HEAD_LINES)
        problem = f'line {line}: "{self.text.readable(text).strip()[:40]}" is not a row of numbers'
        advice = f"mend it, or give --last-line {line - 1} for the rows above"
        if later := _tables(after, self.dialect, line, 2):
            problem += f", and the file holds {len(later) + 1} or more separate runs"
            end = f" --last-line {later[0].stop}" if len(later) > 1 else ""
            advice += f", or --skip {later[0].start}{end} for the next"
        return FilterError(f"{problem}; {advice}")
