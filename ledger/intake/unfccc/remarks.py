"""The two tables that list categories: key categories (7), and reasons for NE and IE (9)."""

import re

from ledger.intake.layouts.reading import Head
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean
from ledger.intake.unfccc.contents import Cell, Contents
from ledger.intake.unfccc.forms import catalogue, sheets_named
from ledger.intake.unfccc.headings import gas_headed
from ledger.intake.unfccc.outline import (
    category_on_path,
    children,
    fuel_named,
    label_of,
    lineage,
    without_footnotes,
)
from methods import statements
from methods.definitions import Pairs

_MARKS = {"l": "level", "t": "trend"}


def read_remarks(book: Book, found: Contents) -> None:
    for number, read in ((7, _key_categories), (9, _reasons)):
        names = sheets_named(f"table{number}", book.names)
        if names and read(book[names[0]], found):
            found.sheets.add(names[0])
        else:
            found.lacking.append(f"Table {number}")


def _item(text: str) -> Pairs:
    return (("item", text),) if text else ()


def _key_categories(grid: Grid, found: Contents) -> bool:
    """A row is a category, perhaps with a fuel, and a gas. An X marks each criterion it meets."""
    corner = next(grid.find(re.compile(r"(?i)\s*key categories of").match, depth=12), None)
    if corner is None or corner[0] + 1 >= len(grid.rows) or corner[1] + 1 >= grid.width:
        return False
    top, left = corner
    marks = {}
    for column, (above, below) in enumerate(zip(grid.rows[top], grid.rows[top + 1], strict=True)):
        if mark := _MARKS.get(clean(below).casefold()):
            marks[column] = mark
        elif scope := re.search(r"(?i)key category\s+(excluding|including)", above):
            marks[column] = f"{scope[1].casefold()} LULUCF"
    for index, cells in enumerate(grid.rows[top + 2 :], top + 2):
        met = [column for column in marks if clean(cells[column]).casefold() == "x"]
        code, item = _key_category(cells[left]) if met else ("", "")
        if code:
            gas = gas_headed(cells[left + 1]) or without_footnotes(cells[left + 1])
            text = ", ".join(marks[column] for column in met)
            head = Head(code, gas, statements.KEY_CATEGORY, _item(item))
            found.statements.setdefault(head, Cell(text, grid.name, index, met[0]))
    return True


def _key_category(text: str) -> tuple[str, str]:
    """The category of a row, and the part of it that is meant, if not the whole."""
    label = label_of(text)
    if not label.steps or "indirect CO2" in text:
        return (
            (clean(text)[:1], without_footnotes(text)) if clean(text)[:1].isdecimal() else ("", "")
        )
    if not (known := lineage(label.steps)):
        return "", ""
    if known[0] == label.steps:
        return known[0], fuel_named(label.name.rpartition(" - ")[2])
    steps = catalogue().crf_steps  # Both forms number the kinds of wetland as CRF does.
    finer = (each for each in children(known[0]) if label.steps.endswith(f".{steps.get(each)}"))
    return (code, "") if (code := next(finer, "")) else (known[0], label.name)


def _reasons(grid: Grid, found: Contents) -> bool:
    """Two lists, each under a title that names its key, and a row of headings."""
    kind, columns, is_read = "", dict[str, int](), False
    for index, cells in enumerate(grid.rows):
        texts = [without_footnotes(cell).casefold() if len(cell) < 80 else "" for cell in cells]
        if title := re.match(r"sources and sinks .*\W(ne|ie)\W", next(filter(None, texts), "")):
            kind, columns = title[1].upper(), {}
        elif "ghg" in texts and "source/sink category" in texts:
            columns, is_read = {text: at for at, text in enumerate(texts) if text}, True
        elif kind and columns and (gas := without_footnotes(cells[columns["ghg"]])):
            _reason(grid, index, Head("", gas_headed(gas) or gas, kind), columns, found)
    return is_read


def _reason(grid: Grid, index: int, head: Head, columns: dict[str, int], found: Contents) -> None:
    cells = grid.rows[index]
    given = [columns.get(name) for name in ("allocation used by the party", "explanation")]
    filled = [column for column in given if column is not None and cells[column].strip()]
    paths = cells[columns["source/sink category"]].strip().splitlines()
    if not (filled and paths):
        return
    # CRF repeats a path with further steps, and a slash also stands inside some names.
    path = paths[-1]
    steps = path.split(" > ") if " > " in path else re.split(r"/(?=[\dA-Z])", path)
    code, item = category_on_path(steps)
    if head.gas.casefold() == "no gas" and code.startswith("4"):  # A change in carbon stock.
        head = head._replace(gas="CO2")
    head = head._replace(
        source=code or statements.NATION, labels=_item(item if code else clean(path))
    )
    text = ": ".join(clean(cells[column]) for column in filled)
    held = found.statements.setdefault(head, Cell(text, grid.name, index, filled[-1]))
    if text not in held.text:
        found.statements[head] = held._replace(text=f"{held.text} {text}")
