"""Whole submissions in CRF or CRT: the rows that only one of two has a place for."""

from collections.abc import Sequence

from ledger.inventory import Inventory
from methods.accounts.entries import numbered
from methods.categories import Path, identity
from methods.definitions import Pairs
from methods.implied import FUEL
from methods.series import Series

Known = tuple[Path, str, Pairs]


class Unmatched:
    """These series have no rows in a comparison, and are compared within their parent's figure.

    They are the parts of a figure that both sides have, if the other side lacks their category or
    does not split that figure at all; and notation keys in cells that the other leaves empty.
    Within one form they are the parts of a figure that each side divides in its own way.
    For each side, `sources` are the categories among them, and `parts` the fuels and gases that
    only it gives for a category.
    """

    def __init__(self, sides: Sequence[Inventory]) -> None:
        self.forms = [", ".join(sorted(side.statements.forms)) for side in sides]
        self.is_across = len(sides) == 2 and all(self.forms) and self.forms[0] != self.forms[1]
        self.sources: list[set[str]] = [set() for _ in sides]
        self.parts: list[set[tuple[str, str]]] = [set() for _ in sides]
        self._series: set[Known] = set()
        for index in (0, 1) if self.is_across else ():
            self._find(index, sides[index], sides[1 - index])
        if len(sides) == 2 and all(self.forms):
            self._find_redivided(sides)

    def __bool__(self) -> bool:
        return bool(self._series)

    def _find_redivided(self, sides: Sequence[Inventory]) -> None:
        """As when cattle go from one option to another, or a party renames a row of its own."""
        held = [set(map(_known, side.reported)) for side in sides]
        shared = {known[:2] for known in held[0] & held[1]}
        lone: list[dict[tuple[Path, str], list[Series]]] = [{}, {}]
        for index, side in enumerate(sides):
            others = {known[:2] for known in held[1 - index]}
            for series in side.reported:
                if _known(series)[:2] not in others and numbered(series.cells):
                    above = (step for step in _above(side, series) if step in shared)
                    lone[index].setdefault(next(above, ((), "")), []).append(series)
        for parent in lone[0].keys() & lone[1].keys() & shared:
            for index, own in enumerate(lone):
                self._series.update(map(_known, own[parent]))
                self.sources[index].update(each.source for each in own[parent])

    def _find(self, index: int, side: Inventory, other: Inventory) -> None:
        held = set(map(_known, other.reported))
        sources = {known[0] for known in held}
        shared = {known[:2] for known in held.intersection(map(_known, side.reported))}
        whole = {_known(each)[:2] for each in other.reported if numbered(each.cells)}
        whole -= {step for each in other.reported for step in _above(other, each)}
        for series in side.reported:
            if (known := _known(series)) in held:
                continue
            inside = [step for step in _above(side, series) if step in shared]
            if not numbered(series.cells) or (inside and known[0] not in sources):
                self._series.add(known)
            elif inside and inside[0] in whole:
                self._series.add(known)
                self.parts[index].add((series.source, dict(series.labels).get(FUEL, series.gas)))
            if known in self._series and known[0] not in sources:
                self.sources[index].add(series.source)

    def __contains__(self, series: Series) -> bool:
        return _known(series) in self._series


def _known(series: Series) -> Known:
    return identity(series.source), series.gas, series.labels


def _above(side: Inventory, series: Series) -> list[tuple[Path, str]]:
    """The figures of the same gas that would hold a series, the nearest first."""
    fuel, declared = dict(series.labels).get(FUEL), side.state.dimensions.get(FUEL)
    is_one_fuel = fuel and declared and fuel != declared.total
    return [
        (step, series.gas) for step in side.tree.place(series.source)[0 if is_one_fuel else 1 :]
    ]
