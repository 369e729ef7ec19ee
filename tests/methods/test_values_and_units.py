import decimal
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from workbench import BASIC, figures

from ledger.intake.text.numbers import decimal_mark, read_cell
from ledger.intake.text.years import read_periods, year_of, years_along
from methods.categories import code_path
from methods.formulas.parsing import parse_formula
from methods.periods import by_year, overwrite, period_of
from methods.problems import Invalid
from methods.units import symbols as unit_symbols
from methods.units.conversions import conversion, parse_unit
from methods.values import combine, total, value_of


@pytest.mark.parametrize(
    ("left", "sign", "right", "result"),
    [
        ("5", "+", "NO", "5"),
        ("NA", "-", "5", "-5"),
        ("NO", "+", "NA", "NA,NO"),
        ("5", "+", "NE", "NE"),
        ("IE,NO", "+", "5", "IE,NO"),
        ("NE", "-", "C", "C,NE"),
        ("5", "*", "NO", "NO"),
        ("NO", "/", "0", "NO"),
        ("IE", "*", "NA", "IE,NA"),
    ],
)
def test_keys_in_a_formula(left, sign, right, result):
    assert combine(sign, value_of(left), value_of(right)) == value_of(result)


def test_keys_in_a_total():
    assert total(map(value_of, ["1.5", "NE", "2"])) == Decimal("3.5")
    assert str(total(map(value_of, ["NO", "IE,NO", "C"]))) == "C,IE,NO"


def test_the_callers_decimal_context_changes_nothing(bench):
    bench.apply(BASIC.replace("use * rate", "use * rate / 3"))
    with decimal.localcontext(decimal.Context(prec=3, traps=[])):
        assert str(figures(bench.series())[2000]) == "16." + "6" * 31 + "7"


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("kt", "t", "1000"),
        ("Gg", "kt", "1"),
        ("KT", "Mg", "1000"),
        ("Mg", "mg", "1e9"),
        ("千t", "t/年", "1000"),
        ("百万m²", "km2", "1"),
        ("千kL", "m3", "1000"),
        ("Mg/t", "%", "100"),
        ("t/10⁶ m²", "g/m2", "1"),
        ("kg/1000 t", "g/t", "1"),
        ("百万トンCO2換算", "kt CO2 eq", "1000"),
        ("Mt CO2-equiv/yr", "ktCO2e", "1000"),
        ("g I-TEQ", "mg I-TEQ", "1000"),
        ("TJ NCV", "GJ", "1000"),
        ("GWh", "TJ", "3.6"),
        ("kg ha-1", "g/m2", "0.1"),
    ],
)
def test_units_convert_exactly(old, new, factor):
    assert conversion(old, new) == Decimal(factor)


@pytest.mark.parametrize(
    ("old", "new"),
    [("kt", "m/s"), ("kt", "kt CO2 eq"), ("g", "g I-TEQ"), ("t C", "t"), ("{cow}", "{pig}")],
)
def test_units_that_do_not_convert(old, new):
    assert conversion(old, new) is None


@pytest.mark.parametrize(
    "unit", ["MT", "mt", "t/", "(t", "0 t", "t^999", "furlong", "t" * 99, "()"]
)
def test_bad_units(unit):
    with pytest.raises(Invalid):
        parse_unit(unit)


@pytest.mark.parametrize(
    "text",
    [
        "2005",
        " 2005.0",
        "FY2005",
        "fy 2005",
        "2005年度",
        "平成17年度",
        "平成 １７",
        "H17",
        "２００５年",
        "2005*",
        "2005 (1)",
        "2005/06",
        "平成17年度(2005)",
    ],
)
def test_years(text):
    assert year_of(text) == "2005"


def test_eras():
    assert years_along(["平成30", "令和元", "2", "R3", "計"]) == [
        "2018",
        "2019",
        "2020",
        "2021",
        None,
    ]
    assert [year_of(text) for text in ("S63", "H0", "S99", "2005.5", "20055", "2005/07")] == [
        "1988"
    ] + [None] * 5


