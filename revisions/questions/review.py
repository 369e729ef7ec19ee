"""The recalculations that need an explanation."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ledger import Ledger
from ledger.annotations import requires_approval
from ledger.book import history_of, question
from ledger.sealing.approvals import GWP_SET, standings
from ledger.sealing.seals import engine_notes
from methods.series import TOGETHER
from revisions.comparison.impact import percent_of
from revisions.comparison.notes import comparison_notes
from revisions.comparison.selection import Names, chosen_sources, names, view_of
from revisions.comparison.titles import source_name
from revisions.reviewing import workbook
from revisions.reviewing.assessment import OF_CATEGORY, OF_TOTAL, Assessment, Item, Thresholds
from revisions.reviewing.dialogue import concerning
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say

_FIGURES = ("difference", "percent", "impact_percent", "unit", "status", "explanation")


@question
def review(
    ledger: Ledger,
    previous: str,
    latest: str,
    *,
    source: Names = None,
    category_threshold: str = OF_CATEGORY,
    total_threshold: str = OF_TOTAL,
    floor: str = "0",
    unit: str | None = None,
    without: Names = None,
    adds_up: Names = None,
    totals: Mapping[str, str] | None = None,
    lang: str = "en",
) -> Table:
    """Largest first. The review is complete if no row's `status` is `unexplained`."""
    history = history_of(ledger)
    view = view_of(source, unit=unit, adds_up=adds_up, totals=totals, lang=lang)
    thresholds = Thresholds(category_threshold, total_threshold, floor)
    found = Assessment(history, previous, latest, view, thresholds, names(without))
    sides = found.comparison.sides.inventories
    chosen_sources(sides, [each for each in view.sources if each != GWP_SET])
    items = [item for item in found.items if found.leaves.is_among(item.leaf, view.sources)]
    asked = concerning(history, previous, latest)
    notes = [
        *engine_notes(history, [previous, latest]),
        *counts(found, items, lang),
        *(each.note(lang) for each in asked if not each.answers),
        *_on_approval(found, lang),
        *comparison_notes(found.comparison, with_gwp=False),
        *found.impact.notes,
    ]
    whole = items_table(found, items, lang)
    wide = found.comparison.sides.naming.applied(whole)
    columns = ("source", "gas", *found.leaves.columns, "year", *_FIGURES)
    table = whole.only(*columns)
    if any(not item.is_explained for item, _ in found.hidden) and all(
        e.is_explained for e in items
    ):
        lacking = {"source": TOGETHER, "status": "unexplained"}  # Or it would pass as complete.
        table = replace(table, rows=[*table.rows, tuple(map(lacking.get, columns))])
    return replace(
        table,
        title=say("title.review", lang, previous=previous, latest=latest),
        notes=notes,
        for_people=partial(_for_people, wide),
        forms=partial(workbook.forms, found, items, wide, asked),
    )


def counts(found: Assessment, items: list[Item], lang: str) -> list[str]:
    category, total, floor = (each.replace("%", " %") for each in found.thresholds.written)
    lacking = [item for item in items if not item.is_explained]
    words = {"count": f"{len(items):,}", "lacking": f"{len(lacking):,}"}
    notes = [say("review.counts", lang, category=category, total=total, **words)]
    notes += found.on_hidden()
    notes += [say("review.floor", lang, floor=floor)] * bool(found.thresholds.floor)
    if any(item.leaf.source == GWP_SET for item in found.items):
        old, new = (side.state.gwp for side in found.comparison.sides.inventories)
        notes.append(say("review.gwp", lang, previous=old, latest=new))
    if lapsed := [str(item.leaf) for item in items if item.lapsed]:
        notes.append(say("review.lapsed", lang, items=joined(lapsed, lang, strong=True)))
    return notes


def items_table(found: Assessment, items: list[Item], lang: str) -> Table:
    sides, rows = found.comparison.sides.inventories, list[tuple[Cell, ...]]()
    for item in items:
        leaf, move, figures = item.leaf, item.move, found.weighed(item)
        name = source_name(sides, leaf.source, lang)
        if leaf.source == GWP_SET:
            name = " → ".join(side.state.gwp for side in sides)
        labels = (dict(leaf.labels).get(each, "") for each in found.leaves.columns)
        percent = percent_of(move.difference, move.previous)
        status = "explained" if item.is_explained else "unexplained"
        head: tuple[Cell, ...] = leaf.source, name, leaf.gas, *labels, int(move.year)
        rows.append(
            (*head, *figures[:3], percent, item.impact, figures.unit, status, item.explanation)
        )
    columns = ("source", "name", "gas", *found.leaves.columns, "year", "previous", "latest")
    return Table((*columns, *_FIGURES), rows, lang=lang)


def _for_people(wide: Table, table: Table) -> Table:
    shown = wide.only(*(name for name in wide.columns if name not in ("previous", "latest")))
    return replace(table, printed=[replace(shown, title=table.title)])


def _on_approval(found: Assessment, lang: str) -> list[str]:
    history, name = found.history.whole, found.comparison.latest.name
    is_asked = requires_approval(history) or any(
        entry.stored.type == "DraftApproved" and entry.stored.submission == name
        for entry in history.annotations
    )
    if history.submission(name).sealed or not is_asked:
        return []
    lacking = [each.source for each in standings(history, name) if each.status != "approved"]
    template = "review.unapproved" if lacking else "review.approved"
    return [say(template, lang, name=name, sources=joined(lacking, lang))]
