"""The series of one or more submissions, gathered into the rows that were asked for."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache

from ledger.intake.declarations import additive
from ledger.inventory import Inventory
from methods.categories import natural
from methods.definitions import Dimension
from methods.gases import is_greenhouse
from methods.problems import Invalid, listed, located, quoted, refuse, suggest
from methods.series import Pairs, Series
from methods.totals import Term, counted, separates, unsummable, without_covered_labels
from methods.units import clean_unit, conversion, gas_conversion, is_equivalent, parse_unit
from methods.values import ONE
from revisions.accounts.renames import common_names
from revisions.accounts.selection import View, chosen_sources
from revisions.wording.words import joined, say

# The labels of a row in the order of its columns, and then its unit.
RowKey = tuple[str, ...]


class Grouping:
    """`rows` holds the terms of each row for each side. `columns` always has the gas."""

    def __init__(self, sides: Sequence[Inventory], view: View) -> None:
        self.sides, self.view, self.notes = sides, view, list[str]()
        self.names = common_names(sides)
        self.chosen = chosen_sources(sides, view.sources)
        if self.chosen is not None:
            common = {names.get(each, each) for names in self.names for each in self.chosen}
            self.chosen |= common | {
                old for names in self.names for old, new in names.items() if new in common
            }
        everything = [side.series(self.chosen) for side in sides]
        self.declared = self._declared()
        self._known = {
            name
            for found in everything
            for labels in {s.labels for s in found}
            for name, _ in labels
        }
        self._attributes = self._attribute_names()
        self.series = self._filtered(everything)
        self.columns = self._columns()
        self.rows: dict[RowKey, list[list[Term]]] = {}
        self._gather()

    def _declared(self) -> dict[str, Dimension]:
        declared = {
            name: each for side in self.sides for name, each in side.state.dimensions.items()
        }
        if self.view.adds_up or self.view.totals:
            labels: dict[str, set[str]] = defaultdict(set)
            for name, label in {
                pair for side in self.sides for each in side.reported for pair in each.labels
            }:
                labels[name].add(label)
            with located("--adds-up and --total"):
                declared |= additive(labels, self.view.adds_up, self.view.totals)
        return declared

    def _attribute_names(self) -> set[str]:
        """Dimensions asked for that are no labels, but say something of a source."""
        asked = {*self.view.by, *self.view.where} - self._known - {"source", "gas", "year"}
        if not asked:
            return set()
        offered = {
            "category",
            *(n for side in self.sides for each in side.categories.values() for n in each.groups),
        }
        for name in asked - offered:
            known = sorted({"source", "gas", *self._known, *offered})
            raise refuse(
                f"dimension {quoted(name)}", "these sources do not have it", suggest(name, known)
            )
        return asked

    def _labels(self, side: Inventory, series: Series) -> dict[str, str]:
        labels = {"gas": series.gas, **dict(series.labels)}
        if self._attributes:
            category = side.tree.category(series.source)
            own = {"category": category.code or series.source, **category.groups}
            labels |= {name: own.get(name, "") for name in self._attributes}
        return labels

    def _filtered(self, everything: list[list[Series]]) -> list[list[Series]]:
        for name, label in self.view.where.items():
            own = [
                [self._labels(side, s).get(name, "") for s in found]
                for side, found in zip(self.sides, everything, strict=True)
            ]
            everything = [
                [
                    series
                    for series, each in zip(found, labels, strict=True)
                    if each.casefold() == label.casefold()
                ]
                for found, labels in zip(everything, own, strict=True)
            ]
            if not any(everything):
                known = sorted({each for labels in own for each in labels} - {""})
                raise refuse(
                    f"{name} {quoted(label)}", "nothing here has it", suggest(label, known)
                )
        return everything

    def _columns(self) -> tuple[str, ...]:
        view = self.view
        by = [name for name in view.by if name not in ("gas", "year")] if view.by else ["source"]
        if view.detail:
            by = ["source", *by, *sorted(self._known)]
        else:
            flat = [each for found in self.series for each in found]
            for name in [each for each in unsummable(flat, self.declared) if each not in by]:
                by.append(name)
                several = (
                    len({dict(labels).get(name) for labels in {each.labels for each in flat}}) > 1
                )
                if several and (view.by or not separates(name, self.declared)):
                    self.notes.append(say("note.unsummed", view.lang, dimension=name))
        first = ["source"] if "source" in by else []
        return tuple(dict.fromkeys([*first, "gas", *by]))

    def _keyer(self, index: int) -> Callable[[Series], RowKey]:
        side, names = self.sides[index], self.names[index]
        by_source = self.columns[0] == "source"
        rest = self.columns[by_source + 1 :]

        @cache
        def tail(labels: Pairs) -> RowKey:
            own = dict(labels)
            return tuple(own.get(name, "") for name in rest)

        def key(series: Series) -> RowKey:
            labels = (
                tuple(self._labels(side, series).items()) if self._attributes else series.labels
            )
            if by_source:
                return (names.get(series.source, series.source), series.gas, *tail(labels))
            return (series.gas, *tail(labels))

        return key

    def _gather(self) -> None:
        groups: dict[RowKey, list[list[Term]]] = defaultdict(lambda: [[] for _ in self.sides])
        for index, found in enumerate(self.series):
            key = self._keyer(index)
            for series in found:
                groups[key(series)][index].append(Term(series, ONE, series.cells))
        wanted = clean_unit(self.view.unit)
        with located("--unit"):
            if wanted:
                parse_unit(wanted)
        for labels, members in groups.items():
            units = {term.series.unit for terms in members for term in terms}
            if len(units) == 1 and not wanted:
                self.rows[(*labels, units.pop())] = members
            else:
                self._by_unit(labels, members, wanted)
        if wanted:
            self._note_unconverted(wanted)
        if not self.view.detail:
            self._count()

    def _by_unit(self, labels: RowKey, members: list[list[Term]], wanted: str) -> None:
        """One row for each unit that the others do not convert to. The latest's is preferred."""
        used = [
            Counter(term.series.unit for term in terms).most_common() for terms in members[::-1]
        ]
        units = [wanted] * bool(wanted) + [unit for counts in used for unit, _ in counts]
        sets = [side.state.gwp for side in self.sides]
        sets = [own or max(sets) for own in sets]
        gas, held = labels[self.columns.index("gas")], dict.fromkeys(units[bool(wanted) :])
        for own in held:
            for unit in units:
                # A gas that only one side's GWP set lists stays in its mass on both.
                weighted = unit == wanted or gas == "CO2"
                factors = [
                    gas_conversion(gas, own, unit, gwp) if weighted else conversion(own, unit)
                    for gwp in sets
                ]
                if None not in factors:
                    break
            row = self.rows.setdefault((*labels, unit), [[] for _ in self.sides])
            for target, terms, factor in zip(row, members, factors, strict=True):
                target += [Term(s, factor or ONE, cells) for s, _, cells in terms if s.unit == own]

    def _note_unconverted(self, wanted: str) -> None:
        lang, gas = self.view.lang, self.columns.index("gas")
        apart = list(dict.fromkeys(key[gas] for key in self.rows if key[-1] != wanted))
        unweighted = is_equivalent(wanted) and not any(side.state.gwp for side in self.sides)
        needs_set = unweighted and any(map(is_greenhouse, apart))
        if apart and all(key[-1] != wanted for key in self.rows):
            units = listed({key[-1] for key in self.rows})
            remedy = (
                say("note.no_gwp").rstrip(".") if needs_set else "Choose a unit of the same kind"
            )
            with located("--unit"):
                raise Invalid(
                    f"{listed(apart)} in {units} does not convert to {quoted(wanted)}", remedy
                )
        if apart:
            self.notes.append(say("note.own_unit", lang, unit=wanted, gases=joined(apart, lang)))
            self.notes += [say("note.no_gwp", lang)] * needs_set

    def _count(self) -> None:
        """Cut each row's terms to the cells that count in its sum."""
        if "source" in self.columns:
            if any(each.total for each in self.declared.values()):
                for members in self.rows.values():
                    members[:] = [without_covered_labels(terms, self.declared) for terms in members]
            return
        named = {
            each
            for each in self.chosen or ()
            if any(s.tree.find(n) == [each] for s in self.sides for n in self.view.sources)
        }
        aside: dict[str, None] = {}
        for members in self.rows.values():
            for index, terms in enumerate(members):
                tree = self.sides[index].tree
                members[index] = counted(terms, tree, self.declared, named)
                gone = {t.series.source for t in terms} - {t.series.source for t in members[index]}
                aside |= dict.fromkeys(
                    each for each in gone if tree.category(each).standing != "part"
                )
        if aside:
            sources = joined(sorted(aside, key=natural), self.view.lang)
            self.notes.append(say("note.left_out", self.view.lang, sources=sources))

    def ordered(self, keys: Sequence[RowKey]) -> list[RowKey]:
        rank = {
            label: index for index, label in enumerate(sorted(set[str]().union(*keys), key=natural))
        }
        return sorted(keys, key=lambda key: [rank[label] for label in key])


def reconstructed(terms: Sequence[Term], year: str) -> bool:
    return any(year in term.series.reconstructed and year in term.cells for term in terms)
