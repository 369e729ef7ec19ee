"""What a figure is calculated from, label by label and year by year.

This goes from a figure back to its inputs. `methods.formulas.reach` goes the other way.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ledger.inventory import Inventory
from methods.definitions import Labels, Pairs, Quantity, Source
from methods.formulas.arrays import Array, Filled, lacks
from methods.formulas.dependencies import Reads, definition
from methods.formulas.parsing import Node, Subject, parse_formula
from methods.formulas.reshaping import LabelMap
from methods.formulas.time_functions import span_of, years_read
from methods.formulas.total_labels import rest_label, total_labels
from methods.periods import Years, years_by_text
from methods.units.conversions import Unit
from methods.values import Computed

Bound = Mapping[str, str]


class Strand(NamedTuple):
    """One series of a part of a formula, in some of the years that `array` was computed for."""

    node: Node
    array: Array | LabelMap
    labels: Labels
    years: Years
    horizon: Years

    @property
    def pairs(self) -> Pairs:
        return tuple(zip(self.array.dimensions, self.labels, strict=True))

    @property
    def bound(self) -> Bound:
        return {name: label for name, label in self.pairs if label}

    @property
    def unit(self) -> Unit:
        return self.array.unit_at(self.labels) if isinstance(self.array, Array) else Unit()

    def value(self, year: str) -> Computed | str:
        return self.array.rows[self.labels][year]

    def filled(self, year: str) -> Filled | None:
        return self.array.filled.get((self.labels, year)) if isinstance(self.array, Array) else None


def node_for(subject: Subject) -> Node:
    return Node(subject.kind, names=(subject.name,), text=subject.name)


def written(found: Source | Quantity | None) -> Mapping[str, str]:
    """A definition's formulas by period."""
    if isinstance(found, Source):
        return found.method
    return found.formula if found else {}


@lru_cache(maxsize=256)
def _years_by_formula(formulas: tuple[tuple[str, str], ...], years: Years) -> Mapping[str, Years]:
    return years_by_text(dict(formulas), years)


