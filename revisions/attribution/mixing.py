"""One source computed with some parts from one submission and the rest from another."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from ledger.inventory import Inventory
from methods.definitions import Labels, Source
from methods.formulas.arrays import Array, ArrayRow, arranged, scaled_row, summed
from methods.formulas.calculation import Evaluator
from methods.formulas.dependencies import reads_other_years
from methods.formulas.parsing import Node, Subject, named_by, parse_formula, substituted
from methods.formulas.reshaping import LabelMap
from methods.formulas.time_functions import FUNCTIONS
from methods.periods import ALWAYS, Years, by_year
from methods.problems import Invalid, Refusal
from methods.shapley import shapley
from methods.values import NOT_OCCURRING, ZERO, Computed, Fault, amount, same

Shares = dict[str, Decimal]


def aspect_of(side: Inventory, subject: Subject) -> str:
    """The row of a change log that an input belongs to. Another source's emissions are activity."""
    role = side.state.quantities[subject.name].role if subject.kind == "quantity" else "activity"
    return "reported" if role == "emission" else role


def equations(formulas: Mapping[str, str], years: Years) -> dict[str, Node]:
    return {year: parse_formula(text) for year, text in by_year(formulas, years).items()}


def is_stock(side: Inventory, subject: Subject) -> bool:
    """Whether it is an activity that a function of time derives, such as a bank.

    Its lifetime or its rate is a factor all the same, so causes are traced through it.
    """
    found = side.state.quantities.get(subject.name) if subject.kind == "quantity" else None
    is_derived = found and found.role == "activity" and list(found.formula) == [ALWAYS]
    return bool(is_derived) and reads_other_years(side.state, subject)


def _opened(side: Inventory, text: str) -> str:
    stocks = {each.name for each in named_by([text]) if is_stock(side, each)}
    inner = {each: _opened(side, side.state.quantities[each].formula[ALWAYS]) for each in stocks}
    return substituted(text, {each: f"({own})" for each, own in inner.items()})


def with_stocks(side: Inventory, name: str) -> Source:
    """A source whose equation has the formula of each stock in the place of its name."""
    source = side.state.sources[name]
    method = {period: _opened(side, text) for period, text in source.method.items()}
    return source if method == source.method else source.model_copy(update={"method": method})


def named_in(source: Source, years: Years) -> tuple[Subject, ...]:
    return named_by(dict.fromkeys(by_year(source.method, years).values()))


def optional_in(source: Source) -> Iterator[Subject]:
    """Inputs with a fallback in first(). A value that one of them gains covers nothing new."""
    for node in (each for text in source.method.values() for each in parse_formula(text).walk()):
        if node.kind == "first":
            *preferred, last = ({part.subject for part in each.walk()} for each in node.operands)
            yield from filter(None, set[Subject | None]().union(*preferred) - last)


def holds_labels(side: Inventory, subject: Subject) -> bool:
    return subject.kind == "quantity" and bool(side.state.quantities[subject.name].gives)


class Mixture(Evaluator):
    """An evaluator whose inputs come from wherever two functions say."""

    def __init__(
        self,
        value: Callable[[Subject, Years], Array],
        mapping: Callable[[str, Years], LabelMap],
        sides: Sequence[Inventory],
    ) -> None:
        self._value, self._mapping, self._sides = value, mapping, sides
        self.declared = sides[-1].state.dimensions

    def first_named(self, node: Node) -> int:
        return min(side.calculator.first_named(node) for side in self._sides)

    def value(self, subject: Subject, years: Years) -> Array:
        return self._value(subject, years)

    def mapping(self, name: str, years: Years) -> LabelMap:
        return self._mapping(name, years)


