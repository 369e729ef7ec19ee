"""National and sector totals of one submission, or of two side by side."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ledger import Ledger
from ledger.book import history_of, question
from ledger.inventory import Inventory
from ledger.sealing.seals import engine_notes
from methods.accounts.entries import Term
from methods.accounts.sums import add
from methods.problems import quoted, refuse, suggest
from methods.units.gases import ALL_GASES
from methods.values import value_of
from revisions.attribution.causes import CAUSES, Causes
from revisions.attribution.implied import factor_word
from revisions.comparison.comparison import Comparison
from revisions.comparison.headlines import total_rows
from revisions.comparison.impact import Impact, percent_of
from revisions.comparison.leaf_rows import head_of
from revisions.comparison.notes import comparison_notes, totals_notes
from revisions.comparison.rows import RowKey, reconstructed
from revisions.comparison.selection import Names, View, names, refuse_uncovered, view_of
from revisions.comparison.sides import Sides
from revisions.comparison.titles import source_name
from revisions.comparison.totals import WITHOUT_LAND, Totals, total_key
from revisions.questions.diff.rows import FIGURES, figure_cells, without_noise
from revisions.questions.stated import factor_notes
from revisions.wording.footnotes import as_sources, basis_of, reconstruction_notes
from revisions.wording.naming import Naming
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

_OF_ROWS = ("gas", "scope")


@question
def totals(
    ledger: Ledger,
    submission: str,
    latest: str | None = None,
    *,
    year: str | int | None = None,
    where: Mapping[str, str] | None = None,
    unit: str | None = None,
    without: Names = None,
    adds_up: Names = None,
    totals: Mapping[str, str] | None = None,
    lang: str = "en",
) -> Table:
    """The totals of a submission, or with `latest` their recalculation and its causes."""
    history = history_of(ledger)
    asked = view_of(None, year, where, "gas", False, unit, adds_up, totals, lang)
    # A gas and a scope choose among the rows. They do not narrow what is added up.
    of_rows = replace(asked, where={k: v for k, v in asked.where.items() if k in _OF_ROWS})
    view = replace(asked, where={k: v for k, v in asked.where.items() if k not in _OF_ROWS})
    submissions = [submission] if latest is None else [submission, latest]
    inventories = [history.inventory(name) for name in submissions]
    if latest is None:
        refuse_uncovered(inventories[0], view)
        table, rows = _of_one(Sides(inventories, view), names(without), of_rows)
    else:
        table, rows = _of_two(
            Comparison(inventories[0], inventories[1], view), names(without), of_rows
        )
    marked = {t.series.source for terms in rows for t in terms if t.series.reconstructed}
    notes = [*engine_notes(history, submissions), *table.notes]
    notes += reconstruction_notes(inventories, as_sources(marked), lang)
    parts = [f"{name}={label}" for name, label in view.where.items() if name not in table.columns]
    title = ", ".join([table.title, *parts])
    table = replace(table, title=title, notes=notes, for_people=partial(_for_people, inventories))
    return Naming([side.state for side in inventories], lang).for_people(table)


def _chosen(keys: list[RowKey], of_rows: View) -> list[RowKey]:
    for name in ("scope", "gas"):
        if name in of_rows.where:
            labels = {key: getattr(total_key(key), name) for key in keys}
            kept = [key for key in keys if of_rows.admits_label(name, labels[key])]
            if not kept:
                known = dict.fromkeys(labels.values())
                label = of_rows.where[name]
                raise refuse(f"{name} {quoted(label)}", "no total has it", suggest(label, known))
            keys = kept
    return keys


def _of_one(
    sides: Sides, without: tuple[str, ...], of_rows: View
) -> tuple[Table, list[list[Term]]]:
    (side,), lang = sides.inventories, sides.view.lang
    found, years = Totals(sides, without), sides.view.within(side.years)
    rows = found.rows()
    keys = _chosen(list(rows), of_rows)
    lines: list[tuple[Cell, ...]] = []
    for key in keys:
        (terms,) = rows[key]
        cells, marked = add(terms, years), [term for term in terms if term.series.reconstructed]
        for year in (each for each in years if each in cells):
            basis = basis_of(reconstructed(marked, year))
            lines.append((*key[:-1], int(year), value_of(cells[year]), key[-1], basis))
    columns = (*found.columns, "year", "value", "unit", "basis")
    title, notes = (
        say("title.totals", lang, name=side.name),
        totals_notes(sides, found, years, rows, of_rows.where.get("gas", ALL_GASES)),
    )
    table = Table(columns, lines, title, notes, lang=lang, gwp=side.state.gwp)
    return table, [rows[key][0] for key in keys]


def _of_two(
    comparison: Comparison, without: tuple[str, ...], of_rows: View
) -> tuple[Table, list[list[Term]]]:
    sides, lang = comparison.sides, comparison.view.lang
    found, causes = Totals(sides, without, shared=True), Causes(comparison)
    rows = found.rows()
    chosen = {key: rows[key] for key in _chosen(list(rows), of_rows)}
    with_land = Impact(sides, found.columns)
    without_land = Impact(sides, found.columns, found.left_out)
    lines: list[tuple[Cell, ...]] = []
    for row in total_rows(comparison, chosen, everything=True):
        impact = without_land if total_key(row.key).scope.startswith(WITHOUT_LAND) else with_land
        whole = impact.total_for(row.key, head_of(row))
        shares = {
            move.year: percent_of(move.difference, whole.get(move.year)) for move in row.moves
        }
        lines += figure_cells(row, shares, causes.of_row(row))
    gas = of_rows.where.get("gas", ALL_GASES)
    notes = [
        *comparison_notes(comparison),
        *factor_notes(sides.inventories, lang),
        *totals_notes(sides, found, comparison.years, rows, gas),
    ]
    title = say(
        "title.totals_moved", lang, previous=comparison.previous.name, latest=comparison.latest.name
    )
    table = Table(
        (*found.columns, *FIGURES, *CAUSES),
        lines,
        title,
        notes,
        lang=lang,
        factor=factor_word(sides.inventories),
    )
    return table, [terms for both in chosen.values() for terms in both]


def _for_people(inventories: list[Inventory], table: Table) -> Table:
    """Sectors have their names."""
    table = without_noise(table) if "previous" in table.columns else table
    at = table.columns.index("scope")
    titles = {
        scope: f"{scope} {source_name(inventories, str(scope), table.lang)}".strip()
        for scope in set(table.column("scope"))
    }
    rows = [(*row[:at], titles[row[at]], *row[at + 1 :]) for row in table.rows]
    return replace(table, printed=[replace(table, rows=rows, notes=())])
