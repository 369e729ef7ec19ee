"""The change log: for each source, what each submission revised and why."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ledger import Ledger
from ledger.book import history_of
from ledger.history import History
from ledger.inventory import Inventory
from methods.categories import code_path, natural
from methods.definitions import Source, in_language
from methods.periods import by_year
from methods.values import NOT_ESTIMATED, exact, value_of
from revisions.accounts.comparison import Comparison
from revisions.accounts.renames import common_names
from revisions.accounts.selection import Names, View, chosen_sources, names
from revisions.attribution.causes import Attribution
from revisions.attribution.changed_inputs import Edit, reported_edits, value_edits
from revisions.attribution.mixing import aspect_of, equations, named_in
from revisions.attribution.reasons import Between
from revisions.questions.changelog_facts import Effect, effect_text, equation_fact, value_facts
from revisions.wording.footnotes import as_sources, reconstruction_notes, rests_on_reconstruction
from revisions.wording.origins import reason_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say, term

ASPECTS = ("method", "factor", "activity", "reported")
DASH = "—"


class Revision(NamedTuple):
    status: str
    text: str


_UNCHANGED = Revision("unchanged", DASH)
Column = dict[str, Revision]


@exact
def changelog(
    ledger: Ledger, *, source: Names = None, submission: str | None = None, lang: str = "en"
) -> Table:
    """The revisions along the ancestry of a submission, by default the latest sealed."""
    history = history_of(ledger)
    line = history.ancestry(submission or history.latest().name)
    return log_of(history, [history.inventory(each.name) for each in line], names(source), lang)


def log_of(history: History, sides: list[Inventory], wanted: tuple[str, ...], lang: str) -> Table:
    """`printed` holds one table for each source, in the order of the rows."""
    final = common_names(sides)
    chosen = chosen_sources(sides, wanted)
    if chosen is not None:
        chosen |= {own.get(each, each) for own in final for each in chosen}
        chosen |= {old for own in final for old, new in own.items() if new in chosen}
    columns: dict[str, dict[str, Column]] = defaultdict(dict)
    for source, estimated in _estimated(sides[0], chosen).items():
        if not estimated:
            columns[final[0].get(source, source)][sides[0].name] = _not_estimated(lang)
    footnotes: dict[str, None] = {}
    for (previous, latest), own in zip(pairwise(sides), final[1:], strict=True):
        step = _Step(history, previous, latest, chosen, lang)
        for source, column in step.columns():
            columns[own.get(source, source)][latest.name] = column
        footnotes |= dict.fromkeys(
            reconstruction_notes([previous, latest], as_sources(step.marked), lang)
        )
    rows: list[tuple[Cell, ...]] = []
    printed = []
    for source in sorted(columns, key=natural):
        aspects = (
            ASPECTS
            if any("reported" in column for column in columns[source].values())
            else ASPECTS[:3]
        )
        cells = {
            name: [column.get(a, _UNCHANGED) for a in aspects]
            for name, column in columns[source].items()
        }
        rows += [
            (source, name, a, *cell)
            for name, own in cells.items()
            for a, cell in zip(aspects, own, strict=True)
        ]
        headings = [
            say("title.submission" if name.isdecimal() else "title.named", lang, name=name)
            for name in cells
        ]
        lines = [
            (term("aspect", a, lang), *(own[index].text for own in cells.values()))
            for index, a in enumerate(aspects)
        ]
        title = say("title.changelog", lang, source=source_title(sides[::-1], source, lang))
        printed.append(Table(("", *headings), lines, title, lang=lang))
    notes = list(footnotes) if rows else [say("note.nothing_revised", lang)]
    return Table(
        ("source", "submission", "aspect", "status", "text"), rows, "", notes, printed, lang
    )


def source_title(sides: list[Inventory], source: str, lang: str) -> str:
    """A source's name from the first side that has it, with its id."""
    found = (side.categories[source].name for side in sides if source in side.categories)
    name = in_language(next(found, {}), lang)
    if not name or name == source:
        return source
    return f"{source} {name}" if code_path(source) else f"{name} ({source})"


def _not_estimated(lang: str) -> Column:
    return dict.fromkeys(ASPECTS[:3], Revision("not-estimated", say("log.not_estimated", lang)))


def _estimated(side: Inventory, chosen: Collection[str] | None) -> dict[str, bool]:
    """Whether each source has anything but NE. One with an equation and no data yet has."""
    found = {
        name: bool(each.method)
        for name, each in side.state.sources.items()
        if chosen is None or name in chosen
    }
    seen: dict[str, bool] = defaultdict(bool)
    for series in side.series(chosen):
        cells = (cell for year, cell in series.cells.items() if year in side.years)
        seen[series.source] = seen[series.source] or any(
            value_of(cell) != NOT_ESTIMATED for cell in cells
        )
    return found | seen


