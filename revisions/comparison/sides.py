"""The accounts of the submissions that a question is about, and the entries that it selects."""

from array import array
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ledger.intake.proposal.declarations import additive
from ledger.inventory import Inventory
from ledger.sealing.caches import Narrowed
from methods.accounts import Accounts
from methods.accounts.entries import (
    PARTY,
    ByYear,
    Entry,
    Rules,
    Term,
    add,
    separates,
    with_own_totals,
)
from methods.categories import identity
from methods.definitions import CATEGORY, Dimension
from methods.problems import Refusal, located, quoted, refuse, suggest
from methods.series import Series
from revisions.comparison.matching import Unmatched
from revisions.comparison.renames import Renames
from revisions.comparison.selection import Choice, View
from revisions.wording.naming import Naming

_LONG = 100


def identity_of(terms: Sequence[Term]) -> Hashable:
    """The same for the same sum, as long as someone holds on to its terms."""
    places = array("Q", [id(term.cells) for term in terms])
    return places.tobytes(), tuple([term.factor for term in terms])


class Sides:
    """`accounts` have all that bears on the selection; `selected` are the entries asked for."""

    def __init__(self, inventories: Sequence[Inventory], view: View) -> None:
        self.inventories, self.view = inventories, view
        self._sums: dict[Hashable, tuple[Sequence[Term], ByYear]]
        self._sums = inventories[-1].remembered("sums", dict)
        self.renames = Renames(inventories)
        self.unmatched = Unmatched(inventories)
        self.choice: Choice | None = None
        if view.sources:
            self.choice = Choice(inventories, view.sources, self.renames, view.with_parts)
        self.chosen = self.choice.ids(inventories) if self.choice else None
        loaded = [self._bearing(side) for side in inventories]
        everything = [each for series in loaded for each in series]
        self._asked = self._asked_dimensions(everything)
        declared = {n: each for side in inventories for n, each in side.state.dimensions.items()}
        self._rules = Rules.of(everything, declared | self._asked, "")
        self.accounts = [
            self._whole(side, series) for side, series in zip(inventories, loaded, strict=True)
        ]
        of_sources = [
            self._of_sources(*pair) for pair in zip(inventories, self.accounts, strict=True)
        ]
        self.dimensions = sorted(
            {name for labels in {e.labels for own in of_sources for e in own} for name, _ in labels}
        )
        self.attributes = self._attributes()
        self.selected = self._filtered(of_sources, everything)

    def _bearing(self, side: Inventory) -> list[Series]:
        """Of the sources with an equation, only the chosen and their relatives are computed."""
        if self.chosen is None:
            return side.series()
        own = [name for name in side.state.sources if name in self.chosen]
        series, steps = side.computed(own), set(map(identity, self.chosen))
        above = {step for name in self.chosen for step in side.tree.place(name)[:-1]}
        for name in side.state.sources:
            is_relative = identity(name) in above or not steps.isdisjoint(side.tree.place(name))
            if is_relative and name not in self.chosen:
                with suppress(Refusal):  # It was not asked for, and a draft may be unfinished.
                    series = series + side.computed([name])
        return series + side.reported

    def _asked_dimensions(self, series: list[Series]) -> dict[str, Dimension]:
        """Those that the question itself declares."""
        found: dict[str, Dimension] = {}
        if self.view.adds_up or self.view.totals:
            labels: dict[str, set[str]] = {}
            for name, label in {pair for each in series for pair in each.labels}:
                labels.setdefault(name, set()).add(label)
            with located("--adds-up and --total", [] if self.view.is_lenient else None):
                found = additive(labels, self.view.adds_up, self.view.totals)
        return found

    def rules_of(self, side: Inventory) -> Rules:
        """A submission keeps its own total labels and GWP set, and else has the other's."""
        other = max(each.state.gwp for each in self.inventories)
        declared = with_own_totals(self._rules.declared, side.state.dimensions) | self._asked
        return replace(self._rules, declared=declared, gwp=side.state.gwp or other)

    @property
    def rules(self) -> Rules:
        return self.accounts[-1].rules

    def _whole(self, side: Inventory, series: list[Series]) -> Accounts:
        """Several questions of one command share the accounts of a whole submission."""
        if self.view.narrows or self.unmatched:
            return self.accounts_of(side, series)
        key = Accounts, self.rules_of(side), self.renames.of(side)
        return side.remembered(key, lambda: self.accounts_of(side, series))

    def add(self, terms: Sequence[Term]) -> ByYear:
        """As `add`. A long sum, such as a national total, is worked out once."""
        if len(terms) < _LONG:
            return add(terms)
        key = identity_of(terms)
        if key not in self._sums:
            self._sums[key] = terms, add(terms)
        return self._sums[key][1]

    def accounts_of(self, side: Inventory, series: Iterable[Series]) -> Accounts:
        """Any series of any state between the sides. Parties that are not asked for are spared."""
        rules, view = self.rules_of(side), self.view
        if self.unmatched:
            series = [each for each in series if each not in self.unmatched]
        apart = {name: "" for name in view.where if separates(name, rules.declared)}
        if apart and not rules.home:
            series = [
                s for s in series if view.admits(apart | dict(p for p in s.labels if p[0] in apart))
            ]
        return Accounts(
            series, side.tree, rules, self.renames.of(side), is_flat=isinstance(side, Narrowed)
        )

    def _of_sources(self, side: Inventory, accounts: Accounts) -> list[Entry]:
        if self.choice is None:
            return accounts.entries
        sources = {entry.series.source for entry in accounts.entries}
        chosen = {source for source in sources if self.choice.has(side, source)}
        return [
            entry
            for entry in accounts.entries
            if entry.series.source in chosen
            and (not entry.by_category or self.view.has_category(entry.source, dict(entry.labels)))
        ]

    @cached_property
    def naming(self) -> Naming:
        return Naming([side.state for side in self.inventories], self.view.lang)

    @cached_property
    def has_categories(self) -> bool:
        """Whether a chosen source is over categories."""
        return any(
            source.by_category and (self.chosen is None or name in self.chosen)
            for side in self.inventories
            for name, source in side.state.sources.items()
        )

    def _attributes(self) -> set[str]:
        """Dimensions asked for that are no labels, but say something of a source."""
        asked = {*self.view.by, *self.view.where} - {"source", "gas", "year", *self.dimensions}
        asked -= {name for name in self.view.where if name in self._rules.unsummed}
        if CATEGORY in (*self.view.by, *self.view.where) and self.has_categories:
            asked.add(CATEGORY)
        if not asked:
            return set()
        categories = (each for side in self.inventories for each in side.categories.values())
        offered = {"category", *(name for each in categories for name in each.groups)}
        for name in () if self.view.is_lenient else asked - offered:
            known = sorted({"source", "gas", *self.dimensions, *offered})
            raise refuse(
                f"dimension {quoted(name)}", "these sources do not have it", suggest(name, known)
            )
        return asked

    def labels_of(self, entry: Entry) -> dict[str, str]:
        labels = {"gas": entry.series.gas, **dict(entry.labels)}
        if self.attributes:
            own = {"category": entry.category.code or entry.series.source, **entry.category.groups}
            labels |= {name: own.get(name, "") for name in self.attributes}
        return labels

    def _has_label(self, entry: Entry, name: str) -> bool:
        if name == "gas" and not self.view.by_source and self.view.admits_label(name, entry.gas):
            return True  # A component of a blend.
        return self.view.admits_label(name, self.labels_of(entry).get(name, ""))

    def _filtered(self, found: list[list[Entry]], everything: list[Series]) -> list[list[Entry]]:
        for name, label in self.view.where.items():
            kept = [[entry for entry in own if self._has_label(entry, name)] for own in found]
            if not any(kept) and not self.view.is_lenient:
                known = {self.labels_of(entry).get(name, "") for own in found for entry in own}
                known = known or {dict(each.labels).get(name, "") for each in everything}
                remedy = suggest(label, sorted(known - {""}))
                raise refuse(f"{name} {quoted(label)}", "nothing here has it", remedy)
            found = kept
        return found

    def select(self, side: Inventory, accounts: Accounts) -> list[Entry]:
        """The entries that the view admits, of any state between the sides."""
        return [
            entry
            for entry in self._of_sources(side, accounts)
            if all(self._has_label(entry, name) for name in self.view.where)
        ]

    def is_named(self, entry: Entry) -> bool:
        """A memo item counts in a sum that asks for it by name, or by its labels."""
        if entry.memo_by:
            return entry.memo_by <= self.view.where.keys()
        return bool(self.choice and identity(entry.source) in self.choice.named)

    @cached_property
    def lone_parties(self) -> list[set[str]]:
        """For each side, the parties that another side lacks."""
        parties = [
            {dict(context).get(PARTY, "") for context in {entry.context for entry in own.entries}}
            for own in self.accounts
        ]
        shared = parties[0].intersection(*parties) | {""}
        return [own - shared for own in parties]

    def is_lone(self, entry: Entry) -> bool:
        return any(
            (PARTY, party) in entry.context for parties in self.lone_parties for party in parties
        )

    @cached_property
    def own_accounts(self) -> list[Accounts]:
        """The accounts of the selection alone, as if the submissions had nothing else."""
        if not self.view.narrows:
            return self.accounts
        return [
            self.accounts_of(side, {id(entry.series): entry.series for entry in own}.values())
            for side, own in zip(self.inventories, self.selected, strict=True)
        ]
