"""Text with a row for each sample."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..._arguments import Floats
from ..._errors import FilterError, warn
from ..._samples import Samples
from ..._times.clock import Clock
from ..._times.naming import UNIT
from ..options import Options, find_columns
from ..replacing import Target
from ..source import GAP_REMEDY, Column, Part, Process, Progress, Source
from .dialect import core
from .grid import Grid
from .heading import stated_units
from .rows import Block, Splitter, read_numbers, write_numbers
from .survey import refuse_odd_numbers
from .timing import Timing

LONG_FOOTER = 20  # lines


def _with_stated_units(columns: list[Column], header: str) -> list[Column]:
    signals = [i for i, column in enumerate(columns) if column.role == "signal"]
    for i, unit in zip(signals, stated_units(header, len(signals)), strict=True):
        if unit and not UNIT.fullmatch(columns[i].unit):
            columns[i] = columns[i]._replace(unit=unit)
    return columns


class Table(Source):
    drift = 0.01  # times come from a clock that may not be the converter's

    def __init__(
        self, file: BinaryIO, path: str, options: Options, grid: Grid, columns: list[Column]
    ) -> None:
        super().__init__(file, path, options)
        self._grid = grid
        self._fills_missing_rows = options.nan in ("split", "bridge") and not options.allow_uneven
        if not options.columns:
            refuse_odd_numbers(grid, columns)
        if options.time_column and options.time_column != "none":
            for i in find_columns(options.time_column, [each.name for each in columns]):
                columns[i] = columns[i]._replace(role="time", reason="chosen as the time")
        signals = self.choose(_with_stated_units(columns, grid.header))
        if not signals:
            raise FilterError("no column looks like a signal; choose with --columns")
        self._timing = timing = Timing(grid, self.columns, signals, options)
        if not options.columns:
            self._leave_other_rates()
        self.parts = [Part(list(timing.plan.signals), timing.find_rate())]
        self.no_rate = timing.no_rate
        self.other_rate = "correct --fs, or add --time-column none if that column is not the time"
        if grid.layout.start > 1:
            self.note(f"the data starts at line {grid.layout.start + 1}")

    def _leave_other_rates(self) -> None:
        timing, others = self._timing, self._timing.timed_otherwise()
        signals = [i for i in timing.plan.signals if i not in others]
        if others and signals:
            timing.plan = replace(timing.plan, signals=signals)
            for i in others:
                self.columns[i] = self.columns[i]._replace(role="other", reason="at another rate")
            time = next(iter(others.values()))
            theirs = ",".join(str(i + 1) for i in others if others[i] is time)
            warn(
                "some signals have a time column with another rate; run again with "
                f"--time-column {time.positions[0] + 1} --columns {theirs} for those"
            )

    def _refuse(self, block: Block, row: int, column: int, problem: str) -> FilterError:
        cell = self._grid.text.readable(core(block.columns[column][row]))[:40]
        name = self.columns[column].name
        return FilterError(f'line {block.lines[row]}: "{cell}" in {name} {problem}')

    def _way_round(self, line: int) -> str:
        if line == self._grid.layout.start + 1:
            return f"mend it, or give --skip {line} if the data starts after it"
        return f"mend it, or give --last-line {line - 1} if the data ends before it"

    def _check_times(self, block: Block) -> None:
        if stamps := self._timing.stamps:
            times = stamps.times(block)
            if not (valid := np.isfinite(times)).all(axis=1).any():
                row = int(valid[valid.sum(axis=1).argmax()].argmin())
                remedy = f"{self._way_round(block.lines[row])}, or --time-column none and --fs"
                raise self._refuse(block, row, stamps.positions[0], f"is not a time; {remedy}")
            skipped = stamps.clock.check(times, block.lines)
            if self._fills_missing_rows and skipped.any():
                block.places = np.cumsum(skipped + 1) - 1

    def _numbers(self, block: Block, column: int) -> Floats:
        values, row = read_numbers(block.columns[column], self._grid.dialect)
        if row is not None:
            problem = f"is not a number; {self._way_round(block.lines[row])}"
            raise self._refuse(block, row, column, problem)
        return values

    def _values(self, block: Block) -> Floats:
        signals = self.parts[0].columns
        values = np.array([self._numbers(block, column) for column in signals]).T
        if self.options.nan == "raise" and not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise self._refuse(block, row, signals[column], f"is a gap; {GAP_REMEDY}")
        return values

    def _judge_unevenness(self, clock: Clock) -> None:
        uneven, certain = self._timing.unevenness()
        only_skips = 0 < clock.uneven == clock.skips
        if only_skips and self._fills_missing_rows:
            line = clock.first_uneven[0]
            self.note(f"rows that the times skip, first before line {line}, were taken as gaps")
        elif certain and not self.options.allow_uneven:
            remedy = "--allow-uneven to take the rows as evenly spaced"
            if only_skips and self.options.nan == "raise":
                remedy = f"--nan bridge to filter across the missing rows, or {remedy}"
            raise FilterError(f"{uneven}; pass {remedy}")
        else:
            self.uneven = uneven

    def _sum_up(self, splitter: Splitter) -> None:
        """What only a whole pass shows."""
        if self._timing.stamps:
            self._judge_unevenness(self._timing.stamps.clock)
        if splitter.blank_rows:
            self.note(f"{splitter.blank_rows} blank or comment rows were not counted as samples")
        if splitter.events:
            self.note(f"{splitter.events} rows without a sample, such as events, were not counted")
        if splitter.footer_lines > LONG_FOOTER:
            warn(f"lines {splitter.footer} on are left as they are; --skip reads a table there")
        elif splitter.footer:
            self.note(f"the data ends before line {splitter.footer}")

    def blocks(self, progress: Progress) -> Iterator[tuple[Block, Floats | None]]:
        """The whole file, and the signals in each block that has rows of data."""
        splitter = self._grid.splitter(self._timing.plan)
        if self._timing.stamps:
            self._timing.stamps.clock.restart()
        for block in self._grid.blocks(splitter):
            if block.lines:
                self._check_times(block)
            yield block, self._values(block) if block.lines else None
            progress(self._grid.text.fraction_read)
        self._sum_up(splitter)

    def read(self, part: Part, progress: Progress) -> Iterator[Samples]:
        blocks = self.blocks(progress)
        return (block.spread(values) for block, values in blocks if values is not None)

    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        sink, text, dialect, (part,) = (
            target.open(),
            self._grid.text,
            self._grid.dialect,
            self.parts,
        )
        sink.write(text.encode(text.bom))
        for block, values in self.blocks(progress):
            if values is not None:
                results = block.through(processes[part], values)
                for column, new in zip(part.columns, results.T, strict=True):
                    cells = write_numbers(block.columns[column], new, dialect)
                    block.columns[column] = dialect.set_apart(cells) if column else cells
            sink.write(text.encode(block.text(dialect)))
