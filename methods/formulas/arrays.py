"""Values by label and year, and arithmetic that broadcasts over named dimensions."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple, cast

from methods.definitions import GAS, FillRule, Labels
from methods.periods import Years
from methods.problems import Invalid, listed, quoted
from methods.units.conversions import Unit, element_between
from methods.units.gases import baskets
from methods.units.symbols import ELEMENTS
from methods.values import ADDITIVE, OPERATIONS, WITHHELD, Computed, Fault, Value, combine, total

MOST_CELLS = 10_000_000

ArrayRow = Mapping[str, Computed]


class Demand(IntEnum):
    """Whether a cell must find its partner. Activity must; a spare factor need not."""

    NONE = 0
    ANY_YEAR = 1  # Activity stated for all years: it asks only in years that have data.
    DATED = 2


class Filled(NamedTuple):
    """How a value came to be: the rule, and the years whose given values it rests on."""

    rule: FillRule
    anchors: Years


class Gap(NamedTuple):
    """A label that went into a sum in other years, but has no value in this one."""

    labels: tuple[tuple[str, str], ...]
    year: str


@dataclass(frozen=True, slots=True)
class Array:
    """`name` is what messages call it; `reconstructed` are the years that rest on such values.

    Where labels have units of their own, `units` has that of each row.
    """

    name: str
    dimensions: tuple[str, ...]
    unit: Unit
    rows: Mapping[Labels, ArrayRow]
    demand: Demand = Demand.NONE
    reconstructed: frozenset[str] = frozenset()
    filled: Mapping[tuple[Labels, str], Filled] = field(default_factory=dict)
    gaps: frozenset[Gap] = frozenset()
    units: Mapping[Labels, Unit] | None = None

    def unit_at(self, labels: Labels) -> Unit:
        return self.units.get(labels, self.unit) if self.units else self.unit

    def units_by(
        self, pick: Callable[[Labels], Labels], keys: Iterable[Labels]
    ) -> dict[Labels, Unit] | None:
        """The units of some rows, under their new labels."""
        return None if self.units is None else {pick(key): self.unit_at(key) for key in keys}

    def cells(self) -> Iterator[tuple[Labels, str, Computed]]:
        for labels, row in self.rows.items():
            for year, value in row.items():
                yield labels, year, value

    def get(self, labels: Labels, year: str) -> Computed | None:
        return self.rows.get(labels, {}).get(year)

    def position(self, dimension: str) -> int:
        if dimension not in self.dimensions:
            has = f"It has {listed(self.dimensions)}" if self.dimensions else "It has none"
            raise Invalid(f"{quoted(self.name)} has no dimension {quoted(dimension)}", has)
        return self.dimensions.index(dimension)


def picker(dimensions: Sequence[str], wanted: Iterable[str]) -> Callable[[Labels], Labels]:
    """What takes the labels of `wanted` out of labels for `dimensions`."""
    positions = [dimensions.index(name) for name in wanted]
    if positions == list(range(len(dimensions))):
        return tuple
    return lambda labels: tuple([labels[position] for position in positions])


def describe(dimensions: Iterable[str], labels: Iterable[str]) -> str:
    return ", ".join(f"{name}={label}" for name, label in zip(dimensions, labels, strict=True))


def missing(array: Array, labels: Iterable[tuple[str, str]]) -> Fault:
    where = ", ".join(f"{name}={label}" for name, label in labels)
    cause = f"{quoted(array.name)} has no value{' for ' + where if where else ''}"
    return Fault(cause, "Give it a value, a notation key or a fill rule", missing=True)


def converted(array: Array, unit: Unit, wanted: str) -> Array:
    """The array in another unit; `wanted` names that unit's owner for a message."""
    if array.units is not None:
        rows = {key: _row_in(array, key, unit, wanted) for key in array.rows}
        return replace(array, unit=unit, rows=rows, units=None)
    if array.unit == unit:
        return array
    factor = _factor(quoted(array.name), array.unit, unit, wanted)
    rows = {labels: scaled_row(row, factor) for labels, row in array.rows.items()}
    return replace(array, unit=unit, rows=rows)


