"""One contract for SQLite and PostgreSQL."""

import multiprocessing
import sqlite3
from contextlib import closing

import pytest
from workbench import BASIC, ROOT, Bench, figures

from ledger import ImportOptions, Ledger, Refusal
from ledger.book import history_of
from revisions import changelog, log, series, submissions, verify

PROCESSES = multiprocessing.get_context("fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture
def bench(tmp_path, location):
    bench = Bench(tmp_path, location)
    bench.apply(BASIC)
    return bench


def sound(ledger):
    return set(verify(ledger).column("result")) == {"ok"}


def together(*jobs):
    """Run the jobs in processes that start at one moment, and give their results."""
    start, results = PROCESSES.Barrier(len(jobs)), PROCESSES.Queue()

    def work(index, job):
        start.wait()
        try:
            results.put((index, job()))
        except Exception as error:
            results.put((index, error))

    workers = [PROCESSES.Process(target=work, args=pair) for pair in enumerate(jobs)]
    for worker in workers:
        worker.start()
    found = dict(results.get(timeout=120) for _ in workers)
    for worker in workers:
        worker.join()
    return [found[index] for index in range(len(jobs))]


def test_the_whole_job(location):
    ledger = Ledger.create(location, example="japan-nmvoc")
    assert str(figures(series(ledger, "2015"))[2000]) == "83477.72"
    assert len(changelog(Ledger(location))) == 9
    assert ledger.rebuild() == 0
    assert sound(ledger)


def test_a_ledger_is_never_overwritten_or_made_by_accident(location):
    with pytest.raises(Refusal, match="emledger init"):
        Ledger(location)
    with pytest.raises(Refusal, match="none of that name"):
        Ledger.create(location, example="unknown")
    Ledger.create(location).open("a")
    with pytest.raises(Refusal, match="never overwritten"):
        Ledger.create(location)
    assert submissions(Ledger(location)).column("submission") == ["a"]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE events SET subject = 'x'",
        "DELETE FROM events",
        "UPDATE files SET sha256 = 'x'",
        "DELETE FROM files",
        "swap",
    ],
)
def test_the_log_is_append_only(bench, statement):
    backend = history_of(bench.ledger).store.backend
    with backend.connected() as connection:
        if statement == "swap":
            sqlite = backend.dialect == "sqlite"
            statement = (
                "INSERT OR REPLACE INTO events SELECT * FROM events"
                if sqlite
                else "TRUNCATE events"
            )
        with pytest.raises(backend.error, match="append-only"):
            connection.execute(statement)


def test_a_sealed_submission_refuses_changes(bench):
    bench.ledger.seal("a")
    assert "emledger open NEW --from a" in bench.refused(bench.set, "rate", 1)
    assert "is sealed" in bench.refused(bench.ledger.seal, "a")


def test_entering_an_older_submission_late_changes_no_other(bench):
    digest, before = bench.ledger.seal("a"), bench.series()
    bench.ledger.open("old", date="1999-01-01")
    bench.ledger.apply(
        bench.write("old.toml", 'reason = "Late"' + BASIC.replace("500", "1")), "old"
    )
    bench.ledger.seal("old")
    assert bench.series() == before
    assert figures(submissions(bench.ledger), "digest", "submission")["a"] == digest
    assert submissions(bench.ledger).column("submission") == ["old", "a"]


def test_a_plan_against_a_moved_state_is_refused(bench):
    bench.set("rate", 1, after=2)
    assert "moved since change 2, by change 3" in bench.refused(bench.set, "rate", 2, after=2)


def test_users_text_is_stored_as_it_is(bench):
    reason = "'); DROP TABLE events; -- %s :x \0 \x1b[2J 😀"
    bench.set("rate", 1, reason=reason)
    assert log(bench.ledger).column("reason")[-1] == reason


def test_eight_writers_from_an_empty_ledger(location, tmp_path):
    made = together(*[lambda: Ledger.create(location).name] * 8)
    assert sum(isinstance(each, str) for each in made) == 1
    assert all("never overwritten" in str(each) for each in made if not isinstance(each, str))
    (file := tmp_path / "change.toml").write_text('reason = "Start"' + BASIC)

    def writer(number):
        ledger = Ledger(location, author=f"writer {number}")
        ledger.open(f"own {number}")
        try:
            ledger.open("shared")
        except Refusal as refusal:
            assert "exists already" in str(refusal)
        ledger.apply(file, "shared")
        changes = []
        for step in range(5):
            changes.append(
                ledger.set("use", 1, "shared", year=1900 + 10 * number + step, reason="Add").change
            )
            seen = log(ledger).column("change")
            assert seen == list(range(1, len(seen) + 1)) and changes[-1] in seen
        return changes

    changes = together(*[lambda number=number: writer(number) for number in range(8)])
    assert all(isinstance(each, list) for each in changes), changes
    ledger = Ledger(location)
    assert len({number for own in changes for number in own}) == 40
    assert len(log(ledger)) == 8 + 1 + 1 + 40
    assert len(series(ledger, "shared")) == 2 + 40
    assert sound(ledger)


