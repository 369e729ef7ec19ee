"""A reading proves itself, or says what it doubts."""

from decimal import Decimal

import pytest
from workbench import figures, near

from ledger import ImportOptions, Refusal
from revisions import blame, compare, totals


def said(outcome):
    return " ".join(outcome.notes)


def by_gas(bench, unit="kt"):
    return figures(bench.series(by="gas", year=2020, unit=unit), "value", "gas")


def plain(*lines, years="2020,2021"):
    return "\n".join(["CO2 (kt)", f"Category,{years}", *lines])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ('"CH4 emissions in kt, CO2 equivalent"\nCategory,2020\n3.A,28', 28),
        ("Methane (kt)\nCO2換算\nCategory,2020\n3.A,28", 28),
        ("Emissionen in CO2-Äquivalenten\nSektor,Gas,Einheit,2020\nVieh,CH4,kt,28", 28),
        ("Category,Gas,Unit,Measure,2020\n3.A,CH4,kt,CO2 equivalent,28", 28),
        ("Category,Gas,Unit,2020\nLandfill (CO2 eq),CH4,kt,28", 28),
        ("Category,Gas,Unit,2020\n3.A,CH4_CO2E,kt,28", 28),
        ("Category,Gas,Unit,2020\n3.A,CH4,Thousand tonnes of CO2 equivalent,28", 28),
        ("Year,Category,CH4 in CO2 eq (kt)\n2020,3.A,28", 28),
        ("N2O-N emissions (kt)\nCategory,2020\n3.D,28", 44 * 265),
        ("Category,Gas,Unit,2020\n3.D,N2O-N,kt,28", 44 * 265),
        ("CO2 emissions (kt) as carbon\nCategory,2020\n1.A,12", 44),
        ("CO2 emissions (million tonnes of carbon)\nCategory,2020\n1.A,12", 44_000),
        ("CO2 emissions in thousands\nCategory,Unit,2020\n1.A,t,12", 12),
        ("Sector,Gas,Year,Unit,Unit multiplier,Value\n1.A,CO2,2020,Tonnes,Thousands,12", 12),
        (
            "Sector,Gas,Year,Unit,UNIT_MULT,Value\n1.A,CO2,2020,t,6,12\n1.B,CO2,2020,t,0,500",
            "12000.5",
        ),
        ("Category,Gas,Unit,2020\n1.A,CO2,short tons,1000", "0.90718474"),
        ("Category,Gas,Unit,2020\n1.A,CO2,Mio. t,2", 2000),
        ("CH4 (kt)\nCategory,2020\n3.A,1\nMultiply by 28 for CO2 equivalent.", 28),
        ("CH4 (kt) per sector\nCategory,2020\n3.A,1", 28),
    ],
)
def test_words_beside_a_unit_change_the_figures(bench, table, expected):
    bench.load(table, gwp="AR5")
    assert near(sum(by_gas(bench, "kt CO2 eq").values()), expected, "1e-9")


@pytest.mark.parametrize(
    ("table", "option", "answer", "expected"),
    [
        (
            "CH4 (kt)\nCategory,2020\n3.A,28\nAll figures are in CO2 equivalent.",
            "measured_as",
            "co2-eq",
            28,
        ),
        (
            "CH4 (kt)\nCategory,2020\n3.A,28\nAll figures are in CO2 equivalent.",
            "measured_as",
            "gas",
            784,
        ),
        (
            "Category,Gas,Unit,2020,Note\n3.A,CH4,kt,28,in CO2 eq\n5.A,CH4,kt,1,",
            "measured_as",
            "co2-eq",
            56,
        ),
        (
            "Category,Gas,Unit,2020\n1,CO2,kt,700\n1,CH4,kt,56\n1,Total,kt,756",
            "measured_as",
            "co2-eq",
            756,
        ),
        ("CO2 in thousands\nCategory,Unit,2020\n1.A,kt,12", "scale", 1, 12),
        ("CO2 (kt)\nCategory,Unit,2020\n1.A,t,12", "scale", 1000, 12),
        ("CO2 (kt)\nCategory,2020\nPower,12\nOther,(2)", "brackets", "negative", 10),
        (
            "CO2 (kt)\nCategory,2020\nForest,(2)\nFigures in brackets are estimates.",
            "brackets",
            "positive",
            2,
        ),
    ],
)
def test_a_doubt_about_a_value_names_the_option_that_settles_it(
    bench, table, option, answer, expected
):
    assert f"--{option.replace('_', '-')}" in bench.refused(bench.load, table, gwp="AR5")
    bench.load(table, gwp="AR5", **{option: answer})
    found = totals(bench.ledger, "a", where={"scope": "total", "gas": "GHG"})
    assert found.column("value") == [expected]


