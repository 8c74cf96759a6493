"""The names and units of a table's columns, from the rows above its data."""

import re
from collections.abc import Sequence
from itertools import takewhile

from filt_py._recording.times.dates import duration
from filt_py._recording.times.naming import (
    BRACKETED,
    COUNTER_WORDS,
    LABEL_WORDS,
    TIME_UNITS,
    UNIT,
    names_time,
    unit_in,
    words_of,
)

from .dialect import Dialect
from .layout import Layout, content_of

HEADING_ROWS = 4
LONG_RUNNING, NEAR_THE_START = 10_000, 0.01  # no column is named by such a time
LONGEST_UNIT = 30  # characters; more are a remark
UNIT_ROW_WORD = re.compile(
    r"[(\[].*[)\]]|-|TS|RN|(?i:sequence|yr|mo|dy|hr|mn|[hdmsy]+[:/][hdmsy:/. ]+)"
)
STATISTIC = re.compile(r"(?i)avg|smp|min|max|tot|std|wvc|tm[xn]|cal|raw|[-+.,0-9]+ ?\w*")
PAIR, NUMBER_PAIR = re.compile(r"[^:=]+[:=]."), re.compile(r"[^:=]+[:=] ?[0-9]")
LABEL = re.compile(r"(?i)^(?:(?:labels?|columns?|names|channel ?titles?) ?[:=]+\s*|~\w+\s*)")
NUMBERED_NAME = re.compile(r"(?im)^\W*(?:name|field|col(?:umn)?)[ #]*[0-9]+\s*[:=]\s*(\S.*?)\s*$")
STATED_UNIT = re.compile(r"(?im)^\W*(?:vertical |y_)?(?:units?|単位)(?:_label)?\s*[:=,;\t]+(.+)")

Cells = list[str]


def _is_unit(cell: str) -> bool:
    return bool(UNIT.fullmatch(cell) or UNIT_ROW_WORD.fullmatch(cell) or duration(cell))


def _mostly(cells: Sequence[bool]) -> bool:
    return 2 * sum(cells) > len(cells)


def _join_words(words: Cells, layout: Layout) -> Cells:
    """A line that was split at every space, as a cell for each column. Empty for a title."""
    width = len(layout.contents)
    cells: Cells = []
    for word in LABEL.sub("", " ".join(words), 1).split() if LABEL.match(words[0]) else words:
        if cells and len(words) > width and word[:1] in "([":
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    if not re.search(r"[^\W\d]", line := " ".join(cells)):
        return []
    if width == 1:
        return [line] if len(cells) <= 3 and not re.search("[:=,]", line) else []
    if len(cells) == width - 1 and layout.contents[:2] == ["date", "date"]:
        return [cells[0], *cells]
    return cells if len(cells) == width else []


def _lacks_the_first_name(cells: Cells, layout: Layout) -> bool:
    """Whether a row is one name short, and its first name is not that of the clock below it."""
    is_short = len(cells) == len(layout.contents) - 1 > 1 and layout.contents[-1] == "number"
    if not (is_short and all(cells) and layout.starts_with_a_clock and layout.numeric[0] == 0):
        return False
    clock_words = {*COUNTER_WORDS, *LABEL_WORDS, *TIME_UNITS, "t", "x", "tick", "ticks", "count"}
    if not all(map(words_of, cells)):
        return False
    words = words_of(BRACKETED.sub("", cells[0]))
    return not (names_time(cells[0]) or words & clock_words or unit_in(cells[0]) in TIME_UNITS)


