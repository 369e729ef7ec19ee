"""A state with its years: the thing that emissions are computed from."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from ledger.state import State
from methods.accounts import Accounts
from methods.categories import Tree
from methods.definitions import CATEGORY, Category, Cells
from methods.formulas.calculation import Calculator, fault_problem, faults
from methods.formulas.coverage import covered_years
from methods.formulas.dependencies import is_untouched, labels_behind
from methods.formulas.parsing import Subject
from methods.formulas.revised_inputs import revised_inputs
from methods.implied import Activities
from methods.periods import Years
from methods.problems import Problem, Refusal
from methods.series import Series, computed_series, source_of, stored_series
from methods.statements import Statements
from methods.units.potentials import GwpSet

T = TypeVar("T")


class Inventory:
    def __init__(
        self,
        name: str,
        state: State,
        years: Years | None,
        kept_totals: Callable[[], Cells | None] | None = None,
        first_of_base: str = "",
        earlier: "Inventory | None" = None,
    ) -> None:
        """What `earlier` has computed is used again, as far as the two agree."""
        self._earlier = earlier
        self.first_of_base = first_of_base
        self._kept_totals = kept_totals
        self.name, self.state, self.declared_years = name, state, years
        self.gwp = GwpSet(state.gwp)
        self.calculator = Calculator(state)
        self._computed: dict[str, list[Series]] = {}
        self._revised_parts: dict[tuple[Inventory, str], tuple[Inventory, Inventory]] = {}
        self._remembered: list[tuple[object, Any]] = []

    def remembered(self, key: object, make: Callable[[], T]) -> T:
        """What several questions of one command need, such as its accounts, is made once."""
        for held, found in self._remembered:
            if held == key:
                return cast(T, found)
        made = make()
        self._remembered.append((key, made))
        return made

    def forget(self, *, figures: bool = False) -> None:
        """Free what it was compared with, and perhaps its own figures too."""
        self._earlier, self._revised_parts = None, {}
        self._remembered = [each for each in self._remembered if isinstance(each[1], Accounts)]
        if figures:
            self._remembered, self._computed, self.calculator = [], {}, Calculator(self.state)

    def without_values(self) -> "Inventory":
        """Only its definitions and names."""
        found = Inventory(self.name, replace(self.state, cells={}, reported={}), self.years)
        found.categories = self.categories
        return found

    def revised_part(self, previous: "Inventory", source: str) -> "tuple[Inventory, Inventory]":
        """Both, with only the inputs that it takes to work out the revised cells of a source."""
        if (previous, source) not in self._revised_parts:
            years, inputs = frozenset(previous.years), None
            if years.issubset(self.years) and source in self.state.sources:
                new_years = set(self.years) - years
                inputs = revised_inputs(previous.state, self.state, source, years, new_years)
            both = (
                (previous.with_cells(inputs[0]), self.with_cells(inputs[1]))
                if inputs
                else (previous, self)
            )
            self._revised_parts[previous, source] = both
        return self._revised_parts[previous, source]

    def with_cells(self, cells: Mapping[str, Cells]) -> "Inventory":
        return Inventory(self.name, replace(self.state, cells=cells), self.years)

    def _from_earlier(self, name: str) -> list[Series] | None:
        """The series of a source as those of the earlier inventory, plus the revised cells."""
        earlier = self._earlier
        if earlier is None or name not in earlier._computed:
            return None
        base = earlier._computed[name]
        if earlier.years == self.years and is_untouched(earlier.state, self.state, name):
            return base
        _, part = self.revised_part(earlier, name)
        if part is self:
            return None
        try:
            revised = {(each.gas, each.labels): each for each in part.computed([name])}
        except Refusal:  # The whole says what is wrong.
            return None
        found = [_overlaid(each, revised.pop((each.gas, each.labels), None)) for each in base]
        marks = {each.reconstructed for each in found}
        return None if revised or len(marks) > 1 else found

    @cached_property
    def years(self) -> Years:
        """As declared, or else those of the data."""
        if self.declared_years is not None:
            return self.declared_years
        reported = set[str]().union(*self.state.reported.values())
        return covered_years(self.calculator, reported, self.first_of_base)

    @cached_property
    def reported(self) -> list[Series]:
        """Imported series. They may hold years beyond the submission's, which are never shown."""
        return self._pooled(stored_series(self.state.reported))

    @cached_property
    def statements(self) -> Statements:
        return Statements(self.state.stated)

    @cached_property
    def activities(self) -> Activities:
        """Those that were imported beside emissions."""
        return Activities(self.state if self.state.reported else State())

    @cached_property
    def source_ids(self) -> list[str]:
        return self.state.source_ids()

    @cached_property
    def categories(self) -> dict[str, Category]:
        found = dict(self.state.categories)
        for name, source in self.state.sources.items():
            # Its other gases may have been imported, under a name and a parent.
            imported = found.get(name)
            found[name] = Category(
                name=source.name or (imported.name if imported else {}),
                standing="memo" if source.memo else "part",
                parent=source.part_of or (imported.parent if imported else ""),
                code=source.category,
            )
        return found

    @cached_property
    def tree(self) -> Tree:
        sources = self.state.sources.items()
        labelled = {name: each for name, each in sources if each.by_category or each.memo_labels}
        return Tree(self.state.source_ids, self.categories, labelled, partial(_codes, self.state))

    def computed(self, names: Iterable[str]) -> list[Series]:
        """The series of sources with an equation. A cell that cannot be computed is refused."""
        found: list[Series] = []
        problems: list[Problem] = []
        for name in names:
            if name not in self._computed and (known := self._from_earlier(name)) is not None:
                self._computed[name] = known
            elif name not in self._computed:
                array = self.calculator.value(Subject("source", name), self.years)
                place = f"submission {self.name}, source {name}"
                if wrong := [fault_problem(place, array, *fault) for fault in faults(array)]:
                    problems += wrong
                    continue
                own = computed_series(name, self.state.sources[name], array)
                self._computed[name] = self._pooled(own)
                self.done_with(name)
            found += self._computed[name]
        if problems:
            raise Refusal(*problems)
        return found

    def done_with(self, source: str) -> None:
        """Once a source has its series, its array would hold the same figures a second time."""
        if source in self._computed:
            self.calculator.let_go(Subject("source", source), self.years)

    def series(self, sources: Collection[str] | None = None) -> list[Series]:
        """Every series of the sources, or of all."""
        if sources is None:
            return self.computed(self.state.sources) + self.reported
        return self.computed(
            name for name in self.state.sources if name in sources
        ) + self.reported_in(sources)

    @cached_property
    def condensed(self) -> list[Series] | None:
        """A series for the total of each party and gas, if the seal kept them."""
        kept = self._kept_totals() if self._kept_totals else None
        return None if kept is None else stored_series(kept)

    def reported_in(self, sources: Collection[str]) -> list[Series]:
        rows = self.state.reported.items()
        return self._pooled(stored_series({k: row for k, row in rows if source_of(k) in sources}))

    def _pooled(self, series: list[Series]) -> list[Series]:
        if not (pools := self.state.pools):
            return series
        return [each._replace(pools=pools.get(each.name, ())) for each in series]


def _codes(state: State, source: str) -> set[str]:
    if not state.sources[source].by_category:
        return set()
    return labels_behind(state, [Subject("source", source)], CATEGORY)


def _overlaid(old: Series, new: Series | None) -> Series:
    if new is None:
        return old
    cells = {**old.cells, **new.cells}
    if len(cells) > len(old.cells):
        cells = dict(sorted(cells.items()))
    return old._replace(cells=cells, reconstructed=old.reconstructed | new.reconstructed)
