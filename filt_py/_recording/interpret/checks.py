"""Signs that the roles are wrong. They are looked for before anything is written."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from filt_py._errors import listed

from .evidence import Evidence
from .patterns import FEW_CHANGES, FEWEST, Shape
from .roles import Column
from .rows import Rows
from .survey import Survey

NOTICEABLE = 0.25  # of the samples that are filtered


class Doubt(NamedTuple):
    """A warning, or an error if it is certain. `advice` has the options that its message names."""

    message: str
    advice: dict[str, Any]
    is_certain: bool = False


def _may_be_an_axis(column: Evidence, shape: Shape) -> bool:
    """An even ramp; or a first column of whole numbers that rise in every row, as ticks do."""
    always_rises = shape.rises == 1 and len(shape.steps) >= 2 * FEWEST
    return shape.is_exactly_even() or (column.leads and shape.is_whole and always_rises)


def find_rising_signals(survey: Survey) -> Iterator[Doubt]:
    """An axis that no rule has caught. A ramp with a physical unit is a signal."""
    guessed = (i for i in survey.first if survey.evidence[i].stated != "chosen")
    plain = (i for i in guessed if not survey.evidence[i].is_quantity)
    rising = [i for i in plain if _may_be_an_axis(survey.evidence[i], survey.first[i])]
    if rising and (others := [i + 1 for i in survey.signals if i not in rising]):
        yield Doubt(
            f"{listed(map(survey.name, rising))} keeps rising, like a time or an axis, but is "
            "filtered; give $columns to leave it",
            {"columns": others},
        )


def _varies(column: Evidence) -> bool:
    shape = column.shape
    return min(shape.rises, shape.falls) > FEW_CHANGES or bool(
        shape.falls and shape.moves_gradually()
    )


def find_left_signals(
    parts: Sequence[Rows], columns: Sequence[Column], evidence: Sequence[Evidence]
) -> Iterator[Doubt]:
    """Much that varies is left for a weak reason: its length, or a name while nothing else
    varies."""
    rows = {i: each.count for each in parts for i in each.part.columns}
    signals = [i for i in rows if columns[i].role in ("signal", "level")]
    flat = [i for i in signals if len(evidence[i].levels.counts) == 1]
    filtered = sum(rows[i] for i in signals) - sum(rows[i] for i in flat)
    left = [
        i
        for i in rows
        if columns[i].role not in ("signal", "level")
        and (evidence[i].has_another_length or not (filtered or evidence[i].stated == "key"))
        and _varies(evidence[i])
    ]
    if sum(rows[i] for i in left) > NOTICEABLE * filtered:
        yield Doubt(
            f"{listed(columns[i].name for i in left)} may hold signals too, but is left; if so, "
            "give $columns",
            {"columns": [i + 1 for i in sorted({*signals, *left} - set(flat))]},
        )
