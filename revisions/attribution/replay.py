"""The way from one submission to another, as steps of surviving edits."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ledger.history import History
from ledger.provenance import Origin
from ledger.state import State
from methods.formulas.dependencies import definition, formulas, reached, subjects
from methods.formulas.parsing import Subject, named_by
from revisions.attribution.edits import (
    CellEdit,
    Edit,
    FieldEdit,
    Renaming,
    SettingEdit,
    WholeEdit,
    backwards,
    edited,
)
from revisions.attribution.survivors import Authored, Survivors


class Step(NamedTuple):
    """The edits that one change made for one reason. `end` is given where a submission ends."""

    origin: Origin
    edits: list[Edit]
    end: State | None = None


class Replay:
    """It goes back from the previous submission to the last that both descend from, then forward.

    With `sources`, it has only the edits that can reach those, under any id that they have had.
    """

    def __init__(
        self, history: History, previous: str, latest: str, sources: Collection[str] | None = None
    ) -> None:
        old, new = ([each.name for each in history.ancestry(name)] for name in (previous, latest))
        undone = [Survivors(history, name) for name in reversed(old) if name not in new]
        done = [Survivors(history, name) for name in new if name not in old]
        self.start = history.state(previous)
        states = [state for each in (*undone, *done) for state in (each.base, each.start, each.end)]
        self._inputs = _inputs_of(states)
        self._users: dict[Subject, set[Subject]] = defaultdict(set)
        for user, inputs in self._inputs.items():
            for each in inputs:
                self._users[each].add(user)
        self._dimensioned = [
            (Subject("quantity", name), quantity.dimensions)
            for state in (states if any(state.dimensions for state in states) else ())
            for name, quantity in state.quantities.items()
        ]
        self._sources = sources if sources is None else _with_former(sources, [*undone, *done])
        self.steps: list[Step] = []
        for survivors in undone:
            steps = [
                Step(
                    replace(step.origin, is_undone=True), list(map(backwards, reversed(step.edits)))
                )
                for step in reversed(self._steps_of(survivors))
            ]
            self._extend(steps, survivors.base)
        for survivors in done:
            self._extend(self._steps_of(survivors), survivors.end)

    def _extend(self, steps: list[Step], end: State) -> None:
        if steps:
            self.steps += [*steps[:-1], steps[-1]._replace(end=end)]

    def _steps_of(self, survivors: Survivors) -> list[Step]:
        wanted: Collection[Subject] = survivors.subjects
        if self._sources is not None:
            start = [Subject("source", name) for name in self._sources]
            behind = set(reached(start, lambda subject: self._inputs.get(subject, ())))
            wanted = [subject for subject in survivors.subjects if subject in behind]
        authored = [each for subject in wanted for each in survivors.of_subject(subject)]
        authored += survivors.of_reported(self._sources) + survivors.of_settings()
        by_origin: dict[Origin, list[Edit]] = defaultdict(list)
        for origin, edit in sorted(authored, key=_inputs_first):
            by_origin[origin].append(edit)
        renaming = [Step(origin, [edit]) for origin, edit in survivors.renaming()]
        return renaming + [Step(*each) for each in by_origin.items()]

    def states(self) -> Iterator[State]:
        """The state after each step."""
        state = self.start
        for step in self.steps:
            state = step.end or edited(state, step.edits)
            yield state

    def without(self, index: int, end: State) -> State:
        """The latest state, had one step's edits never been made."""
        own = [edit for edit in self.steps[index].edits if not isinstance(edit, Renaming)]
        later = [edit for step in self.steps[index + 1 :] for edit in step.edits]
        replaced = {edit.subject for edit in later if isinstance(edit, WholeEdit)}
        own = [e for e in own if isinstance(e, SettingEdit) or e.subject not in replaced]
        slots = {edit.slot for edit in own}
        again = [edit for edit in later if edit.slot in slots]
        return edited(end, [*map(backwards, reversed(own)), *again])

    def recomputed(self, step: Step) -> set[str]:
        """The sources whose equations may give other figures after a step."""
        touched: set[Subject] = set()
        for edit in step.edits:
            if isinstance(edit, Renaming):
                touched.update(
                    Subject("source", name) for pair in edit.names.items() for name in pair
                )
            elif isinstance(edit, SettingEdit):
                if edit.section == "dimensions":
                    touched.update(each for each, names in self._dimensioned if edit.key in names)
            elif not isinstance(edit, CellEdit) or edit.name:
                touched.add(edit.subject)
        found = reached(touched, lambda subject: self._users.get(subject, ()))
        names = {subject.name for subject in found if subject.kind == "source"}
        return names if self._sources is None else names.intersection(self._sources)


def _inputs_of(states: Iterable[State]) -> dict[Subject, set[Subject]]:
    """What each subject's formulas name, in any of the states."""
    found: dict[Subject, set[Subject]] = defaultdict(set)
    for state in {id(each): each for each in states}.values():
        for subject in subjects(state):
            if texts := formulas(definition(state, subject)):
                found[subject].update(named_by(texts))
    return found


def _with_former(sources: Collection[str], submissions: list[Survivors]) -> set[str]:
    names = set(sources)
    for _ in submissions:
        for old, new in (pair for each in submissions for pair in each.names.items()):
            if old in names or new in names:
                names |= {old, new}
    return names


def _inputs_first(authored: Authored) -> tuple[int, int]:
    """Within a change: quantities, the sources that use them, and last what is removed."""
    origin, edit = authored
    if isinstance(edit, WholeEdit) and edit.after.definition is None:
        return origin.number, 2
    is_input = (
        isinstance(edit, CellEdit | FieldEdit | WholeEdit) and edit.subject.kind == "quantity"
    )
    return origin.number, 0 if is_input else 1
