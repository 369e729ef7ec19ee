"""A native Word chart, with its data in an embedded workbook so that it can be edited."""

import io
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import xlsxwriter
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from methods.values import Value
from revisions.render import web
from revisions.render.display import visible

Lines = Sequence[tuple[str, Sequence[Value | None]]]
# From the latest back. Dashes and markers tell the lines apart without colour.
_STYLES = (
    ("0B5CAD", "solid", "circle"),
    ("C65A00", "dash", "square"),
    ("00795C", "sysDot", "triangle"),
    ("8B4A8F", "dashDot", "diamond"),
    ("555555", "lgDash", "x"),
)


def _point(value: Value | None) -> float | None:
    return float(value) if isinstance(value, Decimal) and value.adjusted() < 300 else None


def _workbook(years: Sequence[str], lines: list[tuple[str, list[float | None]]]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        sheet = book.add_worksheet("Data")
        sheet.write_column(1, 0, list(map(int, years)))
        for column, (name, points) in enumerate(lines, 1):
            sheet.write_string(0, column, visible(name))
            sheet.write_column(1, column, points)
    return buffer.getvalue()


def add_chart(document: Any, years: Sequence[str], lines: Lines, width: int, height: int) -> None:
    drawn = [(name, list(map(_point, values))) for name, values in lines]
    drawn = [line for line in drawn if set(line[1]) != {None}] or drawn[-1:]
    large = any(abs(point or 0) >= 1000 for _, points in drawn for point in points)
    pattern = "#,##0" if large else "General"
    xml = web.fill("chart.xml", years=years, lines=drawn, styles=_STYLES, pattern=pattern).encode()
    package, workbook = document.part.package, _workbook(years, drawn)
    chart = Part(
        package.next_partname("/word/charts/chart%d.xml"), CONTENT_TYPE.DML_CHART, xml, package
    )
    data = Part(
        package.next_partname("/word/embeddings/data%d.xlsx"),
        CONTENT_TYPE.SML_SHEET,
        workbook,
        package,
    )
    chart.relate_to(data, RELATIONSHIP_TYPE.PACKAGE)
    link, number = document.part.relate_to(chart, RELATIONSHIP_TYPE.CHART), document.part.next_id
    drawing = (
        f"<w:drawing {nsdecls('w', 'wp', 'a', 'c', 'r')}><wp:inline>"
        f'<wp:extent cx="{width}" cy="{height}"/><wp:docPr id="{number}" name="Chart {number}"/>'
        '<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/chart">'
        f'<c:chart r:id="{link}"/></a:graphicData></a:graphic></wp:inline></w:drawing>'
    )
    document.add_paragraph().add_run()._r.append(parse_xml(drawing))
