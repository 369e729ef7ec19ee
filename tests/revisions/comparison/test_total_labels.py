"""A total label counts once, whichever submission has it."""

import docx
import pytest
from workbench import figures

from revisions import changelog, diff, report, review, totals

ALL = {"totals": {"fuel": "All fuels"}}


def by_fuel(bench, sizes, **options):
    rows = [f"1.A.1,{fuel},CO2,kt,{size}" for fuel, size in sizes.items()]
    return bench.load("\n".join(["code,fuel,gas,unit,2020", *rows]), **options)


def reviewed(bench, previous="a", latest="b"):
    return figures(review(bench.ledger, previous, latest), "difference", "source")


def chapter(bench):
    report(bench.ledger, "a", "b", file := bench.folder / "chapter.docx")
    return " ".join(each.text for each in docx.Document(file).paragraphs)


@pytest.fixture
def fuels(bench):
    by_fuel(bench, {"All fuels": 110, "Coal": 70, "Oil": 40}, **ALL)
    bench.next()
    return bench


@pytest.mark.parametrize(
    ("total", "options"),
    [({}, {"adds_up": ("fuel",)}), ({"Total": 115}, {"totals": {"fuel": "Total"}})],
)
def test_a_total_label_that_is_dropped_or_reworded(fuels, total, options):
    by_fuel(fuels, {**total, "Coal": 75, "Oil": 40}, **options)
    assert figures(fuels.diff(), "previous") == {2020: 110}
    assert figures(diff(fuels.ledger, "b", "a"), "latest") == {2020: 110}
    assert set(totals(fuels.ledger, "a", "b").column("difference")) == {5}
    assert reviewed(fuels) == {"1.A.1": 5}


def test_a_reworded_total_label_must_be_named(fuels):
    message = fuels.refused(by_fuel, fuels, {"Total": 115, "Coal": 75, "Oil": 40})
    assert "counted twice" in message and '--total fuel="Total"' in message


def test_a_category_is_reviewed_by_its_total_label(fuels):
    by_fuel(fuels, {"All fuels": 120, "Coal": 70, "Oil": 45})
    assert reviewed(fuels) == {"1.A.1": 10}


def test_a_label_that_moves_under_an_unmoved_total_has_a_note(fuels):
    fuels.set("1.A.1", 90, year=2020, where={"fuel": "Coal"})
    found = fuels.diff()
    assert not found and "1.A.1 (rest) CO2 -20 kt" in " ".join(found.notes)


def test_a_figure_that_becomes_a_total_label_has_not_moved(bench):
    bench.load("code,gas,unit,2020\n1.A.1,CO2,kt,100")
    bench.next()
    by_fuel(bench, {"All fuels": 100, "Coal": 70, "Oil": 30}, **ALL)
    assert not reviewed(bench) and not reviewed(bench, "b", "a")
    assert "The national totals did not change." in chapter(bench)


def test_a_dimension_that_is_not_known_to_add_up_takes_no_total_away(bench):
    bench.load("code,gas,unit,2020\n1.A.1,CO2,kt,100")
    bench.next()
    by_fuel(bench, {"Coal": 70, "Oil": 30})
    assert "No national total is compared." in chapter(bench)


def test_a_union_stands_for_its_members(bench):
    table = "party,code,gas,unit,2020\nDE,1.A,CO2,kt,%d\nFR,1.A,CO2,kt,10\nEU,1.A,CO2,kt,%d"
    bench.load(table % (90, 100), totals={"party": "EU"})
    assert figures(bench.series()) == {2020: 100}
    bench.next()
    bench.load(table % (115, 125))
    (row,) = bench.diff()
    assert (row["previous"], row["latest"], row["impact_percent"]) == (100, 125, 20)
    assert reviewed(bench) == {"1.A": 25}
    assert figures(bench.diff(by="party"), "previous", "party") == {"DE": 90, "EU": 100}


def test_the_reason_of_one_label_does_not_pass_for_that_of_all(bench):
    by_fuel(bench, {"Coal": 70, "Oil": 40}, adds_up=("fuel",))
    bench.next()
    rows = "1.A.1,Coal,CO2,kt,170,\n1.A.1,Oil,CO2,kt,41,Oil was mistyped"
    bench.load("code,fuel,gas,unit,2020,Why\n" + rows, reason_column="Why")
    assert "Oil was mistyped. Part of the change has no explanation." in chapter(bench)
    brief = figures(changelog(bench.ledger, submission="b", brief=True), "text", "aspect")
    assert brief["reported"] == "The reported emissions were revised. Oil was mistyped."
