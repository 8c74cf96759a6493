"""Signs that a table holds several records, although its times show no break."""

from collections.abc import Sequence

import numpy as np

from filt_py._arguments import Floats

from ..times import naming
from .checks import Doubt
from .evidence import Evidence
from .facts import Break
from .patterns import FEWEST_ON_A_LINE, NEARLY_ALL, Shape, share
from .roles import Column
from .rows import Rows
from .time_column import numbers_the_rows
from .timeline import Timeline

MOST_SENSORS = 16
NEIGHBOURS = 20  # steps on each side that a jump is compared with
JUMP = 3  # times the largest of those; noise does that once in millions of steps
MOST_CHANGES = 16  # of a label that are looked at
# Rows take turns if the step to the next row is this many times that to the next of the same turn.
LABELLED_TURNS, UNLABELLED_TURNS = 5, 20
MOST_COUNTED_TURNS = 4  # a longer cycle of a counter may well be that of the hum
ADVICE = "give $by to filter each group of rows by itself"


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


def breaks_at_remarks(rows: Rows, signals: list[int]) -> list[Break]:
    """Without times, only a jump shows that a line of text ends one record and starts another."""
    inner = (i for i in rows.part.remarks if NEIGHBOURS < i < rows.count - NEIGHBOURS)
    known = {each.row for each in rows.breaks}
    remarks = [i for i in inner if i not in known] if rows.order is None else []
    return [Break(i, "block") for i in remarks if _are_stacked(rows, [i], signals)]


def _levels_differ(x: Floats, labels: Floats, times: float) -> bool:
    """Whether a signal is much smoother within each label's rows than from row to row."""
    within = np.concatenate([np.diff(x[labels == each]) for each in np.unique(labels)])
    within, across = (abs(each[np.isfinite(each)]) for each in (within, np.diff(x)))
    if min(len(within), len(across)) < FEWEST_ON_A_LINE:
        return False
    return bool(0 < times * np.median(within) < np.median(across))


def _alternates_steadily(shape: Shape) -> bool:
    """Hum near half the rate alternates too, but its phase drifts."""
    if abs(2 * share(shape.steps[::2] > 0) - 1) < NEARLY_ALL or shape.is_smooth():
        return False
    turns = (np.arange(len(shape.values)) % 2).astype(float)
    return _levels_differ(shape.values, turns, UNLABELLED_TURNS)


def _may_label_turns(column: Column, evidence: Evidence) -> bool:
    """A lamp's or a sensor's number may look like a signal, a flag or a counter."""
    if column.role == "text" or evidence.kind != "number":
        return column.role == "text"
    most = MOST_COUNTED_TURNS if column.role == "counter" else MOST_SENSORS
    has_few_codes = evidence.levels.are_codes and len(evidence.levels.counts) <= most
    if has_few_codes and evidence.is_quantity:  # as a lamp's wavelength, and unlike a tone
        codes = evidence.levels.counts
        return len(codes) <= MOST_COUNTED_TURNS and evidence.is_whole and min(codes) > 0
    return has_few_codes and not evidence.in_calendar


def find_turns(
    rows: Rows, columns: Sequence[Column], evidence: Sequence[Evidence], signals: list[int]
) -> Doubt | None:
    """Rows that take turns between levels, as when two lamps light one sensor."""
    visible = [i for i in signals if evidence[i].shape.values.size][:MOST_SENSORS]
    for i in rows.part.columns:
        if evidence[i].stated == "key" or not _may_label_turns(columns[i], evidence[i]):
            continue
        labels, others = rows.read([i], rows.first)[:, 0], [j for j in visible if j != i]
        if _alternates(labels[np.isfinite(labels)]) and any(
            _levels_differ(x, labels, LABELLED_TURNS) for x in rows.each(others, rows.first)
        ):
            problem = f"the rows take turns between levels as {columns[i].name} does"
            return Doubt(
                f"{problem}; {ADVICE}", {"by": columns[i].name}, not evidence[i].is_quantity
            )
    for i in visible:
        if _alternates_steadily(evidence[i].shape):
            return Doubt(
                f"{columns[i].name} takes turns between two levels; if those are two sensors, add "
                "a column that labels their rows, and name it in $by",
                {"by": None},
            )
    return None


def find_mixing(
    rows: Rows,
    columns: Sequence[Column],
    evidence: Sequence[Evidence],
    signals: list[int],
    timeline: Timeline,
    times_repeat: bool,
) -> Doubt | None:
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
            message = f"{problem}, as if several sensors took turns; {ADVICE}"
            return Doubt(message, {"by": name}, is_certain=times_repeat)
        if is_group and visible and _are_stacked(rows, _changes(rows, i, timeline), visible):
            return Doubt(f"the signals jump where {name} changes; {ADVICE}", {"by": name})
    return None