def test_figures_per_head_are_no_emissions(bench):
    table = "CO2 emissions per capita (t)\nCategory,2020\nHomes,2"
    assert "'per capita' says" in bench.refused(bench.load, table)


def test_a_basket_shows_that_its_gases_are_weighted(bench):
    table = "code,gas,unit,2020\n2.F,HFCs,kt CO2 eq,124\n2.F,HFC-23,kt,100\n2.F,HFC-32,kt,24"
    assert "without any GWP" in said(bench.load(table, gwp="AR5"))
    assert by_gas(bench, "kt CO2 eq") == {"HFCs": 124, "HFC-23": 100, "HFC-32": 24}


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Teollisuus,412,431", "Teräs,105,111", "Kalkki,307,320", "Tie,650,610"], 1062),
        (["Teräs,105,111", "Kalkki,307,320", "Teollisuus,412,431", "Tie,650,610"], 1062),
        (["Energy,80,88", "Heat,47,52", "Farms,20,23", "Transport,33,36"], 100),
        (
            ["Power,1200.5,1100.5", "Road,500.0,510.0", "Cars,450.0,460.0", "Total,1700.5,1610.5"],
            "1700.5",
        ),
        (["Rounded,30.4,41.3", "A,10.2,20.6", "B,20.1,20.8", "C,7.7,7.1"], "38.1"),
        (["1.A.3,50,55", "Road,40,44", "Rail,10,11", "1.A.4,20,22"], 70),
        (["Power,1200,1100", "Waste,300,310", "Total,1500,1410", "Forest,-200,-210"], 1300),
        (["A,412,431", "B,105,111", "C,307,300", "D,650,610"], 1474),
        (["A,300,300", "B,100,100", "C,200,200", "D,650,610"], 1250),
        (["A,412,431", "B,105,111", "C,307,320", "Total,824,862"], 824),
        (["3.5 t vans,10,11", "3 axle lorries,20,23", "Buses,5,5"], 35),
        (["2 Stroke Bikes,10,11", "2.5 Litre Cars,20,23", "Buses,5,5"], 35),
    ],
)
def test_the_figures_decide_what_is_a_subtotal(bench, lines, expected):
    bench.load(plain(*lines))
    assert by_gas(bench) == {"CO2": Decimal(expected)}


def test_one_year_is_enough_where_the_total_agrees(bench):
    bench.load(plain("Industry,400", "Steel,100", "Lime,300", "Road,650", "Total,1050", years=2020))
    assert by_gas(bench) == {"CO2": 1050}


def test_a_doubt_about_sums_stays_in_view_until_it_is_settled(bench):
    table = plain("Industry,400", "Steel,100", "Lime,300", "Road,650", years=2020)
    bench.load(table)
    for answer in (bench.series(by="gas"), totals(bench.ledger, "a")):
        assert "'Industry' equals the sum of the 2 rows below it" in said(answer)
    assert bench.check("total").column("source") == ["Industry"]
    assert "Warning" not in said(bench.load(table, parts=("Industry",)))
    assert not bench.series(by="gas").notes and by_gas(bench) == {"CO2": 1450}


