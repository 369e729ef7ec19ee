from decimal import Decimal

import pytest
from workbench import BASIC, figures

import revisions


def kinds(outcome):
    return [type(event).__name__ for event in outcome.events]


def test_applying_twice_records_nothing(bench):
    assert kinds(bench.apply(BASIC)) == [
        "SourceAdded",
        "QuantityAdded",
        "ActivityRevised",
        "QuantityAdded",
        "FactorRevised",
    ]
    assert figures(bench.series()) == {2000: 50, 2001: 100}
    assert bench.apply(BASIC).change is None


def test_an_event_carries_only_what_changed(bench):
    bench.apply(BASIC)
    (event,) = bench.apply(BASIC.replace("2001 = 200", "2001 = 210")).events
    assert (type(event).__name__, event.cells) == ("ActivityRevised", {"": {"2001": "210"}})


def test_a_dry_run_shows_the_effect_and_writes_nothing(bench):
    bench.apply(BASIC)
    outcome = bench.apply("[factor.rate]\nvalue = 600", dry_run=True)
    assert outcome.change is None
    assert figures(revisions.preview(outcome), "difference") == {2000: 10, 2001: 20}
    assert figures(bench.series())[2000] == 50


def test_all_problems_come_at_once(bench):
    lines = bench.refused(
        bench.apply,
        """
        [source.one]
        gas = "CO2"
        method = "nothing * 2"
        [source.two]
        gas = "CO2"
        method = "open('x')"
        [activity.a]
        unit = "parsec"
        [activity.b]
        unit = "t"
        valeus = 3
        [activity.c]
        unit = "t"
        values = { 2000 = nan, 2001 = "many" }
        [activity.d]
        unit = "t"
        formula = "d"
    """,
    ).splitlines()
    for place, cause in [
        ("line 3", "'nothing'"),
        ("line 6", "not allowed"),
        ("line 9", "parsec"),
        ("line 11", "'values'"),
        ("line 14", "nan"),
        ("line 14", "many"),
        ("line 17", "cycle"),
    ]:
        assert any(place in line and cause in line for line in lines), (place, lines)
    assert len(lines) == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[source.x\n", "line 2, column 10: it is not valid TOML"),
        ("x = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("[activity.use]\nunit = 'kt'", "not all its values are given again"),
        ("[activity.use]\nunit = 'kt'\nvalues = { 2000 = 1 }", "not all its values"),
        ("[activity.use]\nvalues = { coal = 1 }", "labels need dimensions"),
        ("[activity.use]\nvalues = { 2000 = '1,234' }", "decimal mark"),
        ("[activity.use]\nyears = '2000-2002'\nvalues = [1, 2]", "2 values for 3 years"),
        ("[activity.use]\nvalues = { 2000 = 1, H12 = 2 }", "given twice"),
        ("[factor.rate]\nvalues = { '2000-2005' = 1, '2003-2009' = 2 }", "overlap"),
        ("[factor.rate]\nvalue = 1e999999999", "exponent"),
        ("[factor.rate]\nremove = true", "unknown quantity"),
        ("[factor.yield]\nunit = '1'", "cannot be named"),
        ("[factor.x]\nunit = '1'\ndimensions = ['year']", "cannot name a dimension"),
        ("[source.paint]\npart_of = 'paint'", "part of itself"),
        ("kind = 'whim'", "not a kind of reason"),
        ("[[source]]\nid = 'x'", "single brackets"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_change_file(bench, text, message):
    bench.apply(BASIC)
    assert message in bench.refused(bench.apply, text)


def test_a_new_period_replaces_what_it_covers(bench):
    bench.apply(BASIC)
    bench.set("rate", 100, year=2001)
    assert figures(bench.series()) == {2000: 50, 2001: 20}
    bench.apply("[factor.rate]\nvalue = 250")
    assert figures(bench.series()) == {2000: 25, 2001: 50}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_a_change_file_as_typed_on_japanese_windows(bench, encoding):
    bench.write(
        "使用量.csv", '洗浄剤,平成12年度,H13\r\n塩素系,"１,２００",△5.5\r\n'.encode(encoding)
    )
    text = """
reason　=　"見直し"
[source.洗浄]
Gas = "ＮＭＶＯＣ"
method = "使用量 × 率"
[activity.使用量]
unit = "千t"
dimensions = ["洗浄剤"]
file = "使用量.csv"
[factor.率]
unit = "％"
value = ７５
""".replace("\n", "\r\n")
    bench.ledger.apply(bench.write("変更.toml", text.encode(encoding)), "a")
    assert figures(bench.series(), "value", "source", "gas", "year") == {
        ("洗浄", "NMVOC", 2000): 900_000,
        ("洗浄", "NMVOC", 2001): -4125,
    }


@pytest.mark.parametrize(
    "table",
    [
        "fuel,value\ncoal,1.10\ngas,2\n",
        "Factors\n\nFUEL;Value\ncoal;1,10\ngas;2\n",
        "fuel,rate\ncoal,1.10\ngas,2\n",
        "fuel,year,value\ncoal,all,1.10\ngas,1990-,2\n",
        "fuel,value,unit\ncoal,1.10,kg/t\ngas,0.2,%\n",
    ],
)
def test_factors_without_years_in_a_table(bench, table):
    bench.apply(BASIC)
    bench.write("rates.csv", table)
    bench.apply("[factor.rate]\ndimensions = ['fuel']\nfile = 'rates.csv'")
    assert figures(bench.series(quantity="rate", year=2000), "value", "fuel") == {
        "coal": Decimal("1.1"),
        "gas": 2,
    }


@pytest.mark.parametrize("name", ["../secret.csv", "link.csv"])
def test_tables_outside_the_folder_need_leave(bench, tmp_path, name):
    bench.apply(BASIC)
    secret = bench.write("secret.csv", "year,value\n2000,7\n")
    bench.folder = tmp_path / "inner"
    bench.folder.mkdir()
    (bench.folder / "link.csv").symlink_to(secret)
    text = f"[activity.use]\nfile = '{name}'"
    assert "--allow-outside" in bench.refused(bench.apply, text)
    bench.apply(text, allow_outside=True)
    assert figures(bench.series())[2000] == Decimal("3.5")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("use", 1), {}, "Give --year"),
        (("usee", 1), {"year": 2000}, "Did you mean 'use'"),
        (("use", "1,234"), {"year": 2000}, "decimal mark"),
        (("use", "NaN"), {"year": 2000}, "is no value"),
        (("use", 1), {"year": 2000, "where": {"fuel": "x"}}, "no dimension 'fuel'"),
        (("use", 1), {"year": 2000, "reason": " "}, "reason is empty"),
    ],
)
def test_bad_correction(bench, arguments, options, message):
    bench.apply(BASIC)
    assert message in bench.refused(bench.set, *arguments, **options)


