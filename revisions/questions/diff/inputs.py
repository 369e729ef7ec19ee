"""The list of changed inputs: equations, definitions and values."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from ledger.history import History
from methods.categories import natural
from methods.definitions import Quantity, Source
from methods.formulas.dependencies import Reads, subjects
from methods.formulas.parsing import Subject, parse_formula
from methods.periods import spans
from methods.units.gases import plain_gas
from revisions.attribution.changed_inputs import ChangedValue, changed_reported, changed_values
from revisions.attribution.edits import Edit, FieldEdit, WholeEdit
from revisions.attribution.mixing import aspect_of
from revisions.attribution.reasons import in_turn, reasons_for
from revisions.attribution.survivors import Authored
from revisions.attribution.trace import Trace, reads_in
from revisions.comparison.comparison import Comparison
from revisions.wording.figures import DECIMALS, places_apart, with_unit
from revisions.wording.footnotes import basis_of, reconstruction_notes, rests_on_reconstruction
from revisions.wording.origins import numbers_of, reason_text
from revisions.wording.settings import label_text, setting_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say, term

COLUMNS = (
    *("source", "quantity", "aspect", "item", "labels", "year", "previous", "previous_unit"),
    *("latest", "unit", "status", "basis", "changes", "reason"),
)
_MOST_REASONS = 30
# These are in the log, and are no change of input.
_CITATION = {"reference", "note", "basis", "rounded", "shares", "doubt"}
Line = tuple[Cell, ...]


def changed_fields(
    old: Source | Quantity | None, new: Source | Quantity | None
) -> Iterator[tuple[str, Any, Any]]:
    """Each field that differs. A formula that is only spaced differently does not."""
    if old == new:
        return
    before, after = (each.model_dump(exclude=_CITATION) if each else {} for each in (old, new))
    if not (old and new):
        fields = [name for name in ("method", "formula", "fill") if (before | after).get(name)]
    else:
        from deepdiff import DeepDiff

        roots = DeepDiff(before, after, threshold_to_diff_deeper=0).affected_root_keys
        fields = [name for name in after if name in roots]
    for name in fields:
        if old and new and name in ("method", "formula"):
            parsed = [
                {period: parse_formula(text) for period, text in side[name].items()}
                for side in (before, after)
            ]
            if parsed[0] == parsed[1]:
                continue
        yield name, before.get(name), after.get(name)


def inputs_table(
    history: History,
    comparison: Comparison,
    *,
    reported: bool = True,
    only: Collection[str] | None = None,
) -> Table:
    """With `only`, it has the inputs of those sources alone."""
    lang, sides = comparison.view.lang, comparison.sides.inventories
    listing = _Listing(reasons_for(history, comparison).trace, comparison, only)
    rows, marked = list[Line](), []
    for subject in listing.subjects():
        own = list(listing.of_subject(subject))
        rows += own
        marked += [subject] if any("reconstructed" in row for row in own) else []
    rows += [*(listing.of_reported() if reported else ()), *listing.of_gwp()]
    title = say("title.inputs", lang, previous=sides[0].name, latest=sides[1].name)
    table = Table(COLUMNS, rows, title, reconstruction_notes(sides, marked, lang), lang=lang)
    reasons = dict.fromkeys(
        (row["quantity"] or row["source"], row["changes"], row["reason"]) for row in table
    )
    explained = Table(
        ("name", "changes", "reason"), [row for row in reasons if row[1]][:_MOST_REASONS], lang=lang
    )
    return replace(table, printed=[side_by_side(table), *([explained] if explained else [])])


def side_by_side(table: Table) -> Table:
    """Changed inputs for people: old beside new, each with its unit."""
    rows: list[Line] = []
    for row in table:
        places = places_apart(row["previous"], row["latest"], DECIMALS + 1)
        item = "" if row["item"] == "value" else term("item", str(row["item"]), table.lang)
        old, new = (
            with_unit(row[side], str(row[unit]), places)
            for side, unit in (("previous", "previous_unit"), ("latest", "unit"))
        )
        what = ", ".join(filter(None, (item, str(row["labels"]))))
        rows.append(
            (
                row["quantity"] or row["source"],
                what,
                row["year"],
                old,
                new,
                row["changes"],
                row["basis"],
            )
        )
    columns = ("name", "item", "year", "previous", "latest", "changes", "basis")
    return Table(columns, rows, table.title, lang=table.lang)


class _Listing:
    """Under a filter, an input is listed only as far as it decides the figures selected."""

    def __init__(self, trace: Trace, comparison: Comparison, only: Collection[str] | None) -> None:
        self._trace, self._comparison, self._only = trace, comparison, only
        self._sides, self._view = comparison.sides.inventories, comparison.view

    def _sources(self) -> list[str]:
        sides = self._comparison.sides
        names = [
            each for each in sides.computed_sources() if self._only is None or each in self._only
        ]
        if self._view.where:
            selected = {e.source for own in sides.selected for e in own if e.series.computed}
            return [name for name in names if name in selected]
        return [name for name in names if sides.chosen is None or name in sides.chosen]

    @cached_property
    def _readers(self) -> dict[Subject, dict[str, Reads]]:
        """For each subject, the sources that rest on it, with the changed values that they read."""
        found: dict[Subject, dict[str, Reads]] = defaultdict(dict)
        for source in self._sources():
            reads = reads_in(self._trace.links(source))
            found[Subject("source", source)][source] = reads
            for behind in self._trace.behind(source):
                for subject in behind[1:]:
                    found[subject][source] = reads
        return found

    def subjects(self) -> list[Subject]:
        if not self._view.narrows and self._only is None:
            others = (each for side in self._sides for each in subjects(side.state))
            return list(
                dict.fromkeys([*self._readers, *(e for e in others if e.kind == "quantity")])
            )
        return [
            subject
            for subject, readers in self._readers.items()
            if subject.name in readers or any(subject in reads for reads in readers.values())
        ]

    def _why(self, edits: Iterable[Authored]) -> tuple[str, str]:
        origins = in_turn(origin for origin, _ in edits)
        return numbers_of(origins), reason_text(origins, self._view.lang)

    def of_subject(self, subject: Subject) -> Iterator[Line]:
        old: Source | Quantity | None
        new: Source | Quantity | None
        if subject.kind == "source":
            ids = zip(self._sides, self._comparison.sides.ids(subject.name), strict=True)
            old, new = (side.state.sources[name] if name else None for side, name in ids)
            head: Line = (subject.name, "", "method")
        else:
            old, new = (side.state.quantities.get(subject.name) for side in self._sides)
            if any(each and each.role == "printed" for each in (old, new)):
                return
            aspect = aspect_of(self._sides[bool(new)], subject)
            head = (", ".join(self._readers.get(subject, ())), subject.name, aspect)
        for field, was, now in changed_fields(old, new):
            before, after = setting_text(was), setting_text(now)
            status = "added" if before is None else "removed" if after is None else "changed"
            edits = self._trace.edits_of(subject)
            why = self._why(each for each in edits if _sets_field(each[1], field))
            item = "equation" if field == "method" else field
            yield (*head, item, "", "", before, "", after, "", status, "published", *why)
        if any(isinstance(each, Quantity) and not each.formula for each in (old, new)):
            yield from self._of_values(subject, head)

    def _of_values(self, subject: Subject, head: Line) -> Iterator[Line]:
        readers, compared = self._readers.get(subject, {}), set(self._comparison.years)
        read = {
            year
            for reads in readers.values()
            for own in reads.get(subject, {}).values()
            for year in own
        }
        marks = [
            subject.name in side.state.quantities and rests_on_reconstruction(side, subject)
            for side in self._sides
        ]
        horizon = tuple(sorted(compared | read))
        values = changed_values(self._sides[0], self._sides[1], subject.name, horizon)
        edits = self._trace.edits_behind(subject.name, horizon) if values else {}
        for value in values:
            by_source = {
                name: value.years_in(reads.get(subject, {})) for name, reads in readers.items()
            }
            years = set[str]().union(*by_source.values(), () if self._view.narrows else compared)
            value = value._replace(years=tuple(year for year in value.years if year in years))
            if value.years and self._view.admits(dict(value.labels)):
                users = ", ".join(name for name, own in by_source.items() if own) or head[0]
                is_marked = (marks[0] and value.previous is not None) or (
                    marks[1] and value.latest is not None
                )
                why = self._why(each for each in value.among(edits) if _moves_values(each[1]))
                yield (users, *head[1:], *_value_cells(value), basis_of(is_marked), *why)

    def of_reported(self) -> Iterator[Line]:
        changed = changed_reported(self._comparison)
        for source in sorted(changed, key=natural):
            edits: dict[object, list[Authored]] = defaultdict(list)
            for link in self._trace.links(source):
                if link.edit and not link.named:
                    edits[link.figure, link.year].append(link.edit)
            for entry, value in changed[source]:
                figure = plain_gas(entry.series.gas), entry.series.labels
                why = self._why(each for year in value.years for each in edits[figure, year])
                yield (source, "", "reported", *_value_cells(value), "published", *why)

    def of_gwp(self) -> Iterator[Line]:
        old, new = (side.state.gwp or None for side in self._sides)
        if old != new:
            why = self._why(self._trace.settings("gwp"))
            yield ("", "", "gwp", "gwp", "", "", old, "", new, "", "changed", "published", *why)


def _sets_field(edit: Edit, field: str) -> bool:
    if isinstance(edit, WholeEdit):
        whole = (edit.before.definition, edit.after.definition)
        old, new = (dict(each).get(field) if each else None for each in whole)
        return (old or None) != (new or None)
    return isinstance(edit, FieldEdit) and edit.field == field


def _moves_values(edit: Edit) -> bool:
    """A new name or citation does not."""
    return not isinstance(edit, FieldEdit) or edit.field in ("formula", "fill")


def _value_cells(value: ChangedValue) -> Line:
    return (
        *("total" if value.is_total else "value", label_text(value.labels), spans(value.years)),
        *(value.previous, value.previous_unit * (value.previous is not None)),
        *(value.latest, value.latest_unit * (value.latest is not None), value.status),
    )
