"""Gases that add up to their basket without any GWP are in CO2 equivalent already."""

from collections import defaultdict
from decimal import Decimal

from ledger.intake.layouts.reading import Line, Reading
from ledger.intake.options import ImportOptions
from ledger.intake.proof.accounting import numbers_in
from ledger.intake.text.unit_words import is_mass, measure_of
from methods.problems import listed, refuse
from methods.rounding import beyond_rounding
from methods.units.conversions import EQUIVALENT, conversion
from methods.units.gases import ALL_GASES, baskets, family, plain_gas
from methods.values import ONE

_LEAST_GWP = Decimal(4)  # Of any gas of a national total but CO2.


def compare_baskets(reading: Reading, options: ImportOptions) -> None:
    gases = {line.head.gas for line in reading.lines}
    holding = {each for gas in gases for each in baskets(gas) if family(plain_gas(gas)) != each}
    if options.into or options.measured_as or holding.isdisjoint(map(plain_gas, gases)):
        return
    groups: dict[object, list[Line]] = defaultdict(list)
    for line in reading.lines:
        groups[line.head.source, line.head.labels].append(line)
    weighted: set[tuple[str, str]] = set()
    for lines in groups.values():
        for whole in (line for line in lines if plain_gas(line.head.gas) in holding):
            name = plain_gas(whole.head.gas)
            parts = [
                e
                for e in lines
                if name in baskets(e.head.gas) and plain_gas(e.head.gas) not in holding
            ]
            if not _adds_unweighted(whole, parts):
                continue
            if measure_of(whole.head.unit) == EQUIVALENT:
                weighted.update((e.head.gas, e.head.unit) for e in parts if _needs_gwp(e))
            elif name == ALL_GASES and not options.unit:
                cause = (
                    f"it is the plain sum of {listed(e.head.gas for e in parts)}, as "
                    "if they were in CO2 equivalent"
                )
                raise refuse(
                    whole.at(0),
                    cause,
                    "Give --measured-as co2-eq if they are, or --measured-as gas",
                )
    if weighted:
        names = listed(sorted({gas for gas, _ in weighted}))
        reading.warnings.append(
            f"{names} add up to a figure in CO2 equivalent without any GWP, so they are read as "
            "CO2 equivalent. If they are masses, give --measured-as gas"
        )
        for index, line in enumerate(reading.lines):
            if (line.head.gas, line.head.unit) in weighted:
                head = line.head._replace(unit=f"{line.head.unit} {EQUIVALENT}")
                reading.lines[index] = line._replace(head=head)


def _needs_gwp(line: Line) -> bool:
    return family(plain_gas(line.head.gas)) != "CO2" and not measure_of(line.head.unit)


def _adds_unweighted(whole: Line, parts: list[Line]) -> bool:
    """Whether they do so in every year, and in some year could not if they were weighted."""
    if not (is_mass(whole.head.unit) and any(map(_needs_gwp, parts))):
        return False
    unit = whole.head.unit.replace(EQUIVALENT, "")
    factors = [
        conversion(each.head.unit.replace(EQUIVALENT, "").strip(), unit.strip()) for each in parts
    ]
    rows, is_telling = list(map(numbers_in, parts)), False
    for year, total in numbers_in(whole).items():
        given = [
            (row[year], factor, line)
            for row, factor, line in zip(rows, factors, parts, strict=True)
            if factor and year in row
        ]
        if beyond_rounding([(total, ONE)], [each[:2] for each in given]):
            return False
        weighted = [
            (value, factor * (_LEAST_GWP if _needs_gwp(line) else 1))
            for value, factor, line in given
        ]
        is_telling = is_telling or beyond_rounding([(total, ONE)], weighted)
    return is_telling
