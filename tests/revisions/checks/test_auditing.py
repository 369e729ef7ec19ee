import pytest
from workbench import BASIC, Bench, figures

from ledger import Ledger
from revisions import acknowledge, blame, explain, log, series


def found(table):
    return [(row["source"], row["year"]) for row in table]


@pytest.mark.parametrize(
    ("printed", "rounded", "errors"),
    [
        ("50.4", "false", 1),
        ("50", "false", 0),
        ("50.0", "false", 1),
        ("50.4", "true", 0),
        ("50.6", "true", 1),
        ('"IE"', "false", 1),
    ],
)
def test_printed_tolerance_comes_from_the_digits(bench, printed, rounded, errors):
    # 100 t x 502 kg/t is 50.2 t. Rounding 100 moves that by up to 0.251 t.
    text = BASIC.replace("500", "502").replace(
        "2001 = 200 }", f"2001 = 200 }}\nrounded = {rounded}"
    )
    bench.apply(text + f"[printed.p]\nsource = 'paint'\nvalues = {{ 2000 = {printed} }}")
    assert found(bench.check("printed")) == [("paint", 2000)] * errors


def test_a_finding_comes_back_when_its_figures_move(bench):
    bench.apply(BASIC + "[printed.p]\nsource = 'paint'\nvalues = { 2000 = 60 }")
    acknowledge(bench.ledger, "a", "printed", source="paint", reason="A known misprint")
    bench.next()
    assert not bench.check("printed")
    (row,) = bench.check("printed", all=True)
    assert (row["severity"], "A known misprint" in row["message"]) == ("acknowledged", True)
    bench.set("use", 999, year=2001)
    assert not bench.check("printed")
    bench.set("use", 101, year=2000)
    assert bench.check("printed").column("severity") == ["error"]


def test_jumps_in_a_series_and_its_implied_factor(bench):
    bench.apply(BASIC)
    assert (found(bench.check("jump")), found(bench.check("implied-factor"))) == (
        [("paint", 2001)],
        [],
    )
    bench.set("rate", 200, year=2001)
    assert (found(bench.check("jump")), found(bench.check("implied-factor"))) == (
        [],
        [("paint", 2001)],
    )


def test_completeness(bench):
    bench.apply(BASIC)
    bench.next(years="2000-2003")
    bench.set("use", "NE", year=2001)
    assert figures(bench.check("completeness"), "message") == {
        2001: "Not estimated.",
        "2002-2003": "No value or notation key.",
    }


@pytest.mark.parametrize(
    ("change", "years"),
    [
        ("[factor.rate]\nvalues = { 2001 = 1 }", [2001]),
        ("[factor.rate]\nvalues = { 2002 = 1 }", []),
        ("[factor.rate]\nvalue = 1", []),
        ("[source.paint]\nmethod = { '-2000' = 'use * rate', '2001-' = 'use' }", [2001]),
    ],
)
def test_a_revision_of_only_some_years(bench, change, years):
    bench.apply(BASIC)
    bench.next()
    bench.apply(change)
    assert bench.check("partial-revision").column("year") == years


def test_a_conversion_by_hand_is_pointed_out(bench):
    assert "1000" in bench.apply(BASIC.replace("use * rate", "use * rate / 1000")).notes[0]
    assert found(bench.check("conversion")) == [("paint", "")]


def test_reported_totals_against_their_parts(bench):
    bench.load("""\
        category,gas,unit,2000,2001,2002
        1,CO2,kt,10.0,12.0,10.1
        1.A,CO2,kt,6.0,6.0,6.0
        1.B,CO2,kt,4.0,4.0,4.0
        2,CO2,kt,1.0,1.0,1.0
        Total,CO2,kt,15.0,13.0,11.0
    """)
    assert [(*row[:2], row[3]) for row in bench.check("total").rows] == [
        ("Total", 2000, "error"),
        ("1", 2001, "warning"),
    ]


