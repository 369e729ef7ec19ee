"""Confidential figures count in every total, and no public output gives them away."""

import io
import re
import zipfile
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbench import Bench, figures, shared

import revisions
from ledger import ImportOptions, Refusal

ACID = """
[source.acid]
gas = "N2O"
category = "2.B.2"
method = "{method}"

[activity.made]
unit = "t"
dimensions = ["plant"]
confidential = {mark}
values = {{ {values} }}

[factor.rate]
unit = "kg/t"
value = 7
"""
PLANTS = {"A": 41000, "B": 73519, "D": 12000}
OTHER = """
[source.caprolactam]
gas = "N2O"
category = "2.B.4"
method = "spun * rate"

[activity.spun]
unit = "t"
values = { 2000 = 30000 }
"""


def acid(bench, plants=PLANTS, mark='{ plant = ["B"] }', method="made * rate", more=""):
    values = ", ".join(f"{plant} = {{ 2000 = {size} }}" for plant, size in plants.items())
    bench.apply(ACID.format(method=method, mark=mark, values=values) + more)


def public(bench, *keys, **options):
    return figures(revisions.series(bench.ledger.public(), bench.name, **options), "value", *keys)


def total(ledger, name, gas="N2O"):
    return figures(revisions.totals(ledger, name, where={"gas": gas, "scope": "total"}))


def test_a_plant_is_hidden_with_the_smallest_other_and_counts_in_the_total(bench):
    acid(bench)
    assert public(bench, "plant", detail=True) == {
        "A": 287,
        "B": "C",
        "D": "C",
        "(confidential)": Decimal("598.633"),  # (73,519 + 12,000) t at 7 kg/t
    }
    assert public(bench, "plant", quantity="made") == {"A": 41000, "B": "C", "D": "C"}
    assert public(bench) == {2000: Decimal("885.633")}
    assert figures(bench.series(where={"plant": "B"})) == {2000: Decimal("514.633")}


@pytest.mark.parametrize(
    "view", [{"where": {"plant": "B"}}, {"quantity": "made", "by": "year"}], ids=str
)
def test_a_sum_that_lacks_a_hidden_part_is_not_given_as_a_number(bench, view):
    acid(bench)
    assert public(bench, **view) == {2000: "C"}


def test_a_tiny_plant_is_no_cover(bench):
    acid(bench, PLANTS | {"E": 3})
    assert public(bench, "plant", quantity="made") == {"A": 41000, "B": "C", "D": "C", "E": 3}


def test_a_sum_inside_an_equation_hides_a_second_row_and_keeps_the_source(bench):
    acid(bench, method="sum(made, plant) * rate")
    assert public(bench, "plant", quantity="made") == {"A": 41000, "B": "C", "D": "C"}
    assert public(bench) == {2000: Decimal("885.633")}


def test_a_whole_quantity_of_several_plants_keeps_its_sources_total(bench):
    acid(bench, mark="true")
    assert set(public(bench, "plant", quantity="made").values()) == {"C"}
    assert public(bench) == {2000: Decimal("885.633")}


def test_a_sole_producer_is_pooled_with_the_nearest_category(bench):
    acid(bench, {"B": 73519}, more=OTHER)
    assert public(bench, "source") == {
        "acid": "C",
        "caprolactam": "C",
        "2.B (confidential)": Decimal("724.633"),
    }
    assert total(bench.ledger.public(), "a") == {2000: Decimal("724.633")}


def test_a_total_that_is_one_hidden_figure_is_withheld(bench):
    acid(bench, {"B": 73519})
    assert total(bench.ledger.public(), "a") == {2000: "C"}


def test_two_gases_with_public_factors_would_solve_for_two_plants(bench):
    factors = """
    [source.nox]
    gas = "NOx"
    method = "made * nox_rate"
    [factor.nox_rate]
    unit = "kg/t"
    dimensions = ["plant"]
    values = { A = 1, B = 2, D = 5 }
    """
    acid(bench, more=factors.replace("    ", ""))
    assert set(public(bench, "plant", quantity="made").values()) == {"C"}
    assert total(bench.ledger.public(), "a", "NOx") == {2000: Decimal("248.038")}


