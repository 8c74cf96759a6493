"""The fast way to read and write rows that are all alike. Any doubt leaves them to the splitter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._recording.interpret.facts import Indices

from ..numerals import printed, prints_fast
from .dialect import RUN_TOGETHER, Dialect
from .layout import Content
from .spans import Marks, has_arrow, numbers_in, replaced, texts_in

Bytes = NDArray[np.uint8]

LINE_FEED, RETURN, SPACE, TAB, QUOTE, COMMA, POINT, ZERO = b'\n\r \t",.0'
SWAPPED_MARKS = bytes.maketrans(b",.", b".,")
WITHOUT_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)
CODEC = "utf-8", "surrogatepass"  # which holds any string, whatever the file's own encoding


def has_libraries() -> bool:
    return prints_fast() and has_arrow()


class Cells(NamedTuple):
    """Where each cell starts and stops in a text, row after row."""

    starts: Indices
    stops: Indices


def _between_separators(codes: Bytes, separator: int, width: int) -> Cells | None:
    is_end = codes == LINE_FEED
    stops = np.flatnonzero((codes == separator) | is_end)
    ends = stops[width - 1 :: width]
    if len(stops) != width * np.count_nonzero(is_end) or not is_end[ends].all():
        return None
    starts = np.zeros_like(stops)
    np.add(stops[:-1], 1, out=starts[1:])
    ends -= codes[ends - 1] == RETURN
    return Cells(starts, stops)


def _between_spaces(codes: Bytes, width: int) -> Cells | None:
    ends = np.flatnonzero(codes == LINE_FEED)
    is_blank = (codes == SPACE) | (codes == TAB) | (codes == LINE_FEED) | (codes == RETURN)
    edges = np.flatnonzero(np.diff(is_blank, prepend=True))
    last_stops = ends - (codes[ends - 1] == RETURN)
    if len(edges) == 2 * (width - 1) * len(ends) and is_blank[last_stops - 1].all():
        # Spaces at the end of a line are one more cell, which is empty.
        edges = np.column_stack([edges.reshape(len(ends), -1), last_stops, last_stops]).ravel()
    starts, stops = edges[::2], edges[1::2]
    if len(starts) != width * len(ends) or (starts[width::width] <= ends[:-1]).any():
        return None
    return Cells(starts, stops) if np.array_equal(stops[width - 1 :: width], last_stops) else None


def _find_cells(text: bytes, separator: str, width: int) -> Cells | None:
    """None unless each line is a row of `width` cells."""
    codes = np.frombuffer(text, np.uint8)
    if not text.endswith(b"\n") or not text[text.rfind(b"\n", 0, -1) + 1 :].strip():
        return None  # a blank line may be no row, if the file ends there
    if b"\r" in text and ((codes[:-1] == RETURN) & (codes[1:] != LINE_FEED)).any():
        return None  # a return alone ends a line too
    if separator == " ":
        return None if b'"' in text else _between_spaces(codes, width)
    cells = _between_separators(codes, ord(separator), width)
    if cells and b'"' in text:  # quotes that come in pairs within a cell hide no separator
        places = cells.stops.searchsorted(np.flatnonzero(codes == QUOTE))
        return cells if np.array_equal(places[::2], places[1::2]) else None
    return cells


def _without_padding(text: bytes, cells: Cells, separator: str) -> Cells:
    """Nor with the quotes around a cell."""
    codes, (starts, stops) = np.frombuffer(text, np.uint8), cells
    if separator != " " and (b" " in text or (separator != "\t" and b"\t" in text)):
        is_padding = (codes == SPACE) | (codes == TAB)
        while (is_cut := is_padding[starts] & (starts < stops)).any():
            starts = starts + is_cut
        while (is_cut := is_padding[stops - 1] & (starts < stops)).any():
            stops = stops - is_cut
    if b'"' in text:
        is_cut = (codes[starts] == QUOTE) & (codes[stops - 1] == QUOTE) & (starts + 1 < stops)
        starts, stops = starts + is_cut, stops - is_cut
    return Cells(starts, stops)


@dataclass
class RegularRows:
    """Lines that each have all the cells. `parse` tells whether those are as they should be."""

    text: bytes
    cells: Cells
    dialect: Dialect
    width: int
    number: int = 0  # of its chunk in the file
    lines: range = range(0)  # each row's line number, which the splitter gives
    numbers: dict[int, Floats] = field(default_factory=dict)  # by column, where all cells are such
    doubtful: list[int] = field(default_factory=list)  # rows that may be something else than data

    @staticmethod
    def find(number: int, lines: str, dialect: Dialect, width: int) -> "RegularRows | None":
        if not dialect.separator.isascii() or dialect.decimal == dialect.separator:
            return None
        cells = _find_cells(text := lines.encode(*CODEC), dialect.separator, width)
        return RegularRows(text, cells, dialect, width, number) if cells else None

    def __len__(self) -> int:
        return len(self.cells.starts) // self.width

    def decoded(self) -> str:
        return self.text.decode(*CODEC)

    def line(self, row: int) -> str:
        start = self.text.rfind(b"\n", 0, self.cells.starts[row * self.width]) + 1
        return self.text[start : self.text.index(b"\n", start) + 1].decode(*CODEC)

    def _joined(self, cells: slice | Indices) -> bytes:
        return texts_in(self.text, self.cells.starts[cells], self.cells.stops[cells])

    def column(self, column: int) -> list[str]:
        return self._joined(np.s_[column :: self.width]).decode(*CODEC).split("\n")

    def _are_missing(self, cells: Indices) -> bool:
        texts = set(self._joined(cells).decode(*CODEC).split("\n")) if len(cells) else set()
        return all((n := self.dialect.number(text)) is not None and np.isnan(n) for text in texts)

    def _parse_numbers(self, contents: Sequence[Content]) -> bool:
        starts, stops = _without_padding(self.text, self.cells, self.dialect.separator)
        text = self.text if self.dialect.decimal == "." else self.text.translate(SWAPPED_MARKS)
        last = np.frombuffer(text, np.uint8).take(stops - 1)
        is_filled = ((last - ZERO < 10) | (last == POINT)) & (starts < stops)
        is_numeric = np.tile([each == "number" for each in contents], len(self))
        values = numbers_in(text, starts, stops, is_filled & is_numeric)
        others = np.flatnonzero(is_numeric & ~is_filled)
        if values is None or not self._are_missing(others):
            return False
        values[others] = np.nan
        for i, content in enumerate(contents):
            if content == "number":
                self.numbers[i] = values[i :: self.width]
            elif content == "empty" and (starts[i :: self.width] == stops[i :: self.width]).all():
                self.numbers[i] = np.full(len(self), np.nan)
        return True

    def parse(self, contents: Sequence[Content]) -> bool:
        """Whether the columns of numbers hold only numbers and gaps."""
        if not self._parse_numbers(contents):
            return False
        first_numbers = self.numbers[contents.index("number")]
        self.doubtful = [0, len(self) - 1, *np.flatnonzero(np.isnan(first_numbers)).tolist()]
        for i in set(range(self.width)) - self.numbers.keys():
            shapes = self._joined(np.s_[i :: self.width]).translate(WITHOUT_DIGITS)
            if not self.dialect.joiner and re.search(RUN_TOGETHER.encode(), shapes):
                return False
            if i < contents.index("number") or contents[i] == "date":
                # Cells that differ only in digits are judged alike.
                self.doubtful += dict(
                    zip(shapes.split(b"\n"), range(len(self)), strict=True)
                ).values()
        return True

    def with_numbers(self, columns: Sequence[int], values: Floats, is_new: Marks) -> str:
        """The text with `values`, which are (rows, columns), in the cells where they are new."""
        is_replaced = np.zeros((len(self), self.width), bool)
        is_replaced[:, columns] = is_new
        if not len(places := np.flatnonzero(is_replaced)):
            return self.decoded()
        order = np.argsort(columns)
        values, is_new = values.T[order].T, is_new.T[order].T
        new = printed(values if is_new.all() else values[is_new])
        commas = np.flatnonzero(np.frombuffer(new, np.uint8) == COMMA)
        separator = self.dialect.separator.encode()
        if (marks := separator + self.dialect.decimal.encode()) != b",.":
            new = new.translate(bytes.maketrans(b",.", marks))
        cores = _without_padding(self.text, self.cells, self.dialect.separator)
        starts, stops = cores.starts.take(places), cores.stops.take(places)
        # Cells with only the separator between them are replaced together.
        is_next = np.frombuffer(self.text, np.uint8).take(stops[:-1]) == separator[0]
        breaks = np.flatnonzero(~is_next | (stops[:-1] + 1 != starts[1:]))
        firsts, lasts = np.append(0, breaks + 1), np.append(breaks, -1)
        new_spans = np.append(0, commas[breaks] + 1), commas[lasts]
        return replaced(self.text, (starts[firsts], stops[lasts]), new, new_spans).decode(*CODEC)
