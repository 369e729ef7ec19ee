"""What is marked confidential. A mark that any submission has holds for the whole ledger.

Each marked figure has an owner, such as one plant. A sum of one owner's figures is as secret as
they are.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping

from ledger import events
from ledger.history import History
from ledger.state import EVERY_SOURCE, State
from ledger.storage.chain import Entry, of_kind
from methods.accounts.entries import Entry as Account
from methods.categories import Path, identity
from methods.definitions import GAS, Choice, labels_of
from methods.formulas.dependencies import upstream
from methods.formulas.parsing import Subject
from methods.problems import refuse
from methods.units.gases import family, plain_gas

# A quantity's name, and the key of one of its rows.
RowName = tuple[str, str]


class Marks:
    def __init__(self, history: History) -> None:
        held: dict[str, dict[str, tuple[Choice, ...] | None]] = {"": {}}
        rows = history.store.events(history.until, types=["ConfidentialityMarked"])
        found = of_kind(map(Entry.checked, rows), events.ConfidentialityMarked)
        for name, submission in history.submissions.items():
            held[name] = dict(held[submission.base])
            for entry, event in found:
                held[name] |= event.entries if entry.stored.submission == name else {}
        self._quantities: dict[str, list[Choice]] = defaultdict(list)
        self._sources: dict[Path, list[Choice]] = defaultdict(list)
        for key, choices in (pair for own in held.values() for pair in own.items() if pair[1]):
            kind, name = labels_of(key)
            own = self._quantities[name] if kind == "quantity" else self._sources[identity(name)]
            own += [each for each in choices or () if each not in own]
        for name in history.submissions if self._sources else ():
            self._follow(history.state(name).renames)

    def _follow(self, renames: Mapping[str, str]) -> None:
        for _ in renames:
            for old, new in ((identity(one), identity(other)) for one, other in renames.items()):
                both = [*self._sources[old], *self._sources[new]]
                own = [each for at, each in enumerate(both) if each not in both[:at]]
                self._sources[old] = self._sources[new] = own

    def __bool__(self) -> bool:
        return bool(self._quantities or self._sources)

    def rows(self, state: State) -> Iterator[tuple[RowName, Hashable]]:
        """With their owners. A quantity with a formula is hidden by hiding what it rests on."""
        for name in self._quantities.keys() & state.quantities.keys():
            behind = [each.name for each in upstream(state, [Subject("quantity", name)])]
            is_derived = bool(state.quantities[name].formula)
            given = [each for each in behind if state.cells.get(each)] if is_derived else [name]
            if not given:
                cause = "it is confidential, but its formula has no input that could be hidden"
                raise refuse(f"quantity {name}", cause, "Give it values instead")
            amounts = [each for each in given if state.quantities[each].role != "factor"]
            for each in amounts or given:
                yield from _rows_of(state, each, self._quantities[name])

    def owner_of(self, entry: Account) -> Hashable | None:
        """A mark on a source holds for all that lies under it."""
        labels = entry.series.all_labels
        for step in (
            identity(EVERY_SOURCE),
            *reversed(entry.place.steps),
            identity(entry.series.source),
        ):
            for choice in self._sources.get(step, ()):
                if _fits(choice, labels):
                    return step, *(labels[name] for name in choice)
        return None


def _rows_of(state: State, name: str, choices: list[Choice]) -> Iterator[tuple[RowName, Hashable]]:
    """A quantity that lacks a marked dimension, as in an earlier submission, is hidden whole."""
    quantity = state.quantities[name]
    for key in () if quantity.gives else state.cells[name]:
        labels = dict(zip(quantity.dimensions, labels_of(key), strict=True))
        for choice in choices:
            own = {each: chosen for each, chosen in choice.items() if each in labels}
            if _fits(own, labels):
                yield (name, key), tuple(labels[each] for each in own or labels)


def _fits(choice: Choice, labels: Mapping[str, str]) -> bool:
    for name, chosen in choice.items():
        own = labels.get(name, "")
        spellings = {own, plain_gas(own), family(plain_gas(own))} if name == GAS else {own}
        if {each.casefold() for each in spellings}.isdisjoint(map(str.casefold, chosen)):
            return False
    return True
