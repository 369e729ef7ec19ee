"""Trying each layout in turn. A reader finds things by their headings, or declines."""

from ledger.intake.layouts import (
    annex1,
    data_interface,
    iamc,
    portals,
    primap2,
    several_tables,
    unfccc_tables,
    webdab,
)
from ledger.intake.layouts.reading import Reading
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book

_READERS = (
    webdab.read,
    data_interface.read,
    primap2.read,
    iamc.read,
    unfccc_tables.read,
    annex1.read,
)


def read(book: Book, options: ImportOptions, dimensions: tuple[str, ...] = ()) -> Reading:
    """`dimensions` are those of the quantity that the table is for, if it exists already."""
    if not (options.into or options.range or options.table or options.columns):
        for reader in _READERS:
            if reading := reader(book, options):
                return reading
    is_chosen = options.range or options.table or options.columns
    if not is_chosen and (reading := portals.read(book, options, dimensions)):
        return reading
    return several_tables.read(book, options, dimensions)
