"""The working of one figure: its calculation, down to the change that set each input."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Context, Decimal
from itertools import islice
from typing import NamedTuple

from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import REPORTED, Origin
from methods.definitions import AS_LABELLED, GAS, Labels, Pairs, Quantity, Source
from methods.formulas.dependencies import definition
from methods.formulas.elements import as_gas, ratio_for
from methods.formulas.label_units import stored_key
from methods.formulas.parsing import Node, Subject, parse_formula
from methods.formulas.time_functions import FUNCTIONS
from methods.implied import factor_of, follows_activity
from methods.periods import ALWAYS, by_year, period_for, spans
from methods.series import Series
from methods.statements import METHODS, PRINTED_FACTOR
from methods.units.conversions import Unit, element_between
from methods.values import CONTEXT, ONE, Computed, Fault, Withheld, same, tidy, total, value_of
from revisions.attribution.authors import Authors
from revisions.attribution.edits import FORMULAS
from revisions.attribution.lineage import Lineage, Strand, node_for, written
from revisions.attribution.runs import Run, runs_behind
from revisions.comparison.selection import View, chosen_sources
from revisions.wording.figures import shown, with_unit
from revisions.wording.settings import setting_text
from revisions.wording.words import say, term

MOST_LINES = 5000
_FEW_YEARS = 3  # That a function of time reads, beyond which they are given in runs.


class Line(NamedTuple):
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


class Working:
    def __init__(self, history: History, side: Inventory, until: int | None, lang: str) -> None:
        self.side, self._lang = side, lang
        self._authors, self._lineage = Authors(history, side.name, until), Lineage(side)
        self._seen: set[tuple[Subject, Labels, str]] = set()

    def lines(self, name: str, year: str, view: View, most: int = MOST_LINES) -> list[Line]:
        """Of a source, or else of a quantity."""
        state, self._seen = self.side.state, set()
        self._lineage.forget()
        if name in state.quantities and name not in state.sources:
            return list(islice(self._whole(Subject("quantity", name), year, view), most))
        sources = [name] if name in state.sources else chosen_sources([self.side], [name])
        found: list[Line] = []
        for source in sorted(sources or ()):
            if source in state.sources:
                own = view if view.sources else replace(view, sources=(name,))
                found += islice(self._whole(Subject("source", source), year, own), most)
            for series in self.side.reported_in({source}):
                if year in series.cells and view.admits({"gas": series.gas, **dict(series.labels)}):
                    found += [self.reported(series, year), *self._beside(series, year)]
        return found[:most]

    def reported(self, series: Series, year: str) -> Line:
        row = self.side.state.reported[series.key]
        origin, place = self._authors.of_value(REPORTED, series.key, row, year)
        labels, how = (("gas", series.gas), *series.labels), say("explain.reported", self._lang)
        value = value_of(row[year])
        return Line(
            0, series.source, labels, year, value, series.unit, False, how, origin, "", place
        )

    def _beside(self, series: Series, year: str) -> Iterator[Line]:
        """The activity data of an imported figure, its implied factor and its method."""
        side, lang = self.side, self._lang
        for each in side.activities.all_of(series):
            if year in each.cells:
                origin, place = self._authors.of_value(each.quantity, each.key, each.cells, year)
                name = term("heading", "activity", lang) + f": {each.measure}" * bool(each.measure)
                line = Line(1, name, (), year, each.value(year), each.shown_unit)
                yield line._replace(how=say("explain.reported", lang), origin=origin, place=place)
        own = side.activities.of(series, year)
        used = own.value(year) if own else None
        if (
            own
            and isinstance(used, Decimal)
            and (factor := factor_of(series, year, used, own.unit))
        ):
            how = say(
                "explain.implied" if follows_activity(series.source) else "explain.unsplit", lang
            )
            yield Line(1, term("heading", "implied_factor", lang), (), year, *factor, how=how)
        for said in side.statements.about(series.source, PRINTED_FACTOR, *METHODS):
            if (said.gas, said.series_labels) == (series.gas, series.labels) and year in said.cells:
                origin, place = self._authors.of_statement(said.key, year)
                text, name = said.cells[year], term("stated", said.kind, lang)
                value = text if said.kind in METHODS else value_of(text)
                line = Line(1, name, (), year, value, said.label("unit"))
                yield line._replace(how=say("explain.reported", lang), origin=origin, place=place)

    def _whole(self, subject: Subject, year: str, view: View) -> Iterator[Line]:
        """Each series, under the sum of its gas where that has several that count."""
        everything = self._lineage.strands(node_for(subject), {}, (year,), (year,))
        source = self.side.state.sources[subject.name] if subject.kind == "source" else None
        groups: dict[tuple[Pairs, bool], list[Strand]] = defaultdict(list)
        for each in (each for each in everything if view.admits(dict(each.pairs))):
            if not (source and source.by_category) or view.has_category(subject.name, each.bound):
                gas = tuple(pair for pair in each.pairs if pair[0] == GAS)
                memo = source and source.memo_dimensions({GAS: source.gas, **each.bound})
                groups[gas, bool(memo)].append(each)
        for (gas, is_memo), strands in groups.items():
            is_added = source is not None and len(strands) > 1
            if source and (is_added or is_memo):
                values = [each.value(year) for each in strands]
                fault = next((v for v in values if isinstance(v, Fault | Withheld)), None)
                value = fault or total(each for each in values if not isinstance(each, Fault | str))
                template = "explain.memo" if is_memo else "explain.sum"
                how = say(template, self._lang, count=len(strands))
                marked = year in strands[0].array.reconstructed
                yield Line(0, subject.name, gas, year, _neat(value), source.unit, marked, how)
            for strand in strands:
                yield from self._strand(strand, int(is_added or is_memo))

    def _strand(self, strand: Strand, depth: int) -> Iterator[Line]:
        (year,), node, unit = strand.years, strand.node, strand.unit
        marked = year in strand.array.reconstructed
        line = Line(depth, node.text, strand.pairs, year, strand.value(year), unit.text, marked)
        if node.subject:
            yield from self._subject(node.subject, strand, line._replace(name=node.subject.name))
            return
        is_adding = node.kind in ("+", "-", "min", "max", "first") and "(" not in unit.text
        others = self._lineage.behind(strand) if is_adding else ()
        hows = dict.fromkeys(self._conversion(each.unit, unit) for each in others)
        yield line._replace(value=_neat(line.value), how="; ".join(filter(None, hows)))
        yield from self._operands(strand, depth + 1)

    def _over_years(self, strand: Strand, depth: int) -> Iterator[Line]:
        """What a function of time reads: a few years one by one, and more in runs."""
        behind, (year,) = list(self._lineage.behind(strand)), strand.years
        if strand.node.kind != "decayed" and all(len(e.years) <= _FEW_YEARS for e in behind):
            for each in behind:
                for when in each.years:
                    yield from self._strand(each._replace(years=(when,)), depth)
            return
        if strand.node.kind == "decayed":
            yield from self._of_decay(strand, behind, depth)
        for run in runs_behind(self._lineage, self._authors, behind):
            key = (run.subject, tuple(label for _, label in run.labels), spans(run.years))
            if key not in self._seen:
                self._seen.add(key)
                yield self._of_run(run, year, depth)

    def _of_decay(self, strand: Strand, behind: list[Strand], depth: int) -> Iterator[Line]:
        """The stock that earlier years left, and this year's rate."""
        (year,), (deposits, rate) = strand.years, strand.node.operands
        left = Node("cumulative", (Node("-", (deposits, strand.node)),))
        before = str(int(year) - 1)
        years = spans(y for each in behind if each.node is deposits for y in each.years)
        for each in self._lineage.strands(left, strand.bound, (before,), (before,)):
            name = say("explain.stock", self._lang)
            how = say("explain.deposits", self._lang, formula=deposits.text, years=years)
            marked = before in each.array.reconstructed
            value = _neat(each.value(before))
            yield Line(depth, name, (), before, value, each.unit.text, marked, how)
        for each in behind:
            if each.node is rate and year in each.years and rate.operands:
                how = say("explain.rate", self._lang)
                yield Line(depth, rate.text, (), year, _neat(each.value(year)), "", how=how)

    def _of_run(self, run: Run, year: str, depth: int) -> Line:
        found, lang = definition(self.side.state, run.subject), self._lang
        assert found
        value: Computed | str = ""
        how = say(
            "explain.always" if run.is_always else "explain.given", lang, period=spans(run.years)
        )
        numbers = [each for each in run.values if isinstance(each, Decimal)]
        if written(found):
            how = say("explain.equation", lang, formula=setting_text(written(found)))
        elif not run.values:
            how = say("explain.filled_years", lang, first=run.years[0], last=run.years[-1])
        elif len(set(run.values)) == 1:
            value = run.values[0]
        elif numbers:
            ends = {"low": shown(min(numbers)), "high": with_unit(max(numbers), run.unit)}
            how = say("explain.range", lang, period=spans(run.years), **ends)
        marked = isinstance(found, Quantity) and found.basis == "reconstructed"
        when, unit = run.years[0] if len(run.years) == 1 else year, run.unit * (value != "")
        cited = run.origin, found.reference, run.place
        return Line(depth, run.subject.name, run.labels, when, value, unit, marked, how, *cited)

    def _operands(self, strand: Strand, depth: int) -> Iterator[Line]:
        if strand.node.kind in FUNCTIONS:
            yield from self._over_years(strand, depth)
            return
        for each in self._lineage.behind(strand):
            # a * b * c reads as three factors, not as a product inside a product.
            is_chained = (
                each.node.kind == strand.node.kind == "*" and each.node is strand.node.operands[0]
            )
            yield from (self._operands if is_chained else self._strand)(each, depth)

    def _subject(self, subject: Subject, strand: Strand, line: Line) -> Iterator[Line]:
        found, lang, year = definition(self.side.state, subject), self._lang, line.year
        assert found
        unit = line.unit if found.unit == AS_LABELLED else found.unit
        line = line._replace(
            unit="" if isinstance(line.value, str) else unit, reference=found.reference
        )
        filled, is_rest = strand.filled(year), self._lineage.rest_dimensions(strand)
        if not (written(found) or filled or is_rest):
            key = stored_key(self.side.state, subject.name, dict(strand.pairs), year)
            yield self._given(subject.name, key, line)
            return
        line = line._replace(value=_neat(line.value))
        if (subject, strand.labels, year) in self._seen:
            yield line._replace(how=say("explain.above", lang))
            return
        self._seen.add((subject, strand.labels, year))
        if not written(found):
            how, origin = say("explain.rest", lang), None
            if filled:
                how = say(
                    "explain.filled", lang, rule=filled.rule.rule, anchors=spans(filled.anchors)
                )
                origin = self._authors.of_field(subject, "fill")
            yield line._replace(how=how, origin=origin)
            yield from self._operands(strand, line.depth + 1)
            return
        node = parse_formula(by_year(written(found), (year,))[year])
        results = list(self._lineage.behind(strand))
        gas = (found.gas or strand.bound.get(GAS, "")) if isinstance(found, Source) else ""
        hows = [
            say("explain.equation", lang, formula=node.text),
            *(self._conversion(each.unit, strand.unit, gas) for each in results[:1]),
        ]
        origin = self._authors.of_field(subject, FORMULAS[subject.kind], (year,))
        yield line._replace(how="; ".join(filter(None, hows)), origin=origin)
        for result in results:
            yield from (self._operands if node.operands else self._strand)(result, line.depth + 1)

    def _given(self, name: str, key: str, line: Line) -> Line:
        row = self.side.state.cells[name][key]
        period = period_for(row, line.year) or line.year
        origin, place = self._authors.of_value(name, key, row, period, line.year)
        how = say(
            "explain.always" if period == ALWAYS else "explain.given", self._lang, period=period
        )
        return line._replace(how=how, origin=origin, place=place)

    def _conversion(self, own: Unit, unit: Unit, gas: str = "") -> str:
        """How a part is converted to a unit, if it is."""
        factor = as_gas(gas, own, unit).into(unit)
        if factor is None and (between := element_between(own, unit)):
            factor = between[2]
        if factor is None or factor == 1:
            return ""
        words = {"previous": own.text, "factor": shown(factor, 12), "unit": unit.text}
        if (ratio := ratio_for(gas, own)) and not ratio_for(gas, unit):
            scale = CONTEXT.divide(factor * ratio[2], ratio[1])
            plain = "" if same(scale, ONE) else f"{shown(Context(prec=20).plus(scale), 12)} × "
            words |= {
                "factor": f"{plain}{ratio[1]}/{ratio[2]}",
                "unit": f"{unit.text.removesuffix(f' {gas}')} {gas}",
            }
        return say("explain.converted", self._lang, **words)


def _neat(value: Computed | str) -> Computed | str:
    return tidy(value) if isinstance(value, Decimal) else value