def _factor(name: str, own: Unit, unit: Unit, wanted: str) -> Decimal:
    if (factor := own.into(unit)) is not None:
        return factor
    if found := element_between(own, unit):
        return found[2]
    cause = f"units do not fit: {name} is {own}, but {wanted} is {unit}"
    remedy, spare = "Correct the units or the formula", set(own.powers) - set(unit.powers)
    if any(power.denominator > 1 for _, power in spare):
        remedy = "Give the factor of a fractional power the same power, as in MJ/d/kg^0.75"
    elif any(each in ELEMENTS for each, _ in set(own.powers) ^ set(unit.powers)):
        remedy += (
            ". A mass of C or N2O-N converts to a unit that names its gas, such as 'kt CH4'. Any "
            "other element must cancel, as in 'kg NH3-N/kg N' times 'kg N2O-N/kg NH3-N'"
        )
    raise own.doubt() or unit.doubt() or Invalid(cause, remedy)


def _has_numbers(row: ArrayRow) -> bool:
    return any(isinstance(cell, Decimal) for cell in row.values())


def _row_in(array: Array, labels: Labels, unit: Unit, wanted: str) -> ArrayRow:
    row = array.rows[labels]
    if array.unit_at(labels) == unit or not _has_numbers(row):
        return row
    name = f"{quoted(array.name)} for {describe(array.dimensions, labels)}"
    return scaled_row(row, _factor(name, array.unit_at(labels), unit, wanted))


def _levelled(array: Array, pick: Callable[[Labels], Labels]) -> Array:
    """Each group of rows in the unit of its first that has a number."""
    firsts: dict[Labels, Labels] = {}
    for labels in sorted(array.rows, key=lambda key: not _has_numbers(array.rows[key])):
        firsts.setdefault(pick(labels), labels)
    rows, units = {}, {}
    for labels in array.rows:
        first = firsts[pick(labels)]
        units[labels] = array.unit_at(first)
        wanted = f"that for {describe(array.dimensions, first)}"
        rows[labels] = _row_in(array, labels, units[labels], wanted)
    return replace(array, rows=rows, units=units)


def uniform(array: Array) -> Array:
    """The array in one unit, if its labels have their own."""
    if not array.units:
        return array
    level = _levelled(array, lambda labels: ())
    return replace(level, unit=level.unit_at(next(iter(level.rows), ())), units=None)


def _numbers(row: ArrayRow) -> Mapping[str, Decimal]:
    """The cells, in the hope that all are numbers. Arithmetic on another raises TypeError."""
    return cast(Mapping[str, Decimal], row)


def scaled_row(row: ArrayRow, factor: Decimal) -> ArrayRow:
    try:
        return {year: value * factor for year, value in _numbers(row).items()}
    except (TypeError, ArithmeticError):
        return {year: combine("*", value, factor) for year, value in row.items()}


def arranged(array: Array, dimensions: tuple[str, ...]) -> Array:
    """The array with the same dimensions in another order."""
    if array.dimensions == dimensions:
        return array
    if set(array.dimensions) != set(dimensions):
        has, needs = (listed(each) or "none" for each in (array.dimensions, dimensions))
        cause = f"dimensions do not fit: {quoted(array.name)} has {has}, where {needs} is needed"
        raise Invalid(cause, "Use sum() or select(), or correct the dimensions")
    pick = picker(array.dimensions, dimensions)
    rows = {pick(labels): row for labels, row in array.rows.items()}
    return replace(array, dimensions=dimensions, rows=rows, units=array.units_by(pick, array.rows))


def operate(sign: str, left: Array, right: Array, name: str) -> Array:
    """Join two arrays on the dimensions they share. Activity without a partner is a fault."""
    if sign in ADDITIVE:
        unit = left.unit
        right = converted(right, unit, quoted(left.name)) if left.units is None else right
    else:
        unit = left.unit.times(right.unit, -1 if sign == "/" else 1)
    shared = [each for each in left.dimensions if each in right.dimensions]
    dimensions = left.dimensions + tuple(each for each in right.dimensions if each not in shared)
    rows = _joined(sign, left, right, shared)
    units = None
    if left.units is not None or right.units is not None:
        units = _joined_units(rows, dimensions, sign, left, right)
    if GAS in dimensions and GAS not in shared:
        _mark_lacking_gases(
            rows, dimensions, sign, *((left, right) if GAS in right.dimensions else (right, left))
        )
    if not _all_paired(left, right, rows):
        _mark_unpaired(rows, dimensions, sign, left, right)
        _mark_unpaired(rows, dimensions, sign, right, left)
    demand = max(left.demand, right.demand)
    marked, gaps = left.reconstructed | right.reconstructed, left.gaps | right.gaps
    return Array(name, dimensions, unit, rows, demand, marked, gaps=gaps, units=units)


