"""Figures that are totals of others, against their parts."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

from methods.accounts import Accounts
from methods.accounts.disagreements import of_national_totals, of_second_breakdowns
from methods.accounts.entries import Entry
from methods.accounts.gaps import withheld
from methods.accounts.leaves import outermost_parts
from methods.accounts.sums import converted, numbers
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
    disagreeing = {each.entry for each in of_national_totals(accounts)}
    second = dict(of_second_breakdowns(accounts))
    for entry in scene.sides.selected[0]:
        if entry.parts and (entry in disagreeing or not entry.restates):
            yield from _against_parts(scene, entry)
        for year, added in second.get(entry, {}).items():
            if year in scene.side.years:
                yield _of_entry(
                    entry, year, "breakdown", "error" if entry.totalled else "warning", added
                )
        if accounts.hidden_in(entry):
            yield from _against_hidden(scene, accounts, entry)
    yield from _input_totals(scene)
    doubts = {entry.source: entry.place.category.doubt for entry in scene.sides.selected[0]}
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
        rest = entry.rest.get(year)
        if (
            not entry.has_number(year)
            or rest is entry.series.cells[year]
            or year in entry.within_rounding
        ):
            continue
        parts = [part.entry for part in outermost_parts(entry.parts, year)]
        assert isinstance(rest, Decimal)
        if rest > 0 and any(
            family(part.gas) != family(entry.gas) or year in withheld(part.series) for part in parts
        ):
            continue
        is_whole = entry.standing == "total" or all(part.source == entry.source for part in parts)
        given = amount(entry.series.value(year))
        template = "rest" if scene.side.statements.forms and not is_whole else "total"
        yield _of_entry(entry, year, template, "error" if is_whole else "warning", given - rest)


def _against_hidden(scene: Scene, accounts: Accounts, entry: Entry) -> Iterator[Finding]:
    """What a figure stands for cannot be more than the figure."""
    hidden = accounts.figures_of([term.entry for term in accounts.hidden_in(entry)])
    terms = converted(
        (term.times(1 / entry.share) for term in hidden), entry.unit, accounts.rules.gwp
    )
    for year, inside in numbers(terms).items():
        if year in scene.side.years and entry.has_number(year):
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
