"""The leaves that a recalculation moved, each known by its figures."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from decimal import Context
from functools import cached_property
from typing import NamedTuple

from ledger.inventory import Inventory
from ledger.sealing.approvals import GWP_SET
from methods.accounts.sums import numbers
from methods.categories import identity
from methods.units.conversions import conversion, gas_conversion, mass_conversion
from methods.units.gases import ALL_GASES, plain_gas
from methods.values import ONE, ZERO, amount, tidy
from revisions.comparison.comparison import Move, Row, compared
from revisions.comparison.leaf_rows import head_of, leaf_rows
from revisions.comparison.rows import COMMON_UNIT
from revisions.comparison.selection import View
from revisions.comparison.totals import TOTAL, WITH_LAND, Totals, total_key, whole_of

# The same figures may come by another route, or in another unit.
_DIGITS = Context(prec=12)
LeafKey = tuple[str, str, tuple[str, ...]]


def digest_of(parts: Iterable[object], length: int = 16) -> str:
    return hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:length]


class Leaf(NamedTuple):
    """A category and gas. Its `row` is in the gas's own unit, which no GWP set moves."""

    source: str
    gas: str
    labels: tuple[tuple[str, str], ...]
    row: Row

    @property
    def key(self) -> LeafKey:
        return self.source, plain_gas(self.gas), tuple(f"{k}={v}" for k, v in self.labels)

    @property
    def figures(self) -> str:
        """An explanation holds while this does."""
        unit = self.row.key[-1]
        scale = mass_conversion(self.gas, unit, "t") or conversion(unit, "t CO2 eq") or ONE
        return digest_of(
            (move.year, *(_DIGITS.normalize(amount(each) * scale) for each in move[1:3]))
            for move in self.row.moves
        )

    @property
    def whole(self) -> str:
        """The source that it is, or is the rest of."""
        return whole_of(self.source)

    def is_in(self, view: View) -> bool:
        return view.admits({"gas": self.gas, **dict(self.labels)})

    def __str__(self) -> str:
        return " ".join([self.source, self.gas, *(label for _, label in self.labels)])


class Leaves:
    def __init__(self, previous: Inventory, latest: Inventory, view: View) -> None:
        whole = View(adds_up=view.adds_up, totals=view.totals, lang=view.lang, with_parts=True)
        self.comparison = compared(previous, latest, whole)
        self._home = dict(self.comparison.sides.rules.home)
        self.columns = [each for each in self.comparison.columns[2:] if each not in self._home]

    @cached_property
    def moved(self) -> list[Leaf]:
        return [*self._of_gwp(), *self._of_categories()]

    def is_among(self, leaf: Leaf, sources: Sequence[str]) -> bool:
        """Whether it is one of some sources, or under one. Without any, all are."""
        if not sources or leaf.source in sources:
            return True
        if leaf.source == GWP_SET:
            return "gwp" in map(str.casefold, sources)
        entry = head_of(leaf.row)
        return any(
            identity(each) in (identity(entry.source), *entry.place.steps) for each in sources
        )

    def _of_categories(self) -> Iterator[Leaf]:
        for row in leaf_rows(self.comparison).rows:
            if moves := [move for move in row.moves if move.difference]:
                labels = dict(zip(self.comparison.columns, row.key, strict=False))
                own = tuple((name, labels[name]) for name in self.columns if labels[name])
                yield Leaf(row.key[0], row.key[1], own, row._replace(moves=moves))

    def _of_gwp(self) -> Iterator[Leaf]:
        """Its effect on the previous masses. With the other rows, that makes up the totals."""
        comparison = self.comparison
        old, new = (side.gwp for side in comparison.sides.inventories)
        if not (old and new) or old == new:
            return
        rows = Totals(comparison.sides, shared=True).rows(sectors=False)
        national = [
            v
            for k, v in rows.items()
            if total_key(k).gas == ALL_GASES and total_key(k).scope in (WITH_LAND, TOTAL)
        ]
        before = numbers([term for terms in national for term in terms[0]])
        reweighed = []
        for row in leaf_rows(self.comparison).rows:
            for term in (each for each in row.terms[0] if each.entry.is_weighed):
                was, now = (
                    gas_conversion(term.entry.gas, row.key[-1], COMMON_UNIT, gwp) or ZERO
                    for gwp in (old, new)
                )
                reweighed.append(term._replace(factor=term.factor * (now - was)))
        moves = []
        for year, effect in sorted(numbers(reweighed).items()):
            if effect and year in comparison.years:
                total = before.get(year, ZERO)
                moves.append(Move(year, total, total + effect, tidy(effect), "changed"))
        if moves and national:
            key = (GWP_SET, ALL_GASES, *[""] * len(comparison.columns[2:]), COMMON_UNIT)
            yield Leaf(
                GWP_SET,
                ALL_GASES,
                (),
                Row(key, national[0], moves),
            )
