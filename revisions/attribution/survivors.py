"""The edits of one submission that survive to its seal, each with the change that made it.

A value, a formula in a year, or a field survives if it differs from the base's in more than its
digits or its unit. It is the work of the last change that moved it and was not reverted.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Context
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from ledger import events
from ledger.differences import changed
from ledger.history import History
from ledger.projector import project
from ledger.provenance import REPORTED, Origin
from ledger.state import State
from ledger.storage.chain import Entry
from methods.definitions import Cells, Quantity, Row, Source, Text
from methods.formulas.dependencies import definition
from methods.formulas.parsing import Subject, parse_formula
from methods.periods import are_years, bounds, period_for, period_of
from methods.series import as_text, renamed, source_of, stored_series
from methods.values import revised_years, value_of
from revisions.attribution.edits import (
    FORMULAS,
    CellEdit,
    Edit,
    FieldEdit,
    Periods,
    Renaming,
    SettingEdit,
    Whole,
    WholeEdit,
    in_unit,
    is_alike,
)

Authored = tuple[Origin, Edit]
# Two routes to one amount can differ in the last of the 34 digits.
_AMOUNT = Context(prec=30)
_BOOKKEEPING = (
    *(events.ChangeRecorded, events.CellsLocated, events.FileKept, events.SealSigned),
    *(events.SubmissionOpened, events.SubmissionSealed, events.CachesVouched),
    events.PotentialsKept,
)


def survivor(held: Sequence[object], origins: Sequence[Origin]) -> Origin | None:
    """`held` is what one thing was at the start, and then after each of the changes."""
    if held[0] == held[-1]:
        return None
    if len(origins) == 1:
        return origins[0]
    movers: list[Origin] = []
    for origin, (before, after) in zip(origins, pairwise(held), strict=True):
        if before != after:
            if movers and origin.change.header.reverts == movers[-1].number:
                movers.pop()
            else:
                movers.append(origin)
    return movers[-1] if movers else origins[-1]


def _stretches(rows: Sequence[Row]) -> list[str]:
    """The periods in which none of the rows changes its value."""
    periods = set[str]().union(*rows)
    edges = {edge for start, end in map(bounds, periods) for edge in (start, end + 1)}
    return [period_of(start, following - 1) for start, following in pairwise(sorted(edges))]


def _are_own_years(periods: list[str], rows: Sequence[Row]) -> bool:
    """Whether the periods are single years, which no range of years in any row has a say in."""
    if periods and not are_years(periods):
        return False
    for row in rows:
        if row and not all(map(row.__contains__, periods)) and not are_years(row):
            return False
    return True


def surviving_periods(
    rows: Sequence[Row], origins: Sequence[Origin], meaning: Callable[[str], object]
) -> Iterator[tuple[Origin, Periods, Periods]]:
    """What each change did to a row of periods, as it was before and after."""
    revised = revised_years(rows[0], rows[-1])
    if not _are_own_years(revised, rows):
        starts = {each: str(bounds(each)[0]) for each in _stretches(rows)}
        rows = [
            {each: row[own] for each, year in starts.items() if (own := period_for(row, year))}
            for row in rows
        ]
        revised = revised_years(rows[0], rows[-1])
    first, last = rows[0], rows[-1]
    found: dict[Origin, list[str]] = defaultdict(list)
    for period in revised:
        held = [meaning(row[period]) if period in row else None for row in rows]
        if origin := survivor(held, origins):
            found[origin].append(period)
    for origin, periods in found.items():
        yield origin, {p: first.get(p) for p in periods}, {p: last.get(p) for p in periods}


def _amount(text: str) -> object:
    return value_of(text) if text[0] > "9" else _AMOUNT.create_decimal(text)


def under_names(state: State, names: Mapping[str, str]) -> State:
    """The state with sources under new ids, wherever they are named."""
    if not names:
        return state

    def formula(text: str) -> str:
        for node in parse_formula(text).walk() if text else ():
            if node.kind == "source" and node.names[0] in names:
                text = text.replace(node.text, f"emissions({names[node.names[0]]!r})")
        return text

    def formulas(written: Mapping[str, str]) -> dict[str, str]:
        return {period: formula(text) for period, text in written.items()}

    sources = {
        names.get(name, name): each.model_copy(
            update={
                "method": formulas(each.method),
                "part_of": names.get(each.part_of, each.part_of),
            }
        )
        for name, each in state.sources.items()
    }
    quantities = {
        name: each.model_copy(update={"formula": formulas(each.formula)}) if each.formula else each
        for name, each in state.quantities.items()
    }
    categories = {
        names.get(name, name): each.model_copy(
            update={"parent": names.get(each.parent, each.parent)}
        )
        for name, each in sorted(state.categories.items(), key=lambda item: item[0] not in names)
    }
    series = renamed(stored_series(state.reported), names)
    reported = {each.key: as_text(each.cells) for each in series}
    return replace(
        state,
        sources=sources,
        quantities=quantities,
        categories=categories,
        reported=reported,
        renames={**state.renames, **names},
    )


class _Version(NamedTuple):
    """The state after one change."""

    origin: Origin
    entries: list[Entry]
    state: State


class Survivors:
    """Each question reads only what it is about."""

    def __init__(self, history: History, name: str, until: int | None = None) -> None:
        self._history, self._name, self._until = history, name, until
        self.base = history.state(history.submission(name).base)
        self.end = history.state(name) if until is None else history.state(name, until)
        self.names = {
            old: self._final(old)
            for old, _, new in changed(self.base.renames, self.end.renames)
            if new
        }

    def _final(self, source: str) -> str:
        for _ in self.end.renames:
            source = self.end.renames.get(source, source)
        return source

    @cached_property
    def start(self) -> State:
        return under_names(self.base, self.names)

    @cached_property
    def _versions(self) -> list[_Version]:
        own = (
            entry
            for entry in self._history.entries(self._name)
            if entry.kind not in _BOOKKEEPING
            and entry.stored.type not in events.ANNOTATIONS
            and (self._until is None or entry.change <= self._until)
        )
        runs = [(number, list(run)) for number, run in groupby(own, lambda entry: entry.change)]
        versions, state = [], self.base
        for number, entries in runs:
            change = self._history.changes[number]
            state = self.end if number == runs[-1][0] else project(state, entries)
            pending = {old: new for old, new in self.names.items() if old not in state.renames}
            version = _Version(
                Origin(change, change.header.reason), entries, under_names(state, pending)
            )
            versions.append(version)
        return versions

    @cached_property
    def _touching(self) -> dict[Subject, list[tuple[_Version, Entry]]]:
        found: dict[Subject, list[tuple[_Version, Entry]]] = defaultdict(list)
        for version in self._versions:
            firsts: dict[Subject, Entry] = {}
            for entry in version.entries:
                if issubclass(entry.kind, events.QuantityEvent):
                    firsts.setdefault(Subject("quantity", entry.subject), entry)
                elif issubclass(entry.kind, events.SourceEvent):
                    subject = Subject("source", self.names.get(entry.subject, entry.subject))
                    if subject not in firsts or entry.kind is events.SourceAdded:
                        firsts[subject] = entry
            for subject, entry in firsts.items():
                found[subject].append((version, entry))
        return dict(found)

    @property
    def subjects(self) -> Collection[Subject]:
        return self._touching.keys()

    def of_subject(self, subject: Subject) -> list[Authored]:
        touching = self._touching.get(subject, [])
        origins = [
            Origin(version.origin.change, entry.event.reason or version.origin.reason)
            for version, entry in touching
        ]
        states = [self.start, *(version.state for version, _ in touching)]
        held = [
            Whole(
                definition(s, subject),
                s.cells.get(subject.name, {}) if subject.kind == "quantity" else {},
            )
            for s in states
        ]
        final = held[-1].definition
        fitting = [is_alike(each.definition, final) for each in held]
        blank = Whole(_blank(final))
        found: list[Authored] = []
        if origin := survivor(fitting, origins):
            found.append((origin, WholeEdit(subject, held[0], blank)))
        if final and touching:
            held = [each if fits else blank for each, fits in zip(held, fitting, strict=True)]
            found += _field_edits(subject, [dict(each.definition or ()) for each in held], origins)
            if isinstance(final, Quantity):
                versions = [_cells_in(each, final.unit) for each in held]
                edits = _cell_edits(subject.name, versions, origins, final)
                found += self._by_own_reasons(subject.name, edits)
        return found

    @cached_property
    def _imports(self) -> tuple[list[Cells], list[Origin]]:
        """The imported series at the start and after each change of them, and those changes."""
        kinds = (events.EmissionsReported,)
        touching = [v for v in self._versions if any(entry.kind in kinds for entry in v.entries)]
        versions = [self.start.reported, *(each.state.reported for each in touching)]
        return versions if touching else [{}], [each.origin for each in touching]

    def of_reported(self, sources: Collection[str] | None = None) -> list[Authored]:
        versions, origins = self._imports
        if sources is not None:
            versions = [
                {k: row for k, row in v.items() if source_of(k) in sources} for v in versions
            ]
        return self._by_own_reasons(REPORTED, _cell_edits(REPORTED, versions, origins, None))

    def of_series(self, key: str) -> list[Authored]:
        """Those of one imported series."""
        versions, origins = self._imports
        own: list[Cells] = [{key: row} if (row := each.get(key)) else {} for each in versions]
        return self._by_own_reasons(REPORTED, _cell_edits(REPORTED, own, origins, None))

    @cached_property
    def _reasons(self) -> dict[str, dict[tuple[int, str, str], Text]]:
        """By subject, change, key and period, for the cells that have a reason of their own."""
        found: dict[str, dict[tuple[int, str, str], Text]] = defaultdict(dict)
        for entry in (each for version in self._versions for each in version.entries):
            if issubclass(entry.kind, events.CellEvent) and entry.has_reason:
                event = entry.read(events.CellEvent)
                for key, periods in (*event.cells.items(), *event.removed.items()):
                    found[entry.subject] |= {(entry.change, key, p): event.reason for p in periods}
        return dict(found)

    def _by_own_reasons(self, name: str, edits: Iterable[Authored]) -> list[Authored]:
        """A table may give each of its rows a reason."""
        reasons = self._reasons.get(name)
        if not reasons:
            return list(edits)
        found: list[Authored] = []
        for origin, edit in edits:
            assert isinstance(edit, CellEdit)
            groups: dict[Origin, list[str]] = defaultdict(list)
            for period in edit.after:
                own = reasons.get((origin.number, edit.key, period), origin.reason)
                groups[Origin(origin.change, own)].append(period)
            for each, periods in groups.items():
                before, after = ({p: row[p] for p in periods} for row in (edit.before, edit.after))
                found.append((each, edit._replace(before=before, after=after)))
        return found

    def of_settings(self) -> list[Authored]:
        origins = [each.origin for each in self._versions]
        states = [self.start, *(each.state for each in self._versions)]
        found: list[Authored] = []
        if origin := survivor([state.gwp for state in states], origins):
            found.append((origin, SettingEdit("gwp", "", states[0].gwp, states[-1].gwp)))
        for section in ("categories", "dimensions"):
            held = [vars(state)[section] for state in states]
            for key, before, after in changed(held[0], held[-1]):
                if origin := survivor([each.get(key) for each in held], origins):
                    found.append((origin, SettingEdit(section, key, before, after)))
        return found

    def renaming(self) -> list[Authored]:
        for version in self._versions if self.names else ():
            if any(entry.kind is events.SourcesRenamed for entry in version.entries):
                return [(version.origin, Renaming(self.names, self.base, self.start))]
        return []


def _blank(final: Quantity | Source | None) -> Quantity | Source | None:
    """A definition before anything that has an author of its own was given to it."""
    if isinstance(final, Source):
        return final.model_copy(update={"method": {}})
    return final and final.model_copy(update={"formula": {}, "fill": ()})


def _cells_in(whole: Whole, unit: str) -> Cells:
    assert whole.definition
    if whole.definition.unit == unit:
        return whole.cells
    return {key: in_unit(row, whole.definition.unit, unit) for key, row in whole.cells.items()}


def _field_edits(
    subject: Subject, definitions: list[dict[str, object]], origins: list[Origin]
) -> Iterator[Authored]:
    for field, before, after in changed(definitions[0], definitions[-1]):
        held = [each[field] for each in definitions]
        if field == FORMULAS[subject.kind]:
            rows = [dict(each) for each in held if isinstance(each, dict)]
            for origin, old, new in surviving_periods(rows, origins, parse_formula):
                yield origin, FieldEdit(subject, field, old, new)
        elif author := survivor(held, origins):
            yield author, FieldEdit(subject, field, before, after)


def _cell_edits(
    name: str, versions: list[Cells], origins: list[Origin], quantity: Quantity | None
) -> Iterator[Authored]:
    steps: dict[str, tuple[list[Row], list[Origin]]] = {}
    for origin, (before, after) in zip(origins, pairwise(versions), strict=True):
        for key, old, new in changed(before, after):
            rows, movers = steps.setdefault(key, ([old or {}], []))
            rows.append(new or {})
            movers.append(origin)
    meaning = str if quantity and quantity.gives else _amount
    for key, (rows, movers) in steps.items():
        for origin, old_periods, new_periods in surviving_periods(rows, movers, meaning):
            yield origin, CellEdit(name, key, old_periods, new_periods, quantity)
