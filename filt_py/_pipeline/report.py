"""What was found in a file and done to it, for programs and for people."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._errors import MOST_LISTED, listed, spelled
from .._filter import Filter
from .._math.analysis import HALF_POWER_DB
from .._plot import plot_comparison
from .._recording.formats.source import Band
from .._recording.interpret.roles import Column
from .._recording.times.rate import Rate
from .._samples import Samples

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PLOTTED_FRAMES, MOST_PLOTTED_SIGNALS = 1 << 20, 4
MOST_IN_A_LINE = 3  # findings, and notes
SETTLED = 0.01  # of a transient's size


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
    keeps: bool = False

    def keep(self, before: Samples, after: Samples) -> None:
        if self.keeps and (room := MOST_PLOTTED_FRAMES - sum(b.shape[1] for b in self.kept)) > 0:
            shown = np.s_[:room, :MOST_PLOTTED_SIGNALS]
            self.kept.append(np.stack([before[shown].real, after[shown].real]))

    def _half_power_db(self) -> float:
        return HALF_POWER_DB / 2 if self.manner == "zero-phase" else HALF_POWER_DB

    def band(self) -> Band:
        edges = self.filter.crossings(self._half_power_db()).tolist()
        ends = self.filter.gain_db([0, self.filter.fs / 2]) < self._half_power_db()
        highpass = edges.pop(0) if edges and ends[0] else None
        lowpass = edges.pop() if edges and ends[1] else None
        return Band(highpass, lowpass, (edges[0] + edges[1]) / 2 if len(edges) > 1 else None)

    def lines(self) -> Iterator[str]:
        return _lines([self])

    def plot(self) -> "Figure":
        """The signals before and after, if the function was given `keep=True`."""
        before, after = np.concatenate(self.kept or [np.empty((2, 0, 1))], axis=1)
        signals, core = self.signals[: before.shape[1]], self.filter._core
        whole = len(before) >= self.frames
        settling = core.settling(SETTLED) / core.fs if core.is_stable and not self.predicts else 0
        return plot_comparison(
            before,
            after,
            fs=core.fs,
            title=self.filter._label() + ("" if whole else f"; first {len(before)} samples"),
            names=[each.name for each in signals],
            units=[each.unit for each in signals],
            edges=self.filter.crossings(self._half_power_db()),
            settling=(settling, settling if whole and self.manner != "causal" else 0),
        )


def _lines(runs: Sequence[Run]) -> Iterator[str]:
    """For runs of one filter at one rate."""
    first, names = runs[0], dict[str, list[str]]()
    for run in runs:
        for finding in run.findings:
            names.setdefault(finding, []).extend(each.name for each in run.signals)
    everyone = [each.name for run in runs for each in run.signals]
    yield f"rate {first.rate.hertz:.9g} Hz, from {first.rate.origin}"
    for finding, whose in list(names.items())[:MOST_LISTED]:
        yield finding if whose == everyone else f"{listed(whose)}: {finding}"
    if len(names) > MOST_LISTED:
        yield f"and {len(names) - MOST_LISTED} more findings, in other signals"
    yield f"{first.filter._label()}; {first.manner}"
    fewest, most = min(run.frames for run in runs), max(run.frames for run in runs)
    yield f"filtered {fewest}{f' to {most}' * (most > fewest)} samples of {listed(everyone)}"


@dataclass(frozen=True)
class Report:
    """What was done to a file. As a string, it is what the command prints.

    Attributes
    ----------
    runs : list of Run
        One, unless the signals differ in their rates or times. Each has its `signals`, `rate`,
        `filter`, `findings` and `frames`.
    columns : list of Column
        All of the file's, each with its `name`, `unit`, `role` and the `reason` for that.
    notes : list of str
        The segments and gaps, and how the file was read and written.
    converted : bool
        Whether the output has only the signals, in another format.
    """

    runs: list[Run]
    columns: list[Column]
    notes: list[str]
    converted: bool

    def _left(self) -> Iterator[str]:
        filtered = {column for run in self.runs for column in run.signals}
        left: dict[str, list[str]] = {}
        for column in self.columns:
            if column not in filtered and column.role != "empty":
                reason = "at another rate" if column.role == "signal" else column.reason
                left.setdefault(reason, []).append(column.name)
        if left:
            fate = "left out" if self.converted else "left as they were"
            reasons = "; ".join(f"{listed(names)} ({reason})" for reason, names in left.items())
            yield f"{fate}: {reasons}; " + spelled("$columns chooses", columns=None)

    def summary(self) -> str:
        """The main facts in one line.

        Returns
        -------
        str
            The signals and their rates, what was found in them, and what was left.

        Examples
        --------
        >>> np.save("in.npy", np.zeros((500, 2)))
        >>> fp.clean_file("in.npy", "out.npy", fs=100, lowpass=9, hum=None).summary()
        '2 signals at 100 Hz; time is axis 0 of (500, 2); axis= chooses'
        """
        count = len({column for run in self.runs for column in run.signals})
        rates = listed(dict.fromkeys(f"{run.rate.hertz:.9g}" for run in self.runs))
        findings = list(dict.fromkeys(each for run in self.runs for each in run.findings))
        facts = [*findings[:MOST_IN_A_LINE], *self._left(), *self.notes[:MOST_IN_A_LINE]]
        return "; ".join([f"{count} signal{'s' * (count != 1)} at {rates} Hz", *facts])

    def __str__(self) -> str:
        alike: dict[tuple[Rate, Filter], list[Run]] = {}
        for run in self.runs:
            alike.setdefault((run.rate, run.filter), []).append(run)
        lines = [line for runs in list(alike.values())[:MOST_LISTED] for line in _lines(runs)]
        if len(alike) > MOST_LISTED:
            lines.append(f"and signals at {len(alike) - MOST_LISTED} more rates")
        return "\n".join([*lines, *self._left(), *self.notes])
