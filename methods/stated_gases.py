"""A unit that names one gas, such as `t CO2/TJ`, cannot give the emissions of another."""

from collections import Counter
from collections.abc import Iterator

from methods.definitions import Model, Source
from methods.formulas import Node, parse_formula
from methods.gases import baskets, family, plain_gas
from methods.problems import Problem
from methods.units import gases_named, is_equivalent

# One of each group is commonly worked out from, or weighed as, another.
_AKIN = (
    {"NOx", "NO2"},
    {"SOx", "SO2"},
    {"NMVOC", "VOC"},
    {"TSP", "PM10", "PM2.5", "BC", "OC"},
)
# A gas in the unit of a result, with the quantity that brought it and its power.
Named = Counter[tuple[str, str]]


def wrong_gases(model: Model, name: str, source: Source) -> Iterator[Problem]:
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
