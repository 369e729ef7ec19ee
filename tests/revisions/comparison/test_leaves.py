"""Tables with parents, children, gases and totals, written out from known tonnes."""

import tempfile
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st
from workbench import Bench, figures

from revisions import totals
from revisions.attribution.causes import CAUSES

GWP = {"AR4": {"CO2": 1, "CH4": 25, "N2O": 298}, "AR5": {"CO2": 1, "CH4": 28, "N2O": 265}}
SECTORS = ("1", "4", "5")
INNER = ("1.A", "1.A.1", "1.A.1.a", "1.A.2", "1.B", "4.A", "5.A", "5.A.1")
PLACES = [(code, gas) for code in (*SECTORS, *INNER) for gas in GWP["AR4"]]


def tonnes(code):
    return st.sampled_from([0, 0, 10_000, 70_000, *[-30_000] * code.startswith("4")])


# Tonnes lie at any level, and the table shows any of the inner categories.
inventories = st.fixed_dictionaries(
    {
        "tonnes": st.fixed_dictionaries({place: tonnes(place[0]) for place in PLACES}),
        "shown": st.sets(st.sampled_from(INNER)),
        "in_equivalent": st.sets(st.sampled_from((*SECTORS, *INNER, "Total"))),
        "only_in_equivalent": st.sets(st.sampled_from(INNER), max_size=2),
        "has_total": st.booleans(),
        "gwp": st.sampled_from(list(GWP)),
    }
)


def mass(drawn, gas, *codes):
    inside = (
        value
        for (code, own), value in drawn["tonnes"].items()
        if own == gas
        and any(each in ("Total", code) or code.startswith(each + ".") for each in codes)
    )
    return sum(inside)


def equivalent(drawn, *codes):
    return sum(mass(drawn, gas, *codes) * weight for gas, weight in GWP[drawn["gwp"]].items())


def table_of(drawn):
    lines = ["code,gas,unit,2020"]
    for code in (*SECTORS, *sorted(drawn["shown"]), *["Total"] * drawn["has_total"]):
        if code not in drawn["only_in_equivalent"]:
            lines += [f"{code},{gas},kt,{mass(drawn, gas, code)}" for gas in GWP["AR4"]]
        if code in drawn["in_equivalent"] | drawn["only_in_equivalent"]:
            lines.append(f"{code},GHG,kt CO2 eq,{equivalent(drawn, code)}")
    return "\n".join(lines)


def ledger_of(*drawn):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        for index, each in enumerate(drawn):
            if index:
                bench.next()
            bench.load(table_of(each), gwp=each["gwp"], remove="all")
        return bench


SCOPES = {"with-lulucf": SECTORS, "without-lulucf": ("1", "5")} | {s: (s,) for s in SECTORS}


@given(inventories)
def test_every_total_is_the_known_tonnes(drawn):
    expected = {}
    for scope, codes in SCOPES.items():
        expected[scope, "GHG"] = equivalent(drawn, *codes)
        expected |= {(scope, gas): mass(drawn, gas, *codes) for gas in GWP["AR4"]}
    assert figures(totals(ledger_of(drawn).ledger, "a"), "value", "scope", "gas") == expected


@given(inventories, inventories)
def test_the_ranked_leaves_add_up_to_the_recalculation_of_the_total(old, new):
    bench = ledger_of(old, new)
    moved = equivalent(new, "Total") - equivalent(old, "Total")
    leaves = bench.diff(top=1000, causes=True)
    assert sum(row["difference"] or 0 for row in leaves) == moved
    assert set(leaves.column("unit")) <= {"kt CO2 eq"}
    sizes = [abs(row["difference"] or 0) for row in leaves]
    assert sizes == sorted(sizes, reverse=True)
    assert sum(
        row["effect"] for row in bench.diff(changes=True, by="gas", where={"gas": "CO2"})
    ) == (mass(new, "CO2", "Total") - mass(old, "CO2", "Total"))


@given(inventories, inventories)
def test_the_impacts_of_the_outermost_rows_add_up_to_the_change_of_the_total(old, new):
    """A row is inside one above it, unless only the other side has that."""
    sides = [each | {"in_equivalent": set(), "only_in_equivalent": set()} for each in (old, new)]
    sides[1]["gwp"] = old["gwp"]
    shown = [{*SECTORS, *each["shown"], *["Total"] * each["has_total"]} for each in sides]

    def is_outermost(code):
        having = [own for own in shown if code in own]
        above = set.intersection(*having) - {code}
        return not any(each == "Total" or code.startswith(each + ".") for each in above)

    rows = [row for row in ledger_of(*sides).diff() if is_outermost(row["source"])]
    before, after = (equivalent(each, *SECTORS) for each in sides)
    if after:
        impact = sum(row["impact_percent"] for row in rows)
        assert abs(impact - Decimal(100 * (after - before)) / after) < Decimal("1e-15")


@given(inventories, inventories)
def test_a_new_gwp_set_is_the_cause_gwp_at_any_level(old, new):
    bench = ledger_of(old, new)
    for row in totals(bench.ledger, "a", "b", where={"gas": "GHG"}):
        expected = sum(
            Decimal(mass(old, gas, *SCOPES[row["scope"]]) + mass(new, gas, *SCOPES[row["scope"]]))
            * (GWP[new["gwp"]][gas] - GWP[old["gwp"]][gas])
            / 2
            for gas in GWP["AR4"]
        )
        assert sum(row[cause] for cause in CAUSES) == row["difference"]
        if all(old[name] == new[name] for name in ("shown", "only_in_equivalent")):
            assert (row["gwp"], row["coverage"]) == (expected, 0)
