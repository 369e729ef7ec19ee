"""One value set by hand."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from ledger.intake.change_files.definition_fields import label_in
from ledger.intake.change_files.inline_values import ABSENT
from ledger.intake.rows.assembly import stored_text
from ledger.intake.rows.row_units import RowUnits
from ledger.intake.text.cleaning import clean
from ledger.intake.text.numbers import decimal_mark, native
from ledger.intake.text.years import read_periods, read_years
from ledger.inventory import Inventory
from ledger.state import State
from methods.categories import identity
from methods.definitions import ROW_UNIT, Cells, Quantity, key_of, labels_of
from methods.formulas.label_units import unit_of
from methods.periods import ALWAYS, covers, overwrite
from methods.problems import Invalid, listed, located, quoted, refuse, suggest
from methods.series import source_of, split_key
from methods.values import ONE


def corrected(
    now: Inventory,
    name: str,
    value: str | int | Decimal | None,
    year: str | int | None,
    where: Mapping[str, str],
    new_label: bool,
) -> tuple[State, list[str]]:
    """The state with one value set, and what the user should know about it."""
    state, name = now.state, clean(name)
    chosen = {clean(dimension).casefold(): clean(str(label)) for dimension, label in where.items()}
    quantity = state.quantities.get(name)
    with located(f"quantity {name}" if quantity else f"source {name}"):
        if quantity:
            cells = state.cells[name]
            key = _quantity_key(quantity, cells, chosen, new_label)
            unit = unit_of(quantity, key)
        else:
            cells, key = state.reported, _reported_key(now, name, chosen)
            unit = split_key(key)[2]
        row = cells.get(key, {})
        if year is None and (set(row) - {ALWAYS} or not quantity):
            raise Invalid(
                "its values differ by year", "Give --year, or --year all to set every year"
            )
        periods = read_periods(str(year or ALWAYS)) if quantity else list(read_years(year or ""))
        row = overwrite(row, dict.fromkeys(periods, _text(value, unit, quantity)))
    cells = {each: held for each, held in {**cells, key: row}.items() if held}
    unseen = now.declared_years and not any(
        covers(",".join(periods), y) for y in now.declared_years
    )
    notes = [f"{listed(periods)} lies outside the years of {now.name}."] if unseen else []
    return (
        replace(state, cells={**state.cells, name: cells})
        if quantity
        else replace(state, reported=cells)
    ), notes


def _text(
    value: str | int | float | Decimal | None, unit: str, quantity: Quantity | None
) -> str | None:
    if value is None or str(value).strip().casefold() == ABSENT:
        return None
    cell = value if isinstance(value, str) else native(value)
    try:
        text = (
            clean(cell)
            if quantity and quantity.gives
            else stored_text(cell, decimal_mark([[cell]]), ONE, unit)
        )
    except Invalid as invalid:
        text = None
        if not re.search("neither", invalid.cause):
            raise Invalid(
                invalid.cause, "Write it with a decimal point and no thousands mark"
            ) from None
    if not text:
        raise Invalid(
            f"{quoted(value)} is no value", f"Give a number in {unit}, keys such as NO, or {ABSENT}"
        )
    return text


def _quantity_key(
    quantity: Quantity, cells: Cells, chosen: Mapping[str, str], new_label: bool
) -> str:
    if quantity.formula:
        raise Invalid(
            "it is derived by a formula", "Set one of the quantities that the formula names"
        )
    for dimension in chosen.keys() - set(quantity.dimensions):
        remedy = (
            suggest(dimension, quantity.dimensions) if quantity.dimensions else "Leave out --where"
        )
        raise Invalid(f"it has no dimension {quoted(dimension)}", remedy)
    labels: list[str] = []
    for index, dimension in enumerate(quantity.dimensions):
        if dimension == ROW_UNIT and dimension not in chosen:
            labels.append(RowUnits(quantity, cells, {}).of(tuple(labels))[1])
            continue
        known = {label.casefold(): label for key in cells for label in [labels_of(key)[index]]}
        label = chosen.get(dimension) or (next(iter(known.values())) if len(known) == 1 else "")
        label = label_in(dimension, label)
        if not label:
            raise Invalid(
                f"its values differ by {dimension}",
                f"Give --where {dimension}=LABEL ({listed(known.values())})",
            )
        if known and label.casefold() not in known and not new_label:
            remedy = f"{suggest(label, known.values())}, or pass --new-label"
            raise Invalid(f"it has no {dimension} {quoted(label)}", remedy)
        labels.append(known.get(label.casefold(), label))
    return key_of(tuple(labels))


def _reported_key(now: Inventory, name: str, chosen: Mapping[str, str]) -> str:
    sources = {source_of(key) for key in now.state.reported}
    source = (
        name
        if name in sources
        else next((s for s in sources if identity(s) == identity(name)), None)
    )
    if source is None:
        remedy = suggest(name, [*now.state.quantities, *sorted(sources)])
        raise refuse(quoted(name), "there is no quantity or imported source of that name", remedy)
    series = {
        each.key: {"gas": each.gas, **dict(each.labels)}
        for each in now.series({source})
        if not each.computed
    }
    found = [
        key
        for key, labels in series.items()
        if all(
            labels.get(dimension, "").casefold() == label.casefold()
            for dimension, label in chosen.items()
        )
    ]
    if len(found) != 1:
        example = " ".join(
            f"--where {n}={label}" for n, label in series[(found or list(series))[0]].items()
        )
        raise Invalid(f"{len(found)} of its series match", f"Name exactly one, as in {example}")
    return found[0]
