"""Every answer is first a plain table. Each output format can render any of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from methods.values import Keys

Cell = str | int | Decimal | Keys | None


@dataclass(frozen=True)
class Table:
    """Unrounded values under fixed headings. Iterating gives each row as a dict.

    `printed` is the shape for people, where that differs: a change log as Table 7, a tree.
    `gwp` is the set behind a series' CO2 equivalents.
    """

    columns: tuple[str, ...]
    rows: Sequence[tuple[Cell, ...]]
    title: str = ""
    notes: Sequence[str] = ()
    printed: Sequence["Table"] = ()
    lang: str = "en"
    gwp: str = ""

    def __iter__(self) -> Iterator[dict[str, Cell]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, *names: str) -> "Table":
        """The same rows with fewer columns, and without notes."""
        positions = [self.columns.index(name) for name in names]
        rows = [tuple(row[position] for position in positions) for row in self.rows]
        return Table(names, rows, self.title, lang=self.lang)

    def column(self, name: str) -> list[Cell]:
        index = self.columns.index(name)
        return [row[index] for row in self.rows]
