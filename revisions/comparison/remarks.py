"""What must be said beside figures: what is outside a total, and where a total falls short."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from methods.accounts import Accounts
from methods.accounts.crossings import covering_years
from methods.accounts.disagreements import Disagreement, of_national_totals, of_second_breakdowns
from methods.accounts.entries import PARTY, Entry, Exclusion, Term
from methods.accounts.gaps import gaps, withheld
from methods.accounts.sums import numbers
from methods.categories import natural
from methods.formulas.dependencies import upstream
from methods.formulas.parsing import Subject
from methods.formulas.stated_gases import wrong_gases
from methods.periods import Years, spans
from methods.units.conversions import is_equivalent
from methods.units.gases import family, is_air_pollutant
from methods.units.potentials import potential
from methods.values import NOT_ESTIMATED, amount
from revisions.comparison.sides import Sides
from revisions.comparison.totals import unweighable
from revisions.wording.figures import brief, places_apart, with_unit
from revisions.wording.words import joined, say

_MOST = 6


class Remarks:
    """Notes on one submission in some years. They give no figure that the filter leaves out."""

    def __init__(self, sides: Sides, index: int, years: Years, most: int = _MOST) -> None:
        self._sides, self._years, self._most = sides, years, most
        self._side, self._lang = sides.inventories[index], sides.view.lang
        self._selected = sides.selected[index]
        self._accounts = sides.accounts[index]
        self._naming = sides.naming
        self._said: set[str] = set()
        self._several = len({entry.context for entry in self._accounts.entries}) > 1

    def on_rows(self) -> list[str]:
        """For any table of the selection."""
        computed = [entry for entry in self._selected if entry.series.computed]
        incomplete = [
            self._gap(each.entry, each.labels, each.years)
            for each in gaps(self._accounts, computed, self._years)
            if (each.labels and not self._sides.view.detail) or each.labels != each.entry.split
        ]
        notes = [*self._under(), *self._incomplete(incomplete), *self.on_equations()]
        if any(entry.series.pools for entry in self._selected):
            notes += [say("note.confidential", self._lang), *self._say("closed", self._closed())]
        return (
            notes + self._doubted_inputs(computed) + self.on_parts() + self._memo_labels(computed)
        )

    def _closed(self) -> list[str]:
        pools = (entry for entry in self._selected if entry.series.is_pool)
        years = ((each, withheld(each.series).intersection(self._years)) for each in pools)
        return [self._gap(each, (), tuple(sorted(own))) for each, own in years if own]

    def _memo_labels(self, entries: list[Entry]) -> list[str]:
        def name(entry: Entry) -> str:
            labels = self._naming.listed(
                each for each in entry.labels if each[0] in entry.place.memo_by
            )
            return f"{self._source_and_gas(entry)} [{labels}]"

        aside = [each.whole for each in entries if each.place.memo_by]
        return self._say("memo", self.amounts(aside, name))

    def _doubted_inputs(self, entries: list[Entry]) -> list[str]:
        state = self._side.state
        if not (
            doubts := {name: each.doubt for name, each in state.quantities.items() if each.doubt}
        ):
            return []
        sources = {
            Subject("source", each.series.source) for each in entries if each.series.computed
        }
        behind = [each.name for each in upstream(state, sources) if each.kind == "quantity"]
        return self._say(
            "doubt", [f"in {name}, {doubts[name]}" for name in sorted(behind) if name in doubts]
        )

    def _incomplete(self, items: list[str]) -> list[str]:
        unsaid = [each for each in items if each not in self._said]
        self._said.update(unsaid)
        return self._say("incomplete", unsaid)

    def on_parts(self) -> list[str]:
        """A code that is a source's id selects that source, and not what lies under it."""
        choice, tree = self._sides.choice, self._side.tree
        unseen = [
            source
            for source in (self._side.source_ids if choice else ())
            if choice
            and not choice.has(self._side, source)
            and not choice.named.isdisjoint(tree.place(source))
        ]
        return self._say("parts", sorted(unseen, key=natural))

    def on_memo_items(self, *, even_named: bool = False) -> list[str]:
        aside = [
            entry
            for entry in self._selected
            if entry.is_memo
            and not (entry.restates or entry.place.memo_by)
            and (even_named or not self._sides.is_named(entry))
        ]
        terms = self._accounts.figures_of(aside)
        return self._say("memo", self.amounts(terms, self._source_and_gas))

    def on_kept_out(self, terms: list[Term]) -> list[str]:
        """The terms are of the other submission, which counts them."""
        other = next(side.name for side in self._sides.inventories if side is not self._side)
        return self._say("kept_out", self.amounts(terms, self._source_and_gas), other=other)

    def on_sums(self, accounts: Accounts) -> list[str]:
        """For sums across the sources of the selection."""
        totals = [e.source for e in self._selected if Exclusion.RESTATED in e.excluded.values()]
        return [
            *self.on_memo_items(),
            *self._say("totals_of_others", sorted(set(totals), key=natural)),
            *self.on_totals(accounts, across_gases=False),
        ]

    def on_totals(self, accounts: Accounts, *, across_gases: bool = True) -> list[str]:
        """For whatever uses the totals of some accounts."""
        admitted = self._admitted(accounts)
        missing = self._side.remembered(
            (gaps, accounts, self._years),
            lambda: list(gaps(accounts, accounts.entries, self._years)),
        )
        if not across_gases:
            gases = {family(entry.gas) for entry in self._selected}
            missing = [each for each in missing if family(each.entry.gas) in gases]
        shown = [self._gap(*each) for each in missing if admitted(each.entry)]
        if hidden := len(missing) - len(shown):
            shown.append(say("remark.elsewhere", self._lang, count=f"{hidden:,}"))
        notes = [*self._incomplete(shown), *self._disagreements(accounts, across_gases)]
        notes += self._implied_totals(accounts, across_gases)
        doubts = [each.place.category.doubt for each in accounts.entries]
        notes += self._say("doubt", list(filter(None, doubts)))
        notes += self._doubted_inputs(accounts.entries)
        return [*notes, *self._unweighed(accounts)] if across_gases else notes

    def on_sectors(self) -> list[str]:
        """For totals by sector."""
        keys = {entry.key for entry in self._selected}
        loose = [
            leaf
            for leaf in self._accounts.leaves
            if not leaf.entry.place.sector and (leaf.entry.is_implied or leaf.entry.key in keys)
        ]
        has_sectors = any(leaf.entry.place.sector for leaf in self._accounts.leaves)
        state, view = self._side.state, self._sides.view
        idle = [name for name, each in state.sources.items() if not (each.method or view.where)]
        idle += [
            self._source_and_gas(entry)
            for entry in self._selected
            if entry in self._accounts.with_keys
            and entry.standing == "part"
            and not entry.parts
            and Exclusion.INCLUDED not in entry.excluded.values()
            and any(entry.series.cells.get(year) in ("NE", NOT_ESTIMATED) for year in self._years)
        ]
        return [
            *self._say("no_sector", self.amounts(loose, self.gas) if has_sectors else []),
            *self._say("not_estimated", idle),
        ]

    def _admitted(self, accounts: Accounts) -> Callable[[Entry], bool]:
        if not self._sides.view.narrows:
            return lambda entry: True
        keys = {entry.key for entry in self._selected}
        return lambda entry: entry.key in keys

    def _say(self, template: str, items: Sequence[str], **words: object) -> list[str]:
        if not items:
            return []
        listing = joined(list(dict.fromkeys(items)), self._lang, self._most, strong=True)
        return [say(f"remark.{template}", self._lang, name=self._side.name, items=listing, **words)]

    def _party(self, entry: Entry) -> list[str]:
        return [label for _, label in entry.context] if self._several else []

    def _source_and_gas(self, entry: Entry) -> str:
        return " ".join([*self._party(entry), entry.source, entry.gas])

    def gas(self, entry: Entry) -> str:
        return " ".join([*self._party(entry), entry.gas])

    def _gap(self, entry: Entry, labels: Iterable[tuple[str, str]], years: Years) -> str:
        own = self._naming.listed(each for each in labels if self._sides.view.admits(dict([each])))
        what = f"{self._source_and_gas(entry)} [{own}]" if own else self._source_and_gas(entry)
        return say("remark.in_years", self._lang, what=what, years=spans(years))

    def amounts(self, terms: Iterable[Term], name: Callable[[Entry], str]) -> list[str]:
        """Each with its amount in the latest year that has one."""
        groups: dict[tuple[str, str], list[Term]] = defaultdict(list)
        for term in terms:
            groups[name(term.entry), term.entry.unit].append(term)
        found = []
        for (what, unit), own in groups.items():
            held = {y: value for y, value in numbers(own).items() if value and y in self._years}
            if held:
                size = brief(held[max(held)], unit)
                found.append(say("remark.amount", self._lang, what=what, size=size, year=max(held)))
        return found

    def _under(self) -> list[str]:
        by_cover: dict[str, list[Term]] = defaultdict(list)
        for entry in self._selected:
            if not entry.excluded or entry.standing == "total":
                continue
            left = entry.excluded_as(Exclusion.INCLUDED)
            for cover in self._accounts.undivided(entry):
                if own := left & cover.numbered:
                    labels = [label for name, label in cover.labels if name in cover.totalled]
                    name = " ".join(labels) if cover.source == entry.source else cover.source
                    by_cover[name].append(entry.whole.within(own))
                    left -= own
        covers = list(by_cover)
        notes, others = [], covers[self._most :]
        for group in [*([each] for each in covers[: self._most]), others]:
            terms = [term for each in group for term in by_cover[each]]
            items = self.amounts(terms, self._source_and_gas)
            notes += self._say("under", items, parent=joined(group, self._lang))
        return notes

    def on_equations(self) -> list[str]:
        state = self._side.state
        names = dict.fromkeys(e.series.source for e in self._selected if e.series.computed)
        problems = (
            each for name in names for each in wrong_gases(state, name, state.sources[name])
        )
        return self._say("wrong_gas", [f"{each.place}: {each.cause}" for each in problems])

    def _unweighed(self, accounts: Accounts) -> list[str]:
        gwp, admitted = accounts.rules.gwp, self._admitted(accounts)
        if not (gwp or any(map(is_equivalent, {entry.unit for entry in accounts.entries}))):
            return []
        by_reason: dict[str, list[Term]] = defaultdict(list)
        for leaf in unweighable(accounts, accounts.leaves):
            has_gwp = potential(leaf.entry.gas, gwp) is not None
            by_reason["no_unit" if has_gwp else "no_potential" if gwp else "no_set"].append(leaf)
        for leaf in accounts.leaves:
            gas = leaf.entry.gas
            if not (leaf.entry.is_weighed or is_air_pollutant(gas) or gas == "none"):
                by_reason["other_gas"].append(leaf)
        notes = []
        for reason, leaves in by_reason.items():
            items = self.amounts((each for each in leaves if admitted(each.entry)), self.gas)
            others = [leaf for leaf in leaves if not admitted(leaf.entry)]
            items += [self.gas(leaf.entry) for leaf in others if self.amounts([leaf], self.gas)]
            notes += self._say(reason, items, gwp=gwp)
        return notes

    def _concerns(self, entry: Entry, across_gases: bool) -> bool:
        """Whether a figure bears on the totals of the gases that are selected."""
        return across_gases or any(family(e.gas) == family(entry.gas) for e in self._selected)

    def _implied_totals(self, accounts: Accounts, across_gases: bool) -> list[str]:
        """Where a total rests on the choice between two breakdowns."""
        items = []
        for total in accounts.implied:
            years = total.numbered.intersection(self._years)
            for wider in accounts.wider(total):
                years -= covering_years(wider)
            if years and self._concerns(total, across_gases):
                items.append(self._gap(total, total.split, tuple(sorted(years))))
        return self._say("implied", items)

    def _disagreements(self, accounts: Accounts, across_gases: bool) -> list[str]:
        """Where a reported figure is not what the figures inside it add up to."""
        notes, admitted = [], self._admitted(accounts)
        kinds = {"disagrees": of_national_totals, "second_breakdown": of_second_breakdowns}
        for template, find in kinds.items():
            items = []
            for each in find(accounts):
                years = [year for year in self._years if year in each.added]
                if years and self._concerns(each.entry, across_gases):
                    items.append(self._both_figures(each, years, admitted(each.entry)))
            notes += self._say(template, items)
        return notes

    def _both_figures(self, found: Disagreement, years: list[str], with_figures: bool) -> str:
        entry, what = found.entry, self._source_and_gas(found.entry)
        if not with_figures and self._sides.view.where.keys() - {"gas", PARTY}:
            return say("remark.in_years", self._lang, what=what, years=spans(years))
        own, added = amount(entry.series.value(years[-1])), found.added[years[-1]]
        places = places_apart(own, added)
        return say(
            "remark.two_figures",
            self._lang,
            what=what,
            own=with_unit(own, entry.unit, places),
            added=with_unit(added, entry.unit, places),
            year=years[-1],
            others=say("remark.also", self._lang, years=spans(years[:-1])) if years[1:] else "",
        )
