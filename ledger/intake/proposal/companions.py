"""What goes with imported figures, their activity data and statements, when the figures change."""

from dataclasses import replace

from ledger.differences import changed
from ledger.intake.options import ImportOptions
from ledger.intake.tables import Table
from ledger.state import State
from methods.accounts.entries import PARTY
from methods.definitions import Row
from methods.formulas.dependencies import downstream
from methods.formulas.parsing import Subject
from methods.implied import QUANTITIES, Activities
from methods.problems import counted
from methods.series import Series, split_key
from methods.statements import FORM


def with_statements(state: State, table: Table, options: ImportOptions, years: set[str]) -> State:
    """A file replaces all that was said of the parties, gases and years that it covers."""
    new = table.stated.rows
    if not (new or state.stated):
        return state
    heads = list(map(split_key, table.reported()))
    parties = {dict(labels).get(PARTY) for *_, labels in heads}
    gases = {gas for _, gas, _, _ in heads}
    stated: dict[str, Row] = {}
    for key, row in state.stated.items() if options.remove != "all" else ():
        _, gas, kind, labels = split_key(key)
        is_covered = dict(labels).get(PARTY) in parties and (new or gas in gases or kind == FORM)
        if is_covered and options.remove == "covered":
            row = {year: text for year, text in row.items() if year not in years}
        stated[key] = row
    for key, row in new.items():
        stated[key] = {**stated.get(key, {}), **row}
    return replace(state, stated={key: row for key, row in stated.items() if row})


def without_stale_activity(before: State, state: State, table: Table) -> State:
    """A file without activity data leaves those of the figures that it revises unknown.

    Kept, they would put the whole revision down to the implied factor.
    """
    if not table.targets.quantities.keys().isdisjoint(QUANTITIES):
        return state
    if not (activities := Activities(state)):
        return state
    held = [Subject("quantity", name) for name in QUANTITIES if name in state.quantities]
    spare = {each.name for each in held if downstream(state, [each]) == [each]}
    cells = {name: dict(state.cells[name].items()) for name in spare}
    count = 0
    for key, old, new in changed(before.reported, state.reported):
        revised = {year for year, _, _ in changed(old or {}, new or {})}
        for activity in activities.all_of(Series(*split_key(key), {})):
            row = cells.get(activity.quantity, {}).get(activity.key, {})
            if gone := revised.intersection(row):
                count += len(gone)
                cells[activity.quantity][activity.key] = {y: row[y] for y in row if y not in gone}
    if not count:
        return state
    table.reading.remarks.append(
        f"It has no activity data, so {counted(count, 'value')} of the figures that it revises "
        "are removed"
    )
    kept = {name: {key: row for key, row in own.items() if row} for name, own in cells.items()}
    return replace(state, cells={**state.cells, **kept})
