"""EMEP WebDab extracts: `#` comments, the last of which names the columns."""

import re
from dataclasses import replace

from ledger.intake.layouts.blocks import find_blocks
from ledger.intake.layouts.plain import read_block
from ledger.intake.layouts.reading import Reading
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book

_FORMAT = re.compile(r"\s*#\s*format\s*:", re.I)
# Older extracts put the edition of the nomenclature before a sector: `N14 B_Industry`.
_EDITION = re.compile(r"^N\d\d (?=\S)")


def read(book: Book, options: ImportOptions) -> Reading | None:
    for name in book.chosen(options.sheets)[:1]:
        grid = book[name]
        for row, column in grid.find(_FORMAT.match):
            header = [_FORMAT.sub("", cell) for cell in grid.rows[row][column:]]
            body = [
                [_EDITION.sub("", cell) if cell[:1] == "N" else cell for cell in cells]
                for cells in grid.rows[row + 1 :]
            ]
            grid = replace(grid, rows=[[""] * len(header)] * row + [header] + body)
            reading = Reading("EMEP WebDab")
            for block in find_blocks(grid):
                read_block(reading, grid, block, options)
            return reading if reading.lines else None
    return None
