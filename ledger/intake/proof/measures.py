"""Words beside a unit: "CO2 equivalent", "as carbon", "thousands" and "per" change the figures."""

import re
from collections import defaultdict
from typing import NamedTuple

from ledger.intake.layouts.headings import gases_in, units_in
from ledger.intake.layouts.reading import Line, Reading, Words
from ledger.intake.options import ImportOptions
from ledger.intake.rows.targets import gas_and_unit
from ledger.intake.text.unit_words import (
    is_gas,
    is_mass,
    measure_of,
    measures_in,
    qualifiers_in,
    size_of,
    without_qualifiers,
)
from methods.problems import Invalid, Problem, Refusal, quoted
from methods.units.conversions import EQUIVALENT, conversion
from methods.units.gases import baskets, family, is_air_pollutant, plain_gas

MEASURES = {"gas": "", "co2-eq": EQUIVALENT, "C": "C", "N": "N", "S": "S"}
_GASES_OF = {"C": ("CO2", "CH4", "CO"), "N": ("N2O", "NH3", "NOx", "NO2"), "S": ("SO2", "SOx")}
# Advice on how to convert the figures says that they are not converted.
_INSTRUCTION = re.compile(
    r"(?i)\b(?:not|nicht|multipl(?:y|ied)|to (?:convert|obtain|get)|see)\b|していない|するには"
)
_CLAUSE_END = re.compile(
    r";|\. (?=[A-Z])|(?<=\)),? (?:and )?(?=\w)|(?<=\bin t),|(?<=\bin [kMG][tg]),"
)
_CO2_IN_UNIT = re.compile(r"\b(?:[kM]?t|[GT]g|tonnes?)\b.{0,6}CO2")
_AROUND = ("title", "corner", "note")


class _Figures(NamedTuple):
    """Lines that are alike in all that bears on their unit."""

    gas: str
    unit: str
    words: tuple[Words, ...]


def settle_measures(reading: Reading, options: ImportOptions, held_unit: str) -> None:
    """`held_unit` is that of the quantity which the table is for."""
    if reading.is_per:
        return
    kinds: dict[_Figures, Line] = {}
    for line in reading.lines:
        kinds.setdefault(_Figures(line.head.gas, line.head.unit, line.head.words), line)
    settler = _Settler(reading, options, held_unit, list(kinds))
    settled = {
        each: settler.gas_and_unit(each) for each, line in kinds.items() if not line.head.quantity
    }
    if settler.problems:
        raise Refusal(*settler.problems)
    for gas, unit in dict.fromkeys(settled.values()):
        if measure_of(unit) in ("N", "S") and is_gas(gas) and not _fits(measure_of(unit), gas):
            reading.warnings.append(
                f"{gas} cannot be measured in {quoted(unit)}. Read each gas by itself, "
                "with --sheet or --only, and its own --unit"
            )
    changed = {each: own for each, own in settled.items() if own != each[:2]}
    for index, line in enumerate(reading.lines if changed else ()):
        head = line.head
        if (own := changed.get(_Figures(head.gas, head.unit, head.words))) and not head.quantity:
            reading.lines[index] = line._replace(head=head._replace(gas=own[0], unit=own[1]))


def _plain(figures: _Figures) -> tuple[str, str]:
    gas = without_qualifiers(figures.gas) if measures_in(figures.gas) else figures.gas
    try:
        return gas_and_unit(gas, figures.unit) if figures.unit else (gas, "")
    except Invalid:  # It is refused later, with its cell.
        return gas, ""


def _scaled(unit: str, size: str) -> str:
    scaled, measure = f"{size} {unit}", measure_of(unit)
    shorter = (f"{mass} {measure}".strip() for mass in ("kt", "Mt"))
    return next((each for each in shorter if conversion(scaled, each) == 1), scaled)


