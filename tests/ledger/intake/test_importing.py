import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from workbench import BASIC, figures

import revisions
from ledger import ImportOptions
from ledger.intake.sheets import delimited, grids, workbooks

WIDE = 'category,gas,unit,2005,2019\n1.1,CO2,kt,1234.5,-2\n1.10,CO2,kt,"NE,NO",NA\n'
EXPECTED = {
    ("1.1", "CO2", "kt", 2005): Decimal("1234.5"),
    ("1.1", "CO2", "kt", 2019): -2,
    ("1.10", "CO2", "kt", 2005): "NE,NO",
    ("1.10", "CO2", "kt", 2019): "NA",
}
ROWS = [
    ["category", "gas", "unit", 2005, 2019],
    ["1.1", "CO2", "kt", 1234.5, -2],
    ["1.10", "CO2", "kt", "NO, NE", "NA"],
]


def cells(bench):
    return figures(bench.series(detail=True), "value", "source", "gas", "unit", "year")


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def xlsx(rows, finish=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in rows:
        book.active.append([cell[0] if isinstance(cell, tuple) else cell for cell in row])
        for column, cell in enumerate(row, 1):
            if isinstance(cell, tuple):
                book.active.cell(book.active.max_row, column).number_format = "0.0%"
    finish(book.active)
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet, percent = book.add_sheet("Data"), xlwt.easyxf(num_format_str="0.0%")
    for index, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == "#DIV/0!":
                sheet.row(index).set_cell_error(column, cell)
            else:
                sheet.write(
                    index, column, *((cell[0], percent) if isinstance(cell, tuple) else (cell,))
                )
    return saved(book)


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            if isinstance(cell, str):
                line.addElement(box := table.TableCell(valuetype="string"))
                box.addElement(text.P(text=cell))
            else:
                kind, value = (
                    ("percentage", cell[0]) if isinstance(cell, tuple) else ("float", cell)
                )
                line.addElement(table.TableCell(valuetype=kind, value=value))
    book.spreadsheet.addElement(sheet)
    return saved(book)


SAVED = {
    "clean": WIDE,
    "bom": WIDE.encode("utf-8-sig"),
    "utf-16 tabs": (
        'category\tgas\tunit\t2005\t2019\r\n1.1\tCO2\tkt\t"1,234.5"\t-2\r\n'
        "1.10\tCO2\tkt\tNE,NO\tNA\r\n"
    ).encode("utf-16"),
    "utf-16 without a mark": WIDE.encode("utf-16-le"),
    "windows-1252": (
        "Émissions – résumé\ncategory;gas;unit;2005;2019\n"
        "1.1;CO2;kt;1.234,5;-2\n1.10;CO2;kt;NO, NE;NA\n"
    ).encode("cp1252"),
    "cp932": (
        "排出量の推移\n（単位：kt）\n区分,ガス,平成17年度,令和元年度\n"
        '１．１,ＣＯ２,"１，２３４．５",△２\n1.10,CO2,"NO,NE",NA\n注）暫定値\n'
    ).encode("cp932"),
    "case and spaces": (
        " CATEGORY , Gas , UNIT , fy2005 , 2019.0 \n 1.1 , co2 , KT , "
        '1234.5 , -2 \n\n 1.10. , Co2 , kt , "no,ne" , na \n'
    ),
    "titles and footnotes": (
        "Table 3: CO2 emissions (kt),,\n,,\nCategory,2005*,2019 (1)\n1.1 "
        'Power¹,1234.5*,−2\n1.10 Heat (2),"NE,NO",NA\n,,\n* revised,,\n'
    ),
    "long": (
        "Year,Category code,Category name,Gas,Unit,Value\n"
        "2019,1.10,Heat,CO2,kt,NA\n2005,1.1,Power,CO2,kt,1234.5\n"
        '2005,1.10,Heat,CO2,kt,"NO,NE"\n2019,1.1,Power,CO2,t,-2000\n'
    ),
    "years down": 'Unit: kt CO2\nYear,1.1,1.10\nH17,1234.5,"NE,NO"\nR1,▲2,NA\n',
    "gases across": (
        'sector,year,CO2 (kt)\n1.1,2005,1234.5\n1.1,2019,-2\n1.10,2005,"NE,NO"\n1.10,2019,NA\n'
    ),
    "a row of units": 'code,gas,2005,2019\n,,kt,kt\n1.1,CO2,1234.5,-2\n1.10,CO2,"NE,NO",NA\n',
    "old mac lines": WIDE.replace("\n", "\r"),
    "excel's sep line": "sep=;\n" + WIDE.replace(",", ";"),
    "xlsx": xlsx(ROWS),
    "xls": xls(ROWS),
    "ods": ods(ROWS),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_however_it_was_saved(bench, name):
    bench.load(SAVED[name])
    assert cells(bench) == EXPECTED
    assert not any(type(event).__name__ == "EmissionsReported" for event in bench.load(WIDE).events)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            'category,gas,unit,2005\n1,CO2,kt,"1,234"\n',
            "D2: the decimal mark of '1,234' cannot be told from the "
            "file. Say which mark is decimal, with --decimal",
        ),
        ("category;gas;unit;2005\n1;CO2;kt;1.234\n", "--decimal"),
        (
            "category,gas,unit,2005,H17,2006\n1,CO2,kt,1,2,3\n",
            "E2: 2005 is given twice for one series: 2 here and 1 at D2",
        ),
        ("category,gas,unit,2005\n1A1,CO2,kt,1\n1.A.1,CO2,kt,2\n", "D3: 2005 is given twice"),
        (WIDE + "\n" + WIDE, "2 tables: 1 at A1:E3, 2 at A5:E7. Choose with --table or --range"),
        ("category,2005,2006,,category,2005,2006\n1,1,2,,2,3,4\n", "2 tables"),
        ("year,category,value\n2005,1,1\n\nyear,category,value\n2005,2,1\n", "2 tables"),
        ("category,gas,2005\n1,CO2,1\n", "C2: the unit of this row is not stated. Give --unit"),
        ("category,unit,2005\n1,kt,1\n", "Give --gas"),
        ("category,gas,unit,2005\n1,CO2,kt,1\n,CH4,kt,2\n", "--fill-down"),
        (
            "category,gas,unit,2005,2006\n1,CO2,kt,1,n.a.\n",
            "E2: 'n.a.' is neither a number nor a notation key",
        ),
        (
            "category,gas,unit,2005,2006\n1,CO2,kt,1,234.5,7\n",
            "row 2 has more cells than the header",
        ),
        (
            'category,gas,unit,2005\n1,CO2,kt,1\n"2,CO2,kt,1\n3,CO2,kt,1\n',
            "quote at A3 is left open",
        ),
        (
            "year,category,gas,unit,value\n2005,1,CO2,kt,1\n20O6,1,CO2,kt,2\n",
            "A3: '20O6' is not a year",
        ),
        ("category,gas,unit,2005\n1,CO2,MT,1\n", "ambiguous"),
        ("category,gas,unit,2005\n1,CO2,kt,5%\n", "is a percentage"),
        ("категория,газ,2005\n".encode("cp1251"), "--encoding"),
        (b"", "no table with years"),
        (b"PK\x03\x04 not a workbook", "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text nor a workbook"),
        (xlsx([ROWS[0], ["1", "CO2", "kt", 1, "#DIV/0!"]]), "Data!E2: '#DIV/0!'"),
        (xls([ROWS[0], ["1", "CO2", "kt", 1, "#DIV/0!"]]), "Data!E2: '#DIV/0!'"),
        (xlsx([ROWS[0], ["1", "CO2", "kt", 1, "=D2*2"]]), "Data!E2: '#formula without a result'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_is_ambiguous_or_broken_is_refused(bench, content, message):
    assert message in bench.refused(bench.load, content)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ('category,gas,unit,2005\n1,CO2,kt,"1,500"\n', {"decimal": "comma"}),
        ("category,2005\n1,1.5\n", {"gas": "co2", "unit": "kt"}),
        (
            "Wann,Was,Menge,Fehler\n2005,1,1.5,0.1\n",
            {
                "columns": {"Wann": "year", "B": "source", "Menge": "value"},
                "gas": "CO2",
                "unit": "kt",
            },
        ),
        ("category,gas,unit,value\n1,CO2,kt,1.5\n", {"year": "2005"}),
        ("year,value\n2005,1.5\n", {"source": "1", "gas": "CO2", "unit": "kt"}),
        (
            WIDE + "\ncategory,gas,unit,2005,2019\n1,CO2,kt,1.5,n.a.\n",
            {"table": 2, "missing": ("n.a.",)},
        ),
        (WIDE + "\ncategory,gas,unit,2005,2019\n1,CO2,kt,1.5,7\n", {"range": "A5:D6"}),
        (
            "category,gas,unit,2005\n1,CH4,kt,9\n,CO2,kt,1.5\n",
            {"fill_down": True, "only": {"gas": "co2"}},
        ),
    ],
)
def test_options_settle_it_and_can_be_saved(bench, tmp_path, content, options):
    ImportOptions(**options).save(tmp_path / "options.toml")
    bench.load(content, **dict(ImportOptions.load(tmp_path / "options.toml")))
    assert cells(bench) == {("1", "CO2", "kt", 2005): Decimal("1.5")}