def test_a_total_label_against_the_others(bench):
    bench.load(
        "category,fuel,gas,unit,2000\n1,All,CO2,kt,20\n1,Coal,CO2,kt,7\n1,Gas,CO2,kt,3\n",
        totals={"fuel": "All"},
    )
    assert bench.check("total").column("message") == [
        "CO2 [All] is reported as 20 kt, but its parts add up to 10 kt."
    ]


def test_check_reports_what_cannot_be_computed(bench):
    bench.apply(BASIC.replace("value = 500", "values = { 2000 = 500 }"), incomplete=True)
    assert [(*row[:4],) for row in bench.check(None).rows] == [
        ("paint", 2001, "calculation", "error")
    ]


def test_explain_shows_a_conversion(bench):
    bench.apply(BASIC)
    assert "× 0.001 gives t" in explain(bench.ledger, "a", "paint", 2000).column("how")[0]


@pytest.fixture
def team(tmp_path):
    bench = Bench(tmp_path, tmp_path / "team.db")
    bench.apply(
        BASIC + "[source.ink]\ngas = 'NMVOC'\nmethod = 'x'\n[emission.x]\nunit = 't'\nvalue = 1"
    )
    bench.next()
    other = Ledger(bench.location, author="reviewer")
    other.set("rate", 600, "b", reason="Measured", kind="new-data", references=["Report 7"])
    bench.set("x", 2)
    return bench


def test_log_filters(team):
    def numbers(**filters):
        return log(team.ledger, **filters).column("change")

    times = figures(log(team.ledger), "time", "change")
    assert numbers(submission="b") == [4, 5, 6]
    assert numbers(source="paint") == numbers(quantity="rate") == [2, 5]
    assert numbers(author="Reviewer") == numbers(kind="new data") == [5]
    assert numbers(since=times[5]) == [5, 6]
    assert numbers(until=times[2]) == [1, 2]
    assert numbers(since=times[1][:10], until=times[6][:10]) == [1, 2, 3, 4, 5, 6]
    (row,) = log(team.ledger, change=5, values=True)
    assert (row["previous"], row["latest"], row["unit"], row["references"]) == (
        500,
        600,
        "kg/t",
        "Report 7",
    )


def test_as_of_a_change_or_a_time(team):
    time = figures(log(team.ledger), "time", "change")[5]
    for moment, expected in ((4, (50, 1)), ("5", (60, 1)), (time, (60, 1)), (None, (60, 2))):
        values = figures(series(team.ledger, "b", as_of=moment, year=2000), "value", "source")
        assert (values["paint"], values["ink"]) == expected
    assert "did not exist yet" in team.refused(team.series, as_of="2001-01-01")
    assert blame(team.ledger, "b", quantity="rate").column("author") == ["reviewer"]
    assert blame(team.ledger, "b", quantity="rate", as_of=4).column("author") == ["compiler"]


def test_revert_keeps_later_work_and_refuses_to_overwrite_it(team):
    team.ledger.revert(5, "b", reason="Withdrawn")
    assert figures(team.series(year=2000), "value", "source") == {"paint": 50, "ink": 2}
    assert team.ledger.revert(5, "b", reason="Again").change is None
    team.set("x", 3)
    assert "changed again after change 6" in team.refused(team.ledger.revert, 6, "b", reason="No")
    assert "cannot be undone" in team.refused(team.ledger.revert, 3, "b", reason="No")


def test_revert_never_leaves_values_under_another_unit(team):
    change = team.apply("[activity.use]\nunit = 'kt'\nvalues = { 2000 = 1, 2001 = 2 }").change
    team.set("use", 3, year=2002)
    assert "changed again" in team.refused(team.ledger.revert, change, "b", reason="No")


def test_a_revert_brings_no_series_back_beside_itself(tmp_path):
    bench, table = Bench(tmp_path), "code,gas,unit,2020\n1.B,CO2,kt,5\n"
    bench.load(table + "1.A,CO2,kt,100")
    removal = bench.load(table, remove="all").change
    bench.load(table + "1.A,CO2,t,120000")
    message = bench.refused(bench.ledger.revert, removal, "a", reason="Removed in error")
    assert "1.A, CO2, kt" in message and "changed again" in message
