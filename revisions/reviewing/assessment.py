"""Which recalculations need an explanation, and which have one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from ledger.history import History
from ledger.provenance import Origin, Provenance
from ledger.sealing.approvals import GWP_SET
from methods.problems import quoted, refuse
from methods.units.conversions import clean_unit, gas_conversion
from methods.values import ONE, ZERO, Value, amount, scaled, tidy
from revisions.attribution.reasons import Reasons, in_turn, reasons_for
from revisions.comparison.alignment import LATEST
from revisions.comparison.comparison import Move, Row
from revisions.comparison.impact import Impact, percent_of
from revisions.comparison.leaf_rows import head_of, is_rest
from revisions.comparison.ranking import Sizes, unit_for_ranking
from revisions.comparison.selection import View, relative
from revisions.reviewing.explanations import Explanations, Given
from revisions.reviewing.leaves import Leaf, Leaves
from revisions.wording.origins import reason_text
from revisions.wording.words import say

# UNFCCC decision 13/CP.20, annex, paragraph 76(b).
OF_CATEGORY, OF_TOTAL = "2%", "0.5%"


def _share(text: str) -> Decimal:
    if not text.strip().endswith("%") and text.strip() != "0":
        raise refuse(quoted(text), "it may be a fraction or a percentage", f"Write {text}%")
    return relative(text)


class Thresholds:
    """The floor is a share of the national total or an amount. A category under it is let be."""

    def __init__(
        self, category: str = OF_CATEGORY, total: str = OF_TOTAL, floor: str = "0"
    ) -> None:
        self.written = category, total, floor
        self.category, self.total = _share(category), _share(total)
        sized = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([^\s%\d.][^%]*)", floor)
        self.floor = Decimal(sized[1]) if sized else _share(floor)
        self.floor_unit = clean_unit(sized[2]) if sized else ""


@dataclass
class Item:
    """A leaf in its year of largest change among those that pass a threshold."""

    leaf: Leaf
    move: Move
    impact: Decimal | None
    is_explained: bool
    explanation: str
    given: Given | None
    lapsed: Given | None


class Weighed(NamedTuple):
    previous: Value | None
    latest: Value | None
    difference: Decimal
    unit: str


class Assessment:
    def __init__(
        self,
        history: History,
        previous: str,
        latest: str,
        view: View,
        thresholds: Thresholds | None = None,
        without: Sequence[str] = (),
    ) -> None:
        self.history, self.thresholds, self._lang = history, thresholds or Thresholds(), view.lang
        self.leaves = Leaves(history.inventory(previous), history.inventory(latest), view)
        self.comparison = self.leaves.comparison
        self.explanations = Explanations(history, previous, latest)
        self.impact = Impact(self.comparison.sides, self.comparison.columns, without)
        self._provenance, self._gwp = Provenance(history), self.comparison.sides.rules.gwp
        self.unit = clean_unit(view.unit) or unit_for_ranking(self.comparison.sides)

    @cached_property
    def items(self) -> list[Item]:
        """Largest first."""
        passing = {leaf.row.key: (leaf, self._passing(leaf)) for leaf in self.leaves.moved}
        rows = [leaf.row._replace(moves=moves) for leaf, moves in passing.values() if moves]
        ranked = Sizes(self.comparison, self.impact, rows).ranked(rows)
        return [self._item(*passing[row.key]) for row in ranked]

    def _passing(self, leaf: Leaf) -> list[Move]:
        if leaf.source == GWP_SET:
            return leaf.row.moves
        totals = self._totals(leaf)
        return [
            move
            for move in leaf.row.moves
            if self._exceeds(amount(move.difference), move, totals.get(move.year))
            and not self._is_tiny(leaf, move, totals.get(move.year))
        ]

    def _totals(self, leaf: Leaf) -> dict[str, Decimal]:
        return self.impact.total_for(leaf.row.key, head_of(leaf.row))

    def _exceeds(self, size: Decimal, move: Move, total: Decimal | None) -> bool:
        if abs(size) > abs(amount(move.previous)) * self.thresholds.category:
            return True
        return bool(total) and abs(size) > abs(total or ZERO) * self.thresholds.total

    def _is_tiny(self, leaf: Leaf, move: Move, total: Decimal | None) -> bool:
        floor, unit = self.thresholds.floor, self.thresholds.floor_unit
        if not floor:
            return False
        size = max(abs(amount(move.previous)), abs(amount(move.latest)))
        if not unit:
            return size < abs(total or ZERO) * floor
        factor = gas_conversion(leaf.gas, leaf.row.key[-1], unit, self._gwp)
        return factor is not None and size * factor < floor

    def _item(self, leaf: Leaf, moves: list[Move]) -> Item:
        peak = max(reversed(moves), key=lambda move: abs(amount(move.difference)))
        impact = percent_of(peak.difference, self._totals(leaf).get(peak.year))
        given, lapsed = self.explanations.of(leaf), self.explanations.lapsed(leaf)
        pools = {term.series.name for own in leaf.row.terms for term in own if term.series.is_pool}
        if given:
            text = given.text(self._lang)
        elif pools and not self._is_explained_inside(pools):
            text = ""
        else:
            text = reason_text(self._own_reasons(leaf, moves), self._lang, most=6)
            text = text or (say("review.confidential", self._lang) if pools else "")
        return Item(leaf, peak, impact, bool(text), text, given, lapsed)

    def _is_explained_inside(self, pools: set[str]) -> bool:
        """A sum of confidential figures is explained if they are."""
        return all(item.is_explained for item, own in self.hidden if own & pools)

    @cached_property
    def hidden(self) -> list[tuple[Item, set[str]]]:
        """In a public copy: the true items that have hidden figures, each with their pools."""
        needs, view = self.comparison.latest.state.pools, self.comparison.view
        if not needs:
            return []
        previous, latest = (side.name for side in self.comparison.sides.inventories)
        found = []
        for item in Assessment(self.history.whole, previous, latest, view, self.thresholds).items:
            terms = (
                term for own in item.leaf.row.terms for term in own if item.leaf.source != GWP_SET
            )
            if pools := {pool for term in terms for pool in needs.get(term.series.name, ())}:
                found.append((item, pools))
        return found

    def on_hidden(self) -> list[str]:
        lacking = sum(not item.is_explained for item, _ in self.hidden)
        note = say("review.hidden", self._lang, count=len(self.hidden), lacking=lacking)
        return [note] if self.hidden else []

    @cached_property
    def _reasons(self) -> Reasons | None:
        """None where all that lies between the two is imports with one reason each."""
        history = self.history
        old, new = (
            {s.name for s in history.ancestry(e.name)} for e in self.comparison.sides.inventories
        )
        for name in old ^ new:
            usual = (Origin(change, change.header.reason) for change in history.edits(name))
            has_own = any(
                e.has_reason for e in history.entries(name) if e.stored.type != "ChangeRecorded"
            )
            if has_own or not all(map(self._provenance.is_whole_file, usual)):
                return reasons_for(history, self.comparison)
        return None

    def _own_reasons(self, leaf: Leaf, moves: list[Move]) -> list[Origin]:
        """Those behind a leaf, unless what they leave unexplained passes a threshold by itself."""
        if self._reasons is None:
            return []
        if leaf.source == GWP_SET:
            setters = self._reasons.of_gwp()
            return [] if any(map(self._provenance.is_whole_file, setters)) else in_turn(setters)
        found: list[Origin] = []
        for move in moves:
            origins, unexplained = self._explained(self._reasons, leaf.row, move.year)
            if self._exceeds(unexplained, move, self._totals(leaf).get(move.year)):
                return []
            found += origins
        return in_turn(found)

    def _explained(self, reasons: Reasons, row: Row, year: str) -> tuple[list[Origin], Decimal]:
        """The changes behind a figure that give a reason, and how much the others moved it."""
        origins, unexplained = [], ZERO
        for pair in row.pairs or ():
            effects = reasons.of_leaves.of((row.key, pair.head.key)).get(year, {})
            own = self._provenance.with_own_reasons(effects)
            difference = sum(effects.values(), ZERO)
            if is_rest(pair) and not difference:
                continue  # The figure only followed its parts.
            origins += own
            if own and not pair.in_year(year).terms[LATEST] and list(effects)[-1] in own:
                continue  # A change that gives a reason took it out, whatever it was by then.
            by_files = sum((size for each, size in effects.items() if each not in own), ZERO)
            unexplained += min(by_files, difference, key=abs) if is_rest(pair) else by_files
        return origins, unexplained

    def weighed(self, item: Item) -> Weighed:
        """Its figures in the unit of the review. Both sides have the latest's GWP."""
        own, move = item.leaf.row.key[-1], item.move
        factor = gas_conversion(item.leaf.gas, own, self.unit, self._gwp) if self.unit else None
        old, new = (None if each is None else scaled(each, factor or ONE) for each in move[1:3])
        difference = tidy(amount(move.difference) * (factor or ONE))
        return Weighed(old, new, difference, self.unit if factor else own)
