"""Dates, times of day and durations, from text to seconds."""

import datetime
import math
import re
from contextlib import suppress

from filt_py._errors import needs_extra

from .naming import SECONDS, TIME_UNITS

READINGS = ("day first", "month first", "year first")  # of a date such as 01/02/03
LONGEST = 64  # characters

TIME = re.compile(
    r"(?:^|[ T_,])(?:(?P<hours>[0-9]{1,4}):)?(?P<minutes>[0-9]{1,4}):"
    r"(?P<seconds>[0-9]{2}(?:[.,][0-9]+|:[0-9]{3})?) ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|GMT)? ?(?:(?P<sign>[+-])(?P<zone_hours>[0-9]{2}):?(?P<zone_minutes>[0-9]{2})?)?$",
    re.I,
)
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = re.compile(
    r"[0-9]{4}[-/.年][0-9]{1,2}[-/.月][0-9]{1,2}日?|[0-9]{1,2}([-/.])[0-9]{1,2}\1[0-9]{2,4}"
    rf"|(?:[a-z]+,? )?(?:[0-9]{{1,2}}[-. ]*{MONTH}|{MONTH}\.? [0-9]{{1,2}})[-,. ]+[0-9]{{2,4}}"
    rf"|[12][0-9]{{3}}[-/][01][0-9]|{MONTH}[- ][0-9]{{4}}",
    re.I,
)
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
DURATION = re.compile(r"([+-]?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?) ?([^\W\d_]+)")
# As 20160101:0010, 20160101T001000Z or 2016-01-01_00-10-00. Not 20160101_0010, which may be an ID.
COMPACT = re.compile(
    r"((?:19|20)[0-9]{2})-?(0[1-9]|1[0-2])-?([0-3][0-9])(?:[T: ]|[-_](?=.{6}))([01][0-9]|2[0-4])"
    r"(?:[-:]?([0-5][0-9])(?:[-:]?([0-5][0-9](?:\.[0-9]+)?))?)?(Z?)"
)
TIME_THEN_DATE = re.compile(r"([0-9:.]+:[0-9.]+) ([0-9]+[-/.][-/.0-9]+)")


def split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date or duration, which may be empty, and the time of day."""
    text = text.strip("[]")
    if ":" in text[:3] and (swapped := TIME_THEN_DATE.fullmatch(text)):
        text = f"{swapped[2]} {swapped[1]}"
    elif compact := COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups("00")
        text = f"{year}-{month}-{day} {hour}:{minute}:{second}{zone}"
    time = TIME.search(text)
    return (text[: time.start()].rstrip(" ,") if time else text), time


def duration(text: str) -> float | None:
    """The seconds in a text such as "0.01 s" or "2 days"."""
    match = DURATION.fullmatch(text)
    if not match or match[2] not in TIME_UNITS:
        return None
    return float(match[1].replace(",", ".")) * SECONDS[TIME_UNITS[match[2]]]


def is_date_or_time(text: str) -> bool:
    if len(text) > LONGEST:
        return False
    date, time = split(text)
    return bool(DATE.fullmatch(date) or duration(date) is not None if date else time)


def _day_number(date: str, reading: str) -> float:
    if ISO_DATE.fullmatch(date):
        with suppress(ValueError):
            return datetime.date.fromisoformat(date).toordinal()
    with needs_extra("cli"):
        from dateutil.parser import parse
    year_is_plain = bool(re.search("[0-9]{4}", date))
    try:
        if reading == "year first" and not year_is_plain and date.replace(date[2], "").isdigit():
            year, month, day = map(int, re.split("[-/.]", date))
            return datetime.date(2000 + year, month, day).toordinal()
        day_first = reading == "day first" and not date[:4].isdigit()
        return parse(date, default=datetime.datetime(2000, 1, 1), dayfirst=day_first).toordinal()
    except (ValueError, OverflowError):
        return math.nan


def midnights(date: str) -> list[float]:
    """The seconds at which the day starts, in each of the READINGS. NaN for what is no date."""
    if not DATE.fullmatch(date):
        return [math.nan] * len(READINGS)
    date = re.sub("[年月]", "-", date).removesuffix("日")
    return [SECONDS["d"] * _day_number(date, reading) for reading in READINGS]


def is_two_part(time: re.Match[str]) -> bool:
    """Such as 12:30, which may be hours and minutes or minutes and seconds. 12:30.5 is not."""
    return time["hours"] is None and time["seconds"].isdigit()


def time_of_day(time: re.Match[str], minutes_first: bool = False) -> float:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = time.groups()
    if hours is None and seconds.isdigit() and not minutes_first:
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    zone = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0)) if sign else 0
    second = float(seconds.replace(",", ".").replace(":", "."))
    return 60 * (60 * hour + int(minutes) - zone) + second
