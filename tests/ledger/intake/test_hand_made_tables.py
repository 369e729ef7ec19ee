"""Tables laid out for people: subtotals, indents and side rows must not be counted twice."""

import io
from decimal import Decimal

import pytest
import xlsxwriter
from workbench import figures

from ledger import Refusal
from revisions import compare


def rows(*lines, heading="区分,ガス,単位,2020"):
    """Each line is a label and its value."""
    return "\n".join([heading, *(",CO2,kt,".join(line.rsplit(" ", 1)) for line in lines)]).encode()


def total(bench, **view):
    return figures(bench.series(by="gas", year=2020, **view), "value", "gas", "unit")


def warnings(outcome):
    return [note for note in outcome.notes if "Warning" in note]


@pytest.mark.parametrize(
    "lines",
    [
        ["1.A.燃料の燃焼 400", "1.A.1.エネルギー産業 100", "1.A.3.運輸 300", "3.Agriculture 650"],
        ["産業 400", "　鉄鋼 100", "　化学 300", "運輸 650"],
        ["Industry 400", "  Metal 100", "    Iron 70", "    Zinc 30", "  Lime 300", "Road 650"],
        ["Industry 400", "of which: steel 100", "Road 650", "Total 1050"],
        ["産業 400", "うち鉄鋼 100", "運輸 650", "前年度比 3", "一人当たり排出量 7"],
        *(
            ["印刷 400", "塗装 650", f"{name} 1050"]
            for name in ("合　計", "合計（LULUCF除く）", "全国計", "産業部門計", "All sectors")
        ),
        ["家計 400", "設計 650"],
        ["Trucks (12 t) 400", "Fuel used in farms 600", "Land-use change from forest 50"],
        ["1A3ai(i) International aviation (LTO) 400", "人口集中地区 650"],
    ],
)
def test_what_says_that_it_is_a_part_or_a_sum_counts_once(bench, lines):
    assert not warnings(bench.load(rows(*lines)))
    assert total(bench) == {("CO2", "kt"): 1050}


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["Industry 400", "Steel 100", "Lime 300", "Road 650"], "sum of the 2 rows below"),
        (["Steel 100", "Lime 300", "Industry 400", "Road 650"], "sum of the 2 rows above"),
        (["Industry 400", "  Steel 100", "Lime 300", "Road 650"], "'Steel' is indented under"),
        (["Industry 400", "Steel 101", "Road 949", "Total 1050"], "add up to 1450 kt in 2020"),
    ],
)
def test_what_only_looks_like_a_sum_is_warned_of(bench, lines, said):
    assert said in warnings(bench.load(rows(*lines)))[0]
    assert total(bench) == {("CO2", "kt"): 1450}
    assert not warnings(bench.load(rows(*lines), memo=("Industry",)))
    assert total(bench) == {("CO2", "kt"): 1050}


@pytest.mark.parametrize("inline", [False, True])
def test_excels_indents_and_raised_digits(bench, inline):
    book = xlsxwriter.Workbook(content := io.BytesIO(), {"constant_memory": inline})
    sheet, raised = book.add_worksheet(), book.add_format({"font_script": 1})
    sheet.write_rich_string("A1", "CO2 emissions (10", raised, "3", " t)")
    sheet.write_row("A2", ["Category", 2020])
    for row, (name, value, depth) in enumerate([("A", 400, 0), ("B", 100, 1), ("C", 300, 1)], 2):
        sheet.write(row, 0, name, book.add_format({"indent": depth}))
        sheet.write(row, 1, value)
    sheet.write("A6", "D")
    sheet.write_rich_string("B6", "650", raised, "1")
    book.close()
    bench.load(content.getvalue(), "table.xlsx")
    assert total(bench, unit="t") == {("CO2", "t"): 1_050_000}


@pytest.mark.parametrize(("unit", "tonnes"), [("10³t", 10**3), ("10⁶ t", 10**6), ("×1000 t", 1000)])
def test_powers_of_ten_in_a_title(bench, unit, tonnes):
    bench.load(f"NOx排出量（単位：{unit}）\n区分,2020\n鉄鋼,1\n")
    assert total(bench, unit="t") == {("NOx", "t"): tonnes}


def test_a_power_that_lost_its_raising_converts_to_nothing(bench):
    assert "power of ten" in warnings(bench.load("source,gas,unit,2020\nsteel,CO2,103 t,1\n"))[0]
    assert "does not convert" in bench.refused(bench.series, unit="t")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("CO2 (kt)\nCategory,2020\nSteel (t),100\nLime,3\n", {"CO2": 3100}),
        (
            "CO2排出量（千t）\n区分,2020\n鉄鋼,3\nCH4排出量（t）,\n水田,600\n",
            {"CO2": 3000, "CH4": 600},
        ),
        ("区分,ガス,単位,2020\n鉄鋼,CO2,千t,1\n化学,同上,〃,3\n", {"CO2": 4000}),
        ("(t)\n,CO2,,CH4,\nCategory,2020,2021,2020,2021\nSteel,9,1,2,3\n", {"CO2": 9, "CH4": 2}),
        ("CO2（単位：t）\n区分,2019,2020,前年度比(%)\n鉄鋼,4,5,25\n", {"CO2": 5}),
        ("NOx (t)\nCategory,2020\nVans (<3.5t),1\nTrucks (12 t),2\n", {"NOx": 3}),
        (
            "Category,2020\nCO2 (t),\nPower,9\nMemo items,\nShips,5\nMethane (CH4),\nCattle,2\n",
            {"CO2": 9, "CH4": 2},
        ),
        ("Category,Gas,Unit of measure,2020\nSteel,CO2,kt,5\n", {"CO2": 5000}),
        ("source,gas,unit,2020\nSteel,CO2,t,5\nTotal,,,5\n", {"CO2": 5}),
    ],
)
def test_the_gas_and_unit_of_each_row(bench, table, expected):
    bench.load(table)
    assert total(bench, unit="t") == {(gas, "t"): value for gas, value in expected.items()}


