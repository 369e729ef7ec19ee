"""The results of an inventory: one series for each source, gas and set of labels."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, cast

from methods.definitions import GAS, Cells, Pairs, Source
from methods.formulas.arrays import Array, Gap
from methods.units.conversions import conversion
from methods.values import CONTEXT, Value, scaled, text_of, total, value_of

TOGETHER = "(confidential)"  # It is in the id or in a label of every pool.
_NONE: frozenset[str] = frozenset()


class Series(NamedTuple):
    """Reported cells stay stored text until they are needed: most are only ever compared.

    In a public copy, a hidden series names the `pools` that have its figures. A pool names itself.
    """

    source: str
    gas: str
    unit: str
    labels: Pairs
    cells: Mapping[str, str | Value]
    reconstructed: frozenset[str] = _NONE
    computed: bool = False
    gaps: frozenset[Gap] = frozenset()
    pools: tuple[str, ...] = ()

    def value(self, year: str) -> Value | None:
        cell = self.cells.get(year)
        return None if cell is None else value_of(cell)

    @property
    def all_labels(self) -> dict[str, str]:
        """Its labels, with its gas among them."""
        return {GAS: self.gas, **dict(self.labels)}

    @property
    def key(self) -> str:
        return series_key(self.source, self.gas, self.unit, self.labels)

    @property
    def name(self) -> str:
        """What it is known by in any submission, whatever its unit."""
        return series_key(self.source, self.gas, "", self.labels)

    @property
    def is_pool(self) -> bool:
        return bool(self.pools) and self.pools[0] == self.name


def series_key(source: str, gas: str, unit: str, labels: Pairs) -> str:
    """How a series is known in storage. `labels` are in the order of their dimensions' names."""
    return "\t".join([source, gas, unit, *[f"{name}={label}" for name, label in labels]])


@lru_cache(maxsize=1 << 16)
def _pairs(text: str) -> Pairs:
    return tuple(part.partition("=")[::2] for part in text.split("\t"))


def source_of(key: str) -> str:
    return key.partition("\t")[0]


@lru_cache(maxsize=1 << 16)
def split_key(key: str) -> tuple[str, str, str, Pairs]:
    source, gas, unit, *labels = key.split("\t", 3)
    return source, gas, unit, _pairs(labels[0]) if labels else ()


def name_of(key: str) -> str:
    source, gas, _, labels = split_key(key)
    return series_key(source, gas, "", labels)


def as_text(cells: Mapping[str, str | Value]) -> dict[str, str]:
    return {year: cell if isinstance(cell, str) else text_of(cell) for year, cell in cells.items()}


def stored_series(cells: Cells) -> list[Series]:
    return [Series(*split_key(key), row) for key, row in cells.items()]


def computed_series(name: str, source: Source, array: Array) -> list[Series]:
    """The series of a source whose array holds no faults."""
    found = []
    for labels, row in array.rows.items():
        pairs = zip(array.dimensions, labels, strict=True)
        given = {dimension: label for dimension, label in pairs if label}
        own = tuple(sorted(pair for pair in given.items() if pair[0] != GAS))
        cells = _trimmed(cast(Mapping[str, Value], row))
        gaps = frozenset(
            gap
            for gap in array.gaps
            if gap.year in cells and all(given.get(key, each) == each for key, each in gap.labels)
        )
        # Where activity is only a key and has no factor, it is of no gas in particular.
        if gas := source.gas or given.get(GAS):
            found.append(
                Series(name, gas, source.unit, own, cells, array.reconstructed, True, gaps)
            )
    return found


def _trimmed(row: Mapping[str, Value]) -> Mapping[str, Value]:
    try:
        numbers = cast(Iterable[Decimal], row.values())
        return dict(zip(row, map(CONTEXT.normalize, numbers), strict=True))
    except TypeError:
        return {
            y: cell.normalize() if isinstance(cell, Decimal) else cell for y, cell in row.items()
        }


def renamed(series: Iterable[Series], names: Mapping[str, str]) -> list[Series]:
    """The series under their sources' new names. Those that become one are added."""
    merged: dict[tuple[str, str, Pairs, str], Series] = {}
    for each in series:
        each = each._replace(source=names.get(each.source, each.source))
        key = (each.source, each.gas, each.labels, "")
        other = merged.get(key)
        factor = conversion(each.unit, other.unit) if other else None
        if other is None or factor is None:
            merged[(*key[:3], each.unit) if other else key] = each
            continue
        cells = dict(other.cells)
        for year, cell in each.cells.items():
            parts = [scaled(value_of(cell), factor), other.value(year)]
            cells[year] = text_of(total(part for part in parts if part is not None))
        merged[key] = other._replace(
            cells=cells, reconstructed=other.reconstructed | each.reconstructed
        )
    return list(merged.values())
