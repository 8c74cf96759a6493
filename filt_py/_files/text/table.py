"""Delimited text."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from ..._arguments import Floats, integer
from ..._errors import FilterError
from ..._samples import Samples
from ..options import Options
from ..replacing import Target
from ..source import Column, Part, Process, Progress, Rate, Source
from . import dates
from .clock import SECONDS, Clock
from .decoding import Text
from .dialect import core, sniff
from .layout import find_layout
from .roles import assign
from .rows import Block, Splitter, plain_numbers, whole_records, write_numbers

HEAD_LINES = 5000  # that the layout and the rate are found from
HEAD_CHUNKS = 8
MOST_SKIPPED = 100_000
SERIAL_DATES = 25569, 73050  # 1970 to 2099 as a spreadsheet counts days


class Table(Source):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        super().__init__(file, path, options)
        self.rate: Rate | None = None
        self._text = Text(file, path, options.encoding)
        skip = 0 if options.skip is None else integer("--skip", options.skip, 0, MOST_SKIPPED)
        lines = chain.from_iterable(islice(self._text.chunks(), HEAD_CHUNKS + skip))
        head = list(islice(lines, skip + HEAD_LINES))
        del lines
        self._dialect = sniff(head[skip:], options.separator, options.decimal)
        records = list(chain(*whole_records(head, self._dialect)))
        layout = self._layout = find_layout(records, self._dialect, options.skip)

        preamble = "".join(head[: layout.start])
        names, units = (self._text.readable(row, preamble) for row in (layout.names, layout.units))
        self.names = [name or f"column {i + 1}" for i, name in enumerate(names)]
        roles = assign(
            layout, self.names, units, self._dialect, options.columns, options.time_column
        )
        self.chosen, self._time = roles.signals, roles.time
        self._dated = bool(roles.time) and layout.contents[roles.time[0]] == "date"
        self._unit = "s" if self._dated else options.time_unit or roles.unit
        self._clock = self._start_clock(records[layout.start :]) if roles.time else None
        self.columns = [
            Column(n, "", "signal" if i in self.chosen else "other", "no signal")
            for i, n in enumerate(self.names)
        ]
        self.parts = [Part(self.chosen, self.rate)]

    def _new_splitter(self) -> Splitter:
        blank_is_gap = self.options.nan != "raise" and not self._time
        return Splitter(self._layout, self._dialect, self._time + self.chosen, blank_is_gap)

    def _start_clock(self, lines: list[str]) -> Clock:
        block = self._new_splitter().split(lines)
        if not block.lines:
            raise FilterError(f"line {self._layout.start + 1} is not a row of numbers; give --skip")
        times = self._times(block)
        wraps = self._dated and not dates.split(core(block.columns[self._time[0]][0]))[0]
        clock, name = Clock(times, wraps), self.names[self._time[0]]
        if not clock.step:
            self.no_rate = f"the times in {name} don't rise from row to row; give --fs"
        elif self._unit:
            self.rate = Rate(clock.rate(SECONDS[self._unit]), f"column {name}", clock.uncertainty)
        elif clock.step < 0.999 and not SERIAL_DATES[0] <= times[0, 0] <= SERIAL_DATES[1]:
            origin = f"column {name}, taken as seconds (see --time-unit)"
            self.rate = Rate(clock.rate(1), origin, clock.uncertainty, weak=True)
        else:
            self.no_rate = f"{name} counts up, but in no stated unit; give --fs or --time-unit"
        return clock

    def _refuse(self, block: Block, row: int, column: int, problem: str) -> FilterError:
        cell = core(block.columns[column][row])[:40]
        return FilterError(f'line {block.lines[row]}: "{cell}" in {self.names[column]} {problem}')

    def _numbers(self, block: Block, column: int) -> Floats:
        values = plain_numbers(block.columns[column], self._dialect)
        if values is not None:
            return values
        found = [self._dialect.number(cell) for cell in block.columns[column]]
        if None in found:
            problem = "is not a number; mend it, or see --decimal, --skip and --columns"
            raise self._refuse(block, found.index(None), column, problem)
        return np.array(found, float)

    def _times(self, block: Block) -> Floats:
        if self._dated:
            parts = zip(*(map(core, block.columns[i]) for i in self._time), strict=True)
            times = dates.seconds(list(map(" ".join, parts)))
        else:
            times = self._numbers(block, self._time[0])[np.newaxis]
        if not np.isfinite(times).all():
            row = int(np.isfinite(times).all(axis=0).argmin())
            problem = "is not a time; mend it, or give --time-column none and --fs"
            raise self._refuse(block, row, self._time[0], problem)
        return times

    def _values(self, block: Block) -> Floats:
        values = np.array([self._numbers(block, column) for column in self.chosen]).T
        if self.options.nan == "raise" and not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            problem = "is a gap; pass --nan split to filter between the gaps"
            raise self._refuse(block, row, self.chosen[column], problem)
        return values

    def _chunks(self) -> Iterator[tuple[str, list[str]]]:
        """The preamble's part and the body's part of each chunk. None ends inside a quoted cell."""
        preamble = self._layout.start
        held: list[str] = []
        for lines in self._text.chunks():
            before, lines = lines[:preamble], held + lines[preamble:]
            preamble -= len(before)
            records, held = whole_records(lines, self._dialect)
            yield "".join(before), records
        yield "", held

    def _blocks(self, progress: Progress) -> Iterator[tuple[Block, Floats | None]]:
        self._splitter = self._new_splitter()
        if self._clock:
            self._clock.restart()
        for preamble, lines in self._chunks():
            block = self._splitter.split(lines) if lines else Block([])
            block.lead = preamble + block.lead
            if self._clock and block.lines:
                self._clock.check(self._times(block), block.lines)
            yield block, self._values(block) if block.lines else None
            progress(self._text.fraction_read)
        if (uneven := self._unevenness()) and not self.options.allow_uneven:
            raise FilterError(
                f"{uneven}; pass --allow-uneven to filter the rows as if evenly spaced"
            )

    def _unevenness(self) -> str:
        if not (self._clock and self._clock.uneven):
            return ""
        (line, step), unit = self._clock.first_uneven, f" {self._unit}" if self._unit else ""
        return (
            f"{self.names[self._time[0]]} has {self._clock.uneven} uneven steps, the first at line "
            f"{line}: {step:.6g}{unit} instead of {self._clock.step:.6g}{unit}"
        )

    def read(self, part: Part, progress: Progress) -> Iterator[Samples]:
        return (values for _, values in self._blocks(progress) if values is not None)

    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        sink, process = target.open(), processes[self.parts[0]]
        sink.write(self._text.encode(self._text.bom))
        for block, values in self._blocks(progress):
            if values is not None:
                for column, new in zip(self.chosen, process(values).T, strict=True):
                    block.columns[column] = write_numbers(block.columns[column], new, self._dialect)
            sink.write(self._text.encode(block.text(self._dialect)))
        notes = self.notes
        if self._layout.start > 1:
            notes.append(f"the data starts at line {self._layout.start + 1}")
        if self._splitter.blank_rows:
            notes.append(
                f"{self._splitter.blank_rows} blank or comment rows were not counted as samples"
            )
        if self._splitter.footer:
            notes.append(f"the data ends before line {self._splitter.footer[0]}")
        if uneven := self._unevenness():
            notes.append(f"warning: {uneven}")