def test_an_option_undoes_a_subtotal(bench):
    table = plain("A,412,431", "B,105,111", "C,307,320", "D,1,2")
    bench.load(table)
    bench.load(table, parts=("A",))
    assert by_gas(bench) == {"CO2": 825}


def test_an_outline_with_empty_levels(bench):
    lines = [
        "Industry,,,100",
        "Industry,Metals,,60",
        "Industry,Metals,Iron,60",
        "Industry,Lime,,40",
    ]
    bench.load("\n".join(["Source,Sector,SubSector,2020", *lines]), gas="NOx", unit="kt")
    assert by_gas(bench) == {"NOx": 100}


@pytest.mark.parametrize("last", ["Coal,Oil,Gas", "Coal,CO,Name", "Unit,Oil,Country"])
def test_a_column_of_numbers_is_no_column_of_labels(bench, last):
    bench.load(f"Year,{last}\n2020,400,300,250\n2021,410,310,210", gas="CO2", unit="kt")
    assert by_gas(bench) == {"CO2": 950}


@pytest.mark.parametrize("ids", ["S1 S2 S3", "H1 H2 H3", "2001 2002 2003"])
def test_ids_that_look_like_years(bench, ids):
    bench.load("\n".join(["Source,Gas,Unit,2020", *(f"{each},CO2,kt,5" for each in ids.split())]))
    assert figures(bench.series(), "year", "source") == dict.fromkeys(ids.split(), "2020")


def test_a_figure_that_looks_like_a_year_begins_no_table(bench):
    bench.load("code,gas,unit,2020\n1,CO2,kt,5\n1,GHG,kt CO2 eq,2200\n4,CO2,kt,1990")
    assert by_gas(bench)["CO2"] == 1995


def test_a_year_among_other_words_and_a_column_of_shares(bench):
    bench.load("Category,CO2 2020 (kt),CH4 2020 (t),Share 2020 (%)\nPower,5,2000,60\nRoad,4,1,40")
    assert by_gas(bench) == {"CO2": 9, "CH4": Decimal("2.001")}


@pytest.mark.parametrize("mark", ["NaN", "N/A", ": z", "< 1"])
def test_marks_for_no_figure_are_named(bench, mark):
    assert "eft out" in said(bench.load(plain(f"A,{mark},1", "B,2,2")))
    assert by_gas(bench) == {"CO2": 2}


@pytest.mark.parametrize("cell", ["5 t", "5 kt", "1.2 m", "3 k", "2 bn"])
def test_a_unit_after_a_figure_is_no_flag(bench, cell):
    message = bench.refused(bench.load, plain(f"A,{cell},1", "B,2,2"))
    assert "neither a number" in message and "--missing" not in message


def test_eurostat_and_its_flags(bench):
    bench.load(
        "unit,airpol,src_crf,geo\\TIME_PERIOD\t2020 \nTHS_T,GHG,CRF1A,XA\t120 "
        "p\nTHS_T,CH4_CO2E,CRF1A,XA\t20\n"
    )
    found = figures(bench.series(), "value", "source", "gas", "party", "unit")
    assert found == {("1A", "GHG", "XA", "kt CO2 eq"): 120, ("1A", "CH4", "XA", "kt CO2 eq"): 20}
    assert blame(bench.ledger, "a", where={"gas": "GHG"}).column("place") == [
        "table.csv, B2 (flag p)"
    ]


def test_sdmx_with_labels(bench):
    bench.load(
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,REF_AREA,Reference area,POLLUTANT,Pollutant,"
        "MEASURE,Measure,UNIT_MEASURE,Unit of measure,TIME_PERIOD,Time "
        "period,OBS_VALUE,Observation "
        "value,UNIT_MULT,Unit multiplier,OBS_STATUS,Observation status\n"
        "FLOW,X,Air,I,XA,Northland,CH4,Methane,EN,Energy,T_CO2E,Tonnes,2020,,12,,3,Thousands,A,Normal"
    )
    assert figures(bench.series(), "value", "source", "party", "unit") == {
        ("EN", "XA", "kt CO2 eq"): 12
    }


