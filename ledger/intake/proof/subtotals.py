"""Rows that are the sum of others, as the figures show.

The search tries runs of neighbours, and in a short table also the subsets of a few nearby rows,
so its time grows with the table. Figures can add up by chance. The evidence for a sum is how
unlikely that is, in bits, and it must outweigh the number of sums that were tried.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import combinations
from math import comb, log2
from typing import NamedTuple

from methods.definitions import Row
from methods.rounding import beyond_rounding, half_unit, is_noise
from methods.values import ONE, ZERO

_LONGEST_RUN, _NEARBY, _MOST_PICKED, _SHORT_TABLE = 60, 12, 5, 400
_SURE, _LIKELY = 5, 0  # Bits beyond those that the number of tries explains.
_MOST_YEARS = 200  # That are compared for one sum.
Probe = tuple[Hashable, str]


class Evidence(NamedTuple):
    """`fits` are the different sets of figures that add up, and `misses` those that do not."""

    bits: float = 0
    fits: int = 0
    misses: int = 0

    def is_sure(self, tries: int) -> bool:
        return not self.misses and self.fits > 1 and self.bits >= log2(max(tries, 1)) + _SURE

    def is_likely(self, tries: int) -> bool:
        return self.fits > 2 * self.misses and self.bits >= log2(max(tries, 1)) + _LIKELY

    @property
    def holds(self) -> bool:
        return self.fits > 0 and not self.misses


class Subtotal(NamedTuple):
    whole: str
    parts: tuple[str, ...]
    where: str  # `below`, `above` or `near`.
    evidence: Evidence


class Figures:
    """The rows of each name. Rows of one group, such as a gas in one unit, can be added."""

    def __init__(self, rows: Mapping[str, Mapping[Hashable, Row]]) -> None:
        self.rows = rows
        self._probed: dict[tuple[str, Probe], float] = {}

    def _number(self, name: str, probe: Probe) -> Decimal | None:
        text = self.rows[name].get(probe[0], {}).get(probe[1])
        return Decimal(text) if text and text[0] <= "9" else None

    def _at(self, name: str, probe: Probe) -> float:
        if (name, probe) not in self._probed:
            self._probed[name, probe] = float(self._number(name, probe) or 0)
        return self._probed[name, probe]

    def _cells(self, name: str) -> Iterator[Probe]:
        for group, row in self.rows[name].items():
            yield from ((group, year) for year in sorted(row, reverse=True))

    def _probes(self, name: str) -> list[tuple[Probe, float, float]]:
        """Two of its figures, each with half a unit of its last digit."""
        found: list[tuple[Probe, float, float]] = []
        for probe in self._cells(name):
            if number := self._number(name, probe):
                found.append((probe, float(number), float(half_unit(number))))
            if len(found) == 2:
                break
        return found

    def evidence(self, whole: str, parts: Sequence[str], *, least: int = 2) -> Evidence:
        """A sum counts only if in some year at least so many of its parts are not zero."""
        seen: set[tuple[Decimal, ...]] = set()
        bits, misses, most = 0.0, 0, 0
        for count, probe in enumerate(self._cells(whole)):
            total = self._number(whole, probe)
            numbers = [each for name in parts if (each := self._number(name, probe)) is not None]
            if total is None or not numbers or not (total or any(numbers)):
                continue
            if beyond_rounding([(total, ONE)], [(each, ONE) for each in numbers]):
                misses += 1
                if misses > 2 + len(seen):
                    break
            elif (total, *numbers) not in seen:
                seen.add((total, *numbers))
                bits, most = bits + _bits(total, numbers), max(most, sum(map(bool, numbers)))
            if count > _MOST_YEARS and len(seen) > _MOST_YEARS // 2:
                break
        return Evidence(bits, len(seen), misses) if most >= least else Evidence()

    def run(
        self, whole: str, neighbours: Sequence[str], where: str, *, least: int = 2
    ) -> Subtotal | None:
        """The nearest neighbours that add up to a row, or else that do so in most years."""
        found = []
        for probe, total, half in self._probes(whole):
            added, tried = 0.0, 0
            for size, name in enumerate(neighbours, 1):
                added += self._at(name, probe)
                if size >= least and abs(added - total) <= half * (size + 1) + abs(total) * 1e-9:
                    evidence = self.evidence(whole, neighbours[:size], least=least)
                    found.append(Subtotal(whole, tuple(neighbours[:size]), where, evidence))
                    if (evidence.holds and added == total) or (tried := tried + 1) > 8:
                        break
        best = max(found, key=lambda each: (each.evidence.holds, each.evidence.bits), default=None)
        return best if best and best.evidence.fits else None

    def picks(
        self, names: Sequence[str], probe: Probe, total: float, within: float, most: int
    ) -> Iterator[tuple[str, ...]]:
        """The sets of so many rows at most whose figures make a total, the smallest first."""
        values = {name: self._at(name, probe) for name in names}
        figured = [name for name in names if values[name]]
        for size in range(1, most + 1):
            for picked in combinations(figured, size):
                if abs(sum(map(values.__getitem__, picked)) - total) <= within + abs(total) * 1e-9:
                    yield picked

    def subset(self, whole: str, nearby: Sequence[str]) -> Subtotal | None:
        for probe, total, half in self._probes(whole):
            picks = self.picks(nearby, probe, total, half * (_MOST_PICKED + 1), _MOST_PICKED)
            for tried, picked in enumerate(picks):
                if len(picked) > 1 and (evidence := self.evidence(whole, picked)).holds:
                    return Subtotal(whole, picked, "near", evidence)
                if tried > 60:
                    break
        return None

    def outside(self, total: str, names: Sequence[str]) -> tuple[str, ...]:
        """The few rows without which all the others surely make a total."""
        most = 3 if len(names) <= 40 else 2 if len(names) <= _SHORT_TABLE else 1
        for probe, whole, half in self._probes(total):
            excess = sum(self._at(name, probe) for name in names) - whole
            within = half * (len(names) + 1) + abs(whole) * 1e-9
            for tried, picked in enumerate(self.picks(names, probe, excess, within, most)):
                others = [name for name in names if name not in picked]
                if self.evidence(total, others).is_sure(comb(len(names), len(picked))):
                    return picked
                if tried > 60:
                    break
        return ()


def _bits(total: Decimal, parts: list[Decimal]) -> float:
    """An exact sum has hit one step of the last digit, and a rounded one a wider window."""
    halves = [half_unit(each) for each in (total, *parts) if each]
    window = 2 * (min(halves) if is_noise(total - sum(parts, ZERO), total) else sum(halves, ZERO))
    size = max(abs(each) for each in (total, *parts))
    return min(max(log2(size / window), 0), 30)


def find_subtotals(
    figures: Figures, names: Sequence[str], wholes: set[str]
) -> tuple[list[Subtotal], list[Subtotal]]:
    """Among rows that count side by side: the sure subtotals, inner ones first, and the likely.

    Only `wholes` may be subtotals.
    """
    counting, tries = list(names), 2 * len(names)
    sure: list[Subtotal] = []
    likely: dict[str, Subtotal] = {}
    while True:
        count, likely = len(sure), {}
        for where in ("below", "above"):
            passed: list[str] = []  # The nearest last.
            for name in reversed(counting) if where == "below" else counting:
                reach = len(passed) if name in (counting[0], counting[-1]) else _LONGEST_RUN
                run = passed[: -reach - 1 : -1]
                found = figures.run(name, run, where) if name in wholes and run[1:] else None
                if found and found.evidence.is_sure(tries):
                    sure.append(found)
                    del passed[-len(found.parts) :]
                    wholes = wholes - {name}
                elif found and found.evidence.is_likely(tries // 2):
                    likely.setdefault(name, found)
                passed.append(name)
            counting = passed[::-1] if where == "below" else passed
        if len(sure) == count and len(names) <= _SHORT_TABLE:
            for found in _scattered(figures, counting, wholes):
                sure.append(found)
                wholes = wholes - {found.whole}
        if len(sure) == count and len(names) <= _SHORT_TABLE:
            sure += _among_parts(figures, sure, counting, wholes)
            wholes = wholes - {each.whole for each in sure}
        if len(sure) == count:
            return sure, list(likely.values())


def _scattered(figures: Figures, counting: list[str], wholes: set[str]) -> Iterator[Subtotal]:
    """Subtotals whose parts stand apart. They are taken out of `counting` as they are found."""
    count = len(counting)
    for name in [each for each in counting if each in wholes]:
        if name not in counting:
            continue
        index = counting.index(name)
        start = max(min(index - _NEARBY // 3, len(counting) - _NEARBY - 1), 0)
        nearby = [each for each in counting[start : start + _NEARBY + 1] if each != name]
        found = figures.subset(name, nearby)
        if found and found.evidence.is_sure(count * comb(len(nearby), len(found.parts))):
            counting[:] = [each for each in counting if each not in found.parts]
            yield found


def _among_parts(
    figures: Figures, sure: list[Subtotal], counting: list[str], wholes: set[str]
) -> list[Subtotal]:
    """A part of a sum may be the sum of rows that still count, as a total without land is."""
    above = {part: each.whole for each in sure for part in each.parts}
    for name in (each for each in above if each in wholes):
        top = name
        while top in above:
            top = above[top]
        nearby = [each for each in counting if each != top][:_NEARBY]
        found = figures.subset(name, nearby)
        if found and found.evidence.is_sure(len(above) * comb(len(nearby), len(found.parts))):
            counting[:] = [each for each in counting if each not in found.parts]
            return [found]
    return []
