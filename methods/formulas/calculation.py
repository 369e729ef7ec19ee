"""Evaluate formulas over a model, for just the years asked."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, reduce
from itertools import chain

from methods.definitions import (
    AS_LABELLED,
    CATEGORY,
    GAS,
    ROW_UNIT,
    Dimension,
    FillRule,
    Labels,
    Model,
    Quantity,
    Source,
    labels_of,
)
from methods.formulas import arrays, powers, reshaping, time_functions
from methods.formulas.arrays import Array, ArrayRow, Demand, Filled
from methods.formulas.dependencies import definition, formulas, labels_behind, upstream
from methods.formulas.elements import as_gas
from methods.formulas.filling import applies, estimate
from methods.formulas.label_units import without_unit_label
from methods.formulas.parsing import Node, Subject, parse_formula
from methods.formulas.reshaping import LabelMap
from methods.formulas.total_labels import total_labels, with_rests, without_subtotals
from methods.periods import ALWAYS, ANY_YEAR, LAST, Years, by_year, named_years, spans
from methods.problems import Invalid, Problem, located, quoted, suggest
from methods.rounding import as_rounded
from methods.units.conversions import Unit, parse_unit
from methods.values import WITHHELD, Computed, Fault, Value, values_of

_PERCENT = parse_unit("%")
_MOST_SPARE = 200  # Of arrays that are quick to make again, only the latest stay in memory.


class Evaluator:
    """Formulas, over whatever a subclass says that their names stand for."""

    declared: Mapping[str, Dimension]

    def value(self, subject: Subject, years: Years) -> Array:
        raise NotImplementedError

    def mapping(self, name: str, years: Years) -> LabelMap:
        raise NotImplementedError

    def check_label(self, node: Node, dimension: str, label: str) -> None:
        """Refuse a label that is selected although no input has it."""

    def whole_dimensions(self, chosen: Mapping[str, str], array: Array) -> list[str]:
        """Those in which the total label is selected, where its parts have taken its place."""
        found = []
        for name, total in total_labels(tuple(chosen), self.declared).items():
            position = array.position(name)
            is_kept = any(labels[position] == chosen[name] for labels in array.rows)
            if chosen[name].casefold() == total.casefold() and not is_kept:
                found.append(name)
        return found

    def first_named(self, node: Node) -> int:
        """The earliest year that anything behind a node names."""
        raise NotImplementedError

    def formulas(
        self,
        formulas: Mapping[str, str],
        unit: str,
        years: Years,
        name: str,
        gas: str | None = None,
    ) -> Array:
        """A formula for each period, in one unit. Those of a source have its `gas`."""
        target, holding = parse_unit(unit), by_year(formulas, years)
        parts = []
        for formula in dict.fromkeys(formulas.values()):
            own = tuple(year for year, text in holding.items() if text == formula)
            result = self.evaluate(parse_formula(formula), own)
            result = result if gas is None else of_gas(result, gas, target)
            if unit != AS_LABELLED:
                result = arrays.converted(result, target, f"the unit {quoted(unit)}")
            parts.append(result)
        if len(parts) == 1:
            return replace(parts[0], name=name, filled={})
        return arrays.overlaid(parts, name) if parts else Array(name, (), target, {})

    def evaluate(self, node: Node, years: Years) -> Array:
        if subject := node.subject:
            return self.value(subject, years)
        if node.kind == "number":
            return arrays.constant(node.number, years, node.text)
        if node.kind == "select":
            return self._select(node, years)
        if node.kind == "year":
            return Array(
                node.text, (), Unit(), {(): {y: Decimal(y) for y in years}} if years else {}
            )
        if node.kind in time_functions.FUNCTIONS:
            return self._over_time(node, years)
        first = self.evaluate(node.operands[0], years)
        if node.kind in ("exp", "ln"):
            return powers.applied(node.kind, first, node.text)
        if node.kind == "sum":
            over = {name: self.declared[name] for name in node.names if name in self.declared}
            return arrays.summed(with_rests(first, over), node.names, node.text)
        if node.kind == "**":
            # Its values decide the unit, which is due even if no year is asked for.
            exponent = self.evaluate(node.operands[1], years or (ANY_YEAR,))
            return powers.raised(first, exponent, node.operands[1].kind == "number", node.text)
        if node.kind in ("lookup", "regroup"):
            reshape = reshaping.looked_up if node.kind == "lookup" else reshaping.regrouped
            mapping = self.mapping(node.operands[1].names[0], years)
            return reshape(arrays.uniform(first), mapping, node.text)
        operands = [first, *[self.evaluate(operand, years) for operand in node.operands[1:]]]
        if node.kind == "first":
            if len({frozenset(each.dimensions) for each in operands}) > 1:
                cause = f"the parts of {quoted(node.text)} differ in their dimensions"
                raise Invalid(cause, "Multiply inside it, as in first(use * own, use * default)")
            return arrays.overlaid(operands, node.text)
        _refuse_hundred(node, operands)
        return reduce(lambda a, b: arrays.operate(node.kind, a, b, node.text), operands)

    def argument(self, node: Node, years: Years) -> Array:
        """The number of years or the rate that a function of time takes."""
        array = self.evaluate(node.operands[1], years)
        return arrays.converted(array, Unit(), f"the second part of {node.kind}()")

    def horizon(self, node: Node, years: Years) -> Years:
        """The years of its series that a function of time may read."""
        if node.kind in ("lag", "window"):
            return time_functions.horizon(node.kind, self.argument(node, years), years)
        if not years:
            return years
        start = min(self.first_named(node.operands[0]) - 1, int(min(years)))
        return time_functions.between(start, int(max(years)))

    def years_read(self, node: Node, years: Years) -> Iterator[tuple[Subject, Years]]:
        """Each name in a formula, with the years that it may be read in."""
        if node.subject:
            yield node.subject, years
        own = [years] * len(node.operands)
        if node.kind == "select" and "year" in node.names:
            own = [(node.labels[node.names.index("year")],)]
        elif node.kind in time_functions.FUNCTIONS:
            own[0] = self.horizon(node, years)
            own[-1] = own[0] if node.kind == "decayed" else own[-1]
        for operand, when in zip(node.operands, own, strict=True):
            yield from self.years_read(operand, when)

    def _over_time(self, node: Node, years: Years) -> Array:
        horizon = self.horizon(node, years)
        series = self.evaluate(node.operands[0], horizon)
        if node.kind in ("lag", "window"):
            counts = self.argument(node, years)
            return time_functions.over_span(node.kind, series, counts, years, node.text)
        rates = self.argument(node, horizon) if node.kind == "decayed" else None
        start = min(self.first_named(node.operands[0]) - 1, int(max(years, default=ANY_YEAR)))
        return time_functions.from_the_start(series, rates, years, start, node.text)

    def for_labels(self, chosen: Mapping[str, str]) -> "Evaluator":
        """What evaluates the operand of a `select` of these labels."""
        return self

    def _select(self, node: Node, years: Years) -> Array:
        chosen = dict(zip(node.names, node.labels, strict=True))
        year = chosen.pop("year", None)
        array = self.for_labels(chosen).evaluate(node.operands[0], (year,) if year else years)
        for dimension in self.whole_dimensions(chosen, array):
            array = arrays.summed(array, [dimension], node.text)
            del chosen[dimension]
        result = reshaping.selected(array, chosen, node.text)
        if not result.rows:
            for dimension, label in chosen.items():
                self.check_label(node, dimension, label)
        if year is None:
            return result
        if not result.rows:
            raise Invalid(f"{quoted(node.text)} finds no value", f"Give a value for {year}")
        result = reshaping.repeated(result, year, years)
        return replace(result, demand=min(result.demand, Demand.ANY_YEAR))


def of_gas(array: Array, gas: str, target: Unit) -> Array:
    """A source's result, with the mass of an element as that of its gas."""
    if bool(gas) == (GAS in array.dimensions):
        if gas:
            cause = f"its gas is {gas}, but {quoted(array.name)} has the dimension gas"
            raise Invalid(cause, f'Give gas = "by label", or use select(..., gas="{gas}")')
        cause = f"it has no gas, and {quoted(array.name)} has no dimension gas"
        raise Invalid(cause, 'Add gas = "CO2" or the like, or "gas" to its factor\'s dimensions')
    if gas and array.units is None:
        return replace(array, unit=as_gas(gas, array.unit, target))
    units = {
        key: as_gas(gas or key[array.position(GAS)], array.unit_at(key), target)
        for key in array.rows
    }
    return replace(array, units=units)