def test_a_flag_or_a_code_is_no_part_of_a_cell_s_identity(bench):
    table = (
        "Area,Item,Year Code,Year,Source Code,Source,Unit,Value,Flag\nN,"
        "Cattle,2020,2020,7,Tier 1,kt,%s"
    )
    old, new = bench.write("old.csv", table % "30,E"), bench.write("new.csv", table % "33,A")
    moved = compare(old, new, options=ImportOptions(gas="CH4"))
    assert figures(moved, "percent", "source") == {"Cattle": 10}


def test_older_webdab_sectors(bench):
    table = (
        "# Format: ISO2;YEAR;SECTOR;POLLUTANT;UNIT;NUMBER/FLAG\nXX;2020;%sB_Industry;NOx;"
        "Gg;20\nXX;2020;%sN_Natural;NOx;Gg;7"
    )
    bench.load(table % ("N14 ", "N14 "))
    assert by_gas(bench) == {"NOx": 20}
    assert bench.load(table % ("", "")).change is None


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"unit": "t"}, "--unit 't' overrules the file, which says 'kt'"),
        ({"gas": "CH4"}, "--gas 'CH4' overrules the file"),
        ({"source": "X"}, "--source 'X' has no effect"),
        ({"year": "2005"}, "--year has no effect"),
        ({"missing": ("x",)}, "--missing has no effect"),
        ({"fill_down": True}, "--fill-down has no effect"),
        ({"sheets": ("Data",)}, "--sheet has no effect"),
    ],
)
def test_an_option_that_contradicts_or_does_nothing_warns(bench, options, warning):
    assert f"Warning: {warning}" in said(bench.load(plain("A,1,2", "B,3,5"), **options))


def test_a_unit_that_is_asked_for_fills_only_the_gap(bench):
    bench.load("Category,Gas,Unit,2020\nA,CO2,kt,1\nB,CO2,,500", unit="t")
    assert by_gas(bench) == {"CO2": Decimal("1.5")}


def test_one_cause_gives_one_message(bench):
    message = bench.refused(bench.load, plain(*(f"Row {n},x{n},1" for n in range(45))))
    assert "\n" not in message and "(45 in all)" in message


def test_numbers_above_the_table_are_accounted_for(bench):
    notes = said(bench.load("Older,7,8\n\n" + plain("A,1,2")))
    assert "row 1 (numbers outside the table)" in notes and "may belong to it" in notes


def test_a_renamed_parent_is_suggested_and_its_children_follow(bench):
    table = "CO2 (kt),,,\n,,2020,2021\n%s,,%s,50\n,Cement,%s,30\n,Steel,20,20\nWaste,,7,7"
    files = (
        bench.write("a.csv", table % ("Works", 50, 30)),
        bench.write("b.csv", table % ("Plants", 51, 31)),
    )
    assert said(compare(*files)).count('--rename "Works=Plants"') == 1
    moved = compare(*files, options=ImportOptions(rename={"Works": "Plants"}))
    assert figures(moved, "difference", "source") == {"Plants": 1, "Plants / Cement": 1}


def test_codes_follow_a_renamed_code(bench):
    bench.load(plain("2.A,5,6", "2.A.1,5,6"))
    bench.next()
    bench.load(plain("2.D,5,6", "2.D.1,5,6"), rename={"2.A": "2.D"})
    assert not bench.diff()


def test_a_renamed_party(bench):
    table = "party,code,gas,unit,2020,2021\n%s,1,CO2,kt,5,6\nB,1,CO2,kt,7,8"
    bench.load(table % "Old")
    bench.next()
    dry = bench.ledger.import_table(
        bench.write("t.csv", table % "New"), "b", reason="r", dry_run=True
    )
    assert '--rename "Old=New"' in said(dry)
    assert bench.load(table % "New", rename={"Old": "New"}).change is None


CEMENT = """
[source.cement]
gas = "CO2"
unit = "kt"
method = "%s"
[activity.clinker]
unit = "kt"
dimensions = ["plant"]
file = "clinker.csv"
"""


