"""Laws that hold for any ledger, on small random ones."""

import tempfile
from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st
from workbench import Bench

from ledger.book import history_of
from revisions import blame, changelog, diff, explain, series, verify
from revisions.attribution.causes import CAUSES

cell = st.sampled_from(["0", "1", "-3", "2.5", "7.125", "1e-3", "900", '"NO"', '"NE"', '"IE,NO"'])
rows = st.fixed_dictionaries({2000: cell, 2001: cell})
inventories = st.fixed_dictionaries(
    {
        "method": st.sampled_from(
            [
                "use * rate",
                "use * rate * extra",
                "use * rate / 3 + direct",
                "sum(use * rate, fuel)",
                "sum(use * rate, fuel) - direct",
                "not-estimated",
            ]
        ),
        "unit": st.sampled_from(["t", "kt"]),
        "use": st.dictionaries(st.sampled_from(["coal", "gas", "oil"]), rows, min_size=1),
        "rate": st.fixed_dictionaries(dict.fromkeys(["coal", "gas", "oil"], cell)),
        "extra": cell,
        "direct": cell,
        "gwp": st.sampled_from(["AR4", "AR5"]),
    }
)
views = st.sampled_from(
    [
        {},
        {"detail": True},
        {"by": "gas"},
        {"by": "fuel"},
        {"unit": "kt CO2 eq"},
        {"by": "gas", "unit": "Gg CO2 eq"},
    ]
)


def table(values):
    return (
        "{"
        + ", ".join(f"{k} = {table(v) if isinstance(v, dict) else v}" for k, v in values.items())
        + "}"
    )


def change_file(drawn):
    return f"""
        gwp = "{drawn["gwp"]}"
        [source.s]
        gas = "CH4"
        unit = "{drawn["unit"]}"
        method = "{drawn["method"]}"
        [source.other]
        gas = "CH4"
        method = "use / 7"
        [activity.use]
        unit = "{drawn["unit"]}"
        dimensions = ["fuel"]
        replace = true
        values = {table(drawn["use"])}
        [factor.rate]
        unit = "%"
        dimensions = ["fuel"]
        values = {table(drawn["rate"])}
        [factor.extra]
        unit = "1"
        value = {drawn["extra"]}
        [emission.direct]
        unit = "t"
        value = {drawn["direct"]}
    """


def pair(old, new):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, years="2000-2001")
        bench.apply(change_file(old))
        bench.next(years="2000-2001")
        return bench, bench.apply(change_file(new))


@given(st.lists(inventories, min_size=1, max_size=3))
def test_replay_equals_the_state_built_step_by_step(steps):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        for drawn in steps:
            outcome = bench.apply(change_file(drawn))
            assert history_of(bench.ledger).state("a") == outcome._after.state


@given(inventories, inventories, views)
def test_causes_add_up_exactly(old, new, view):
    bench, _ = pair(old, new)
    for row in bench.diff(causes=True, all=True, **view):
        if row["difference"] is not None:
            assert sum(Fraction(row[cause]) for cause in CAUSES) == Fraction(row["difference"])


@given(inventories, inventories)
def test_causes_of_a_total_are_those_of_its_cells(old, new):
    bench, _ = pair(old, new)
    cells = list(bench.diff(causes=True, all=True, detail=True, unit="kt CO2 eq"))
    for row in bench.diff(causes=True, by="gas", unit="kt CO2 eq"):
        for cause in CAUSES:
            parts = sum(each[cause] or 0 for each in cells if each["year"] == row["year"])
            assert abs(parts - (row[cause] or 0)) < Decimal("1e-15")


@given(inventories, inventories, views)
def test_diff_mirrors_and_is_empty_with_itself(old, new, view):
    bench, _ = pair(old, new)
    view = {"unit": "t", "causes": True} | view
    assert not diff(bench.ledger, "b", "b", **view)
    back = {"added": "removed", "removed": "added", "changed": "changed"}
    for there, here in zip(bench.diff(**view), diff(bench.ledger, "b", "a", **view), strict=True):
        assert (there["previous"], there["latest"], back[there["status"]]) == (
            here["latest"],
            here["previous"],
            here["status"],
        )
        for name in ("difference", *CAUSES):
            assert abs((there[name] or 0) + (here[name] or 0)) < Decimal("1e-15")


