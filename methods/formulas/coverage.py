"""The years of a submission that declares none: those of its data, less any lead-in."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress

from methods.definitions import Model
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import (
    definition,
    downstream,
    formulas,
    structural_problems,
    subjects,
    upstream,
)
from methods.formulas.parsing import Subject
from methods.formulas.time_functions import FUNCTIONS
from methods.periods import Years, named_years
from methods.problems import Refusal
from methods.values import Fault

_CALL = re.compile(rf"\b(?:{'|'.join(FUNCTIONS)}) ?\(")


def data_years(model: Model, names: Iterable[str]) -> Years:
    """The years for which the activity and emission quantities among `names` have data."""
    chosen = list(names)
    return _named(model, chosen, ("activity", "emission")) or _named(model, chosen, ("factor",))


def _named(model: Model, names: list[str], roles: tuple[str, ...]) -> Years:
    periods: set[str] = set()
    for name in names:
        if (quantity := model.quantities.get(name)) and quantity.role in roles:
            periods.update(*model.cells.get(name, {}).values())
            periods.update(each for rule in quantity.fill for each in rule.years.split(","))
    return named_years(periods)


def timed_subjects(model: Model) -> list[Subject]:
    """Those with a function of time in a formula of their own."""
    return [s for s in subjects(model) if any(map(_CALL.search, formulas(definition(model, s))))]


def covered_years(calculator: Calculator, reported: Collection[str], first: str = "") -> Years:
    """Data that only sources with a function of time read begin no submission that has others.

    Nor do they begin one before the `first` year of its base.
    """
    model = calculator.model
    years = tuple(sorted({*reported, *data_years(model, model.quantities)}))
    calling = timed_subjects(model)
    timed = (
        [each for each in downstream(model, calling) if each.kind == "source"] if calling else []
    )
    if not (timed and years):
        return years
    others = [Subject("source", name) for name in model.sources.keys() - {s.name for s in timed}]
    plain = [each.name for each in upstream(model, others) if each.kind == "quantity"]
    starts = [*reported, *_named(model, plain, ("activity", "emission")), *filter(None, [first])]
    if not (starts or structural_problems(model, timed)):
        starts = [year for each in timed for year in _computable(calculator, each, years)]
    return tuple(year for year in years if year >= min(starts, default=years[0]))


def _computable(calculator: Calculator, source: Subject, years: Years) -> set[str]:
    """The years in which a source has figures, and lacks no earlier year."""
    with suppress(Refusal):
        cells = [(year, cell) for _, year, cell in calculator.value(source, years).cells()]
        early = {year for year, cell in cells if isinstance(cell, Fault) and cell.is_dated}
        return {year for year, _ in cells} - early
    return set()
