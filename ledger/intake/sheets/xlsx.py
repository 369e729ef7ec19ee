"""Workbooks of Excel 2007 and later. Calamine reads the values, and `xlsx_marks` the rest."""

import io
import re
from datetime import date
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ledger.addresses import Area, address, column_of
from ledger.intake.sheets.filled_cells import (
    as_percent,
    far_cells,
    has_gap,
    is_too_sparse,
    refuse_size,
)
from ledger.intake.sheets.grids import Book, Grid, Spot
from ledger.intake.sheets.xlsx_marks import INDENT, PERCENT, SHOWN, STRUCK, Marker, Marks
from ledger.intake.sheets.zip_headers import with_agreeing_headers
from ledger.intake.text.numbers import Native, native

_TAG = re.compile(rb"<((?:\w+:)?(row|c))(?=[\s/>])([^>]*)>")
_UNADDRESSED = re.compile(rb"<(?:\w+:)?(?:row|c)(?=[\s/>])(?![^>]*\br=\")")
_FILLED = re.compile(rb'<((?:\w+:)?c)\s[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?s:.*?)</\1>')


def open_xlsx(content: bytes, archive: ZipFile, is_form: bool = False) -> Book:
    """The styles of a form mean nothing, so a sheet of it that has only values is read quickly."""
    marker = Marker(archive)
    workbook = _calamine(with_agreeing_headers(content, archive))
    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

    def load(name: str) -> Grid:
        written = archive.read(marker.paths[name])
        if is_form and _has_only_values(written):
            return Grid(name, _rows(workbook.get_sheet_by_name(name)))
        xml, far = _without_far_cells(name, _with_addresses(written))
        own = workbook if xml is written else _with_part(archive, marker.paths[name], xml)
        sheet = own.get_sheet_by_name(name)
        rows = _rows(sheet)
        struck = _mark(rows, marker.marks(xml))
        merged = [Area(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
        return Grid(name, rows, merged, hidden=marker.hidden_rows(xml), struck=struck, far=far)

    hidden = tuple(each.name for each in sheets if each.visible != SheetVisibleEnum.Visible)
    return Book("xlsx workbook", [each.name for each in sheets], load, hidden)


def _rows(sheet: Any) -> list[list[str]]:
    return [
        [cell if type(cell) is str else _text(cell) for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]


def _has_only_values(xml: bytes) -> bool:
    """No error, no formula, and no cell so far out that calamine would need much room."""
    last = re.match(rb'<row r="(\d{1,3})"', xml[max(xml.rfind(b"<row "), 0) :][:20])
    return bool(last) and b' t="e"' not in xml and b"<f" not in xml.partition(b"</sheetData>")[0]


def _calamine(content: bytes) -> Any:
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _with_part(archive: ZipFile, path: str, xml: bytes) -> Any:
    """The workbook with one sheet written anew, and without the others."""
    with ZipFile(content := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            if name == path or not re.search(r"/(worksheets|media|drawings)/", name):
                copy.writestr(name, xml if name == path else archive.read(name))
    return _calamine(content.getvalue())


def _with_addresses(xml: bytes) -> bytes:
    """A row or a cell may leave its address out, and then follows the one before."""
    if not _UNADDRESSED.search(xml):
        return xml
    row = column = -1

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = re.search(rb"""\sr=["']([A-Z]*)(\d+)["']""", tag[3])
        if tag[2] == b"row":
            row, column = int(given[2]) - 1 if given else row + 1, -1
            place = str(row + 1)
        else:
            column = column_of(given[1].decode()) if given else column + 1
            place = address("", row, column)
        others = tag[3].replace(given[0], b"") if given else tag[3]
        return b'<%s r="%s"%s>' % (tag[1], place.encode(), others)

    return _TAG.sub(addressed, xml)


def _without_far_cells(name: str, xml: bytes) -> tuple[bytes, list[Spot]]:
    """Calamine makes room for every cell up to the furthest."""
    rows = [int(each) for each in re.findall(rb'row [^>]*?\br="(\d+)"', xml)]
    wide = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    columns = [0, *(column_of(each.decode()) for each in wide)]
    corner = (max(rows, default=0), max(columns))
    if not (has_gap(rows, 0) or has_gap(columns, 1) or is_too_sparse([corner] * len(rows))):
        return xml, []

    def spot(cell: re.Match[bytes]) -> Spot:
        return int(cell[3]) - 1, column_of(cell[2].decode())

    spots = [spot(cell) for cell in _FILLED.finditer(xml)]
    refuse_size(name, len(spots))
    if not (far := far_cells(spots)):
        return xml, []
    return _FILLED.sub(lambda cell: b"" if spot(cell) in far else cell[0], xml), sorted(far)


def _text(cell: object) -> str:
    if type(cell) is str:
        return cell
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return native(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def _mark(rows: list[list[str]], marks: Marks) -> list[Spot]:
    """Write the marks into the cells. Returns those that lost text which was struck out."""
    struck = []
    for (row, column), mark in marks.items():
        is_inside = row < len(rows) and column < len(rows[0])
        text = rows[row][column] if is_inside else ""
        if mark.startswith(STRUCK):
            if text:
                rows[row][column] = mark.removeprefix(STRUCK)
                struck.append((row, column))
        elif mark.startswith(INDENT):
            if text and type(text) is str:
                rows[row][column] = mark + text
        elif mark == PERCENT:
            if isinstance(text, Native):
                rows[row][column] = as_percent(text)
        else:
            if not is_inside:
                _widen(rows, row, column)
            rows[row][column] = mark.removeprefix(SHOWN)
    return sorted(struck)


def _widen(rows: list[list[str]], row: int, column: int) -> None:
    width = max(column + 1, len(rows[0]) if rows else 0)
    rows += [[] for _ in range(row + 1 - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
