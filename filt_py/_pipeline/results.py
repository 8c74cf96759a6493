"""A part's signals on their way through an operation, in bounded memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._errors import FilterError, spelled
from .._recording.formats.source import Band, Source
from .._recording.grid import at_rows, on_grid
from .._recording.interpret.interpretation import Signals
from .._samples import Samples, with_lines_across_gaps
from .operation import Operation
from .report import Run
from .segments import over_segments

GROUP_SAMPLES = 1 << 24  # of the whole columns that are in memory at a time: 128 MB

Process = Callable[[Samples], Samples]  # takes a segment's next block of (frames, channels)


@dataclass
class Treatment:
    """What is to be done to signals at one rate."""

    operation: Operation
    run: Run  # its report, without the signals
    stream: Callable[[], Process] | None = None  # starts a segment, if it can go block by block
    refuses_gaps: bool = False
    # Sees samples as (columns, rows) beforehand, with the first one's place among the signals.
    look: Callable[[Samples, int], None] | None = None


class Filtered:
    """The `Result` of a treatment."""

    def __init__(
        self, source: Source, signals: Signals, columns: list[int], treatment: Treatment
    ) -> None:
        self.signals, self.columns, self.run = signals, columns, treatment.run
        self._source, self._treatment, self._timeline = source, treatment, signals.timeline
        self.run.frames = signals.part.rows - len(self._timeline.omitted)
        self._done = 0  # rows
        self._process: Process | None = None
        self._rows_of: Callable[[slice], Samples] | None = None

    @property
    def band(self) -> Band:
        return self.run.band()

    def _check_gaps(self, x: Samples, columns: list[int], first_row: int) -> None:
        """`x` is (columns, rows)."""
        if not self._treatment.refuses_gaps or np.isfinite(x.sum()):
            return
        rows, which = np.nonzero(~np.isfinite(x.T))
        omitted, order = self._timeline.omitted, self._timeline.order
        samples = np.flatnonzero(
            ~np.isin(rows + first_row, omitted if order is None else order[omitted])
        )
        for i in samples[:1]:
            name = self.run.signals[self.columns.index(columns[which[i]])].name
            raise FilterError(
                f"{self._source.place(first_row + int(rows[i]))} of {name} is "
                f"{x[which[i], rows[i]]}, which is a gap; pass $nan to filter across the gaps, or "
                f"{spelled('$nan', nan='split')} to filter between them",
                nan="bridge",
            )

    def _fill_new_gaps(self, x: Samples, y: Samples) -> None:
        """Fill the gaps that a repair made with straight lines."""
        for before, after in zip(x, y, strict=True):
            if (new := np.isnan(after) & np.isfinite(before)).any():
                after[new] = with_lines_across_gaps(after)[new]
                self._source.note("this format has no gaps, so repaired samples lie on lines")

    def _groups(self) -> Iterator[tuple[list[int], Samples]]:
        """A few whole columns at a time, filtered, as (columns, rows)."""
        part, treatment = self.signals.part, self._treatment
        count = max(GROUP_SAMPLES // max(part.rows, 1), 1)
        for first in range(0, len(self.columns), count):
            columns = self.columns[first : first + count]
            x = self._source.read_all(part, columns)
            self._check_gaps(x, columns, 0)
            if treatment.look:
                treatment.look(x, first)
            y = over_segments(treatment.operation, x, 1, self._timeline, self.signals.fs)
            if treatment.operation.prepare and not self._source.holds_gaps:
                self._fill_new_gaps(x, y)
            if not first:
                self.run.keep(x.T, y.T)
            del x
            yield columns, y
            del y
            self._source.progress((first + len(columns)) / len(self.columns))

    def each_column(self) -> Iterator[tuple[int, Samples]]:
        for columns, y in self._groups():
            yield from zip(columns, y, strict=True)

    def _keep_all(self) -> Callable[[slice], Samples]:
        """Filter everything, for a writer that goes row by row."""
        scratch, groups = None, []
        for columns, y in self._groups():
            if len(columns) == len(self.columns):
                return lambda rows, y=y: y[:, rows].T  # type: ignore[misc]
            scratch = scratch or self._source.scratch(y.dtype)
            groups.append((len(columns), scratch.size))
            scratch.append(y.T)
        assert scratch
        return lambda rows: np.hstack([scratch.read_rows(rows, *group) for group in groups])

    def _streamed(self, start: Callable[[], Process], block: Samples, rows: slice) -> Samples:
        self._check_gaps(block.T, self.columns, rows.start)
        if self._treatment.look and not rows.start:
            self._treatment.look(block.T, 0)
        if self._timeline.is_plain:
            self._process = self._process or start()
            return self._process(block)
        result = block.copy()
        for segment in self._timeline.segments(self.signals.fs, rows):
            if segment.is_new or not self._process:
                self._process = start()
            y = self._process(on_grid(block.T, segment).T)
            result[segment.rows] = at_rows(y.T, segment).T
        return result

    def next_rows(self, block: Samples) -> Samples:
        rows = slice(self._done, self._done + len(block))
        self._done = rows.stop
        if self._treatment.stream and self._timeline.order is None:
            result = self._streamed(self._treatment.stream, block, rows)
            self.run.keep(block, result)
            return result
        self._rows_of = self._rows_of or self._keep_all()
        return self._rows_of(rows)
