"""The recalculation table."""

from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation

from ledger import Ledger
from ledger.book import history_of
from ledger.history import History
from ledger.inventory import Inventory
from ledger.sealing import caches
from ledger.sealing.seals import SealedInventory, engine_notes
from methods.categories import natural
from methods.definitions import in_language
from methods.problems import quoted, refuse
from methods.values import HUNDRED, ZERO, exact, tidy
from revisions.accounts.comparison import Comparison, Row
from revisions.accounts.impact import Totals
from revisions.accounts.rows import reconstructed
from revisions.accounts.selection import Names, View, names, view_of
from revisions.attribution.causes import CAUSES, Attribution
from revisions.attribution.mixing import Shares
from revisions.attribution.reasons import Between
from revisions.questions.diff_inputs import inputs_table
from revisions.wording.footnotes import as_sources, basis_of, reconstruction_notes
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say, sentence, term

FIGURES = (
    "year",
    "previous",
    "latest",
    "difference",
    "percent",
    "impact_percent",
    "unit",
    "status",
    "basis",
)
_MOST_REASONS = 24


@exact
def diff(
    ledger: Ledger,
    previous: str,
    latest: str,
    *,
    source: Names = None,
    year: str | int | None = None,
    where: Mapping[str, str] | None = None,
    by: Names = None,
    detail: bool = False,
    unit: str | None = None,
    causes: bool = False,
    inputs: bool = False,
    tolerance: str | Decimal | float = 0,
    all: bool = False,
    without: Names = None,
    adds_up: Names = None,
    totals: Mapping[str, str] | None = None,
    as_sealed: bool = False,
    lang: str = "en",
) -> Table:
    """What moved from one submission to another, as `emledger diff` gives it."""
    history = history_of(ledger)
    view = view_of(source, year, where, by, detail, unit, adds_up, totals, lang)
    if causes and (inputs or as_sealed):
        other = "--inputs" if inputs else "--as-sealed"
        raise refuse(
            "--causes", f"it cannot be shown together with {other}", "Ask for one at a time"
        )
    every_cell = view == View(periods=view.periods, detail=True, lang=lang)
    old: Inventory
    new: Inventory
    if as_sealed:
        old, new = (SealedInventory(history, name) for name in (previous, latest))
    elif every_cell and not (inputs or all or without):
        old, new = caches.changed_parts(history, previous, latest)
    else:
        old, new = (history.inventory(name) for name in (previous, latest))
    if inputs:
        return inputs_table(history, old, new, view)
    comparison = Comparison(old, new, view, relative(tolerance))
    notes = [] if as_sealed else engine_notes(history, [previous, latest])
    return recalculation(
        history, comparison, causes=causes, everything=all, without=names(without), notes=notes
    )


def relative(given: str | Decimal | float) -> Decimal:
    text = str(given).strip()
    try:
        number = Decimal(text.removesuffix("%")) / (HUNDRED if text.endswith("%") else 1)
        if number.is_finite() and number >= 0:
            return number
    except InvalidOperation:
        pass
    raise refuse(quoted(text), "it is not a share", "Give a fraction such as 0.001, or 0.1%")


def recalculation(
    history: History | None,
    comparison: Comparison,
    *,
    causes: bool = False,
    everything: bool = False,
    without: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Table:
    """Without a history it is a preview, which has no reasons and spares the totals."""
    grouping, lang = comparison.grouping, comparison.view.lang
    totals = Totals(comparison.latest, grouping.declared, grouping.columns, without, lang)
    attribution = Attribution(comparison) if causes else None
    rows: list[tuple[Cell, ...]] = []
    marked: set[str] = set()
    for row in comparison.rows(everything=everything):
        doubtful = [term for terms in row.terms for term in terms if term.series.reconstructed]
        marked.update(each.series.source for each in doubtful)
        shares = attribution.of_row(row) if attribution else None
        rows += _cells(row, totals.for_row(row.key) if history else {}, bool(doubtful), shares)
    sides = [comparison.previous, comparison.latest]
    remarks = [*notes, *comparison.notes(), *totals.notes]
    if attribution and history:
        remarks += _reasons(
            Between(
                history, sides[0], sides[1], comparison.years, comparison.view, grouping.chosen
            ),
            attribution,
            lang,
        )
    remarks += reconstruction_notes(sides, as_sources(marked), lang)
    title = say("title.diff", lang, previous=sides[0].name, latest=sides[1].name)
    return Table(
        (*grouping.columns, *FIGURES, *(CAUSES if causes else ())), rows, title, remarks, lang=lang
    )


def percent_of(difference: Decimal | None, whole: object) -> Decimal | None:
    """Empty where the whole is zero or no number."""
    if difference is None or not whole or not isinstance(whole, Decimal):
        return None
    return tidy(difference * HUNDRED / whole)


def _cells(
    row: Row, totals: Mapping[str, Decimal], doubtful: bool, shares: Mapping[str, Shares] | None
) -> list[tuple[Cell, ...]]:
    labels, unit, cells, plain = row.key[:-1], row.key[-1], [], basis_of(False)
    for year, previous, latest, difference, status in row.moves:
        percent, impact = percent_of(difference, previous), percent_of(difference, totals.get(year))
        basis = basis_of(any(reconstructed(t, year) for t in row.terms)) if doubtful else plain
        line: tuple[Cell, ...] = (
            *labels,
            int(year),
            previous,
            latest,
            difference,
            percent,
            impact,
            unit,
            status,
            basis,
        )
        if shares is not None:
            line += tuple(
                shares[year].get(cause, ZERO) if year in shares else None for cause in CAUSES
            )
        cells.append(line)
    return cells


def _reasons(between: Between, attribution: Attribution, lang: str) -> list[str]:
    """A line for each cause and each change behind it."""
    found: dict[tuple[str, int, str], list[str]] = {}
    for cause in CAUSES:
        for source in sorted(attribution.sources.get(cause, ()), key=natural):
            for origin in between.of_cause(source, cause):
                found.setdefault(
                    (cause, origin.number, sentence(in_language(origin.reason, lang))), []
                ).append(source)
    lines = [
        say(
            "note.behind",
            lang,
            cause=f"{term('heading', cause, lang)} ({joined(sources, lang, 3)})",
            change=number,
            reason=reason,
        )
        for (cause, number, reason), sources in found.items()
    ]
    more = (
        [say("list.more", lang, count=len(lines) - _MOST_REASONS).strip()]
        if len(lines) > _MOST_REASONS
        else []
    )
    return lines[:_MOST_REASONS] + more
