"""emledger beside its peers: python benchmarks/run.py PEER_PYTHON FOLDER [PART ...].

Every timing is a median, and every pair of answers is checked to agree.
"""

import csv
import gc
import json
import os
import platform
import shutil
import sqlite3
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal, localcontext
from pathlib import Path
from typing import NamedTuple

import workloads

from ledger import Ledger
from ledger.book import history_of
from ledger.inventory import Inventory
from methods.values import CONTEXT

ROUNDS = 5
HISTORIES = (50, 5)
PEER_PYTHON, FOLDER = sys.argv[1], Path(sys.argv[2]).absolute()
EMLEDGER = str(Path(sys.executable).with_name("emledger"))
PEERS = str(Path(__file__).with_name("peers.py"))
OUTPUT = FOLDER / "output.csv"
WORKBOOKS = Path(__file__).resolve().parents[2] / "shared" / "real" / "sets" / "JPN-crf-2023"
Command = list[object]
LONG = ("`changelog` of nine steps", "`report`", "`blame` of every value")
# A small process starts the command, or it would inherit this one's peak of memory.
LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[2:], stdout=open(sys.argv[1], "wb"), stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1000, status)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def once(command: Command) -> Cost:
    launch = [sys.executable, "-S", "-c", LAUNCHER, OUTPUT, *map(str, command)]
    seconds, megabytes, status = subprocess.check_output(launch).split()
    # `review` exits with 1 while something is unexplained.
    assert os.waitstatus_to_exitcode(int(status)) == ("review" in command), command
    return Cost(float(seconds), float(megabytes))


def costs(
    *commands: Command, before: Callable[[], object] = tuple, rounds: int = ROUNDS
) -> list[Cost]:
    """The commands take turns, so that a busy moment of the machine falls on all."""
    runs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        before()
        for own, command in zip(runs, commands, strict=True):
            own.append(once(command))
    return [Cost(*map(statistics.median, zip(*own, strict=True))) for own in runs]


