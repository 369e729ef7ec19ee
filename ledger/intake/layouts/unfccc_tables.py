"""UNFCCC CRF and CRT workbooks: the trend sheets (Table 10), or one side of Table 8."""

import re
from collections.abc import Collection, Iterator
from decimal import Decimal

from ledger.intake.layouts.blocks import header_years
from ledger.intake.layouts.reading import Head, Line, Reading
from ledger.intake.layouts.row_labels import declare
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean, unmarked
from ledger.intake.text.numbers import Native, is_value
from ledger.intake.text.years import year_of
from methods.categories import TOTAL_WITH_LAND
from methods.definitions import Pairs
from methods.problems import Invalid, counted, listed, quoted
from methods.units.gases import ALL_GASES, known_gas
from methods.units.potentials import set_with_methane

_CORNER = re.compile(r"(?i)\s*greenhouse\s+gas\s+source")
_EQUIVALENT = re.compile(r"(?i)co2\s*eq")
_KT_EQUIVALENT = "kt CO2 eq"


def read(book: Book, options: ImportOptions) -> Reading | None:
    title = re.compile(
        r"(?i)\s*table\s*" + (r"8\W+recalculation" if options.side else r"10\W+emission trends")
    )
    names = book.chosen(options.sheets)
    # The usual sheet names only spare opening a hundred sheets; the titles decide.
    likely = [name for name in names if re.match(rf"(?i)table ?{8 if options.side else 10}", name)]
    grids = [book[name] for name in likely or names if any(book[name].find(title.match, depth=5))]
    if not grids:
        if options.side:
            raise Invalid("it has no Table 8", "Leave out --side")
        return None
    reading = Reading(
        f"UNFCCC Table 8, {options.side} submission" if options.side else "UNFCCC trend tables"
    )
    for grid in grids:
        _read_side(reading, grid, options.side) if options.side else _read_trend(reading, grid)
    used = list(dict.fromkeys(spot[1] for line in reading.lines for spot in line.spots[:1]))
    reading.understood.append(f"sheets {listed(used)}")
    others = len(book.names) - len(used)
    reading.left_out.append(
        f"{counted(others, 'other sheet')}, and " * bool(others) + "columns that are no years"
    )
    if not options.side and any(re.fullmatch(r"(?i)table ?1(s1)?", name) for name in book.names):
        reading.remarks.append(
            "It also has one year's finer categories, activity data and methods. Give --sectoral "
            "to read those, or a folder or zip of all the submission's workbooks"
        )
    reading.gwp = "" if options.side else _gwp_set(reading, grids)
    return reading


def margin(grid: Grid) -> list[str]:
    """The year, the submission and the party, which stand at the top right."""
    return [
        clean(next((cell for cell in reversed(row[2:]) if cell.strip()), ""))
        for row in grid.rows[:3]
    ]


def _party(grid: Grid) -> Pairs:
    return (("party", margin(grid)[2]),) if margin(grid)[2] else ()


def _unit(text: str) -> str:
    mass = re.search(r"\b(kt|Gg|Mt|t)\b", text)
    return f"{mass[1]}{' CO2 eq' if _EQUIVALENT.search(clean(text)) else ''}" if mass else ""


def _sources(reading: Reading, grid: Grid, top: int, column: int) -> Iterator[tuple[int, str]]:
    """Each row's source. A CRF label holds only its own step of the code: `A.`, then `1.`."""
    path: list[str] = []
    memo = False
    for row in range(top, len(grid.rows)):
        label = unmarked(grid.rows[row][column])
        memo = memo or label.casefold().startswith("memo item")
        if step := re.match(r"(\d|[A-Z])\.\s+(\S.*)", label):
            if step[1].isalpha():
                path = [*path[:1], step[1]]
            else:
                follows = (
                    len(path) > 1 and int(step[1]) == (int(path[2]) if len(path) > 2 else 0) + 1
                )
                path = [*path[:2], step[1]] if follows else [step[1]]
            label = f"{'.'.join(path)} {step[2]}"
        if label and any(map(is_value, grid.rows[row][column + 1 :])):
            if re.match(r"(?i)total (national|actual)", label):
                label = TOTAL_WITH_LAND
            # The first row restates the total with LULUCF, and only one can be the total.
            source = declare(reading, label, memo=memo or not label[0].isdecimal())
            if re.match(r"(?i)total \(net", label):
                reading.categories[source] = reading.categories[source].model_copy(
                    update={"standing": "memo"}
                )
            yield row, source


