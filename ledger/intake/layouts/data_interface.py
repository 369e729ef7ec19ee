"""UNFCCC data-interface exports: a query line, a row of years, a row of units, then the data."""

import re

from ledger.addresses import letters
from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.reading import Head, Line, Reading
from ledger.intake.layouts.row_labels import declare
from ledger.intake.layouts.standing import split_code
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book
from ledger.intake.text.cleaning import clean
from ledger.intake.text.years import year_of
from methods.categories import code_path
from methods.problems import Invalid, quoted

_QUERY = re.compile(r"\s*query results for\W*", re.I)
_USUAL = ("total for category", "net emissions/removals")


def read(book: Book, options: ImportOptions) -> Reading | None:
    for name in book.chosen(options.sheets)[:1]:
        grid = book[name]
        if not (spot := next(grid.find(_QUERY.match, depth=10), None)):
            return None
        row, column = spot
        query = _QUERY.sub("", clean(",".join(filter(None, grid.rows[row][column:]))))
        terms = (part.partition(":") for part in query.split("|"))
        fixed = {k.strip().casefold(): v.strip() for k, _, v in terms if "other(s)" not in v}
        header = next((r for r, _ in grid.find(_year) if r > row), None)
        if header is None:
            raise Invalid(
                "its years do not run across the columns", "Export it again with years as columns"
            )
        years = {c: year for c, cell in enumerate(grid.rows[header]) if (year := _year(cell))}
        under = [clean(cell) for cell in grid.rows[header + 1]]
        edge = next((c for c, cell in enumerate(under) if "\\" in cell), None)
        if (
            edge is None
            or not under[edge].casefold().endswith("unit")
            or len({under[c] for c in years}) > 1
        ):
            raise Invalid(
                "the row under its years does not give one unit", "Export it again with one unit"
            )
        axes = {
            c: under[c].partition("\\")[0].strip().casefold() for c in range(edge + 1) if under[c]
        }
        reading = Reading("UNFCCC data interface", understood=[f"years in row {header + 1}"])
        spots = tuple((year, name, 0, c) for c, year in years.items())
        notes = []
        for index, cells in enumerate(grid.rows[header + 2 :], header + 2):
            if any(texts := [cells[c] for c in years]):
                own = fixed | {axis: clean(cells[c]) for c, axis in axes.items()}
                reading.lines.append(
                    Line(_head(reading, own, under[min(years)]), texts, spots, index)
                )
            elif any(cells):
                notes.append(index)
        reading.leave_rows(name, notes, "no values")
        for c, cell in enumerate(grid.rows[header]):
            if c > edge and cell.strip() and c not in years:
                reading.left_out.append(f"column {letters(c)} {quoted(clean(cell))} (not a year)")
        return reading
    return None


def _year(cell: str) -> str | None:
    last = re.fullmatch(r"(?i)last inventory year \((\d{4})\)", cell.strip())
    return year_of(last[1] if last else cell)


def _head(reading: Reading, own: dict[str, str], unit: str) -> Head:
    label = own.get("category", "")
    # Its categories without a code are totals, memo items and information items.
    source = declare(reading, label, memo=not code_path(split_code(label)[0]))
    labels = sorted(
        (dimension_name(axis), text)
        for axis, text in own.items()
        if axis not in ("category", "gas", "unit", "year")
        and text
        and text.casefold() not in _USUAL
    )
    return Head(source, own.get("gas", ""), unit, tuple(labels))
