"""The recalculation table: a line for each figure that moved."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ledger.history import History
from ledger.provenance import Origin
from methods.rounding import beyond_15_digits
from methods.values import ZERO
from revisions.attribution.causes import CAUSES, Causes, Part
from revisions.attribution.implied import factor_word
from revisions.attribution.mixing import Shares
from revisions.attribution.reasons import reasons_for
from revisions.comparison.comparison import Comparison, Row, reconstructed_sources
from revisions.comparison.impact import Impact, impacts_of, percent_of
from revisions.comparison.leaf_rows import head_of, leaf_rows
from revisions.comparison.notes import notes_on, rest_notes
from revisions.comparison.ranking import Sizes
from revisions.comparison.rows import reconstructed
from revisions.comparison.titles import source_name
from revisions.questions.diff.reasons import reason_notes
from revisions.questions.stated import factor_notes, method_notes
from revisions.wording.footnotes import as_sources, basis_of, reconstruction_notes
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

FIGURES = (
    *("year", "previous", "latest", "difference", "percent", "impact_percent"),
    *("unit", "status", "basis"),
)


class Asked(NamedTuple):
    causes: bool = False
    everything: bool = False
    without: tuple[str, ...] = ()
    top: int = 0
    by_size: bool = False


def chosen_rows(comparison: Comparison, asked: Asked, impact: Impact) -> list[Row]:
    """The largest leaves come each in its year of largest change. By size, each year is a row."""
    if asked.top:
        rows = leaf_rows(comparison).rows
        sizes = Sizes(comparison, impact, rows)
        return [row._replace(moves=[sizes.peak(row)]) for row in sizes.ranked(rows)[: asked.top]]
    rows = list(comparison.rows(everything=asked.everything))
    if not asked.by_size:
        return rows
    sizes = Sizes(comparison, impact, rows)
    single = [row._replace(moves=[move]) for row in rows for move in row.moves]
    return sorted(single, key=lambda row: sizes.of(row, row.moves[0]), reverse=True)


def recalculation(history: History | None, comparison: Comparison, asked: Asked) -> Table:
    """Without a history it is a preview, which has no reasons and spares the totals."""
    lang, sides = comparison.view.lang, comparison.sides.inventories
    impact = Impact(comparison.sides, comparison.columns, asked.without)
    notes = comparison.plan.unconverted(comparison.terms)
    rows = chosen_rows(comparison, asked, impact)
    if asked.top and len({row.key[-1] for row in rows}) < 2:
        notes = []
    notes += [] if asked.top else rest_notes(comparison)
    causes = Causes(comparison) if asked.causes else None
    lines: list[tuple[Cell, ...]] = []
    behind: dict[tuple[str, Origin], set[str]] = defaultdict(set)
    for row in rows:
        impacts = impacts_of(row, comparison, impact) if history else {}
        if causes is None:
            lines += figure_cells(row, impacts, None)
            continue
        shares = causes.of_row(row)
        lines += figure_cells(row, impacts, shares)
        if history:
            reasons = reasons_for(history, comparison)
            for part, cause, origin in reasons.behind(row, causes.parts_of(row)):
                if shares[part.year].get(cause):
                    behind[cause, origin].add(_source_of(part, row, comparison))
    notes = [
        *comparison.plan.notes,
        *notes,
        *notes_on(comparison, impact if history and rows else None),
    ]
    if causes and history:
        notes += [*factor_notes(sides, lang), *method_notes(comparison)]
        notes += reason_notes(comparison, behind)
    marked = reconstructed_sources(rows)
    notes += reconstruction_notes(sides, as_sources(marked), lang)
    title = say(
        "title.top" if asked.top else "title.diff",
        lang,
        previous=sides[0].name,
        latest=sides[1].name,
    )
    columns = (*comparison.columns, *FIGURES, *(CAUSES if causes else ()))
    people, factor = partial(for_people, comparison), factor_word(sides) if causes else "factor"
    return Table(columns, lines, title, notes, lang=lang, for_people=people, factor=factor)


def _source_of(part: Part, row: Row, comparison: Comparison) -> str:
    """What a note on reasons names: the row's own source, or else that of the part."""
    if not comparison.plan.by_source:
        return part.pair.head.source
    return row.key[0] if row.pairs is None else head_of(row).source


def figure_cells(
    row: Row, impacts: Mapping[str, Decimal | None], shares: Mapping[str, Shares] | None
) -> list[tuple[Cell, ...]]:
    labels, unit, lines = row.key[:-1], row.key[-1], []
    marked = [term for terms in row.terms for term in terms if term.series.reconstructed]
    for year, previous, latest, difference, status in row.moves:
        basis = basis_of(bool(marked) and reconstructed(marked, year))
        percents = percent_of(difference, previous), impacts.get(year)
        line: tuple[Cell, ...] = (
            *labels,
            int(year),
            previous,
            latest,
            difference,
            *percents,
            unit,
            status,
            basis,
        )
        if shares is not None:
            line += tuple(
                shares[year].get(cause, ZERO) if year in shares else None for cause in CAUSES
            )
        lines.append(line)
    return lines


def without_noise(table: Table) -> Table:
    """For people, a difference beyond a spreadsheet's digits is none."""
    previous, status = table.columns.index("previous"), table.columns.index("status")
    is_noise = [beyond_15_digits(*row[previous : previous + 2]) for row in table.rows]
    if not any(is_noise):
        return table
    if any(row[status] == "unchanged" for row in table.rows):
        rows = [
            _as_unchanged(table, row) if noise else row
            for row, noise in zip(table.rows, is_noise, strict=True)
        ]
    else:
        rows = [row for row, noise in zip(table.rows, is_noise, strict=True) if not noise]
    note = say("note.noise", table.lang, count=f"{sum(is_noise):,}")
    return replace(table, rows=rows, notes=[*table.notes, note])


def _as_unchanged(table: Table, row: tuple[Cell, ...]) -> tuple[Cell, ...]:
    cells = dict(zip(table.columns, row, strict=True))
    moved = (
        name for name in ("difference", "percent", "impact_percent", *CAUSES) if cells.get(name)
    )
    cells |= dict.fromkeys(moved, ZERO) | {"previous": cells["latest"], "status": "unchanged"}
    return tuple(cells.values())


def for_people(comparison: Comparison, table: Table) -> Table:
    return with_names(comparison, without_noise(table))


def with_names(comparison: Comparison, table: Table) -> Table:
    """The name of each category, after the columns that programs know."""
    column = next((name for name in ("source", "category") if name in table.columns), None)
    if column is None or "name" in table.columns:
        return table
    sources = list(map(str, table.column(column)))
    names = {
        each: source_name(comparison.sides.inventories, each, table.lang) for each in set(sources)
    }
    if all(name.casefold() in ("", each.replace("-", " ")) for each, name in names.items()):
        return table
    rows = [(*row, names[source]) for row, source in zip(table.rows, sources, strict=True)]
    named = replace(table, columns=(*table.columns, "name"), rows=rows)
    at = table.columns.index(column) + 1
    return replace(named, printed=[named.only(*table.columns[:at], "name", *table.columns[at:])])
