"""A row of the comparison through all its years, with all that a report says of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from methods.rounding import beyond_15_digits
from methods.values import ZERO, Value
from revisions.attribution.causes import CAUSES, Causes
from revisions.attribution.implied import factor_word
from revisions.attribution.mixing import Shares
from revisions.comparison.comparison import Comparison, Move, Row
from revisions.comparison.impact import Impact, impacts_of, percent_of
from revisions.comparison.rows import reconstructed
from revisions.comparison.sides import identity_of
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

    def waterfall(self) -> list[tuple[str, Decimal]]:
        """Each cause with its share, in their usual order."""
        return [(cause, share) for cause in CAUSES if (share := self.shares.get(cause))]


@dataclass
class Movement:
    """`figures` are of every year of either side; `moved` are those that were recalculated.

    `title` tells it from the other series of its source, and `factor` is what that cause is called.
    """

    labels: Mapping[str, str]
    row: Row
    figures: list[Figure]
    moved: list[Figure]
    title: str
    factor: str

    def word_for(self, cause: str) -> str:
        return self.factor if cause == "factor" else cause

    @property
    def source(self) -> str:
        return self.labels.get("source", "")

    @property
    def unit(self) -> str:
        return self.row.key[-1]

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


class Movements:
    """Makes them of the rows of one comparison."""

    def __init__(self, comparison: Comparison, without: Sequence[str]) -> None:
        self.comparison, self._causes = comparison, Causes(comparison)
        self.impact = Impact(comparison.sides, comparison.columns, without)
        self.factor = factor_word(comparison.sides.inventories)
        self._totals: dict[object, tuple[Row, dict[str, Shares]]] = {}
        self.shared = _shared_labels(comparison)

    def through_all_years(self, row: Row) -> Movement:
        every = row._replace(moves=self.comparison.every_year(row.terms))
        moved = {move.year: move for move in row.moves}
        every = every._replace(moves=[moved.get(move.year, _quiet(move)) for move in every.moves])
        figures = _figures(
            every, self._causes.of_row(row), impacts_of(every, self.comparison, self.impact)
        )
        return self._movement(self.comparison.columns, row, figures)

    def in_one_year(self, row: Row, move: Move) -> Movement:
        row = row._replace(moves=[move])
        impacts = impacts_of(row, self.comparison, self.impact)
        return self._movement(
            self.comparison.columns, row, _figures(row, self._causes.of_row(row), impacts)
        )

    def of_total(self, columns: Sequence[str], row: Row) -> Movement:
        """In the latest year that both sides have a figure for."""
        changed = [move for move in row.moves if move.status == "changed"]
        row = row._replace(moves=(changed or row.moves)[-1:])
        key = tuple(identity_of(terms) for terms in row.terms), row.moves[0].year
        if key not in self._totals:
            self._totals[key] = row, self._causes.of_row(row)
        return self._movement(columns, row, _figures(row, self._totals[key][1], {}))

    def of_total_in_all_years(self, columns: Sequence[str], row: Row) -> Movement:
        """Without its causes."""
        every = row._replace(moves=list(map(_quiet, self.comparison.every_year(row.terms))))
        return self._movement(columns, row, _figures(every, {}, {}))

    def _movement(self, columns: Sequence[str], row: Row, figures: list[Figure]) -> Movement:
        labels, unsaid = (
            dict(zip(columns, row.key, strict=False)),
            {"source", "scope", *self.shared},
        )
        title = self.comparison.sides.naming.listed(
            (name, labels[name])
            for name in sorted(labels, key=lambda n: n != "gas")
            if name not in unsaid
        )
        years = {move.year for move in row.moves}
        moved = [each for each in figures if each.year in years]
        return Movement(labels, row, figures, moved, title, self.factor)


def _quiet(move: Move) -> Move:
    """For people, a difference beyond a spreadsheet's digits is none."""
    if move.difference is None or not beyond_15_digits(move.previous, move.latest):
        return move
    return move._replace(previous=move.latest, difference=ZERO, status="unchanged")


def _figures(
    row: Row, shares: Mapping[str, Shares], impacts: Mapping[str, Decimal | None]
) -> list[Figure]:
    old, new = ([term for term in terms if term.series.reconstructed] for terms in row.terms)
    return [
        Figure(
            *move[:4],
            percent_of(move.difference, move.previous),
            impacts.get(move.year),
            move.status,
            (reconstructed(old, move.year), reconstructed(new, move.year)),
            shares.get(move.year, {}),
        )
        for move in row.moves
    ]


def _shared_labels(comparison: Comparison) -> dict[str, str]:
    """The labels that every row has, such as the one party of a national inventory."""
    columns = zip(comparison.columns, zip(*comparison.terms, strict=True), strict=False)
    shared = {name: own[0] for name, own in columns if len(set(own)) == 1}
    return {name: label for name, label in shared.items() if name not in ("source", "gas")}
