"""Hidden rows of quantities: what else goes with them, and what they do to computed figures."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from ledger.inventory import Inventory
from ledger.publishing.marks import RowName
from ledger.state import State
from methods import implied
from methods.categories import is_under
from methods.definitions import CATEGORY, Quantity, Row, labels_of
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import (
    definition,
    downstream,
    formulas,
    reads_other_years,
    upstream,
)
from methods.formulas.parsing import Subject
from methods.formulas.total_labels import total_labels
from methods.periods import period_for
from methods.problems import Refusal
from methods.series import Series, computed_series
from methods.values import ZERO, Fault, amount, is_number, text_of, value_of

# One hidden value: its row, its period and its size.
Unknown = tuple[str, str, str, Decimal]
_NUDGE = 1 + Decimal(1) / 1024


def blanked(row: Row) -> Row:
    return {period: "C" if is_number(text) else text for period, text in row.items()}


def without(state: State, rows: Collection[RowName]) -> State:
    """The state with C in those rows, which then spreads through every formula."""
    cells = dict(state.cells)
    for name in {name for name, _ in rows}.intersection(cells):
        keys = [key for key in cells[name] if (name, key) in rows]
        cells[name] = {**cells[name], **{key: blanked(cells[name][key]) for key in keys}}
    return replace(state, cells=cells, pools={"": ()})


def going_with(state: State, rows: Collection[RowName]) -> Iterator[RowName]:
    """Rows from which hidden ones follow by a sum, and those that follow from them."""
    named = {name for name, _ in rows}.intersection(state.quantities)
    for name in named:
        quantity = state.quantities[name]
        sums = {
            (k, v.casefold())
            for k, v in total_labels(quantity.dimensions, state.dimensions).items()
        }
        sums |= {(k, each.casefold()) for k, own in quantity.subtotals.items() for each in own}
        for key in state.cells[name]:
            pairs = zip(quantity.dimensions, map(str.casefold, labels_of(key)), strict=True)
            if quantity.shares or not sums.isdisjoint(pairs):
                yield name, key
    for subject in downstream(state, [Subject("quantity", name) for name in sorted(named)]):
        found = definition(state, subject)
        if isinstance(found, Quantity) and not found.formula and formulas(found):
            behind = {each.name for each in upstream(state, [subject])[1:]}
            yield from ((subject.name, key) for key in state.cells[subject.name] if behind & named)


def activity_beside(state: State, sources: Collection[str]) -> Iterator[RowName]:
    """The imported activity data of some sources, and of all above and under them."""
    codes = {each.partition(" / ")[0] for each in sources}
    for name in implied.QUANTITIES if codes else ():
        if (quantity := state.quantities.get(name)) and CATEGORY in quantity.dimensions:
            for key in state.cells[name]:
                own = labels_of(key)[quantity.dimensions.index(CATEGORY)].partition(" / ")[0]
                if any(is_under(own, code) or is_under(code, own) for code in codes):
                    yield name, key


def rows_behind(state: State, series: Series, *, factors: bool = False) -> list[RowName]:
    """The activity data of a computed series, or its factors if it has none."""
    labels, found = series.all_labels, dict[bool, list[RowName]]()
    for subject in upstream(state, [Subject("source", series.source)]):
        quantity = state.quantities.get(subject.name) if subject.kind == "quantity" else None
        for key in state.cells[subject.name] if quantity and not quantity.gives else ():
            assert quantity
            pairs = zip(quantity.dimensions, labels_of(key), strict=True)
            if all(labels.get(name, label) == label for name, label in pairs):
                found.setdefault(quantity.role == "factor", []).append((subject.name, key))
    return found.get(factors) or found.get(True, [])


def size_in(state: State, name: str, key: str, year: str) -> Decimal:
    row = state.cells[name][key]
    return amount(value_of(row[period])) if (period := period_for(row, year)) else ZERO


def effects(side: Inventory, name: str, key: str) -> Iterator[tuple[Unknown, str, str, Decimal]]:
    """For each value of a row: the unknown that it is, and how far it moves a series in a year."""
    state, subject = side.state, Subject("quantity", name)
    row = {p: text for p, text in state.cells.get(name, {}).get(key, {}).items() if is_number(text)}
    sources = [each for each in downstream(state, [subject]) if each.kind == "source"]
    is_local = not any(_mixes_years(state, each) for each in sources)
    for periods in [list(row)] if is_local else [[each] for each in row]:
        nudged = {p: text_of(amount(value_of(row[p])) * _NUDGE) for p in periods}
        own = {**state.cells[name], key: {**state.cells[name][key], **nudged}} if row else {}
        calculator = Calculator(replace(state, cells={**state.cells, name: own}))
        for source in sources if row else ():
            for series, year, size in _moves(side, calculator, source):
                period = period_for(row, year) if is_local else periods[0]
                if period:
                    yield (name, key, period, amount(value_of(row[period]))), series, year, size


def _mixes_years(state: State, source: Subject) -> bool:
    behind = [definition(state, each) for each in upstream(state, [source])]
    if any(isinstance(each, Quantity) and each.fill for each in behind):
        return True
    texts = (text for each in behind for text in formulas(each))
    return reads_other_years(state, source) or any("year" in text for text in texts)


def _moves(
    side: Inventory, other: Calculator, source: Subject
) -> Iterator[tuple[str, str, Decimal]]:
    """A figure that can no longer be computed has moved by all of itself."""
    with suppress(Refusal):
        before = side.computed([source.name])
        array = other.value(source, side.years)
        rows = {
            k: {y: ZERO if isinstance(c, Fault) else c for y, c in r.items()}
            for k, r in array.rows.items()
        }
        found = computed_series(
            source.name, side.state.sources[source.name], replace(array, rows=rows)
        )
        after: Mapping[str, Series] = {each.key: each for each in found}
        for each in before:
            for year in each.cells if each.key in after else ():
                was = amount(each.value(year))
                if was and (size := amount(after[each.key].value(year)) - was):
                    yield each.key, year, size
