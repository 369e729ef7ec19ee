"""Where a leaf that only one side has finds the same tonnes on the other side."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal

from methods.accounts.crossings import around_both
from methods.accounts.entries import Entry, Key, Term
from methods.accounts.leaves import is_last_digits, residual_of, states_amount
from methods.accounts.overlaps import Index, covers, covers_overlap, includes, innermost_first
from methods.units.conversions import gas_conversion
from methods.units.gases import family
from methods.units.potentials import GwpSet, potential
from methods.values import ZERO

ByKey = dict[Key, list[Term]]


class LoneLeaf:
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
            return [each for each in wider if year not in each.within_rounding][:1]
        size = residual_of(entry, year)
        for inner in (each for each in found if covers(entry, each)):
            factor = gas_conversion(inner.gas, inner.unit, entry.unit, self._gwp)
            size -= residual_of(inner, year) * (factor or ZERO)
        size = min(size or residual_of(entry, year), residual_of(entry, year), key=abs)
        return [each for each in found if self._has_room(each, year, size)]

    def _shares_tonnes(self, other: Entry, year: str) -> bool:
        entry = self._entry
        if other.key == entry.key or year not in numbered_years(self._other_leaves[other.key]):
            return False
        is_beside = all(each.key != other.key for each in self._around)
        if is_beside and year in numbered_years(self._own_leaves.get(other.key, ())):
            return False  # This side has the other figure too, and adds the two.
        # A figure inside either of the two may have all that they share, and keep them apart.
        between = [(each, self._other_leaves) for each in self.others if includes(other, each)]
        between += [(each, self._own_leaves) for each in self._around if includes(entry, each)]
        return not any(
            covers_overlap(each, entry, other)
            and states_amount(each, year)
            and year in years_of(leaves.get(each.key, ()))
            for each, leaves in between
        )

    def _has_room(self, other: Entry, year: str, size: Decimal) -> bool:
        """A figure that its parts explain has room only for what is as small as its rounding.

        `size` is what the leaf has beyond the other side's figures inside it.
        """
        entry = self._entry
        if year not in other.within_rounding:
            return True
        if not is_last_digits(other, year):
            factor = gas_conversion(entry.gas, entry.unit, other.unit, self._gwp)
            if not factor or abs(size * factor) <= abs(residual_of(other, year)):
                return year in entry.within_rounding or bool(factor)
        # Or this side takes the leaf off the same figure, which then has that much less.
        return any(
            each.key == other.key and residual_of(each, year) * residual_of(entry, year) < 0
            for each in self._around
            if not is_last_digits(each, year)
        )


class Joins:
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


def years_of(terms: Sequence[Term]) -> set[str]:
    return set[str]().union(*(term.cells for term in terms))


def numbered_years(terms: Sequence[Term]) -> set[str]:
    return set[str]().union(*(term.numbered for term in terms))


def weighs_apart(entry: Entry, wider: Entry, gwp: GwpSet) -> bool:
    """Whether it is a kind of the gas with a GWP of its own, and so no part of the same mass."""
    is_kind = entry.gas != wider.gas == family(entry.gas)
    return is_kind and potential(wider.gas, gwp) != potential(entry.gas, gwp)