def test_a_seal_racing_with_writes_loses_neither(bench):
    writes = [lambda year=year: bench.set("use", 2, year=year).change for year in range(2010, 2016)]
    *written, digest = together(*writes, lambda: bench.ledger.seal("a"))
    assert all(isinstance(each, int) or "is sealed" in str(each) for each in written)
    kept = {2010 + index for index, each in enumerate(written) if isinstance(each, int)}
    assert set(figures(bench.series(as_sealed=True))) == {2000, 2001} | kept
    assert set(verify(bench.ledger, expect=digest).column("result")) == {"ok"}


def test_an_archive_restores_with_the_same_digests(nmvoc, location, tmp_path):
    nmvoc.export(first := tmp_path / "first.jsonl")
    Ledger.restore(first, location).export(second := tmp_path / "second.jsonl")
    assert first.read_bytes() == second.read_bytes()
    assert submissions(Ledger(location)) == submissions(nmvoc)


def test_a_read_only_file_is_read_and_left_alone(nmvoc_file, tmp_path, monkeypatch):
    (copy := tmp_path / "copy.db").write_bytes(content := nmvoc_file.read_bytes())
    # Root may write anything, so the file is made read-only where SQLite opens it.
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3,
        "connect",
        lambda path, *a, **k: connect(path.replace("mode=rw", "mode=ro"), *a, **k),
    )
    ledger = Ledger(copy)
    assert sound(ledger) and len(changelog(ledger)) == 9
    with pytest.raises(Refusal, match="Nothing was recorded"):
        ledger.open("new")
    assert (copy.read_bytes(), list(tmp_path.iterdir())) == (content, [copy])


@pytest.mark.parametrize("content", [b"", b"category,2000\n" * 99, None])
def test_a_file_that_is_no_ledger(tmp_path, content):
    path = tmp_path / "other.db"
    if content is None:
        with closing(sqlite3.connect(path)) as connection:
            connection.execute("CREATE TABLE events (x)")
    else:
        path.write_bytes(content)
    before = path.read_bytes()
    with pytest.raises(Refusal, match="not an emledger ledger"):
        Ledger(path)
    assert path.read_bytes() == before


def test_the_documented_roles(postgres, tmp_path):
    import psycopg

    owner = postgres.database()
    Ledger.create(owner, example="japan-nmvoc")
    page = (ROOT / "docs" / "teams.md").read_text(encoding="utf-8")
    postgres.sql(owner, page.split("```sql")[1].split("```")[0])
    postgres.sql(
        owner,
        "CREATE USER ann IN ROLE emledger_writer",
        "CREATE USER bob IN ROLE emledger_reviewer",
    )
    writer, reviewer = (owner.replace("owner@", f"{name}@") for name in ("ann", "bob"))
    Ledger(writer).open("2024", base="2023")
    Ledger(writer).import_table(
        Bench(tmp_path).write("t.csv", "year,value\n2021,7\n"),
        "2024",
        reason="New",
        options=ImportOptions(into="area"),
    )
    Ledger(writer).seal("2024")
    for statement in (
        "UPDATE events SET subject = ''",
        "DELETE FROM files",
        "TRUNCATE events",
        "DROP TRIGGER append_only ON events",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            postgres.sql(writer, statement)
    assert sound(Ledger(reviewer)) and Ledger(reviewer).export(tmp_path / "all.jsonl")
    with pytest.raises(Refusal, match="permission denied"):
        Ledger(reviewer).open("2025")
    postgres.sql(owner, "DROP TABLE caches")
    Ledger(owner).rebuild()
    assert sound(Ledger(reviewer))


@pytest.mark.parametrize(
    "template",
    [
        "postgresql://nobody:s3cret@/none?host={}",
        "postgresql://nobody:s3@cret@/none?host={}",
        "postgresql://nobody:s3/cret@/none?host={}",
        "postgresql://nobody:s3%cret@/none?host={}",
        "postgresql://nobody@/none?host={}&password=s3cret",
        "postgresql://nobody:s3cret@:port/none?host={}",
        "postgresql:/nobody:s3cret@/none",
        "postgresql//nobody:s3cret@/none",
        "postgresql://me@corp:s3cret@/none?host={}",
        "postgresql://nobody@/none?host={}&password=s3&cret",
        "postgresql://nobody@/none?host={}&pass%77ord=s3cret",
        "dbname=none user=nobody password=s3cret",
        "mysql://nobody:s3cret@/none",
    ],
)
def test_a_password_is_never_printed(postgres, template):
    with pytest.raises(Refusal) as caught:
        Ledger(template.format(postgres.folder))
    assert "s3" not in str(caught.value).replace(str(postgres.folder), "")
    assert "cret" not in str(caught.value)


def test_a_password_is_never_stored(postgres, tmp_path):
    ledger = Ledger.create(
        postgres.database().replace("owner@", "owner:s3cret@"), example="drum-voc"
    )
    ledger.export(archive := tmp_path / "all.jsonl")
    assert "s3cret" not in ledger.name + archive.read_text(encoding="utf-8")
