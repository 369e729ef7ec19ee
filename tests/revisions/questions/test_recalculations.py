from decimal import Decimal

import pytest
from workbench import BASIC, figures

import revisions
from ledger.book import history_of
from revisions import changelog, to_text
from revisions.attribution.causes import CAUSES

FUELS = """
[source.s]
gas = "CO2"
method = "%s"
[activity.use]
unit = "t"
dimensions = ["fuel"]
values.coal = { 2000 = 10 }
[factor.rate]
unit = "1"
dimensions = ["fuel"]
values.coal = 2
"""


def causes(table):
    return [{name: row[name] for name in CAUSES if row[name]} for row in table]


@pytest.fixture
def revised(bench):
    bench.apply(BASIC)
    bench.next()
    return bench


def test_difference_percent_and_impact(revised):
    revised.set("use", 150, year=2000)
    revised.apply(
        "[source.ink]\ngas = 'NMVOC'\nmethod = 'x'\n[emission.x]\n"
        "unit = 'kt'\nvalues = { 2000 = 0.025, 2002 = 1 }"
    )
    assert revised.diff(source="paint").rows == [
        ("paint", "NMVOC", 2000, 50, 75, 25, 50, 25, "t", "changed", "published")
    ]
    (added,) = revised.diff(source="ink")
    assert (added["previous"], added["difference"], added["percent"], added["status"]) == (
        None,
        25,
        None,
        "added",
    )
    assert figures(revised.diff(source="ink", all=True), "difference") == {2000: 25, 2002: None}


def test_keys_against_numbers_and_keys(revised):
    revised.set("use", "NE", year=2000)
    revised.next("c")
    revised.set("use", "NO", year=2000)
    assert figures(revised.diff("a"), "difference") == {2000: -50}
    assert causes(revised.diff("a", causes=True)) == [{"coverage": -50}]
    assert figures(revised.diff("b"), "difference") == {2000: None}


def test_what_is_no_recalculation(revised):
    revised.apply("""
        [source.paint]
        unit = "kg"
        method = "(use)*rate"
        [activity.use]
        unit = "kt"
        values = { 2000 = 0.10, 2001 = 0.200, 2002 = 5 }
        reference = "A better citation"
        basis = "reconstructed"
    """)
    assert not revised.diff()
    assert not changelog(revised.ledger, submission="b")
    assert "basis" in revisions.log(revised.ledger, values=True, submission="b").column("item")


def test_tolerance(revised):
    revised.apply("[activity.use]\nvalues = { 2000 = 100.01, 2001 = 210 }")
    assert revised.diff().column("year") == [2000, 2001]
    assert revised.diff(tolerance="0.1%").column("year") == [2001]


@pytest.mark.parametrize("method", ["use * rate", "sum(use * rate, fuel)"])
def test_a_new_label_is_coverage_even_inside_a_sum(bench, method):
    bench.apply(FUELS % method)
    bench.next()
    bench.apply(
        "[activity.use]\nvalues = { coal = { 2000 = 20 }, gas = { 2000 = "
        "5 } }\n[factor.rate]\nvalues = { coal = 4, gas = 1 }"
    )
    # Coal goes from 20 to 80: activity 10 x (2 + 4) / 2, factor 2 x (10 + 20) / 2.
    assert causes(bench.diff(causes=True)) == [{"activity": 30, "factor": 30, "coverage": 5}]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            "[source.s]\nmethod = 'use * rate * k'\n[factor.k]\nunit = '1'\nvalue = 3",
            {"method": 40},
        ),
        (
            "[activity.use]\nunit = 'kL'\nvalues.coal = { 2000 = 4 }\n"
            "[factor.rate]\nunit = 't/kL'\nvalues.coal = 3",
            {"method": -8},
        ),
        (
            "[source.s]\nmethod = 'sum(use * rate, fuel)'\n[factor.rate]\nvalues.coal = 3",
            {"method": 10},
        ),
        ("[source.s]\nremove = true", {"coverage": -20}),
    ],
)
def test_what_falls_to_method_or_coverage(bench, change, expected):
    bench.apply(FUELS % "use * rate")
    bench.next()
    bench.apply(change)
    assert causes(bench.diff(causes=True)) == [expected]


