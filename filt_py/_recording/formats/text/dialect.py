"""How a table writes its cells and numbers, and how to tell from its lines."""

import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse

from filt_py._errors import FilterError, parameter_name
from filt_py._recording.times.dates import is_date_or_time

SEPARATORS = ("\t", ";", "|", ",", " ")  # the earlier wins a tie
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---"}
MISSING |= {".", "?"}  # as SAS, Stata and eye trackers write it; as Weka does
MISSING |= {"1.#qnan", "-1.#ind", "-nan(ind)"}  # as Microsoft's C library prints them
# What loggers write for a sample that is out of their range, or from a broken sensor.
MISSING |= {mark * count for mark in "+-*" for count in range(3, 17)}
MISSING |= {sign + word for sign in ("", "+", "-") for word in ("over", "ovr", "overrange")}
MISSING |= {"burnout", "overflow", "overload"}
MOST_JUDGED = 100  # cells of a row, in telling the dialect
PADDING = " \t\xa0\u3000"
AROUND_A_CORE = re.compile(f"[{PADDING}\"']")
# Full-width characters, and the typographer's minus.
LOOKALIKES = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x2212: ord("-")}

NUMBER = re.compile(
    r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf(?:inity)?)", re.I
)
# A field of fixed width leaves no space before a minus sign.
RUN_TOGETHER = r"[+-]?[0-9]{0,9}\.[0-9]{1,20}(?:[eEdD][+-][0-9]{1,2})?(?=-[0-9]{0,9}\.[0-9])"
SPREADSHEET_ERROR = re.compile(r"#N/[AD]|#NV|#[¡¿]?[^\s!?a-z1-9]+[!?]|Err:[0-9]{3}")
FORTRAN_EXPONENT = re.compile(r"(?<=[0-9])D(?=[+-][0-9])")
THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
NUMBER_LIKE = re.compile(r"[+-]?[0-9]+(?:[.,' \xa0\u202f\u2019][0-9]{3})*(?:[.,][0-9]+)?")
ONE_COMMA = re.compile(r"[+-]?[0-9]+(,[0-9]+)?([eE][+-]?[0-9]+)?")


def core(cell: str) -> str:
    """A cell without its padding and quotes."""
    cell = cell.strip(PADDING)
    quoted = len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'"
    return cell[1:-1].strip(PADDING) if quoted else cell


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//")) and not SPREADSHEET_ERROR.match(line.lstrip())


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of spaces and tabs
    decimal: str
    missing: frozenset[str] = frozenset()  # the user's words for a missing value

    def is_missing(self, text: str) -> bool:
        is_known = text.lower() in MISSING or text in self.missing
        return is_known or bool(SPREADSHEET_ERROR.fullmatch(text))

    @property
    def joiner(self) -> str:
        """Spaces stay with the cell that they precede."""
        return "" if self.separator == " " else self.separator

    @functools.cached_property
    def _cell(self) -> re.Pattern[str]:
        quoted = '"[^"]*(?:""[^"]*)*"'
        if self.separator == " ":
            return re.compile(f"([ \t]*(?:{quoted}|{RUN_TOGETHER}|[^ \t]+)|[ \t]+)")
        mark = re.escape(self.separator)
        return re.compile(f"( *{quoted}[^{mark}]*|[^{mark}]*){mark}")

    def split(self, line: str) -> list[str]:
        """Cells exactly as written, so that joining them gives the line back."""
        if self.joiner and '"' not in line:
            return line.split(self.joiner)
        return self._cell.findall(line + self.joiner) or [""]

    def is_unfinished(self, line: str) -> bool:
        """Whether a quoted cell goes on in the next line."""
        return '"' in line and any(
            cell.lstrip(" ").startswith('"') and cell.count('"') % 2 for cell in self.split(line)
        )

    def plain(self, cell: str) -> str:
        """A number as Python spells it."""
        text = core(cell)
        if not text.isascii():
            text = text.translate(LOOKALIKES)
        if self.decimal == "," and not self.is_missing(text):
            text = "no number" if "." in text else text.replace(",", ".")
        if text[1:2] == " " and text[0] in "+-":
            text = text[0] + text[1:].lstrip()
        return FORTRAN_EXPONENT.sub("e", text) if "D" in text else text

    def number(self, cell: str) -> float | None:
        """NaN for a missing value, None for text."""
        if self.decimal == "." and NUMBER.fullmatch(cell):
            return float(cell)
        text = self.plain(cell)
        if NUMBER.fullmatch(text):
            return float(text)
        return math.nan if self.is_missing(text) else None

    def is_number(self, cell: str) -> bool:
        value = self.number(cell)
        return value is not None and not math.isnan(value)

    def write(self, cell: str, value: float) -> str:
        """The cell with another number in it. A gap stays as it was written."""
        old = self.number(cell)
        if old is None or not math.isfinite(old):
            return cell
        text = repr(value).replace(".", self.decimal)
        if self.decimal == self.separator and '"' not in cell:
            text = f'"{text}"'
        return cell.replace(core(cell), text, 1)

    def set_apart(self, cells: list[str]) -> list[str]:
        """Add spaces before cells, since in fixed-width text only a minus sign may have parted
        them."""
        if self.joiner:
            return cells
        return [cell if cell[:1] in " \t" else f" {cell}" for cell in cells]


