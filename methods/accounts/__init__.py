"""The accounts of a submission: every tonne stands in exactly one place.

Each series is entered once. Where one figure holds others, through categories, total labels or
gases, those are taken off it, and what remains is a leaf of its own. The leaves add up to every
total. An entry that cannot be opened so is kept out, and says what stands for it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from methods.accounts.entries import Entry, Rules, Term, entries_for
from methods.accounts.gaps import Missing, gaps
from methods.accounts.nesting import link
from methods.accounts.remainders import is_slight, settle
from methods.categories import Tree
from methods.definitions import Pairs
from methods.periods import Years
from methods.series import Series
from methods.units.gases import ALL_GASES
from methods.values import ONE


class Accounts:
    """`names` give sources the ids that they have in a comparison.

    `is_flat` spares the search for levels where there are known to be none.
    """

    def __init__(
        self,
        series: Iterable[Series],
        tree: Tree,
        rules: Rules,
        names: Mapping[str, str] | None = None,
        *,
        is_flat: bool = False,
    ) -> None:
        self.tree, self.rules = tree, rules
        self._gaps: dict[Years, list[Missing]] = {}
        inventories: dict[Pairs, list[Entry]] = defaultdict(list)
        for entry in entries_for(series, tree, rules, names or {}):
            inventories[entry.context].append(entry)
        self.entries: list[Entry] = []
        # Rests that no series stands for. They are leaves, but belong to no row by source.
        self.derived: list[Entry] = []
        # Figures of a sector that include gases which the inventory gives without a category.
        self.overlaps: list[Term] = []
        for entries in inventories.values():
            if is_flat:
                self.entries += entries
            else:
                self._enter(entries, may_place=True)

    def _enter(self, entries: list[Entry], may_place: bool) -> None:
        derived, overlaps = settle(link(entries, self.rules), self.rules.gwp, self.tree.land)
        spacious = {
            term.entry.sector
            for term in overlaps
            if not all(is_slight(term.entry, year) for year in term.cells)
        }
        if may_place and len(spacious) == 1:
            # Only one sector has room for those gases, so that is where they are.
            self._enter([self._placed(each, min(spacious)) for each in entries], may_place=False)
            return
        self.entries += entries
        self.derived += derived
        self.overlaps += overlaps

    def _placed(self, entry: Entry, sector: str) -> Entry:
        fresh = entry.unlinked()
        if entry.standing != "total" or entry.restated or ALL_GASES not in entry.baskets:
            return fresh
        return replace(fresh, standing="part", sector=sector, place=self.tree.place(sector))

    @cached_property
    def leaves(self) -> list[Term]:
        """What counts, each in its own unit."""
        return [
            Term(entry, entry.share, entry.cells)
            for entry in (*self.entries, *self.derived)
            if entry.cells and entry.standing != "memo"
        ]

    def gaps(self, years: Years) -> list[Missing]:
        if years not in self._gaps:
            self._gaps[years] = list(gaps(self.entries, years))
        return self._gaps[years]

    @cached_property
    def is_flat(self) -> bool:
        """Whether every series is one leaf, just as it was given."""
        return all(
            entry.standing == "part" and not (entry.holders or entry.covers or entry.parts)
            for entry in self.entries
        )


def once(terms: Sequence[Term]) -> list[Term]:
    """The terms of one sum, cut to the cells that no other of them stands for.

    A parent stands for what it holds wherever it has a number. A national total gives way to its
    parts instead.
    """
    if not any(term.entry.holders or term.entry.covers for term in terms):
        return list(terms)
    with_parts = {
        holder for term in terms if term.entry.standing == "part" for holder in term.entry.holders
    }
    own = [
        term.without(term.entry.restated)
        if term.entry.standing == "total" and term.entry in with_parts
        else term
        for term in terms
    ]
    standing = {term.entry: term.entry.numbered.intersection(term.cells) for term in own}
    kept = []
    for term in own:
        above = (standing.get(each, ()) for each in (*term.entry.holders, *term.entry.covers))
        kept.append(term.without(set[str]().union(*above)))
    return [term for term in kept if term.cells]


def without_members(terms: list[Term], unions: frozenset[tuple[str, str]]) -> list[Term]:
    """In a sum over inventories, a union stands for its members wherever it has a number."""
    for union in unions:
        years = set[str]().union(*(t.numbered for t in terms if union in t.entry.context))
        terms = [term if union in term.entry.context else term.without(years) for term in terms]
        terms = [term for term in terms if term.cells]
    return terms


def opened(terms: Sequence[Term]) -> list[Term]:
    """The same sum, with each figure that holds others replaced by them and its remainder."""
    found = []
    for term in terms:
        entry = term.entry
        if not entry.parts:
            found.append(term)
            continue
        for part in (*entry.parts, Term(entry, ONE, entry.remainder)):
            cells = {year: cell for year, cell in part.cells.items() if year in term.cells}
            found.append(Term(part.entry, part.factor * term.factor, cells))
    return found
