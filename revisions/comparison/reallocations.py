"""Sources that stand in another category than before, or that enter or leave the totals."""

from typing import NamedTuple

from methods.accounts.entries import Entry, Exclusion, Term
from methods.categories import identity
from revisions.comparison.sides import Sides


class Reallocation(NamedTuple):
    """`entries` are the previous submission's, which are what moved."""

    source: str
    previous: str
    latest: str
    entries: list[Entry]


def kept_out(sides: Sides, index: int) -> list[Term]:
    """Figures that count in the other side's totals, where this side has them and counts none."""
    aside = [entry for entry in sides.selected[index] if entry.is_memo or entry.excluded]
    others = {entry.key: entry for entry in sides.accounts[1 - index].entries} if aside else {}
    found = []
    for entry in aside:
        other = others.get(entry.key)
        if other and other.standing == "part" and not entry.place.memo_by:
            years = entry.numbered if entry.is_memo else entry.excluded_as(Exclusion.INCLUDED)
            own = other.whole.within(years - other.excluded_as(Exclusion.INCLUDED))
            if own.numbered:
                found.append(own)
    return found


def recategorised(sides: Sides) -> frozenset[str]:
    """The sources that have an equation on both sides, under two codes, selected or not."""
    old, new = (
        {sides.renames.common(side.state, n): e.category for n, e in side.state.sources.items()}
        for side in sides.inventories
    )
    return frozenset(n for n in old if n in new and identity(old[n]) != identity(new[n]))


def reallocations(sides: Sides) -> list[Reallocation]:
    old, new = sides.inventories
    if old.categories == new.categories:
        return []
    before = {
        entry.source: entry for entry in sides.accounts[0].entries if not entry.place.by_category
    }
    after = {
        entry.source: entry for entry in sides.accounts[1].entries if not entry.place.by_category
    }
    selected = {entry.key for own in sides.selected for entry in own}
    moved = {}
    for source in (each for each in after if each in before):
        was, now = (
            sides.renames.common(side.state, entry.place.category.parent)
            or entry.place.category.code
            for side, entry in ((old, before[source]), (new, after[source]))
        )
        codes = before[source].place.category.code, after[source].place.category.code
        if identity(was) == identity(now):
            was, now = codes
        # A category that is only declared for the first time moves nothing from anywhere.
        if was and now and identity(was) != identity(now):
            moved[source] = Reallocation(source, was, now, [])
    for entry in sides.accounts[0].entries if moved else ():
        if entry.source in moved and entry.key in selected:
            moved[entry.source].entries.append(entry)
    return [each for each in moved.values() if each.entries]