def test_a_new_factor_for_the_plant_would_give_it_away_by_the_difference(bench):
    acid(bench)
    bench.next()
    bench.apply("""
        [factor.rate]
        replace = true
        dimensions = ["plant"]
        values = { A = 7, B = 5, D = 7 }
    """)
    assert public(bench, "plant", quantity="rate")["B"] == "C"
    assert public(bench) == {2000: Decimal("738.595")}


BY_PLANT = (
    '[factor.rate]\nreplace = true\ndimensions = ["plant"]\nvalues = {{ A = 7, B = 5, D = {} }}'
)


def test_a_partners_new_factor_would_give_the_plants_emissions_away(bench):
    acid(bench)
    bench.apply(BY_PLANT.format(7))
    bench.next()
    bench.apply(BY_PLANT.format(8), reason="D was measured")
    assert public(bench, "plant", quantity="rate")["D"] == "C"
    changes = revisions.diff(bench.ledger.public(), "a", "b", changes=True)
    assert figures(changes, "effect", "reason") == {"D was measured": 12}


def test_a_new_plants_emissions_are_not_the_change_of_the_pool(bench):
    acid(bench, {"A": 41000, "D": 12000}, mark="false")
    bench.apply(BY_PLANT.format(7))
    bench.next()
    bench.apply('[activity.made]\nconfidential = { plant = "B" }\nvalues.B = { 2000 = 73519 }')
    totals = revisions.totals(bench.ledger.public(), "b")
    assert set(map(str, totals.column("value"))) == {"C"}
    assert any("would give a confidential figure away: acid" in note for note in totals.notes)


def test_a_revised_factor_is_hidden_and_the_totals_stay(bench):
    acid(bench, {"B": 73519}, more=OTHER.replace("spun * rate", "spun * 0.007"))
    bench.next()
    bench.set("rate", 6)
    ledger = bench.ledger.public()
    assert total(ledger, "b") == {2000: Decimal("651.114")}
    revisions.report(ledger, "a", "b", page := bench.folder / "report.html")
    assert "Sources recalculated: 1 of" in (text := page.read_text("utf-8")) and "to C" not in text


def test_a_pool_has_only_the_reasons_of_its_own_figures(bench):
    bench.load(NESTED + "3.A,CH4,kt,50\n3.B,CH4,kt,20\n", confidential=["2.A.3", "3.A"])
    bench.next()
    bench.set("2.A.2", 81, "Lime", year=2000)
    bench.set("3.B", 21, "Manure", year=2000)
    changes = revisions.diff(bench.ledger.public(), "a", "b", changes=True)
    assert figures(changes, "reason", "gas") == {"CO2": "Lime", "CH4": "Manure"}


def test_keys_and_fill_rules_stay_as_they_are(bench):
    bench.load(
        "category,gas,unit,2000,2001\n2.C.1,BC,t,NR,73\n2.C.2,BC,t,NR,20\n", confidential=["2C1"]
    )
    assert total(bench.ledger.public(), "a", "BC") == {2000: "NR", 2001: 93}
    acid(bench)
    bench.apply("""
        [activity.made]
        fill = "trend"
        values = { A = { 1999 = 40000 }, B = { 1999 = 70000 }, D = { 1999 = 11000 } }
    """)
    filled = revisions.series(bench.ledger.public(), "a", quantity="made", year=2001)
    assert [(str(row["value"]), row["filled"]) for row in filled] == [
        *[("42000", "trend"), ("C", "trend"), ("C", "trend")]
    ]


def test_a_public_review_does_not_pass_while_a_hidden_figure_is_unexplained(bench):
    bench.load(NESTED, confidential=["2.A.3"])
    bench.next()
    bench.load(NESTED.replace("73.519", "63.519").replace(",80", ",90"))
    assert revisions.review(bench.ledger.public(), "a", "b").column("status") == ["unexplained"]


