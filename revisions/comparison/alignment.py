"""The leaves of two submissions, paired at the finest level that both have."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from methods.accounts.entries import Entry, Key, Term, add, numbered
from methods.accounts.gaps import withheld
from methods.accounts.remainders import is_slight
from methods.categories import Path
from methods.definitions import Pairs
from methods.units.conversions import mass_conversion
from methods.units.gases import family
from methods.units.potentials import potential


@dataclass(eq=False)
class Pair:
    """The same tonnes on both sides. `head` is the entry that names them.

    `finer` are the terms that only one side has, and that were added up to meet the other.
    `is_opened` marks a parent that only one side estimates, less the parts that both do.
    """

    head: Entry
    terms: tuple[list[Term], list[Term]] = field(default_factory=lambda: ([], []))
    finer: Sequence[tuple[int, Term]] = ()
    is_opened: bool = False
    is_resplit: bool = False

    def years(self, side: int) -> set[str]:
        return set[str]().union(*(term.cells for term in self.terms[side]))

    def stated(self, side: int) -> set[str]:
        """An imported figure that is confidential is still in the figure above it."""
        return set[str]().union(*(term.cells.keys() - _hidden(term) for term in self.terms[side]))


def _hidden(term: Term) -> set[str]:
    return withheld(term.series) if term.entry.holders and not term.series.computed else set()


class Basis(NamedTuple):
    """The years that two submissions share, the latest's GWP set, and the reallocated sources."""

    years: frozenset[str]
    gwp: str
    reallocated: frozenset[str]


def paired(old: Sequence[Term], new: Sequence[Term], basis: Basis, in_one_unit: bool) -> list[Pair]:
    """Unless the terms are `in_one_unit`, each is in that of its entry."""
    pairs: dict[Key, Pair] = {}
    for side, terms in ((1, new), (0, old)):
        for term in terms:
            key = term.entry.key
            if key not in pairs:
                pairs[key] = Pair(term.entry)
            pairs[key].terms[side].append(term)
    if any(term.entry.under for term in (*old, *new)):
        _open_covers(pairs, basis.gwp, in_one_unit)
    lone = [key for key, pair in pairs.items() if not all(pair.terms)]
    if lone and old and new:
        _join_resplit(pairs, lone)
    if old and new and len(pairs) > 1:
        _raise_finer(pairs, basis)
    return [pair for pair in pairs.values() if any(pair.terms)]


def _open_covers(pairs: dict[Key, Pair], gwp: str, in_one_unit: bool) -> None:
    """One side counts a part whose parent it lacks; the other has that part under the parent."""
    for pair in list(pairs.values()):
        for side in (0, 1):
            estimated = numbered(add(pair.terms[1 - side]))
            for cover in list(pair.terms[side]):
                for part in cover.entry.under:
                    twin = pairs.get(part.key)
                    factor = mass_conversion(part.gas, part.unit, cover.entry.unit)
                    if twin is None or factor is None or cover.factor < 0:
                        continue
                    if _weighs_apart(part, cover.entry.gas, gwp):
                        continue
                    years = twin.years(1 - side) & part.covered.intersection(cover.cells)
                    years -= estimated | twin.years(side)
                    if years:
                        scale = cover.factor / cover.entry.share * part.share
                        scale *= factor if in_one_unit else 1
                        own = Term(part, scale, part.remainder).within(years)
                        twin.terms[side].append(own)
                        pair.terms[side].append(own._replace(factor=-scale))
                        pair.is_opened = True


