"""Everything that a dossier says, worked out once. The writers only lay it out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ledger.history import History
from ledger.provenance import Origin
from ledger.sealing.seals import engine_notes
from methods.definitions import in_language
from methods.gases import ALL_GASES, is_greenhouse
from methods.periods import spans
from methods.totals import add
from methods.values import Value, value_of
from revisions import checks
from revisions.accounts.comparison import Comparison
from revisions.accounts.impact import Totals
from revisions.accounts.rows import Grouping
from revisions.accounts.selection import View
from revisions.attribution.causes import CAUSES
from revisions.attribution.reasons import Between
from revisions.dossier.movements import Figure, Movement, by_size, movements, ranked, shared_labels
from revisions.dossier.sentences import source_sentence, total_sentence
from revisions.questions import log
from revisions.questions.changelog import log_of, source_title
from revisions.questions.diff import percent_of, relative
from revisions.questions.diff_inputs import inputs_table
from revisions.wording.footnotes import as_sources, basis_of, reconstruction_notes
from revisions.wording.origins import reason_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say, term

_MOST_LINES = 5


@dataclass
class Section:
    source: str
    title: str
    sentence: str
    movements: list[Movement]
    origins: list[Origin]
    change_log: Table | None


class Dossier:
    def __init__(
        self, history: History, previous: str, latest: str, view: View, without: Sequence[str]
    ) -> None:
        self.history, self.lang, self.without = history, view.lang, without
        self.sides = history.inventory(previous), history.inventory(latest)
        sets = {side.state.gwp for side in self.sides} - {""}
        # A change of GWP set shows only in CO2 equivalent.
        self.view = replace(view, unit=view.unit or ("kt CO2 eq" if len(sets) > 1 else ""))
        self.comparison = Comparison(*self.sides, self.view)
        self._between = Between(history, *self.sides, self.comparison.years, self.view)
        line = [each.name for each in history.ancestry(latest)]
        self._line = line[line.index(previous) :] if previous in line[:-1] else [previous, latest]
        self._totals = self.totals_of(self.comparison, without)
        tree = self.sides[1].tree
        found = ranked(movements(self.comparison, self._totals))
        self.movements = sorted(
            found, key=lambda each: tree.category(each.source).standing != "part"
        )
        self.title = say("report.title", self.lang, previous=previous, latest=latest)
        self.subtitle = ", ".join(shared_labels(self.comparison).values())

    def totals_of(self, comparison: Comparison, without: Sequence[str]) -> Totals:
        return Totals(
            self.sides[1],
            comparison.grouping.declared,
            comparison.grouping.columns,
            without,
            self.lang,
        )

    @cached_property
    def totals(self) -> list[Movement]:
        comparison = Comparison(*self.sides, replace(self.view, by=("gas",)))
        found = ranked(movements(comparison, self.totals_of(comparison, self.without)), latest=True)
        return sorted(found, key=lambda each: each.labels["gas"] != ALL_GASES)

    def answer(self) -> list[str]:
        """The sentences that the dossier opens with."""
        moved, count = (
            {each.source for each in self.movements},
            {key[0] for key in self.comparison.grouping.rows},
        )
        scope = say(
            "report.scope",
            self.lang,
            years=spans(self.comparison.years) or "—",
            moved=len(moved),
            count=len(count),
        )
        totals = [
            total_sentence(each, self.lang) for each in self.totals[:1] if not self.view.sources
        ]
        totals = [*(() if self.view.sources or self.view.where else self._all_gases()), *totals]
        return [*totals, *[say("report.nothing", self.lang)] * (not moved), scope]

    def _all_gases(self) -> Iterator[str]:
        """Greenhouse gases together, where the inventory is one and has no such figure itself."""
        grouping, unit = self.comparison.grouping, "kt CO2 eq"
        gases = {key[grouping.columns.index("gas")] for key in grouping.rows}
        shared = {**shared_labels(self.comparison), "gas": ALL_GASES}
        apart = [name for name in grouping.columns[1:] if name not in shared]
        if ALL_GASES in gases or sum(map(is_greenhouse, gases)) < 2 or apart:
            return
        if not all(side.state.gwp for side in self.sides):
            return
        key = (*(shared.get(name, "") for name in grouping.columns), unit)
        old, new = (
            Totals(side, grouping.declared, grouping.columns, (), self.lang).for_row(key)
            for side in self.sides
        )
        moved = [y for y in self.comparison.years if y in old and y in new and old[y] != new[y]]
        for year in moved[-1:]:
            difference, marked = new[year] - old[year], self._marked(year)
            percent = percent_of(difference, old[year])
            figure = Figure(
                year, old[year], new[year], difference, percent, None, "changed", marked, {}
            )
            yield total_sentence(Movement({}, unit, [], [figure], [figure], ALL_GASES), self.lang)

    def _marked(self, year: str) -> tuple[bool, bool]:
        old, new = (
            any(year in each.reconstructed and is_greenhouse(each.gas) for each in found)
            for found in self.comparison.grouping.series
        )
        return old, new

    def _overview(
        self, chosen: Sequence[tuple[Movement, Figure]], title: str, notes: list[str]
    ) -> Table:
        labels = tuple(chosen[0][0].labels) if chosen else ()
        rows: list[tuple[Cell, ...]] = [
            (
                *(
                    self._short_title(label) if name == "source" else label
                    for name, label in each.labels.items()
                ),
                *(
                    int(figure.year),
                    figure.previous,
                    figure.latest,
                    figure.difference,
                    figure.percent,
                    figure.impact,
                ),
                each.unit,
                term("heading", figure.causes[0][0], self.lang) if figure.causes else "",
                basis_of(any(figure.marks)),
            )
            for each, figure in chosen
        ]
        figures = (
            "year",
            "previous",
            "latest",
            "difference",
            "percent",
            "impact_percent",
            "unit",
            "main_cause",
            "basis",
        )
        return Table((*labels, *figures), rows, say(title, self.lang), notes, lang=self.lang)

    def totals_table(self, most: int) -> Table:
        return self._overview(
            [(each, each.moved[-1]) for each in self.totals[:most]], "report.totals", []
        )

    def ranking_table(self, most: int) -> Table:
        how = say(
            "report.ranked_by_size" if by_size(self.movements) else "report.ranked_by_impact",
            self.lang,
        )
        return self._overview(
            [(each, each.peak) for each in self.movements[:most]], "report.ranking", [how]
        )

    def source_title(self, source: str) -> str:
        return source_title(list(self.sides[::-1]), source, self.lang)

    def _short_title(self, source: str) -> str:
        return self.source_title(source).removesuffix(f" ({source})")

    def source_name(self, source: str) -> str:
        names = (
            side.categories[source].name for side in self.sides[::-1] if source in side.categories
        )
        return in_language(next(names, {}), self.lang)

    def reason_for(self, movement: Movement, figure: Figure, most: int) -> str:
        """The reasons behind one figure, by the size of their causes."""
        source, between = movement.source, self._between
        if any(term.series.computed for terms in movement.terms for term in terms):
            causes = [cause for cause, _ in figure.causes] or ["coverage"]
            origins = [o for c in causes for o in between.of_cause(source, c, (figure.year,))]
        else:
            series = (term.series for terms in movement.terms for term in terms)
            labels = dict.fromkeys((("gas", each.gas), *each.labels) for each in series)
            origins = [
                o for own in labels for o in between.of_reported(source, own, (figure.year,))
            ]
            origins += between.of_cause(source, "gwp") if figure.shares.get("gwp") else ()
        return reason_text(origins, self.lang, most)

    @cached_property
    def change_log(self) -> Table:
        return log_of(
            self.history,
            [self.history.inventory(name) for name in self._line],
            self.view.sources,
            self.lang,
        )

    @cached_property
    def sections(self) -> list[Section]:
        """One for each source that moved or was revised, the largest first."""
        by_source: dict[str, list[Movement]] = defaultdict(list)
        for each in self.movements:
            by_source[each.source].append(each)
        logs = dict(
            zip(
                dict.fromkeys(map(str, self.change_log.column("source"))),
                self.change_log.printed,
                strict=True,
            )
        )
        revised = (
            str(row["source"]) for row in self.change_log if row["submission"] != self._line[0]
        )
        sections = []
        for source in dict.fromkeys([*by_source, *(() if self.view.where else revised)]):
            found = by_source[source]
            causes = {
                cause for each in found for figure in each.moved for cause, _ in figure.causes
            }
            origins = [
                o
                for cause in CAUSES
                if cause in causes
                for o in self._between.of_cause(source, cause)
            ]
            sentence = source_sentence(
                self.source_name(source) or source,
                found,
                reason_text(origins, self.lang, 4),
                self.lang,
            )
            sections.append(
                Section(
                    source, self.source_title(source), sentence, found, origins, logs.get(source)
                )
            )
        return sections

    @cached_property
    def _in_between(self) -> Grouping | None:
        names = self._line[1:-1][-(_MOST_LINES - 2) :]
        sides = [self.sides[0], *map(self.history.inventory, names), self.sides[1]]
        return Grouping(sides, self.view) if names else None

    def lines(self, movement: Movement) -> list[tuple[str, list[Value | None]]]:
        """A series under each submission from previous to latest, for the years of its figures."""
        figures, grouping = movement.figures, self._in_between
        ends = [[each.previous for each in figures], [each.latest for each in figures]]
        found = [(side.name, values) for side, values in zip(self.sides, ends, strict=True)]
        terms = grouping.rows.get((*movement.labels.values(), movement.unit)) if grouping else None
        for side, own in (
            list(zip(grouping.sides, terms, strict=True))[1:-1] if grouping and terms else ()
        ):
            cells = add(own)
            shown = (f.year in cells and f.year in side.years for f in figures)
            found.insert(
                -1,
                (
                    side.name,
                    [
                        value_of(cells[f.year]) if has else None
                        for f, has in zip(figures, shown, strict=True)
                    ],
                ),
            )
        return found

    def inputs(self, sources: Sequence[str] = ()) -> Table:
        return inputs_table(
            self.history,
            *self.sides,
            replace(self.view, sources=tuple(sources) or self.view.sources),
        )

    @cached_property
    def findings(self) -> Table:
        side = self.sides[1]
        found = checks.findings(self.history, side, View(), (), relative(checks.USUAL_JUMP))
        chosen = self.comparison.grouping.chosen
        kept = [each for each in found if chosen is None or each.source in chosen]
        return checks.findings_table(self.history, side, kept, True, self.lang)

    def findings_sentence(self) -> str:
        severities = self.findings.column("severity")
        counts = {f"{each}s": f"{severities.count(each):,}" for each in ("error", "warning")}
        return say("report.counts", self.lang, name=self.sides[1].name, **counts)

    def trail(self) -> Table:
        """The changes that one side has and the other has not."""
        first, second = (
            {each.name for each in self.history.ancestry(side.name)} for side in self.sides
        )
        return log.trail(log.changes_made(self.history, first ^ second), self.lang)

    def notes(self) -> list[str]:
        marked = {
            t.series.source
            for each in self.movements
            for terms in each.terms
            for t in terms
            if t.series.reconstructed
        }
        return [
            *engine_notes(self.history, [side.name for side in self.sides]),
            *self.comparison.notes(),
            *self._totals.notes,
            *reconstruction_notes(self.sides, as_sources(marked), self.lang),
        ]

    def seals(self) -> tuple[Table, str]:
        """The two submissions with their digests, and the command that verifies them."""
        both = [self.history.submission(side.name) for side in self.sides]
        rows: list[tuple[Cell, ...]] = [
            (e.name, e.date, e.digest or say("report.unsealed", self.lang)) for e in both
        ]
        command = " ".join(
            ["emledger verify", *(f"--expect {each.digest}" for each in both if each.digest)]
        )
        return Table(
            ("submission", "date", "digest"), rows, say("report.seals", self.lang), lang=self.lang
        ), command
