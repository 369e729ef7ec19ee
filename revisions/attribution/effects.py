"""The effect of each change on each figure. The effects on a figure add up to its difference.

Where the edits of only one change reach a figure, its effect is the whole difference. Otherwise
we replay the surviving edits, and measure the figure after each step. If the activity doubles and
then the factor, 10 goes to 20 and to 40: the effects are 10 and 20. A change without an effect is
still named for a figure that would differ without it.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from ledger.inventory import Inventory
from ledger.provenance import Origin
from ledger.state import State
from methods.accounts import Accounts
from methods.accounts.entries import Entry, Term
from methods.accounts.sums import add
from methods.series import Series, source_of
from methods.shapley import settled
from methods.values import (
    WITHHELD,
    ZERO,
    Value,
    amount,
    revised_years,
    same,
    tidy,
    value_in,
)
from revisions.attribution.edits import CellEdit, Renaming, SettingEdit
from revisions.attribution.replay import Step
from revisions.attribution.trace import Trace
from revisions.attribution.unfinished import Unfinished
from revisions.comparison.comparison import Comparison, corresponds

ByOrigin = dict[Origin, Decimal]
SeriesBySource = Mapping[str, list[Series]]
# The ids of some sources in the comparison. None is all of them.
Sources = Collection[str] | None
Name = TypeVar("Name", bound=Hashable)


class Measured(NamedTuple, Generic[Name]):
    """Some sums of a comparison, by name.

    `ends` has the terms of each on both sides, and `gather` finds them in the accounts of a state
    between the two. `sources` gives those whose figures can move a sum.
    """

    ends: Mapping[Name, list[list[Term]]]
    gather: Callable[[Inventory, Accounts], Mapping[Name, list[Term]]]
    sources: Callable[[Name], Sources]


def sources_behind(entries: Iterable[Entry]) -> Sources:
    """Those of some figures and their parts. Whether a figure is excluded can depend on any."""
    found = set()
    for entry in entries:
        if entry.excluded or entry.is_implied:
            return None
        found.add(entry.key.source)
        found.update(part.entry.key.source for part in entry.parts)
    return found


class Effects(Generic[Name]):
    def __init__(self, trace: Trace, comparison: Comparison, measured: Measured[Name]) -> None:
        self._trace, self._replay, self._measured = trace, trace.replay, measured
        self._comparison, self._sides = comparison, comparison.sides
        self._steps = self._replay.steps if comparison.years else []
        self._recomputed = [self._replay.recomputed(step) for step in self._steps]
        self._everywhere: list[int] = []
        self._by_source: dict[str, list[int]] = defaultdict(list)
        for index, step in enumerate(self._steps):
            sources = _reached_by(step, self._recomputed[index])
            if sources is None:
                self._everywhere.append(index)
            for source in sources or ():
                self._by_source[trace.common_name(source)].append(index)

    def _steps_behind(self, name: Name) -> list[int]:
        sources = self._measured.sources(name)
        if sources is None:
            return list(range(len(self._steps)))
        own = (index for source in sources for index in self._by_source.get(source, ()))
        return sorted({*own, *self._everywhere})

    def origins_behind(self, name: Name) -> list[Origin]:
        """The changes whose edits may reach a sum."""
        return list(dict.fromkeys(self._steps[index].origin for index in self._steps_behind(name)))

    def of(self, name: Name) -> Mapping[str, ByOrigin]:
        """By year, the effect of each change that is named for a sum."""
        origins = self.origins_behind(name) if name in self._measured.ends else []
        if len(origins) != 1:
            return self._replayed.get(name, {}) if origins else {}
        found = {}
        for year, (previous, latest) in self._comparison.sums(self._measured.ends[name]).items():
            if _has_moved(previous, latest):
                found[year] = {origins[0]: tidy(amount(latest) - amount(previous))}
        return found

    @cached_property
    def _contested(self) -> dict[Name, list[int]]:
        """The sums that several changes reach, each with the steps of those."""
        names = (name for name in self._measured.ends if len(self.origins_behind(name)) > 1)
        return {name: self._steps_behind(name) for name in names}

    @cached_property
    def _replayed(self) -> dict[Name, dict[str, ByOrigin]]:
        effects = self._step_by_step()
        for index in range(len(self._steps)):
            self._name_if_needed(index, effects)
        for name, by_year in effects.items():
            self._settle(name, by_year)
        return effects

    def _step_by_step(self) -> dict[Name, dict[str, ByOrigin]]:
        """After the last step that reaches a sum, it is as in the latest submission."""
        effects: dict[Name, dict[str, ByOrigin]] = {name: {} for name in self._contested}
        before = {name: self._measured.ends[name][0] for name in self._contested}
        for index, (state, computed) in enumerate(self._states()):
            origin = self._steps[index].origin
            reached = [name for name, steps in self._contested.items() if index in steps]
            ended = {name for name in reached if index == self._contested[name][-1]}
            sums = self._sums(state, computed, [name for name in reached if name not in ended])
            for name in reached:
                after = self._end(name) if name in ended else sums.get(name, [])
                for year, effect in self._between(before[name], after):
                    by_origin = effects[name].setdefault(year, {})
                    by_origin[origin] = by_origin.get(origin, ZERO) + effect
                before[name] = after
        return effects

    def _end(self, name: Name) -> list[Term]:
        return self._measured.ends[name][1]

    def _computed(self, side: int) -> dict[str, list[Series]]:
        found: dict[str, list[Series]] = defaultdict(list)
        entries = self._sides.accounts[side].entries
        for series in {id(e.series): e.series for e in entries if e.series.computed}.values():
            found[series.source].append(series)
        return found

    @cached_property
    def _final(self) -> SeriesBySource:
        return self._computed(1)

    def _states(self) -> Iterator[tuple[State, SeriesBySource]]:
        """After each step: the state, and the series of its equations."""
        last = {name: index for index, names in enumerate(self._recomputed) for name in names}
        computed = self._computed(0)
        for index, state in enumerate(self._replay.states()):
            calculator = Unfinished(state)
            for name in self._recomputed[index]:
                if last[name] == index:
                    computed[name] = self._final.get(name, [])
                else:
                    attempt = calculator.attempt(name, self._comparison.years)
                    computed[name] = attempt.over(computed.get(name, ()))
            yield state, computed

    def _sums(
        self, state: State, computed: SeriesBySource, names: list[Name]
    ) -> Mapping[Name, list[Term]]:
        """Some sums in a state between the sides, from the accounts of the sources behind them."""
        if not names:
            return {}
        side = Inventory(self._comparison.latest.name, state, self._comparison.years)
        for end in self._sides.inventories:
            if state.gwp == end.state.gwp:
                side.gwp = end.gwp
            if state.sources is end.state.sources and state.categories is end.state.categories:
                side.tree = end.tree
        sources = {*computed, *map(source_of, state.reported)}
        behind = [self._measured.sources(name) for name in names]
        if None not in behind:
            wanted = {source for own in behind for source in own or ()}
            sources = {e for e in sources if self._sides.renames.common(state, e) in wanted}
        series = [each for source in computed if source in sources for each in computed[source]]
        accounts = self._sides.accounts_of(side, series + side.reported_in(sources))
        return self._measured.gather(side, accounts)

    def _name_if_needed(self, index: int, effects: dict[Name, dict[str, ByOrigin]]) -> None:
        """Name a step without an effect for the figures that would differ without it."""
        origin = self._steps[index].origin
        names = [
            name
            for name, steps in self._contested.items()
            if index in steps[:-1] and any(origin not in each for each in effects[name].values())
        ]
        if not names:
            return
        state = self._replay.without(index, self._comparison.latest.state)
        calculator, computed = Unfinished(state), dict(self._final)
        for source in self._recomputed[index]:
            computed[source] = calculator.attempt(source, self._comparison.years).series
        sums = self._sums(state, computed, names)
        for name in names:
            for year, _ in self._between(sums.get(name, []), self._end(name)):
                if year in effects[name]:
                    effects[name][year].setdefault(origin, ZERO)

    def _between(self, before: list[Term], after: list[Term]) -> Iterator[tuple[str, Decimal]]:
        years = self._comparison.years
        if corresponds(before, after):
            rows = zip(before, after, strict=True)
            revised = {year for a, b in rows for year in revised_years(a.cells, b.cells)}
            years = tuple(year for year in years if year in revised)
        old, new = (add(before, years), add(after, years)) if years else ({}, {})
        for year in years:
            one, other = value_in(old, year), value_in(new, year)
            if _has_moved(one, other):
                yield year, amount(other) - amount(one)

    def _settle(self, name: Name, by_year: dict[str, ByOrigin]) -> None:
        """Sums in 34 digits can be off in the last. The largest effect takes that."""
        old, new = (add(terms, by_year) for terms in self._measured.ends[name])
        for year, effects in by_year.items():
            difference = amount(value_in(new, year)) - amount(value_in(old, year))
            effects.update(settled(effects, tidy(difference)))


def _reached_by(step: Step, recomputed: set[str]) -> Sources:
    """The sources whose figures a step can change, or whose place in the accounts."""
    sources = set(recomputed)
    for edit in step.edits:
        if isinstance(edit, CellEdit) and not edit.name:
            sources.add(source_of(edit.key))
        elif isinstance(edit, Renaming) or (isinstance(edit, SettingEdit) and edit.moves_figures):
            return None
    return sources


def _has_moved(previous: Value | None, latest: Value | None) -> bool:
    """Of a confidential figure, that is not known."""
    return previous is not WITHHELD and latest is not WITHHELD and not same(previous, latest)
