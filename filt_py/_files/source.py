"""What reading and filtering need of a file, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from .._errors import FilterError, warn
from .._samples import Samples
from .._times.rate import Rate
from .options import Options, find_columns
from .replacing import Target

BLOCK_SAMPLES = 1 << 16  # few enough to stay in the cache between steps
GAP_REMEDY = "pass --nan split to filter between the gaps, or --nan bridge to filter across them"

Process = Callable[[Samples], Samples]  # a block to the same, filtered
Progress = Callable[[float], None]  # takes the fraction done
Role = Literal["signal", "time", "counter", "constant", "flag", "text", "empty", "other"]


class Column(NamedTuple):
    name: str
    unit: str = ""
    role: Role = "signal"
    reason: str = "stored as one"  # for the role


@dataclass(frozen=True, eq=False)
class Part:
    """Signals that were sampled together. Its blocks are (frames, these columns)."""

    columns: list[int]
    rate: Rate | None
    start: float = 0  # in seconds after the file's first sample


class Source(ABC):
    """A file that is open. Most have one part."""

    columns: list[Column]
    parts: list[Part]
    no_rate = "the file states no sampling rate; give --fs"
    other_rate = "correct --fs, or leave it out"
    drift = 0.0  # by which a nominal rate, given as --fs, may differ from the file's own
    clipped = 0  # samples
    uneven = ""  # after a pass: what was wrong with the times

    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        self.file, self.path, self.options = file, path, options
        self.notes: list[str] = []  # what the user should know of how it was read or written

    @abstractmethod
    def read(self, part: Part, progress: Progress) -> Iterator[Samples]:
        """Every block, from the start."""

    @abstractmethod
    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        """Copy the file, with each block of these parts as its process returns it."""

    def warn_of_faults(self) -> None:
        if self.uneven:
            warn(f"{self.uneven}; the rows are taken as evenly spaced")
        if self.clipped:
            warn(f"{self.clipped} samples were clipped; lower the input's level, or write .npy")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def choose(self, columns: Sequence[Column]) -> list[int]:
        """Take the columns, let --columns overrule their roles, and return the signals."""
        self.columns = list(columns)
        if self.options.columns:
            wanted = set(find_columns(self.options.columns, [each.name for each in columns]))
            for i, column in enumerate(columns):
                if i in wanted:
                    self.columns[i] = column._replace(role="signal", reason="chosen")
                elif column.role == "signal":
                    self.columns[i] = column._replace(role="other", reason="not chosen")
        return [i for i, column in enumerate(self.columns) if column.role == "signal"]

    def check_gaps(self, part: Part, block: Samples, first_frame: int) -> None:
        if self.options.nan == "raise" and block.dtype.kind in "fc":
            if np.isfinite(block).all():
                return
            frame, column = np.argwhere(~np.isfinite(block))[0]
            raise FilterError(
                f"sample {first_frame + frame} of {self.columns[part.columns[column]].name} is "
                f"{block[frame, column]}; {GAP_REMEDY}"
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


def numbered_channels(count: int) -> list[Column]:
    return [Column(f"channel {i + 1}") for i in range(count)]