@pytest.mark.parametrize("workbook", [xlsx, xls, ods])
def test_percent_cells(bench, workbook):
    bench.apply(BASIC)
    bench.load(workbook([["year", "value"], [2000, (0.313,)], [2001, 400]]), into="rate")
    assert figures(bench.series(quantity="rate")) == {2000: 313, 2001: 400}


def test_spreadsheet_floats_enter_by_their_shortest_form(bench):
    bench.load(xlsx([ROWS[0], ["1", "CO2", "kt", 0.1, 1e-7]]))
    assert bench.series().column("value") == [Decimal("0.1"), Decimal("1e-7")]


def test_merged_cells_and_an_outline(bench):
    rows = [["sector", "fuel", 2005, 2006], ["Power", "Coal", 1, 1], [None, "Gas", 2, 2]]
    bench.load(
        xlsx(rows, lambda sheet: sheet.merge_cells("A2:A3")), gas="CO2", unit="t", adds_up=("fuel",)
    )
    assert figures(bench.series(year=2005), "value", "source") == {"Power": 3}
    bench.load(
        "[kt CH4]\n,,,,2005,2006\nエネルギー,,Energy,,5,5\n"
        ",石炭,,Coal,3,3\n廃棄物,,Waste,,1,1\n合計,,Total,,6,6\n"
    )
    assert figures(bench.series(by="gas", year=2005), "value", "gas") == {"CO2": 3, "CH4": 6}


