"""A unit that names one gas, such as `t CO2/TJ`, cannot give the emissions of another."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, combinations

from methods.definitions import AS_LABELLED, GAS, Model, Source
from methods.formulas.arrays import Array
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import definition, formulas, upstream
from methods.formulas.elements import by_hand, ratio_for
from methods.formulas.label_units import unit_named
from methods.formulas.parsing import Node, Subject, parse_formula
from methods.periods import LAST
from methods.problems import Invalid, Problem, Refusal
from methods.units.conversions import FROM_ELEMENT, element_between, gases_named, is_equivalent
from methods.units.gases import baskets, family, plain_gas
from methods.units.symbols import ELEMENTS
from methods.values import ADDITIVE

# One of each group is commonly worked out from, or weighed as, another.
_AKIN = (
    {"NOx", "NO2"},
    {"SOx", "SO2"},
    {"NMVOC", "VOC"},
    {"TSP", "PM10", "PM2.5", "BC", "OC"},
)
_WRITTEN = {"N2ON": "N2O-N", "NH3N": "NH3-N"}
# A gas in the unit of a result, with the quantity that brought it and its power.
Named = Counter[tuple[str, str]]


def wrong_gases(model: Model, name: str, source: Source) -> Iterator[Problem]:
    yield from _converted_twice(model, name, source)
    if not source.gas:
        yield from _one_for_several(model, name, source)
        return
    if is_equivalent(source.unit):
        return
    for formula in dict.fromkeys(source.method.values()):
        node = parse_formula(formula)
        for named in () if _converts_by_hand(node) else _terms(model, node):
            if stray := _stray(named, source.gas):
                gas, quantity = stray
                cause = (
                    f"its gas is {source.gas}, but {quantity} is in "
                    f"{model.quantities[quantity].unit}, which is {gas}"
                )
                remedy = (
                    f"Correct the gas or the unit, or convert by a factor in t {source.gas}/t {gas}"
                )
                yield Problem(f"source {name}", cause, remedy)
    for gas in gases_named(source.unit):
        if not _is_akin(gas, source.gas):
            cause = f"its gas is {source.gas}, but its unit is {source.unit}, which is {gas}"
            yield Problem(f"source {name}", cause, "Correct the gas or the unit")


def _one_for_several(model: Model, name: str, source: Source) -> Iterator[Problem]:
    behind = (
        each.name for each in upstream(model, [Subject("source", name)]) if each.kind == "quantity"
    )
    tables = {each: model.quantities[each] for each in behind if each in model.quantities}
    units = {each: own.unit for each, own in tables.items() if GAS in own.dimensions}
    for what, unit in {"its result": source.unit, **units}.items():
        if named := [gas for gas, power in gases_named(unit).items() if power > 0]:
            cause = f"it has several gases, but {what} is in {unit}, which is {named[0]}"
            yield Problem(f"source {name}", cause, "Leave the gas out of that unit")


def _converted_twice(model: Model, name: str, source: Source) -> Iterator[Problem]:
    """A mass of C or N2O-N is converted to its gas, so nothing else may have done that."""
    subject = Subject("source", name)
    quantities = [model.quantities.get(each.name) for each in upstream(model, [subject])]
    if not any(_may_be_element(each.unit) for each in quantities if each):
        return
    calculator = Calculator(model)
    converted = set(_converted_inside(calculator, subject))
    for node in map(parse_formula, dict.fromkeys(source.method.values())):
        for gas, element in _converted_at_the_end(calculator, node, source.gas):
            converted.add((gas, element))
            if any(
                _is_in_gas(model, gas, *each) for t in _terms(model, node) for each in t.items()
            ):
                cause = f"{_lead(gas, element)}, but a factor is in {gas} already"
                own = _WRITTEN.get(element, element)
                remedy = f"Give that factor a unit per {own}, such as t {gas}/t {own}"
                yield Problem(str(subject), cause, remedy)
    for gas, element in sorted(converted):
        if own := by_hand(model, name, *FROM_ELEMENT[family(plain_gas(gas))][1:]):
            remedy = f"Leave out {own}. If it is another factor, make it a quantity in t/t"
            cause = f"{_lead(gas, element)}, so {own} would do that twice"
            yield Problem(str(subject), cause, remedy)


def _lead(gas: str, element: str) -> str:
    _, whole, part = FROM_ELEMENT[family(plain_gas(gas))]
    return f"its mass of {_WRITTEN.get(element, element)} is converted to {gas} by {whole}/{part}"


def _is_in_gas(model: Model, gas: str, named: tuple[str, str], power: int) -> bool:
    """A unit such as t CO2-C names the gas, and is a mass of its element."""
    own, quantity = named
    if power <= 0 or own != gas or not quantity:
        return False
    return not re.search(r"-[CNS]\b", model.quantities[quantity].unit)


def needless_ratios(model: Model, name: str) -> Iterator[tuple[str, str]]:
    """A ratio of masses by hand, and the factor that is a mass of the source's gas already."""
    source = model.sources[name]
    _, whole, part = FROM_ELEMENT.get(family(plain_gas(source.gas)), ((), 0, 0))
    texts = (formulas(definition(model, s)) for s in upstream(model, [Subject("source", name)]))
    if whole and re.search(r"(?<!\w)\d", " ".join(chain(*texts))):
        own = by_hand(model, name, whole, part)
        for each in upstream(model, [Subject("source", name)]) if own else ():
            found = model.quantities.get(each.name) if each.kind == "quantity" else None
            if found and found.role == "factor" and not found.formula:
                power = gases_named(found.unit)[source.gas]
                if _is_in_gas(model, source.gas, (source.gas, each.name), power):
                    yield own, each.name


