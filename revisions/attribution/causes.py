"""Why a row moved: its difference shared among causes that add up to it exactly.

A figure that is the total of others has the causes of its leaves.
"""

import operator
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from methods.accounts import opened
from methods.accounts.entries import ByYear, Entry, Key, Term, add
from methods.accounts.remainders import is_only_noise
from methods.periods import Years, by_year
from methods.shapley import settled
from methods.units.conversions import gas_conversion, mass_conversion
from methods.units.gases import family
from methods.values import ONE, ZERO, amount, is_number, revised_years, same, value_of
from revisions.attribution.implied import imported_shares
from revisions.attribution.mixing import Shares, Split
from revisions.comparison.alignment import Pair
from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.rows import term_in

CAUSES = ("method", "factor", "activity", "coverage", "reported", "gwp")
# Coverage that is due to a factor alone. Only a change log tells it from the rest.
FACTOR_COVERAGE = "factor coverage"
_MOST_SPLITS = 200


class _Mass(NamedTuple):
    """Terms as masses in one entry's unit, and what weighs those into the row's unit."""

    cells: ByYear
    weight: Decimal


def _as_mass(terms: Sequence[Term], basis: Entry) -> _Mass | None:
    entry, factor, cells = terms[0]
    is_basis = (entry.gas, entry.unit, entry.share) == (basis.gas, basis.unit, basis.share)
    if is_basis and len(terms) == 1 and factor > 0 and not entry.series.pools:
        return _Mass(cells, factor)
    masses, weights = [], []
    for term in terms:
        scale = mass_conversion(basis.gas, term.entry.unit, basis.unit)
        if scale is None or family(term.entry.gas) != family(basis.gas):
            return None
        factor = (scale * term.entry.share / basis.share).copy_sign(term.factor)
        masses.append(Term(term.entry, factor, term.cells))
        weights.append(term.factor / factor)
    if not all(same(weights[0], each) for each in weights):
        return None
    return _Mass(add(masses), weights[0])


