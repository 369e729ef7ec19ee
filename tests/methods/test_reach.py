"""A changed cell reaches just the figures that move when it takes another number."""

from dataclasses import replace
from decimal import localcontext
from itertools import product

import pytest
from workbench import Bench

from ledger.book import history_of
from methods.formulas.calculation import Calculator
from methods.formulas.parsing import Subject
from methods.formulas.reach import Changed, Reach
from methods.values import CONTEXT

YEARS = ("2000", "2001", "2002", "2003")
SOURCE = Subject("source", "s")
INPUTS = """
[activity.use]
unit = "t"
dimensions = ["fuel"]
values.coal = { 1999 = 2, 2000 = 3, 2001 = 5, 2002 = 7, 2003 = 11 }
values.gas = { 1999 = 13, 2000 = 17, 2001 = 19, 2002 = 23, 2003 = 29 }
[factor.rate]
unit = "1"
dimensions = ["fuel"]
values.coal = { 2000 = 31, 2001 = 37, 2002 = 41, 2003 = 43 }
values.gas = { 2000 = 47, 2001 = 53, 2002 = 59, 2003 = 61 }
[factor.measured]
unit = "1"
dimensions = ["fuel"]
values.coal = { 2002 = 67 }
[factor.sparse]
unit = "1"
values = { 2000 = 71, 2003 = 73 }
fill = "linear"
[activity.burned]
unit = "t"
formula = "sum(use, fuel) * sparse"
"""


@pytest.mark.parametrize(
    "method",
    [
        "use * rate",
        "sum(use * rate, fuel)",
        'select(use * rate, fuel=\\"gas\\")',
        "use * select(rate, year=2001)",
        "use * first(measured, rate)",
        "use * sparse",
        "burned",
        "lag(use, 1) * rate",
        "window(use, 2) * rate",
        "cumulative(use) * rate",
        "decayed(use, 0.1) * rate",
    ],
)
def test_each_cell_of_each_input(tmp_path, method):
    bench = Bench(tmp_path, years="2000-2003")
    bench.apply(f'{INPUTS}\n[source.s]\ngas = "CO2"\nunit = "t"\nmethod = "{method}"')
    state = history_of(bench.ledger).state("a")
    with localcontext(CONTEXT):
        for name, rows in state.cells.items():
            for key, row in rows.items():
                for year in row:
                    assert reached(state, name, key, year) == moved(state, name, key, year)


def reached(state, name, key, year):
    change = Changed("mark", tuple(filter(None, [key])), [year])
    reach = Reach(Calculator(state), lambda subject: [change] if subject.name == name else [])
    return {(hit.labels, hit.year) for hit in reach.of_subject(SOURCE, YEARS).hits}


def moved(state, name, key, year):
    rows = {**state.cells[name], key: {**state.cells[name][key], year: "1000"}}
    other = replace(state, cells={**state.cells, name: rows})
    old, new = (Calculator(each).value(SOURCE, YEARS) for each in (state, other))
    return {cell for cell in product(old.rows, YEARS) if old.get(*cell) != new.get(*cell)}
