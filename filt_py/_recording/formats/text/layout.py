"""Where a table's data starts, and what its columns hold. Both are judged from the long regular
block of rows, and the lines above it by how well they fit that."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from filt_py._arguments import Floats
from filt_py._errors import FilterError
from filt_py._recording.interpret.patterns import FEWEST, UNIX_SECONDS, Shape, are_whole
from filt_py._recording.times.dates import is_date_or_time
from filt_py._recording.times.naming import names_time

from .dialect import AROUND_A_CORE, Dialect, core, is_comment

Content = Literal["number", "date", "text", "empty"]
Fit = Literal["sound", "partly", "foreign"]

SAMPLED_ROWS = 400
LONG_RUN = 200  # rows: no header has so many that fit the columns
MOST_SETTINGS = 20  # rows of numbers that a header may have in a run
FAR = 10  # times the range of the data
JUMP = 3  # times the largest step in the rows below
SUMMARY = re.compile(
    r"(?i)\W*(?:(?:grand )?totals?|sum(?:me)?|mean|average|avg|median|m(?:in|ax)(?:imum)?"
    r"|std?\.? ?(?:dev)?|合計|平均値?|最[大小]値?)(?![\w-])"
)


class Row(NamedTuple):
    line: int  # from 0
    cells: list[str]  # without their padding and quotes


@dataclass(frozen=True)
class Layout:
    contents: list[Content]
    above: list[Row]  # the header's rows, comments too
    rows: list[Row]  # the first rows of data, with any lines of text among them
    starts_with_a_clock: bool  # the first column of numbers or dates rises

    @property
    def start(self) -> int:
        """How many lines come before the data."""
        return self.rows[0].line

    @property
    def numeric(self) -> list[int]:
        """The columns of numbers or dates."""
        return _numeric(self.contents)


def _numeric(contents: Sequence[Content]) -> list[int]:
    return [i for i, content in enumerate(contents) if content in ("number", "date")]


def content_of(cell: str, dialect: Dialect) -> Content:
    if dialect.is_missing(cell):
        return "empty"
    if dialect.number(cell) is not None:
        return "number"
    return "date" if is_date_or_time(cell) else "text"


def row_of(line: int, record: str, dialect: Dialect) -> Row:
    text = record.lstrip("#%/ ") if is_comment(record) else record  # a header may be a comment
    cells = dialect.split(text.rstrip("\r\n"))
    return Row(line, list(map(core, cells)) if AROUND_A_CORE.search(text) else cells)


def wording(text: str) -> str:
    """The words of a text, without the numbers that differ from one block's header to the next."""
    return " ".join(re.findall(r"(?<![0-9])[^\W\d]{2,}|(?<![\w.])[^\W\d](?![0-9])", text))


def is_summary(line: str, contents: Sequence[Content]) -> bool:
    """Whether it starts as a row of totals does."""
    return contents[0] != "text" and bool(SUMMARY.match(line))


def column_values(rows: Sequence[Row], column: int, dialect: Dialect) -> Floats:
    """A column's numbers, without its gaps."""
    found = (dialect.number(cells[column]) for _, cells in rows if column < len(cells))
    return np.array([value for value in found if value is not None and math.isfinite(value)])


def _no_numbers(rows: Sequence[Row]) -> FilterError:
    if not any(re.match(r"\W*[0-9]", cell) for _, cells in rows[1:] for cell in cells):
        return FilterError(
            "the file has a header or text, but no rows of numbers; check the export"
        )
    return FilterError(
        "found no column of numbers; give $separator and $decimal, and save numbers "
        "without units or thousands separators",
        separator=None,
        decimal=None,
    )


def _without_messages(kinds: list[list[Content]]) -> list[list[Content]]:
    """Lines that start with a word may outnumber the samples, but have no common width."""
    widths = Counter(len(row) for row in kinds if row[0] == "text")
    samples = [row for row in kinds if row[0] != "text"]
    are_ragged = len(widths) > 2 and 2 * max(widths.values()) < len(kinds)
    return samples if are_ragged and len(samples) >= FEWEST else kinds