def test_causes_name_their_own_changes(revised):
    revised.set("rate", 600, reason="New measurements")
    mistake = revised.set("use", 1, year=2001, reason="A slip").change
    revised.ledger.revert(mistake, "b", reason="Taken back")
    revised.set("use", 110, year=2000, reason="Final statistics")
    revised.set("use", 5, year=2002, reason="A new year")
    assert revised.diff(causes=True).notes[1:] == [
        "factor (paint): change 5, New measurements.",
        "activity (paint): change 8, Final statistics.",
    ]


def test_inputs(revised):
    revised.apply(
        "[source.paint]\nmethod = 'use * rate / 2'\n[factor.rate]\nunit = '%'\nvalue = 40"
    )
    found = {
        (row["aspect"], row["item"]): (row["previous"], row["latest"])
        for row in revised.diff(inputs=True)
    }
    assert found == {
        ("method", "equation"): ("use * rate", "use * rate / 2"),
        ("factor", "unit"): ("kg/t", "%"),
        ("factor", "value"): (500, 40),
    }


def test_a_renamed_source_is_followed(revised):
    revised.apply("[rename]\npaint = 'coatings'\n[factor.rate]\nvalue = 600")
    table = revised.diff(causes=True)
    assert (table.column("source"), causes(table)) == (
        ["coatings"] * 2,
        [{"factor": 10}, {"factor": 20}],
    )
    log = changelog(revised.ledger, submission="b")
    assert figures(log, "status", "aspect") == {
        "method": "unchanged",
        "factor": "changed",
        "activity": "unchanged",
    }


def test_the_change_log_follows_one_ancestry(revised):
    revised.set("rate", 600, reason="Trial")
    revised.ledger.seal("b")
    for name, date in (("late", "2030-01-01"), ("early", "2021-01-01")):
        revised.ledger.open(name, base="a", date=date)
        revised.ledger.set("use", 1, name, year=2000, reason=name)
        revised.ledger.seal(name)
    revised.ledger.open("draft", base="b", date="2040-01-01")
    assert set(changelog(revised.ledger, submission="draft").column("submission")) == {"b"}
    assert set(changelog(revised.ledger, submission="early").column("submission")) == {"early"}
    assert history_of(revised.ledger).latest().name == max(
        ("late", "b"), key=lambda name: history_of(revised.ledger).submission(name).date
    )


def test_the_change_log_stays_short_for_thousands_of_cells(bench):
    def table(value):
        years = ",".join(map(str, range(1990, 2020)))
        return f"category,plant,gas,unit,{years}\n" + "".join(
            f"1.A,p{n},CO2,kt" + f",{value + n}" * 30 + "\n" for n in range(200)
        )

    bench.load(table(1), adds_up=("plant",))
    bench.next()
    bench.load(table(2))
    log = changelog(bench.ledger, submission="b")
    assert log.column("aspect") == ["method", "factor", "activity", "reported"]
    assert "6,000 values revised in 1990-2019" in log.column("text")[3]
    assert "+200 kt CO2" in log.column("text")[3]
    assert len(to_text(log).splitlines()) < 20


GASES = "category,gas,unit,2000\n1,CO2,kt,{}\n1,CH4,kt,{}\n4,CO2,kt,-50\n1,NOx,kt,{}\n"


