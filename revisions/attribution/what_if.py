"""A submission recomputed with the equation, the factors or the activity data of another."""

from collections.abc import Mapping

from ledger.inventory import Inventory
from methods.formulas.arrays import Array, overlaid
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import definition
from methods.formulas.parsing import Node, Subject
from methods.formulas.reshaping import LabelMap
from methods.periods import Years, spans
from methods.problems import Invalid
from revisions.attribution.mixing import aspect_of, is_stock
from revisions.comparison.renames import common_names
from revisions.wording.words import joined, say, term


class WhatIf(Inventory):
    """Nothing is written. An input that its donor lacks stays as it is, and a note says so."""

    def __init__(self, own: Inventory, donors: Mapping[str, Inventory], lang: str) -> None:
        years = [year for year in own.years if year in donors.get("activity", own).years]
        super().__init__(own.name, own.state, tuple(years))
        self.notes: dict[str, None] = {}
        self.calculator = _Borrowing(own, donors, self.notes, lang)
        if dropped := [year for year in own.years if year not in years]:
            self.notes[
                say("note.not_covered", lang, name=donors["activity"].name, what=spans(dropped))
            ] = None
        lent = [
            say("title.borrowed", lang, what=term("cause", a, lang), name=d.name)
            for a, d in donors.items()
        ]
        self.title = say("title.what_if", lang, name=own.name, borrowed=joined(lent, lang))


class _Borrowing(Calculator):
    def __init__(
        self, own: Inventory, donors: Mapping[str, Inventory], notes: dict[str, None], lang: str
    ) -> None:
        super().__init__(own.state)
        self._own, self._donors, self._notes, self._lang = own, donors, notes, lang
        self._lender = donors.get("method", own)
        theirs, self._common = common_names([self._lender, own])
        self._lenders_ids = {common: old for old, common in reversed(theirs.items())}

    def _note(self, name: str, donor: Inventory, what: str = "") -> None:
        self._notes[
            say(
                "note.kept_own" if what else "note.not_lent",
                self._lang,
                quantity=name,
                name=donor.name,
                what=what,
            )
        ] = None

    def first_named(self, node: Node) -> int:
        sides = (self._own, *self._donors.values())
        return min(side.calculator.first_named(node) for side in sides)

    def _holders(self, subject: Subject) -> list[Inventory]:
        """The submissions that have an input, the one to take it from first."""
        holders = [
            side for side in (self._own, *self._donors.values()) if definition(side.state, subject)
        ]
        donor = self._donors.get(aspect_of(holders[0], subject))
        if donor and donor not in holders:
            self._note(subject.name, donor)
        return list(
            dict.fromkeys(sorted(holders, key=lambda side: side is not (donor or self._own)))
        )

    def work_out(self, subject: Subject, years: Years) -> Array:
        if subject.kind == "source":
            lender, name = self._lender, self._common.get(subject.name, subject.name)
            source = lender.state.sources.get(self._lenders_ids.get(name, name))
            if not (source and source.method) and subject.name in self.model.sources:
                if lender is not self._own:
                    self._note(subject.name, lender)
                source = self.model.sources[subject.name]
            assert source
            unit = self.model.sources.get(subject.name, source).unit
            return self.emissions(subject.name, source.model_copy(update={"unit": unit}), years)
        first, *others = self._holders(subject)
        is_own = first is self._own and first.state.quantities[subject.name].formula
        if is_own or is_stock(self._own, subject):
            return super().work_out(subject, years)  # What it is derived from may be borrowed.
        array = first.calculator.value(subject, years)
        if self._own in others and aspect_of(first, subject) != "factor":
            own = self._own.calculator.value(subject, years)
            lost = [key for key in own.rows if key not in array.rows]
            if lost and own.dimensions == array.dimensions:
                what = f"{subject.name} [{joined([' '.join(key) for key in lost], self._lang)}]"
                self._notes[say("note.not_covered", self._lang, name=first.name, what=what)] = None
        for other in others if aspect_of(first, subject) == "factor" else ():
            try:
                wider = overlaid([array, other.calculator.value(subject, years)], subject.name)
            except Invalid:
                continue
            if lent := [
                (key, year) for key, year, _ in wider.cells() if array.get(key, year) is None
            ]:
                labels = list(dict.fromkeys(" ".join(key) for key, _ in lent if key))
                self._note(
                    subject.name,
                    first,
                    f"{joined(labels, self._lang)} {spans(year for _, year in lent)}".strip(),
                )
                array = wider
        return array

    def mapping(self, name: str, years: Years) -> LabelMap:
        return self._holders(Subject("quantity", name))[0].calculator.mapping(name, years)
