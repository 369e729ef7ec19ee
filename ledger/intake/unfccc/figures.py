"""Reading any table that `tables.toml` describes."""

import re
from collections import Counter
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from ledger.intake.layouts.reading import Head
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean
from ledger.intake.text.numbers import Native
from ledger.intake.unfccc.contents import Cell, Contents
from ledger.intake.unfccc.forms import Form, Measure, catalogue, sheets_named
from ledger.intake.unfccc.headings import Headings
from ledger.intake.unfccc.outline import children, lineage
from ledger.intake.unfccc.rows import FormRow, Rows
from methods import statements
from methods.definitions import Pairs
from methods.implied import ACTIVITY, FUEL
from methods.problems import Invalid, quoted
from methods.rounding import beyond_rounding, is_noise
from methods.units.conversions import conversion, mass_conversion
from methods.values import NOTATION_KEYS, ONE, ZERO, text_of

ALL_FUELS = "All fuels"
_CORNER = re.compile(r"(?i)\s*greenhouse\s+gas\s+source")
_FUEL_GASES = ("CO2", "CH4", "N2O")


class _Columns(NamedTuple):
    """Those of one measure. Emissions and printed factors are by gas."""

    activity: int
    unit: str
    emissions: dict[str, int]
    factors: dict[str, int]
    describing: list[int | None]


def read_form(book: Book, form: Form, has_codes: bool, found: Contents) -> None:
    rows, is_read = Rows(form, has_codes), False
    for name in sheets_named(form.sheets, book.names):
        grid = book[name]
        top, column = next(grid.find(_CORNER.match, depth=12), (0, -1))
        if own := list(rows.of_sheet(grid, top, column)) if column >= 0 else []:
            _Sheet(form, grid, Headings(grid, top, own[0].at, column), found).read(own)
            found.sheets.add(name)
            is_read = True
    if not is_read:
        found.lacking.append(form.name)


def unfilled(form: Form, found: Contents) -> list[str]:
    """The categories that have emissions, and no figure in a table that was found."""
    if not form.under or form.is_partial or form.rows == "gases":
        return []
    empty = [code for code in children(form.under) if code not in found.numbered[form.name]]
    gases, emitting = found.gases[form.name], set[str]()
    for (source, gas, _), (_, cell) in found.emissions.items() if empty else ():
        if type(cell.text) is Native and gas in gases and Decimal(cell.text):
            emitting.update(lineage(source.partition(" / ")[0]))
    return [f"{code} in {form.name}" for code in empty if code in emitting]


@cache
def _is_biogenic(code: str, fuel: str) -> bool:
    return not catalogue().biogenic.isdisjoint((fuel, *lineage(code)))


def _codes(text: str) -> str:
    """Summary 3's codes in one order. A notation key among them names no method."""
    codes = set(re.split(r"[\s,;/]+", clean(text))) - NOTATION_KEYS - {""}
    return ", ".join(sorted(codes)) or "NA"


