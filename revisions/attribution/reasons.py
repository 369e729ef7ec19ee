"""The reasons of a recalculation, by source, by cause and by row of the change log.

Which reasons a figure has is settled by `Effects`. This only sorts them.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import chain

from ledger.history import History
from ledger.provenance import Origin
from methods.accounts.entries import Entry, Key, Term
from methods.definitions import Pairs, labels_of
from methods.formulas.parsing import Subject
from methods.periods import Years, covers
from methods.rounding import is_noise
from methods.series import split_key
from methods.units.conversions import gas_conversion
from methods.units.gases import plain_gas
from methods.values import ONE, ZERO, is_number, same, tidy
from revisions.attribution.edits import CellEdit, Edit, FieldEdit, Renaming, SettingEdit, WholeEdit
from revisions.attribution.effects import ByOrigin, Effects, replay_for
from revisions.attribution.mixing import aspect_of, is_stock, named_in, optional_in, with_stocks
from revisions.attribution.reach import Reach, reach_of
from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.rows import RowKey

_PLACING = ("category", "by_category", "part_of", "memo", "memo_labels")


class Reasons:
    """Of a comparison whose rows are by source."""

    def __init__(self, history: History, comparison: Comparison) -> None:
        if not comparison.plan.by_source:
            view = replace(comparison.view, by=("source", *comparison.view.by))
            comparison = Comparison(comparison.previous, comparison.latest, view)
        self.comparison, self._replay = comparison, replay_for(history, comparison)
        self._is_one_step = (
            history.submission(comparison.latest.name).base == comparison.previous.name
        )
        self._reach: tuple[str, Reach] | None = None

    @cached_property
    def effects(self) -> Effects:
        return Effects(self._replay, self.comparison)

    @cached_property
    def by_source(self) -> dict[str, dict[Origin, list[tuple[RowKey, str]]]]:
        """For each source, the figures that each reason is named for."""
        found: dict[str, dict[Origin, list[tuple[RowKey, str]]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for key, by_year in self.effects.by_figure.items():
            for year, effects in by_year.items():
                for origin in effects:
                    found[key[0]][origin].append((key, year))
        return found

    def of_source(self, source: str) -> list[Origin]:
        return in_turn(self.by_source.get(source, ()))

    def of_figure(self, row: Row, year: str) -> list[Origin]:
        """The largest effect first."""
        effects = self.effects_on(row, year)
        return sorted(in_turn(effects), key=lambda origin: -abs(effects[origin]))

    def effects_on(self, row: Row, year: str) -> ByOrigin:
        """A rest is moved by what moves its figure and does not move its parts as much."""
        if row.pairs is None:
            return self.effects.of_figure(row.key, year)
        terms = [term for own in row.terms for term in own if year in term.cells]
        signed = [(term.entry, ONE.copy_sign(term.factor)) for term in terms]
        for term in terms:
            inside = {part.entry for part in term.entry.parts if year in part.cells}
            signed += [(each, -ONE) for each in inside if inside.isdisjoint(each.holders)]
        factors: dict[RowKey, Decimal] = {}
        for entry, sign in signed:
            key, gwp = self.comparison.plan.key_of(entry), self.comparison.sides.rules.gwp
            if entry.gas == row.key[1]:
                sign *= entry.share  # The effects are those on a whole blend.
            factors.setdefault(
                key, sign * (gas_conversion(entry.gas, key[-1], row.key[-1], gwp) or ZERO)
            )
        found: ByOrigin = defaultdict(Decimal)
        largest = ZERO
        for key, factor in factors.items():
            for origin, effect in self.effects.of_figure(key, year).items():
                found[origin] += factor * effect
                largest = max(largest, abs(factor * effect))
        if any(key[-1] != row.key[-1] for key in factors):
            self._add_reweighing(found, row, year)
        for term in terms:
            if setters := self._kept_out_by(term.entry, year):
                found[setters[-1]] += _unexplained(found, row, year)
        is_rest = len(signed) > len(terms)
        return {
            o: tidy(size) for o, size in found.items() if not (is_rest and is_noise(size, largest))
        }

    def _add_reweighing(self, found: ByOrigin, row: Row, year: str) -> None:
        """What the masses of a gas do not explain is due to the GWP set."""
        if (setters := self.of_gwp()) and (rest := _unexplained(found, row, year)):
            found[setters[-1]] += rest

    def of_gwp(self) -> list[Origin]:
        """The changes that chose a GWP set, in the order of the replay."""
        edits = self.edits_of(None)
        return [o for o, e in edits if isinstance(e, SettingEdit) and e.section == "gwp"]

    @cached_property
    def _kept_out(self) -> dict[Key, Term]:
        return {term.entry.key: term for own in self.comparison.kept_out for term in own}

    def _kept_out_by(self, entry: Entry, year: str) -> list[Origin]:
        """The changes that put a figure into the totals, or took it out, without moving it."""
        if not (self._kept_out and (term := self._kept_out.get(entry.key))):
            return []
        fields = _PLACING if year in term.cells else ()
        return in_turn({o for field in fields for o in self.of_definition(entry.source, field)})

    def rows(self, only: Collection[str] | None = None) -> Iterator[Row]:
        """The rows that moved, and the years in which changes only offset each other."""
        comparison = self.comparison
        for key, terms in comparison.terms.items():
            if only is not None and key[0] not in only:
                continue
            moves = comparison.moves(terms)
            if quiet := self.effects.by_figure.get(key, {}).keys() - {move.year for move in moves}:
                moves += [move for move in comparison.every_year(terms) if move.year in quiet]
            if moves:
                yield Row(key, terms, sorted(moves, key=lambda move: move.year))

    @cached_property
    def _edits(self) -> dict[Origin, dict[Subject | None, list[Edit]]]:
        """By the subject edited, under its id in the comparison."""
        found: dict[Origin, dict[Subject | None, list[Edit]]] = defaultdict(
            lambda: defaultdict(list)
        )
        sides = self.comparison.sides
        for step in self._replay.steps:
            for edit in step.edits:
                subject = None if isinstance(edit, SettingEdit | Renaming) else edit.subject
                if subject and subject.kind == "source":
                    name = sides.renames.common(self.comparison.previous.state, subject.name)
                    subject = Subject("source", name)
                found[step.origin][subject].append(edit)
        return found

    @cached_property
    def _by_subject(self) -> dict[Subject | None, list[tuple[Origin, Edit]]]:
        found: dict[Subject | None, list[tuple[Origin, Edit]]] = defaultdict(list)
        for origin, by_subject in self._edits.items():
            for subject, edits in by_subject.items():
                found[subject] += [(origin, edit) for edit in edits]
        return found

    def edits_of(self, subject: Subject | None) -> list[tuple[Origin, Edit]]:
        """The surviving edits of a subject, or with None those of settings."""
        return self._by_subject.get(subject, [])

    def of_definition(self, source: str, field: str) -> list[Origin]:
        """The changes that gave a source its definition, or one field of it, or its parent."""
        found = [
            origin
            for origin, edit in self.edits_of(Subject("source", source))
            if isinstance(edit, WholeEdit) or (isinstance(edit, FieldEdit) and edit.field == field)
        ]
        for origin, edit in self.edits_of(None) if field == "part_of" else ():
            if isinstance(edit, SettingEdit) and edit.slot == ("categories", source):
                found.append(origin)
        return in_turn(dict.fromkeys(found))

    def placed_by(self, origin: Origin) -> set[str]:
        """The sources whose definition or standing an origin edited."""
        edits = self._edits[origin]
        names = {subject.name for subject in edits if subject and subject.kind == "source"}
        for edit in edits.get(None, ()):
            if isinstance(edit, Renaming):
                names.update(edit.names.values())
            elif isinstance(edit, SettingEdit):
                names.add(edit.key)
        return names

    @cached_property
    def _reported(self) -> dict[tuple[str, str, Pairs], list[tuple[Origin, CellEdit]]]:
        found: dict[tuple[str, str, Pairs], list[tuple[Origin, CellEdit]]] = defaultdict(list)
        for subject, edits in self._by_subject.items():
            for origin, edit in edits:
                if subject and isinstance(edit, CellEdit) and not edit.name:
                    _, gas, _, labels = split_key(edit.key)
                    found[subject.name, plain_gas(gas), labels].append((origin, edit))
        return found

    def of_reported(self, entry: Entry, years: Years) -> list[Origin]:
        """The changes whose edits are of one imported series in some years."""
        edits = self._reported.get(
            (entry.source, plain_gas(entry.series.gas), entry.series.labels), ()
        )
        return in_turn(
            {origin: None for origin, edit in edits if not edit.after.keys().isdisjoint(years)}
        )

    @cached_property
    def _recomputed(self) -> Counter[str | None]:
        return Counter(chain(*map(self._replay.recomputed, self._replay.steps)))

    def steps_behind(self, source: str) -> int:
        """How many steps may have moved a source through its equation."""
        return sum(self._recomputed[name] for name in set(self.ids(source)))

    def computed_sources(self) -> list[str]:
        return list(self._own_ids[0] | self._own_ids[1])

    @cached_property
    def _own_ids(self) -> list[dict[str, str]]:
        sides = self.comparison.sides
        return [
            {sides.renames.common(side.state, name): name for name in side.state.sources}
            for side in sides.inventories
        ]

    def ids(self, source: str) -> list[str | None]:
        """A source's id on each side, where it has an equation."""
        return [own.get(source) for own in self._own_ids]

    def reach(self, source: str) -> Reach:
        if self._reach is None or self._reach[0] != source:
            sides, view = self.comparison.sides.inventories, self.comparison.view
            if self._is_one_step and self.ids(source) == [source, source]:
                sides = sides[1].narrowed(sides[0], source) or sides
            self._reach = source, reach_of(sides, self.ids(source), self.comparison.years, view)
        return self._reach[1]

    def _routes(self, source: str, origin: Origin) -> list[tuple[Edit, Subject | None]]:
        """An origin's edits that reach a source, each with the named input that it goes through."""
        edits = self._edits[origin]
        routes: list[tuple[Edit, Subject | None]] = [
            (edit, None) for edit in edits.get(Subject("source", source), ())
        ]
        routes += [
            (e, None)
            for e in edits.get(None, ())
            if isinstance(e, SettingEdit) and e.section == "gwp"
        ]
        if any(self.ids(source)):
            reach = self.reach(source)
            for side, behind in zip(self.comparison.sides.inventories, reach.upstream, strict=True):
                stocks = (each for each in behind if each in edits and is_stock(side, each))
                routes += [(edit, None) for each in stocks for edit in edits[each]]
            for edit in (each for subject in reach.subjects for each in edits.get(subject, ())):
                routes += [(edit, named) for named in reach.inputs_with(edit)]
        return routes

    def aspects(self, source: str, origin: Origin) -> set[str]:
        """The rows of a change log that a reason stands in."""
        found = set()
        for edit, named in self._routes(source, origin):
            if named:
                found.add(self.aspect(named))
            elif isinstance(edit, SettingEdit):
                found.add("gwp")
            else:
                found.add("reported" if isinstance(edit, CellEdit) else "method")
        return found

    def aspect(self, named: Subject) -> str:
        previous, latest = self.comparison.sides.inventories
        is_kept = named.kind == "source" or named.name in latest.state.quantities
        return aspect_of(latest if is_kept else previous, named)

    def causes(self, source: str, origin: Origin, present: Collection[str]) -> set[str]:
        """Which of the causes that a source's figures have a reason is behind."""
        sides = zip(self.comparison.sides.inventories, self.ids(source), strict=True)
        defined = [with_stocks(side, name) for side, name in sides if name]
        shared = (
            set.intersection(*(set(named_in(s, self.comparison.years)) for s in defined))
            if defined
            else set()
        )
        optional = {each for own in defined for each in optional_in(own)}
        found: set[str] = set()
        for edit, named in self._routes(source, origin):
            if isinstance(edit, SettingEdit):
                found.add("gwp")
            elif not named and isinstance(edit, FieldEdit) and edit.field in _PLACING:
                found.add("coverage")
            elif named and named not in shared:
                found.add("method")
            elif isinstance(edit, CellEdit):
                if not named and not defined:  # An imported figure, which its activity may split.
                    found.update({"activity", "factor"}.intersection(present))
                own = self.aspect(named) if named else "reported"
                covering = set() if named in optional else self._covering(edit)
                found.update(
                    "coverage" if each and "coverage" in present else own
                    for each in covering or [False]
                )
            else:
                found.add(self.aspect(named) if named else "method")
        if found and len(defined) == 2 and "method" not in present:
            return found.intersection(present) or found
        # An edit that is no cause of its own, as in a source that is new, is behind all that is.
        return found.intersection(present) or set(present) - {"gwp"} or set(present)

    def _covering(self, edit: CellEdit) -> set[bool]:
        """For the cells of an edit: whether only one side has a number there."""
        years = tuple(y for y in self.comparison.years if covers(",".join(edit.after), y))
        if not edit.quantity or not edit.quantity.fill or not years:
            return {is_number(edit.before[p]) != is_number(edit.after[p]) for p in edit.after}
        old, new = (
            side.calculator.value(edit.subject, years).rows.get(labels_of(edit.key), {})
            if edit.name in side.state.quantities
            else {}
            for side in self.comparison.sides.inventories
        )
        return {isinstance(old.get(y), Decimal) != isinstance(new.get(y), Decimal) for y in years}


def _unexplained(effects: ByOrigin, row: Row, year: str) -> Decimal:
    difference = sum((move.difference or ZERO for move in row.moves if move.year == year), ZERO)
    explained = sum(effects.values(), ZERO)
    return ZERO if same(difference, explained) else difference - explained


def reasons_for(history: History, comparison: Comparison) -> Reasons:
    return comparison.latest.remembered((Reasons, comparison), lambda: Reasons(history, comparison))


def in_turn(origins: Iterable[Origin]) -> list[Origin]:
    return sorted(origins, key=lambda origin: origin.number)
