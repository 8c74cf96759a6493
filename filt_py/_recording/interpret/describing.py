"""What an interpretation found, in words."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from filt_py._errors import MOST_LISTED, listed, warn

from .facts import Break
from .interpretation import Interpretation, Signals
from .steps import PAUSE

CAUSES = {"restart": "the time starts again", "block": "a new block", "group": "a new group"}


def _length(signals: Signals, steps: float) -> str:
    if isinstance(signals.found_rate, Exception):
        return f"{steps:.0f} samples"
    return f"{float(f'{steps / signals.fs:.4g}'):g} s"


def _describe_break(signals: Signals, each: Break, rows_before: int) -> str:
    if each.cause in CAUSES or each.steps is None:
        what = f"{CAUSES.get(each.cause, 'a break')} after {rows_before} samples"
    elif each.steps < 0:
        what = f"an overlap of {_length(signals, -each.steps)}"
    else:
        what = f"a pause of {_length(signals, each.steps)}"
    return f"{what} at {signals.rows.place(each.row)}"


def _list_breaks(signals: Signals) -> str:
    breaks = signals.timeline.breaks
    starts = [0, *(each.row for each in breaks[:MOST_LISTED])]
    words = [
        _describe_break(signals, each, each.row - start)
        for each, start in zip(breaks[:MOST_LISTED], starts, strict=False)
    ]
    return listed(words + [""] * (len(breaks) - len(words)))


def _describe_skips(signals: Signals) -> str:
    rows, counts = signals.timeline.skip_rows, signals.timeline.skip_counts
    text = (
        f"{counts.sum()} rows that the times skip, first before {signals.rows.place(rows[0])}, "
        "were taken as gaps"
    )
    long = [
        f"{_length(signals, counts[i])} at {signals.rows.place(rows[i])}"
        for i in np.flatnonzero(counts >= PAUSE)
    ]
    return f"{text}; the long ones are {listed(long)}" if long else text


def describe_breaks(found: Interpretation) -> Iterator[str]:
    broken = [each for each in found.signals if each.timeline.breaks]
    for signals in broken[:MOST_LISTED]:
        names = listed(found.columns[i].name for i in signals.columns)
        whose = f"{names}: " if len(found.signals) > 1 else ""
        count = len(signals.timeline.breaks) + 1
        yield f"{whose}{count} segments, each by itself: {_list_breaks(signals)}"
    if rest := broken[MOST_LISTED:]:
        count = sum(len(each.timeline.breaks) for each in rest)
        yield f"{len(rest)} more signals have {count} breaks"


def describe(found: Interpretation) -> list[str]:
    """The notes for a report."""
    lines = [note.text for note in found.notes] + list(describe_breaks(found))
    for signals in found.signals:
        timeline = signals.timeline
        if timeline.rates:
            starts = (
                f"{rate.hertz:.9g} Hz from {signals.rows.place(next(alike)[0])}"
                for rate, alike in groupby(timeline.rates, itemgetter(1))
            )
            lines.append(f"the segments differ in their rates: {listed(starts)}")
        if timeline.skip_rows.size:
            lines.append(_describe_skips(signals))
        if slips := signals.timing and signals.timing.describe_slips():
            lines.append(slips)
        if timeline.omitted.size:
            lines.append(
                f"{len(timeline.omitted)} rows without a sample, such as events, were not counted"
            )
        if timeline.uneven_seconds:
            lines.append("the times are uneven, so the samples were interpolated onto an even grid")
    return list(dict.fromkeys(lines))


def warn_of_doubts(found: Interpretation) -> None:
    """Warn of the uncertain decisions, for callers who get no report."""
    for note in found.notes:
        if note.is_urgent:
            warn(note.text)
    if found.left_by_values:
        reasons = found.left_by_values.items()
        left = listed(f"{found.columns[i].name} ({reason})" for i, reason in reasons)
        warn(f"not filtered, because of their values: {left}; choose with $columns", columns=None)
