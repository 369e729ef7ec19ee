"""Telling a workbook from a text file."""

from ledger.intake.options import ImportOptions
from ledger.intake.sheets.delimited import open_delimited
from ledger.intake.sheets.grids import Book


def open_book(content: bytes, options: ImportOptions) -> Book:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from ledger.intake.sheets.workbooks import open_workbook

        return open_workbook(content)
    return open_delimited(content, options)
