"""The cells and rows of a table that can't be read: which are gaps, and which are errors."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from filt_py._errors import FilterError
from filt_py._recording.interpret.facts import Indices

from .dialect import NUMBER_LIKE, core
from .regular import RegularRows
from .rows import Block

RARE = 0.1  # of the rows. More are no accidents, but another notation or another table
LONGEST_RUN = 4  # damaged rows in a row
SHOWN = 40  # characters of a cell
MOST_WORDS = 4  # different ones that stand for a missing value
WORD = re.compile(r"[<>].*|(?:[^\W\d]|[ !#$%&()*+./:?-])+")  # as a logger writes it on purpose


class Cell(NamedTuple):
    """One that is no number, in a column of numbers."""

    row: int
    line: int
    text: str

    @property
    def is_garbled(self) -> bool:
        return not (WORD.fullmatch(self.text) or NUMBER_LIKE.fullmatch(self.text))


def word_error(line: int, name: str, words: Sequence[str], known: Sequence[str]) -> FilterError:
    return FilterError(
        f'line {line}: "{words[0][:SHOWN]}" in {name} is not a number; give $missing if it means '
        "no reading, or mend it",
        missing=list(dict.fromkeys([*known, *words])),
    )


class Damage:
    """Collects the faults as the rows are parsed. Only those in columns that are used matter."""

    def __init__(self, width: int, clock: int | None, decode: Callable[[str], str]) -> None:
        """`clock` is a column that rises, where a word is no code for a missing value."""
        self._clock = clock
        self._width, self._decode, self.rows = width, decode, 0
        self._cells: dict[int, list[Cell]] = defaultdict(list)
        self._misfits: dict[int, tuple[int, int]] = {}  # by row: its line and its count of cells
        self.gaps: Indices = np.empty(0, np.intp)  # the rows that are read as empty

    def add(
        self, block: Block | RegularRows, texts: dict[int, list[int]], last_number: int
    ) -> None:
        """`texts` has each column's cells that are no numbers."""
        for i, rows in texts.items():
            cells = block.column(i)
            self._cells[i] += [
                Cell(self.rows + row, block.lines[row], self._decode(core(cells[row])))
                for row in rows
            ]
        for row, count in (block.short | block.long).items() if isinstance(block, Block) else ():
            if not last_number < count <= self._width:
                self._misfits[self.rows + row] = block.lines[row], count
        self.rows += len(block.lines)

    def _misfits_in(self, columns: Sequence[int]) -> list[int]:
        """A row may lack the columns that are not used."""
        last = max(columns)
        return [row for row, (_, n) in self._misfits.items() if not last < n <= self._width]

    def texts_of(self, column: int) -> Sequence[Cell]:
        return self._cells.get(column, ())

    def _texts_in(self, columns: Sequence[int]) -> list[tuple[Cell, int]]:
        return sorted((cell, i) for i in columns for cell in self.texts_of(i))

    def accidents(self, columns: Sequence[int]) -> Indices:
        """The rows that are cut off, run together or garbled, if they are rare."""
        texts = self._texts_in(columns)
        garbled = [cell.row for cell, i in texts if cell.is_garbled or i == self._clock]
        rows = np.union1d(garbled, self._misfits_in(columns)).astype(np.intp)
        has_long_run = (rows[LONGEST_RUN:] - rows[:-LONGEST_RUN] == LONGEST_RUN).any()
        return rows[:0] if has_long_run or len(rows) > RARE * self.rows else rows

    def _error(
        self, problem: str, row: int, line: int, is_accident: bool, **advice: Any
    ) -> FilterError:
        """It advises to cut the table short only where that leaves few rows."""
        if is_accident:
            return FilterError(
                f"{problem}, or pass $nan to take it as a gap", nan="bridge", **advice
            )
        if not row:
            return FilterError(
                f"{problem}, or give $skip if the data starts after it", skip=line, **advice
            )
        if self.rows - row > max(RARE * self.rows, LONGEST_RUN):
            return FilterError(problem, **advice)
        return FilterError(
            f"{problem}, or give $last_line if the data ends before it",
            last_line=line - 1,
            **advice,
        )

    def check(self, names: dict[int, str], omitted: Indices, known_words: Sequence[str]) -> None:
        """Raise for the faults that are left in these columns."""
        gaps, columns = set(self.gaps.tolist()), list(names)
        misfits = sorted(set(self._misfits_in(columns)) - gaps - set(omitted.tolist()))
        texts = [each for each in self._texts_in(columns) if each[0].row not in gaps]
        accidents = self.accidents(columns) if misfits or texts else self.gaps
        if misfits and not (texts and texts[0][0].row <= misfits[0]):
            line, count = self._misfits[misfits[0]]
            problem = f"line {line} has {count} cells where the others have {self._width}"
            advice = "mend it, or check $separator and $decimal"
            row, options = misfits[0], {"separator": None, "decimal": None}
            raise self._error(f"{problem}; {advice}", row, line, row in accidents, **options)
        if not texts:
            return
        (row, line, text), column = texts[0]
        words = list(dict.fromkeys(cell.text for cell, _ in texts))
        is_repeated = len(words) < len(texts)
        are_words = len(words) <= MOST_WORDS and all(map(WORD.fullmatch, words))
        if are_words and column != self._clock and (row or is_repeated):
            raise word_error(line, names[column], words, known_words)
        problem = f'line {line}: "{text[:SHOWN]}" in {names[column]} is not a number; mend it'
        raise self._error(problem, row, line, row in accidents)
