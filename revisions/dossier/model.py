"""Everything that a dossier says, worked out once. The writers only lay it out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ledger import events
from ledger.annotations import title_of
from ledger.history import History
from ledger.provenance import Origin, Provenance
from ledger.sealing.seals import engine_notes
from ledger.storage.chain import of_kind
from methods.accounts.sums import add
from methods.definitions import in_language
from methods.periods import spans
from methods.problems import counted
from methods.rounding import beyond_15_digits
from methods.values import Value, value_of
from revisions import checks
from revisions.attribution.reasons import Reasons, reasons_for
from revisions.checks.finding import Finding
from revisions.comparison.comparison import Row, compared, reconstructed_sources
from revisions.comparison.notes import notes_on, reallocation_text, rest_notes
from revisions.comparison.ranking import Sizes
from revisions.comparison.rows import RowPlan, Rows
from revisions.comparison.selection import View, relative
from revisions.comparison.sides import Sides
from revisions.comparison.titles import source_in_text, source_name, source_title
from revisions.dossier.activity import ActivityRows
from revisions.dossier.explained import Explained
from revisions.dossier.movements import Figure, Movement, Movements
from revisions.dossier.sentences import source_sentence
from revisions.dossier.summary import Summary
from revisions.questions import log
from revisions.questions.changelog import log_of
from revisions.questions.diff.inputs import inputs_table
from revisions.questions.stated import factor_notes, method_notes, remarks_on
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.origins import reason_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import paragraph, say

_MOST_LINES = 5


@dataclass
class Section:
    source: str
    title: str
    sentence: str
    movements: list[Movement]
    origins: list[Origin]
    change_log: Table | None
    remarks: list[str]
    status: str


class Dossier:
    """Of a ledger that `is_kept`. Another has no seal, author or reason worth naming."""

    def __init__(
        self,
        history: History,
        names: tuple[str, str],
        view: View,
        without: Sequence[str],
        *,
        is_kept: bool = True,
        most: int | None = None,
    ) -> None:
        previous, latest = names
        self.history, self.lang, self.without, self.is_kept = history, view.lang, without, is_kept
        self._own = Provenance(history).with_own_reasons
        self.sides = history.inventory(previous), history.inventory(latest)
        sets = {side.state.gwp for side in self.sides} - {""}
        # A change of GWP set shows only in CO2 equivalent.
        self.view = replace(
            view, unit=view.unit or ("kt CO2 eq" if len(sets) > 1 else ""), with_parts=True
        )
        self.comparison = compared(*self.sides, self.view)
        self.naming, self._reasons = (
            self.comparison.sides.naming,
            reasons_for(history, self.comparison),
        )
        line = [each.name for each in history.ancestry(latest)]
        self._line = line[line.index(previous) :] if previous in line[:-1] else [previous, latest]
        self.summary = Summary(self.comparison, without)
        self._maker, self._noise = Movements(self.comparison, without), 0
        self.moved = self._moved_rows()
        # A document for reading has only so many sources. None is all of them.
        largest = list(dict.fromkeys(row.key[0] for row in self.moved))
        self._only = set(largest[:most]) if most and len(largest) >= most else None
        self.movements = [
            self._maker.through_all_years(row)
            for row in self.moved
            if self._only is None or row.key[0] in self._only
        ]
        self.explained = Explained(history, self.comparison, without)
        old, new = (self.called(name) for name in names)
        self.title = say("report.title", self.lang, previous=old, latest=new)
        shared = self.naming.labels([*self._maker.shared.items(), *view.where.items()])
        self.subtitle = ", ".join(dict.fromkeys(shared))

    def _moved_rows(self) -> list[Row]:
        """The sources of the largest leaves first, and then those that others stand for or in."""
        rows = []
        for row in self.comparison.rows():
            moves = [move for move in row.moves if not beyond_15_digits(move.previous, move.latest)]
            self._noise += len(row.moves) - len(moves)
            rows.append(row._replace(moves=[e for e in moves if e.status != "confidential"]))
        leaves = dict.fromkeys(row.key[0] for row in self.summary.ranked)
        rank = {source: index for index, source in enumerate(leaves)}
        by_size = Sizes(self.comparison, self._maker.impact, rows).ranked(rows)
        return sorted(by_size, key=lambda row: rank.get(row.key[0], len(rank)))

    def called(self, name: str, template: str = "title.plain") -> str:
        """A submission, by its title if it has one."""
        title = in_language(title_of(self.history, name), self.lang)
        return title or say(template, self.lang, name=name)

    def on_totals(self) -> list[str]:
        """What a dossier opens with. No total stands without what it lacks."""
        return [*self.summary.on_totals(), *self.summary.caveats()]

    def on_sources(self) -> list[str]:
        moved = {row.key[0] for row in self.moved}
        counts = {"moved": len(moved), "count": len({key[0] for key in self.comparison.terms})}
        scope = say("report.scope", self.lang, years=spans(self.comparison.years) or "—", **counts)
        found = self.summary.on_leaves()
        nothing = [] if found or moved else [say("report.nothing", self.lang)]
        return [*found, *nothing, *method_notes(self.comparison), scope]

    @property
    def factor(self) -> str:
        return self._maker.factor

    @cached_property
    def activity(self) -> ActivityRows:
        return ActivityRows(self.comparison)

    def source_name(self, source: str) -> str:
        return source_name(self.sides, source, self.lang)

    @cached_property
    def _leaf_reasons(self) -> Reasons:
        ranked = self.summary.comparison
        return reasons_for(self.history, ranked)

    def reason_for(
        self, movement: Movement, figure: Figure, most: int, *, every: bool = False
    ) -> str:
        """The explanation of one figure, and its reasons by the size of their effects.

        With `every`, the one reason of a whole file is given where there is no explanation.
        """
        reasons = self._leaf_reasons if movement.row.pairs else self._reasons
        given = self.explained.texts(movement.source, movement)
        origins = reasons.of_figure(movement.row, figure.year)
        if given or not (every and self.is_kept):
            origins = self._own(origins)
        text = paragraph([*given, reason_text(origins, self.lang, most)])
        if text and not every and self.explained.status(movement.source, movement) == "unexplained":
            return paragraph([text, say("report.partly", self.lang)])
        return text

    @cached_property
    def change_log(self) -> Table:
        sides = [self.history.inventory(name) for name in self._line]
        return log_of(
            self.history, sides, self.view, with_files=self.is_kept, only=self._only
        ).shown()

    @cached_property
    def sections(self) -> list[Section]:
        """One for each source that moved or was revised, the largest first."""
        by_source: dict[str, list[Movement]] = defaultdict(list)
        for each in self.movements:
            by_source[each.source].append(each)
        logged = dict.fromkeys(map(str, self.change_log.column("source")))
        logs = dict(zip(logged, self.change_log.printed, strict=True))
        revised = [
            str(row["source"]) for row in self.change_log if row["submission"] != self._line[0]
        ]
        return [
            self._section(source, by_source[source], logs.get(source))
            for source in dict.fromkeys([*by_source, *revised])
        ]

    def _section(self, source: str, found: list[Movement], change_log: Table | None) -> Section:
        origins = self._reasons.of_figure(found[0].row, found[0].peak.year) if found else []
        others = [each for each in self._origins(source) if each not in origins]
        origins, others = (origins, others) if found else (others, [])
        name = source_in_text(self.sides, source, self.lang)
        why = [*self.explained.texts(source), reason_text(self._own(origins), self.lang, 4)]
        parts = [source_sentence(name, found, paragraph(why), self.lang)]
        if more := reason_text(self._own(others), self.lang, 4):
            parts.append(say("report.other_reasons", self.lang, reasons=more))
        status = self.explained.status(source)
        if status == "unexplained":
            parts.append(say("report.partly" if any(why) else "report.no_explanation", self.lang))
        for each in self.comparison.reallocated:
            if each.source == source:
                parts.insert(0, reallocation_text(self.comparison, each, "log.reallocated"))
        title = source_title(self.sides, source, self.lang)
        gases = [self.view.where["gas"]] if "gas" in self.view.where else None
        remarks = remarks_on(self.sides[1], source, gases, self.comparison.years, self.view)
        remarks += self.explained.asked_of(source)
        cited = [*origins, *others] if self.is_kept else []
        return Section(source, title, paragraph(parts), found, cited, change_log, remarks, status)

    def _origins(self, source: str) -> list[Origin]:
        is_reallocated = any(each.source == source for each in self.comparison.reallocated)
        moving = self._reasons.of_definition(source, "part_of") if is_reallocated else []
        return [*self._reasons.of_source(source), *moving]

    @cached_property
    def _in_between(self) -> tuple[list[str], Rows]:
        names = self._line[1:-1][-(_MOST_LINES - 2) :]
        if not names:
            return [], {}
        sides = Sides(
            [self.sides[0], *map(self.history.inventory, names), self.sides[1]], self.view
        )
        return names, RowPlan(sides).rows(sides.selected)

    def lines(self, movement: Movement) -> list[tuple[str, list[Value | None]]]:
        """A series under each submission from previous to latest, for the years of its figures."""
        figures, (names, rows) = movement.figures, self._in_between
        found = [(self.sides[0].name, [each.previous for each in figures])]
        for name, terms in zip(names, rows.get(movement.row.key, [])[1:], strict=False):
            years = self.history.inventory(name).years
            values = {year: value_of(cell) for year, cell in add(terms).items() if year in years}
            found.append((name, [values.get(each.year) for each in figures]))
        return [*found, (self.sides[1].name, [each.latest for each in figures])]

    def inputs(self, *, reported: bool) -> Table:
        comparison = compared(*self.sides, replace(self.view, unit=""))
        return self.naming.applied(
            inputs_table(self.history, comparison, reported=reported, only=self._only)
        )

    @cached_property
    def findings(self) -> list[Finding]:
        """Errors first, and then by what is at stake."""
        side, view = self.sides[1], View(where=self.view.where, lang=self.lang)
        found = checks.findings(self.history, side, view, (), relative(checks.USUAL_JUMP))
        if self.view.narrows:
            chosen = {entry.source for own in self.comparison.sides.selected for entry in own}
            chosen |= set() if view.where else self.comparison.sides.chosen or set()
            found = [each for each in found if each.source in chosen]
        return checks.by_size(side, found)

    def findings_table(self, found: list[Finding]) -> Table:
        return checks.findings_table(self.history, self.sides[1], found, True, self.lang)

    def findings_sentence(self) -> str:
        errors = self.findings_table([e for e in self.findings if e.severity == "error"])
        count = errors.column("severity").count("error")
        words = {"name": self.sides[1].name, "errors": counted(count, "error"), "count": count}
        return say("report.errors" if count else "report.no_errors", self.lang, **words)

    def trail(self) -> Table:
        """The changes that one side has and the other has not."""
        first, second = (
            {each.name for each in self.history.ancestry(side.name)} for side in self.sides
        )
        made, focus = log.changes_made(self.history, first ^ second), log.Focus()
        if self.view.narrows:
            sources = {key[0] for key in self.comparison.terms}
            origins = {origin for source in sources for origin in self._origins(source)}
            focus = log.Focus(origins=origins)
        return log.trail(made, self.lang, focus=focus)

    def notes(self) -> list[str]:
        marked = reconstructed_sources(self.moved)
        said = {*self.on_totals(), *self.on_sources()}
        notes = [*self.comparison.plan.notes, *notes_on(self.comparison, self._maker.impact)]
        notes += [*rest_notes(self.comparison), *factor_notes(self.sides, self.lang)]
        return [
            *engine_notes(self.history, [side.name for side in self.sides]),
            *(note for note in notes if note not in said),
            *[say("note.noise", self.lang, count=f"{self._noise:,}")] * bool(self._noise),
            *[say("report.narrowed", self.lang)] * self.view.narrows,
            *reconstruction_notes(self.sides, as_sources(marked), self.lang),
        ]

    def seals(self) -> tuple[Table, str]:
        """The two submissions with their digests, and the command that verifies them."""
        if not self.is_kept:
            return self._files(), ""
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

    def _files(self) -> Table:
        rows: list[tuple[Cell, ...]] = [
            (side.name, kept.name, kept.sha256)
            for side in self.sides
            for _, kept in of_kind(self.history.entries(side.name), events.FileKept)
        ]
        title = say("report.files", self.lang)
        return Table(("submission", "file", "sha256"), rows, title, lang=self.lang)
