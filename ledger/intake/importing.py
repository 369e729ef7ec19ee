"""An import: the state that a table asks for."""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from ledger.intake.change_files.definition_fields import quantity_name
from ledger.intake.layouts.headings import dimension_name
from ledger.intake.options import ImportOptions
from ledger.intake.proposal.companions import with_statements, without_stale_activity
from ledger.intake.proposal.confidential import marked_by_option
from ledger.intake.proposal.declarations import (
    additive,
    known_labels,
    moved_codes,
    refuse_other_totals,
    reported_labels,
    source_named,
    with_renames,
)
from ledger.intake.proposal.summary import Tally, summary
from ledger.intake.tables import Table, read_table
from ledger.intake.text.cleaning import clean
from ledger.inventory import Inventory
from ledger.state import State
from ledger.writing.recording import Proposal, Why
from methods.accounts.entries import PARTY, separates
from methods.categories import identity
from methods.definitions import Category, Cells, Dimension, Quantity, Row, labels_of
from methods.periods import by_year, overwrite, width
from methods.problems import Invalid, located, quoted
from methods.series import source_of, split_key
from methods.units.conversions import parse_unit
from methods.units.potentials import gwp_set
from methods.values import same, value_of

_PLAIN = Category()


def propose(path: Path, now: Inventory, options: ImportOptions, why: Why) -> Proposal:
    with located(str(path)):
        if options.into:
            options = options.model_copy(update={"into": quantity_name(options.into)})
        state, table = _renamed_and_read(path, now.state, options)
        if not any(found.rows for found in table.assembler.subjects.values()):
            raise Invalid("it holds no values", "Check the file, and --sheet, --range and --only")
        tally, years = Tally(), table.assembler.covered()
        state = _with_quantities(state, table, options, years, tally)
        if not options.into:
            state = _with_declarations(
                _with_reported(state, table, options, years, tally), table, options
            )
            state = with_statements(state, table, options, years)
            state = without_stale_activity(now.state, state, table)
        elif totals := table.proof.labels.totals | options.totals:
            declared = additive(known_labels(state), (), totals)
            state = replace(state, dimensions={**state.dimensions, **declared})
        state = marked_by_option(state, options.confidential, options.into)
    notes = list(summary(table, now, state, tally, options))
    reasons = table.reasons.by_cell(table.assembler) if options.reason_column else {}
    places = table.locations()
    return Proposal(state, why, notes, files=table.files, locations=places, cell_reasons=reasons)


def _renamed_and_read(path: Path, state: State, options: ImportOptions) -> tuple[State, Table]:
    """A source takes its new id, and so do the codes under it that the file has moved with it."""
    sources = set(map(identity, state.source_ids())) if options.rename else set()
    labels = (
        {each.casefold() for own in known_labels(state).values() for each in own}
        if options.rename
        else set()
    )
    of_labels = {
        old: new
        for old, new in options.rename.items()
        if clean(old).casefold() in labels and (options.into or identity(clean(old)) not in sources)
    }
    of_sources = {old: new for old, new in options.rename.items() if old not in of_labels}
    options = options.model_copy(update={"rename": of_labels})
    renamed = with_renames(state, of_sources)
    table = read_table(path, renamed, options)
    present = (
        {identity(source_of(key)): source_of(key) for key in table.reported()} if of_sources else {}
    )
    if following := moved_codes(renamed, of_sources, present):
        renamed = with_renames(state, following | of_sources)
        table = read_table(path, renamed, options)
    return renamed, table


def _merged(
    old: Cells,
    new: Cells,
    in_scope: Callable[[str], bool],
    years: Collection[str],
    options: ImportOptions,
    tally: Tally,
) -> dict[str, Row]:
    """The old cells under the new. The same amount in other digits is no change."""
    result = dict(old.items())
    for key in old:
        if options.remove == "all" or (options.remove == "covered" and in_scope(key)):
            gone = old[key].keys() - new.get(key, {}).keys()
            gone = gone if options.remove == "all" else gone.intersection(years)
            if gone:
                tally.removed += len(gone)
                result[key] = {
                    period: text for period, text in old[key].items() if period not in gone
                }
    for key, row in new.items():
        held = result.get(key)
        if not held:
            result[key] = row
            tally.added += len(row)
        elif held != row:
            ranged = any(map(width, [*held, *row])) if options.into else False
            current = (
                {**held, **by_year(held, tuple(p for p in row if not width(p)))} if ranged else held
            )
            differing = {
                period: text
                for period, text in row.items()
                if (was := current.get(period)) != text
                and not (was and same(value_of(was), value_of(text)))
            }
            tally.changed += (changed := len(differing.keys() & current.keys()))
            tally.added += len(differing) - changed
            result[key] = overwrite(held, differing) if ranged else {**held, **differing}
    return {key: row for key, row in result.items() if row}