def _fitness(dialect: Dialect, lines: Sequence[str]) -> float:
    """How much of the later lines' text is numbers and dates when read this way."""
    rows = [dialect.split(line) for line in lines]
    if dialect.separator != " " and 2 * sum(len(row) > 1 for row in rows) < len(rows):
        return 0
    cells = [core(cell) for row in rows for cell in row[:MOST_JUDGED]]
    others = list(filterfalse(dialect.is_number, cells))
    lengths = sum(map(len, cells))
    numbers = lengths - sum(map(len, others))
    dates = sum(map(len, filter(is_date_or_time, others))) if numbers else 0
    bonus = 0.2 * (dialect.separator != " ")  # spaces also turn up inside text cells
    return (numbers + dates) / lengths + bonus if numbers else 0


def _one_column_or_two(lines: Sequence[str]) -> Dialect | None:
    """Lines such as 12,5 are two integers or one decimal; only the header or a zero can tell."""
    rows = [line.strip() for line in lines]
    first = next((i for i, row in enumerate(rows) if ONE_COMMA.fullmatch(row)), len(rows))
    body = rows[first:]
    if 10 * sum(bool(ONE_COMMA.fullmatch(row)) for row in body) < 9 * len(body):
        return None
    if not any("," in row for row in body) or any(re.search(r",-|\.", row) for row in body):
        return None
    looks_decimal = any(re.search(r"^-0,|,0[0-9]|[0-9][eE]|^-?[0-9]+$", row) for row in body)
    two_names = first > 0 and "," in rows[first - 1]
    if looks_decimal == two_names:
        example = next(row for row in body if "," in row)
        raise FilterError(
            f'a line such as "{example}" may be one number or two; give $decimal or $separator',
            decimal=",",
            separator=",",
        )
    return Dialect(",", ".") if two_names else Dialect(" ", ",")


def _require_clear_mark(dialect: Dialect, lines: Sequence[str]) -> None:
    """Refuse numbers that all look like 1,234: the comma could also separate thousands."""
    if dialect.decimal == "." and dialect.separator != ";":
        return
    marked = [
        core(cell)
        for line in lines
        for cell in dialect.split(line)
        if dialect.decimal in cell and dialect.is_number(cell)
    ]
    if marked and all(THOUSANDS.fullmatch(cell) for cell in marked):
        raise FilterError(
            f'in numbers such as "{marked[0]}" the mark may set off decimals or thousands; give '
            "$decimal or save the file without thousands separators",
            decimal=dialect.decimal,
        )


def _mark_of_every_line(first: str, lines: Sequence[str], chosen: str) -> str | None:
    """A semicolon or tab that splits the names and every row alike, where the chosen comma does not
    split the names. That comma is then inside numbers such as 1.500,79."""
    alike = (each for each in ";\t" if {line.count(each) for line in lines} == {first.count(each)})
    return next(
        (each for each in alike if each in first and chosen == "," and "," not in first), None
    )


def sniff(head: Sequence[str], separator: str | None, decimal: str | None) -> Dialect:
    """The dialect that reads most of the first lines as numbers."""
    separator = SEPARATOR_NAMES.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or separator in '0123456789+-.eE"\r\n'):
        raise FilterError(
            f"{parameter_name('separator')} is {separator!r}; give one character, tab or space"
        )
    if decimal not in (None, ".", ","):
        raise FilterError(f"{parameter_name('decimal')} is {decimal!r}; give a point or a comma")
    lines = [line.rstrip("\r\n") for line in head if line.strip() and not is_comment(line)]
    if not lines:
        raise FilterError("the input is empty, or has only comments; give a file with samples")
    if not separator and not decimal and (found := _one_column_or_two(lines)):
        return found

    sample = lines[-100:]
    candidates = [
        Dialect(each, mark)
        for each in ([separator] if separator else SEPARATORS)
        for mark in decimal or ".,"
        if separator or each != mark or any('"' in line for line in sample[len(sample) // 2 :])
    ]
    best = max(candidates, key=lambda dialect: _fitness(dialect, sample))
    if not separator and (mark := _mark_of_every_line(lines[0], sample, best.separator)):
        best = max(
            (each for each in candidates if each.separator == mark),
            key=lambda d: _fitness(d, sample),
        )
    if not decimal:
        if best.decimal == "." and best.separator != ",":  # the sample may hold only integers
            marks = [Dialect(best.separator, mark) for mark in ".,"]
            best = max(marks, key=lambda dialect: _fitness(dialect, lines[-2000:]))
        _require_clear_mark(best, lines)
    return best
