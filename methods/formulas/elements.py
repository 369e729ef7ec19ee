"""Results in the mass of an element, such as carbon, which a source converts to its gas."""

from collections.abc import Iterator
from fractions import Fraction

from methods.definitions import Model
from methods.formulas.dependencies import definition, formulas, upstream
from methods.formulas.parsing import Node, Subject, parse_formula
from methods.units.conversions import FROM_ELEMENT, Unit
from methods.units.gases import family, plain_gas
from methods.values import amount, value_of

# How near a number must be to a ratio of masses to be taken for it: 3.67 for 44/12.
_NEAR = Fraction(3, 1000)


def ratio_for(gas: str, unit: Unit) -> tuple[str, int, int] | None:
    """The element that a unit measures a gas as, and the masses of the gas and of the element.

    Nitrogen as such is what is applied or excreted, so it is never taken for N2O or NH3.
    """
    elements, whole, part = FROM_ELEMENT.get(family(plain_gas(gas)), ((), 1, 1))
    return (elements[0], whole, part) if elements and (elements[0], 1) in unit.powers else None


def as_gas(gas: str, unit: Unit, target: Unit) -> Unit:
    """The unit as a mass of the gas, if the target asks for that."""
    if (found := ratio_for(gas, unit)) and not ratio_for(gas, target):
        element, whole, part = found
        return unit.times(Unit(Fraction(whole, part), ((element, -1),)))
    return unit


def by_hand(model: Model, source: str, whole: int, part: int) -> str:
    """The part of a formula behind a source that applies the ratio itself, if any does."""
    for subject in upstream(model, [Subject("source", source)]):
        for formula in formulas(definition(model, subject)):
            root = parse_formula(formula)
            if {whole, part} <= {each.number for each in root.walk()}:
                return f"{whole} / {part}"
            for node in (each for each in root.walk() if each is root or each.kind in ("*", "/")):
                if found := _ratio_among(list(_constants(model, node, 1)), whole, part):
                    return found
    return ""


def _ratio_among(constants: list[tuple[str, Fraction, int]], whole: int, part: int) -> str:
    """One number that is the ratio, unless that is a whole number, or two that make it."""
    ratio = Fraction(whole, part)
    for text, number, power in constants:
        if ratio.denominator > 1 and _is_near(number**power, ratio):
            return text
        for other, second, sign in constants if power > 0 and number > 2 else ():
            if sign < 0 and _is_near(number / second, ratio):
                return f"{text} / {other}"
    return ""


def _is_near(number: Fraction, ratio: Fraction) -> bool:
    return abs(number - ratio) <= ratio * _NEAR


def _constants(model: Model, node: Node, power: int) -> Iterator[tuple[str, Fraction, int]]:
    """The numbers of a product, and its quantities that are one pure number, with their powers."""
    if node.kind in ("*", "/"):
        yield from _constants(model, node.operands[0], power)
        yield from _constants(model, node.operands[1], -power if node.kind == "/" else power)
    elif node.kind == "number" and node.number:
        yield node.text.lstrip("-"), abs(Fraction(node.number)), power
    elif node.kind == "quantity" and (found := model.quantities.get(node.names[0])):
        rows = model.cells[node.names[0]].values() if found.unit == "1" and not found.gives else ()
        values = {text for row in rows for text in row.values()}
        if len(values) == 1 and amount(value_of(text := values.pop())):
            yield node.text, abs(Fraction(text)), power
