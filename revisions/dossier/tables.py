"""The dossier's long tables, with a row for every figure that moved."""

from contextlib import suppress
from dataclasses import replace

from methods.definitions import CATEGORY
from methods.problems import Refusal
from methods.units.gases import is_greenhouse
from methods.values import ZERO
from revisions.attribution.causes import CAUSES
from revisions.comparison.impact import Impact, impacts_of
from revisions.comparison.rows import in_order
from revisions.comparison.totals import land_of
from revisions.dossier.model import Dossier
from revisions.dossier.movements import Movement
from revisions.wording.footnotes import basis_of
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say

_MOST_REASONS = 20


def table8(dossier: Dossier) -> Table:
    """The recalculations under the headings of CRT Table 8."""
    lang, tree, comparison = dossier.lang, dossier.sides[1].tree, dossier.comparison
    without = dossier.without
    if not without and any(is_greenhouse(each.labels["gas"]) for each in dossier.movements):
        with suppress(Refusal):  # A source that was not asked for may be unfinished.
            without = land_of(comparison.sides.whole_accounts)
    what = joined(list(dossier.without), lang) or "LULUCF"
    scopes = {"table8.without": without, "table8.with": ()} if without else {"table8.impact": ()}
    totals = {
        say(heading, lang, what=what): Impact(comparison.sides, comparison.columns, left_out)
        for heading, left_out in scopes.items()
    }
    rows: list[tuple[Cell, ...]] = []
    for each in _in_order(dossier):
        source, *labels = (label for name, label in each.labels.items() if name != CATEGORY)
        code = each.labels.get(CATEGORY) or tree.category(source).code
        impacts = [impacts_of(each.row, comparison, impact) for impact in totals.values()]
        head = (source, code, dossier.source_name(source), *labels)
        rows += [
            (
                *(*head, int(f.year), f.previous, f.latest, f.difference, f.percent),
                *(by_year[f.year] for by_year in impacts),
                *(
                    each.unit,
                    basis_of(any(f.marks)),
                    dossier.reason_for(each, f, _MOST_REASONS, every=True),
                ),
            )
            for f in each.moved
        ]
    figures = [
        say(f"table8.{name}", lang) for name in ("previous", "latest", "difference", "percent")
    ]
    columns = (
        "source",
        "category",
        "name",
        *(name for name in comparison.columns[1:] if name != CATEGORY),
        "year",
        *figures,
        *totals,
        "unit",
        "basis",
    )
    return Table((*columns, say("table8.explanation", lang)), rows, lang=lang)


def causes_table(dossier: Dossier) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (
            *each.labels.values(),
            int(f.year),
            f.difference,
            *(f.shares.get(c, ZERO) for c in CAUSES),
            each.unit,
            basis_of(any(f.marks)),
        )
        for each in _in_order(dossier)
        for f in each.moved
        if f.difference is not None
    ]
    return Table(
        (*dossier.comparison.columns, "year", "difference", *CAUSES, "unit", "basis"),
        rows,
        lang=dossier.lang,
        factor=dossier.factor,
    )


def activity_table(dossier: Dossier) -> Table:
    """Of every imported figure that moved and has activity data."""
    tables = [dossier.activity.table(m, [f.year for f in m.moved]) for m in _in_order(dossier)]
    rows = [row for table in tables for row in table.rows]
    return replace(tables[0], rows=rows) if rows else Table((), [])


def _in_order(dossier: Dossier) -> list[Movement]:
    by_key = {each.row.key: each for each in dossier.movements}
    return [by_key[key] for key in in_order(by_key)]
