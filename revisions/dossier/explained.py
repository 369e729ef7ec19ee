"""What a dossier takes from the review: explanations, what lacks one, and open questions."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from ledger.history import History
from methods.categories import is_under
from methods.problems import Refusal
from methods.units.gases import plain_gas
from revisions.comparison.comparison import Comparison
from revisions.comparison.totals import whole_of
from revisions.dossier.movements import Movement
from revisions.reviewing.assessment import OF_CATEGORY, OF_TOTAL, Assessment, Item
from revisions.reviewing.dialogue import Exchange, concerning
from revisions.reviewing.leaves import Leaf
from revisions.wording.words import paragraph, say


class Explained:
    """There is no `review` of a part of a leaf, such as one plant, or of an unfinished draft."""

    def __init__(self, history: History, comparison: Comparison, without: Sequence[str]) -> None:
        view, names = comparison.view, (comparison.previous.name, comparison.latest.name)
        self._lang, self.items = view.lang, list[Item]()
        self.review: Assessment | None = None
        self._leaves: dict[str, list[Leaf]] = defaultdict(list)
        with suppress(Refusal):
            found = Assessment(history, *names, view, None, without)
            if view.where.keys() <= set(found.comparison.columns):
                chosen = {
                    leaf.key: leaf
                    for leaf in found.leaves.moved
                    if leaf.is_in(view) and found.leaves.is_among(leaf, view.sources)
                }
                self.review, self.items = found, [e for e in found.items if e.leaf.key in chosen]
                for leaf in chosen.values():
                    self._leaves[leaf.whole].append(leaf)
        self._items = {each.leaf.key: each for each in self.items}
        self.questions = [
            each
            for each in concerning(history, *names)
            if not view.narrows or any(_is_about(each, source) for source in self._leaves)
        ]

    def has_moved(self, source: str) -> bool:
        """In a figure of its own, and not only by its parts or by the GWP set."""
        return self.review is None or source in self._leaves

    def _behind(self, source: str, movement: Movement | None) -> list[Leaf]:
        own = self._leaves.get(whole_of(source), [])
        if movement is None:
            return own
        labels = movement.labels
        return [
            leaf
            for leaf in own
            if plain_gas(leaf.gas) == plain_gas(labels["gas"])
            and all(labels.get(name, label) == label for name, label in leaf.labels)
        ]

    def texts(self, source: str, movement: Movement | None = None) -> list[str]:
        """The explanations that were given for a source, or for one of its series."""
        given = (
            self.review.explanations.of(e) for e in self._behind(source, movement) if self.review
        )
        return list(dict.fromkeys(each.text(self._lang) for each in given if each))

    def status(self, source: str, movement: Movement | None = None) -> str:
        """Empty if no explanation is needed."""
        own = [self._items[e.key] for e in self._behind(source, movement) if e.key in self._items]
        if not own:
            return ""
        return "explained" if all(each.is_explained for each in own) else "unexplained"

    def asked_of(self, source: str) -> list[str]:
        return [each.note(self._lang) for each in self.questions if _is_about(each, source)]

    def open_questions(self) -> list[str]:
        return [each.note(self._lang) for each in self.questions if not each.answers]

    @property
    def lacking(self) -> int:
        return sum(not each.is_explained for each in self.items)

    def sentence(self) -> str:
        shares = {"category": OF_CATEGORY, "total": OF_TOTAL}
        words = {k: v.replace("%", " %") if self._lang == "en" else v for k, v in shares.items()}
        counts = {"count": f"{len(self.items):,}", "lacking": f"{self.lacking:,}"}
        if self.review is None:
            return ""
        return paragraph(
            [say("review.counts", self._lang, **words, **counts), *self.review.on_hidden()]
        )


def _is_about(exchange: Exchange, source: str) -> bool:
    asked = whole_of(exchange.question.source)
    return (bool(asked) and is_under(source.partition(" / ")[0], asked)) or asked == source
