"""The total of two breakdowns that cross.

Only one of the two supplies leaves, so a figure that includes both must hold what the other has
beyond those. Where the table lacks that figure, it is implied: the larger breakdown gives it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from methods.accounts.entries import Entry, Exclusion, Key, Rules
from methods.accounts.leaves import Crossing, Settled
from methods.accounts.overlaps import covers, has_gas, includes, innermost_first, narrower_and_wider
from methods.accounts.sums import converted, numbers
from methods.categories import ALL_BUT_LAND
from methods.rounding import is_noise
from methods.series import Series
from methods.values import ONE, ZERO, tidy

# From the widest category, gas or label down to a figure's own.
Chain = tuple[object, ...]


def around_both(one: Entry, other: Entry) -> Entry:
    """The narrowest figure that would include two that overlap. It has no cells."""
    _, by_category = narrower_and_wider(one, other)
    by_gas = one if has_gas(one, other) else other
    split = tuple(pair for pair in one.split if pair in other.split)
    labels = tuple(sorted((*one.context, *split)))
    series = Series(by_category.series.source, by_gas.gas, by_gas.unit, labels, {})
    key = Key(one.context, by_category.source, by_gas.gas, split, "")
    place = by_category.place
    return Entry(series, key, ONE, by_gas.baskets, labels, frozenset(), place, {}, is_implied=True)


def totals_of(crossing: Crossing, settled: Settled) -> list[Entry]:
    """The figures, reported or implied, that have just the two that cross and stand for them."""
    both = around_both(crossing.first, crossing.second)
    wider = settled.wider.get(crossing.second, ())
    return [each for each in wider if covers(each, both) and covers(both, each)]


def covering_years(entry: Entry) -> frozenset[str]:
    """The years in which a figure has a number that stands for all that it includes."""
    return entry.numbered - entry.excluded_as(Exclusion.RESTATED)


def missing_totals(settled: Settled, rules: Rules) -> list[Entry]:
    """The implied totals that are needed next. One that includes another must wait for it."""
    wanted: dict[Key, tuple[Entry, set[str]]] = {}
    for crossing in settled.crossings:
        years = crossing.years.difference(*map(covering_years, totals_of(crossing, settled)))
        if years:
            both = around_both(crossing.first, crossing.second)
            wanted.setdefault(both.key, (both, set()))[1].update(years)
    totals: list[Entry] = []
    for both, needed in sorted(wanted.values(), key=lambda each: innermost_first(each[0])):
        if any(each.context == both.context and covers(both, each) for each in totals):
            continue
        inside = [each for each in settled.entries if is_inside(each, both)]
        if cells := _implied_cells(both, inside, sorted(needed), rules):
            totals.append(replace(both, series=both.series._replace(cells=cells), rest=cells))
    return totals


def is_inside(entry: Entry, total: Entry) -> bool:
    if entry.context != total.context or entry.is_memo != total.is_memo or entry.restates:
        return False
    return includes(total, entry)


def _implied_cells(
    total: Entry, inside: list[Entry], years: list[str], rules: Rules
) -> dict[str, Decimal]:
    in_leaves = numbers(converted([entry.leaf for entry in inside], total.unit, rules.gwp))
    is_land = total.place.is_under(rules.land_steps)
    cells = {}
    for year, largest in largest_breakdowns(total, inside, years, rules).items():
        counted = in_leaves.get(year, ZERO)
        is_better = (is_land and largest.is_complete) or largest.gross > abs(counted)
        if is_better and not is_noise(largest.net - counted, counted):
            counted = largest.net
        cells[year] = tidy(counted)
    return cells


class Breakdown(NamedTuple):
    """Figures that do not overlap, each as it was written and with its factor to one unit.

    It `is_complete` if it has a figure for the whole category, of every gas and label.
    """

    figures: list[tuple[Decimal, Decimal]]
    is_complete: bool

    @property
    def net(self) -> Decimal:
        return sum((value * factor for value, factor in self.figures), ZERO)

    @property
    def gross(self) -> Decimal:
        """Removals are added as if they were emissions."""
        return sum((abs(value * factor) for value, factor in self.figures), ZERO)


def largest_breakdowns(
    total: Entry, inside: Sequence[Entry], years: Sequence[str], rules: Rules
) -> dict[str, Breakdown]:
    """For each year, what the figures inside a total say that it is at least.

    Among removals a part can exceed the whole, so in land a complete breakdown comes first.
    """
    by_year: dict[str, dict[Entry, tuple[Decimal, Decimal]]] = defaultdict(dict)
    for term in converted([entry.whole for entry in inside], total.unit, rules.gwp):
        for year in years:
            value, why = term.series.value(year), term.entry.excluded.get(year)
            if isinstance(value, Decimal) and why is not Exclusion.RESTATED:
                by_year[year][term.entry] = value, term.factor
    is_land = total.place.is_under(rules.land_steps)
    return {year: _Search(values, is_land).best(tuple(values)) for year, values in by_year.items()}


class _Search:
    """Tries each way to divide some figures: by gas, by a dimension or by category."""

    def __init__(
        self, values: dict[Entry, tuple[Decimal, Decimal]], prefers_complete: bool
    ) -> None:
        self._values, self._prefers_complete = values, prefers_complete
        self._known: dict[tuple[Entry, ...], Breakdown] = {}
        self._depth = min(entry.place.depth for entry in values)
        dimensions = sorted({name for entry in values for name, _ in entry.split})
        self._chains: list[Callable[[Entry], Chain]] = [
            _gas_chain,
            *(partial(_label_chain, name) for name in dimensions),
            _category_chain,
        ]

    def best(self, figures: tuple[Entry, ...]) -> Breakdown:
        if figures not in self._known:
            self._known[figures] = self._search(figures)
        return self._known[figures]

    def _search(self, figures: tuple[Entry, ...]) -> Breakdown:
        widest = max(figures, key=innermost_first)
        if all(covers(widest, each) for each in figures):
            values = [self._values[each] for each in figures if not includes(widest, each)]
            return Breakdown(values, is_complete=widest.place.depth == self._depth)
        candidates = []
        for chain in self._chains:
            if parts := [self.best(group) for group in _divided(figures, chain)]:
                values = [value for part in parts for value in part.figures]
                candidates.append(Breakdown(values, all(part.is_complete for part in parts)))
        complete = [each for each in candidates if each.is_complete]
        if self._prefers_complete and complete:
            return complete[0]
        return max(candidates, key=lambda each: each.gross, default=Breakdown([], False))


def _divided(
    figures: tuple[Entry, ...], chain_of: Callable[[Entry], Chain]
) -> Iterator[tuple[Entry, ...]]:
    """Groups that do not overlap, at the first level where the figures differ.

    A figure that spans that level is in none.
    """
    chains = {entry: chain_of(entry) for entry in figures}
    level = 0
    while len(steps := {chain[level : level + 1] for chain in chains.values()}) == 1:
        if steps == {()}:
            return
        level += 1
    groups: dict[object, list[Entry]] = defaultdict(list)
    for entry, chain in chains.items():
        if len(chain) > level:
            groups[chain[level]].append(entry)
    yield from map(tuple, groups.values())


def _gas_chain(entry: Entry) -> Chain:
    return (*reversed(entry.baskets), entry.gas)


def _label_chain(dimension: str, entry: Entry) -> Chain:
    return tuple(label for name, label in entry.split if name == dimension)


def _category_chain(entry: Entry) -> Chain:
    return tuple(step for step in reversed(entry.place.steps) if step != ALL_BUT_LAND)
