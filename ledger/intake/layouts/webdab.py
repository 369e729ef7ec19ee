"""EMEP WebDab extracts: `#` comments, the last of which names the columns."""

import re
from dataclasses import replace

from ledger.intake.layouts.blocks import find_blocks
from ledger.intake.layouts.plain import read_block
from ledger.intake.options import ImportOptions
from ledger.intake.reading import Reading
from ledger.intake.sheets.grids import Book

_FORMAT = re.compile(r"\s*#\s*format\s*:", re.I)


def read(book: Book, options: ImportOptions) -> Reading | None:
    for name in book.chosen(options.sheets)[:1]:
        grid = book[name]
        for row, column in grid.find(_FORMAT.match):
            header = [_FORMAT.sub("", cell) for cell in grid.rows[row][column:]]
            grid = replace(grid, rows=[[""] * len(header)] * row + [header] + grid.rows[row + 1 :])
            reading = Reading("EMEP WebDab")
            for block in find_blocks(grid):
                read_block(reading, grid, block, options)
            return reading if reading.lines else None
    return None
