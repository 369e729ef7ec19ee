"""Computing only the cells that a revision reaches gives what computing everything gives."""

import tempfile
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st
from workbench import Bench, figures

from ledger.book import history_of
from revisions import diff

FUELS, YEARS = ("coal", "gas"), (2000, 2001, 2002)
METHODS = {
    "use * rate": lambda use, rate: use * rate,
    "use * rate - use": lambda use, rate: use * rate - use,
    "max(use * rate, use)": lambda use, rate: max(use * rate, use),
}
cells = st.tuples(st.sampled_from(["use", "rate"]), st.sampled_from(FUELS), st.sampled_from(YEARS))
numbers = st.sampled_from(["0", "1", "2.5", "40"])
FIRST = {(name, fuel, year): "3" for name in ("use", "rate") for fuel in FUELS for year in YEARS}


def change_file(method, values, years):
    lines = [f'[source.s]\ngas = "CO2"\nunit = "t"\nmethod = "{method}"']
    for table, unit in (("activity.use", "t"), ("factor.rate", "1")):
        lines.append(f'[{table}]\nunit = "{unit}"\ndimensions = ["fuel"]')
        for fuel in FUELS:
            row = (f'{year} = "{values[table.split(".")[1], fuel, year]}"' for year in years)
            lines.append(f"values.{fuel} = {{ {', '.join(row)} }}")
    return "\n".join(lines)


def two_submissions(method, old, new, last):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, years="2000-2001")
        bench.apply(change_file(method, old, YEARS[:2]))
        bench.next(years=f"2000-{last}")
        bench.apply(change_file(method, new, range(2000, last + 1)))
        return bench


@given(
    st.sampled_from(sorted(METHODS)), st.dictionaries(cells, numbers), st.sampled_from([2001, 2002])
)
def test_the_figures_are_those_of_plain_arithmetic(method, revised, last):
    new = FIRST | revised
    bench = two_submissions(method, FIRST, new, last)
    table = diff(bench.ledger, "a", "b", detail=True, all=True)
    assert figures(table, "latest", "fuel", "year") == {
        (fuel, year): METHODS[method](*(Decimal(new[q, fuel, year]) for q in ("use", "rate")))
        for fuel in FUELS
        for year in range(2000, last + 1)
    }


@given(
    st.sampled_from([*sorted(METHODS), "sum(use * rate, fuel)"]),
    st.dictionaries(cells, numbers | st.just("NO")),
    st.dictionaries(cells, numbers | st.just("NE")),
    st.sampled_from([2001, 2002]),
)
def test_the_order_of_reading_changes_nothing(method, first, revised, last):
    bench = two_submissions(method, FIRST | first, FIRST | first | revised, last)
    after_its_base = history_of(bench.ledger)
    after_its_base.inventory("a").series()
    alone = history_of(bench.ledger, caches=False)
    assert after_its_base.inventory("b").series() == alone.inventory("b").series()


def test_only_the_revised_cells_are_computed_again():
    bench = two_submissions("use * rate", FIRST, FIRST | {("use", "gas", 2001): "40"}, 2001)
    history = history_of(bench.ledger)
    old, new = history.inventory("b").revised_part(history.inventory("a"), "s")
    assert [each.cells for each in old.series()] == [{"2001": 9}]
    assert [each.cells for each in new.series()] == [{"2001": 120}]
