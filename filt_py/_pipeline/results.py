"""A task's results for a file's writer, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from .._errors import FilterError, spelled
from .._info import Band
from .._recording.formats.source import Source
from .._recording.gaps import find_gaps
from .._recording.grid import at_rows, on_grid
from .._samples import Samples, with_lines_across_gaps
from .._stream import Stream
from .driver import Task

GROUP_SAMPLES = 1 << 24  # of the whole columns that are in memory at a time: 128 MB


class Results:
    """With `removed`, they are the input minus the output."""

    def __init__(self, source: Source, task: Task, removed: bool = False) -> None:
        self.task, self.columns, self._source, self._removed = task, task.columns, source, removed
        self._timeline, self._plan = task.signals.timeline, task.plan
        self._finished: Iterable[tuple[list[int], Samples]] = self._groups()
        self._done = 0  # rows
        self._stream: Stream | None = None
        self._rows_of: Callable[[slice], Samples] | None = None

    @property
    def band(self) -> Band:
        return Band() if self._removed else self._plan.band()

    def _refuse_gaps(self, x: Samples, columns: list[int], first_row: int) -> None:
        """`x` is (columns, rows)."""
        if all(each.nan != "raise" for each in self._plan.filters):
            return
        with_gaps = self.task.signals.rows.with_gaps(x.T, columns).T
        gaps = find_gaps(with_gaps, first_row, self._timeline.omitted_in_container)
        if len(gaps):
            which, row, _ = gaps[gaps[:, 1].argmin()].tolist()
            raise FilterError(
                f"{self._source.place(row)} of {self.task.names[columns[which]]} is "
                f"{x[which, row - first_row]}, which is a gap; pass $nan to filter across the "
                f"gaps, or {spelled('$nan', nan='split')} to filter between them",
                nan="bridge",
            )

    def _fill_new_gaps(self, x: Samples, y: Samples) -> None:
        """Fill the gaps that a repair made with straight lines."""
        for before, after in zip(x, y, strict=True):
            if (new := np.isnan(after) & np.isfinite(before)).any():
                after[new] = with_lines_across_gaps(after)[new]
                self._source.note("this format has no gaps, so repaired samples lie on lines")

    def _output(self, columns: list[int], x: Samples, y: Samples, is_plotted: bool) -> Samples:
        """From samples before and after, as (rows, columns)."""
        if self._removed:
            return self.task.coding.removed(columns, x, y)
        if is_plotted:
            self.task.keep(*(self.task.signals.rows.with_gaps(each, columns) for each in (x, y)))
        return y

    def _groups(self) -> Iterator[tuple[list[int], Samples]]:
        """A few whole columns at a time, as (columns, rows)."""
        part = self.task.signals.part
        count = max(GROUP_SAMPLES // max(part.rows, 1), 1)
        for first in range(0, len(self.columns), count):
            columns = self.columns[first : first + count]
            x = self._source.read_all(part, columns)
            self._refuse_gaps(x, columns, 0)
            needs_input = self._removed or self._plan.repairs or self.task.kept is not None
            y = self.task.run(columns, x, 1, overwrite=not needs_input)
            y = x.copy() if y is x and needs_input else y
            if self._plan.repairs and not self._source.holds_gaps:
                self._fill_new_gaps(x, y)
            y = self._output(columns, x.T, y.T, is_plotted=not first).T
            del x
            yield columns, y
            del y
            self._source.progress((first + len(columns)) / len(self.columns))

    def each_column(self) -> Iterator[tuple[int, Samples]]:
        for columns, y in self._finished:
            yield from zip(columns, y, strict=True)
            del y

    def _run_all(self) -> Callable[[slice], Samples]:
        """For a writer that goes row by row."""
        scratch, groups = None, []
        for columns, y in self._finished:
            if len(columns) == len(self.columns):
                return lambda rows, y=y: y[:, rows].T  # type: ignore[misc]
            scratch = scratch or self._source.scratch(y.dtype)
            groups.append((len(columns), scratch.size))
            for rows in self.task.signals.part.blocks(len(columns)):
                scratch.append(y[:, rows].T)
            del y
        assert scratch
        return lambda rows: np.hstack([scratch.read_rows(rows, *group) for group in groups])

    def _streamed(self, start: Callable[[], Stream], block: Samples, rows: slice) -> Samples:
        self._refuse_gaps(block.T, self.columns, rows.start)
        self.task.see(self.columns, block.T, 1, rows.start)
        if self._timeline.is_plain:
            self._stream = self._stream or start()
            return self._stream.process(block)
        result = block.copy()
        for segment in self._timeline.segments(self._plan.fs, rows):
            if segment.is_new or not self._stream:
                self._stream = start()
            y = self._stream.process(on_grid(block.T, segment).T)
            result[segment.rows] = at_rows(y.T, segment).T
        return result

    @property
    def streams(self) -> bool:
        steps, filters = self._plan.steps, self._plan.filters
        is_in_order = self._timeline.order is None and not self._timeline.rates
        if not is_in_order or self.task.coding.applies_to(self.columns):
            return False
        return len(steps) == len(filters) == 1 and filters[0].streams

    def finish(self) -> None:
        """Do the work now. A causal run waits, since it needs only a block at a time."""
        if not self.streams:
            self._finished = list(self._finished)

    def next_rows(self, block: Samples) -> Samples:
        rows = slice(self._done, self._done + len(block))
        self._done = rows.stop
        if self.streams:
            y = self._streamed(self._plan.filters[0].stream, block, rows)
            return self._output(self.columns, block, y, is_plotted=True)
        self._rows_of = self._rows_of or self._run_all()
        return self._rows_of(rows)


def run_tasks(source: Source, tasks: Sequence[Task], removed: bool) -> list[Results]:
    """The work is done before anything is written, unless its results are too large to hold. Then
    each few columns are done as the writer comes to them."""
    results = [Results(source, task, removed) for task in tasks]
    if sum(task.signals.part.rows * len(task.columns) for task in tasks) <= GROUP_SAMPLES:
        for each in results:
            each.finish()
    return results
