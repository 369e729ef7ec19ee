"""A series as it is entered in the accounts, and adding entries up."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from functools import cache, lru_cache
from typing import Any, NamedTuple

from methods.categories import ALL_BUT_LAND, EVERYTHING, Path, Placed, Tree
from methods.definitions import GAS, Category, Dimension, Pairs, Standing
from methods.series import Series
from methods.units.conversions import is_equivalent
from methods.units.gases import ALL_GASES, baskets, components, plain_gas, weighted_by
from methods.values import (
    ONE,
    WITHHELD,
    ZERO,
    Value,
    is_number,
    read_number,
    revised_years,
    scaled,
    total,
    value_of,
)

PARTY = "party"
ByYear = Mapping[str, str | Value]
_NOTHING: frozenset[str] = frozenset()


def separates(name: str, declared: Mapping[str, Dimension]) -> bool:
    """Whether each label of a dimension is an inventory with a total of its own."""
    return name == PARTY or (name in declared and declared[name].kind == "separates")


def with_own_totals(
    shared: Mapping[str, Dimension], own: Mapping[str, Dimension]
) -> dict[str, Dimension]:
    """What several submissions declare holds for each, but each keeps its own total labels."""
    return {**shared, **{name: each for name, each in own.items() if each.total}}


@dataclass(frozen=True)
class Rules:
    """How series add up.

    `unsummed` are the imported dimensions that are not known to add up, and `doubtful` those of
    them that stand in the way of any total. Where there is only one party, that is the `home` of
    series that name none.
    """

    declared: Mapping[str, Dimension]
    gwp: str = ""
    unsummed: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()
    home: Pairs = ()

    @classmethod
    def of(cls, series: Iterable[Series], declared: Mapping[str, Dimension], gwp: str) -> "Rules":
        labels: dict[str, set[str]] = defaultdict(set)
        imported: set[str] = set()
        for pairs, computed in {(each.labels, each.computed or each.is_pool) for each in series}:
            for name, label in pairs:
                labels[name].add(label)
                imported.update(() if computed else [name])
        adding = {name for name, dimension in declared.items() if dimension.kind == "adds"}
        unsummed = tuple(sorted(imported - adding))
        apart = sorted(name for name in labels if separates(name, declared))
        doubtful = tuple(name for name in unsummed if name not in apart and len(labels[name]) > 1)
        sole = all(len(labels[name]) == 1 for name in apart)
        home = tuple((name, min(labels[name])) for name in apart) if sole else ()
        return cls(declared, gwp, unsummed, doubtful, home)

    @property
    def unions(self) -> frozenset[tuple[str, str]]:
        """Inventories that are the total of others, as a union is of its members."""
        totals = ((name, each.total) for name, each in self.declared.items() if each.total)
        return frozenset(pair for pair in totals if separates(pair[0], self.declared))


class Labelled(NamedTuple):
    """The labels of a series: all, those that say which inventory it is in, and the others.

    `totalled` are the dimensions in which it has the total label; those are not in `split`.
    """

    labels: Pairs
    context: Pairs
    split: Pairs
    totalled: frozenset[str]


@dataclass(eq=False, slots=True)
class Entry:
    """One gas of one series. A blend has an entry for each component, with its `share`.

    `place` is its own step of the category tree, and then those above it.
    """

    series: Series
    source: str
    gas: str
    share: Decimal
    baskets: tuple[str, ...]
    labels: Pairs
    context: Pairs
    split: Pairs
    totalled: frozenset[str]
    category: Category
    standing: Standing
    sector: str
    place: tuple[Path, ...]
    # Its figure less all that it holds, and the years of that which count.
    remainder: ByYear
    cells: ByYear
    # Figures that are a total of it and others; those that include it but cannot be opened; and,
    # for a basket, gases that lie partly inside it.
    holders: Sequence["Entry"] = ()
    covers: Sequence["Entry"] = ()
    crossing: Sequence["Entry"] = ()
    # The remainders that were taken off it, and the entries that it covers.
    parts: Sequence["Term"] = ()
    under: Sequence["Entry"] = ()
    # Years in which it is kept out: as under a cover, or as a total of others.
    covered: frozenset[str] = _NOTHING
    restated: frozenset[str] = _NOTHING
    derived: bool = False
    # Whether a label gives its category, and the dimensions but gas that make it a memo item.
    by_category: bool = False
    memo_by: frozenset[str] = _NOTHING
    _numbered: frozenset[str] | None = field(default=None, repr=False)
    _key: "Key | None" = field(default=None, repr=False)

    @property
    def unit(self) -> str:
        return self.series.unit

    @property
    def key(self) -> "Key":
        if self._key is None:
            blend = "" if self.share is ONE else plain_gas(self.series.gas)
            self._key = Key(self.context, self.source, self.gas, self.split, blend)
        return self._key

    @property
    def numbered(self) -> frozenset[str]:
        """The years in which its series has a number."""
        if self._numbered is None:
            self._numbered = numbered(self.series.cells)
        return self._numbered

    @property
    def restates(self) -> bool:
        """Whether it is a memo item that gives the national total again, or that without land."""
        return self.standing == "memo" and self.place[0] in (EVERYTHING, ALL_BUT_LAND)

    def fits(self, holder: "Entry") -> bool:
        """Whether it is within the holder's labels, so that it can be taken off it."""
        return not holder.split or set(holder.split) <= set(self.split)

    def rest_of(self, basket: "Entry", cells: ByYear, holders: Sequence["Entry"]) -> "Entry":
        """An entry in this one's place, for a basket that has no figure there."""
        series = Series(self.series.source, basket.series.gas, basket.unit, self.context, cells)
        return replace(
            self.unlinked(),
            series=series,
            gas=basket.gas,
            share=ONE,
            baskets=basket.baskets,
            labels=self.context,
            split=(),
            remainder=cells,
            cells=cells,
            holders=holders,
            derived=True,
            _numbered=None,
            _key=None,
        )

    def unlinked(self) -> "Entry":
        cells = self.series.cells
        return replace(
            self,
            remainder=cells,
            cells=cells,
            holders=(),
            covers=(),
            crossing=(),
            parts=(),
            under=(),
            covered=_NOTHING,
            restated=_NOTHING,
        )


