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
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, BinaryIO

from ..._errors import FilterError, needs_extra
from ..options import Options
from ..replacing import Target
from ..source import Part, Process, Progress
from ..text.decoding import Text
from ..text.grid import Grid
from ..text.survey import find_roles
from ..text.table import Table
from .loaded import explaining

with needs_extra("formats"):
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import coordinate_to_tuple, get_column_letter

CELL = re.compile(r'<((?:\w+:)?)c\b([^>]*?\br="([A-Z]+[0-9]+)"[^>]*?)(?:/>|>(.*?)</\1c>)', re.S)
FORMULA = re.compile(r"<(?:\w+:)?f[ />]")
TEXT_TYPE = re.compile(r' t="(?:s|str|inlineStr)"')


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else " ".join(str(value).splitlines())


def _as_csv(sheet: Any) -> io.BytesIO:
    sheet.reset_dimensions()  # which some programs state wrongly
    rows = [list(map(_as_text, row)) for row in sheet.iter_rows(values_only=True)]
    width, text = max(map(len, rows), default=0), io.StringIO()
    csv.writer(text).writerows(row + [""] * (width - len(row)) if any(row) else [] for row in rows)
    return io.BytesIO(text.getvalue().encode())


def _count_numbers(sheet: Any) -> int:
    rows = sheet.iter_rows(max_row=1000, values_only=True)
    return sum(any(isinstance(value, int | float) for value in row) for row in rows)


def _recalculating(workbook: bytes) -> bytes:
    """Ask Excel to work the formulas out again as it opens the file."""
    workbook = re.sub(rb' fullCalcOnLoad="\w+"', b"", workbook)
    return re.sub(rb"(<(?:\w+:)?calcPr)\b", rb'\1 fullCalcOnLoad="1"', workbook)


def _choose_sheet(sheets: list[Any], name: str | None) -> Any:
    names = [each.title for each in sheets]
    if name is None:
        return max(sheets, key=_count_numbers)
    if name not in names:
        raise FilterError(f"there is no sheet {name}; choose from {', '.join(names)}")
    return sheets[names.index(name)]


def _computed_columns(xml: str, start: int) -> set[int]:
    """Those with a formula in the first or second row of data."""
    cells = CELL.finditer(xml) if FORMULA.search(xml) else ()
    places = (coordinate_to_tuple(cell[3]) for cell in cells if FORMULA.search(cell[4] or ""))
    return {column - 1 for row, column in places if start < row <= start + 2}


class Workbook(Table):
    def __init__(self, file: BinaryIO, path: str, options: Options) -> None:
        with explaining(f"read {path} as a workbook", "save it again as .xlsx", quiet=True):
            reader = ExcelReader(file, read_only=True, data_only=True)
            reader.read()
            sheet = _choose_sheet(reader.wb.worksheets, options.sheet)
            members = {each.name: link.target for each, link in reader.parser.find_sheets()}
            self._member, exported = members[sheet.title], _as_csv(sheet)
            self._xml = reader.archive.read(self._member).decode()

        grid = Grid(Text(exported, path, "utf-8"), replace(options, separator=",", decimal="."))
        columns = find_roles(grid)
        for i in _computed_columns(self._xml, grid.layout.start):
            if i < len(columns) and columns[i].role == "signal":
                columns[i] = columns[i]._replace(role="other", reason="formulas")
        super().__init__(file, path, options, grid, columns)
        if len(members) > 1:
            self.note(f"the sheet is {sheet.title}, of {len(members)}; --sheet chooses")

    def _new_values(self, process: Process, progress: Progress) -> dict[str, float]:
        """By their cells' addresses. A gap stays as it is."""
        letters = [get_column_letter(i + 1) for i in self.parts[0].columns]
        new = {}
        for block, values in self.blocks(progress):
            if values is not None:
                results = block.through(process, values)
                rows = zip(block.lines, values.tolist(), results.tolist(), strict=True)
                for line, before, after in rows:
                    for letter, old, value in zip(letters, before, after, strict=True):
                        if math.isfinite(old):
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
                    "with --columns, or convert with -o OUT.csv"
                )
            is_text = TEXT_TYPE.search(attributes)
            attributes = re.sub(r' t="\w+"', "", attributes)
            if is_text:
                attributes += ' t="inlineStr"'
                content = f"<{prefix}is><{prefix}t>{value!r}</{prefix}t></{prefix}is>"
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

    def rewrite(
        self, target: Target, processes: Mapping[Part, Process], progress: Progress
    ) -> None:
        if target.path.lower().endswith(".csv"):
            super().rewrite(target, processes, progress)
            return
        sheet = self._sheet_with(self._new_values(processes[self.parts[0]], progress))
        with zipfile.ZipFile(self.file) as old, zipfile.ZipFile(target.open(), "w") as new:
            for member in old.infolist():
                data = sheet.encode() if member.filename == self._member else old.read(member)
                if member.filename.endswith("workbook.xml"):
                    data = _recalculating(data)
                elif "worksheets/" in member.filename and re.search(FORMULA.pattern.encode(), data):
                    self.note("formulas show their old values until a spreadsheet opens the file")
                new.writestr(member, data)
