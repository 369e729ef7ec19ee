"""Inputs that have a total beside their parts, such as a row `Total` under the plants.

Calculations see the parts, and what the total has beyond them under a label of its own. So a sum
counts each tonne once, and a rest that needs a factor asks for one.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from methods.definitions import Dimension, Labels
from methods.formulas.arrays import Array, ArrayRow
from methods.rounding import beyond_rounding
from methods.values import NOT_OCCURRING, ONE, ZERO, Computed


def rest_label(label: str) -> str:
    return f"{label} (rest)"


def total_labels(dimensions: tuple[str, ...], declared: Mapping[str, Dimension]) -> dict[str, str]:
    return {name: own.total for name in dimensions if (own := declared.get(name)) and own.total}


def _relabelled(labels: Labels, position: int, label: str) -> Labels:
    return (*labels[:position], label, *labels[position + 1 :])


def totals_and_parts(
    array: Array, dimension: str, total: str
) -> Iterator[tuple[Labels, ArrayRow, list[ArrayRow]]]:
    position = array.position(dimension)
    parts: dict[Labels, list[ArrayRow]] = {}
    wholes = []
    for labels, row in array.rows.items():
        if labels[position].casefold() == total.casefold():
            wholes.append((labels, row))
        else:
            parts.setdefault(_relabelled(labels, position, ""), []).append(row)
    for labels, row in wholes:
        yield labels, row, parts.get(_relabelled(labels, position, ""), [])


def rests(whole: ArrayRow, parts: list[ArrayRow]) -> dict[str, Computed]:
    """What a total has beyond its parts, where that is more than the digits written explain."""
    found: dict[str, Computed] = {}
    for year, value in whole.items():
        given = [row[year] for row in parts if year in row]
        numbers = [each for each in given if isinstance(each, Decimal)]
        if not given or (isinstance(value, Decimal) and not numbers):
            found[year] = value
        elif isinstance(value, Decimal) and beyond_rounding(
            [(value, ONE)], [(each, ONE) for each in numbers]
        ):
            found[year] = value - sum(numbers, ZERO)
    return found


def with_rests(array: Array, declared: Mapping[str, Dimension]) -> Array:
    for dimension, total in total_labels(array.dimensions, declared).items():
        rows, position = dict(array.rows), array.position(dimension)
        for labels, whole, parts in totals_and_parts(array, dimension, total):
            del rows[labels]
            if rest := rests(whole, parts):
                # A rest of nothing is no gap, and needs no factor.
                own = _relabelled(labels, position, rest_label(total))
                rows[own] = dict.fromkeys(whole, NOT_OCCURRING) | rest
        array = replace(array, rows=rows)
    return array


def without_subtotals(array: Array, subtotals: Mapping[str, tuple[str, ...]]) -> Array:
    for dimension, labels in subtotals.items():
        if dimension in array.dimensions:
            position = array.position(dimension)
            array = replace(
                array,
                rows={key: row for key, row in array.rows.items() if key[position] not in labels},
            )
    return array