def _joined_units(
    rows: dict[Labels, dict[str, Computed]],
    dimensions: tuple[str, ...],
    sign: str,
    left: Array,
    right: Array,
) -> dict[Labels, Unit]:
    """The unit of each joined row. Rows that were added are made again, in one unit."""
    ones, others = (picker(dimensions, side.dimensions) for side in (left, right))
    units = {}
    for labels in rows:
        units[labels] = own = left.unit_at(ones(labels))
        if sign in ADDITIVE:
            row = _row_in(right, others(labels), own, quoted(left.name))
            rows[labels] = _row(sign, left.rows[ones(labels)], row)
        else:
            units[labels] = own.times(right.unit_at(others(labels)), -1 if sign == "/" else 1)
    return units


def _mark_lacking_gases(
    rows: dict[Labels, dict[str, Computed]],
    dimensions: tuple[str, ...],
    sign: str,
    activity: Array,
    factor: Array,
) -> None:
    """Activity needs a factor for every gas of the table. Only F-gases come and go by use."""
    at, own = dimensions.index(GAS), picker(dimensions, activity.dimensions)
    gases = dict.fromkeys(labels[factor.position(GAS)] for labels in factor.rows)
    due = [gas for gas in gases if gas and "F-gases" not in baskets(gas)] if activity.demand else []
    for labels, years in [(labels, list(row)) for labels, row in rows.items()]:
        for key in ((*labels[:at], gas, *labels[at + 1 :]) for gas in due):
            row = rows.setdefault(key, {})
            if lacking := [year for year in years if year not in row]:
                pairs = zip(dimensions, key, strict=True)
                fault = missing(factor, [pair for pair in pairs if pair[0] in factor.dimensions])
                row.update({y: combine(sign, activity.rows[own(key)][y], fault) for y in lacking})


def _joined(
    sign: str, left: Array, right: Array, shared: list[str]
) -> dict[Labels, dict[str, Computed]]:
    on_left, on_right = picker(left.dimensions, shared), picker(right.dimensions, shared)
    rest = picker(right.dimensions, [each for each in right.dimensions if each not in shared])
    partners: dict[Labels, list[tuple[Labels, ArrayRow]]] = defaultdict(list)
    for labels, row in right.rows.items():
        partners[on_right(labels)].append((rest(labels), row))
    pairs = [(labels, row, partners.get(on_left(labels), [])) for labels, row in left.rows.items()]
    if sum(len(row) * len(found) for _, row, found in pairs) > MOST_CELLS:
        cause = f"{quoted(left.name)} {sign} {quoted(right.name)} has over {MOST_CELLS:,} cells"
        raise Invalid(cause, "Check that the two share the dimensions they should")
    return {
        labels + extra: cells
        for labels, row, found in pairs
        for extra, other in found
        if (cells := _row(sign, row, other))
    }


def _row(sign: str, left: ArrayRow, right: ArrayRow) -> dict[str, Computed]:
    try:
        apply, partners = OPERATIONS[sign], _numbers(right)
        return {year: apply(value, partners[year]) for year, value in _numbers(left).items()}
    except (KeyError, TypeError, ArithmeticError):
        return {
            year: combine(sign, cell, right[year]) for year, cell in left.items() if year in right
        }


def _all_paired(left: Array, right: Array, rows: Mapping[Labels, ArrayRow]) -> bool:
    """A quick answer for the usual case, where the result has exactly the activity's cells."""
    size = sum(map(len, rows.values()))
    return all(
        not one.demand
        or (
            set(other.dimensions) <= set(one.dimensions)
            and size == sum(map(len, one.rows.values()))
        )
        for one, other in ((left, right), (right, left))
    )