def _contents(rows: Sequence[Row], dialect: Dialect) -> list[Content]:
    """What most of each column's cells hold, going by the later rows that have a number."""
    sample = [*rows[:SAMPLED_ROWS], *rows[SAMPLED_ROWS :: len(rows) // SAMPLED_ROWS + 1]]
    kinds = [[content_of(cell, dialect) for cell in cells] for _, cells in sample]
    kinds = [row for row in kinds if "number" in row]
    if not kinds:
        raise _no_numbers(rows)
    kinds = kinds[len(kinds) // 2 :] if len(kinds) < LONG_RUN else kinds[LONG_RUN // 4 :]
    kinds = _without_messages(kinds)
    ((width, _),) = Counter(map(len, reversed(kinds))).most_common(1)
    contents: list[Content] = []
    for column in range(width):
        seen = Counter(row[column] for row in kinds if column < len(row) and row[column] != "empty")
        contents.append(seen.most_common(1)[0][0] if seen else "empty")
    return contents


class _Body:
    """The rules that tell rows of data from rows of the header. A damaged row of data is for the
    reader to report, so none of them may pass one over as a header."""

    def __init__(self, rows: Sequence[Row], contents: list[Content], dialect: Dialect) -> None:
        self._rows, self._contents, self._dialect = rows, contents, dialect
        self._numeric = _numeric(contents)
        self._fits: list[Fit] = []

    def _kinds(self, position: int) -> list[Content]:
        """What a row has in the columns of numbers and dates."""
        cells = self._rows[position].cells + [""] * len(self._contents)
        return [content_of(cells[i], self._dialect) for i in self._numeric]

    def _fit(self, position: int) -> Fit:
        cells, kinds = self._rows[position].cells, self._kinds(position)
        fitting = sum(
            kind == self._contents[i] for i, kind in zip(self._numeric, kinds, strict=True)
        )
        if cells == ["", *map(str, range(len(cells) - 1))]:  # as pandas names unnamed columns
            return "foreign"
        if not fitting and ("text" in kinds or "nan" not in map(str.lower, cells)):
            return "foreign"
        whole = len(cells) >= len(kinds) and not any(cells[len(self._contents) :])
        return "sound" if whole and fitting + kinds.count("empty") == len(kinds) else "partly"

    def _runs(self) -> list[range]:
        """The runs of rows that have a valid data row, up to the first long run."""
        runs, first = [], 0
        for position in range(len(self._rows)):
            self._fits.append(self._fit(position))
            if self._fits[-1] == "foreign":
                runs.append(range(first, position))
                first = position + 1
            elif position - first >= LONG_RUN:
                break
        runs.append(range(first, len(self._fits)))
        return [run for run in runs if self._sound_rows(run)] or list(filter(None, runs))[-1:]

    def _sound_rows(self, run: range) -> int:
        return self._fits[run.start : run.stop].count("sound")

    def _has_names(self, position: int) -> bool:
        names = [cell for cell in self._rows[position].cells if cell and not cell.startswith("#")]
        enough = len(names) >= len(self._numeric) - 1 and len(set(names)) > 1
        return enough and "text" in self._kinds(position)

    def _lies_outside(self, run: range, body: range) -> bool:
        """Whether a run has a number far from all those that the body has in that column."""
        for column in self._numeric:
            ours, theirs = (
                column_values(self._rows[each.start : each.stop], column, self._dialect)
                for each in (run, body)
            )
            if ours.size and theirs.size and abs(ours - theirs.mean()).max() > FAR * np.ptp(theirs):
                return True
        return False

    def _have_the_same_header(self, run: range, body: range) -> bool:
        """Whether two runs have the same header, and so are blocks of one recording."""
        ours, theirs = (wording(" ".join(self._rows[each.start - 1].cells)) for each in (run, body))
        return run.start > 0 and bool(ours) and ours == theirs

    def _goes_on_in(self, run: range, later: range) -> bool:
        """Whether a later run's clock has started in this one, so that only messages part them."""
        ours, theirs = (
            column_values(self._rows[each.start : each.stop], self._numeric[0], self._dialect)
            for each in (run, later)
        )
        if not (ours.size and self._sound_rows(run) and Shape(theirs).is_even()):
            return False
        steps, usual = np.diff([*ours, theirs[0]]), np.diff(theirs).mean()
        return bool(np.all((steps > 0) & (steps < (later.start - run.stop + 2) * usual)))

    def _is_settings(self, run: range, body: range, runs: Sequence[range]) -> bool:
        """Whether a run above the body is a few numbers of the header."""
        if len(run) > MOST_SETTINGS or self._have_the_same_header(run, body):
            return False
        following = next(
            each
            for each in runs
            if each.start > run.start and (len(each) > MOST_SETTINGS or each == body)
        )
        if self._goes_on_in(run, following):
            return False
        named_below = any(map(self._has_names, range(run.stop, body.start)))
        return named_below or self._lies_outside(run, body)

    def _is_labelled(self, position: int) -> bool:
        """Whether a row that partly fits has the words of a setting or of a row of names."""
        label = self._rows[position].cells[0]
        worded = bool(re.search(r"[:=]$|[^\W\d] [^\W\d]", label)) or names_time(label)
        return (worded and self._contents[0] != "text") or self._kinds(position).count("text") > 1

    def _is_filler(self, run: range) -> bool:
        """Whether a row repeats one number, even in the time column, as a row of counts does."""
        filled, kinds = list(filter(None, self._rows[run.start].cells)), self._kinds(run.start)
        misfit = kinds[0] == "empty" or ("date" in self._contents and "date" not in kinds)
        return misfit and len(filled) > 1 and len(set(filled)) == 1

    def _names_the_columns(self, run: range) -> bool:
        """Whether a row's numbers are names, as 0,1,2 or depths or the codes of sensors are. They
        differ from the rows below in how they are written, or in size; and they are in order, or
        off the clock that those rows have."""
        cells, below = (self._rows[position].cells for position in run[:2])
        if len(cells) < 2:
            return False
        numbers = np.array(list(map(self._dialect.number, cells)), float)
        steps, mark = np.diff(numbers), self._dialect.decimal
        lacks_decimals = mark not in "".join(cells) and all(mark in cell for cell in below)
        if len(cells) > 2 and numbers[0] in (0, 1) and (steps == 1).all():
            return lacks_decimals
        if run.start and self._has_names(run.start - 1):
            return False
        rows = self._rows[run.start + 1 : min(run.stop, run.start + MOST_SETTINGS)]
        columns = [Shape(column_values(rows, i, self._dialect)) for i in range(len(cells))]
        far = [
            each
            for number, each in zip(numbers, columns, strict=True)
            if len(each.values) >= FEWEST
            and abs(number - each.values[0]) > JUMP * abs(each.steps).max()
        ]
        are_mostly_far = 2 * len(far) > len(cells)
        if not ((steps > 0).all() or (steps < 0).all()):
            return are_mostly_far and len(cells) > 2 and any(map(Shape.is_even, far))
        return are_mostly_far if lacks_decimals else len(far) == len(cells) > 2

    def _counts_the_rows(self, run: range) -> bool:
        """Whether a row holds the row count: an integer far above the fractions below it."""
        count = self._rows[run.start].cells[0]
        below = column_values(self._rows[run.start + 1 : run.stop], 0, self._dialect)
        if not count.isdecimal() or len(below) < MOST_SETTINGS or are_whole(below):
            return False
        return bool(float(count) > max(len(run) - 2, FAR**2 * abs(below).max()))

    def _is_start_and_rate(self, run: range) -> bool:
        """A row of one Unix time, then a row of one rate, above numbers that are neither."""
        first, second, third = (self._rows[position].cells for position in run[:3])
        start, sample = (self._dialect.number(cells[0]) or 0 for cells in (first, third))
        is_epoch = FAR**3 * abs(sample) < UNIX_SECONDS[0] < start
        return is_epoch and len(set(first)) == len(set(second)) == 1

    def _leading_numbers(self, run: range) -> int:
        """How many rows at the top of a run are numbers of the header, with no word among them."""
        if len(run) <= 3:
            return 0
        if self._is_start_and_rate(run):
            return 2
        return int(
            self._is_filler(run) or self._names_the_columns(run) or self._counts_the_rows(run)
        )

    def _starts_well(self, position: int) -> bool:
        first_fits = self._kinds(position)[0] == self._contents[self._numeric[0]]
        as_wide = len(self._rows[position].cells) == len(self._contents)
        return self._fits[position] == "sound" or (first_fits and as_wide)

    def _first_of(self, run: range) -> int:
        """Rows that partly fit may lead a run. They are damaged data if they start well, or if one
        stands alone under a row of names."""
        if count := self._leading_numbers(run):
            return run.start + count
        position = next(filter(self._starts_well, run), run[-1])
        under_names = position - 1 == run.start > 0 and self._has_names(run.start - 1)
        return run.start if under_names and not self._is_labelled(run.start) else position

    def _among_messages(self) -> list[int]:
        """The full rows, if lines of text part most of them, so that no run shows the body."""
        sound = (i for i, fit in enumerate(self._fits) if fit == "sound")
        full = [i for i in sound if len(self._rows[i].cells) == len(self._contents)]
        parted = [i for i in full[:-1] if self._kinds(i + 1)[0] == "text"]
        return full if len(parted) >= max(FEWEST, len(full) / 2) else []

    def find_start(self) -> int:
        """The position of the first row of data."""
        runs = self._runs()
        if not runs:
            raise FilterError(
                "found no row of data; give $separator and $decimal", separator=None, decimal=None
            )
        body = max(reversed(runs), key=self._sound_rows)
        if self._sound_rows(body) <= MOST_SETTINGS and (samples := self._among_messages()):
            return samples[0]
        first = next(run for run in runs if run == body or not self._is_settings(run, body, runs))
        return self._first_of(first)


def find_layout(head: Sequence[str], dialect: Dialect, skip: int | None) -> Layout:
    """From a table's first records, each with its line ending."""
    every, rows = [], []
    for line, record in enumerate(head):
        row = row_of(line, record, dialect)
        if any(row.cells):
            every.append(row)
            if line >= (skip or 0) and not is_comment(record):
                rows.append(row)
    contents = _contents(rows, dialect)
    if skip is None:
        rows = rows[_Body(rows, contents, dialect).find_start() :]
    while len(rows) > 1 and is_summary(head[rows[-1].line], contents):
        rows.pop()
    first = _numeric(contents)[0]
    rises = contents[first] == "date" or Shape(column_values(rows, first, dialect)).never_falls()
    return Layout(contents, [row for row in every if row.line < rows[0].line], rows, rises)