class Split:
    """The difference in each cell of a source, shared among equation, factors and activity."""

    def __init__(
        self, sides: tuple[Inventory, Inventory], names: tuple[str, str], years: Years
    ) -> None:
        """Each side has one equation in all the `years`."""
        self._sides, self._years = sides, years
        self._sources = [with_stocks(side, name) for side, name in zip(sides, names, strict=True)]
        self._named = [named_in(source, years) for source in self._sources]
        self._pairs: dict[tuple[Subject, Years], tuple[Array, Array]] = {}
        self._optional = {each for source in self._sources for each in optional_in(source)}
        # Functions of time read years that are only known as each mixture is computed.
        self._cut = any(
            node.kind in FUNCTIONS
            for source in self._sources
            for text in source.method.values()
            for node in parse_formula(text).walk()
        )
        old, new = (
            side.calculator.value(Subject("source", n), side.years)
            for side, n in zip(sides, names, strict=True)
        )
        self._old, self._new, self._players, self._worlds = old, new, list[str](), list[Array]()
        self._dimensions = tuple(each for each in new.dimensions if each in old.dimensions)
        # Where one kind of input is split anew, it carries the old figure to the new labels.
        self.carrier = "" if set(old.dimensions) == set(new.dimensions) else self._resplit_input()
        self.mixable = self.carrier != "method" and old.unit.powers == new.unit.powers
        if self.mixable:
            try:
                self._players = self._find_players()
                self._worlds = [self._shared(mask) for mask in range(1 << len(self._players))]
            except (Invalid, Refusal):
                self._worlds, self.mixable = [], not self.carrier

    def _resplit_input(self) -> str:
        old, new = (equations(source.method, self._years) for source in self._sources)
        aspects = set()
        is_alike = old == new and bool(self._sources[0].gas) == bool(self._sources[1].gas)
        for subject in self._named[1] if is_alike else ():
            if not any(holds_labels(side, subject) for side in self._sides):
                one, other = (side.calculator.value(subject, self._years) for side in self._sides)
                if set(one.dimensions) != set(other.dimensions):
                    aspects.add(aspect_of(self._sides[1], subject))
        return aspects.pop() if len(aspects) == 1 else "method"

    def _shared(self, mask: int) -> Array:
        """One mixture, in the dimensions that both sides have."""
        world = self._world(mask)
        if self.carrier:
            is_new = self.carrier in self._players and mask >> self._players.index(self.carrier) & 1
            world = arranged(world, (self._new if is_new else self._old).dimensions)
            world = summed(world, set(world.dimensions) - set(self._dimensions), "")
        return arranged(world, self._dimensions)

    def _find_players(self) -> list[str]:
        old, new = (equations(source.method, self._years) for source in self._sources)
        players = {"method"} if old != new else set()
        read = {
            each: None
            for side, own in zip(self._sides, (old, new), strict=True)
            for formula in dict.fromkeys(own.values())
            for each in side.calculator.years_read(formula, self._years)
        }
        for subject, years in read:
            if all(subject in named for named in self._named) and self._differs(subject, years):
                players.add(aspect_of(self._sides[1], subject))
        return sorted(players)

    def _differs(self, subject: Subject, years: Years) -> bool:
        if holds_labels(self._sides[1], subject):
            first, second = (side.calculator.mapping(subject.name, years) for side in self._sides)
            return (first.dimensions, first.rows) != (second.dimensions, second.rows)
        old, new = self._pair(subject, years)
        if old.units or new.units:
            units = [{key: each.unit_at(key) for key in each.rows} for each in (old, new)]
            return (old.dimensions, old.rows, units[0]) != (new.dimensions, new.rows, units[1])
        if (
            old.unit == new.unit
            or old.dimensions != new.dimensions
            or not (factor := old.unit.into(new.unit))
        ):
            return (old.unit, old.dimensions, old.rows) != (new.unit, new.dimensions, new.rows)
        return any(
            not same(value * factor if isinstance(value, Decimal) else value, new.get(labels, year))
            for labels, year, value in old.cells()
        )

    def _pair(self, subject: Subject, years: Years) -> tuple[Array, Array]:
        """An input on both sides, without what only one side estimates: that is coverage."""
        if (subject, years) not in self._pairs:
            old, new = (side.calculator.value(subject, years) for side in self._sides)
            if set(old.dimensions) == set(new.dimensions):
                old = arranged(old, new.dimensions)
                if old.units or new.units:
                    old = _in_units_of(old, new)
                if subject not in self._optional and not _same_cells(old, new):
                    self._cut, lend = True, aspect_of(self._sides[1], subject) == "factor"
                    old, new = _common(old, new, lend), _common(new, old, lend)
            self._pairs[subject, years] = old, new
        return self._pairs[subject, years]

    def _world(self, mask: int) -> Array:
        """The source when the players whose bits are set are the latest's."""
        last = (1 << len(self._players)) - 1
        if (
            not self._cut
            and mask in (0, last)
            and self._old.unit == self._new.unit
            and self._players
        ):
            return self._new if mask else self._old
        moved = {player for index, player in enumerate(self._players) if mask >> index & 1}

        def side_for(subject: Subject) -> int:
            if self.is_shared(subject):
                return aspect_of(self._sides[1], subject) in moved
            return subject in self._named[1]

        def value(subject: Subject, years: Years) -> Array:
            if self.is_shared(subject):
                return self._pair(subject, years)[side_for(subject)]
            return self._sides[side_for(subject)].calculator.value(subject, years)

        def mapping(name: str, years: Years) -> LabelMap:
            subject = Subject("quantity", name)
            own = self._sides[side_for(subject)].calculator.mapping(name, years)
            others = [
                s.calculator.mapping(name, years)
                for s, named in zip(self._sides, self._named, strict=True)
                if subject in named
            ]
            spare = {
                key: row
                for other in others
                if other.dimensions == own.dimensions
                for key, row in other.rows.items()
            }
            return replace(own, rows=spare | dict(own.rows))

        source = self._sources["method" in moved]
        method = dict(by_year(source.method, self._years))
        mixed = Mixture(value, mapping, self._sides)
        world = mixed.formulas(method, self._sources[1].unit, self._years, "", source.gas)
        return world if method else replace(self._new, rows={})

    def rows(self, labels: Mapping[str, str]) -> list[ArrayRow]:
        """A series in each mixture of old and new, for `shares`."""
        key = tuple(labels.get(name, "") for name in self._dimensions)
        return [world.rows.get(key, {}) for world in self._worlds]

    def covered_by_factor(self, labels: Mapping[str, str], year: str) -> bool:
        """Whether it is a factor, and no other input, that has a number on one side only."""
        aspects = set()
        for subject in set(self._named[0]) & set(self._named[1]):
            if not holds_labels(self._sides[1], subject):
                arrays = [side.calculator.value(subject, self._years) for side in self._sides]
                if _numbered(arrays[0], labels, year) != _numbered(arrays[1], labels, year):
                    aspects.add(aspect_of(self._sides[1], subject))
        return aspects == {"factor"}

    def is_shared(self, subject: Subject) -> bool:
        """Whether both equations name an input."""
        return subject in self._named[0] and subject in self._named[1]

    def shares(
        self, rows: list[ArrayRow], year: str, previous: Decimal, latest: Decimal
    ) -> Shares | None:
        """The causes of one cell's difference, with both figures in the latest's unit.

        None where old and new cannot be mixed.
        """
        cells = [row.get(year) for row in rows]
        if not cells or Fault in map(type, cells):
            return None
        worth = list(map(amount, cells))
        is_moved = worth.count(worth[0]) < len(worth)
        shares = dict(zip(self._players, shapley(worth), strict=True)) if is_moved else {}
        if self._cut:
            gained, lost = (
                ZERO if same(a, b) else a - b
                for a, b in ((latest, worth[-1]), (previous, worth[0]))
            )
            shares["coverage"] = gained - lost
        return shares


