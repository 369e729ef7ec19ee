"""The text around a table, and the gas and unit that it states."""

import re
from typing import NamedTuple

from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.columns import Columns
from ledger.intake.layouts.headings import caption_of, gases_in, units_in
from ledger.intake.layouts.reading import Head, Reading, Words
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.numbers import is_value
from methods.problems import Invalid, listed, quoted
from methods.units.conversions import conversion

_STATES_UNIT = re.compile(r"(?i)\W*(units?\s*:|[単单]位)")
_NOTES = 12  # Rows that are looked at, above a table and under it.


class Titles(NamedTuple):
    above: list[Words]
    below: list[Words]
    sheet: Words

    @property
    def gas(self) -> str:
        """That of the titles, or else of a sheet that is named after one."""
        gases, named = gases_in(each.text for each in self.above), caption_of([self.sheet.text])
        if len(gases) == 1:
            return gases[0]
        return "" if named.rest else named.gas


def titles_of(grid: Grid, block: Block, columns: Columns) -> Titles:
    span, above, below = range(block.area.left, block.area.right + 1), list[Words](), list[Words]()
    for row in range(block.header - 1, max(block.header - _NOTES, 0) - 1, -1):
        cells = {c: grid.rows[row][c] for c in span if (row, c) not in columns.used_above}
        if sum(map(is_value, cells.values())) > 1 or any(
            is_value(cells.get(c, "")) for c in columns.values if row < block.area.top
        ):
            break
        above += [
            Words(text, grid.at(row, c), "title") for c, text in cells.items() if text.strip()
        ]
    for row in range(block.area.bottom, max(block.area.bottom - _NOTES, columns.first) - 1, -1):
        if any(is_value(grid.rows[row][column]) for column in columns.values):
            break
        for column in (each for each in span if grid.rows[row][each].strip()):
            words = Words(grid.rows[row][column], grid.at(row, column), "note")
            if _STATES_UNIT.match(words.text):
                above.append(words._replace(kind="title"))
            else:
                below.append(words)
    for column, parts in columns.parts.items():
        if column not in (*columns.values, *columns.ignored) and parts:
            above.append(Words(" ".join(parts), grid.at(block.header, column), "corner"))
    return Titles(above, below, Words(grid.name, f"sheet {quoted(grid.name)}", "title"))


def stated_by(reading: Reading, titles: Titles, columns: Columns, options: ImportOptions) -> Head:
    """The unit and gas for rows that have none of their own."""
    unit = gas = ""
    texts = [each.text for each in titles.above if each.kind == "title"]
    texts += [
        f"({own})"
        for c, own in columns.units.items()
        if c not in (*columns.values, *columns.ignored)
    ]
    has_own = "unit" in columns.labels and not reading.is_per
    if not (has_own or all(column in columns.units for column in columns.values)):
        units = units_in(texts) or list(filter(None, [caption_of([titles.sheet.text]).unit]))
        if units and all(conversion(units[0], each) == 1 for each in units):
            unit = units[0]
            reading.understood += [f"unit {unit} from the title"] * (not options.unit)
        elif units and not options.unit:
            raise Invalid(
                f"its titles name several units: {listed(units)}", "Say which holds with --unit"
            )
    if "gas" not in columns.labels and not options.into and (gas := titles.gas):
        reading.understood += [f"gas {gas} from the title"] * (not options.gas)
    return Head("", gas, unit)
