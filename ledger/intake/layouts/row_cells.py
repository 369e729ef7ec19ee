"""The cells beside a row's values: labels that are only implied, and words about its figures."""

import re
from operator import itemgetter

from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.columns import Columns
from ledger.intake.layouts.reading import Reading, Words
from ledger.intake.layouts.standing import is_total
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.cleaning import clean, folded
from ledger.intake.text.unit_words import (
    multiplier_of,
    qualifiers_in,
)

_DITTO = frozenset({"〃", "同上", "ditto", "Ditto", "″", '"'})
_POWERS = ("unitmult", "powercode", "powercodecode")
_SET_OFF = re.compile(r"[(\[][^()\[\]]*[)\]]$|, .*")


def filled_rows(
    reading: Reading, grid: Grid, block: Block, columns: Columns, fill_down: bool
) -> list[list[str]]:
    """The grid's rows, with merged labels and dittos written into each. They may be a copy."""
    flat = [column for name, column in columns.labels.items() if name not in columns.outline]
    flat += [] if block.down is None else [block.down]
    body = grid.rows[columns.first : block.area.bottom + 1]
    has_dittos = any(text.strip() in _DITTO for c in flat for text in set(map(itemgetter(c), body)))
    if not (columns.outline or grid.merged or fill_down or has_dittos):
        return grid.rows
    rows, as_above = [list(row) for row in grid.rows], _DITTO | ({""} if fill_down else set())
    for area in (each for each in grid.merged if each.left in flat):
        for row in rows[area.top + 1 : area.bottom + 1]:
            row[area.left] = rows[area.top][area.left]
    for index in range(columns.first + 1, block.area.bottom + 1) if fill_down or has_dittos else ():
        if not any(grid.rows[index][column].strip() for column in flat):
            continue  # It would only repeat the row above, and may be a subtotal.
        for column in (each for each in flat if rows[index][each].strip() in as_above):
            if is_total(clean(rows[index - 1][column])):
                continue  # No row is meant as a second total.
            rows[index][column] = rows[index - 1][column]
            reading.has_filled_down = True
    return rows


def words_in_rows(
    grid: Grid, rows: list[list[str]], span: range, columns: Columns
) -> dict[int, dict[str, Words]]:
    """For each column, its texts that may change the meaning of a row's figures."""
    found: dict[int, dict[str, Words]] = {}
    roles = {column: name for name, column in columns.labels.items() if name != "unit"}
    for column in (*roles, *columns.multipliers, *columns.notes):
        first_rows = {rows[row][column]: row for row in reversed(span)}
        is_power = folded(columns.headings[column]) in _POWERS or not {
            "0",
            "3",
            "6",
            "9",
        }.isdisjoint(first_rows)
        for text, row in first_rows.items():
            if column in columns.multipliers:
                size = multiplier_of(text, is_power=is_power)
                words = Words(size or text, "", "multiplier") if size != "1" else None
            else:
                words = _in_label(text, roles.get(column, ""))
            if words:
                found.setdefault(column, {})[text] = words._replace(place=grid.at(row, column))
    return found


def _in_label(text: str, role: str) -> Words | None:
    """Of a source's name, only what is set off speaks of the figures."""
    if role in ("source", "name"):
        text = "".join(_SET_OFF.findall(clean(text)))
    said = qualifiers_in(text)
    return Words(text, "", "label" if role else "note") if said.measure or said.scale else None
