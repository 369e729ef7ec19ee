"""The total that a recalculation is measured against."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from ledger.inventory import Inventory
from methods.definitions import Dimension
from methods.gases import baskets, is_greenhouse, plain_gas, weighted_by
from methods.problems import Refusal, quoted, refuse, suggest
from methods.series import Series
from methods.totals import Term, add, counted, separates, undeclared, unsummable
from methods.units import conversion, gas_conversion, is_equivalent
from methods.values import ONE, ZERO, value_of
from revisions.wording.words import joined, say

_COMMON = "kt CO2 eq"
ByYear = dict[str, Decimal]


class Totals:
    """The latest totals of each year and party, whatever filter is on."""

    def __init__(
        self,
        latest: Inventory,
        declared: Mapping[str, Dimension],
        columns: Sequence[str],
        without: Sequence[str],
        lang: str,
    ) -> None:
        self._latest, self._declared, self._without, self._lang = latest, declared, without, lang
        self._columns = list(columns)
        self._context = [name for name in columns if separates(name, declared)]
        self._positions = [self._columns.index(name) for name in (*self._context, "gas")]
        self._known: dict[tuple[str, ...], ByYear] = {}
        self._baskets: dict[tuple[str, ...], ByYear | None] = {}
        self._series: dict[tuple[str, ...], dict[str, list[Series]]] | None = None
        self.notes: dict[str, None] = {}
        for name in without:
            if not latest.tree.find(name):
                raise refuse(
                    f"--without {quoted(name)}",
                    "there is no such category",
                    suggest(name, latest.source_ids),
                )

    def for_row(self, key: Sequence[str]) -> ByYear:
        """The total in each year, in the row's own unit. A row that is left out of it has none."""
        if self._without and self._columns[0] == "source" and self._is_left_out(key[0]):
            return {}
        own = (*[key[position] for position in self._positions], key[-1])
        if own not in self._known:
            self._known[own] = self._total(own[:-2], *own[-2:])
        return self._known[own]

    def _is_left_out(self, source: str) -> bool:
        return any(self._latest.tree.within(source, name) for name in self._without)

    def _by_context(self) -> dict[tuple[str, ...], dict[str, list[Series]]]:
        if self._series is None:
            self._series = defaultdict(lambda: defaultdict(list))
            try:
                latest = self._latest
                everything = latest.series() if self._without else latest.condensed(self._declared)
            except Refusal as refusal:
                self._no_total(str(refusal.problems[0]))
                return self._series
            sets = {each.labels: dict(each.labels) for each in everything}
            for name in undeclared(everything, self._declared):
                self._no_total(say("note.undeclared", self._lang, dimension=name))
                return self._series
            # A filtered comparison may lack a party column that other sources have.
            apart = {
                n for n in unsummable(everything, self._declared) if separates(n, self._declared)
            } - {*self._context}
            contexts = {
                labels: None
                if apart & own.keys()
                else tuple(own.get(name, "") for name in self._context)
                for labels, own in sets.items()
            }
            for each in everything:
                if (context := contexts[each.labels]) is not None:
                    self._series[context][each.gas].append(each)
        return self._series

    def _no_total(self, why: str) -> None:
        self.notes[say("note.no_total", self._lang, why=why)] = None

    def _total(self, context: tuple[str, ...], gas: str, unit: str) -> ByYear:
        if self._joins_basket(gas, unit):
            if context not in self._baskets:
                self._baskets[context] = self._basket(self._by_context()[context])
            basket = self._baskets[context]
            factor = (
                None
                if basket is None
                else gas_conversion(gas, unit, _COMMON, self._latest.state.gwp)
            )
            if basket is not None and factor:
                return {year: total / factor for year, total in basket.items()}
        own = {gas: self._terms(self._by_context()[context].get(gas, []), unit)}
        return self._net(own)

    def _joins_basket(self, gas: str, unit: str) -> bool:
        return (is_greenhouse(gas) or is_equivalent(unit)) and weighted_by(gas) in (
            None,
            self._latest.state.gwp,
        )

    def _terms(self, series: Sequence[Series], unit: str) -> list[Term]:
        gwp = self._latest.state.gwp
        factors = {
            own: gas_conversion(series[0].gas, own, unit, gwp)
            if is_equivalent(unit)
            else conversion(own, unit)
            for own in {each.unit for each in series}
        }
        return [Term(each, factor, each.cells) for each in series if (factor := factors[each.unit])]

    def _basket(self, gases: Mapping[str, list[Series]]) -> ByYear | None:
        """All greenhouse gases in CO2 equivalent, if a GWP set or the units themselves allow it."""
        members = {
            gas: found
            for gas, found in gases.items()
            if found and self._joins_basket(gas, found[0].unit)
        }
        gwp = self._latest.state.gwp
        if not gwp and not any(
            is_equivalent(each.unit) for found in members.values() for each in found
        ):
            return None
        terms = {gas: self._terms(found, _COMMON) for gas, found in members.items()}
        whole = {plain_gas(gas) for gas in terms if terms[gas]}
        lacking = [
            gas
            for gas, found in members.items()
            if len(terms[gas]) < len(found)
            and whole.isdisjoint(baskets(gas))
            and _numbers([Term(s, ONE, s.cells) for s in found])
        ]
        if lacking and not gwp:
            return None
        if lacking:
            self.notes[
                say("note.no_potential", self._lang, gwp=gwp, gases=joined(lacking, self._lang))
            ] = None
        return self._net(terms)

    def _net(self, terms: Mapping[str, list[Term]]) -> ByYear:
        totals = self._across_gases(terms)
        if not self._without:
            return totals
        inside = {
            gas: [term for term in found if self._is_left_out(term.series.source)]
            for gas, found in terms.items()
        }
        part = self._across_gases(inside)
        return {year: total - part.get(year, ZERO) for year, total in totals.items()}

    def _across_gases(self, terms: Mapping[str, list[Term]]) -> ByYear:
        """A basket such as HFCs stands for its gases wherever it has a number."""
        tree = self._latest.tree
        by_gas = {
            plain_gas(gas): _numbers(counted(found, tree, self._declared))
            for gas, found in terms.items()
            if found
        }
        totals: ByYear = defaultdict(Decimal)
        for gas, by_year in by_gas.items():
            above = [by_gas[each] for each in baskets(gas) if each in by_gas]
            for year, total in by_year.items():
                if not any(year in each for each in above):
                    totals[year] += total
        return dict(totals)


def _numbers(terms: Sequence[Term]) -> ByYear:
    values = {year: value_of(cell) for year, cell in add(terms).items()}
    return {year: value for year, value in values.items() if isinstance(value, Decimal)}
