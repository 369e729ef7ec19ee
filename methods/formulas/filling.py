"""Gap filling: the splicing techniques of the 2006 IPCC Guidelines, volume 1, chapter 5.

A rule rests only on given values, so the order of rules never feeds one into another.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal

from methods.definitions import FillRule, Labels
from methods.periods import Years, covers
from methods.values import ONE, WITHHELD, ZERO, Computed, Fault, Value

Given = Mapping[str, Value]
Proxy = Mapping[str, Computed]
Estimate = tuple[Computed, Years] | None

_NO_PROXY = Fault("the series that its fill rule follows is zero", "Choose other anchors")


def applies(rule: FillRule, dimensions: tuple[str, ...], labels: Labels) -> bool:
    return all(labels[dimensions.index(name)] in chosen for name, chosen in rule.where.items())


def estimate(rule: FillRule, year: str, given: Given, proxy: Proxy) -> Estimate:
    """The value that the rule gives for a year and the years it rests on, if it gives one."""
    anchors = {each: given[each] for each in sorted(given) if covers(rule.anchors, each)}
    if not covers(rule.years, year):
        return None
    if not any(cell is WITHHELD for row in (anchors, proxy) for cell in row.values()):
        return _RULES[rule.rule](year, anchors, proxy)
    numbers = {each: ONE if cell is WITHHELD else cell for each, cell in anchors.items()}
    guide = {each: ONE if cell is WITHHELD else cell for each, cell in proxy.items()}
    found = _RULES[rule.rule](year, numbers, guide)
    return (WITHHELD, found[1]) if found and isinstance(found[0], Decimal) else found


def _numbers(row: Proxy) -> dict[str, Decimal]:
    return {year: value for year, value in row.items() if isinstance(value, Decimal)}


def _hold(year: str, given: Given, proxy: Proxy) -> Estimate:
    anchor = max((each for each in given if each < year), default=min(given, default=None))
    return (given[anchor], (anchor,)) if anchor else None


def _linear(year: str, given: Given, proxy: Proxy) -> Estimate:
    before = max((each for each in given if each < year), default="")
    after = min((each for each in given if each > year), default="")
    start, end = given.get(before), given.get(after)
    if not (isinstance(start, Decimal) and isinstance(end, Decimal)):
        return (start, (before, after)) if start is not None and start == end else None
    gone, left = int(year) - int(before), int(after) - int(year)
    return (start * left + end * gone) / (gone + left), (before, after)


def _trend(year: str, given: Given, proxy: Proxy) -> Estimate:
    """The least-squares line, as weights on the anchors so that it divides only once."""
    points = _numbers(given)
    if len(points) < 2:
        return None
    count, middle = len(points), sum(map(int, points))
    offsets = {each: count * int(each) - middle for each in (*points, year)}
    spread = sum(offsets[each] ** 2 for each in points)
    weights = {each: spread + count * offsets[each] * offsets[year] for each in points}
    line = sum((value * weights[each] for each, value in points.items()), ZERO)
    return line / (count * spread), tuple(points)


def _scaled(year: str, given: Given, proxy: Proxy, nearest: bool) -> Estimate:
    points, guide = _numbers(given), _numbers(proxy)
    shared = [each for each in points if each in guide]
    if not shared or year not in proxy:
        return None
    if nearest:
        shared = [min(shared, key=lambda each: abs(int(each) - int(year)))]
    if year not in guide:
        return proxy[year], tuple(shared)
    if not all(guide[each] for each in shared):
        return _NO_PROXY, tuple(shared)
    terms = (points[each] * guide[year] / guide[each] for each in shared)
    return sum(terms, ZERO) / len(shared), tuple(shared)


_RULES: dict[str, Callable[[str, Given, Proxy], Estimate]] = {
    "hold": _hold,
    "linear": _linear,
    "trend": _trend,
    "surrogate": lambda year, given, proxy: _scaled(year, given, proxy, nearest=True),
    "overlap": lambda year, given, proxy: _scaled(year, given, proxy, nearest=False),
}
