"""The leaves that moved, largest first. No tonne is in two of these rows."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal

from methods.accounts.entries import Entry, Term
from methods.accounts.remainders import is_only_noise
from methods.rounding import beyond_15_digits, is_noise
from methods.units.conversions import gas_conversion, is_equivalent
from methods.units.gases import family, is_greenhouse
from methods.values import ZERO, amount
from revisions.comparison.alignment import Pair
from revisions.comparison.comparison import Comparison, Move, Row
from revisions.comparison.impact import Impact, percent_of
from revisions.comparison.rows import COMMON_UNIT, RowKey, in_order, term_in, weight_of
from revisions.comparison.selection import View
from revisions.comparison.sides import Sides
from revisions.comparison.totals import REST

Size = tuple[int, Decimal]


def unit_for_ranking(sides: Sides) -> str:
    """Several greenhouse gases, or one under two GWP sets, are compared in CO2 equivalent."""
    entries = [entry for own in sides.selected for entry in own if is_greenhouse(entry.gas)]
    sets = {accounts.rules.gwp for accounts in sides.accounts}
    gases = {family(entry.gas) for entry in entries}
    weighable = all(sets) or any(is_equivalent(entry.unit) for entry in entries)
    return COMMON_UNIT if weighable and (len(gases) > 1 or (gases and len(sets) > 1)) else ""


def for_ranking(comparison: Comparison, view: View | None = None) -> Comparison:
    """The same submissions down to their leaves, in one unit if their gases have one."""
    view = replace(view or comparison.view, with_parts=True)
    if view != comparison.view and (
        view.sources or replace(view, with_parts=False) != comparison.view
    ):
        comparison = Comparison(comparison.previous, comparison.latest, view, comparison.tolerance)
    if view.unit or not (unit := unit_for_ranking(comparison.sides)):
        return comparison
    return Comparison(
        comparison.previous, comparison.latest, replace(view, unit=unit), comparison.tolerance
    )


def head_of(row: Row) -> Entry:
    """The entry that a row is named after."""
    return row.pairs[0].head if row.pairs else (row.terms[1] or row.terms[0])[0].entry


def leaf_rows(comparison: Comparison, wanted: Callable[[Pair], bool] = bool) -> list[Row]:
    """Every leaf of the selection, with the years in which it moved by more than noise."""
    sides, grouped = comparison.sides, dict[RowKey, list[Pair]]()
    pairs = comparison.pairs
    if sides.view.narrows:
        old, new = (accounts.leaves for accounts in sides.own_accounts)
        pairs = comparison.paired(old, new, in_one_unit=False)
    for union in (each for each in sides.rules.unions if each[0] not in comparison.columns):
        pairs = [each for each in pairs if union in each.head.context] or pairs
    for pair in (each for each in pairs if wanted(each) and not sides.is_lone(each.head)):
        for key, part in _placed(comparison, pair):
            grouped.setdefault(key, []).append(part)
    rows = []
    for key in in_order(grouped):
        terms = [[term for pair in grouped[key] for term in pair.terms[side]] for side in (0, 1)]
        rests = [term for own in terms for term in own if term.entry.parts]
        moves = [move for move in comparison.moves(terms) if not _is_noise(move, rests)]
        moves = [_without_dust(move, terms) for move in moves] if rests else moves
        rows.append(Row(key, terms, moves, grouped[key]))
    return rows


def _without_dust(move: Move, terms: list[list[Term]]) -> Move:
    """A rest that is only the last digits of a sum is zero."""
    previous, latest = (
        ZERO if own and all(is_only_noise(term.entry, move.year) for term in own) else value
        for own, value in zip(terms, move[1:3], strict=True)
    )
    if (previous, latest) == move[1:3]:
        return move
    return move._replace(
        previous=previous, latest=latest, difference=amount(latest) - amount(previous)
    )


def _placed(comparison: Comparison, pair: Pair) -> Iterable[tuple[RowKey, Pair]]:
    """A pair in the unit of its row. One that changed category leaves a row and enters another."""
    keys = [_key(comparison, pair, pair.head)] * 2
    is_in_unit = all(term.entry.unit == keys[0][-1] for own in pair.terms for term in own)
    if is_in_unit and not comparison.sides.attributes:
        yield keys[0], pair
        return
    gwp = comparison.sides.rules.gwp
    is_apart = not all(term_in(own[0], keys[0][-1], gwp) for own in pair.terms if own)
    if (comparison.sides.attributes or is_apart) and all(pair.terms) and not pair.finer:
        keys = [_key(comparison, pair, own[0].entry) for own in pair.terms]
    for key in dict.fromkeys(keys):
        old, new = (
            [own for term in terms if (own := term_in(term, key[-1], accounts.rules.gwp))]
            if own_key == key
            else []
            for terms, accounts, own_key in zip(
                pair.terms, comparison.sides.accounts, keys, strict=True
            )
        )
        yield key, Pair(pair.head, (old, new), pair.finer, pair.is_opened, pair.is_resplit)


def _key(comparison: Comparison, pair: Pair, entry: Entry) -> RowKey:
    plan = comparison.plan
    key = plan.key_of(pair.terms[1 - pair.finer[0][0]][0].entry if pair.finer else entry)
    # A gas that only one side's GWP set lists still moves the total.
    if (unit := plan.wanted) not in ("", key[-1]) and any(
        gas_conversion(entry.gas, entry.unit, unit, each.rules.gwp)
        for each in comparison.sides.accounts
    ):
        key = (*key[:-1], unit)
    if not plan.by_source:
        return key
    source, gas, *others = key
    if entry.key.blend and entry.key.blend in comparison.divided_blends:
        gas = entry.gas  # What counts of it no longer has the blend's GWP.
    if entry.category.standing == "total" and entry.sector:
        source = entry.sector
    if is_rest(pair) and not _shares_row_with_parts(comparison, pair):
        source = REST.format(source)
    return (source, gas, *others)


def _shares_row_with_parts(comparison: Comparison, pair: Pair) -> bool:
    """Whether it is the rest of a total label, in a row that adds up those labels."""
    labels_of = comparison.plan.labels_of
    parts = (part.entry for own in pair.terms for term in own for part in term.entry.parts)
    is_own = not (pair.is_opened or pair.head.derived)
    return is_own and all(labels_of(each) == labels_of(pair.head) for each in parts)


def is_rest(pair: Pair) -> bool:
    """Whether it is what a figure has beyond other leaves."""
    if pair.is_opened or pair.head.derived:
        return True
    if not any([term.entry.parts for terms in pair.terms for term in terms]):  # noqa: C419
        return False
    joined = {term.entry for _, term in pair.finer}
    own = (term.entry for terms in pair.terms for term in terms if term.entry not in joined)
    return any(part.entry not in joined and part.entry.numbered for e in own for part in e.parts)


def _is_noise(move: Move, rests: list[Term]) -> bool:
    """A rest is as exact as the figure that it was taken from."""
    if beyond_15_digits(move.previous, move.latest) or move.status == "confidential":
        return True
    rests = [term for term in rests if move.year in term.cells]
    if not rests:
        return False
    whole = max(abs(amount(each.series.value(move.year)) * each.factor) for each in rests)
    return move.difference is None or is_noise(move.difference, whole)


class Sizes:
    """How large a move is: in CO2 equivalent, or else in its share of its own gas's total."""

    def __init__(self, comparison: Comparison, impact: Impact, rows: Iterable[Row]) -> None:
        self._gwp, self._impact = comparison.sides.rules.gwp, impact
        self._gas = comparison.columns.index("gas")
        kinds = {(row.key[self._gas], row.key[-1]) for row in rows}
        weights = [weight_of((unit,), gas, self._gwp) for gas, unit in kinds]
        self._is_alike = len(kinds) < 2
        self._is_weighed = all(weights) or bool(self._gwp)
        self.by_amount = self._is_alike or all(weights)

    def of(self, row: Row, move: Move) -> Size:
        size = abs(move.difference or ZERO)
        if self._is_alike:
            return 1, size
        if self._is_weighed and (weight := weight_of(row.key, row.key[self._gas], self._gwp)):
            return 1, size * weight
        if not any(row.terms):
            return -1, size
        share = percent_of(size, self._impact.total_for(row.key, head_of(row)).get(move.year))
        return (0, abs(share)) if share is not None else (-1, size)

    def peak(self, row: Row) -> Move:
        return max(reversed(row.moves), key=lambda move: abs(move.difference or ZERO))

    def ranked(self, rows: Iterable[Row]) -> list[Row]:
        """A parent that is estimated for the first time is no recalculation of its parts."""

        def size(row: Row) -> tuple[bool, Size]:
            is_new = any(pair.is_opened for pair in row.pairs or ())
            return not is_new, self.of(row, self.peak(row))

        return sorted((row for row in rows if row.moves), key=size, reverse=True)