class _Settler:
    def __init__(
        self, reading: Reading, options: ImportOptions, held_unit: str, kinds: list[_Figures]
    ) -> None:
        self._reading, self._options, self._held_unit = reading, options, held_unit
        self.problems: list[Problem] = []
        self._under: dict[Words, set[tuple[str, str]]] = defaultdict(set)
        for each in kinds:
            for words in each.words:
                self._under[words].add(_plain(each))
        self._has_multipliers = any(words.kind == "multiplier" for words in self._under)
        self._is_measured = any(
            self._measure_said(w, *_plain(each)) for each in kinds for w in each.words
        )
        self._is_scaled = any(
            self._scale_said(w, _plain(each)[1] or held_unit) for each in kinds for w in each.words
        )

    def gas_and_unit(self, figures: _Figures) -> tuple[str, str]:
        (gas, unit), options = _plain(figures), self._options
        if not (unit := unit or (self._held_unit if not figures.unit else "")):
            return gas, figures.unit
        start = unit
        for words in figures.words:
            if words.kind == "multiplier":
                unit = self._multiplied(unit, words)
        for words in figures.words:
            unit = self._with_measure(gas, unit, words)
            self._doubt_per(unit, words)
        scaling = [(each, size) for each in figures.words if (size := self._scale_said(each, unit))]
        if self._has_multipliers:  # A column of them has the last word on each row.
            scaling = [(each, size) for each, size in scaling if each.kind not in ("label", "note")]
        if options.scale > 1 and (scaling or not self._is_scaled):
            unit = _scaled(unit, str(options.scale))
        elif scaling and not options.scale:
            unit = self._with_scale(unit, *scaling[0])
        measure = MEASURES.get(options.measured_as, "")
        if measure and not self._is_measured and is_mass(unit) and _fits(measure, gas):
            unit = unit if measure_of(unit) else f"{unit} {measure}"
        if unit == start and gas == gas_and_unit(figures.gas, figures.unit or unit)[0]:
            return figures[:2]
        return gas, unit

    def _say(self, sentence: str, where: list[str]) -> None:
        if sentence not in where:
            where.append(sentence)

    def _multiplied(self, unit: str, words: Words) -> str:
        if re.fullmatch(r"10*|10\^-?\d+", words.text):
            return _scaled(unit, words.text)
        remedy = "Write it as a number such as 1000, or give --column HEADING=ignore"
        self.problems.append(
            Problem(words.place, f"the multiplier {quoted(words.text)} is not understood", remedy)
        )
        return unit

    def _measure_said(self, words: Words, gas: str, unit: str) -> str:
        """What the words say that these figures are measured as, if their unit does not."""
        options, under = self._options, self._under[words]
        if not is_mass(unit) or (options.into and options.role != "emission"):
            return ""
        if words.kind in _AROUND and _INSTRUCTION.search(words.text):
            return ""
        for clause in _CLAUSE_END.split(words.text):
            named = set(gases_in([clause])) - {"CO2"} | (
                {"F-gases"} if re.search(r"(?i)\bF-gas", clause) else set()
            )
            is_meant = (
                words.kind == "label"
                or not named
                or not gas
                or not named.isdisjoint({family(plain_gas(gas)), *baskets(gas)})
            )
            for measure in (each for each in measures_in(clause) if is_meant and _fits(each, gas)):
                is_told = (
                    any(measure_of(own) == measure for _, own in under)
                    if words.kind in _AROUND
                    else measure_of(unit) == measure
                )
                is_moot = measure == EQUIVALENT and all(own == "CO2" for own, _ in under)
                if not (is_told or is_moot):
                    return measure
        has_co2 = any(own == "CO2" or measure_of(each) for own, each in under)
        is_unknown = (
            words.kind == "title"
            and _CO2_IN_UNIT.search(words.text)
            and not measures_in(words.text)
        )
        return "?" if is_unknown and not has_co2 and baskets(gas) else ""

    def _with_measure(self, gas: str, unit: str, words: Words) -> str:
        options = self._options
        if not (measure := self._measure_said(words, gas, unit)) or measure_of(unit) == measure:
            return unit
        said = f"{quoted(words.text)} at {words.place}"
        if options.measured_as:
            return unit if measure_of(unit) else f"{unit} {MEASURES[options.measured_as]}".strip()
        if options.unit and words.kind in _AROUND:
            self._say(f"--unit {quoted(options.unit)} overrules {said}", self._reading.warnings)
            return unit
        if words.kind == "note" or measure == "?" or measure_of(unit):
            name = next((key for key, each in MEASURES.items() if each == measure), "co2-eq")
            remedy = (
                f"Give --measured-as {name} if so, or --measured-as gas if "
                "the unit is right as it is"
            )
            cause = (
                f"{quoted(words.text)} may mean that figures are in {MEASURES[name]}, "
                "which their unit does not say"
            )
            self.problems.append(Problem(words.place, cause, remedy))
            return unit
        self._say(f"measured as {measure}, by {said}", self._reading.understood)
        return f"{unit} {measure}"

    def _scale_said(self, words: Words, unit: str) -> str:
        """The multiplier that the words have and the unit lacks; `?` for another unit of mass."""
        if (
            not unit
            or words.kind == "multiplier"
            or (words.kind in _AROUND and _INSTRUCTION.search(words.text))
        ):
            return ""
        if size := qualifiers_in(words.text).scale:
            own = re.match(r"(.*\d|\w+) \D", unit)
            has_it = unit[0] in "千百" or (own and conversion(own[1], size) == 1)
            return "" if has_it else size
        stated = (
            [each for each in units_in([words.text]) if is_mass(each)]
            if words.kind in _AROUND
            else []
        )
        sizes = [size_of(own) for _, own in self._under[words]] + [size_of(unit)]
        is_other = stated and is_mass(unit) and not any(size_of(each) in sizes for each in stated)
        return "?" if is_other and not self._options.unit and words.kind != "note" else ""

    def _with_scale(self, unit: str, words: Words, size: str) -> str:
        said = f"{quoted(words.text)} at {words.place}"
        if self._options.unit and words.kind in _AROUND:
            self._say(
                f"--unit {quoted(self._options.unit)} overrules {said}", self._reading.warnings
            )
            return unit
        has_prefix = re.match(r"\d|[kMGTP](?!g\b)[a-zA-Z]|[GT]g|thousand|million", unit)
        if size != "?" and words.kind != "note" and not has_prefix:
            self._say(f"times {size}, by {said}", self._reading.understood)
            return _scaled(unit, size)
        number = {"100000": 10**5, "10^6": 10**6, "10^9": 10**9}.get(size, 1000)
        cause = f"{quoted(words.text)} does not fit the unit {quoted(unit)} of the figures"
        remedy = (
            f"Give --scale 1 if they are in {unit}, or a number such as --scale "
            f"{number} if they are in so many {unit}"
        )
        self.problems.append(Problem(words.place, cause, remedy))
        return unit

    def _doubt_per(self, unit: str, words: Words) -> None:
        per = qualifiers_in(words.text).per
        if (
            not per
            or self._options.unit
            or self._options.into
            or words.kind == "note"
            or not is_mass(unit)
        ):
            return
        sources = self._reading.categories.items()
        if not any(each.standing == "memo" and qualifiers_in(name).per for name, each in sources):
            remedy = (
                f'Give the whole unit with --unit, such as "{unit}/person", '
                "or leave these figures out"
            )
            self.problems.append(
                Problem(
                    words.place, f"{quoted(per)} says that these are no amounts in {unit}", remedy
                )
            )


def _fits(measure: str, gas: str) -> bool:
    if measure == EQUIVALENT:
        return not is_air_pollutant(gas)
    return not gas or family(plain_gas(gas)) in _GASES_OF[measure]
