"""On both back ends: damage is found, changes no answer, and locks nobody out."""

import pytest
from workbench import BASIC, Bench, figures

from ledger import DamageWarning, Ledger, Refusal, events
from ledger.book import history_of
from ledger.storage.chain import link
from ledger.storage.schema import TABLES
from revisions import log, series, submissions, verify

pytestmark = pytest.mark.filterwarnings("ignore::ledger.DamageWarning")
COLUMNS = [(table.name, column.name) for table in TABLES for column in table.columns]
KEYS = {table.name: [column.name for column in table.primary_key] for table in TABLES}


@pytest.fixture
def bench(tmp_path, location, every_cache):
    """Two sealed submissions, and `sql`, which no trigger stops."""
    bench = Bench(tmp_path, location)
    bench.apply(BASIC)
    bench.next()
    bench.set("rate", 600)
    bench.digest = bench.ledger.seal("b")
    store = history_of(bench.ledger).store
    bench.store, bench.sql = store, store._run
    bench.is_sqlite = store.backend.dialect == "sqlite"
    if bench.is_sqlite:
        for (name,) in bench.sql("SELECT name FROM sqlite_master WHERE type = 'trigger'"):
            bench.sql(f"DROP TRIGGER {name}")
    else:
        bench.sql("DROP FUNCTION emledger_refuse CASCADE")
    return bench


def failures(location, **options):
    try:
        found = verify(Ledger(location), **options)
    except Refusal as refusal:
        return [str(refusal)]
    return [row["place"] for row in found if row["result"] == "failed"]


@pytest.mark.parametrize(("table", "column"), COLUMNS)
def test_damage_to_any_column_of_any_row(bench, table, column):
    keys, right = KEYS[table], bench.series().rows
    rows = bench.sql(f"SELECT {', '.join(keys)}, {column} FROM {table}")
    update = f"UPDATE {table} SET {column} = ? WHERE {' AND '.join(f'{k} = ?' for k in keys)}"
    assert rows
    for *key, value in rows if bench.is_sqlite else rows[::3]:
        wrong = [value + 1000] if isinstance(value, int) else [value + value[-1:] or "x"]
        wrong += [value[:-1] or "y", 7] if bench.is_sqlite and not isinstance(value, int) else []
        for damage in wrong:
            bench.sql(update, damage, *key)
            found = failures(bench.location)
            assert found, (key, damage)
            assert table != "events" or found[0] == f"event {key[0]}"
            try:
                assert series(Ledger(bench.location), "b").rows == right
            except Refusal as refusal:
                assert "damaged" in str(refusal) or "newer" in str(refusal)
            moved = [
                damage if name == column else each for name, each in zip(keys, key, strict=True)
            ]
            bench.sql(update, value, *moved)
    assert not failures(bench.location)


def header(count):
    return events.ChangeRecorded(author="somebody", time="2030-01-01T00:00:00Z", events=count)


FALSE = events.FactorRevised(subject="rate", cells={"": {"*": "1"}})
STRAYS = {
    "no header": (FALSE, "c", {}),
    "sealed": (FALSE, "b", {"change": 5}),
    "header alone": (header(3), "c", {}),
    "unchained": (header(0), "c", {"previous": "f" * 64}),
    "wrong hash": (header(0), "c", {"hash": "f" * 64}),
    "far away": (FALSE, "c", {"position": 10**9}),
    "unknown": (FALSE, "c", {"type": "Teleported"}),
    "newer": (header(0), "c", {"version": 99}),
    "a seal": (events.SubmissionSealed(engine="2", years="2000"), "c", {}),
}


@pytest.mark.parametrize("stray", STRAYS)
def test_one_stray_row_locks_nobody_out(bench, stray, tmp_path):
    bench.ledger.open("c", base="b")
    bench.ledger.set("rate", 700, "c", reason="Measured")
    event, name, fields = STRAYS[stray]
    (row,) = link([event], name, bench.store.head())
    row = row._replace(**fields)
    bench.store.append([row if "hash" in fields else row._replace(hash=row.digest())])
    with pytest.warns(DamageWarning, match="Only changes 1 to 8 are read"):
        assert [figures(series(bench.ledger, each))[2000] for each in "abc"] == [50, 60, 70]
    assert len(log(bench.ledger)) == 8 and len(failures(bench.location, expect=bench.digest)) == 1
    with pytest.raises(Refusal, match=r"salvage|Upgrade"):
        bench.ledger.set("rate", 1, "c", reason="After it")
    with pytest.warns(DamageWarning):
        bench.ledger.export(archive := tmp_path / "all.jsonl")
    first, *left = bench.ledger.salvage(tmp_path / "new.db")
    assert "first bad row" in first and len(left) == 1 and row.type in left[0]
    for new in (Ledger(tmp_path / "new.db"), Ledger.restore(archive, tmp_path / "restored.db")):
        new.seal("c")
        assert not failures(new.name, expect=bench.digest)
        assert figures(series(new, "c"))[2000] == 70


def test_damage_inside_the_log_keeps_what_precedes_it(bench, tmp_path):
    bench.sql("UPDATE events SET subject = 'other' WHERE change = 5 AND subject = 'rate'")
    left = bench.ledger.salvage(tmp_path / "new.db")
    assert [line.split(",")[0] for line in left[1:]] == [
        "Left behind: change 5 of b",
        "Left behind: change 6 of b",
    ]
    with pytest.warns(DamageWarning):
        assert len(log(bench.ledger)) == 4
    assert submissions(Ledger(tmp_path / "new.db")).column("status") == ["sealed", "draft"]
    assert not failures(tmp_path / "new.db")


def test_a_question_that_meets_damage_is_answered_from_what_precedes_it(bench):
    bench.ledger.open("c", base="b")
    bench.ledger.set("rate", 700, "c", reason="Measured")
    bench.ledger.set("rate", 800, "c", reason="Measured again")
    bench.sql("UPDATE events SET subject = 'other' WHERE change = 9 AND subject = 'rate'")
    with pytest.warns(DamageWarning, match="Only changes 1 to 8 are read"):
        assert figures(series(ledger=bench.ledger, submission="c"))[2000] == 70
        assert figures(series(bench.ledger, "c", as_of=7))[2000] == 60
        assert len(log(bench.ledger)) == 8


def test_a_stray_row_is_not_taken_for_the_change_that_it_names(bench, tmp_path):
    (row,) = link([FALSE], "b", bench.store.head())
    bench.store.append([row._replace(change=5)])
    assert "only claims to be of change 5" in bench.ledger.salvage(tmp_path / "new.db")[1]


def test_a_change_that_cannot_be_replayed_is_left_behind(bench, tmp_path):
    bench.ledger.open("c", base="b")
    unknown = events.FactorRevised(subject="nothing", cells={"": {"*": "1"}})
    bench.store.append(link([header(1), unknown], "c", bench.store.head()))
    assert "change 8 of c" in bench.ledger.salvage(tmp_path / "new.db")[1]
    assert figures(series(Ledger(tmp_path / "new.db"), "c"))[2000] == 60


def test_the_command_line_warns(bench, run):
    bench.store.append(link([FALSE], "b", bench.store.head()))
    result = run("--ledger", bench.location, "series", "b", "--format", "csv")
    assert result.stderr.startswith("Warning: Only changes 1 to 6") and ",60," in result.stdout
    assert (
        "Left behind: change 7 of b" in run("--ledger", bench.location, "salvage", "new.db").output
    )
