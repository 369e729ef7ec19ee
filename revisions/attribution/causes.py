"""Why a row moved: its difference shared among causes that add up to it exactly.

Causes belong to the pairs of leaves. A row has those of the pairs that its figures consist of.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from methods.accounts import opened
from methods.accounts.entries import ByYear, Entry, Exclusion, Term
from methods.accounts.leaves import is_last_digits
from methods.accounts.sums import add, converted
from methods.periods import Years, by_year
from methods.shapley import settled
from methods.units.conversions import gas_conversion, is_equivalent, mass_conversion
from methods.units.gases import family
from methods.values import ONE, ZERO, all_numbers, amount, is_number, revised_years, same, value_of
from revisions.attribution.implied import imported_shares
from revisions.attribution.mixing import Shares, Split
from revisions.comparison.alignment import LATEST, PREVIOUS, SIDES, Pair
from revisions.comparison.comparison import Comparison, Row, corresponds
from revisions.comparison.sides import identity_of

CAUSES = ("method", "factor", "activity", "coverage", "reported", "gwp")
# Coverage that is due to a factor alone. Only a change log tells it from the rest.
FACTOR_COVERAGE = "factor coverage"
_MOST_SPLITS = 200


class Part(NamedTuple):
    """The causes of one pair in one year. With a `split`, old and new inputs were mixed.

    Inputs of the role that is `spared` are known not to be the cause.
    """

    pair: Pair
    year: str
    shares: Shares
    split: Split | None = None
    spared: str = ""


class _Mass(NamedTuple):
    """Terms as masses in one entry's unit, and what weighs those into the row's unit."""

    cells: ByYear
    weight: Decimal


class Causes:
    def __init__(self, comparison: Comparison, *, by_aspect: bool = False) -> None:
        self._comparison, self._by_aspect = comparison, by_aspect
        self._sides = comparison.previous, comparison.latest
        self._sets = [each.rules.gwp for each in comparison.sides.accounts]
        self._splits: dict[tuple[tuple[str, str], Years], Split] = {}
        self._spans: dict[tuple[str, str], dict[str, Years]] = {}
        self._has_activities = all(side.activities for side in self._sides)
        self._known: dict[Hashable, tuple[list[Part], Pair]]
        self._known = comparison.latest.remembered((Causes, comparison), dict)
        self._latest: tuple[Row, list[Part]] | None = None

    def of_row(self, row: Row) -> dict[str, Shares]:
        """For each year that has a difference, the causes that are not zero."""
        totals: dict[str, Shares] = defaultdict(dict)
        for part in () if self._has_one_cause(row) else self.parts_of(row):
            total = totals[part.year]
            for cause, share in part.shares.items():
                if share:
                    total[cause] = total[cause] + share if cause in total else share
        found, usual = {}, ""
        for move in row.moves:
            if move.difference is None:
                continue
            if totals.get(move.year):
                found[move.year] = settled(totals[move.year], move.difference)
            else:
                usual = usual or _usual_cause(row.terms)
                found[move.year] = {usual: move.difference}
        return found

    def _has_one_cause(self, row: Row) -> bool:
        """Whether imported figures only took other numbers, with no activity to explain that."""
        if self._has_activities:
            return False
        old, new = opened(row.terms[PREVIOUS]), opened(row.terms[LATEST])
        if not corresponds(old, new):
            return False
        for was, now in zip(old, new, strict=True):
            one, other = was.entry.series, now.entry.series
            if one.computed or other.computed:
                return False
            if was.entry.key != now.entry.key or one.unit != other.unit:
                return False
            for previous, latest in self._comparison.revised(was.cells, now.cells).values():
                if type(previous) is not type(latest):
                    return False
        return True

    def parts_of(self, row: Row) -> list[Part]:
        """Those of the latest row are kept, because its reasons are asked for next."""
        if self._latest is None or self._latest[0] is not row:
            years = [move.year for move in row.moves if move.difference is not None]
            parts: list[Part] = []
            for pair in self._comparison.pairs_of(row) if years else ():
                parts += self._of_pair(pair, row.key[-1], years)
            self._latest = row, parts
        return self._latest[1]

    def _of_pair(self, pair: Pair, unit: str, years: list[str]) -> list[Part]:
        """An imported leaf is in the row of each figure above it, and is worked out once."""
        if not (years := self._moved_years(pair, unit, years)):
            return []
        if _usual_cause(pair.terms) != "reported":
            return list(self._worked_out(pair, unit, years))
        key = (pair.head.key, unit, *map(identity_of, pair.terms), *years)
        if key not in self._known:  # With it, the pair keeps the ids of its terms in use.
            self._known[key] = list(self._worked_out(pair, unit, years)), pair
        return self._known[key][0]

    def _worked_out(self, pair: Pair, unit: str, years: list[str]) -> Iterator[Part]:
        for own, alike in self._by_terms(pair, unit, years):
            if all(own.terms):
                yield from self._of_both(own, unit, alike)
            elif any(own.terms):
                for year in alike:
                    yield from self._of_one_side(own, unit, year)

    def _moved_years(self, pair: Pair, unit: str, years: list[str]) -> list[str]:
        old, new = pair.terms
        if len(old) == len(new) == 1:
            was, now = old[0].cells, new[0].cells
            if self._weight(PREVIOUS, old[0], unit) == self._weight(LATEST, new[0], unit):
                if was is now:
                    return []
                # A computed cell may be equal, and yet have causes that offset each other.
                if not (old[0].entry.series.computed or new[0].entry.series.computed):
                    years = [year for year in years if was.get(year) != now.get(year)]
        if years and any(term.entry.within_rounding for term in (*old, *new)):
            return [year for year in years if not _is_rounding(pair, year)]
        return years

    def _weight(self, side: int, term: Term, unit: str) -> Decimal | None:
        """What turns the cells of a term into a unit."""
        entry = term.entry
        factor = gas_conversion(entry.key.gas, entry.series.unit, unit, self._sets[side])
        return factor and factor * term.factor

    def _by_terms(self, pair: Pair, unit: str, years: list[str]) -> list[tuple[Pair, list[str]]]:
        """A pair cut to the terms that have a number, with the years in which those do."""
        terms = [(s, t) for s in SIDES for t in pair.terms[s] if self._weight(s, t, unit)]
        if all(all_numbers([t.cells.get(year, "NE") for year in years]) for _, t in terms):
            alike = {tuple(range(len(terms))): years}
        else:
            alike = defaultdict(list)
            for year in years:
                having = (at for at, (_, t) in enumerate(terms) if is_number(t.cells.get(year)))
                alike[tuple(having)].append(year)
        found = []
        for positions, own in alike.items():
            cut = Pair(pair.head, is_opened=pair.is_opened)
            for side, term in map(terms.__getitem__, positions):
                cut.terms[side].append(term)
            found.append((cut, own))
        return found

    def _of_both(self, pair: Pair, unit: str, years: list[str]) -> Iterator[Part]:
        old, new = pair.terms
        first, basis = old[0].entry, new[0].entry
        is_one_equation = all(
            term.series.computed and term.entry.source == basis.source and term.factor > 0
            for term in (*old, *new)
        )
        if not is_one_equation:
            yield from self._divided(pair, unit, years, None)
            return
        names = first.series.source, basis.series.source
        while years:
            span = self._span(names, years[0])
            own = [year for year in years if year in span]
            yield from self._divided(pair, unit, own, self._split(names, own[0]))
            years = [year for year in years if year not in own]

    def _divided(
        self, pair: Pair, unit: str, years: list[str], split: Split | None
    ) -> Iterator[Part]:
        """The difference of a pair that has a number on both sides, by cause.

        An equation is split by mixing old and new inputs, and an imported figure by the activity
        beside it. Any other has its usual cause. A GWP that moved takes its share of each.
        """
        basis, cause = pair.terms[LATEST][0].entry, _usual_cause(pair.terms)
        was, now = (self._as_mass(side, pair.terms[side], basis, unit) for side in SIDES)
        if not (was and now) or (split and not split.mixable and pair.is_resplit):
            for year in years:
                sizes = [self._size(side, pair.terms[side], unit, year) for side in SIDES]
                yield Part(pair, year, {cause: sizes[LATEST] - sizes[PREVIOUS]})
            return
        rows = split.rows(basis.series.all_labels) if split else []
        # A cell may be equal on both sides, and yet have causes that offset each other.
        is_mixed = {year for row in rows[1:] for year in revised_years(rows[0], row)}
        revised = self._comparison.revised(was.cells, now.cells)
        if was.weight == now.weight:
            years = [year for year in years if year in revised or year in is_mixed]
        for year in years:
            previous, latest = amount(value_of(was.cells[year])), amount(value_of(now.cells[year]))
            mixed = None
            if split and (year in is_mixed or year in revised):
                mixed = split.shares(rows, year, previous, latest)
            if mixed is not None:
                shares = mixed
                if shares.get("coverage"):
                    role = self._covering_role(basis, year)
                    shares[self._coverage(role)] = shares.pop("coverage")
            elif same(previous, latest):
                shares = {}
            elif cause == "reported" and self._has_activities:
                shares = imported_shares(self._sides, pair, year, (previous, latest))
            else:
                shares = {cause: latest - previous}
            shares = _weighted(shares, previous, latest, was.weight, now.weight)
            yield Part(pair, year, shares, None if mixed is None else split)

    def _as_mass(self, side: int, terms: Sequence[Term], basis: Entry, unit: str) -> _Mass | None:
        """None unless all the terms are masses of one gas, with one weight."""
        masses, weights = [], []
        for term in terms:
            scale = mass_conversion(basis.gas, term.entry.unit, basis.unit)
            if scale is None or family(term.entry.gas) != family(basis.gas):
                return None
            factor = scale * term.factor / basis.share
            masses.append(Term(term.entry, factor, term.cells))
            weights.append((self._weight(side, term, unit) or ZERO) / factor)
        if not all(same(weights[0], each) for each in weights[1:]):
            return None
        return _Mass(add(masses), weights[0])

    def _size(self, side: int, terms: Sequence[Term], unit: str, year: str) -> Decimal:
        values = (term.value(year) for term in converted(terms, unit, self._sets[side]))
        return sum(map(amount, values), ZERO)

    def _of_one_side(self, pair: Pair, unit: str, year: str) -> list[Part]:
        """A number that the row has on one side only.

        If the other side lacks it too, that is coverage. But it may have it in another row. Let a
        source of 100 move from sector 1 to sector 2, and its activity rise by a tenth. Then
        sector 1 has a coverage of -100, and sector 2 a coverage of 100 and an activity of 10.
        """
        side = LATEST if pair.terms[LATEST] else PREVIOUS
        entry, size = pair.terms[side][0].entry, self._size(side, pair.terms[side], unit, year)
        difference = size if side == LATEST else -size
        whole = self._comparison.alignment.whole.get(pair.head.key, pair).in_year(year)
        if pair.is_opened:
            return [Part(pair, year, {"coverage": difference})]
        if not all(whole.terms):
            role = self._covering_role(entry, year)
            # New activity would have come in whatever the value of its factor.
            spared = "factor" if role == "activity" else ""
            return [Part(pair, year, {self._coverage(role): difference}, spared=spared)]
        carrier = self._carrier(pair, whole, unit, year)
        if side == PREVIOUS or not carrier.brings_causes:
            return [Part(pair, year, {carrier.cause: difference})]
        # The old row lost the tonnes as they were. This one gains them so, with its share of
        # whatever else moved them. So the causes of all the rows add up to those of the pair.
        members = {term.entry for term in whole.terms[side]}
        own = [term for term in pair.terms[side] if term.entry in members]
        fraction = Decimal(len(own)) / len(whole.terms[side])
        if latest := self._size(side, whole.terms[side], unit, year):
            fraction = self._size(side, own, unit, year) / latest
        brought = []
        for each in self._of_both(whole, unit, [year]):
            shares = {cause: share * fraction for cause, share in each.shares.items()}
            brought.append(each._replace(shares=shares))
            size -= sum(shares.values(), ZERO)
        return [Part(pair, year, {carrier.cause: size}), *brought]

    def _carrier(self, pair: Pair, whole: Pair, unit: str, year: str) -> "_Carrier":
        """The cause that moved the tonnes of a whole pair from one row to another."""
        entries = [[term.entry for term in terms] for terms in whole.terms]
        counts = {self._counts(entry, year) for own in entries for entry in own}
        if len(counts) > 1:  # It counts on one side only, so its other causes move no total.
            return _Carrier("coverage")
        for side in SIDES:
            if not all(self._weight(side, term, unit) for term in whole.terms[side]):
                is_in_mass = not is_equivalent(entries[side][0].unit)
                is_weighed = is_in_mass and is_equivalent(unit)
                return _Carrier("gwp" if is_weighed else _usual_cause(whole.terms))
        if whole.is_resplit:
            old, new = entries[PREVIOUS][0], entries[LATEST][0]
            if old.series.computed and new.series.computed:
                split = self._split((old.series.source, new.series.source), year)
                if split.mixable and split.carrier:
                    return _Carrier(split.carrier, brings_causes=True)
            return _Carrier(_usual_cause(whole.terms))
        places = {e.place.steps for own in entries for e in own if e.key == whole.head.key}
        is_head = any(t.entry.key == whole.head.key for terms in pair.terms for t in terms)
        return _Carrier("coverage", brings_causes=len(places) > 1 or is_head)

    def _counts(self, entry: Entry, year: str) -> bool:
        if entry.excluded.get(year) is Exclusion.INCLUDED:
            return year in self._comparison.alignment.opened_years(entry)
        return not entry.is_memo

    def _covering_role(self, entry: Entry, year: str) -> str:
        """That of the input which gained or lost a number, if both sides have an equation."""
        old, new = self._comparison.sides.ids(entry.source)
        if not (old and new and entry.series.computed):
            return ""
        is_factor = self._split((old, new), year).covered_by_factor(entry.series.all_labels, year)
        return "factor" if is_factor else "activity"

    def _coverage(self, role: str) -> str:
        return FACTOR_COVERAGE if self._by_aspect and role == "factor" else "coverage"

    def _span(self, names: tuple[str, str], year: str) -> Years:
        """The years in which each side has the equation that it has in this one."""
        years = self._comparison.years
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

    def _split(self, names: tuple[str, str], year: str) -> Split:
        """The equations of other years have no say in the causes of this one."""
        key = names, self._span(names, year)
        if key not in self._splits:
            if len(self._splits) > _MOST_SPLITS and self._comparison.plan.by_source:
                self._splits.clear()  # Rows come in the order of their sources.
                self._spans.clear()
            self._splits[key] = Split(self._comparison.revised_part(*names), *key)
        return self._splits[key]


class _Carrier(NamedTuple):
    """If it `brings_causes`, the row that gains the tonnes also gets what else moved them."""

    cause: str
    brings_causes: bool = False


def _is_rounding(pair: Pair, year: str) -> bool:
    """Whether it is only the last digits by which totals differ from the sums of their parts."""
    terms = [term for own in pair.terms for term in own if is_number(term.cells.get(year))]
    return not pair.is_opened and all(is_last_digits(term.entry, year) for term in terms)


def _usual_cause(terms: Iterable[Collection[Term]]) -> str:
    """That of a difference which cannot be split."""
    return "method" if any(term.series.computed for own in terms for term in own) else "reported"


def _weighted(
    shares: Shares, previous: Decimal, latest: Decimal, was: Decimal, now: Decimal
) -> Shares:
    """Into the row's unit. If the weight itself moved, it and the mass share the cross term."""
    if was == now == ONE:
        return shares
    if same(was, now):
        return {cause: share * now for cause, share in shares.items()}
    weighted = {cause: share * (was + now) / 2 for cause, share in shares.items()}
    return weighted | {"gwp": (now - was) * (previous + latest) / 2}
