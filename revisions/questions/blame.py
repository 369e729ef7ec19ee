"""The last change behind each input value."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ledger import Ledger, focus
from ledger.book import history_of
from ledger.inventory import Inventory
from ledger.provenance import REPORTED, Origin, Provenance
from methods.definitions import Quantity, Row, labels_of
from methods.dependencies import definition, subjects, upstream
from methods.formulas import Subject
from methods.periods import bounds, named_years, period_for
from methods.problems import quoted, refuse, suggest
from methods.values import exact, value_of
from revisions.accounts.selection import Names, View, chosen_sources, names, view_of
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.origins import legend, origin_cells
from revisions.wording.settings import label_text, period_cell, setting_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

COLUMNS = (
    "source",
    "quantity",
    "labels",
    "year",
    "value",
    "unit",
    "basis",
    "submission",
    "change",
    "author",
    "time",
    "reason",
    "references",
    "place",
)


@exact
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
    """Who last set each equation, rule and value of a submission, when and why."""
    view, quantities = view_of(source, year, where, lang=lang), names(quantity)
    asked = (*view.sources, *quantities)
    whole = history_of(ledger, caches=False)
    history = focus.for_reading(whole, submission, asked, as_of)
    side = history.inventory(submission, as_of)
    if not ({*view.sources} <= {*side.source_ids} and {*quantities} <= {*side.state.quantities}):
        history, side = whole, whole.inventory(submission, as_of)
    blamer = _Blamer(
        side,
        Provenance(history, history.lineage(submission, history.change_at(submission, as_of))),
        view,
    )
    chosen = chosen_sources([side], view.sources)
    for name in set(quantities) - side.state.quantities.keys():
        raise refuse(
            f"quantity {quoted(name)}",
            "there is none of that name",
            suggest(name, side.state.quantities),
        )
    wanted = upstream(side.state, as_sources(chosen)) if chosen else subjects(side.state)
    wanted = [
        each
        for each in wanted
        if not quantities or (each.kind == "quantity" and each.name in quantities)
    ]
    rows = [row for subject in wanted for row in blamer.of_subject(subject)]
    rows += () if quantities else blamer.of_reported(chosen)
    table = Table(COLUMNS, rows, say("title.blame", lang, name=submission), lang=lang)
    notes = [*legend(blamer.origins, lang), *reconstruction_notes([side], wanted, lang)]
    return replace(
        table, notes=notes, printed=[table.only(*COLUMNS[:7], "change", "author", "place")]
    )


class _Blamer:
    def __init__(self, side: Inventory, provenance: Provenance, view: View) -> None:
        self._side, self._provenance, self._view = side, provenance, view
        self.origins: list[Origin] = []
        closed = [p for p in view.periods.split(",") if p]
        self._years = (
            named_years(closed)
            if all(p[0].isdecimal() and p[-1].isdecimal() for p in closed)
            else view.within(side.years)
        )

    def _periods(self, row: Row) -> list[str]:
        """The periods that hold in the years asked for."""
        held = {period_for(row, year) for year in self._years} if self._view.periods else set(row)
        return sorted(filter(None, held), key=bounds)

    def _cell(self, name: str, key: str, period: str, reference: str = "") -> tuple[Cell, ...]:
        origin = self._provenance.of_cell(name, key, period)
        assert origin
        self.origins.append(origin)
        place = self._provenance.place(origin, name, key, period)
        return (origin.change.submission, *origin_cells(origin, self._view.lang, reference), place)

    def of_subject(self, subject: Subject) -> Iterator[tuple[Cell, ...]]:
        found = definition(self._side.state, subject)
        if found is None:
            return
        named = (subject.name, "") if subject.kind == "source" else ("", subject.name)
        for field, value in found.model_dump(include={"method", "formula", "fill"}).items():
            if value and (origin := self._provenance.of_field(subject, field)):
                self.origins.append(origin)
                cells = origin_cells(origin, self._view.lang, found.reference)
                basis = getattr(found, "basis", "published")
                yield (
                    *named,
                    "",
                    "all",
                    setting_text(value),
                    found.unit,
                    basis,
                    origin.change.submission,
                    *cells,
                    "",
                )
        if not isinstance(found, Quantity):
            return
        for key, row in self._side.state.cells[subject.name].items():
            labels = tuple(zip(found.dimensions, labels_of(key), strict=True))
            for period in self._periods(row) if self._view.admits(dict(labels)) else ():
                value = row[period] if found.gives else value_of(row[period])
                figures = (label_text(labels), period_cell(period), value, found.unit, found.basis)
                yield (*named, *figures, *self._cell(subject.name, key, period, found.reference))

    def of_reported(self, chosen: set[str] | None) -> Iterator[tuple[Cell, ...]]:
        for series in self._side.reported_in(chosen) if chosen else self._side.reported:
            labels, key = (("gas", series.gas), *series.labels), series.key
            for year in (
                self._view.within(sorted(series.cells)) if self._view.admits(dict(labels)) else ()
            ):
                figures = (
                    label_text(labels),
                    int(year),
                    series.value(year),
                    series.unit,
                    "published",
                )
                yield (series.source, "", *figures, *self._cell(REPORTED, key, year))
