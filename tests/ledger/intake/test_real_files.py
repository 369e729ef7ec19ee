"""Official files against answers that were worked out from them with plain scripts."""

from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook
from workbench import figures, near, shared

from ledger import ImportOptions
from ledger.book import history_of
from revisions import compare, report, series, totals

UK = ("crf/GBR_2022_2020_10052022_142545.xlsx", "crf/GBR_2023_2021_13042023_170954.xlsx")
EMEP = ("emep/EMEP_GNFR_NMVOC_ceds2023-02.txt", "emep/EMEP_GNFR_NMVOC_ceds2023-10.txt")
ITALY = "crt/ITA-CRT-2025-V0.2-2022-20250313-134808_started.xlsx"


def real(name):
    return shared(f"real/{name}")


def both(bench, old, new, **options):
    bench.load(real(old), **options)
    bench.next()
    bench.load(real(new), **options)
    return bench


def test_emep():
    table = compare(*map(real, EMEP), all=True, detail=True)
    held = [(row["previous"] is not None, row["latest"] is not None) for row in table]
    assert (sum(old for old, _ in held), sum(new for _, new in held), sum(map(all, held))) == (
        25_396,
        26_433,
        25_353,
    )
    assert table.column("status").count("changed") == 9850
    (row,) = (
        each
        for each in table
        if (each["source"], each["party"], each["year"]) == ("E_Solvents", "GB", 2015)
    )
    assert near(row["previous"], "333.843") and near(row["latest"], "332.929")


def test_annex_1_of_flanders(bench):
    both(bench, "nfr/BEF_2021.xlsx", "nfr/BEF_2022.xlsx")
    tree = history_of(bench.ledger).inventory("b").tree
    moved = bench.diff(year=2017)
    assert sum(tree.category(source).standing == "part" for source in moved.column("source")) == 57
    assert "activity" not in bench.diff(inputs=True, year=2017).column("aspect")
    for view in ({"by": "gas"}, {"source": "NATIONAL TOTAL"}):
        (row,) = bench.diff(year=2017, where={"gas": "NOx"}, **view)
        assert near(row["previous"], "103.171") and near(row["latest"], "113.115")


def test_annex_1_of_the_uk(bench):
    bench.load(real("nfr/UK_Annex1_Submission_2024_1990to2022.xlsx"))
    solvents = bench.series(by="gnfr", year=2015, where={"gas": "NMVOC", "gnfr": "E_Solvents"})
    assert near(figures(solvents)[2015], "331.957")


def test_crf_of_the_uk(bench):
    both(bench, *UK)
    methane = {"source": "Total without LULUCF", "year": 1990, "where": {"gas": "CH4"}}
    (mass,) = bench.diff(**methane)
    assert near(mass["previous"], "5192.988") and near(mass["latest"], "5189.845")
    (row,) = bench.diff(**methane, unit="kt CO2 eq", causes=True)
    assert near(row["previous"], "129824.708") and near(row["latest"], "145315.662")
    assert near(row["gwp"], 3 * (Decimal("5192.988") + Decimal("5189.845")) / 2, "0.01")
    (net,) = bench.diff(by="gas", year=1990, where={"gas": "GHG"})
    assert near(net["previous"], "810197.591") and near(net["latest"], "817454.320")
    assert near(net["impact_percent"], 100 * (1 - Decimal("810197.591") / Decimal("817454.320")))


def test_the_data_interface_agrees_with_the_workbooks(bench, tmp_path):
    for export, book in zip(("DI_CH4_ceds2023-02.csv", "DI_CH4_ceds2025-06.csv"), UK, strict=True):
        party = {"party": "United Kingdom of Great Britain and Northern Ireland"}
        rows = compare(
            real(f"unfccc-di/{export}"),
            real(book),
            source="1",
            where={"gas": "CH4", **party},
            all=True,
        )
        assert len(rows) >= 31
        assert all(near(row["difference"], 0, "1e-9") for row in rows)