class Key(NamedTuple):
    """What an entry is known by in any submission. A gas in a `blend` is not that gas alone."""

    context: Pairs
    source: str
    gas: str
    split: Pairs
    blend: str


class Term(NamedTuple):
    """What an entry gives to a sum: its cells that count, and the factor to the sum's unit."""

    entry: Entry
    factor: Decimal
    cells: ByYear

    @property
    def series(self) -> Series:
        return self.entry.series

    @property
    def numbered(self) -> frozenset[str]:
        return (
            self.entry.numbered if self.cells is self.entry.series.cells else numbered(self.cells)
        )

    def value(self, year: str) -> Value | None:
        cell = self.cells.get(year)
        return None if cell is None else scaled(value_of(cell), self.factor)

    def without(self, years: Collection[str]) -> "Term":
        if not years:
            return self
        return self._replace(cells={y: cell for y, cell in self.cells.items() if y not in years})

    def within(self, years: Collection[str]) -> "Term":
        if all(map(years.__contains__, self.cells)):
            return self
        return self._replace(cells={y: cell for y, cell in self.cells.items() if y in years})


def numbered(cells: ByYear) -> frozenset[str]:
    if all_numbers(cells.values()):
        return _shared(tuple(cells))
    return frozenset([year for year, cell in cells.items() if is_number(cell)])


@lru_cache(maxsize=256)
def _shared(years: tuple[str, ...]) -> frozenset[str]:
    return frozenset(years)


def all_numbers(cells: Collection[Any]) -> bool:
    """A quick test of a whole row. Digits sort before the letters of notation keys."""
    try:
        top = max(cells, default="0")
    except TypeError:
        return False
    return is_number(top)


