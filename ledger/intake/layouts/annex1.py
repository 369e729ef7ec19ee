"""CLRTAP Annex I (NFR): a sheet for each year, pollutants across, activity data to their right."""

import re
from collections import defaultdict

from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.layouts.standing import category_for
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean, folded
from ledger.intake.text.numbers import is_value
from ledger.intake.text.years import year_of
from methods.definitions import Category, Standing
from methods.problems import Invalid, listed, quoted

Found = dict[Head, list[tuple[str, str, str, int, int]]]


def read(book: Book, options: ImportOptions) -> Reading | None:
    names = book.chosen(options.sheets)
    if not any(_corner(book[name]) for name in names[:4]):
        return None
    reading, unread = Reading("CLRTAP Annex I (NFR)"), []
    found: Found = defaultdict(list)
    for name in names:
        corner = _corner(book[name])
        year = year_of(_beside(book[name], "year")) or year_of(name.rpartition(" ")[2])
        in_name = year_of(name.rpartition(" ")[2])
        if corner and year and in_name and in_name != year:
            raise Invalid(
                f"sheet {quoted(name)} says that its year is {year}", "Correct the name or the cell"
            )
        if not (corner and year and _read_sheet(reading, found, book[name], corner, year)):
            unread.append(name)
    for head, cells in found.items():
        reading.add_cells(head, cells)
    if unread := unread + [name for name in book.hidden if name not in names]:
        reading.left_out.append(
            f"sheets {listed(map(quoted, unread))} (hidden, or no year's table)"
        )
    reading.understood.append(
        "a sheet for each year; activity data go to fuel_use and other_activity"
    )
    return reading if reading.lines else None


def _corner(grid: Grid) -> tuple[int, int] | None:
    """The heading `NFR Code`, with units to its right and pollutants above those."""
    for row, column in grid.find(lambda cell: len(cell) < 20 and folded(cell) == "nfrcode"):
        if row and any(folded(cell) == "nmvoc" for cell in grid.rows[row - 1]):
            return row, column
    return None


def _beside(grid: Grid, label: str) -> str:
    spots = grid.find(lambda cell: cell.strip(" :").casefold() == label, depth=12)
    return next(
        (clean(grid.rows[row][column + 1]) for row, column in spots if column + 1 < grid.width), ""
    )


def _read_sheet(
    reading: Reading, found: Found, grid: Grid, corner: tuple[int, int], year: str
) -> bool:
    top, code = corner
    names, units = ([clean(cell) for cell in grid.rows[row]] for row in (top - 1, top))
    party = (("party", country),) if (country := _beside(grid, "country")) else ()
    gnfr = next((c for c, text in enumerate(units) if "gnfr" in text.casefold()), None)
    figures = [c for c in range(code + 1, grid.width) if names[c]]
    measure = next((c for c in figures if re.search(r"(?i)activity units?", names[c])), None)
    activity = {
        c for c in figures if units[c].upper().startswith("TJ") or "activity" in names[c].casefold()
    }
    below_total, held, uncoded = False, False, []
    for row, cells in enumerate(grid.rows[top + 1 :], top + 1):
        source = clean(cells[code])
        if not source or not "".join(cells[c] for c in figures).strip():
            uncoded += [row] if not source and any(is_value(cells[c]) for c in figures) else []
            continue
        category = category_for(source, clean(cells[code + 1]), memo=below_total)
        group = clean(cells[gnfr]) if gnfr is not None else ""
        standing: Standing = (
            "memo" if below_total else "total" if category.standing == "total" else "part"
        )
        groups = {"gnfr": group} if group else {}
        reading.categories.setdefault(
            source, Category(name=category.name, standing=standing, groups=groups)
        )
        held, below_total = True, below_total or standing == "total"
        for column in figures:
            if column not in activity:
                head = Head(
                    source,
                    "PAHs" if folded(names[column]) == "total14" else names[column],
                    units[column],
                    party,
                )
            elif column == measure or not cells[column].strip():
                continue
            elif not is_value(cells[column]):
                reading.left_out.append(f"{grid.at(row, column)} (activity that is no number)")
                continue
            elif units[column]:
                head = Head(
                    "",
                    "",
                    units[column],
                    (("category", source), ("fuel", names[column]), *party),
                    "fuel_use",
                )
            else:
                what = clean(cells[measure]) if measure and cells[column][-1:].isdecimal() else ""
                labels = (("category", source), ("measure", what or "unstated"), *party)
                head = Head("", "", "1", labels, "other_activity")
            found[head].append((cells[column], year, grid.name, row, column))
    reading.leave_rows(grid.name, uncoded, "values without an NFR code")
    return held
