"""Whole official submissions, against answers worked out from their cells with plain scripts."""

from decimal import Decimal

import openpyxl
import pytest
from workbench import Bench, figures, near, shared

import revisions
from ledger.book import history_of
from methods.accounts import Accounts
from methods.accounts.entries import rules_for
from methods.accounts.sums import numbers
from revisions.comparison.totals import in_equivalent


def pair(folder, old, new):
    bench = Bench(folder)
    bench.load(shared(f"real/{old}"), sectoral=True)
    bench.next()
    bench.load(shared(f"real/{new}"), sectoral=True)
    return bench


def shares(table):
    keys = ("source", "gas", "fuel", "year")
    return figures(table, "activity", *keys), figures(table, "factor", *keys)


def test_the_uk(tmp_path):
    bench = pair(
        tmp_path, "crf/GBR_2022_2020_10052022_142545.xlsx", "crf/GBR_2023_2020_13042023_170901.xlsx"
    )
    activity, factor = shares(bench.diff(causes=True, detail=True))
    for key, expected in {
        ("1.A.4.b", "CO2", "Liquid fuels", 2020): ("-637.721624", "-36.168325"),
        ("3.A.1.a", "CH4", "", 2020): ("0", "-0.306539"),
        ("2.A.2", "CO2", "", 2020): ("2.135071", "0"),
    }.items():
        assert near(activity[key], expected[0], "1e-6") and near(factor[key], expected[1], "1e-6")
    assert not [key for key in activity if key[0] == "2.A.1"]
    # The party's own row under "Other" has all of the change, as a smaller stock.
    assert near(activity["2.F.4", "HFC-152a", "", 2020], "-186.21", "0.001")
    log = revisions.changelog(bench.ledger, submission="b", source="4.D")
    assert "CO2, method: D, T1, T2 → D, T1, T2, T3." in log.column("text")[0]
    assert len(bench.check("previous,summary")) == 0
    totals = revisions.totals(bench.ledger, "a", "b", where={"gas": "GHG"})
    assert near(figures(totals, "difference", "scope")["with-lulucf"], "700.431")
    assert near(figures(totals, "gwp", "scope")["with-lulucf"], "3217.5", "2")


def test_italy_from_crf_to_crt(tmp_path):
    bench = pair(tmp_path, "sets/ITA-crf-2023", "sets/ITA-crt-2025")
    table = bench.diff(causes=True, detail=True)
    key, (activity, factor) = ("1.A.2.f", "CO2", "Liquid fuels", 2021), shares(table)
    assert near(activity[key], "-410.073282", "1e-6") and near(factor[key], "82.181874", "1e-6")
    assert "removed" not in table.column("status")
    assert bench.check("previous").column("year") == [2020, 2021]


def test_japan_in_32_workbooks(bench):
    bench.load(shared("real/sets/JPN-crf-2023"))
    found = figures(
        revisions.totals(bench.ledger, "a", where={"gas": "GHG"}), "value", "scope", "year"
    )
    assert near(found["without-lulucf", 1990], "1269334.028") and near(
        found["with-lulucf", 1990], "1206061.847"
    )
    assert near(found["without-lulucf", 2021], "1168094.465") and near(
        found["with-lulucf", 2021], "1116399.875"
    )
    assert len(bench.check("summary")) == 0


@pytest.mark.parametrize(
    "name",
    [
        "crf/GBR_2023_2021_13042023_170954.xlsx",
        "crt/ITA-CRT-2025-V0.2-2022-20250313-134808_started.xlsx",
        "crt/NZL-CRT-2024-V0.1-2021-20241101-110226_started.xlsx",
    ],
)
def test_the_leaves_by_gas_give_the_workbooks_own_sectors(bench, name):
    bench.load(file := shared(f"real/{name}"), sectoral=True)
    side = history_of(bench.ledger).inventory("a")
    gases = [each for each in side.reported if each.gas != "GHG"]
    accounts = Accounts(
        gases, side.tree, rules_for(gases, side.state.dimensions)._replace(gwp=side.gwp)
    )
    seen = set()
    for row in openpyxl.load_workbook(file, read_only=True)["Summary2"].values:
        cells = [cell for cell in row if cell not in (None, "")]
        is_sector = cells and " ".join(str(cells[0]).split()).startswith(
            ("1. Energy", "2. Industrial", "3. Agri", "4. Land", "5. Waste")
        )
        if is_sector and (sector := cells[0][0]) not in seen:
            seen.add(sector)
            leaves = [each for each in accounts.leaves if each.entry.place.sector == sector]
            (total,) = numbers(in_equivalent(accounts, leaves)).values()
            assert near(total, Decimal(cells[-1]))
    assert len(seen) == 5
