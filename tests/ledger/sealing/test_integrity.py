"""Whoever holds the file can damage it. `verify` must say so, and say where."""

import base64
import hashlib
import json
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import pytest
from workbench import BASIC, FIXTURES, Bench, figures, key_pair, near

from ledger import DamageWarning, Ledger, Refusal, events
from ledger.book import history_of
from ledger.history import cache_digest
from ledger.sealing import seals, verification
from ledger.storage.chain import link
from methods import series as computed
from revisions import approvals, blame, diff, log, review, series, submissions, to_text, verify


@pytest.fixture
def bench(tmp_path, every_cache):
    bench = Bench(tmp_path, tmp_path / "ledger.db")
    bench.apply(BASIC)
    bench.next()
    bench.set("rate", 600)
    bench.digest = bench.ledger.seal("b")
    return bench


def tamper(path, *statements):
    with closing(sqlite3.connect(path)) as connection, connection:
        for (name,) in connection.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        for statement in statements:
            assert connection.execute(
                *statement if isinstance(statement, tuple) else (statement,)
            ).rowcount


def failures(path, **options):
    try:
        return [
            row["place"] for row in verify(Ledger(path), **options) if row["result"] == "failed"
        ]
    except Refusal as refusal:
        return [str(refusal)]


@pytest.mark.parametrize(
    ("statements", "place"),
    [
        (["DELETE FROM events WHERE position = 5"], "event 5"),
        (
            [
                "DELETE FROM events WHERE position = 5",
                "UPDATE events SET position = position - 1 WHERE position > 5",
            ],
            "event 5",
        ),
        (
            [
                "UPDATE events SET position = -position WHERE position IN (5, 6)",
                "UPDATE events SET position = 11 + position WHERE position < 0",
            ],
            "event 5",
        ),
        (
            [
                "INSERT INTO events SELECT (SELECT max(position) + 1 FROM "
                "events), change, submission, type, version, "
                "subject, body, previous, hash FROM events WHERE position = 15"
            ],
            "event 22",
        ),
        (
            [
                "UPDATE events SET body = CAST(replace(body, 'compiler', "
                "'somebody') AS BLOB) WHERE position = 3"
            ],
            "event 3",
        ),
        (["DELETE FROM files"], "change.toml"),
        (["INSERT INTO files VALUES ('abc', x'00')"], "abc"),
    ],
)
def test_removal_insertion_and_reordering(bench, statements, place):
    tamper(bench.location, *statements)
    assert failures(bench.location)[0] == place


@pytest.mark.parametrize("kind", ["state", "totals 3", "changes"])
def test_a_forged_cache_is_never_read_and_is_found_and_rebuilt(bench, kind):
    for name, value in (("c", 1), ("d", 2), ("e", 3)):
        bench.ledger.open(name, base=bench.name)
        bench.name = name
        bench.load(f"source,gas,unit,2000,2001\nstove,NMVOC,t,{value},1\n")
        bench.ledger.seal(name)
    right = bench.diff("d", detail=True)
    forge(bench, "e", kind, "d")
    assert bench.diff("d", detail=True) == right
    for options in ({}, {"as_sealed": True}):
        assert figures(bench.series(source="stove", **options)) == {2000: 3, 2001: 1}
    assert failures(bench.location) == [f"{kind} of e"]
    assert bench.ledger.rebuild() == 12
    assert not failures(bench.location)
    assert bench.diff("d", detail=True) == right
    assert figures(right, "latest") == {2000: 3}


def forge(bench, name, kind, other):
    """Put another submission's cache in the place of one, with a fitting digest."""
    history = history_of(bench.ledger)
    _, body = history.store.cache(other, kind)
    digest = cache_digest(history.submission(name).digest, kind, body)
    tamper(bench.location, ("REPLACE INTO caches VALUES (?, ?, ?, ?)", (name, kind, digest, body)))


def appended(bench, *rows):
    """Rows of change, submission and event, chained rightly after the last."""
    store = history_of(bench.ledger).store
    with store.writing() as writer:
        for change, submission, event in rows:
            (row,) = link([event], submission, writer.head()._replace(change=change - 1))
            writer.append([row])
    return failures(bench.location, expect=bench.digest)


def header(count):
    return events.ChangeRecorded(author="somebody", time="2030-01-01T00:00:00Z", events=count)


FALSE = events.FactorRevised(subject="rate", cells={"": {"*": "1"}})
SIGNED = events.SealSigned(digest="", key="", signature="")
OPENED = events.SubmissionOpened(date="2030-01-01")


