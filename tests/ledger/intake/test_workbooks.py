"""What a workbook has beyond its values: far cells, struck text, hidden rows, bare formulas."""

import io
import re
import tracemalloc
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, style, table, text
from workbench import figures

HEADER = ["Category", "Gas", "Unit", 2020]
ROWS = [HEADER, ["Energy", "CO2", "kt", 100], ["Old", "CO2", "kt", 45], ["Cement", "CO2", "kt", 50]]


def cells_of(rows):
    return {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def xlsx(sheets, struck=(), hidden=(), inline=False):
    book = xlsxwriter.Workbook(content := io.BytesIO(), {"constant_memory": inline})
    line = book.add_format({"font_strikeout": True})
    for cells in sheets:
        sheet = book.add_worksheet()
        for row in hidden:
            sheet.set_row(row, None, None, {"hidden": True})
        for (row, column), cell in sorted(cells.items()):
            if isinstance(cell, tuple):
                sheet.write_rich_string(row, column, line, *cell)
            else:
                sheet.write(row, column, cell, line if row in struck else None)
    book.close()
    return content.getvalue()


def inline_xlsx(sheets, **marks):
    return xlsx(sheets, inline=True, **marks)


def xls(sheets, struck=(), hidden=()):
    book, line = xlwt.Workbook(), xlwt.easyxf("font: struck_out on")
    for index, cells in enumerate(sheets):
        sheet = book.add_sheet(f"Sheet{index + 1}")
        for (row, column), cell in cells.items():
            row, column = min(row, 65_535), min(column, 255)
            if isinstance(cell, tuple):
                sheet.write_rich_text(row, column, [(cell[0], line.font), (cell[1], xlwt.Font())])
            elif str(cell).startswith("="):
                sheet.write(row, column, xlwt.Formula(cell[1:]))
            else:
                sheet.write(row, column, cell, *[line] * (row in struck))
        for row in hidden:
            sheet.row(row).hidden = True
    return saved(book)


def ods(sheets, struck=(), hidden=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for family in ("table-cell", "text"):
        line = style.Style(name=family, family=family)
        line.addElement(style.TextProperties(textlinethroughstyle="solid"))
        book.automaticstyles.addElement(line)
    for index, cells in enumerate(sheets):
        book.spreadsheet.addElement(sheet := table.Table(name=f"Sheet{index + 1}"))
        last_row = last_column = -1
        for (row, column), cell in sorted(cells.items()):
            if row > last_row + 1:
                sheet.addElement(table.TableRow(numberrowsrepeated=row - last_row - 1))
            if row > last_row:
                line = table.TableRow(visibility="collapse" if row in hidden else "visible")
                sheet.addElement(line)
                last_row, last_column = row, -1
            if column > last_column + 1:
                line.addElement(table.TableCell(numbercolumnsrepeated=column - last_column - 1))
            line.addElement(ods_cell(cell, {"stylename": "table-cell"} if row in struck else {}))
            last_column = column
    return saved(book)


def ods_cell(cell, styled):
    if isinstance(cell, int):
        return table.TableCell(valuetype="float", value=cell, **styled)
    if str(cell).startswith("="):
        return table.TableCell(formula=f"of:{cell}", valuetype="float", value=0)
    box, paragraph = table.TableCell(valuetype="string", **styled), text.P()
    if isinstance(cell, tuple):
        paragraph.addElement(text.Span(stylename="text", text=cell[0]))
    paragraph.addText(cell[1] if isinstance(cell, tuple) else cell)
    box.addElement(paragraph)
    return box


every_kind = pytest.mark.parametrize("workbook", [xlsx, inline_xlsx, xls, ods])


def total(bench):
    return figures(bench.series(by="gas"))[2020]


@every_kind
@pytest.mark.parametrize("spot", [(1_048_575, 16_383), (4_999, 16_383), (1, 16_383), (60_000, 0)])
@pytest.mark.parametrize("own_sheet", [False, True])
def test_a_far_cell_costs_nothing_and_is_named(bench, workbook, spot, own_sheet):
    stray = {spot: "x"}
    content = workbook([cells_of(ROWS), stray] if own_sheet else [cells_of(ROWS) | stray])
    tracemalloc.start()
    notes = " ".join(bench.load(content).notes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total(bench) == 195 and peak < 80e6
    assert ("Sheet2" if own_sheet else "far from the table") in notes


@every_kind
def test_text_that_is_struck_out_is_no_part_of_a_value(bench, workbook):
    cells = cells_of(ROWS) | {(1, 3): ("95", " 100")}
    notes = " ".join(bench.load(workbook([cells], struck=[2])).notes)
    assert total(bench) == 150
    assert re.search(r"Warning: .*struck out.*Sheet1!D2, Sheet1!A3", notes)


@every_kind
def test_a_hidden_row_is_read_with_a_warning(bench, workbook):
    notes = " ".join(bench.load(workbook([cells_of(ROWS)], hidden=[2])).notes)
    assert total(bench) == 195 and "Warning: 'Old' is in a hidden row, at Sheet1!D3" in notes


@every_kind
def test_a_formula_that_was_never_calculated_is_not_zero(bench, workbook):
    content = workbook([cells_of(ROWS) | {(2, 3): "=D2*2"}])
    assert "Sheet1!D3: '#formula without a result'" in bench.refused(bench.load, content)


def rewritten(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


def test_a_zero_that_excel_calculated_is_zero(bench):
    content = xlsx([cells_of(ROWS) | {(2, 3): "=D2*0"}])
    bench.load(rewritten(content, lambda _, xml: xml.replace(b' fullCalcOnLoad="1"', b"")))
    assert total(bench) == 150


def test_an_error_in_a_sheet_without_addresses(bench):
    book = openpyxl.Workbook()
    for row in [*ROWS, ["Lime", "CO2", "kt", "#DIV/0!"]]:
        book.active.append(row)
    content = rewritten(saved(book), lambda _, xml: re.sub(rb'(<c|<row) r="\w+"', rb"\1", xml))
    assert "Sheet!D5: '#DIV/0!'" in bench.refused(bench.load, content)
