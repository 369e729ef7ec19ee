"""Two submissions side by side, row by row and year by year."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ledger.inventory import Inventory
from methods.accounts import opened
from methods.accounts.entries import ByYear, Entry, Term
from methods.accounts.sums import Revised, add_revised
from methods.implied import UNMOVED
from methods.values import (
    ONE,
    WITHHELD,
    ZERO,
    Value,
    amount,
    revised_years,
    same,
    tidy,
    value_in,
    value_of,
)
from revisions.comparison.alignment import Alignment, Pair
from revisions.comparison.reallocations import Reallocation, kept_out, reallocations, recategorised
from revisions.comparison.rows import RowKey, RowPlan, Rows, in_order
from revisions.comparison.selection import View
from revisions.comparison.sides import LONG, Sides, identity_of


class Move(NamedTuple):
    """`difference` is None where neither side is a number, or only one side has the year."""

    year: str
    previous: Value | None
    latest: Value | None
    difference: Decimal | None
    status: str


class Row(NamedTuple):
    """`terms` has those of each side, in the row's unit. A row of leaves also has its `pairs`."""

    key: RowKey
    terms: list[list[Term]]
    moves: list[Move]
    pairs: list[Pair] | None = None


def reconstructed_sources(rows: Iterable[Row]) -> set[str]:
    terms = (term for row in rows for own in row.terms for term in own)
    return {term.entry.series.source for term in terms if term.entry.series.reconstructed}


def corresponds(old: Sequence[Term], new: Sequence[Term]) -> bool:
    """Whether two sums differ only in their cells."""
    if len(old) != len(new):
        return False
    for one, other in zip(old, new, strict=True):
        if one.factor != other.factor or one.entry.series.pools or other.entry.series.pools:
            return False
    return True


