"""Two submissions whose figures are cut in different ways still give one answer."""

from decimal import Decimal

import pytest
from workbench import figures

from revisions import review, totals

# In AR4, R-410A is half HFC-32 and half HFC-125.
HFC_32, HFC_125 = 675, 3500
R_410A = Decimal(HFC_32 + HFC_125) / 2


def load(bench, *rows, years="2020", **options):
    bench.load("\n".join([f"code,gas,unit,{years}", *rows]), gwp="AR4", **options)


def computed(name, gas, category, value, unit="t"):
    return f"""
    [source."{name}"]
    gas = "{gas}"
    category = "{category}"
    unit = "{unit}"
    method = "amount"
    [activity.amount]
    unit = "{unit}"
    value = {value}
    """


def reviewed(bench):
    found = review(bench.ledger, "a", "b", category_threshold="0", unit="t CO2 eq")
    return figures(found, "difference", "source", "gas")


def causes(row):
    names = ("method", "factor", "activity", "coverage", "reported")
    return {name: row[name] for name in names if row[name]}


def of_scope(bench, scope, gas, previous="a", latest="b", **options):
    rows = totals(bench.ledger, previous, latest, **options)
    return {row["year"]: causes(row) for row in rows if (row["scope"], row["gas"]) == (scope, gas)}


def test_a_blend_beside_one_of_its_gases(bench):
    load(bench, "2.F.1,R-410A,t,100", "2.F.1,HFC-32,t,100")
    bench.next()
    load(bench, "2.F.1,R-410A,t,50", "2.F.1,HFC-32,t,150")
    assert reviewed(bench) == {("2.F.1", "R-410A"): -50 * R_410A, ("2.F.1", "HFC-32"): 50 * HFC_32}


def test_a_blend_of_which_a_parent_has_one_gas(bench):
    load(bench, "2.F.1,HFC-32,t,900")
    bench.next()
    bench.apply(computed("coolers", "R-410A", "2.F.1", 100))
    assert reviewed(bench) == {("coolers", "HFC-125"): 50 * HFC_125}


@pytest.mark.parametrize(("value", "unit"), [(505, "kt"), (505_000, "t")])
def test_a_new_parent_in_any_unit(bench, value, unit):
    load(bench, "1.A.1,CO2,kt,400", "1.A.2,CO2,kt,100")
    bench.next()
    bench.apply(computed("1.A", "CO2", "1.A", value, unit))
    assert reviewed(bench) == {("1.A (rest)", "CO2"): 5000}
    assert of_scope(bench, "total", "CO2", unit="kt") == {2020: {"coverage": 5}}


def test_a_new_parent_over_a_kind_of_its_gas_with_another_gwp(bench):
    bench.load("code,gas,unit,2020\n1.A.1,CH4 fossil,t,100", gwp="AR6")
    bench.next()
    bench.apply(computed("1.A", "CH4", "1.A", 200))
    assert reviewed(bench) == {("1.A", "CH4"): 5580, ("1.A.1", "CH4 fossil"): -2980}


def test_a_rest_that_no_series_stands_for(bench):
    load(bench, "1.A.1,CH4 fossil,t,29", "1.A.1,CH4,t,NO")
    bench.next()
    bench.apply(computed("boilers", "CH4", "1.A.1", 53))
    assert figures(bench.diff(source="boilers"), "difference") == {2020: 53}


@pytest.mark.parametrize("parent", [[], ["1.A,CO2,kt,NE"]])
def test_a_filter_only_selects_among_a_parent_and_its_parts(bench, parent):
    load(bench, "1.A,CO2,kt,100")
    bench.next()
    load(bench, *parent, "1.A.1,CO2,kt,60", "1.A.2,CO2,kt,45", remove="all")
    expected = {"1.A": 5, "1.A.1": 60, "1.A.2": 45}
    assert figures(bench.diff(), "difference", "source") == expected
    assert figures(bench.diff(source="1.A.1"), "difference", "source") == {"1.A.1": 60}
    assert figures(bench.diff(source="1.A"), "difference", "source")["1.A"] == 5
    assert figures(bench.diff(source="1.A", changes=True), "effect", "source")["1.A"] == 5


