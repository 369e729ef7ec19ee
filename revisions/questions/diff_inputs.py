"""The list of changed inputs: equations, definitions and values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import Origin
from methods.categories import natural
from methods.definitions import Quantity, Source, key_of
from methods.dependencies import definition, subjects, upstream
from methods.formulas import Subject, parse_formula
from methods.periods import spans
from revisions.accounts.renames import common_names
from revisions.accounts.selection import View, chosen_sources
from revisions.attribution.changed_inputs import Edit, reported_edits, value_edits
from revisions.attribution.mixing import aspect_of
from revisions.attribution.reasons import Between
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
_CITATION = {"reference", "note", "basis", "rounded", "shares"}


def definition_edits(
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


def inputs_table(history: History, previous: Inventory, latest: Inventory, view: View) -> Table:
    sides, lang = (previous, latest), view.lang
    years = view.within(year for year in latest.years if year in previous.years)
    names, chosen = common_names(sides), chosen_sources(sides, view.sources)
    between = Between(history, previous, latest, years, view)
    users: dict[Subject, dict[str, None]] = {}
    for side, own in zip(sides, names, strict=True):
        for source in (each for each in side.state.sources if chosen is None or each in chosen):
            for subject in upstream(side.state, [Subject("source", source)]):
                users.setdefault(subject, {})[own.get(source, source)] = None
    rows: list[tuple[Cell, ...]] = []
    marked = []
    for subject in users | (
        {} if chosen else {each: {} for side in sides for each in subjects(side.state)}
    ):
        own_rows = list(_subject_rows(sides, names, subject, view, between))
        user = subject.name if subject.kind == "source" else ", ".join(users.get(subject, ()))
        rows += [(user, *row) for row in own_rows]
        marked += [subject] if any("reconstructed" in row for row in own_rows) else []
    edits = reported_edits(previous, latest, names, years, chosen)
    for source in sorted(
        (each for each in edits if edits[each] and (chosen is None or each in chosen)), key=natural
    ):
        for edit in (each for each in edits[source] if view.admits(dict(each.labels))):
            why = _why(between.of_reported(source, edit.labels, edit.years), lang)
            rows.append((source, "", "reported", *_value_cells(edit), "published", *why))
    if previous.state.gwp != latest.state.gwp:
        origins = between.of_cause("", "gwp")
        rows.append(
            (
                "",
                "",
                "gwp",
                "gwp",
                "",
                "",
                previous.state.gwp or None,
                "",
                latest.state.gwp or None,
                "",
                "changed",
                "published",
                *_why(origins, lang),
            )
        )
    title = say("title.inputs", lang, previous=previous.name, latest=latest.name)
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
    rows: list[tuple[Cell, ...]] = []
    for row in table:
        places = places_apart(row["previous"], row["latest"], DECIMALS + 1)
        what = (
            row["labels"] if row["item"] == "value" else term("item", str(row["item"]), table.lang)
        )
        old, new = (
            with_unit(row[side], str(row[unit]), places)
            for side, unit in (("previous", "previous_unit"), ("latest", "unit"))
        )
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
    return Table(
        ("name", "item", "year", "previous", "latest", "changes", "basis"),
        rows,
        table.title,
        lang=table.lang,
    )


def _why(origins: list[Origin], lang: str) -> tuple[str, str]:
    return numbers_of(origins), reason_text(origins, lang)


def _value_cells(edit: Edit) -> tuple[Cell, ...]:
    return (
        *("value", label_text(edit.labels), spans(edit.years)),
        *(edit.previous, edit.previous_unit * (edit.previous is not None)),
        *(edit.latest, edit.latest_unit * (edit.latest is not None), edit.status),
    )


def _subject_rows(
    sides: tuple[Inventory, Inventory],
    names: list[dict[str, str]],
    subject: Subject,
    view: View,
    between: Between,
) -> Iterator[tuple[Cell, ...]]:
    old, new = (definition(side.state, subject) for side in sides)
    if subject.kind == "source":
        if any(subject.name in own for own in names):
            return
        old, new = (
            side.state.sources.get(
                next((was for was, now in own.items() if now == subject.name), subject.name)
            )
            for side, own in zip(sides, names, strict=True)
        )
    if any(isinstance(each, Quantity) and each.role == "printed" for each in (old, new)):
        return
    aspect = "method" if subject.kind == "source" else aspect_of(sides[bool(new)], subject)
    cells: list[tuple[Cell, ...]] = []
    for field, was, now in definition_edits(old, new):
        before, after = setting_text(was), setting_text(now)
        status = "added" if before is None else "removed" if after is None else "changed"
        cells.append(
            (
                "equation" if field == "method" else field,
                "",
                "",
                before,
                "",
                after,
                "",
                status,
                "published",
                *_why(between.of_field(subject, field), view.lang),
            )
        )
    years = view.within(year for year in sides[1].years if year in sides[0].years)
    if any(isinstance(each, Quantity) and not each.formula for each in (old, new)):
        for edit in (
            each for each in value_edits(*sides, subject, years) if view.admits(dict(each.labels))
        ):
            doubtful = (
                own is not None and value is not None and rests_on_reconstruction(side, subject)
                for side, own, value in zip(
                    sides, (old, new), (edit.previous, edit.latest), strict=True
                )
            )
            own, given = new or old, dict(edit.labels)
            key = key_of(tuple(given.get(name, "") for name in getattr(own, "dimensions", ())))
            why = _why(between.of_values(subject.name, key, edit.years), view.lang)
            cells.append((*_value_cells(edit), basis_of(any(doubtful)), *why))
    yield from ((subject.name * (subject.kind == "quantity"), aspect, *row) for row in cells)
