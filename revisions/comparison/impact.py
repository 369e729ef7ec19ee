"""The total that a recalculation is measured against."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from methods.accounts import Accounts, without_members
from methods.accounts.entries import Entry, Term, only_numbers
from methods.definitions import Pairs
from methods.problems import Refusal
from methods.units.gases import family, plain_gas, weighted_by
from methods.values import HUNDRED, tidy
from revisions.comparison.rows import RowKey, term_in, weight_of
from revisions.comparison.sides import Sides
from revisions.comparison.totals import all_gases, by_context, national_accounts, outside, steps_for
from revisions.wording.words import say

ByYear = dict[str, Decimal]


def percent_of(difference: Decimal | None, whole: object) -> Decimal | None:
    """Empty where the whole is zero or no number."""
    if difference is None or not whole or not isinstance(whole, Decimal):
        return None
    return tidy(difference * HUNDRED / whole)


class Impact:
    """The latest national totals of each year and party, whatever filter is on."""

    def __init__(self, sides: Sides, columns: Sequence[str], without: Sequence[str] = ()) -> None:
        self._sides, self._steps = sides, steps_for(sides, without)
        self._columns, self._gas = columns, columns.index("gas")
        self._known: dict[tuple[Pairs, str, str], ByYear] = {}
        self._equivalents: dict[Pairs, ByYear] = {}
        self.notes: list[str] = []

    @cached_property
    def accounts(self) -> Accounts | None:
        """None where there can be no total."""
        lang, why = self._sides.view.lang, ""
        if doubtful := self._sides.rules.doubtful:
            why = say("note.undeclared", lang, dimension=doubtful[0])
        else:
            try:
                return national_accounts(self._sides)
            except Refusal as refusal:
                why = str(refusal.problems[0])
        self.notes.append(say("note.no_total", lang, why=why))
        return None

    @cached_property
    def _leaves(self) -> dict[Pairs, list[Term]]:
        """By the parties that the rows tell apart."""
        accounts, found = self.accounts, dict[Pairs, list[Term]]()
        terms = outside(accounts.leaves, accounts.overlaps, self._steps) if accounts else []
        for context, own in by_context(terms).items():
            found.setdefault(self._shown(context), []).extend(own)
        unions = self._sides.rules.unions
        return {context: without_members(own, unions) for context, own in found.items()}

    def _shown(self, context: Pairs) -> Pairs:
        return tuple(pair for pair in context if pair[0] in self._columns)

    def total_for(self, key: RowKey, entry: Entry) -> ByYear:
        """The total in each year, in the row's own unit. A row that is left out of it has none."""
        if self._steps and self._columns[0] == "source" and not self._steps.isdisjoint(entry.place):
            return {}
        own = (entry.context, key[self._gas], key[-1])
        if own not in self._known:
            self._known[own] = self._total(self._shown(entry.context), key)
        return self._known[own]

    def _total(self, context: Pairs, key: RowKey) -> ByYear:
        """Of all greenhouse gases where the row's gas is among them, and otherwise of that gas."""
        leaves, gwp = self._leaves.get(context, []), self._sides.rules.gwp
        written = key[self._gas].removesuffix(" (rest)")
        if weight := weight_of(key, written, gwp):
            if context not in self._equivalents:
                self._equivalents[context] = self._numbers(all_gases(leaves, gwp))
            if whole := self._equivalents[context]:
                return {year: total / weight for year, total in whole.items()}
        gas = written if weighted_by(written) not in (None, gwp) else family(plain_gas(written))
        own = [
            leaf
            for leaf in leaves
            if (e := leaf.entry).gas == gas or gas in e.baskets or e.series.gas == written
        ]
        return self._numbers([term for leaf in own if (term := term_in(leaf, key[-1], gwp))])

    def _numbers(self, terms: list[Term]) -> ByYear:
        return only_numbers(self._sides.add(terms))
