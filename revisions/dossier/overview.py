"""The effect of a recalculation on the leading total: its levels, its trend and its sectors."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from methods.values import ZERO, amount
from revisions.attribution.causes import CAUSES
from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.headlines import total_rows
from revisions.comparison.impact import percent_of
from revisions.comparison.titles import source_title
from revisions.comparison.totals import (
    NATIONAL,
    TOTAL,
    WITH_INDIRECT,
    WITHOUT_LAND,
    Totals,
    total_key,
)
from revisions.dossier.movements import Figure, Movement, Movements
from revisions.wording.figures import fixed, places_apart, rounded
from revisions.wording.footnotes import basis_of
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say

_FIGURES = ("previous", "latest", "difference", "percent")


class Trend(NamedTuple):
    """The change from the first year to the last in each submission, in per cent."""

    scope: Movement
    years: tuple[str, str]
    previous: Decimal
    latest: Decimal


def scope_words(scope: str, land: str, lang: str) -> str:
    direct, words = scope.removesuffix(WITH_INDIRECT), []
    if direct != TOTAL:
        words.append(
            say("report.without" if direct == WITHOUT_LAND else "report.with", lang, what=land)
        )
    if direct != scope:
        words.append(say("report.indirect", lang))
    return joined(words, lang)


def compared(total: Movement) -> list[Figure]:
    """The years in which both sides have a number."""
    return [e for e in total.figures if all(isinstance(v, Decimal) for v in e[1:4])]


class Overview:
    """`scopes` are the national totals of one party and gas: without LULUCF, and with it."""

    def __init__(self, maker: Movements, totals: Totals, lead: Row | None, land: str) -> None:
        self._maker, self._totals, self._land = maker, totals, land
        self._comparison: Comparison = maker.comparison
        self._lang = self._comparison.view.lang
        rows = {
            key: terms
            for key, terms in (totals.rows() if lead else {}).items()
            if lead and total_key(key)._replace(scope="") == total_key(lead.key)._replace(scope="")
        }
        self._rows = list(total_rows(self._comparison, rows, everything=True))
        national = (row for row in self._rows if total_key(row.key).scope in NATIONAL)
        found = (maker.of_total_in_all_years(totals.columns, row) for row in national)
        self.scopes = [each for each in found if compared(each)]

    def __bool__(self) -> bool:
        return bool(self.scopes)

    def _scope(self, total: Movement) -> str:
        return scope_words(total.labels["scope"], self._land, self._lang)

    def name(self, total: Movement) -> str:
        """`GHG without LULUCF`."""
        scope = self._scope(total)
        return (
            say("report.scoped", self._lang, what=total.title, scope=scope)
            if scope
            else total.title
        )

    def _titled(self, key: str, **words: object) -> str:
        lead = self.scopes[0]
        return say(key, self._lang, what=lead.title, unit=lead.unit, **words)

    def levels(self, *, in_between: bool = False) -> Table:
        """The first and last years, and `in_between` every fifth."""
        rows: list[tuple[Cell, ...]] = []
        for total in self.scopes:
            figures = compared(total)
            for each in figures:
                if each in (figures[0], figures[-1]) or (in_between and not int(each.year) % 5):
                    marked = basis_of(any(each.marks))
                    rows.append((self._scope(total), int(each.year), *each[1:5], marked))
        columns = ("scope", "year", *_FIGURES, "basis")
        return Table(columns, rows, self._titled("report.levels"), lang=self._lang)

    def trends(self) -> Iterator[Trend]:
        for total in self.scopes:
            first, last = compared(total)[0], compared(total)[-1]
            old, new = (
                percent_of(amount(end) - amount(start), abs(amount(start)))
                for start, end in ((first.previous, last.previous), (first.latest, last.latest))
            )
            if first is not last and old is not None and new is not None:
                yield Trend(total, (first.year, last.year), old, new)

    def trend_sentences(self) -> list[str]:
        found = []
        for total, (first, last), old, new in self.trends():
            places = min(places_apart(old, new, 1), 4)
            words = {
                side: fixed(size, places, "+") + "*" * any(e.marks[at] for e in compared(total))
                for at, (side, size) in enumerate((("previous", old), ("latest", new)))
            }
            words |= {
                "points": fixed(rounded(new - old, places + 1), places + 1, "+"),
                "first": first,
                "last": last,
            }
            template = "report.trend_moved" if new != old else "report.trend_kept"
            found.append(say(template, self._lang, what=self.name(total), **words))
        if self and not found:
            return [say("report.no_trend", self._lang, year=compared(self.scopes[0])[-1].year)]
        return found

    def sectors(self) -> Table:
        """In the latest year in which the total moved, with the causes."""
        figures = compared(self.scopes[-1])
        year = next((each for each in reversed(figures) if each.difference), figures[-1]).year
        parts = [row for row in self._rows if total_key(row.key).scope not in NATIONAL]
        rows: list[tuple[Cell, ...]] = []
        for row in (*parts, *(each.row for each in self.scopes if len(parts) != 1)):
            own = row._replace(moves=[move for move in row.moves if move.year == year])
            if any(m.difference is not None or m.status == "confidential" for m in own.moves):
                figure = self._maker.of_total(self._totals.columns, own).figures[0]
                shares = (
                    figure.shares.get(cause, ZERO) if figure.shares else None for cause in CAUSES
                )
                name, marked = self._sector(total_key(row.key).scope), basis_of(any(figure.marks))
                rows.append((name, *figure[1:5], *shares, marked))
        title = self._titled("report.sectors", year=year)
        columns = ("sector", *_FIGURES, *CAUSES, "basis")
        return Table(columns, rows, title, lang=self._lang, factor=self._maker.factor)

    def _sector(self, scope: str) -> str:
        if scope not in NATIONAL:
            return source_title(self._comparison.sides.inventories, scope, self._lang)
        whole, own = say("report.in_all", self._lang), scope_words(scope, self._land, self._lang)
        return say("report.scoped", self._lang, what=whole, scope=own) if own else whole
