"""Which lines after the header are rows of data, and their cells."""

from collections.abc import Callable
from itertools import repeat

from filt_py._errors import FilterError

from .blocks import Header
from .dialect import Dialect, core, is_comment, is_missing
from .layout import Layout, content_of, is_summary
from .rows import Block, not_bare

LONGEST_HEADER = 1000  # lines, of one that is repeated


class BrokenTable(Exception):
    """More rows of data follow a line that is none. The argument is that line's number."""


class Splitter:
    """Cuts the whole records after the header into blocks. Make one for each pass."""

    def __init__(
        self,
        layout: Layout,
        dialect: Dialect,
        header: Header,
        decode: Callable[[str], str],
        blank_is_gap: bool,
    ) -> None:
        self._dialect, self._header, self._decode = dialect, header, decode
        self._contents, self._numeric = layout.contents, layout.numeric
        self._span, self._blank_is_gap = self._numeric[-1] + 1, blank_is_gap
        self._line = layout.start  # the last one read
        self._pending_blanks, self._was_short = 0, False
        self._between: list[str] = []  # the lines since the last row, if any of them is a header's
        self.blank_rows = 0  # and comments, between rows of data
        self.footer = 0  # the first line that is not data, if no rows have come since
        self.footer_lines = 0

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
        # Blank rows, comments, headers and footers all show in the cells that should hold numbers.
        numbers, firsts = columns[self._contents.index("number")], "".join(columns[0])
        has_comments = any(mark in firsts for mark in ("#", "%", "//"))
        if has_comments or is_summary(lines[-1], self._contents):
            return None
        if not all(self._is_a_row(lines[i]) for i in not_bare(numbers, " ")):
            return None
        self._was_short = False
        numbered = list(range(self._line + 1, self._line + 1 + len(lines)))
        return Block(columns, numbered, [ending] * len(lines))

    def _content(self, cells: list[str], column: int) -> str:
        return content_of(core(cells[column]), self._dialect) if column < len(cells) else "empty"

    def _is_data(self, line: str, cells: list[str]) -> bool:
        """Whether a line is a row of data, perhaps damaged: one cell that fits its column is
        enough. After a line of text, all cells must fit."""
        first = self._numeric[0]
        starts_well = self._content(cells, first) == self._contents[first]
        if starts_well and not self.footer and not first:  # as nearly always
            return True
        if is_summary(line, self._contents) or self._header.has_line_like(self._decode(line)):
            return False
        found = [(self._content(cells, i), self._contents[i]) for i in self._numeric]
        if self.footer:
            return starts_well and all(content in (wanted, "empty") for content, wanted in found)
        if any(content == wanted for content, wanted in found):
            return True
        return len(cells) >= self._span and all(is_missing(core(cells[i])) for i in self._numeric)

    def _is_blank(self, line: str, cells: list[str]) -> bool:
        if not line or is_comment(line):
            return True
        is_gap = len(cells) >= self._span and (self._blank_is_gap or line.strip() == '""')
        return not any(map(core, cells)) and (not is_gap or bool(self.footer))

    def _is_a_row(self, line: str) -> bool:
        cells = self._dialect.split(line.rstrip("\r\n"))
        return not self._is_blank(line, cells) and self._is_data(line, cells)

    def _split_each(self, lines: list[str]) -> Block:
        block = Block([[] for _ in self._contents])
        for number, line in enumerate(lines, self._line + 1):
            cells = self._dialect.split(line.rstrip("\r\n"))
            is_last = number == self._line + len(lines)
            is_cut_off = is_last and len(cells) < self._span and not self._was_short
            if self._is_blank(line, cells):
                self._pending_blanks += bool(line)
                self._pass_over(block, line, is_comment(line))
            elif is_cut_off or not self._is_data(line, cells):  # a short last row ends a log
                self.footer = self.footer or number
                self.footer_lines += 1
                self._pass_over(block, line, True)
            else:
                self._end_interruption(block)
                self._add_row(block, number, line, cells)
        return block

    def _pass_over(self, block: Block, line: str, may_be_header: bool) -> None:
        block.keep(line)
        if may_be_header and len(self._between) < LONGEST_HEADER:
            self._between.append(self._decode(line))

    def _end_interruption(self, block: Block) -> None:
        has_header_line = any(map(self._header.has_line_like, self._between))
        if has_header_line and self._header.is_repeated_by(self._between):
            block.breaks.append(len(block.lines))
        elif self.footer:
            raise BrokenTable(self.footer)
        else:
            self.blank_rows += self._pending_blanks
        self._between, self._pending_blanks, self.footer, self.footer_lines = [], 0, 0, 0

    def _add_row(self, block: Block, number: int, line: str, cells: list[str]) -> None:
        """Text after the last column is a remark, but a number there has shifted the others."""
        width = len(self._contents)
        if len(cells) > width and self._dialect.is_number(cells[width]):
            raise wrong_cell_count(number, len(cells), width)
        if len(cells) < width:
            block.short[len(block.lines)] = len(cells)
        self._was_short = len(cells) < self._span
        for column, cell in zip(block.columns, cells + [""] * (width - len(cells)), strict=False):
            column.append(cell)
        block.lines.append(number)
        block.tails.append(line[len(self._dialect.joiner.join(cells[:width])) :])


def wrong_cell_count(line: int, count: int, width: int) -> FilterError:
    return FilterError(
        f"line {line} has {count} cells where the others have {width}; mend it, check $separator "
        "and $decimal, or give $last_line if the data ends before it",
        separator=None,
        decimal=None,
        last_line=line - 1,
    )
