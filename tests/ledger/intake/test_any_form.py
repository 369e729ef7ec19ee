"""A table in any form is read as its known totals, or is refused with advice that leads there."""

import os
import random

from table_forms import written
from workbench import Bench, figures

from ledger import Refusal

TABLES = 5 * int(os.environ.get("EMLEDGER_EXAMPLES", 40))


def read(bench, table):
    """Follows the advice as the table's author would. Returns the options that it took."""
    options = {}
    while True:
        try:
            bench.load(table.content, gwp="AR5", **options)
            return options
        except Refusal as refusal:
            advice = refusal.problems[0].remedy.replace("-", "_")
            named = [
                name for name in table.answers if f"__{name}" in advice and name not in options
            ]
            assert named, f"{table.form}: {refusal}"
            options[named[0]] = table.answers[named[0]]


def test_the_truth_or_a_refusal_that_leads_to_it(tmp_path):
    without_options = 0
    for seed in range(TABLES):
        table, bench = written(random.Random(seed)), Bench(tmp_path)
        without_options += not read(bench, table)
        found = figures(bench.series(by="gas", unit="kt CO2 eq"), "value", "gas", "year")
        assert found == table.truth, f"seed {seed}: {table.form}"
    print(f"{without_options} of {TABLES} read without options")
    assert without_options >= 0.9 * TABLES
