"""The values of a part's signals, for the searches that follow the choice of roles."""

from collections.abc import Sequence

import numpy as np

from .evidence import Evidence
from .patterns import Shape
from .roles import Column
from .rows import Rows

# A recorder's samples may be costly to decode, so only its first rows are searched.
RECORDED = ("signal", "chosen", "channel")
READ_SAMPLES = 1 << 20  # in a block: each has a fixed cost, and little work for each sample
SINGLE_PRECISION = 1e-7  # in which a code may have been stored
MOST_CHANNELS = 64  # of a plain array; more are no table that was saved as one


class Survey:
    """`first` has the first values of each signal that can be looked at. `extremes` has their
    least and greatest ones."""

    def __init__(
        self,
        rows: Rows,
        signals: list[int],
        columns: Sequence[Column],
        evidence: Sequence[Evidence],
    ) -> None:
        self.rows, self.signals, self.columns, self.evidence = rows, signals, columns, evidence
        numbers = [i for i in signals if evidence[i].kind == "number" and rows.count]
        numbers = [i for i in numbers if not evidence[i].field.is_complex]
        first = {i: evidence[i].shape for i in numbers}
        unseen = [i for i in numbers if not evidence[i].levels.rows]
        if 0 < len(unseen) <= MOST_CHANNELS:
            first |= dict(zip(unseen, map(Shape, rows.each(unseen, rows.first)), strict=True))
        self.first = first
        self.extremes = {
            i: (each.values.min(initial=np.inf), each.values.max(initial=-np.inf))
            for i, each in first.items()
        }
        if rows.count > rows.first.stop:
            self._widen_extremes([i for i in first if evidence[i].stated not in RECORDED])

    def _widen_extremes(self, columns: list[int]) -> None:
        for block in self.rows.blocks(len(columns), READ_SAMPLES) if columns else ():
            for i, values in zip(columns, self.rows.each(columns, block), strict=True):
                low, high = self.extremes[i]
                self.extremes[i] = (
                    min(low, float(np.fmin.reduce(values))),
                    max(high, float(np.fmax.reduce(values))),
                )

    def may_hold(self, column: int, value: float) -> bool:
        """Whether it lies in the column's range, as far as that is known."""
        is_unseen = (
            self.rows.count > self.rows.first.stop and self.evidence[column].stated in RECORDED
        )
        if column not in self.extremes or is_unseen:
            return True
        low, high = self.extremes[column]
        slack = SINGLE_PRECISION * abs(value)
        return bool(low - slack <= value <= high + slack)

    def name(self, column: int) -> str:
        return self.columns[column].name

    def choice(self, column: int) -> str | int:
        """How to name a column in an option: by its number, unless its name is plain."""
        name = self.evidence[column].name
        is_unique = sum(each.name == name for each in self.columns) == 1
        return name if is_unique and name.isidentifier() else column + 1