@pytest.mark.parametrize(
    ("lines", "method", "expected"),
    [
        (["A,1000,1010", "B,500,520", "Total,1500,1530"], "clinker", 1500),
        (["Kaikki,1500,1530", "A,1000,1010", "B,500,520"], "clinker", 1500),
        (["North,1500,1530", "A,1000,1010", "B,500,520", "C,70,80"], "sum(clinker, plant)", 1570),
        (
            ["North,1500,1530", "A,1000,1010", "B,500,520", "C,70,80"],
            "select(clinker, plant='North')",
            1500,
        ),
        (["A,1000,1010", "of which white,90,80", "B,500,520"], "clinker", 1500),
    ],
)
def test_totals_among_activity_data_count_once(bench, lines, method, expected):
    table = "\n".join(["plant,2020,2021", *lines])
    bench.write("clinker.csv", table)
    bench.apply(CEMENT % method)
    assert by_gas(bench) == {"CO2": expected}
    assert bench.load(table, into="clinker").change is None
    assert len(bench.series(quantity="clinker", year=2020)) == len(lines)


def test_a_change_file_is_given_its_own_settings_as_advice(bench):
    bench.write("clinker.csv", "plant,unit,2020\nA,kt,5\nB,m3,7")
    message = bench.refused(bench.apply, CEMENT % "clinker")
    assert 'only = { "unit" = "UNIT" }' in message and "--" not in message
    bench.apply(CEMENT % "clinker" + 'only = { unit = "kt" }')
    assert by_gas(bench) == {"CO2": 5}


def test_a_renamed_label_in_a_change_file(bench):
    bench.write("clinker.csv", "plant,2020,2021\nA,10,11\nBeta,500,510")
    bench.apply(CEMENT % "clinker")
    bench.write("clinker.csv", "plant,2020,2021\nA,10,11\nBeta Ltd,500,510")
    warning = said(bench.apply(CEMENT % "clinker", dry_run=True))
    assert "both now count" in warning and 'rename = { "Beta" = "Beta Ltd" }' in warning
    assert bench.apply(CEMENT % "clinker" + 'rename = { "Beta" = "Beta Ltd" }').change is None


def test_factors_without_years_and_with_optional_levels(bench):
    table = "Level 1,Level 2,Factor\nFuels,,%s\nWaste,Paper,900"
    old, new = bench.write("a.csv", table % "2.4"), bench.write("b.csv", table % "2.5")
    (row,) = compare(old, new, options=ImportOptions(unit="t/t"))
    assert (row["labels"], row["year"], row["latest"]) == ("level_1=Fuels", "all", Decimal("2.5"))
    bench.load(new, into="ef", role="factor", unit="t/t")
    assert bench.series(quantity="ef").column("value") == [Decimal("2.5"), 900]


def test_a_factor_is_per_its_unit(bench):
    bench.load("Activity,UOM,Factor (kg)\nCoal,tonnes,2400\nFoam,kg,1300", into="ef", role="factor")
    assert bench.series(quantity="ef", unit="kg/t").column("value") == [2400, 1_300_000]


def test_factors_in_units_that_do_not_convert_keep_their_own(bench):
    table = "Fuel,Unit,Factor 2023\nCoal,kg/t,2400\nOil,kg/kL,%s"
    (row,) = compare(bench.write("a.csv", table % 2700), bench.write("b.csv", table % 2710))
    assert (row["previous"], row["latest"], row["unit"]) == (2700, 2710, "kg/kL")
    with pytest.raises(Refusal, match="holds factors, not emissions"):
        bench.load(table % 1)


def test_gases_that_head_their_sources(bench):
    lines = [
        "CO2,80,95",
        "Fuel,77,92",
        "Lime,3,3",
        "Methane (CH4),12,11",
        "Lime,12,11",
        "Total,92,106",
    ]
    notes = said(bench.load("\n".join(["(kt CO2 eq)", "Gas/Source,2020,2021", *lines])))
    assert (
        by_gas(bench, "kt CO2 eq") == {"CO2": 80, "CH4": 12, "GHG": 92} and "Warning" not in notes
    )


