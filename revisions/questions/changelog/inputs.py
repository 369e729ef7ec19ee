"""The inputs that really changed behind a source, however deep they lie and in whatever year."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ledger.inventory import Inventory
from methods.definitions import Pairs, key_of
from methods.formulas.parsing import Subject
from methods.periods import Years, by_year, period_for
from revisions.attribution.changed_inputs import ChangedValue, changed_values
from revisions.attribution.mixing import equations, named_in, with_stocks
from revisions.attribution.reasons import Reasons
from revisions.attribution.trace import Link, reads_in
from revisions.questions.changelog.facts import EquationFacts, value_facts
from revisions.wording.footnotes import rests_on_reconstruction
from revisions.wording.settings import setting_text
from revisions.wording.words import say


class InputFacts:
    def __init__(self, reasons: Reasons, equations: EquationFacts) -> None:
        self._equations = equations
        self._trace, self._comparison = reasons.trace, reasons.comparison
        self._sides, self._lang = reasons.comparison.sides.inventories, reasons.comparison.view.lang
        self._naming = reasons.comparison.sides.naming
        self._changed: dict[tuple[str, Years, bool, bool], list[ChangedValue]] = {}

    def of_source(self, source: str) -> tuple[dict[str, list[str]], bool]:
        """Sentences by aspect, and whether any of them rests on a reconstruction."""
        values: dict[str, dict[str, list[ChangedValue]]] = defaultdict(dict)
        facts: dict[str, list[str]] = defaultdict(list)
        by_role: dict[str, list[Link]] = defaultdict(list)
        for link in self._trace.links(source):
            if link.start:
                by_role[link.role].append(link)
        behind = self._trace.behind(source) if by_role else [[], []]
        is_marked, named = False, self._named_before(source)
        for aspect, links in by_role.items():
            reads = reads_in(links)
            for subject in dict.fromkeys([*behind[1], *behind[0]]):
                sides = [
                    side if subject in own else None
                    for side, own in zip(self._sides, behind, strict=True)
                ]
                # What only the old equation rested on is told by the inputs that it named.
                if subject not in reads or not (sides[1] or subject in named):
                    continue
                if subject.kind == "source":
                    facts[aspect] += self._of_emissions(subject, sides)
                    continue
                read = reads[subject]
                years = tuple(sorted(set(self._comparison.years).union(*read.values())))
                facts[aspect] += self._of_definition(subject, sides, years)
                if found := list(self._of_values(subject, sides, years, read)):
                    name = self._naming.quantity(subject.name)
                    if any(side and rests_on_reconstruction(side, subject) for side in sides):
                        name, is_marked = f"{name}*", True
                    values[aspect].setdefault(name, []).extend(found)
        for aspect, by_name in values.items():
            facts[aspect] += value_facts(by_name, self._comparison.years, self._naming)
        return facts, is_marked

    def _named_before(self, source: str) -> tuple[Subject, ...]:
        name = self._comparison.sides.ids(source)[0]
        return named_in(with_stocks(self._sides[0], name), self._comparison.years) if name else ()

    def _of_emissions(self, subject: Subject, sides: list[Inventory | None]) -> list[str]:
        old, new = (side.state.sources[subject.name].method if side else None for side in sides)
        return self._formula_fact(subject, old, new, self._comparison.years)

    def _formula_fact(
        self, subject: Subject, old: dict[str, str] | None, new: dict[str, str] | None, years: Years
    ) -> list[str]:
        if not new or equations(old or {}, years) == equations(new, years):
            return []
        return [
            f"{self._naming.quantity(subject.name)}: "
            + self._equations.fact(by_year(old or {}, years), by_year(new, years))
        ]

    def _of_definition(
        self, subject: Subject, sides: list[Inventory | None], years: Years
    ) -> list[str]:
        old, new = (side.state.quantities[subject.name] if side else None for side in sides)
        facts = self._formula_fact(
            subject, old.formula if old else None, new.formula if new else None, years
        )
        if old and new and old.fill != new.fill and not (old.formula or new.formula):
            was, now = (setting_text(each.model_dump()["fill"]) or "—" for each in (old, new))
            facts.append(
                say(
                    ("log.fill"),
                    self._lang,
                    name=self._naming.quantity(subject.name),
                    previous=was,
                    latest=now,
                )
            )
        return facts

    def _of_values(
        self,
        subject: Subject,
        sides: list[Inventory | None],
        years: Years,
        read: Mapping[Pairs, set[str]],
    ) -> Iterator[ChangedValue]:
        """Values that were given on either side. Those that follow from others are told by them."""
        found = [side.state.quantities[subject.name] if side else None for side in sides]
        if found[1] and all(each is None or each.formula for each in found):
            return
        key = (subject.name, years, bool(sides[0]), bool(sides[1]))
        if key not in self._changed:
            self._changed[key] = changed_values(sides[0], sides[1], subject.name, years)
        for value in self._changed[key]:
            own = value.years_in(read)
            if any(each and each.fill for each in found) and not any(
                each and each.formula for each in found
            ):
                own = {y for y in own if any(_is_given(side, value, y) for side in sides if side)}
            if own and self._comparison.view.admits(dict(value.labels)):
                yield value._replace(years=tuple(sorted(own)))


def _is_given(side: Inventory, value: ChangedValue, year: str) -> bool:
    quantity, labels = side.state.quantities[value.name], dict(value.labels)
    key = key_of(tuple(labels.get(name, "") for name in quantity.dimensions))
    return value.is_total or bool(period_for(side.state.cells[value.name].get(key, {}), year))