def test_values_keep_the_digits_typed(bench):
    digits = "0.1234567890123456789012345678901234567890"
    bench.apply(BASIC.replace("2000 = 100, 2001 = 200", f"2000 = 1.10, 2001 = {digits}"))
    assert list(map(str, bench.series(quantity="use").column("value"))) == ["1.10", digits]


def test_an_equation_for_some_years_leaves_the_others(bench):
    bench.apply(BASIC)
    later = '[source.paint]\nmethod = { "2001-" = "use * rate / 4" }'
    bench.apply(later)
    assert figures(bench.series()) == {2000: 50, 2001: 25}
    assert bench.apply(later).change is None
    bench.apply('[source.paint]\nmethod = { 2000 = "not-estimated" }')
    assert figures(bench.series()) == {2001: 25}


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ("[activity.rate]\nvalue = 600", "rate is recorded as factor"),
        ('[activity.use]\nformula = { "2001-" = "rate * 2" }', "does not cover 2000"),
    ],
)
def test_slips_that_would_change_more_than_they_say(bench, slip, said):
    bench.apply(BASIC)
    assert said in bench.refused(bench.apply, slip)


def test_a_misspelt_quantity_is_pointed_out(bench):
    bench.apply(BASIC)
    assert "Is rate meant?" in bench.apply('[factor.Rate]\nunit = "%"\nvalue = 1').notes[0]


def test_set_checks_a_constant_in_the_years_of_other_data(bench):
    constants = "[emission.made]\nunit = 't'\nvalue = 1\n[factor.ratio]\nunit = '1'\nvalue = 2"
    bench.apply(f"{BASIC}[source.kiln]\ngas = 'CO2'\nmethod = 'made / ratio'\n{constants}")
    assert "division by zero" in bench.refused(bench.set, "ratio", 0)


def test_a_code_has_one_spelling(bench):
    bench.load("source,gas,unit,2000\n1.A.1,CO2,t,10\n1.A.9,CO2,t,5\n")
    bench.apply('rename = { "1.A.9" = "1A1" }')
    assert figures(bench.series(detail=True), "value", "source") == {"1.A.1": 15}
    twin = "[source.1A1]\ngas = 'CH4'\nmethod = 'not-estimated'"
    assert "spells this source '1.A.1'" in bench.refused(bench.apply, twin)


def test_an_endless_hexadecimal_number(bench):
    assert "too long" in bench.refused(bench.apply, BASIC.replace("500", "0x" + "f" * 20_000))
