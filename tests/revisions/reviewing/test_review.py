"""Which recalculations need an explanation, and how they get one."""

import openpyxl
import pytest
from workbench import BASIC, Bench, figures, key_pair, read_csv

import revisions
from ledger import Ledger

# Against a total of about 10,000 kt CO2 eq, 0.5 % is about 50.
OLD = {"1.A.1": 9000, "1.A.2": 900, "2.A.1": 100, "2.A.2": 1}
NEW = {"1.A.1": 9090, "1.A.2": 909, "2.A.1": 103, "2.A.2": 2}


def table(co2, ch4=10, reasons=None):
    rows = [(code, "CO2", size) for code, size in co2.items()] + [("3.A", "CH4", ch4)]
    lines = [f"{code},{gas},kt,{size}" for code, gas, size in rows]
    if reasons is None:
        return "\n".join(["category,gas,unit,2000", *lines])
    lines = [f"{line},{reasons.get(line.split(',')[0], '')}" for line in lines]
    return "\n".join(["category,gas,unit,2000,Why", *lines])


@pytest.fixture
def pair(bench):
    bench.load(table(OLD), gwp="AR4")
    bench.next()
    bench.load(table(NEW))
    return bench


def statuses(bench, **options):
    found = revisions.review(bench.ledger, "a", bench.name, **options)
    return [(row["source"], row["status"]) for row in found]


def fill(path, sheet, heading, typed):
    """Type in a workbook with another program. `typed` is by the text of a row's first cell."""
    book = openpyxl.load_workbook(path)
    rows = list(book[sheet].iter_rows())
    top = next(row for row in rows if heading in [cell.value for cell in row])
    column = [cell.value for cell in top].index(heading)
    for row in rows:
        if str(row[0].value) in typed:
            row[column].value = typed[str(row[0].value)]
    book.save(path)


def test_either_threshold_lists_a_leaf_and_the_largest_comes_first(pair):
    assert statuses(pair) == [(code, "unexplained") for code in ("1.A.1", "2.A.1", "2.A.2")]
    assert revisions.review(pair.ledger, "a", "b").columns == (
        *("source", "gas", "year", "difference", "percent", "impact_percent", "unit"),
        *("status", "explanation"),
    )


@pytest.mark.parametrize(
    ("options", "listed"),
    [
        ({"total_threshold": "1%"}, ["2.A.1", "2.A.2"]),
        ({"category_threshold": "3%"}, ["1.A.1", "2.A.2"]),
        ({"floor": "0.05%"}, ["1.A.1", "2.A.1"]),
        ({"floor": "500 kt CO2 eq"}, ["1.A.1"]),
        ({"source": "2.A"}, ["2.A.1", "2.A.2"]),
    ],
)
def test_thresholds_and_floor(pair, options, listed):
    assert [source for source, _ in statuses(pair, **options)] == listed


def test_the_gwp_set_is_one_row(bench):
    bench.load(table(OLD), gwp="AR4")
    bench.next()
    bench.load(table(OLD), gwp="AR5")
    found = revisions.review(bench.ledger, "a", "b")
    assert figures(found, "difference", "source") == {"GWP set": 10 * (28 - 25)}
    revisions.justify(bench.ledger, "a", "b", source="gwp", reason="Decision 7/CP.27")
    assert statuses(bench) == [("GWP set", "explained")]


def test_the_gwp_set_and_the_other_rows_make_up_the_total(bench):
    bench.load(table(OLD), gwp="AR4")
    bench.next()
    bench.load(table(OLD, ch4=20), gwp="AR5")
    found = figures(revisions.review(bench.ledger, "a", "b"), "difference", "source")
    assert found == {"3.A": (20 - 10) * 28, "GWP set": 10 * (28 - 25)}
    assert sum(found.values()) == 20 * 28 - 10 * 25


TWO = """
gwp = "AR6"
[source.s]
gas = "CH4"
category = "1.A"
method = "use * 2"
[source.t]
gas = "CH4"
category = "1.B"
method = "use"
[activity.use]
unit = "t"
values = { 2000 = 100 }
"""