def _with_quantities(
    state: State, table: Table, options: ImportOptions, years: set[str], tally: Tally
) -> State:
    cells = dict(state.cells)
    for name, quantity in table.targets.quantities.items():
        if quantity.gives:
            raise Invalid(f"{name} holds labels, not numbers", "Change it in a change file")
        parse_unit(quantity.unit)
        new = table.assembler.subjects[name].rows
        cells[name] = _merged(
            cells.get(name, {}), new, _quantity_scope(quantity, new, options), years, options, tally
        )
    quantities = {**state.quantities, **table.targets.quantities}
    if options.into in quantities:
        quantities[options.into] = table.proof.labels.marking(quantities[options.into])
    return replace(state, quantities=quantities, cells=cells)


def _quantity_scope(
    quantity: Quantity, new: Cells, options: ImportOptions
) -> Callable[[str], bool]:
    """A table speaks for its parties, and only for the labels that options pin it to."""
    if {dimension_name(name) for name in options.only} - set(quantity.dimensions):
        return lambda key: (
            key in new
        )  # The rows that were not chosen cannot be told from lost ones.
    pinned = {PARTY, *(name.casefold() for name in (*options.labels, *options.only))}
    positions = [index for index, name in enumerate(quantity.dimensions) if name in pinned]
    covered = {tuple(labels_of(key)[index] for index in positions) for key in new}
    return lambda key: tuple(labels_of(key)[index] for index in positions) in covered


def _with_reported(
    state: State, table: Table, options: ImportOptions, years: set[str], tally: Tally
) -> State:
    new = table.reported()
    declared = table.reading.dimensions | dict(state.dimensions)
    pinned = {name.casefold() for name in (*options.labels, *options.only)} | (
        {"source"} if options.source else set()
    )

    def context(key: str) -> tuple[object, ...]:
        source, _, unit, labels = split_key(key)
        pairs = (("source", source), ("unit", unit), *labels)
        return tuple(pair for pair in pairs if pair[0] in pinned or separates(pair[0], declared))

    if not state.reported:
        return replace(state, reported=_merged({}, new, bool, years, options, tally))
    contexts, gases = set(map(context, new)), {key.split("\t", 2)[1] for key in new}
    reported = _merged(
        state.reported,
        new,
        lambda key: key.split("\t", 2)[1] in gases and context(key) in contexts,
        years,
        options,
        tally,
    )
    if reported.keys() - state.reported.keys():
        units: dict[object, str] = {}
        for source, gas, unit, labels in map(split_key, reported):
            if (other := units.setdefault((source, gas, labels), unit)) != unit:
                cause = (
                    f"{source} {gas} would be partly in {quoted(other)} "
                    f"and partly in {quoted(unit)}"
                )
                raise Invalid(cause, "Import all its years in one unit, without --partial")
    return replace(state, reported=reported)


def _with_declarations(state: State, table: Table, options: ImportOptions) -> State:
    """What the file says is added to what was declared; silence withdraws nothing."""
    categories = dict(state.categories)
    for source, category in table.proof.sources.categories.items():
        if category != categories.get(source, _PLAIN):
            categories[source] = category
    for standing, named_so in (("memo", options.memo), ("part", options.parts)):
        for source in (source_named(state, name) for name in named_so):
            held = categories.get(source, _PLAIN)
            categories[source] = held.model_copy(update={"standing": standing})
    dimensions = table.reading.dimensions | dict(state.dimensions)
    for name, dimension in table.reading.dimensions.items():
        if dimension.total and dimensions[name].total not in ("", dimension.total):
            own, other = quoted(dimension.total), quoted(dimensions[name].total)
            cause = f"its total of {name} is {own}, but the ledger's is {other}"
            raise Invalid(cause, "Import it into a submission of its own")
        dimensions[name] = dimension if dimension.total else dimensions[name]
    # A dimension that was declared to add up may have gained a total since.
    summed = [name for name, each in dimensions.items() if each == Dimension()]
    if summed or options.adds_up or options.totals:
        labels = reported_labels(state)
        named = {dimension_name(name) for name in options.totals}
        adding = [name for name in summed if name in labels and name not in named]
        dimensions |= additive(labels, [*adding, *options.adds_up], options.totals)
    refuse_other_totals(state, dimensions, options.totals)
    gwp = gwp_set(options.gwp) if options.gwp else table.reading.gwp or state.gwp
    return replace(state, categories=categories, dimensions=dimensions, gwp=gwp)