def in_process(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        gc.collect()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def show(measure: str, ours: float, theirs: float, most: float | None, unit: str = "s") -> None:
    verdict = (
        "" if most is None else f"at most {most:g}: {'met' if ours / theirs <= most else 'MISSED'}"
    )
    figures = " | ".join(f"{each:,.{2 if unit == 's' else 0}f} {unit}" for each in (ours, theirs))
    print(f"| {measure} | {figures} | {ours / theirs:.2f} | {verdict} |", flush=True)


def ours(ledger: Path, *arguments: object) -> Command:
    return [EMLEDGER, "--ledger", ledger, "--author", "benchmark", *arguments]


def diff(ledger: Path, latest: int = 10, *options: str) -> Command:
    return ours(ledger, "diff", latest - 1, latest, "--format", "csv", *(options or ["--detail"]))


def standard(pattern: str = "scattered") -> Path:
    return workloads.reported(FOLDER / pattern, 20_000, 10, pattern)


def differences(file: Path, source: str) -> dict[tuple[str, ...], float]:
    with file.open(newline="") as lines:
        return {
            (r[source], r["fuel"], r["gas"], r["year"]): float(r["difference"])
            for r in csv.DictReader(lines)
        }


def diffs() -> None:
    for pattern in ("scattered", "whole"):
        ledger = standard(pattern)
        files = [ledger.with_name(f"{name}.csv") for name in (9, 10)]
        peers = {
            name: [PEER_PYTHON, PEERS, f"{name}_diff", *files, FOLDER / f"{name}.csv"]
            for name in ("pandas", "polars")
        }
        pandas, polars, own = costs(*peers.values(), diff(ledger))
        answer = differences(OUTPUT, "source")
        for name in peers:
            other = differences(FOLDER / f"{name}.csv", "category")
            assert len(answer) == 35_000 and answer.keys() == other.keys()
            assert all(abs(answer[key] - other[key]) < 1e-6 for key in answer)
        show(f"`diff --detail`, {pattern}, against pandas", own.seconds, pandas.seconds, 1)
        show(f"`diff --detail`, {pattern}, against polars", own.seconds, polars.seconds, 1.2)


def against(peer: str, yardstick: Command, commands: dict[str, tuple[Command, float]]) -> None:
    """Those that take long are run once, and the others three times."""
    quick = {name: each for name, each in commands.items() if name not in LONG}
    theirs, *found = costs(yardstick, *(command for command, _ in quick.values()), rounds=3)
    cost = dict(zip(quick, found, strict=True))
    cost |= {name: once(commands[name][0]) for name in commands if name in LONG}
    for name, (_, most) in commands.items():
        show(f"{name}, against {peer}", cost[name].seconds, theirs.seconds, most)
    name = max(cost, key=lambda name: cost[name].megabytes)
    show(f"most memory of these: {name}, against 1 GB", cost[name].megabytes, 1000, 1, "MB")


def main_job() -> None:
    ledger = standard()
    files = [ledger.with_name(f"{name}.csv") for name in (9, 10)]
    polars = [PEER_PYTHON, PEERS, "polars_diff", *files, FOLDER / "polars.csv"]
    commands = {
        "`diff`": (diff(ledger, 10, "--sort", "code"), 2),
        "`diff` of a draft": (ours(ledger, "diff", 9, "draft", "--format", "csv"), 2),
        "`totals`": (ours(ledger, "totals", 9, 10), 2),
        "`review`": (ours(ledger, "review", 9, 10), 2),
        "`diff --changes`": (diff(ledger, 10, "--changes"), 2),
        **long_commands(ledger, changelog=10, report=8),
    }
    against("polars", polars, commands)


def long_commands(ledger: Path, changelog: float, report: float) -> dict[str, tuple]:
    commands = [
        (ours(ledger, "changelog", "--format", "csv"), changelog),
        (ours(ledger, "report", 9, 10, "--output", FOLDER / "report.html"), report),
        (ours(ledger, "blame", 10, "--format", "csv"), None),
    ]
    return dict(zip(LONG, commands, strict=True))


def rebuilding() -> None:
    ledger = standard()

    def replay() -> list[object]:
        return list(history_of(Ledger(ledger), caches=False).state("10").reported.values())

    (database := FOLDER / "events.db").unlink(missing_ok=True)
    files = [ledger.with_name(f"{name}.csv") for name in range(1, 11)]
    seconds, total = json.loads(
        subprocess.check_output([PEER_PYTHON, PEERS, "event_sourcing", database, *files])
    )

    def decimals() -> list[list[Decimal]]:
        return [list(map(Decimal, row.values())) for row in replay()]

    assert sum(map(sum, decimals())) == Decimal(total)
    show(
        "rebuilding the tenth submission into Decimals, against pyeventsourcing",
        in_process(decimals),
        seconds,
        0.2,
    )


def computing() -> None:
    ledger = workloads.computed(FOLDER / "computed", 2000, 10)
    *_, (activity, factors) = workloads.computed_inputs(2000, 10)

    def bare() -> list[list[Decimal]]:
        return [
            [Decimal(a) * Decimal(f) for a, f in zip(*rows, strict=True)]
            for rows in zip(activity, factors, strict=True)
        ]

    def recompute() -> list[object]:
        return list(history_of(Ledger(ledger), caches=False).inventory("10").series())

    with localcontext(CONTEXT):
        assert sum(map(sum, bare())) == 1000 * sum(sum(each.cells.values()) for each in recompute())
        show(
            "recomputing *Computed*, against a bare loop",
            in_process(recompute),
            in_process(bare),
            5,
        )
    commands = {
        "`diff --causes`": (diff(ledger, 10, "--causes"), 2),
        "`diff --changes`": (diff(ledger, 10, "--changes"), 3),
    }
    against("`series` of *Computed*", ours(ledger, "series", 10, "--format", "csv"), commands)


def computing_long() -> None:
    ledger = workloads.computed(FOLDER / "computed", 2000, 10)
    commands = long_commands(ledger, changelog=10, report=5)
    against("`series` of *Computed*", ours(ledger, "series", 10, "--format", "csv"), commands)


def importing(ledger: Path, rounds: int = ROUNDS) -> list[Cost]:
    file, fresh = ledger.with_name("1.csv"), FOLDER / "fresh.db"

    def empty() -> None:
        fresh.unlink(missing_ok=True)
        Ledger.create(fresh, author="benchmark").open("1")

    command = ours(fresh, "import", file, "--submission", "1", "--reason", "First")
    return costs(
        command, [sys.executable, PEERS, "read_decimals", file], before=empty, rounds=rounds
    )


def imports() -> None:
    own, bare = importing(standard())
    assert "700,000" in log_of(FOLDER / "fresh.db")
    show("`import` of 700,000 values, against `csv` into Decimals", own.seconds, bare.seconds, 8)
    show("memory of that `import`, against 1 GB", own.megabytes, 1000, 1, "MB")


def whole_submission() -> None:
    if not WORKBOOKS.is_dir():
        print(f"| `import` of a whole submission | needs {WORKBOOKS.name} | | | |")
        return
    fresh = FOLDER / "fresh.db"

    def empty() -> None:
        fresh.unlink(missing_ok=True)
        Ledger.create(fresh, author="benchmark").open("1")

    command = ours(fresh, "import", WORKBOOKS, "--submission", "1", "--reason", "First")
    bare, own = costs(
        [sys.executable, PEERS, "read_sheets", WORKBOOKS], command, before=empty, rounds=3
    )
    assert "FileKept x32" in log_of(fresh)
    show("`import` of 32 CRF workbooks, against calamine alone", own.seconds, bare.seconds, 5)
    show("memory of that `import`, against 1 GB", own.megabytes, 1000, 1, "MB")


def two_submissions() -> None:
    if not WORKBOOKS.is_dir():
        print(f"| `compare --report` of two whole submissions | needs {WORKBOOKS.name} | | | |")
        return
    revised = workloads.revised_submission(WORKBOOKS, FOLDER / "revised")
    command = [EMLEDGER, "compare", WORKBOOKS, revised, "--report", FOLDER / "report.html"]
    bare, own = costs(
        [sys.executable, PEERS, "read_sheets", WORKBOOKS, revised],
        [*command, "--format", "csv"],
        rounds=3,
    )
    with OUTPUT.open(newline="") as lines:
        assert {row["year"] for row in csv.DictReader(lines)} == set(map(str, range(2011, 2021)))
    measure = "`compare --report` of two whole submissions, against calamine alone"
    show(measure, own.seconds, bare.seconds, 5)
    show("memory of that `compare`, against 1 GB", own.megabytes, 1000, 1, "MB")


def log_of(ledger: Path) -> str:
    return subprocess.check_output(
        list(map(str, ours(ledger, "log", "--format", "csv"))), text=True
    )


def one_cell() -> None:
    copy = FOLDER / "copy.db"
    cases = {
        "Reported": (
            standard(),
            "1.B.7",
            "1.B.7",
            ["--where", "fuel=fuel 3", "--where", "gas=CH4"],
        ),
        "Computed": (
            workloads.computed(FOLDER / "computed", 2000, 10),
            "s700",
            "a700",
            ["--where", "fuel=l3"],
        ),
    }
    for name, (ledger, source, quantity, where) in cases.items():
        cell = ["--year", "2005", *where]
        commands = {
            "explain": ours(ledger, "explain", "10", source, *cell),
            "blame": ours(ledger, "blame", "10", "--source", source, *cell),
            "set": ours(
                copy, "set", quantity, "1", *cell, "--submission", "draft", "--reason", "Typo"
            ),
        }

        def restore(ledger: Path = ledger) -> None:
            shutil.copy(ledger, copy)
            os.sync()

        floor, *found = costs(ours(ledger, "submissions"), *commands.values(), before=restore)
        for command, cost in zip(commands, found, strict=True):
            show(
                f"`{command}` of one cell of *{name}*, against `submissions`",
                cost.seconds,
                floor.seconds,
                2,
            )


def time_functions() -> None:
    """A cost that grew with the square of the years would give a ratio of 25."""

    def seconds(method: str, count: int) -> float:
        last = 1750 + count
        ledger = Ledger.create(":memory:", author="benchmark")
        ledger.open("1", years=f"1751-{last}")
        rows = "".join(
            f'values.l{i} = {{ "-1750" = "NO", "1751-" = {i + 1} }}\n' for i in range(100)
        )
        (file := FOLDER / "time.toml").write_text(
            f'reason = "First"\n[source.s]\ngas = "CH4"\nmethod = "{method.format(count // 10)}"\n'
            f'[activity.x]\nunit = "t"\ndimensions = ["site"]\n{rows}'
        )
        ledger.apply(file, "1")
        side = history_of(ledger).inventory("1")
        with localcontext(CONTEXT):
            return in_process(lambda: Inventory("1", side.state, side.years).series())

    for method in ("cumulative(x)", "window(x, {})", "decayed(x, 0.05)"):
        long, short = (seconds(method, count) * 1000 for count in (500, 100))
        show(f"`{method.partition('(')[0]}`, five times the years", long, short, 7.5, "ms")


def start_up() -> None:
    own, click = costs([EMLEDGER, "--help"], [sys.executable, "-c", "import click"], rounds=21)
    show("`--help`, against `import click`", own.seconds * 1000, click.seconds * 1000, 3, "ms")


def size() -> None:
    for pattern in ("scattered", "whole"):
        ledger = standard(pattern)
        (kept,) = (
            sqlite3.connect(ledger).execute("SELECT sum(length(content)) FROM files").fetchone()
        )
        files = sum(file.stat().st_size for file in ledger.parent.glob("*.csv"))
        show(
            f"size without kept files, {pattern}, against ten CSVs",
            (ledger.stat().st_size - kept) / 1e6,
            files / 1e6,
            0.4,
            "MB",
        )


def with_history(count: int) -> Path:
    return workloads.reported(FOLDER / f"history-{count}", 2000, count, "scattered")


def seal_cost(ledger: Path) -> Cost:
    """Of a draft with one correction."""
    copy = FOLDER / "copy.db"

    def corrected() -> None:
        shutil.copy(ledger, copy)
        where = {"fuel": "fuel 3", "gas": "CH4"}
        draft = Ledger(copy, author="benchmark")
        draft.set("1.A.1", 1, "draft", year=2005, where=where, reason="Typo")

    return costs(ours(copy, "seal", "draft"), before=corrected, rounds=3)[0]


def sealing() -> None:
    late, early = (seal_cost(with_history(count)) for count in HISTORIES)
    show("`seal` after 50 submissions, against 5", late.seconds, early.seconds, 1.5)


def ten_times() -> None:
    ledger = standard()
    wide = workloads.reported(FOLDER / "wide", 200_000, 10, "scattered")
    long = workloads.reported(FOLDER / "long", 20_000, 100, "scattered")
    base, wider = costs(diff(ledger), diff(wide), rounds=3)
    pairs = {"`diff`": (wider, base), "`import`": (importing(wide, 3)[0], importing(ledger, 3)[0])}
    for name, (large, small) in pairs.items():
        show(f"{name}, ten times the series", large.seconds, small.seconds, 12)
        show(f"memory of {name}, ten times the series", large.megabytes, small.megabytes, 12, "MB")
    base, *neighbours = costs(
        diff(ledger), *(diff(long, latest) for latest in range(95, 101)), rounds=3
    )
    show(
        "slowest `diff` of neighbours among submissions 94 to 100",
        max(neighbours).seconds,
        base.seconds,
        1.5,
    )
    small, large = costs(ours(ledger, "verify"), ours(long, "verify"), rounds=3)
    show("`verify`, ten times the submissions", large.seconds, small.seconds, 12)
    show(
        "memory of `verify`, ten times the submissions", large.megabytes, small.megabytes, 12, "MB"
    )


PARTS = [
    diffs,
    main_job,
    computing,
    imports,
    whole_submission,
    two_submissions,
    one_cell,
    time_functions,
    start_up,
    size,
    sealing,
]
ON_REQUEST = [rebuilding, computing_long, ten_times]

if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| measure | emledger | against | ratio | target |\n|---|---:|---:|---:|---|")
    if not sys.argv[3:]:
        with ProcessPoolExecutor(2) as pool:
            builds = [
                pool.submit(workloads.computed, FOLDER / "computed", 2000, 10),
                *(pool.submit(standard, pattern) for pattern in ("scattered", "whole")),
                *(pool.submit(with_history, count) for count in HISTORIES),
            ]
        assert all(each.result().exists() for each in builds)
    named = {part.__name__: part for part in (*PARTS, *ON_REQUEST)}
    for part in [named[name] for name in sys.argv[3:]] or PARTS:
        part()
