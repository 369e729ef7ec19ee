"""What a compiler might use instead. Each runs as its own process: peers.py NAME ARGUMENTS."""

import csv
import json
import sys
import time
from decimal import Decimal

KEYS = ["category", "fuel", "gas", "unit"]


def pandas_diff(old: str, new: str, output: str) -> None:
    import pandas as pd

    previous, latest = (pd.read_csv(file, index_col=KEYS) for file in (old, new))
    previous, latest = previous.align(latest)
    moved = previous.ne(latest)
    table = pd.DataFrame({"previous": previous[moved].stack(), "latest": latest[moved].stack()})
    table["difference"] = table["latest"] - table["previous"]
    table["percent"] = 100 * table["difference"] / table["previous"]
    table.rename_axis([*KEYS, "year"]).to_csv(output)


def polars_diff(old: str, new: str, output: str) -> None:
    import polars as pl

    previous, latest = (
        pl.scan_csv(file, schema_overrides={"category": pl.String}).unpivot(
            index=KEYS, variable_name="year", value_name=name
        )
        for file, name in ((old, "previous"), (new, "latest"))
    )
    difference = pl.col("latest") - pl.col("previous")
    both = previous.join(latest, on=[*KEYS, "year"], how="full", coalesce=True)
    moved = both.filter(pl.col("previous").ne_missing(pl.col("latest")))
    moved.with_columns(
        difference=difference, percent=100 * difference / pl.col("previous")
    ).collect().write_csv(output)


def read_decimals(file: str) -> list[list[Decimal]]:
    with open(file, newline="") as lines:  # noqa: PTH123
        rows = csv.reader(lines)
        next(rows)
        return [[Decimal(cell) for cell in row[len(KEYS) :]] for row in rows]


def read_sheets(*folders: str) -> None:
    from pathlib import Path

    from python_calamine import CalamineWorkbook

    for folder in folders:
        for file in Path(folder).iterdir():
            book = CalamineWorkbook.from_path(file)
            for name in book.sheet_names:
                book.get_sheet_by_name(name).to_python()


def event_sourcing(database: str, *files: str) -> None:
    """An aggregate for each series, and an event for each submission that revises it."""
    from eventsourcing.application import Application
    from eventsourcing.domain import Aggregate, event

    global Series  # The library finds an event's class by its module and name.

    class Series(Aggregate):
        def __init__(self, values: dict[str, Decimal]) -> None:
            self.values = values

        @event("Revised")
        def revise(self, values: dict[str, Decimal]) -> None:
            self.values = self.values | values

    app = Application(env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": database})
    all_series: list[Series] = []
    for file in files:
        rows = [
            {str(index): value for index, value in enumerate(row)} for row in read_decimals(file)
        ]
        all_series = all_series or [Series(row) for row in rows]
        for series, row in zip(all_series, rows, strict=True):
            if revised := {
                year: value for year, value in row.items() if series.values[year] != value
            }:
                series.revise(revised)
        app.save(*all_series)
    times = []
    for _ in range(3):
        start = time.process_time()
        rebuilt = [app.repository.get(series.id).values for series in all_series]
        times.append(time.process_time() - start)
    print(json.dumps([sorted(times)[1], str(sum(sum(row.values()) for row in rebuilt))]))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