def test_a_plant_that_is_the_only_change_is_not_told_by_the_totals(bench):
    bench.load("category,gas,unit,2000\n2.A.1,CO2,kt,500\n2.A.2,CO2,kt,80\n")
    bench.next()
    table = "category,gas,unit,2000\n2.A.1,CO2,kt,500\n2.A.2,CO2,kt,80\n2.A.3,CO2,kt,73.519\n"
    bench.load(table, confidential=["2.A.3"])
    ledger = bench.ledger.public()
    assert total(ledger, "a", "CO2") == {2000: 580}
    assert total(ledger, "b", "CO2") == {2000: "C"}


NESTED = """category,gas,unit,2000
2,CO2,kt,753.519
2.A,CO2,kt,653.519
2.A.1,CO2,kt,500
2.A.2,CO2,kt,80
2.A.3,CO2,kt,73.519
2.B,CO2,kt,100
2.B.1,CO2,kt,100
"""


def test_an_imported_parent_stays_if_it_holds_all_that_is_hidden(bench):
    bench.load(NESTED, confidential=["2A3"])
    shown = public(bench, "source")
    assert (shown["2.A"], shown["2.A.2"], shown["2.A.3"]) == (Decimal("653.519"), "C", "C")


def test_a_parent_that_is_its_hidden_part_is_hidden_too(bench):
    bench.load(NESTED, confidential=["2.B.1"])
    shown = public(bench, "source")
    assert [source for source, value in shown.items() if value == "C"] == [
        *("2.A", "2.A.3", "2.B", "2.B.1")
    ]
    assert total(bench.ledger.public(), "a", "CO2") == {2000: Decimal("753.519")}


def test_a_mark_reaches_back_and_may_be_withdrawn_in_its_own_draft(bench):
    acid(bench, mark="false")
    bench.next()
    bench.apply('[activity.made]\nconfidential = { plant = "b" }')
    earlier = revisions.series(bench.ledger.public(), "a", quantity="made")
    assert figures(earlier, "value", "plant")["B"] == "C"
    bench.apply("[activity.made]\nconfidential = false")
    assert public(bench, "plant", quantity="made") == PLANTS


def test_a_derived_quantity_hides_what_it_rests_on(bench):
    derived = '[activity.pure]\nunit = "t"\nformula = "made / 2"\nconfidential = { plant = "B" }'
    acid(bench, mark="false", method="pure * rate", more=derived)
    assert public(bench, "plant", quantity="made")["B"] == "C"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[activity.made]\nconfidential = { plant = "Bb" }', "it has no plant 'Bb'"),
        ('[activity.made]\nconfidential = { site = "B" }', "it has no dimension 'site'"),
        ('[activity.made]\nconfidential = "yes"', "does not say what is confidential"),
        ("[source.acids]\nconfidential = true", "there is no source 'acids'"),
    ],
)
def test_a_mark_that_would_hide_nothing_is_refused(bench, text, cause):
    acid(bench, mark="false")
    assert cause in bench.refused(bench.apply, text)


def test_numbers_typed_in_reasons_are_hidden_however_they_are_written(bench):
    acid(bench)
    bench.apply('gwp = "AR5"')
    bench.next()
    reason = (
        "In 2000, 73.5 kt (７３，５１９ t, 7万3519 t, 136.4 kt CO2 eq) became 81,"
        "447 t; see Table 3.2 and 41,000"
    )
    bench.set("made", 81447, reason, year=2000, where={"plant": "B"})
    assert revisions.log(bench.ledger.public()).column("reason")[-1] == (
        "In 2000, C kt (C t, C t, C kt CO2 eq) became C t; see Table 3.2 and 41,000"
    )


