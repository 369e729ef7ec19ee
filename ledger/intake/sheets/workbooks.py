"""Workbooks (xlsx, xls, ods) as sheets of text cells."""

import io
import zipfile
from datetime import date
from decimal import Decimal

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ledger.addresses import Area
from ledger.intake.numbers import Native, native
from ledger.intake.sheets.cell_marks import INDENT, PERCENT, RAISED, marks_reader
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.sheets.zip_headers import with_agreeing_headers
from ledger.progress import report
from methods.problems import Invalid
from methods.values import CONTEXT, text_of

LARGEST_UNPACKED = 2 << 30


def open_workbook(content: bytes) -> Book:
    with _as_invalid():
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
            raise Invalid(f"it unpacks to more than {LARGEST_UNPACKED >> 30} GB", "Split it")
        kind, marks_of = marks_reader(content, archive)
        readable = with_agreeing_headers(content, archive) if archive else content
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(readable))
    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]

    def load(name: str) -> Grid:
        report(f"Reading sheet {name}")
        with _as_invalid():
            marks = marks_of(name)
            sheet = workbook.get_sheet_by_name(name)
            rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        _mark(rows, marks)
        return Grid(
            name, rows, [Area(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
        )

    hidden = tuple(each.name for each in sheets if each.visible != SheetVisibleEnum.Visible)
    return Book(f"{kind} workbook", [each.name for each in sheets], load, hidden)


class _as_invalid:
    """Damaged files fail inside several libraries, in more ways than can be listed."""

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, PasswordError):
            raise Invalid(
                "the workbook is protected by a password", "Save a copy without one"
            ) from None
        panic = type(error).__name__ == "PanicException"
        if panic or (isinstance(error, Exception) and not isinstance(error, Invalid)):
            raise Invalid(
                "it is damaged, or is no workbook", "Open it, and save it as xlsx"
            ) from None


def _text(cell: object) -> str:
    if type(cell) is str:
        return cell
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return native(cell)
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def _mark(rows: list[list[str]], marks: dict[tuple[int, int], str]) -> None:
    for (row, column), mark in marks.items():
        if mark.startswith(INDENT):
            if row < len(rows) and column < len(rows[0]) and type(text := rows[row][column]) is str:
                rows[row][column] = text and mark + text
        elif mark != PERCENT:
            width = max(column + 1, len(rows[0]) if rows else 0)
            if row >= len(rows) or width > len(rows[0]):
                rows += [[] for _ in range(row + 1 - len(rows))]
                for cells in rows:
                    cells += [""] * (width - len(cells))
            rows[row][column] = mark.removeprefix(RAISED)
        elif row < len(rows) and column < len(rows[0]) and isinstance(rows[row][column], Native):
            rows[row][column] = Native(text_of(CONTEXT.scaleb(Decimal(rows[row][column]), 2)) + "%")
