"""Walking the calculation of one figure, down to the change that set each input."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import REPORTED, Origin, Provenance
from methods.arrays import Array, Filled, lacks
from methods.definitions import Labels, Quantity, Source, key_of
from methods.dependencies import definition
from methods.formulas import Node, Subject, parse_formula
from methods.periods import ALWAYS, Years, by_year, period_for, spans
from methods.series import Pairs, Series
from methods.units import parse_unit
from methods.values import Computed, Fault, tidy, total, value_of
from revisions.accounts.selection import View, chosen_sources
from revisions.wording.figures import shown
from revisions.wording.words import say

MOST_STEPS = 5000
Bound = Mapping[str, str]


class Step(NamedTuple):
    depth: int
    name: str
    labels: Pairs
    year: str
    value: Computed | str
    unit: str
    reconstructed: bool = False
    how: str = ""
    origin: Origin | None = None
    reference: str = ""
    place: str = ""


class Tracer:
    def __init__(self, history: History, side: Inventory, until: int | None, lang: str) -> None:
        self._side, self._lang = side, lang
        self._provenance = Provenance(history, history.lineage(side.name, until))
        self._seen: set[tuple[Subject, Labels, str]] = set()

    @property
    def years(self) -> Years:
        return self._side.years

    def steps(self, name: str, year: str, view: View, most: int = MOST_STEPS) -> list[Step]:
        state = self._side.state
        self._seen = set()
        if name in state.quantities and name not in state.sources:
            return list(islice(self._whole(Subject("quantity", name), year, view), most))
        found: list[Step] = []
        for source in (
            [name] if name in state.sources else sorted(chosen_sources([self._side], [name]) or ())
        ):
            if source in state.sources:
                found += islice(self._whole(Subject("source", source), year, view), most)
            for series in self._side.reported_in({source}):
                if year in series.cells and view.admits({"gas": series.gas, **dict(series.labels)}):
                    found.append(self.reported(series, year))
        return found[:most]

    def reported(self, series: Series, year: str) -> Step:
        labels, key = (("gas", series.gas), *series.labels), series.key
        origin = self._provenance.of_cell(REPORTED, key, year)
        place = self._provenance.place(origin, REPORTED, key, year) if origin else ""
        how, value = say("explain.reported", self._lang), value_of(series.cells[year])
        return Step(
            0, series.source, labels, year, value, series.unit, False, how, origin, "", place
        )

    def _whole(self, subject: Subject, year: str, view: View) -> Iterator[Step]:
        found = definition(self._side.state, subject)
        if isinstance(found, Quantity) and found.gives:
            yield from (step for step, _, _ in self._mapped(subject.name, view.where, year, 0))
            return
        array = self._side.calculator.value(subject, (year,))
        cells = _matching(array, year, view.where, folded=True)
        added = subject.kind == "source" and len(cells) > 1
        if added and found:
            values = [value for _, value in cells]
            fault = next((value for value in values if isinstance(value, Fault)), None)
            value = fault or total(each for each in values if not isinstance(each, Fault))
            how = say("explain.sum", self._lang, count=len(cells))
            yield Step(
                0,
                subject.name,
                (),
                year,
                _neat(value),
                found.unit,
                year in array.reconstructed,
                how,
            )
        for labels, _ in cells:
            yield from self._subject(subject, array, labels, year, int(added))

    def _subject(
        self, subject: Subject, array: Array, labels: Labels, year: str, depth: int
    ) -> Iterator[Step]:
        found, lang = definition(self._side.state, subject), self._lang
        assert found
        pairs = tuple(zip(array.dimensions, labels, strict=True))
        value = array.rows[labels][year]
        step = Step(
            depth,
            subject.name,
            pairs,
            year,
            value,
            found.unit,
            year in array.reconstructed,
            reference=found.reference,
        )
        field, written = (
            ("method", found.method) if isinstance(found, Source) else ("formula", found.formula)
        )
        filled = array.filled.get((labels, year))
        if not written and not filled:
            key = key_of(labels)
            period = period_for(self._side.state.cells[subject.name][key], year) or year
            origin = self._provenance.of_cell(subject.name, key, period)
            how = say(
                "explain.always" if period == ALWAYS else "explain.given", lang, period=period
            )
            yield step._replace(
                how=how,
                origin=origin,
                place=self._provenance.place(origin, subject.name, key, period) if origin else "",
            )
            return
        step = step._replace(value=_neat(value))
        if (subject, labels, year) in self._seen:
            yield step._replace(how=say("explain.above", lang))
            return
        self._seen.add((subject, labels, year))
        if filled:
            how = say("explain.filled", lang, rule=filled.rule.rule, anchors=spans(filled.anchors))
            yield step._replace(how=how, origin=self._provenance.of_field(subject, "fill"))
            yield from self._anchors(subject, filled, dict(pairs), year, depth + 1)
            return
        node = parse_formula(by_year(written, (year,))[year])
        account = [
            say("explain.equation", lang, formula=node.text),
            self._conversion(node, found.unit, year),
        ]
        yield step._replace(
            how="; ".join(filter(None, account)),
            origin=self._provenance.of_field(subject, field, year),
        )
        own = {name: label for name, label in pairs if label}
        parts = self._node if node.subject or node.kind == "number" else self._operands
        yield from parts(node, own, year, depth + 1)

    def _anchors(
        self, subject: Subject, filled: Filled, bound: Bound, year: str, depth: int
    ) -> Iterator[Step]:
        for anchor in filled.anchors:
            yield from self._node(Node("quantity", names=(subject.name,)), bound, anchor, depth)
        for when in (year, *filled.anchors) if filled.rule.using else ():
            yield from self._node(parse_formula(filled.rule.using), bound, when, depth)

    def _conversion(self, node: Node, unit: str, year: str) -> str:
        factor = self._side.calculator.evaluate(node, (year,)).unit.into(parse_unit(unit))
        if factor is None or factor == 1:
            return ""
        return say(
            "explain.converted",
            self._lang,
            previous=self._unit(node),
            factor=shown(factor, 12),
            unit=unit,
        )

    def _unit(self, node: Node) -> str:
        """A node's unit, spelled from those of its inputs."""
        if found := node.subject and definition(self._side.state, node.subject):
            return found.unit
        units = [self._unit(each) for each in node.operands] or ["1"]
        if node.kind == "*":
            return "·".join(each for each in units if each != "1") or "1"
        if node.kind in ("/", "**") and units[0 if node.kind == "**" else 1] != "1":
            return (
                f"({units[0]})^{node.operands[1].text}"
                if node.kind == "**"
                else f"{units[0]}/({units[1]})"
            )
        return units[0]

    def _node(self, node: Node, bound: Bound, year: str, depth: int) -> Iterator[Step]:
        """Each cell of a node that goes into the cell being explained."""
        array = self._side.calculator.evaluate(node, (year,))
        for labels, value in _matching(array, year, bound):
            if node.subject:
                yield from self._subject(node.subject, array, labels, year, depth)
                continue
            pairs = tuple(zip(array.dimensions, labels, strict=True))
            unit = self._unit(node)
            adding = node.operands[1:] if node.kind in ("+", "-", "min", "max", "first") else ()
            how = "; ".join(
                filter(
                    None, (self._conversion(each, unit, year) for each in adding if "(" not in unit)
                )
            )
            yield Step(
                depth, node.text, pairs, year, _neat(value), unit, year in array.reconstructed, how
            )
            yield from self._operands(node, dict(pairs), year, depth + 1)

    def _operands(self, node: Node, bound: Bound, year: str, depth: int) -> Iterator[Step]:
        if node.kind == "select":
            chosen = dict(zip(node.names, node.labels, strict=True))
            when = chosen.pop("year", year)
            yield from self._node(node.operands[0], {**bound, **chosen}, when, depth)
        elif node.kind in ("lookup", "regroup"):
            for step, member, group in self._mapped(node.operands[1].names[0], bound, year, depth):
                inner = {**bound, **(group if node.kind == "lookup" else member)}
                below = self._node(node.operands[0], inner, year, depth)
                if first := next(below, None):
                    yield from chain([step, first], below)
        elif node.kind == "first":
            calculator = self._side.calculator
            having = (
                each
                for each in node.operands
                if any(
                    not lacks(value)
                    for _, value in _matching(calculator.evaluate(each, (year,)), year, bound)
                )
            )
            yield from self._node(next(having, node.operands[-1]), bound, year, depth)
        else:
            free = {
                name: label
                for name, label in bound.items()
                if node.kind != "sum" or name not in node.names
            }
            for index, operand in enumerate(node.operands):
                # a * b * c reads as three factors, not as a product inside a product.
                chained = index == 0 and operand.kind == node.kind == "*"
                yield from (self._operands if chained else self._node)(operand, free, year, depth)

    def _mapped(
        self, name: str, bound: Bound, year: str, depth: int
    ) -> Iterator[tuple[Step, Bound, Bound]]:
        mapping = self._side.calculator.mapping(name, (year,))
        for labels, row in mapping.rows.items():
            member = dict(zip(mapping.dimensions, labels, strict=True))
            group = {mapping.gives: row.get(year, "")}
            if year in row and all(
                bound.get(each, label) == label for each, label in (member | group).items()
            ):
                key = key_of(labels)
                origin = self._provenance.of_cell(
                    name, key, period_for(self._side.state.cells[name][key], year) or year
                )
                step = Step(
                    depth,
                    name,
                    tuple(member.items()),
                    year,
                    row[year],
                    "",
                    bool(mapping.reconstructed),
                    "",
                    origin,
                )
                yield step, member, group


def _matching(
    array: Array, year: str, bound: Bound, folded: bool = False
) -> list[tuple[Labels, Computed]]:
    fold = str.casefold if folded else str
    wanted = [
        (index, fold(bound[name])) for index, name in enumerate(array.dimensions) if name in bound
    ]
    if len(wanted) == len(array.dimensions) and not folded:
        labels = tuple(label for _, label in wanted)
        return [] if (value := array.get(labels, year)) is None else [(labels, value)]
    return [
        (key, row[year])
        for key, row in array.rows.items()
        if year in row and all(fold(key[i]) == label for i, label in wanted)
    ]


def _neat(value: Computed) -> Computed:
    return tidy(value) if isinstance(value, Decimal) else value
