"""The reasons that a table gives in a column of its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from ledger.addresses import letters
from ledger.intake.layouts.reading import Reading
from ledger.intake.rows.assembly import Assembler
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean
from ledger.writing.recording import CellReasons, text_from
from methods.problems import Invalid, quoted

_HEADER_ROWS = 40


@dataclass(frozen=True)
class RowReasons:
    """The text of that column, by sheet and row."""

    texts: Mapping[tuple[str, int], str]

    @classmethod
    def read(cls, book: Book, reading: Reading, heading: str) -> "RowReasons":
        texts, is_found = dict[tuple[str, int], str](), False
        for sheet in {spot[1] for line in reading.lines for spot in line.spots}:
            grid = reading.grids.get(sheet) or book[sheet]
            if (column := _column(grid, heading)) is not None:
                is_found = True
                texts |= {(sheet, at): row[column] for at, row in enumerate(grid.rows)}
        if not is_found:
            cause = f"no column is headed {quoted(heading)}"
            raise Invalid(cause, "Give --reason-column its heading, or its letter")
        return cls({place: text.strip() for place, text in texts.items() if text.strip()})

    def by_cell(self, assembler: Assembler) -> CellReasons:
        found = {}
        for subject, assembled in assembler.subjects.items():
            for key, lines in assembled.lines.items():
                for line in lines:
                    for period, sheet, rows, _ in line.spots:
                        if text := self.texts.get((sheet, line.row + rows)):
                            found[subject, key, period] = text_from(text)
        return found


def _column(grid: Grid, heading: str) -> int | None:
    wanted = clean(heading).casefold()
    headed = grid.find(lambda cell: clean(cell).casefold() == wanted, depth=_HEADER_ROWS)
    lettered = (at for at in range(grid.width) if letters(at) == heading.upper())
    return next((column for _, column in headed), next(lettered, None))
