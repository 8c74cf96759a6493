"""Excel workbooks. A sheet is read as the CSV that it would export, so the rules of text apply.

openpyxl reads it, but would lose charts and every formula's value in writing. So the new numbers
are put into the sheet's own XML, and all else in the file is copied.
"""

import csv
import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import Any

from filt_py._errors import FilterError, needs_extra

from ..converting import as_plain_text
from ..replacing import Target
from ..source import Input, Results, explaining
from ..text.decoding import Text
from ..text.dialect import THOUSANDS
from ..text.grid import Grid
from ..text.table import Filtered, Table

with needs_extra("formats"):
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import coordinate_to_tuple, get_column_letter

CELL = re.compile(r'<((?:\w+:)?)c\b([^>]*?\br="([A-Z]+[0-9]+)"[^>]*?)(?:/>|>(.*?)</\1c>)', re.S)
FORMULA = re.compile(r"<(?:\w+:)?f[ />]")
TEXT_TYPE = re.compile(r' t="(?:s|str|inlineStr)"')
COMMA_NUMBER = re.compile(r"\s*[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?\s*")
MOST_ROWS = 1 << 20  # that Excel allows
MOST_UNPACKED = 10**9  # bytes: a full sheet of 20 columns
FIRST_ROWS = 1000  # that tell which sheet has the data
SPARE_COLUMNS = 64  # for remarks beside the data; a cell further out does not widen every row


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else " ".join(str(value).splitlines())


def _rows(sheet: Any) -> list[list[Any]]:
    """Without the empty cells at their ends, which may only have a style."""
    rows = [list(row) for row in islice(sheet.iter_rows(values_only=True), MOST_ROWS + 1)]
    if len(rows) > MOST_ROWS:
        raise ValueError(f"it has over {MOST_ROWS:,} rows")
    for row in rows:
        while row and row[-1] is None:
            row.pop()
    return rows


def _commas_to_points(rows: list[list[Any]], decimal: str | None) -> set[int]:
    """Numbers that are stored as text may have decimal commas. Returns their columns."""
    cells = [
        (row, i)
        for row in rows
        for i, value in enumerate(row)
        if isinstance(value, str) and COMMA_NUMBER.fullmatch(value)
    ]
    if decimal == "." or not cells:
        return set()
    if not decimal and all(THOUSANDS.fullmatch(row[i].strip()) for row, i in cells):
        if len(cells) < len(rows) / 2:
            return set()
        raise FilterError(
            f'in numbers such as "{cells[0][0][cells[0][1]]}" the comma may set off decimals or '
            "thousands; give $decimal or store them as numbers",
            decimal=",",
        )
    for row, i in cells:
        row[i] = row[i].replace(",", ".")
    return {i for _, i in cells}