class Causes:
    def __init__(self, comparison: Comparison, *, by_aspect: bool = False) -> None:
        self._comparison, self._by_aspect = comparison, by_aspect
        self._sides = comparison.previous, comparison.latest
        self._splits: dict[tuple[tuple[str, str], Years], Split] = {}
        self._spans: dict[tuple[str, str], dict[str, Years]] = {}

    def of_row(self, row: Row) -> dict[str, Shares]:
        """For each year that has a difference, the causes that are not zero."""
        if self._is_only_reported(row):
            return {
                m.year: {"reported": m.difference} for m in row.moves if m.difference is not None
            }
        years = [move.year for move in row.moves if move.difference is not None]
        totals: dict[str, Shares] = {year: defaultdict(Decimal) for year in years}
        pairs = row.pairs
        if pairs is None:
            pairs = self._comparison.paired(*map(opened, row.terms))
        for pair in pairs:
            for year, shares in self._of_pair(pair, row.key[-1], years):
                for cause, share in shares.items():
                    if share:
                        totals[year][cause] += share
        usual = _whole_cause([term for terms in row.terms for term in terms])
        return {
            move.year: settled(totals[move.year] or {usual: ZERO}, move.difference)
            for move in row.moves
            if move.difference is not None
        }

    def _is_only_reported(self, row: Row) -> bool:
        """Whether it has the same imported leaves on both sides, with numbers in the same years."""
        old, new = row.terms
        if len(old) != len(new) or all(side.activities for side in self._sides):
            return False
        for one, other in zip(old, new, strict=True):
            was, now = one.entry, other.entry
            if was.series.computed or now.series.computed or was.parts or now.parts:
                return False
            if one.factor != other.factor or was.key != now.key or was.unit != now.unit:
                return False
            if one.cells is not other.cells and one.numbered != other.numbered:
                return False
        return True

    def _span(self, old: Entry, new: Entry, year: str) -> Years:
        """The years in which each side has the equation that it has in this one."""
        names, years = (old.series.source, new.series.source), self._comparison.years
        if names not in self._spans:
            was, now = (
                by_year(side.state.sources[name].method, years)
                for side, name in zip(self._sides, names, strict=True)
            )
            alike: dict[tuple[str | None, str | None], list[str]] = defaultdict(list)
            for each in years:
                alike[was.get(each), now.get(each)].append(each)
            self._spans[names] = {each: own for own in map(tuple, alike.values()) for each in own}
        return self._spans[names][year]

    def _split(self, old: Entry, new: Entry, year: str) -> Split:
        """The equations of other years have no say in the causes of this one."""
        names, span = key = (old.series.source, new.series.source), self._span(old, new, year)
        if key not in self._splits:
            if len(self._splits) > _MOST_SPLITS and self._comparison.plan.by_source:
                self._splits.clear()  # Rows come in the order of their sources.
                self._spans.clear()
            previous, latest = self._sides
            cut = latest.narrowed(previous, names[1]) if names[0] == names[1] else None
            self._splits[key] = Split(cut or self._sides, names, span, bool(cut))
        return self._splits[key]

    def _of_pair(
        self, pair: Pair, unit: str, years: Collection[str]
    ) -> Iterator[tuple[str, Shares]]:
        old, new = pair.terms
        if len(old) == len(new) == 1 and old[0].factor == new[0].factor:
            if old[0].cells is new[0].cells:  # No revision reached it.
                return
            # A computed cell that a revision reached may be equal, and yet have causes that offset.
            differs = (
                operator.is_not if old[0].series.computed or new[0].series.computed else operator.ne
            )
            was, now = old[0].cells, new[0].cells
            if not (years := [year for year in years if differs(was.get(year), now.get(year))]):
                return
        if any(term.entry.parts for own in pair.terms for term in own):
            years = [year for year in years if not _is_rounding(pair, year)]
        had, has = (
            {y for t in own for y in years if is_number(t.cells.get(y))} for own in pair.terms
        )
        both = [year for year in years if year in had and year in has]
        for part, own in _by_terms(pair, both):
            yield from self._of_both(part, own)
        for year in (each for each in years if len(both) < len(years) and each not in both):
            for side, terms in enumerate(pair.terms):
                for term in (each for each in terms if is_number(each.cells.get(year))):
                    yield year, self._of_one(term, side, unit, year, is_inside=pair.is_opened)

    def _of_both(self, pair: Pair, years: list[str]) -> Iterator[tuple[str, Shares]]:
        old, new = pair.terms
        first, basis = old[0].entry, new[0].entry
        if not all(t.series.computed and t.entry.source == basis.source for t in (*old, *new)):
            yield from self._shared(pair, years, None)
            return
        while years:
            span = self._span(first, basis, years[0])
            own = [year for year in years if year in span]
            yield from self._shared(pair, own, self._split(first, basis, own[0]))
            years = [year for year in years if year not in own]

    def _shared(
        self, pair: Pair, years: list[str], split: Split | None
    ) -> Iterator[tuple[str, Shares]]:
        old, new = pair.terms
        basis, cause = new[0].entry, _whole_cause([*old, *new])
        was, now = _as_mass(old, basis), _as_mass(new, basis)
        if not (was and now) or (
            pair.is_resplit and cause == "method" and not (split and split.mixable)
        ):
            before, after = add(old), add(new)
            for year in years:
                yield year, {cause: amount(value_of(after[year])) - amount(value_of(before[year]))}
            return
        rows = split.rows(basis.series.all_labels) if split else []
        if was.weight == now.weight:
            if split and split.is_narrowed and rows:
                moved = {y for row in rows[1:] for y in revised_years(rows[0], row)}
            else:
                moved = {y for row in (was.cells, *rows) for y in revised_years(row, now.cells)}
            years = [year for year in years if year in moved]
        for year in years:
            previous, latest = amount(value_of(was.cells[year])), amount(value_of(now.cells[year]))
            if split:
                shares = split.shares(rows, year, previous, latest)
                if shares.get("coverage"):
                    shares[self._coverage(old[0].entry, basis, year)] = shares.pop("coverage")
            else:
                shares = {cause: ZERO if same(previous, latest) else latest - previous}
                if cause == "reported" and shares[cause]:
                    shares = imported_shares(self._sides, pair, year, (previous, latest))
            yield year, _weighted(shares, previous, latest, was.weight, now.weight)

    @cached_property
    def _entries(self) -> list[dict[Key, list[Entry]]]:
        """Each side's entries by source and gas, in the rows or not."""
        found: list[dict[Key, list[Entry]]] = []
        for accounts in self._comparison.sides.accounts:
            found.append(defaultdict(list))
            for entry in accounts.entries:
                found[-1][entry.key._replace(split=())].append(entry)
        return found

    def _of_one(self, term: Term, side: int, unit: str, year: str, *, is_inside: bool) -> Shares:
        """A number that the row has on one side only. The other side may have it elsewhere."""
        entry, size = term.entry, amount(term.value(year)) * (1 if side else -1)
        own, others = (
            self._entries[i].get(entry.key._replace(split=()), []) for i in (side, 1 - side)
        )
        estimated = [each for each in others if is_number(each.series.cells.get(year))]
        if is_inside or not estimated or entry.parts or entry.derived:
            return (
                {"coverage": size}
                if is_inside or not others
                else self._covered(entry, others[0], side, year, size)
            )
        twins = [each for each in estimated if each.split == entry.split]
        shapes = [{tuple(dict(each.split)) for each in found} for found in (own, others)]
        if not twins and not shapes[0].isdisjoint(shapes[1]):
            return self._covered(entry, others[0], side, year, size)
        gwp = self._comparison.sides.accounts[1 - side].rules.gwp
        if twins and gas_conversion(entry.gas, twins[0].unit, unit, gwp) is None:
            is_weighed = gas_conversion(entry.gas, twins[0].unit, entry.unit, gwp)
            return {"gwp" if is_weighed else _whole_cause([term]): size}
        if twins and all(each.standing == "memo" or year in each.covered for each in twins):
            return {"coverage": size}  # What moved it meanwhile moved no total.
        if twins:
            return self._moved(term, side, [entry], twins, unit, year, "coverage")
        old, new = (others[0], entry) if side else (entry, others[0])
        carrier = _whole_cause([term, term._replace(entry=others[0])])
        if old.series.computed and new.series.computed and self._split(old, new, year).mixable:
            shared = set(entry.split).intersection(pair for each in others for pair in each.split)
            alike = [[e for e in found if shared.issubset(e.split)] for found in (own, others)]
            return self._moved(
                term, side, alike[0], alike[1], unit, year, self._split(old, new, year).carrier
            )
        return {carrier: size}

    def _covered(self, entry: Entry, other: Entry, side: int, year: str, size: Decimal) -> Shares:
        old, new = (other, entry) if side else (entry, other)
        return {self._coverage(old, new, year, entry): size}

    def _coverage(self, old: Entry, new: Entry, year: str, labelled: Entry | None = None) -> str:
        if self._by_aspect and old.series.computed and new.series.computed:
            labels = (labelled or new).series.all_labels
            if self._split(old, new, year).covered_by_factor(labels, year):
                return FACTOR_COVERAGE
        return "coverage"

    def _moved(
        self,
        term: Term,
        side: int,
        own: list[Entry],
        others: list[Entry],
        unit: str,
        year: str,
        carrier: str,
    ) -> Shares:
        """Tonnes that left one row for another. The old row loses them as they were, and the new
        gains them so, with its share of whatever else moved them."""
        size = amount(term.value(year))
        if not side:
            return {carrier: -size}
        old, new = (
            [
                each
                for e in entries
                if (each := term_in(Term(e, e.share, e.series.cells), unit, accounts.rules.gwp))
            ]
            for entries, accounts in zip(
                (others, own), self._comparison.sides.accounts, strict=True
            )
        )
        parts = [amount(each.value(year)) for each in new if is_number(each.cells.get(year))]
        if not (old and parts) or not is_number(add(old).get(year)):
            return {carrier: size}
        whole = sum(parts, ZERO)
        part = size / whole if whole else Decimal(1) / len(parts)
        shares: Shares = defaultdict(Decimal, {carrier: amount(value_of(add(old)[year]))})
        for _, found in self._of_both(Pair(term.entry, (old, new)), [year]):
            for cause, share in found.items():
                shares[cause] += share
        return {cause: share * part for cause, share in shares.items()}


