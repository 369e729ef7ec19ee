"""The one table type that every format is read into: series with their cells as written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ledger.addresses import address
from ledger.intake.sheets.grids import Grid
from methods.definitions import Category, Dimension, Pairs, Quantity
from methods.periods import spans
from methods.problems import listed

# Where a series has a cell: the period, the sheet, and rows and columns from the series' own.
Spots = tuple[tuple[str, str, int, int], ...]
# The cells of a series, each as text, period, sheet, row and column.
Scattered = Sequence[tuple[str, str, str, int, int]]


class Words(NamedTuple):
    """Text that may change what figures mean, such as a title or a column's heading."""

    text: str
    place: str
    kind: Literal["title", "corner", "heading", "label", "multiplier", "note"]


class Head(NamedTuple):
    """What a series is. With `quantity` it holds that quantity's values and not emissions.

    `words` are those around it that the proof must understand. Where the unit is what a factor
    is per, `amount` is the unit above the line.
    """

    source: str
    gas: str
    unit: str
    labels: Pairs = ()
    quantity: str = ""
    words: tuple[Words, ...] = ()
    amount: str = ""


class Line(NamedTuple):
    head: Head
    cells: Sequence[str]
    spots: Spots
    row: int
    column: int = 0
    flags: Sequence[str] = ()

    def at(self, index: int) -> str:
        _, sheet, rows, columns = self.spots[index]
        return address(sheet, self.row + rows, self.column + columns)


@dataclass
class Reading:
    """`understood` and `left_out` are for the summary: nothing is guessed or dropped unsaid.

    `grids` are the sheets that a plain table was read from, and `accounted` their rows that hold
    no figures or were left out for a reason. It `is_per` if its units say what factors are per.
    `stated` are lines of statements, and `quantities` those that the layout defines.
    """

    layout: str
    lines: list[Line] = field(default_factory=list)
    categories: dict[str, Category] = field(default_factory=dict)
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    stated: list[Line] = field(default_factory=list)
    quantities: dict[str, Quantity] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    indents: dict[str, int] = field(default_factory=dict)
    gwp: str = ""
    japanese: bool = False
    understood: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    grids: dict[str, Grid] = field(default_factory=dict)
    accounted: set[tuple[str, int]] = field(default_factory=set)
    label_order: list[str] = field(default_factory=list)
    is_per: bool = False
    has_years: bool = True
    has_filled_down: bool = False
    _rows_left: dict[str, list[str]] = field(default_factory=dict)
    _spots: dict[Spots, Spots] = field(default_factory=dict)

    def add_cells(self, head: Head, cells: Scattered, flags: Sequence[str] = ()) -> None:
        self.lines.append(self._line(head, cells, flags))

    def add_statement(self, head: Head, cells: Scattered) -> None:
        self.stated.append(self._line(head, cells, ()))

    def _line(self, head: Head, cells: Scattered, flags: Sequence[str]) -> Line:
        row, column = cells[0][3:]
        spots = tuple([(period, sheet, r - row, c - column) for _, period, sheet, r, c in cells])
        texts = [cell[0] for cell in cells]
        return Line(head, texts, self._spots.setdefault(spots, spots), row, column, flags)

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