def test_italys_table_8_is_reproduced():
    options = ImportOptions(side="latest")
    with_land, without = (
        {
            (row["source"], row["gas"]): row
            for row in compare(real(ITALY), real(ITALY), options=options, all=True, without=left)
        }
        for left in (None, "4")
    )
    sheet = (
        CalamineWorkbook.from_path(str(real(ITALY)))
        .get_sheet_by_name("Table8s1")
        .to_python(skip_empty_area=False)
    )
    compared = 0
    for cells in sheet[10:65]:
        for gas, start in (("CO2", 2), ("CH4", 8), ("N2O", 14)):
            if isinstance(cells[start], float) and isinstance(cells[start + 1], float):
                key = (cells[1].split()[0].rstrip("."), gas)
                ours = (
                    with_land[key]["difference"],
                    with_land[key]["percent"],
                    without[key]["impact_percent"],
                    with_land[key]["impact_percent"],
                )
                for own, published in zip(ours, cells[start + 2 : start + 6], strict=True):
                    assert (
                        near(own, repr(published), "1e-6")
                        if isinstance(published, float)
                        else not own
                    )
                compared += 1
    assert compared > 80
    total = with_land["Total without LULUCF", "GHG"]
    assert near(total["difference"], "-192.11053", "1e-5") and near(
        total["percent"], "-0.04659", "1e-5"
    )
    assert near(with_land["4", "CO2"]["percent"], "82.19", "0.005")


def test_crt_trends(bench):
    bench.load(real(ITALY))
    assert near(
        figures(bench.series(source="Total without LULUCF", where={"gas": "GHG"}))[2022],
        "412120.66634",
        "1e-5",
    )
    zealand = real("crt/NZL-CRT-2024-V0.1-2021-20241101-110226_started.xlsx")
    assert "New Zealand" in "".join(bench.load(zealand).notes)
    assert "holds no values" in bench.refused(bench.load, zealand, side="previous")


def test_japans_stacked_tables(bench):
    old, new = "japan/L5-7gas_2022_gioweb_ver1.1.xlsx", "japan/L5-7gas_2025_gioweb_1.0_mod.xlsx"
    assert "--sheet" in bench.refused(bench.load, real(old))
    assert "--table" in bench.refused(bench.load, real(old), sheets=("2.CO2-Sector",))
    both(bench, old, new, sheets=("2.CO2-sector",), table=1)
    for view in ({"by": "gas"}, {"source": "合計"}):
        (row,) = bench.diff(year=2013, **view)
        assert near(row["previous"], "1317873.97", "0.005") and near(
            row["latest"], "1314164.70", "0.005"
        )


@pytest.mark.parametrize("sheet", ["6.CH4", "7.N2O"])
@pytest.mark.parametrize("edition", ["2022_gioweb_ver1.1", "2025_gioweb_1.0_mod"])
def test_japans_outlines_add_up_to_their_own_totals(bench, sheet, edition):
    bench.load(real(f"japan/L5-7gas_{edition}.xlsx"), sheets=(sheet,), table=1)
    printed = figures(bench.series(source="合計"))
    assert len(printed) > 30 and not bench.check("total").column("severity").count("error")
    assert all(
        near(value, printed[year]) for year, value in figures(bench.series(by="gas")).items()
    )


def test_japanese_statistics_as_activity_data(bench):
    bench.load(real("japan/FEH_00200524_210412225130.csv"), into="people")
    assert figures(
        bench.series(quantity="people", where={"全国都道府県": "全国"}, unit="人", year=2015)
    ) == {2015: 127_095_000}
    bench.load(real("japan/mb010000.csv"), into="births", unit="人", range="A:D")
    assert figures(bench.series(quantity="births", year=1899), "value", "series") == {
        "出生数 総数": 1386981,
        "出生数 男": 713442,
        "出生数 女": 673539,
    }


def test_kanazawas_two_tables_and_repeated_year(bench):
    file = real("japan/金沢ごみ.csv")
    assert "2 tables" in bench.refused(bench.load, file, into="waste")
    options = {"into": "waste", "table": 2, "only": {"unit": "t"}}
    assert "2018 is given twice" in bench.refused(bench.load, file, **options)
    bench.load(file, columns={"AH": "ignore"}, **options)
    total = figures(bench.series(quantity="waste", where={"区分": "ごみ総排出量"}))
    assert (total[2009], total[2018], total[2019]) == (176_520, 157_562, 155_761)


def test_primap2(bench):
    notes = bench.load(real("primap2/Guetschow-et-al-2021-PRIMAP-crf96_2021-v1.yaml")).notes
    assert "row 14" in "".join(notes)
    assert figures(bench.series(by="gas", year=1990), "value", "gas")["C2F6"] == Decimal("66.67")
    bench.load(real("primap2/test_csv_data_sec_cat_if.csv"))
    assert figures(bench.series(where={"party": "USA", "gas": "CO2"})) == {
        1991: 120,
        2000: 130,
        2010: 140,
    }


