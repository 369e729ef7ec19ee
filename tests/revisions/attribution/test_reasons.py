"""The reason given for a figure is that of the changes that moved it, and of no other."""

import openpyxl
import pytest
from workbench import BASIC, Bench, figures

from revisions import blame, changelog, diff, explain, log, report, review, series
from revisions.attribution.causes import CAUSES

PLANTS = """
[source.s]
gas = "CO2"
method = "%s"
[activity.use]
unit = "t"
dimensions = ["plant"]
values = { p = { 2000 = 10 }, q = { 2000 = 10 } }
[factor.own]
unit = "1"
dimensions = ["plant"]
values = { p = %s }
[factor.usual]
unit = "1"
%s
"""
BY_PLANT = 'dimensions = ["plant"]\nvalues = { p = 3, q = 3 }'


@pytest.fixture
def bench(bench):
    bench.apply(BASIC, reason="First")
    bench.next()
    return bench


def named(table):
    return [note.rpartition(", ")[2] for note in table.notes if ": change " in note]


@pytest.mark.parametrize("sealed_between", [False, True])
@pytest.mark.parametrize("restated", ['unit = "g/t"\nvalue = 600000', "value = 600.0"])
def test_restating_a_value_is_no_reason(bench, sealed_between, restated):
    bench.set("rate", 600, reason="Survey")
    if sealed_between:
        bench.next("c")
    bench.apply(f"[factor.rate]\n{restated}", reason="Restated")
    assert named(bench.diff(causes=True)) == ["Survey."]
    assert figures(bench.diff(inputs=True), "reason", "item")["value"] == "Survey."


def test_every_submission_on_the_way_and_on_either_branch_is_named(bench):
    bench.set("rate", 600, reason="Survey")
    bench.next("c")
    bench.set("rate", 601, reason="Tweak")
    assert named(bench.diff(causes=True)) == ["Survey.", "Tweak."]
    bench.ledger.open("trial", base="a")
    bench.ledger.set("rate", 1, "trial", reason="Trial")
    assert named(diff(bench.ledger, "trial", "b", causes=True)) == ["Survey.", "Trial."]


@pytest.mark.parametrize("imported", [False, True])
def test_each_year_has_its_own_reason(bench, tmp_path, imported):
    if imported:
        bench.load("source,gas,unit,2000,2001\nstove,CO,t,5,6\n")
        bench.next("c")
    base, name = ("b", "stove") if imported else ("a", "use")
    bench.set(name, 1, year=2000, reason="One")
    bench.set(name, 2, year=2001, reason="Two")
    assert bench.diff(base, inputs=True).column("reason") == ["One.", "Two."]
    report(bench.ledger, base, bench.name, file := tmp_path / "review.xlsx")
    _, *rows = openpyxl.load_workbook(file)["Recalculations"].values
    assert [row[-1] for row in rows] == ["One.", "Two."]


@pytest.mark.parametrize(
    ("method", "usual"),
    [("use * first(own, usual)", BY_PLANT), ("first(use * own, use * usual)", "value = 3")],
)
def test_a_measured_factor_in_place_of_a_default_is_a_factor(bench, method, usual):
    bench.apply(PLANTS % (method, 5, usual))
    assert figures(bench.series(source="s")) == {2000: 10 * 5 + 10 * 3}
    bench.next("c")
    bench.apply("[factor.own]\nvalues.q = 2")
    (row,) = bench.diff("b", causes=True)
    assert {cause: row[cause] for cause in CAUSES if row[cause]} == {"factor": -10}


def test_coverage_stands_in_the_row_of_its_input(bench):
    bench.apply(PLANTS % ("use * own", '"NE", q = 1', "value = 1"))
    bench.next("c")
    bench.apply('[factor.own]\nvalues.p = 3\n[activity.use]\nvalues.q = { 2000 = "IE" }')
    rows = [
        row
        for row in changelog(bench.ledger, source="s", submission="c")
        if row["submission"] == "c"
    ]
    texts = figures(rows, "text", "aspect")
    assert "effect: +30 t" in texts["factor"] and "effect: -10 t" in texts["activity"]


def test_a_rename_keeps_the_trail_and_the_what_if(bench):
    bench.apply('rename = { paint = "coatings" }', reason="Renamed")
    assert blame(bench.ledger, "b", source="coatings").column("reason")[0] == "First"
    assert log(bench.ledger, source="coatings").column("change") == [2, 5]
    bench.apply('[source.coatings]\nmethod = "use * rate * 2"')
    assert figures(bench.series(method_from="a")) == {2000: 50, 2001: 100}
    assert figures(series(bench.ledger, "a", method_from="b")) == {2000: 100, 2001: 200}


