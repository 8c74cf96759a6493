"""Which lines after the header are rows of data, and their cells."""

import re
from collections.abc import Callable
from itertools import repeat

from .blocks import Header
from .dialect import Dialect, core, is_comment
from .layout import Layout, content_of, is_summary
from .regular import RegularRows
from .rows import Block, not_bare

LONGEST_HEADER = 1000  # lines, of one that is repeated
FEWEST_ROWS = 3  # above a message; fewer may be numbers of the header
WORD, WORDS = re.compile(r"[^\W\d_]{3}"), re.compile(r"[^\W\d_]{2}\W* [^\W\d_]{2}")


class BrokenTable(Exception):
    """Another table follows this one. The argument is the number of the first line between."""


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
        self._start = self._line = layout.start  # the last one read
        self._pending_blanks, self._was_short = 0, False
        self._between: list[str] = []  # the lines since the last row, if any of them is a header's
        self.blank_rows = 0  # and comments, between rows of data
        self.footer = 0  # the first line that is not data, if no rows have come since
        self.footer_lines = 0
        self.remark_lines = self.first_remark = 0  # of text, between rows of data
        self._has_clock, self._last_time = layout.starts_with_a_clock, ""

    def split(self, lines: list[str], is_last: bool) -> Block:
        block = self._split_uniform(lines) or self._split_each(lines, is_last)
        self._line += len(lines)
        return block

    def accept(self, rows: RegularRows) -> range | None:
        """Their line numbers, if they are all data and no interruption ends with them."""
        if self.footer or self._pending_blanks:
            return None
        if not all(self._is_a_row(rows.line(row)) for row in rows.doubtful):
            return None
        last = self._dialect.split(rows.line(len(rows) - 1).rstrip("\r\n"))
        self._was_short, self._last_time = False, last[self._numeric[0]]
        first, self._line = self._line + 1, self._line + len(rows)
        return range(first, self._line + 1)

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
        doubtful = not_bare(numbers, " ")
        for second in (columns[i] for i in self._numeric[1:3] if " " in text):
            doubtful += [i for i in not_bare(second, " ") if WORDS.search(second[i])]
        if not all(self._is_a_row(lines[i]) for i in doubtful):
            return None
        self._was_short, self._last_time = False, columns[self._numeric[0]][-1]
        numbered = list(range(self._line + 1, self._line + 1 + len(lines)))
        return Block(columns, numbered, [ending] * len(lines))

    def _content(self, cells: list[str], column: int) -> str:
        return content_of(core(cells[column]), self._dialect) if column < len(cells) else "empty"

    def _is_message(self, cells: list[str]) -> bool:
        """Whether a line with numbers in it is an event or a message: it has words where a row has
        its time, or only words after that."""
        first, *others = (i for i in self._numeric if i < len(cells) or i == self._numeric[0])
        fits = len(cells) == len(self._contents)
        if self._content(cells, first) == "text":
            has_more_text = any(self._content(cells, i) == "text" for i in others)
            is_phrase = self._has_clock and (has_more_text or " " in core(cells[first]))
            return (is_phrase or not fits) and bool(WORD.search(cells[first]))
        if not others or self._content(cells, others[0]) != "text":
            return False
        has_words = any((WORDS if fits else WORD).search(cells[i]) for i in others)
        return has_words and all(self._content(cells, i) != "number" for i in others)

    def _is_garbled(self, line: str, cells: list[str]) -> bool:
        """Whether a line in which no cell fits still has the shape of a row."""
        has_digits = re.search("[0-9]", line) and not re.search(r"[^\W\d_]{2}|:", line)
        return len(cells) == len(self._contents) and bool(has_digits)

    def _is_data(self, line: str, cells: list[str]) -> bool:
        """Whether a line is a row of data, perhaps damaged: one cell that fits its column is
        enough. After a line of text, all cells must fit."""
        first = self._numeric[0]
        starts_well = self._content(cells, first) == self._contents[first]
        if WORD.search(line) and self._is_message(cells):
            return False
        if starts_well and not self.footer and not first:  # as nearly always
            return True
        if is_summary(line, self._contents) or self._header.has_line_like(self._decode(line)):
            return False
        found = [(self._content(cells, i), self._contents[i]) for i in self._numeric]
        if self.footer:
            starts_well |= len(cells) >= self._span and core(cells[first]) in self._dialect.missing
            return starts_well and all(content in (wanted, "empty") for content, wanted in found)
        if any(content == wanted for content, wanted in found) or self._is_garbled(line, cells):
            return True
        return len(cells) >= self._span and all(content == "empty" for content, _ in found)

    def _is_blank(self, line: str, cells: list[str]) -> bool:
        if not line or is_comment(line):
            return True
        is_gap = len(cells) >= self._span and (self._blank_is_gap or line.strip() == '""')
        return not any(map(core, cells)) and (not is_gap or bool(self.footer))

    def _is_a_row(self, line: str) -> bool:
        cells = self._dialect.split(line.rstrip("\r\n"))
        return not self._is_blank(line, cells) and self._is_data(line, cells)

    def _split_each(self, lines: list[str], ends_the_file: bool) -> Block:
        block = Block([[] for _ in self._contents])
        for number, line in enumerate(lines, self._line + 1):
            cells = self._dialect.split(line.rstrip("\r\n"))
            is_last = ends_the_file and number == self._line + len(lines)
            is_cut_off = is_last and len(cells) < self._span and not self._was_short
            if self._is_blank(line, cells):
                self._pending_blanks += bool(line)
                self._pass_over(block, line, is_comment(line))
            elif is_cut_off or not self._is_data(line, cells):  # a short last row ends a log
                self.footer = self.footer or number
                self.footer_lines += 1
                self._pass_over(block, line, True)
            else:
                self._end_interruption(block, cells)
                self._add_row(block, number, line, cells)
        return block

    def _pass_over(self, block: Block, line: str, may_be_header: bool) -> None:
        block.keep(line)
        if may_be_header and len(self._between) < LONGEST_HEADER:
            self._between.append(self._decode(line))

    def _is_a_row_of_names(self, line: str) -> bool:
        cells = self._dialect.split(line.rstrip("\r\n"))
        names = [cell for cell in map(core, cells) if content_of(cell, self._dialect) == "text"]
        is_set_apart = self._dialect.joiner or self._pending_blanks
        return len(names) >= max(len(self._numeric), 2) and bool(is_set_apart)

    def _times_go_on(self, cells: list[str]) -> bool:
        if not self._has_clock or len(cells) < self._span:
            return False
        last, now = core(self._last_time), core(cells[self._numeric[0]])
        before, after = self._dialect.number(last), self._dialect.number(now)
        return now > last if before is None or after is None else after > before

    def _may_be_a_header(self, cells: list[str], rows_above: int) -> bool:
        """Whether the text above this row may start a table, rather than be a message."""
        is_other_width = len(cells) != len(self._contents) and self._pending_blanks > 0
        has_names = any(map(self._is_a_row_of_names, self._between))
        return is_other_width or has_names or rows_above < FEWEST_ROWS

    def _end_interruption(self, block: Block, cells: list[str]) -> None:
        header, lines = self._header, self._between
        has_header_line = any(map(header.has_line_like, lines))
        is_message = bool(self.footer) and self._times_go_on(cells)
        is_message = is_message and not (has_header_line and header.has_names_in(lines))
        if has_header_line and not is_message and header.is_repeated_by(lines):
            block.breaks.append(len(block.lines))
        elif (
            self.footer
            and not is_message
            and (has_header_line or self._may_be_a_header(cells, self.footer - 1 - self._start))
        ):
            raise BrokenTable(self.footer)
        elif self.footer:
            block.remarks.append(len(block.lines))
            self.remark_lines += self.footer_lines
            self.first_remark = self.first_remark or self.footer
        else:
            self.blank_rows += self._pending_blanks
        self._between, self._pending_blanks, self.footer, self.footer_lines = [], 0, 0, 0

    def _add_row(self, block: Block, number: int, line: str, cells: list[str]) -> None:
        """Text after the last column is a remark, but a number there has shifted the others."""
        width = len(self._contents)
        if len(cells) > width and self._dialect.is_number(cells[width]):
            block.long[len(block.lines)] = len(cells)
        elif len(cells) < width:
            block.short[len(block.lines)] = len(cells)
        self._was_short = len(cells) < self._span
        for column, cell in zip(block.columns, cells + [""] * (width - len(cells)), strict=False):
            column.append(cell)
        self._last_time = block.columns[self._numeric[0]][-1]
        block.lines.append(number)
        block.tails.append(line[len(self._dialect.joiner.join(cells[:width])) :])
