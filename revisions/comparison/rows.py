"""The entries of one or more submissions, gathered into the rows that were asked for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache

from methods.accounts import Accounts
from methods.accounts.entries import Entry, Term, separates
from methods.accounts.overlaps import covers
from methods.accounts.sums import converted, without_members
from methods.categories import natural
from methods.definitions import CATEGORY, Pairs
from methods.problems import Invalid, listed, located, quoted
from methods.units.conversions import (
    clean_unit,
    conversion,
    gas_conversion,
    is_equivalent,
    mass_conversion,
    parse_unit,
    why_not,
)
from methods.units.gases import family, is_greenhouse, plain_gas, weighted_by
from methods.units.potentials import GwpSet
from revisions.comparison.sides import Sides
from revisions.wording.words import joined, say

# The labels of a row in the order of its columns, and then its unit.
RowKey = tuple[str, ...]
Rows = dict[RowKey, list[list[Term]]]
COMMON_UNIT = "kt CO2 eq"


def columns_for(sides: Sides) -> tuple[tuple[str, ...], list[str]]:
    """The columns, which always have the gas, and notes on those that could not be summed."""
    view, rules, notes = sides.view, sides.rules, []
    by = [name for name in view.by if name not in ("gas", "year")] if view.by else ["source"]
    if sides.has_categories and not view.by:
        by.append(CATEGORY)
    if view.detail:
        by = ["source", *by, *sides.dimensions]
    shapes = {(e.labels, e.series.computed) for own in sides.selected for e in own}
    for name in (each for each in rules.unsummed if each not in by):
        having = [dict(labels).get(name) for labels, _ in shapes]
        if any(having):
            by.append(name)
        if len(set(having)) > 1 and (view.by or not separates(name, rules.declared)):
            notes.append(say("note.unsummed", view.lang, dimension=name))
    first = ["source"] if "source" in by else []
    return tuple(dict.fromkeys([*first, "gas", *by])), notes


def preferred_units(sides: Sequence[Iterable[Entry]]) -> tuple[str, ...]:
    """The latest's most usual unit first. The mass of an element comes after that of the gas."""
    counts = (Counter(entry.unit for entry in own).most_common() for own in reversed(sides))
    units = dict.fromkeys(unit for own in counts for unit, _ in own)
    is_mass = len(units) > 1 and any(conversion(unit, "t") for unit in units)
    return tuple(sorted(units, key=lambda unit: is_mass and _is_element(unit)))


def _is_element(unit: str) -> bool:
    return not conversion(unit, "t") and any(mass_conversion(g, unit, "t") for g in ("CO2", "N2O"))


@cache
def unit_for(
    gas: str, own: str, units: tuple[str, ...], wanted: str, sets: tuple[GwpSet, ...]
) -> str:
    """The first unit that a gas converts to on every side.

    A gas that only one side's GWP set lists stays in its mass on both.
    """
    for unit in filter(None, (wanted, *units)):
        if unit == wanted or family(gas) == "CO2":
            if all(gas_conversion(gas, own, unit, gwp) for gwp in sets):
                return unit
        elif mass_conversion(gas, own, unit):
            return unit
    return own


