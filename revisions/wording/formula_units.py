"""The unit of a part of a formula, spelled from those of its inputs."""

from methods.calculation import Calculator
from methods.definitions import Model
from methods.dependencies import definition
from methods.formulas import Node
from methods.units import parse_unit
from revisions.wording.figures import shown
from revisions.wording.words import say


def unit_text(model: Model, node: Node) -> str:
    if found := node.subject and definition(model, node.subject):
        return found.unit
    units = [unit_text(model, each) for each in node.operands] or ["1"]
    if node.kind == "*":
        return "·".join(each for each in units if each != "1") or "1"
    if node.kind == "**" and units[0] != "1":
        return f"({units[0]})^{node.operands[1].text}"
    if node.kind == "/" and units[1] != "1":
        return f"{units[0]}/({units[1]})"
    return units[0]


def conversion_text(calculator: Calculator, node: Node, unit: str, year: str, lang: str) -> str:
    """How a part is converted to a unit, if it is."""
    factor = calculator.evaluate(node, (year,)).unit.into(parse_unit(unit))
    if factor is None or factor == 1:
        return ""
    own = unit_text(calculator.model, node)
    return say("explain.converted", lang, previous=own, factor=shown(factor, 12), unit=unit)