class Lineage:
    def __init__(self, side: Inventory) -> None:
        self.side = side
        self._arrays: dict[tuple[Node, Years], Array | LabelMap] = {}
        self._indexes: dict[tuple[int, tuple[int, ...]], dict[Labels, list[Labels]]] = {}

    def forget(self) -> None:
        self._arrays, self._indexes = {}, {}

    def array(self, node: Node, horizon: Years) -> Array | LabelMap:
        if (array := self._arrays.get((node, horizon))) is None:
            found = node.subject and definition(self.side.state, node.subject)
            if isinstance(found, Quantity) and found.gives:
                array = self.side.calculator.mapping(node.names[0], horizon)
            else:
                array = self.side.calculator.evaluate(node, horizon)
            self._arrays[node, horizon] = array
        return array

    def strands(self, node: Node, bound: Bound, years: Years, horizon: Years) -> list[Strand]:
        """The series of a node that agree with some labels, as far as it has their dimensions."""
        return self._matching(node, self.array(node, horizon), bound, years, horizon)

    def _matching(
        self, node: Node, array: Array | LabelMap, bound: Bound, years: Years, horizon: Years
    ) -> list[Strand]:
        positions = tuple(i for i, name in enumerate(array.dimensions) if name in bound)
        wanted = tuple(bound[array.dimensions[i]] for i in positions)
        if len(positions) == len(array.dimensions):
            keys = [wanted] if wanted in array.rows else []
        else:
            if (id(array), positions) not in self._indexes:
                index = self._indexes[id(array), positions] = defaultdict(list)
                for labels in array.rows:
                    index[tuple(labels[i] for i in positions)].append(labels)
            keys = self._indexes[id(array), positions].get(wanted, [])
        found = []
        for labels in keys:
            if own := tuple(filter(array.rows[labels].__contains__, years)):
                found.append(Strand(node, array, labels, own, horizon))
        return found

    def behind(self, strand: Strand) -> Iterator[Strand]:
        """The strands that one is directly calculated from."""
        kind = strand.node.kind
        if strand.node.subject:
            yield from self._of_subject(strand, strand.node.subject)
        elif kind == "select":
            yield from self._of_select(strand)
        elif kind in ("lookup", "regroup"):
            yield from self._of_mapping(strand)
        elif kind == "first":
            yield from self._of_first(strand)
        elif kind in ("lag", "window"):
            yield from self._of_span(strand)
        elif kind in ("cumulative", "decayed"):
            yield from self._of_past(strand)
        else:
            yield from self._of_operation(strand)

    def _of_subject(self, strand: Strand, subject: Subject) -> Iterator[Strand]:
        found = definition(self.side.state, subject)
        if isinstance(found, Quantity) and not found.formula:
            yield from self._of_given(strand, found)
            return
        formulas = tuple(written(found).items())
        horizons = _years_by_formula(formulas, strand.horizon)
        for formula, years in _years_by_formula(formulas, strand.years).items():
            yield from self.strands(
                parse_formula(formula), strand.bound, years, horizons.get(formula, ())
            )

    def _of_given(self, strand: Strand, quantity: Quantity) -> Iterator[Strand]:
        if names := self.rest_dimensions(strand):
            key = (Node("given", (strand.node,)), strand.horizon)
            if key not in self._arrays:
                given = self.side.calculator.given(strand.node.names[0], quantity, strand.horizon)
                self._arrays[key] = given
            bound = {name: label for name, label in strand.bound.items() if name not in names}
            yield from self._matching(
                strand.node, self._arrays[key], bound, strand.years, strand.horizon
            )
            return
        for year in strand.years if quantity.fill else ():
            if filled := strand.filled(year):
                for anchor in filled.anchors:
                    yield from self._given(strand, quantity, anchor)
                for when in (year, *filled.anchors) if filled.rule.using else ():
                    yield from self.strands(
                        parse_formula(filled.rule.using), strand.bound, (when,), (when,)
                    )

    def _given(self, strand: Strand, quantity: Quantity, year: str) -> list[Strand]:
        key = (Node("given", (strand.node,)), (year,))
        if key not in self._arrays:
            self._arrays[key] = self.side.calculator.given(strand.node.names[0], quantity, (year,))
        return self._matching(strand.node, self._arrays[key], strand.bound, (year,), (year,))

    def rest_dimensions(self, strand: Strand) -> list[str]:
        """Those in which a strand is what a total has beyond its parts."""
        totals = total_labels(strand.array.dimensions, self.side.state.dimensions)
        found = strand.node.subject and definition(self.side.state, strand.node.subject)
        if not totals or not isinstance(found, Quantity) or found.role == "factor":
            return []
        return [
            name for name, total in totals.items() if strand.bound.get(name) == rest_label(total)
        ]

    def _of_select(self, strand: Strand) -> Iterator[Strand]:
        node, inner = strand.node, strand.node.operands[0]
        chosen = dict(zip(node.names, node.labels, strict=True))
        pinned = chosen.pop("year", "")
        years, horizon = ((pinned,), (pinned,)) if pinned else (strand.years, strand.horizon)
        array = self.array(inner, horizon)
        assert isinstance(array, Array)
        for name in self.side.calculator.whole_dimensions(chosen, array):
            del chosen[name]
        yield from self.strands(inner, {**strand.bound, **chosen}, years, horizon)

    def _of_mapping(self, strand: Strand) -> Iterator[Strand]:
        inner, bound = strand.node.operands[0], strand.bound
        for member in self.strands(strand.node.operands[1], bound, strand.years, strand.horizon):
            assert isinstance(member.array, LabelMap)
            gives, groups = member.array.gives, defaultdict[str, list[str]](list)
            for year in member.years:
                groups[str(member.value(year))].append(year)
            for group, years in groups.items():
                if strand.node.kind == "lookup":
                    own = {**bound, gives: group}
                elif bound.get(gives, group) == group:
                    own = {name: label for name, label in bound.items() if name != gives} | dict(
                        member.bound
                    )
                else:
                    continue
                if found := self.strands(inner, own, tuple(years), strand.horizon):
                    yield from (member._replace(years=tuple(years)), *found)

    def _of_span(self, strand: Strand) -> Iterator[Strand]:
        node, calculator, read = strand.node, self.side.calculator, set[int]()
        key = (Node("argument", (node,)), strand.horizon)
        if key not in self._arrays:
            self._arrays[key] = calculator.argument(node, strand.horizon)
        counts = self._matching(node, self._arrays[key], strand.bound, strand.years, strand.horizon)
        for each in counts:
            for year in each.years:
                value = each.value(year)
                if isinstance(value, Decimal) and (span := span_of(node.kind, value)) is not None:
                    read.update(years_read(node.kind, year, span))
        years, horizon = tuple(map(str, sorted(read))), calculator.horizon(node, strand.horizon)
        yield from self.strands(node.operands[0], strand.bound, years, horizon)
        yield from self.strands(node.operands[1], strand.bound, strand.years, strand.horizon)

    def _of_past(self, strand: Strand) -> Iterator[Strand]:
        """A deposit begins to decay in the year after it."""
        node, last = strand.node, max(strand.years)
        horizon = self.side.calculator.horizon(node, strand.horizon)
        years = tuple(year for year in horizon if year <= last)
        if node.kind == "cumulative":
            yield from self.strands(node.operands[0], strand.bound, years, horizon)
            return
        deposits = self.strands(node.operands[0], strand.bound, years[:-1], horizon)
        first = min((each.years[0] for each in deposits), default=last)
        yield from deposits
        later = tuple(year for year in years if year > first)
        yield from self.strands(node.operands[1], strand.bound, later, horizon)

    def _of_first(self, strand: Strand) -> Iterator[Strand]:
        left = strand.years
        for operand in strand.node.operands:
            is_last = operand is strand.node.operands[-1]
            for found in self.strands(operand, strand.bound, left, strand.horizon):
                years = tuple(y for y in found.years if is_last or not _is_lacking(found.value(y)))
                left = tuple(year for year in left if year not in years)
                yield from [found._replace(years=years)] if years else ()

    def _of_operation(self, strand: Strand) -> Iterator[Strand]:
        node = strand.node
        summed = node.names if node.kind == "sum" else ()
        bound = {name: label for name, label in strand.bound.items() if name not in summed}
        for operand in node.operands:
            yield from self.strands(operand, bound, strand.years, strand.horizon)

    def reads(self, strands: Iterable[Strand]) -> Reads:
        """Every value of a source or a quantity that the strands rest on, their own included."""
        found: Reads = defaultdict(lambda: defaultdict(set))
        waiting = list(strands)
        while waiting:
            strand = waiting.pop()
            if subject := strand.node.subject:
                seen = found[subject][tuple(sorted(strand.pairs))]
                if seen.issuperset(strand.years):
                    continue
                seen.update(strand.years)
            waiting += self.behind(strand)
        return found


def _is_lacking(value: Computed | str) -> bool:
    return not isinstance(value, str) and lacks(value)
