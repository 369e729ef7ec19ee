"""Why a row moved: its difference shared among causes that add up to it exactly."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from methods.series import Series
from methods.shapley import settled
from methods.totals import Term, add
from methods.units import conversion
from methods.values import ZERO, amount, same, value_of
from revisions.accounts.comparison import Comparison, Row
from revisions.attribution.mixing import Shares, Split

CAUSES = ("method", "factor", "activity", "coverage", "reported", "gwp")


class Attribution:
    """`sources` remembers which sources each cause was found in.

    With `by_aspect`, coverage that is due to a factor alone counts as the factor's.
    """

    def __init__(self, comparison: Comparison, *, by_aspect: bool = False) -> None:
        self._comparison, self._by_aspect = comparison, by_aspect
        self._sides = comparison.previous, comparison.latest
        self._names = comparison.grouping.names
        self._splits: dict[tuple[str, str], Split] = {}
        self._kinds: list[dict[tuple[str, str], list[Series]]] = [
            defaultdict(list),
            defaultdict(list),
        ]
        for kinds, names, found in zip(
            self._kinds, self._names, comparison.grouping.series, strict=True
        ):
            for series in found:
                kinds[names.get(series.source, series.source), series.gas].append(series)
        self.sources: dict[str, set[str]] = defaultdict(set)

    def of_row(self, row: Row) -> dict[str, Shares]:
        """For each year that has a difference, the causes that are not zero."""
        years = [move.year for move in row.moves if move.difference is not None]
        totals: dict[str, Shares] = {year: defaultdict(Decimal) for year in years}
        for source, old, new in self._pairs(row):
            for year, shares in self._of_series(source, old, new, years):
                for cause, share in shares.items():
                    if share:
                        if cause == "coverage" and self._is_factors(old, new, year):
                            cause = "factor"
                        totals[year][cause] += share
                        self.sources[cause].add(source)
        return {
            move.year: settled(totals[move.year] or {"method": ZERO}, move.difference)
            for move in row.moves
            if move.difference is not None
        }

    def _is_factors(self, old: Term | None, new: Term | None, year: str) -> bool:
        if not (self._by_aspect and old and new and old.series.computed and new.series.computed):
            return False
        return self._split(old.series, new.series).covered_by_factor(dict(new.series.labels), year)

    def _pairs(self, row: Row) -> Iterator[tuple[str, Term | None, Term | None]]:
        sides: dict[tuple[str, object], tuple[list[Term], list[Term]]] = defaultdict(
            lambda: ([], [])
        )
        for index, terms in enumerate(row.terms):
            for term in terms:
                source = self._names[index].get(term.series.source, term.series.source)
                sides[source, term.series.labels][index].append(term)
        for (source, _), terms_by_side in sides.items():
            old, new = (_merged(terms, row.key[-1]) for terms in terms_by_side)
            yield source, old, new

    def _split(self, old: Series, new: Series) -> Split:
        names = old.source, new.source
        if names not in self._splits:
            if len(self._splits) > 200 and self._comparison.grouping.columns[0] == "source":
                self._splits.clear()  # Rows come in the order of their sources.
            self._splits[names] = Split(self._sides, names, self._comparison.years)
        return self._splits[names]

    def _of_series(
        self, source: str, old: Term | None, new: Term | None, years: list[str]
    ) -> Iterator[tuple[str, Shares]]:
        scale = conversion(old.series.unit, new.series.unit) if old and new else None
        split = (
            self._split(old.series, new.series)
            if old and new and old.series.computed and new.series.computed
            else None
        )
        rows = split.rows(dict(new.series.labels)) if split and new else []
        for year in years:
            before, after = (term.cells.get(year) if term else None for term in (old, new))
            if (
                old
                and new
                and before == after
                and old.factor == new.factor
                and all(r.get(year) == after for r in rows)
            ):
                continue
            previous, latest = (
                None if cell is None else value_of(cell) for cell in (before, after)
            )
            if (
                old
                and new
                and scale
                and isinstance(previous, Decimal)
                and isinstance(latest, Decimal)
            ):
                previous *= scale
                if split:
                    shares = split.shares(rows, year, previous, latest)
                else:
                    shares = {
                        _whole_cause(old, new): ZERO
                        if same(previous, latest)
                        else latest - previous
                    }
                yield year, _weighted(shares, previous, latest, old.factor / scale, new.factor)
            elif difference := (
                amount(new.value(year) if new else None) - amount(old.value(year) if old else None)
            ):
                both = isinstance(previous, Decimal) and isinstance(latest, Decimal)
                own = old or new
                assert own
                cause = (
                    _whole_cause(old, new)
                    if old and new and both
                    else self._one_sided(source, own.series.gas, year)
                )
                yield year, {cause: difference}

    def _one_sided(self, source: str, gas: str, year: str) -> str:
        """Coverage, unless the source was estimated on both sides in ways that cannot be mixed."""
        old, new = (kinds.get((source, gas), []) for kinds in self._kinds)
        if not (old and new) or not (old[0].computed or new[0].computed):
            return "coverage"
        if old[0].computed and new[0].computed and self._split(old[0], new[0]).mixable:
            return "coverage"
        estimated = all(
            any(isinstance(each.value(year), Decimal) for each in found) for found in (old, new)
        )
        return "method" if estimated else "coverage"


def _merged(terms: list[Term], unit: str) -> Term | None:
    """Several sources renamed to one count as one reported figure."""
    if len(terms) < 2:
        return terms[0] if terms else None
    cells = add(terms)
    return Term(terms[0].series._replace(unit=unit, cells=cells, computed=False), Decimal(1), cells)


def _whole_cause(old: Term, new: Term) -> str:
    return "method" if old.series.computed or new.series.computed else "reported"


def _weighted(
    shares: Shares, previous: Decimal, latest: Decimal, was: Decimal, now: Decimal
) -> Shares:
    """Into the row's unit. If the weight itself moved, it and the mass share the cross term."""
    if same(was, now):
        return {cause: share * now for cause, share in shares.items()}
    weighted = {cause: share * (was + now) / 2 for cause, share in shares.items()}
    return weighted | {"gwp": (now - was) * (previous + latest) / 2}
