"""Workbooks of Excel 97 to 2003."""

import io
import struct
from collections import defaultdict
from typing import Any

import xlrd

from ledger.addresses import Area
from ledger.intake.sheets.filled_cells import (
    UNCALCULATED,
    as_percent,
    as_rows,
    far_cells,
    is_percent_format,
)
from ledger.intake.sheets.grids import PROTECTED, Book, Grid, Spot
from ledger.intake.text.numbers import native

_FORMULA, _SHEET, _CALCULATED_BY = 0x0006, 0x0085, 0x01C1  # Kinds of record.
_NO_RESULTS = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")  # Zero, and empty text.


def open_xls(content: bytes) -> Book:
    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
    except xlrd.XLRDError as error:
        raise PROTECTED if "encrypted" in str(error) else error from None
    names = book.sheet_names()
    uncalculated = _uncalculated(book.mem[book.base : book.base + book.stream_len])
    hidden = tuple(name for name, own in zip(names, book._sheet_visibility, strict=True) if own)

    def load(name: str) -> Grid:
        start = book._sh_abs_posn[names.index(name)] - book.base
        return _grid(book, book.sheet_by_name(name), uncalculated.get(start, []))

    return Book("xls workbook", names, load, hidden)


def _uncalculated(stream: bytes) -> dict[int, list[Spot]]:
    """The formulas by where their sheet starts, if no program has calculated any of them."""
    found: dict[int, list[Spot]] = defaultdict(list)
    starts: set[int] = set()
    position = sheet = 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        body = stream[position + 4 : position + 4 + size]
        sheet = position if position in starts else sheet
        if kind == _CALCULATED_BY or (kind == _FORMULA and body[6:14] not in _NO_RESULTS):
            return {}
        if kind == _SHEET:
            starts.add(struct.unpack_from("<I", body)[0])
        elif kind == _FORMULA:
            row, column = struct.unpack_from("<HH", body)
            found[sheet].append((row, column))
        position += 4 + size
    return found


def _grid(book: Any, sheet: Any, uncalculated: list[Spot]) -> Grid:
    cells: dict[Spot, str] = {}
    struck = []
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if text := _text(book, cell):
                runs = sheet.rich_text_runlist_map.get((row, column), [])
                kept = _unstruck(book, text, book.xf_list[cell.xf_index].font_index, runs)
                cells[row, column] = kept
                struck += [(row, column)] * (kept != text)
    cells |= dict.fromkeys(uncalculated, UNCALCULATED)
    far = sorted(spot for spot in far_cells(cells) if cells.pop(spot).strip())
    merged = [Area(top, left, low - 1, right - 1) for top, low, left, right in sheet.merged_cells]
    hidden = frozenset(row for row, own in sheet.rowinfo_map.items() if own.hidden)
    return Grid(sheet.name, as_rows(cells), merged, hidden=hidden, struck=struck, far=far)


def _text(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < 2e6:
        return str(xlrd.xldate_as_datetime(cell.value, book.datemode).date())
    if isinstance(cell.value, str):
        return cell.value
    shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number = native(cell.value)
    return as_percent(number) if shown and is_percent_format(shown.format_str or "") else number


def _unstruck(book: Any, text: str, font: int, runs: list[tuple[int, int]]) -> str:
    """`runs` say where each further font begins."""
    if not runs:
        return "" if book.font_list[font].struck_out else text
    ends = [*(start for start, _ in runs), len(text)]
    pieces = zip([(0, font), *runs], ends, strict=True)
    return "".join(
        text[start:end] for (start, own), end in pieces if not book.font_list[own].struck_out
    )
