"""Pushing changed cells forward through the formulas, to the cells that they reach.

Each operator has one rule here: which cells of its result a cell of an operand reaches.
`revisions.attribution.lineage` has the rules for the other way, from a figure to its inputs.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from methods.definitions import ROW_UNIT, Labels, Pairs, Quantity, Source
from methods.formulas.arrays import Array, lacks, picker
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import definition
from methods.formulas.parsing import Node, Subject, parse_formula
from methods.formulas.reshaping import LabelMap
from methods.formulas.time_functions import span_of, years_read
from methods.formulas.total_labels import rest_label, total_labels
from methods.periods import Years, covers, years_by_text
from methods.values import Computed, Keys

_MOST_HELD = 200


class Changed(NamedTuple):
    """Some cells of a source or a quantity: one stored row or all, in some periods or in all.

    `mark` is whatever the caller wants to know the change by.
    """

    mark: object
    labels: Labels | None = None
    periods: Sequence[str] | None = None
    only_filled: bool = False


class Start(NamedTuple):
    """The changed cell that a hit comes from. Its labels are sorted by their dimensions."""

    subject: Subject
    labels: Pairs
    year: str
    mark: object


class Hit(NamedTuple):
    """A cell that a change reaches. It `is_masked` if a zero or a notation key is in between."""

    labels: Labels
    year: str
    start: Start
    is_masked: bool = False


class Reached(NamedTuple):
    dimensions: tuple[str, ...] = ()
    hits: Sequence[Hit] = ()


class Reach:
    """Of one model. `changes` gives what changed in each of its sources and quantities."""

    def __init__(self, calculator: Calculator, changes: Callable[[Subject], list[Changed]]) -> None:
        self._calculator, self._changes = calculator, changes
        self._subjects: dict[tuple[Subject, Years], Reached] = {}
        self._arrays: dict[tuple[Node, Years], Array] = {}
        self._with_subtotals: Reach | None = None

    def of_subject(self, subject: Subject, years: Years) -> Reached:
        """The cells of a source or a quantity that changes in it, or behind it, reach."""
        if (subject, years) not in self._subjects:
            if len(self._subjects) > _MOST_HELD:
                self._subjects.clear()
                self._arrays.clear()
            self._subjects[subject, years] = self._of_subject(subject, years)
        return self._subjects[subject, years]

    def of_written(self, subject: Subject, years: Years) -> Iterator[tuple[Pairs, str, object]]:
        """The values of a quantity that are reached, under the labels written, with each mark."""
        quantity = self._calculator.model.quantities[subject.name]
        if quantity.formula or quantity.gives:
            dimensions, hits = self.of_subject(subject, years)
        else:
            given = self._calculator.given(subject.name, quantity, years)
            dimensions, hits = given.dimensions, self._of_given(subject, given)
        for hit in hits:
            yield _sorted_pairs(dimensions, hit.labels), hit.year, hit.start.mark

    def of_formulas(
        self, formulas: Mapping[str, str], years: Years, through: Subject | None = None
    ) -> Iterator[Reached]:
        """What is reached in the formula of each period, or only `through` one of its names."""
        for formula, own in years_by_text(formulas, years).items():
            reached = self._push(parse_formula(formula), own, through)
            if reached.hits:
                yield reached

    def _of_subject(self, subject: Subject, years: Years) -> Reached:
        found, changes = definition(self._calculator.model, subject), self._changes(subject)
        if isinstance(found, Quantity) and not found.formula:
            return self._of_values(subject, found, changes, years)
        formulas = found.method if isinstance(found, Source) else found.formula if found else {}
        behind = list(self.of_formulas(formulas, years))
        if not (behind or changes):
            return Reached()
        array = self._calculator.value(subject, years)
        hits = [hit for each in behind for hit in _spread(each, array)]
        for change in changes:
            hits += _own_hits(subject, array, change)
        distinct = {(h.labels, h.year, id(h.start), h.is_masked): h for h in hits}
        return Reached(array.dimensions, list(distinct.values()))

    def _of_values(
        self, subject: Subject, quantity: Quantity, changes: list[Changed], years: Years
    ) -> Reached:
        calculator = self._calculator
        if not (changes or any(rule.using for rule in quantity.fill)):
            return Reached()
        if quantity.gives:
            mapping = calculator.mapping(subject.name, years)
            hits = [hit for change in changes for hit in _own_hits(subject, mapping, change)]
            return Reached(mapping.dimensions, hits)
        array = calculator.value(subject, years)
        totals = total_labels(quantity.dimensions, calculator.declared)
        given = array
        if totals or ROW_UNIT in quantity.dimensions:
            given = calculator.given(subject.name, quantity, years)
        hits = self._of_given(subject, given)
        if given is array:
            return Reached(array.dimensions, hits)
        for name, total in totals.items():
            # A total and its parts both reach what the total has beyond the parts.
            at, rest = given.position(name), (rest_label(total),)
            hits += [h._replace(labels=h.labels[:at] + rest + h.labels[at + 1 :]) for h in hits]
        return Reached(array.dimensions, _spread(Reached(given.dimensions, hits), array))

    def _of_given(self, subject: Subject, given: Array) -> list[Hit]:
        changes = self._changes(subject)
        hits = [hit for change in changes for hit in _own_hits(subject, given, change)]
        return hits + self._of_filled(subject, given, changes)

    def _of_filled(self, subject: Subject, given: Array, changes: list[Changed]) -> list[Hit]:
        """A filled value is reached by its anchors, and by the series that its rule follows."""
        by_row: dict[Labels | None, list[Changed]] = defaultdict(list)
        for change in changes if given.filled else ():
            by_row[change.labels].append(change)
        hits = []
        for (labels, year), (rule, anchors) in given.filled.items():
            pairs = _sorted_pairs(given.dimensions, labels)
            starts = [
                Start(subject, pairs, anchor, change.mark)
                for change in by_row[labels]
                for anchor in anchors
                if change.periods is None or covers(",".join(change.periods), anchor)
            ]
            for when in (year, *anchors) if rule.using else ():
                followed = self._push(parse_formula(rule.using), (when,), None)
                own = picker(given.dimensions, followed.dimensions)(labels)
                starts += [hit.start for hit in followed.hits if hit.labels == own]
            if starts:
                starts.append(Start(subject, pairs, year, None))
            hits += [Hit(labels, year, start) for start in starts]
        return hits

    def _array(self, node: Node, years: Years) -> Array:
        if node.subject:
            return self._calculator.value(node.subject, years)
        if (array := self._arrays.get((node, years))) is None:
            array = self._arrays[node, years] = self._calculator.evaluate(node, years)
        return array

    def _push(self, node: Node, years: Years, through: Subject | None) -> Reached:
        if subject := node.subject:
            return self.of_subject(subject, years) if through in (None, subject) else Reached()
        rules = {
            "select": self._select,
            "first": self._first,
            "lookup": self._mapped,
            "regroup": self._mapped,
            "lag": self._over_span,
            "window": self._over_span,
            "cumulative": self._from_the_start,
            "decayed": self._from_the_start,
        }
        hits = rules.get(node.kind, self._same_cell)(node, years, through)
        return Reached(self._array(node, years).dimensions, hits) if hits else Reached()

    def _same_cell(self, node: Node, years: Years, through: Subject | None) -> list[Hit]:
        """Arithmetic and `sum` reach the cells that have the same labels, in the same year."""
        hits = []
        for operand in node.operands:
            reached = self._push(operand, years, through)
            if not reached.hits:
                continue
            result = self._array(node, years)
            own = _spread(reached, result)
            if node.kind in ("*", "/"):
                own = _masked(own, self._array(operand, years), result)
            hits += own
        return hits

    def _select(self, node: Node, years: Years, through: Subject | None) -> list[Hit]:
        chosen = dict(zip(node.names, node.labels, strict=True))
        pinned = chosen.pop("year", None)
        reach, read = self._for_labels(chosen), (pinned,) if pinned else years
        reached = reach._push(node.operands[0], read, through)
        if not reached.hits:
            return []
        for name in self._calculator.whole_dimensions(chosen, reach._array(node.operands[0], read)):
            del chosen[name]
        pick, wanted = picker(reached.dimensions, chosen), tuple(chosen.values())
        hits = [hit for hit in reached.hits if pick(hit.labels) == wanted]
        if pinned:
            hits = [hit._replace(year=year) for hit in hits for year in years]
        return _spread(Reached(reached.dimensions, hits), self._array(node, years))

    def _for_labels(self, chosen: Mapping[str, str]) -> "Reach":
        calculator = self._calculator.for_labels(chosen)
        if calculator is self._calculator:
            return self
        self._with_subtotals = self._with_subtotals or Reach(calculator, self._changes)
        return self._with_subtotals

    def _first(self, node: Node, years: Years, through: Subject | None) -> list[Hit]:
        """An operand reaches the cells that those before it lack."""
        hits = []
        for index, operand in enumerate(node.operands):
            reached = self._push(operand, years, through)
            own = list(reached.hits)
            for earlier in node.operands[:index] if own else ():
                array = self._array(earlier, years)
                pick = picker(reached.dimensions, array.dimensions)
                own = [hit for hit in own if _is_lacking(array.get(pick(hit.labels), hit.year))]
            if own:
                hits += _spread(Reached(reached.dimensions, own), self._array(node, years))
        return hits

    def _mapped(self, node: Node, years: Years, through: Subject | None) -> list[Hit]:
        """`lookup` goes from a group to its members, and `regroup` from a member to its group."""
        values, members = (self._push(operand, years, through) for operand in node.operands)
        if not (values.hits or members.hits):
            return []
        mapping = self._calculator.mapping(node.operands[1].names[0], years)
        result, hits = self._array(node, years), []
        if node.kind == "regroup":
            operand = self._array(node.operands[0], years)
            member = picker(operand.dimensions, mapping.dimensions)
            for hit in (*values.hits, *_spread(members, operand)):
                group = mapping.rows.get(member(hit.labels), {}).get(hit.year, "")
                hits.append(hit._replace(labels=(*hit.labels, group)))
            return _spread(Reached((*operand.dimensions, mapping.gives), hits), result)
        for hit in values.hits:
            group = hit.labels[values.dimensions.index(mapping.gives)]
            for labels, row in mapping.rows.items():
                if row.get(hit.year) == group:
                    hits.append(hit._replace(labels=(*hit.labels, *labels)))
        looked_up = Reached((*values.dimensions, *mapping.dimensions), hits)
        return _spread(looked_up, result) + _spread(members, result)

    def _over_span(self, node: Node, years: Years, through: Subject | None) -> list[Hit]:
        """`lag` and `window` reach each year whose span has the changed one."""
        series = self._push(node.operands[0], self._calculator.horizon(node, years), through)
        spans = self._push(node.operands[1], years, through)
        if not (series.hits or spans.hits):
            return []
        result, counts = self._array(node, years), self._calculator.argument(node, years)
        pick, hits = picker(result.dimensions, counts.dimensions), _spread(spans, result)
        for hit in series.hits:
            later = [hit._replace(year=year) for year in years if year >= hit.year]
            for each in _spread(Reached(series.dimensions, later), result):
                span = span_of(node.kind, counts.get(pick(each.labels), each.year))
                if span is not None and int(hit.year) in years_read(node.kind, each.year, span):
                    hits.append(each)
        return hits

    def _from_the_start(self, node: Node, years: Years, through: Subject | None) -> list[Hit]:
        """`cumulative` and `decayed` reach all later years. A deposit decays from the next one."""
        horizon = self._calculator.horizon(node, years)
        series, *rates = (self._push(operand, horizon, through) for operand in node.operands)
        hits = self._onwards(series, node, years, delay=1 if node.kind == "decayed" else 0)
        for reached in rates:
            if reached.hits:  # Nothing decays until the year after the first deposit.
                deposits = self._array(node.operands[0], horizon).rows.values()
                first = min((year for row in deposits for year in row), default="")
                own = [hit for hit in reached.hits if hit.year > first]
                hits += self._onwards(Reached(reached.dimensions, own), node, years, delay=0)
        return hits

    def _onwards(self, reached: Reached, node: Node, years: Years, delay: int) -> list[Hit]:
        later = [
            hit._replace(year=year)
            for hit in reached.hits
            for year in years
            if int(year) >= int(hit.year) + delay
        ]
        return (
            _spread(Reached(reached.dimensions, later), self._array(node, years)) if later else []
        )


def _sorted_pairs(dimensions: Iterable[str], labels: Labels) -> Pairs:
    pairs = zip(dimensions, labels, strict=True)
    return tuple(sorted(pair for pair in pairs if pair[0] != ROW_UNIT))


def _own_hits(subject: Subject, array: Array | LabelMap, change: Changed) -> list[Hit]:
    """The cells of an array that a change is of."""
    hits = []
    for labels in array.rows if change.labels is None else [change.labels]:
        row = array.rows.get(labels, {})
        years: Iterable[str] = row
        if change.periods is not None:
            years = [year for period in change.periods for year in _years_in(period, row)]
        if change.only_filled:
            years = [y for y in years if isinstance(array, Array) and (labels, y) in array.filled]
        pairs = _sorted_pairs(array.dimensions, labels)
        hits += [Hit(labels, year, Start(subject, pairs, year, change.mark)) for year in years]
    return hits


def _years_in(period: str, row: Mapping[str, object]) -> list[str]:
    return [period] if period in row else [year for year in row if covers(period, year)]


def _spread(reached: Reached, result: Array) -> list[Hit]:
    """To each cell of a result that agrees with a hit in its year and in the labels both have."""
    rows = result.rows
    if reached.dimensions == result.dimensions:
        return [hit for hit in reached.hits if hit.year in rows.get(hit.labels, ())]
    shared = [name for name in result.dimensions if name in reached.dimensions]
    of_hit, of_result = picker(reached.dimensions, shared), picker(result.dimensions, shared)
    matching: dict[Labels, list[Labels]] = defaultdict(list)
    for labels in rows if reached.hits else ():
        matching[of_result(labels)].append(labels)
    return [
        Hit(labels, hit.year, hit.start, hit.is_masked)
        for hit in reached.hits
        for labels in matching.get(of_hit(hit.labels), ())
        if hit.year in rows[labels]
    ]


def _masked(hits: list[Hit], operand: Array, product: Array) -> list[Hit]:
    """A product that is a key or zero would be so whatever number this operand were."""
    pick, found = picker(product.dimensions, operand.dimensions), []
    for hit in hits:
        result = product.rows[hit.labels][hit.year]
        if isinstance(result, Keys) or not result:
            value = operand.get(pick(hit.labels), hit.year)
            if isinstance(value, Decimal) and (value or isinstance(result, Keys)):
                hit = hit._replace(is_masked=True)
        found.append(hit)
    return found


def _is_lacking(value: Computed | None) -> bool:
    return value is None or lacks(value)
