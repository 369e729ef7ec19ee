"""The effect of each change on each figure."""

from dataclasses import replace
from functools import partial

from ledger.history import History
from methods.definitions import in_language
from methods.rounding import beyond_15_digits
from methods.values import ZERO
from revisions.accounts.comparison import Comparison, Move, Row
from revisions.accounts.impact import Impact
from revisions.accounts.notes import notes_on
from revisions.accounts.ranking import Sizes
from revisions.accounts.rows import in_order
from revisions.attribution.effects import Effects, replay_for
from revisions.attribution.reasons import in_turn
from revisions.questions.diff_rows import Asked, with_names
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

COLUMNS = ("year", "change", "author", "reason", "effect", "unit")


def changes_table(history: History, comparison: Comparison, asked: Asked) -> Table:
    lang, sides = comparison.view.lang, comparison.sides.inventories
    notes = [*comparison.plan.notes, *comparison.plan.unconverted(comparison.terms)]
    effects = Effects(replay_for(history, comparison), comparison)
    found: list[tuple[Row, tuple[Cell, ...]]] = []
    noise, marked = set[tuple[Cell, ...]](), set[str]()
    for key in in_order(effects.by_figure):
        terms = comparison.terms.get(key, [[], []])
        moves = {move.year: move for move in comparison.moves(terms)}
        marked.update(t.series.source for own in terms for t in own if t.series.reconstructed)
        for year, by_origin in sorted(effects.by_figure[key].items()):
            move = moves.get(year)
            if comparison.tolerance and not move:
                continue
            for origin in in_turn(by_origin):
                said = origin.change.header.author, in_language(origin.reason, lang)
                line: tuple[Cell, ...] = (
                    *key[:-1],
                    int(year),
                    origin.number,
                    *said,
                    by_origin[origin],
                    key[-1],
                )
                own = Move(year, None, None, by_origin[origin], "changed")
                found.append((Row(key, terms, [own]), line))
                if move and len(by_origin) == 1 and beyond_15_digits(move.previous, move.latest):
                    noise.add(line)
    if asked.by_size or asked.top:
        impact = Impact(comparison.sides, comparison.columns, asked.without)
        sizes = Sizes(comparison, impact, [row for row, _ in found])
        found.sort(key=lambda each: sizes.of(each[0], each[0].moves[0]), reverse=True)
    lines = [line for _, line in found[: asked.top or None]]
    notes += notes_on(comparison, None)
    notes += [say("note.no_effect", lang)] * any(line[-2] == ZERO for line in lines)
    notes += reconstruction_notes(sides, as_sources(marked), lang)
    title = say("title.changes", lang, previous=sides[0].name, latest=sides[1].name)
    people = partial(_for_people, comparison, noise)
    return Table((*comparison.columns, *COLUMNS), lines, title, notes, lang=lang, for_people=people)


def _for_people(comparison: Comparison, noise: set[tuple[Cell, ...]], table: Table) -> Table:
    rows = [row for row in table.rows if row not in noise]
    note = say("note.noise", table.lang, count=f"{len(table) - len(rows):,}")
    notes = [*table.notes, *[note] * (len(rows) < len(table))]
    return with_names(comparison, replace(table, rows=rows, notes=notes))
