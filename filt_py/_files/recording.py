"""What filtering needs of a file, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

import numpy as np

from .._errors import FilterError
from .._samples import Nan, Samples

BLOCK_SAMPLES = 1 << 16  # few enough to stay in the cache between steps

Process = Callable[[Samples], Samples]  # (frames, chosen columns) to the same, filtered
Progress = Callable[[float], None]  # takes the fraction done


@dataclass(frozen=True)
class Options:
    """How to read a file. What is left as None is found from the file itself."""

    columns: Sequence[str] | None = None  # names, or numbers from 1
    nan: Nan = "raise"
    axis: int | None = None  # of time in an array
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    skip: int | None = None  # lines before the first row of data
    time_column: str | None = None
    time_unit: str | None = None
    allow_uneven: bool = False


class Rate(NamedTuple):
    hertz: float
    origin: str
    uncertainty: float = 0  # relative
    assumed: bool = False  # the unit is a guess, so --fs may overrule it


class Recording(ABC):
    """A file open for filtering. Its blocks are (frames, chosen columns)."""

    names: list[str]  # of every column
    chosen: list[int]
    rate: Rate | None = None
    no_rate = "the file states no sampling rate; give --fs"
    clipped = 0

    @abstractmethod
    def read(self, progress: Progress) -> Iterator[Samples]:
        """Every block, from the start."""

    @abstractmethod
    def rewrite(self, sink: BinaryIO, process: Process, progress: Progress) -> None:
        """Copy the file to `sink`, with every block as `process` returns it."""

    def notes(self) -> list[str]:
        """What the user should know of how the file was read."""
        return []

    def choose_channels(self, count: int, wanted: Sequence[str] | None) -> None:
        self.names = [f"channel {i + 1}" for i in range(count)]
        self.chosen = find_columns(wanted, self.names) if wanted else list(range(count))

    def require_finite(self, block: Samples, first_frame: int) -> None:
        if block.dtype.kind in "fc" and not np.isfinite(block).all():
            frame, column = np.argwhere(~np.isfinite(block))[0]
            raise FilterError(
                f"sample {first_frame + frame} of {self.names[self.chosen[column]]} is "
                f"{block[frame, column]}; pass --nan split to filter between the gaps"
            )

    def saturate(self, values: Samples, least: int, most: int) -> Samples:
        """Round and limit in place, counting what is clipped."""
        top = float(most) if float(most) <= most else np.nextafter(float(most), 0)
        np.rint(values, out=values)
        if not least <= values.min() <= values.max() <= top:
            if np.isnan(values).any():
                raise FilterError("the output overflowed; check the filter with filt show")
            self.clipped += int(np.count_nonzero((values < least) | (values > top)))
            np.clip(values, least, top, out=values)
        return values


def find_columns(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Positions from names, or from numbers that start at 1; commas may join either."""
    found = set()
    for word in wanted:
        for part in [word] if word in names else map(str.strip, word.split(",")):
            if names.count(part) == 1:
                found.add(names.index(part))
            elif part.isdecimal() and 1 <= int(part) <= len(names):
                found.add(int(part) - 1)
            else:
                listed = ", ".join(f"{i + 1} {name}" for i, name in enumerate(names[:40]))
                raise FilterError(f"{part!r} names no single column; choose from {listed}")
    return sorted(found)
