"""The rows of a form's sheet, each with the category, fuel or gas that it is for."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from ledger.intake.sheets.grids import Grid
from ledger.intake.text.numbers import Native
from ledger.intake.unfccc.forms import Form, catalogue, forms
from ledger.intake.unfccc.outline import (
    Label,
    category_of,
    children,
    fuel_named,
    label_of,
    lineage,
    name_key,
)
from methods.categories import TOTAL_WITH_LAND
from methods.units.gases import known_gas

Listed = list[tuple[int, Label]]


class FormRow(NamedTuple):
    """`own` is the name that a party gave to a row under the category.

    A fuel that only subdivisions list is the sum of the rows `added`.
    """

    at: int
    code: str
    own: str = ""
    fuel: str = ""
    gas: str = ""
    added: tuple[int, ...] = ()


class Rows:
    """Of one table. A sheet goes on from the category at which the one before ended."""

    def __init__(self, form: Form, has_codes: bool) -> None:
        self._form, self._has_codes = form, has_codes
        self._end = re.compile("|".join(filter(None, (forms().end, form.end))))
        self._above = form.under

    def of_sheet(self, grid: Grid, top: int, column: int) -> Iterator[FormRow]:
        """`top` and `column` are those of the heading of the labels."""
        has_begun, seen = False, set[str]()  # A party may name a row of its own after a category.
        listed: list[tuple[int, Label]] = []
        for index in range(top + 1, len(grid.rows)):
            cells = grid.rows[index]
            text = cells[column] if cells[column].strip() else _shifted(cells) * has_begun
            label = label_of(text)
            if not label.name:
                continue
            if self._end.match(label.name.casefold()):
                break
            if (code := self._category(label, has_begun)) and code not in seen:
                yield from self._under(listed)
                self._above, has_begun, listed = code, True, []
                if not re.search(forms().other_rows, label.name.casefold()):
                    seen.add(code)
                    yield FormRow(index, code)
            elif has_begun:
                listed.append((index, label))
        yield from self._under(listed)

    def _category(self, label: Label, has_begun: bool) -> str:
        under = self._form.under
        if not has_begun and label.name.casefold().startswith("total"):
            return under or TOTAL_WITH_LAND
        code = category_of(label, self._above, self._has_codes)
        return code if not under or under in lineage(code) else ""

    def _under(self, listed: Listed) -> list[FormRow]:
        """The rows between a category and the next."""
        code = self._above
        if self._form.rows == "fuels":
            return _fuels(code, listed) if code in catalogue().by_fuel else []
        if self._form.rows == "gases":
            return [] if children(code) else _gases(code, listed)
        taking = next((each for each in lineage(code) if each in catalogue().open), "")
        return [
            FormRow(index, taking, own=label.name)
            for index, label in (listed if taking and self._form.measures else ())
            if name_key(label.name) != "other"
        ]


def _fuels(code: str, listed: Listed) -> list[FormRow]:
    """Those before the first subdivision, or else each fuel of all the subdivisions."""
    if listed and fuel_named(listed[0][1].name):
        own = takewhile(lambda each: not each[1].steps or fuel_named(each[1].name), listed)
        return [FormRow(at, code, fuel=f) for at, label in own if (f := fuel_named(label.name))]
    places: dict[str, list[int]] = {}
    for at, label in listed:
        if fuel := fuel_named(label.name):
            places.setdefault(fuel, []).append(at)
    return [FormRow(rows[0], code, fuel=fuel, added=tuple(rows)) for fuel, rows in places.items()]


def _gases(code: str, listed: Listed) -> list[FormRow]:
    """Those of the party's own rows, if it has any: the gases above them are their sums."""
    found, own = [], ""
    for at, label in listed:
        if gas := known_gas(label.name):
            found.append(FormRow(at, code, own, gas=gas))
        elif code in catalogue().open:
            own = label.name
        else:
            break
    return [row for row in found if row.own] or found


def _shifted(cells: list[str]) -> str:
    """A closing total has its label just before its figure."""
    text = next(filter(None, cells), "")
    return text if not isinstance(text, Native) and text.startswith("Total ") else ""
