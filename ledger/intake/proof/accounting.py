"""Every number on a sheet is read, or left out for a reason that the summary gives."""

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from decimal import Decimal
from itertools import takewhile

from ledger.intake.layouts.reading import Line, Reading
from ledger.intake.proof.subtotals import Figures
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.numbers import is_value, read_cell
from ledger.intake.text.unit_words import is_gas
from ledger.intake.text.years import year_of
from methods.definitions import Row
from methods.problems import Invalid, counted, listed, quoted, refuse
from methods.units.conversions import is_equivalent
from methods.units.gases import is_greenhouse
from methods.values import NOTATION_KEYS


def account_for_rows(reading: Reading) -> None:
    _refuse_numeric_gases(reading)
    read = _rows_read(reading.lines) if reading.grids else {}
    for name, grid in reading.grids.items():
        _leave_others(reading, grid, read.get(name, {}))
        if grid.far:
            cells = listed((grid.at(*spot) for spot in grid.far), 3)
            reading.left_out.append(f"{cells} (far from the table)")
        if grid.struck:
            cells = listed((grid.at(*spot) for spot in grid.struck), 5)
            rows = listed(dict.fromkeys(row + 1 for row, _ in grid.struck))
            reading.warnings.append(f"text that is struck out in row {rows} is left out: {cells}")
        hidden = [row for row in sorted(grid.hidden) if row in read.get(name, ())]
        if hidden:
            first, more = (
                read[name][hidden[0]],
                f" and {len(hidden) - 1:,} more" * (len(hidden) > 1),
            )
            what = first.head.source or " ".join(label for _, label in first.head.labels)
            rows = listed((row + 1 for row in hidden), 12)
            reading.warnings.append(
                f"{quoted(what)} is in a hidden row, at {first.at(0)}{more}, and is read like any "
                f"other. Delete row {rows} if it is not meant to count"
            )


def _rows_read(lines: list[Line]) -> dict[str, dict[int, Line]]:
    """For each sheet, a line that has a cell in each row."""
    found: dict[str, dict[int, Line]] = defaultdict(dict)
    offsets: dict[int, set[tuple[str, int]]] = {}
    for line in lines:
        if id(line.spots) not in offsets:
            offsets[id(line.spots)] = {(sheet, rows) for _, sheet, rows, _ in line.spots}
        for sheet, rows in offsets[id(line.spots)]:
            found[sheet][line.row + rows] = line
    return found


def _leave_others(reading: Reading, grid: Grid, read: dict[int, Line]) -> None:
    others = [
        index
        for index, row in enumerate(grid.rows)
        if index not in read
        and (grid.name, index) not in reading.accounted
        and any(
            cell and is_value(cell) and cell.strip()[-1].isdecimal() and not year_of(cell)
            for cell in row
        )
    ]
    reading.leave_rows(grid.name, others, "numbers outside the table")
    columns = {line.column + spot[3] for line in list(read.values())[:1] for spot in line.spots}
    alike = [row for row in others if all(is_value(grid.rows[row][c]) for c in columns)]
    if alike and columns:
        reading.warnings.append(
            f"{counted(len(alike), 'row')} outside the table, from {grid.at(alike[0], 0)}, may "
            "belong to it. Only the rows under its headings are read"
        )


def doubt_gases(reading: Reading) -> None:
    """Beside gases that are known, a name that is not is often a total, a part or no gas at all."""
    gases = (
        dict.fromkeys(line.head.gas for line in reading.lines) if reading.layout == "table" else {}
    )
    if (
        "Total" in gases
        and len(gases) > 1
        and not any(is_greenhouse(e) for e in gases if e != "Total")
    ):
        for index, line in enumerate(reading.lines):
            if line.head.gas == "Total" and not is_equivalent(line.head.unit):
                reading.lines[index] = line._replace(
                    head=line.head._replace(gas="Sum of pollutants")
                )
    known = [gas for gas in gases if is_gas(gas) or gas == "Total"]
    if known and (others := [gas for gas in gases if gas and gas not in known]):
        reading.warnings.append(
            f"{listed(map(quoted, others), 4)} is read as a gas of its own, and is in no total of "
            "another. If it is a part or a sum of one, rename or remove it"
        )


def _refuse_numeric_gases(reading: Reading) -> None:
    for gas, line in {line.head.gas: line for line in reversed(reading.lines)}.items():
        if gas[:1].isdecimal() and is_value(gas):
            remedy = (
                "Say what its column is, with --column HEADING=value or --column HEADING=ignore"
            )
            raise refuse(line.at(0), f"the gas of this row is the number {gas}", remedy)


def numbers_in(line: Line, mark: str = "") -> dict[str, Decimal]:
    """Its numbers by period, before the decimal mark is settled."""
    found = {}
    for spot, cell in zip(line.spots, line.cells, strict=True):
        for each in (mark or ".,") if cell not in NOTATION_KEYS else ():
            with suppress(Invalid, ArithmeticError):
                found[spot[0]] = Decimal(read_cell(cell, each) or "none")
                break
    return found


def leave_unlabelled_sums(reading: Reading) -> None:
    """A row without any label that is the sum of the rows above it is their subtotal."""
    lines, above = reading.lines, dict[int, list[Line]]()
    blank = [index for index, line in enumerate(lines) if not line.head.source]
    for index in blank if len(blank) * 2 < len(lines) else ():
        own = lines[index]
        alike = (
            line
            for line in reversed(lines[max(index - 300, 0) : index])
            if line.spots is own.spots and line.head[1:3] == own.head[1:3]
        )
        above[index] = list(takewhile(lambda line: line.head.source, alike))
    # One gas of a row proves it, if the others agree.
    proved = {lines[index].row for index in above if _is_sum(lines[index], above[index], 2)}
    sums = {
        index
        for index in above
        if lines[index].row in proved
        and (_is_sum(lines[index], above[index], 1) or not any(numbers_in(lines[index]).values()))
    }
    for sheet, row in dict.fromkeys((lines[e].spots[0][1], lines[e].row) for e in sorted(sums)):
        reading.leave_rows(sheet, [row], "a sum without a label")
    if sums:
        reading.lines = [line for index, line in enumerate(lines) if index not in sums]


def _is_sum(whole: Line, above: list[Line], least: int) -> bool:
    for mark in ".," if above else ():
        rows: dict[str, dict[Hashable, Row]] = {}
        for index, line in enumerate([whole, *above]):
            rows[str(index)] = {
                "": {year: str(each) for year, each in numbers_in(line, mark).items()}
            }
        found = Figures(rows).run("0", list(rows)[1:], "above", least=least)
        if found and found.evidence.holds:
            return True
    return False