LEDGER = (
    "party,category,gas,unit,2000,2001\nNO,1,CO2,kt,1,2\n"
    "NO,2,CO2,kt,3,4\nNO,1,CH4,kt,5,6\nNA,1,CO2,kt,7,8\n"
)


def test_removal_stays_within_what_the_file_covers(bench):
    bench.load(LEDGER)
    bench.next()
    newer = "party,category,gas,unit,2001\nNO,1,CO2,kt,2.0\n"
    assert bench.load(newer, remove="nothing").change is None
    assert "0 added, 0 changed, 1 removed" in bench.load(newer).notes[-1]
    assert [(*row[:4], row[-2]) for row in bench.diff().rows] == [
        ("2", "CO2", "NO", 2001, "removed")
    ]


def test_a_cell_is_known_by_what_it_is_and_not_by_its_place(bench):
    bench.load(LEDGER)
    bench.next()
    shuffled = "year;gas;sector;country;value;unit\n2001;co2;2.;no;4000;t\n2001;CO2;1;no;2500;t\n"
    (event,) = bench.load(shuffled, name="other.csv").events
    assert list(event.cells.values()) == [{"2001": "2.5"}]
    assert revisions.blame(
        bench.ledger, "b", source="1", year=2001, where={"party": "NO", "gas": "CO2"}
    ).column("place") == ["other.csv, E3"]