def _join_resplit(pairs: dict[Key, Pair], lone: list[Key]) -> None:
    """A source that the two sides split by other dimensions is compared in those they share."""
    shapes: dict[Key, list[set[tuple[str, ...]]]] = {
        key._replace(split=()): [set(), set()] for key in lone
    }
    for key, pair in pairs.items():
        for side, own in enumerate(shapes.get(key._replace(split=()), ())):
            own.update([tuple(dict(key.split))] if pair.terms[side] else ())
    for key in lone:
        old, new = shapes[key._replace(split=())]
        if old and new and old.isdisjoint(new):
            shared = set.intersection(*map(set, old | new))
            target = key._replace(split=tuple(pair for pair in key.split if pair[0] in shared))
            if target != key:
                pair = pairs.pop(key)
                joined = pairs.setdefault(target, Pair(pair.head))
                for gathered, terms in zip(joined.terms, pair.terms, strict=True):
                    gathered += terms
            pairs[target].is_resplit = True


def _raise_finer(pairs: dict[Key, Pair], basis: Basis) -> None:
    """What the other side does not state, but has inside a wider figure, joins that figure."""
    lone = [
        (pair, side, alone)
        for pair in pairs.values()
        if not _has_same_years(pair)
        if all(pair.terms) or pair.head.source not in basis.reallocated
        for side in (0, 1)
        if (alone := (pair.stated(side) - pair.stated(1 - side)) & basis.years)
    ]
    if not lone:
        return
    index: list[dict[tuple[Pairs, Path, str], list[tuple[Pair, Term]]]] = []
    for side in (0, 1):
        index.append(defaultdict(list))
        for pair in pairs.values():
            for term in (each for each in pair.terms[side] if each.factor > 0):
                entry = term.entry
                index[side][entry.context, entry.place[0], entry.gas].append((pair, term))
    lone.sort(key=lambda each: (-len(each[0].head.baskets), -len(each[0].head.place)))
    for pair, side, alone in lone:
        alone -= pair.stated(1 - side)  # Finer terms of the other side may have joined it since.
        for holder, wider in _wider(pair, side, index[1 - side], basis.gwp):
            unstated = alone & numbered(wider.cells) & holder.years(1 - side)
            if moving := {year for year in unstated if not is_slight(wider.entry, year)}:
                terms = [term.within(moving) for term in pair.terms[side]]
                holder.terms[side].extend(term for term in terms if term.cells)
                holder.finer = [*holder.finer, *((side, term) for term in terms if term.cells)]
                left = (term.without(moving) for term in pair.terms[side])
                pair.terms[side][:] = [term for term in left if term.cells]
                hidden = (term.without(moving) for term in pair.terms[1 - side])
                pair.terms[1 - side][:] = [term for term in hidden if term.cells]
                alone -= moving


def _has_same_years(pair: Pair) -> bool:
    old, new = pair.terms
    if not (len(old) == len(new) == 1 and old[0].cells.keys() == new[0].cells.keys()):
        return False
    return not (old[0].entry.holders or new[0].entry.holders) or _hidden(old[0]) == _hidden(new[0])


def _weighs_apart(entry: Entry, gas: str, gwp: str) -> bool:
    """Whether it is a kind of the gas with a GWP of its own, and so no part of the same mass."""
    return gas == family(entry.gas) and potential(gas, gwp) != potential(entry.gas, gwp)


def _wider(
    pair: Pair, side: int, index: dict[tuple[Pairs, Path, str], list[tuple[Pair, Term]]], gwp: str
) -> Iterator[tuple[Pair, Term]]:
    """The other side's leaves that would include this one, the nearest first."""
    if not pair.terms[side]:
        return
    entry = pair.terms[side][0].entry
    for gas in (entry.gas, *entry.baskets):
        if _weighs_apart(entry, gas, gwp):
            continue
        for step in entry.place:
            for holder, term in index.get((entry.context, step, gas), ()):
                other = term.entry
                is_beside = (step, gas) == (entry.place[0], entry.gas)
                is_total = other.totalled or any(each.key == other.key for each in entry.holders)
                if gas == entry.gas and other.key.blend != entry.key.blend:
                    continue  # A blend's row is weighed as a whole.
                if holder is not pair and entry.fits(other) and (is_total or not is_beside):
                    yield holder, term
