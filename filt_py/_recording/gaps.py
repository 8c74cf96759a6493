"""Missing samples: where they are, and how many."""

from dataclasses import dataclass

import numpy as np

from .._samples import Samples
from .interpret.facts import Indices

NO_GAPS: Indices = np.empty((0, 3), np.intp)


def find_gaps(x: Samples, first_row: int, not_samples: Indices) -> Indices:
    """A row of (channel, start, stop) for each gap in (channels, rows), which start at `first_row`.

    `not_samples` are the rows, such as events, that have no samples and so miss none.
    """
    with np.errstate(all="ignore"):
        if np.isfinite(x.sum()):
            return NO_GAPS
    missing = ~np.isfinite(x)
    inside = (not_samples >= first_row) & (not_samples < first_row + x.shape[1])
    missing[:, not_samples[inside] - first_row] = False
    channels, rows = np.nonzero(np.diff(missing, prepend=False, append=False))
    return np.column_stack([channels[::2], first_row + rows.reshape(-1, 2)])


def merge_gaps(blocks: list[Indices]) -> Indices:
    """The gaps of several blocks, by channel and then by row. Those that touch become one."""
    gaps = np.vstack([NO_GAPS, *blocks])
    gaps = gaps[np.lexsort((gaps[:, 1], gaps[:, 0]))]
    continues = (gaps[1:, 0] == gaps[:-1, 0]) & (gaps[1:, 1] == gaps[:-1, 2])
    firsts = np.delete(gaps, np.flatnonzero(continues) + 1, axis=0)
    firsts[:, 2] = np.delete(gaps[:, 2], np.flatnonzero(continues))
    return firsts


@dataclass
class Gaps:
    """A count over all channels."""

    missing: int = 0
    count: int = 0
    first: int | None = None  # the row
    frames: int = 0  # with the missing ones

    @classmethod
    def counted(cls, gaps: Indices, frames: int) -> "Gaps":
        _, starts, stops = gaps.T
        first = int(starts.min()) if len(gaps) else None
        return cls(int((stops - starts).sum()), len(gaps), first, frames)

    def __str__(self) -> str:
        gaps = "1 gap" if self.count == 1 else f"{self.count} gaps"
        return f"{self.missing} missing in {gaps}, from sample {self.first} on"
