"""The effect of each change on each figure."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial

from ledger.history import History
from ledger.provenance import Origin
from methods.definitions import in_language
from methods.rounding import beyond_15_digits
from methods.values import ZERO
from revisions.attribution.reasons import Reasons, in_turn, reasons_for
from revisions.comparison.comparison import Comparison, Move, Row, reconstructed_sources
from revisions.comparison.impact import Impact
from revisions.comparison.notes import notes_on
from revisions.comparison.ranking import Sizes
from revisions.comparison.rows import in_order
from revisions.questions.diff.rows import Asked, chosen_rows, with_names
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.origins import numbers_of
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

COLUMNS = ("year", "change", "author", "reason", "effect", "unit")


Figure = tuple[Row, Mapping[Origin, Decimal]]


def changes_table(history: History, comparison: Comparison, asked: Asked) -> Table:
    lang, sides = comparison.view.lang, comparison.sides.inventories
    notes = [*comparison.plan.notes, *comparison.plan.unconverted(comparison.terms)]
    impact = Impact(comparison.sides, comparison.columns, asked.without)
    reasons = reasons_for(history, comparison)
    figures: list[Figure]
    if asked.top:
        rows = chosen_rows(comparison, asked, impact)
        figures = [(row, reasons.effects_on(row).get(row.moves[0].year, {})) for row in rows]
    else:
        figures = _of_rows(reasons)
    if asked.by_size:
        sizes = Sizes(comparison, impact, [row for row, _ in figures])
        figures.sort(key=lambda each: sizes.of(each[0], each[0].moves[0]), reverse=True)
    lines, noise = list[tuple[Cell, ...]](), set[tuple[Cell, ...]]()
    marked = reconstructed_sources({row.key: row for row, _ in figures}.values())
    for row, effects in figures:
        (move,), (*labels, unit) = row.moves, row.key
        for origin in in_turn(effects):
            said = origin.change.header.author, in_language(origin.reason, lang)
            lines.append((*labels, int(move.year), origin.number, *said, effects[origin], unit))
            if len(effects) == 1 and beyond_15_digits(move.previous, move.latest):
                noise.add(lines[-1])
    notes += notes_on(comparison, None)
    notes += [say("note.no_effect", lang)] * any(line[-2] == ZERO for line in lines)
    if undone := {origin for _, effects in figures for origin in effects if origin.is_undone}:
        changes = numbers_of(in_turn(undone))
        notes.append(say("note.undone_changes", lang, name=sides[0].name, changes=changes))
    notes += reconstruction_notes(sides, as_sources(marked), lang)
    title = say("title.changes", lang, previous=sides[0].name, latest=sides[1].name)
    people = partial(_for_people, comparison, noise)
    return Table((*comparison.columns, *COLUMNS), lines, title, notes, lang=lang, for_people=people)


def _of_rows(reasons: Reasons) -> list[Figure]:
    """Also the figures whose effects offset each other, unless a tolerance is asked for."""
    comparison, found = reasons.comparison, list[Figure]()
    for key in in_order(comparison.terms):
        terms, effects = comparison.terms[key], reasons.of_rows.of(key)
        moves = {move.year: move for move in comparison.moves(terms)} if effects else {}
        for year in sorted(effects):
            if year in moves or not comparison.tolerance:
                move = moves.get(year) or Move(year, None, None, ZERO, "unchanged")
                found.append((Row(key, terms, [move]), effects[year]))
    return found


def _for_people(comparison: Comparison, noise: set[tuple[Cell, ...]], table: Table) -> Table:
    rows = [row for row in table.rows if row not in noise]
    note = say("note.noise", table.lang, count=f"{len(table) - len(rows):,}")
    notes = [*table.notes, *[note] * (len(rows) < len(table))]
    return with_names(comparison, replace(table, rows=rows, notes=notes))
