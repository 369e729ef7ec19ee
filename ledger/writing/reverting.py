"""Undoing one change without touching what was done since."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ledger.differences import changed
from ledger.events import DECLARATIONS
from ledger.state import State
from methods.definitions import Cells, Record
from methods.problems import Problem, Refusal
from methods.series import name_of

T = TypeVar("T")
D = TypeVar("D", bound=Record)


def undone(before: State, after: State, now: State, change: int) -> State:
    """`now`, with all that the change did to `before` put back."""
    undo = _Undo()
    sources = undo.definitions("source", before.sources, after.sources, now.sources)
    quantities = undo.definitions("quantity", before.quantities, after.quantities, now.quantities)
    cells = {name: now.cells.get(name, {}) for name in quantities}
    for name in {*before.cells, *after.cells}:
        old, new, current = (state.cells.get(name, {}) for state in (before, after, now))
        meanings = [_meaning(state, name) for state in (before, after, now)]
        if meanings[0] == meanings[1] == meanings[2]:
            cells[name] = undo.cells(f"quantity {name}", old, new, current)
        elif meanings[0] != meanings[1] or (old is not new and old != new):
            # Values cannot be mixed across units or dimensions: it is all or nothing.
            then, since = (meanings[0], old), (meanings[1], new)
            undo.value(f"quantity {name}", then, since, (meanings[2], current))
            cells[name] = old
    declared = {
        kind.section: undo.entries(
            kind.section, *(getattr(s, kind.section) for s in (before, after, now))
        )
        for kind in DECLARATIONS
    }
    state = replace(
        now,
        sources=sources,
        quantities=quantities,
        cells={name: cells[name] for name in quantities},
        reported=undo.cells("reported emissions", before.reported, after.reported, now.reported),
        stated=undo.cells("statements", before.stated, after.stated, now.stated),
        gwp=undo.value("the GWP set", before.gwp, after.gwp, now.gwp),
        **declared,
    )
    undo.conflicts += _in_two_units(state.reported, now.reported)
    if undo.conflicts:
        cause = f"it was changed again after change {change}"
        remedy = "Revert the later change first ('emledger blame' names it), or set the value"
        raise Refusal(*(Problem(place, cause, remedy) for place in undo.conflicts))
    return state


def _in_two_units(reported: Cells, now: Cells) -> list[str]:
    """Series that would come back beside themselves, imported again in another unit."""
    if not (restored := reported.keys() - now.keys()):
        return []
    kept = {name_of(key) for key in reported if key in now}
    doubled = sorted(key for key in restored if name_of(key) in kept)
    return [f"reported emissions, {key}".replace("\t", ", ") for key in doubled]


def _meaning(state: State, name: str) -> object:
    quantity = state.quantities.get(name)
    return quantity and (quantity.unit, quantity.dimensions, quantity.gives, bool(quantity.formula))


class _Undo:
    """A three-way merge that notes its conflicts."""

    def __init__(self) -> None:
        self.conflicts: list[str] = []

    def value(self, place: str, before: T, after: T, now: T) -> T:
        if before == after:
            return now
        if now not in (before, after):
            self.conflicts.append(place.replace("\t", ", "))
        return before

    def entries(
        self,
        place: str,
        before: Mapping[str, Any],
        after: Mapping[str, Any],
        now: Mapping[str, Any],
    ) -> Any:
        back = {
            key: self.value(f"{place}, {key}", old, new, now.get(key))
            for key, old, new in changed(before, after)
        }
        return {key: value for key, value in {**now, **back}.items() if value is not None}

    def cells(self, place: str, before: Cells, after: Cells, now: Cells) -> Cells:
        back = {
            key: self.entries(
                f"{place}, {key}".rstrip(", "), old or {}, new or {}, now.get(key, {})
            )
            for key, old, new in changed(before, after)
        }
        return {key: row for key, row in {**now, **back}.items() if row} if back else now

    def definitions(
        self, kind: str, before: Mapping[str, D], after: Mapping[str, D], now: Mapping[str, D]
    ) -> dict[str, D]:
        back: dict[str, D | None] = {}
        for name, old, new in changed(before, after):
            if old and new and name in now:
                fields = self.entries(f"{kind} {name}", dict(old), dict(new), dict(now[name]))
                back[name] = old.model_validate(fields)
            else:
                back[name] = self.value(f"{kind} {name}", old, new, now.get(name))
        return {name: found for name, found in {**now, **back}.items() if found}
