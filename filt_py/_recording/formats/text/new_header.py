"""A table's header at another sampling rate: without the lines that would no longer be true."""

import math
import re
from itertools import chain

from filt_py._plot import with_unit
from filt_py._recording.containers.new_rows import NewRows
from filt_py._recording.times.dates import duration

from .grid import Grid
from .layout import wording
from .rows import whole_records

OWN_LINE = re.compile(r"# Sampling rate: \S+ Hz\s*")
LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# Not one that is part of a word, a date or a time of day.
NUMBER = r"(?<![\w.])(?<![0-9][-/:])[0-9]+(?:MARK[0-9]*)?(?:[eE][+-]?[0-9]+)?(?![-/:.]?[0-9])"
TOO_COMMON = range(10)  # numbers that any header has
ROUNDED = 0.005  # of a rate or a step, as a header may write it


class NewHeader:
    """`lost` has the numbers of the lines that `text` lacks. `lead` is all that is above the first
    of the table's old `rows`."""

    def __init__(self, grid: Grid, lead: str, rows: int, new: NewRows, ending: str) -> None:
        self._grid, self._fs, self._rows = grid, new.old_fs, rows
        records = list(chain(*whole_records(LINE.findall(lead), grid.dialect)))
        above, self._lines = records[: grid.header_start], records[grid.header_start :]
        left_out = {i for i, line in enumerate(self._lines) if self._is_stale(i, line)}
        kept = [line for i, line in enumerate(self._lines) if i not in left_out]
        # A rate may be spread over lines, or stand among the names.
        # A unit such as "0.004 sec" stays true, since the new times are counted in it.
        if grid.header_of(kept).rates and not any(map(duration, grid.units)):
            left_out, kept = {i for i, line in enumerate(self._lines) if line}, self._names(ending)
        self._left_out = {self._key(self._lines[i]) for i in left_out}
        is_own = [bool(OWN_LINE.fullmatch(line)) for line in self._lines]
        self.lost = [grid.header_start + i + 1 for i in sorted(left_out) if not is_own[i]]
        is_plain_table = new.times_tell_rate and len(kept) <= 1  # which any program can read
        if not new.times or any(is_own) or (grid.stated_rates and not is_plain_table):
            is_for_excel = "".join(kept[:1]).startswith("sep=")  # which must stay the first line
            kept.insert(int(is_for_excel), f"# Sampling rate: {new.fs:.12g} Hz{ending}")
        self.text = "".join(above + kept)

    def _has_old_number(self, line: str) -> bool:
        """The count of the rows, the rate or the step, whatever its label is."""
        fs, mark = self._fs, r"\." if self._grid.dialect.separator == "," else "[.,]"
        texts = re.findall(NUMBER.replace("MARK", mark), line)
        numbers = [float(text.replace(",", ".")) for text in texts]
        old = [x for x in (fs, 1 / fs) if x not in TOO_COMMON]
        in_units = {"hz": fs, "khz": fs / 1e3, "ms": 1e3 / fs, "[uµμ]s": 1e6 / fs}
        old += [x for unit, x in in_units.items() if re.search(f"(?i)(?<![a-z]){unit}", line)]
        is_near = (math.isclose(a, b, rel_tol=ROUNDED) for a in numbers for b in old)
        return self._rows in numbers or any(is_near)

    def _is_stale(self, position: int, line: str) -> bool:
        """A line that gives the columns their names or units stays."""
        grid, lines = self._grid, self._lines
        if not re.search("[0-9]", line):
            return False
        if not (self._has_old_number(grid.text.readable(line)) or grid.header_of([line]).rates):
            return False
        before, after = map(grid.header_of, (lines, lines[:position] + lines[position + 1 :]))
        return (before.names, before.units) == (after.names, after.units) or not any(grid.names)

    def _names(self, ending: str) -> list[str]:
        grid, separator = self._grid, self._grid.dialect.separator

        def cell(name: str, unit: str) -> str:
            text = with_unit(name, unit)
            is_plain = not set(text) & {separator, '"', "\r", "\n"} and (text or separator != " ")
            return text if is_plain else '"{}"'.format(text.replace('"', '""'))

        units = [x if i in grid.layout.numeric else "" for i, x in enumerate(grid.units)]
        line = separator.join(map(cell, grid.names, units)) + ending
        return [grid.text.as_stored(line)] * any(grid.names)

    @staticmethod
    def _key(line: str) -> str:
        return wording(line) or line.strip()

    def without_old_rate(self, text: str) -> str:
        """For the lines between rows, where the header may come again."""
        lines = LINE.findall(text)
        return "".join(x for x in lines if not x.strip() or self._key(x) not in self._left_out)
