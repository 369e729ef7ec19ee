"""Where each line of a table belongs in the ledger, spelled as the ledger spells it."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.reading import Head, Line, Reading
from ledger.intake.layouts.standing import is_total, names_a_sum
from ledger.intake.options import ImportOptions
from ledger.intake.rows.assembly import Target
from ledger.intake.rows.row_units import RowUnits
from ledger.intake.text.cleaning import Spelling, clean
from ledger.intake.text.unit_words import measure_of, measures_in
from ledger.state import State
from methods.categories import identity
from methods.definitions import AS_LABELLED, GAS, ROW_UNIT, Pairs, Quantity, key_of, labels_of
from methods.problems import Invalid, listed, quoted
from methods.series import series_key, split_key
from methods.units.conversions import EQUIVALENT, clean_unit, conversion, is_equivalent
from methods.units.gases import ALL_GASES, known_gas, plain_gas, weighted_by
from methods.units.symbols import usual_case

_PER_YEAR = re.compile(r"(?i)\s*(?:/|\bper\b)\s*(?:yr|year|y|a|年度?)$")


@lru_cache(maxsize=4096)
def gas_and_unit(gas: str, unit: str) -> tuple[str, str]:
    """Move a gas out of its unit: `kt CH4 / yr` is CH4 in kt. CH4 in `kt CO2` is in CO2 eq."""
    gas, words = known_gas(gas) or gas, _PER_YEAR.sub("", clean_unit(unit).strip("[]")).split(" ")
    if match := re.fullmatch(r"(\w*?(?:t|g|トン))-?([A-Z]\w+)", words[0]):
        words[:1] = match.groups() if known_gas(match[2]) else words[:1]
    words[0] = usual_case(words[0])
    if is_equivalent(unit := " ".join(words)):
        return gas or ALL_GASES, unit
    named = known_gas(words[-1]) or words[-1] if len(words) > 1 else ""
    if named and (named == gas or (not gas and known_gas(named)) or {named, gas} in _SAME):
        return gas or named, " ".join(words[:-1])
    return (gas, " ".join([*words[:-1], EQUIVALENT])) if named == "CO2" else (gas, unit)


_SAME = ({"NOx", "NO2"}, {"SOx", "SO2"}, {"NMVOC", "VOC"})


def _gas_key(gas: str) -> str:
    return (gas if weighted_by(gas) else plain_gas(gas)).casefold()


class Targets:
    """Call it with a line. `quantities` are those that the table fills, as they will be defined."""

    def __init__(
        self, state: State, reading: Reading, options: ImportOptions, units: Mapping[str, str]
    ) -> None:
        self._declared_units = units
        self._row_units: dict[str, RowUnits] = {}
        self.state, self._reading, self._options = state, reading, options
        self._fixed = {dimension_name(name): clean(label) for name, label in options.labels.items()}
        known = [] if options.into else [split_key(key) for key in state.reported]
        self._units = {(source, gas, labels): unit for source, gas, unit, labels in known}
        self._inherited = dict(self._units)
        self.source = Spelling([*state.sources, *(each[0] for each in known)], identity)
        self._gas = Spelling((each[1] for each in known), _gas_key)
        self._labels: dict[str, Spelling] = defaultdict(Spelling)
        self._spelled: dict[Pairs, Pairs] = {}
        self._former: dict[str, str] = {}
        for labels in {each[3] for each in known}:
            self._spell(labels)
        # The ledger keeps the name that a label has, since factors and formulas go by it.
        self._former = {clean(new).casefold(): clean(old) for old, new in options.rename.items()}
        self._spelled = {} if self._former else self._spelled
        self.quantities: dict[str, Quantity] = {}
        self._columns: dict[str, list[str]] = {}
        self._stated: dict[str, bool] = {}

    def _label(self, dimension: str, label: str) -> str:
        if dimension == GAS:
            label = known_gas(label) or label
        return self._labels[dimension](self._former.get(label.casefold(), label))

    def _spell(self, labels: Pairs) -> Pairs:
        if labels not in self._spelled:
            pairs = sorted((self._fixed | dict(labels)).items())
            self._spelled[labels] = tuple((name, self._label(name, label)) for name, label in pairs)
        return self._spelled[labels]

    def __call__(self, line: Line) -> Target | None:
        head, options = line.head, self._options
        if name := head.quantity or options.into:
            return self._of_quantity(name, line)
        if not "".join(line.cells).strip():
            return None
        (gas, unit), source = gas_and_unit(head.gas, head.unit), head.source
        if not (gas and unit) and is_total(source):
            self._reading.left_out.append(f"{quoted(source)} at {line.at(0)} (no gas or no unit)")
            return None
        if names_a_sum(source) and measures_in(source) and not measure_of(unit):
            self._reading.left_out.append(
                f"{quoted(source)} at {line.at(0)} (a total in another unit)"
            )
            return None
        for what, text in (("source", source), ("gas", gas), ("unit", unit)):
            if not text:
                raise Invalid(f"the {what} of this row is not stated", self._remedy(what, line))
        series = (self.source(source), self._gas(gas), self._spell(head.labels))
        held = self._units.setdefault(series, unit)
        if held != unit and self._inherited.pop(series, "") and conversion(unit, held) is None:
            held = self._units[series] = unit
        return "", series_key(series[0], series[1], held, series[2]), unit, held

    def of_statement(self, head: Head) -> str:
        source, gas = self.source(head.source), self._gas(head.gas)
        return series_key(source, gas, head.unit, self._spell(head.labels))

    def _remedy(self, what: str, line: Line) -> str:
        if what not in self._stated:
            index = Head._fields.index(what)
            self._stated[what] = any(each.head[index] for each in self._reading.lines)
        if self._stated[what] and not self._options.fill_down:
            return f"Give --fill-down if it is that of the row above, or else --{what}"
        measures = [each for words in line.head.words for each in measures_in(words.text)]
        example = f', such as "kt {measures[0]}",' if measures and what == "unit" else ","
        return f"Give --{what}{example} or name its column with --column HEADING={what}"

    def _unit_of(self, head: Head) -> str:
        """A factor's amount that no heading names is a count, which no formula takes for a mass."""
        if not self._reading.is_per or not head.unit:
            return head.unit
        per = head.unit.removeprefix("per ")
        return f"{head.amount or '{amount}'}/{per}"

    def _of_quantity(self, name: str, line: Line) -> Target:
        unit = self._unit_of(line.head)
        if (
            not unit
            and name not in self.state.quantities
            and line.cells[0].strip().endswith(("%", "％"))
        ):
            unit = "%"
        if name not in self.quantities:
            self._define(name, line, clean_unit(unit))
        quantity, own = self.quantities[name], self._fixed | dict(line.head.labels)
        if quantity.unit == AS_LABELLED:
            own[ROW_UNIT], unit = unit, ""
        blank = [column for column in self._columns[name] if column not in own]
        # An empty label at the left is that of the row above. Further right it is just no label.
        if first := [
            each
            for each in blank
            if each in self._reading.label_order[:1] or len(quantity.dimensions) < 2
        ]:
            remedy = "Fill it in" + ("" if self._options.fill_down else ", or give --fill-down")
            raise Invalid(f"the {first[0]} of this row is empty", remedy)
        pairs = zip(quantity.dimensions, self._columns[name], strict=True)
        labels = tuple(self._label(dimension, own.get(column, "")) for dimension, column in pairs)
        if name in self._row_units:
            written, unit = self._row_units[name].of(labels[:-1], _PER_YEAR.sub("", own[ROW_UNIT]))
            return name, key_of((*labels[:-1], unit)), written, unit
        return name, key_of(labels), unit or quantity.unit, quantity.unit

    def _define(self, name: str, line: Line, unit: str) -> None:
        lines = [each for each in self._reading.lines if each.head.quantity == line.head.quantity]
        seen: dict[str, set[str]] = {column: {label} for column, label in self._fixed.items()}
        for column, label in (pair for each in lines for pair in each.head.labels):
            seen.setdefault(column, set()).add(label)
        order = self._reading.label_order
        if any(len(each.head.labels) != len(line.head.labels) for each in lines):
            seen = dict(
                sorted(
                    seen.items(), key=lambda each: order.index(each[0]) if each[0] in order else -1
                )
            )
        quantity = self.state.quantities.get(name) or self._reading.quantities.get(name)
        if quantity.unit == AS_LABELLED if quantity else self._has_own_units(lines):
            unit, seen[ROW_UNIT] = AS_LABELLED, set()
        if quantity is None:
            if not unit:
                raise Invalid("the unit of the table is not stated", "Give --unit")
            quantity = Quantity(role=self._options.role, unit=unit, dimensions=tuple(seen))
            self._reading.understood.append(f"{name} is a new {quantity.role} quantity")
        elif quantity.formula:
            raise Invalid(
                f"{name} is derived by a formula", "Import into one of the quantities that it names"
            )
        elif not unit and not quantity.gives:
            self._reading.understood.append(f"no unit stated, so that of {name}: {quantity.unit}")
        self.quantities[name], self._columns[name] = quantity, self._match(name, quantity, seen)
        # A table of factors per something may give one row in several units.
        if quantity.unit == AS_LABELLED and self._options.into and not self._reading.is_per:
            held = self.state.cells.get(name, {})
            self._row_units[name] = RowUnits(quantity, held, self._declared_units)
        for key in self.state.cells.get(name, {}):
            for dimension, label in zip(quantity.dimensions, labels_of(key), strict=True):
                self._labels[dimension](label)

    def _has_own_units(self, lines: list[Line]) -> bool:
        """Whether rows cannot be brought to one unit, or would then be given twice."""
        units = list(dict.fromkeys(self._unit_of(each.head) for each in lines))
        if any(conversion(each, units[0]) is None for each in units):
            if self._options.role == "factor" or self._reading.is_per:
                return all(units)
            # Each fuel may have its own unit. One fuel in two is two quantities.
            kinds = {(each.head.labels, each.head.unit) for each in lines}
            return all(units) and len(kinds) == len(dict(kinds))
        pairs = {(each.head.labels, each.head.unit) for each in lines}
        return self._reading.is_per and len(pairs) > len(dict(pairs))

    def _match(self, name: str, quantity: Quantity, seen: dict[str, set[str]]) -> list[str]:
        """The table's column for each dimension. One with a single label may be spare."""
        columns = [
            "substance" if each == GAS and each not in seen and "substance" in seen else each
            for each in quantity.dimensions
        ]
        lacking = [each for each in columns if each not in seen]
        spare = [column for column in seen if column not in columns]
        varied = [column for column in spare if len(seen[column]) > 1]
        paired = (
            {lacking[0]: (varied or spare)[0]} if len(lacking) == len(varied or spare) == 1 else {}
        )
        if not paired and (lacking or varied):
            has, needs = listed(seen) or "no labels", listed(quantity.dimensions) or "no dimensions"
            remedy = "Match them with --column HEADING=DIMENSION, --label DIMENSION=LABEL or --only"
            raise Invalid(f"the table has {has}, but {name} has {needs}", remedy)
        self._reading.understood += [f"{column} read as {each}" for each, column in paired.items()]
        if unused := [column for column in spare if column not in paired.values()]:
            self._reading.left_out.append(f"{listed(unused)} (the same in every row)")
        return [paired.get(each, each) for each in columns]
