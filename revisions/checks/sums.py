"""Reported totals against their parts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from methods.rounding import beyond_rounding
from methods.series import Series
from methods.totals import Term, counted, unsummable, without_covered_labels
from methods.units import conversion
from methods.values import ONE, ZERO, value_of
from revisions.checks.finding import Finding, Scene, cell_name
from revisions.wording.figures import places_apart, with_unit


def totals(scene: Scene) -> Iterator[Finding]:
    side, declared = scene.side, scene.side.state.dimensions
    apart = set(unsummable(side.reported, declared))
    contexts: dict[tuple[str, ...], dict[str, list[Series]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for each in side.reported:
        contexts[each.gas, *(label for name, label in each.labels if name in apart)][
            each.source
        ].append(each)
    for context, by_source in contexts.items():
        below: dict[str, list[Series]] = defaultdict(list)
        for source, found in by_source.items():
            for parent in side.tree.ancestors(source):
                below[parent] += found
        parts = [
            s
            for source, found in by_source.items()
            if side.tree.category(source).standing == "part"
            for s in found
        ]
        for source, found in by_source.items():
            whole = side.tree.category(source).standing == "total"
            if children := parts if whole else below.get(source):
                unit = found[0].unit
                own = without_covered_labels(_terms(found, unit), declared)
                kept = counted(
                    _terms(children, unit),
                    side.tree,
                    declared,
                    () if whole else {s.source for s in children},
                )
                yield from _compare(
                    scene, source, cell_name(context[0], context[1:]), own, kept, whole
                )
            yield from _label_totals(scene, found)


def _label_totals(scene: Scene, found: Sequence[Series]) -> Iterator[Finding]:
    for name, dimension in scene.side.state.dimensions.items():
        groups: dict[object, list[Series]] = defaultdict(list)
        for each in found if dimension.total else ():
            groups[tuple(pair for pair in each.labels if pair[0] != name)].append(each)
        for group in groups.values():
            for whole in (each for each in group if (name, dimension.total) in each.labels):
                others = _terms([each for each in group if each is not whole], whole.unit)
                title = cell_name(whole.gas, tuple(label for _, label in whole.labels))
                yield from _compare(
                    scene, whole.source, title, [Term(whole, ONE, whole.cells)], others, True
                )


def _terms(series: Sequence[Series], unit: str) -> list[Term]:
    return [
        Term(each, factor, each.cells) for each in series if (factor := conversion(each.unit, unit))
    ]


def _sum(terms: Sequence[Term], year: str) -> tuple[Decimal, list[tuple[Decimal, Decimal]]]:
    cells = ((value_of(term.cells[year]), term.factor) for term in terms if year in term.cells)
    numbers = [(value, factor) for value, factor in cells if isinstance(value, Decimal)]
    return sum((value * factor for value, factor in numbers), ZERO), numbers


def _compare(
    scene: Scene, source: str, name: str, own: Sequence[Term], parts: Sequence[Term], whole: bool
) -> Iterator[Finding]:
    """A parent category may have children that the table does not list, so that only warns."""
    for year in scene.side.years:
        (reported, written), (added, summands) = _sum(own, year), _sum(parts, year)
        if written and summands and beyond_rounding(written, summands):
            unit, places = own[0].series.unit, places_apart(reported, added)
            words = {
                "name": name,
                "reported": with_unit(reported, unit, places),
                "parts": with_unit(added, unit, places),
            }
            yield Finding(
                source,
                year,
                "total",
                "error" if whole else "warning",
                "total",
                words,
                (reported, added),
            )
