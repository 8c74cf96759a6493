"""The signals of a file as one evenly spaced array."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from filt_py._errors import FilterError
from filt_py._samples import Samples

from ..grid import on_grid
from ..interpret.interpretation import Interpretation, Signals
from ..interpret.timeline import Segment
from .source import Source

MOST_PADDING = 1 << 26  # samples of NaN between the pieces of signals: 512 MB


class Whole(NamedTuple):
    signals: Signals
    columns: list[int]
    x: Samples  # (columns, rows)


class Joined(NamedTuple):
    columns: list[int]
    data: Samples  # (frames, columns)
    breaks: tuple[int, ...]  # frames
    starts: Sequence[float]  # of each segment, in seconds
    rates: Sequence[float]


def _pieces(signals: Signals, restarts: bool = False) -> Iterator[tuple[float, Segment]]:
    """Each segment with its start in seconds. With `restarts`, only a pause lets time run on."""
    start, pauses = signals.part.start, iter(signals.timeline.breaks)
    for segment in signals.timeline.segments(signals.fs):
        yield start, segment
        if pause := next(pauses, None):
            steps = segment.frames if segment.places is None else segment.places[-1] + 1
            start += steps / segment.fs + (pause.steps or 0) / signals.fs
            start = 0 if restarts and pause.cause != "pause" else start


def check_spread(source: Source, signals: Sequence[Signals], fs: float) -> None:
    """Refuse, before any work, traces that would be mostly NaN on one time axis."""
    if not source.has_own_starts:
        return
    pieces = [(start, s.frames) for each in signals for start, s in _pieces(each)]
    seconds = max(start + frames / fs for start, frames in pieces) - min(pieces)[0]
    channels = len({i for each in signals for i in each.columns})
    if seconds * fs * channels > MOST_PADDING + sum(frames for _, frames in pieces):
        raise FilterError(
            f"the traces of {source.path} are spread over {seconds:.6g} s, so one array would have "
            f"over {MOST_PADDING:,} empty samples; choose with $columns, or filter it into its "
            "own format",
            columns=None,
        )


def _on_one_time_axis(source: Source, wholes: Sequence[Whole], fs: float) -> Joined:
    """Each piece at its time, to the nearest sample, with NaN where a signal has none."""
    columns = sorted({i for each in wholes for i in each.columns})
    placed = [
        (start, np.searchsorted(columns, each.columns), on_grid(each.x, segment))
        for each in wholes
        for start, segment in _pieces(each.signals)
    ]
    first = min(start for start, _, _ in placed)
    frames = max(round((start - first) * fs) + x.shape[1] for start, _, x in placed)
    data = np.full((frames, len(columns)), np.nan)
    for start, which, x in placed:
        offset = round((start - first) * fs)
        where = np.s_[offset : offset + x.shape[1], which]
        if np.isfinite(data[where]).any():
            source.note("where two pieces of a signal overlap, the later one stands")
        data[where] = x.T
    return Joined(columns, data, (), [0], [fs])


def join(source: Source, wholes: Sequence[Whole], fs: float) -> Joined:
    """Segments follow each other, with NaN for the rows that their times skip."""
    if source.has_own_starts or len(wholes) > 1:
        return _on_one_time_axis(source, wholes, fs)
    ((signals, columns, x),) = wholes
    if signals.timeline.is_plain:
        return Joined(columns, np.ascontiguousarray(x.T), (), [0], [fs])
    timed = list(_pieces(signals, restarts=True))
    pieces, starts = [on_grid(x, each).T for _, each in timed], [start for start, _ in timed]
    return from_segments(columns, pieces, starts, [each.fs for _, each in timed])


def from_segments(
    columns: list[int], pieces: Sequence[Samples], starts: Sequence[float], rates: Sequence[float]
) -> Joined:
    breaks = np.cumsum([len(piece) for piece in pieces[:-1]], dtype=int)
    return Joined(columns, np.concatenate(pieces), tuple(breaks.tolist()), starts, rates)


def read_joined(source: Source, found: Interpretation) -> Joined:
    fs = found.common_rate(found.signals)
    check_spread(source, found.signals, fs)
    wholes = [
        Whole(s, s.columns, s.rows.with_gaps(source.read_all(s.part, s.columns).T, s.columns).T)
        for s in found.signals
    ]
    return join(source, wholes, fs)
