"""The change behind each input value."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ledger import Ledger, focus
from ledger.book import history_of, question
from ledger.inventory import Inventory
from ledger.provenance import REPORTED, Origin
from methods.definitions import Pairs, Quantity, Row, labels_of
from methods.formulas.dependencies import Reads, definition, subjects, upstream
from methods.formulas.label_units import read_as, unit_of
from methods.formulas.parsing import Subject
from methods.periods import Years, bounds, named_years, period_for
from methods.problems import Refusal, quoted, refuse, suggest
from methods.statements import METHODS
from methods.values import value_of
from revisions.attribution.authors import Authors
from revisions.attribution.lineage import Lineage, Strand, node_for
from revisions.comparison.selection import Names, View, chosen_sources, names, view_of
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.naming import Naming
from revisions.wording.origins import legend, origin_cells
from revisions.wording.settings import label_text, period_cell, setting_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

COLUMNS = (
    *("source", "quantity", "labels", "year", "value", "unit", "basis"),
    *("submission", "change", "author", "time", "reason", "references", "place"),
)
_BATCH = 500


@question
def blame(
    ledger: Ledger,
    submission: str,
    *,
    source: Names = None,
    quantity: Names = None,
    year: str | int | None = None,
    where: Mapping[str, str] | None = None,
    as_of: str | int | None = None,
    lang: str = "en",
) -> Table:
    """Whose each equation, rule and value of a submission is, and when and why they set it."""
    view, quantities = view_of(source, year, where, lang=lang), names(quantity)
    whole = history_of(ledger)
    history = focus.for_reading(whole, submission, (*view.sources, *quantities), as_of)
    if not (view.sources or quantities):
        history.replay_in_order(submission)
    side = history.inventory(submission, as_of)
    if not ({*view.sources} <= {*side.source_ids} and {*quantities} <= {*side.state.quantities}):
        history, side = whole, whole.inventory(submission, as_of)
    chosen = chosen_sources([side], view.sources)
    for name in set(quantities) - side.state.quantities.keys():
        remedy = suggest(name, side.state.quantities)
        raise refuse(f"quantity {quoted(name)}", "there is none of that name", remedy)
    wanted = upstream(side.state, as_sources(chosen)) if chosen else subjects(side.state)
    if quantities:
        wanted = [each for each in wanted if each.kind == "quantity" and each.name in quantities]
    until = history.change_at(submission, as_of)
    authors = Authors(history, submission, until)
    blamer = _Blamer(side, authors, view, chosen, is_of_figures=bool(chosen) or not quantities)
    rows: list[tuple[Cell, ...]] = []
    for start in range(0, len(wanted), _BATCH):
        batch = wanted[start : start + _BATCH]
        # The past of a batch's quantities is read apart, and let go afterwards.
        apart = Authors(history.limited_to([each.name for each in batch]), submission, until)
        for each in batch:
            is_apart = each.kind == "quantity" and len(wanted) > _BATCH
            rows += blamer.of_subject(each, apart if is_apart else authors)
    rows += () if quantities else blamer.of_reported()
    rows += blamer.beside_reported() if chosen and not quantities else ()
    table = Table(COLUMNS, rows, say("title.blame", lang, name=submission), lang=lang)
    notes = [
        *legend((origin for origin, _ in blamer.origins), lang),
        *reconstruction_notes([side], wanted, lang),
    ]
    return Naming([side.state], lang).for_people(replace(table, notes=notes, for_people=_shorter))


def _shorter(table: Table) -> Table:
    return replace(table, printed=[table.only(*COLUMNS[:7], "change", "author", "place")])


class _Blamer:
    """The inputs of a figure are the values that it is calculated from, of whatever year."""

    def __init__(
        self,
        side: Inventory,
        authors: Authors,
        view: View,
        chosen: set[str] | None,
        *,
        is_of_figures: bool,
    ) -> None:
        self._side, self._authors, self._view, self._chosen = side, authors, view, chosen
        self.origins: dict[tuple[Origin, str], tuple[Cell, ...]] = {}
        periods = [each for each in view.periods.split(",") if each]
        is_closed = all(each[0].isdecimal() and each[-1].isdecimal() for each in periods)
        self._years = named_years(periods) if periods and is_closed else view.within(side.years)
        self._reads = self._read() if is_of_figures and (chosen or periods) else None

    def _read(self) -> Reads | None:
        lineage, sources = Lineage(self._side), self._side.state.sources
        wanted = as_sources(
            name for name in sources if self._chosen is None or name in self._chosen
        )
        try:
            return lineage.reads(s for each in wanted for s in self._admitted(lineage, each))
        except Refusal:  # A draft that cannot be computed still has inputs.
            return None

    def _admitted(self, lineage: Lineage, source: Subject) -> list[Strand]:
        """The series of a source that the filter admits."""
        side, years, view = self._side, self._years, self._view
        horizon = side.years if set(years) <= set(side.years) else years
        strands = lineage.strands(node_for(source), {}, years, horizon)
        if side.state.sources[source.name].by_category:
            strands = [each for each in strands if view.has_category(source.name, each.bound)]
        return [each for each in strands if view.admits(each.bound)]

    def _periods(self, subject: Subject, labels: Pairs, row: Row) -> list[str]:
        """The periods that hold in the years asked for, or in those that the figures read."""
        read = self._reads.get(subject, {}).get(labels, set()) if self._reads else set()
        is_narrowed = self._reads is not None and self._chosen is not None
        if not self._view.periods:
            return sorted(row, key=bounds) if read or not is_narrowed else []
        years = read if is_narrowed else read.union(self._years)
        return sorted(filter(None, {period_for(row, year) for year in years}), key=bounds)

    def _cited(self, origin: Origin | None, reference: str, place: str) -> tuple[Cell, ...]:
        assert origin
        if (origin, reference) not in self.origins:
            cells = origin_cells(origin, self._view.lang, reference)
            self.origins[origin, reference] = (origin.change.submission, *cells)
        return (*self.origins[origin, reference], place)

    def _value(self, name: str, key: str, row: Row, period: str) -> tuple[Cell, ...]:
        origin, place = self._authors.of_value(name, key, row, period)
        return self._cited(origin, "", place)

    def of_subject(self, subject: Subject, authors: Authors) -> Iterator[tuple[Cell, ...]]:
        found = definition(self._side.state, subject)
        if found is None:
            return
        named = (subject.name, "") if subject.kind == "source" else ("", subject.name)
        basis = found.basis if isinstance(found, Quantity) else "published"
        years: Years = self._years if self._view.periods else ()
        for field, value in found.model_dump(include={"method", "formula", "fill"}).items():
            if value and (origin := authors.of_field(subject, field, years * (field != "fill"))):
                figures: tuple[Cell, ...] = ("", "all", setting_text(value), found.unit, basis)
                yield (*named, *figures, *self._cited(origin, found.reference, ""))
        if not isinstance(found, Quantity):
            return
        for key, row in self._side.state.cells[subject.name].items():
            labels = tuple(zip(found.dimensions, labels_of(key), strict=True))
            periods, text = self._periods(subject, read_as(found, key), row), label_text(labels)
            for period in periods if self._view.admits(dict(labels)) else ():
                value = row[period] if found.gives else value_of(row[period])
                figures = (
                    text,
                    period_cell(period),
                    value,
                    unit_of(found, key),
                    basis,
                )
                origin, place = authors.of_value(subject.name, key, row, period)
                yield (*named, *figures, *self._cited(origin, found.reference, place))

    def of_reported(self) -> Iterator[tuple[Cell, ...]]:
        side = self._side
        for series in side.reported_in(self._chosen) if self._chosen else side.reported:
            labels, key = (("gas", series.gas), *series.labels), series.key
            row, text = side.state.reported[key], label_text(labels)
            for year in self._view.within(sorted(row)) if self._view.admits(dict(labels)) else ():
                figures = (
                    text,
                    period_cell(year),
                    series.value(year),
                    series.unit,
                    "published",
                )
                yield (series.source, "", *figures, *self._value(REPORTED, key, row, year))

    def beside_reported(self) -> Iterator[tuple[Cell, ...]]:
        """The activity data and the methods that were imported with the chosen sources."""
        side, view, figures = self._side, self._view, tuple[Cell, ...]()
        activities = {
            each.key: (series.source, each)
            for series in side.reported_in(self._chosen or ())
            if view.admits({"gas": series.gas, **dict(series.labels)})
            for each in side.activities.all_of(series)
        }
        for source, each in activities.values():
            names = side.state.quantities[each.quantity].dimensions
            pairs = zip(names, labels_of(each.key), strict=True)
            labels = label_text(tuple(p for p in pairs if p[1] and p[0] != "category"))
            for year in view.within(sorted(each.cells)):
                figures = (labels, int(year), each.value(year), each.shown_unit, "published")
                cited = self._value(each.quantity, each.key, each.cells, year)
                yield (source, each.quantity, *figures, *cited)
        for source in sorted(self._chosen or ()):
            for said in side.statements.about(source, *METHODS):
                own = (("gas", said.gas), *said.labels)
                for year in view.within(sorted(said.cells)) if view.admits(dict(own)) else ():
                    origin, place = self._authors.of_statement(said.key, year)
                    figures = (label_text(own), int(year), said.cells[year], "", "published")
                    yield (source, said.kind, *figures, *self._cited(origin, "", place))
