"""An inventory with known totals, written as a table in one of very many forms."""

import csv
import io
from decimal import Decimal
from typing import NamedTuple

import xlsxwriter

GWP = {"CO2": 1, "CH4": 28, "N2O": 265}
WORDS = {
    "en": {
        "heads": ("Category", "Gas", "Unit", "Year", "Value"),
        "tree": {
            "Energy": ["Power", "3.5 t vans", "Homes"],
            "Farming": ["Cattle", "Soils"],
            "Waste": [],
        },
        "totals": ["Total", "National total", "Everything"],
        "title": "Table 4: Emissions by category",
        "kt": ["kt", "Gg", "thousand tonnes", "1000 t"],
        "t": ["t", "tonnes", "metric tons"],
        "eq": "CO2 equivalent",
    },
    "de": {
        "heads": ("Sektor", "Gas", "Einheit", "Jahr", "Wert"),
        "tree": {
            "Energie": ["Kraftwerke", "Verkehr", "Haushalte"],
            "Landwirtschaft": ["Rinder", "Böden"],
            "Abfall": [],
        },
        "totals": ["Insgesamt", "Deutschland"],
        "title": "Emissionen nach Sektoren",
        "kt": ["kt", "Tsd. t", "1.000 Tonnen"],
        "t": ["t", "Tonnen"],
        "eq": "CO2-Äquivalente",
    },
    "fr": {
        "heads": ("Secteur", "Gaz", "Unité", "Année", "Valeur"),
        "tree": {
            "Énergie": ["Centrales", "Transports", "Ménages"],
            "Agriculture": ["Bovins", "Sols"],
            "Déchets": [],
        },
        "totals": ["Ensemble", "France entière"],
        "title": "Émissions par secteur",
        "kt": ["kt", "milliers de tonnes"],
        "t": ["t", "tonnes"],
        "eq": "équivalent CO2",
    },
    "ja": {
        "heads": ("区分", "ガス", "単位", "年度", "排出量"),
        "tree": {"エネルギー": ["発電", "運輸", "家庭"], "農業": ["家畜", "土壌"], "廃棄物": []},
        "totals": ["合計", "日本全体の値"],
        "title": "部門別排出量の推移",
        "kt": ["千t", "千トン", "kt"],
        "t": ["t", "トン"],
        "eq": "CO2換算",
    },
}
SHAPES = (
    "wide",
    "long",
    "gas over year",
    "year over gas",
    "years down",
    "sheets",
    "stacked",
    "gas columns",
)


class Written(NamedTuple):
    """`truth` is in kt CO2 eq by gas and year. `answers` are what its author knows if asked."""

    content: bytes
    truth: dict
    answers: dict
    form: str