def _refuse_hundred(node: Node, operands: list[Array]) -> None:
    """`100 - share` is a habit from spreadsheets that would be wrong here without a word."""
    hundred = any(each.kind == "number" and each.number == 100 for each in node.operands)
    if hundred and node.kind in ("+", "-") and any(each.unit == _PERCENT for each in operands):
        cause = f"in {quoted(node.text)}, 100 is a plain number and so means 10,000 %"
        raise Invalid(cause, "Write 1 for the whole; percentages convert by themselves")


class Calculator(Evaluator):
    """The quantities and emissions of one model. Each is worked out once.

    With `margins`, inputs declared as rounded carry their rounding into every result.
    """

    def __init__(
        self, model: Model, *, margins: bool = False, keeps_subtotals: bool = False
    ) -> None:
        self._keeps_subtotals = keeps_subtotals
        self.model, self.declared, self._margins = model, model.dimensions, margins
        self._known: dict[tuple[Subject, Years], Array] = {}
        self._firsts: dict[Node, int] = {}
        self._spare: deque[tuple[Subject, Years]] = deque()

    def value(self, subject: Subject, years: Years) -> Array:
        if (array := self._known.get((subject, years))) is None:
            with located(str(subject)):
                array = self._known[subject, years] = self.work_out(subject, years)
            if not formulas(definition(self.model, subject)):
                self.let_go(subject, years)
        return array

    def let_go(self, subject: Subject, years: Years) -> None:
        """It may be dropped to save memory, and is then worked out again if it is needed."""
        self._spare.append((subject, years))
        if len(self._spare) > _MOST_SPARE:
            self._known.pop(self._spare.popleft(), None)

    def emissions(self, name: str, source: Source, years: Years) -> Array:
        array = self.formulas(source.method, source.unit, years, name, source.gas)
        for dimension in (*[CATEGORY] * source.by_category, *chain(*source.memo_labels)):
            if source.method and (dimension != GAS or not source.gas):
                array.position(dimension)
        return replace(array, demand=array.demand or Demand.DATED)

    def first_named(self, node: Node) -> int:
        if node not in self._firsts:
            periods: set[str] = set()
            for subject in upstream(
                self.model, filter(None, (each.subject for each in node.walk()))
            ):
                found = definition(self.model, subject)
                if isinstance(found, Quantity):
                    periods.update(found.formula, *self.model.cells.get(subject.name, {}).values())
                    periods.update(each for rule in found.fill for each in rule.years.split(","))
                elif found:
                    periods.update(found.method)
            self._firsts[node] = int(min(named_years(periods), default=LAST))
        return self._firsts[node]

    @cached_property
    def _subtotals(self) -> set[tuple[str, str]]:
        declared = (each.subtotals.items() for each in self.model.quantities.values())
        return {(name, label) for own in declared for name, labels in own for label in labels}

    @cached_property
    def _with_subtotals(self) -> "Calculator":
        return Calculator(self.model, margins=self._margins, keeps_subtotals=True)

    def for_labels(self, chosen: Mapping[str, str]) -> "Calculator":
        """A subtotal stays out of every calculation that does not ask for it by name."""
        is_named = not self._keeps_subtotals and not self._subtotals.isdisjoint(chosen.items())
        return self._with_subtotals if is_named else self

    def work_out(self, subject: Subject, years: Years) -> Array:
        name = subject.name
        if subject.kind == "source":
            return self.emissions(name, self.model.sources[name], years)
        quantity = self.model.quantities[name]
        if quantity.gives:
            raise Invalid("it holds labels, not numbers", "Use it in lookup() or regroup()")
        if not quantity.formula:
            array = self.given(name, quantity, years)
            if quantity.unit == AS_LABELLED and ROW_UNIT in quantity.dimensions:
                array = without_unit_label(array)
            if quantity.role in ("activity", "emission"):
                array = without_subtotals(
                    array, {} if self._keeps_subtotals else quantity.subtotals
                )
                array = with_rests(array, self.declared)
        else:
            array = self.formulas(quantity.formula, quantity.unit, years, name)
            array = arrays.arranged(array, quantity.dimensions or array.dimensions)
            demand = array.demand or Demand.ANY_YEAR
            array = replace(array, demand=Demand.NONE if quantity.role == "factor" else demand)
        if quantity.basis == "reconstructed":
            return replace(array, reconstructed=frozenset(years))
        return array

    def given(self, name: str, quantity: Quantity, years: Years) -> Array:
        """A quantity's own values and those that its rules fill in, under the labels written."""
        stored = self.model.cells.get(name, {})
        read = self.reader(quantity)
        rows = {labels_of(key): read(by_year(row, years)) for key, row in stored.items()}
        demand = Demand.NONE
        if quantity.role != "factor":
            timeless = stored and all(tuple(row) == (ALWAYS,) for row in stored.values())
            demand = Demand.ANY_YEAR if timeless else Demand.DATED
        array = Array(name, quantity.dimensions, parse_unit(quantity.unit), rows, demand)
        if quantity.fill:
            array = self._filled(array, quantity, years)
        return replace(array, rows={labels: row for labels, row in array.rows.items() if row})

    def reader(self, quantity: Quantity) -> Callable[[Mapping[str, str]], dict[str, Value]]:
        read = _with_withheld if self.model.pools else values_of
        if self._margins and quantity.rounded:
            return lambda row: {year: as_rounded(value) for year, value in read(row).items()}
        return read

    def _filled(self, array: Array, quantity: Quantity, years: Years) -> Array:
        stored, read = self.model.cells.get(array.name, {}), self.reader(quantity)
        spelled = named_years(period for row in stored.values() for period in row)
        horizon = tuple(sorted({*spelled, *years}))
        given = {labels_of(key): read(by_year(row, spelled)) for key, row in stored.items()}
        rows: dict[Labels, dict[str, Computed]] = {
            key: dict(row) for key, row in array.rows.items()
        }
        filled: dict[tuple[Labels, str], Filled] = {}
        marked: set[str] = set()
        for rule in quantity.fill:
            proxy, doubtful = self.proxy(rule, quantity, horizon)
            for labels, row in rows.items():
                if not applies(rule, quantity.dimensions, labels):
                    continue
                for year in [year for year in years if year not in row]:
                    if found := estimate(rule, year, given[labels], proxy(labels)):
                        row[year], anchors = found
                        filled[labels, year] = Filled(rule, anchors)
                        if doubtful.intersection((year, *anchors)):
                            marked.add(year)
        return replace(array, rows=rows, filled=filled, reconstructed=frozenset(marked))

    def proxy(
        self, rule: FillRule, quantity: Quantity, years: Years
    ) -> tuple[Callable[[Labels], ArrayRow], frozenset[str]]:
        """The series that a rule follows for each label, and its reconstructed years."""
        if not rule.using:
            return lambda labels: {}, frozenset()
        array = self.evaluate(parse_formula(rule.using), years)
        if extra := set(array.dimensions) - set(quantity.dimensions):
            cause = f"its fill rule follows {quoted(rule.using)}, which also varies by {min(extra)}"
            raise Invalid(cause, "Use sum() or select() there")
        pick = arrays.picker(quantity.dimensions, array.dimensions)
        return lambda labels: array.rows.get(pick(labels), {}), array.reconstructed

    def mapping(self, name: str, years: Years) -> LabelMap:
        quantity = self.model.quantities[name]
        if not quantity.gives:
            raise Invalid(
                f"{quoted(name)} holds numbers, not labels", 'Give it gives = "dimension"'
            )
        stored = self.model.cells.get(name, {})
        rows = {labels_of(key): by_year(row, years) for key, row in stored.items()}
        marked = frozenset(years if quantity.basis == "reconstructed" else ())
        return LabelMap(name, quantity.dimensions, quantity.gives, rows, marked)

    def check_label(self, node: Node, dimension: str, label: str) -> None:
        named = filter(None, (each.subject for each in node.walk()))
        known = labels_behind(self.model, named, dimension)
        if known and label not in known:
            raise Invalid(f"there is no {dimension} {quoted(label)}", suggest(label, sorted(known)))


def _with_withheld(row: Mapping[str, str]) -> dict[str, Value]:
    return values_of(row) | {year: WITHHELD for year, text in row.items() if text == "C"}


def faults(array: Array) -> Iterator[tuple[Fault, Labels, list[str]]]:
    """Each fault of an array, with its labels and the years that it stands in."""
    for labels, row in array.rows.items():
        if Fault in set(map(type, row.values())):
            found: dict[Fault, list[str]] = {}
            for year, value in row.items():
                if isinstance(value, Fault):
                    found.setdefault(value, []).append(year)
            yield from ((fault, labels, years) for fault, years in found.items())


def fault_problem(
    place: str, array: Array, fault: Fault, labels: Labels, years: list[str]
) -> Problem:
    cell = [
        f"{name}={label}" for name, label in zip(array.dimensions, labels, strict=True) if label
    ]
    return Problem(", ".join([place, *cell, spans(years)]), fault.cause, fault.remedy)
