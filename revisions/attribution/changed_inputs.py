"""What differs in the inputs of two submissions."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar, cast

from ledger.inventory import Inventory
from methods.accounts.entries import Entry
from methods.definitions import AS_LABELLED, ROW_UNIT, Labels, Pairs, Quantity, labels_of
from methods.formulas.arrays import summed
from methods.formulas.dependencies import formulas
from methods.formulas.parsing import Subject
from methods.formulas.revised_inputs import cut_to
from methods.periods import Years, are_years
from methods.series import Series, renamed
from methods.units.conversions import conversion
from methods.values import Fault, Value, revised_years, same, scaled
from revisions.comparison.comparison import Comparison

T = TypeVar("T")
Held = Value | str | None
Values = dict[Pairs, Mapping[str, Held]]


class ChangedValue(NamedTuple):
    """One value that differs, in all the years in which it differs in that way.

    With `is_total`, it is the sum of labels that only one side has.
    """

    name: str
    labels: Pairs
    years: Years
    previous: Held
    latest: Held
    previous_unit: str
    latest_unit: str
    is_total: bool = False

    @property
    def status(self) -> str:
        return "added" if self.previous is None else "removed" if self.latest is None else "changed"

    def _rows_in(self, rows: Mapping[Pairs, T]) -> list[T]:
        """Its own row, or else those of its parts or of its whole."""
        own = tuple(pair for pair in self.labels if pair[0] != ROW_UNIT)
        if own in rows:
            return [rows[own]]
        return [row for labels, row in rows.items() if {*own} < {*labels} or {*own} > {*labels}]

    def years_in(self, read: Mapping[Pairs, set[str]]) -> set[str]:
        """Those of its years in which it is read."""
        return set[str]().union(*self._rows_in(read)).intersection(self.years)

    def among(self, by_cell: Mapping[Pairs, Mapping[str, list[T]]]) -> list[T]:
        """What a table by labels and year has for it."""
        rows = self._rows_in(by_cell)
        return [each for row in rows for year in self.years for each in row.get(year, ())]

    @property
    def size(self) -> Decimal:
        factor = conversion(self.previous_unit, self.latest_unit)
        if isinstance(self.previous, Decimal) and isinstance(self.latest, Decimal) and factor:
            return abs(self.latest - self.previous * factor)
        return Decimal(0)


def _runs(
    name: str, labels: Pairs, cells: Iterable[tuple[str, Held, Held]], units: list[str]
) -> list[ChangedValue]:
    """`cells` are the years of a row, each with its two values."""
    factor = conversion(*units) if all(units) else None
    if AS_LABELLED in units:
        units = [unit and dict(labels).get(ROW_UNIT, unit) for unit in units]
    runs: list[ChangedValue] = []
    for year, before, after in cells:
        if isinstance(before, Decimal) and isinstance(after, Decimal):
            if factor is not None and same(scaled(before, factor), after):
                continue
        elif before == after:
            continue
        for index, run in enumerate(runs):
            if run.previous == before and run.latest == after:
                runs[index] = run._replace(years=(*run.years, year))
                break
        else:
            runs.append(ChangedValue(name, labels, (year,), before, after, units[0], units[1]))
    return runs


def _values(side: Inventory, name: str, years: Years, kept: set[str] | None = None) -> Values:
    """As calculations see them. With `kept`, summed over all other dimensions."""
    quantity = side.state.quantities[name]
    rows: Mapping[Labels, Mapping[str, Held | Fault]]
    if quantity.gives:
        mapping = side.calculator.mapping(name, years)
        dimensions, rows = mapping.dimensions, mapping.rows
    else:
        if quantity.formula or kept is not None:
            array = side.calculator.value(Subject("quantity", name), years)
        else:
            array = side.calculator.given(name, quantity, years)
        if kept is not None:
            array = summed(array, set(array.dimensions) - kept, name)
        dimensions, rows = array.dimensions, array.rows
        if array.units is not None:
            dimensions += (ROW_UNIT,)
            rows = {(*key, array.unit_at(key).text): row for key, row in array.rows.items()}
    return {
        tuple(sorted(zip(dimensions, labels, strict=True))): _sound(row)
        for labels, row in rows.items()
    }


def _sound(row: Mapping[str, Held | Fault]) -> Mapping[str, Held]:
    if Fault not in set(map(type, row.values())):
        return cast(Mapping[str, Held], row)
    return {year: value for year, value in row.items() if not isinstance(value, Fault)}


def _labels_in(side: Inventory) -> set[tuple[str, str]]:
    return {
        pair
        for name, quantity in side.state.quantities.items()
        for key in side.state.cells[name]
        for pair in zip(quantity.dimensions, labels_of(key), strict=True)
    }


def changed_values(
    previous: Inventory | None, latest: Inventory | None, name: str, years: Years
) -> list[ChangedValue]:
    """A quantity filled or derived, and compared in one unit."""
    sides = [
        side if side and name in side.state.quantities else None for side in (previous, latest)
    ]
    found: list[Quantity | None] = [side.state.quantities[name] if side else None for side in sides]
    held = [side.state.cells[name] if side else None for side in sides]
    if found[0] == found[1] and held[0] is held[1] and not formulas(found[0]):
        return []
    if sides[0] and sides[1] and found[0] == found[1] and not formulas(found[0]):
        sides = _only_revised(sides[0], sides[1], name)
    old, new = (_values(side, name, years) if side else {} for side in sides)
    units = [each.unit if each else "" for each in found]
    if AS_LABELLED in units and old and new and not any(each and each.gives for each in found):
        old, new = _with_units(old, units[0]), _with_units(new, units[1])
        old, units = _in_units_of(old, new), [AS_LABELLED] * 2
    shapes = [set(dict(next(iter(each), ()))) for each in (old, new)]
    totals: list[ChangedValue] = []
    if sides[0] and sides[1] and found[1] and old and new and shapes[0] != shapes[1]:
        if found[1].role == "factor":
            old = _spread(old, new, shapes, _labels_in(sides[0]))
        elif not any(each and (each.gives or each.unit == AS_LABELLED) for each in found):
            before, after = (_values(s, name, years, shapes[0] & shapes[1]) for s in sides if s)
            totals = [
                each._replace(is_total=True)
                for each in _compared(name, before, after, units, years)
            ]
            old = {} if shapes[0] < shapes[1] else old
            new = {} if shapes[1] < shapes[0] else new
    return totals + _compared(name, old, new, units, years)


def _only_revised(previous: Inventory, latest: Inventory, name: str) -> list[Inventory | None]:
    """Both with just the cells of a quantity that differ, if each stands for itself."""
    quantity, before, after = (
        latest.state.quantities[name],
        *(s.state.cells[name] for s in (previous, latest)),
    )
    by_year = all(are_years(row) for side in (before, after) for row in side.values())
    if (
        quantity.fill
        or quantity.unit == AS_LABELLED
        or not by_year
        or before.keys() != after.keys()
    ):
        return [previous, latest]
    revised = {key: sorted(revised_years(before[key], row)) for key, row in after.items()}
    return [s.with_cells({name: cut_to(s.state.cells[name], revised)}) for s in (previous, latest)]


def _with_units(values: Values, unit: str) -> Values:
    """Each row with its unit among its labels."""
    return {
        tuple(sorted({ROW_UNIT: unit, **dict(key)}.items())): row for key, row in values.items()
    }


def _in_units_of(old: Values, new: Values) -> Values:
    """A row that is now given in another unit is still the same row."""
    alone = {_without_unit(key): key for key in new if key not in old}
    found: Values = {}
    for key, row in old.items():
        other = key if key in new else alone.get(_without_unit(key), key)
        factor = conversion(dict(key)[ROW_UNIT], dict(other)[ROW_UNIT])
        if factor and other != key and other not in found:
            row = {y: scaled(v, factor) if isinstance(v, Decimal) else v for y, v in row.items()}
            key = other
        found[key] = row
    return found


def _without_unit(labels: Pairs) -> Pairs:
    return tuple(pair for pair in labels if pair[0] != ROW_UNIT)


def _spread(
    old: Values, new: Values, shapes: list[set[str]], known: set[tuple[str, str]]
) -> Values:
    """A factor that is now given label by label held for each label that there was then."""
    if not shapes[0] < shapes[1]:
        return old
    spread = {}
    for labels in new:
        wider = tuple(pair for pair in labels if pair[0] in shapes[0])
        if wider in old and known.issuperset(labels):
            spread[labels] = old[wider]
    return spread or old


def _compared(
    name: str, old: Values, new: Values, units: list[str], years: Years
) -> list[ChangedValue]:
    found, wanted = [], frozenset(years)
    for labels in dict.fromkeys([*new, *old]):
        was, now = old.get(labels, {}), new.get(labels, {})
        own = revised_years(was, now) if units[0] == units[1] else {*was, *now}
        cells = [(year, was.get(year), now.get(year)) for year in sorted(wanted.intersection(own))]
        found += _runs(name, labels, cells, units)
    return found


def changed_reported(
    comparison: Comparison, only: Collection[str] | None = None
) -> dict[str, list[tuple[Entry, ChangedValue]]]:
    """The selected imported cells that differ, by source. The gas is the first of their labels."""
    found: dict[str, list[tuple[Entry, ChangedValue]]] = defaultdict(list)
    common = frozenset(comparison.years)
    for (source, _, _), (old, new) in _imported_series(comparison, only).items():
        was, now = _as_one(old, source), _as_one(new, source)
        entry = (new or old)[0]
        labels = (("gas", entry.series.gas), *entry.series.labels)
        cells: list[tuple[str, Held, Held]]
        if was and now and was.unit == now.unit:
            revised = comparison.revised(was.cells, now.cells)
            cells = [(year, *revised[year]) for year in sorted(common.intersection(revised))]
        else:
            cells = [(y, _value(was, y), _value(now, y)) for y in comparison.years]
        units = [was.unit if was else "", now.unit if now else ""]
        for value in _runs(source, labels, cells, units) if cells else ():
            found[source].append((entry, value))
    return found


def _imported_series(
    comparison: Comparison, only: Collection[str] | None
) -> dict[tuple[str, str, Pairs], tuple[list[Entry], list[Entry]]]:
    """By source, gas and labels: an entry for each of the series of each side."""
    found: dict[tuple[str, str, Pairs], tuple[list[Entry], list[Entry]]] = {}
    for index, entries in enumerate(comparison.sides.selected):
        for entry in comparison.sides.shared(entries):
            series, key = entry.series, entry.key
            if series.computed or (only is not None and key.source not in only):
                continue
            name = key.source, series.gas if key.blend or entry.totalled else key.gas, entry.labels
            own = found.setdefault(name, ([], []))[index]
            if not own or own[-1].series is not series:
                own.append(entry)
    return found


def _as_one(entries: list[Entry], source: str) -> Series | None:
    if len(entries) > 1:
        return renamed([each.series._replace(source=source) for each in entries], {})[0]
    return entries[0].series if entries else None


def _value(series: Series | None, year: str) -> Held:
    return series.value(year) if series else None