def _by_terms(pair: Pair, years: list[str]) -> Iterator[tuple[Pair, list[str]]]:
    """A pair cut to the terms that it has in each year, so that other years have no say."""
    terms = [*pair.terms[0], *pair.terms[1]]
    if len(terms) == 2:
        yield from [(pair, years)] if years else ()
        return
    alike: dict[tuple[bool, ...], list[str]] = defaultdict(list)
    for year in years:
        alike[tuple(is_number(term.cells.get(year)) for term in terms)].append(year)
    for own in alike.values():
        old, new = ([t for t in side if is_number(t.cells.get(own[0]))] for side in pair.terms)
        yield replace(pair, terms=(old, new)), own


def _is_rounding(pair: Pair, year: str) -> bool:
    """Whether it is only the last digits by which totals differ from the sums of their parts."""
    terms = [term for own in pair.terms for term in own if is_number(term.cells.get(year))]
    return all(term.factor > 0 and is_only_noise(term.entry, year) for term in terms)


def _whole_cause(terms: Sequence[Term]) -> str:
    return "method" if any(term.series.computed for term in terms) else "reported"


def _weighted(
    shares: Shares, previous: Decimal, latest: Decimal, was: Decimal, now: Decimal
) -> Shares:
    """Into the row's unit. If the weight itself moved, it and the mass share the cross term."""
    if was is now is ONE:
        return shares
    if same(was, now):
        return {cause: share * now for cause, share in shares.items()}
    weighted = {cause: share * (was + now) / 2 for cause, share in shares.items()}
    return weighted | {"gwp": (now - was) * (previous + latest) / 2}
