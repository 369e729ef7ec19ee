"""The explanations that were recorded for a submission's recalculations."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ledger import events
from ledger.annotations import annotations
from ledger.catalogue import Change
from ledger.history import History
from methods.definitions import Text, in_language, sentence
from methods.problems import Refusal
from revisions.comparison.comparison import Comparison
from revisions.reviewing.leaves import Leaf, LeafKey, Leaves


class Given(NamedTuple):
    change: Change
    previous: str
    entry: events.Explanation

    @property
    def author(self) -> str:
        return self.entry.by or self.change.header.author

    def text(self, lang: str) -> str:
        return sentence(in_language(self.entry.text, lang))


class Explanations:
    """One holds for the figures that it was given for, in the submission or in a later one."""

    def __init__(self, history: History, previous: str, latest: str) -> None:
        self._pair, line = (previous, latest), {each.name for each in history.ancestry(latest)}
        self._given: dict[LeafKey, list[Given]] = defaultdict(list)
        for change, event in annotations(history, events.RecalculationsExplained):
            for each in event.entries if change.submission in line else ():
                key = each.source, each.gas, each.labels
                self._given[key].append(Given(change, event.previous, each))

    def __bool__(self) -> bool:
        return bool(self._given)

    def of(self, leaf: Leaf) -> Given | None:
        own = self._given.get(leaf.key, [])
        figures = leaf.figures if own else ""
        return next((each for each in reversed(own) if each.entry.figures == figures), None)

    def lapsed(self, leaf: Leaf) -> Given | None:
        """The last that was given for this recalculation, if its figures have moved since."""
        own = (
            e
            for e in self._given.get(leaf.key, ())
            if (e.previous, e.change.submission) == self._pair
        )
        return None if self.of(leaf) else [None, *own][-1]

    def anew(self, said: Iterable[tuple[Leaf, Text, events.Kind, str]]) -> list[events.Explanation]:
        """The entries to record, without those that stand already."""
        found = []
        for leaf, text, kind, by in said:
            held = self.of(leaf)
            if held is None or (held.entry.text, held.entry.kind) != (text, kind):
                source, gas, labels = leaf.key
                entry = events.Explanation(
                    source=source,
                    gas=gas,
                    labels=labels,
                    figures=leaf.figures,
                    text=text,
                    kind=kind,
                    by=by,
                )
                found.append(entry)
        return found


def by_source(history: History, comparison: Comparison) -> dict[str, list[Given]]:
    """Those that hold for the leaves of a comparison. A rest is under the source that it is of."""
    found: dict[str, list[Given]] = defaultdict(list)
    if explanations := Explanations(history, comparison.previous.name, comparison.latest.name):
        with suppress(Refusal):  # A source that was not asked for may be unfinished.
            for leaf in Leaves(comparison.previous, comparison.latest, comparison.view).moved:
                if leaf.is_in(comparison.view) and (given := explanations.of(leaf)):
                    found[leaf.whole].append(given)
    return found
