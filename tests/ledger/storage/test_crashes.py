"""A change is wholly there or wholly absent, whatever happens to its writer."""

import os
import random
import shutil
import signal
import sqlite3
import sys
from functools import partial
from pathlib import Path

import pytest
from workbench import BASIC, Bench

from ledger import Ledger, Refusal
from ledger.book import history_of
from ledger.storage import store
from revisions import log, report, series, verify, write

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
resource = pytest.importorskip("resource", reason="needs fork and resource limits")


def table(seed, rows=150):
    numbers = random.Random(seed)
    lines = (
        f"s{row},CO2,t," + ",".join(str(numbers.random()) for _ in range(10)) for row in range(rows)
    )
    return "\n".join(["source,gas,unit," + ",".join(map(str, range(2000, 2010))), *lines])


def in_a_child(work):
    """What the child managed to acknowledge before it ended."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            work(lambda text: os.write(writing, f"{text}\n".encode()))
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        said = pipe.read().splitlines()
    os.waitpid(child, 0)
    return said


def import_and_seal(location, file, name, acknowledge, fatal_call=0, fatal_commit=(0, 0)):
    """Dies at that call of a function while writing, or that long into that commit."""
    calls, commits = 0, 0
    append, connect, commit = store.Store.append, sqlite3.connect, store.Store._commit

    def count(*_):
        nonlocal calls
        calls += 1
        if calls == fatal_call:
            os.kill(os.getpid(), signal.SIGKILL)

    def watched(*arguments):
        sys.setprofile(count)
        append(*arguments)

    def timed(open_store):
        nonlocal commits
        commits += 1
        if commits == fatal_commit[0]:
            # With no handler the alarm ends the process at once, even inside the database's code.
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, fatal_commit[1])
        commit(open_store)

    def spilling(*arguments, **options):
        # A tiny cache sends pages to the file before the commit, so the journal is needed.
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA cache_size = 1")
        return connection

    store.Store.append, sqlite3.connect, store.Store._commit = watched, spilling, timed
    ledger = Ledger(location)
    ledger.import_table(file, name, reason="New file")
    sys.setprofile(None)
    acknowledge(f"imported {calls}")
    ledger.seal(name)
    sys.setprofile(None)
    acknowledge(f"sealed {calls}")


def test_killing_the_writer_at_100_moments(location, tmp_path):
    bench = Bench(tmp_path, location)
    bench.apply(BASIC)
    bench.next("measure")
    job = partial(import_and_seal, location, bench.write("table.csv", table(0)))
    importing, whole = (int(line.split()[1]) for line in in_a_child(partial(job, "measure")))
    chance, outcomes = random.Random(2006), set()
    moments = [
        *({"fatal_call": chance.randint(1, importing)} for _ in range(30)),
        *({"fatal_call": chance.randint(importing, whole)} for _ in range(30)),
        *({"fatal_commit": (1 + n % 2, 10 ** chance.uniform(-5, -2))} for n in range(40)),
    ]
    for number, moment in enumerate(moments):
        bench.ledger.open(name := f"round {number}", base="a")
        acknowledged = len(in_a_child(partial(job, name, **moment)))
        sealed = bool(history_of(bench.ledger).submission(name).sealed)
        stages = [(2, False), (1502, False), (1502, True)]
        outcome = stages.index((len(series(bench.ledger, name)), sealed))
        assert acknowledged <= outcome
        outcomes.add(outcome)
    assert outcomes == {0, 1, 2}
    assert set(verify(bench.ledger).column("result")) == {"ok"}


def with_little_room(size, action):
    def work(say):
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        try:
            action()
        except Refusal as refusal:
            say(refusal)

    return "".join(in_a_child(work))


def test_a_full_disk(tmp_path):
    bench = Bench(tmp_path, tmp_path / "ledger.db")
    bench.apply(BASIC)
    file, size = bench.write("table.csv", table(1, rows=2000)), Path(bench.location).stat().st_size
    for room in (0, 5000, 100_000, 250_000):
        assert "Nothing was recorded" in with_little_room(size + room, lambda: bench.load(file))
        assert len(log(bench.ledger)) == 2
        assert set(verify(bench.ledger).column("result")) == {"ok"}
    assert bench.load(file).change == 3


@pytest.mark.parametrize(
    "name", ["all.jsonl", "report.html", "report.xlsx", "report.docx", "series.csv"]
)
def test_a_failed_write_keeps_the_file_that_was_there(nmvoc, tmp_path, name):
    (target := tmp_path / name).write_text("last year's")
    actions = {
        "all": lambda: nmvoc.export(target),
        "report": lambda: report(nmvoc, "2006", "2015", target),
        "series": lambda: write(series(nmvoc, "2023"), target),
    }
    assert "cannot be written" in with_little_room(1000, actions[target.stem])
    assert (target.read_text(), list(tmp_path.iterdir())) == ("last year's", [target])


def test_output_never_replaces_a_ledger(nmvoc_file, tmp_path):
    ledger = Ledger(path := shutil.copy(nmvoc_file, tmp_path))
    for action in (lambda: ledger.export(path), lambda: write(series(ledger, "2006"), path, "csv")):
        with pytest.raises(Refusal, match="it is a ledger"):
            action()
    assert Path(path).read_bytes() == nmvoc_file.read_bytes()


def test_an_archive_never_replaces_a_pipe(nmvoc, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(Refusal, match="ordinary file"):
        nmvoc.export(pipe)
    assert pipe.is_fifo()


def test_a_dropped_connection(postgres, tmp_path, monkeypatch):
    bench = Bench(tmp_path, postgres.database())
    bench.apply(BASIC)
    append = store.Store.append

    def cut_off(*arguments):
        append(*arguments)
        others = (
            "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        postgres.sql(bench.location, f"SELECT pg_terminate_backend(pid, 5000) {others}")

    with monkeypatch.context() as failing:
        failing.setattr(store.Store, "append", cut_off)
        assert "emledger log" in bench.refused(bench.load, table(2))
        assert "emledger log" in bench.refused(bench.ledger.seal, "a")
    assert bench.load(table(2)).change == 3
    assert set(verify(bench.ledger).column("result")) == {"ok"}
