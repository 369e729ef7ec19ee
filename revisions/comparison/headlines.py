"""The national totals that a recalculation is summed up by."""

from collections.abc import Iterator

from methods.rounding import beyond_15_digits
from methods.units.gases import ALL_GASES
from methods.values import ZERO
from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.impact import percent_of
from revisions.comparison.rows import Rows, weight_of
from revisions.comparison.totals import Totals, total_key


def total_rows(comparison: Comparison, rows: Rows, *, everything: bool = False) -> Iterator[Row]:
    """With `everything`, also the years that did not move, of those that both sides cover."""
    for key, terms in rows.items():
        if everything:
            moves = [move for move in comparison.every_year(terms) if move.year in comparison.years]
        else:
            moves = [
                m for m in comparison.moves(terms) if not beyond_15_digits(m.previous, m.latest)
            ]
        if moves:
            yield Row(key, terms, moves)


def headlines(comparison: Comparison, totals: Totals) -> list[Row]:
    """All greenhouse gases first, then the largest in the latest year that moved.

    A total is no headline if one side has only parts of a parent that the other estimates.
    """
    found = list(total_rows(comparison, totals.rows(sectors=False)))
    rows = [row for row in found if not _has_opened_parent(comparison, row)]
    if comparison.sides.rules.doubtful:  # A side that lacks such a dimension has lost nothing.
        rows = [row for row in rows if all(row.terms)]
    gwp, is_one_gas = comparison.sides.rules.gwp, len({row.key[-2:] for row in rows}) < 2
    sizes: dict[tuple[str, ...], tuple[object, ...]] = {}
    for row in rows:
        both = [move for move in row.moves if move.status == "changed"]
        move, gas = (both or row.moves)[-1], total_key(row.key).gas
        weight = 1 if is_one_gas else weight_of(row.key, gas, gwp)
        size = (
            (move.difference or ZERO) * weight
            if weight
            else percent_of(move.difference, move.previous)
        )
        own = (gas == ALL_GASES, bool(both), bool(weight), abs(size or ZERO))
        # The scopes of one party and gas stay together.
        sizes[_party_and_gas(row)] = max(own, sizes.get(_party_and_gas(row), own))
    return sorted(rows, key=lambda row: sizes[_party_and_gas(row)], reverse=True)


def _has_opened_parent(comparison: Comparison, row: Row) -> bool:
    alignment = comparison.alignment
    if alignment.is_direct:
        return False
    return any(alignment.is_opened(term.entry) for terms in row.terms for term in terms)


def _party_and_gas(row: Row) -> tuple[str, ...]:
    return (*total_key(row.key).context, total_key(row.key).gas)