def _mark_unpaired(
    rows: dict[Labels, dict[str, Computed]],
    dimensions: tuple[str, ...],
    sign: str,
    side: Array,
    other: Array,
) -> None:
    if not side.demand:
        return
    own = picker(dimensions, side.dimensions)
    paired = {(own(labels), year) for labels, row in rows.items() for year in row}
    dated = {year for row in other.rows.values() for year in row}
    for labels, year, value in side.cells():
        if (labels, year) in paired or (side.demand < other.demand and year not in dated):
            continue
        known = dict(zip(side.dimensions, labels, strict=True))
        lacking = missing(other, [pair for pair in known.items() if pair[0] in other.dimensions])
        key = tuple(known.get(name, "") for name in dimensions)
        rows.setdefault(key, {})[year] = combine(sign, value, lacking)


def gathered(
    array: Array,
    dimensions: tuple[str, ...],
    parts: Iterable[tuple[Labels, ArrayRow]],
    name: str,
) -> Array:
    """The total of the parts that have the same labels."""
    groups: dict[Labels, dict[str, list[Computed]]] = defaultdict(lambda: defaultdict(list))
    for labels, row in parts:
        for year, value in row.items():
            groups[labels][year].append(value)

    def add(values: list[Computed]) -> Computed:
        fault = next((value for value in values if isinstance(value, Fault)), None)
        if fault or any(value is WITHHELD for value in values):
            return fault or WITHHELD
        return total(cast(list[Value], values))

    rows = {key: {year: add(cells) for year, cells in row.items()} for key, row in groups.items()}
    return replace(array, name=name, dimensions=dimensions, rows=rows, filled={})


def summed(array: Array, over: Iterable[str], name: str) -> Array:
    gone = {array.dimensions[array.position(dimension)] for dimension in over}
    kept = tuple(each for each in array.dimensions if each not in gone)
    pick = picker(array.dimensions, kept)
    array = _levelled(array, pick) if array.units else array
    result = gathered(array, kept, ((pick(key), row) for key, row in array.rows.items()), name)
    result = replace(result, units=array.units_by(pick, array.rows))
    return with_gaps(result, array, lambda labels: result.rows.get(pick(labels), ()))


def with_gaps(result: Array, parts: Array, due: Callable[[Labels], Iterable[str]]) -> Array:
    """A total that knows which of its parts lack a year in which they are `due`."""
    gaps = set(result.gaps)
    for labels, row in parts.rows.items():
        pairs = tuple(pair for pair in zip(parts.dimensions, labels, strict=True) if pair[1])
        gaps.update(Gap(pairs, year) for year in due(labels) if year not in row)
    return replace(result, gaps=frozenset(gaps))


def constant(number: Decimal, years: Years, name: str) -> Array:
    return Array(name, (), Unit(), {(): dict.fromkeys(years, number)} if years else {})


def lacks(value: Computed) -> bool:
    """Whether a cell is only the absence of an input."""
    return isinstance(value, Fault) and value.missing


def overlaid(arrays: Sequence[Array], name: str) -> Array:
    """Each cell from the first array that has it."""
    top = arrays[0]
    rows: dict[Labels, dict[str, Computed]] = {}
    units: dict[Labels, Unit] | None = None if top.units is None else {}
    for array in arrays:
        if units is None:
            array = converted(array, top.unit, quoted(top.name))
        aligned = arranged(array, top.dimensions)
        for labels, row in aligned.rows.items():
            if units is not None and _has_numbers(row):
                unit = units.setdefault(labels, aligned.unit_at(labels))
                row = _row_in(aligned, labels, unit, quoted(top.name))
            held = rows.get(labels, {})
            rows[labels] = {**held, **row, **{y: v for y, v in held.items() if not lacks(v)}}
    marked = frozenset().union(*(array.reconstructed for array in arrays))
    gaps = frozenset[Gap]().union(*(array.gaps for array in arrays))
    demand = max(array.demand for array in arrays)
    return Array(name, top.dimensions, top.unit, rows, demand, marked, gaps=gaps, units=units)