class _Step:
    """One submission against its base."""

    def __init__(
        self,
        history: History,
        previous: Inventory,
        latest: Inventory,
        chosen: set[str] | None,
        lang: str,
    ) -> None:
        self._sides, self._lang = (previous, latest), lang
        self._names = common_names(self._sides)
        present = tuple(
            each for each in chosen or () if any(each in side.source_ids for side in self._sides)
        )
        self._years = tuple(year for year in latest.years if year in previous.years)
        self._between = Between(history, previous, latest, self._years, View(), chosen)
        self._estimated = [
            {own.get(source, source): value for source, value in _estimated(side, chosen).items()}
            for side, own in zip(self._sides, self._names, strict=True)
        ]
        self._reported = reported_edits(previous, latest, self._names, self._years, chosen)
        self._effects: dict[tuple[str, str], list[Effect]] = defaultdict(list)
        self.marked: set[str] = set()
        if chosen is None or present:
            self._measure(Comparison(previous, latest, View(sources=present)))

    def _measure(self, comparison: Comparison) -> None:
        attribution = Attribution(comparison, by_aspect=True)
        for row in comparison.rows():
            source, gas, *labels, unit = row.key
            computed = any(each.series.computed for terms in row.terms for each in terms)
            doubtful = frozenset[str]().union(
                *(each.series.reconstructed for terms in row.terms for each in terms)
            )
            for year, shares in attribution.of_row(row).items():
                sizes: dict[str, Decimal] = defaultdict(Decimal)
                for cause, share in shares.items():
                    sizes[self._aspect(source, cause, computed)] += share
                for aspect, size in sizes.items():
                    self._effects[source, aspect].append(
                        Effect(size, unit, gas, tuple(labels), year, year in doubtful)
                    )

    def _aspect(self, source: str, cause: str, computed: bool) -> str:
        """Coverage has no row: it is the method's for a whole source, and else its input's."""
        if not all(estimated.get(source) for estimated in self._estimated):
            return "method"
        if cause != "coverage":
            return cause
        found = self._definitions(source)[1]
        roles = (
            {aspect_of(self._sides[1], each) for each in named_in(found, self._years)}
            if found
            else set()
        )
        return "activity" if computed and "activity" in roles else "reported"

    def _definitions(self, source: str) -> list[Source | None]:
        return [
            side.state.sources.get(next((old for old, new in own.items() if new == source), source))
            for side, own in zip(self._sides, self._names, strict=True)
        ]

    def columns(self) -> Iterator[tuple[str, Column]]:
        lang = self._lang
        for source in self._estimated[0] | self._estimated[1]:
            was, now = (estimated.get(source) for estimated in self._estimated)
            if was and now:
                column = self._revised(source)
            elif was and now is not None:
                column = _not_estimated(lang) | {
                    "method": self._cell(source, "method", "not-estimated", [], "log.not_estimated")
                }
            elif was or now:
                status = "added" if now else "removed"
                column = {"method": self._cell(source, "method", status, [], f"log.{status}")}
            else:
                column = {}
            if column:
                yield source, column

    def _cell(
        self, source: str, aspect: str, status: str, facts: list[str], opening: str = ""
    ) -> Revision:
        lang, effects = self._lang, self._effects.get((source, aspect), [])
        reasons = reason_text(
            self._between.of_cause(source, "coverage" if opening else aspect, as_row=True), lang
        )
        lines = [say(opening, lang) if opening else "", reasons, *facts, effect_text(effects, lang)]
        text = "\n".join(filter(None, lines))
        if any(effect.reconstructed for effect in effects):
            self.marked.add(source)
        return Revision(status, text)

    def _revised(self, source: str) -> Column:
        old, new = self._definitions(source)
        facts: dict[str, list[str]] = defaultdict(list)
        parsed = [equations(each.method, self._years) if each else {} for each in (old, new)]
        if parsed[0] != parsed[1]:
            before, after = (
                by_year(each.method, self._years) if each else {} for each in (old, new)
            )
            facts["method"].append(equation_fact(before, after, self._lang))
        for field in ("gas", "memo", "part_of") if old and new else ():
            if (was := getattr(old, field)) != (now := getattr(new, field)):
                facts["method"].append(
                    say(
                        "log.changed",
                        self._lang,
                        name=field,
                        previous=was or DASH,
                        latest=now or DASH,
                    )
                )
        named = [named_in(each, self._years) if each else () for each in (old, new)]
        edits: dict[str, dict[str, list[Edit]]] = defaultdict(dict)
        for subject in dict.fromkeys([*named[1], *named[0]]):
            sides = [
                side if subject in own else None
                for side, own in zip(self._sides, named, strict=True)
            ]
            holder = sides[1] or sides[0]
            assert holder
            if found := value_edits(sides[0], sides[1], subject, self._years):
                mark = "*" * any(side and rests_on_reconstruction(side, subject) for side in sides)
                self.marked.update([source] if mark else ())
                edits[aspect_of(holder, subject)][subject.name + mark] = found
        if self._reported.get(source):
            edits["reported"][source] = self._reported[source]
        for aspect, found_by_name in edits.items():
            facts[aspect] += value_facts(found_by_name, self._years, self._lang)
        return {
            aspect: self._cell(source, aspect, "changed", lines) for aspect, lines in facts.items()
        }
