"""A row of the comparison through all its years, with all that a report says of each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from methods.totals import Term
from methods.values import ZERO, Value, amount
from revisions.accounts.comparison import Comparison
from revisions.accounts.impact import Totals
from revisions.accounts.rows import reconstructed
from revisions.attribution.causes import CAUSES, Attribution
from revisions.attribution.mixing import Shares
from revisions.questions.diff import percent_of
from revisions.wording.figures import DECIMALS, fixed, places_apart


class Figure(NamedTuple):
    year: str
    previous: Value | None
    latest: Value | None
    difference: Decimal | None
    percent: Decimal | None
    impact: Decimal | None
    status: str
    marks: tuple[bool, bool]
    shares: Shares

    @property
    def causes(self) -> list[tuple[str, Decimal]]:
        """Largest first."""
        return sorted(((c, s) for c, s in self.shares.items() if s), key=lambda each: -abs(each[1]))

    def texts(self, usual: int = DECIMALS) -> list[str]:
        """Previous, latest, difference, percent and impact, as they are shown."""
        places, either = places_apart(self.previous, self.latest, usual), any(self.marks)
        parts = (
            (self.previous, places, "", self.marks[0]),
            (self.latest, places, "", self.marks[1]),
            (self.difference, places, "+", either),
            (self.percent, 2, "+", either),
            (self.impact, 2, "+", either),
        )
        return [
            ""
            if value is None
            else (fixed(value, digits, sign) if isinstance(value, Decimal) else str(value))
            + "*" * mark
            for value, digits, sign, mark in parts
        ]

    def waterfall(self) -> Iterator[tuple[str, Decimal, Decimal, Decimal]]:
        """Each cause with its share, and the levels that it leads from and to."""
        level = amount(self.previous)
        for cause in CAUSES:
            if share := self.shares.get(cause):
                yield cause, share, level, (level := level + share)


@dataclass
class Movement:
    """`figures` are of every year of either side; `moved` are those that were recalculated.

    `title` tells it from the other series of its source.
    """

    labels: Mapping[str, str]
    unit: str
    terms: list[list[Term]]
    figures: list[Figure]
    moved: list[Figure]
    title: str

    @property
    def source(self) -> str:
        return self.labels.get("source", "")

    @cached_property
    def peak(self) -> Figure:
        return max(reversed(self.moved), key=lambda figure: abs(figure.difference or ZERO))

    def selected(self, most: int = 7) -> list[Figure]:
        """The years that fit a page: the ends, the peak, and every fifth from the latest back."""
        common = [
            each for each in self.figures if each.difference is not None or each in self.moved
        ]
        wanted = [
            common[0],
            common[-1],
            self.peak,
            *(e for e in common[::-1] if not int(e.year) % 5),
        ]
        years = list(dict.fromkeys(each.year for each in wanted))[:most]
        return common if len(common) <= most else [each for each in common if each.year in years]


def movements(comparison: Comparison, totals: Totals) -> list[Movement]:
    attribution, found = Attribution(comparison), []
    unsaid = {"source", *shared_labels(comparison)}
    for row in comparison.rows():
        shares, whole = attribution.of_row(row), totals.for_row(row.key)
        figures = [
            Figure(
                *move[:4],
                percent_of(move.difference, move.previous),
                percent_of(move.difference, whole.get(move.year)),
                move.status,
                (reconstructed(row.terms[0], move.year), reconstructed(row.terms[1], move.year)),
                shares.get(move.year, {}),
            )
            for move in comparison.every_year(row.terms)
        ]
        moved = {move.year for move in row.moves}
        labels = dict(zip(comparison.grouping.columns, row.key, strict=False))
        title = ", ".join(label for name, label in labels.items() if label and name not in unsaid)
        recalculated = [each for each in figures if each.year in moved]
        found.append(Movement(labels, row.key[-1], row.terms, figures, recalculated, title))
    return found


def shared_labels(comparison: Comparison) -> dict[str, str]:
    """The labels that every row has, such as the one party of a national inventory."""
    grouping = comparison.grouping
    columns = zip(grouping.columns, zip(*grouping.rows, strict=True), strict=False)
    return {
        name: own[0]
        for name, own in columns
        if name not in ("source", "gas") and len(set(own)) == 1
    }


def by_size(found: list[Movement]) -> bool:
    """Whether differences can be ranked as they are. Those of several gases cannot."""
    kinds = {(each.unit, "" if "CO2 eq" in each.unit else each.labels["gas"]) for each in found}
    return len(kinds) < 2


def ranked(found: list[Movement], *, latest: bool = False) -> list[Movement]:
    """Largest first, in the year of each one's peak or else in the latest that moved."""
    comparable = by_size(found)

    def sizes(movement: Movement) -> list[Decimal]:
        figure = movement.moved[-1] if latest else movement.peak
        own = [figure.difference] if comparable else [figure.impact, figure.percent]
        return [-abs(each or ZERO) for each in own]

    return sorted(found, key=sizes)
