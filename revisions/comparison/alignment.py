"""The finest partition that two submissions both have.

A leaf is compared with the leaf of the same key. A leaf that only one side has may lie in some
leaf of the other, or cross it. Those are then compared together, so that more or less detail is
no recalculation. This is settled once, for all leaves, and holds under any filter.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from methods.accounts import Accounts
from methods.accounts.crossings import around_both
from methods.accounts.entries import Entry, Exclusion, Key, Term
from methods.accounts.gaps import withheld
from methods.accounts.leaves import is_last_digits, residual_of, states_amount
from methods.accounts.overlaps import Index, covers, covers_overlap, includes, innermost_first
from methods.accounts.sums import add
from methods.units.conversions import gas_conversion, mass_conversion
from methods.units.gases import family
from methods.units.potentials import GwpSet, potential
from methods.values import ONE, is_number

SIDES = PREVIOUS, LATEST = 0, 1
ByKey = dict[Key, list[Term]]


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
        joins = _Joins(self._entry_for)
        self._join(joins, in_doubt, counted, counted)
        aside = [_by_key(_set_aside(each)) for each in accounts]
        if any(aside):
            everything = [_by_key([e.residual for e in each.entries]) for each in accounts]
            self._join(joins, in_doubt, aside, everything)
        self._heads = joins.heads()

    @property
    def is_direct(self) -> bool:
        """Whether every leaf is compared with that of its own key."""
        return not (self._heads or self._opened)

    def head_of(self, entry: Entry, year: str) -> Entry:
        """The entry that names the pair which an entry's leaf is in."""
        return self._heads.get(entry.key, {}).get(year, entry)

    def is_opened(self, entry: Entry) -> bool:
        return entry.key in self._opened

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
        old, new = ([*each.leaves, *_set_aside(each)] for each in self._accounts)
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
                if _weighs_apart(part, parent.entry, self._gwp):
                    continue
                years = _years(others.get(part.key, ())) & hidden.cells.keys() & parent.cells.keys()
                years -= _numbered(others.get(parent.entry.key, ())) | taken[part.key]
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
        self, joins: "_Joins", in_doubt: set[Key], leaves: list[ByKey], known: list[ByKey]
    ) -> None:
        """Join each leaf that the other side does not know to its leaves with the same tonnes."""
        for side in SIDES:
            for key, terms in leaves[side].items():
                if key not in in_doubt or not leaves[1 - side]:
                    continue
                if not (years := self._unknown_years(terms, known[1 - side].get(key, ()))):
                    continue
                for term in terms:
                    lone = _Lone(term.entry, side, self._indexes, leaves, self._gwp)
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
        years = _years(terms)
        for term in terms:
            if not term.series.computed and any(each.wider(term.entry) for each in self._accounts):
                years -= withheld(term.series)
        return years

    def _may_join(self, entry: Entry, other: Entry) -> bool:
        if entry.source in self._reallocated and entry.source != other.source:
            return False
        if entry.gas == other.gas and entry.key.blend != other.key.blend:
            return False  # A blend's row is weighed as a whole.
        return not (
            _weighs_apart(entry, other, self._gwp) or _weighs_apart(other, entry, self._gwp)
        )


class _Lone:
    """A leaf that only one side has, and the figures around it on both sides."""

    def __init__(
        self, entry: Entry, side: int, indexes: list[Index], leaves: list[ByKey], gwp: GwpSet
    ) -> None:
        self._entry, self._gwp = entry, gwp
        self._own_leaves, self._other_leaves = leaves[side], leaves[1 - side]
        others = [each for each in indexes[1 - side].around(entry) if each.key in leaves[1 - side]]
        self.others = sorted(others, key=innermost_first)
        self._around = indexes[side].around(entry) if others else []

    def has_figure(self, other: Entry, year: str) -> bool:
        """Whether this side has a number for a figure of the other."""
        return any(each.key == other.key and each.has_number(year) for each in self._around)

    def partners(self, others: list[Entry], year: str, is_unmatched: bool) -> list[Entry]:
        """The other side's leaves that may have some of its tonnes in a year."""
        entry = self._entry
        found = [each for each in others if self._shares_tonnes(each, year)]
        wider = [each for each in found if covers(each, entry)]
        if is_unmatched and wider:
            return wider[:1]
        if not entry.has_number(year) or is_last_digits(entry, year):
            return [each for each in wider if year not in each.explained][:1]
        return [each for each in found if self._has_room(each, year)]

    def _shares_tonnes(self, other: Entry, year: str) -> bool:
        entry = self._entry
        if other.key == entry.key or year not in _numbered(self._other_leaves[other.key]):
            return False
        is_beside = all(each.key != other.key for each in self._around)
        if is_beside and year in _numbered(self._own_leaves.get(other.key, ())):
            return False  # This side has the other figure too, and adds the two.
        # A figure inside either of the two may have all that they share, and keep them apart.
        between = [(each, self._other_leaves) for each in self.others if includes(other, each)]
        between += [(each, self._own_leaves) for each in self._around if includes(entry, each)]
        return not any(
            covers_overlap(each, entry, other)
            and states_amount(each, year)
            and year in _years(leaves.get(each.key, ()))
            for each, leaves in between
        )

    def _has_room(self, other: Entry, year: str) -> bool:
        """A figure that its parts explain has room only for what is as small as its rounding."""
        entry = self._entry
        if year not in other.explained:
            return True
        if not is_last_digits(other, year):
            factor = gas_conversion(entry.gas, entry.unit, other.unit, self._gwp)
            if not factor or abs(residual_of(entry, year) * factor) <= abs(
                residual_of(other, year)
            ):
                return year in entry.explained or bool(factor)
        # Or this side takes the leaf off the same figure, which then has that much less.
        return any(
            each.key == other.key and residual_of(each, year) * residual_of(entry, year) < 0
            for each in self._around
            if not is_last_digits(each, year)
        )


class _Joins:
    """For each year, the groups of keys that are compared together."""

    def __init__(self, entry_for: Callable[[Entry], Entry]) -> None:
        self._entry_for = entry_for
        self._above: dict[tuple[Key, str], Entry] = {}

    def _head(self, entry: Entry, year: str) -> Entry:
        while (entry.key, year) in self._above:
            entry = self._above[entry.key, year]
        return entry

    def join(self, one: Entry, other: Entry, year: str) -> None:
        one, other = self._head(one, year), self._head(other, year)
        if covers(other, one):
            head = other
        elif covers(one, other):
            head = one
        else:
            head = self._head(around_both(one, other), year)
        for each in (one, other):
            if each.key != head.key:
                self._above[each.key, year] = self._entry_for(head)

    def heads(self) -> dict[Key, dict[str, Entry]]:
        found: dict[Key, dict[str, Entry]] = defaultdict(dict)
        for (key, year), above in self._above.items():
            found[key][year] = self._head(above, year)
        return dict(found)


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


def _years(terms: Sequence[Term]) -> set[str]:
    return set[str]().union(*(term.cells for term in terms))


def _numbered(terms: Sequence[Term]) -> set[str]:
    return set[str]().union(*(term.numbered for term in terms))


def _weighs_apart(entry: Entry, wider: Entry, gwp: GwpSet) -> bool:
    """Whether it is a kind of the gas with a GWP of its own, and so no part of the same mass."""
    is_kind = entry.gas != wider.gas == family(entry.gas)
    return is_kind and potential(wider.gas, gwp) != potential(entry.gas, gwp)