@given(inventories, inventories)
def test_a_change_and_its_revert_cancel(old, new):
    bench, outcome = pair(old, new)
    if outcome.change:
        bench.ledger.revert(outcome.change, "b", reason="Undo")
    history = history_of(bench.ledger)
    assert history.state("b") == history.state("a")
    assert "b" not in changelog(bench.ledger, submission="b").column("submission")


SERIES = [
    (code, gas, fuel)
    for code in ("1", "1.A", "1.B", '2 \\ ""x"",', "Total")
    for gas in ("CO2", "CH4")
    for fuel in ("coal", "")
]
tables = st.dictionaries(
    st.sampled_from(SERIES),
    st.tuples(st.sampled_from(["t", "t", "kt"]), *[st.sampled_from(["1", "2.50", "NO", "-"])] * 2),
    max_size=12,
)


def imported_pair(old, new, old_table, new_table, adds_up):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, years="2000-2001")
        for drawn, rows in ((old, old_table), (new, new_table)):
            bench.apply(change_file(drawn))
            rows = rows | {("9", "CO2", "oil"): ("t", "5", "6")}
            lines = [f'"{key[0]}",' + ",".join([*key[1:], *row]) for key, row in rows.items()]
            text = "\n".join(["code,gas,fuel,unit,2000,2001", *lines])
            bench.load(text, remove="all", adds_up=("fuel",) * adds_up)
            bench.next(chr(ord(bench.name) + 1), years="2000-2001")
        return bench


@given(inventories, inventories, tables, tables, st.booleans())
def test_dropping_caches_changes_nothing(every_cache, old, new, old_table, new_table, adds_up):
    ledger = imported_pair(old, new, old_table, old_table | new_table, adds_up).ledger
    store = history_of(ledger).store
    assert {kind for name, kind in store.cache_names()} >= {"state", "changes"}
    assert set(verify(ledger).column("result")) == {"ok"}

    def answers():
        return (
            series(ledger, "b", detail=True),
            diff(ledger, "a", "b", causes=True),
            diff(ledger, "a", "b", causes=True, detail=True),
            changelog(ledger),
        )

    cached = answers()
    with store.writing() as writer:
        writer.drop_caches()
    assert answers() == cached


flat_tables = st.fixed_dictionaries(
    {
        (code, gas): st.tuples(*[st.sampled_from(["1", "2.50", "7", "NO"])] * 2)
        for code in ("1.A", "1.B", "4.A")
        for gas in ("CO2", "CH4")
    }
)


@given(flat_tables, flat_tables)
def test_plain_accounts_are_condensed_and_give_the_same_answers(every_cache, old, new):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        for rows in (old, new):
            lines = [",".join([*key, "kt", *row]) for key, row in rows.items()]
            bench.load("\n".join(["code,gas,unit,2000,2001", *lines]), gwp="AR5")
            bench.next(chr(ord(bench.name) + 1))
    store = history_of(bench.ledger).store
    assert {kind for _, kind in store.cache_names()} == {"state", "totals 3", "changes"}
    cached = diff(bench.ledger, "a", "b", detail=True)
    with store.writing() as writer:
        writer.drop_caches()
    assert diff(bench.ledger, "a", "b", detail=True) == cached


@given(inventories, inventories, tables, tables)
def test_changed_cells_alone_give_the_same_rows_as_all(every_cache, old, new, old_table, new_table):
    ledger = imported_pair(old, new, old_table, new_table, True).ledger
    everything = diff(ledger, "a", "b", detail=True, all=True)
    moved = [row for row in everything if row["status"] != "unchanged"]
    assert list(diff(ledger, "a", "b", detail=True)) == moved


@given(inventories, inventories, tables, tables)
def test_reading_one_subject_gives_what_reading_all_does(old, new, old_table, new_table):
    ledger = imported_pair(old, new, old_table, new_table, True).ledger
    last = history_of(ledger).submission("b").sealed  # An answer as of a change reads everything.
    for source in sorted(set(series(ledger, "b").column("source"))):
        assert blame(ledger, "b", source=source) == blame(ledger, "b", source=source, as_of=last)
    assert explain(ledger, "b", "other", 2000) == explain(ledger, "b", "other", 2000, as_of=last)