def test_a_kind_of_a_gas_with_its_own_gwp_is_a_recalculation(bench):
    bench.apply(TWO)
    bench.next()
    bench.apply('[source.t]\ngas = "CH4 fossil"')
    found = revisions.review(bench.ledger, "a", "b", unit="t CO2 eq")
    assert figures(found, "difference", "gas") == {"CH4 fossil": 2980, "CH4": -2790}


@pytest.mark.parametrize("edit", ["memo = true", 'part_of = "s"'])
@pytest.mark.parametrize(("previous", "latest", "size"), [("a", "b", -100), ("b", "a", 100)])
def test_a_source_that_leaves_the_totals_or_enters_them(bench, edit, previous, latest, size):
    bench.apply(TWO)
    bench.next()
    bench.apply(f"[source.t]\n{edit}", reason="Counted twice")
    (row,) = revisions.review(bench.ledger, previous, latest)
    assert (row["source"], row["difference"], row["status"]) == ("t", size, "explained")
    assert "Counted twice" in row["explanation"]
    notes = " ".join(revisions.diff(bench.ledger, previous, latest).notes)
    assert "totals of a, and are kept out of those of b: t CH4 100 t in 2000" in notes
    assert "total stays" not in notes


def test_a_reason_of_its_own_explains_and_that_of_a_file_does_not(pair):
    pair.set("2.A.1", 104, "Clinker was misread", year=2000)
    assert dict(statuses(pair)) == {
        "1.A.1": "unexplained",
        "2.A.1": "explained",
        "2.A.2": "unexplained",
    }


def test_reasons_from_a_column(bench):
    bench.load(table(OLD), gwp="AR4")
    bench.next()
    bench.load(table(NEW, reasons={"1.A.1": "New energy balance"}), reason_column="Why")
    found = revisions.review(bench.ledger, "a", "b")
    assert figures(found, "explanation", "source") == {
        "1.A.1": "New energy balance.",
        "2.A.1": "",
        "2.A.2": "",
    }


def test_an_explanation_lapses_if_its_figures_move(pair):
    revisions.justify(pair.ledger, "a", "b", source="2.A", reason="New survey")
    pair.load(table(NEW | {"2.A.2": 3}))
    assert statuses(pair)[1:] == [("2.A.1", "explained"), ("2.A.2", "unexplained")]
    assert any("2.A.2 CO2" in note for note in revisions.review(pair.ledger, "a", "b").notes)


@pytest.mark.parametrize(
    ("lang", "sheet", "heading"), [("en", "Review", "explanation"), ("ja", "点検", "説明")]
)
def test_a_row_that_has_moved_is_refused_by_name(pair, lang, sheet, heading):
    path = pair.folder / "review.xlsx"
    revisions.write(revisions.review(pair.ledger, "a", "b", lang=lang), path)
    fill(path, sheet, heading, {"1.A.1": "エネルギー統計の改訂", "2.A.2": "New survey"})
    pair.load(table(NEW | {"2.A.2": 3}))
    message = pair.refused(revisions.justify_from, pair.ledger, path)
    assert "2.A.2 CO2" in message and "have moved" in message and "1.A.1" not in message
    revisions.justify_from(pair.ledger, path, skip_moved=True)
    assert [status for _, status in statuses(pair)] == ["explained", "unexplained", "unexplained"]
    assert revisions.justify_from(pair.ledger, path, skip_moved=True).change is None


def test_a_workbook_of_another_ledger_is_refused(pair, tmp_path):
    path = pair.folder / "review.xlsx"
    revisions.write(revisions.review(pair.ledger, "a", "b"), path)
    fill(path, "Review", "explanation", {"1.A.1": "New energy balance"})
    other = Bench(tmp_path)
    assert "not from a review of this ledger" in other.refused(
        revisions.justify_from, other.ledger, path
    )


@pytest.fixture
def team(tmp_path):
    bench = Bench(tmp_path, tmp_path / "team.db")
    bench.apply(BASIC + '[source.glue]\ngas = "NMVOC"\nmethod = "use * 0.5"')
    return bench, Ledger(bench.location, author="checker")


def standings(ledger):
    return figures(revisions.approvals(ledger, "a"), "status", "source")


