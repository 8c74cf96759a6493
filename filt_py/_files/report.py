"""What was found in a file and done to it, for programs and for people."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._filter import Filter
from .._plot import plot_comparison
from .._samples import Samples
from .._times.rate import Rate
from .source import Column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NAMED = 20
MOST_PLOTTED_FRAMES, MOST_PLOTTED_SIGNALS = 1 << 20, 4
SETTLED = 0.01  # of a transient's size


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


@dataclass
class Run:
    """A filter's run over signals that were sampled together."""

    signals: Sequence[Column]
    rate: Rate
    filter: Filter
    manner: str  # "causal", "zero-phase" or "centered"
    findings: Sequence[str] = ()
    predicts: bool = False  # its ends, so that it needs no time to settle
    frames: int = 0
    kept: list[Samples] = field(default_factory=list, repr=False)  # blocks, before and after

    def keep(self, before: Samples, after: Samples) -> None:
        if (room := MOST_PLOTTED_FRAMES - self.frames) > 0:
            shown = np.s_[:room, :MOST_PLOTTED_SIGNALS]
            self.kept.append(np.stack([before[shown].real, after[shown].real]))

    def lines(self) -> Iterator[str]:
        yield f"rate {self.rate.hertz:.9g} Hz, from {self.rate.origin}"
        yield from self.findings
        yield f"{self.filter._label()}; {self.manner}"
        yield f"filtered {self.frames} samples of {listed(each.name for each in self.signals)}"

    def plot(self) -> "Figure":
        before, after = np.concatenate(self.kept or [np.empty((2, 0, 1))], axis=1)
        signals, core = self.signals[:MOST_PLOTTED_SIGNALS], self.filter._core
        whole = len(before) == self.frames
        settling = core.settling(SETTLED) / core.fs if core.is_stable and not self.predicts else 0
        return plot_comparison(
            before,
            after,
            fs=core.fs,
            title=self.filter._label() + ("" if whole else f"; first {len(before)} samples"),
            names=[each.name for each in signals],
            units=[each.unit for each in signals],
            edges=self.filter.crossings(-1.505 if self.manner == "zero-phase" else -3.01),
            settling=(settling, settling if whole and self.manner != "causal" else 0),
        )


@dataclass(frozen=True)
class Report:
    """What `filter_file` did. As a string, it is what the command prints."""

    runs: list[Run]  # one, unless the signals differ in their rates or times
    columns: list[Column]  # all of the file's, each with its role and the reason
    notes: list[str]
    converted: bool  # so that only the signals are in the output

    def __str__(self) -> str:
        lines = [line for run in self.runs for line in run.lines()]
        filtered = {column for run in self.runs for column in run.signals}
        left: dict[str, list[str]] = {}
        for column in self.columns:
            if column not in filtered and column.role != "empty":
                reason = "at another rate" if column.role == "signal" else column.reason
                left.setdefault(reason, []).append(column.name)
        if left:
            fate = "left out" if self.converted else "left as they were"
            reasons = "; ".join(f"{listed(names)} ({reason})" for reason, names in left.items())
            lines.append(f"{fate}: {reasons}; --columns chooses")
        return "\n".join([*lines, *self.notes])
