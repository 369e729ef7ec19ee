"""Putting recalculations in order, the largest first."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from methods.units.conversions import is_equivalent
from methods.units.gases import family, is_greenhouse
from methods.values import ZERO
from revisions.comparison.comparison import Comparison, Move, Row
from revisions.comparison.impact import Impact, percent_of
from revisions.comparison.leaf_rows import head_of
from revisions.comparison.rows import COMMON_UNIT, weight_of
from revisions.comparison.selection import View
from revisions.comparison.sides import Sides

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
