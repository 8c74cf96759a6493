"""Which of a table's columns were measured. Each rule names one way not to be; the first that
holds gives the column its role, and a column that none catches is a signal."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from ..._arguments import Floats
from ..._times import naming
from ..source import Column, Role
from . import patterns
from .layout import Content

CALENDAR = [(1900, 2100), (1, 12), (1, 31), (0, 24), (0, 59), (0, 59)]


@dataclass
class Evidence:
    """What is known of a column. Its values are those of the first rows."""

    name: str  # "" where it has none
    unit: str
    content: Content
    values: Floats
    levels: patterns.Levels
    has_decimals: bool  # as written, even if they are zeros
    leads: bool = False  # no column of numbers or dates stands before it
    repeats_leader: bool = False  # it has that column's name or values
    in_calendar: bool = False  # it is one of several columns that make a date

    def __post_init__(self) -> None:
        self.words = naming.words_of(self.name)
        has_unit = bool(naming.UNIT.fullmatch(self.unit)) and self.unit not in naming.TIME_UNITS
        self.is_quantity = has_unit or bool(self.words & naming.QUANTITY_WORDS)
        self.is_whole = patterns.are_whole(self.values)


def is_text(column: Evidence) -> bool:
    return column.content == "text"


def is_dates(column: Evidence) -> bool:
    return column.content == "date"


def is_empty(column: Evidence) -> bool:
    return not column.levels.filled


def _is_unused(column: Evidence) -> bool:
    """It has no name, and no more than a few settings beside the first rows."""
    return column.content == "empty" and not column.name


def is_sparse(column: Evidence) -> bool:
    return _is_unused(column) or 5 * column.levels.filled < column.levels.rows


def is_part_of_a_date(column: Evidence) -> bool:
    return column.in_calendar


def is_named_as_time(column: Evidence) -> bool:
    return naming.names_time(column.name)


def is_unix_time(column: Evidence) -> bool:
    return not column.is_quantity and patterns.epoch_unit(column.values) is not None


def rises_in_a_unit_of_time(column: Evidence) -> bool:
    """Not "x_min" or "wave_h", whose last words only look like units."""
    unit = naming.time_unit_in(column.unit, column.name)
    is_plain = (
        unit not in ("s", "min", "h", "d") or len(column.words) == 1 or "_" not in column.name
    )
    hinted = (unit and is_plain) or re.match(r"(?i)t(?![a-z0-9])", column.name)
    return bool(hinted) and not column.is_quantity and patterns.rises_steadily(column.values, 0.4)


def is_named_as_label(column: Evidence) -> bool:
    return column.is_whole and bool(column.words & naming.LABEL_WORDS)


def is_named_counter(column: Evidence) -> bool:
    if column.is_quantity or not (column.words & naming.COUNTER_WORDS or column.name == "#"):
        return False
    if column.is_whole:
        return bool(patterns.counting_step(column.values)) or patterns.never_falls(column.values)
    return patterns.rises_steadily(column.values, 0.4)


def counts(column: Evidence) -> bool:
    """It may wrap round or stall. Under a name, only steps of one give it away."""
    step = column.is_whole and patterns.counting_step(column.values)
    is_unit = column.name.lower() in naming.TIME_UNITS  # as "ms" beside a time in seconds
    if column.is_quantity or not step or (column.name and step != 1 and not is_unit):
        return False
    return patterns.seldom_stalls(column.values) or patterns.stalls_regularly(column.values)


def is_an_axis(column: Evidence) -> bool:
    """A signal may rise too, so a name or a later place asks for a more exact rise."""
    values = column.values
    if column.leads and not column.name:
        return patterns.rises_steadily(values, 0.2) or patterns.keeps_to_a_line(values)
    if column.leads or column.repeats_leader:
        if column.words in ({"x", "value"}, {"x", "axis"}):
            return patterns.never_falls(values)
        rounded = not column.is_quantity and patterns.keeps_to_a_line(values)
        return rounded or patterns.rises_steadily(values, 0.01)
    return (
        not column.name and len(values) >= patterns.FEWEST and patterns.rises_steadily(values, 0.01)
    )


def is_named_as_flag(column: Evidence) -> bool:
    return column.is_whole and bool(column.words & naming.FLAG_WORDS) and not column.is_quantity


def is_a_charge_level(column: Evidence) -> bool:
    in_volts = column.unit.lower().endswith(("v", "volt", "volts")) or "volt" in column.name.lower()
    return "battery" in column.words and not in_volts and column.levels.seldom_change


def is_constant(column: Evidence) -> bool:
    return len(column.levels.counts) == 1 and column.levels.filled >= patterns.FEWEST


def _has_codes(column: Evidence) -> bool:
    return column.is_whole and column.levels.are_codes


def is_a_flag(column: Evidence) -> bool:
    """On or off; or a few small codes that hold for a while."""
    levels = column.levels
    if column.is_quantity or not _has_codes(column):
        return False
    if levels.counts.keys() <= {0, 1}:
        return True
    small_codes = len(levels.counts) <= 6 and -1 <= min(levels.counts) <= 1
    holds = levels.seldom_change and not column.has_decimals  # 0.0 and 5.0 are a square wave
    return holds and (len(levels.counts) == 2 or small_codes)


def is_a_marker(column: Evidence) -> bool:
    levels = column.levels
    mostly_zero = levels.counts[0] >= 0.9 * levels.filled
    return _has_codes(column) and mostly_zero and min(levels.counts) >= 0 and not column.is_quantity


class Rule(NamedTuple):
    holds: Callable[[Evidence], bool]
    role: Role
    reason: str


# More rows can't change what these find.
SETTLED_RULES = [
    Rule(is_text, "text", "not numbers"),
    Rule(is_dates, "time", "dates or times"),
    Rule(is_part_of_a_date, "other", "part of a date"),
    Rule(is_named_as_time, "time", "named as a time"),
    Rule(is_unix_time, "time", "Unix times"),
    Rule(rises_in_a_unit_of_time, "time", "rises steadily, and is named like a time"),
    Rule(is_named_as_label, "counter", "named as an index or label"),
    Rule(is_named_counter, "counter", "counts"),
    Rule(counts, "counter", "counts"),
    Rule(is_an_axis, "time", "rises evenly"),
    Rule(is_named_as_flag, "flag", "named as a flag or marker"),
]
# A signal may start flat, so these must hold for the whole file.
LEVEL_RULES = [
    Rule(is_empty, "empty", "no values"),
    Rule(is_sparse, "other", "mostly empty"),
    Rule(is_constant, "constant", "never changes"),
    Rule(is_a_charge_level, "flag", "a battery's level"),
    Rule(is_a_flag, "flag", "a few whole values, like a flag"),
    Rule(is_a_marker, "flag", "zero but for a few codes, like a marker"),
]
MEASURED = Rule(lambda column: True, "signal", "varies as a measurement does")


def _rule_for(column: Evidence) -> Rule:
    has_values = column.content != "empty"
    rules = [*SETTLED_RULES, *LEVEL_RULES] if has_values else LEVEL_RULES
    return next((rule for rule in rules if rule.holds(column)), MEASURED)


def needs_whole_file(column: Evidence) -> bool:
    return not _is_unused(column) and _rule_for(column) in LEVEL_RULES


def _fits_the_calendar(column: Evidence, least: int, most: int) -> bool:
    values = column.values
    if not (values.size and column.is_whole and least <= values.min() <= values.max() <= most):
        return False
    return bool(patterns.counting_step(values)) or values.min() == values.max()


def _spell_a_date(columns: Sequence[Evidence]) -> Sequence[Evidence]:
    """Those of the first columns that are a year, a month, a day and perhaps more, by value."""
    for start in (0, 1):  # a station's number may come first
        fits = map(_fits_the_calendar, columns[start:], *zip(*CALENDAR, strict=True))
        if (count := len(list(takewhile(bool, fits)))) >= 3:
            return columns[start : start + count]
    return []


def relate(columns: Sequence[Evidence]) -> None:
    """Fill in what each column's neighbours say about it."""
    numeric = [each for each in columns if each.content in ("number", "date")]
    leader = numeric[0]
    leader.leads = True
    for column in numeric[1:]:
        same_name = bool(column.name) and column.name == leader.name
        column.repeats_leader = same_name or column.values.tobytes() == leader.values.tobytes()
    parts = [each for each in numeric if each.name.lower() in naming.CALENDAR_WORDS]
    for column in parts:
        is_elapsed = len(parts) == 2 and patterns.rises_steadily(column.values, 0.4)
        column.in_calendar = len(parts) > 1 and not is_elapsed
    for column in _spell_a_date(numeric):
        column.in_calendar = True


def _last_resort(columns: Sequence[Evidence], rules: Sequence[Rule]) -> list[int]:
    """Where nothing looks measured, the user still has something in mind."""
    numbers = [i for i, each in enumerate(columns) if each.content == "number"]
    if len(numbers) == 1 and not any(map(is_dates, columns)):
        return numbers
    unnamed = [i for i in numbers if rules[i].holds not in (is_named_as_time, is_named_as_label)]
    flat = [i for i in unnamed if rules[i] in LEVEL_RULES]
    return flat or [i for i in unnamed if not columns[i].leads]


def assign(columns: Sequence[Evidence]) -> list[Column]:
    rules = list(map(_rule_for, columns))
    if MEASURED not in rules:
        for i in _last_resort(columns, rules):
            rules[i] = MEASURED._replace(reason="nothing else could be a signal")
    return [
        Column(column.name or f"column {i + 1}", column.unit, rule.role, rule.reason)
        for i, (column, rule) in enumerate(zip(columns, rules, strict=True))
    ]
