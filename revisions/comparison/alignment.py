"""The finest partition that two submissions both have.

A leaf is compared with the leaf of the same key. A leaf that only one side has may lie in some
leaf of the other, or cross it. Those are then compared together, so that more or less detail is
no recalculation. This is settled once, for all leaves, and holds under any filter.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from methods.accounts import Accounts
from methods.accounts.entries import Entry, Exclusion, Key, Term
from methods.accounts.gaps import withheld
from methods.accounts.overlaps import Index, covers, innermost_first
from methods.accounts.sums import add
from methods.units.conversions import mass_conversion
from methods.values import ONE, is_number
from revisions.comparison.partners import (
    ByKey,
    Joins,
    LoneLeaf,
    numbered_years,
    weighs_apart,
    years_of,
)

SIDES = PREVIOUS, LATEST = 0, 1


@dataclass(eq=False, slots=True)
class Pair:
    """The same tonnes on both sides, each term in its entry's unit. `head` names them."""

    head: Entry
    terms: tuple[list[Term], list[Term]] = field(default_factory=lambda: ([], []))
    # It is a parent that only one side estimates, less the parts that both sides do.
    is_opened: bool = False

    @property
    def is_resplit(self) -> bool:
        """Whether it is one source and gas, which the two sides split by other dimensions."""
        old, new = ({term.entry.key for term in terms} for terms in self.terms)
        if not (old and new and old.isdisjoint(new)):
            return False
        return len({(key.source, key.gas) for key in old | new}) == 1

    def in_year(self, year: str) -> "Pair":
        """With only the terms that have a number in a year."""
        old, new = ([t for t in terms if is_number(t.cells.get(year))] for terms in self.terms)
        return Pair(self.head, (old, new), self.is_opened)


