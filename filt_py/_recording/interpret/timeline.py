"""Where each row lies in time: the segments, and the gaps in them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

from ..times.rate import Rate
from .facts import Break, Indices

NO_ROWS: Indices = np.empty(0, np.intp)


class Segment(NamedTuple):
    """Rows that were recorded without a break."""

    rows: slice | Indices  # of the container
    frames: int  # on the even grid
    fs: float  # of that grid
    # Of each row on that grid; None if they follow each other, and floats if the times are uneven.
    places: NDArray[Any] | None = None
    is_new: bool = True  # rather than the rest of a segment that an earlier block started


def _between(positions: Indices, start: int, stop: int) -> slice:
    return slice(*np.searchsorted(positions, (start, stop))) if positions.size else slice(0)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Apart from `order`, all rows here are counted after they are put in that order."""

    rows: int
    order: Indices | None = None  # that brings the rows of each group together
    breaks: Sequence[Break] = ()
    omitted: Indices = field(default_factory=lambda: NO_ROWS)  # no samples, as events are not
    skip_rows: Indices = field(default_factory=lambda: NO_ROWS)  # those after missing rows
    skip_counts: Indices = field(default_factory=lambda: NO_ROWS)
    uneven_seconds: Callable[[], Floats] | None = None  # reads the times that are followed
    rates: Sequence[tuple[int, Rate]] = ()  # if segments differ: the rows from which each holds
    only: Rate | None = None  # of those rates; `segments` then leaves out the others

    @property
    def is_plain(self) -> bool:
        """Whether the rows are one evenly spaced record as they stand."""
        has_holes = self.omitted.size or self.skip_rows.size
        return not (self.breaks or has_holes or self.uneven_seconds or self.order is not None)

    def container_row(self, row: int) -> int:
        return row if self.order is None else int(self.order[row])

    @property
    def omitted_in_container(self) -> Indices:
        return self.omitted if self.order is None else self.order[self.omitted]

    def rate_at(self, row: int) -> Rate | None:
        """None if all segments have one rate."""
        return (
            self.rates[bisect_right(self.rates, row, key=itemgetter(0)) - 1][1]
            if self.rates
            else None
        )

    def includes(self, rows: Indices) -> NDArray[np.bool_]:
        """Whether these rows are at the rate `only`."""
        if not self.only:
            return np.ones(len(rows), bool)
        is_own = np.array([rate == self.only for _, rate in self.rates])
        return is_own[np.searchsorted([row for row, _ in self.rates], rows, "right") - 1]

    @property
    def sample_count(self) -> int:
        starts = np.array([0, *(row for row, _ in self.rates[1:])])
        rows = np.diff(starts, append=self.rows)[self.includes(starts)].sum()
        return int(rows - self.includes(self.omitted).sum())

    def segments(self, fs: float, block: slice | None = None) -> Iterator[Segment]:
        """All of them, or their parts within a block. A block's rows are counted from its start."""
        first, last = (block.start, block.stop) if block else (0, self.rows)
        starts = np.array([0, *(each.row for each in self.breaks)], np.intp)
        inside = starts[_between(starts, first, last)].tolist()
        seconds = self.uneven_seconds() if self.uneven_seconds else None
        for start, stop in pairwise(dict.fromkeys([first, *inside, last])):
            if (own := self.rate_at(start)) != (self.only or own):
                continue
            rows, places = self._rows_and_places(start, stop)
            hertz = own.hertz if own else fs
            if seconds is not None and (times := seconds[rows]).size and np.isfinite(times[0]):
                places = (times - times[0]) * hertz
            if places is not None and not places.size:
                continue
            frames = stop - start if places is None else int(np.ceil(places[-1].round(6))) + 1
            if self.order is not None:
                rows = self.order[rows]
            elif first:
                rows = slice(start - first, stop - first) if type(rows) is slice else rows - first
            yield Segment(rows, frames, hertz, places, start > first or inside[:1] == [first])

    def _rows_and_places(self, start: int, stop: int) -> tuple[slice | Indices, Indices | None]:
        if not (self.omitted.size or self.skip_rows.size):  # saves two searches for each segment
            return slice(start, stop), None
        omitted = self.omitted[_between(self.omitted, start, stop)]
        skips = _between(self.skip_rows, start, stop)
        if not (omitted.size or self.skip_rows[skips].size):
            return slice(start, stop), None
        advances = np.ones(stop - start, np.intp)
        advances[self.skip_rows[skips] - start] += self.skip_counts[skips]
        advances[omitted - start] = 0
        places = np.cumsum(advances) - 1
        if not omitted.size:
            return slice(start, stop), places
        samples = np.flatnonzero(advances)
        return start + samples, places[samples]
