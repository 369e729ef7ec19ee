"""The rows of leaves: no tonne is in two of them, and together they make up the totals."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from methods.accounts import Accounts
from methods.accounts.entries import Entry, Key, Term
from methods.accounts.leaves import is_last_digits
from methods.accounts.sums import converted
from methods.rounding import beyond_15_digits, is_noise
from methods.units.conversions import gas_conversion
from methods.values import ZERO, Value, amount
from revisions.comparison.alignment import LATEST, PREVIOUS, Pair
from revisions.comparison.comparison import Comparison, Move, Row
from revisions.comparison.rows import RowKey, in_order
from revisions.comparison.totals import REST


def head_of(row: Row) -> Entry:
    """The entry that a row is named after."""
    return row.pairs[0].head if row.pairs else (row.terms[1] or row.terms[0])[0].entry


def leaves_in(accounts: Accounts, entries: Iterable[Entry]) -> list[Term]:
    return accounts.leaves_of([entry for entry in entries if not entry.is_memo])


def is_rest(pair: Pair) -> bool:
    """Whether it is what a figure has beyond other leaves."""
    if pair.is_opened:
        return True
    inside = {term.entry for term in pair.terms[PREVIOUS] + pair.terms[LATEST]}
    for entry in inside:
        if entry.parts and (entry.key == pair.head.key or pair.head.is_implied):
            outside = (part.entry for part in entry.parts if part.entry not in inside)
            if any(each.numbered for each in outside):
                return True
    return False


def leaf_rows(comparison: Comparison) -> "LeafRows":
    return comparison.latest.remembered((LeafRows, comparison), lambda: LeafRows(comparison))


class LeafRows:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._plan = comparison, comparison.plan
        self._sides, self._gwp = comparison.sides, comparison.sides.rules.gwp

    @cached_property
    def pairs(self) -> list[Pair]:
        """Those of the selection. A leaf that lies within a figure outside it is not compared."""
        sides = self._sides
        old, new = (
            leaves_in(accounts, sides.shared(entries))
            for accounts, entries in zip(sides.accounts, sides.selected, strict=True)
        )
        if sides.unmatched:
            old, new = (
                [t for t in own if t.numbered or t.series not in sides.unmatched]
                for own in (old, new)
            )
        pairs = self._comparison.alignment.pairs(old, new)
        if sides.view.narrows:
            keys = {term.entry.key for term in (*old, *new)}
            pairs = [pair for pair in pairs if all(pair.terms) or pair.head.key in keys]
        for union in sides.rules.unions:
            if union[0] not in self._comparison.columns:
                pairs = [pair for pair in pairs if union in pair.head.context] or pairs
        return pairs

    @cached_property
    def placed(self) -> list[tuple[RowKey, Pair]]:
        """Each pair with its row."""
        return list(self._place(self.pairs))

    @cached_property
    def rows(self) -> list[Row]:
        """Each with the years in which it moved by more than noise."""
        return self._rows_of(self.placed)

    def rests(self) -> list[Row]:
        """The rows of what figures have beyond their parts."""
        return self._rows_of(self._place(e for e in self.pairs if e.head.parts and is_rest(e)))

    def _rows_of(self, placed: Iterable[tuple[RowKey, Pair]]) -> list[Row]:
        grouped: dict[RowKey, list[Pair]] = {}
        for key, pair in placed:
            grouped.setdefault(key, []).append(pair)
        return [self.row(key, grouped[key]) for key in in_order(grouped)]

    def terms(self, key: RowKey, pairs: list[Pair]) -> list[list[Term]]:
        """Those of each side, in the unit of a row."""
        terms = []
        for side, accounts in enumerate(self._sides.accounts):
            own = [term for pair in pairs for term in pair.terms[side]]
            terms.append(converted(own, key[-1], accounts.rules.gwp))
        return terms

    def row(self, key: RowKey, pairs: list[Pair]) -> Row:
        terms = self.terms(key, pairs)
        residuals = [term for own in terms for term in own if term.entry.parts]
        moves = [move for move in self._comparison.moves(terms) if not _is_noise(move, residuals)]
        if residuals:
            moves = [_without_last_digits(move, terms) for move in moves]
        return Row(key, terms, moves, pairs)

    def _place(self, pairs: Iterable[Pair]) -> Iterator[tuple[RowKey, Pair]]:
        """A pair that changed its category or its kind of unit is in two rows."""
        for pair in pairs:
            old, new = pair.terms
            key = self._key_of(pair, self._named_after(pair, LATEST))
            if old and (self._sides.attributes or not converted(old[:1], key[-1], self._gwp)):
                earlier = self._key_of(pair, self._named_after(pair, PREVIOUS))
                if earlier != key:
                    yield earlier, Pair(pair.head, (old, []), pair.is_opened)
                    pair = Pair(pair.head, ([], new), pair.is_opened)
            if any(pair.terms):
                yield key, pair

    def placed_between(
        self, accounts: Accounts, leaves: list[Term]
    ) -> Iterator[tuple[RowKey, Pair]]:
        """The leaves of a state between the sides, in the rows and pairs of the comparison."""
        for own in self._comparison.alignment.pairs_between(accounts, leaves):
            if pair := self._by_head.get(own.head.key):
                yield self._key_of(pair, self._named_after(own, LATEST)), own

    @cached_property
    def _by_head(self) -> dict[Key, Pair]:
        return {pair.head.key: pair for pair in self.pairs}

    def _named_after(self, pair: Pair, side: int) -> Entry:
        for term in pair.terms[side]:
            if term.entry.key == pair.head.key:
                return term.entry
        return pair.head

    def _key_of(self, pair: Pair, entry: Entry) -> RowKey:
        """The row of a pair, as one side has its head."""
        key, unit = self._plan.key_of(entry), self._plan.wanted
        # A gas that only one side's GWP set lists still moves the total.
        if unit not in ("", key[-1]):
            sets = (each.rules.gwp for each in self._sides.accounts)
            if any(gas_conversion(entry.gas, entry.unit, unit, gwp) for gwp in sets):
                key = (*key[:-1], unit)
        if not self._plan.by_source:
            return key
        source, gas, *others = key
        if entry.key.blend and entry.key.blend in self._divided_blends:
            gas = entry.gas  # What counts of it no longer has the blend's GWP.
        if entry.place.sector and not self._sides.inventories[-1].tree.sector(source):
            source = entry.place.sector  # It is given for the nation, and was placed there.
        if is_rest(pair) and not self._shares_row_with_parts(pair):
            source = REST.format(source)
        return (source, gas, *others)

    def _shares_row_with_parts(self, pair: Pair) -> bool:
        """Whether it is the rest of a total label, in a row that adds up those labels."""
        if pair.is_opened:
            return False
        labels = self._plan.labels_of(pair.head)
        parts = (part for terms in pair.terms for term in terms for part in term.entry.parts)
        return all(self._plan.labels_of(part.entry) == labels for part in parts)

    @cached_property
    def _divided_blends(self) -> set[str]:
        """Those of which a component lies in, or holds, that gas outside the blend."""
        found = set()
        for accounts in self._sides.accounts:
            for entry in accounts.entries:
                for wider in accounts.wider(entry):
                    if wider.gas == entry.gas and wider.key.blend != entry.key.blend:
                        found |= {entry.key.blend, wider.key.blend}
        return found


def _without_last_digits(move: Move, terms: list[list[Term]]) -> Move:
    """A residual that is only the last digits of a sum is zero."""
    values: list[Value | None] = [move.previous, move.latest]
    for side, own in enumerate(terms):
        if own and all(is_last_digits(term.entry, move.year) for term in own):
            values[side] = ZERO
    previous, latest = values
    if (previous, latest) == (move.previous, move.latest):
        return move
    return Move(move.year, previous, latest, amount(latest) - amount(previous), move.status)


def _is_noise(move: Move, residuals: list[Term]) -> bool:
    """A residual is as exact as the figure that it was taken from."""
    if beyond_15_digits(move.previous, move.latest) or move.status == "confidential":
        return True
    residuals = [term for term in residuals if move.year in term.cells]
    if not residuals:
        return False
    whole = max(abs(amount(each.series.value(move.year)) * each.factor) for each in residuals)
    return move.difference is None or is_noise(move.difference, whole)
