"""The many years that a function of time reads, in a few runs: by input and by change."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ledger.provenance import Origin
from methods.definitions import Pairs, Quantity
from methods.formulas.dependencies import definition
from methods.formulas.label_units import stored_key, unit_of
from methods.formulas.parsing import Subject
from methods.periods import ALWAYS, period_for
from methods.values import Value, value_of
from revisions.attribution.authors import Authors
from revisions.attribution.edits import FORMULAS
from revisions.attribution.lineage import Lineage, Strand, written

_MOST_SERIES = 3  # Of one input, beyond which its labels share their runs.


class Run(NamedTuple):
    """Years of one input that one change set. Those from a formula or a rule have no `values`."""

    subject: Subject
    labels: Pairs
    years: list[str]
    values: list[Value | str]
    unit: str
    origin: Origin | None
    place: str = ""
    is_always: bool = False


class _Cell(NamedTuple):
    year: str
    period: str
    value: Value | str
    place: str


def runs_behind(lineage: Lineage, authors: Authors, strands: list[Strand]) -> Iterator[Run]:
    state = lineage.side.state
    reads = lineage.reads(reversed(strands))
    for subject, read in reversed(reads.items()):
        found = definition(state, subject)
        if isinstance(found, Quantity) and not found.formula:
            yield from _of_given(lineage, authors, subject, read)
        elif found and written(found):
            years = sorted(set[str]().union(*read.values()))
            origin = authors.of_field(subject, FORMULAS[subject.kind], tuple(years))
            yield Run(subject, (), years, [], "", origin)


def _of_given(
    lineage: Lineage, authors: Authors, subject: Subject, read: Mapping[Pairs, set[str]]
) -> Iterator[Run]:
    state, name = lineage.side.state, subject.name
    quantity = state.quantities[name]
    cells: dict[tuple[Pairs, str, Origin | None], list[_Cell]]
    cells, filled = defaultdict(list), defaultdict[Pairs, set[str]](set)
    for labels, years in read.items():
        shown = labels if len(read) <= _MOST_SERIES else ()
        for year in sorted(years):
            key = stored_key(state, name, dict(labels), year)
            row = state.cells[name].get(key, {})
            if period := period_for(row, year):
                origin, place = authors.of_value(name, key, row, period, year)
                value = row[period] if quantity.gives else value_of(row[period])
                cells[shown, unit_of(quantity, key), origin].append(
                    _Cell(year, period, value, place)
                )
            elif quantity.fill and row:
                filled[shown].add(year)
    for (labels, unit, origin), own in cells.items():
        places = list(dict.fromkeys(each.place for each in own))
        place = places[0] if len(places) == 1 else places[0].rpartition(", ")[0]
        when, values = sorted({each.year for each in own}), [each.value for each in own]
        is_always = all(each.period == ALWAYS for each in own)
        yield Run(subject, labels, when, values, unit, origin, place, is_always)
    for labels, years in filled.items():
        yield Run(subject, labels, sorted(years), [], "", authors.of_field(subject, "fill"))
