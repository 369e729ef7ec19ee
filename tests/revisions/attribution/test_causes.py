"""A figure's causes are its own, and each is credited to a change that is behind it."""

import pytest
from workbench import figures

from revisions import changelog, totals

PLANT = """
[source.s]
gas = "CH4"
method = "use * rate"
[activity.use]
unit = "t"
values = { 2020 = 100, 2021 = 100 }
[factor.rate]
unit = "1"
value = 2
"""


@pytest.fixture
def bench(bench):
    bench.apply('gwp = "AR5"\n' + PLANT)
    bench.next()
    return bench


def causes(table, year):
    (row,) = (each for each in table if each["year"] == year and each["gas"] == "CH4")
    return {name: row[name] for name in ("method", "factor", "activity", "coverage") if row[name]}


def cells(bench):
    return figures(changelog(bench.ledger, submission="b"), "text", "aspect")


@pytest.mark.parametrize("year", [None, 2021])
def test_the_equation_of_another_year_has_no_say(bench, year):
    bench.set("rate", 5)
    bench.apply(
        '[source.s]\nmethod = { "2021-" = "use * new" }\n[factor.new]\nunit = "1"\nvalue = 3'
    )
    assert causes(bench.diff(causes=True, year=year), 2021) == {"method": 300 - 200}
    assert causes(bench.diff(causes=True), 2020) == {"factor": 500 - 200}


def test_a_masked_change_lends_its_cause_to_no_other(bench):
    bench.set("rate", 0, reason="Abated")
    bench.set("use", 200, year=2020, reason="Survey")
    found = bench.diff(causes=True)
    assert causes(found, 2020) == {"factor": -2 * 150, "activity": 100 * 1}
    assert [note for note in found.notes if ": change " in note] == [
        "factor (s): change 5, Abated."
    ]


def test_a_kind_of_a_gas_with_the_same_gwp_keeps_its_causes(bench):
    bench.apply('[source.s]\ngas = "CH4 fossil"\n[factor.rate]\nvalue = 3')
    assert causes(bench.diff(causes=True), 2020) == {"factor": 100}
    whole = totals(bench.ledger, "a", "b", year=2020, unit="t CO2 eq")
    assert {row["factor"] for row in whole if row["gas"] == "GHG"} == {100 * 28}
    assert "coverage" not in cells(bench)["activity"]


def test_inputs_that_cannot_be_mixed_give_the_equation_their_reasons(bench):
    split = '[%s]\ndimensions = ["fuel"]\nreplace = true\nvalues = %s\n'
    use = "{ a = { 2020 = 60, 2021 = 60 }, b = { 2020 = 50, 2021 = 50 } }"
    bench.apply(split % ("activity.use", use), reason="Fuels apart")
    bench.apply(split % ("factor.rate", "{ a = 2, b = 3 }"), reason="Own factors")
    assert causes(bench.diff(causes=True), 2020) == {"method": 120 + 150 - 200}
    assert cells(bench)["method"].startswith("Fuels apart. Own factors.")
