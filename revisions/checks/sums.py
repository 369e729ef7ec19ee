"""Figures that are totals of others, against their parts."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from methods.accounts import once
from methods.accounts.entries import Entry, Term, numbers
from methods.accounts.gaps import withheld
from methods.accounts.remainders import converted, is_slight, outermost_parts
from methods.categories import ALL_BUT_LAND
from methods.definitions import key_of
from methods.formulas.label_units import unit_of
from methods.formulas.total_labels import total_labels, totals_and_parts
from methods.rounding import beyond_rounding, half_unit, is_noise
from methods.units.gases import family
from methods.values import ONE, ZERO, Keys, amount, value_of
from revisions.checks.finding import Finding, Scene, Stake, cell_name
from revisions.wording.figures import places_apart, with_unit

Severity = Literal["error", "warning"]


def totals(scene: Scene) -> Iterator[Finding]:
    accounts = scene.sides.accounts[0]
    has_unplaced = accounts.overlaps or accounts.derived
    for entry in scene.sides.selected[0]:
        if entry.parts and not (has_unplaced and entry.place[0] == ALL_BUT_LAND):
            yield from _against_parts(scene, entry)
        if entry.under:
            yield from _against_covered(scene, entry, accounts.rules.gwp)
    yield from _input_totals(scene)
    doubts = {entry.source: entry.category.doubt for entry in scene.sides.selected[0]}
    doubts |= {
        scene.owner(subject): each.doubt for subject, each in scene.quantities() if each.doubt
    }
    for source, doubt in doubts.items():
        if doubt:
            yield Finding(source, "", "total", "warning", "doubt", {"name": doubt})


def _against_parts(scene: Scene, entry: Entry) -> Iterator[Finding]:
    """A parent may have parts that the table does not list, so that only warns.

    A figure of all gases may well have gases that are not given beside it.
    """
    for year in scene.side.years:
        rest = entry.remainder.get(year)
        if year not in entry.numbered or rest is entry.series.cells[year] or is_slight(entry, year):
            continue
        parts = [part.entry for part in outermost_parts(entry, year)]
        assert isinstance(rest, Decimal)
        if rest > 0 and any(
            family(part.gas) != family(entry.gas) or year in withheld(part.series) for part in parts
        ):
            continue
        is_whole = entry.standing == "total" or all(part.source == entry.source for part in parts)
        given = amount(entry.series.value(year))
        template = "rest" if scene.side.statements.forms and not is_whole else "total"
        yield _of_entry(entry, year, template, "error" if is_whole else "warning", given - rest)


def _against_covered(scene: Scene, entry: Entry, gwp: str) -> Iterator[Finding]:
    """What a figure stands for cannot be more than the figure."""
    under = once([Term(each, each.share / entry.share, each.series.cells) for each in entry.under])
    for year, inside in numbers(converted(under, entry.unit, gwp)).items():
        if year in scene.side.years and year in entry.numbered:
            given = amount(value_of(entry.series.cells[year]))
            if inside - given > half_unit(given) and not is_noise(inside - given, given):
                yield _of_entry(entry, year, "exceeded", "warning", inside)


def _of_entry(
    entry: Entry, year: str, template: str, severity: Severity, added: Decimal
) -> Finding:
    labels = entry.series.labels
    if not (entry.split or entry.totalled):
        labels = tuple(pair for pair in labels if pair in entry.context)
    name = cell_name(entry.series.gas, tuple(label for _, label in labels))
    figures = amount(entry.series.value(year)), added
    words = _words(name, figures, entry.unit)
    stake = Stake(entry.gas, entry.unit, figures[0] - added)
    return Finding(entry.source, year, "total", severity, template, words, figures, stake)


def _words(name: str, figures: tuple[Decimal, Decimal], unit: str) -> dict[str, object]:
    given, added = (with_unit(each, unit, places_apart(*figures)) for each in figures)
    return {"name": name, "reported": given, "parts": added}


def _input_totals(scene: Scene) -> Iterator[Finding]:
    side = scene.side
    for subject, quantity in scene.quantities():
        if quantity.formula or quantity.gives or quantity.role == "printed":
            continue
        for dimension, total in total_labels(quantity.dimensions, side.state.dimensions).items():
            array = side.calculator.given(subject.name, quantity, side.years)
            for labels, whole, parts in totals_and_parts(array, dimension, total):
                for year, given in whole.items() if scene.admits(array.dimensions, labels) else ():
                    own = [(v, ONE) for row in parts if isinstance(v := row.get(year), Decimal)]
                    if any(isinstance(v := row.get(year), Keys) and "C" in v.keys for row in parts):
                        continue
                    if isinstance(given, Decimal) and own and beyond_rounding([(given, ONE)], own):
                        figures = given, sum((value for value, _ in own), ZERO)
                        name = cell_name(subject.name, tuple(filter(None, labels)))
                        words = _words(name, figures, unit_of(quantity, key_of(labels)))
                        source = scene.owner(subject)
                        yield Finding(source, year, "total", "error", "total", words, figures)