def test_iamc(bench):
    bench.load(real("iamc/tutorial_data.csv"))
    chosen = {"model": "AIM/CGE 2.1", "scenario": "CD-LINKS_INDCi", "party": "R5ASIA", "gas": "CO2"}
    assert figures(bench.series(where=chosen))[2010] == Decimal("11231.088")
    bench.load(real("iamc/test_SSP_database_raw_download.xlsx"))
    assert figures(series(bench.ledger, "a", source="Primary Energy|Coal")) == {
        2005: Decimal("0.5"),
        2010: 3,
    }


@pytest.mark.parametrize("pair", [EMEP, UK], ids=["emep", "uk"])
def test_the_dossier_of_a_real_pair_is_small_and_sound(bench, tmp_path, browser, pair):
    report(both(bench, *pair).ledger, "a", "b", page := tmp_path / "report.html")
    assert page.stat().st_size < 10_000_000
    tab, errors = browser.new_page(), []
    tab.on("pageerror", errors.append)
    tab.goto(page.as_uri())
    tab.locator(".ranking a").last.click()
    assert pair[1].rpartition("/")[2] in tab.locator("details[open]").inner_text()
    assert not errors


UK_2020 = (UK[0], "crf/GBR_2023_2020_13042023_170901.xlsx")


def test_the_totals_of_the_united_kingdom_and_the_share_of_the_new_gwp_set(bench):
    table = totals(both(bench, *UK_2020).ledger, "a", "b", year=2020, unit="kt CO2 eq")
    rows = {(row["scope"], row["gas"]): row for row in table}
    for scope, previous, latest in (
        ("without-lulucf", "405754.883", "408965.077"),
        ("with-lulucf", "409523.608", "410224.039"),
    ):
        assert near(rows[scope, "GHG"]["previous"], previous)
        assert near(rows[scope, "GHG"]["latest"], latest)
    by_set = {gas: row["gwp"] or 0 for (scope, gas), row in rows.items() if scope == "with-lulucf"}
    assert near(by_set.pop("GHG"), "3217.503")
    assert near(by_set.pop("CH4"), "6203.186") and near(by_set.pop("N2O"), "-2334.087")
    assert near(by_set.pop("HFCs") + by_set.pop("PFCs") + by_set["SF6"] + by_set["NF3"], "-651.596")
    assert near(sum(by_set.values()), "-651.596")
    assert near(sum(rows[sector, "GHG"]["latest"] for sector in "12345"), "410224.039")
    leaves = bench.diff(top=1000, year=2020)
    assert near(sum(row["difference"] or 0 for row in leaves), "700.431")
    assert set(leaves.column("unit")) == {"kt CO2 eq"}
    assert not {"1", "1.A", "3", "4", "5"} & set(leaves.column("source"))


def test_groups_of_parties_that_one_file_lacks_are_not_the_headline(tmp_path):
    files = [real(f"unfccc-di/DI_CH4_ceds{date}.csv") for date in ("2023-02", "2025-06")]
    table = compare(*files, top=30, year=2020)
    assert not any("Annex I" in party or "(KP)" in party for party in table.column("party"))
    assert any(note.startswith("Annex I; Annex I EIT") for note in table.notes)


def test_two_editions_of_a_table_of_factors():
    files = ("2022-flat-format", "2023-flat-file-update")
    table = compare(*(real(f"factors/ghg-conversion-factors-{each}.xlsx") for each in files))
    for words, previous, latest in (
        (("level_1=Fuels,", "level_3=Natural gas,", "/tonnes"), "2539.25", "2562.574"),
        (("level_1=UK electricity,", "level_3=Electricity: UK"), "0.19338", "0.207074"),
    ):
        (row,) = (
            e
            for e in table
            if all(w in f"{e['labels']}, {e['unit']}" for w in (*words, "ghg_unit=kg CO2e,"))
        )
        assert row["previous"] == Decimal(previous) and near(row["latest"], latest)


def test_portal_downloads_need_no_option(bench):
    bench.load(real("portals/env_air_emis.tsv"))
    germany = bench.series(source="TOT_NAT", where={"party": "DE", "gas": "NOx"}, year=2013)
    assert figures(germany, "value", "unit") == {"t": 1269182}
    assert "11,241 cells" in " ".join(bench.load(real("portals/FAOSTAT_N2O_fertilizer.csv")).notes)
    china = bench.series(where={"party": "China", "gas": "N2O"}, year=2020)
    assert figures(china, "value", "unit") == {"kt": Decimal("538.9643")}