class RowPlan:
    """Which row an entry belongs to. It holds for every state between the sides, too."""

    def __init__(self, sides: Sides) -> None:
        self.sides, self.wanted = sides, clean_unit(sides.view.unit)
        self.columns, self.notes = columns_for(sides)
        self.by_source = self.columns[0] == "source"
        self._rest = self.columns[self.by_source + 1 :]
        self._sets = tuple(accounts.rules.gwp for accounts in sides.accounts)
        self._tails: dict[Pairs, RowKey] = {}
        self._spelling = self._gas_spellings()
        with located("--unit"):
            parse_unit(self.wanted or "1")
        self._weighed: dict[RowKey, str] = {}
        self._units = self._units_by_labels()
        self.made_up: dict[Entry, set[str]] = {}

    def make_up(self, parents: Mapping[Entry, set[str]]) -> None:
        """Where a side has only the parts of a parent, they make up its row in those years."""
        selected = {entry for own in self.sides.selected for entry in own} if parents else ()
        self.made_up = {parent: years for parent, years in parents.items() if parent in selected}

    def _gas_spellings(self) -> dict[tuple[str, str], str]:
        """Where a source writes one gas in two ways, its rows have the latest's."""
        entries = [entry for own in self.sides.selected for entry in own]
        written = {entry.series.gas for entry in entries}
        if len(set(map(_identity, written))) == len(written):
            return {}
        return {(e.source, _identity(e.series.gas)): e.series.gas for e in entries}

    def _units_by_labels(self) -> dict[RowKey, tuple[str, ...]]:
        selected = self.sides.selected
        if len({entry.unit for own in selected for entry in own}) < 2:
            self._usual = preferred_units([own[:1] for own in selected])
            return {}
        self._usual = ()
        groups: dict[RowKey, list[list[Entry]]] = defaultdict(lambda: [[] for _ in selected])
        for index, own in enumerate(selected):
            for entry in own:
                groups[self.labels_of(entry)][index].append(entry)
        found = {labels: preferred_units(own) for labels, own in groups.items()}
        for labels, units in found.items():
            # One side has a gas by mass, and another only in CO2 equivalent.
            kinds = {all(is_equivalent(e.unit) for e in own) for own in groups[labels] if own}
            if len(kinds) > 1 and family(labels[self.by_source]) != "CO2":
                self._weighed[labels] = next(filter(is_equivalent, units))
        return found

    def labels_of(self, entry: Entry) -> RowKey:
        gas = entry.series.gas
        if self.sides.attributes:
            own = self.sides.labels_of(entry)
            tail = tuple(own.get(name, "") for name in self._rest)
        elif (tail := self._tails.get(entry.labels, ())) == () and self._rest:
            own = dict(entry.labels)
            tail = self._tails[entry.labels] = tuple(own.get(name, "") for name in self._rest)
        if not self.by_source:
            return (gas if weighted_by(gas) else family(entry.gas), *tail)
        if self._spelling:
            gas = self._spelling.get((entry.source, _identity(gas)), gas)
        return (entry.source, gas, *tail)

    def key_of(self, entry: Entry) -> RowKey:
        labels, unit = self.labels_of(entry), entry.series.unit
        units = self._units.get(labels, self._usual)
        if self.wanted or units != (unit,):
            wanted = self.wanted or self._weighed.get(labels, "")
            unit = unit_for(entry.gas, unit, units, wanted, self._sets)
        return (*labels, unit)

    def gather(self, entries: Iterable[Entry], accounts: Accounts) -> dict[RowKey, list[Term]]:
        """The rows of some entries of the accounts. Each tonne counts once in a row."""
        members: dict[RowKey, list[Entry]] = defaultdict(list)
        for entry in entries:
            if not entry.is_memo or self._shows_memo(entry):
                members[self.key_of(entry)].append(entry)
        rows = {key: self._terms(key, members, accounts) for key in members}
        for parent, years in self.made_up.items():
            key = self.key_of(parent)
            parts = [each for each in accounts.entries if _is_part(each, parent)]
            whole = accounts.figures_of(list(dict.fromkeys([*members.get(key, ()), *parts])))
            terms = [term.without(years) for term in rows.get(key, ())]
            terms += [term.within(years) for term in whole]
            rows[key] = [term for term in terms if term.cells]
        gwp, unions = accounts.rules.gwp, accounts.rules.unions
        found = {key: converted(terms, key[-1], gwp) for key, terms in rows.items()}
        return {key: without_members(terms, unions) for key, terms in found.items() if terms}

    def _terms(
        self, key: RowKey, members: Mapping[RowKey, list[Entry]], accounts: Accounts
    ) -> list[Term]:
        """A sum without a label has only what its figures hold beyond the rows with one."""
        if self.by_source or "" not in key or not accounts.has_overlaps:
            return accounts.figures_of(members[key])
        labelled = []
        for other, entries in members.items():
            if other != key and all(a in ("", b) for a, b in zip(key, other, strict=True)):
                labelled += entries
        if not labelled:
            return accounts.figures_of(members[key])
        return accounts.leaves_of([*members[key], *labelled], less=labelled)

    def _shows_memo(self, entry: Entry) -> bool:
        """A memo item never shares a row with what counts, unless it is asked for."""
        apart = {*self.columns, *self.sides.view.where}
        return (self.by_source and entry.place.memo_by <= apart) or self.sides.is_named(entry)

    def rows(self, selected: Sequence[Sequence[Entry]]) -> Rows:
        found: Rows = {}
        for index, entries in enumerate(selected):
            for key, terms in self.gather(entries, self.sides.accounts[index]).items():
                if key not in found:
                    found[key] = [[] for _ in selected]
                found[key][index] = terms
        return found

    def unconverted(self, keys: Iterable[RowKey]) -> list[str]:
        """Notes on the rows that are not in the unit asked for. If none is, that is refused."""
        wanted, lang, keys = self.wanted, self.sides.view.lang, list(keys)
        position = self.columns.index("gas")
        apart = list(dict.fromkeys(key[position] for key in keys if wanted and key[-1] != wanted))
        if not apart:
            return []
        needs_set = is_equivalent(wanted) and not any(self._sets) and any(map(is_greenhouse, apart))
        if all(key[-1] != wanted for key in keys):
            units = sorted({key[-1] for key in keys})
            remedy = (
                say("note.no_gwp").rstrip(".") if needs_set else "Choose a unit of the same kind"
            )
            cause = f"{listed(apart)} in {listed(units)} does not convert to {quoted(wanted)}"
            with located("--unit"):
                raise why_not(wanted, *units) or Invalid(cause, remedy)
        note = say("note.own_unit", lang, unit=wanted, gases=joined(apart, lang))
        return [note, *[say("note.no_gwp", lang)] * needs_set]


def _is_part(entry: Entry, parent: Entry) -> bool:
    is_alike = entry.context == parent.context and entry.is_memo == parent.is_memo
    return is_alike and not entry.restates and covers(parent, entry)


def _identity(gas: str) -> str:
    return gas if weighted_by(gas) else plain_gas(gas)


def in_order(keys: Iterable[RowKey]) -> list[RowKey]:
    keys = list(keys)
    rank = {
        label: index for index, label in enumerate(sorted(set[str]().union(*keys), key=natural))
    }
    return sorted(keys, key=lambda key: [rank[label] for label in key])


def reconstructed(terms: Sequence[Term], year: str) -> bool:
    return any(year in term.series.reconstructed and year in term.cells for term in terms)


def weight_of(key: RowKey, gas: str, gwp: GwpSet) -> Decimal | None:
    """What turns a figure of a row into kt CO2 eq, if the national total has its gas."""
    if weighted_by(gas) not in (None, gwp.name) or not (
        is_greenhouse(gas) or is_equivalent(key[-1])
    ):
        return None
    return gas_conversion(gas, key[-1], COMMON_UNIT, gwp)
