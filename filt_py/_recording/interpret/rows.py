"""The rows of one part, in the order that brings each group together."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._errors import FilterError
from filt_py._samples import Samples

from .facts import BLOCK_SAMPLES, Break, Container, Indices, Part

WHOLE_BLOCK = 1 << 20  # rows that are read at a time, of one whole column
FIRST_ROWS = 5000  # that the roles and the clock are judged from


def _changes(key: NDArray[Any]) -> NDArray[np.bool_]:
    """Missing labels are one group."""
    before, after = key[:-1], key[1:]
    return np.asarray((before != after) & ((before == before) | (after == after)))


def _group(keys: Sequence[NDArray[Any]]) -> tuple[Indices | None, Indices]:
    """The order of the rows, or None if they have it already; and where later groups start."""
    starts = np.append(0, np.flatnonzero(np.any([_changes(key) for key in keys], axis=0)) + 1)
    groups = np.zeros(len(starts), np.intp)  # of each run of equal labels
    for key in keys:
        codes = np.unique(key[starts], return_inverse=True)[1]
        combined = groups * (codes.max() + 1) + codes
        _, firsts, groups = np.unique(combined, return_index=True, return_inverse=True)
    if len(firsts) == len(starts):
        return None, starts[1:]
    first_run = np.repeat(firsts[groups], np.diff(starts, append=len(keys[0])))
    order = np.argsort(first_run, kind="stable")
    return order, np.flatnonzero(np.diff(first_run[order])) + 1


def is_code(x: Any, codes: Sequence[float]) -> Any:
    """A code such as -999.9 may have been stored in single precision."""
    with np.errstate(over="ignore"):
        forms = {form for code in codes for form in (code, float(np.float32(code)))}
    return reduce(or_, (x == np.float64(form) for form in forms))


def without_codes(x: Any, codes: Sequence[float]) -> Any:
    return np.where(is_code(x, codes), np.nan, x) if codes else x


class Rows:
    """`breaks` are those that are known before any time is read."""

    def __init__(self, container: Container, part: Part, keys: Sequence[NDArray[Any]]) -> None:
        self.container, self.part, self.count = container, part, part.rows
        self.order: Indices | None = None
        self.breaks, self.is_grouped = list(part.breaks), bool(keys)
        self.is_reversed = False
        self.codes: Mapping[int, Sequence[float]] = {}  # that are read as NaN, for each column
        if any(key.shape != (part.rows,) for key in keys):
            raise FilterError(
                f"the labels in $by must be one for each of {part.rows} rows", by=None
            )
        if keys and part.rows:
            self.order, starts = _group(keys)
            found = {each.row: each for each in self._marked_breaks()}
            found |= {row: Break(row, "group") for row in starts.tolist()}
            self.breaks = sorted(found.values())

    def _marked_breaks(self) -> Sequence[Break]:
        if self.order is None:
            return self.breaks
        block = np.searchsorted([each.row for each in self.breaks], self.order, "right")
        return [Break(row + 1, "block") for row in np.flatnonzero(np.diff(block)).tolist()]

    def reverse(self) -> None:
        """For a table whose newest row is first."""
        self.order = (np.arange(self.count) if self.order is None else self.order)[::-1]
        self.breaks = sorted(each._replace(row=self.count - each.row) for each in self.breaks)
        self.is_reversed = True

    def place(self, row: int) -> str:
        return self.container.place(row if self.order is None else int(self.order[row]))

    @property
    def first(self) -> slice:
        return slice(0, min(FIRST_ROWS, self.count))

    def blocks(self, columns: int = 1, samples: int = BLOCK_SAMPLES) -> Iterator[slice]:
        """Scattered rows are read at once, since any block of them spans the whole part."""
        return (
            self.part.blocks(columns, samples)
            if self.order is None
            else iter([slice(0, self.count)])
        )

    def _span(self, rows: slice) -> tuple[slice, slice | Indices]:
        """What to read, and how to pick the rows from that."""
        if self.order is None:
            return rows, slice(None)
        return slice(0, int(self.order[rows].max()) + 1), self.order[rows]

    def read(self, columns: Sequence[int], rows: slice) -> Samples:
        span, picked = self._span(rows)
        return self.with_gaps(self.container.read(self.part, columns, span)[picked], columns)

    def with_gaps(self, x: Samples, columns: Sequence[int]) -> Samples:
        """These columns, as (rows, columns), with NaN in place of their codes."""
        if not any(i in self.codes for i in columns):
            return x
        if len(columns) == 1:  # which may stand for all the channels of an array
            return np.asarray(without_codes(x, self.codes[columns[0]]))
        each = zip(x.T, columns, strict=True)
        return np.array([without_codes(values, self.codes.get(i, ())) for values, i in each]).T

    def each(self, columns: Sequence[int], rows: slice) -> Iterator[Samples]:
        span, picked = self._span(rows)
        for i, values in zip(columns, self.container.each(self.part, columns, span), strict=False):
            yield without_codes(values[picked], self.codes.get(i, ()))

    def whole(self, column: int) -> Samples:
        blocks = self.blocks(samples=WHOLE_BLOCK)
        return np.hstack([next(self.each([column], rows)) for rows in blocks])

    def times(self, column: int, rows: slice) -> Floats:
        span, picked = self._span(rows)
        return self.container.times(self.part, column, span)[picked]

    def without_values(self, columns: Sequence[int]) -> Indices:
        """The rows in which all these columns are empty."""
        if not columns:
            return np.empty(0, np.intp)
        found = [
            rows.start + np.flatnonzero(np.isnan(self.read(columns, rows)).all(axis=1))
            for rows in self.blocks(len(columns))
        ]
        return np.concatenate(found)