def _as_csv(rows: list[list[Any]]) -> io.BytesIO:
    lengths = sorted(filter(None, map(len, rows))) or [0]
    width = max(each for each in lengths if each <= lengths[len(lengths) // 2] + SPARE_COLUMNS)
    cells = (list(map(_as_text, row)) for row in rows)
    text = io.StringIO()
    csv.writer(text).writerows(row + [""] * (width - len(row)) if any(row) else [] for row in cells)
    return io.BytesIO(text.getvalue().encode())


def _count_numbers(sheet: Any) -> int:
    rows = islice(sheet.iter_rows(values_only=True), FIRST_ROWS)
    return sum(any(isinstance(value, int | float) for value in row) for row in rows)


def _recalculating(workbook: bytes) -> bytes:
    """Ask Excel to work the formulas out again as it opens the file."""
    workbook = re.sub(rb' fullCalcOnLoad="\w+"', b"", workbook)
    return re.sub(rb"(<(?:\w+:)?calcPr)\b", rb'\1 fullCalcOnLoad="1"', workbook)


def _choose_sheet(sheets: list[Any], name: str | None) -> Any:
    names = [each.title for each in sheets]
    for sheet in sheets:
        sheet.reset_dimensions()  # which some programs state wrongly
    if name is None:
        return max(sheets, key=_count_numbers)
    if name not in names:
        raise FilterError(f"there is no sheet {name}; choose from {', '.join(names)}", sheet=None)
    return sheets[names.index(name)]


def _computed_columns(xml: str, start: int) -> set[int]:
    """Those with a formula in the first or second row of data."""
    cells = CELL.finditer(xml) if FORMULA.search(xml) else ()
    places = (coordinate_to_tuple(cell[3]) for cell in cells if FORMULA.search(cell[4] or ""))
    return {column - 1 for row, column in places if start < row <= start + 2}


def _is_csv(target: Target) -> bool:
    return target.suffix == ".csv" and not target.replaces_input


class Workbook(Table):
    def __init__(self, given: Input, opened: ExitStack) -> None:
        file, path, options = given.file, given.path, given.options
        with explaining(f"read {path} as a workbook", "save it again as .xlsx", quiet=True):
            reader = ExcelReader(file, read_only=True, data_only=True)
            if (size := sum(each.file_size for each in reader.archive.infolist())) > MOST_UNPACKED:
                raise FilterError(
                    f"{path} unpacks to {size / 1e9:.1f} GB, over the limit of "
                    f"{MOST_UNPACKED / 1e9:g} GB; save the sheet as CSV"
                )
            reader.read()
            sheet = _choose_sheet(reader.wb.worksheets, options.sheet)
            members = {each.name: link.target for each, link in reader.parser.find_sheets()}
            self._member, rows = members[sheet.title], _rows(sheet)
            self._xml = reader.archive.read(self._member).decode()

        self._with_commas = _commas_to_points(rows, options.decimal)
        as_exported = replace(options, separator=",", decimal=".")
        grid = Grid(Text(_as_csv(rows), path, "utf-8"), as_exported)
        super().__init__(given, opened, grid)
        for i in _computed_columns(self._xml, grid.layout.start):
            if i < len(self.fields):
                self.fields[i] = self.fields[i]._replace(stated="formula")
        if len(members) > 1:
            self.choices = {"sheet": sheet.title}
            self.note(f"the sheet is {sheet.title}, of {len(members)}; $sheet chooses", sheet=None)

    def can_resample(self, target: Target) -> bool:
        return _is_csv(target)

    def _new_values(self, target: Target, results: Results) -> dict[str, float]:
        """By their cells' addresses. A gap stays as it is."""
        new = {}
        for filtered in self.filtered_blocks(target, results):
            for column, values, unchanged in filtered.each_column():
                letter, lines = get_column_letter(column + 1), filtered.block.lines
                for line, value, stays in zip(lines, values.tolist(), unchanged, strict=True):
                    if not stays:
                        new[f"{letter}{line}"] = value
        return new

    def _sheet_with(self, new: dict[str, float]) -> str:
        def rewritten(cell: re.Match[str]) -> str:
            prefix, attributes, address, content = cell.groups()
            if (value := new.pop(address, None)) is None:
                return cell[0]
            if FORMULA.search(content):
                raise FilterError(
                    f"{address} is a formula, which a number would replace; leave its column out "
                    "with $columns, or convert with $target",
                    columns=None,
                    target="OUT.csv",
                )
            is_text = TEXT_TYPE.search(attributes)
            attributes = re.sub(r' t="\w+"', "", attributes)
            if is_text:
                attributes += ' t="inlineStr"'
                has_commas = coordinate_to_tuple(address)[1] - 1 in self._with_commas
                text = repr(value).replace(".", "," if has_commas else ".")
                content = f"<{prefix}is><{prefix}t>{text}</{prefix}t></{prefix}is>"
            elif math.isfinite(value):
                content = f"<{prefix}v>{value!r}</{prefix}v>"
            else:
                content = ""
            return f"<{prefix}c{attributes}>{content}</{prefix}c>"

        xml = CELL.sub(rewritten, self._xml)
        if new:
            raise FilterError(
                f"the cells of {self.path} have no addresses; save it again from Excel"
            )
        return xml

    def _write_blocks(self, target: Target, blocks: Iterable[Filtered]) -> None:
        self.write_text(table := io.BytesIO(), blocks)
        rows, text = csv.reader(io.StringIO(table.getvalue().decode(), newline="")), io.StringIO()
        csv.writer(text).writerows(map(as_plain_text, row) for row in rows)
        target.open().write(text.getvalue().encode())

    def write(self, target: Target, results: Results) -> None:
        if _is_csv(target):
            super().write(target, results)
            return
        sheet = self._sheet_with(self._new_values(target, results))
        with zipfile.ZipFile(self.file) as old, zipfile.ZipFile(target.open(), "w") as new:
            new.comment = old.comment
            for member in old.infolist():
                data = sheet.encode() if member.filename == self._member else old.read(member)
                if member.filename.endswith("workbook.xml"):
                    data = _recalculating(data)
                elif "worksheets/" in member.filename and re.search(FORMULA.pattern.encode(), data):
                    self.note("formulas show their old values until a spreadsheet opens the file")
                new.writestr(member, data)
