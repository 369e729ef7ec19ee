"""The reasons of a recalculation: the trace and its effects, by figure, source and cause."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property

from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import Origin
from methods.accounts import Accounts
from methods.accounts.entries import Entry, Key, Term
from methods.accounts.sums import converted
from methods.formulas.parsing import Subject
from methods.periods import period_for
from methods.units.gases import plain_gas
from methods.values import is_number, tidy
from revisions.attribution.causes import Part
from revisions.attribution.edits import CellEdit, FieldEdit, SettingEdit, WholeEdit
from revisions.attribution.effects import ByOrigin, Effects, Measured, Sources, sources_behind
from revisions.attribution.mixing import Split
from revisions.attribution.trace import Figure, Link, Trace
from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.leaf_rows import leaf_rows, leaves_in
from revisions.comparison.rows import RowKey

# The fields of a source that say where it stands, and not what it emits.
_PLACING = ("category", "by_category", "part_of", "memo", "memo_labels")
# A pair of leaves in one row of leaves.
LeafName = tuple[RowKey, Key]


def in_turn(origins: Iterable[Origin]) -> list[Origin]:
    return sorted(dict.fromkeys(origins), key=lambda origin: origin.number)


def reasons_for(history: History, comparison: Comparison) -> "Reasons":
    return comparison.latest.remembered((Reasons, comparison), lambda: Reasons(history, comparison))


class Reasons:
    def __init__(self, history: History, comparison: Comparison) -> None:
        self._history, self.comparison = history, comparison
        self._sides = comparison.sides

    @cached_property
    def trace(self) -> Trace:
        return Trace(self._history, self.comparison)

    @cached_property
    def of_rows(self) -> Effects[RowKey]:
        """The effects on the rows of the comparison."""
        comparison, sides, plan = self.comparison, self._sides, self.comparison.plan

        def gather(side: Inventory, accounts: Accounts) -> Mapping[RowKey, list[Term]]:
            return plan.gather(sides.shared(sides.select(side, accounts)), accounts)

        def sources(key: RowKey) -> Sources:
            entries = [term.entry for terms in comparison.terms[key] for term in terms]
            if plan.by_source:
                return {entry.key.source for entry in entries}
            return sources_behind(entries)

        return Effects(self.trace, comparison, Measured(comparison.terms, gather, sources))

    @cached_property
    def of_leaves(self) -> Effects[LeafName]:
        """The effects on each pair of leaves, in the unit of its row."""
        sides, leaves = self._sides, leaf_rows(self.comparison)
        pairs = {(key, pair.head.key): pair for key, pair in leaves.placed}
        ends = {name: leaves.terms(name[0], [pair]) for name, pair in pairs.items()}

        def gather(side: Inventory, accounts: Accounts) -> Mapping[LeafName, list[Term]]:
            terms = leaves_in(accounts, sides.shared(sides.select(side, accounts)))
            return {
                (key, pair.head.key): converted(pair.terms[1], key[-1], accounts.rules.gwp)
                for key, pair in leaves.placed_between(accounts, terms)
            }

        def sources(name: LeafName) -> Sources:
            pair = pairs[name]
            keys = {term.entry.key for terms in pair.terms for term in terms}
            entries = [each for key in keys for each in self._entries.get(key, [pair.head])]
            return None if pair.is_opened else sources_behind(entries)

        return Effects(self.trace, self.comparison, Measured(ends, gather, sources))

    @cached_property
    def _entries(self) -> dict[Key, list[Entry]]:
        """Of both sides."""
        found: dict[Key, list[Entry]] = defaultdict(list)
        for accounts in self._sides.accounts:
            for entry in accounts.entries:
                found[entry.key].append(entry)
        return found

    def effects_on(self, row: Row) -> Mapping[str, ByOrigin]:
        """By year, the effect of each change that is named for a row."""
        if row.pairs is None:
            return self.of_rows.of(row.key)
        found: dict[str, ByOrigin] = defaultdict(lambda: defaultdict(Decimal))
        for pair in row.pairs:
            for year, effects in self.of_leaves.of((row.key, pair.head.key)).items():
                for origin, effect in effects.items():
                    found[year][origin] = tidy(found[year][origin] + effect)
        return found

    def of_figure(self, row: Row, year: str) -> list[Origin]:
        """The largest effect first."""
        effects = self.effects_on(row).get(year, {})
        return sorted(in_turn(effects), key=lambda origin: -abs(effects[origin]))

    @cached_property
    def _rows_by_source(self) -> dict[str, list[RowKey]]:
        found: dict[str, list[RowKey]] = defaultdict(list)
        for key in self.comparison.terms:
            found[key[0]].append(key)
        return found

    def rows_of(self, source: str) -> Iterator[Row]:
        """Its rows that moved, with the years in which changes only offset each other."""
        comparison = self.comparison
        for key in self._rows_by_source.get(source, ()):
            terms = comparison.terms[key]
            moves = comparison.moves(terms)
            if len(self.of_rows.origins_behind(key)) > 1:
                quiet = self.of_rows.of(key).keys() - {move.year for move in moves}
                moves += [move for move in comparison.every_year(terms) if move.year in quiet]
            if moves:
                yield Row(key, terms, sorted(moves, key=lambda move: move.year))

    def of_source(self, source: str) -> list[Origin]:
        """Those of its rows, and of its imported figures that a total label stands for."""
        found: dict[Origin, Decimal] = {}
        for key in self._rows_by_source.get(source, ()):
            if not all(origin in found for origin in self.of_rows.origins_behind(key)):
                for effects in self.of_rows.of(key).values():
                    found |= effects
        origins = list(found)
        if any(dimension.total for dimension in self._sides.rules.declared.values()):
            links = self.trace.links(source)
            origins += [e.edit[0] for e in links if e.edit and e.figure and not e.named]
        return in_turn(origins)

    def of_gwp(self) -> list[Origin]:
        """The changes that chose a GWP set, in the order of the replay."""
        return [origin for origin, _ in self.trace.settings("gwp")]

    def of_definition(self, source: str, field: str) -> list[Origin]:
        """The changes that gave a source its definition, or one field of it, or its parent."""
        found = [
            origin
            for origin, edit in self.trace.edits_of(Subject("source", source))
            if isinstance(edit, WholeEdit) or (isinstance(edit, FieldEdit) and edit.field == field)
        ]
        if field == "part_of":
            found += [origin for origin, e in self.trace.settings("categories") if e.key == source]
        return in_turn(found)

    def roles(self, source: str) -> dict[Origin, set[str]]:
        """For each change that reaches a source, the rows of a change log that it stands in."""
        found: dict[Origin, set[str]] = defaultdict(set)
        for link in self.trace.links(source):
            if link.edit and not link.is_masked:
                found[link.edit[0]].add(link.role)
        return found

    def behind(self, row: Row, parts: Iterable[Part]) -> Iterator[tuple[Part, str, Origin]]:
        """Each cause of each part of a row, with each change that is behind it."""
        if row.pairs is None:
            reaching = set(self.of_rows.origins_behind(row.key))
        else:
            names = ((row.key, pair.head.key) for pair in row.pairs)
            reaching = {origin for name in names for origin in self.of_leaves.origins_behind(name)}
        effects = self.effects_on(row) if len(reaching) > 1 else {}
        is_one_source = row.pairs is None and self.comparison.plan.by_source
        for part in parts:
            if is_one_source and part.split and part.pair.head.source != row.key[0]:
                continue  # It is of an equation under this figure, whose own row has its reasons.
            causes = {cause for cause, share in part.shares.items() if share}
            if len(reaching) == 1:  # Its effect is the whole difference.
                yield from ((part, cause, origin) for cause in causes for origin in reaching)
                continue
            own = self._causes_by_origin(part, causes)
            for origin in effects.get(part.year, ()):
                yield from ((part, cause, origin) for cause in own.get(origin, set()) & causes)

    def _causes_by_origin(self, part: Part, causes: set[str]) -> dict[Origin, set[str]]:
        """Where old and new inputs were mixed, an edit is behind the cause of its own input.

        Any other difference is one whole, and every edit that reaches it is behind all of it.
        """
        found: dict[Origin, set[str]] = defaultdict(set)
        for origin in self.of_gwp():
            found[origin].add("gwp")
        for link in self._links_to(part):
            if link.edit is None or link.is_masked or link.role == "gwp":
                continue
            if part.split:
                found[link.edit[0]].add(_cause_of(link, part.split, causes))
            elif link.role != part.spared:
                found[link.edit[0]] |= causes - {"gwp"}
        return found

    def _links_to(self, part: Part) -> Iterator[Link]:
        """The links that reach a part's figures in its year.

        An imported residual also moves with the figures around and inside it, so theirs count too.
        """
        pair, year = part.pair, part.year
        figures: dict[str, set[Figure]] = defaultdict(set)
        for key in {term.entry.key for terms in pair.terms for term in terms}:
            for entry in self._entries.get(key, [pair.head]):
                wider = (each for own in self._sides.accounts for each in own.wider(entry))
                related = () if part.split else (*wider, *(term.entry for term in entry.parts))
                for each in (entry, *related):
                    figures[each.source].add((plain_gas(each.series.gas), each.series.labels))
        for source, own in figures.items():
            for link in self.trace.links(source):
                if link.figure is None or (link.figure in own and link.year == year):
                    yield link


def _cause_of(link: Link, split: Split, causes: Collection[str]) -> str:
    assert link.edit
    edit = link.edit[1]
    if link.named is None:
        is_placing = isinstance(edit, FieldEdit) and edit.field in _PLACING
        return "coverage" if is_placing or isinstance(edit, SettingEdit) else "method"
    if not split.is_shared(link.named):
        return "method"
    if isinstance(edit, CellEdit) and "coverage" in causes:
        period = period_for(edit.after, link.start.year if link.start else "")
        if period and is_number(edit.before[period]) != is_number(edit.after[period]):
            return "coverage"
    return link.role
