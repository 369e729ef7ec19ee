from decimal import Decimal

import pytest
from workbench import BASIC, figures

DATA = """
[activity.use]
unit = "t"
dimensions = ["fuel", "plant"]
values.coal = { north = { 2000 = 10, 2001 = 20 }, south = { 2000 = 1, 2001 = 2 } }
values.gas = { north = { 2000 = 100, 2001 = "NO" } }

[factor.rate]
unit = "%"
dimensions = ["fuel"]
values = { coal = 50, gas = 10, spare = 99 }

[factor.state]
dimensions = ["fuel"]
gives = "state"
values = { coal = "solid", gas = "fluid" }

[factor.by_state]
unit = "1"
dimensions = ["state"]
values = { solid = 2, fluid = 3 }

[activity.cap]
unit = "kg"
value = 5000
"""


def source(method):
    return f"[source.s]\ngas = 'CO2'\nmethod = {method!r}\n"


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("use * rate", ("15.5", "11")),
        ("sum(use * rate, fuel, plant)", ("15.5", "11")),
        ("use * (1 - rate)", ("95.5", "11")),
        ("-use", ("-111", "-22")),
        ("use × rate ** 2", ("3.75", "5.5")),
        ('select(use, fuel="coal")', ("11", "22")),
        ('select(use, fuel="coal", plant="south", year=2001)', ("2", "2")),
        ("use * lookup(by_state, state)", ("322", "44")),
        ("regroup(use, state) * by_state", ("322", "44")),
        ("sum(use, fuel, plant) - cap", ("106", "17")),
        ("min(use, cap)", ("11", "7")),
        ("max(sum(use, fuel, plant), cap * 10)", ("111", "50")),
    ],
)
def test_formula(bench, method, expected):
    bench.apply(source(method) + DATA)
    assert figures(bench.series()) == {2000: Decimal(expected[0]), 2001: Decimal(expected[1])}


def test_an_equation_for_each_period_and_another_sources_emissions(bench):
    bench.apply(
        BASIC
        + """
[source.waste]
gas = "NMVOC"
unit = "kg"
method = { "-2000" = 'emissions("paint") / 10', "2001-" = "use / 4" }
"""
    )
    assert figures(bench.series(source="waste")) == {2000: 5000, 2001: 50000}


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("use * rte", "Did you mean 'rate'"),
        ("use * rate * use", "units do not fit"),
        ("use + rate", "units do not fit"),
        ("use / (rate - rate)", "fuel=coal, plant=north, 2000-2001: division by zero"),
        ('emissions("s")', "cycle"),
        ("use * (100 - rate)", "Write 1 for the whole"),
        ('select(use, fuel="col")', "Did you mean 'coal'"),
        ("select(use, year=1980)", "finds no value"),
        ("sum(use, colour)", "no dimension 'colour'"),
        ("use * state", "holds labels"),
        ("use.real", "not allowed"),
        ("__import__('os')", "not allowed"),
        ("use if rate else use", "not allowed"),
        ("use # * rate", "cannot hold '#'"),
        ("use * 9**9**9", "exponent"),
        ("use * 1e999999999", "not a number"),
        ("(" * 10_000 + "use" + ")" * 10_000, "longer than"),
        ("(" * 500 + "use" + ")" * 500, "cannot be read"),
        ("-" * 500 + "use", "nested more than"),
        ("use * ((1e99**12)**12)", "beyond 1e999"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_formula(bench, method, message):
    refusal = bench.refused(bench.apply, source(method) + DATA)
    assert message in refusal
    assert "change.toml line 2" in refusal


def test_activity_without_a_factor_names_the_cell_and_is_never_zero(bench):
    text = source("use * rate") + DATA.replace("gas = 10, ", "")
    refusal = bench.refused(bench.apply, text)
    assert "fuel=gas, plant=north, 2000: 'rate' has no value for fuel=gas" in refusal
    assert "2001" not in refusal  # NO needs no factor.
    assert bench.apply(text, incomplete=True).warnings
    assert "has no value" in bench.refused(bench.series)
    assert "has no value" in bench.refused(bench.ledger.seal, "a")
    assert not bench.set("rate", 10, where={"fuel": "gas"}, new_label=True).warnings
    assert figures(bench.series())[2000] == Decimal("15.5")


def test_a_missing_term_is_not_zero_even_inside_a_sum(bench):
    waste = "[activity.waste]\nunit = 't'\ndimensions = ['fuel']\nvalues = { coal = 1 }\n"
    refusal = bench.refused(bench.apply, source("sum(use - waste, fuel, plant)") + waste + DATA)
    assert "'waste' has no value for fuel=gas" in refusal


def test_unrelated_large_dimensions_are_refused(bench):
    text = source("x * y / z")
    for name in "xyz":
        labels = ", ".join(f"l{index} = 1" for index in range(700))
        text += (
            f"[activity.{name}]\nunit = 't'\nyears = '2000-2030'\n"
            f"dimensions = ['d{name}']\nvalues = {{{labels}}}\n"
        )
    assert "over 10,000,000 cells" in bench.refused(bench.apply, text)


def test_an_endless_chain_is_refused(bench):
    chain = "".join(f"[activity.q{n}]\nunit = 't'\nformula = 'q{n + 1}'\n" for n in range(400))
    text = source("q0") + chain + "[activity.q400]\nunit = 't'\nvalues = { 2000 = 1 }\n"
    assert "steps deep" in bench.refused(bench.apply, text)


FILLED = """
[source.s]
gas = "CO2"
method = "x"

[activity.guide]
unit = "TJ"
years = "2000-2005"
values = [1, 2, 4, 5, 10, 20]

[activity.x]
unit = "t"
values = { 2001 = 10, 2003 = 20, 2004 = 40 }
fill = %s
"""


# Worked by hand. The least-squares line is 70/3 + 65/7 (year - 2002 - 2/3);
# the overlap ratios are 5, 4 and 4.
@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ('"hold"', {2000: "10", 2002: "10", 2005: "40"}),
        ('"linear"', {2002: "15"}),
        ('"trend"', {2000: "-1.4286", 2002: "17.1429", 2005: "45"}),
        ('{ rule = "trend", anchors = "2003-2004", years = "2005" }', {2005: "60"}),
        ('{ rule = "surrogate", using = "guide" }', {2000: "5", 2002: "20", 2005: "80"}),
        (
            '{ rule = "overlap", using = "guide" }',
            {2000: "4.3333", 2002: "17.3333", 2005: "86.6667"},
        ),
        ('["linear", "hold"]', {2000: "10", 2002: "15", 2005: "40"}),
    ],
)
def test_fill_rule(bench, rule, expected):
    bench.apply(FILLED % rule)
    filled = {
        row["year"]: round(row["value"], 4) for row in bench.series(quantity="x") if row["filled"]
    }
    assert filled == {year: Decimal(value) for year, value in expected.items()}


def test_a_filled_value_moves_with_its_anchors(bench):
    bench.apply(FILLED % '"linear"')
    bench.set("x", 30, year=2003)
    assert figures(bench.series())[2002] == 20


def test_reconstruction_marks_only_the_years_that_rest_on_it(bench):
    bench.apply(FILLED % '{ rule = "surrogate", using = "guide", years = 2000 }')
    bench.apply("[activity.guide]\nbasis = 'reconstructed'")
    bases = figures(bench.series(), "basis")
    assert bases == {2000: "reconstructed", **dict.fromkeys((2001, 2003, 2004), "published")}