@pytest.mark.parametrize("year", [None, 2020])
def test_parts_make_up_a_parent_only_in_the_years_that_need_it(bench, year):
    load(bench, "1.A,CO2,kt,NE,100", years="2020,2021")
    bench.next()
    load(bench, "1.A.1,CO2,kt,50,110", years="2020,2021", remove="all")
    found = figures(bench.diff(year=year), "difference", "source", "year")
    assert (found["1.A", 2020], found["1.A.1", 2020]) == (None, 50)
    assert year or found["1.A", 2021] == 10


def test_a_source_that_stands_in_one_year_is_no_cause_in_another(bench):
    load(bench, "1.A.2,CO2,kt,170,170", years="2020,2021")
    bench.next()
    bench.apply(computed("kiln", "CO2", "1.A.2", 20, "kt"))
    load(bench, "1.A.2,CO2,kt,IE,200", years="2020,2021")
    assert of_scope(bench, "total", "CO2") == {2020: {"method": -150}, 2021: {"reported": 30}}


def test_a_source_that_left_a_sector_is_no_part_of_its_new_figure(bench):
    bench.apply(computed("kiln", "CO2", "2.A", 100, "kt"))
    load(bench, "3.A,CO2,kt,1")
    bench.next()
    bench.apply('[source.kiln]\ncategory = "1.B"')
    load(bench, "2.A,CO2,kt,30", "3.A,CO2,kt,1")
    assert of_scope(bench, "2", "CO2") == {2020: {"coverage": 30 - 100}}


def test_what_moves_a_memo_item_is_no_cause_of_the_total(bench):
    bench.apply(computed("kiln", "CO2", "2.A", 100, "kt"))
    load(bench, "1.A,CO2,kt,1")
    bench.next()
    bench.apply("[source.kiln]\nmemo = true\n[activity.amount]\nvalue = 300")
    assert of_scope(bench, "total", "CO2") == {2020: {"coverage": -100}}
    assert of_scope(bench, "total", "CO2", "b", "a") == {2020: {"coverage": 100}}


def test_no_total_of_all_gases_is_removed_for_want_of_a_gwp_set(bench):
    bench.load("code,gas,unit,2020\n1.A,CO2,kt,1000")
    bench.next()
    bench.load("code,gas,unit,2020\n1.A,CO2,kt,1000\n3.A,CH4,t,1")
    assert not of_scope(bench, "total", "GHG")
    assert "need a GWP set" in " ".join(totals(bench.ledger, "a", "b").notes)


def test_a_figure_of_all_gases_is_not_added_when_a_gas_comes_beside_it(bench):
    load(bench, "2.F,GHG,kt CO2 eq,3900")
    bench.next()
    load(bench, "2.F,GHG,kt CO2 eq,3900", "1.A.1,CH4,t,NO")
    assert not any(totals(bench.ledger, "a", "b").column("difference"))


def test_drop_reported_says_what_it_leaves(bench):
    load(bench, "4.A,CO2,kt,100")
    text = computed("forest", "CO2", "4.A", 110).replace("method", "drop_reported = true\nmethod")
    assert "leaves the imported figures of 4.A" in " ".join(bench.apply(text).notes)


@pytest.mark.parametrize("units", [("kt CO2 eq,50", "kt,%d"), ("kt,2", "kt CO2 eq,%d")])
@pytest.mark.parametrize("times", [1, 3])
def test_a_gas_by_mass_against_its_co2_equivalent(bench, units, times):
    load(bench, f"1.A,CH4,{units[0]}")
    bench.next()
    load(bench, "1.A,CH4," + units[1] % (times * (50 if "eq" in units[1] else 2)))
    assert bench.diff().column("difference") == [100] * (times > 1)
    assert list(reviewed(bench).values()) == [100_000] * (times > 1)
