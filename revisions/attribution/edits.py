"""An edit is the smallest thing that a change does to a state. Each can be made, and taken back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ledger.projector import revised
from ledger.provenance import REPORTED
from ledger.state import State
from methods.definitions import Category, Cells, Quantity, Row, Source
from methods.formulas.parsing import Subject
from methods.periods import overwrite, width
from methods.series import source_of
from methods.units.conversions import conversion
from methods.values import ONE, scaled, text_of, value_of

# By period; None is no value.
Periods = Mapping[str, str | None]
FORMULAS = {"source": "method", "quantity": "formula"}


class Draft:
    """A state being edited. A section is copied when it is first written to."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sections: dict[str, Any] = {}
        self._own_cells: dict[str, dict[str, Row]] = {}

    def restart(self, state: State) -> None:
        self._state, self._sections, self._own_cells = state, {}, {}

    def section(self, name: str) -> dict[str, Any]:
        if name not in self._sections:
            self._sections[name] = dict(vars(self._state)[name].items())
        section: dict[str, Any] = self._sections[name]
        return section

    def quantity(self, name: str) -> Quantity | None:
        found: Quantity | None = self._sections.get("quantities", self._state.quantities).get(name)
        return found

    def definitions(self, subject: Subject) -> dict[str, Any]:
        return self.section("sources" if subject.kind == "source" else "quantities")

    def cells(self, name: str) -> dict[str, Row]:
        if name == REPORTED:
            return self.section("reported")
        if name not in self._own_cells:
            self.set_cells(name, self.section("cells")[name])
        return self._own_cells[name]

    def set_cells(self, name: str, cells: Cells) -> None:
        self.section("cells")[name] = self._own_cells[name] = dict(cells.items())

    def set_gwp(self, gwp: str) -> None:
        self._sections["gwp"] = gwp

    def state(self) -> State:
        return replace(self._state, **self._sections)


def is_alike(one: Quantity | Source | None, other: Quantity | Source | None) -> bool:
    """Whether the values and formulas of one definition mean something under the other."""
    if isinstance(one, Quantity) and isinstance(other, Quantity):
        shapes = [(each.dimensions, each.gives) for each in (one, other)]
        return shapes[0] == shapes[1] and conversion(one.unit, other.unit) is not None
    return (one is None) == (other is None)


def in_unit(row: Mapping[str, str], old: str, new: str) -> Mapping[str, str]:
    factor = conversion(old, new)
    if factor is None or factor == ONE:
        return row
    return {period: text_of(scaled(value_of(text), factor)) for period, text in row.items()}


def laid_on(row: Mapping[str, str], entries: Periods) -> dict[str, str]:
    if any(map(width, [*row, *entries])):
        return overwrite(row, entries)
    merged = {**row, **entries}
    return {year: text for year, text in merged.items() if text is not None}


class CellEdit(NamedTuple):
    """Values of one series, as `quantity` defines them. Imported series have no definition."""

    name: str
    key: str
    before: Periods
    after: Periods
    quantity: Quantity | None = None

    @property
    def subject(self) -> Subject:
        return (
            Subject("quantity", self.name) if self.name else Subject("source", source_of(self.key))
        )

    @property
    def slot(self) -> object:
        return self.name, self.key

    def make(self, draft: Draft) -> None:
        after = self.after
        if self.quantity:
            now = draft.quantity(self.name)
            if not (now and is_alike(now, self.quantity)):
                return
            given = {period: text for period, text in after.items() if text is not None}
            after = {**after, **in_unit(given, self.quantity.unit, now.unit)}
        cells = draft.cells(self.name)
        cells[self.key] = laid_on(cells.get(self.key, {}), after)
        if not cells[self.key]:
            del cells[self.key]


class FieldEdit(NamedTuple):
    """One field of a definition. Formulas are edited period by period."""

    subject: Subject
    field: str
    before: Any
    after: Any

    @property
    def slot(self) -> object:
        return self.subject, self.field

    def make(self, draft: Draft) -> None:
        definitions, name, value = draft.definitions(self.subject), self.subject.name, self.after
        if (now := definitions.get(name)) is None:
            return
        if self.field == FORMULAS[self.subject.kind]:
            value = laid_on(dict(now)[self.field], value)
        elif self.field == "unit" and isinstance(now, Quantity):
            rows = draft.cells(name).items()
            draft.set_cells(name, {key: in_unit(row, now.unit, value) for key, row in rows})
        definitions[name] = revised(now, {self.field: value})


class Whole(NamedTuple):
    definition: Quantity | Source | None = None
    cells: Cells = {}


class WholeEdit(NamedTuple):
    """A subject comes or goes, or is defined so that nothing of what it held has a meaning."""

    subject: Subject
    before: Whole
    after: Whole

    @property
    def slot(self) -> object:
        return self.subject

    def make(self, draft: Draft) -> None:
        definitions, name = draft.definitions(self.subject), self.subject.name
        definitions.pop(name, None)
        if self.after.definition:
            definitions[name] = self.after.definition
        if self.subject.kind == "quantity":
            draft.set_cells(name, self.after.cells)


class SettingEdit(NamedTuple):
    """The GWP set, or what is declared of a category or a dimension."""

    section: str
    key: str
    before: Any
    after: Any

    @property
    def slot(self) -> object:
        return self.section, self.key

    @property
    def moves_figures(self) -> bool:
        """Whether it can change a weight or a sum. A category's name cannot."""
        if self.section != "categories":
            return True
        old, new = (each or Category() for each in (self.before, self.after))
        return old != new.model_copy(update={"name": old.name, "doubt": old.doubt})

    def make(self, draft: Draft) -> None:
        if self.section == "gwp":
            draft.set_gwp(self.after)
        elif self.after is None:
            draft.section(self.section).pop(self.key, None)
        else:
            draft.section(self.section)[self.key] = self.after


class Renaming(NamedTuple):
    """All that a submission renames. It comes before its other edits, which use the new ids."""

    names: Mapping[str, str]
    before: State
    after: State

    @property
    def slot(self) -> object:
        return "renames"

    def make(self, draft: Draft) -> None:
        draft.restart(self.after)


Edit = CellEdit | FieldEdit | WholeEdit | SettingEdit | Renaming


def backwards(edit: Edit) -> Edit:
    swapped: dict[str, Any] = {"before": edit.after, "after": edit.before}
    return edit._replace(**swapped)


def edited(state: State, edits: list[Edit]) -> State:
    draft = Draft(state)
    for edit in edits:
        edit.make(draft)
    return draft.state()
