"""The new rows of a table: their times, and the old rows that give their labels and flags."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._errors import warn
from .._recording.containers.new_rows import NewRows, NewTimes
from .._recording.interpret.facts import Indices
from .._recording.interpret.interpretation import OTHER_CLOCK, Interpretation, Signals
from .._recording.interpret.patterns import FEW_CHANGES, MOST, share
from .._recording.interpret.timeline import NO_ROWS
from .._recording.interpret.timing import Timing
from .segments import resampled_length

# The roles of columns that may mark single rows. Where numbers are expected, words are not counted.
MAY_PULSE = ("flag", "text", "other", "label", "empty", "constant")
SAME_TIME = 1e-6  # of a step


def _nearest(places: NDArray[Any], wanted: NDArray[Any]) -> Indices:
    return np.searchsorted((places[1:] + places[:-1]) / 2, wanted)


def _in_order(wanted: Indices, spacing: Indices, count: int) -> Indices:
    """The places below `count` that are next to those wanted, each `spacing` before the next."""
    least = np.cumsum(spacing) - spacing
    spare = np.maximum.accumulate(wanted - least).clip(0, count - 1 - least[-1])
    return np.asarray(least + spare)


def _keep_pulses(labels: NDArray[Any], places: NDArray[Any], picked: Indices) -> bool:
    """Change which rows are `picked`, so that every pulse is there once, and in its order. A pulse
    is a run of anything but the commonest value. `places` are the old rows' among the new ones.
    Returns False if they don't fit."""
    codes = np.unique(labels, return_inverse=True)[1]
    edges = np.flatnonzero(np.diff(codes, prepend=-1, append=-1))
    rest = np.bincount(codes).argmax()
    is_pulse = codes[edges[:-1]] != rest
    starts, stops = edges[:-1][is_pulse], edges[1:][is_pulse]
    if not 0 < len(starts) <= FEW_CHANGES * len(codes):  # more are as in a counter
        return True
    spacing = np.append(1 + (np.diff(codes[starts]) == 0), 1)  # or equal pulses would merge
    if spacing.sum() > len(picked):
        return False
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
    return True


def _is_a_clock(steps: Floats) -> bool:
    """Rather than a duration, or a stamp that is too coarse to change with every row."""
    return share(steps > 0) >= MOST


