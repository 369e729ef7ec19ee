"""Breakdowns that cross, groups of gases, indirect CO2, and where land is."""

from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook
from workbench import figures, near, shared

from ledger import Ledger
from revisions import changelog, diff, series, totals

BY_FUEL_AND_CATEGORY = """\
code,fuel,gas,unit,2020
1,All,CO2,kt,300
1,coal,CO2,kt,100
1,oil,CO2,kt,{oil}
1.A,All,CO2,kt,180
1.B,All,CO2,kt,120
2,All,CO2,kt,60
"""
ALL = {"totals": {"fuel": "All"}}


def national(bench, gas="CO2", **options):
    table = totals(bench.ledger, bench.name, where={"gas": gas}, **options)
    return figures(table, "value", "scope"), " ".join(table.notes)


def test_only_one_of_two_breakdowns_enters_the_total(bench):
    bench.load(BY_FUEL_AND_CATEGORY.format(oil=200), **ALL)
    found, notes = national(bench)
    assert found == {"total": 360, "1": 300, "2": 60}
    assert not notes
    by_fuel = figures(bench.series(source="1", detail=True), "value", "fuel")
    assert by_fuel == {"All": 300, "coal": 100, "oil": 200}


def test_the_other_breakdown_is_checked_against_its_parent(bench):
    bench.load(BY_FUEL_AND_CATEGORY.format(oil=250), **ALL)
    found, notes = national(bench)
    assert found["total"] == 360
    assert "300" in notes and "350" in notes


def test_without_their_parent_the_larger_breakdown_gives_the_total(bench):
    bench.load(BY_FUEL_AND_CATEGORY.format(oil=250).replace("1,All,CO2,kt,300\n", ""), **ALL)
    found, notes = national(bench)
    assert found == {"total": 410, "1": 350, "2": 60}
    assert "1 CO2" in notes


def test_a_second_breakdown_gives_no_confidential_figure_away(bench):
    """Without 1.B, the fuels less 1.A would give it."""
    bench.load(BY_FUEL_AND_CATEGORY.format(oil=200), confidential=("1.B",), **ALL)
    table = series(bench.ledger.public(), "a", detail=True)
    shown = {(row["source"], row["fuel"]) for row in table if isinstance(row["value"], Decimal)}
    has_sector = ("1", "All") in shown or {("1", "coal"), ("1", "oil")} <= shown
    assert ("1.B", "All") not in shown
    assert not (has_sector and ("1.A", "All") in shown)


def test_a_group_of_gases_has_its_total_in_co2_equivalent(bench):
    rows = "2.F,HFC-32,t,1000\n2.F,HFC-125,t,100\n2.E,HFCs,kt CO2 eq,5\n2.C,CF4,t,10\n"
    bench.load("code,gas,unit,2020\n" + rows, gwp="AR5")
    assert national(bench, "HFCs")[0]["total"] == 677 + 317 + 5
    assert national(bench, "PFCs")[0]["total"] == Decimal("66.3")


def test_the_hfcs_and_pfcs_of_australia(bench):
    """Summary 2, F10 and G10."""
    bench.load(shared("real/parties/AUS_2024_2021_12042024.xlsx"), sectoral=True)
    assert near(national(bench, "HFCs")[0]["with-lulucf"], "11437.454")
    assert near(national(bench, "PFCs")[0]["with-lulucf"], "291.483")


def test_the_totals_of_italy_with_indirect_co2(bench):
    """Solvents' CO2 became indirect CO2, so the total without it fell."""
    old = shared("real/parties/ITA_2023_1990_05042023_122746.xlsx")
    new = shared("real/parties/ITA-CRT-2025-V0.2-1990-20250313-134808_started.xlsx")
    bench.load(old, sectoral=True)
    bench.next()
    bench.load(new, sectoral=True, remove="all")
    rows = {row["scope"]: row for row in totals(bench.ledger, "a", "b", where={"gas": "GHG"})}
    with_indirect = rows["without-lulucf-with-indirect"]
    assert near(with_indirect["previous"], summary_2(old, row=66, column=10))
    assert near(with_indirect["latest"], summary_2(new, row=73, column=11))
    assert near(rows["without-lulucf"]["difference"], "-90.6", "0.05")


def summary_2(file, row, column):
    sheet = CalamineWorkbook.from_path(file).get_sheet_by_name("Summary2")
    return sheet.to_python(skip_empty_area=False)[row - 1][column - 1]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        # The reporting tables: sector 4 is land, and 5 is waste.
        ("4.A,CO2,kt,-300\n5.A,CH4,kt,1\n", {"without-lulucf": 1028, "with-lulucf": 728}),
        # The 2006 Guidelines: 3.B and 3.D.1 are land, and sector 4 is waste.
        (
            "3.B.1,CO2,kt,-300\n3.D.1,CO2,kt,-20\n4.A,CH4,kt,1\n",
            {"without-lulucf": 1028, "with-lulucf": 708},
        ),
        # Either, so there is no total without land.
        ("4.A,CH4,kt,1\n", {"total": 1028}),
    ],
)
def test_land_is_found_from_the_scheme_of_codes(bench, rows, expected):
    bench.load("code,gas,unit,2020\n1.A,CO2,kt,1000\n" + rows, gwp="AR5")
    found, _ = national(bench, "GHG")
    assert {scope: value for scope, value in found.items() if not scope.isdecimal()} == expected


def test_the_impacts_of_a_new_parent_and_its_parts_add_up_to_the_change_of_the_total():
    """The total goes from 260 to 1,818 t."""
    ledger = Ledger.create(":memory:", example="drum-voc", author="compiler")
    table = diff(ledger, "prtr", "volatile", year=2005, causes=True)
    assert near(sum(table.column("impact_percent")), "85.70", "0.005")
    (on_method,) = [note for note in table.notes if note.startswith("method")]
    assert on_method.startswith("method (maker-x): change 5")
    log = changelog(ledger, source="national", submission="volatile")
    assert "+1,818 t" in " ".join(log.column("text"))
