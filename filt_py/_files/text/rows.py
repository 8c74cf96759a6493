"""Lines to columns of cells and back, keeping every character."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..._errors import FilterError
from ..._samples import Samples
from ..source import Process
from .dialect import Dialect, core, is_comment, is_missing
from .layout import Layout, content_of, is_summary

LONGEST_CELL = 100  # lines
IN_A_NUMBER, NAN_LETTERS = "0123456789eE+-", "nNaA"


@dataclass
class Block:
    """Rows of data. Whatever is not a cell of `columns` is kept in `lead` and `tails`."""

    columns: list[list[str]]
    lines: list[int] = field(default_factory=list)  # each row's line number
    tails: list[str] = field(default_factory=list)  # what follows each row's last column
    lead: str = ""  # what precedes the first row
    places: NDArray[np.intp] | None = None  # of the rows in time, where some are missing

    def spread(self, values: Floats) -> Floats:
        """The rows' values, with NaN for each missing row."""
        if self.places is None:
            return values
        spread = np.full((self.places[-1] + 1, values.shape[1]), np.nan)
        spread[self.places] = values
        return spread

    def through(self, process: Process, values: Floats) -> Samples:
        """What a process, which sees the missing rows too, makes of those that are there."""
        result = process(self.spread(values))
        return result if self.places is None else result[self.places]

    def text(self, dialect: Dialect) -> str:
        rows = map(dialect.joiner.join, zip(*self.columns, strict=True))
        return self.lead + "".join(map(operator.add, rows, self.tails))

    def keep(self, line: str) -> None:
        if self.tails:
            self.tails[-1] += line
        else:
            self.lead += line


class BrokenTable(Exception):
    """More rows of data follow a line that is none. The argument is that line's number."""


def _has_only(text: str, others: str) -> bool:
    """Whether there is nothing in it but the characters of a bare number, and these."""
    return text.isascii() and not text.encode().translate(None, (IN_A_NUMBER + others).encode())


def _not_bare(cells: Sequence[str], padding: str = "") -> list[int]:
    """Where the cells are that are blank, or have more than a number and this padding."""
    joined = "".join(cells)
    if _has_only(joined, f".,{padding}") and all(map(str.strip, cells) if " " in joined else cells):
        return []
    allowed = f"{IN_A_NUMBER}.,{padding}"
    return [i for i, cell in enumerate(cells) if cell.strip(allowed) or not cell.strip()]


def _plain_numbers(cells: Sequence[str], dialect: Dialect) -> Floats | None:
    """The quick way, if every cell is a bare number, NaN or empty."""
    text = "\n".join(cells)
    if not _has_only(text, f"\n {dialect.decimal}{NAN_LETTERS}") or "+n" in text.lower():
        return None
    plain = cells if dialect.decimal == "." else text.replace(",", ".").split("\n")
    if not all(plain):
        plain = [cell or "nan" for cell in plain]
    try:
        return np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        return None


def read_numbers(cells: Sequence[str], dialect: Dialect) -> tuple[Floats, int | None]:
    """The numbers, with NaN for gaps and text, and the position of the first text."""
    if (values := _plain_numbers(cells, dialect)) is not None:
        return values, None
    found = list(map(dialect.number, cells))
    return np.array(found, float), found.index(None) if None in found else None


def write_numbers(cells: Sequence[str], values: Floats, dialect: Dialect) -> list[str]:
    if dialect.decimal == dialect.separator:
        return list(map(dialect.write, cells, values.tolist()))
    texts = list(map(repr, values.tolist()))
    if dialect.decimal != ".":
        texts = "\n".join(texts).replace(".", ",").split("\n")
    for i in {*_not_bare(cells), *np.flatnonzero(~np.isfinite(values)).tolist()}:
        texts[i] = dialect.write(cells[i], float(values[i]))
    return texts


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


@dataclass(frozen=True)
class Plan:
    """Which columns are wanted, and what a row without numbers in them means."""

    signals: Sequence[int]
    time: Sequence[int] = ()
    remarks: Sequence[int] | None = None  # a row with these and no signal is an event
    blank_is_gap: bool = False
    pads: bool = False  # whether a short row is filled up, rather than refused


