"""A date and time that is written as numbers, in one column or several.

A form has a word for each column, and a letter for each field in it. So "Y J hm" is a year, a day
of the year, and a time such as 1330. The last field may have a fraction.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filt_py._arguments import Floats

from .naming import SECONDS

DAY = SECONDS["d"]
CENTURY, FIRST_SHORT_YEAR = 100, 1969  # POSIX reads the years 69 to 99 as 1969 to 1999
COMMON_YEAR = 2001  # for a date without a year
FRACTION_DIGITS = 9  # of a second; the rest is rounding


class Unit(NamedTuple):
    least: float
    limit: float  # which is not reached
    seconds: float  # 0 where that varies
    names: str  # of a column that holds it


UNITS = {
    "Y": Unit(1700, 2200, 0, "year yr yyyy yy jahr 年"),
    "y": Unit(0, 100, 0, "year yr yy jahr 年"),
    "M": Unit(1, 13, 0, "month mon mo mm monat 月"),
    "D": Unit(1, 32, DAY, "day dy da dd tag 日"),
    "J": Unit(0, 367, DAY, "doy jday yday julian jd day dayofyear"),
    "h": Unit(0, 25, SECONDS["h"], "hour hr hh stunde 時"),  # some loggers count from 1 to 24
    "m": Unit(0, 61, SECONDS["min"], "minute min mn mi mm 分"),
    "s": Unit(0, 61, 1, "second sec ss sekunde 秒"),
    "f": Unit(0, 1000, SECONDS["ms"], "millisecond millis msec msc ms"),
    # A date, and a time of day, that the container has read as seconds already.
    "d": Unit(-np.inf, np.inf, 1, ""),
    "t": Unit(0, DAY + 1, 1, ""),
}


def unpack(word: str, values: Floats) -> dict[str, Floats]:
    """The fields of one column. Each but the first has two digits."""
    fields = {}
    for letter in reversed(word[1:]):
        with np.errstate(invalid="ignore"):
            values, fields[letter] = np.divmod(values, 100)
    return fields | {word[0]: values}


def _first_of_month(year: Floats | float, month: Floats | float) -> Floats:
    """In days since 1970."""
    months = np.asarray(12 * (year - 1970) + month - 1, float)
    is_known = abs(months) < 12 * UNITS["Y"].limit
    days = np.where(is_known, months, 0).astype(np.int64).astype("M8[M]").astype("M8[D]")
    return np.where(is_known, days.astype(float), np.nan)


class Calendar:
    """`columns` are the positions of the form's words."""

    def __init__(self, form: str, columns: Sequence[int], first: Sequence[Floats]) -> None:
        """`first` are the columns' first values."""
        self.form, self.columns, self._letters = form, list(columns), form.replace(" ", "")
        # Times count from here, so that a double has room for fractions of a second.
        self._first_day = float(np.nan_to_num(np.fmin.reduce(self._days(self._fields(first)))))

    def _fields(self, values: Sequence[Floats]) -> dict[str, Floats]:
        words = zip(self.form.split(), values, strict=True)
        return {letter: x for each in words for letter, x in unpack(*each).items()}

    def _days(self, fields: dict[str, Floats]) -> Floats:
        year = fields.get("Y", np.full(len(fields[self._letters[0]]), float(COMMON_YEAR)))
        if "y" in fields:
            year = FIRST_SHORT_YEAR + (fields["y"] - FIRST_SHORT_YEAR) % CENTURY
        return _first_of_month(year, fields.get("M", 1))

    def seconds(self, values: Sequence[Floats]) -> Floats:
        """From the values of its columns."""
        fields = self._fields(values)
        seconds = (self._days(fields) - self._first_day) * DAY
        for letter, value in fields.items():
            if not (letter == "J" and self.tells_the_day_twice):
                seconds += (value - (letter in "DJ")) * UNITS[letter].seconds
        return seconds

    @property
    def tells_the_day_twice(self) -> bool:
        return "J" in self._letters and "D" in self._letters

    def days_agree(self, values: Sequence[Floats]) -> bool:
        """Whether the day of the year is that of the month and its day."""
        fields = self._fields(values)
        day = self._days(fields) - _first_of_month(fields["Y"], 1) + fields["D"]
        return not (abs(day - fields["J"]) >= 1).any()

    @property
    def period(self) -> float:
        """The seconds after which a time without a date starts again, or 0."""
        return {"h": DAY, "m": SECONDS["h"]}.get(self._letters[0], 0)

    def _fields_at(self, seconds: Floats) -> dict[str, Floats]:
        days, rest = np.divmod(seconds.round(FRACTION_DIGITS), DAY)
        date = (days + self._first_day).astype(np.int64).astype("M8[D]")
        month, year = date.astype("M8[M]"), date.astype("M8[Y]")
        fields = {"Y": year.astype(float) + 1970, "M": month.astype(float) % 12 + 1}
        fields |= {"D": (date - month).astype(float) + 1, "J": (date - year).astype(float) + 1}
        fields |= {"y": fields["Y"] % CENTURY, "d": days * DAY, "t": rest}
        last = self._letters[-1]
        if last in "DJ":
            fields[last] += rest / DAY
        for letter in "hmsf":
            whole, rest = np.divmod(rest.round(FRACTION_DIGITS), UNITS[letter].seconds)
            fields[letter] = whole + (rest / UNITS[letter].seconds if letter == last else 0)
        return fields

    def values(self, seconds: Floats) -> list[Floats]:
        """The opposite of `seconds`."""
        if self._letters[-1] == "M":  # months differ in length, so take the nearest start of one
            seconds = seconds + UNITS["D"].limit / 2 * DAY
        fields = self._fields_at(seconds)
        packed = (
            np.sum([fields[letter] * 100.0**i for i, letter in enumerate(reversed(word))], axis=0)
            for word in self.form.split()
        )
        return list(packed)
