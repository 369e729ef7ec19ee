"""Adding terms up, year by year."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from methods.accounts.entries import ByYear, Term
from methods.units.conversions import gas_conversion
from methods.units.potentials import GwpSet
from methods.values import (
    ONE,
    WITHHELD,
    ZERO,
    Value,
    is_number,
    read_number,
    scaled,
    total,
    value_of,
)

# The cells in which two rows differ: by year, the old value and the new, or None for none.
Revised = Mapping[str, tuple[Value | None, Value | None]]
# So many rows stay in the processor's cache while they are added, which is three times as quick.
_BATCH = 100


def term_in(term: Term, unit: str, gwp: GwpSet) -> Term | None:
    """A term that is in its entry's unit, in another."""
    entry = term.entry
    if entry.series.unit == unit:
        return term
    factor = gas_conversion(entry.gas, entry.unit, unit, gwp)
    return None if factor is None else term.times(factor)


def converted(terms: Iterable[Term], unit: str, gwp: GwpSet) -> list[Term]:
    """Those terms, each in its entry's unit, that convert to another."""
    return [own for term in terms if (own := term_in(term, unit, gwp))]


def add(terms: Sequence[Term], years: Collection[str] | None = None) -> ByYear:
    """The total of the terms in each year, or at least in some."""
    if any([term.entry.series.pools for term in terms]):  # noqa: C419 (a list is quicker)
        return {**_added(terms, years), **dict.fromkeys(_withheld_years(terms), WITHHELD)}
    return _added(terms, years)


def _withheld_years(terms: Sequence[Term]) -> set[str]:
    """Those in which a sum has a hidden figure, but not the pool that stands for it."""
    pools = {each.series.name: each.cells for each in terms if each.series.is_pool}
    return {
        year
        for term in terms
        for name in term.series.pools
        for year, cell in term.cells.items()
        if cell in ("C", WITHHELD) and not is_number(pools.get(name, {}).get(year))
    }


def _added(terms: Sequence[Term], wanted: Collection[str] | None) -> ByYear:
    if len(terms) == 1 and terms[0].factor == ONE:
        return terms[0].cells
    subtotals: dict[str, list[Value]] = defaultdict(list)
    for factor, batch in _batches(terms):
        for year, values in _columns([terms[index].cells for index in batch], wanted):
            subtotals[year].append(_total(values, factor))
    return _totals(subtotals)


def add_revised(
    old: Sequence[Term],
    new: Sequence[Term],
    revised: Sequence[Revised],
    years: Collection[str] | None,
) -> tuple[ByYear, ByYear]:
    """Two sums of the same terms, in some years. The old is the new, but for the revised cells.

    Reading a stored number takes longer than adding it, so a cell that both have is read once.
    """
    if len(new) == 1 or any(map(_came_or_went, revised)):
        return add(old, years), add(new, years)
    before, after = defaultdict[str, list[Value]](list), defaultdict[str, list[Value]](list)
    for factor, batch in _batches(new):
        earlier: dict[str, list[tuple[int, Any]]] = defaultdict(list)
        for position, index in enumerate(batch):
            for year, (previous, _) in revised[index].items():
                earlier[year].append((position, previous))
        for year, values in _columns([new[index].cells for index in batch], years):
            after[year].append(_total(values, factor))
            for position, previous in earlier[year]:
                values[position] = previous
            before[year].append(_total(values, factor))
    return _totals(before), _totals(after)


def _came_or_went(revised: Revised) -> bool:
    """Whether a year has a cell on one side only."""
    for previous, latest in revised.values():  # noqa: SIM110 (a loop is quicker)
        if previous is None or latest is None:
            return True
    return False


def _batches(terms: Sequence[Term]) -> Iterator[tuple[Decimal, list[int]]]:
    """The indexes of terms that have the same factor and the same years, some at a time."""
    alike: dict[tuple[Decimal, tuple[str, ...]], list[int]] = defaultdict(list)
    for index, term in enumerate(terms):
        alike[term.factor, tuple(term.cells)].append(index)
    for (factor, _), indexes in alike.items():
        for start in range(0, len(indexes), _BATCH):
            yield factor, indexes[start : start + _BATCH]


def _columns(
    rows: list[ByYear], wanted: Collection[str] | None
) -> Iterator[tuple[str, list[Value]]]:
    """The values of each year, of rows that have the same years."""
    columns = zip(*[row.values() for row in rows], strict=True)
    for year, column in zip(rows[0], columns, strict=True):
        if wanted is None or year in wanted:
            yield year, _values(column)


def _values(column: tuple[Any, ...]) -> list[Value]:
    if type(column[0]) is not str and str not in set(map(type, column)):
        return list(column)
    try:
        return list(map(read_number, column))
    except (InvalidOperation, TypeError):
        return list(map(value_of, column))


def _total(values: list[Any], factor: Decimal) -> Value:
    try:
        whole: Value = sum(values, ZERO)
    except TypeError:  # Some are notation keys.
        whole = total(values)
    return whole if factor is ONE else scaled(whole, factor)


def _totals(subtotals: Mapping[str, list[Value]]) -> ByYear:
    return {year: total(own) if len(own) > 1 else own[0] for year, own in subtotals.items()}


def numbers(terms: Sequence[Term]) -> dict[str, Decimal]:
    """The total of the terms, in the years in which it is a number."""
    return only_numbers(add(terms))


def only_numbers(cells: ByYear) -> dict[str, Decimal]:
    values = {year: value_of(cell) for year, cell in cells.items()}
    return {year: value for year, value in values.items() if isinstance(value, Decimal)}


def without_members(terms: list[Term], unions: frozenset[tuple[str, str]]) -> list[Term]:
    """In a sum over inventories, a union stands for its members wherever it has a number."""
    for union in unions:
        years = set[str]().union(*(t.numbered for t in terms if union in t.entry.context))
        terms = [term if union in term.entry.context else term.without(years) for term in terms]
        terms = [term for term in terms if term.cells]
    return terms
