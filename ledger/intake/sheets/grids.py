"""Sheets of text cells: what every file is first read into."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from ledger.addresses import Area, address
from methods.problems import Invalid, quoted, suggest

LARGEST_FILE = 1 << 30
MOST_CELLS = 100_000_000
PROTECTED = Invalid("the workbook is protected by a password", "Save a copy without one")
Spot = tuple[int, int]  # A row and a column.


@dataclass(frozen=True)
class Grid:
    """Rows of one width. `short` are rows of a text file that had fewer cells than others.

    `hidden` are rows. `struck` are the cells whose struck-out text is gone, and `far` those that
    lay too far from all others to be here.
    """

    name: str
    rows: list[list[str]]
    merged: list[Area] = field(default_factory=list)
    short: dict[int, int] = field(default_factory=dict)
    hidden: frozenset[int] = frozenset()
    struck: list[Spot] = field(default_factory=list)
    far: list[Spot] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def at(self, row: int, column: int) -> str:
        return address(self.name, row, column)

    def within(self, area: Area) -> "Grid":
        """Only the cells of an area, at the addresses they had."""
        width = min(self.width, area.right + 1)
        margin = [""] * min(area.left, width)
        kept = [margin + row[area.left : width] for row in self.rows[area.top : area.bottom + 1]]
        struck = [
            (r, c)
            for r, c in self.struck
            if area.top <= r <= area.bottom and area.left <= c < width
        ]
        return replace(
            self, rows=[[""] * width] * min(area.top, len(self.rows)) + kept, struck=struck, far=[]
        )

    def find(self, wanted: Callable[[str], object], depth: int = 30) -> Iterator[tuple[int, int]]:
        """The cells near the top whose text is wanted."""
        for index, row in enumerate(self.rows[:depth]):
            yield from ((index, column) for column, cell in enumerate(row) if cell and wanted(cell))


class Book:
    """The sheets of a file, each read when it is first asked for. A text file has one."""

    def __init__(
        self, kind: str, names: list[str], load: Callable[[str], Grid], hidden: tuple[str, ...] = ()
    ) -> None:
        self.kind, self.names, self.hidden, self.load = kind, names, hidden, load
        self.delimiter = ""
        self._grids: dict[str, Grid] = {}

    def __getitem__(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = self.load(name)
        return self._grids[name]

    def forget(self) -> None:
        """Let go of the cells, which are most of the memory that a large file takes."""
        for grid in self._grids.values():
            grid.rows.clear()

    def chosen(self, wanted: tuple[str, ...]) -> list[str]:
        """The sheets asked for, or else all that are visible."""
        if not wanted or self.delimiter:
            return [name for name in self.names if name not in self.hidden]
        spelling = {name.strip().casefold(): name for name in self.names}
        for name in wanted:
            if name.strip().casefold() not in spelling:
                raise Invalid(f"it has no sheet {quoted(name)}", suggest(name, self.names))
        return [spelling[name.strip().casefold()] for name in wanted]
