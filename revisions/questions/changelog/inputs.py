"""The inputs that really changed behind a source, however deep they lie and in whatever year."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ledger.inventory import Inventory
from methods.definitions import Pairs, key_of
from methods.formulas.parsing import Subject
from methods.periods import Years, by_year, period_for
from revisions.attribution.changed_inputs import ChangedValue, changed_values
from revisions.attribution.lineage import Reads
from revisions.attribution.mixing import equations
from revisions.attribution.reach import merged
from revisions.attribution.reasons import Reasons
from revisions.questions.changelog.facts import EquationFacts, value_facts
from revisions.wording.footnotes import rests_on_reconstruction
from revisions.wording.settings import setting_text
from revisions.wording.words import say


class InputFacts:
    def __init__(self, reasons: Reasons, equations: EquationFacts) -> None:
        self._equations = equations
        self._reasons, self._comparison = reasons, reasons.comparison
        self._sides, self._lang = reasons.comparison.sides.inventories, reasons.comparison.view.lang
        self._naming = reasons.comparison.sides.naming
        self._changed: dict[tuple[str, Years, bool, bool], list[ChangedValue]] = {}

    def of_source(self, source: str) -> tuple[dict[str, list[str]], bool]:
        """Sentences by aspect, and whether any of them rests on a reconstruction."""
        if not self._reasons.steps_behind(source):
            return {}, False
        reach = self._reasons.reach(source)
        values: dict[str, dict[str, list[ChangedValue]]] = defaultdict(dict)
        facts: dict[str, list[str]] = defaultdict(list)
        is_marked, used = False, [set(each) for each in reach.upstream]
        by_aspect: dict[str, list[Reads]] = defaultdict(list)
        for side in reversed(reach.through):
            for named, reads in side.items():
                by_aspect[self._reasons.aspect(named)].append(reads)
        for aspect, several in by_aspect.items():
            for subject, read in merged(several).items():
                sides = [
                    side if subject in own else None
                    for side, own in zip(self._sides, used, strict=True)
                ]
                # What only the old equation rested on is told by the inputs that it named.
                if not (sides[1] or subject in reach.through[0]):
                    continue
                if subject.kind == "source":
                    facts[aspect] += self._of_emissions(subject, sides)
                    continue
                years = tuple(sorted(set(self._comparison.years).union(*read.values())))
                facts[aspect] += self._of_definition(subject, sides, years)
                if found := list(self._of_values(subject, sides, years, read)):
                    mark = "*" * any(
                        side and rests_on_reconstruction(side, subject) for side in sides
                    )
                    name = self._naming.quantity(subject.name) + mark
                    values[aspect].setdefault(name, []).extend(found)
                    is_marked = is_marked or bool(mark)
        for aspect, by_name in values.items():
            facts[aspect] += value_facts(by_name, self._comparison.years, self._naming)
        return facts, is_marked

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
