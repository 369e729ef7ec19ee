"""Adding series up without counting anything twice."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple, cast

from methods.categories import Tree
from methods.definitions import Dimension
from methods.series import Pairs, Series, as_text
from methods.values import ONE, ZERO, Value, read_number, scaled, total, value_of

PARTY = "party"


class Term(NamedTuple):
    """What a series gives to a sum: its cells that count, and the factor to the sum's unit."""

    series: Series
    factor: Decimal
    cells: Mapping[str, str | Value]

    def value(self, year: str) -> Value | None:
        cell = self.cells.get(year)
        return None if cell is None else scaled(value_of(cell), self.factor)


def unsummable(series: Iterable[Series], declared: Mapping[str, Dimension]) -> list[str]:
    """The dimensions of imported series that are not known to add up."""
    names = {name for labels in {s.labels for s in series if not s.computed} for name, _ in labels}
    return sorted(name for name in names if name not in declared or declared[name].kind != "adds")


def separates(name: str, declared: Mapping[str, Dimension]) -> bool:
    """Whether each label of a dimension is an inventory with a total of its own."""
    return name == PARTY or (name in declared and declared[name].kind == "separates")


def counted(
    terms: Sequence[Term],
    tree: Tree,
    declared: Mapping[str, Dimension],
    chosen: Collection[str] = (),
) -> list[Term]:
    """The terms of a sum across sources, cut to the cells that count.

    A parent stands for its children wherever it has a number. Memo items stay out unless
    they are `chosen`, and a national total counts only in years that have no parts.
    """
    inventories: dict[Pairs, list[Term]] = defaultdict(list)
    contexts = _contexts((term.series for term in terms), declared)
    for term in without_covered_labels(terms, declared):
        inventories[contexts[term.series.labels]].append(term)
    return [term for own in inventories.values() for term in _counted(own, tree, chosen)]


def _contexts(series: Iterable[Series], declared: Mapping[str, Dimension]) -> dict[Pairs, Pairs]:
    """For each set of labels, those that say which inventory it belongs to."""
    return {
        labels: tuple(pair for pair in labels if separates(pair[0], declared))
        for labels in {each.labels for each in series}
    }


def _counted(terms: Sequence[Term], tree: Tree, chosen: Collection[str]) -> list[Term]:
    parts, wholes = [], []
    for term in terms:
        standing = tree.category(term.series.source).standing
        if standing == "total":
            wholes.append(term)
        elif standing == "part" or term.series.source in chosen:
            parts.append(term)
    parents = {above for term in parts for above in tree.ancestors(term.series.source)}
    numbered: dict[str, set[str]] = defaultdict(set)
    for term in parts:
        if term.series.source in parents:
            numbered[term.series.source].update(_numbered(term))
    if numbered:
        parts = [
            _except(term, *[numbered[above] for above in tree.ancestors(term.series.source)])
            for term in parts
        ]
    if wholes:
        covered = set().union(*(term.cells for term in parts))
        first = min(term.series.source for term in wholes)
        parts += [_except(term, covered) for term in wholes if term.series.source == first]
    return [term for term in parts if term.cells]


def undeclared(series: Sequence[Series], declared: Mapping[str, Dimension]) -> list[str]:
    """The dimensions that stand in the way of any total."""
    pairs = {pair for labels in {each.labels for each in series} for pair in labels}
    names = [name for name, _ in pairs]
    doubtful = (name for name in unsummable(series, declared) if not separates(name, declared))
    return [name for name in doubtful if names.count(name) > 1]


def condensed(
    series: Sequence[Series], tree: Tree, declared: Mapping[str, Dimension]
) -> list[Series]:
    """One series for each inventory and gas that is in one unit. The others stay as they are."""
    if undeclared(series, declared):
        shapes = {(each.labels, each.computed): each for each in series}
        return [each._replace(cells={}) for each in shapes.values()]
    groups: dict[tuple[str, Pairs], list[Series]] = defaultdict(list)
    contexts = _contexts(series, declared)
    for each in series:
        groups[each.gas, contexts[each.labels]].append(each)
    found = []
    for (gas, labels), own in groups.items():
        if len({each.unit for each in own}) == 1:
            cells = add(counted([Term(each, ONE, each.cells) for each in own], tree, declared))
            computed = all(each.computed for each in own)
            own = [Series("", gas, own[0].unit, labels, cells, computed=computed)]
        found += [each._replace(cells=as_text(each.cells)) for each in own]
    return sorted(found, key=lambda each: each.computed)


def without_covered_labels(terms: Sequence[Term], declared: Mapping[str, Dimension]) -> list[Term]:
    """A label declared as its dimension's total stands for the others wherever it has a number."""
    result = list(terms)
    for name, dimension in declared.items():
        if not dimension.total:
            continue
        whole = (name, dimension.total.casefold())
        wholes: dict[object, set[str]] = {}
        places = []
        for term in result:
            labels = term.series.labels
            place = (term.series.source, tuple(pair for pair in labels if pair[0] != name))
            is_whole = any((key, label.casefold()) == whole for key, label in labels)
            places.append(None if is_whole else place)
            if is_whole:
                wholes[place] = _numbered(term)
        result = [
            _except(term, wholes[place]) if place in wholes else term
            for term, place in zip(result, places, strict=True)
        ]
    return result


def _numbered(term: Term) -> set[str]:
    return {
        year
        for year, cell in term.cells.items()
        if (cell[0] <= "9" if isinstance(cell, str) else isinstance(cell, Decimal))
    }


def _except(term: Term, *years: set[str]) -> Term:
    if not any(years):
        return term
    left = set(term.cells).difference(*years)
    return Term(term.series, term.factor, {year: term.cells[year] for year in sorted(left)})


def add(terms: Sequence[Term]) -> Mapping[str, str | Value]:
    """The total of the terms in each year."""
    if len(terms) == 1 and terms[0].factor == ONE:
        return terms[0].cells
    alike: dict[tuple[Decimal, tuple[str, ...]], list[Iterable[str | Value]]] = defaultdict(list)
    for term in terms:
        alike[term.factor, tuple(term.cells)].append(term.cells.values())
    columns: dict[str, list[Value]] = defaultdict(list)
    for (factor, years), rows in alike.items():
        for year, column in zip(years, zip(*rows, strict=True), strict=True):
            columns[year].append(scaled(_column_total(column), factor))
    return {year: total(values) for year, values in columns.items()}


def _column_total(column: tuple[str | Value, ...]) -> Value:
    try:
        return sum(map(read_number, cast(tuple[str, ...], column)), ZERO)
    except (InvalidOperation, TypeError):
        return total(map(value_of, column))