def test_gwp_is_a_cause_and_weights_the_total(bench):
    bench.load(GASES.format(100, 2, 10), gwp="AR4")
    bench.next()
    bench.load(GASES.format(110, 5, 8), gwp="AR5")
    (row,) = bench.diff(causes=True, unit="kt CO2 eq", where={"gas": "CH4"})
    # 2 x 25 becomes 5 x 28: the set gives 3 x 3.5 and the mass 3 x 26.5.
    assert (row["difference"], row["gwp"], row["reported"]) == (
        90,
        Decimal("10.5"),
        Decimal("79.5"),
    )
    assert figures(bench.diff(), "impact_percent", "gas") == {"CO2": 5, "CH4": 42, "NOx": -25}
    assert figures(bench.diff(without="4"), "impact_percent", "gas")["CO2"] == 4


def test_without_a_gwp_set_each_gas_has_its_own_total(bench):
    bench.load(GASES.format(100, 2, 10))
    bench.next()
    bench.load(GASES.format(150, 5, 10))
    assert figures(bench.diff(), "impact_percent", "gas") == {"CO2": 50, "CH4": 60}
    assert "GWP set" in bench.refused(bench.series, unit="kt CO2 eq", where={"gas": "CH4"})


def test_a_gas_that_only_one_set_lists_is_no_change(bench):
    table = "category,gas,unit,2000\n2,C7F16,t,3\n2,CO2,t,1\n"
    bench.load(table, gwp="AR4")
    bench.next()
    bench.load(table, gwp="AR5")
    assert not bench.diff(unit="t CO2 eq")


def test_parents_memo_items_and_totals_are_not_added(bench):
    bench.load("""\
        category,gas,unit,2000,2001,2002
        1. Energy,CO2,kt,100,NE,
        1.A.1 Power,CO2,kt,60,61,NO
        1A2,CO2,kt,30,31,IE
        2.,CO2,kt,5,5,
        1.D.1 International bunkers,CO2,kt,1000,1000,1000
        National total,CO2,kt,105,97,
    """)
    assert figures(bench.series(by="gas")) == {2000: 105, 2001: 97, 2002: "IE,NO"}
    assert figures(bench.series(by="gas", source="1.A", year=2000)) == {2000: 90}
    assert figures(bench.series(by="gas", source="1D1", year=2000)) == {2000: 1000}


FUEL_TABLE = (
    "category,fuel,gas,unit,2000\n1,All fuels,CO2,kt,{}\n1,Coal,CO2,kt,{}\n1,Gas,CO2,kt,3\n"
)


def test_a_dimension_is_not_summed_until_declared(bench):
    bench.load(FUEL_TABLE.format(10, 7))
    bench.next()
    bench.load(FUEL_TABLE.format(20, 17))
    table = bench.series(by="gas")
    assert table.column("fuel") == ["All fuels", "Coal", "Gas"]
    assert "--adds-up fuel" in table.notes[0]
    assert set(bench.diff().column("impact_percent")) == {None}
    assert figures(bench.series(totals={"fuel": "all fuels"})) == {2000: 20}
    assert "Did you mean 'All fuels'" in bench.refused(bench.series, totals={"fuel": "All fuel"})
    bench.apply("[dimension.fuel]\ntotal = 'All fuels'")
    assert figures(bench.diff(), "impact_percent") == {2000: 50}


def test_units_that_do_not_convert_stay_apart(bench):
    bench.load("category,gas,unit,2000\n1,CH4,kt,1\n2,CH4,t,500\n3,CH4,kt CO2 eq,7\n")
    assert figures(bench.series(by="gas"), "value", "unit") == {
        "kt": Decimal("1.5"),
        "kt CO2 eq": 7,
    }


def test_one_partys_parent_does_not_stand_for_anothers_children(bench):
    bench.load(
        """
        country,code,gas,unit,2000
        AT,1.A,NOx,kt,100
        AT,1.A.1,NOx,kt,60
        BE,1.A.1,NOx,kt,20
        CH,Total,NOx,kt,3
        """
    )
    assert figures(bench.series(by="gas", adds_up="party")) == {2000: 123}
