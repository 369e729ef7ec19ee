"""An import: the state that a table asks for, and a summary of how it was understood."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ledger.intake.change_files.definition_fields import quantity_name
from ledger.intake.declarations import (
    additive,
    known_labels,
    reported_labels,
    source_named,
    with_renames,
)
from ledger.intake.layouts.headings import dimension_name
from ledger.intake.options import ImportOptions
from ledger.intake.subtotals import doubts, indented_parents
from ledger.intake.tables import Table, read_table
from ledger.inventory import Inventory
from ledger.state import State
from ledger.writing.recording import Proposal, Why
from methods.accounts.entries import PARTY, separates
from methods.categories import natural
from methods.definitions import Category, Cells, Dimension, Quantity, Row, labels_of
from methods.periods import by_year, named_years, overwrite, spans, width
from methods.potentials import gwp_set
from methods.problems import Invalid, Problem, counted, listed, located, quoted
from methods.series import split_key
from methods.units import parse_unit
from methods.values import same, value_of

_PLAIN = Category()


@dataclass
class _Tally:
    added: int = 0
    changed: int = 0
    removed: int = 0


def propose(path: Path, now: Inventory, options: ImportOptions, why: Why) -> Proposal:
    with located(str(path)):
        if options.into:
            options = options.model_copy(update={"into": quantity_name(options.into)})
        state = with_renames(now.state, options.rename)
        table = read_table(path, state, options)
        if not any(found.rows for found in table.assembler.subjects.values()):
            raise Invalid("it holds no values", "Check the file, and --sheet, --range and --only")
        tally, years = _Tally(), table.assembler.covered()
        state = _with_quantities(state, table, options, years, tally)
        if not options.into:
            state = _with_declarations(
                _with_reported(state, table, options, years, tally), table, options
            )
        elif options.totals:
            declared = additive(known_labels(state), (), options.totals)
            state = replace(state, dimensions={**state.dimensions, **declared})
    notes = list(_summary(table, now, state, tally, options))
    return Proposal(state, why, notes, files=[table.file], locations=table.locations())


def _merged(
    old: Cells,
    new: Cells,
    in_scope: Callable[[str], bool],
    years: Collection[str],
    options: ImportOptions,
    tally: _Tally,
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
    state: State, table: Table, options: ImportOptions, years: set[str], tally: _Tally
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
    return replace(state, quantities={**state.quantities, **table.targets.quantities}, cells=cells)


def _quantity_scope(
    quantity: Quantity, new: Cells, options: ImportOptions
) -> Callable[[str], bool]:
    """A table speaks for its parties, and only for the labels that options pin it to."""
    pinned = {PARTY, *(name.casefold() for name in (*options.labels, *options.only))}
    positions = [index for index, name in enumerate(quantity.dimensions) if name in pinned]
    covered = {tuple(labels_of(key)[index] for index in positions) for key in new}
    return lambda key: tuple(labels_of(key)[index] for index in positions) in covered


def _with_reported(
    state: State, table: Table, options: ImportOptions, years: set[str], tally: _Tally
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
    for written, category in table.reading.categories.items():
        if (
            category != _PLAIN
            and (held := categories.get(source := table.targets.source(written), _PLAIN))
            != category
        ):
            said = category.model_dump(exclude_defaults=True) | {"name": held.name | category.name}
            categories[source] = held.model_copy(update=said)
    for child, parent in indented_parents(table.reported(), table.indents()).items():
        categories[child] = categories.get(child, _PLAIN).model_copy(update={"parent": parent})
    for standing, named_so in (("memo", options.memo), ("part", options.parts)):
        for source in (source_named(state, name) for name in named_so):
            held = categories.get(source, _PLAIN)
            categories[source] = held.model_copy(update={"standing": standing})
    dimensions = table.reading.dimensions | dict(state.dimensions)
    # A dimension that was declared to add up may have gained a total since.
    summed = [name for name, each in dimensions.items() if each == Dimension()]
    if summed or options.adds_up or options.totals:
        labels = reported_labels(state)
        named = {dimension_name(name) for name in options.totals}
        adding = [name for name in summed if name in labels and name not in named]
        dimensions |= additive(labels, [*adding, *options.adds_up], options.totals)
    gwp = gwp_set(options.gwp) if options.gwp else table.reading.gwp or state.gwp
    return replace(state, categories=categories, dimensions=dimensions, gwp=gwp)


def _summary(
    table: Table, now: Inventory, state: State, tally: _Tally, options: ImportOptions
) -> Iterator[str]:
    reading, subjects = table.reading, table.assembler.subjects
    yield f"Read {table.file.name}: {'; '.join([reading.layout, table.kind, *reading.understood])}."
    rows = [row for found in subjects.values() for row in found.rows.values()]
    periods = set[str]().union(*rows)
    years = named_years(periods)
    yield (
        f"  {counted(sum(map(len, rows)), 'cell')} in {len(rows):,} "
        f"series; years {spans(years) or 'all'}."
    )
    heads = [split_key(key) for key in table.reported()]
    for noun, position in (("Sources", 0), ("Gases", 1), ("Units", 2)) if heads else ():
        names = list(dict.fromkeys(head[position] for head in heads))
        yield f"  {noun} ({len(names):,}): {listed(names)}."
    pairs = dict.fromkeys(
        pair for labels in dict.fromkeys(head[3] for head in heads) for pair in labels
    )
    for name, count in Counter(name for name, _ in pairs).items():
        yield (
            f"  Dimension {name} ({count:,}): "
            f"{listed((label for each, label in pairs if each == name), 5)}."
        )
    for name, quantity in table.targets.quantities.items():
        yield f"  Quantity {name} in {quantity.unit}, by {listed((*quantity.dimensions, 'year'))}."
    sources = sorted({head[0] for head in heads}, key=natural)
    aside = [each for each in sources if state.categories.get(each, _PLAIN).standing != "part"]
    if aside:
        yield (f"  Kept out of sums, as totals or memo items: {listed(aside, 12)}.")
    if nested := dict.fromkeys(indented_parents(table.reported(), table.indents()).values()):
        yield f"  Totals of the rows indented under them: {listed(nested)}."
    for old, new in sorted(table.assembler.converted):
        yield f"  Converted from {old} to {new}, the unit that the series has."
    if state.gwp != now.state.gwp:
        yield (
            f"  GWP set {state.gwp}, "
            f"{'as given' if options.gwp else 'as the figures of the file show'}."
        )
    if omissions := reading.omissions():
        more = f"; and {len(omissions) - 12:,} more" if omissions[12:] else ""
        yield f"  Left out: {'; '.join(omissions[:12])}{more}."
    if now.declared_years is not None and (beyond := set(years) - set(now.declared_years)):
        yield (
            f"  Years {spans(beyond)} are kept, but lie outside the submission's and are not shown."
        )
    if heads and now.state.reported:
        was, has = set(reported_labels(now.state)), {name for name, _ in pairs}
        if was != has:
            yield (
                "  The ledger's series have the dimensions "
                f"{listed(sorted(was)) or 'none'} and the file's have "
                f"{listed(sorted(has)) or 'none'}. If they are "
                "meant to match, use --column or --label."
            )
    for unit in dict.fromkeys(head[2] for head in heads):
        problems: list[Problem] = []
        with located(unit, problems):
            if doubt := parse_unit(unit).doubt():
                raise doubt
        yield from (f"  Warning: {each.cause}, so it converts to no other." for each in problems)
    tree = Inventory(now.name, state, None).tree
    yield from (
        f"  Warning: {each}."
        for each in doubts(table.reported(), tree, table.indents(), reading.layout == "table")
    )
    kept = (
        " (--partial removes nothing)"
        if options.remove == "nothing"
        else " as no longer in the file"
    )
    yield f"  {tally.added:,} added, {tally.changed:,} changed, {tally.removed:,} removed{kept}."
