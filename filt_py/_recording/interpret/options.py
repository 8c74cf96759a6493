"""What a user can say about a recording, to overrule what would be found."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from filt_py._errors import FilterError, listed, parameter_name

Choice = str | int | Sequence[str | int]  # columns by name, or by number from 1


class TableKeywords(TypedDict, total=False):
    """The options that every function takes which accepts a table."""

    columns: Choice | None
    by: Any
    time_column: Choice | None
    time_unit: str | None
    allow_uneven: bool


@dataclass(frozen=True)
class Options:
    """The command's flags under the same names. What is left as None is found from the data."""

    fs: float | None = None
    axis: int | str | None = None  # of time in an array
    columns: Choice | None = None
    by: Any = None  # a Choice, or an array with a label for each row
    time_column: Choice | None = None
    time_unit: str | None = None
    allow_uneven: bool = False

    def has_table_options(self) -> bool:
        return not (self.columns is self.by is self.time_column is self.time_unit is None)


def find_columns(parameter: str, wanted: Choice, names: Sequence[str]) -> list[int]:
    """Positions from names, or from numbers that start at 1; commas may join either."""
    counts = Counter(names)
    positions = {name: i for i, name in enumerate(names) if counts[name] == 1}
    is_one = isinstance(wanted, str) or not hasattr(wanted, "__iter__")
    found = set()
    for word in map(str, [wanted] if is_one else wanted):  # type: ignore[arg-type]
        for part in [word] if word in counts else map(str.strip, word.split(",")):
            if part in positions:
                found.add(positions[part])
            elif part.isdecimal() and 1 <= int(part) <= len(names):
                found.add(int(part) - 1)
            else:
                choices = listed(f"{i + 1} {name}" for i, name in enumerate(names))
                raise FilterError(
                    f"{part!r} in {parameter_name(parameter)} names no single column; "
                    f"choose from {choices}",
                    **{parameter: None},
                )
    if not found:
        raise FilterError(f"{parameter_name(parameter)} is empty; name a column, or leave it out")
    return sorted(found)
