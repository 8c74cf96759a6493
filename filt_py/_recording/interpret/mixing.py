"""Signs that a table holds several records, although its times show no break."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filt_py._arguments import Floats

from ..times import naming
from .patterns import share
from .roles import Column, Evidence
from .rows import Rows
from .time_column import numbers_the_rows
from .timeline import Timeline

MOST_SENSORS = 16
NEIGHBOURS = 20  # steps on each side that a jump is compared with
JUMP = 3  # times the largest of those; noise does that once in millions of steps
MOST_CHANGES = 16  # of a label that are looked at
ADVICE = "give $by to filter each group of rows by itself"


class Sign(NamedTuple):
    message: str
    column: str  # that labels the records
    is_certain: bool


def _names_a_group(column: Column, evidence: Evidence) -> bool:
    is_named = evidence.words & (naming.GROUP_WORDS | naming.LABEL_WORDS) - {"index", "sequence"}
    return column.role in ("label", "text", "counter") and bool(is_named)


def _may_name_a_sensor(column: Column, evidence: Evidence) -> bool:
    counts_samples = evidence.words & {
        *naming.COUNTER_WORDS,
        *naming.TIME_UNITS,
        "index",
        "sequence",
    }
    is_a_tag = column.role in ("label", "counter", "flag") and evidence.name and not counts_samples
    return column.role == "text" or bool(is_a_tag)


def _alternates(labels: Floats) -> bool:
    changes_often = 2 * share(labels[1:] != labels[:-1]) > 1
    return (
        changes_often and bool(np.isfinite(labels).all()) and len(np.unique(labels)) <= MOST_SENSORS
    )


def _jumps_in_the_middle(window: Floats) -> bool:
    steps = abs(np.diff(window, axis=0))
    others = np.fmax.reduce(np.delete(steps, NEIGHBOURS, axis=0), axis=0)
    return bool((steps[NEIGHBOURS] > JUMP * others).any())


def _changes(rows: Rows, label: int, timeline: Timeline) -> list[int]:
    """The first rows at which a label changes within a segment, away from the ends."""
    found: list[int] = []
    breaks = {each.row for each in timeline.breaks}
    for block in rows.blocks():
        start = max(block.start - 1, 0)
        (labels,) = rows.each([label], slice(start, block.stop))
        is_new = labels[1:] != labels[:-1]
        if labels.dtype.kind == "f":
            is_new &= np.isfinite(labels[1:]) & np.isfinite(labels[:-1])
        changes = (start + 1 + np.flatnonzero(is_new)).tolist()
        found += [
            i for i in changes if NEIGHBOURS < i < rows.count - NEIGHBOURS and i not in breaks
        ]
        if len(found) >= MOST_CHANGES:
            break
    return found[:MOST_CHANGES]


def _are_stacked(rows: Rows, changes: list[int], signals: list[int]) -> bool:
    windows = (rows.read(signals, slice(i - NEIGHBOURS - 1, i + NEIGHBOURS + 1)) for i in changes)
    return bool(changes) and 2 * sum(map(_jumps_in_the_middle, windows)) >= len(changes)


def find_mixing(
    rows: Rows,
    columns: Sequence[Column],
    evidence: Sequence[Evidence],
    signals: list[int],
    timeline: Timeline,
    times_repeat: bool,
) -> Sign | None:
    """Sensors that take turns, or trials that follow each other."""
    visible = [i for i in signals if evidence[i].kind == "number"]
    for i in rows.part.columns:
        column, name = columns[i], columns[i].name
        if evidence[i].kind == "array" or evidence[i].stated == "key":
            continue
        is_group = _names_a_group(column, evidence[i])
        is_suspect = times_repeat and _may_name_a_sensor(column, evidence[i])
        if not (is_group or is_suspect) or numbers_the_rows(evidence[i]):
            continue
        if _alternates(rows.read([i], rows.first)[:, 0]):
            problem = f"{'the times repeat and ' * times_repeat}{name} alternates"
            return Sign(
                f"{problem}, as if several sensors took turns; {ADVICE}", name, times_repeat
            )
        if is_group and visible and _are_stacked(rows, _changes(rows, i, timeline), visible):
            return Sign(f"the signals jump where {name} changes; {ADVICE}", name, False)
    return None
