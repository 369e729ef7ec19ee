"""A sealed figure in CO2 equivalent stays as it was, whatever a later release has in its tables."""

from decimal import Decimal

import pytest
from workbench import FIXTURES, figures

from ledger import Ledger
from ledger.book import history_of
from revisions import series, totals, verify

UNIT = "kt CO2 eq"


def test_a_seal_records_the_potentials_and_blends_of_its_gases(bench):
    bench.load("code,gas,unit,2020\n1.A,CH4,t,1\n2.F,R-410A,t,1\n1.A,NOx,t,1\n", gwp="AR5")
    bench.ledger.seal("a")
    kept = history_of(bench.ledger).submission("a").potentials
    assert kept.values == {"CH4": "28", "HFC-32": "677", "HFC-125": "3170"}
    assert {gas: Decimal(share) for gas, share in kept.blends["R-410A"].items()} == {
        "HFC-32": Decimal("0.5"),
        "HFC-125": Decimal("0.5"),
    }


@pytest.mark.parametrize("as_sealed", [False, True])
def test_the_recorded_values_hold_against_the_tables_of_today(as_sealed):
    """The fixture was sealed with tables in which SF6 was 25,200, and R-410A was 60 % HFC-32."""
    ledger = Ledger(FIXTURES / "potentials-1.db")
    found = figures(series(ledger, "a", unit=UNIT, as_sealed=as_sealed), "value", "gas")
    # In AR6, HFC-32 is 771 and HFC-125 is 3,740.
    assert found == {"SF6": Decimal("50.4"), "R-410A": Decimal(6 * 771 + 4 * 3740) / 1000}
    total = figures(totals(ledger, "a", where={"gas": "GHG", "scope": "total"}))
    assert total == {2020: sum(found.values())}
    assert set(verify(ledger).column("result")) == {"ok"}


def test_an_older_seal_keeps_the_values_of_its_engine_only_as_sealed():
    """The second release sealed this fixture. Its AR4 had no value for HFC-41."""
    ledger = Ledger(FIXTURES / "engine-2.db")
    today = series(ledger, "a", unit=UNIT)
    assert figures(today, "value", "gas") == {"HFC-41": Decimal("9.2"), "SF6": Decimal("45.6")}
    for table in (today, totals(ledger, "a")):
        assert "HFC-41 from none to 92" in " ".join(table.notes)
    sealed = series(ledger, "a", unit=UNIT, as_sealed=True)
    assert figures(sealed, "unit", "gas") == {"HFC-41": "t", "SF6": UNIT}
    assert "corrected" not in " ".join(sealed.notes)
    results = figures(verify(ledger), "result", "place")
    assert {place: each for place, each in results.items() if each != "ok"} == {
        "submission a": "engine"
    }


@pytest.mark.parametrize(
    ("gas", "potential"),
    [("HFC-41", 92), ("HFC-143", 353), ("HFC-152", 53), ("HFC-161", 12), ("HFC-245ca", 693)],
)
def test_ar4_has_the_gases_of_the_reporting_guidelines(bench, gas, potential):
    bench.load(f"code,gas,unit,2020\n2.F,{gas},kt,1\n", gwp="AR4")
    assert figures(bench.series(unit=UNIT)) == {2020: potential}
