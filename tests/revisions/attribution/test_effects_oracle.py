"""Effects and reasons against a slow oracle, which knows the equations and nothing of the product.

An inventory is a dict from slot to value. Each change sets one slot, or reverts the last change.
"""

import tempfile
from collections import defaultdict
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st
from workbench import Bench

from revisions import blame, changelog, totals
from revisions.attribution.causes import CAUSES

YEARS, FUELS, SECTORS = (2000, 2001, 2002), ("coal", "gas"), ("power", "homes")
GWP = {"AR4": {"CO2": 1, "CH4": 25}, "AR5": {"CO2": 1, "CH4": 28}}
FIRST = """
gwp = "AR4"
[activity.use]
unit = "t"
dimensions = ["sector", "fuel"]
fill = "linear"
values.power = { coal = { 2000 = 10, 2002 = 20 }, gas = { 2000 = 0, 2002 = 0 } }
values.homes = { coal = { 2000 = 3, 2002 = 5 }, gas = { 2000 = 7, 2002 = 9 } }
[factor.ncv]
unit = "GJ/t"
dimensions = ["fuel"]
values = { coal = 25, gas = 40 }
[activity.energy]
unit = "GJ"
formula = "use * ncv"
[factor.co2]
unit = "t/GJ"
dimensions = ["fuel"]
values = { coal = 2, gas = 1 }
[factor.ch4]
unit = "t/GJ"
dimensions = ["sector", "fuel"]
values = { power = { coal = 1, gas = 0 }, homes = { coal = 4, gas = 2 } }
[emission.stock]
unit = "t"
values = { 1999 = 50, 2000 = 60, 2001 = 70, 2002 = 90 }
[source.power]
category = "1.A.1"
gas = "CO2"
method = 'select(energy * co2, sector="power")'
[source.homes]
category = "1.A.4"
gas = "CH4"
method = 'select(energy * ch4, sector="homes")'
[source.plant]
part_of = "power"
gas = "CO2"
method = 'select(energy * co2, sector="power", fuel="coal") / 2'
[source.forest]
category = "4.A"
gas = "CO2"
method = "select(stock, year=1999) - stock"
"""
TABLE = "code,gas,unit,2000,2001,2002\n5,CH4,t,9,9,9\n5.A,CH4,t,4,4,4\n5.B,CH4,t,5,5,5\n"
USE = {"power": {"coal": (10, 20), "gas": (0, 0)}, "homes": {"coal": (3, 5), "gas": (7, 9)}}
CH4 = {"power": {"coal": 1, "gas": 0}, "homes": {"coal": 4, "gas": 2}}
START = {
    **{
        ("use", sector, fuel, year): value
        for sector in SECTORS
        for fuel in FUELS
        for year, value in zip((2000, 2002, 2001), (*USE[sector][fuel], None), strict=True)
    },
    **{("ch4", sector, fuel): CH4[sector][fuel] for sector in SECTORS for fuel in FUELS},
    **{("ncv", "coal"): 25, ("ncv", "gas"): 40, ("co2", "coal"): 2, ("co2", "gas"): 1},
    **{("stock", 1999): 50, ("stock", 2000): 60, ("stock", 2001): 70, ("stock", 2002): 90},
    **{(code, year): value for code, value in (("5", 9), ("5.A", 4)) for year in YEARS},
    ("method",): 1,
    ("gwp",): "AR4",
}


def energy(slots, sector, fuel, year):
    use = slots["use", sector, fuel, year]
    if use is None:
        use = Fraction(slots["use", sector, fuel, 2000] + slots["use", sector, fuel, 2002], 2)
    return use * slots["ncv", fuel]


def cells(slots):
    """Tonnes of CO2 equivalent by source, gas, fuel and year."""
    found, weight = {}, GWP[slots["gwp",]]["CH4"]
    for year in YEARS:
        for fuel in FUELS:
            power = energy(slots, "power", fuel, year) * slots["co2", fuel]
            homes = energy(slots, "homes", fuel, year) * slots["ch4", "homes", fuel]
            found["power", "CO2", fuel, year] = power
            found["homes", "CH4", fuel, year] = homes * slots["method",] * weight
        found["plant", "CO2", "", year] = Fraction(found["power", "CO2", "coal", year], 2)
        found["forest", "CO2", "", year] = slots["stock", 1999] - slots["stock", year]
        for code, value in (("5", slots["5", year]), ("5.A", slots["5.A", year]), ("5.B", 5)):
            found[code, "CH4", "", year] = value * weight
    return found


def figures_of(slots, columns):
    found = defaultdict(Fraction)
    for (source, gas, fuel, year), value in cells(slots).items():
        if "source" in columns or source not in ("plant", "5.A", "5.B"):
            labels = {"source": source, "gas": gas, "fuel": fuel}
            found[*(labels[name] for name in columns), year] += value
    return found


def record(bench, slot, value, reason):
    name, *rest = slot
    if name == "gwp":
        return bench.apply(f'gwp = "{value}"', reason)
    if name == "method":
        formula = 'select(energy * ch4, sector="homes")' + f" * {value}" * (value != 1)
        return bench.apply(f"[source.homes]\nmethod = '{formula}'", reason)
    year = rest.pop() if isinstance(rest[-1], int) else None
    where = dict(zip(("fuel", "sector"), reversed(rest), strict=False))
    return bench.set(name, value, reason, year=year, where=where)


