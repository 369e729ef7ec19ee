"""What a dossier opens with: the totals that moved, and the leaves that moved most."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.headlines import headlines, total_rows
from revisions.comparison.leaf_rows import head_of, leaf_rows
from revisions.comparison.notes import reallocation_notes
from revisions.comparison.ranking import Sizes, for_ranking
from revisions.comparison.remarks import Remarks
from revisions.comparison.titles import source_in_text
from revisions.comparison.totals import Totals
from revisions.dossier.movements import Movement, Movements
from revisions.dossier.overview import Overview, scope_words
from revisions.dossier.sentences import headline
from revisions.questions.stated import key_marks
from revisions.wording.footnotes import basis_of
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say, term

_FIGURES = ("year", "previous", "latest", "difference", "percent", "impact_percent", "unit")


class Summary:
    def __init__(self, comparison: Comparison, without: Sequence[str]) -> None:
        self.comparison, self._lang = for_ranking(comparison), comparison.view.lang
        self._movements = Movements(self.comparison, without)
        self._totals = Totals(self.comparison.sides, without, shared=True)
        self._land = joined(list(without), self._lang) or "LULUCF"
        self._headlines = headlines(self.comparison, self._totals)
        leaves = leaf_rows(self.comparison).rows
        self._sizes = Sizes(self.comparison, self._movements.impact, leaves)
        self.ranked: list[Row] = self._sizes.ranked(leaves)

    def totals(self, most: int) -> list[Movement]:
        return [
            self._movements.of_total(self._totals.columns, row) for row in self._headlines[:most]
        ]

    def largest(self, most: int) -> list[Movement]:
        return [
            self._movements.in_one_year(row, self._sizes.peak(row)) for row in self.ranked[:most]
        ]

    @cached_property
    def overview(self) -> Overview:
        """A selection of sources has no national total."""
        lead = self._headlines[0] if self._headlines and not self.comparison.view.sources else None
        return Overview(self._movements, self._totals, lead, self._land)

    def on_totals(self) -> list[str]:
        totals = [] if self.comparison.view.sources else self.totals(4)
        totals = [each for each in totals if each.peak.status != "confidential"]
        return [
            headline("report.total", self.overview.name(each), each, self._lang)
            for each in totals
            if each.title == totals[0].title
        ]

    @cached_property
    def on_no_total(self) -> str:
        """In the place of the totals, where none leads."""
        comparison, rows = self.comparison, self._totals.rows(sectors=False)
        is_compared = rows and comparison.years and not comparison.view.narrows
        is_kept = is_compared and not any(total_rows(comparison, rows))
        return say("report.total_kept" if is_kept else "report.no_total", self._lang)

    def on_leaves(self) -> list[str]:
        found = []
        for each in self.largest(1):
            name = self._name(each.source)
            what = say("report.of_source", self._lang, gas=each.title, source=name)
            found.append(headline("report.leader", what, each, self._lang))
        for row in self._opened[:3]:
            entry = head_of(row)
            found.append(
                say("report.opened", self._lang, gas=entry.gas, source=self._name(entry.source))
            )
        return [*found, *reallocation_notes(self.comparison)]

    @cached_property
    def _opened(self) -> list[Row]:
        return [row for row in self.ranked if any(pair.is_opened for pair in row.pairs or ())]

    def caveats(self) -> list[str]:
        """Where the totals of either side fall short."""
        sides, notes = self.comparison.sides, []
        for index, accounts in enumerate(sides.accounts if self._headlines else ()):
            notes += Remarks(sides, index, self.comparison.years).on_totals(accounts)
        return notes

    def _name(self, source: str) -> str:
        return source_in_text(self.comparison.sides.inventories, source, self._lang)

    def _scope(self, scope: str) -> str:
        return scope_words(scope, self._land, self._lang)

    def totals_table(self, most: int) -> Table:
        return self._table(self.totals(most), "report.totals", [])

    def ranking_table(self, most: int) -> Table:
        how = "report.ranked_by_size" if self._sizes.by_amount else "report.ranked_by_impact"
        largest = self.largest(most)
        table = self._table(largest, "report.ranking", [say(how, self._lang)])
        if not self.comparison.latest.state.stated:
            return table
        rows = [(*row, self._key_mark(each)) for row, each in zip(table.rows, largest, strict=True)]
        return replace(table, columns=(*table.columns, "key_category"), rows=rows)

    def _key_mark(self, leaf: Movement) -> str:
        source, gas = head_of(leaf.row).series.source, leaf.labels["gas"]
        marks = key_marks(self.comparison.latest, source, [gas], (leaf.peak.year,))
        return say("stated.yes", self._lang) if marks else ""

    def _table(self, chosen: Sequence[Movement], title: str, notes: list[str]) -> Table:
        labels = [
            name
            for name in (chosen[0].labels if chosen else ())
            if (name != "scope" or self._totals.land) and name not in self._movements.shared
        ]
        shown = {"source": self._name, "scope": self._scope}
        rows: list[tuple[Cell, ...]] = []
        for each in chosen:
            figure = each.peak
            main = each.word_for(figure.causes[0][0]) if figure.causes else ""
            cause = term("heading", main, self._lang)
            named = [shown.get(name, str)(each.labels[name]) for name in labels]
            sizes = (
                figure.previous,
                figure.latest,
                figure.difference,
                figure.percent,
                figure.impact,
            )
            rows.append(
                (*named, int(figure.year), *sizes, each.unit, cause, basis_of(any(figure.marks)))
            )
        columns = (*labels, *_FIGURES, "main_cause", "basis")
        table = Table(columns, rows, say(title, self._lang), notes, lang=self._lang)
        return self.comparison.sides.naming.applied(table)
