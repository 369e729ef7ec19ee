"""The impact of a recalculation: what it does to the national total, as a share of that."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property

from methods.accounts import Accounts
from methods.accounts.entries import Entry, Exclusion, Key, Term
from methods.accounts.sums import converted, only_numbers, term_in, without_members
from methods.definitions import Pairs
from methods.problems import Refusal
from methods.units.gases import family, plain_gas, weighted_by
from methods.values import HUNDRED, ZERO, amount, tidy
from revisions.comparison.alignment import LATEST, PREVIOUS
from revisions.comparison.comparison import Comparison, Move, Row
from revisions.comparison.leaf_rows import head_of
from revisions.comparison.rows import RowKey, weight_of
from revisions.comparison.sides import Sides
from revisions.comparison.totals import (
    by_context,
    in_equivalent,
    leaves_without,
    steps_for,
    whole_of,
)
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
                return self._national_accounts()
            except Refusal as refusal:
                why = str(refusal.problems[0])
        self.notes.append(say("note.no_total", lang, why=why))
        return None

    def _national_accounts(self) -> Accounts:
        sides = self._sides
        latest = sides.inventories[-1]
        is_whole = not (self._steps or sides.view.narrows)
        if is_whole and sides.rules.declared == latest.state.dimensions and latest.condensed:
            return sides.accounts_of(latest, latest.condensed)
        return sides.whole_accounts

    @cached_property
    def _leaves(self) -> dict[Pairs, list[Term]]:
        """By the parties that the rows tell apart."""
        if (accounts := self.accounts) is None:
            return {}
        found: dict[Pairs, list[Term]] = {}
        for context, own in by_context(e for e in accounts.entries if not e.is_memo).items():
            leaves = leaves_without(accounts, own, self._steps)
            found.setdefault(self._shown(context), []).extend(leaves)
        unions = self._sides.rules.unions
        return {context: without_members(own, unions) for context, own in found.items()}

    def _shown(self, context: Pairs) -> Pairs:
        return tuple(pair for pair in context if pair[0] in self._columns)

    def total_for(self, key: RowKey, entry: Entry) -> ByYear:
        """The total in each year, in the row's own unit. A row that is left out of it has none."""
        if self._steps and self._columns[0] == "source" and entry.place.is_under(self._steps):
            return {}
        own = (entry.key.context, key[self._gas], key[-1])
        if own not in self._known:
            self._known[own] = self._total(self._shown(entry.context), key)
        return self._known[own]

    def _total(self, context: Pairs, key: RowKey) -> ByYear:
        """Of all greenhouse gases where the row's gas is among them, and otherwise of that gas."""
        leaves, gwp = self._leaves.get(context, []), self._sides.rules.gwp
        written = whole_of(key[self._gas])
        if self.accounts and (weight := weight_of(key, written, gwp)):
            if context not in self._equivalents:
                self._equivalents[context] = self._numbers(in_equivalent(self.accounts, leaves))
            if whole := self._equivalents[context]:
                return {year: total / weight for year, total in whole.items()}
        gas = family(plain_gas(written))
        if weighted_by(written) not in (None, gwp.name):
            gas = written
        own = [
            leaf
            for leaf in leaves
            if (e := leaf.entry).key.gas == gas or gas in e.baskets or e.series.gas == written
        ]
        return self._numbers(converted(own, key[-1], gwp))

    def _numbers(self, terms: list[Term]) -> ByYear:
        return only_numbers(self._sides.add(terms))


def impacts_of(row: Row, comparison: Comparison, impact: Impact) -> dict[str, Decimal | None]:
    """By year, in per cent."""
    totals = impact.total_for(row.key, head_of(row))
    net = comparison.latest.remembered((_NetChanges, comparison), lambda: _NetChanges(comparison))
    return {move.year: percent_of(net.of(row, move), totals.get(move.year)) for move in row.moves}


class _NetChanges:
    """What a row's difference does to the total. Those of the outermost rows add up to its change.

    That is less than the difference where other rows have some of the same tonnes.
    """

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._alignment = comparison, comparison.alignment
        self._accounts = comparison.sides.accounts
        self._is_direct = self._alignment.is_direct and not any(comparison.kept_out)
        self._is_direct &= not any(each.has_overlaps for each in self._accounts)

    def of(self, row: Row, move: Move) -> Decimal | None:
        if self._is_direct or row.pairs is not None or not move.difference:
            return move.difference
        counted = [
            sum((self._counted(row, side, term, move.year) for term in terms), ZERO)
            for side, terms in enumerate(row.terms)
        ]
        return counted[LATEST] - counted[PREVIOUS]

    @cached_property
    def _entries(self) -> list[dict[Key, Entry]]:
        return [{entry.key: entry for entry in each.entries} for each in self._accounts]

    @cached_property
    def _inside(self) -> dict[tuple[Key, str], list[tuple[int, Term]]]:
        """By a figure and year: the leaves that are compared within it, each with its side."""
        found: dict[tuple[Key, str], list[tuple[int, Term]]] = {}
        inside = [each for each in self._alignment.finer() if not each[2].is_implied]
        for side, accounts in enumerate(self._accounts):
            for parent in accounts.entries:
                for part in self._alignment.opened_parts(accounts, parent):
                    if twin := self._entries[1 - side].get(part.entry.key):
                        inside.append((1 - side, twin.leaf.within(part.cells), parent))
        for side, term, head in inside:
            for year in term.cells:
                found.setdefault((head.key, year), []).append((side, term))
        return found

    @cached_property
    def _compared_within(self) -> set[tuple[Entry, str]]:
        return {(term.entry, year) for (_, year), own in self._inside.items() for _, term in own}

    def _counted(self, row: Row, side: int, term: Term, year: str) -> Decimal:
        entry, value = term.entry, amount(term.value(year))
        twin = self._entries[1 - side].get(entry.key)
        if entry.excluded.get(year) is Exclusion.INCLUDED:
            return ZERO
        if entry.is_memo and twin and not twin.is_memo:
            return ZERO
        if not self._comparison.plan.by_source:
            return value
        if entry.source != row.key[0] or (entry, year) in self._compared_within:
            return ZERO  # It has a row of its own, or lies in the figure of another row.
        if not value or (twin and twin.has_number(year)):
            return value
        # Only this side has the figure. It counts less what the other side has of it.
        beyond = value
        for part in entry.parts if term.has_parts else ():
            if self._is_compared_apart(side, part.entry, entry, year):
                beyond -= amount(part.times(term.factor).value(year))
        for own_side, leaf in self._inside.get((entry.key, year), ()):
            if own_side != side:
                beyond -= self._in_row(row, own_side, leaf, year)
        return beyond

    def _is_compared_apart(self, side: int, part: Entry, whole: Entry, year: str) -> bool:
        """Whether the other side has a part of a figure, or a figure between the two."""
        wider = self._accounts[side].wider
        for between in wider(part):
            twin = self._entries[1 - side].get(between.key)
            if twin and twin.has_number(year) and whole in wider(between):
                return True
        head = self._alignment.head_of(part, year)
        pair = self._alignment.whole.get(head.key)
        return head.key != whole.key and bool(pair and pair.in_year(year).terms[1 - side])

    def _in_row(self, row: Row, side: int, term: Term, year: str) -> Decimal:
        own = term_in(term, row.key[-1], self._accounts[side].rules.gwp)
        return amount(own.value(year)) if own else ZERO
