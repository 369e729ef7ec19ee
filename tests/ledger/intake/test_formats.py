"""Each official layout, on a small file of our own with its things in unusual places."""

import io
import json
import subprocess
from decimal import Decimal

import openpyxl
import pytest
from workbench import Bench, figures

from revisions import write


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def annex(year, solvent):
    return [
        ["Country:", "NO"],
        ["Year:", year],
        [
            None,
            None,
            None,
            "NMVOC",
            "PCDD/ PCDF\n(dioxins/ furans)",
            "Liquid Fuels",
            "Other activity (specified)",
            "Other Activity Units",
        ],
        ["Aggregation (GNFR)", "NFR Code", "Long name", "kt", "g I-TEQ", "TJ NCV"],
        ["F_RoadTransport", "1A3bi", "Cars", 2, 0.5, 70, "NA"],
        ["E_Solvents", "2D3a", "Households", solvent, "NA", "NA", 12, "kt of solvent"],
        ["E_Solvents", "2D3e", "Degreasing", 1, "NE"],
        [None, "NATIONAL TOTAL", "National total", 3 + solvent, 0.5],
        [None, "1A3bi(fu)", "Cars", 99, 9],
        ["z_Memo", "6B", "Other", 99, 9],
    ]


def test_annex_1(bench):
    bench.load(workbook(first=annex(2019, 4), second=annex(2020, 5), readme=[["Nothing here"]]))
    assert figures(bench.series(by="gas", year=2020), "value", "gas", "party", "unit") == {
        ("NMVOC", "NO", "kt"): 8,
        ("PCDD/PCDF", "NO", "g I-TEQ"): Decimal("0.5"),
    }
    assert figures(bench.series(by="gnfr", where={"gnfr": "E_Solvents", "gas": "NMVOC"})) == {
        2019: 5,
        2020: 6,
    }
    assert figures(bench.series(quantity="fuel_use", where={"category": "1A3bi"})) == {
        2019: 70,
        2020: 70,
    }
    assert not bench.check("total")


def trend(subject, unit, labels):
    return [
        ["TABLE 10 EMISSION TRENDS", None, None, None, "Inventory 1991"],
        [subject, None, None, None, "Submission 1993"],
        ["(Sheet)", None, None, None, "Freedonia"],
        ["GREENHOUSE GAS SOURCE AND SINK CATEGORIES", "Base year(1)", 1990, 1991, "Change"],
        [None, unit, None, None, "%"],
        *([label, 0, value, value, 0] for label, value in labels),
    ]


@pytest.mark.parametrize(
    "labels",
    [
        [
            "1. Energy",
            "A. Fuel combustion",
            "1.  Energy industries",
            "2. Manufacturing",
            "B. Fugitive",
            "2.  Industrial processes(2)",
        ],
        [
            "1. Energy",
            "1.A. Fuel combustion",
            "1.A.1.  Energy industries",
            "1.A.2. Manufacturing",
            "1.B. Fugitive",
            "2. Industry (4)",
        ],
    ],
    ids=["crf", "crt"],
)
def test_unfccc_trend_sheets(bench, labels):
    rows = [
        *zip(labels, (6, 5, 3, 2, 1, 4), strict=True),
        ("Total CH4 emissions with CH4 from LULUCF", 10),
        ("Memo items:", None),
        ("Aviation", 50),
    ]
    summary = trend("SUMMARY", "kt CO2 eq", [("CH4 emissions with CH4 from LULUCF", 280)])
    bench.load(workbook(methane=trend("CH4", "(kt)", rows), summary=summary))
    assert figures(bench.series(year=1990), "value", "source") == {
        **{"1": 6, "1.A": 5, "1.A.1": 3, "1.A.2": 2, "1.B": 1, "2": 4},
        **{"Total with LULUCF": 10, "Aviation": 50},
    }
    assert figures(bench.series(by="gas", unit="kt CO2 eq")) == {1990: 280, 1991: 280}


def test_data_interface(bench):
    bench.load("""\
        Annual emissions
        Query results for — Party: Norway | Year: 1990 and 1 other(s) \
| Category: 1. Energy and 2 other(s) | Gas: N₂O | Unit: kt

         ,Year,Base year,1990,Last Inventory Year (1991)
        Gas,Category \\ Unit,kt,kt,kt
        N₂O,1.AA  Sectoral approach,1,2,"NO,IE"
        N₂O,1.A.1  Energy Industries,1,2,–
        N₂O,International Bunkers,9,9,9

        Source: the interface
    """)
    assert figures(bench.series(by="gas"), "value", "gas", "party", "year") == {
        ("N2O", "Norway", 1990): 2,
        ("N2O", "Norway", 1991): "IE,NO",
    }


def test_webdab(bench):
    bench.load("""\
        # An extract
        # Format: ISO2;YEAR;SECTOR;POLLUTANT;UNIT;NUMBER/FLAG
        NO;2000;B_Industry;NOx;Gg;1.25
        NO;2000;N_Natural;NOx;Gg;7
        EU27;2000;B_Industry;NOx;Gg;NE
    """)
    assert figures(bench.series(by="gas"), "value", "party") == {
        "EU27": "NE",
        "NO": Decimal("1.25"),
    }


INVENTORY = """\
    party,category,gas,unit,2000,2001
    JPN,1.A,CO2,千t,1.5,NE
    JPN,1.A,CH4,kt,2,3
    JPN,2.F,HFC-134a,t,4,5
    JPN,2.F,HFCs,kt CO2 eq,6,7
    JPN,2.D,PM2.5,t,8,9
"""


@pytest.mark.parametrize(("kind", "name"), [("iamc", "out.csv"), ("primap2", "out.yaml")])
def test_we_read_what_we_write(bench, tmp_path, kind, name):
    bench.load(INVENTORY, gwp="AR5")
    assert "1 notation key left empty" in write(bench.series(), tmp_path / name, kind)[0]
    again = Bench(tmp_path)
    again.load(tmp_path / name)
    found = figures(again.series(year=2000), "value", "source", "party", "unit")
    assert found == {
        ("1.A", "JPN", "t"): 1500,
        ("1.A", "JPN", "kt"): 2,
        ("2.F", "JPN", "t"): 4,
        ("2.F", "JPN", "kt CO2 eq"): 6,
        ("2.D", "JPN", "t"): 8,
    }


PEERS = """
import json, primap2, pyam
frame = pyam.IamDataFrame("iamc.csv").filter(variable="Emissions|CH4|1.A")
data = primap2.pm2io.from_interchange_format(primap2.pm2io.read_interchange_format("primap.yaml"))
data.pr.ensure_valid()
print(json.dumps([
    frame.convert_unit("kt CH4/yr", "t CH4/yr").data["value"].tolist(),
    float(data["CH4"].pr.convert_to_gwp("AR5GWP100", "kt CO2 / yr").sum().pint.magnitude),
    float(data["HFCS (AR5GWP100)"].sum().pint.magnitude),
]))
"""


def test_pyam_and_primap2_read_what_we_write(bench, tmp_path, peer_python):
    bench.load(INVENTORY, gwp="AR5")
    write(bench.series(), tmp_path / "iamc.csv", "iamc")
    write(bench.series(), tmp_path / "primap.yaml")
    done = subprocess.run([peer_python, "-c", PEERS], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    methane, weighted, basket = json.loads(done.stdout.splitlines()[-1])
    assert [*methane, weighted, basket] == pytest.approx([2000, 3000, 5 * 28, 13])
