"""What a long recalculation table comes to: the totals, and the leaves that moved most."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from methods.units.gases import ALL_GASES
from revisions.attribution.causes import CAUSES, Causes
from revisions.attribution.implied import factor_word
from revisions.comparison.comparison import Comparison
from revisions.comparison.headlines import headlines
from revisions.comparison.impact import Impact, impacts_of
from revisions.comparison.ranking import for_ranking
from revisions.comparison.totals import Totals, total_key
from revisions.questions.diff.rows import (
    FIGURES,
    Asked,
    chosen_rows,
    figure_cells,
    with_names,
)
from revisions.wording.table import LONG, Table
from revisions.wording.words import say

_TOTALS, _MOVERS = 8, 10


def with_overview(
    table: Table, whole: Callable[[], Comparison], without: tuple[str, ...], *, causes: bool
) -> Table:
    if len(table) <= LONG:
        return table
    return replace(table, overview=partial(_overview, whole, without, causes))


def _overview(
    whole: Callable[[], Comparison], without: tuple[str, ...], causes: bool
) -> list[Table]:
    asked = whole()
    comparison = for_ranking(asked, replace(asked.view, by=(), detail=False))
    lang, shares = comparison.view.lang, Causes(comparison) if causes else None
    totals = Totals(comparison.sides, without, shared=True)
    rows = headlines(comparison, totals)
    rows = [row for row in rows if total_key(row.key).gas == ALL_GASES] or rows
    lines = []
    for row in rows[:_TOTALS]:
        ends = [row.moves[0], row.moves[-1]] if len(rows) <= 2 and row.moves[1:] else row.moves[-1:]
        row = row._replace(moves=ends)
        lines += figure_cells(row, {}, shares.of_row(row) if shares else None)
    columns = (*totals.columns, *FIGURES, *(CAUSES if causes else ()))
    title = say("title.totals_moved", lang, previous=asked.previous.name, latest=asked.latest.name)
    impact = Impact(comparison.sides, comparison.columns, without)
    largest = [
        line
        for row in chosen_rows(comparison, Asked(top=_MOVERS), impact)
        for line in figure_cells(row, impacts_of(row, comparison, impact), None)
    ]
    movers = Table((*comparison.columns, *FIGURES), largest, say("report.ranking", lang), lang=lang)
    named = with_names(comparison, movers)
    factor = factor_word(comparison.sides.inventories)
    parts = [Table(columns, lines, title, lang=lang, factor=factor), *(named.printed or [named])]
    return [part for part in parts if part]
