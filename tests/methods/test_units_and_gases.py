"""The tables of units, blends and potentials, against tables that others keep."""

import json
import subprocess
from decimal import Decimal

import pint
import pytest
from workbench import figures, near

from methods.units import symbols as unit_symbols
from methods.units.conversions import conversion, gas_conversion, parse_unit
from methods.units.gases import components, plain_gas
from methods.units.potentials import GwpSet, potential
from methods.units.refrigerants import BLENDS

PREFIXES = {"k": 3, "M": 6, "G": 9, "T": 12, "P": 15, "E": 18}
# Each of our units, as pint's own registry or a published definition has it.
INDEPENDENT = {
    "gram": "gram",
    "tonne": "metric_ton",
    "pound": "pound",
    "short_ton": "short_ton",
    "long_ton": "long_ton",
    "metre": "meter",
    "mile": "mile",
    "hectare": "hectare",
    "litre": "liter",
    "us_gallon": "gallon",
    "imperial_gallon": "imperial_gallon",
    "barrel": "oil_barrel",
    "foot": "foot",
    "cubic_foot": "cubic_foot",
    "bcf": "1e9 * cubic_foot",
    "tcf": "1e12 * cubic_foot",
    "bcm": "kilometer ** 3",
    "joule": "joule",
    "watt_hour": "watt_hour",
    "calorie": "international_calorie",
    "toe": "tonne_of_oil_equivalent",
    "koe": "1e4 * kilointernational_calorie",
    "tce": "7 * gigainternational_calorie",
    "kgce": "7 * megainternational_calorie",
    "btu": "international_british_thermal_unit",
    "therm": "1e5 * international_british_thermal_unit",
    "day": "day",
    "hour": "hour",
    "second": "second",
    "watt": "watt",
    "kelvin": "kelvin",
}
BASES = {"g": "gram", "m": "meter", "m2": "m**2", "m3": "m**3", "J": "J", "s": "s", "K": "K"}


def test_every_unit_has_the_size_that_pint_gives_it():
    theirs, bases = pint.UnitRegistry(), BASES | {"J/s": "watt"}
    lines = [line.split(" = ") for line in unit_symbols._UNITS.strip().splitlines()]
    assert {line[0] for line in lines} - set(INDEPENDENT) == {
        *("head", "person", "yen", "euro", "dollar")
    }
    for name, _, *aliases in (line for line in lines if line[0] in INDEPENDENT):
        (base,) = (each for each in bases if conversion(name, each))
        expected = theirs.Quantity(1 * theirs(INDEPENDENT[name])).to(bases[base]).magnitude
        for spelling in (name, *aliases):
            assert float(conversion(spelling, base)) == pytest.approx(expected, rel=1e-12), spelling


@pytest.mark.parametrize("unit", ["toe", "tce", "Wh", "J", "cal", "ton", "tonnes", "ha", "head"])
def test_a_prefix_keeps_its_case(unit):
    for prefix, power in PREFIXES.items():
        assert conversion(prefix + unit, unit) == 10**power
        if len(unit) > 2:
            assert conversion(prefix + unit.upper(), unit) == 10**power
    assert conversion(f"m{unit}", unit) is None


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("KTOE", "TJ", "41.868"),
        ("Megatonnes", "kt", "1000"),
        ("MMBtu", "GJ", "1.05505585262"),
        ("MMbbl", "bbl", "1e6"),
        ("short tons", "kg", "907.18474"),
        ("US gal", "L", "3.785411784"),
        ("bcm", "10^6 m3", "1000"),
        ("km^3", "m3", "1e9"),
        ("mg", "g", "0.001"),
        ("ML", "kL", "1000"),
    ],
)
def test_the_units_of_energy_statistics(old, new, factor):
    assert conversion(old, new) == Decimal(factor)


COAL = """
[source.coal]
gas = "CO2"
method = "fuel * ef"
[activity.fuel]
unit = "%s"
values = { 2020 = 1 }
[factor.ef]
unit = "%s"
value = 94.6
"""


