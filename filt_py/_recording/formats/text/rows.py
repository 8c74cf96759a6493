"""Cells to numbers and back, keeping every other character."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

from .dialect import Dialect

LONGEST_CELL = 100  # lines
IN_A_NUMBER, NAN_LETTERS = "0123456789eE+-", "nNaA"


@dataclass
class Block:
    """Rows of data. Whatever is not a cell of `columns` is kept in `lead` and `tails`."""

    columns: list[list[str]]
    lines: list[int] = field(default_factory=list)  # each row's line number
    tails: list[str] = field(default_factory=list)  # what follows each row's last column
    lead: str = ""  # what precedes the first row
    short: dict[int, int] = field(default_factory=dict)  # the rows that lack cells: their counts
    long: dict[int, int] = field(default_factory=dict)  # those that have more numbers, in `tails`
    remarks: list[int] = field(default_factory=list)  # the rows that follow a line of text
    breaks: list[int] = field(default_factory=list)  # the rows that follow a repeated header

    def column(self, column: int) -> list[str]:
        return self.columns[column]

    def text(self, dialect: Dialect) -> str:
        rows = list(map(dialect.joiner.join, zip(*self.columns, strict=True)))
        for row, count in self.short.items():
            rows[row] = dialect.joiner.join(column[row] for column in self.columns[:count])
        return self.lead + "".join(map(operator.add, rows, self.tails))

    def keep(self, line: str) -> None:
        if self.tails:
            self.tails[-1] += line
        else:
            self.lead += line


def _has_only(text: str, others: str) -> bool:
    """Whether there is nothing in it but the characters of a bare number, and these."""
    return text.isascii() and not text.encode().translate(None, (IN_A_NUMBER + others).encode())


def not_bare(cells: Sequence[str], padding: str = "") -> list[int]:
    """Where the cells are that are blank, or have more than a number and this padding."""
    joined = "".join(cells)
    if _has_only(joined, f".,{padding}") and all(map(str.strip, cells) if " " in joined else cells):
        return []
    allowed = f"{IN_A_NUMBER}.,{padding}"
    return [i for i, cell in enumerate(cells) if cell.strip(allowed) or not cell.strip()]


def _plain_numbers(cells: Sequence[str], dialect: Dialect) -> Floats | None:
    """The quick way, if every cell is a bare number, NaN or empty."""
    text = "\n".join(cells)
    if not _has_only(text, f"\n {dialect.decimal}{NAN_LETTERS}") or "+n" in text.lower():
        return None
    plain = cells if dialect.decimal == "." else text.replace(",", ".").split("\n")
    if not all(plain):
        plain = [cell or "nan" for cell in plain]
    try:
        return np.fromiter(map(float, plain), float, len(cells))
    except ValueError:
        return None


def read_numbers(cells: Sequence[str], dialect: Dialect) -> tuple[Floats, list[int]]:
    """The numbers, with NaN for gaps and text, and the positions of the text."""
    if (values := _plain_numbers(cells, dialect)) is not None:
        return values, []
    found = list(map(dialect.number, cells))
    return np.array(found, float), [i for i, each in enumerate(found) if each is None]


def is_unchanged(old: Floats, new: Floats) -> NDArray[np.bool_]:
    """Where a cell stays as it was written: in a gap, and where a code is given back."""
    return np.asarray(~np.isfinite(old) | (old == new))


def write_numbers(cells: Sequence[str], values: Floats, dialect: Dialect) -> list[str]:
    if dialect.decimal == dialect.separator:
        return list(map(dialect.write, cells, values.tolist()))
    texts = list(map(repr, values.tolist()))
    if dialect.decimal != ".":
        texts = "\n".join(texts).replace(".", ",").split("\n")
    for i in {*not_bare(cells), *np.flatnonzero(~np.isfinite(values)).tolist()}:
        texts[i] = dialect.write(cells[i], float(values[i]))
    return texts


def whole_records(lines: list[str], dialect: Dialect) -> tuple[list[str], list[str]]:
    """The records, and any last lines whose quoted cell is still open.

    A quoted cell's lines are joined onto its first, and each leaves "" to keep the count.
    """
    if '"' not in "".join(lines):
        return lines, []
    records: list[str] = []
    held: list[str] = []
    for line in lines:
        held.append(line)
        if not dialect.is_unfinished(record := "".join(held)):
            records += [record, *repeat("", len(held) - 1)]
        elif len(held) < LONGEST_CELL:
            continue
        else:  # a stray quote
            records += held
        held = []
    return records, held