class _Sheet:
    def __init__(self, form: Form, grid: Grid, headings: Headings, found: Contents) -> None:
        self._form, self._grid, self._headings, self._found = form, grid, headings, found
        self._units: dict[int, str] = {}

    def read(self, rows: list[FormRow]) -> None:
        for measure in self._form.measures:
            if columns := self._columns(measure):
                self._read_measure(measure, columns, rows)
        for kind, beneath in self._form.states.items():
            self._read_statements(kind, self._headings.gases(beneath), rows)
        if not (self._form.measures or self._form.states):
            for column, gas in self._headings.gases().items():
                for row in rows if gas != "GHG" or self._form.records else ():
                    self._emission(row, row.code, gas, column)

    def _cell(self, row: int, column: int) -> Cell:
        return Cell(self._grid.rows[row][column], self._grid.name, row, column)

    def _figure(self, row: FormRow, column: int) -> Cell:
        cell = self._cell(row.at, column)
        texts = [text for at in row.added if (text := self._grid.rows[at][column]).strip()]
        if len(row.added) < 2 or not texts:
            return cell
        numbers = [Decimal(text) for text in texts if type(text) is Native]
        keys = {key for text in texts if type(text) is not Native for key in clean(text).split(",")}
        is_whole = numbers and "C" not in keys
        text = Native(text_of(sum(numbers, ZERO))) if is_whole else ",".join(sorted(keys))
        rows = ", ".join(str(at + 1) for at in row.added)
        return cell._replace(text=text, remark=f"sum of rows {rows}")

    def _unit(self, column: int) -> str:
        if column not in self._units:
            self._units[column] = self._headings.mass_unit(column)
        if not self._units[column]:
            cause = f"no unit stands over the figures at {self._grid.at(0, column)[:-1]}"
            raise Invalid(cause, "Restore the headings of the form")
        return self._units[column]

    def _emission(self, row: FormRow, source: str, gas: str, column: int) -> None:
        cell, form = self._figure(row, column), self._form
        self._found.gases[form.name].add(gas)
        if type(cell.text) is Native:
            self._found.numbered[form.name].update(lineage(row.code))
        if not cell.text.strip() or cell.text.startswith("Total "):
            return
        if gas == "CO2" and _is_biogenic(row.code, row.fuel):
            return
        key = (source, gas, _labels(row, gas))
        if key not in self._found.emissions and (not form.records or gas in form.records):
            self._found.emissions[key] = self._unit(column), cell
        elif type(cell.text) is Native and not form.is_partial:
            labels = (*key[2], ("table", form.name), ("unit", self._unit(column)))
            self._found.statements.setdefault(Head(source, gas, statements.FIGURE, labels), cell)

    def _read_statements(self, kind: str, gases: dict[int, str], rows: list[FormRow]) -> None:
        for column, gas in gases.items():
            for row in rows:
                cell = self._cell(row.at, column)
                if kind in statements.METHODS and cell.text.strip():
                    head, cell = Head(row.code, gas, kind), cell._replace(text=_codes(cell.text))
                elif type(cell.text) is Native:
                    head = Head(row.code, gas, kind, (("unit", self._unit(column)),))
                else:
                    continue
                self._found.statements.setdefault(head, cell)

    def _columns(self, measure: Measure) -> _Columns | None:
        find, name = self._headings.find, self._grid.name
        activity = find(measure.activity)
        unit = "" if activity is None else self._headings.activity_unit(activity)
        if activity is None or not (unit or measure.unit):
            what = measure.what or "activity data"
            self._found.lacking.append(f"the column or unit of {quoted(what)} on sheet {name}")
            return None
        emissions, factors = (
            {
                gas: column
                for gas in measure.gases
                if (column := find(pattern.format(gas=gas.casefold()))) is not None
            }
            for pattern in (measure.emission, measure.factor)
        )
        if measure.emission and not emissions:
            self._found.lacking.append(f"the columns of emissions on sheet {name}")
        describing = [find(each) for each in (measure.description, measure.basis, measure.unit)]
        return _Columns(activity, unit, emissions, factors, describing)

    def _read_measure(self, measure: Measure, columns: _Columns, rows: list[FormRow]) -> None:
        places = {row.code: row.at for row in reversed(rows) if row == FormRow(row.at, row.code)}
        for row in self._telling(rows, columns, places):
            source = " / ".join(filter(None, (row.code, row.own, measure.part)))
            gases = {row.gas or gas: gas for gas in measure.gases}
            for gas, headed in gases.items():
                if headed in columns.emissions:
                    self._emission(row, source, gas, columns.emissions[headed])
            cell = self._figure(row, columns.activity)
            if row.code in catalogue().activity_above:
                cell = self._cell(places.get(lineage(row.code)[1], row.at), columns.activity)
            if row.code in catalogue().by_fuel and not row.fuel:
                del gases["CO2"]  # All fuels include biomass, and their CO2 does not.
            if not cell.text.strip() or row.code in catalogue().no_activity:
                continue
            what, unit = self._described(row, measure, columns)
            labels = {"category": source, FUEL: "", "gases": ", ".join(gases), "measure": what}
            labels |= dict(_labels(row, next(iter(gases))))
            head = Head("", "", unit, tuple(labels.items()), ACTIVITY)
            if self._found.activity.setdefault(head, cell) is not cell:
                continue
            for gas, headed in gases.items():
                if headed in columns.factors and measure.gases[headed] and not cell.remark:
                    printed = self._cell(row.at, columns.factors[headed])
                    key = (source, gas, _labels(row, gas))
                    self._compare_factor(key, cell, unit, printed, measure.gases[headed])

    def _telling(
        self, rows: list[FormRow], columns: _Columns, places: dict[str, int]
    ) -> list[FormRow]:
        """Without a party's own row that only repeats its category, or has nothing to read."""
        if self._form.rows == "gases":
            return [row for row in rows if row.gas]
        if self._form.rows == "fuels":
            added = {row.code for row in rows if row.added}
            wrong = {code for code in added if self._exceeds(code, rows, columns.activity)}
            return [row for row in rows if not (row.added and row.code in wrong)]
        cells = self._grid.rows
        filled = [
            row
            for row in rows
            if not row.own or any(cells[row.at][c].strip() for c in columns.emissions.values())
        ]
        counts = Counter(row.code for row in filled if row.own)

        def repeats(row: FormRow) -> bool:
            above = cells[places[row.code]][columns.activity] if row.code in places else ""
            return counts[row.code] == 1 and above == cells[row.at][columns.activity] != ""

        return [row for row in filled if not (row.own and repeats(row))]

    def _exceeds(self, code: str, rows: list[FormRow], column: int) -> bool:
        """Whether subdivisions have more fuel than their category, as they do if they nest."""
        whole, parts = ZERO, ZERO
        for row in (each for each in rows if each.code == code):
            if type(text := self._figure(row, column).text) is Native:
                whole, parts = (
                    (whole, parts + Decimal(text)) if row.fuel else (Decimal(text), parts)
                )
        return parts > whole > 0 and not is_noise((parts - whole) / 1000, whole)

    def _described(self, row: FormRow, measure: Measure, columns: _Columns) -> tuple[str, str]:
        """What the activity of a row is, and its unit."""
        description, basis, unit = (
            "" if column is None else self._grid.rows[row.at][column]
            for column in columns.describing
        )
        what = measure.what or clean(re.sub(r"(?i)\(please specify\)", "", description))
        if bases := sorted(set(re.findall("[NG]CV", basis))):
            what += f" ({', '.join(bases)})"
        unit = "" if clean(unit) in NOTATION_KEYS else clean(unit)
        return what, catalogue().activity_units.get(row.code) or unit or columns.unit or "?"

    def _compare_factor(
        self, key: tuple[str, str, Pairs], activity: Cell, unit: str, printed: Cell, form: str
    ) -> None:
        """A printed factor is kept only where it is not emissions over activity."""
        if key not in self._found.emissions:
            return
        emitted_in, emitted = self._found.emissions[key]
        if {type(emitted.text), type(activity.text), type(printed.text)} != {Native}:
            return
        mass, _, per = form.partition("/")
        if (scale := conversion(unit, per)) is None:
            scale, per = ONE, unit
        weight = mass_conversion(key[1], emitted_in, mass)
        if weight is None or not (used := Decimal(activity.text) * scale):
            return
        self._found.implied += 1
        theirs = Decimal(printed.text)
        # One column of CRF is headed N2O-N, and holds N2O.
        weights = (weight, conversion(emitted_in, mass.split()[0]) or weight)
        if all(_differs(Decimal(emitted.text) * each / used, theirs) for each in weights):
            head = Head(*key[:2], statements.PRINTED_FACTOR, (*key[2], ("unit", f"{mass}/{per}")))
            self._found.statements[head] = printed


def _differs(ours: Decimal, printed: Decimal) -> bool:
    is_close = is_noise((ours - printed) / 1000, printed)
    return not is_close and beyond_rounding([(printed, ONE)], [(ours, ONE)])


def _labels(row: FormRow, gas: str) -> Pairs:
    if row.code in catalogue().by_fuel and gas in _FUEL_GASES:
        return ((FUEL, row.fuel or ALL_FUELS),)
    return ()
