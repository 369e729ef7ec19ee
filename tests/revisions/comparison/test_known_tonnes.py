"""Any two breakdowns of known tonnes give the known totals, and one consistent recalculation."""

from collections import defaultdict
from decimal import Decimal, localcontext

from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from known_tonnes import CODES, GROUPS, GWP, LAND, SECTORS, YEARS, Box, two_submissions

from ledger.book import history_of
from methods.values import CONTEXT, amount
from revisions import diff, series
from revisions.attribution.causes import CAUSES, Causes
from revisions.comparison.comparison import Comparison
from revisions.comparison.selection import View

NATIONAL = ("with-lulucf", "without-lulucf")


def seeded(test):
    """A smaller seed gives no simpler tables, so a failure is not shrunk."""
    return settings(phases=[Phase.explicit, Phase.generate])(given(st.integers(0, 10**9))(test))


def known(world, party, scope, gas, year, **labels):
    box = Box(party, "" if scope in NATIONAL else scope, gas, **labels)
    land = world.amount(box._replace(code=LAND), year) if scope == "without-lulucf" else 0
    return world.amount(box, year) - land


def by_total(table, column):
    return {(r["party"], r["scope"], r["gas"], r["year"]): amount(r[column]) for r in table}


def assert_totals(drawn, table, world, column, **labels):
    found = by_total(table, column)
    gases = [*GROUPS, *GWP["AR4"]] if "gas" in drawn.always else ["GHG"]
    for party in world.parties:
        for scope in (*NATIONAL, *SECTORS):
            for gas in gases:
                for year in YEARS:
                    key = party, scope, gas, year
                    assert found.get(key, 0) == known(world, *key, **labels), key


def change_of_total(drawn):
    old, new = drawn.worlds
    return {
        (party, year): known(new, party, NATIONAL[0], "GHG", year)
        - known(old, party, NATIONAL[0], "GHG", year)
        for party in old.parties
        for year in YEARS
    }


def leaves(drawn, year, **options):
    return drawn.bench.diff(top=10_000, year=year, unit="kt CO2 eq", **options)


def is_near(one, other):
    return abs(one - other) < Decimal("1e-15")


@seeded
@example(17)  # A filter asks for a gas that gave way to another breakdown.
@example(28)
@example(1400)  # A residual that could be rounding crosses another breakdown.
def test_totals_are_the_known_tonnes(seed):
    drawn = two_submissions(seed)
    ledger, (old, new) = drawn.bench.ledger, drawn.worlds
    assert_totals(drawn, drawn.totals("a"), old, "value")
    both = drawn.totals("a", "b")
    assert_totals(drawn, both, old, "previous")
    assert_totals(drawn, both, new, "latest")
    if "gas" in drawn.always:
        for row in series(ledger, "b", by="gas"):
            if row["gas"] not in GROUPS:
                key = row["party"], NATIONAL[0], row["gas"], row["year"]
                assert amount(row["value"]) == known(new, *key)
    if "fuel" in drawn.always:
        assert_totals(drawn, drawn.totals("b", where={"fuel": "coal"}), new, "value", fuel="coal")


@seeded
@example(32)  # A source moves under a parent that only one side has.
@example(48)  # A national total of one gas crosses the sectors.
def test_leaves_impacts_effects_and_causes_add_up_to_the_change_of_the_total(seed):
    drawn = two_submissions(seed)
    change = change_of_total(drawn)
    for year in YEARS:
        rows, effects = leaves(drawn, year, causes=True), leaves(drawn, year, changes=True)
        for party in drawn.worlds[1].parties:
            own = [row for row in rows if row["party"] == party]
            assert sum(amount(row["difference"]) for row in own) == change[party, year]
            assert sum(r["effect"] for r in effects if r["party"] == party) == change[party, year]
            if total := known(drawn.worlds[1], party, NATIONAL[0], "GHG", year):
                impact = sum(amount(row["impact_percent"]) for row in own)
                assert is_near(impact, Decimal(100 * change[party, year]) / total)
    by_sector = defaultdict(Decimal)
    for row in drawn.totals("a", "b", where={"gas": "GHG"}):
        sign = {"with-lulucf": -1, "without-lulucf": 0}.get(row["scope"], 1)
        for cause in CAUSES:
            by_sector[row["party"], row["year"], cause] += sign * amount(row[cause])
    assert all(is_near(each, 0) for each in by_sector.values()), by_sector


@seeded
@example(181)  # A new figure holds parts that are compared outside it.
def test_the_causes_of_its_pairs_leave_nothing_of_a_row_s_difference(seed):
    """A row rounds its causes so that they add up. That must hide no more than last digits."""
    history = history_of(two_submissions(seed).bench.ledger)
    with localcontext(CONTEXT):
        for view in (View(), View(by=("gas",))):
            comparison = Comparison(history.inventory("a"), history.inventory("b"), view)
            causes = Causes(comparison)
            for row in comparison.rows():
                for move in row.moves:
                    parts = [each for each in causes.parts_of(row) if each.year == move.year]
                    found = sum(share for each in parts for share in each.shares.values())
                    assert is_near(found, amount(move.difference)), (row.key, move)


@seeded
@example(1266)  # A residual that could be rounding lies in a coarser leaf of the other side.
def test_more_or_less_detail_is_no_recalculation(seed):
    drawn = two_submissions(seed, revised=False)
    for year in YEARS:
        assert not [row for row in leaves(drawn, year) if row["difference"]]
    for row in drawn.totals("a", "b", where={"gas": "GHG"}):
        assert not any(row[cause] for cause in CAUSES), row


@seeded
@example(499)  # A source with an equation leaves the chosen category.
def test_a_filter_selects_rows_and_changes_none(seed):
    drawn = two_submissions(seed)
    ledger, chance = drawn.bench.ledger, drawn.chance
    rows = list(diff(ledger, "a", "b", detail=True, causes=True))
    for row in chance.sample(rows, min(2, len(rows))):
        name = chance.choice(["source", "gas", "fuel", "party", "year"])
        if row[name] and (name != "source" or row[name] in CODES):
            option = (
                {name: row[name]} if name in ("source", "year") else {"where": {name: row[name]}}
            )
            found = diff(ledger, "a", "b", detail=True, causes=True, **option)
            assert [each for each in found if each[name] == row[name]] == [
                each for each in rows if each[name] == row[name]
            ]