def test_a_recoded_category_is_one_row(bench):
    bench.load("category,gas,unit,2000\n2.A.5,CO2,kt,1\n2.A.6,CO2,kt,2\n")
    bench.next()
    bench.load(
        "category,gas,unit,2000\n2.D.3,CO2,kt,4\n", rename={"2A5": "2.D.3", "2.A.6": "2.D.3"}
    )
    (row,) = bench.diff(causes=True)
    assert (row["source"], row["previous"], row["latest"], row["reported"]) == ("2.D.3", 3, 4, 1)


def test_the_file_is_kept_and_each_cell_knows_its_place(bench):
    content = xlsx([["A title"], *ROWS])
    bench.load(content, name="提出.xlsx")
    assert bench.ledger.file("提出.xlsx") == content
    assert revisions.explain(bench.ledger, "a", "1.10", 2019).column("place") == [
        "提出.xlsx, Data!E4"
    ]


def test_into_a_quantity(bench):
    bench.apply(BASIC)
    notes = bench.load("Unit: kt\nFY,sales\n2001,0.2\n2002,0.3\n", into="use").notes
    assert figures(bench.series()) == {2000: 50, 2001: 100, 2002: 150}
    assert any("Converted from kt to t" in note for note in notes)
    assert "the table has plant, but use has no dimensions" in bench.refused(
        bench.load, "plant,2000,2001\nA,1,1\nB,2,2\n", into="use"
    )


def test_an_imported_source_can_be_corrected_or_replaced_by_an_equation(bench):
    bench.load("category,gas,unit,2000\npaint,NMVOC,t,40\npaint,CO2,t,1\n")
    bench.set("paint", 45, year=2000, where={"gas": "nmvoc"})
    bench.next()
    assert "drop_reported" in bench.refused(bench.apply, BASIC)
    bench.apply(BASIC.replace('gas = "NMVOC"', 'gas = "NMVOC"\ndrop_reported = true'))
    assert figures(bench.diff(causes=True), "method", "gas") == {"NMVOC": 5}
    assert figures(bench.series(year=2000), "value", "gas") == {"CO2": 1, "NMVOC": 50}


def test_nothing_is_left_out_unsaid(bench):
    notes = "\n".join(
        bench.load(
            "category,gas,unit,Base year,2000,2001,Note\nEnergy\n1,CO2,kt,9,1,…,ok\n2,CO2,kt,9,1\n"
        ).notes
    )
    for said in (
        "row 2 (no values)",
        "column D 'Base year'",
        "column G 'Note'",
        "1 cell marked '...'",
        "row 4 ends early",
    ):
        assert said in notes


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
@pytest.mark.parametrize("field", ["time", "date", "checksum", "packed size", "size"])
def test_a_zip_whose_headers_disagree_with_its_directory(bench, kind, field):
    offset = {"time": 10, "date": 12, "checksum": 14, "packed size": 18, "size": 22}[field]
    content = bytearray(SAVED[kind])
    for part in zipfile.ZipFile(io.BytesIO(content)).infolist():
        content[part.header_offset + offset] ^= 1
    bench.load(bytes(content))
    assert cells(bench) == EXPECTED


def test_a_zip_with_a_damaged_part_is_still_refused(bench):
    content = bytearray(SAVED["xlsx"])
    part = zipfile.ZipFile(io.BytesIO(content)).getinfo("xl/worksheets/sheet1.xml")
    content[part.header_offset + 30 + len(part.filename) + part.compress_size // 2] ^= 1
    assert "damaged" in bench.refused(bench.load, bytes(content))


def test_limits_of_size(bench, monkeypatch):
    monkeypatch.setattr(workbooks, "LARGEST_UNPACKED", 100_000)
    buffer = io.BytesIO(xlsx(ROWS))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding.xml", " " * 200_000)
    assert "unpacks to more than" in bench.refused(bench.load, buffer.getvalue())
    monkeypatch.setattr(delimited, "MOST_CELLS", 10)
    assert "more than 10 cells" in bench.refused(bench.load, WIDE)
    with (huge := bench.folder / "huge.csv").open("wb") as file:
        file.truncate(grids.LARGEST_FILE + 1)
    assert "larger than 1,024 MB" in bench.refused(bench.load, huge)
