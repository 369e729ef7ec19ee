"""Where a total is incomplete, because a series that counts in other years has no figure."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from methods.accounts import Accounts
from methods.accounts.crossings import covering_years
from methods.accounts.entries import Entry
from methods.definitions import Pairs
from methods.periods import Years
from methods.series import Series
from methods.values import all_numbers, is_number


class Missing(NamedTuple):
    """`labels` may be of a dimension that the source's equation sums over."""

    entry: Entry
    labels: Pairs
    years: Years


def gaps(accounts: Accounts, entries: Sequence[Entry], years: Years) -> Iterator[Missing]:
    """A year is due wherever the same inventory has another figure for the gas."""
    wanted, with_keys = frozenset(years), accounts.with_keys if entries else frozenset()
    due: dict[tuple[Pairs, str], set[str]] = defaultdict(set)
    for entry in entries:
        if len(held := due[entry.key.context, entry.key.gas]) < len(wanted):
            held.update(wanted.intersection(entry.series.cells))
    for entry in entries:
        series = entry.series
        if series.pools and series.is_pool:
            continue
        if series.gaps:
            yield from _inside_sums(entry, wanted)
        if entry not in with_keys and (
            tuple(series.cells) == years or wanted <= series.cells.keys()
        ):
            continue
        lacking = due[entry.context, entry.gas].difference(series.cells)
        if not series.pools:
            lacking |= withheld(series) & wanted
        if lacking and entry.standing == "part" and not entry.parts and _has_amounts(entry):
            for wider in accounts.wider(entry):
                lacking -= covering_years(wider)
            if lacking:
                yield Missing(entry, entry.split, tuple(sorted(lacking)))


def _inside_sums(entry: Entry, years: frozenset[str]) -> list[Missing]:
    by_labels: dict[Pairs, list[str]] = defaultdict(list)
    for gap in sorted(entry.series.gaps):
        if gap.year in years:
            by_labels[gap.labels].append(gap.year)
    return [Missing(entry, labels, tuple(own)) for labels, own in by_labels.items()]


def withheld(series: Series) -> set[str]:
    """The years in which there is an amount, but it is confidential."""
    if all_numbers(series.cells.values()):
        return set()
    return {y for y, cell in series.cells.items() if not is_number(cell) and "C" in str(cell)}


def _has_amounts(entry: Entry) -> bool:
    return bool(entry.numbered or withheld(entry.series))
