"""The changes that moved the amount in a cell, as opposed to its digits or its unit."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger import events
from ledger.differences import changed
from ledger.projector import project
from ledger.provenance import REPORTED, Origin
from ledger.state import State
from ledger.storage.chain import Entry
from methods.definitions import Cells
from methods.periods import period_for
from methods.units import conversion
from methods.values import ONE, Value, same, scaled, value_of

Spot = tuple[str, str]  # A key and a period.


class Holding(NamedTuple):
    """The cells of one quantity, or all the imported ones."""

    cells: Cells
    unit: str = ""
    labels: bool = False

    @classmethod
    def of(cls, state: State, name: str) -> "Holding":
        if quantity := state.quantities.get(name):
            return cls(state.cells[name], quantity.unit, bool(quantity.gives))
        return cls(state.reported if name == REPORTED else {})

    def at(self, key: str, period: str) -> Value | str | None:
        row = self.cells.get(key, {})
        if (text := row.get(period)) is None and period.isdecimal():
            text = row.get(period_for(row, period) or "")
        return text if text is None or self.labels else value_of(text)


def _moved(old: Holding, new: Holding, among: Iterable[Spot]) -> set[Spot]:
    factor = conversion(old.unit, new.unit)

    def alike(before: Value | str | None, after: Value | str | None) -> bool:
        if isinstance(before, Decimal) and isinstance(after, Decimal):
            return factor is not None and same(scaled(before, factor), after)
        return before == after

    return {spot for spot in among if not alike(old.at(*spot), new.at(*spot))}


def differing(old: Holding, new: Holding) -> set[Spot]:
    if conversion(old.unit, new.unit) != ONE:
        spots = [(key, p) for side in (old, new) for key, row in side.cells.items() for p in row]
    else:
        rows = changed(old.cells, new.cells)
        spots = [(key, p) for key, was, now in rows for p, _, _ in changed(was or {}, now or {})]
    return _moved(old, new, spots)


def movers(
    start: State, changes: list[tuple[Origin, list[Entry]]], name: str, among: set[Spot]
) -> Iterator[tuple[Spot, Origin]]:
    """For each cell that a run of changes moved in all, the first to bring it where it ends."""
    own = {name: start.quantities[name]} if name in start.quantities else {}
    state = State(quantities=own, cells={n: start.cells[n] for n in own}, reported=start.reported)
    steps: list[tuple[Origin, Holding, set[Spot]]] = []
    for origin, entries in changes:
        before, state = state, project(state, entries)
        spots = among
        if all(issubclass(entry.kind, events.CellEvent) for entry in entries):
            rows = (row for entry in entries for part in entry.cells() for row in part.items())
            spots = among.intersection((key, period) for key, row in rows for period in row)
        after = Holding.of(state, name)
        steps.append((origin, after, _moved(Holding.of(before, name), after, spots)))
    end = Holding.of(state, name)
    waiting = set[Spot]().union(*(moved for _, _, moved in steps))
    waiting = _moved(Holding.of(start, name), end, waiting) if len(steps) > 1 else waiting
    for origin, after, moved in steps:
        arrived = moved & waiting
        if after is not steps[-1][1]:
            arrived -= _moved(after, end, arrived)
        waiting -= arrived
        yield from ((spot, origin) for spot in arrived)
