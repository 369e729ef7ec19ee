"""Quantities whose labels have units of their own, such as coal in t and oil in kL.

Each stored row has its unit as one more label, which formulas do not see.
"""

from dataclasses import replace
from functools import lru_cache

from methods.definitions import ROW_UNIT, Labels, Model, Pairs, Quantity, key_of, labels_of
from methods.formulas.arrays import Array, describe, picker, scaled_row
from methods.periods import period_for
from methods.problems import Invalid, quoted
from methods.units.conversions import Unit, parse_unit
from methods.values import Computed, Fault


@lru_cache(maxsize=1024)
def unit_named(text: str) -> Unit:
    """One that cannot be read converts only to itself."""
    try:
        return parse_unit(text)
    except Invalid:
        return Unit(powers=((text, 1),), text=text)


def without_unit_label(array: Array) -> Array:
    at = array.position(ROW_UNIT)
    dimensions = tuple(name for name in array.dimensions if name != ROW_UNIT)
    pick = picker(array.dimensions, dimensions)
    rows: dict[Labels, dict[str, Computed]] = {}
    units: dict[Labels, Unit] = {}
    for labels, row in array.rows.items():
        own, unit = pick(labels), unit_named(labels[at])
        held, factor = rows.setdefault(own, {}), unit.into(units.setdefault(own, unit))
        if factor is not None and held.keys().isdisjoint(row):
            held.update(scaled_row(row, factor))
        else:
            cause = f"{quoted(array.name)} is given in two units for {describe(dimensions, own)}"
            fault = Fault(cause, "Give all its years in one unit")
            held.update(dict.fromkeys(row, fault))
    filled = {(pick(labels), year): each for (labels, year), each in array.filled.items()}
    return replace(array, dimensions=dimensions, rows=rows, units=units, filled=filled)


def stored_key(model: Model, name: str, labels: dict[str, str], year: str = "") -> str:
    """The first stored row that has these labels, and if possible a value for the year."""
    dimensions = model.quantities[name].dimensions
    if set(dimensions) <= labels.keys():
        return key_of(tuple(labels[each] for each in dimensions))
    fitting = [
        key
        for key in model.cells[name]
        if all(labels.get(k, v) == v for k, v in zip(dimensions, labels_of(key), strict=True))
    ]
    dated = [key for key in fitting if year and period_for(model.cells[name][key], year)]
    return next(iter(dated or fitting or model.cells[name]), "")


def read_as(quantity: Quantity, key: str) -> Pairs:
    """The labels of a stored row as formulas see them, in the order of their dimensions' names."""
    pairs = zip(quantity.dimensions, labels_of(key), strict=True)
    return tuple(sorted(pair for pair in pairs if pair[0] != ROW_UNIT))


def unit_of(quantity: Quantity, key: str) -> str:
    """That of a stored row."""
    if ROW_UNIT not in quantity.dimensions:
        return quantity.unit
    return labels_of(key)[quantity.dimensions.index(ROW_UNIT)]
