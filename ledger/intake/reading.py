"""The one table type that every format is read into: series with their cells as written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ledger.addresses import address
from methods.definitions import Category, Dimension
from methods.periods import spans
from methods.problems import listed
from methods.series import Pairs

# Where a series has a cell: the period, the sheet, and rows and columns from the series' own.
Spots = tuple[tuple[str, str, int, int], ...]


class Head(NamedTuple):
    """What a series is. With `quantity` it holds that quantity's values and not emissions."""

    source: str
    gas: str
    unit: str
    labels: Pairs = ()
    quantity: str = ""


class Line(NamedTuple):
    head: Head
    cells: Sequence[str]
    spots: Spots
    row: int
    column: int = 0

    def at(self, index: int) -> str:
        _, sheet, rows, columns = self.spots[index]
        return address(sheet, self.row + rows, self.column + columns)


@dataclass
class Reading:
    """`understood` and `left_out` are for the summary: nothing is guessed or dropped unsaid."""

    layout: str
    lines: list[Line] = field(default_factory=list)
    categories: dict[str, Category] = field(default_factory=dict)
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    indents: dict[str, int] = field(default_factory=dict)
    gwp: str = ""
    japanese: bool = False
    understood: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    _rows_left: dict[str, list[str]] = field(default_factory=dict)
    _spots: dict[Spots, Spots] = field(default_factory=dict)

    def add_cells(self, head: Head, cells: Sequence[tuple[str, str, str, int, int]]) -> None:
        """A series from scattered cells, each as text, period, sheet, row and column."""
        row, column = cells[0][3:]
        spots = tuple([(period, sheet, r - row, c - column) for _, period, sheet, r, c in cells])
        texts = [cell[0] for cell in cells]
        self.lines.append(Line(head, texts, self._spots.setdefault(spots, spots), row, column))

    def leave_rows(self, sheet: str, rows: Iterable[int], why: str) -> None:
        if runs := spans(str(row + 1) for row in rows):
            noun = "row" if runs.isdecimal() else "rows"
            self._rows_left.setdefault(f"{noun} {listed(runs.split(','))} ({why})", []).append(
                sheet
            )

    def omissions(self) -> list[str]:
        """All that was left out. The same rows of many sheets are said once."""
        rows = [
            f"{what} on {listed(sheets, 3)}" if any(sheets) else what
            for what, sheets in self._rows_left.items()
        ]
        return [*rows, *self.left_out]
