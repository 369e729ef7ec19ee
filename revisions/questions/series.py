"""The figures of one submission."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from ledger import Ledger
from ledger.book import history_of, question
from ledger.inventory import Inventory
from ledger.sealing.seals import SealedInventory, engine_notes
from methods.accounts.sums import add
from methods.definitions import AS_LABELLED, ROW_UNIT
from methods.formulas.arrays import converted, summed
from methods.formulas.calculation import fault_problem, faults
from methods.formulas.coverage import data_years
from methods.formulas.dependencies import upstream
from methods.formulas.label_units import unit_named
from methods.formulas.parsing import Subject
from methods.formulas.total_labels import total_labels, with_rests, without_subtotals
from methods.periods import ANY_YEAR
from methods.problems import Refusal, located, quoted, refuse, suggest
from methods.units.conversions import clean_unit, parse_unit
from methods.values import Fault, tidy, value_of
from revisions.attribution.what_if import WhatIf
from revisions.comparison.remarks import Remarks
from revisions.comparison.rows import RowPlan, in_order, reconstructed
from revisions.comparison.selection import Names, View, refuse_uncovered, view_of
from revisions.comparison.sides import Sides
from revisions.wording.footnotes import (
    as_sources,
    basis_of,
    not_estimated_notes,
    reconstruction_notes,
)
from revisions.wording.naming import Naming
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say


@question
def series(
    ledger: Ledger,
    submission: str,
    *,
    source: Names = None,
    quantity: str | None = None,
    year: str | int | None = None,
    where: Mapping[str, str] | None = None,
    by: Names = None,
    detail: bool = False,
    unit: str | None = None,
    as_of: str | int | None = None,
    as_sealed: bool = False,
    method_from: str | None = None,
    factors_from: str | None = None,
    activity_from: str | None = None,
    adds_up: Names = None,
    totals: Mapping[str, str] | None = None,
    lang: str = "en",
) -> Table:
    """A submission's emissions, or a quantity's values, as `emledger series` gives them."""
    history = history_of(ledger)
    view = view_of(source, year, where, by, detail, unit, adds_up, totals, lang)
    lent = {"method": method_from, "factor": factors_from, "activity": activity_from}
    donors = {aspect: history.inventory(name) for aspect, name in lent.items() if name}
    if sum(map(bool, (quantity, as_sealed, donors))) > 1 or (as_sealed and as_of):
        cause = "--quantity, --as-sealed and a what-if each ask for other figures"
        raise refuse("series", cause, "Ask for one at a time")
    side = (
        SealedInventory(history, submission) if as_sealed else history.inventory(submission, as_of)
    )
    if quantity:
        return Naming([side.state], lang).for_people(_quantity_table(side, quantity, view))
    if donors:
        history.refuse_if_public("a what-if")
        side = WhatIf(side, donors, lang)
    refuse_uncovered(side, view)
    sides = Sides([side], view)
    plan = RowPlan(sides)
    found = plan.rows(sides.selected)
    notes = [] if as_sealed else engine_notes(history, [submission])
    notes += [*plan.notes, *plan.unconverted(found)]
    years, rows, marked = view.within(side.years), list[tuple[Cell, ...]](), set[str]()
    for key in in_order(found):
        (terms,) = found[key]
        cells, doubtful = add(terms), [term for term in terms if term.series.reconstructed]
        marked.update(term.series.source for term in doubtful)
        rows += [
            (
                *key[:-1],
                int(each),
                value_of(cells[each]),
                key[-1],
                basis_of(reconstructed(doubtful, each)),
            )
            for each in years
            if each in cells
        ]
    remarks = Remarks(sides, 0, years)
    notes += remarks.on_rows() + ([] if plan.by_source else remarks.on_sums(sides.accounts[0]))
    notes = [*dict.fromkeys(notes), *not_estimated_notes(side, sides.chosen, lang)]
    title = say("title.series", lang, name=submission)
    if isinstance(side, WhatIf):
        title, notes = side.title, notes + list(side.notes)
    notes += reconstruction_notes([side, *donors.values()], as_sources(marked), lang)
    columns = (*plan.columns, "year", "value", "unit", "basis")
    return sides.naming.for_people(
        Table(columns, rows, title, notes, lang=lang, gwp=side.state.gwp)
    )


def _quantity_table(side: Inventory, name: str, view: View) -> Table:
    quantity = side.state.quantities.get(name)
    if quantity is None:
        raise refuse(
            f"quantity {quoted(name)}",
            "there is none of that name",
            suggest(name, side.state.quantities),
        )
    subject, place = Subject("quantity", name), f"quantity {name}"
    # A quantity may have data beyond the submission's years: a plan, a stand-in.
    behind = (each.name for each in upstream(side.state, [subject]) if each.kind == "quantity")
    years = view.within(sorted({*side.years, *data_years(side.state, behind)}))
    title = say("title.quantity", view.lang, quantity=name, name=side.name)
    rows: list[tuple[Cell, ...]] = []
    # Values for all years are the same in any, so one stands in.
    is_timeless = not years and not view.periods
    years = (ANY_YEAR,) if is_timeless else years
    if quantity.gives:
        mapping = side.calculator.mapping(name, years)
        rows += [
            (name, *key, "all" if is_timeless else int(year), label)
            for key, row in mapping.rows.items()
            for year, label in row.items()
        ]
        return Table(
            ("quantity", *mapping.dimensions, "year", "value"), rows, title, lang=view.lang
        )
    array, unit = side.calculator.value(subject, years), clean_unit(view.unit) or quantity.unit
    if not quantity.formula:
        array = replace(
            side.calculator.given(name, quantity, years), reconstructed=array.reconstructed
        )
    if problems := [
        fault_problem(place, array, *each)
        for each in faults(array)
        if set(each[2]) & set(side.years)
    ]:
        raise Refusal(*problems)
    with located(place):
        for each in {*view.where, *view.by} - {"year"}:
            array.position(each)
        kept = {
            key: row
            for key, row in array.rows.items()
            if view.admits(dict(zip(array.dimensions, key, strict=True)))
        }
        array = replace(array, rows=kept)
        if ROW_UNIT in array.dimensions:
            at = array.position(ROW_UNIT)
            array = replace(array, units={key: unit_named(key[at]) for key in kept})
        if unit != AS_LABELLED:
            array = converted(array, parse_unit(unit), quoted(unit))
        if view.by and not view.detail:
            over = [each for each in array.dimensions if each not in view.by]
            if quantity.role != "factor" and not quantity.formula:
                whole = set(over) - view.where.keys()
                array = without_subtotals(
                    array, {k: v for k, v in quantity.subtotals.items() if k in whole}
                )
                array = with_rests(
                    array, {k: v for k, v in side.state.dimensions.items() if k in whole}
                )
            array = summed(array, over, name)
    for labels, row in array.rows.items():
        for year in sorted(row):
            value, filled = row[year], array.filled.get((labels, year))
            if isinstance(value, Fault):
                continue
            value = (
                tidy(value)
                if isinstance(value, Decimal) and (filled or quantity.formula or view.unit)
                else value
            )
            basis = basis_of(year in array.reconstructed)
            rows.append(
                (
                    name,
                    *labels,
                    "all" if is_timeless else int(year),
                    value,
                    array.unit_at(labels).text if unit == AS_LABELLED else unit,
                    basis,
                    filled.rule.rule if filled else "",
                )
            )
    notes = reconstruction_notes([side], [subject], view.lang)
    totals = (
        total_labels(array.dimensions, side.state.dimensions) if quantity.role != "factor" else {}
    )
    sums = [
        *totals.values(),
        *(label for labels in quantity.subtotals.values() for label in labels),
    ]
    shown = {label for labels in array.rows for label in labels}
    if sums := [label for label in sums if label in shown]:
        notes.append(say("note.input_sums", view.lang, labels=joined(sums, view.lang)))
    notes += [say("note.all_years", view.lang)] * (is_timeless and bool(rows))
    columns = ("quantity", *array.dimensions, "year", "value", "unit", "basis", "filled")
    table = Table(columns, rows, title, notes, lang=view.lang)
    return replace(table.only(*(each for each in columns if each != ROW_UNIT)), notes=notes)
