"""The review as a workbook to fill in, and what was typed in one.

Each row has a `ref` that says what it is for, so rows and columns may be sorted, moved or deleted.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ledger.files import PathLike, read_bytes
from ledger.history import History
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import LARGEST_FILE, Grid
from ledger.intake.sheets.opening import open_book
from ledger.intake.tables import printable
from ledger.intake.text.cleaning import clean
from ledger.sealing.approvals import standings
from ledger.writing.recording import KINDS, KeptFile
from methods.definitions import in_language
from methods.problems import Invalid, located
from revisions.reviewing.assessment import Assessment, Item
from revisions.reviewing.dialogue import Exchange, exchanges_table
from revisions.reviewing.leaves import Leaf, digest_of
from revisions.wording.table import Cell, Form, Table
from revisions.wording.words import LANGUAGES, say, term

_REF = re.compile(r"[rqa](?:-[0-9a-f]+){2,3}")
_READ = ("source", "gas", "explanation", "kind", "question", "answer", "approved_by", "your_name")


def _mark(history: History, *names: str) -> str:
    """Of submissions in one ledger, and in no other."""
    opened = (history.changes[history.submission(name).opened].header.time for name in names)
    return digest_of([*names, *opened], 8)


def pair_of(history: History, mark: str) -> tuple[str, str]:
    for latest in history.submissions:
        for previous in history.submissions:
            if _mark(history, previous, latest) == mark:
                return previous, latest
    raise Invalid("it is not from a review of this ledger", "Name that ledger with --ledger")


def leaf_mark(leaf: Leaf) -> str:
    return digest_of(leaf.key, 10)


def question_ref(history: History, exchange: Exchange) -> str:
    return f"q-{_mark(history, exchange.change.submission)}-{exchange.number}"


def approval_ref(history: History, name: str, until: int, source: str) -> str:
    return f"a-{_mark(history, name)}-{until}-{digest_of([source], 6)}"


def forms(review: Assessment, items: list[Item], table: Table, asked: list[Exchange]) -> list[Form]:
    """`table` has a row for each item, as people read it."""
    history, lang = review.history, table.lang
    mark = _mark(history, *(side.name for side in review.comparison.sides.inventories))
    rows = [
        (
            *row,
            _lapsed(item, lang),
            "",
            "",
            "",
            "",
            f"r-{mark}-{leaf_mark(item.leaf)}-{item.leaf.figures}",
        )
        for row, item in zip(table.rows, items, strict=True)
    ]
    typed = ("explanation", "kind", "question", "your_name")
    columns = (*table.columns[:-1], "recorded", "lapsed", *typed, "ref")
    whole = replace(table, columns=columns, rows=rows)
    kept = [name for name in columns if name != "lapsed" or any(item.lapsed for item in items)]
    kinds = [term("kind", each, lang) for each in KINDS]
    found = [Form(say("sheet.review", lang), whole.only(*kept), typed, {"kind": kinds})]
    if asked:
        listing = exchanges_table(asked, lang)
        lines = [
            (*row, "", "", question_ref(history, e))
            for row, e in zip(listing.rows, asked, strict=True)
        ]
        columns = (
            *listing.columns[:-3],
            "asked",
            "status",
            "recorded",
            "answer",
            "your_name",
            "ref",
        )
        listing = replace(listing, columns=columns, rows=lines)
        found.append(Form(say("sheet.questions", lang), listing, ("answer", "your_name")))
    if not history.submission(name := review.comparison.latest.name).sealed:
        found.append(_approval_form(history, name, lang))
    return found


def _lapsed(item: Item, lang: str) -> str:
    return in_language(item.lapsed.entry.text, lang) if item.lapsed else ""


def _approval_form(history: History, name: str, lang: str) -> Form:
    until = max([history.submission(name).opened, *(each.number for each in history.edits(name))])
    rows: list[tuple[Cell, ...]] = [
        (
            source or say("review.everything", lang),
            status,
            until,
            "",
            approval_ref(history, name, until, source),
        )
        for source, status in [("", ""), *(each[:2] for each in standings(history.whole, name))]
    ]
    table = Table(("source", "status", "up_to", "approved_by", "ref"), rows, lang=lang)
    return Form(say("sheet.approval", lang), table, ("approved_by",))


class Typed(NamedTuple):
    """One row of a filled-in workbook, by the English names of its columns."""

    place: str
    ref: str
    cells: dict[str, str]

    def get(self, column: str) -> str:
        return self.cells.get(column, "")

    @property
    def name(self) -> str:
        return f"{self.place}, {self.get('source')} {self.get('gas')}".rstrip(" ,")


class Filled:
    def __init__(self, file: PathLike) -> None:
        path = Path(file)
        content = read_bytes(path, LARGEST_FILE)
        self.cited = f"{printable(path.name)}, SHA-256 {KeptFile('', content).sha256}"
        with located(str(path)):
            book = open_book(content, ImportOptions())
            sheets = [list(_typed(str(path), book[name])) for name in book.names]
            self.rows = [row for sheet in sheets for row in sheet]
            if not any(_headings(book[name]) for name in book.names):
                cause = "it has no column 'ref', which says what each row is for"
                raise Invalid(cause, "Fill in the workbook of 'emledger review --output'")

    def having(self, column: str) -> list[Typed]:
        return [row for row in self.rows if row.get(column)]

    def left_for(self, *commands: str) -> list[str]:
        """Notes on what was typed for other commands."""
        columns = {"justify": "explanation", "ask": "question", "answer": "answer"}
        columns["approve"] = "approved_by"
        return [
            f"It also has something under '{columns[each]}', which 'emledger {each}' records."
            for each in commands
            if self.having(columns[each])
        ]


def _headings(grid: Grid) -> tuple[int, dict[str, int]] | None:
    spellings = {
        clean(each).casefold(): name
        for name in (*_READ, "ref")
        for each in (name, *(term("heading", name, lang) for lang in LANGUAGES))
    }
    for index, row in enumerate(grid.rows[:30]):
        names = [spellings.get(clean(cell).casefold(), "") for cell in row]
        if "ref" in names:
            if twice := [name for name in names if name and names.count(name) > 1]:
                raise Invalid(f"two columns are headed '{twice[0]}'", "Rename or remove one")
            return index, {name: at for at, name in enumerate(names) if name}
    return None


def _typed(file: str, grid: Grid) -> Iterator[Typed]:
    top, columns = _headings(grid) or (len(grid.rows), {})
    for index, row in enumerate(grid.rows[top + 1 :], top + 1):
        cells = {name: str(row[at]).strip() for name, at in columns.items()}
        place, ref = f"{file}, {grid.name} row {index + 1}".replace(",  ", ", "), cells.pop("ref")
        if _REF.fullmatch(ref):
            yield Typed(place, ref, cells)
        elif any(cells.get(name) for name in _READ[2:]):
            cause = f"{grid.at(index, columns['ref'])} does not say what its row is for"
            raise Invalid(cause, "Keep each row's 'ref' as it was written")
