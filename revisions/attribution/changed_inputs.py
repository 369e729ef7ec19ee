"""What differs in the inputs of two submissions, in the years that both cover."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from ledger.differences import changed
from ledger.inventory import Inventory
from methods.definitions import Labels
from methods.dependencies import definition, formulas
from methods.formulas import Subject
from methods.periods import Years
from methods.series import Pairs, split_key
from methods.units import conversion
from methods.values import Fault, Value, same, scaled, value_of
from revisions.attribution.mixing import holds_labels

Held = Value | str | None


class Edit(NamedTuple):
    """One value that differs, in all the years in which it differs in that way."""

    name: str
    labels: Pairs
    years: Years
    previous: Held
    latest: Held
    previous_unit: str
    latest_unit: str

    @property
    def status(self) -> str:
        return "added" if self.previous is None else "removed" if self.latest is None else "changed"

    @property
    def size(self) -> Decimal:
        factor = conversion(self.previous_unit, self.latest_unit)
        if isinstance(self.previous, Decimal) and isinstance(self.latest, Decimal) and factor:
            return abs(self.latest - self.previous * factor)
        return Decimal(0)


def _between(
    name: str,
    labels: Pairs,
    old: Mapping[str, Held],
    new: Mapping[str, Held],
    units: list[str],
    years: Years,
) -> Iterator[Edit]:
    factor = conversion(*units) if all(units) else None
    if old == new and factor == 1:
        return
    runs: dict[tuple[Held, Held], list[str]] = defaultdict(list)
    for year in years:
        before, after = old.get(year), new.get(year)
        if isinstance(before, Decimal) and isinstance(after, Decimal):
            alike = factor is not None and same(scaled(before, factor), after)
        else:
            alike = before == after
        if not alike:
            runs[before, after].append(year)
    yield from (Edit(name, labels, tuple(when), *values, *units) for values, when in runs.items())


def _values(side: Inventory, subject: Subject, years: Years) -> dict[Pairs, Mapping[str, Held]]:
    rows: Mapping[Labels, Mapping[str, Held | Fault]]
    if holds_labels(side, subject):
        mapping = side.calculator.mapping(subject.name, years)
        dimensions, rows = mapping.dimensions, mapping.rows
    else:
        array = side.calculator.value(subject, years)
        dimensions, rows = array.dimensions, array.rows
    return {
        tuple(sorted(zip(dimensions, labels, strict=True))): {
            y: v for y, v in row.items() if not isinstance(v, Fault)
        }
        for labels, row in rows.items()
    }


def value_edits(
    previous: Inventory | None, latest: Inventory | None, subject: Subject, years: Years
) -> list[Edit]:
    """An input as calculations see it: filled, derived, and compared in one unit."""
    found = [definition(side.state, subject) if side else None for side in (previous, latest)]
    held = [side.state.cells.get(subject.name) if side else None for side in (previous, latest)]
    if found[0] == found[1] and held[0] is held[1] and not formulas(found[0]):
        return []
    old, new = (
        _values(s, subject, years) if s and own else {}
        for s, own in zip((previous, latest), found, strict=True)
    )
    units = [own.unit if own else "" for own in found]
    if len(old) == 1 and () in old and new:
        old = dict.fromkeys(new, old[()])  # One value for all labels, now given label by label.
    return [
        edit
        for labels in dict.fromkeys([*new, *old])
        for edit in _between(
            subject.name, labels, old.get(labels, {}), new.get(labels, {}), units, years
        )
    ]


def reported_edits(
    previous: Inventory,
    latest: Inventory,
    names: list[dict[str, str]],
    years: Years,
    chosen: set[str] | None,
) -> dict[str, list[Edit]]:
    """The imported cells that differ, by source. The gas is the first of an edit's labels."""
    sides: dict[tuple[str, Pairs], list[tuple[str, dict[str, Held]]]] = defaultdict(
        lambda: [("", {}), ("", {})]
    )
    for key, *rows in changed(previous.state.reported, latest.state.reported):
        source, gas, unit, labels = split_key(key)
        if chosen is not None and chosen.isdisjoint([source, *(own.get(source) for own in names)]):
            continue
        for index, row in enumerate(rows):
            if row:
                cells: dict[str, Held] = {year: value_of(text) for year, text in row.items()}
                sides[names[index].get(source, source), (("gas", gas), *labels)][index] = (
                    unit,
                    cells,
                )
    found: dict[str, list[Edit]] = defaultdict(list)
    for (source, labels), (old, new) in sides.items():
        found[source] += _between(source, labels, old[1], new[1], [old[0], new[0]], years)
    return found
