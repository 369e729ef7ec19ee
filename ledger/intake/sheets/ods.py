"""OpenDocument spreadsheets. Calamine would unfold every sheet, empty cells and all."""

from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from ledger.addresses import Area
from ledger.intake.sheets.filled_cells import (
    UNCALCULATED,
    as_percent,
    as_rows,
    far_cells,
    refuse_size,
)
from ledger.intake.sheets.grids import PROTECTED, Book, Grid, Spot
from ledger.intake.text.numbers import native

_MANIFEST = "META-INF/manifest.xml"


@dataclass
class _Sheet:
    height: int = 0
    size: int = 0
    filled: list[tuple[range, range, str]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    struck: list[Spot] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)

    def grid(self, name: str) -> Grid:
        refuse_size(name, self.size)
        cells = {(r, c): text for rows, columns, text in self.filled for r in rows for c in columns}
        far = sorted(spot for spot in far_cells(cells) if cells.pop(spot).strip())
        rows = as_rows(cells)
        hidden = frozenset(r for run in self.hidden for r in run[: max(len(rows) - run.start, 0)])
        return Grid(name, rows, self.merged, hidden=hidden, struck=self.struck, far=far)


def open_ods(archive: ZipFile) -> Book:
    if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
        raise PROTECTED
    sheets: dict[str, _Sheet] = {}
    sheet, hidden = _Sheet(), list[str]()
    struck_styles, hiding_styles = set[str](), set[str]()
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}style"):
            for settings in map(_attributes, element):
                if settings.get("text-line-through-style", "none") != "none":
                    struck_styles.add(_attributes(element)["name"])
                if settings.get("display") == "false":
                    hiding_styles.add(_attributes(element)["name"])
        elif element.tag.endswith("}table-row"):
            _read_row(sheet, element, struck_styles)
            element.clear()
        elif element.tag.endswith("}table"):
            own = _attributes(element)
            sheets[own["name"]], sheet = sheet, _Sheet()
            hidden += [own["name"]] * (own.get("style-name") in hiding_styles)
    return Book("ods workbook", list(sheets), lambda name: sheets[name].grid(name), tuple(hidden))


def _attributes(element: Element) -> dict[str, str]:
    """Without their namespaces. LibreOffice's own `value-type` comes last, and tells errors."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _read_row(sheet: _Sheet, row: Element, struck_styles: set[str]) -> None:
    settings, column = _attributes(row), 0
    rows = range(sheet.height, sheet.height + int(settings.get("number-rows-repeated", 1)))
    if settings.get("visibility", "visible") != "visible":
        sheet.hidden.append(rows)
    for cell in row:
        own = _attributes(cell)
        columns = range(column, column + int(own.get("number-columns-repeated", 1)))
        column, text = columns.stop, _content(cell, own, set())
        if not text:
            continue
        kept = "" if own.get("style-name") in struck_styles else _content(cell, own, struck_styles)
        if kept != text:
            sheet.struck.append((rows.start, columns.start))
        sheet.filled.append((rows, columns, kept))
        sheet.size += len(rows) * len(columns)
        down, across = (int(own.get(f"number-{each}-spanned", 1)) for each in ("rows", "columns"))
        if down * across > 1:
            top, left = rows.start, columns.start
            sheet.merged.append(Area(top, left, top + down - 1, left + across - 1))
    sheet.height = rows.stop


def _content(cell: Element, own: dict[str, str], struck_styles: set[str]) -> str:
    paragraphs, kind = cell.findall("{*}p"), own.get("value-type", "")
    if "formula" in own and not paragraphs and own.get("value", "0") == "0" and kind != "string":
        return UNCALCULATED
    if kind in ("float", "currency", "percentage"):
        number = native(float(own["value"]))
        return as_percent(number) if kind == "percentage" else number
    if kind == "date":
        return own["date-value"][:10]
    text = "\n".join(_text(each, struck_styles) for each in paragraphs)
    return text or ("#error" if kind == "error" else own.get("string-value", ""))


def _text(element: Element, struck_styles: set[str]) -> str:
    own, name = _attributes(element), element.tag.rpartition("}")[2]
    if own.get("style-name") in struck_styles:
        return ""
    if name in ("s", "tab", "line-break"):
        return " " * min(int(own.get("c", 1)), 100)
    inner = (_text(each, struck_styles) + (each.tail or "") for each in element)
    return (element.text or "") + "".join(inner)