@pytest.mark.parametrize(
    "rows",
    [
        [(7, "b", header(1)), (7, "b", FALSE)],
        [(7, "b", header(2)), (7, "b", SIGNED), (7, "b", FALSE)],
        [(5, "b", header(1)), (7, "none", FALSE)],
        [(7, "none", header(1)), (7, "none", FALSE)],
        [(7, "c", header(2)), (7, "c", OPENED), (5, "b", FALSE)],
        [(7, "c", header(2)), (7, "c", OPENED), (6, "b", events.ResultsKept())],
    ],
)
def test_nothing_can_be_appended_to_a_sealed_submission(bench, rows):
    assert appended(bench, *rows)
    with pytest.warns(DamageWarning, match="Only changes 1 to 6 are read"):
        assert figures(bench.series(as_sealed=True)) == {2000: 60, 2001: 120}


def test_no_write_rests_on_a_forged_cache(bench):
    bench.ledger.open("c", base="b")
    bench.name = "c"
    bench.set("rate", 700)
    bench.next("d")
    forge(bench, "c", "state", "b")
    assert bench.set("rate", 600).change  # The forgery says that it is 600 already.
    forge(bench, "d", "state", "b")
    bench.ledger.seal("d")
    assert figures(bench.series(as_sealed=True))[2000] == 60
    assert failures(bench.location) == ["state of c", "state of d"]


def test_a_damaged_schema(bench):
    content = Path(bench.location).read_bytes()
    Path(bench.location).write_bytes(
        content.replace(b"CREATE TABLE caches", b"CREATE \xffABLE caches")
    )
    assert "damaged" in failures(bench.location)[0]


def test_a_chain_cut_short_is_found_only_with_its_digest(bench):
    assert not failures(bench.location, expect=bench.digest)
    tamper(
        bench.location,
        "DELETE FROM events WHERE submission = 'b'",
        "DELETE FROM caches WHERE submission = 'b'",
    )
    assert not failures(bench.location)
    assert failures(bench.location, expect=bench.digest) == [bench.digest[:12]]


def test_signed_seals(bench, tmp_path):
    (ours, trusted), (theirs, unknown) = (
        key_pair(tmp_path, "ours", b"open"),
        key_pair(tmp_path, "theirs"),
    )
    assert failures(bench.location, keys=[trusted]) == ["submission b", "submission a"]
    bench.ledger.open("c", base="b")
    assert "passphrase" in bench.refused(
        bench.ledger.seal, "c", sign=ours, passphrase=lambda: "shut"
    )
    assert "not an OpenSSH private key" in bench.refused(bench.ledger.seal, "c", sign=trusted)
    bench.ledger.seal("c", sign=ours, passphrase=lambda: "open")
    assert not failures(bench.location, keys=[trusted])
    assert len(failures(bench.location, keys=[unknown])) == 3
    bench.ledger.open("d", base="c")
    bench.ledger.seal("d", sign=theirs)
    assert failures(bench.location, keys=[trusted]) == ["submission d"]


def test_a_later_engine_is_told_from_tampering(bench, monkeypatch):
    honest = computed.computed_series

    def drifting(*arguments):
        return [
            each._replace(cells={y: v + 1 for y, v in each.cells.items()})
            for each in honest(*arguments)
        ]

    monkeypatch.setattr("ledger.inventory.computed_series", drifting)
    assert failures(bench.location) == ["submission a", "submission b"]
    for module in (seals, verification):
        monkeypatch.setattr(module, "ENGINE_VERSION", "later")
    assert [row["result"] for row in verify(bench.ledger) if row["check"] == "seal"] == [
        "engine"
    ] * 2
    assert "--as-sealed" in bench.series().notes[0]
    assert figures(bench.series(as_sealed=True)) == {2000: 60, 2001: 120}
    assert figures(bench.diff(as_sealed=True), "previous") == {2000: 50, 2001: 100}


def test_old_events_are_upgraded_on_reading_and_newer_ones_refused(bench, monkeypatch):
    stored = Path(bench.location).read_bytes()
    with monkeypatch.context() as later:
        later.setattr(events.FactorRevised, "version", 2)
        later.setitem(
            events.UPGRADES,
            ("FactorRevised", 1),
            lambda body: body | {"reason": {"en": "Upgraded"}},
        )
        assert blame(bench.ledger, "b", quantity="rate").column("reason") == ["Upgraded"]
        assert Path(bench.location).read_bytes() == stored
        bench.ledger.open("c", base="b")
        bench.ledger.set("rate", 1, "c", reason="From the future")
    assert "Upgrade emledger" in bench.refused(series, bench.ledger, "c")
    tamper(bench.location, "UPDATE emledger_format SET version = 2")
    assert "its format, 2, comes from a newer emledger" in failures(bench.location)[0]


