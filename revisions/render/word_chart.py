"""A native Word chart. XlsxWriter draws it, and its workbook travels along as the chart's data."""

import io
import zipfile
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
from revisions.render.display import visible

Lines = Sequence[tuple[str, Sequence[Value | None]]]
# From the latest back. Dashes and markers tell the lines apart without colour.
_STYLES = (
    ("#0B5CAD", "solid", "circle"),
    ("#C65A00", "dash", "square"),
    ("#00795C", "round_dot", "triangle"),
    ("#8B4A8F", "dash_dot", "diamond"),
    ("#555555", "long_dash", "x"),
)


def _workbook(years: Sequence[str], lines: Lines) -> bytes:
    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True})
    book.set_properties({"created": datetime(2000, 1, 1)})
    sheet, chart, font = book.add_worksheet("Data"), book.add_chart({"type": "line"}), {"size": 8}
    sheet.write_column(1, 0, list(map(int, years)))
    for column, (name, values) in enumerate(lines, 1):
        sheet.write_string(0, column, visible(name))
        for row, value in enumerate(values, 1):
            if isinstance(value, Decimal) and abs(value.adjusted()) < 300:
                sheet.write_number(row, column, float(value))
        colour, dash, marker = _STYLES[len(lines) - column]
        paint = {"color": colour}
        chart.add_series(
            {
                "name": ["Data", 0, column],
                "categories": ["Data", 1, 0, len(years), 0],
                "values": ["Data", 1, column, len(years), column],
                "line": {**paint, "width": 1.5, "dash_type": dash},
                "marker": {"type": marker, "size": 4, "fill": paint, "border": paint},
            }
        )
    large = any(
        isinstance(value, Decimal) and abs(value) >= 1000 for _, values in lines for value in values
    )
    grid = {"visible": True, "line": {"color": "#DDDDDD"}}
    chart.set_x_axis(
        {"num_font": font, "label_position": "low", "interval_unit": len(years) // 12 + 1}
    )
    chart.set_y_axis(
        {"num_font": font, "num_format": "#,##0" if large else "General", "major_gridlines": grid}
    )
    chart.set_legend({"position": "bottom", "font": font})
    chart.set_title({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    sheet.insert_chart(0, len(lines) + 2, chart)
    book.close()
    return buffer.getvalue()


def add_chart(document: Any, years: Sequence[str], lines: Lines, width: int, height: int) -> None:
    package, workbook = document.part.package, _workbook(years, lines)
    xml = zipfile.ZipFile(io.BytesIO(workbook)).read("xl/charts/chart1.xml")
    xml = xml[: xml.index(b"<c:printSettings>")] + b'<c:externalData r:id="rId1"/></c:chartSpace>'
    xml = xml.replace(b"<c:chart>", b'<c:roundedCorners val="0"/><c:chart>', 1)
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