def test_an_outline_of_gases(bench):
    lines = [
        "二酸化炭素（CO2）,,95",
        ",エネルギー起源,90",
        ",その他,5",
        "代替フロン等4ガス,,3",
        ",SF6,3",
    ]
    bench.load("\n".join(["[千t-CO2換算],,", "ガス種,,2020", *lines]))
    assert by_gas(bench, "kt CO2 eq") == {"CO2": 95, "F-gases": 3, "SF6": 3}


def test_names_beside_codes_under_any_heading(bench):
    lines = [
        "1,Energía,304,312",
        "1.A,Quema,304,312",
        "4,Bosques,-81,-79",
        ",Total con UTCUTS,223,233",
        ",Búnkeres,15,16",
    ]
    bench.load("\n".join(["CO2 (kt)", "Código,Categoría,2020,2021", *lines]))
    assert by_gas(bench) == {"CO2": 223}


def test_sums_without_and_with_land_in_words_that_are_not_known(bench):
    lines = ["A,4200,4510", "B,560,540", "C,12,18", "D,-210,-225", "X,4772,5068", "Y,4562,4843"]
    bench.load(plain(*lines))
    assert by_gas(bench) == {"CO2": 4562}


def test_a_row_after_the_closing_sum_is_doubted(bench):
    lines = ["A,4200,4510", "B,560,540", "C,12,18", "Yhteensä,4772,5068", "Laivat,310,360"]
    assert "but not of 'Laivat'" in said(bench.load(plain(*lines)))


def test_subtotals_without_a_label(bench):
    bench.load(plain("A,241,252", "B,113,116", ",354,368", "C,162,154", "D,88,79", ",250,233"))
    assert by_gas(bench) == {"CO2": 604}


def test_the_years_again_begin_another_table(bench):
    bench.load(
        '"Methane, kt",2020,2021\nCattle,83,82\n\n"Nitrous oxide, t",2020,2021\nSoils,6100,6000'
    )
    assert by_gas(bench) == {"CH4": 83, "N2O": Decimal("6.1")}


def test_a_multiplier_before_an_unknown_unit(bench):
    bench.load("Kilde,År,CO2 (1 000 xyz),CH4 (xyz)\nVei,2020,8,500", unit="t")
    assert by_gas(bench) == {"CO2": 8, "CH4": Decimal("0.5")}


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("CO2 (Milyon ton - Million tonnes)\nSector,2020\nEnergy,2", {"CO2": 2000}),
        ("Category,2020,\n,CO2,CH4\n \n,kt.,t\nPower,100,5000", {"CO2": 100, "CH4": 5}),
        ("CO2-Emissionen in 1.000 t\nSektor,2020\nEnergie,62", {"CO2": 62}),
        ("Settore,Year,NOx,CO2\n,,t/anno,kt/anno\nEnergia,2020,4000,91", {"NOx": 4, "CO2": 91}),
        ('CO2 (t)\nCategory,2020\nEnergy,"2,30,000"\nWaste,"1,000"', {"CO2": 231}),
        ("Bron,Perioden,CO2 (mln kg)\nA,2020,5\nA,2021,6\nB,2020,9", {"CO2": 14}),
    ],
)
def test_units_and_numbers_of_other_countries(bench, table, expected):
    bench.load(table)
    assert by_gas(bench) == expected


def test_gases_in_both_mass_and_equivalent_under_one_heading(bench):
    lines = [
        "Category,Greenhouse gases,,,",
        ",CO2,CH4,CH4,TOTAL",
        "Unit,kt,kt,kt CO2 eq,kt CO2 eq",
        "Energy,130,2,56,186",
    ]
    table = "\n".join(["Summary 2020", *lines])
    assert "Give --year 2020 if" in bench.refused(bench.load, table)
    bench.load(table, year="2020", gwp="AR5")
    assert by_gas(bench, "kt CO2 eq") == {"CO2": 130, "CH4": 56, "GHG": 186}


