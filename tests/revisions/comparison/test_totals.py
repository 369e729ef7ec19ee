"""What counts in a total, and what is said of all that does not."""

from decimal import Decimal

import pytest
from workbench import BASIC, figures, near

from revisions import changelog, report, to_text, totals

IMPORTED = """\
code,gas,unit,2020,2021
1.A.1,CO2,kt,1000,1100
1.A.1,CH4,kt,1,2
1.A.2,CO2,kt,500,500
4.A,CO2,kt,-300,-300
"""
POWER = """
[activity.fuel]
unit = "TJ"
values = { 2020 = 9000, 2021 = 12000 }
[factor.ef]
unit = "t/TJ"
value = 100
[source."%s"]
gas = "CO2"
unit = "kt"
method = "fuel * ef"
"""


def national(bench, year=2020, **options):
    table = totals(bench.ledger, bench.name, year=year, **options)
    return figures(table, "value", "scope", "gas"), " ".join(table.notes)


def test_scopes_gases_and_columns(bench):
    bench.load(IMPORTED, gwp="AR5")
    found, _ = national(bench)
    assert {key: value for key, value in found.items() if key[1] == "GHG"} == {
        ("without-lulucf", "GHG"): 1528,
        ("with-lulucf", "GHG"): 1228,
        ("1", "GHG"): 1528,
        ("4", "GHG"): -300,
    }
    assert totals(bench.ledger, "a").columns == ("scope", "gas", "year", "value", "unit", "basis")
    bench.next()
    assert totals(bench.ledger, "a", "b").columns[2:] == bench.diff(causes=True).columns[2:]


def test_air_pollutants_have_one_total_and_no_ghg(bench):
    bench.load("code,gas,unit,2020\n1A1,NOx,kt,5\n4D,NOx,kt,2\n")
    assert national(bench)[0] == {("total", "NOx"): 7, ("1", "NOx"): 5, ("4", "NOx"): 2}


def test_each_party_has_its_own_totals_and_a_new_one_is_no_recalculation(bench):
    bench.load("party,code,gas,unit,2020\nA,1,CO2,kt,5\nB,1,CO2,kt,7\n")
    bench.next()
    bench.load("party,code,gas,unit,2020\nA,1,CO2,kt,6\nB,1,CO2,kt,7\nUnion,1,CO2,kt,13\n")
    table = totals(bench.ledger, "a", "b", where={"scope": "total", "gas": "CO2"})
    assert figures(table, "difference", "party") == {"A": 1, "B": 0}
    assert figures(bench.diff(), "difference", "party") == {"A": 1}
    assert "Union: only b has this" in " ".join(table.notes)
    assert "Union" in bench.diff(all=True).column("party")


@pytest.mark.parametrize(
    ("gas", "unit", "expected"),
    [
        ("CO2", "kt C", 44),
        ("N2O", "kt N2O-N", Decimal(12) * 44 / 28 * 265),
        ("R-410A", "kt", 6 * 677 + 6 * 3170),
        ("PFC-14", "kt", 12 * 6630),
        ("R-134a", "kt", 12 * 1300),
        ("CH4 fossil", "kt", 12 * 28),
        ("HFCs", "kt CO2 eq", 12),
    ],
)
def test_a_gas_counts_however_it_is_written(bench, gas, unit, expected):
    bench.load(f"code,gas,unit,2020\n1.A,CO2,kt,1000\n2.F,{gas},{unit},12\n", gwp="AR5")
    assert near(national(bench)[0]["total", "GHG"], 1000 + expected)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("2.F,HFCs,kt,12", "HFCs 12 kt in 2020"),
        ("2.F,CFC-11,kt,12", "CFC-11 12 kt in 2020"),
        ("2.F,CH4,m3,12", "CH4 12 m3 in 2020"),
        ("International bunkers,CO2,kt,12", "International bunkers CO2 12 kt in 2020"),
        ("Total,CO2,kt,1200", "is 1,200 kt in 2020, but the parts add up to 1,000 kt"),
    ],
)
def test_what_is_outside_a_total_is_named_with_its_amount(bench, line, said):
    bench.load(f"code,gas,unit,2020\n1.A,CO2,kt,1000\n{line}\n", gwp="AR5")
    found, notes = national(bench)
    assert found["total", "GHG"] == 1000
    assert said in notes


def test_an_equation_replaces_only_its_own_gas(bench):
    bench.load(IMPORTED, gwp="AR5")
    bench.apply(POWER % "1.A.1" + "drop_reported = true")
    assert figures(bench.series(source="1.A.1", year=2021), "value", "gas") == {
        "CO2": 1200,
        "CH4": 2,
    }


