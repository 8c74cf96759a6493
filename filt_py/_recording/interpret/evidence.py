"""What is known of a column when its role is chosen."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from filt_py._arguments import Floats

from ..times import naming
from . import patterns
from .facts import Field

CALENDAR = [(1900, 2100), (1, 12), (1, 31), (0, 24), (0, 59), (0, 59)]
FEWEST_DATE_PARTS = 3
SPARSE = 0.2  # of the rows are filled, or fewer


class Evidence:
    """What is known of a column. `shape` is that of its first rows."""

    def __init__(self, field: Field, first: Floats) -> None:
        self.name, self.unit, self.kind = field.name, field.unit, field.kind
        self.field, self.stated = field, field.stated
        self.shape, self.levels = patterns.Shape(first), patterns.Levels()
        self.levels.add(first)
        self.words = naming.words_of(self.name)
        has_unit = bool(naming.UNIT.fullmatch(self.unit)) and self.unit not in naming.TIME_UNITS
        self.is_quantity = has_unit or bool(self.words & naming.QUANTITY_WORDS)
        self.is_whole = not field.is_float if self.kind == "array" else self.shape.is_whole
        self.leads = False  # no column of numbers or dates stands before it
        self.repeats_leader = False  # it has that column's name or values
        self.in_calendar = False  # it is one of several columns that make a date
        self.beside_a_clock = False  # another column is named as the time, and keeps its order
        # For a variable that is not sampled with the main ones: why it is left.
        self.is_spectrum = self.is_off_the_clock = self.has_another_length = False

    @property
    def is_dates(self) -> bool:
        return self.kind in ("time", "date")

    @property
    def is_plainly_time(self) -> bool:
        """Whether the name means the time axis, unlike "reaction_time". Such a column must rise."""
        plain_words = {*naming.TIME_WORDS, *naming.TIME_UNITS, "t"}
        return self.kind != "number" or self.stated == "index" or self.words <= plain_words

    @property
    def is_sparse(self) -> bool:
        """A code for a missing value shows that a reading was due, so it is no empty cell."""
        return self.levels.filled < SPARSE * self.levels.rows and not self.field.has_codes


def _fits_the_calendar(column: Evidence, least: int, most: int) -> bool:
    values = column.shape.values
    if not (values.size and column.is_whole and least <= values.min() <= values.max() <= most):
        return False
    return bool(column.shape.counting_step) or values.min() == values.max()


def _parts_of_a_date(columns: Sequence[Evidence]) -> Sequence[Evidence]:
    """Those of the first columns that are a year, a month, a day and perhaps more, by value."""
    for start in (0, 1):  # a station's number may come first
        fits = map(_fits_the_calendar, columns[start:], *zip(*CALENDAR, strict=True))
        if (count := len(list(takewhile(bool, fits)))) >= FEWEST_DATE_PARTS:
            return columns[start : start + count]
    return []


def relate(columns: Sequence[Evidence]) -> None:
    """Fill in what each column's neighbours say about it."""
    numeric = [
        each for each in columns if each.is_dates or (each.levels.filled and not each.is_sparse)
    ]
    numeric.sort(key=lambda each: not (each.stated == "index" and each.name))  # as a file has it
    numeric = [each for each in numeric if each.name or each.stated != "index"]
    if not numeric:
        return
    leader = numeric[0]
    leader.leads = True
    for column in numeric[1:]:
        same_name = bool(column.name) and column.name == leader.name
        same_values = np.array_equal(column.shape.values, leader.shape.values)
        column.repeats_leader = same_name or same_values
    clocks = [
        each for each in numeric if each.words & naming.TIME_WORDS and each.shape.never_falls()
    ]
    for column in numeric:
        column.beside_a_clock = bool(clocks) and column not in clocks
    parts = [each for each in numeric if each.name.lower() in naming.CALENDAR_WORDS]
    for column in parts:
        is_elapsed = len(parts) == 2 and column.shape.rises_steadily(patterns.NAMED_JITTER)
        column.in_calendar = len(parts) > 1 and not is_elapsed
    for column in _parts_of_a_date(numeric):
        column.in_calendar = True
