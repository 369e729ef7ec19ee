"""Two submissions side by side, row by row and year by year."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from ledger.inventory import Inventory
from ledger.sealing.caches import Narrowed
from methods.accounts.entries import ByYear, Entry, Term, add, moved_years, numbered
from methods.implied import UNMOVED
from methods.values import WITHHELD, ZERO, Value, amount, same, tidy, value_of
from revisions.comparison.alignment import Basis, Pair, paired
from revisions.comparison.reallocations import Reallocation, kept_out, reallocations, recategorised
from revisions.comparison.rows import Lent, RowKey, RowPlan, Rows, in_order
from revisions.comparison.selection import View
from revisions.comparison.sides import Sides, identity_of


class Move(NamedTuple):
    """`difference` is None where neither side is a number, or only one side has the year."""

    year: str
    previous: Value | None
    latest: Value | None
    difference: Decimal | None
    status: str


class Row(NamedTuple):
    """With `pairs`, its terms are leaves that are paired already."""

    key: RowKey
    terms: list[list[Term]]
    moves: list[Move]
    pairs: list[Pair] | None = None


class Comparison:
    def __init__(
        self, previous: Inventory, latest: Inventory, view: View, tolerance: Decimal = ZERO
    ) -> None:
        self.previous, self.latest, self.view, self.tolerance = previous, latest, view, tolerance
        self.sides = Sides([previous, latest], view)
        if self.sides.unmatched.is_across:
            self.tolerance = max(tolerance, UNMOVED)
        self._sums: dict[Hashable, tuple[object, tuple[ByYear, ByYear, list[str]]]] = {}
        self.own_years = [frozenset(view.within(side.years)) for side in (previous, latest)]
        self._common = self.own_years[0] & self.own_years[1]
        self.years = tuple(sorted(self._common))
        self.plan = RowPlan(self.sides)
        self.columns = self.plan.columns
        if self.plan.by_source and not view.detail:
            self.plan.lent = self._lent()

    def shared(self, entries: list[Entry]) -> list[Entry]:
        """Without the parties that only one side has."""
        if not any(self.sides.lone_parties):
            return entries
        lone = {e.context: self.sides.is_lone(e) for e in {e.context: e for e in entries}.values()}
        return [entry for entry in entries if not lone[entry.context]]

    @cached_property
    def pairs(self) -> list[Pair]:
        """The leaves of all that bears on the selection. Plain accounts have no levels to align."""
        if isinstance(self.latest, Narrowed):
            return []
        old, new = (accounts.leaves for accounts in self.sides.accounts)
        return self.paired(old, new, in_one_unit=False)

    def paired(self, old: list[Term], new: list[Term], *, in_one_unit: bool = True) -> list[Pair]:
        return paired(old, new, self._basis, in_one_unit)

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self._common, self.sides.rules.gwp, recategorised(self.sides))

    @cached_property
    def divided_blends(self) -> set[str]:
        """Those of which a component lies in, or holds, that gas outside the blend."""
        found = set()
        for entry in (e for own in self.sides.accounts for e in own.entries if e.share != 1):
            linked = (*entry.holders, *entry.covers, *entry.under, *(p.entry for p in entry.parts))
            if any(e.gas == entry.gas and e.key.blend != entry.key.blend for e in linked):
                found.add(entry.key.blend)
        return found

    @cached_property
    def is_plain(self) -> bool:
        """Whether both sides have the same leaves and no levels, so that nothing needs aligning."""
        old, new = self.sides.accounts
        return isinstance(self.latest, Narrowed) or (
            old.is_flat
            and new.is_flat
            and [each.key for each in old.entries] == [each.key for each in new.entries]
        )

    @property
    def raised(self) -> list[Pair]:
        """The pairs in which one side's parts were added up to meet the other."""
        return [] if self.is_plain else [each for each in self.pairs if each.finer]

    def _lent(self) -> Lent:
        """Where one side has only a parent and the other only its parts, they make up its row."""
        lent: Lent = {}
        selected = {entry for own in self.sides.selected for entry in own} if self.raised else ()
        for pair in self.raised:
            for side, term in pair.finer:
                wider, years = pair.terms[1 - side][0].entry, set(term.cells)
                for holder in (each for each in term.entry.holders if each.key == wider.key):
                    years -= holder.numbered
                key = self.plan.key_of(wider)
                if years and wider in selected and key != self.plan.key_of(term.entry):
                    own = lent.setdefault(term.entry.key, {})
                    own[key] = own.get(key, self._common) - years
        return lent

    @cached_property
    def terms(self) -> Rows:
        return self.plan.rows([self.shared(own) for own in self.sides.selected])

    @cached_property
    def reallocated(self) -> list[Reallocation]:
        return reallocations(self.sides)

    @cached_property
    def kept_out(self) -> list[list[Term]]:
        """For each side: the figures that only the other counts, though both have them."""
        return [kept_out(self.sides, index) for index in (0, 1)]

    @cached_property
    def _idle(self) -> Mapping[tuple[int, str], frozenset[str]]:
        idle: dict[tuple[int, str], frozenset[str]] = defaultdict(frozenset)
        for accounts in self.sides.accounts:
            idle.update(
                (_known_by(each), each.covered) for each in accounts.entries if each.covered
            )
        for pair in self.pairs if idle else ():
            for term in (each for own in pair.terms for each in own if each.entry.covered):
                idle[_known_by(term.entry)] -= frozenset(term.cells)
        for pair in self.raised:
            for _, term in pair.finer:
                if not self.view.detail or term.entry.holders:
                    idle[_known_by(term.entry)] |= frozenset(term.cells)
        return dict(idle)

    def idle_years(self, row: Row) -> set[str]:
        """The years in which a row moves no total, because other figures stand for all of it."""
        if not self._idle:
            return set()
        idle, counting = set[str](), set[str]()
        for term in (each for own in row.terms for each in own):
            own = self._idle.get(_known_by(term.entry), frozenset())
            idle |= own
            counting |= numbered(term.cells) - own
        return idle - counting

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

    def sums(self, terms: list[list[Term]]) -> tuple[ByYear, ByYear, list[str]]:
        """Both sides of a row, and the common years in which they are not the very same."""
        before, after = terms
        key = (identity_of(before), identity_of(after)) if len(after) > 1 else None
        if key in self._sums:
            return self._sums[key][1]
        moved = moved_years(before, after)
        if moved is None or moved >= self._common:
            old, new = self.sides.add(before), self.sides.add(after)
        else:
            old, new = (add(before, moved), add(after, moved)) if moved else ({}, {})
        years = [
            year
            for year in sorted(self._common.intersection({*old, *new} if moved is None else moved))
            if old.get(year) != new.get(year) or new.get(year) is WITHHELD
        ]
        if key:
            self._sums[key] = terms, (old, new, years)
        return old, new, years

    def moves(self, terms: list[list[Term]]) -> list[Move]:
        old, new, years = self.sums(terms)
        found = [self._move(year, old.get(year), new.get(year)) for year in years]
        moves = [move for move in found if move.status != "unchanged"]
        return moves if all(terms) else self._as_reallocated(moves, terms[0] or terms[1])

    def every_year(self, terms: list[list[Term]]) -> list[Move]:
        before, after = (
            {year: cells[year] for year in years.intersection(cells)}
            for cells, years in zip(map(self.sides.add, terms), self.own_years, strict=True)
        )
        moves = []
        for year in sorted({*before, *after}):
            move = self._move(year, before.get(year), after.get(year))
            moves.append(move if year in self._common else move._replace(difference=None))
        return moves if all(terms) else self._as_reallocated(moves, terms[0] or terms[1])

    def _as_reallocated(self, moves: list[Move], terms: list[Term]) -> list[Move]:
        moved = {each.source for each in self.reallocated}
        if not (moved and all(term.entry.source in moved for term in terms)):
            return moves
        kept = {entry.key for entry in self.sides.accounts[0].entries}
        kept &= {entry.key for entry in self.sides.accounts[1].entries}
        if not all(term.entry.key in kept for term in terms):
            return moves
        return [m._replace(status="reallocated") if m.year in self._common else m for m in moves]

    def _move(self, year: str, old: str | Value | None, new: str | Value | None) -> Move:
        previous = None if old is None else value_of(old)
        latest = None if new is None else value_of(new)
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


def _known_by(entry: Entry) -> tuple[int, str]:
    """The same in the accounts of a submission and in those of a selection from it."""
    return id(entry.series), entry.gas


def compared(previous: Inventory, latest: Inventory, view: View) -> Comparison:
    """One comparison serves all the parts of a document that ask for the same."""
    if not (view.narrows or view.by or view.unit or view.adds_up or view.totals):
        view = replace(view, with_parts=True, is_lenient=False)
    return latest.remembered((previous, view), lambda: Comparison(previous, latest, view))
