"""A column of dates or times that are written as text."""

import datetime
import math
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

from ..interpret.facts import Field, Kind
from ..times import dates
from ..times.naming import SECONDS

MONTHS_DIFFER = 0.12  # of a step: February against March
HOURS_A_DAY = 24
FEWEST_A_MINUTE = 30  # different stamps under one first number, if the second one is seconds
EPOCH = datetime.date(1970, 1, 1).toordinal()
ISO_UNITS: list[tuple[Any, int]] = [
    ("D", 86400 * 10**9),
    ("s", 10**9),
    ("ms", 10**6),
    ("us", 10**3),
    ("ns", 1),
]
ISO_LINES = re.compile(r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-9.]{2,12}\n)+")


class Stamps:
    """Parses the column block by block, into a day and the seconds since its midnight.

    Whether 01/02/03 has the day first shows only in the whole column. So `parse` gives each
    different date a number, and `seconds` can be called once all rows are parsed.
    """

    def __init__(self, first: Sequence[str], heading: str) -> None:
        """`first` are the first cells, and `heading` is the column's name and unit."""
        self._assumption = ""  # what had to be guessed
        self._minutes_first = False
        self._numbers: dict[str, int] = {}  # of the different dates
        self._are_dates: list[bool] = []  # for each of those
        self._changes: list[Floats] = []  # the rows on both sides of each change of date
        self._last = np.empty((0, 2))
        self._midnights: Floats | None = None

        stamps = list(filter(dates.is_date_or_time, first))
        date, time = dates.split(stamps[len(stamps) // 2] if stamps else "")
        self._is_duration = not time and dates.duration(date) is not None
        self._has_date = bool(dates.DATE.fullmatch(date))
        self._is_zoned = bool(time and re.search("[Z+-]|UTC|GMT", time[0]))
        self._has_time = bool(time) or dates.duration(date) is not None
        self._period = 0.0 if date else SECONDS["d"]  # after which the times start again
        if time and not date and time["hours"] is None:
            if dates.is_two_part(time) and not time["half"]:
                self._choose_hours_or_minutes(stamps, heading.lower())
            if self._minutes_first or not dates.is_two_part(time):
                self._period = SECONDS["h"]

    def _choose_hours_or_minutes(self, texts: Sequence[str], heading: str) -> None:
        """For times such as 12:30: by the heading, or by where the first number starts again."""
        firsts = [int(time["minutes"]) for _, time in map(dates.split, texts) if time]
        too_high_for_hours = max(firsts) > HOURS_A_DAY
        if re.search("h:m|m:s|min:sec", heading):
            self._minutes_first = "h:m" not in heading
        elif firsts != sorted(firsts):
            self._minutes_first = too_high_for_hours
        else:
            dense = len(set(texts)) > FEWEST_A_MINUTE * len(set(firsts))
            self._minutes_first = too_high_for_hours and dense
            units = "minutes and seconds" if self._minutes_first else "hours and minutes"
            self._assumption = f"on the assumption that it is {units}"

    def _number(self, date: str) -> int:
        return self._numbers.setdefault(date, len(self._numbers))

    def _parse_one(self, text: str) -> tuple[int, float]:
        date, time = dates.split(text)
        of_day = dates.time_of_day(time, self._minutes_first) if time else 0 if date else math.nan
        if date and date not in self._numbers and (elapsed := dates.duration(date)) is not None:
            return self._number(""), elapsed + of_day
        return self._number(date), of_day

    def _parse_iso(self, texts: Sequence[str]) -> Floats | None:
        """The quick way, for the commonest form."""
        if not ISO_LINES.fullmatch("\n".join(texts) + "\n"):
            return None
        try:
            moments = np.array(texts, "M8[ns]")
        except ValueError:
            return None
        midnights = moments.astype("M8[D]")
        days, which = np.unique(midnights, return_inverse=True)
        numbers = np.array([self._number(str(day)) for day in days])
        return np.column_stack([numbers[which], (moments - midnights) / np.timedelta64(1, "s")])

    def parse(self, texts: Sequence[str]) -> Floats:
        """For each cell, the number of its date and its seconds, which are NaN if it is empty."""
        parsed = self._parse_iso(texts)
        if parsed is None:
            parsed = np.array(list(map(self._parse_one, texts)), float).reshape(-1, 2)
        rows = np.vstack([self._last, parsed[np.isfinite(parsed[:, 1])]])
        if not self._changes and len(rows) > 1:
            self._first_rows = rows
            self._changes.append(np.empty((0, 4)))
        if (changes := np.flatnonzero(np.diff(rows[:, 0]))).size:
            self._changes.append(np.hstack([rows[changes], rows[changes + 1]]))
        self._last = rows[-1:]
        return parsed

    def are_unread(self, parsed: Floats) -> NDArray[np.bool_]:
        """Which of the cells that were just parsed have something else in place of their date."""
        texts = list(islice(self._numbers, len(self._are_dates), None))
        may_lack_a_date = not self._has_date
        self._are_dates += [bool(dates.DATE.fullmatch(x)) if x else may_lack_a_date for x in texts]
        return ~np.array(self._are_dates)[parsed[:, 0].astype(np.intp)]

    def _fit(self, midnights: Floats) -> tuple[int, float, float]:
        """For one reading: the uneven steps from date to date, their sum, and the usual step."""
        changes = np.vstack(self._changes)
        steps = _seconds(changes[:, 2:], midnights) - _seconds(changes[:, :2], midnights)
        usual = float(np.median(np.nan_to_num(np.diff(_seconds(self._first_rows, midnights)))))
        uneven = np.count_nonzero(~(abs(steps - usual) <= MONTHS_DIFFER * usual))
        return int(uneven), float(np.nansum(abs(steps))), usual

    def _choose_reading(self) -> Floats:
        """The order of day, month and year that makes the evenest steps, and then the shortest.
        The year comes first only where that is the better fit."""
        no_date = [0.0 if self._period or len(self._numbers) == 1 else math.nan] * 3
        table = np.array([dates.midnights(each) if each else no_date for each in self._numbers]).T
        valid = np.isfinite(table).sum(axis=1)
        self._first_day = dict(
            zip(dates.READINGS, (row[np.isfinite(row).argmax()] for row in table), strict=True)
        )
        readings = {
            name: row - row[np.isfinite(row).argmax()]  # so that a double has room for fractions
            for name, row, count in zip(dates.READINGS, table, valid, strict=True)
            if count == valid.max()
        }
        self._reading = next(iter(readings))
        if not self._changes:
            return np.asarray(readings[self._reading])
        fits = {name: self._fit(row) for name, row in readings.items()}

        def misfit(name: str) -> tuple[int, bool, float]:
            uneven, total, _ = fits[name]
            return uneven, not uneven and name == "year first", total

        self._reading = best = min(fits, key=misfit)
        if any(not uneven and usual != fits[best][2] for uneven, _, usual in fits.values()):
            self._assumption = f"on the assumption that its dates have the {best}"
        return np.asarray(readings[best])

    def described(self, field: Field) -> Field:
        """The column's facts, once all its rows are parsed."""
        self.seconds(np.empty((0, 2)))
        kind: Kind = "time" if self._has_time else "date"
        return field._replace(kind=kind, period=self._period, assumption=self._assumption)

    def as_text(self, seconds: Floats) -> list[str]:
        """The opposite of `seconds`, in the form of ISO 8601. NaN gives an empty text."""
        if (is_missing := np.isnan(seconds)).any():
            known = iter(self.as_text(seconds[~is_missing]))
            return ["" if each else next(known) for each in is_missing]
        day = int(self._first_day[self._reading] // SECONDS["d"])
        if self._is_duration or not (day or self._period):
            return [f"{each:.12g} s" for each in seconds]
        ticks = np.rint(seconds * 1e9).astype(np.int64)
        unit = next(unit for unit, size in ISO_UNITS if not (ticks % size).any())
        midnight = np.datetime64(datetime.date.fromordinal(day or EPOCH), "ns")
        moments = midnight + ticks.astype("m8[ns]")
        texts = np.datetime_as_string(
            moments, "s" if unit == "D" and self._has_time else unit
        ).tolist()
        return [(text if day else text.partition("T")[2]) + "Z" * self._is_zoned for text in texts]

    def seconds(self, parsed: Floats) -> Floats:
        """Since the first day's midnight, with NaN for what is no date or time."""
        if self._midnights is None:
            self._midnights = self._choose_reading()
        return _seconds(parsed, self._midnights)


def _seconds(parsed: Floats, midnights: Floats) -> Floats:
    return np.asarray(midnights[parsed[:, 0].astype(np.intp)] + parsed[:, 1])
