"""What an adapter reports of its container. It decides no role, rate or break."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._samples import Samples

from ..times.rate import Rate

BLOCK_SAMPLES = 1 << 16  # few enough to stay in the cache between steps

Indices = NDArray[np.intp]
# "time" is a moment or a duration, and "date" has no time of day. Both are read as seconds. "text"
# is read as one number for each different text. The values of an "array" are not looked at, since
# it has several dimensions or is not computed yet.
Kind = Literal["number", "time", "date", "text", "array"]
# What the container itself says that a column is.
Statement = Literal[
    "nothing",
    "signal",  # a channel of a plain array, or of a seismometer
    "chosen",  # a signal of a Recording
    "channel",  # of a recorder, which may also hold codes
    "index",  # of a pandas object; the coordinate of an xarray dimension
    "coordinate",
    "key",  # of a GroupBy
    "formula",
    "state of health",
    "auxiliary",  # a channel of MNE, such as EOG or triggers
    "variable",  # of a MATLAB file, which holds arrays of any length and meaning
]
Cause = Literal["pause", "restart", "block", "trace", "group"]


class Field(NamedTuple):
    """The facts about one column."""

    name: str  # "" where it has none
    unit: str = ""
    kind: Kind = "number"
    stated: Statement = "nothing"
    is_float: bool = False  # by its type; text has no types
    period: float = 0  # seconds after which its times start again, as at midnight
    assumption: str = ""  # what had to be guessed to read its times
    has_codes: bool = False  # whether it has words that the user named as missing values
    is_complex: bool = False


class Break(NamedTuple):
    """Where one segment ends and the next starts."""

    row: int  # the first of the next segment
    cause: Cause
    steps: float | None = None  # sampling intervals that are missing; below 0 if time goes back


@dataclass(frozen=True, eq=False)
class Part:
    """Columns that share their rows. Only formats with several rates have more than one."""

    columns: list[int]
    rows: int
    rates: Sequence[Rate] = ()  # that the container states
    breaks: Sequence[Break] = ()  # that the container marks
    start: float = 0  # in seconds after the container's first sample
    unlabelled_rate: tuple[float, str] | None = None  # a lone number in a header, and its place
    remarks: Sequence[int] = ()  # the rows that follow a line which is no sample

    def blocks(self, columns: int = 1, samples: int = BLOCK_SAMPLES) -> Iterator[slice]:
        """All the rows, in stretches that are small for this many columns."""
        step = samples // columns + 1
        return (slice(i, min(i + step, self.rows)) for i in range(0, self.rows, step))


class Container(ABC):
    """An array, a table or a file, as the interpretation sees it."""

    fields: list[Field]
    parts: list[Part]
    keys: Sequence[Samples] = ()  # a label for each row, where the container groups them itself
    choices: Mapping[str, Any] = MappingProxyType({})  # options that it had to guess, for a replay
    mains: float | None = None  # the nominal frequency in Hz, if it states that
    missing_codes: Sequence[float] = ()  # that its header seems to state
    has_columns = True  # from which the signals can be chosen
    linked_files: Sequence[str] = ()  # that it names, and that may hold its samples

    @abstractmethod
    def read(self, part: Part, columns: Sequence[int], rows: slice) -> Samples:
        """As (rows, columns), in double precision, with NaN for what is missing."""

    def each(self, part: Part, columns: Sequence[int], rows: slice) -> Iterable[Samples]:
        """The real values of one column after another. Integers may stay so."""
        return np.ascontiguousarray(self.read(part, columns, rows).real.T)

    def times(self, part: Part, column: int, rows: slice) -> Floats:
        """A column of times. Any constant may be left out, to keep all the digits."""
        return self.read(part, [column], rows)[:, 0]

    def has_labels(self, column: int) -> bool:
        """Whether the column has one value for each row."""
        return True

    def labels(self, part: Part, column: int) -> NDArray[Any]:
        """A whole column, as values that are equal where its cells are."""
        return self.read(part, [column], slice(0, part.rows))[:, 0]

    def place(self, row: int) -> str:
        """Where a user finds this row."""
        return f"sample {row}"

    def signal_units(self, signals: Sequence[int]) -> Sequence[str]:
        """A header may state one unit for all the signals, whichever columns those are."""
        return [self.fields[i].unit for i in signals]

    def take_as_missing(self, words: Collection[str]) -> None:  # noqa: B027
        """From now on, read as numbers the columns of text that have only numbers and these."""

    def find_damaged_rows(self, columns: Sequence[int]) -> bool:
        """From now on, read as empty the rows that are cut off or garbled in these columns, which
        are to be used. Returns whether there are any."""
        return False

    def check_cells(self, columns: Sequence[int], omitted: Indices) -> None:  # noqa: B027
        """Raise if these columns, which are to be used, have a cell that could not be read."""

    def check_notation(self, signals: Sequence[int]) -> None:  # noqa: B027
        """Raise if a column that is left as text holds numbers in a notation that is not read."""