@pytest.mark.parametrize("place", ['category = "1.A.1"', 'category = "1A1a"', 'part_of = "1.A.1"'])
def test_a_source_under_an_imported_parent_moves_no_total(bench, place):
    bench.load(IMPORTED, gwp="AR5")
    bench.next()
    bench.apply(POWER % "power" + place)
    assert figures(bench.diff(), "impact_percent") == {2020: 0, 2021: 0}
    assert not bench.diff(by="gas")
    for table in (bench.diff(), bench.diff(by="gas"), bench.series(), totals(bench.ledger, "b")):
        assert "power CO2 1,200 kt in 2021" in " ".join(table.notes)
    (finding,) = bench.check("total")
    assert finding["year"] == 2021 and "1,100 kt" in finding["message"]


def test_a_source_counts_in_the_years_in_which_its_parent_has_no_number(bench):
    bench.load("code,gas,unit,2020,2021\n1.A.1,CO2,kt,1000,NE\n")
    bench.apply(POWER % "power" + 'category = "1.A.1.a"')
    assert figures(bench.series(by="gas")) == {2020: 1000, 2021: 1200}


def test_a_reallocation_is_minus_here_and_plus_there(bench, tmp_path):
    bench.apply(POWER % "auto" + 'category = "1.A.1"')
    bench.next()
    bench.apply('[source.auto]\ncategory = "1.A.2"', "Autoproducers move")
    moved = bench.diff(by="category", year=2020)
    assert figures(moved, "difference", "category") == {"1.A.1": -900, "1.A.2": 900}
    assert set(moved.column("status")) == {"reallocated"}
    assert figures(bench.diff(source="1.A.2"), "difference") == {2020: 900, 2021: 1200}
    assert set(totals(bench.ledger, "a", "b").column("difference")) == {0}
    effects = bench.diff(by="category", year=2020, changes=True)
    assert figures(effects, "effect", "category", "reason")["1.A.1", "Autoproducers move"] == -900
    report(bench.ledger, "a", "b", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    for text in (to_text(changelog(bench.ledger, submission="b")), page):
        assert "Reallocation from 1.A.1 to 1.A.2" in text and "Autoproducers move" in text
    assert "No figure was recalculated.</" not in page


def test_submissions_are_compared_at_the_finest_level_that_both_have(bench):
    bench.load("code,gas,unit,2020\n1.A,CO2,kt,100\n1.B,CO2,kt,50\n1.B.1,CO2,kt,20\n")
    bench.next()
    bench.load(
        "code,gas,unit,2020\n1.A.1,CO2,kt,60\n1.A.2,CO2,kt,43\n1.B,CO2,kt,58\n1.B.1,CO2,kt,21\n"
    )
    leaves = bench.diff(top=9, causes=True)
    assert list(figures(leaves, "reported", "source").items()) == [
        ("1.B (rest)", 7),
        ("1.A", 3),
        ("1.B.1", 1),
    ]


@pytest.mark.parametrize("method", ["sum(herd * ef, animal)", "herd * ef", "by_kind * 1"])
def test_a_gap_inside_a_sum_is_a_finding_and_marks_the_figure(bench, method):
    bench.apply(f"""
        [activity.herd]
        unit = "head"
        dimensions = ["animal"]
        values = {{ dairy = {{ 2020 = 10, 2021 = 10 }}, beef = {{ 2020 = 30 }} }}
        [factor.ef]
        unit = "t/head"
        value = 2
        [emission.by_kind]
        unit = "t"
        formula = "sum(herd, animal) * ef"
        [source.enteric]
        gas = "CH4"
        method = "{method}"
    """)
    assert figures(bench.series()) == {2020: 80, 2021: 20}
    for table in (bench.series(), totals(bench.ledger, "a")):
        assert "enteric CH4 [beef] in 2021" in " ".join(table.notes)
    assert not bench.series(year=2020).notes
    (finding,) = bench.check("completeness")
    assert finding["year"] == 2021 and "beef" in finding["message"]


@pytest.mark.parametrize(("total", "expected", "findings"), [(30, 60, 0), (35, 70, 1)])
def test_an_input_with_a_total_label_is_summed_once(bench, total, expected, findings):
    bench.apply(f"""
        [dimension.plant]
        total = "All"
        [activity.clinker]
        unit = "t"
        dimensions = ["plant"]
        values = {{ A = {{ 2020 = 10 }}, B = {{ 2020 = 20 }}, All = {{ 2020 = {total} }} }}
        [source.cement]
        gas = "CO2"
        method = "sum(clinker, plant) * 2"
    """)
    assert figures(bench.series()) == {2020: expected}
    assert len(bench.check("total")) == findings


@pytest.mark.parametrize(
    ("gas", "unit"), [("N2O", "t CO2/t"), ("CO2", "kg CH4/t"), ("NOx", "g SO2/t")]
)
def test_a_factor_of_another_gas_is_an_error_that_names_both(bench, gas, unit):
    message = bench.refused(bench.apply, BASIC.replace("NMVOC", gas).replace("kg/t", unit))
    assert f"its gas is {gas}" in message and f"which is {unit[:-2].split()[1]}" in message


@pytest.mark.parametrize(("printed", "findings"), [(repr(0.1 * 3 * 1.1), 0), ("0.330000001", 1)])
def test_a_printed_figure_may_be_a_binary_result(bench, printed, findings):
    bench.apply(f"""
        [activity.use]
        unit = "t"
        values = {{ 2020 = 0.3 }}
        [source.s]
        gas = "CO2"
        method = "use * 1.1"
        [printed.result]
        source = "s"
        unit = "t"
        values = {{ 2020 = {printed} }}
    """)
    assert len(bench.check("printed")) == findings


def test_noise_is_no_recalculation_for_people_and_stays_for_programs(bench):
    bench.load("code,gas,unit,2020\nstove,CO2,kt,0.3\nkiln,CO2,kt,5\n")
    bench.next()
    bench.load(f"code,gas,unit,2020\nstove,CO2,kt,{0.1 + 0.2!r}\nkiln,CO2,kt,6\n")
    assert "0.30000000000000004" in to_text(bench.diff(), "csv")
    shown = to_text(bench.diff())
    assert "stove" not in shown and "not shown as recalculations: 1" in shown
    assert set(changelog(bench.ledger, submission="b").column("source")) == {"kiln"}


def test_size_is_in_co2_equivalent(bench):
    bench.load("code,gas,unit,2020\na,CO2,kt,100\nb,N2O,t,100\nc,CH4,kt,1\n", gwp="AR5")
    bench.next()
    bench.load("code,gas,unit,2020\na,CO2,kt,110\nb,N2O,t,120\nc,CH4,kt,2\n")
    assert bench.diff(sort="size").column("source") == ["c", "a", "b"]
    assert figures(bench.diff(top=2), "difference", "source") == {"c": 28, "a": 10}


@pytest.mark.parametrize("cell", ["", "C", '"C,NO"'])
def test_a_total_of_one_year_says_that_it_is_incomplete(bench, cell):
    bench.load(f"code,gas,unit,2019,2020\n1.A,CO2,kt,5,5\n2.A,CO2,kt,7,{cell}\n")
    for table in (totals(bench.ledger, "a", year=2020), bench.series(by="gas", year=2020)):
        assert " ".join(table.notes).count("2.A CO2 in 2020") == 1


def test_the_totals_of_one_gas_have_the_notes_of_that_gas(bench):
    bench.load(
        "code,gas,unit,2020\n1A1,NOx,t,5\n1A1,Pb,t,1\nBunkers,NOx,t,2\nBunkers,Pb,t,3\n",
        memo=("Bunkers",),
    )
    notes = national(bench, where={"gas": "NOx"})[1]
    assert "Bunkers NOx 2 t" in notes and "Pb" not in notes


def test_a_parent_that_absorbs_the_revision_of_its_part(bench, tmp_path):
    table = "code,gas,unit,2020\n5,CH4,t,500\n5.A,CH4,t,%s\nInternational bunkers,CH4,t,%s\n"
    bench.load(table % (300, 1))
    bench.next()
    bench.load(table % (320, 2))
    notes = " ".join(bench.diff().notes)
    assert "5 (rest) CH4 -20 t in 2020" in notes and "memo items" in notes
    for answer in (bench.diff(source="5"), changelog(bench.ledger, submission="b", source="5")):
        assert not answer and "have no rows here: 5.A" in " ".join(answer.notes)
    assert figures(bench.diff(top=5, changes=True), "effect", "source")["5 (rest)"] == -20
    report(bench.ledger, "a", "b", tmp_path / "r.html", source="5")
    assert "Sources recalculated: 1 of 2" in (tmp_path / "r.html").read_text()


def test_a_part_follows_its_whole_to_a_new_id(bench):
    bench.apply(
        POWER % "plant"
        + '[source.boiler]\ngas = "CO2"\npart_of = "plant"\nmethod = "fuel * ef / 2"'
    )
    bench.next()
    bench.apply('rename = { plant = "works" }')
    assert not bench.diff(by="gas") and not bench.diff(by="gas", changes=True)
    assert not changelog(bench.ledger, submission="b")
    assert national(bench)[0]["total", "CO2"] == 900


def test_the_largest_leaves_have_all_their_effects(bench):
    bench.load("code,gas,unit,2020\na,CH4,kt,1\nb,C7F16,kt,1\nc,CO2,kt,1\n", gwp="AR4")
    bench.next()
    bench.set("a", 2, "Survey", year=2020)
    bench.set("c", 2, "Small", year=2020)
    bench.apply('gwp = "AR5"', "New set")
    assert figures(bench.diff(top=2, changes=True), "effect", "source", "reason") == {
        ("b", "New set"): 7820,
        ("a", "Survey"): 25,
        ("a", "New set"): 6,
    }
