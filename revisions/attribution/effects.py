"""The effect of each change on each figure, measured by replaying the edits that survive.

A reason is named for a figure if its edits have an effect on it, or if the figure would differ
without them. The effects on a figure add up to its difference.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property

from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import Origin
from ledger.state import State
from methods.accounts.entries import ByYear, Term, add, moved_years
from methods.series import Series
from methods.shapley import settled
from methods.values import ZERO, Value, amount, same, tidy, value_of
from revisions.attribution.edits import CellEdit, Renaming, SettingEdit
from revisions.attribution.replay import Replay, Step
from revisions.attribution.unfinished import Unfinished
from revisions.comparison.comparison import Comparison
from revisions.comparison.rows import RowKey

ByOrigin = dict[Origin, Decimal]
Computed = Mapping[str, list[Series]]


def replay_for(history: History, comparison: Comparison) -> Replay:
    """It takes in the sources that a row by source needs, or else all that may stand for one."""
    sides, plan = comparison.sides, comparison.plan
    sources = sides.chosen
    if sources is not None and (plan.lent or not plan.by_source):
        sources = sources | {e.series.source for own in sides.accounts for e in own.entries}
    return Replay(history, comparison.previous.name, comparison.latest.name, sources)


class Effects:
    """`by_figure` has, for each row and year, the effect of each origin that is named for it."""

    def __init__(self, replay: Replay, comparison: Comparison) -> None:
        self.replay, self._comparison = replay, comparison
        self._sides, self._years = comparison.sides, comparison.years
        self._is_local = comparison.plan.by_source and not comparison.plan.lent
        self._recomputed = [replay.recomputed(step) for step in replay.steps]
        self._last = {name: index for index, own in enumerate(self._recomputed) for name in own}
        self.by_figure: dict[RowKey, dict[str, ByOrigin]] = defaultdict(lambda: defaultdict(dict))
        if replay.steps and self._years:
            self._replay()
            self._leave_each_out()
            self._settle()

    def of_figure(self, key: RowKey, year: str) -> ByOrigin:
        return self.by_figure.get(key, {}).get(year, {})

    def _computed(self, index: int) -> dict[str, list[Series]]:
        found: dict[str, list[Series]] = defaultdict(list)
        for series in {
            id(e.series): e.series for e in self._sides.accounts[index].entries
        }.values():
            if series.computed:
                found[series.source].append(series)
        return found

    @cached_property
    def _final(self) -> Computed:
        return self._computed(1)

    def _replay(self) -> None:
        before, computed = self._comparison.previous, self._computed(0)
        every = [
            self._touched(*each) for each in zip(self.replay.steps, self._recomputed, strict=True)
        ]
        sole = self._touched_once(every)
        for key, terms in self._comparison.terms.items():
            if origin := sole.get(key[0]):
                old, new, years = self._comparison.sums(terms)
                for year, effect in _effects(old, new, years):
                    self.by_figure[key][year][origin] = effect
        if all(own is not None and own <= sole.keys() for own in every):
            return
        for index, (step, state) in enumerate(
            zip(self.replay.steps, self.replay.states(), strict=True)
        ):
            after, calculator = self._inventory(state, before), Unfinished(state)
            if index == len(self.replay.steps) - 1:
                after = self._comparison.latest
            following = dict(computed)
            for name in self._recomputed[index]:
                if self._last[name] == index:
                    following[name] = self._final.get(name, [])
                else:
                    attempt = calculator.attempt(name, self._years)
                    following[name] = attempt.over(computed.get(name, ()))
            touched = None if (own := every[index]) is None else own - sole.keys()
            rows = self._rows(before, computed, touched), self._rows(after, following, touched)
            for key, year, effect in self._differences(*rows):
                held = self.by_figure[key][year]
                held[step.origin] = held.get(step.origin, ZERO) + effect
            before, computed = after, following

    def _touched_once(self, touched: list[set[str] | None]) -> dict[str, Origin]:
        """The sources that only one step can move. Its effect is their whole difference."""
        sides = self._sides
        if not self._is_local or None in touched or any(map(sides.renames.of, sides.inventories)):
            return {}
        counts = Counter(name for own in touched for name in own or ())
        pairs = zip(self.replay.steps, touched, strict=True)
        return {name: step.origin for step, own in pairs for name in own or () if counts[name] == 1}

    def _leave_each_out(self) -> None:
        latest, steps = self._comparison.latest, self.replay.steps
        for index, step in enumerate(steps[:-1]):
            touched = self._touched(step, self._recomputed[index])
            is_last_word = all(self._last[name] == index for name in self._recomputed[index])
            if self._is_local and is_last_word and touched is not None and not self._has_levels:
                continue  # Without it, its figures are as they were before it.
            state = self.replay.without(index, latest.state)
            calculator, computed = Unfinished(state), dict(self._final)
            for name in self._recomputed[index]:
                computed[name] = calculator.attempt(name, self._years).series
            other = self._rows(self._inventory(state, latest), computed, touched)
            for key, year, _ in self._differences(other, self._rows(latest, self._final, touched)):
                if named := self.of_figure(key, year):
                    named.setdefault(step.origin, ZERO)

    @cached_property
    def _has_levels(self) -> bool:
        return any(e.total for own in self._sides.accounts for e in own.rules.declared.values())

    def _inventory(self, state: State, like: Inventory) -> Inventory:
        """The tree is kept where nothing that it is made from has changed."""
        found = Inventory(like.name, state, self._years)
        if state.sources is like.state.sources and state.categories is like.state.categories:
            found.tree = like.tree
        return found

    def _touched(self, step: Step, recomputed: set[str]) -> set[str] | None:
        """The sources whose series a step can change, or None if it can move any row."""
        names = set(recomputed)
        for edit in step.edits:
            if isinstance(edit, SettingEdit) and edit.section == "categories":
                names.add(edit.key)
            elif isinstance(edit, SettingEdit | Renaming):
                return None
            elif isinstance(edit, CellEdit) and not edit.name:
                names.add(edit.subject.name)
        return names

    def _rows(
        self, side: Inventory, computed: Computed, touched: set[str] | None
    ) -> dict[RowKey, list[Term]]:
        """The rows of a state, or at least those that the touched sources are in."""
        for index, own in enumerate(self._sides.inventories):
            if side is own:
                return self._of_end(index, touched)
        if touched is not None and self._is_local:
            series = [each for name in touched for each in computed.get(name, ())]
            series += side.reported_in(touched)
        else:
            series = [
                each for own_series in computed.values() for each in own_series
            ] + side.reported
        accounts = self._sides.accounts_of(side, series)
        entries = self._comparison.shared(self._sides.select(side, accounts))
        return self._comparison.plan.gather(entries, accounts)

    def _of_end(self, index: int, touched: set[str] | None) -> dict[RowKey, list[Term]]:
        rows = self._comparison.terms
        if touched is None or not self._is_local:
            return {key: terms[index] for key, terms in rows.items()}
        state = self._sides.inventories[index].state
        names = {self._sides.renames.common(state, name) for name in touched}
        return {key: terms[index] for key, terms in rows.items() if key[0] in names}

    def _differences(
        self, old: Mapping[RowKey, list[Term]], new: Mapping[RowKey, list[Term]]
    ) -> Iterator[tuple[RowKey, str, Decimal]]:
        years = frozenset(self._years)
        for key in {**old, **new}:
            before, after = old.get(key, []), new.get(key, [])
            moved = moved_years(before, after)
            if own := sorted(years if moved is None else years & moved):
                found = _effects(add(before, own), add(after, own), own)
                yield from ((key, year, effect) for year, effect in found)

    def _settle(self) -> None:
        """Sums in 34 digits can be off in the last. The largest effect takes that."""
        for key, by_year in self.by_figure.items():
            several = [year for year, effects in by_year.items() if len(effects) > 1]
            ends = list(map(add, self._comparison.terms.get(key, [[], []]))) if several else []
            for year, effects in by_year.items():
                if len(effects) > 1:
                    old, new = (amount(_value(cells, year)) for cells in ends)
                    effects.update(settled(effects, tidy(new - old)))
                else:
                    ((origin, effect),) = effects.items()
                    effects[origin] = tidy(effect)


def _value(cells: Mapping[str, str | Value], year: str) -> Value | None:
    return value_of(cells[year]) if year in cells else None


def _effects(old: ByYear, new: ByYear, years: Iterable[str]) -> Iterator[tuple[str, Decimal]]:
    for year in years:
        one, other = _value(old, year), _value(new, year)
        if not same(one, other):
            yield year, amount(other) - amount(one)
