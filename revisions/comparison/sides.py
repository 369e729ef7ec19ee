"""The accounts of the submissions that a question is about, and the entries that it selects."""

from array import array
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

from ledger.intake.proposal.declarations import additive
from ledger.inventory import Inventory
from methods.accounts import Accounts
from methods.accounts.entries import (
    PARTY,
    ByYear,
    Entry,
    Rules,
    Term,
    rules_for,
    separates,
    with_own_totals,
)
from methods.accounts.land import land_categories
from methods.accounts.sums import add
from methods.categories import EVERYTHING, identity
from methods.definitions import CATEGORY, Dimension, Pairs
from methods.problems import Refusal, located, quoted, refuse, suggest
from methods.series import Series
from revisions.comparison.forms import Unmatched
from revisions.comparison.renames import Renames
from revisions.comparison.selection import Choice, View
from revisions.wording.naming import Naming

LONG = 100  # Terms, from which a sum is worth keeping.


def identity_of(terms: Sequence[Term]) -> Hashable:
    """The same for the same sum, as long as someone holds on to its terms."""
    places = array("Q", [id(term.cells) for term in terms])
    return places.tobytes(), tuple([term.factor for term in terms])


class Sides:
    """`accounts` are built before any filter, and `selected` are the entries that it admits."""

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
        loaded = [self._load(side) for side in inventories]
        everything = [each for series in loaded for each in series]
        self._asked = self._asked_dimensions(everything)
        declared = {n: each for side in inventories for n, each in side.state.dimensions.items()}
        self._rules = rules_for(everything, declared | self._asked)
        lands = [
            land_categories(own, side.tree) for side, own in zip(inventories, loaded, strict=True)
        ]
        self._lands = {
            side.name: land for side, land in zip(inventories, lands, strict=True) if land
        }
        self.accounts = [
            self._shared_accounts(side, own) for side, own in zip(inventories, loaded, strict=True)
        ]
        of_sources = [
            self._of_sources(*pair) for pair in zip(inventories, self.accounts, strict=True)
        ]
        self.dimensions = sorted(
            {name for labels in {e.labels for own in of_sources for e in own} for name, _ in labels}
        )
        self.attributes = self._attributes()
        self.selected = self._filtered(of_sources, everything)

    @cached_property
    def _relatives(self) -> set[str]:
        """The sources with an equation that lie above or under a chosen one, on any side."""
        found, chosen = set(), self.chosen or set()
        steps = set(map(identity, chosen))
        for side in self.inventories if chosen else ():
            above = {step for name in chosen for step in side.tree.place(name)} - {EVERYTHING}
            for name in side.state.sources:
                if identity(name) in above or not steps.isdisjoint(side.tree.place(name)):
                    found.add(self.renames.common(side.state, name))
        return found

    def _load(self, side: Inventory) -> list[Series]:
        """A source with an equation is computed only if it can overlap a chosen one."""
        if self.chosen is None:
            return side.series()
        series = side.computed([name for name in side.state.sources if name in self.chosen])
        for name in side.state.sources:
            is_relative = self.renames.common(side.state, name) in self._relatives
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
        """A submission keeps its own total labels, GWP set and land, and else has another's."""
        declared = with_own_totals(self._rules.declared, side.state.dimensions) | self._asked
        gwp = side.gwp or next((each.gwp for each in self.inventories[::-1] if each.gwp), side.gwp)
        land = self._lands.get(side.name) or next(reversed(self._lands.values()), ())
        return self._rules._replace(declared=declared, gwp=gwp, land=land)

    @property
    def rules(self) -> Rules:
        return self.accounts[-1].rules

    def _shared_accounts(self, side: Inventory, series: list[Series]) -> Accounts:
        """The questions of one command share the accounts that have the same series."""
        loaded = (self.chosen, self._relatives) if side.state.sources else None
        key = Accounts, self.rules_of(side), self.renames.of(side), loaded, self._parties
        return side.remembered(key, lambda: self.accounts_of(side, series))

    @cached_property
    def _parties(self) -> dict[str, str]:
        """Each party has accounts of its own, so those that are not asked for need none."""
        if self._rules.home:
            return {}
        asked = self.view.where.items()
        return {name: label for name, label in asked if separates(name, self._rules.declared)}

    def accounts_of(
        self, side: Inventory, series: Iterable[Series], rules: Rules | None = None
    ) -> Accounts:
        """Of one of the sides, or of a state between them."""
        for name in self._parties:
            admits = self.view.admits_label
            series = [each for each in series if admits(name, dict(each.labels).get(name, ""))]
        return Accounts(series, side.tree, rules or self.rules_of(side), self.renames.of(side))

    @cached_property
    def whole_accounts(self) -> Accounts:
        """The latest's, with every source that has an equation."""
        latest = self.inventories[-1]
        if self.chosen is None or self.chosen.issuperset(latest.state.sources):
            return self.accounts[-1]
        series = latest.series()
        rules = self.rules._replace(land=land_categories(series, latest.tree))
        return self.accounts_of(latest, series, rules)

    def add(self, terms: Sequence[Term]) -> ByYear:
        """As `add`. A long sum, such as a national total, is worked out once."""
        if len(terms) < LONG:
            return add(terms)
        if not self.is_added(terms):
            self.keep(terms, add(terms))
        return self._sums[identity_of(terms)][1]

    def is_added(self, terms: Sequence[Term]) -> bool:
        return len(terms) >= LONG and identity_of(terms) in self._sums

    def keep(self, terms: Sequence[Term], total: ByYear) -> None:
        if len(terms) >= LONG:
            self._sums[identity_of(terms)] = terms, total

    def _of_sources(self, side: Inventory, accounts: Accounts) -> list[Entry]:
        entries = accounts.entries
        if self.unmatched:
            entries = [entry for entry in entries if entry.series not in self.unmatched]
        if self.choice is None:
            return entries
        sources = {entry.series.source for entry in entries}
        chosen = {source for source in sources if self.choice.has(side, source)}
        entries = [entry for entry in entries if entry.series.source in chosen]
        return [
            entry
            for entry in entries
            if not entry.place.by_category
            or self.view.has_category(entry.source, dict(entry.labels))
        ]

    @cached_property
    def _ids(self) -> list[dict[str, str]]:
        return [
            {self.renames.common(side.state, name): name for name in side.state.sources}
            for side in self.inventories
        ]

    def computed_sources(self) -> list[str]:
        """Those that have an equation on any side."""
        return list(dict.fromkeys(name for own in self._ids for name in own))

    def ids(self, source: str) -> list[str | None]:
        """A source's id on each side, where it has an equation."""
        return [own.get(source) for own in self._ids]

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
            category = entry.place.category
            own = {"category": category.code or entry.series.source, **category.groups}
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
        if entry.place.memo_by:
            return entry.place.memo_by <= self.view.where.keys()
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
        return self._is_lone(entry.context)

    def _is_lone(self, context: Pairs) -> bool:
        return any((PARTY, party) in context for parties in self.lone_parties for party in parties)

    def shared(self, entries: list[Entry]) -> list[Entry]:
        """Without the parties that only one side has."""
        if not any(self.lone_parties):
            return entries
        lone = set(filter(self._is_lone, {entry.context for entry in entries}))
        return [entry for entry in entries if entry.context not in lone]
