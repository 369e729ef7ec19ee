"""A row of the accounts: one gas of one series, what it covers, and how much of it counts."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum
from functools import cache, lru_cache, partial
from types import MappingProxyType
from typing import Final, NamedTuple

from methods.categories import ALL_BUT_LAND, EVERYTHING, Path, Place, Tree, identity
from methods.definitions import GAS, Dimension, Pairs, Standing
from methods.series import Series
from methods.units.conversions import is_equivalent
from methods.units.gases import ALL_GASES, baskets, plain_gas, weighted_by
from methods.units.potentials import GwpSet
from methods.values import ONE, Value, all_numbers, is_number, scaled, value_of

PARTY = "party"
ByYear = Mapping[str, str | Value]


def separates(name: str, declared: Mapping[str, Dimension]) -> bool:
    """Whether each label of a dimension is an inventory with a total of its own."""
    return name == PARTY or (name in declared and declared[name].kind == "separates")


def with_own_totals(
    shared: Mapping[str, Dimension], own: Mapping[str, Dimension]
) -> dict[str, Dimension]:
    """What several submissions declare holds for each, but each keeps its own total labels."""
    return {**shared, **{name: each for name, each in own.items() if each.total}}


class Rules(NamedTuple):
    """How series add up.

    `unsummed` are the imported dimensions that are not known to add up. A column `fuel` may have
    "coal" beside "all fuels". If it has several labels it is also `doubtful`, and there is no
    total. Where there is only one party, that is the `home` of series that name none. `land` are
    the categories of LULUCF.
    """

    declared: Mapping[str, Dimension]
    gwp: GwpSet = GwpSet()
    unsummed: tuple[str, ...] = ()
    doubtful: tuple[str, ...] = ()
    home: Pairs = ()
    land: tuple[str, ...] = ()

    @property
    def unions(self) -> frozenset[tuple[str, str]]:
        """Inventories that are the total of others, as a union is of its members."""
        totals = ((name, each.total) for name, each in self.declared.items() if each.total)
        return frozenset(pair for pair in totals if separates(pair[0], self.declared))

    @property
    def land_steps(self) -> list[Path]:
        return [identity(category) for category in self.land]


def rules_for(series: Iterable[Series], declared: Mapping[str, Dimension]) -> Rules:
    """As far as they follow from the labels of the series."""
    labels: dict[str, set[str]] = defaultdict(set)
    imported: set[str] = set()
    kinds = {(each.labels, each.computed or (each.pools and each.is_pool)) for each in series}
    for pairs, is_computed in kinds:
        for name, label in pairs:
            labels[name].add(label)
            if not is_computed:
                imported.add(name)
    adding = {name for name, dimension in declared.items() if dimension.kind == "adds"}
    unsummed = tuple(sorted(imported - adding))
    apart = sorted(name for name in labels if separates(name, declared))
    doubtful = tuple(name for name in unsummed if name not in apart and len(labels[name]) > 1)
    home: Pairs = ()
    if all(len(labels[name]) == 1 for name in apart):
        home = tuple((name, min(labels[name])) for name in apart)
    return Rules(declared, unsummed=unsummed, doubtful=doubtful, home=home)


class Key(NamedTuple):
    """What an entry is known by in any submission.

    `context` are the labels that say which inventory it is in, such as its party. `split` are its
    other labels, apart from total labels. A gas in a `blend` is not that gas alone.
    """

    context: Pairs
    source: str
    gas: str
    split: Pairs
    blend: str


class Exclusion(Enum):
    """Why a figure is in no national total."""

    # Another figure includes it, and it cannot be taken off that one.
    INCLUDED = "included"
    # It is the national total, which gives way to its parts.
    RESTATED = "restated"
    # It shares tonnes with a figure of another breakdown.
    CROSSING = "crossing"


_NEVER: Mapping[str, Exclusion] = MappingProxyType({})


@dataclass(eq=False, slots=True)
class Entry:
    """One figure in the accounts. A blend has one for each gas, with its `share` of the mass.

    If 1.A is 100 and 1.A.1 is 60, then the entry of 1.A has 100 as its `whole`, that of 1.A.1
    among its `parts`, and 40 as its `rest`. The term `residual` is that rest in all years, and
    `leaf` is the same without the years in which the entry is `excluded`.
    """

    series: Final[Series]
    key: Final[Key]
    share: Final[Decimal]
    # The groups that its gas is in, the nearest first.
    baskets: Final[tuple[str, ...]]
    labels: Final[Pairs]
    # The dimensions in which it has the total label.
    totalled: Final[frozenset[str]]
    place: Final[Place]
    # Its figure less its `parts`, which are the leaves inside it.
    rest: Final[ByYear]
    parts: Final[Sequence["Term"]] = ()
    # The years in which its parts give its figure to the digits written.
    within_rounding: Final[frozenset[str]] = frozenset()
    excluded: Final[Mapping[str, Exclusion]] = field(default_factory=lambda: _NEVER)
    # It is a total that the table lacks, of two breakdowns that cross.
    is_implied: Final[bool] = False

    @property
    def context(self) -> Pairs:
        return self.key.context

    @property
    def source(self) -> str:
        return self.key.source

    @property
    def gas(self) -> str:
        return self.key.gas

    @property
    def split(self) -> Pairs:
        return self.key.split

    @property
    def unit(self) -> str:
        return self.series.unit

    @property
    def standing(self) -> Standing:
        return self.place.category.standing

    @property
    def is_memo(self) -> bool:
        return self.place.category.standing == "memo"

    @property
    def restates(self) -> bool:
        """Whether it is a memo item that gives the national total again, or that without land."""
        return self.is_memo and self.place.steps[0] in (EVERYTHING, ALL_BUT_LAND)

    @property
    def is_weighed(self) -> bool:
        """Whether the total of all greenhouse gases should have it."""
        return self.gas == ALL_GASES or ALL_GASES in self.baskets

    @property
    def numbered(self) -> frozenset[str]:
        """The years in which its series has a number."""
        return numbered(self.series.cells)

    def has_number(self, year: str) -> bool:
        return is_number(self.series.cells.get(year))

    def excluded_as(self, reason: Exclusion) -> frozenset[str]:
        return frozenset(year for year, own in self.excluded.items() if own is reason)

    @property
    def whole(self) -> "Term":
        """Its figure as it was given."""
        return Term(self, self.share, self.series.cells, bool(self.parts))

    @property
    def residual(self) -> "Term":
        """What its figure has beyond its parts."""
        return Term(self, self.share, self.rest)

    @property
    def leaf(self) -> "Term":
        """Its residual, in the years in which that counts."""
        return Term(self, self.share, self.rest).without(self.excluded)


class Term(NamedTuple):
    """What an entry gives to a sum: some cells, and the factor to the sum's unit.

    2 t of CH4 in a sum in kt CO2 eq is the cell 2 with the factor 0.028. `sums.add` adds terms up.

    If it `has_parts`, the cells are a whole figure, which includes the entry's parts.
    """

    entry: Entry
    factor: Decimal
    cells: ByYear
    has_parts: bool = False

    @property
    def series(self) -> Series:
        return self.entry.series

    @property
    def numbered(self) -> frozenset[str]:
        return numbered(self.cells)

    def value(self, year: str) -> Value | None:
        cell = self.cells.get(year)
        return None if cell is None else scaled(value_of(cell), self.factor)

    def times(self, factor: Decimal) -> "Term":
        if factor is ONE:
            return self
        return Term(self.entry, self.factor * factor, self.cells, self.has_parts)

    def without(self, years: Collection[str]) -> "Term":
        if not years:
            return self
        cells = {year: cell for year, cell in self.cells.items() if year not in years}
        return Term(self.entry, self.factor, cells, self.has_parts)

    def within(self, years: Collection[str]) -> "Term":
        if all(map(years.__contains__, self.cells)):
            return self
        cells = {year: cell for year, cell in self.cells.items() if year in years}
        return Term(self.entry, self.factor, cells, self.has_parts)


def numbered(cells: ByYear) -> frozenset[str]:
    if all_numbers(cells.values()):
        return _shared(tuple(cells))
    return frozenset([year for year, cell in cells.items() if is_number(cell)])


@lru_cache(maxsize=256)
def _shared(years: tuple[str, ...]) -> frozenset[str]:
    return frozenset(years)


def entries_for(
    series: Iterable[Series], tree: Tree, rules: Rules, names: Mapping[str, str]
) -> list[Entry]:
    """Each series as if it stood alone. `names` give sources their ids in a comparison."""

    @cache
    def place_of(source: str, labels: Pairs = ()) -> Place:
        return with_land(tree.of_series(source, dict(labels)), rules)

    labels_of = cache(partial(_sorted_labels, rules))
    gases_of = cache(partial(_gases, rules.gwp))
    entries = []
    for each in series:
        source = names.get(each.source, each.source)
        labels, context, split, totalled = labels_of(each.labels, each.computed, each.gas)
        if each.source in tree.labelled and (each.computed or each.pools):
            place = place_of(each.source, tuple(each.all_labels.items()))
        else:
            place = place_of(each.source)
        for gas, share, groups, blend in gases_of(each.gas, each.unit):
            key = Key(context, source, gas, split, blend)
            entries.append(Entry(each, key, share, groups, labels, totalled, place, each.cells))
    return entries


def with_land(place: Place, rules: Rules) -> Place:
    """What is under the nation and is not land lies in the total without LULUCF too."""
    if EVERYTHING not in place.steps or not place.depth or place.is_under(rules.land_steps):
        return place
    return place._replace(steps=(*place.steps[:-1], ALL_BUT_LAND, EVERYTHING))


def _sorted_labels(
    rules: Rules, given: Pairs, is_computed: bool, gas: str
) -> tuple[Pairs, Pairs, Pairs, frozenset[str]]:
    """All the labels of a series, its context, its split, and the dimensions that it totals."""
    labels = tuple(sorted((dict(rules.home) | dict(given)).items()))
    context, split, totalled = [], [], set()
    for name, label in labels:
        dimension = rules.declared.get(name)
        if separates(name, rules.declared) or (name in rules.doubtful and not is_computed):
            context.append((name, label))
        elif dimension and dimension.total.casefold() == label.casefold():
            totalled.add(name)
        else:
            split.append((name, label))
    if weighted_by(gas):  # It restates the mass of the same gas, if that is given too.
        totalled.add(GAS)
    return labels, tuple(context), tuple(split), frozenset(totalled)


def _gases(gwp: GwpSet, written: str, unit: str) -> list[tuple[str, Decimal, tuple[str, ...], str]]:
    """Each gas with its share, its baskets and its blend."""
    if weighted_by(written) not in (None, gwp.name):  # It joins no basket of this set.
        return [(written, ONE, (), "")]
    gas = plain_gas(written)
    if is_equivalent(unit) and gas != ALL_GASES:
        return [(gas, ONE, baskets(gas) or (ALL_GASES,), "")]
    if parts := gwp.components(gas):
        return [(part, share, baskets(part), gas) for part, share in parts]
    return [(gas, ONE, baskets(gas), "")]