class Alignment:
    def __init__(
        self,
        accounts: Sequence[Accounts],
        years: frozenset[str],
        reallocated: Collection[str],
        unmatched: Collection[Key],
    ) -> None:
        """A `reallocated` source lies in no other. An `unmatched` row always lies in its parent."""
        self._accounts, self._years = accounts, years
        self._reallocated, self._unmatched = reallocated, unmatched
        self._gwp = accounts[LATEST].rules.gwp
        # For a parent that only one side estimates: the parts that both do, with the years of that.
        self._opened: dict[Key, dict[Key, set[str]]] = {}
        # For a leaf that is compared within another figure: by year, the head of its pair.
        self._heads: dict[Key, dict[str, Entry]] = {}
        # The figures that the other side has only some parts of, with the years of that.
        self.only_in_parts: dict[Entry, set[str]] = defaultdict(set)
        if in_doubt := self._keys_in_doubt():
            self._align(in_doubt)

    def _keys_in_doubt(self) -> set[Key]:
        """Any other leaf is on both sides and overlaps nothing, so it is compared with itself."""
        old, new = ({entry.key for entry in each.entries} for each in self._accounts)
        return (old ^ new) | {entry.key for each in self._accounts for entry in each.overlapping}

    def _align(self, in_doubt: set[Key]) -> None:
        accounts = self._accounts
        counted = [_by_key(each.leaves) for each in accounts]
        for side in SIDES:
            self._open_parents(side, counted)
        if self._opened:
            counted = [_by_key(self._with_parts(each, each.leaves)) for each in accounts]
        joins = Joins(self._entry_for)
        self._join(joins, in_doubt, counted, counted)
        aside = [_by_key(_set_aside(each)) for each in accounts]
        if any(aside):
            everything = [_by_key([e.residual for e in each.entries]) for each in accounts]
            self._join(joins, in_doubt, aside, everything)
        self._heads = joins.heads()
        for side in SIDES:
            self._place_second_breakdowns(side)

    def _place_second_breakdowns(self, side: int) -> None:
        """A figure that gave way to another breakdown, on one side only, goes with their total."""
        accounts = self._accounts[side]
        if not accounts.crossings:
            return
        others = {entry.key: entry for entry in self._accounts[1 - side].entries}
        for entry in accounts.entries:
            years = entry.excluded_as(Exclusion.CROSSING)
            years -= others[entry.key].series.cells.keys() if entry.key in others else set()
            for total in sorted(accounts.wider(entry), key=innermost_first) if years else ():
                for year in years & total.leaf.numbered:
                    self._heads.setdefault(entry.key, {})[year] = self.head_of(total, year)
                years -= total.leaf.numbered

    @property
    def is_direct(self) -> bool:
        """Whether every leaf is compared with that of its own key."""
        return not (self._heads or self._opened)

    def head_of(self, entry: Entry, year: str) -> Entry:
        """The entry that names the pair which an entry's leaf is in."""
        return self._heads.get(entry.key, {}).get(year, entry)

    def is_opened(self, entry: Entry) -> bool:
        return entry.key in self._opened

    def opened_years(self, part: Entry) -> set[str]:
        """Those in which a figure is compared apart from the parent that stands for it."""
        return set[str]().union(*(parts.get(part.key, ()) for parts in self._opened.values()))

    def pairs(self, old: Sequence[Term], new: Sequence[Term]) -> list[Pair]:
        """Some residuals of each side, by the pairs that they are in."""
        pairs: dict[Key, Pair] = {}
        self._enter(pairs, LATEST, self._with_parts(self._accounts[LATEST], new))
        self._enter(pairs, PREVIOUS, self._with_parts(self._accounts[PREVIOUS], old))
        return list(pairs.values())

    def pairs_between(self, accounts: Accounts, leaves: Sequence[Term]) -> list[Pair]:
        """Those of a state between the sides, which stands in the place of the latest."""
        pairs: dict[Key, Pair] = {}
        self._enter(pairs, LATEST, self._with_parts(accounts, leaves))
        return list(pairs.values())

    def _enter(self, pairs: dict[Key, Pair], side: int, terms: Sequence[Term]) -> None:
        for term in terms:
            for head, own in self._by_head(term):
                if (pair := pairs.get(head.key)) is None:
                    pair = pairs[head.key] = Pair(head, is_opened=self.is_opened(head))
                pair.terms[side].append(own)

    @cached_property
    def whole(self) -> dict[Key, Pair]:
        """Every pair with all its terms, also those that are in no total."""
        old, new = list(self._accounts[PREVIOUS].leaves), list(self._accounts[LATEST].leaves)
        for terms, accounts in zip((old, new), self._accounts, strict=True):
            terms += [e.without(self.opened_years(e.entry)) for e in _set_aside(accounts)]
        return {pair.head.key: pair for pair in self.pairs(old, new)}

    def finer(self) -> Iterator[tuple[int, Term, Entry]]:
        """The leaves that only one side has, each with that side and the figure that holds it."""
        for side in SIDES if self._heads else ():
            for leaf in self._accounts[side].leaves:
                for head, term in self._by_head(leaf):
                    if head.key != leaf.entry.key:
                        pair = self.whole[head.key]
                        resplit = {year for year in term.cells if pair.in_year(year).is_resplit}
                        yield side, term.without(resplit), head

    def _by_head(self, term: Term) -> list[tuple[Entry, Term]]:
        heads = self._heads.get(term.entry.key)
        if heads is None:
            return [(term.entry, term)]
        years: dict[Entry, set[str]] = defaultdict(set)
        for year in term.cells:
            years[heads.get(year, term.entry)].add(year)
        return [(head, term.within(own)) for head, own in years.items()]

    def _open_parents(self, side: int, counted: list[ByKey]) -> None:
        """The other side counts a part and lacks its parent, which stands for the part here."""
        accounts, others = self._accounts[side], counted[1 - side]
        taken: dict[Key, set[str]] = defaultdict(set)
        for parent in accounts.leaves if accounts.has_overlaps else ():
            for hidden in accounts.hidden_in(parent.entry):
                part = hidden.entry
                if not mass_conversion(part.gas, part.unit, parent.entry.unit):
                    continue
                if weighs_apart(part, parent.entry, self._gwp):
                    continue
                years = (
                    years_of(others.get(part.key, ())) & hidden.cells.keys() & parent.cells.keys()
                )
                years -= numbered_years(others.get(parent.entry.key, ())) | taken[part.key]
                if years:
                    self._opened.setdefault(parent.entry.key, {})[part.key] = years
                    taken[part.key] |= years

    def opened_parts(self, accounts: Accounts, parent: Entry) -> list[Term]:
        """The residuals that a parent stands for, and that are compared apart from it."""
        years = self._opened.get(parent.key, {})
        return [
            hidden.entry.residual.within(years[hidden.entry.key].intersection(hidden.cells))
            for hidden in accounts.hidden_in(parent)
            if hidden.entry.key in years
        ]

    def _with_parts(self, accounts: Accounts, terms: Sequence[Term]) -> Sequence[Term]:
        """The same sum, with each opened parent replaced by its parts and what it has beyond."""
        if not self._opened:
            return terms
        found = []
        for term in terms:
            parent, beyond = term.entry, [Term(term.entry, ONE, term.cells)]
            for part in self.opened_parts(accounts, parent):
                part = part.within(term.cells)
                found.append(part.times(ONE.copy_sign(term.factor)))
                scale = mass_conversion(part.entry.gas, part.entry.unit, parent.unit) or ONE
                beyond.append(part.times(-scale / parent.share))
            found.append(term._replace(cells=add(beyond)))
        return found

    @cached_property
    def _indexes(self) -> list[Index]:
        return [Index([*each.entries, *each.implied]) for each in self._accounts]

    @cached_property
    def _entries(self) -> dict[Key, Entry]:
        return {e.key: e for each in self._accounts for e in (*each.implied, *each.entries)}

    def _entry_for(self, entry: Entry) -> Entry:
        """The latest entry of the same key, if there is any."""
        return self._entries.get(entry.key, entry)

    def _join(
        self, joins: Joins, in_doubt: set[Key], leaves: list[ByKey], known: list[ByKey]
    ) -> None:
        """Join each leaf that the other side does not know to its leaves with the same tonnes."""
        for side in SIDES:
            for key, terms in leaves[side].items():
                if key not in in_doubt or not leaves[1 - side]:
                    continue
                if not (years := self._unknown_years(terms, known[1 - side].get(key, ()))):
                    continue
                for term in terms:
                    lone = LoneLeaf(term.entry, side, self._indexes, leaves, self._gwp)
                    others = [each for each in lone.others if self._may_join(term.entry, each)]
                    for year in sorted(years.intersection(term.cells)) if others else ():
                        for other in lone.partners(others, year, key in self._unmatched):
                            joins.join(term.entry, other, year)
                            if covers(other, term.entry) and not lone.has_figure(other, year):
                                self.only_in_parts[other].add(year)

    def _unknown_years(self, terms: list[Term], others: Sequence[Term]) -> frozenset[str]:
        if len(terms) == len(others) == 1 and terms[0].cells is others[0].cells:
            return frozenset()
        return self._years.intersection(self._stated(terms) - self._stated(others))

    def _stated(self, terms: Sequence[Term]) -> set[str]:
        """An imported figure that is confidential is still in the figure above it."""
        years = years_of(terms)
        for term in terms:
            if not term.series.computed and any(each.wider(term.entry) for each in self._accounts):
                years -= withheld(term.series)
        return years

    def _may_join(self, entry: Entry, other: Entry) -> bool:
        if entry.source in self._reallocated and entry.source != other.source:
            return False
        if entry.gas == other.gas and entry.key.blend != other.key.blend:
            return False  # A blend's row is weighed as a whole.
        return not (weighs_apart(entry, other, self._gwp) or weighs_apart(other, entry, self._gwp))


def _by_key(terms: Sequence[Term]) -> ByKey:
    found: ByKey = {}
    for term in terms:
        found.setdefault(term.entry.key, []).append(term)
    return found


def _set_aside(accounts: Accounts) -> list[Term]:
    """The residuals of memo items, and of figures that another stands for."""
    terms = []
    for entry in (*accounts.entries, *accounts.implied):
        if entry.is_memo:
            terms.append(entry.leaf)
        if entry.excluded:
            terms.append(entry.residual.within(entry.excluded_as(Exclusion.INCLUDED)))
    return [term for term in terms if term.cells]
