"""Two submissions side by side, row by row and year by year."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.inventory import Inventory
from methods.periods import spans
from methods.totals import Term, add
from methods.values import ZERO, Value, amount, same, tidy, value_of
from revisions.accounts.rows import Grouping, RowKey
from revisions.accounts.selection import View
from revisions.wording.words import say


class Move(NamedTuple):
    """`difference` is None where neither side is a number, or only one side has the year."""

    year: str
    previous: Value | None
    latest: Value | None
    difference: Decimal | None
    status: str


class Row(NamedTuple):
    key: RowKey
    terms: list[list[Term]]
    moves: list[Move]


class Comparison:
    def __init__(
        self, previous: Inventory, latest: Inventory, view: View, tolerance: Decimal = ZERO
    ) -> None:
        self.previous, self.latest, self.view, self._tolerance = previous, latest, view, tolerance
        self.grouping = Grouping([previous, latest], view)
        self._years = [frozenset(view.within(side.years)) for side in (previous, latest)]
        self._common = self._years[0] & self._years[1]
        self.years = tuple(sorted(self._common))

    def notes(self) -> list[str]:
        lang, notes = self.view.lang, list(self.grouping.notes)
        for side, own in zip((self.previous, self.latest), self._years, strict=True):
            if alone := own.difference(self.years):
                notes.append(say("note.one_side", lang, years=spans(alone), name=side.name))
        old, new = self.previous.state.gwp, self.latest.state.gwp
        if old and new and old != new:
            notes.append(say("note.gwp_changed", lang, previous=old, latest=new))
        return (
            notes if self.years or not any(self._years) else [*notes, say("note.no_common", lang)]
        )

    def rows(self, *, everything: bool = False) -> Iterator[Row]:
        """The rows that moved; with `everything`, also unchanged cells and one side's years."""
        found = {}
        for key, terms in self.grouping.rows.items():
            if own := self.every_year(terms) if everything else self._moves(*terms):
                found[key] = own
        return (
            Row(key, self.grouping.rows[key], found[key])
            for key in self.grouping.ordered(list(found))
        )

    def _moves(self, before: list[Term], after: list[Term]) -> list[Move]:
        if _identical(before, after):
            return []
        old, new = add(before), add(after)
        moves = []
        for year in sorted(new if old.keys() == new.keys() else {*old, *new}):
            was, now = old.get(year), new.get(year)
            if was != now and year in self._common:
                move = self._move(year, was, now)
                if move.status != "unchanged":
                    moves.append(move)
        return moves

    def every_year(self, terms: list[list[Term]]) -> list[Move]:
        before, after = (
            {year: cells[year] for year in years.intersection(cells)}
            for cells, years in zip(map(add, terms), self._years, strict=True)
        )
        moves = (
            self._move(year, before.get(year), after.get(year))
            for year in sorted({*before, *after})
        )
        return [
            move if move.year in self.years else move._replace(difference=None) for move in moves
        ]

    def _move(self, year: str, old: str | Value | None, new: str | Value | None) -> Move:
        previous = None if old is None else value_of(old)
        latest = None if new is None else value_of(new)
        if isinstance(previous, Decimal) and isinstance(latest, Decimal):
            status = "unchanged" if same(previous, latest, self._tolerance) else "changed"
            return Move(year, previous, latest, tidy(latest - previous), status)
        numbered = isinstance(previous, Decimal) or isinstance(latest, Decimal)
        difference = tidy(amount(latest) - amount(previous)) if numbered else None
        if previous is None or latest is None:
            return Move(
                year, previous, latest, difference, "added" if previous is None else "removed"
            )
        return Move(
            year, previous, latest, difference, "unchanged" if previous == latest else "changed"
        )


def _identical(old: list[Term], new: list[Term]) -> bool:
    if len(old) != len(new):
        return False
    for one, other in zip(old, new, strict=True):
        if one.cells is not other.cells or one.factor != other.factor:
            return False
    return True
