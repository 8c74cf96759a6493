"""The new rows of a table: their times, and the old rows that give their labels and flags."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import positive
from .._errors import FilterError, warn
from .._operations.resampling import at_new_rate, new_length
from .._recording.containers.new_rows import NewRows, NewTimes
from .._recording.grid import on_grid
from .._recording.interpret.facts import Indices
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.interpret.patterns import FEW_CHANGES
from .._recording.interpret.timeline import Segment
from .._run.inputs import as_floats, is_lazy
from .operation import warn_of_long_steps

MOST_TIMES = 1 << 16  # that a rate may rise; more is a slip in its unit
KEPT_BAND = 0.4  # of the lower rate


def _nearest(places: NDArray[Any], wanted: NDArray[Any]) -> Indices:
    return np.searchsorted((places[1:] + places[:-1]) / 2, wanted)


def _keep_pulses(labels: NDArray[Any], places: NDArray[Any], picked: Indices) -> None:
    """Change which rows are `picked`, so that every pulse is there once. A pulse is a run of
    anything but the commonest value. `places` are the old rows' among the new ones."""
    codes = np.unique(labels, return_inverse=True)[1]
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    rest = np.bincount(codes).argmax()
    is_pulse = codes[starts] != rest
    if np.count_nonzero(is_pulse) > FEW_CHANGES * len(codes):  # as in a counter
        return
    if 2 * np.count_nonzero(is_pulse) > len(picked) + 1:
        warn("a column of flags changes too often for the new rate, so some changes are lost")
        return
    run = np.searchsorted(starts, picked, "right") - 1
    is_single = is_pulse & (np.diff(starts, append=len(codes)) == 1)
    is_taken = is_pulse[run] & ~is_single[run]  # by a longer pulse
    picked[is_single[run]] = np.argmax(codes == rest)
    is_missing = is_pulse & (is_single | (np.bincount(run, minlength=len(starts)) == 0))
    free = 0
    for start in starts[is_missing]:
        at = max(min(int(places[start] + 0.5), len(picked) - 1), free)
        is_whole_pulse = at < len(picked) and is_taken[at] and np.sum(run == run[at]) == 1
        if (at := at + is_whole_pulse) >= len(picked):
            raise FilterError(
                "a column has more triggers than the new rate has room for; choose a higher rate, "
                "or drop that column"
            )
        picked[at], free = start, at + 1


class Resampling:
    """Of signals that were sampled together, segment by segment."""

    def __init__(self, found: Interpretation, signals: Signals, to: float) -> None:
        self._found, self._signals, self.to = found, signals, positive("to", to)
        self._ratio = self.to / signals.fs
        if self._ratio > MOST_TIMES:
            raise FilterError(
                f"{self.to:g} Hz is over {MOST_TIMES} times the rate of {signals.fs:g} Hz; "
                "give the new rate in Hz"
            )
        if signals.timeline.uneven_seconds and self._ratio < 1:
            warn_of_long_steps(signals, KEPT_BAND * self.to)
        self._segments = list(signals.timeline.segments(signals.fs))
        self.lengths = [self._length(each) for each in self._segments]

    def _length(self, segment: Segment) -> int:
        """Uneven times have no step after their last, so nothing follows that."""
        if segment.places is None or segment.places.dtype.kind != "f":
            return new_length(segment.frames, self._ratio)
        return int(segment.places[-1] * self._ratio) + 1

    @property
    def breaks(self) -> tuple[int, ...]:
        return tuple(np.cumsum(self.lengths[:-1], dtype=int).tolist())

    def of_samples(self, x: Any, axis: int) -> Any:
        x = np.moveaxis(as_floats(x), axis, -1)
        if is_lazy(x) and self._signals.timeline.uneven_seconds:
            whole = x.rechunk({x.ndim - 1: -1})
            chunks = (*whole.chunks[:-1], (sum(self.lengths),))
            y = whole.map_blocks(
                _by_segment, self._segments, self.lengths, self._ratio, chunks=chunks, meta=x._meta
            )
        else:
            y = _by_segment(x, self._segments, self.lengths, self._ratio)
        return np.moveaxis(y, -1, axis)

    def _each_segment(self) -> Iterator[tuple[Indices, NDArray[Any], Indices]]:
        """Its old rows, their places among the new ones, and the nearest one to each new one."""
        for segment, length in zip(self._segments, self.lengths, strict=True):
            rows = segment.rows
            rows = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
            places = np.arange(len(rows)) if segment.places is None else segment.places
            yield rows, places * self._ratio, _nearest(places * self._ratio, np.arange(length))

    def _rows_with_pulses(self, column: int) -> Indices:
        labels, found = self._found.container.labels(self._signals.part, column), []
        for rows, places, picked in self._each_segment():
            _keep_pulses(labels[rows], places, picked)
            found.append(rows[picked])
        return np.concatenate(found)

    def _new_times(self) -> NewTimes | None:
        if not (timing := self._signals.timing):
            return None
        firsts = [rows[0] for rows, _, _ in self._each_segment()]
        counts = np.concatenate([np.arange(length) for length in self.lengths])
        step = timing.step_at(self._signals.fs) / (1 if timing.time.is_counter else self._ratio)
        return NewTimes(timing.time.positions, np.repeat(firsts, self.lengths), counts, step)

    def new_rows(self) -> NewRows:
        """For every column that is no signal."""
        signals, container = self._signals, self._found.container
        others = [i for i in signals.part.columns if i not in signals.columns]
        if not others:
            return NewRows(self.to, self.breaks, {}, None)
        nearest = np.concatenate([rows[picked] for rows, _, picked in self._each_segment()])
        may_pulse = ("flag", "text", "other", "label")
        rows = {
            i: self._rows_with_pulses(i)
            if self._found.columns[i].role in may_pulse and container.has_labels(i)
            else nearest
            for i in others
        }
        return NewRows(self.to, self.breaks, rows, self._new_times())


def _by_segment(x: Any, segments: list[Segment], lengths: list[int], ratio: float) -> Any:
    pieces = [
        at_new_rate(on_grid(x, segment).astype(x.dtype, copy=False), ratio)[..., :length]
        for segment, length in zip(segments, lengths, strict=True)
    ]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces or [x], axis=-1)