def play(steps):
    """The ledger, and the edits that survive, as (reason, slot, value) in their order."""
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, years="2000-2002")
        bench.apply(FIRST)
        bench.load(TABLE)
        bench.next(years="2000-2002")
        made, slots = [], dict(START)
        for number, step in enumerate(steps):
            if step == "revert" and made:
                _, slot, _, before, change = made.pop()
                bench.ledger.revert(change, "b", reason=f"Undo {number}.")
                slots[slot] = before
            elif step != "revert" and slots[step[0]] != step[1]:
                (slot, value), reason = step, f"Reason {number}."
                change = record(bench, slot, value, reason).change
                made.append((reason, slot, value, slots[slot], change))
                slots[slot] = value
    last = {each[1]: each for each in made}
    kept = [each[:3] for each in made if last[each[1]] is each and each[2] != START[each[1]]]
    return bench, kept


def oracle(edits, columns):
    """For each figure that a step moves, the effect of every reason that is named for it."""

    def after(some):
        return figures_of(START | {slot: value for _, slot, value in some}, columns)

    named = defaultdict(dict)
    for index, (reason, *_) in enumerate(edits):
        old, new = after(edits[:index]), after(edits[: index + 1])
        for key in (each for each in new if old[each] != new[each]):
            named[key][reason] = new[key] - old[key]
    final = after(edits)
    for edit in edits:
        without = after([each for each in edits if each is not edit])
        for key in (each for each in named if without[each] != final[each]):
            named[key].setdefault(edit[0], 0)
    return named


def values_for(slot):
    choices = {"gwp": list(GWP), "method": [1, 2, 3]}.get(slot[0], [0, 1, 4, 9, 25])
    return st.tuples(st.just(slot), st.sampled_from(choices))


histories = st.lists(
    st.one_of(
        st.sampled_from(list(START)).flatmap(values_for),
        st.sampled_from([slot for slot in START if "coal" in slot[:2]]).flatmap(values_for),
        st.sampled_from([("gwp",), ("method",), ("use", "homes", "coal", 2000)]).flatmap(
            values_for
        ),
        st.just("revert"),
    ),
    min_size=2,
    max_size=9,
)
VIEWS = {
    ("source", "gas"): {},
    ("gas",): {"by": "gas"},
    ("source", "gas", "fuel"): {"detail": True},
}


@given(histories)
def test_effects_and_their_reasons_are_those_of_the_oracle(steps):
    bench, edits = play(steps)
    for columns, view in VIEWS.items():
        found = defaultdict(dict)
        for row in bench.diff(changes=True, unit="t CO2 eq", **view):
            key = (*(row[name] for name in columns), row["year"])
            found[key][row["reason"]] = Fraction(row["effect"])
        assert found == oracle(edits, columns)
        for row in bench.diff(causes=True, unit="t CO2 eq", **view):
            key = (*(row[name] for name in columns), row["year"])
            assert sum(found[key].values()) == Fraction(row["difference"])
            assert sum(Fraction(row[cause]) for cause in CAUSES) == Fraction(row["difference"])


@given(histories, st.sampled_from(["power", "homes", "forest", "5.A"]), st.sampled_from(YEARS))
def test_the_notes_of_a_figure_name_its_reasons_and_no_other(steps, source, year):
    bench, edits = play(steps)
    table = bench.diff(causes=True, source=source, year=year, unit="t CO2 eq")
    named = {f"Reason {n}." for n in range(len(steps)) if f"Reason {n}." in " ".join(table.notes)}
    expected = oracle(edits, ("source",)).get((source, year), {}) if table else {}
    assert named == set(expected)
    assert "Undo" not in " ".join(table.notes)


@given(histories)
def test_the_change_log_and_blame_name_only_what_survives(steps):
    bench, edits = play(steps)
    masses = oracle([each for each in edits if each[1] != ("gwp",)], ("source",))
    texts = defaultdict(str)
    for row in changelog(bench.ledger, submission="b"):
        texts[row["source"]] += row["text"]
    for source, text in texts.items():
        due = {reason for key, own in masses.items() if key[0] == source for reason in own}
        named = {f"Reason {n}." for n in range(len(steps)) if f"Reason {n}." in text}
        assert named == due or ("..." in text and named < due)
    blamed = set(blame(bench.ledger, "b").column("reason")) - {"Because", "New file"}
    assert blamed == {reason for reason, slot, _ in edits if slot != ("gwp",)}


@given(histories)
def test_totals_of_computed_and_imported_sources_count_each_once(steps):
    bench, edits = play(steps)
    ends = [START, START | {slot: value for _, slot, value in edits}]
    for row in totals(bench.ledger, "a", "b", unit="t CO2 eq", where={"gas": "GHG"}):
        inside = {
            "with-lulucf": ("power", "homes", "forest", "5"),
            "without-lulucf": ("power", "homes", "5"),
            "1": ("power", "homes"),
            "4": ("forest",),
            "5": ("5",),
        }[row["scope"]]
        for slots, column in zip(ends, ("previous", "latest"), strict=True):
            by_source = figures_of(slots, ("source",))
            assert Fraction(row[column]) == sum(by_source[each, row["year"]] for each in inside)
        assert sum(Fraction(row[cause]) for cause in CAUSES) == Fraction(row["difference"])
