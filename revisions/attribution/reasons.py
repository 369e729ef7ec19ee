"""The recorded changes that stand between two submissions, and which of them moved what."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import NamedTuple

from ledger import events
from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import REPORTED, Origin, Provenance
from ledger.state import State
from methods.definitions import Quantity, Source, labels_of
from methods.dependencies import definition, formulas, upstream
from methods.formulas import Subject
from methods.periods import Years, covers
from methods.series import Pairs, source_of, split_key
from revisions.accounts.renames import common_names
from revisions.accounts.selection import View
from revisions.attribution.edits import Holding, differing, movers
from revisions.attribution.mixing import aspect_of, equations, named_in
from revisions.wording.origins import distinct

# Besides its formulas, the fields of a definition that can move a figure.
_CALCULATING = ("gas", "memo", "part_of", "fill", "dimensions", "role", "gives")


class Touch(NamedTuple):
    """A change that moved a cell. `covering` is whether only one side has a number there."""

    key: str
    period: str
    origin: Origin
    covering: bool


class Between:
    """Each submission between two names the change that brought a value to where it left it.

    A change that was undone or overwritten before its submission was made is behind nothing.
    """

    def __init__(
        self,
        history: History,
        previous: Inventory,
        latest: Inventory,
        years: Years,
        view: View,
        sources: Collection[str] | None = None,
    ) -> None:
        """With `sources`, the imported cells of all others are passed over."""
        self._view, self._sources = view, sources
        self._history, self._sides, self._years = history, (previous, latest), years
        self._touches: dict[str, list[Touch]] = {}
        self._by_key: dict[str, dict[str, list[Touch]]] = {}

    @cached_property
    def _steps(self) -> list[tuple[State, State, Provenance]]:
        """The state before and after each submission that only one side descends from."""
        history = self._history
        first, second = (set(history.ancestry(side.name)) for side in self._sides)
        return [
            (
                history.state(s.base),
                history.state(s.name),
                Provenance(history, history.entries(s.name)),
            )
            for s in sorted(first ^ second, key=lambda each: each.opened)
        ]

    @cached_property
    def _own_names(self) -> list[dict[str, str]]:
        return [{new: old for old, new in names.items()} for names in common_names(self._sides)]

    def _labels(self, name: str, key: str) -> dict[str, str]:
        if name == REPORTED:
            _, gas, _, labels = split_key(key)
            return {"gas": gas, **dict(labels)}
        shapes = {q.dimensions for s in self._sides if (q := s.state.quantities.get(name))}
        return dict(zip(shapes.pop(), labels_of(key), strict=True)) if len(shapes) == 1 else {}

    def _of_cells(self, name: str) -> list[Touch]:
        if name not in self._touches:
            old, new = (Holding.of(side.state, name) for side in self._sides)
            if name == REPORTED and (chosen := self._sources) is not None:
                old, new = (
                    Holding({k: row for k, row in each.cells.items() if source_of(k) in chosen})
                    for each in (old, new)
                )
            spots = differing(old, new)
            if self._view.where:
                spots = {spot for spot in spots if self._view.admits(self._labels(name, spot[0]))}
            self._touches[name] = [
                Touch(*spot, origin, type(old.at(*spot)) is not type(new.at(*spot)))
                for start, _, provenance in (self._steps if spots else ())
                for spot, origin in movers(start, provenance.changes_to(name), name, spots)
            ]
        return self._touches[name]

    def _of_definition(self, subject: Subject, years: Years) -> list[Origin]:
        def moving(*states: State) -> set[tuple[str, str]]:
            """Each field that differs, and for a formula each year."""
            old, new = (dict(definition(state, subject) or ()) for state in states)
            written = "method" if subject.kind == "source" else "formula"
            if not (old and new):
                return {(written, "")} if old or new else set()
            found = {(field, "") for field in _CALCULATING if old.get(field) != new.get(field)}
            if old[written] != new[written]:
                was, now = (equations(side[written], years) for side in (old, new))
                found |= {(written, year) for year in years if was.get(year) != now.get(year)}
            return found

        fields = {field for field, _ in moving(*(side.state for side in self._sides))}
        return distinct(
            provenance.of_field(subject, field, year, earliest=True)
            for before, after, provenance in (self._steps if fields else ())
            for field, year in moving(before, after)
            if field in fields
        )

    def of_field(self, subject: Subject, field: str) -> list[Origin]:
        """The changes to any field, even one that moves no figure."""
        return distinct(provenance.of_field(subject, field) for _, _, provenance in self._steps)

    def _of_declaration(self, kind: type[events.Event], key: str = "") -> list[Origin]:
        return distinct(provenance.of_declaration(kind, key) for _, _, provenance in self._steps)

    def of_values(self, name: str, key: str, years: Years) -> list[Origin]:
        """Behind one series of a quantity, or failing that behind the quantity."""
        if name not in self._by_key:
            self._by_key[name] = defaultdict(list)
            for each in self._of_cells(name):
                self._by_key[name][each.key].append(each)
        own = self._by_key[name][key]
        found = _within(own, years) or _within(own, self._years)
        return distinct(e.origin for e in found) or self._of_inputs(
            [Subject("quantity", name)], years
        )

    def _of_inputs(
        self, subjects: Iterable[Subject], years: Years, covering: bool | None = None
    ) -> list[Origin]:
        """Behind some inputs and all they rest on. Other years count only if nothing else does.

        With `covering`, only changes that gave or took a number count, or only those that did not.
        """
        defining: list[Origin] = []
        near: list[Touch] = []
        far: list[Touch] = []
        # What only the previous side rested on fell away by a change to what is still there.
        for subject in upstream(state := self._sides[1].state, subjects):
            defining += self._of_definition(subject, years)
            if subject.kind == "quantity":
                far += (own := self._of_cells(subject.name))
                filled = getattr(state.quantities.get(subject.name), "fill", ())
                covering = None if _has_stand_in(definition(state, subject)) else covering
                near += _within(own, self._years if filled else years)
        near = [each for each in near if each.covering == covering] or near
        return distinct([*defining, *(e.origin for e in near)]) or distinct(e.origin for e in far)

    @cached_property
    def _imported(self) -> dict[str, dict[Pairs, list[Touch]]]:
        """By source, and then by the gas and the labels."""
        found: dict[str, dict[Pairs, list[Touch]]] = defaultdict(lambda: defaultdict(list))
        for each in self._of_cells(REPORTED):
            source, gas, _, labels = split_key(each.key)
            found[source][("gas", gas), *labels].append(each)
        return found

    def of_reported(self, source: str, labels: Pairs, years: Years) -> list[Origin]:
        """Behind one imported series."""
        names = {own.get(source, source) for own in self._own_names}
        own = (each for name in names for each in self._imported[name].get(labels, ()))
        return distinct(each.origin for each in _within(own, years))

    def of_cause(
        self, source: str, cause: str, years: Years = (), *, as_row: bool = False
    ) -> list[Origin]:
        """The changes behind one cause in one source, in some years or in all.

        An input that only one equation names is the method's as a cause, but `as_row` of a
        change log it stands with the others of its role.
        """
        if cause == "gwp":
            return self._of_declaration(events.GwpChosen)
        names, years = [own.get(source, source) for own in self._own_names], years or self._years
        defined = [
            side.state.sources.get(name) for side, name in zip(self._sides, names, strict=True)
        ]
        rows = (own for name in set(names) for own in self._imported[name].values())
        touches = _within((each for own in rows for each in own), years)
        covering = cause == "coverage"
        imported = [e.origin for e in touches if as_row or e.covering == covering]
        own = distinct(
            each
            for name in set(names)
            for each in self._of_definition(Subject("source", name), years)
        )
        inputs: dict[str, list[Subject]] = defaultdict(list)
        named = [named_in(found, years) if found else () for found in defined]
        for side, subjects in zip(self._sides, named, strict=True):
            for subject in subjects:
                shared = as_row or all(subject in each for each in named)
                inputs[aspect_of(side, subject) if shared else "method"].append(subject)

        def behind(*aspects: str) -> list[Origin]:
            vague = as_row or cause == "method" or any(map(_has_stand_in, defined))
            chosen = (subject for aspect in aspects for subject in inputs[aspect])
            return self._of_inputs(chosen, years, None if vague and not covering else covering)

        if cause == "method":
            return distinct([*own, *behind("method")]) or behind(*list(inputs))
        if not covering:
            return distinct([*behind(cause), *(imported if cause == "reported" else ())]) or own
        if any(defined) and not all(each and each.method for each in defined):
            return own
        return (
            distinct([*imported, *behind("activity", "reported", "factor")])
            or own
            or self._of_declaration(events.CategoriesDeclared, source)
        )


def _has_stand_in(found: Source | Quantity | None) -> bool:
    """Where something stands in for a missing value, giving one covers nothing new."""
    return bool(getattr(found, "fill", ())) or any("first(" in text for text in formulas(found))


def _within(touches: Iterable[Touch], years: Years) -> list[Touch]:
    return [
        each
        for each in touches
        if each.period in years
        or (not each.period.isdecimal() and any(covers(each.period, year) for year in years))
    ]
