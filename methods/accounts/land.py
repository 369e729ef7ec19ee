"""Which categories are land use (LULUCF). That depends on the scheme of codes.

In the reporting tables (CRF and CRT) land is sector 4, and waste is sector 5. In the 2006 IPCC
Guidelines land is 3.B and 3.D.1, and sector 4 is waste.
"""

import re
from collections import defaultdict
from collections.abc import Iterable

from methods.categories import Path, Tree, code_path
from methods.series import Series
from methods.units.gases import ALL_GASES, family, plain_gas
from methods.values import amount, value_of

IN_REPORTING_TABLES = ("4",)
IN_2006_GUIDELINES = ("3.B", "3.D.1")

_LAND_USE = re.compile(r"(?i)lu(?:lu)?cf|land[ -]use|utcatf|utcuts|土地利用")
_AGRICULTURE = re.compile(r"(?i)agricultur|afolu|農業")
_WASTE = re.compile(r"(?i)waste|廃棄物")


def land_categories(series: Iterable[Series], tree: Tree) -> tuple[str, ...]:
    """The names of sectors decide, and else their figures. Without evidence there is none."""
    names = {}
    for source, category in tree.sectors().items():
        names[tree.sector(source)] = " ".join([source, *category.name.values()])
    for sector, name in names.items():
        if _LAND_USE.search(name) and not _AGRICULTURE.search(name):
            return (sector,)
    if _AGRICULTURE.search(names.get("4", "")):  # As in the 1996 Guidelines.
        return ()
    figures = _Figures(series, tree)
    if _WASTE.search(names.get("4", "")) or _has_2006_codes(figures):
        return IN_2006_GUIDELINES
    if _WASTE.search(names.get("5", "")) or _has_reporting_codes(figures):
        return IN_REPORTING_TABLES
    return ()


class _Figures:
    """The series of sectors 3 to 5, by the first two steps of their codes."""

    def __init__(self, series: Iterable[Series], tree: Tree) -> None:
        self._series: dict[Path, list[Series]] = defaultdict(list)
        by_source: dict[str, list[Series]] = defaultdict(list)
        for each in series:
            by_source[each.source].append(each)
        for source, own in by_source.items():
            if source in tree.labelled:
                for each in own:
                    self._add(tree.of_series(source, each.all_labels).steps, [each])
            else:
                self._add(tree.place(source), own)

    def _add(self, steps: tuple[Path, ...], series: list[Series]) -> None:
        for step in steps:
            if step[0] in ("3", "4", "5") and len(step) <= 2:
                self._series[step] += series

    def _under(self, codes: str) -> list[Series]:
        paths = (code_path(code) or () for code in codes.split())
        return [each for path in paths for each in self._series.get(path, ())]

    def gases(self, codes: str) -> set[str]:
        return {family(plain_gas(each.gas)) for each in self._under(codes)}

    def has_removals(self, codes: str) -> bool:
        cells = (cell for each in self._under(codes) for cell in each.cells.values())
        return any(amount(value_of(cell)) < 0 for cell in cells)


def _has_2006_codes(figures: _Figures) -> bool:
    """In the reporting tables sector 3 is agriculture: it has no removals, and manure no CO2."""
    if figures.has_removals("4"):
        return False
    return "CO2" in figures.gases("3.B") or figures.has_removals("3.B")


def _has_reporting_codes(figures: _Figures) -> bool:
    """Under the 2006 codes, only incineration (4.C) has CO2, and sector 5 has N2O alone."""
    if figures.has_removals("4") or "CO2" in figures.gases("4.A 4.B 4.D 4.E 4.F 4.G 4.H"):
        return True
    may_be_land = not figures.gases("4").isdisjoint({"CO2", ALL_GASES})
    has_waste = "CH4" in figures.gases("5") or bool(figures.gases("5.C 5.D 5.E"))
    return may_be_land and has_waste and not figures.has_removals("5")
