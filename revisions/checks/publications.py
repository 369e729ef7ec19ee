"""Checks of given values: printed figures, shares, fill rules, and conversions by hand."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from ledger.writing.validation import counterpart
from methods.definitions import Labels, labels_of
from methods.formulas.arrays import arranged, converted, summed
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import definition, formulas, subjects
from methods.formulas.filling import applies, estimate
from methods.formulas.label_units import unit_of
from methods.formulas.parsing import conversion_numbers, named_by
from methods.formulas.stated_gases import needless_ratios
from methods.periods import ALWAYS, by_year, covers, named_years, spans
from methods.problems import Invalid
from methods.rounding import as_rounded, half_unit, is_binary_result, margin
from methods.units.conversions import parse_unit
from methods.values import HUNDRED, Computed, Fault, same, values_of
from revisions.checks.finding import Finding, Scene, cell_name
from revisions.wording.figures import brief, shown, with_unit, written_places


def printed(scene: Scene) -> Iterator[Finding]:
    """A printed figure may be off by half its last digit, and by its rounded inputs."""
    for subject, quantity in scene.quantities():
        has_others = scene.where.keys() - {"gas", *quantity.dimensions}
        if quantity.role != "printed" or has_others:
            continue
        stored = scene.side.state.cells[subject.name]
        years = tuple(
            sorted({*scene.side.years, *named_years(p for row in stored.values() for p in row)})
        )
        computed = arranged(counterpart(scene.margins, quantity, years), quantity.dimensions)
        found: dict[tuple[Labels, Computed, Computed | None], list[str]] = defaultdict(list)
        for labels, year, value in scene.side.calculator.value(subject, years).cells():
            found[labels, value, computed.get(labels, year)].append(year)
        for (labels, value, own), when in found.items():
            if isinstance(own, Fault) or not scene.admits(quantity.dimensions, labels):
                continue
            name = cell_name(quantity.reference or subject.name, labels)
            words = {
                "name": name,
                "printed": with_unit(value, quantity.unit, 12),
                "computed": with_unit(own, quantity.unit),
            }
            template = "printed_key"
            if isinstance(value, Decimal) and isinstance(own, Decimal):
                allowed = half_unit(value) + margin(own)
                if abs(value - own) <= allowed or is_binary_result(value, own):
                    continue
                computed_text = with_unit(
                    own, quantity.unit, max(written_places(value), -allowed.adjusted(), 0)
                )
                template, words = (
                    "printed",
                    words | {"margin": brief(allowed, quantity.unit), "computed": computed_text},
                )
            elif value == own:
                continue
            source = scene.owner(*named_by([quantity.of]))
            yield Finding(source, spans(when), "printed", "error", template, words, (value, own))


def shares(scene: Scene) -> Iterator[Finding]:
    """Shares are taken as rounded to the digits written."""
    state = scene.side.state
    for subject, quantity in scene.quantities():
        if not quantity.shares:
            continue
        loose = {**state.quantities, subject.name: quantity.model_copy(update={"rounded": True})}
        calculator = Calculator(replace(state, quantities=loose), margins=True)
        try:
            array = calculator.value(subject, scene.side.years)
            totals = converted(
                summed(array, [quantity.shares], subject.name), parse_unit("%"), "a share"
            )
        except Invalid as invalid:
            problem = {"problem": str(invalid.at(str(subject)))}
            yield Finding(scene.owner(subject), "", "shares", "error", "calculation", problem)
            continue
        wrong: dict[tuple[tuple[str, ...], Decimal], list[str]] = defaultdict(list)
        for labels, year, total in totals.cells():
            if (
                isinstance(total, Decimal)
                and scene.admits(totals.dimensions, labels)
                and abs(total - HUNDRED) > margin(total)
                and not same(total, HUNDRED)
            ):
                wrong[labels, total].append(year)
        for (labels, total), years in wrong.items():
            words = {"name": cell_name(subject.name, labels), "total": shown(total)}
            yield Finding(
                scene.owner(subject), spans(years), "shares", "error", "shares", words, (total,)
            )


def fill_rules(scene: Scene) -> Iterator[Finding]:
    """A rule that names its years claims them, even where values are given."""
    for subject, quantity in scene.quantities():
        stored = scene.side.state.cells[subject.name]
        for rule in (each for each in quantity.fill if each.years != ALWAYS):
            years = named_years(period for row in stored.values() for period in row)
            proxy, _ = scene.margins.proxy(rule, quantity, years)
            for key, row in stored.items():
                labels = labels_of(key)
                given = {
                    year: as_rounded(value)
                    for year, value in values_of(by_year(row, years)).items()
                }
                anchors = {
                    year: value for year, value in given.items() if not covers(rule.years, year)
                }
                for year in (
                    sorted(given.keys() - anchors.keys())
                    if applies(rule, quantity.dimensions, labels)
                    and scene.admits(quantity.dimensions, labels)
                    else ()
                ):
                    value, (own, used) = (
                        given[year],
                        estimate(rule, year, anchors, proxy(labels)) or (None, ()),
                    )
                    if not (isinstance(value, Decimal) and isinstance(own, Decimal)):
                        continue
                    if abs(value - own) > margin(value) + margin(own) and year in scene.side.years:
                        words = {
                            "name": cell_name(subject.name, labels),
                            "given": with_unit(value, unit_of(quantity, key), 12),
                            "computed": with_unit(
                                own,
                                unit_of(quantity, key),
                                max(-half_unit(value).adjusted() - 1, 0),
                            ),
                            "rule": rule.rule,
                            "anchors": spans(used),
                        }
                        yield Finding(
                            scene.owner(subject),
                            year,
                            "fill-rule",
                            "warning",
                            "fill",
                            words,
                            (value, own),
                        )


def conversions(scene: Scene) -> Iterator[Finding]:
    for subject in subjects(scene.side.state):
        for formula in formulas(definition(scene.side.state, subject)):
            for number in conversion_numbers(formula)[:1]:
                words = {"name": subject.name, "formula": formula, "number": number}
                yield Finding(
                    scene.owner(subject),
                    "",
                    "conversion",
                    "warning",
                    "conversion",
                    words,
                    (formula,),
                )
    for name in (each for each in scene.sound_sources if each in scene.side.state.sources):
        for ratio, factor in needless_ratios(scene.side.state, name):
            words = {"name": factor, "ratio": ratio}
            yield Finding(name, "", "conversion", "warning", "ratio", words, (ratio,))