class Resampling:
    """Of signals that were sampled together, segment by segment.

    `spoiled` names the columns of which `new_rows` could not keep what matters.
    """

    def __init__(self, found: Interpretation, signals: Signals, to: float) -> None:
        self._found, self._signals, self.to, self._ratio = found, signals, to, to / signals.fs
        self._segments = list(signals.timeline.segments(signals.fs))
        self.lengths = [resampled_length(each, to) for each in self._segments]
        self._starts = np.cumsum([0, *self.lengths], dtype=np.intp)
        self._others = [i for i in signals.part.columns if i not in signals.columns]
        self.spoiled = [
            found.columns[i].name for i in self._others if found.columns[i].reason == OTHER_CLOCK
        ]

    @cached_property
    def _each_segment(self) -> list[tuple[Indices, NDArray[Any], Indices]]:
        """Its old rows, their places among the new ones, and the nearest one to each new one."""
        found = []
        for segment, length in zip(self._segments, self.lengths, strict=True):
            rows = segment.rows
            rows = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
            places = np.arange(len(rows)) if segment.places is None else segment.places
            places = places * (self.to / segment.fs)
            found.append((rows, places, _nearest(places, np.arange(length))))
        return found

    def _labels(self, column: int) -> NDArray[Any]:
        return self._found.container.labels(self._signals.part, column)

    def _may_pulse(self, column: int) -> bool:
        if not self._found.container.has_labels(column):
            return False
        if self._found.columns[column].role in MAY_PULSE:
            return True
        labels = self._labels(column)
        return labels.dtype.kind == "f" and share(np.isnan(labels)) >= MOST  # as an event's number

    def _rows_with_pulses(self, column: int) -> Indices:
        labels, name, found, fits = self._labels(column), self._found.columns[column].name, [], True
        for rows, places, nearest in self._each_segment:
            fits &= _keep_pulses(labels[rows], places, picked := nearest.copy())
            found.append(rows[picked])
        if not fits:
            self.spoiled.append(name)
            warn(
                f"a column of flags changes too often for the new rate, so some changes in {name} "
                "are lost; choose a higher rate"
            )
        return np.concatenate(found)

    def _own_clock(self, timing: Timing) -> NewTimes:
        firsts = [rows[0] for rows, _, _ in self._each_segment]
        counts = np.concatenate([np.arange(float(length)) for length in self.lengths])
        step = timing.step_at(self._signals.fs) / (1 if timing.time.is_counter else self._ratio)
        time = timing.time
        return NewTimes(
            time.positions, np.repeat(firsts, self.lengths), counts, step, time.calendar
        )

    def _other_clock(self, column: int, nearest: Indices) -> NewTimes | None:
        """On straight lines between its old values, but not across a restart or a missing one."""
        part = self._signals.part
        times, offsets = self._found.container.times(part, column, slice(0, part.rows)), []
        steps = [np.diff(times[rows]) for rows, _, _ in self._each_segment]
        if not _is_a_clock(all_steps := np.concatenate(steps)):
            return None
        for (_, places, picked), sizes in zip(self._each_segment, steps, strict=True):
            distances = np.arange(len(picked)) - places[picked]
            with np.errstate(divide="ignore", invalid="ignore"):
                slopes = sizes / np.diff(places)
            slopes = np.where(np.isfinite(slopes) & (slopes > 0), slopes, 0)
            slopes = np.pad(slopes, 1, "edge") if slopes.size else np.zeros(2)
            offsets.append(distances * slopes[picked + (distances > 0)])
        step = float(np.median(all_steps[all_steps > 0]))
        return NewTimes([column], nearest, np.concatenate(offsets) / step, step)

    def _clocks(self, nearest: Indices) -> list[NewTimes]:
        if not (timing := self._signals.timing):
            return []
        columns, fields = self._found.columns, self._found.container.fields
        others = (
            self._other_clock(i, nearest)
            for i in self._others
            if columns[i].role == "time" and fields[i].kind != "array"
            if i not in timing.time.positions
        )
        return [self._own_clock(timing), *filter(None, others)]

    def _samples_before_omitted(self, clock: NewTimes, timing: Timing) -> Indices:
        """For each old row that is no sample, the count of the new samples that come before it."""
        timeline, segments = self._signals.timeline, self._each_segment
        omitted, samples = timeline.omitted, np.delete(np.arange(timeline.rows), timeline.omitted)
        starts = np.repeat(self._starts[:-1], counts := [len(rows) for rows, _, _ in segments])
        places = np.append(starts + np.concatenate([each[1] for each in segments]), np.inf)
        after = np.searchsorted(samples, omitted)
        before = (after - 1).clip(0)

        # Its time places it between its old neighbours, but never in the next segment.
        times = timing.time.times(slice(0, timeline.rows))
        delays = np.nan_to_num((times[omitted] - times[samples[before]]) / clock.step).clip(0)
        breaks = [each.row for each in timeline.breaks]
        own, earlier = (np.searchsorted(breaks, x, "right") for x in (omitted, samples[before]))
        place = np.where(own > earlier, np.inf, np.minimum(places[before] + delays, places[after]))
        ends = np.repeat(self._starts[1:], counts)[before]
        found = np.minimum(np.floor(place + SAME_TIME) + 1, ends) * (after > 0)
        return np.asarray(np.maximum.accumulate(found), np.intp)

    def _are_events(self, marks: list[int]) -> NDArray[np.bool_]:
        """Of the rows that are no samples, those with something of their own in the columns
        `marks`, and those between two adjacent samples. The rest stand for missing samples."""
        timeline = self._signals.timeline
        omitted, samples = timeline.omitted, np.delete(np.arange(timeline.rows), timeline.omitted)
        before, after = (
            samples.take(np.searchsorted(samples, omitted) - back, mode="clip") for back in (1, 0)
        )
        is_event = (after == omitted + 1) & (before == omitted - 1)
        is_event &= ~np.isin(after, [*timeline.skip_rows, *(each.row for each in timeline.breaks)])
        for column in marks:
            codes = np.unique(self._labels(column), return_inverse=True)[1]
            codes = codes if timeline.order is None else codes[timeline.order]
            is_event |= (codes[omitted] != codes[before]) & (codes[omitted] != codes[after])
        return np.asarray(is_event)

    def _with_events(self, new: NewRows, timing: Timing, marks: list[int]) -> NewRows:
        """Events stay as they are, between the new samples."""
        is_event = self._are_events(marks)
        events = self._signals.timeline.omitted_in_container[is_event]
        at = self._samples_before_omitted(new.times[0], timing)[is_event]
        clocks = [
            x._replace(firsts=np.insert(x.firsts, at, events), counts=np.insert(x.counts, at, 0))
            for x in new.times
        ]
        return new._replace(
            breaks=tuple(row + int(np.searchsorted(at, row, "right")) for row in new.breaks),
            nearest=np.insert(new.nearest, at, events),
            events=at + np.arange(len(at)),
            rows={i: np.insert(rows, at, events) for i, rows in new.rows.items()},
            times=clocks,
        )

    def new_rows(self, needs_nearest: bool = False) -> NewRows:
        """For every column that is no signal."""
        signals, timing = self._signals, self._signals.timing
        breaks, tells_rate = tuple(self._starts[1:-1].tolist()), bool(timing and timing.rate())
        new = NewRows(self.to, signals.fs, breaks, NO_ROWS, NO_ROWS, {}, [], tells_rate)
        if not (self._others or needs_nearest):
            return new
        nearest = np.concatenate([rows[picked] for rows, _, picked in self._each_segment])
        clocks = self._clocks(nearest)
        timed = {i for each in clocks for i in each.columns}
        marks = [i for i in self._others if i not in timed and self._may_pulse(i)]
        rows = {i: self._rows_with_pulses(i) if i in marks else nearest for i in self._others}
        new = new._replace(nearest=nearest, rows=rows, times=clocks)
        if timing and signals.timeline.omitted.size:
            new = self._with_events(new, timing, marks)
        return new.reversed() if signals.rows.is_reversed else new
