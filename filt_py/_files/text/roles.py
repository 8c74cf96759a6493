"""Which of a table's columns tell the time, which label the rows, and which are signals."""

import re
from dataclasses import dataclass

import numpy as np

from ..._arguments import Floats
from ..._errors import FilterError
from ..options import Choice, find_columns
from . import dates
from .dialect import Dialect
from .layout import Layout, column_values

TIME_WORDS = {
    "time",
    "times",
    "timestamp",
    "epoch",
    "elapsed",
    "zeit",
    "temps",
    "tiempo",
    "時間",
    "時刻",
}
LABEL_WORDS = {"id", "index", "idx", "serial", "sequence", "label", "date", "year", "month"}
UNIT_WORDS = {
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "us": "us µs μs usec micros microsecond microseconds",
    "ms": "ms msec millis millisecond milliseconds",
    "s": "s sec secs second seconds 秒",
    "min": "min minute minutes",
    "h": "h hr hour hours",
    "d": "d day days",
}
NUMBER_LIKE = re.compile(r"[+-]?[0-9]+(?:[.,' \xa0\u202f\u2019][0-9]{3})*(?:[.,][0-9]+)?")


@dataclass(frozen=True)
class Roles:
    time: list[int]  # none, one, or a date and a time of day
    unit: str | None  # of the time, where the file states it
    signals: list[int]


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()))


def _unit(words: set[str]) -> str | None:
    return next((unit for unit, spelt in UNIT_WORDS.items() if words & set(spelt.split())), None)


def _counts_up(values: Floats) -> bool:
    """Whether it rises evenly, but for rounding and a few gaps."""
    steps = np.diff(values)
    if len(steps) < 2 or np.mean(steps > 0) < 0.95:
        return False
    typical = np.median(steps)
    return bool(np.mean(abs(steps - typical) < 0.4 * typical) >= 0.75)


def _date_columns(layout: Layout, columns: list[int]) -> list[int]:
    """The first that has both parts; or else a date and a time of day, as far as there are any."""
    cells = layout.rows[0][1] + [""] * len(layout.contents)
    parts = {i: tuple(map(bool, dates.split(cells[i]))) for i in columns}
    both, date, time = (
        [i for i in columns if parts[i] == kind][:1] for kind in ((1, 1), (1, 0), (0, 1))
    )
    return both or date + time


def _refuse_odd_numbers(
    layout: Layout, names: list[str], dialect: Dialect, labels: set[int]
) -> None:
    """A column that would be skipped as text, but is numbers in another notation."""
    for i in (i for i, content in enumerate(layout.contents) if content == "text"):
        cells = [(index, row[i]) for index, row in layout.rows[:100] if i < len(row) and row[i]]
        odd = [(index, cell) for index, cell in cells if dialect.number(cell) is None]
        numeric = 5 * sum(dialect.is_number(cell) for _, cell in cells) > len(cells)
        if odd and i not in labels and (numeric or all(NUMBER_LIKE.fullmatch(c) for _, c in odd)):
            raise FilterError(
                f'line {odd[0][0] + 1}: "{odd[0][1]}" in {names[i]} is not a plain number; save it '
                "with one decimal mark and no thousands separators, or choose with --columns"
            )


def assign(
    layout: Layout,
    names: list[str],
    units: list[str],
    dialect: Dialect,
    columns: Choice | None,
    time_column: Choice | None,
) -> Roles:
    numbers = [i for i, content in enumerate(layout.contents) if content == "number"]
    words = [_words(name) for name in names]
    labels = {i for i in range(len(names)) if words[i] & LABEL_WORDS}
    wanted = find_columns(columns, names) if columns else []
    several = len(numbers) > 1

    timed, counters = [], []
    for i in (i for i in numbers if i not in wanted):
        named = bool(words[i] & TIME_WORDS) or names[i] == "t"
        hinted = i == 0 or names[i].lower().split("_")[0].split(" ")[0] in ("t", "sample", "n")
        if named and (several or "date" in layout.contents):
            labels.add(i)
            timed.append(i)
        elif several and (hinted or i in labels or _unit(words[i] - {"s", "h", "d", "min"})):
            counters += [i] * _counts_up(column_values(layout, i, dialect))
    labels.update(counters)

    if time_column is None:
        dated = [i for i, content in enumerate(layout.contents) if content == "date"]
        counters.sort(key=lambda i: not _unit(words[i] | _words(units[i])))
        time = _date_columns(layout, dated)
        # A date alone, or to the second, often stands beside a finer time.
        rising = [i for i in timed if _counts_up(column_values(layout, i, dialect))] + counters
        stamps = {tuple(row[i] for i in time if i < len(row)) for _, row in layout.rows}
        if not time or (rising and 2 * len(stamps) <= len(layout.rows)):
            time = (rising or timed)[:1]
    else:
        time = [] if time_column == "none" else find_columns(time_column, names)[:2]

    if not wanted:
        _refuse_odd_numbers(layout, names, dialect, labels)
    signals = wanted or [i for i in numbers if i not in labels and i not in time]
    if not signals or set(signals) & set(time):
        raise FilterError(
            "no column is left to filter but the time; choose with --columns and --time-column"
        )
    unit = time and (_unit(_words(units[time[0]])) or _unit(words[time[0]]))
    return Roles(time, unit or None, signals)