def test_a_what_if_reaches_a_factor_inside_derived_activity(bench):
    bench.apply(
        '[source.paint]\nmethod = "loss"\n[activity.loss]\nunit = "t"\nformula = "use * rate"'
    )
    bench.set("rate", 600)
    bench.set("use", 1000, year=2002)
    assert figures(bench.series(factors_from="a")) == {2000: 50, 2001: 100, 2002: 500}
    assert "2002: a has no activity data" in "".join(bench.series(activity_from="a").notes)


def test_the_dossier_opens_with_all_greenhouse_gases(bench, tmp_path):
    table = "source,gas,unit,2000\nstove,CO2,kt,100\nstove,CH4,kt,%s\n"
    bench.load(table % 1, gwp="AR5")
    bench.next("c")
    bench.load(table % 2)
    report(bench.ledger, "b", "c", file := tmp_path / "review.html")
    assert "GHG in 2000 went from 128 kt CO2 eq to 156 kt CO2 eq" in file.read_text("utf-8")


def test_an_equation_for_other_years_and_an_undone_slip_take_no_credit(bench):
    bench.apply('[source.paint]\nmethod = "use * rate * 1.1"', reason="Recycling")
    bench.apply('[source.paint]\nmethod = { "2002-" = "use * rate / 2" }', reason="New year")
    bench.set("rate", 600, reason="Measured")
    bench.ledger.revert(bench.set("rate", 7, reason="Slip").change, "b", reason="Undo")
    assert named(bench.diff(causes=True)) == ["Recycling.", "Measured."]
    assert explain(bench.ledger, "b", "paint", 2000).column("reason")[0] == "Recycling"


def test_reasons_follow_the_filter_and_the_cause(bench):
    bench.apply(PLANTS % ("use * usual", 1, BY_PLANT))
    bench.next("c")
    bench.set("use", 11, year=2000, where={"plant": "p"}, reason="More")
    bench.set("use", "NE", year=2000, where={"plant": "q"}, reason="Unknown")
    assert named(bench.diff("b", source="s", causes=True)) == ["More.", "Unknown."]
    assert named(bench.diff("b", source="s", causes=True, where={"plant": "p"})) == ["More."]


@pytest.mark.parametrize(
    ("later", "options"),
    [
        ("code,fuel,gas,unit,2020\n1.A.9,coal,CO2,kt,150\n", {"rename": {"1.A.1": "1.A.9"}}),
        ("code,fuel,gas,unit,2020\n1.A,coal,CO2,kt,200\n", {"remove": "nothing"}),
        (
            "code,fuel,gas,unit,2020\n1.A.1,All,CO2,kt,150\n1.A.1,coal,CO2,kt,150\n",
            {"totals": {"fuel": "All"}, "remove": "nothing"},
        ),
    ],
    ids=["rename", "new parent", "total label"],
)
def test_a_reason_outlasts_a_later_import_that_only_restates_its_figure(tmp_path, later, options):
    bench = Bench(tmp_path)
    first = "code,fuel,gas,unit,2020\n1.A.1,coal,CO2,kt,100\n1.A.2,coal,CO2,kt,50\n"
    bench.load(first, adds_up=("fuel",))
    bench.next()
    bench.set("1.A.1", 150, "Wrong meter", year=2020, where={"fuel": "coal", "gas": "CO2"})
    bench.load(later + "1.A.2,coal,CO2,kt,50\n", **options)
    (row,) = review(bench.ledger, "a", "b")
    assert (row["difference"], row["status"]) == (50, "explained")
    assert "Wrong meter" in row["explanation"]
    effects = figures(bench.diff(changes=True, top=10), "effect", "reason")
    assert effects["Wrong meter"] == sum(effects.values()) == 50


def test_the_factor_of_a_plant_that_is_idle_is_no_reason_for_another_s(tmp_path):
    bench = Bench(tmp_path, years="2020")
    bench.apply("""
        [source.s]
        gas = "CO2"
        method = "sum(use * rate, plant)"
        [activity.use]
        unit = "t"
        dimensions = ["plant"]
        values = { busy = 10, idle = 0 }
        [factor.rate]
        unit = "1"
        dimensions = ["plant"]
        values = { busy = 2, idle = 2 }
    """)
    bench.next(years="2020")
    bench.apply("[activity.use]\nvalues.busy = 20\n[factor.rate]\nvalues.idle = 5", "New survey")
    bench.apply("[factor.rate]\nvalues.busy = 3", "New measurement")
    notes = {note.partition(" ")[0]: note for note in bench.diff(causes=True).notes}
    assert "New survey" in notes["activity"]
    named = [note for note in bench.diff(causes=True).notes if note.startswith("factor")]
    assert len(named) == 1 and "New measurement" in named[0]
