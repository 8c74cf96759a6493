"""What a user can say about a recording, to overrule what would be found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from filt_py._errors import FilterError, listed, parameter_name

Choice = str | int | Sequence[str | int]  # columns by name, or by number from 1
Codes = float | str | Sequence[float | str]
Missing = Codes | Mapping[str | int, Codes]  # for all the columns, or for each
Angles = bool | Choice | Mapping[str | int, float | Sequence[float]]  # with a period, or a range


class TableKeywords(TypedDict, total=False):
    """The options that every function takes which accepts a table."""

    columns: Choice | None
    by: Any
    time_column: Choice | None
    time_unit: str | None
    allow_uneven: bool
    missing: Missing | None
    angles: Angles | None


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
    missing: Missing | None = None
    angles: Angles | None = None

    def has_table_options(self) -> bool:
        given = self.columns, self.by, self.time_column, self.time_unit, self.missing, self.angles
        return any(each is not None for each in given)


def entries(option: Any) -> list[Any]:
    """The items of an option that takes several. In text, commas may join them."""
    is_one = isinstance(option, str) or not hasattr(option, "__iter__")
    items = [] if option is None else [option] if is_one else list(option)
    split = (map(str.strip, each.split(",")) if isinstance(each, str) else [each] for each in items)
    return [each for parts in split for each in parts]


def is_none(option: Any) -> bool:
    """Whether the user says that there is none, so that none is looked for."""
    return option is False or list(map(str, entries(option))) == ["none"]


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
