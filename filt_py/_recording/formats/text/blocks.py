"""A header that comes again, between two blocks of rows."""

import re
from collections.abc import Sequence

from filt_py._recording.times.rate import agree

from .dialect import Dialect, is_comment
from .heading import find_heading
from .layout import Layout, row_of, wording
from .stated import stated_rates


class Header:
    """`rows` are the cells of the lines above the data, and `text` is those lines, decoded."""

    def __init__(
        self, rows: Sequence[list[str]], text: str, layout: Layout, dialect: Dialect
    ) -> None:
        self._layout, self._dialect = layout, dialect
        self.names, self.units = find_heading(rows, text, layout, dialect)
        self.rates = stated_rates(text, rows, dialect)
        self._lines = {wording(" ".join(cells)) for cells in rows} - {""}
        self._labels = {wording(cells[0]) for cells in rows} - {""}

    def has_line_like(self, line: str) -> bool:
        """Whether the header has this line, apart from its numbers; or a setting with its label."""
        if not self._lines or not re.search(r"[^\W\deE]", line):
            return False
        cells = row_of(0, line, self._dialect).cells
        if wording(" ".join(cells)) in self._lines:
            return True
        has_labels = self._layout.contents[0] in ("number", "empty") and not is_comment(line)
        return has_labels and wording(cells[0]) in self._labels

    def of_lines(self, lines: Sequence[str]) -> "Header":
        rows = [row_of(0, line, self._dialect).cells for line in lines]
        return Header(list(filter(any, rows)), "".join(lines), self._layout, self._dialect)

    def has_names_in(self, lines: Sequence[str]) -> bool:
        """Whether these lines name the columns, as this header does, or state another rate."""
        again = self.of_lines(lines)
        rates_differ = not all(map(agree, self.rates, again.rates))
        return rates_differ or (any(self.names) and any(again.names))

    def is_repeated_by(self, lines: Sequence[str]) -> bool:
        """Whether these lines start another block with the same columns and the same rate."""
        again = self.of_lines(lines)
        renamed = any(again.names) and [*map(wording, again.names)] != [*map(wording, self.names)]
        rates_agree = all(agree(a, b) for a, b in zip(self.rates, again.rates, strict=False))
        return any(map(self.has_line_like, lines)) and rates_agree and not renamed
