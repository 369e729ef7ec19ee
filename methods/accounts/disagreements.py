"""The accounts check themselves: the leaves under each reported figure must add up to it.

Most figures do by construction, since a residual is whatever makes them add up. These are the
ones that have no such leaf, or whose residual cannot hold a breakdown that is said to lie in it.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from methods.accounts import Accounts
from methods.accounts.crossings import is_inside, largest_breakdowns
from methods.accounts.entries import Entry, Exclusion
from methods.accounts.sums import converted
from methods.categories import ALL_BUT_LAND
from methods.rounding import beyond_rounding
from methods.values import ONE, ZERO, amount, is_number, value_of


class Disagreement(NamedTuple):
    """`added` is what the figures inside an entry add up to, in the years in which it differs."""

    entry: Entry
    added: dict[str, Decimal]


def of_national_totals(accounts: Accounts) -> Iterator[Disagreement]:
    """The national totals of a file that are not the sum of the leaves, which is used."""
    unplaced = {leaf.entry.context for leaf in accounts.leaves if not leaf.entry.place.sector}
    for entry in accounts.entries:
        if not (entry.parts and entry.excluded):
            continue
        if entry.place.steps[0] == ALL_BUT_LAND and (
            entry.context in unplaced or not accounts.rules.land
        ):
            continue  # It is not known which leaves are of land.
        added = {}
        for year in sorted(entry.excluded_as(Exclusion.RESTATED) - entry.within_rounding):
            if entry.has_number(year) and entry.rest[year] is not entry.series.cells[year]:
                added[year] = amount(entry.series.value(year)) - amount(value_of(entry.rest[year]))
        if added:
            yield Disagreement(entry, added)


def of_second_breakdowns(accounts: Accounts) -> Iterator[Disagreement]:
    """The reported totals that a breakdown which supplies no leaves does not agree with."""
    years: dict[Entry, set[str]] = defaultdict(set)
    for _, _, figure in accounts.crossing_totals:
        if not figure.entry.is_implied:
            years[figure.entry].update(figure.cells)
    for total, own in years.items():
        inside = [each for each in accounts.entries if is_inside(each, total)]
        added = {}
        for year, figures in _second_breakdown(accounts, total, inside, sorted(own)):
            if beyond_rounding([(amount(total.series.value(year)), ONE)], figures):
                added[year] = sum((value * factor for value, factor in figures), ZERO)
        if added:
            yield Disagreement(total, added)


def _second_breakdown(
    accounts: Accounts, total: Entry, inside: list[Entry], years: list[str]
) -> Iterator[tuple[str, list[tuple[Decimal, Decimal]]]]:
    """By year, figures that should give the total, each with its factor to the total's unit.

    Labels beside a total label should be all of it. Other figures may be only some of it.
    """
    rules = accounts.rules
    by_dimension: dict[str, list[Entry]] = defaultdict(list)
    for entry in inside:
        more = dict(entry.split).keys() - dict(total.split).keys()
        is_beside = (entry.place.steps[0], entry.gas) == (total.place.steps[0], total.gas)
        if is_beside and len(more) == 1 and more <= total.totalled:
            by_dimension[min(more)].append(entry)
    for name, labelled in list(by_dimension.items()):
        labels = {dict(entry.split)[name] for entry in labelled}
        if any(dict(entry.split).get(name) not in (None, *labels) for entry in inside):
            del by_dimension[name]  # Another label is given only for its subcategories or gases.
    for year, largest in largest_breakdowns(total, inside, years, rules).items():
        is_land = total.place.is_under(rules.land_steps)
        if not is_land and largest.gross == largest.net > amount(total.series.value(year)):
            yield year, largest.figures
        for labelled in by_dimension.values():
            terms = converted([each.whole for each in labelled], total.unit, rules.gwp)
            cells = [(term.cells[year], term.factor) for term in terms if year in term.cells]
            is_excluded = any(each.excluded.get(year) is Exclusion.CROSSING for each in labelled)
            if is_excluded and not any("C" in str(cell) for cell, _ in cells):
                yield year, [(amount(value_of(c)), factor) for c, factor in cells if is_number(c)]
