"""The new rows of a table: their times, and the old rows that give their labels and flags."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._recording.containers.new_rows import NewRows, NewTimes
from .._recording.interpret.facts import Indices
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.interpret.patterns import FEW_CHANGES
from .segments import resampled_length


def _nearest(places: NDArray[Any], wanted: NDArray[Any]) -> Indices:
    return np.searchsorted((places[1:] + places[:-1]) / 2, wanted)


def _in_order(wanted: Indices, spacing: Indices, count: int) -> Indices:
    """The places below `count` that are next to those wanted, each `spacing` before the next."""
    least = np.cumsum(spacing) - spacing
    spare = np.maximum.accumulate(wanted - least).clip(0, count - 1 - least[-1])
    return np.asarray(least + spare)


def _keep_pulses(labels: NDArray[Any], places: NDArray[Any], picked: Indices) -> None:
    """Change which rows are `picked`, so that every pulse is there once, and in its order. A pulse
    is a run of anything but the commonest value. `places` are the old rows' among the new ones."""
    codes = np.unique(labels, return_inverse=True)[1]
    edges = np.flatnonzero(np.diff(codes, prepend=-1, append=-1))
    rest = np.bincount(codes).argmax()
    is_pulse = codes[edges[:-1]] != rest
    starts, stops = edges[:-1][is_pulse], edges[1:][is_pulse]
    if not 0 < len(starts) <= FEW_CHANGES * len(codes):  # more are as in a counter
        return
    spacing = np.append(1 + (np.diff(codes[starts]) == 0), 1)  # or equal pulses would merge
    if spacing.sum() > len(picked):
        warn(
            "a column of flags changes too often for the new rate, so some changes are lost; "
            "choose a higher rate"
        )
        return
    firsts, ends = np.searchsorted(picked, starts), np.searchsorted(picked, stops)
    is_short = (stops - starts == 1) | (firsts == ends)
    firsts = _in_order(
        np.where(is_short, (places[starts] + 0.5).astype(int), firsts), spacing, len(picked)
    )
    ends = np.minimum(np.where(is_short, 0, ends), np.append(firsts[1:], len(picked)) + 1 - spacing)
    nearest, picked[codes[picked] != rest] = picked.copy(), np.argmax(codes == rest)
    for start, stop, first, end in zip(
        starts, stops, firsts, np.maximum(ends, firsts + 1), strict=True
    ):
        picked[first:end] = nearest[first:end].clip(start, stop - 1)


class Resampling:
    """Of signals that were sampled together, segment by segment."""

    def __init__(self, found: Interpretation, signals: Signals, to: float) -> None:
        self._found, self._signals, self.to, self._ratio = found, signals, to, to / signals.fs
        self._segments = list(signals.timeline.segments(signals.fs))
        self.lengths = [resampled_length(each, to) for each in self._segments]

    @property
    def breaks(self) -> tuple[int, ...]:
        return tuple(np.cumsum(self.lengths[:-1], dtype=int).tolist())

    def _each_segment(self) -> Iterator[tuple[Indices, NDArray[Any], Indices]]:
        """Its old rows, their places among the new ones, and the nearest one to each new one."""
        for segment, length in zip(self._segments, self.lengths, strict=True):
            rows = segment.rows
            rows = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
            places = np.arange(len(rows)) if segment.places is None else segment.places
            places = places * (self.to / segment.fs)
            yield rows, places, _nearest(places, np.arange(length))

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
        time = timing.time
        return NewTimes(
            time.positions, np.repeat(firsts, self.lengths), counts, step, time.calendar
        )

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
        new = NewRows(self.to, self.breaks, rows, self._new_times())
        return new.reversed() if signals.rows.is_reversed else new