class Comparison:
    def __init__(
        self, previous: Inventory, latest: Inventory, view: View, tolerance: Decimal = ZERO
    ) -> None:
        self.previous, self.latest, self.view, self.tolerance = previous, latest, view, tolerance
        self.sides = Sides([previous, latest], view)
        if self.sides.unmatched.is_across:
            self.tolerance = max(tolerance, UNMOVED)
        self._revised: dict[tuple[int, int], tuple[Revised, ByYear, ByYear]]
        self._revised = latest.remembered((dict, previous), dict)
        self._sums: dict[Hashable, tuple[Revised, list[list[Term]]]] = {}
        self.own_years = [frozenset(view.within(side.years)) for side in (previous, latest)]
        self._common = self.own_years[0] & self.own_years[1]
        self.years = tuple(sorted(self._common))
        self.plan = RowPlan(self.sides)
        self.columns = self.plan.columns

    @cached_property
    def alignment(self) -> Alignment:
        accounts, unmatched = self.sides.accounts, self.sides.unmatched
        keys = set()
        if unmatched:
            keys = {e.key for each in accounts for e in each.entries if e.series in unmatched}
        years = frozenset(self.previous.years).intersection(self.latest.years)
        return self.latest.remembered(
            (Alignment, *accounts),
            lambda: Alignment(accounts, years, recategorised(self.sides), keys),
        )

    def revised_part(self, old: str, new: str) -> tuple[Inventory, Inventory]:
        """Both sides, with what it takes to work out the revised cells of a source by its ids."""
        if old != new:
            return self.previous, self.latest
        return self.latest.revised_part(self.previous, new)

    def pairs_of(self, row: Row) -> list[Pair]:
        """The leaves that a row's figures consist of."""
        if row.pairs is not None:
            return row.pairs
        old, new = ([_in_own_unit(term) for term in opened(terms)] for terms in row.terms)
        pairs = self.alignment.pairs(old, new)
        return pairs if self.alignment.is_direct else _within_figures(pairs, row)

    @cached_property
    def terms(self) -> Rows:
        if self.plan.by_source and not self.view.detail:
            self.plan.make_up(self.alignment.only_in_parts)
        return self.plan.rows([self.sides.shared(own) for own in self.sides.selected])

    @cached_property
    def reallocated(self) -> list[Reallocation]:
        return reallocations(self.sides)

    @cached_property
    def kept_out(self) -> list[list[Term]]:
        """For each side: the figures that only the other counts, though both have them."""
        return [kept_out(self.sides, index) for index in (0, 1)]

    def rows(self, *, everything: bool = False) -> Iterator[Row]:
        """The rows that moved; with `everything`, also unchanged cells and what one side lacks."""
        terms, found = dict(self.terms), {}
        for key, own in terms.items():
            if moves := self.every_year(own) if everything else self.moves(own):
                found[key] = moves
        if everything and any(self.sides.lone_parties):
            lone = [list(filter(self.sides.is_lone, own)) for own in self.sides.selected]
            for key, own in self.plan.rows(lone).items():
                if key not in terms:
                    terms[key] = own
                    found[key] = [move._replace(difference=None) for move in self.every_year(own)]
        return (Row(key, terms[key], found[key]) for key in in_order(found))

    def revised(self, old: ByYear, new: ByYear) -> Revised:
        """The cells in which a row differs between the sides. Sums and causes start from these."""
        if old is new:
            return {}
        if (known := self._revised.get(key := (id(old), id(new)))) is None:
            cells = {}
            for year in revised_years(old, new):
                was, now = old.get(year), new.get(year)
                cells[year] = (
                    None if was is None else value_of(was),
                    None if now is None else value_of(now),
                )
            known = self._revised[key] = cells, old, new  # Those two keep their ids in use.
        return known[0]

    def sums(self, terms: list[list[Term]]) -> Revised:
        """Both sides of a row, in the common years in which they are not the very same."""
        before, after = terms
        if len(after) == 1 and after[0].factor == ONE and corresponds(before, after):
            revised = self.revised(before[0].cells, after[0].cells)
            return {year: revised[year] for year in sorted(self._common.intersection(revised))}
        key = identity_of(before), identity_of(after)
        if key not in self._sums:
            self._sums[key] = self._added(terms), terms  # The terms keep their ids in use.
        return self._sums[key][0]

    def _added(self, terms: list[list[Term]]) -> Revised:
        before, after = terms
        if len(after) >= LONG or not corresponds(before, after):
            old, new = self._whole_sums(terms)
            years = self._common.intersection({*old, *new})
        else:
            revised = [self.revised(a.cells, b.cells) for a, b in zip(before, after, strict=True)]
            years = self._common.intersection(chain(*revised))
            old, new = add_revised(before, after, revised, years) if years else ({}, {})
        found = {}
        for year in sorted(years):
            previous, latest = value_in(old, year), value_in(new, year)
            if previous != latest or latest is WITHHELD:
                found[year] = previous, latest
        return found

    def moves(self, terms: list[list[Term]]) -> list[Move]:
        moves = []
        for year, (previous, latest) in self.sums(terms).items():
            move = self._move(year, previous, latest)
            if move.status != "unchanged":
                moves.append(move)
        return moves if all(terms) else self._as_reallocated(moves, terms[0] or terms[1])

    def every_year(self, terms: list[list[Term]]) -> list[Move]:
        before, after = self._whole_sums(terms)
        moves = []
        for year in sorted({*before, *after}):
            previous = value_in(before, year) if year in self.own_years[0] else None
            latest = value_in(after, year) if year in self.own_years[1] else None
            if previous is not None or latest is not None:
                move = self._move(year, previous, latest)
                moves.append(move if year in self._common else move._replace(difference=None))
        return moves if all(terms) else self._as_reallocated(moves, terms[0] or terms[1])

    def _whole_sums(self, terms: list[list[Term]]) -> tuple[ByYear, ByYear]:
        before, after = terms
        if not (self.sides.is_added(before) or self.sides.is_added(after)) and corresponds(
            before, after
        ):
            revised = [self.revised(a.cells, b.cells) for a, b in zip(before, after, strict=True)]
            old, new = add_revised(before, after, revised, None)
            self.sides.keep(before, old)
            self.sides.keep(after, new)
            return old, new
        return self.sides.add(before), self.sides.add(after)

    def _as_reallocated(self, moves: list[Move], terms: list[Term]) -> list[Move]:
        moved = {each.source for each in self.reallocated}
        if not (moved and all(term.entry.source in moved for term in terms)):
            return moves
        kept = {entry.key for entry in self.sides.accounts[0].entries}
        kept &= {entry.key for entry in self.sides.accounts[1].entries}
        if not all(term.entry.key in kept for term in terms):
            return moves
        return [m._replace(status="reallocated") if m.year in self._common else m for m in moves]

    def _move(self, year: str, previous: Value | None, latest: Value | None) -> Move:
        if isinstance(previous, Decimal) and isinstance(latest, Decimal):
            status = "unchanged" if same(previous, latest, self.tolerance) else "changed"
            return Move(year, previous, latest, tidy(latest - previous), status)
        if previous is WITHHELD or latest is WITHHELD:
            return Move(year, previous, latest, None, "confidential")
        is_numbered = isinstance(previous, Decimal) or isinstance(latest, Decimal)
        difference = tidy(amount(latest) - amount(previous)) if is_numbered else None
        if previous is None or latest is None:
            status = "added" if previous is None else "removed"
        else:
            status = "unchanged" if previous == latest else "changed"
        return Move(year, previous, latest, difference, status)


def _within_figures(pairs: list[Pair], row: Row) -> list[Pair]:
    """A part whose partners lie outside the row is compared within the row's own figure."""
    for side, figures in enumerate(row.terms):
        holders = {part.entry: e.entry for e in figures if e.has_parts for part in e.entry.parts}
        homes: dict[tuple[Entry, str], Pair] = {}
        for pair in pairs:
            for term in pair.terms[side]:
                if term.entry.parts:
                    homes |= {(term.entry, year): pair for year in term.cells}
        for pair in pairs:
            partnered = {year for term in pair.terms[1 - side] for year in term.cells}
            for index, term in enumerate(pair.terms[side]):
                if term.entry.key == pair.head.key or term.entry not in holders:
                    continue
                for year in term.cells.keys() - partnered:
                    home = homes.get((holders[term.entry], year), pair)
                    if home is not pair:
                        home.terms[side].append(term.within({year}))
                        pair.terms[side][index] = pair.terms[side][index].without({year})
    return pairs


def _in_own_unit(term: Term) -> Term:
    entry = term.entry
    if term.factor is entry.share:
        return term
    return Term(entry, entry.share if term.factor > 0 else -entry.share, term.cells)


def compared(previous: Inventory, latest: Inventory, view: View) -> Comparison:
    """One comparison serves all the parts of a document that ask for the same."""
    if not (view.narrows or view.by or view.unit or view.adds_up or view.totals):
        view = replace(view, with_parts=True, is_lenient=False)
    return latest.remembered((previous, view), lambda: Comparison(previous, latest, view))
