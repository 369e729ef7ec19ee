"""Turning figures that overlap into leaves that do not.

We work from the innermost figures outwards. A figure's leaf is its residual: what it has beyond
the leaves inside it. In some years it is excluded, for one of the reasons in `Exclusion`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from methods.accounts.entries import Entry, Exclusion, Rules, Term
from methods.accounts.overlaps import (
    covers,
    covers_overlap,
    has_gas,
    includes,
    innermost_first,
    is_same_gas,
    narrower_and_wider,
)
from methods.accounts.sums import add
from methods.rounding import half_unit, is_noise
from methods.units.conversions import gas_conversion
from methods.values import NOTHING, ZERO, Keys, amount, is_number, tidy, value_of


class Crossing(NamedTuple):
    """Two figures whose residuals may have the same tonnes, in some years."""

    first: Entry
    second: Entry
    years: frozenset[str]


class Settled(NamedTuple):
    """`wider` are the figures that include an entry. It is not taken off the `undivided` ones."""

    entries: list[Entry]
    wider: Mapping[Entry, Sequence[Entry]]
    undivided: Mapping[Entry, Sequence[Entry]]
    crossings: list[Crossing]
    overlapping: list[Entry]


def settle(entries: list[Entry], overlaps: Mapping[Entry, list[Entry]], rules: Rules) -> Settled:
    """The entries with their parts, residuals and exclusions. Those without overlaps stay as is."""
    work = _Settlement(overlaps, rules)
    involved = set(overlaps).union(*overlaps.values())
    for entry in sorted((each for each in entries if each in involved), key=innermost_first):
        work.settle(entry)
    done = work.done
    return Settled(
        [done.get(entry, entry) for entry in entries],
        {done[entry]: [done[each] for each in own] for entry, own in work.wider.items() if own},
        {done[entry]: [done[each] for each in own] for entry, own in work.undivided.items() if own},
        work.crossings,
        list(done.values()),
    )


def states_amount(entry: Entry, year: str) -> bool:
    """Whether it has a number, or a notation key that means zero. An implied total may be low."""
    value = None if entry.is_implied else entry.series.value(year)
    return isinstance(value, Decimal) or (isinstance(value, Keys) and value.keys <= NOTHING)


def residual_of(entry: Entry, year: str) -> Decimal:
    return amount(value_of(entry.rest.get(year, ZERO))) * entry.share


def is_last_digits(entry: Entry, year: str) -> bool:
    """Whether a figure has parts, and they give it as nearly as a spreadsheet adds."""
    rest = entry.rest.get(year)
    if year not in entry.within_rounding or not isinstance(rest, Decimal):
        return False
    return is_noise(rest, amount(entry.series.value(year)))


class _Settlement:
    def __init__(self, overlaps: Mapping[Entry, list[Entry]], rules: Rules) -> None:
        self._overlaps, self._rules = overlaps, rules
        self.wider: dict[Entry, list[Entry]] = defaultdict(list)
        self.undivided: dict[Entry, list[Entry]] = defaultdict(list)
        self._crossed: dict[Entry, list[Entry]] = defaultdict(list)
        self._restated: dict[Entry, set[str]] = defaultdict(set)
        self._parts: dict[Entry, list[Term]] = defaultdict(list)
        self._numbered = {each: each.numbered for each in set(overlaps).union(*overlaps.values())}
        # For each entry that is done, the years in which its residual is a number other than 0.
        self._occupied: dict[Entry, set[str]] = {}
        self._only_keys: set[Entry] = set()  # Those that are done, and have no number.
        self.done: dict[Entry, Entry] = {}
        self.crossings: list[Crossing] = []
        for entry, others in overlaps.items():
            for other in others:
                self._relate(entry, other)

    def _relate(self, entry: Entry, other: Entry) -> None:
        """`other` overlaps the entry, in the same category or in one above."""
        is_among_memo_items = other.is_memo and not other.restates
        if entry.restates or entry.is_memo != is_among_memo_items:
            return  # Bunkers are no part of 1.A, and road transport is no part of a memo item.
        if includes(entry, other):
            return  # The two are related when it is the other's turn.
        if other.restates:  # Such as "Total without LULUCF", which is only checked.
            if includes(other, entry):
                self.wider[entry].append(other)
        elif other.standing == "total" and not other.is_implied and is_same_gas(entry, other):
            self._relate_to_total(entry, other)
        elif self._stays_undivided(other, entry):
            self.wider[entry].append(other)
            self.undivided[entry].append(other)
        elif includes(other, entry):  # The usual case: 1.A.1 is taken off 1.A.
            self.wider[entry].append(other)
        elif not covers(other, entry):  # All fuels of 1.A, against the coal of sector 1.
            self._cross(entry, other)

    def _relate_to_total(self, entry: Entry, total: Entry) -> None:
        """A national total gives way to its imported parts, and stands for computed ones."""
        is_part = entry.standing == "part"
        if is_part or includes(total, entry):
            self.wider[entry].append(total)
            if entry.series.computed:
                self.undivided[entry].append(total)
            elif is_part:
                self._restated[total] |= self._numbered[entry]
        elif not covers(total, entry):
            self._cross(entry, total)
        elif total.source < entry.source:  # Of two national totals, the first by name stands.
            self.wider[entry].append(total)
            self.undivided[entry].append(total)

    def _stays_undivided(self, other: Entry, entry: Entry) -> bool:
        """Whether another figure includes the entry, which cannot be taken off it.

        So it is if either has an equation, because the two are then separate estimates, and if
        their units do not convert.
        """
        is_beside = other.place.steps[0] == entry.place.steps[0] and other.gas == entry.gas
        if not has_gas(other, entry) or (is_beside and not includes(other, entry)):
            return False
        if other.series.computed:
            return True
        if not is_same_gas(other, entry):
            return False
        converts = gas_conversion(entry.gas, entry.unit, other.unit, self._rules.gwp) is not None
        return entry.series.computed or (includes(other, entry) and not converts)

    def _cross(self, one: Entry, other: Entry) -> None:
        for entry, crossed in ((one, other), (other, one)):
            if crossed not in self._crossed[entry]:
                self._crossed[entry].append(crossed)

    def _covering_years(self, entry: Entry) -> frozenset[str]:
        """As `covering_years`, for an entry that is not settled yet."""
        return self._numbered[entry].difference(self._restated.get(entry, ()))

    def settle(self, entry: Entry) -> None:
        parts = self._parts.pop(entry, [])
        excluded: dict[str, Exclusion] = {}
        for wider in self.undivided[entry]:
            years = self._covering_years(wider).intersection(entry.series.cells)
            excluded |= dict.fromkeys(years, Exclusion.INCLUDED)
        restated = entry.series.cells if entry.restates else self._restated.get(entry, ())
        excluded |= dict.fromkeys(restated, Exclusion.RESTATED)
        done = self._with_parts(entry, parts) if parts else entry
        numbered = self._numbered[entry].difference(excluded)
        self._occupied[entry] = {year for year in numbered if residual_of(done, year)}
        conflicts = self._conflicts(entry, done, numbered)
        for year, others in conflicts.items():
            if any(year not in other.excluded for other in others):
                excluded[year] = Exclusion.CROSSING
        done = self.done[entry] = replace(done, excluded=excluded) if excluded else done
        if not self._numbered[entry]:
            self._only_keys.add(done)
        self._keep_crossings(done, conflicts)
        self._take_off_wider(entry, done)

    def _with_parts(self, entry: Entry, parts: list[Term]) -> Entry:
        rest, within_rounding = dict(entry.series.cells), set()
        is_basket = not all(is_same_gas(part.entry, entry) for part in parts)
        amounts = [part for part in parts if part.entry not in self._only_keys]
        for year, inside in add(amounts).items():
            if not is_number(inside):
                continue
            figure = amount(value_of(rest[year]))
            rest[year] = beyond = tidy(figure - amount(value_of(inside)))
            if is_noise(beyond, figure):
                within_rounding.add(year)
                if is_basket:  # The gases count, and not the last digits of their weighted sum.
                    rest[year] = ZERO
            elif abs(beyond) <= _rounding(figure, amounts, year):
                within_rounding.add(year)
        return replace(entry, rest=rest, parts=parts, within_rounding=frozenset(within_rounding))

    def _conflicts(
        self, entry: Entry, done: Entry, years: frozenset[str]
    ) -> dict[str, list[Entry]]:
        """By year, the earlier entries whose residuals may have some of this one's tonnes."""
        # Among removals, a residual of zero may well hide two amounts that offset each other.
        is_land = entry.place.is_under(self._rules.land_steps)
        found: dict[str, list[Entry]] = defaultdict(list)
        for other in self._crossed[entry]:
            if other not in self.done:
                continue
            shared = years.intersection(self._occupied[other])
            if is_land:
                shared |= self._occupied[entry] & self._covering_years(other)
            for between in self._between(entry, other) if shared else ():
                shared = frozenset(year for year in shared if not _separates(between, year))
            for year in shared:
                found[year].append(self.done[other])
        return {
            year: others
            for year, others in found.items()
            if is_land or not self._is_only_noise(others, done, year)
        }

    def _between(self, one: Entry, other: Entry) -> list[Entry]:
        """The figures inside either of two that have all that the two share."""
        narrower, _ = narrower_and_wider(one, other)
        return [
            self.done[each]
            for each in self._overlaps[narrower]
            if each in self.done
            and covers_overlap(each, one, other)
            and (includes(one, each) or includes(other, each))
        ]

    def _is_only_noise(self, others: list[Entry], entry: Entry, year: str) -> bool:
        """Whether their residuals are only last digits, and too small to have the entry's."""
        if not all(is_last_digits(other, year) for other in others):
            return False
        room = ZERO
        for other in others:
            factor = gas_conversion(other.gas, other.unit, entry.unit, self._rules.gwp)
            room += abs(residual_of(other, year)) * (factor or ZERO)
        return not 0 < abs(residual_of(entry, year)) <= room

    def _keep_crossings(self, entry: Entry, conflicts: Mapping[str, list[Entry]]) -> None:
        years: dict[Entry, set[str]] = defaultdict(set)
        for year, others in conflicts.items():
            for other in others:
                years[other].add(year)
        self.crossings += [Crossing(other, entry, frozenset(own)) for other, own in years.items()]

    def _take_off_wider(self, entry: Entry, done: Entry) -> None:
        """Its leaf is a part of each figure that includes it, unless one between is undivided."""
        outside = {year for year, why in done.excluded.items() if why is not Exclusion.INCLUDED}
        leaf = done.residual.without(outside)
        for wider in self.wider[entry]:
            factor = gas_conversion(entry.gas, entry.unit, wider.unit, self._rules.gwp)
            if factor is None or not covers(wider, entry):
                continue
            part = leaf.times(factor if wider.share == 1 else factor / wider.share)
            part = part.within(self._numbered[wider])
            for undivided in self.undivided[entry]:
                if undivided not in self.undivided[wider]:
                    part = part.without(self._covering_years(undivided))
            if part.cells:
                self._parts[wider].append(part)


def _separates(entry: Entry, year: str) -> bool:
    """Whether a figure's tonnes are in leaves, and so in the residual of no wider figure."""
    is_in_leaves = year not in entry.excluded or not residual_of(entry, year)
    return is_in_leaves and states_amount(entry, year)


def outermost_parts(parts: Sequence[Term], year: str) -> list[Term]:
    """The figures that a figure is the sum of, as they were written."""
    inside = {part.entry: part for part in parts if year in part.cells}
    for entry in list(inside):
        for part in entry.parts:
            if year in part.cells:
                inside.pop(part.entry, None)
    return list(inside.values())


def _rounding(figure: Decimal, parts: Sequence[Term], year: str) -> Decimal:
    """How far a figure may be from the sum of its parts, by the digits that each has."""
    allowed = half_unit(figure) if figure else ZERO
    for part in outermost_parts(parts, year):
        if given := amount(part.series.value(year)):
            allowed += half_unit(given) * abs(part.factor)
    return allowed
