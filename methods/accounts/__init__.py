"""The accounts of a submission: every tonne stands in exactly one leaf.

Reported figures overlap. A parent includes its children, "all gases" includes CO2, and "all fuels"
includes coal. The accounts are built once, in these steps:

1. `entries` gives each series a row, with the category, gas and labels that it covers.
2. `overlaps` finds the rows that cover some of the same tonnes.
3. `leaves` takes the inner figures off the outer ones, and excludes what would count twice.
4. A gas that is given only for the nation goes to the one sector that has room for it.
5. `crossings` adds a total where two breakdowns cross and the table has none.

A question then selects entries, `leaves_of` gives their terms, and `sums` adds those up.
A national total is that sum for all the entries of a party that are no memo items.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from methods.accounts.crossings import covering_years, missing_totals, totals_of
from methods.accounts.entries import Entry, Exclusion, Rules, Term, entries_for, with_land
from methods.accounts.leaves import Settled, residual_of, settle
from methods.accounts.overlaps import Index, innermost_first, is_same_gas
from methods.accounts.sums import add
from methods.categories import Tree
from methods.series import Series
from methods.units.conversions import gas_conversion
from methods.units.gases import ALL_GASES
from methods.values import ONE, all_numbers


class Accounts:
    """`entries` are those of the series. `implied` are totals that no series gives."""

    def __init__(
        self,
        series: Iterable[Series],
        tree: Tree,
        rules: Rules,
        names: Mapping[str, str] | None = None,
    ) -> None:
        """`names` give sources the ids that they have in a comparison."""
        self.tree, self.rules = tree, rules
        entries = entries_for(series, tree, rules, names or {})
        settled = self._settle(entries)
        if placed := self._with_gases_placed(entries, settled):
            entries, settled = placed, self._settle(placed)
        # Each round adds figures above those that cross, so it ends at the nation at the latest.
        while totals := missing_totals(settled, rules):
            entries += totals
            settled = self._settle(entries)
        self._settled, self.crossings = settled, settled.crossings
        # The entries that share tonnes with another, or may do so.
        self.overlapping = settled.overlapping
        self.has_overlaps = bool(settled.wider or settled.crossings)
        self.entries = [entry for entry in settled.entries if not entry.is_implied]
        self.implied = settled.entries[len(self.entries) :]

    def _settle(self, entries: list[Entry]) -> Settled:
        return settle(entries, Index(entries).overlaps(), self.rules)

    def _with_gases_placed(self, entries: list[Entry], settled: Settled) -> list[Entry] | None:
        """Gases that are given only for the nation go to the one sector that has room for them."""
        sectors: dict[object, set[str]] = defaultdict(set)
        for gas, basket, years in settled.crossings:
            has_room = any(
                y not in basket.within_rounding and residual_of(basket, y) for y in years
            )
            if has_room and gas.standing == "total" and basket.standing == "part":
                sectors[basket.context].add(basket.place.sector)
        places = {
            context: with_land(self.tree.of_series(own.pop(), {}), self.rules)
            for context, own in sectors.items()
            if len(own) == 1
        }
        if not places:
            return None
        placed = []
        for entry, done in zip(entries, settled.entries, strict=True):
            is_national_gas = entry.standing == "total" and ALL_GASES in entry.baskets
            is_restated = Exclusion.RESTATED in done.excluded.values()
            if is_national_gas and not is_restated and entry.context in places:
                entry = replace(entry, place=places[entry.context])
            placed.append(entry)
        return placed

    @cached_property
    def leaves(self) -> list[Term]:
        """All that count, each in its entry's unit. `leaves_of` gives those of a selection."""
        leaves = (entry.leaf for entry in self._settled.entries if not entry.is_memo)
        return [leaf for leaf in leaves if leaf.cells]

    @cached_property
    def with_keys(self) -> frozenset[Entry]:
        """The entries that have a notation key in some year."""
        return frozenset(e for e in self.entries if not all_numbers(e.series.cells.values()))

    def wider(self, entry: Entry) -> Sequence[Entry]:
        """The figures that include an entry."""
        return self._settled.wider.get(entry, ())

    def undivided(self, entry: Entry) -> Sequence[Entry]:
        """The figures that include an entry and stand for it, as it cannot be taken off them."""
        return self._settled.undivided.get(entry, ())

    def hidden_in(self, entry: Entry) -> Sequence[Term]:
        """The figures that an entry stands for, in the years in which it does."""
        return self._hidden.get(entry, ())

    @cached_property
    def _hidden(self) -> dict[Entry, list[Term]]:
        found: dict[Entry, list[Term]] = defaultdict(list)
        for entry, undivided in self._settled.undivided.items():
            for wider in undivided:
                if (term := entry.whole.within(covering_years(wider))).cells:
                    found[wider].append(term)
        return found

    @cached_property
    def crossing_totals(self) -> list[tuple[Entry, Entry, Term]]:
        """Each two figures that cross, with their total in the years in which they do."""
        return [
            (crossing.first, crossing.second, whole)
            for crossing in self.crossings
            for total in totals_of(crossing, self._settled)
            if (whole := total.whole.within(crossing.years & covering_years(total))).cells
        ]

    def figures_of(self, entries: Sequence[Entry]) -> list[Term]:
        """The terms of the sum of some figures, in which each tonne counts once.

        They are the outermost figures, or their leaves if even those overlap.
        """
        if len(entries) < 2 or not self.has_overlaps:
            return [entry.whole for entry in entries]
        covering = self._covering(entries)
        outermost = []
        for entry in entries:
            apart = set(entry.numbered - covering[entry])
            for wider in self.wider(entry):
                apart.update(covering.get(wider, ()))
            if (term := entry.whole.without(apart)).cells:
                outermost.append(term)
        if len(outermost) > 1 and self._overlap([leaf.entry for leaf in opened(outermost)]):
            return self.leaves_of(entries)
        return outermost

    def _overlap(self, leaves: list[Entry]) -> bool:
        distinct = set(leaves)
        if len(distinct) < len(leaves):
            return True
        return any(one in distinct and other in distinct for one, other, _ in self.crossings)

    def _covering(self, entries: Sequence[Entry]) -> dict[Entry, frozenset[str]]:
        """The years in which each of some figures stands for those that it includes.

        A national total does so unless its parts are among them.
        """
        with_parts: set[Entry] = set()
        for entry in entries:
            if entry.standing == "part":
                with_parts.update(self.wider(entry))
        return {
            entry: covering_years(entry)
            if entry.standing == "total" and entry in with_parts
            else entry.numbered
            for entry in entries
        }

    def leaves_of(self, entries: Sequence[Entry], less: Sequence[Entry] = ()) -> list[Term]:
        """The residuals that some figures consist of, each once, less those of other figures.

        Let 1.A be 100 and 1.A.1 be 60. The leaves of 1.A, or of both, are 60 and 40. With 1.A.1
        as `less`, they are 40 alone.
        """
        terms, taken = self._residuals(entries), self._residuals(less)
        for entry, other in taken.items():
            if term := terms.get(entry):
                terms[entry], taken[entry] = term.without(other.cells), other.without(term.cells)
        found = [*terms.values(), *(term.times(-ONE) for term in taken.values())]
        return [term for term in found if term.cells]

    def _residuals(self, entries: Sequence[Entry]) -> dict[Entry, Term]:
        """Those of some figures and of all their parts.

        An excluded figure counts here, unless the sum also has the figure that excludes it. So
        coal in sector 1 counts in a sum of coal, and gives way in a sum with 1.A and 1.B.
        """
        terms = {entry: entry.residual for entry in entries}
        if not self.has_overlaps:
            return terms
        covering = self._covering(entries)
        for entry in entries:
            _take_in(terms, entry.parts, covering[entry])
        for one, other, total in self.crossing_totals:
            if one in terms and other in terms and total.entry not in covering:
                _take_in(terms, [total, *total.entry.parts], total.cells)
        for entry, term in terms.items():
            if entry.excluded:
                terms[entry] = term.without(self._held_years(entry, terms, covering))
        self._take_off_baskets(terms)
        return terms

    def _take_off_baskets(self, terms: dict[Entry, Term]) -> None:
        """An excluded gas that counts in a sum may still be in the residual of "all gases"."""
        given = dict(terms)
        for entry, term in given.items():
            if not (entry.excluded and term.cells):
                continue
            years = term.numbered.intersection(entry.excluded)
            for basket in sorted(self.wider(entry), key=innermost_first):
                factor = gas_conversion(entry.gas, entry.unit, basket.unit, self.rules.gwp)
                if basket not in given or not factor or is_same_gas(basket, entry):
                    continue
                for part in basket.parts:
                    if part.entry is entry:
                        years = years.difference(part.cells)
                if (inside := term.within(years & given[basket].numbered)).cells:
                    cells = add([Term(basket, ONE, terms[basket].cells), inside.times(-factor)])
                    terms[basket] = terms[basket]._replace(cells=cells)
                    years = years.difference(inside.cells)

    def _held_years(
        self, entry: Entry, terms: Mapping[Entry, Term], covering: Mapping[Entry, frozenset[str]]
    ) -> set[str]:
        """The years in which an excluded figure gives way to other terms of a sum."""
        held: set[str] = set()
        if covering.get(entry) != entry.numbered:
            held.update(entry.excluded_as(Exclusion.RESTATED))
        holders = {
            Exclusion.INCLUDED: self.undivided(entry),
            Exclusion.CROSSING: [each for each in self.wider(entry) if is_same_gas(each, entry)],
        }
        for reason, others in holders.items():
            years = entry.excluded_as(reason)
            for other in others:
                if years and other in terms:
                    held |= years & covering.get(other, terms[other].numbered)
        return held


def _take_in(terms: dict[Entry, Term], more: Iterable[Term], years: Collection[str]) -> None:
    """Add to the residuals of a sum those of more entries, in some years."""
    for term in more:
        entry, held = term.entry, terms.get(term.entry)
        has_all_years = held is not None and held.cells is entry.rest
        if not has_all_years:
            own = [year for year in term.cells if year in years]
            terms[entry] = entry.residual.within({*own, *(held.cells if held else ())})


def opened(terms: Iterable[Term]) -> list[Term]:
    """The same sum, with each whole figure replaced by its parts and its residual."""
    found = []
    for term in terms:
        if not term.has_parts:
            found.append(term)
            continue
        for part in (*term.entry.parts, Term(term.entry, ONE, term.entry.rest)):
            if (own := part.within(term.cells)).cells:
                found.append(own.times(term.factor))
    return found