@pytest.mark.parametrize(
    ("cell", "mark", "stored"),
    [
        ("1.50", ".", "1.50"),
        ("1,234.5", ".", "1234.5"),
        ("1.234,5", ",", "1234.5"),
        ("1\u202f234,5", ",", "1234.5"),
        ("1'234.5", ".", "1234.5"),
        ("１２．５", ".", "12.5"),
        ("△ 5", ".", "-5"),
        ("▲1,200", ".", "-1200"),
        ("−.5", ".", "-0.5"),
        ("12.5 %", ".", "12.5%"),
        ("12.5*", ".", "12.5"),
        ("125¹", ".", "125"),
        ("1.5¹", ".", "1.5"),
        ("12 (1)", ".", "12"),
        ("no, NE", ".", "NE,NO"),
        ("NA", ".", "NA"),
        ("…", ".", None),
    ],
)
def test_cells(cell, mark, stored):
    assert read_cell(cell, mark) == stored


@pytest.mark.parametrize(
    "cell",
    [
        "NaN",
        "inf",
        "1e999999999",
        "9" * 200,
        "1,23,4",
        "(12)",
        "N/A",
        "1_000",
        "10³",
        "10¹²",
        "1.5①",
        "1.5×10³",
        "<0.1",
        "٣",
    ],
)
def test_cells_that_are_no_values(cell):
    with pytest.raises(Invalid):
        read_cell(cell)


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["1,234"], ""),
        (["1,234", "1.5"], "."),
        (["1,234", "1,5"], ","),
        (["0,123"], ","),
        (["1,234,567"], "."),
        (["1.234.567"], ","),
        (["1.5", "1,5"], ""),
    ],
)
def test_decimal_mark_needs_proof(cells, mark):
    assert decimal_mark([cells]) == mark


def test_category_codes():
    assert (
        code_path("1.A.1.a") == code_path("1.A.1.a.") == code_path("1A1a") == ("1", "a", "1", "a")
    )
    assert code_path("1A3bii") == code_path("1.A.3.b.ii") != code_path("1A3bi")
    assert code_path("1.10") != code_path("1.1")
    assert code_path("metal-cleaning") is None


periods = st.tuples(st.integers(2000, 2006), st.integers(2000, 2006)).map(sorted)


@given(st.lists(st.tuples(periods, st.sampled_from(["1", "2", "3", None])), max_size=8))
def test_the_last_write_holds_in_all_its_years(writes):
    row, expected = {}, {}
    for (start, end), value in writes:
        row = overwrite(row, {period_of(start, end): value})
        expected |= dict.fromkeys(map(str, range(start, end + 1)), value)
    years = tuple(map(str, range(1999, 2008)))
    assert dict(by_year(row, years)) == {year: value for year, value in expected.items() if value}


pieces = st.lists(
    st.sampled_from(
        [
            *"()[]{}+-*/^.,%'\" 0192e千△①²\0\\=#a",
            "**",
            "sum(",
            "select(",
            "kt",
            "CO2 eq",
            "H",
            "平成",
            "year=",
        ]
    ),
    max_size=12,
).map("".join)


@pytest.mark.parametrize("parser", [parse_formula, parse_unit, read_cell, read_periods])
@given(text=pieces | st.text(max_size=20))
def test_parsers_read_or_refuse_with_a_remedy(parser, text):
    try:
        first = parser(text)
    except Invalid as invalid:
        assert invalid.cause and invalid.remedy
    else:
        assert parser(text) == first


def test_the_usual_units_are_those_of_the_registry():
    for symbol in unit_symbols._USUAL:
        size, base = unit_symbols._registry().get_root_units(symbol)
        assert unit_symbols.root_of(symbol) == (size, dict(base.dimensionality))