class Writer:
    def __init__(self, chance):
        self.chance, pick = chance, chance.choice
        self.lang = pick(list(WORDS))
        self.words, self.shape = WORDS[self.lang], pick(SHAPES)
        self.gases = chance.sample(
            list(GWP), chance.randint(1 if self.shape in SHAPES[:2] else 2, 3)
        )
        self.years = list(range(2015, 2015 + chance.randint(2, 5)))[:: pick([1, 1, -1])]
        self.sizes = {gas: pick(["kt", "t"]) for gas in self.gases}
        self.weighted = pick(["", "", "", "unit", "title"])
        self.units = {gas: pick(self.words[size]) for gas, size in self.sizes.items()}
        if self.weighted == "unit":
            self.units = {gas: f"{unit} {self.words['eq']}" for gas, unit in self.units.items()}
        self.is_workbook = self.shape == "sheets" or chance.random() < 0.3
        self.comma = self.lang in ("de", "fr") and not self.is_workbook
        self.brackets, self.letters = chance.random() < 0.12, chance.random() < 0.2
        self.nesting = pick(["none", "parent first", "parent last", "indent", "outline", "levels"])
        if self.shape == "years down" and self.nesting in ("indent", "outline", "levels"):
            self.nesting = "parent first"
        self.rows, self.leaves = self._rows()

    def _figures(self, sign=1):
        cells = [(gas, year) for gas in self.gases for year in self.years]
        return {cell: sign * Decimal(self.chance.randint(1000, 99999)).scaleb(-1) for cell in cells}

    def _rows(self):
        """Each row's path and figures, and the figures that count."""
        rows, leaves = [], []
        for sector, names in self.words["tree"].items():
            own = [((sector, name), self._figures()) for name in names] or [
                ((sector,), self._figures())
            ]
            leaves += [figures for _, figures in own]
            parent = [((sector,), added(each for _, each in own))] * (
                bool(names) and self.nesting != "none"
            )
            rows += own + parent if self.nesting == "parent last" else parent + own
        if self.chance.random() < 0.4:
            leaves.append(self._figures(-1))
            rows.append((("Sols forestiers" if self.lang == "fr" else "Wald",), leaves[-1]))
        if self.chance.random() < 0.6:
            total = ((self.chance.choice(self.words["totals"]),), added(leaves))
            rows.insert(self.chance.choice([0, len(rows)]), total)
        return rows, leaves

    def _labels(self, path):
        if self.nesting == "outline":
            return ["", path[1]] if path[1:] else [path[0], ""]
        if self.nesting == "levels":
            return [*path, ""][:2]
        return ["  " * (self.nesting == "indent" and len(path) > 1) + path[-1]]

    def _stub(self):
        if self.nesting == "levels":
            return ["Sector", "Subsector"]
        return [self.words["heads"][0], *[""] * (self.nesting == "outline")]

    def _cell(self, number):
        text = str(number).replace(".", "," if self.comma else ".")
        if self.brackets and number < 0:
            return f"({text[1:]})"
        if self.letters and self.chance.random() < 0.2:
            return f"{text} {self.chance.choice('pera')}"
        return float(number) if self.is_workbook else text

    def _year(self, year):
        return (
            f"{year}年度"
            if self.lang == "ja"
            else f"{year} p"
            if self.letters and year == max(self.years)
            else year
        )

    def _title(self, gas=""):
        parts = [self.words["title"], *[self.words["eq"]] * (self.weighted == "title")]
        if gas:
            return [[f"{gas} {', '.join(parts)} ({self.units[gas]})"]]
        return [[", ".join(parts)], []] if parts[1:] or self.chance.random() < 0.5 else []

    def _matrix(self, cells):
        return [
            [*self._labels(path), *(self._cell(own[cell]) for cell in cells)]
            for path, own in self.rows
        ]

    def sheets(self):
        _, gas_word, unit_word, year_word, value_word = self.words["heads"]
        stub, years = self._stub(), list(map(self._year, self.years))
        blank, units = [""] * len(stub), self.units
        by_gas = [(gas, year) for gas in self.gases for year in self.years]
        by_year = [(gas, year) for year in self.years for gas in self.gases]
        if self.shape in ("sheets", "stacked"):
            tables = {
                gas: [
                    *self._title(gas),
                    [*stub, *years],
                    *self._matrix([(gas, y) for y in self.years]),
                    [],
                ]
                for gas in self.gases
            }
            return (
                tables
                if self.shape == "sheets"
                else {"Data": [row for own in tables.values() for row in own]}
            )
        if self.shape == "wide":
            rows = [[*stub, gas_word, unit_word, *years]]
            for gas in self.gases:
                for row in self._matrix([(gas, year) for year in self.years]):
                    rows.append([*row[: len(stub)], gas, units[gas], *row[len(stub) :]])
        elif self.shape == "long":
            rows = [[*stub, gas_word, year_word, "Year Code", unit_word, value_word, "Flag"]]
            for gas, year in by_gas:
                for *labels, cell in self._matrix([(gas, year)]):
                    rows.append(
                        [*labels, gas, year, year, units[gas], cell, self.chance.choice("AE")]
                    )
            rows = [
                [cell for c, cell in enumerate(row) if c != len(stub) + 2 or self.lang == "en"]
                for row in rows
            ]
        elif self.shape == "gas columns":
            rows = [[*stub, year_word, *(f"{gas} ({units[gas]})" for gas in self.gases)]]
            for year in self.years:
                for row in self._matrix([(gas, year) for gas in self.gases]):
                    rows.append([*row[: len(stub)], year, *row[len(stub) :]])
        elif self.shape == "gas over year":
            at = self.chance.choice([self.years[0], self.years[len(self.years) // 2]])
            upper = [f"{gas} ({units[gas]})" * (year == at) for gas, year in by_gas]
            rows = [[*stub, *upper], [*blank, *years * len(self.gases)], *self._matrix(by_gas)]
        elif self.shape == "year over gas":
            upper = [self._year(year) if gas == self.gases[0] else "" for gas, year in by_year]
            lower = [
                [*blank, *(gas for gas, _ in by_year)],
                [*blank, *(units[gas] for gas, _ in by_year)],
            ]
            rows = [[*stub, *upper], *lower, *self._matrix(by_year)]
        else:
            columns = [(gas, path, own) for gas in self.gases for path, own in self.rows]
            upper = [
                f"{gas} ({units[gas]})" * (path == self.rows[0][0]) for gas, path, _ in columns
            ]
            rows = [["", *upper], [year_word, *(path[-1] for _, path, _ in columns)]]
            rows += [
                [self._year(year), *(self._cell(own[gas, year]) for gas, _, own in columns)]
                for year in self.years
            ]
        return {"Data": [*self._title(), *rows]}

    def content(self):
        sheets = self.sheets()
        if not self.is_workbook:
            csv.writer(text := io.StringIO(), delimiter=";" if self.comma else ",").writerows(
                sheets["Data"]
            )
            return text.getvalue().encode(self.chance.choice(["utf-8", "utf-8-sig", "utf-16"]))
        book = xlsxwriter.Workbook(content := io.BytesIO())
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        book.close()
        return content.getvalue()


def added(several):
    several = list(several)
    return {cell: sum(each[cell] for each in several) for cell in several[0]}


def written(chance):
    writer, truth = Writer(chance), {}
    for (gas, year), value in added(writer.leaves).items():
        weight = 1 if writer.weighted else GWP[gas]
        truth[gas, year] = value * weight / (1000 if writer.sizes[gas] == "t" else 1)
    answers = {
        "brackets": "negative",
        "decimal": "comma" if writer.comma else "point",
        "measured_as": "co2-eq" if writer.weighted else "gas",
    }
    form = (
        f"{writer.lang}, {writer.shape}, {writer.nesting}, weighted by "
        f"{writer.weighted or 'nothing'}"
    )
    return Written(writer.content(), truth, answers, form)