def test_a_name_that_is_no_gas_is_pointed_out(bench):
    table = "(kt)\nSl. No.,Category,CO2,CH4,N2O,Removals\n1,A,5,1,1,\n2,B,7,1,1,3"
    assert "Warning: 'Removals' is read as a gas" in said(bench.load(table, year="2020"))
    assert by_gas(bench).keys() == {"CO2", "CH4", "N2O", "Removals"}


def test_a_row_of_column_numbers_and_a_provisional_fiscal_year(bench):
    bench.load(
        "CO2 (kt)\nSl. No.,Sector,2019-20,2020-21 (P)\n(1),(2),(3),(4)\n1,Power,"
        "5,6\n2,Road,7,9\nSource: a survey"
    )
    assert figures(bench.series(by="gas")) == {2019: 12, 2020: 15}


def test_codes_in_the_first_column_are_no_values(bench):
    bench.load(
        "(kt)\nCódigo,Categoría,CO2,CH4\n1,Energía,5,1\n1A,Quema,5,1\n2,Procesos,7,2\n5,Residuos,1,4",
        year="2020",
    )
    assert by_gas(bench) == {"CO2": 13, "CH4": 7}


def test_a_sum_of_pollutants_is_no_greenhouse_gas(bench):
    bench.load("(kt)\nYear,窒素酸化物,硫黄酸化物,合計\n2020,5,2,7\n2021,5,1,6", source="region")
    assert by_gas(bench) == {"NOx": 5, "SOx": 2, "Sum of pollutants": 7}


def test_rows_that_were_not_chosen_are_not_removed(bench):
    table = "fuel,unit,2020\noil,kL,5\ngas,m3,7"
    for unit in ("kL", "m3"):
        bench.load(table, into="use", only={"unit": unit})
    assert figures(bench.series(quantity="use"), "value", "fuel") == {"oil": 5, "gas": 7}


def test_a_column_that_describes_rows_hides_no_subtotal(bench):
    lines = ["Road,B,80,85", "Farms,A,9320,9410", "Samtliga,,9400,9495"]
    bench.load("\n".join(["CO2 (kt)", "Sector,Quality,2020,2021", *lines]), adds_up=("quality",))
    assert by_gas(bench) == {"CO2": 9400}


def test_codes_in_square_brackets(bench):
    lines = ["[1],Energía,96", "[1A1],Industrias,42", "[5],Residuos,2", ",Emisiones totales,98"]
    bench.load("\n".join(["CO2 (kt)", "Clave,Nombre,2020", *lines]))
    assert by_gas(bench) == {"CO2": 98}


def test_a_sink_after_the_total_of_the_gases_is_of_no_single_gas(bench):
    lines = ["CO2,100", "Lustgas (N2O),2", "総排出量,102", "森林吸収量,△9", "差引排出量,93"]
    bench.load("\n".join(["(kt \u0421\u041e2-экв.)", "区分,2020", *lines]), gwp="AR5")
    assert by_gas(bench, "kt CO2 eq")["N2O"] == 2


def test_one_name_for_the_sum_of_each_gas(bench):
    lines = [
        "CO2,A,2010,2110",
        "CO2,B,765,790",
        "CO2,Yht,2775,2900",
        "CH4,C,231,226",
        "CH4,D,45,42",
        "CH4,Yht,276,268",
    ]
    assert "Warning" not in said(bench.load("\n".join(["(kt)", "Gas,Sector,2020,2021", *lines])))
    assert by_gas(bench) == {"CO2": 2775, "CH4": 276}


def test_a_row_that_a_sum_passes_over_is_doubted(bench):
    table = plain("One,520,510", "Market,880,800", "Location,910,890", "Both,1400,1310")
    assert "but not of 'Location'" in said(bench.load(table))