def _read_trend(reading: Reading, grid: Grid) -> None:
    top, column = next(grid.find(_CORNER.match, depth=12), (0, 0))
    subject = clean(grid.rows[1][column])
    if not top or subject.casefold() == "summary":
        return
    years = header_years(grid.rows[top])
    spots = tuple((year, grid.name, 0, c) for c, year in years.items())
    unit = _unit(" ".join(grid.rows[top + 1]))

    def add(row: int, source: str, gas: str, unit: str) -> None:
        if any(cells := [grid.rows[row][c] for c in years]):
            reading.lines.append(Line(Head(source, gas, unit, _party(grid)), cells, spots, row))

    if gas := ALL_GASES if _EQUIVALENT.search(subject) else known_gas(subject):
        for row, source in _sources(reading, grid, top + 2, column):
            add(row, source, gas, unit)
        return
    restated = []
    for row in range(top + 2, len(grid.rows)):
        label = clean(grid.rows[row][column])
        name = unmarked(re.sub(r"(?i)^emissions of |\s+-\s.*|\(\d\)", "", label))
        weighted = bool(_EQUIVALENT.search(label))
        if weighted and known_gas(name) in ("SF6", "NF3"):
            restated.append(row)
        elif row - 1 in restated and _repeats(grid, row, years):
            add(row, declare(reading, TOTAL_WITH_LAND), name, _KT_EQUIVALENT)
            reading.warnings.append(
                f"{name} at {grid.at(row, column)} equals the row above, so "
                "it is read as CO2 equivalent"
            )
        elif name and any(is_value(grid.rows[row][c]) for c in years):
            add(
                row,
                declare(reading, TOTAL_WITH_LAND),
                name,
                _unit(label) or _KT_EQUIVALENT if weighted else unit,
            )
    reading.leave_rows(grid.name, restated, "the next row in CO2 equivalent")


def _repeats(grid: Grid, row: int, columns: Collection[int]) -> bool:
    """Whether a row has the figures of the one above it, and not only its keys and zeros."""
    own, above = ([cells[c] for c in columns] for cells in (grid.rows[row], grid.rows[row - 1]))
    return own == above and any(isinstance(cell, Native) and Decimal(cell) for cell in own)


def _gwp_set(reading: Reading, grids: list[Grid]) -> str:
    """The set whose methane turns the workbook's tonnes into its own CO2 equivalents."""
    masses = (line for line in reading.lines if line.head[:2] == (TOTAL_WITH_LAND, "CH4"))
    for line in masses:
        for grid in grids:
            for row, _ in grid.find(re.compile(r"(?i)\s*CH4 emissions with\b").match):
                mass, weighted = line.cells[-1], grid.rows[row][line.spots[-1][3]]
                if isinstance(mass, Native) and isinstance(weighted, Native) and Decimal(mass):
                    ratio = round(Decimal(weighted) / Decimal(mass), 2)
                    return set_with_methane(ratio)
    return ""


def _read_side(reading: Reading, grid: Grid, side: str) -> None:
    corner = next(grid.find(_CORNER.match, depth=12), None)
    headings = list(grid.find(re.compile(rf"(?i)\s*{side} submission").match, depth=len(grid.rows)))
    if not corner or not any(is_value(row[c]) for r, c in headings for row in grid.rows[r:]):
        return
    stated = [row for row, _ in grid.find(re.compile(r"(?i)\s*recalculated year").match, depth=6)]
    texts = [cell for row in stated for cell in grid.rows[row]] + [
        margin(grid)[0].rpartition(" ")[2]
    ]
    year = next(filter(None, map(year_of, texts)), None)
    if not year:
        raise Invalid(f"sheet {quoted(grid.name)} names no year", "Fill in its recalculated year")
    tops = sorted({row for row, _ in headings})
    for row, source in _sources(reading, grid, tops[0] + 1, corner[1]):
        top = max(each for each in tops if each < row)
        for column in (c for r, c in headings if r == top and grid.rows[row][c].strip()):
            # A gas is named once, over its group of columns. The closing totals are of all gases.
            names = (
                unmarked(cell) for cell in reversed(grid.rows[top - 1][corner[1] + 1 : column + 1])
            )
            gas = next(filter(None, names), ALL_GASES) if top == tops[0] else ALL_GASES
            head = Head(source, gas, _KT_EQUIVALENT, _party(grid))
            reading.add_cells(head, [(grid.rows[row][column], year, grid.name, row, column)])
