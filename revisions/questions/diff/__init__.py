"""What moved from one submission to another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

from ledger import Ledger
from ledger.book import history_of, question
from ledger.history import History
from ledger.inventory import Inventory
from ledger.sealing import caches
from ledger.sealing.seals import SealedInventory, engine_notes
from methods.problems import quoted, refuse
from revisions.comparison.comparison import Comparison
from revisions.comparison.ranking import for_ranking
from revisions.comparison.selection import Names, View, names, relative, view_of
from revisions.questions.diff.changes import changes_table
from revisions.questions.diff.inputs import inputs_table
from revisions.questions.diff.overview import with_overview
from revisions.questions.diff.rows import Asked, recalculation
from revisions.wording.table import Table

SORTS = ("code", "size")


@question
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
    changes: bool = False,
    top: int | None = None,
    sort: str = "code",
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
    _refuse_together({"--causes": causes, "--changes": changes, "--inputs": inputs})
    _refuse_together({"--causes": causes, "--changes": changes, "--as-sealed": as_sealed})
    _refuse_together({"--top": top, "--inputs": inputs, "--all": all and top})
    _refuse_together({"--sort size": sort == "size", "--inputs": inputs})
    if sort not in SORTS:
        raise refuse(f"--sort {quoted(sort)}", "there is no such order", "Choose code or size")
    if top is not None and top < 1:
        raise refuse(f"--top {top}", "it leaves no row", "Give a number from 1")
    asked = Asked(causes, all, names(without), top or 0, sort == "size")
    is_every_cell = view == View(periods=view.periods, detail=True, lang=lang)
    sides: Sequence[Inventory]
    if as_sealed:
        sides = [SealedInventory(history, name) for name in (previous, latest)]
    elif is_every_cell and asked == Asked() and not (inputs or changes):
        sides = caches.changed_parts(history, previous, latest)
    else:
        sides = [history.inventory(name) for name in (previous, latest)]
    if inputs:
        comparison = Comparison(sides[0], sides[1], replace(view, unit=""))
        return comparison.sides.naming.for_people(inputs_table(history, comparison))
    comparison = Comparison(sides[0], sides[1], view, relative(tolerance))
    if top:
        comparison = for_ranking(comparison)
    notes = [] if as_sealed else engine_notes(history, [previous, latest])
    if changes:
        table = changes_table(history, comparison, asked)
    else:
        table = recalculation(history, comparison, asked)
        if not (top or all):
            whole = partial(_whole, None if as_sealed else history, comparison)
            table = with_overview(table, whole, asked.without, causes=not as_sealed)
    return comparison.sides.naming.for_people(replace(table, notes=[*notes, *table.notes]))


def _refuse_together(options: Mapping[str, object]) -> None:
    if len(given := [name for name, value in options.items() if value]) > 1:
        raise refuse(
            given[0], f"it cannot be shown together with {given[1]}", "Ask for one at a time"
        )


def _whole(history: History | None, comparison: Comparison) -> Comparison:
    """The same comparison with every cell, if it was of the changed ones alone."""
    if history is None or not isinstance(comparison.latest, caches.Narrowed):
        return comparison
    old, new = (history.inventory(side.name) for side in comparison.sides.inventories)
    return Comparison(old, new, comparison.view, comparison.tolerance)