def test_sectors_divided_into_categories(bench):
    lines = ["Industry,Steel 100", "Industry,Other 300", "Industry,Subtotal 400", "Road,Other 650"]
    bench.load(rows(*lines, heading="Sector,Category,Gas,Unit,2020"))
    assert total(bench) == {("CO2", "kt"): 1050}
    assert total(bench, source="Industry") == {("CO2", "kt"): 400}


@pytest.mark.parametrize(
    ("heading", "lines"),
    [
        ("Sector,Category", ["Energy,Power 100", "Farms,Total 5"]),
        ("Sector,Category", ["Industry,Steel 100", "Industry,All others 5"]),
        ("Sector,Category", ["Waste,Paper 100", "Waste,All plastics 5"]),
        ("Sector,Category name", ["Energy,Power 100", "Energy,Homes 5"]),
        ("Sector,Category", ["1,Other 100", "5,Other 5"]),
        ("Sector code,Category code", ["1,1.A.1 100", "1,1.A.4 5"]),
        ("Sector,Category code,CRF name", ["Energy,1.A.1,Power 100", "Industry,2.A.1,Cement 5"]),
        ("Sector name,Category,Category description", ["A,1.A.1,Power 100", "B,2.A.1,Cement 5"]),
    ],
)
def test_several_columns_of_categories_need_no_option(bench, heading, lines):
    bench.load(rows(*lines, heading=f"{heading},Gas,Unit,2020"))
    assert total(bench) == {("CO2", "kt"): 105}
    assert bench.series().columns[:3] == ("source", "gas", "year")


def test_subcategories_under_one_code_stay_apart(bench):
    lines = ["1.A.3.b,Road,Cars 100", "1.A.3.b,Road,Trucks 100"]
    bench.load(rows(*lines, heading="Category code,Category,Subcategory,Gas,Unit,2020"))
    assert total(bench, adds_up="subcategory") == {("CO2", "kt"): 200}


def test_a_new_row_changes_no_other_rows_id(bench):
    heading, lines = "Sector,Category,Gas,Unit,2020", ["Energy,Power 100", "Waste,Burning 5"]
    old = bench.write("old.csv", rows(*lines, heading=heading))
    new = bench.write("new.csv", rows(*lines, "Energy,Homes 50", heading=heading))
    assert figures(compare(old, new), "difference", "source") == {"Energy / Homes": 50}


def test_a_total_without_parts_is_pointed_out_and_can_be_counted(bench):
    table = rows("Energy total 100", "Waste 5")
    assert "--part" in warnings(bench.load(table))[0]
    assert not warnings(bench.load(table, parts=("Energy total",)))
    assert total(bench) == {("CO2", "kt"): 105}


def test_a_heading_that_may_change_the_unit_is_refused(bench):
    table = "Category,2020\nCH4 (t),\nCattle,20\nOther gases (kt CO2 eq),\nFridges,7\n"
    assert "heading in row 4" in bench.refused(bench.load, table)


def test_a_dimension_with_a_total_cannot_be_said_to_add_up(bench):
    heading = "source,fuel,gas,unit,2020"
    bench.load(rows("stove,Total oil 1", "stove,coal 2", heading=heading), adds_up=("fuel",))
    later = rows("stove,oil 1", "stove,coal 2", "stove,Total 3", heading=heading)
    assert '--total fuel="Total"' in bench.refused(bench.load, later)
    bench.load(later, totals={"fuel": "Total"})
    assert total(bench) == {("CO2", "kt"): 3}


def test_all_others_is_a_part_and_all_fuels_a_total(bench):
    heading = "source,fuel,gas,unit,2020"
    lines = ["stove,oil 1", "stove,All others 2"]
    bench.load(rows(*lines, heading=heading), adds_up=("fuel",))
    assert total(bench) == {("CO2", "kt"): 3}
    assert "--total" in bench.refused(
        bench.load, rows(*lines, "stove,All fuels 3", heading=heading)
    )


def test_row_numbers_are_no_labels(bench):
    heading = "No.,Category,Gas,Unit,2020"
    old = bench.write("old.csv", rows("1,Steel 100", "2,Lime 300", heading=heading))
    new = bench.write("new.csv", rows("1,Soda 7", "2,Steel 100", "3,Lime 300", heading=heading))
    assert figures(compare(old, new), "difference", "source") == {"Soda": 7}


@pytest.mark.parametrize("year", ["2020年度（速報値）", "2020-21", "2020p", "2020 (prov.)"])
def test_a_year_with_a_word_about_it(bench, year):
    bench.load(f"source,gas,unit,2019,{year}\nsteel,CO2,t,1,2.5\n")
    assert figures(bench.series()) == {2019: 1, 2020: Decimal("2.5")}


def test_compare_names_its_own_options(bench):
    file = bench.write("table.csv", "source,gas,2020\nsteel,CO2,1\n")
    with pytest.raises(Refusal, match="Give --file-unit"):
        compare(file, file)


def test_utf_8_with_a_stray_byte_is_not_taken_for_another_encoding(bench):
    content = "source,gas,unit,2020\nléger,CO2,t,1\n".encode() + b"caf\xe9,CO2,t,1\n"
    assert "UTF-8 but for one character in line 3" in bench.refused(bench.load, content)
