"""One figure through every submission."""

from collections.abc import Mapping
from decimal import Decimal

from ledger import Ledger
from ledger.book import history_of, question
from ledger.provenance import REPORTED
from ledger.sealing.seals import engine_notes
from methods.accounts.entries import Term
from methods.accounts.sums import add
from methods.series import as_text
from methods.values import amount, tidy, value_of
from revisions.attribution.authors import Authors
from revisions.comparison.remarks import Remarks
from revisions.comparison.rows import RowPlan, in_order, reconstructed
from revisions.comparison.selection import Names, view_of
from revisions.comparison.sides import Sides
from revisions.wording.footnotes import (
    as_sources,
    basis_of,
    reconstruction_notes,
)
from revisions.wording.table import Cell, Table
from revisions.wording.words import say


@question
def history(
    ledger: Ledger,
    source: Names = None,
    *,
    year: str | int | None = None,
    where: Mapping[str, str] | None = None,
    by: Names = None,
    detail: bool = False,
    unit: str | None = None,
    lang: str = "en",
) -> Table:
    """What every submission said of the same cells, with the difference from its base."""
    log = history_of(ledger)
    log.latest()
    submissions, view = log.by_date(), view_of(source, year, where, by, detail, unit, lang=lang)
    sides = [log.inventory(each.name) for each in submissions]
    accounts = Sides(sides, view)
    plan = RowPlan(accounts)
    found = plan.rows(accounts.selected)
    rows: list[tuple[Cell, ...]] = []
    is_located = any(side.statements.forms for side in sides)
    authors = {side.name: Authors(log, side.name) for side in sides}
    for key in in_order(found):
        cells = {side.name: add(terms) for side, terms in zip(sides, found[key], strict=True)}
        for when in view.within(sorted(set[str]().union(*cells.values()))):
            said = {
                s.name: value_of(c) if (c := cells[s.name].get(when)) is not None else None
                for s in sides
                if when in s.years
            }
            for each, terms in zip(submissions, found[key], strict=True):
                if each.name in said:
                    value, base = said[each.name], said.get(each.base)
                    numbered = each.base in said and Decimal in (type(value), type(base))
                    difference = tidy(amount(value) - amount(base)) if numbered else None
                    basis = basis_of(reconstructed(terms, when))
                    rows.append(
                        (
                            *key[:-1],
                            int(when),
                            each.name,
                            each.date,
                            value,
                            difference,
                            key[-1],
                            basis,
                            *([_place(authors[each.name], terms, when)] if is_located else ()),
                        )
                    )
    marked = {e.series.source for own in accounts.selected for e in own if e.series.reconstructed}
    notes = [
        *engine_notes(log, log.submissions),
        *plan.notes,
        *plan.unconverted(found),
        *_remarks(accounts, plan),
        *reconstruction_notes(sides, as_sources(marked), lang),
    ]
    columns = (
        *plan.columns,
        "year",
        "submission",
        "date",
        "value",
        "difference",
        "unit",
        "basis",
        *["place"] * is_located,
    )
    table = Table(columns, rows, say("title.history", lang), notes, lang=lang)
    return accounts.naming.for_people(table)


def _place(authors: Authors, terms: list[Term], year: str) -> str:
    """The cell that a figure was read from, if it is one imported figure."""
    series = [term.series for term in terms if year in term.cells]
    if len(series) != 1 or series[0].computed:
        return ""
    return authors.of_value(REPORTED, series[0].key, as_text(series[0].cells), year)[1]


def _remarks(sides: Sides, plan: RowPlan) -> list[str]:
    notes = []
    for index, side in enumerate(sides.inventories):
        remarks = Remarks(sides, index, sides.view.within(side.years))
        notes += remarks.on_rows() + (
            [] if plan.by_source else remarks.on_sums(sides.accounts[index])
        )
    return list(dict.fromkeys(notes))
