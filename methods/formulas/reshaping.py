"""Formula functions that change dimensions: selecting a label, looking up, regrouping."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from methods.definitions import Labels
from methods.formulas.arrays import Array, ArrayRow, describe, gathered, picker, with_gaps
from methods.periods import Years
from methods.problems import Invalid, quoted
from methods.values import Computed, Fault


@dataclass(frozen=True)
class LabelMap:
    """For labels of `dimensions`, the label of `gives` that they belong to, year by year."""

    name: str
    dimensions: tuple[str, ...]
    gives: str
    rows: Mapping[Labels, Mapping[str, str]]
    reconstructed: frozenset[str]


def selected(array: Array, chosen: Mapping[str, str], name: str) -> Array:
    wanted = [(array.position(dimension), label) for dimension, label in chosen.items()]
    kept = tuple(each for each in array.dimensions if each not in chosen)
    pick = picker(array.dimensions, kept)
    rows = {
        pick(labels): row
        for labels, row in array.rows.items()
        if all(labels[position] == label for position, label in wanted)
    }
    gaps = frozenset(
        gap for gap in array.gaps if all(chosen.get(key, own) == own for key, own in gap.labels)
    )
    fitting = (key for key in array.units or () if all(key[at] == own for at, own in wanted))
    units = array.units_by(pick, fitting)
    return replace(array, name=name, dimensions=kept, rows=rows, filled={}, gaps=gaps, units=units)


def repeated(array: Array, year: str, years: Years) -> Array:
    """One year's values, standing in every year."""
    rows = {labels: dict.fromkeys(years, row[year]) for labels, row in array.rows.items() if years}
    marked = frozenset(years if array.reconstructed else ())
    gaps = frozenset(gap._replace(year=each) for gap in array.gaps for each in years)
    return replace(array, rows=rows, reconstructed=marked, gaps=gaps)


def looked_up(array: Array, mapping: LabelMap, name: str) -> Array:
    """Values by group become values by member."""
    position = array.position(mapping.gives)
    rest = tuple(each for each in array.dimensions if each != mapping.gives)
    if set(rest) & set(mapping.dimensions):
        cause = f"{quoted(array.name)} already has a dimension of {quoted(mapping.name)}"
        raise Invalid(cause, "Use select() or sum() to remove it first")
    pick = picker(array.dimensions, rest)
    groups: dict[str, list[tuple[Labels, ArrayRow]]] = {}
    for labels, row in array.rows.items():
        groups.setdefault(labels[position], []).append((pick(labels), row))
    rows: dict[Labels, dict[str, Computed]] = {}
    for member, by_year in mapping.rows.items():
        for year, group in by_year.items():
            for others, row in groups.get(group, ()):
                if year in row:
                    rows.setdefault(member + others, {})[year] = row[year]
    marked = array.reconstructed | mapping.reconstructed
    return Array(
        name, mapping.dimensions + rest, array.unit, rows, array.demand, marked, gaps=array.gaps
    )


def regrouped(array: Array, mapping: LabelMap, name: str) -> Array:
    """Values by member add up to values by group."""
    for dimension in mapping.dimensions:
        array.position(dimension)
    rest = tuple(each for each in array.dimensions if each not in mapping.dimensions)
    if mapping.gives in rest:
        cause = f"{quoted(array.name)} already has the dimension {quoted(mapping.gives)}"
        raise Invalid(cause, "Use sum() instead")
    member, others = picker(array.dimensions, mapping.dimensions), picker(array.dimensions, rest)
    parts: list[tuple[Labels, ArrayRow]] = []
    for labels, year, value in array.cells():
        group = mapping.rows.get(member(labels), {}).get(year)
        if group is None:
            where = describe(mapping.dimensions, member(labels))
            value = Fault(f"{quoted(mapping.name)} has no value for {where}", "Add it", True)
        parts.append(((group or "", *others(labels)), {year: value}))
    result = gathered(array, (mapping.gives, *rest), parts, name)

    def due(labels: Labels) -> list[str]:
        groups = mapping.rows.get(member(labels), {})
        return [
            y for y, group in groups.items() if result.get((group, *others(labels)), y) is not None
        ]

    result = with_gaps(result, array, due)
    return replace(result, reconstructed=array.reconstructed | mapping.reconstructed)