def _numbered(array: Array, labels: Mapping[str, str], year: str) -> set[Labels]:
    pairs = list(enumerate(array.dimensions))
    return {
        key
        for key, row in array.rows.items()
        if isinstance(row.get(year), Decimal)
        and all(labels.get(name, key[index]) == key[index] for index, name in pairs)
    }


def _same_cells(old: Array, new: Array) -> bool:
    """Whether both have the same cells, and numbers in the same ones."""
    return old.rows.keys() == new.rows.keys() and all(
        list(row) == list(other)
        and list(map(type, row.values())) == list(map(type, other.values()))
        for labels, row in old.rows.items()
        for other in [new.rows[labels]]
    )


def _in_units_of(own: Array, other: Array) -> Array:
    """Each row in the unit that it has on the other side, where that converts."""
    rows, units = dict(own.rows), {key: own.unit_at(key) for key in own.rows}
    for key in other.rows:
        unit = other.unit_at(key)
        if key not in rows:
            units[key] = unit
        elif factor := units[key].into(unit):
            rows[key], units[key] = scaled_row(rows[key], factor), unit
    return replace(own, rows=rows, units=units)


def _common(own: Array, other: Array, lend: bool) -> Array:
    """`own`, with nothing occurring where either side has no number. A spare factor is lent."""
    keys = dict.fromkeys([*own.rows, *other.rows])
    units = {key: (own if key in own.rows else other).unit_at(key) for key in keys}
    if not (own.units or other.units):
        units = dict.fromkeys(keys, own.unit)
    factors = {key: other.unit_at(key).into(unit) for key, unit in units.items()}
    rows: dict[Labels, dict[str, Computed]] = {}
    for labels, year, _ in (*own.cells(), *other.cells()):
        mine, theirs = own.get(labels, year), other.get(labels, year)
        if isinstance(mine, Decimal) and (isinstance(theirs, Decimal) or (lend and theirs is None)):
            value: Computed = mine
        elif lend and mine is None and isinstance(theirs, Decimal) and (factor := factors[labels]):
            value = theirs * factor
        else:
            value = NOT_OCCURRING
        rows.setdefault(labels, {})[year] = value
    return replace(own, rows=rows, units=units if own.units or other.units else None)
