"""Computing a state between two submissions, which may be only half of a revision."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ledger.state import State
from methods.definitions import Pairs
from methods.formulas.arrays import Array
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import definition, formulas, upstream
from methods.formulas.parsing import Subject
from methods.formulas.reshaping import LabelMap
from methods.periods import Years, by_year
from methods.problems import Invalid, Refusal
from methods.series import Series, computed_series
from methods.values import Fault, Value


class Attempt(NamedTuple):
    """The series of a source, and the cells that cannot be computed, by their known labels."""

    series: list[Series]
    failed: Mapping[Pairs, set[str]]

    def over(self, earlier: Sequence[Series]) -> list[Series]:
        """A cell that cannot be computed stays as it was, until a change completes it."""
        if not self.failed:
            return self.series
        found = list(self.series)
        for old in earlier:
            held = old.all_labels
            years = {
                year
                for labels, own in self.failed.items()
                if all(held.get(name, label) == label for name, label in labels)
                for year in own
            }
            if cells := {year: cell for year, cell in old.cells.items() if year in years}:
                found.append(old._replace(cells=cells))
                # Where the dimensions have changed, the old cell stands for several new ones.
                found[:-1] = [_beside(each, held, years) for each in found[:-1]]
        return [each for each in found if each.cells]


def _beside(series: Series, held: Mapping[str, str], years: set[str]) -> Series:
    if not all(held.get(name, label) == label for name, label in series.all_labels.items()):
        return series
    return series._replace(cells={y: cell for y, cell in series.cells.items() if y not in years})


class Unfinished(Calculator):
    """Unknown names and cycles are refused, and only in the years whose formulas have them."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._under_way: set[Subject] = set()

    def work_out(self, subject: Subject, years: Years) -> Array:
        if definition(self.model, subject) is None or subject in self._under_way:
            raise Invalid("it cannot be computed yet", "Complete it")
        self._under_way.add(subject)
        try:
            return super().work_out(subject, years)
        finally:
            self._under_way.discard(subject)

    def mapping(self, name: str, years: Years) -> LabelMap:
        if name not in self.model.quantities:
            raise Invalid("it is not there yet", "Add it")
        return super().mapping(name, years)

    def formulas(
        self,
        formulas: Mapping[str, str],
        unit: str,
        years: Years,
        name: str,
        gas: str | None = None,
    ) -> Array:
        holding = by_year(formulas, years) if len(formulas) > 1 else formulas
        return super().formulas(holding, unit, years, name, gas)

    def attempt(self, name: str, years: Years) -> Attempt:
        if name not in self.model.sources:
            return Attempt([], {})
        subject = Subject("source", name)
        try:
            return self._sound(name, self.value(subject, years))
        except Refusal:
            behind = (definition(self.model, each) for each in upstream(self.model, [subject]))
            if len(years) == 1 or all(len(formulas(each)) < 2 for each in behind):
                return Attempt([], {(): set(years)})
        failed: dict[Pairs, set[str]] = {}
        attempts = [self.attempt(name, (year,)) for year in years]
        for labels, own in (pair for each in attempts for pair in each.failed.items()):
            failed.setdefault(labels, set()).update(own)
        return Attempt([series for each in attempts for series in each.series], failed)

    def _sound(self, name: str, array: Array) -> Attempt:
        failed: dict[Pairs, set[str]] = {}
        rows = dict(array.rows)
        for labels, row in array.rows.items():
            if Fault in set(map(type, row.values())):
                known = tuple(
                    pair for pair in zip(array.dimensions, labels, strict=True) if pair[1]
                )
                failed[known] = {year for year, cell in row.items() if isinstance(cell, Fault)}
                sound: dict[str, Value] = {y: c for y, c in row.items() if not isinstance(c, Fault)}
                rows[labels] = sound
        array = replace(array, rows={labels: row for labels, row in rows.items() if row})
        return Attempt(computed_series(name, self.model.sources[name], array), failed)
