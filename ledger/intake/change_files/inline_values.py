"""The values written inside a change file."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ledger.intake.change_files.definition_fields import label_in, periods, units_by_label, word
from ledger.intake.rows.assembly import stored_text
from ledger.intake.rows.row_units import RowUnits
from ledger.intake.text.cleaning import Spelling
from ledger.intake.text.numbers import decimal_mark, native
from ledger.intake.text.years import read_years
from methods.definitions import ROW_UNIT, Cells, Labels, Quantity, key_of, labels_of
from methods.periods import ALWAYS
from methods.problems import Invalid, Problem, counted, listed, located, quoted
from methods.units.conversions import conversion

Entries = dict[str, dict[str, str | None]]
ABSENT = "absent"


def inline_values(
    given: dict[str, Any], quantity: Quantity, held: Cells, place: str, problems: list[Problem]
) -> Entries:
    """By key and period; None clears a period. Labels are spelled as `held` spells them."""
    years = list(read_years(",".join(periods(given["years"])))) if "years" in given else None
    if years and periods(given["years"]) != sorted(periods(given["years"])):
        raise Invalid("its years are out of order", "List them from the earliest")
    names = tuple(name for name in quantity.dimensions if name != ROW_UNIT)
    leaves = list(_leaves(given.get("values", given.get("value")), names, (), years))
    mark = {"point": ".", "comma": ","}.get(given.get("decimal", "")) or decimal_mark(
        [[c for *_, c in leaves]]
    )
    spellings = [Spelling(labels_of(key)[index] for key in held) for index in range(len(names))]
    by_label = units_by_label(given.get("unit"))
    units = RowUnits(quantity, held, by_label) if names != quantity.dimensions else None
    entries: Entries = {}
    for labels, period, cell in leaves:
        own = tuple(spelled(label) for spelled, label in zip(spellings, labels, strict=True))
        written, unit = units.of(own) if units else (quantity.unit, quantity.unit)
        row = entries.setdefault(key_of((*own, unit) if units else own), {})
        with located(
            ", ".join([place, *labels, *([period] if period != ALWAYS else [])]), problems
        ):
            if (factor := conversion(written, unit)) is None:
                raise Invalid(f"{written} does not convert to {unit}", "Correct the unit")
            try:
                text = _stored(cell, mark, quantity.gives, factor, unit)
            except Invalid as invalid:
                remedy = 'Write it as a number without quotes, as keys such as "NO", or as "absent"'
                raise Invalid(invalid.cause, remedy) from None
            if row.setdefault(period, text) != text:
                raise Invalid("it is given twice with different values", "Remove one")
    return entries


def _stored(cell: str, mark: str, gives: str, factor: Decimal, unit: str) -> str | None:
    if cell.strip().casefold() == ABSENT:
        return None
    text = label_in(gives, cell) if gives else stored_text(cell, mark, factor, unit)
    if not text:
        raise Invalid(f"{quoted(cell)} is no value", "")
    return text


def _leaves(
    value: object, dimensions: tuple[str, ...], labels: Labels, years: list[str] | None
) -> Iterator[tuple[Labels, str, str]]:
    where = f" for {listed(labels)}" if labels else ""
    if len(labels) < len(dimensions):
        name = dimensions[len(labels)]
        if not isinstance(value, dict) or "" in map(word, value):
            raise Invalid(
                f"the values{where} do not say which {name}",
                f"Write values.LABEL = ... for each {name}",
            )
        for label, inner in value.items():
            yield from _leaves(inner, dimensions, (*labels, label_in(name, label)), years)
    elif isinstance(value, dict):
        for when, cell in value.items():
            try:
                found = periods(when)
            except Invalid as invalid:
                raise Invalid(
                    invalid.cause, f'{invalid.remedy}; labels need dimensions = ["name"]'
                ) from None
            yield from ((labels, period, _cell(cell, where)) for period in found)
    elif isinstance(value, list):
        if len(value) != len(years or ()):
            cause = (
                f"there are {counted(len(value), 'value')}{where} "
                f"for {counted(len(years or ()), 'year')}"
            )
            raise Invalid(cause, 'Give years = "2000-2005" with one value for each')
        yield from (
            (labels, year, _cell(cell, where))
            for year, cell in zip(years or (), value, strict=True)
        )
    else:
        yield from ((labels, period, _cell(value, where)) for period in years or [ALWAYS])


def _cell(value: object, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise Invalid(
            f"{quoted(value)}{where} is not a value",
            "Write a number, and quote any label with a dot",
        )
    return native(value) if isinstance(value, int) else value