def test_a_pool_is_unexplained_while_a_figure_in_it_is(bench):
    bench.load(NESTED, confidential=["2.A.3"])
    bench.next()
    bench.load(NESTED.replace("73.519", "93.519").replace("53.519", "73.519"))
    assert revisions.review(bench.ledger.public(), "a", "b").column("status") == ["unexplained"]
    revisions.justify(bench.ledger, "a", "b", source="2.A.3", reason="The kiln was relined")
    (row,) = revisions.review(bench.ledger.public(), "a", "b")
    assert (row["source"], row["status"]) == ("2.A (confidential)", "explained")
    assert "kiln" not in row["explanation"]


@pytest.mark.parametrize(
    "command",
    [
        "export all.jsonl",
        "files",
        "files change.toml -o copy.toml",
        "series a --as-of 2",
        "series a --as-sealed",
        "series b --factors-from a",
        "set rate 8 --submission b --reason Why",
    ],
)
def test_what_cannot_be_public_is_refused(tmp_path, run, command):
    bench = Bench(tmp_path, tmp_path / "emledger.db")
    acid(bench)
    bench.next()
    assert "--public" in run(*command.split(), "--public", status=1).output
    assert not list(tmp_path.glob("all.*")) + list(tmp_path.glob("copy.*"))


def everything(ledger, folder, source):
    """The text of every answer in every format, with what is inside the packed ones."""
    tables = [
        *(revisions.series(ledger, name, detail=True) for name in "ab"),
        revisions.series(ledger, "b", unit="kt CO2 eq", by="gas"),
        *(
            revisions.diff(ledger, "a", "b", **{option: True})
            for option in ("causes", "detail", "inputs", "changes", "all")
        ),
        revisions.diff(ledger, "a", "b", top=5),
        revisions.totals(ledger, "a", "b"),
        revisions.review(ledger, "a", "b"),
        revisions.changelog(ledger, submission="b"),
        revisions.history(ledger, detail=True),
        revisions.explain(ledger, "b", source, 2000),
        revisions.blame(ledger, "b"),
        revisions.log(ledger, values=True),
        revisions.check(ledger, "b", jump="1%"),
    ]
    texts = [revisions.to_text(t, format) for t in tables for format in ("table", "json")]
    revisions.write(tables[10], folder / "review.xlsx")
    for name in ("dossier.html", "dossier.xlsx", "dossier.docx"):
        revisions.report(ledger, "a", "b", folder / name)
    packed = [path.read_bytes() for path in folder.glob("*.*x")]
    while packed:
        with zipfile.ZipFile(io.BytesIO(packed.pop())) as parts:
            for name in (each for each in parts.namelist() if not re.search("style|theme", each)):
                inside = parts.read(name)
                packed += [inside] * name.endswith(".xlsx")
                texts += [inside.decode()] if name.endswith(".xml") else []
    return "\n".join([*texts, (folder / "dossier.html").read_text("utf-8")])


def numbers_in(text):
    text = re.sub(r"\b[0-9a-f]{8,}\b(?<![0-9]{8})|\b[0-9a-f]{64}\b|:\d\d\.\d{6}Z", "", text)
    found = re.findall(r"\d[\d,]*(?:\.\d+)?", text)
    parts = {*found, *(part for each in found for part in each.split(","))}
    return {re.sub(r"\D", "", each).strip("0") for each in parts}


def digits(number):
    """All of them, and the first five as they round."""
    whole = Decimal(number).normalize()
    return {re.sub(r"\D", "", f"{each:f}").strip("0") for each in (whole, Decimal(f"{whole:.5g}"))}