class Splitter:
    """Cuts the whole records after the preamble into blocks."""

    def __init__(self, layout: Layout, dialect: Dialect, plan: Plan) -> None:
        self._dialect, self._contents, self._plan = dialect, layout.contents, plan
        self._used = [*plan.time, *plan.signals]
        self._span = max(self._used) + 1
        self._line = layout.start  # the last one read
        self._pending_blanks = 0
        self.blank_rows = 0  # and comments, between rows of data
        self.events = 0
        self.footer = 0  # the first line that is not data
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
        # Blank rows, comments, events and footers all show in the cells that should hold numbers.
        witness, firsts = columns[self._plan.signals[0]], "".join(columns[0])
        if any(mark in firsts for mark in ("#", "%", "//")) or is_summary(
            lines[-1], self._contents
        ):
            return None
        if not all(self._is_sample(lines[i]) for i in _not_bare(witness, " ")):
            return None
        numbers = list(range(self._line + 1, self._line + 1 + len(lines)))
        return Block(columns, numbers, [ending] * len(lines))

    def _fits(self, cells: list[str], column: int) -> bool:
        found = content_of(core(cells[column]), self._dialect) if column < len(cells) else "empty"
        return found == self._contents[column] and found in ("number", "date")

    def _are_missing(self, cells: list[str], columns: Sequence[int]) -> bool:
        return all(i >= len(cells) or is_missing(core(cells[i])) for i in columns)

    def _is_data(self, cells: list[str]) -> bool:
        """Damaged or not, as long as something in it fits its column. After a footer, all must."""
        if self.footer:
            return all(self._fits(cells, i) for i in self._used)
        if self._fits(cells, self._plan.signals[0]):  # as nearly always
            return True
        if any(self._fits(cells, i) for i in range(len(self._contents))):
            return True
        return len(cells) >= self._span and self._are_missing(cells, self._used)

    def _is_event(self, cells: list[str]) -> bool:
        plan = self._plan
        if not plan.time or not self._are_missing(cells, plan.signals):
            return False
        if self._are_missing(cells, plan.time):  # other columns go on for longer
            return True
        extra = range(len(self._contents), len(cells))
        return plan.remarks is not None and not self._are_missing(cells, [*plan.remarks, *extra])

    def _is_skipped(self, line: str, cells: list[str]) -> bool:
        if not line or is_comment(line):
            return True
        gap = len(cells) >= self._span and (self._plan.blank_is_gap or line.strip() == '""')
        return not any(map(core, cells)) and (not gap or bool(self.footer))

    def _is_footer(self, line: str, cells: list[str], is_last: bool) -> bool:
        """A short last row is where a log stopped."""
        cut_off = is_last and len(cells) < self._span and not self._plan.pads
        return cut_off or is_summary(line, self._contents) or not self._is_data(cells)

    def _is_sample(self, line: str) -> bool:
        """For a line that has all its cells."""
        cells = self._dialect.split(line.rstrip("\r\n"))
        return not (
            self._is_skipped(line, cells)
            or self._is_footer(line, cells, is_last=False)
            or self._is_event(cells)
        )

    def _split_each(self, lines: list[str]) -> Block:
        block, joiner = Block([[] for _ in range(self._span)]), self._dialect.joiner
        for number, line in enumerate(lines, self._line + 1):
            cells = self._dialect.split(line.rstrip("\r\n"))
            if self._is_skipped(line, cells):
                self._pending_blanks += bool(line)
                block.keep(line)
            elif self._is_footer(line, cells, number == self._line + len(lines)):
                self.footer = self.footer or number
                self.footer_lines += 1
                block.keep(line)
            elif self.footer:
                raise BrokenTable(self.footer)
            elif self._is_event(cells):
                self.events += 1
                block.keep(line)
            else:
                for column, cell in zip(block.columns, self._checked(number, cells), strict=False):
                    column.append(cell)
                block.lines.append(number)
                block.tails.append(line[len(joiner.join(cells[: self._span])) :])
                self.blank_rows += self._pending_blanks
                self._pending_blanks = 0
        return block

    def _checked(self, number: int, cells: list[str]) -> list[str]:
        """Text after the last column is a remark, but a number there has shifted the others."""
        width = len(self._contents)
        if len(cells) == width:
            return cells
        if self._plan.pads:
            return cells + [""] * width
        if len(cells) < self._span or self._dialect.is_number("".join(cells[width : width + 1])):
            raise FilterError(
                f"line {number} has {len(cells)} cells where the others have {width}; mend it, "
                f"check --separator and --decimal, or give --last-line {number - 1}"
            )
        return cells
