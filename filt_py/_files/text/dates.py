"""Dates and times of day as seconds."""

import functools
import math
import re
from collections.abc import Sequence

import numpy as np

from ..._arguments import Floats
from ..._errors import needs_extra

DAY = 86400
TIME = re.compile(
    r"(?:^|[ T_,])(?:([0-9]{1,4}):)?([0-9]{1,2}):([0-9]{2}(?:[.,][0-9]+)?) ?([AP]M)?"
    r" ?(?:Z|UTC|GMT)? ?(?:([+-])([0-9]{2}):?([0-9]{2})?)?$",
    re.I,
)
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = re.compile(
    r"[0-9]{4}[-/.年][0-9]{1,2}[-/.月][0-9]{1,2}日?|[0-9]{1,2}([-/.])[0-9]{1,2}\1[0-9]{2,4}"
    rf"|(?:[a-z]+,? )?(?:[0-9]{{1,2}}[-. ]*{MONTH}|{MONTH}\.? [0-9]{{1,2}})[-,. ]+[0-9]{{2,4}}",
    re.I,
)


def split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date, which may be empty, and the time of day."""
    time = TIME.search(text)
    return (text[: time.start()].rstrip(" ,") if time else text), time


def is_date_or_time(text: str) -> bool:
    date, time = split(text)
    return bool(DATE.fullmatch(date) if date else time)


@functools.lru_cache(maxsize=1024)
def _days(date: str) -> tuple[float, float]:
    """The day's number if the day is written first, and if the month is."""
    if not DATE.fullmatch(date):
        return math.nan, math.nan
    with needs_extra("cli"):
        from dateutil.parser import parse
    date = re.sub("[年月]", "-", date).removesuffix("日")
    try:
        day_first, month_first = (
            parse(date, dayfirst=first and not date[:4].isdigit()).toordinal() - 730_000
            for first in (True, False)
        )
    except (ValueError, OverflowError):
        return math.nan, math.nan
    return day_first, month_first


def _time_of_day(time: re.Match[str]) -> float:
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = time.groups()
    if hours is None and seconds.isdigit():  # 12:30 is hours and minutes; 12:30.5 is not
        hours, minutes, seconds = minutes, seconds, "0"
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    zone = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0)) if sign else 0
    return 60 * (60 * hour + int(minutes) - zone) + float(seconds.replace(",", "."))


def seconds(texts: Sequence[str]) -> Floats:
    """Two rows: with the day read first, and with the month. NaN for what is no date or time."""
    values = []
    for text in texts:
        date, time = split(text)
        days = _days(date) if date or not time else (0, 0)
        values.append((*days, _time_of_day(time) if time else 0))
    table = np.array(values, float).reshape(-1, 3).T
    return np.asarray(DAY * table[:2] + table[2])
