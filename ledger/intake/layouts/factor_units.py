"""Tables of factors in which each row says what its factor is per."""

import re

from ledger.intake.layouts.columns import Columns
from ledger.intake.layouts.headings import is_factor, leading_unit
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.cleaning import clean, folded


def has_per_column(grid: Grid, rows: range, columns: Columns, options: ImportOptions) -> bool:
    """In a table of factors, a column of plain units says what each is per."""
    if not options.into or "unit" not in columns.labels:
        return False
    if options.role != "factor" and not any(is_factor(columns.headings[c]) for c in columns.values):
        return False
    column = columns.labels["unit"]
    units = {clean(grid.rows[row][column]) for row in rows} - {""}
    ratios = [
        each for each in units if re.search(r"\S.*(?:/|\bper\b)|^(?:%|1|-|ppm|fraction)$", each)
    ]
    has_amount = amounts_column(grid, rows, columns) is not None or any(
        c in columns.units for c in columns.values
    )
    is_said = folded(columns.headings[column]) in ("uom", "per") or has_amount
    return len(ratios) * 2 < len(units) and (is_said or len(units) > 1)


def amounts_column(grid: Grid, rows: range, columns: Columns) -> int | None:
    for name, column in columns.labels.items():
        texts = {grid.rows[row][column].strip() for row in rows} - {""}
        if (
            name != "unit"
            and texts
            and all(map(leading_unit, texts))
            and not any(text[0].isdecimal() for text in texts)
        ):
            return column
    return None
