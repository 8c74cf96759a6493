"""How to read a file."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .._errors import FilterError
from .._samples import Nan

Choice = str | int | Sequence[str | int]  # columns by name, or by number from 1
MOST_LISTED = 40


@dataclass(frozen=True)
class Options:
    """The command's flags under the same names. What is left as None is found from the file."""

    fs: float | None = None
    columns: Choice | None = None
    nan: Nan = "raise"
    axis: int | None = None  # of time in an array
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip: int | None = None  # lines before the first row of data
    last_line: int | None = None  # of the data
    wrapped: bool | None = None  # whether the numbers are one series, read line by line
    time_column: Choice | None = None
    time_unit: str | None = None
    allow_uneven: bool = False


def find_columns(wanted: Choice, names: Sequence[str]) -> list[int]:
    """Positions from names, or from numbers that start at 1; commas may join either."""
    counts = Counter(names)
    positions = {name: i for i, name in enumerate(names) if counts[name] == 1}
    found = set()
    for word in map(str, [wanted] if isinstance(wanted, str | int) else wanted):
        for part in [word] if word in counts else map(str.strip, word.split(",")):
            if part in positions:
                found.add(positions[part])
            elif part.isdecimal() and 1 <= int(part) <= len(names):
                found.add(int(part) - 1)
            else:
                listed = ", ".join(f"{i + 1} {name}" for i, name in enumerate(names[:MOST_LISTED]))
                raise FilterError(f"{part!r} names no single column; choose from {listed}")
    return sorted(found)
