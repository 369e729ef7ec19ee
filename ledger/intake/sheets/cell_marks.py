"""What calamine does not tell: which cells are percentages, errors or uncalculated formulas,
and which are indented or end a number with a raised digit.

It reads errors as empty, which would remove a value without a word, 75 % as 0.75, and 10³ as 103.
"""

import io
import re
from collections.abc import Callable
from functools import cache
from xml.etree import ElementTree
from zipfile import ZipFile

from ledger.addresses import column_of
from ledger.intake.sheets.grids import MOST_CELLS
from methods.problems import Invalid, quoted

PERCENT, INDENT, RAISED = "%", " ", "^"  # A mark of RAISED is followed by the text as it looks.
_SMALL = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNCALCULATED = "#formula without a result"
Marks = dict[tuple[int, int], str]


def marks_reader(content: bytes, archive: ZipFile | None) -> tuple[str, Callable[[str], Marks]]:
    """The kind of workbook, and what gives the marks of a sheet. That also checks its size."""
    if archive is None:
        return "xls", _xls(content)
    if "content.xml" in archive.namelist():
        return "ods", _ods(archive).__getitem__
    return "xlsx", _xlsx(archive)


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _check_size(sheet: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        cause = f"sheet {quoted(sheet)} spans more than {MOST_CELLS:,} cells"
        raise Invalid(cause, "Delete stray cells far from the table")


def _with_raised(item: ElementTree.Element) -> str:
    """The text of a string in which a raised digit follows another digit, or else nothing."""
    plain = shown = ""
    for run in item.iterfind("{*}r"):
        text = run.findtext("{*}t") or ""
        raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
        shown += text.translate(_SMALL) if raised and plain[-1:].isdecimal() else text
        plain += text
    return shown if shown != plain else ""


def _raised_inline(xml: bytes) -> Marks:
    found: Marks = {}
    for cell in ElementTree.fromstring(xml).iterfind(".//{*}c") if b"superscript" in xml else ():
        spot = re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))
        if spot and (text := "".join(map(_with_raised, cell.iterfind("{*}is")))):
            found[int(spot[2]) - 1, column_of(spot[1])] = RAISED + text
    return found


def _xlsx(archive: ZipFile) -> Callable[[str], Marks]:
    def part(name: str) -> ElementTree.Element:
        found = name in archive.namelist()
        return ElementTree.fromstring(archive.read(name)) if found else ElementTree.Element("none")

    targets = {
        each.get("Id"): each.get("Target", "") for each in part("xl/_rels/workbook.xml.rels")
    }
    paths = {
        sheet.get("name"): targets[next(v for k, v in sheet.items() if k.endswith("}id"))]
        for sheet in part("xl/workbook.xml").iterfind(".//{*}sheet")
    }
    styles = part("xl/styles.xml")
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    percent = {
        "9",
        "10",
        *(f.get("numFmtId") for f in custom if _is_percent(f.get("formatCode", ""))),
    }
    formats = list(enumerate(styles.iterfind("{*}cellXfs/{*}xf")))
    percent_styles = "|".join(
        str(index) for index, each in formats if each.get("numFmtId") in percent
    )
    patterns = {
        rb' t="e"': None,
        rb"f>\s*(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>": _UNCALCULATED,
        f' s="(?:{percent_styles or "none"})"'.encode(): PERCENT,
    }
    indented: dict[int, list[str]] = {}
    for index, each in formats:
        for alignment in each.iterfind("{*}alignment[@indent]"):
            indented.setdefault(int(alignment.get("indent", 0)), []).append(str(index))
    for depth, own in indented.items():
        patterns |= {f' s="(?:{"|".join(own)})"'.encode(): INDENT * 2 * depth} if depth else {}
    shared = "xl/sharedStrings.xml"
    strings = (
        part(shared)
        if shared in archive.namelist() and b"superscript" in archive.read(shared)
        else ()
    )
    for index, item in enumerate(strings):
        if text := _with_raised(item):
            patterns[rb' t="s"[^>]*><(?:\w+:)?v>%d<' % index] = RAISED + text

    def marks(sheet: str) -> Marks:
        xml = archive.read(
            paths[sheet][1:] if paths[sheet].startswith("/") else f"xl/{paths[sheet]}"
        )
        rows = [int(each) for each in re.findall(rb'row r="(\d+)"', xml)]
        far = (
            set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))
            if max(rows, default=0) > 6000
            else ()
        )
        _check_size(
            sheet, max(rows, default=0), max((column_of(c.decode()) for c in far), default=25) + 1
        )
        found = _raised_inline(xml)
        for pattern, mark in patterns.items():
            for hit in re.finditer(pattern, xml):
                start = xml.rfind(b"c ", 0, hit.end())
                while start > 0 and xml[start - 1] not in b"<:":
                    start = xml.rfind(b"c ", 0, start)
                cell = xml[start : max(hit.end(), xml.find(b">", hit.start()))]
                spot = re.match(rb'c [^>]*?\br="([A-Z]+)(\d+)"', cell)
                if (
                    spot
                    and b"row " not in cell
                    and not (mark == _UNCALCULATED and b't="str"' in cell)
                ):
                    error = re.search(rb">(#[^<]+)<", xml[hit.end() : hit.end() + 2000])
                    text = mark or (error[1].decode() if error else "#error")
                    found.setdefault((int(spot[2]) - 1, column_of(spot[1].decode())), text)
        return found

    return marks


def _xls(content: bytes) -> Callable[[str], Marks]:
    import xlrd

    @cache
    def book() -> xlrd.Book:
        return xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )

    def marks(name: str) -> Marks:
        sheet, formats = book().sheet_by_name(name), book().format_map
        percent = [
            _is_percent(getattr(formats.get(x.format_key), "format_str", "") or "")
            for x in book().xf_list
        ]
        return {
            (row, column): xlrd.error_text_from_code[cell.value] if error else PERCENT
            for row in range(sheet.nrows)
            for column, cell in enumerate(sheet.row(row))
            if (error := cell.ctype == xlrd.XL_CELL_ERROR) or percent[cell.xf_index]
        }

    return marks


def _ods(archive: ZipFile) -> dict[str, Marks]:
    """Calamine unfolds every sheet of an ods file at once, so all are measured first."""

    def attribute(element: ElementTree.Element, name: str) -> list[str]:
        return [value for key, value in element.items() if key.endswith("}" + name)]

    def repeats(element: ElementTree.Element, what: str) -> int:
        return int(next(iter(attribute(element, f"number-{what}-repeated")), 1))

    sheets: dict[str, Marks] = {}
    marks: Marks = {}
    row = height = width = 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table-row"):
            column, rows = 0, range(row, row + repeats(element, "rows"))
            for cell in element:
                columns, kinds = (
                    range(column, column + repeats(cell, "columns")),
                    attribute(cell, "value-type"),
                )
                if kinds:
                    height, width = rows.stop, max(width, columns.stop)
                    _check_size("being read", height, width)
                if "percentage" in kinds or "error" in kinds:
                    mark = "".join(cell.itertext()) or "#error" if "error" in kinds else PERCENT
                    marks.update({(r, c): mark for r in rows for c in columns})
                column = columns.stop
            row = rows.stop
            element.clear()
        elif element.tag.endswith("}table"):
            sheets[attribute(element, "name")[0]] = marks
            marks, row, height, width = {}, 0, 0, 0
    return sheets
