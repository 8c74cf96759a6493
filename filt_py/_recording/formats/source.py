"""What the adapters of file formats share."""

import tempfile
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

from filt_py._errors import FilterError, FilterWarning, spelled, warn
from filt_py._info import Band as Band
from filt_py._samples import Samples

from ..containers.base import Bundle
from ..containers.new_rows import NewRows
from ..interpret.facts import Container, Part
from .options import FileOptions
from .replacing import Target
from .scratch import Scratch

READ_SAMPLES = 1 << 20  # of all a part's columns, in one step of reading a few of them

Progress = Callable[[float], None]  # takes the fraction done


def no_progress(fraction: float) -> None:
    pass


class Input(NamedTuple):
    file: BinaryIO
    path: str
    options: FileOptions
    progress: Progress = no_progress
    workers: int = 1


class Result(Protocol):
    """The filtered signals of a part. A writer takes them by rows or by columns, as suits it."""

    columns: list[int]

    @property
    def band(self) -> Band: ...

    @property
    def streams(self) -> bool:
        """Whether `next_rows` needs only those rows. Otherwise it keeps all the results."""

    def next_rows(self, block: Samples) -> Samples:
        """Takes the next rows of `columns` as they were read, and returns them filtered."""

    def each_column(self) -> Iterator[tuple[int, Samples]]:
        """Each whole column. Only a few are in memory at a time."""


Results = Mapping[Part, Result]


@contextmanager
def explaining(task: str, remedy: str, quiet: bool = False) -> Iterator[None]:
    """Turn any exception or warning of a format's library into a FilterError with a remedy."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except Exception as error:
        if isinstance(error, FilterError | MemoryError) or getattr(error, "errno", None):
            raise
        cause = " ".join(str(error).split()) or type(error).__name__
        raise FilterError(f"can't {task}: {cause}; {remedy}") from error
    for each in caught:
        if isinstance(each.message, FilterWarning):
            warnings.warn(each.message, stacklevel=1)
        elif issubclass(each.category, UserWarning) and not quiet:
            warn(" ".join(str(each.message).split()))


class Source(Container):
    """A file that is open. `opened` closes whatever it has opened besides."""

    holds_gaps = False  # whether it can write a gap in place of any sample
    has_own_starts = False  # whether its columns start and break at different times

    def __init__(self, given: Input, opened: ExitStack) -> None:
        self.file, self.path, self.options, self.progress, _ = given
        self.opened = opened
        self.notes: list[str] = []  # what the user should know of how it was read or written
        self.clipped = 0  # samples
        self.other_paths: list[Path] = []  # of a recording that has several files

    @abstractmethod
    def write(self, target: Target, results: Results) -> None:
        """Copy the file, with the results in place of their signals."""

    def can_resample(self, target: Target) -> bool:
        return type(self).write_resampled is not Source.write_resampled

    def write_resampled(self, target: Target, signals: Bundle, new: NewRows) -> None:
        """Write a new file of this format, if that can be done. `signals` are (columns, rows)."""
        raise NotImplementedError

    def as_one_array(self, signals: Bundle, new: NewRows) -> Samples:
        """All the channels at the new rate, as (rows, channels)."""
        frames = np.empty((signals.x.shape[1], len(self.fields)), signals.x.dtype)
        frames[:, signals.columns] = signals.x.T
        for column, rows in new.rows.items():
            frames[:, column] = self.read_all(self.parts[0], [column])[0, rows]
        return frames

    def labels(self, part: Part, column: int) -> Samples:
        return np.asarray(self.read_all(part, [column])[0])

    def note(self, text: str, /, **parameters: Any) -> None:
        if (text := spelled(text, **parameters)) not in self.notes:
            self.notes.append(text)

    def report_loss(self, target: Target, what: str) -> None:
        """Warn that a part of the file can't be copied, or refuse if the input would be
        replaced."""
        if target.replaces_input:
            raise FilterError(
                f"{what} of {self.path} would be lost; give $target another name", target=None
            )
        warn(f"{what} of {self.path} could not be copied; keep that file")

    def report_stale(self, target: Target, what: str) -> None:
        """The same for a part that is copied, but does not fit the new sampling rate."""
        if target.replaces_input:
            raise FilterError(
                f"{what} of {self.path} would not fit the new rate; give $target another name",
                target=None,
            )
        warn(f"{what} of {self.path} were copied, but are for the old rate; check them")

    def scratch(self, dtype: DTypeLike = float) -> Scratch:
        scratch = Scratch(dtype)
        self.opened.enter_context(scratch.file)
        return scratch

    def temporary_file(self) -> BinaryIO:
        return self.opened.enter_context(tempfile.TemporaryFile())

    def read_all(self, part: Part, columns: Sequence[int]) -> Samples:
        """As (columns, rows)."""
        whole = np.empty((len(columns), 0))
        for rows in part.blocks(len(part.columns), READ_SAMPLES):
            block = self.read(part, columns, rows)
            if not rows.start:
                whole = np.empty((len(columns), part.rows), block.dtype)
            whole[:, rows] = block.T
        return whole

    def saturate(self, values: Samples, least: int, most: int) -> Samples:
        """Round and limit in place, counting what is clipped."""
        top = float(most) if float(most) <= most else np.nextafter(float(most), 0)
        np.rint(values, out=values)
        if values.size and not least <= values.min() <= values.max() <= top:
            if np.isnan(values).any():
                raise FilterError("the output overflowed; check the filter with filt show")
            self.clipped += int(np.count_nonzero((values < least) | (values > top)))
            np.clip(values, least, top, out=values)
        return values

    def stored_as(self, values: Samples, dtype: np.dtype[Any]) -> Samples:
        """`values` may be overwritten."""
        if dtype.kind in "iu":
            values = self.saturate(values, np.iinfo(dtype).min, np.iinfo(dtype).max)
        return values.astype(dtype, copy=False)


def read_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def pieces_of(
    file: BinaryIO, start: int = 0, end: int | None = None, step: int = READ_SAMPLES
) -> Iterator[bytes]:
    end = file.seek(0, 2) if end is None else end
    return (read_at(file, at, min(step, end - at)) for at in range(start, end, step))


def copy_bytes(file: BinaryIO, sink: BinaryIO, start: int = 0, end: int | None = None) -> None:
    for piece in pieces_of(file, start, end):
        sink.write(piece)
