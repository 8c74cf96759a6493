"""Finding a clock that is written as numbers: a year, a month, an HHMM and so on.

Every form is tried on the columns that lie in its ranges. The right one gives even steps, also
where a field starts again, as from 0959 to 1000.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from filt_py._arguments import Floats

from ..times import naming
from ..times.calendar import UNITS, Calendar, unpack
from .evidence import Evidence
from .patterns import FEWEST, MOST, USUALLY, Shape, lower_median, share
from .rows import Rows

DATES = ["Y M D", "Y J", "Y J M D", "YMD", "D M Y", "M D Y"]
DATES += ["y M D", "yMD", "y J", "M D", "J", "d", ""]
TIMES = ("", "h", "h m", "h m s", "h m s f", "hm", "hm s", "hms", "hms f", "t")
FORMS = [f"{date} {time}".split() for date in DATES for time in TIMES]
FORMS = [form for form in FORMS if "".join(form) not in ("", "d", "t", "dt", "h", "J")]
FORMS += [["Y", "M"], ["YM"], ["YMDh"], ["YMDhm"], ["YMDhms"]]
FIRST_WORDS = dict.fromkeys(form[0] for form in FORMS)
FIRST_COLUMNS = 12  # among which a date starts, unless its parts are named
FEWEST_UNNAMED = 5  # columns in a row that fit the calendar, and so need no other evidence
NEAR = 0.2  # of the usual step. Months differ by a tenth
YEAR = 365.2425 * naming.SECONDS["d"]
SPANS = (YEAR, *(naming.SECONDS[unit] for unit in ("d", "h", "min")))


class _Column:
    """A column's first values, and the words of a form that it could stand for."""

    def __init__(self, rows: Rows, position: int, evidence: Evidence) -> None:
        self.position, self.evidence, self._rows = position, evidence, rows
        self.fits, self.first = cache(self._fits), cache(self._first)

    def _first(self) -> Floats:
        values = self._rows.times(self.position, self._rows.first)
        return np.where(np.isfinite(values), values, np.nan)

    def is_named(self, word: str) -> bool:
        words = self.evidence.words
        if len(word) > 1:
            return bool(words & {*naming.TIME_WORDS, *naming.PACKED_TIME_WORDS, "date", "utc"})
        return word in "dt" or not words.isdisjoint(UNITS[word].names.split())

    def _fits(self, word: str) -> bool:
        column, values = self.evidence, self.evidence.shape.values
        if word in "dt":
            return column.kind == "date" if word == "d" else bool(column.field.period)
        if not values.size or (column.is_quantity and not self.is_named(word)):
            return False
        low, high = (each // 100 ** (len(word) - 1) for each in self._range)
        if not (UNITS[word[0]].least <= low and high < UNITS[word[0]].limit):
            return False  # the first field alone gives a quick no
        return all(
            UNITS[letter].least <= x.min() and x.max() < UNITS[letter].limit
            for letter, x in unpack(word, values).items()
            if letter != word[0]
        )

    @cached_property
    def _range(self) -> tuple[float, float]:
        values = self.evidence.shape.values
        return float(values.min()), float(values.max())


class _Reading(NamedTuple):
    calendar: Calendar
    steps: Floats  # in seconds, positive in the direction that most of them have
    is_even: np.typing.NDArray[np.bool_]


def _read(form: list[str], columns: Sequence[_Column]) -> _Reading | None:
    fitting = (each.fits(word) for each, word in zip(columns, form, strict=False))
    if not all(fitting):
        return None
    columns = columns[: len(form)]
    may_have_fraction = form[-1][-1] not in "YM"
    if not all(each.evidence.is_whole for each in columns[: len(form) - may_have_fraction]):
        return None
    first = [each.first() for each in columns]
    calendar = Calendar(" ".join(form), [each.position for each in columns], first)
    if calendar.tells_the_day_twice and not calendar.days_agree(first):
        return None
    steps = np.nan_to_num(np.diff(calendar.seconds(first)))
    if calendar.period:
        steps = (steps + calendar.period / 2) % calendar.period - calendar.period / 2
    steps *= np.sign(np.sign(steps).sum())
    if not (steps > 0).any():
        return None
    usual = lower_median(steps[steps > 0])
    return _Reading(calendar, steps, abs(steps - usual) < NEAR * usual)


def _carries(reading: _Reading, column: _Column) -> bool:
    """Whether the times stay even where the column's own values do not, as from 23 to 0."""
    steps = np.nan_to_num(np.diff(column.first()))[reading.steps > 0]
    usual = lower_median(steps)
    is_odd = abs(steps - usual) > abs(usual) / 2
    return share(reading.is_even[reading.steps > 0][is_odd]) > 1 / 2


def _is_needed(reading: _Reading, coarser: Sequence[_Column]) -> bool:
    """Whether the last column often moves the clock by itself. A small signal beside a date would
    only disturb its steps."""
    stall = np.all([np.diff(each.first()) == 0 for each in coarser], axis=0)
    return share(stall[reading.is_even]) >= 1 - USUALLY


def _is_worth_reading(form: list[str], first: _Column) -> bool:
    """Small numbers fit too easily, so a form needs a year, packed fields or a name."""
    return "Y" in "".join(form) or len(form[0]) > 1 or first.is_named(form[0])


def _is_confirmed(reading: _Reading, columns: Sequence[_Column]) -> bool:
    """Whether more than their ranges says that the columns are these fields."""
    form = reading.calendar.form.split()
    named = list(map(_Column.is_named, columns, form))
    last = columns[len(form) - 1]
    if len(form) > 1 and not named[-1] and not _is_needed(reading, columns[: len(form) - 1]):
        return False
    if form[0].startswith("hm"):  # any time column fits for a while
        if not named[0]:
            may_be_hours = columns[0].fits("h")
            is_even = share(reading.is_even) >= USUALLY
            return is_even and not may_be_hours and _carries(reading, columns[0])
        return _carries(reading, columns[0]) or _carries(reading, last)
    is_a_date = form[0].startswith("YMD") if len(form) == 1 else form == ["Y", "M", "D"]
    return is_a_date or named[-1] or len(form) >= FEWEST_UNNAMED or _carries(reading, last)


def _tells_the_time(reading: _Reading) -> bool:
    """Even steps; or times that repeat, as for several stations or several samples a second."""
    if share(reading.is_even) >= USUALLY:
        return True
    times = Shape(np.cumsum(reading.steps))
    has_seconds = reading.calendar.form[-1] in "sf"
    return times.never_falls() and (has_seconds or times.stalls_regularly())


def _best_reading(columns: Sequence[_Column], is_chosen: bool = False) -> _Reading | None:
    """The evenest reading that starts at the first column. A further column must make it more
    even, be named as a field, or agree with the others as a day of the year does."""

    def merit(reading: _Reading) -> tuple[int, int, bool, int]:
        form = reading.calendar.form.split()
        named = sum(map(_Column.is_named, columns, form))
        return int(reading.is_even.sum()), named, reading.calendar.tells_the_day_twice, -len(form)

    first = columns[0].evidence
    if first.kind == "number" and not first.is_whole and first.shape.is_exactly_even():
        return None  # an ordinary time column, and the commonest case
    fitting = set(filter(columns[0].fits, FIRST_WORDS))
    forms = (form for form in FORMS if form[0] in fitting and len(form) <= len(columns))
    tried = (_read(f, columns) for f in forms if is_chosen or _is_worth_reading(f, columns[0]))
    readings = (each for each in tried if each)
    if is_chosen:
        readings = (each for each in readings if len(each.calendar.columns) == len(columns))
    else:
        readings = (each for each in readings if _is_confirmed(each, columns))
    return max(filter(_tells_the_time, readings), key=merit, default=None)


def _named_in_order(columns: Sequence[_Column]) -> list[_Column]:
    """Columns that are named as fields may stand anywhere."""
    found: list[_Column] = []
    for letter in "dYMDJhmsf":
        free = (each for each in columns if each not in found and each.is_named(letter))
        if not (letter == "J" and len(found) == len("YMD")):
            found += [each for each in free if each.fits(letter)][:1]
    return found


def _readings(columns: list[_Column]) -> Iterator[_Reading]:
    for start in range(min(len(columns), FIRST_COLUMNS)):
        if reading := _best_reading(columns[start:]):
            yield reading
    if (named := _named_in_order(columns)) and (reading := _best_reading(named)):
        yield reading


def _is_the_same_time(column: _Column, reading: _Reading) -> bool:
    """Whether it has the clock's time in another unit, as a decimal day or year does."""
    if column.evidence.is_quantity or column.evidence.is_whole or column.evidence.kind != "number":
        return False
    steps = abs(np.diff(column.first()))[reading.is_even]
    seconds = reading.steps[reading.is_even]
    return any(share(abs(steps * span - seconds) < NEAR * seconds) >= MOST for span in SPANS)


def _usable(rows: Rows, evidence: Sequence[Evidence], positions: Sequence[int]) -> list[_Column]:
    kinds = ("number", "date", "time")
    return [_Column(rows, i, evidence[i]) for i in positions if evidence[i].kind in kinds]


def find_calendar(rows: Rows, evidence: Sequence[Evidence]) -> Calendar | None:
    """The best clock in parts. Its columns are marked, and so are those that tell the same time."""
    columns = _usable(rows, evidence, rows.part.columns) if rows.count >= FEWEST else []
    readings = list(_readings(columns)) if len(columns) > 1 else []
    if not readings:
        return None
    best = max(readings, key=lambda each: (each.is_even.sum(), len(each.calendar.form)))
    others = (each for each in readings if each.is_even.sum() >= MOST * best.is_even.sum())
    parts = {i for each in others for i in each.calendar.columns}
    for each in columns:
        each.evidence.in_calendar |= each.position in parts or _is_the_same_time(each, best)
    return best.calendar


def chosen_calendar(rows: Rows, evidence: Sequence[Evidence], chosen: list[int]) -> Calendar | None:
    """The clock that these columns make together, if they do."""
    columns = _usable(rows, evidence, chosen)
    reading = _best_reading(columns, is_chosen=True) if len(columns) > 1 else None
    return reading.calendar if reading else None
