"""What the adapters share whose libraries load a whole file."""

import warnings
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from ..._errors import FilterError, FilterWarning, warn
from ..._samples import Samples
from ..._times.naming import FLAG_WORDS, words_of
from ..._times.rate import Rate
from ..replacing import Target
from ..source import Column, Part, Process, Progress, Source


@contextmanager
def explaining(task: str, remedy: str, quiet: bool = False) -> Iterator[None]:
    """The libraries meet a damaged file with any exception at all, or with a warning."""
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
        if each.category is FilterWarning or (issubclass(each.category, UserWarning) and not quiet):
            warn(" ".join(str(each.message).split()))


def stored_column(position: int, name: str | None, unit: str) -> Column:
    """These formats hold signals, but for a channel of triggers or status bits."""
    name = name or f"channel {position + 1}"
    if words_of(name) & FLAG_WORDS:
        return Column(name, unit, "flag", "named as a flag or marker")
    return Column(name, unit)


class Loaded(Source):
    kind: str  # the format's name

    @abstractmethod
    def signal(self, part: Part, column: int) -> Samples:
        """In physical units."""

    @abstractmethod
    def store(self, part: Part, column: int, values: Samples) -> None:
        """Replace a signal in memory."""

    @abstractmethod
    def save(self, target: Target) -> None: ...

    def reading(self) -> AbstractContextManager[None]:
        return explaining(f"read {self.path} as {self.kind}", "check that it is whole")

    def writing(self) -> AbstractContextManager[None]:
        return explaining(f"write {self.kind}", "convert with -o OUT.csv instead", quiet=True)

    def part_by_rate(self, columns: Sequence[Column], rates: Sequence[float]) -> None:
        """A part for each rate, the fastest first."""
        signals = self.choose(columns)
        if not signals:
            raise FilterError(f"{self.path} holds no signal; choose with --columns, if it has any")
        self.parts = [
            Part([i for i in signals if rates[i] == rate], Rate(rate, f"the {self.kind} header"))
            for rate in sorted({rates[i] for i in signals}, reverse=True)
        ]

    def read(self, part: Part, progress: Progress) -> Iterator[Samples]:
        block = np.array([self.signal(part, column) for column in part.columns], float).T
        self.check_gaps(part, block, 0)
        yield block

    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        for done, (part, process) in enumerate(processes.items(), 1):
            result = process(next(self.read(part, progress)))
            for column, values in zip(part.columns, result.T, strict=True):
                self.store(part, column, values)
            progress(done / len(processes))
        with self.writing():
            self.save(target)