def test_a_million_tonnes_of_oil_equivalent(bench):
    bench.apply(COAL % ("Mtoe", "t/TJ"))
    assert figures(bench.series()) == {2020: Decimal("3960712.8")}


@pytest.mark.parametrize(
    ("unit", "other"),
    [
        *[(each, "m3") for each in ("Mm3", "Mm³", "nm3", "km3", "mm3", "MCM", "Mcf", "gallons")],
        *[(each, "TJ") for each in ("mtoe", "mWh", "MBtu", "boe")],
        ("Mbbl", "bbl"),
    ],
)
def test_an_ambiguous_unit_is_asked_about_unless_it_cancels(bench, unit, other):
    assert "is ambiguous. Which is meant?" in bench.refused(
        bench.apply, COAL % (unit, f"t/{other}")
    )
    bench.apply(COAL % (unit, f"t/{unit}"))
    assert figures(bench.series()) == {2020: Decimal("94.6")}
    assert parse_unit(unit).doubt()


@pytest.mark.parametrize(
    ("written", "identity"),
    [
        *[(each, "CF4") for each in ("PFC-14", "pfc14", "R-14", "CF₄", "Perfluoromethane")],
        *[(each, "HFC-134a") for each in ("R-134a", "R134A", "hfc 134a")],
        *[(each, "CH4 fossil") for each in ("CH4 fossil", "Fossil methane", "CH4 (fossil)")],
        *[(each, "CH4 non-fossil") for each in ("CH4 biogenic", "Methane, non-fossil")],
        *[(each, "R-410A") for each in ("R410A", "HFC-410a")],
        ("R-507", "R-507A"),
        ("R22", "HCFC-22"),
        ("Sulphur hexafluoride", "SF6"),
        ("KYOTOGHG (AR4GWP100)", "GHG"),
        ("CO2 biogenic", "CO2 biogenic"),
    ],
)
def test_a_gas_has_one_identity(written, identity):
    assert plain_gas(written) == identity


@pytest.mark.parametrize(
    ("gas", "chosen", "expected"),
    [
        ("R-410A", "AR4", "2087.5"),
        ("R-404A", "AR4", "3921.6"),
        ("R-407C", "AR5", "1624.21"),
        ("PFC-14", "AR5", "6630"),
        ("CH4 fossil", "AR5", "28"),
        ("CH4", "AR6", "27.9"),
        ("CH4 fossil", "AR6", "29.8"),
        ("CH4 biogenic", "AR6", "27"),
        ("SF6", "AR6", "24300"),
    ],
)
def test_potentials(gas, chosen, expected):
    assert potential(gas, GwpSet(chosen)) == Decimal(expected)


@pytest.mark.parametrize(
    ("gas", "old", "new", "expected"),
    [
        ("CO2", "t C", "t", Decimal(44) / 12),
        ("CO2", "kt CO2-C", "t CO2 eq", Decimal(44_000) / 12),
        ("N2O", "t N2O-N", "t CO2 eq", Decimal(265 * 44) / 28),
        ("N2O", "t", "kg N", Decimal(28_000) / 44),
        ("NH3", "t NH3-N", "t", Decimal(17) / 14),
        ("SO2", "t S", "t", 2),
    ],
)
def test_mass_measured_as_an_element(gas, old, new, expected):
    assert near(gas_conversion(gas, old, new, GwpSet("AR5")), expected, "1e-20")
    assert gas_conversion("SF6", old, "t C" if old == "t" else "t", GwpSet("AR5")) is None


def test_the_blends_are_those_of_openscm_units(peer_python):
    program = (
        "import json; from openscm_units.data.mixtures import MIXTURES; print(json.dumps(MIXTURES))"
    )
    mixtures = json.loads(subprocess.check_output([peer_python, "-c", program]))
    theirs = {name.lstrip("HCFO").upper(): parts for name, parts in mixtures.items()}
    for blend in BLENDS:
        ours = {
            gas.replace("-", "").replace("HC290", "C3H8"): float(share * 100)
            for gas, share in components(f"R-{blend}")
        }
        assert ours == {gas: share[0] for gas, share in theirs[blend].items()}, blend