def test_numbering_with_letters_is_no_dimension(bench):
    lines = ["1,Cattle,199,191", "(a),Crossbred,33,39", "(b),Native,166,152", "2,Goats,317,308"]
    bench.load("\n".join(["Sl. No.,Animal,2020,2021", *lines]), into="herd", unit="head")
    assert figures(bench.series(quantity="herd", by="year")) == {2020: 516, 2021: 499}


def test_rows_without_a_label_that_are_sums_cannot_be_added(bench):
    lines = ["Energy,coal,412,431", "Energy,oil,105,111", "Energy,,517,542"]
    table = "\n".join(["CO2 (kt)", "Sector,Fuel,2020,2021", *lines])
    assert "would be counted twice" in bench.refused(bench.load, table, adds_up=("fuel",))


def test_a_total_is_never_filled_down(bench):
    table = "(kt)\nGas,Sector,2020\nCO2,Power,5\n,Subtotal,5\nCH4,,2"
    assert "the source of this row is not stated" in bench.refused(
        bench.load, table, fill_down=True
    )
    bench.load(table, fill_down=True, source="All")
    assert by_gas(bench) == {"CO2": 5, "CH4": 2}


def test_subtotals_without_a_label_in_a_table_of_one_year(bench):
    lines = ["A,11,7", "B,9,2", ",20,9", "C,27,0.5", "D,10,-", ",37,0.5", "E,4,1"]
    bench.load("\n".join(["(kt)", "Sector,NOx,SO2", *lines]), year="2020")
    assert by_gas(bench) == {"NOx": 61, "SO2": Decimal("10.5")}


def test_a_gas_in_kg_of_co2_restates_its_mass(bench):
    table = "区分,CO2,CH4,,温暖化影響\n,(kg-CO2),(kg-CH4),(kg-CO2),(kg CO2 eq)\n庁舎,5000,3,84,5084"
    bench.load(table, year="2020", gwp="AR5")
    assert by_gas(bench, "kg CO2 eq") == {"CO2": 5000, "CH4": 84, "GHG": 5084}


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            "Year,Source,Gas,Value,Units,Size\n2020,A,CH4,13,t,Thousands\n2020,A,CO2,9,t,Millions",
            {"CH4": 13, "CO2": 9000},
        ),
        ("メタン排出量（千トンCH4）\n区分,2020\n水田,878", {"CH4": 878}),
        ("一酸化二窒素排出量（窒素換算、千トン）\n区分,2020\n土壌,21", {"N2O": 33}),
        ("CO2 (kt)\nSource,FY19,FY20\nDiesel,210,215", {"CO2": 215}),
        ("CO2 (kt)\n区分,2020年3月期,2021年3月期\n工場,210,215\n（参考）別基準,7,8", {"CO2": 215}),
        ("Year,Category,Net CO2 (Gg),CH4 (Gg)\n2020,Energy,5,1", {"CO2": 5, "CH4": 1}),
    ],
)
def test_multipliers_units_and_years_by_their_contents(bench, table, expected):
    bench.load(table)
    found = by_gas(bench)
    assert found.keys() == expected.keys() and all(near(found[gas], expected[gas]) for gas in found)


def test_an_element_that_the_gas_lacks_draws_a_warning(bench):
    outcome = bench.load("Category,Gas,2020\nRice,CH4,8", unit="kt N")
    assert "Warning: CH4 cannot be measured in 'kt N'" in said(outcome)


@pytest.mark.parametrize(
    ("unit", "expected"), [("kt", {"CO2": 320, "CH4": 7}), ("kt CO2 eq", {"GHG": 327})]
)
def test_gases_that_head_an_outline_are_gases_where_the_unit_needs_them(bench, unit, expected):
    bench.load(
        f"Emissions ({unit})\nCategory,,2019,2020\n"
        "CO2,,300,320\n,Energy,200,210\n,Industry,100,110\nCH4,,5,7\n,Energy,2,3\n,Waste,3,4"
    )
    assert by_gas(bench, unit) == expected