@settings(max_examples=12)
@given(
    form=st.sampled_from(["made * rate", "sum(made, plant) * rate", "imported"]),
    others=st.lists(st.integers(20, 99).map(lambda n: n * 1000), min_size=1, max_size=3),
    secrets=st.permutations([73519, 68273, 81447, 59861]),
    rate=st.sampled_from([7, 9]),
    is_marked_late=st.booleans(),
)
def test_a_planted_figure_is_in_no_public_output(
    tmp_path_factory, form, others, secrets, rate, is_marked_late
):
    folder = tmp_path_factory.mktemp("public")
    bench, rows = Bench(folder), dict(zip("ADE", others, strict=False))
    for name, own, factor in (("a", secrets[:2], 7), ("b", secrets[2:], rate)):
        is_marked = name == "b" or not is_marked_late
        plants = {plant: (size, size + 1000) for plant, size in rows.items()} | {"B": own}
        if form == "imported":
            plants["Total"] = tuple(map(sum, zip(*plants.values(), strict=True)))
            lines = [f"2.B.2,N2O,t,{plant},{a},{b}" for plant, (a, b) in plants.items()]
            table = "\n".join(["category,gas,unit,plant,2000,2001", *lines])
            marks = ["plant=B"] * is_marked
            bench.load(table, totals={"plant": "Total"}, gwp="AR5", confidential=marks)
        else:
            values = ", ".join(
                f"{p} = {{ 2000 = {a}, 2001 = {b} }}" for p, (a, b) in plants.items()
            )
            mark = '{ plant = "B" }' if is_marked else "false"
            text = ACID.format(method=form, mark=mark, values=values)
            text = 'gwp = "AR5"\n' + text.replace("value = 7", f"value = {factor}")
            bench.apply(text, reason=f"B made {own[0]:,} t")
        if name == "a":
            bench.next()
    ledger, source = bench.ledger.public(), "2.B.2" if form == "imported" else "acid"
    planted = {d for each in secrets for by in (1, 7, rate, 265 * rate) for d in digits(each * by)}
    assert planted & numbers_in(everything(bench.ledger, folder, source))
    assert not planted & numbers_in(everything(ledger, folder, source))
    scale = 1 if form == "imported" else Decimal(rate) / 1000
    assert total(ledger, "b")[2000] == (sum(others) + secrets[2]) * scale
    # What a reader would try first: the total, less every plant that is shown.
    inputs = {} if form == "imported" else {"quantity": "made"}
    shown = revisions.series(ledger, "b", detail=True, year=2000, **inputs)
    assert sum(str(row["value"]) == "C" for row in shown) >= 2


def test_a_real_submission_keeps_its_totals(bench):
    options = ImportOptions(sectoral=True, confidential=["2.A.1", "2.B.2", "2.F.1"])
    file = shared("real/crf/GBR_2023_2020_13042023_170901.xlsx")
    bench.ledger.import_table(file, "a", reason="As submitted", options=options)
    ledger = bench.ledger.public()
    where = {"gas": "GHG", "scope": "without-lulucf"}
    assert round(figures(revisions.totals(ledger, "a", where=where))[2020], 3) == Decimal(
        "408965.077"
    )
    cement = revisions.explain(ledger, "a", "2.A.1", 2020)
    assert {str(value) for value in cement.column("value")} >= {"C"}
    assert not any(isinstance(value, Decimal) for value in cement.column("value"))


def test_a_source_without_inputs_cannot_be_hidden(bench):
    bench.apply("""
        [source.flare]
        gas = "CO2"
        unit = "1"
        method = "73519"
        confidential = true
        [activity.other]
        unit = "t"
        values = { 2000 = 1 }
    """)
    with pytest.raises(Refusal, match="no input that could be hidden"):
        bench.ledger.public()


def test_a_total_label_that_a_later_submission_drops_is_no_partner(bench):
    def table(**sizes):
        rows = [f"1.A.1,{fuel},CO2,kt,{size}" for fuel, size in sizes.items()]
        return "\n".join(["code,fuel,gas,unit,2020", *rows])

    marks = {"totals": {"fuel": "Total"}, "confidential": ("fuel=Coal",)}
    bench.load(table(Total=827, Coal=777, Oil=30, Gas=20), **marks)
    bench.next()
    bench.load(table(Coal=790, Oil=410, Gas=60), adds_up=("fuel",))
    public = bench.ledger.public()
    assert set(revisions.totals(public, "a").column("value")) == {827}
    shown = figures(revisions.series(public, "a", detail=True), "value", "fuel")
    assert (shown["Total"], shown["Coal"], shown["Oil"]) == (827, "C", "C")