class _Heading:
    def __init__(self, rows: Sequence[Cells], layout: Layout, dialect: Dialect) -> None:
        self._used, self._dialect = layout.numeric, dialect
        self._blank = [""] * len(layout.contents)
        first = layout.rows[0].cells[:1] if layout.starts_with_a_clock else []
        self._start = dialect.number("".join(first))
        if dialect.separator == " ":
            rows = [_join_words(cells, layout) for cells in rows]
        short = [i for i, cells in enumerate(rows) if _lacks_the_first_name(cells, layout)]
        if short and all(len(cells) < len(self._blank) for cells in rows):
            rows = [["", *cells] for cells in rows[short[0] :]]
        self._rows = [(cells + self._blank)[: len(self._blank)] for cells in reversed(rows)]
        for cells in self._rows:
            cells[0] = LABEL.sub("", cells[0], 1)

    def _filled(self, row: Cells) -> Cells:
        return [row[i] for i in self._used if row[i]]

    def _covers(self, row: Cells) -> bool:
        """Whether a row spans most columns, as names do. A title has only one or two cells."""
        beyond_first = self._used[1:] or self._used
        return _mostly([bool(row[i]) for i in beyond_first])

    def _is_units(self, row: Cells) -> bool:
        return _mostly([_is_unit(cell) for cell in self._filled(row)])

    def _is_remarks(self, row: Cells) -> bool:
        """Whether a row is one that loggers put under the names: the statistic, range or sensor."""
        cells = self._filled(row)
        statistics = _mostly([bool(STATISTIC.fullmatch(cell)) for cell in cells])
        return statistics or 2 * len(set(cells)) <= len(cells)

    def _is_setting(self, row: Cells) -> bool:
        """Keys with values, as in "Rate:,100" or "rate:100,gain:2"; or one number over and over."""
        cells = self._filled(row)
        kinds = {content_of(cell, self._dialect) for cell in cells[1:]}
        is_filler = kinds == {"number"} and len(set(cells)) == 1
        are_pairs = all(map(PAIR.match, cells)) and any(map(NUMBER_PAIR.match, cells))
        return row[0].endswith((":", "=")) or "date" in kinds or is_filler or are_pairs

    def _is_event(self, row: Cells) -> bool:
        """A word, and then about the time at which the data starts."""
        start = self._start if self._start and self._start > LONG_RUNNING else None
        numbers = (self._dialect.number(word) for cell in row for word in cell.split())
        return any(start and x and abs(x / start - 1) < NEAR_THE_START for x in numbers)

    def _has_time(self, row: Cells) -> bool:
        return any(names_time(row[i]) for i in self._used[:2])

    def _is_under_names(self, position: int) -> bool:
        row, higher = self._rows[position], list(filter(self._covers, self._rows[position + 1 :]))
        if not higher or self._is_event(row):
            return False
        if self._has_time(row):
            return self._has_time(higher[0]) and self._is_units(row)
        if "date" in words_of(row[0]) and not self._is_units(row):
            return False
        in_full = all(higher[0][i] for i in self._used) and not self._is_setting(higher[0])
        if in_full and self._has_time(higher[0]) and not self._is_remarks(higher[0]):
            return True
        return self._is_units(row) or (self._is_remarks(row) and not self._is_last_level(position))

    def _is_last_level(self, position: int) -> bool:
        """Whether a row that repeats, as x, y, x, y does, is needed to tell the columns apart."""
        columns = [[row[i] for row in self._rows[position:]] for i in self._used]
        apart, apart_above = (len({tuple(each[top:]) for each in columns}) for top in (0, 1))
        return apart_above < apart == len(columns) and self._covers(self._rows[position])

    def _are_only_axes(self, names: Cells) -> bool:
        """Whether the names are only X, Y, Z or repeat, and so need the row above to complete
        them."""
        filled = [name.lower() for name in self._filled(names)]
        return len(set(filled)) < len(self._used) or {"x", "y"} <= set(filled)

    def _names_groups(self, row: Cells) -> bool:
        """Each group is named once, or over each of its columns."""
        filled = self._filled(row)
        is_title = bool(row[0]) and len(filled) < 2
        has_units = self._is_units(row) or _mostly([bool(STATISTIC.fullmatch(c)) for c in filled])
        return bool(filled) and not (is_title or has_units or self._is_setting(row))

    def _with_groups(self, position: int) -> Cells:
        names = self._rows[position]
        if not self._are_only_axes(names):
            return names
        for groups in takewhile(self._names_groups, self._rows[position + 1 :]):
            joined, group = [], ""
            for name, above in zip(names, groups, strict=True):
                group = (above or group) if name else ""
                joined.append(f"{group} {name}".strip() or above)
            names = joined
            if len(self._filled(groups)) < len(self._used):  # only full rows stand in a stack
                break
        return names

    def find(self) -> tuple[Cells, Cells]:
        units = self._blank
        for position, row in enumerate(self._rows):
            if self._is_under_names(position):
                units = row if self._is_units(row) or not self._is_remarks(row) else units
            elif self._covers(row) and not (self._is_setting(row) or self._is_event(row)):
                return self._with_groups(position), units
            else:
                break
        return self._blank, self._blank


def _listed_names(header: str, width: int) -> Cells:
    """From a list in the header, such as "columns": ["n", "x"] or labels:n x, or from a line for
    each, such as "Field 2: depth"."""
    if len(numbered := NUMBERED_NAME.findall(header)) == width:
        return numbered
    lists = re.findall(r"(?i)(?:columns?|labels|names)\W{1,4}\[([^\]]*)\]", header)
    names = [name for each in lists for name in re.findall(r"[\"']([^\"']*)[\"']", each)]
    if spaced := re.search(r"(?i)labels:([^,\n]+)", header):
        names = names or spaced[1].split()
    return names + [""] * (width - len(names)) if 0 <= width - len(names) <= 1 else [""] * width


def find_heading(
    above: Sequence[Cells], header: str, layout: Layout, dialect: Dialect
) -> tuple[Cells, Cells]:
    """Each column's name and unit, or "". `above` are the cells of the `header`, decoded."""
    names, units = _Heading(above[-HEADING_ROWS:], layout, dialect).find()
    if not any(names):
        names = _listed_names(header, len(names))
    units = [bracketed[1] if (bracketed := BRACKETED.match(unit)) else unit for unit in units]
    units = [unit if len(unit) <= LONGEST_UNIT else "" for unit in units]
    return names, [
        unit.strip("-") or unit_in(name) for name, unit in zip(names, units, strict=True)
    ]


def stated_units(header: str, signals: int) -> Cells:
    """The signals' units from a line such as "UNIT = gal": one for all, or one for each."""
    lines = STATED_UNIT.findall(header)
    units = re.findall(r"[^\s,;\"]+", lines[0]) if len(lines) == 1 else []
    if len(units) == signals:
        return units
    return [units[0] if len(units) == 1 else ""] * signals