def test_nobody_approves_a_draft_that_they_changed(team):
    bench, _ = team
    again = Ledger(bench.location, author="Compiler ")
    assert "made some of its changes (2)" in bench.refused(again.approve, "a")


def test_a_later_change_voids_the_approval_for_what_it_moves(team):
    bench, checker = team
    bench.ledger.require_approval()
    assert "requires approval" in bench.refused(bench.ledger.seal, "a")
    checker.approve("a")
    bench.set("rate", 400)
    assert standings(checker) == {"glue": "approved", "paint": "void"}
    assert "paint moved after" in bench.refused(bench.ledger.seal, "a")
    checker.approve("a", source="paint")
    assert len(bench.ledger.seal("a")) == 64


def test_an_approval_reaches_only_the_change_and_sources_that_it_names(team):
    bench, checker = team
    bench.set("rate", 400)
    checker.approve("a", source="paint", up_to=2)
    assert standings(checker) == {"glue": "not-approved", "paint": "void"}


def test_a_signed_approval_is_verified(team):
    bench, checker = team
    private, public = key_pair(bench.folder, "checker")
    checker.approve("a", sign=private)
    (row,) = (e for e in revisions.verify(checker, keys=[public]) if e["check"] == "approval")
    assert row["result"] == "ok" and "a key you supplied" in row["message"]


def test_a_stale_change_file_warns_of_the_correction_that_it_undoes(team):
    bench, colleague = team
    colleague.set("use", 150, "a", year=2000, reason="Typing error")
    assert bench.set("use", 210, year=2001).warnings == ()
    assert bench.apply(BASIC).warnings == (
        "This overwrites change 3 by checker (Typing error): use 2000.",
    )


def test_the_whole_cycle(location, run, tmp_path):
    def emledger(line, *more, by="compiler", status=0):
        return run("--ledger", location, "--author", by, *line.split(), *more, status=status)

    for name, co2 in (("old.csv", OLD), ("new.csv", NEW)):
        (tmp_path / name).write_text(table(co2))
    emledger("init")
    emledger("open 2023")
    emledger("import old.csv --submission 2023 --gwp AR5 --reason Submitted")
    emledger("seal 2023")
    emledger("require-approval")
    emledger("open 2024 --from 2023")
    emledger("import new.csv --submission 2024 --reason Submitted --confidential 2.A.1")
    emledger("review 2023 2024 -o review.xlsx", status=1)
    typed = {"1.A.1": "New energy balance", "2.A.1": "Clinker was measured again"}
    fill("review.xlsx", "Review", "explanation", typed)
    fill("review.xlsx", "Review", "kind", {"1.A.1": "new data"})
    fill("review.xlsx", "Review", "question", {"2.A.2": "Why did lime double?"})
    emledger("justify review.xlsx")
    emledger("ask review.xlsx", by="reviewer")
    assert "Why did lime double?" in emledger("review 2023 2024", status=1).output
    emledger("justify 2023 2024 --source 2.A.2 --reason", "A second kiln was found")
    emledger("review 2023 2024 -o second.xlsx")
    fill("second.xlsx", "Questions", "answer", {"1": "A second kiln."})
    fill("second.xlsx", "Approval", "approved_by", {"(all sources)": "checker"})
    emledger("answer second.xlsx")
    emledger("seal 2024", status=1)
    emledger("approve second.xlsx")
    digest = emledger("seal 2024").output.split()[-1]
    sealed = emledger("series 2024 --format csv").stdout
    emledger("ask 2024", "Is the kiln new?", "--source", "2.A.2", by="reviewer")
    emledger("report 2023 2024 --public -o dossier.html")
    page = (tmp_path / "dossier.html").read_text("utf-8")
    assert "New energy balance" in page and "Is the kiln new?" in page and digest in page
    shown = read_csv(emledger("series 2024 --public --format csv").stdout)
    assert {row["source"]: row["value"] for row in shown if row["source"].startswith("2")} == {
        "2.A.1": "C",
        "2.A.2": "C",
        "2.A (confidential)": "105",
    }
    assert emledger("series 2024 --format csv").stdout == sealed
    emledger("verify --expect", digest)
    authors = {row["author"] for row in read_csv(emledger("log --format csv").stdout)}
    assert authors == {"compiler", "reviewer"}