def _may_be_element(unit: str) -> bool:
    return unit == AS_LABELLED or any(name in ELEMENTS for name, _ in unit_named(unit).powers)


def _array(calculator: Calculator, node: Node) -> Array | None:
    with suppress(Invalid, Refusal):
        return calculator.evaluate(node, (str(min(calculator.first_named(node), LAST - 1)),))
    return None


def _converted_at_the_end(calculator: Calculator, node: Node, gas: str) -> set[tuple[str, str]]:
    """The gases that a source's formula gives as an element, each with that."""
    if (array := _array(calculator, node)) is None:
        return set()
    units = [(gas, array.unit)] if gas and array.units is None else []
    for key in array.rows if GAS in array.dimensions or array.units else ():
        units.append((gas or key[array.position(GAS)], array.unit_at(key)))
    return {(own, found[0]) for own, unit in units if (found := ratio_for(own, unit))}


def _converted_inside(calculator: Calculator, subject: Subject) -> Iterator[tuple[str, str]]:
    """The same where an element meets its gas: in an addition, or in a derived quantity."""
    for each in upstream(calculator.model, [subject]):
        found = definition(calculator.model, each)
        for root in map(parse_formula, formulas(found)):
            sums = (node.operands for node in root.walk() if node.kind in (*ADDITIVE, "first"))
            for nodes in (*sums, (root,) * (each.kind == "quantity")):
                arrays = filter(None, (_array(calculator, node) for node in nodes))
                units = {u for own in arrays for u in (own.units or {(): own.unit}).values()}
                units |= {unit_named(found.unit)} if found and len(nodes) == 1 else set()
                for one, other in combinations(units, 2):
                    if between := element_between(one, other):
                        yield between[:2]


def _converts_by_hand(node: Node) -> bool:
    """As in `methane * 44 / 16`."""
    return any(each.kind == "/" and each.operands[1].kind == "number" for each in node.walk()) and (
        sum(each.kind == "number" for each in node.walk()) > 1
    )


def _is_akin(gas: str, own: str) -> bool:
    one, other = family(plain_gas(gas)), family(plain_gas(own))
    return one == other or one in baskets(other) or any({one, other} <= each for each in _AKIN)


def _stray(named: Named, own: str) -> tuple[str, str] | None:
    """A gas that is left over in a product, if the source's own is not."""
    powers: Counter[str] = Counter()
    for (gas, _), power in named.items():
        powers[gas] += power
    left = [gas for gas, power in powers.items() if power > 0]
    if any(_is_akin(gas, own) for gas in left):
        return None
    return next(
        (key for key, power in named.items() if key[0] in left and key[1] and power > 0), None
    )


def _terms(model: Model, node: Node) -> list[Named]:
    """The gases in each product that a formula adds up."""
    if node.kind == "quantity":
        return _of_quantity(model, node.names[0])
    operands = [_terms(model, each) for each in node.operands]
    if node.kind in ("*", "/"):
        products = []
        for left in operands[0]:
            for right in operands[1]:
                products.append(product := Counter(left))
                product.update(right) if node.kind == "*" else product.subtract(right)
        return _distinct(products)
    if node.kind in ("+", "-", "min", "max", "first"):
        return _distinct([each for terms in operands for each in terms])
    if node.kind in ("exp", "ln"):
        return [Counter()]
    return operands[0] if operands else [Counter()]


def _distinct(terms: list[Named]) -> list[Named]:
    return list({frozenset(each.items()): each for each in terms}.values())[:50]


def _of_quantity(model: Model, name: str) -> list[Named]:
    quantity = model.quantities[name]
    if stated := gases_named(quantity.unit):
        # Activity may well be the mass of another gas, such as methane that is flared.
        shown = "" if quantity.role == "activity" else name
        return [Counter({(gas, shown): power for gas, power in stated.items()})]
    derived = [parse_formula(text) for text in quantity.formula.values()]
    inner = [
        each for node in derived if not _converts_by_hand(node) for each in _terms(model, node)
    ]
    return _distinct(inner) or [Counter()]
