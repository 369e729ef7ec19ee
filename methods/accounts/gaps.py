"""Where a total is incomplete, because a series that counts in other years has no cell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from methods.accounts.entries import Entry
from methods.periods import Years
from methods.series import Pairs


class Missing(NamedTuple):
    """`labels` may be of a dimension that the source's equation sums over."""

    entry: Entry
    labels: Pairs
    years: Years


def gaps(entries: Sequence[Entry], years: Years) -> Iterator[Missing]:
    """A year is due wherever the same inventory has another figure for the gas."""
    wanted = frozenset(years)
    due: dict[tuple[Pairs, str], set[str]] = defaultdict(set)
    for entry in entries:
        if len(held := due[entry.context, entry.gas]) < len(wanted):
            held.update(wanted.intersection(entry.series.cells))
    for entry in entries:
        inner: dict[Pairs, list[str]] = defaultdict(list)
        for gap in sorted(entry.series.gaps):
            inner[gap.labels] += [gap.year] * (gap.year in wanted)
        yield from (Missing(entry, labels, tuple(own)) for labels, own in inner.items() if own)
        lacking = due[entry.context, entry.gas].difference(entry.series.cells)
        if lacking and entry.standing == "part" and not entry.parts and entry.numbered & wanted:
            for above in (*entry.holders, *entry.covers):
                lacking -= above.numbered - above.restated
            if lacking:
                yield Missing(entry, entry.split, tuple(sorted(lacking)))