def test_an_archive_checks_out_with_the_standard_library_alone(nmvoc, tmp_path):
    """This follows docs/integrity.md, and nothing of the product."""
    nmvoc.export(archive := tmp_path / "all.jsonl")
    first, *records, last = map(json.loads, archive.read_bytes().splitlines())
    assert first == {"record": "emledger", "format": 1}
    previous, digests, named = "0" * 64, [], set()
    for position, event in enumerate((each for each in records if each["record"] == "event"), 1):
        body = event["body"].encode() if "body" in event else base64.b64decode(event["body_base64"])
        fields = ("previous", "position", "change", "submission", "type", "version", "subject")
        assert (event["position"], event["previous"]) == (position, previous)
        previous = hashlib.sha256(
            "".join(f"{event[name]}\n" for name in fields).encode() + body
        ).hexdigest()
        assert previous == event["hash"]
        content = json.loads(body if body.startswith(b"{") else zlib.decompress(body))
        digests += [previous] * (event["type"] == "SubmissionSealed")
        named |= {content["sha256"]} if event["type"] == "FileKept" else set()
    files = {
        hashlib.sha256(base64.b64decode(each["content_base64"])).hexdigest()
        for each in records
        if each["record"] == "file"
    }
    assert (files, last) == (
        named,
        {"record": "end", "events": position, "files": len(files), "head": previous},
    )
    assert digests == submissions(nmvoc).column("digest")


def test_any_damaged_line_of_an_archive_is_refused(bench, tmp_path):
    bench.ledger.export(archive := tmp_path / "all.jsonl")
    lines = archive.read_bytes().splitlines(keepends=True)
    for index, line in enumerate(lines):
        flipped = line[:-4] + (b"0" if line[-4:-3] != b"0" else b"1") + line[-3:]
        for damage in (
            [],
            [line[:-9] + b"\n"],
            [flipped],
            [line, line],
            [b"[]\n"],
            [b"[" * 9999 + b"\n"],
        ):
            archive.write_bytes(b"".join([*lines[:index], *damage, *lines[index + 1 :]]))
            with pytest.raises(Refusal):
                Ledger.restore(archive, tmp_path / "restored.db")
    assert not list(tmp_path.glob("*restored*")) + list(tmp_path.glob(".*"))


def test_a_ledger_of_format_1_opens_whole():
    """The fixture holds every type of event of the first release. It is never made again."""
    ledger = Ledger(FIXTURES / "format-1.db")
    assert set(verify(ledger, keys=[FIXTURES / "format-1.pub"]).column("result")) == {"ok"}
    with closing(sqlite3.connect(FIXTURES / "format-1.db")) as connection:
        assert connection.execute("SELECT count(DISTINCT type) FROM events").fetchone() == (24,)
    assert len(set(log(ledger, values=True).column("event"))) == 21  # Three are bookkeeping.
    assert figures(series(ledger, "first", source="paint")) == {2000: 50, 2001: 100}
    assert figures(diff(ledger, "first", "second", source="coatings"), "latest") == {
        2000: 66,
        2001: 132,
    }
    assert figures(series(ledger, "second", source="1.A", unit="kt CO2 eq")) == {
        2000: 84,
        2001: "NE",
    }


def test_figures_that_engine_1_got_wrong_are_no_failure():
    """The first release sealed this fixture, with all its caches. It is never made again."""
    ledger = Ledger(FIXTURES / "engine-1.db")
    results = figures(verify(ledger), "result", "place")
    assert {place: result for place, result in results.items() if result != "ok"} == {
        "submission prefix": "engine",
        "submission doubtful": "engine",
    }
    assert near(figures(series(ledger, "prefix"))[2020], "3960712.8")
    assert near(figures(series(ledger, "prefix", as_sealed=True))[2020], "0.00396", "0.00001")
    assert "its gas is N2O" in " ".join(series(ledger, "other-gas").notes)
    (row,) = diff(ledger, "gases", "revised", detail=True)
    assert near(row["impact_percent"], 100 * 100 / (1100 + 6630 + 677 + 3170))


def test_a_reviewed_ledger_opens_whole():
    """It holds the types of event that the first release lacked, and is never made again."""
    ledger = Ledger(FIXTURES / "reviewed-1.db")
    assert set(verify(ledger, keys=[FIXTURES / "reviewed-1.pub"]).column("result")) == {"ok"}
    (row,) = review(ledger, "a", "b")
    # 100 TJ more oil at 70 t/TJ.
    assert (row["difference"], row["status"]) == (7, "explained")
    assert set(approvals(ledger, "b").column("status")) == {"approved"}
    public = series(ledger.public(), "b", source="works", detail=True)
    assert figures(public, "value", "plant") == {
        "(confidential)": 200,
        "east": 300,
        "north": "C",
        "south": "C",
    }
    assert "東工場" in to_text(series(ledger, "b", source="works", detail=True, lang="ja"))


def test_each_type_of_event_is_in_a_fixture():
    held = set()
    for file in FIXTURES.glob("*.db"):
        with closing(sqlite3.connect(file)) as connection:
            held |= {name for (name,) in connection.execute("SELECT type FROM events")}
    assert held == {name for name, kind in events.EVENT_TYPES.items() if not kind.__subclasses__()}
