"""The rows of a change log that an imported submission can fill: method, factor and activity."""

from collections import defaultdict

from ledger.history import History
from ledger.provenance import Origin, Provenance
from methods import implied
from methods.accounts.entries import Entry
from methods.definitions import sentence
from methods.statements import METHODS
from revisions.attribution.changed_inputs import ChangedValue
from revisions.attribution.stated import method_changes
from revisions.comparison.comparison import Comparison
from revisions.questions.changelog.facts import value_facts
from revisions.questions.stated import activity_changes, method_text
from revisions.wording.words import say, term


class ImportedFacts:
    def __init__(self, history: History, comparison: Comparison) -> None:
        self._comparison, self._provenance = comparison, Provenance(history)
        self._sides, self._lang = comparison.sides.inventories, comparison.view.lang
        self._methods = method_changes(comparison)
        self._series: dict[str, list[tuple[Entry, Entry]]] = defaultdict(list)
        if all(side.activities for side in self._sides):
            earlier = {(each.key, each.totalled): each for each in comparison.sides.selected[0]}
            for entry in comparison.sides.selected[1]:
                if (old := earlier.get((entry.key, entry.totalled))) and not entry.series.computed:
                    self._series[entry.source].append((old, entry))

    def knows(self, source: str, aspect: str) -> bool:
        """Whether both submissions report that much of a source, so that no revision means none."""
        if aspect == "method":
            return all(side.statements.about(source, *METHODS) for side in self._sides)
        old, new = (side.activities for side in self._sides)
        return implied.follows_activity(source) and any(
            implied.comparable(old.of(was.series, year), new.of(now.series, year), year)
            for was, now in self._series.get(source, ())
            if new.all_of(now.series)
            for year in self._comparison.years
        )

    def of_source(self, source: str) -> dict[str, list[str]]:
        years, lang = self._comparison.years, self._lang
        facts = {
            "method": [sentence(method_text(c, years, lang)) for c in self._methods.get(source, ())]
        }
        values: dict[str, dict[str, dict[ChangedValue, None]]] = defaultdict(
            lambda: defaultdict(dict)
        )
        for old, new in self._series.get(source, ()):
            if any(part.entry.numbered for part in new.parts):
                continue  # Its parts say what moved.
            for aspect, value in activity_changes(self._sides, old.series, new.series, years):
                name = (
                    say("log.implied", lang, gas=value.name) if aspect == "factor" else value.name
                )
                values[aspect][name][value] = None
        for aspect, by_name in values.items():
            facts[aspect] = value_facts(
                {k: list(own) for k, own in by_name.items()}, years, self._comparison.sides.naming
            )
        return facts

    def briefly(self, source: str) -> list[str]:
        found = []
        for each in self._methods.get(source, ()):
            what = term("stated", each.statement.kind, self._lang)
            what = say("brief.of_gas", self._lang, what=what, gas=each.statement.gas)
            sides = {"previous": each.previous, "latest": each.latest}
            found.append(say("brief.stated", self._lang, what=what, **sides))
        return found

    def origins(self, source: str) -> list[Origin]:
        """The changes that recorded its new methods."""
        found = (
            self._provenance.of_statement(self._sides[1].name, each.statement.key, each.years[-1])
            for each in self._methods.get(source, ())
        )
        return list(dict.fromkeys(filter(None, found)))
