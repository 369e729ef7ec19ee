"""The calculation behind each figure of a page, as numbers into one list of texts."""

from collections.abc import Sequence

from ledger import focus
from ledger.inventory import Inventory
from methods.definitions import CATEGORY, GAS
from revisions.attribution.working import Line, Working
from revisions.comparison.selection import View
from revisions.dossier.activity import side_by_side
from revisions.dossier.model import Dossier
from revisions.dossier.movements import Movement
from revisions.questions.explain import citations, tree
from revisions.render.display import display, visible

_MOST_STEPS, _STEPS_EACH = 25_000, 300
_MOST_PLACES, _PLACES_EACH = 40_000, 20
Shown = tuple[list[list[int]], list[int]]


def _placed_sources(movements: Sequence[Movement]) -> set[str]:
    """The largest imported sources, as many as there is room to give each cell's place for."""
    found, room = set[str](), _MOST_PLACES
    for each in movements:
        series = [t.series for own in each.row.terms for t in own if not t.series.computed]
        if (room := room - len(series) * len(each.moved)) >= 0:
            found.update(own.source for own in series)
    return found


class Calculations:
    """The same words stand in thousands of calculations, so each is kept once."""

    def __init__(self, dossier: Dossier, movements: Sequence[Movement]) -> None:
        self._lang, self._room = dossier.lang, _MOST_STEPS
        self._view, self._naming = View(where=dossier.view.where), dossier.naming
        self._history, self._latest = dossier.history, dict[tuple[str, str], Working]()
        self._placed = _placed_sources(movements)
        self._places = []
        for side in dossier.sides:
            names = sorted(self._placed.intersection(side.source_ids))
            history = focus.for_reading(dossier.history, side.name, names, None)
            self._places.append(Working(history, side, None, dossier.lang))
        self._activity, self._is_cited = dossier.activity, dossier.is_kept
        self._numbers: dict[str, int] = {}

    def texts(self) -> list[str]:
        return list(self._numbers)

    def _number(self, text: str) -> int:
        return self._numbers.setdefault(visible(text), len(self._numbers))

    def behind(self, movement: Movement, year: str, moved: bool) -> list[Shown | int]:
        """For each side: the rows of its tree and its citations, or 0 where that is left out."""
        found: list[Shown | int] = []
        for places, terms in zip(self._places, movement.row.terms, strict=True):
            side = places.side
            series = [term.series for term in terms if year in term.cells and year in side.years]
            if not series:
                found.append(([], []))
            elif not any(each.computed for each in series):
                is_placed = self._placed.issuperset(each.source for each in series)
                if moved and is_placed and len(series) <= _PLACES_EACH:
                    found.append(self._brief([places.reported(each, year) for each in series]))
                else:
                    found.append(0)
            elif self._room > 0 and len({each.source for each in series}) == 1:
                working = self._working(side, series[0].source)
                view = self._view_of(movement, working, series[0].source)
                steps = working.lines(series[0].source, year, view, _STEPS_EACH)
                self._room -= len(steps)
                found.append(self._shown(steps) if len(steps) < _STEPS_EACH else 0)
            else:
                found.append(0)
        return found

    def _working(self, side: Inventory, source: str) -> Working:
        """It reads the past of that source alone. Figures come source by source."""
        if (side.name, source) not in self._latest:
            if len(self._latest) > 1:
                self._latest.clear()
            history = focus.for_reading(self._history, side.name, [source], None)
            self._latest[side.name, source] = Working(history, side, None, self._lang)
        return self._latest[side.name, source]

    def _view_of(self, movement: Movement, working: Working, name: str) -> View:
        """Of a source with several gases or categories, a page has one."""
        source = working.side.state.sources[name]
        shown = [GAS] * (not source.gas) + [CATEGORY] * source.by_category
        own = {each: movement.labels[each] for each in shown if movement.labels.get(each)}
        return View(where={**self._view.where, **own})

    def beside(self, movement: Movement, year: str) -> list[list[int]]:
        """The headings and rows of an imported figure's activity and implied factor."""
        table = self._activity.table(movement, [year]) if self._room > 0 else None
        if not table:
            return []
        self._room -= len(table)
        shown = side_by_side(table)
        return [list(map(self._number, row)) for row in (shown.headings, *shown.rows)]

    def _admitted(self, steps: list[Line]) -> list[Line]:
        """Without other labels, and without the values of sums that include them."""
        kept: list[Line] = []
        above: list[int] = []
        for step in steps:
            above = [index for index in above if kept[index].depth < step.depth]
            if self._view.admits(dict(step.labels)):
                above.append(len(kept))
                kept.append(step)
                continue
            for index in above:
                if self._view.where.keys().isdisjoint(dict(kept[index].labels)):
                    kept[index] = kept[index]._replace(value="")
        return kept

    def _shown(self, steps: list[Line]) -> Shown:
        steps = self._admitted(steps)
        rows = display(tree(steps, self._naming)).rows
        return [list(map(self._number, row)) for row in rows], list(
            map(self._number, citations(steps, self._lang))
        )

    def _brief(self, steps: list[Line]) -> Shown:
        """A reported figure has no calculation, only its place in a file."""
        rows = [[self._number(text) for text in step.place.rpartition(", ")[::2]] for step in steps]
        return rows, list(map(self._number, citations(steps, self._lang) if self._is_cited else ()))