def entries_for(
    series: Iterable[Series], tree: Tree, rules: Rules, names: Mapping[str, str]
) -> list[Entry]:
    @cache
    def labelled(labels: Pairs, computed: bool) -> Labelled:
        return _labelled(labels, computed, rules)

    @cache
    def gases(written: str, unit: str) -> list[tuple[str, Decimal, tuple[str, ...]]]:
        return _gases(written, unit, rules.gwp)

    @cache
    def placed(source: str, labels: Pairs) -> Placed:
        return tree.of_series(source, dict(labels))

    found = []
    for each in series:
        source, cells = names.get(each.source, each.source), each.cells
        labels, context, split, totalled = labelled(each.labels, each.computed)
        own = tree.labelled.get(each.source) if each.computed or each.pools else None
        category, sector, place = placed(each.source, tuple(each.all_labels.items()) if own else ())
        if weighted_by(each.gas):  # It restates the mass of the same gas, if that is given too.
            totalled |= {"gas"}
        for gas, share, inside in gases(each.gas, each.unit):
            entry = Entry(
                *(each, source, gas, share, inside, labels, context, split, totalled),
                *(category, category.standing, sector, place, cells, cells),
            )
            if own:
                entry.by_category = own.by_category
                entry.memo_by = frozenset(own.memo_dimensions(each.all_labels)) - {GAS}
            found.append(entry)
    return found


def _labelled(given: Pairs, computed: bool, rules: Rules) -> Labelled:
    labels = tuple(sorted((dict(rules.home) | dict(given)).items()))
    context, split, totalled = [], [], set()
    for name, label in labels:
        dimension = rules.declared.get(name)
        if separates(name, rules.declared) or (name in rules.doubtful and not computed):
            context.append((name, label))
        elif dimension and dimension.total.casefold() == label.casefold():
            totalled.add(name)
        else:
            split.append((name, label))
    return Labelled(labels, tuple(context), tuple(split), frozenset(totalled))


def _gases(written: str, unit: str, gwp: str) -> list[tuple[str, Decimal, tuple[str, ...]]]:
    """Each gas with its share and its baskets. One weighted by another set joins no basket."""
    if weighted_by(written) not in (None, gwp):
        return [(written, ONE, ())]
    gas = plain_gas(written)
    if is_equivalent(unit):
        return [(gas, ONE, baskets(gas) or (ALL_GASES,) * (gas != ALL_GASES))]
    return [(part, share, baskets(part)) for part, share in components(gas) or [(gas, ONE)]]


def add(terms: Sequence[Term], years: Collection[str] | None = None) -> ByYear:
    """The total of the terms in each year, or at least in some."""
    if any([term.entry.series.pools for term in terms]):  # noqa: C419 (a list is quicker)
        return {**_added(terms, years), **dict.fromkeys(_withheld_years(terms), WITHHELD)}
    return _added(terms, years)


def moved_years(old: Sequence[Term], new: Sequence[Term]) -> set[str] | None:
    """The years in which any term differs, or None if the terms do not correspond."""
    if len(old) != len(new):
        return None
    moved: set[str] = set()
    for (entry, factor, cells), (_, other_factor, other) in zip(old, new, strict=True):
        if factor != other_factor or entry.series.pools:
            return None
        if cells is not other:
            moved.update(revised_years(cells, other))
    return moved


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
    alike: dict[tuple[Decimal, tuple[str, ...]], list[Iterable[str | Value]]] = defaultdict(list)
    for _, factor, cells in terms:
        alike[factor, tuple(cells)].append(cells.values())
    parts: dict[str, list[Value]] = defaultdict(list)
    for (factor, years), rows in alike.items():
        for year, column in zip(years, zip(*rows, strict=True), strict=True):
            if wanted is None or year in wanted:
                whole = _column_total(column)
                parts[year].append(whole if factor is ONE else scaled(whole, factor))
    return {year: total(own) if own[1:] else own[0] for year, own in parts.items()}


def _column_total(column: tuple[Any, ...]) -> Value:
    try:
        return sum(column if type(column[0]) is Decimal else map(read_number, column), ZERO)
    except (InvalidOperation, TypeError):
        return total(map(value_of, column))


def numbers(terms: Sequence[Term]) -> dict[str, Decimal]:
    """The total of the terms, in the years in which it is a number."""
    return only_numbers(add(terms))


def only_numbers(cells: ByYear) -> dict[str, Decimal]:
    values = {year: value_of(cell) for year, cell in cells.items()}
    return {year: value for year, value in values.items() if isinstance(value, Decimal)}
