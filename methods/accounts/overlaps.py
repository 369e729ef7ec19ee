"""Which figures of one inventory cover some of the same tonnes.

A figure covers a category, a gas or a basket of gases, and some labels. Two figures overlap if
all three do. Then one *includes* the other, or else they *cross*, as coal in sector 1 crosses all
fuels in 1.A.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

from methods.accounts.entries import Entry
from methods.categories import Path
from methods.definitions import Pairs
from methods.units.gases import family

Dimensions = tuple[str, ...]


def innermost_first(entry: Entry) -> tuple[object, ...]:
    """A sort key that puts a figure after all that it includes.

    Of two figures that cross, the one that comes first supplies the leaves: the one with the
    narrower gas, or else with the narrower category, or else with more labels.
    """
    narrowness = -len(entry.baskets), -entry.place.depth, -len(entry.split)
    dimensions = [name for name, _ in entry.split]
    totals = len(entry.totalled), sorted(entry.totalled)
    is_national = not (entry.place.depth or entry.is_implied)
    return *narrowness, dimensions, entry.restates, is_national, entry.is_implied, totals


def has_gas(wider: Entry, entry: Entry) -> bool:
    return wider.gas == entry.gas or wider.gas in entry.baskets


def is_same_gas(one: Entry, other: Entry) -> bool:
    return family(one.gas) == family(other.gas)


def covers(wider: Entry, entry: Entry) -> bool:
    """Whether a figure has all the categories, gases and labels of another.

    All gases of 1.A cover the CO2 of coal in 1.A.1.
    """
    if wider.place.steps[0] not in entry.place.steps or not has_gas(wider, entry):
        return False
    return all(pair in entry.split for pair in wider.split)


def includes(wider: Entry, entry: Entry) -> bool:
    """Whether a figure covers another, and is the outer one of the two.

    "1.A, all fuels" and 1.A without any label cover each other. The total label makes the first
    the outer one. If nothing tells two apart, neither includes the other, and both are added.
    """
    if not covers(wider, entry):
        return False
    return not covers(entry, wider) or innermost_first(entry) < innermost_first(wider)


def narrower_and_wider(one: Entry, other: Entry) -> tuple[Entry, Entry]:
    """Two figures that overlap, by their categories."""
    return (one, other) if other.place.steps[0] in one.place.steps else (other, one)


def covers_overlap(entry: Entry, one: Entry, other: Entry) -> bool:
    """Whether a figure has all that two others have in common."""
    narrower, _ = narrower_and_wider(one, other)
    if entry.place.steps[0] not in narrower.place.steps:
        return False
    if not (has_gas(entry, one) or has_gas(entry, other)):
        return False
    return all(pair in one.split or pair in other.split for pair in entry.split)


class _Group:
    """The entries of one category and gas, which can be looked up by their labels."""

    def __init__(self, entries: list[Entry]) -> None:
        self.computed: list[Entry] = []
        self._by_dimensions: dict[Dimensions, list[Entry]] = defaultdict(list)
        self._by_label: dict[tuple[Dimensions, str, str], list[Entry]] = defaultdict(list)
        for entry in entries:
            dimensions = tuple(name for name, _ in entry.split)
            self._by_dimensions[dimensions].append(entry)
            for name, label in entry.split:
                self._by_label[dimensions, name, label].append(entry)
            if entry.series.computed:
                self.computed.append(entry)

    def overlapping(self, entry: Entry) -> list[Entry]:
        labels = dict(entry.split)
        found = []
        for dimensions, candidates in self._by_dimensions.items():
            for name in dimensions:
                if name in labels:
                    same_label = self._by_label.get((dimensions, name, labels[name]), [])
                    candidates = min(candidates, same_label, key=len)
            for other in candidates:
                if all(labels.get(name, label) == label for name, label in other.split):
                    found.append(other)
        return _with_blanks_apart(entry, found) if len(self._by_dimensions) > 1 else found


def _with_blanks_apart(entry: Entry, group: list[Entry]) -> list[Entry]:
    """Beside rows with a label, a row without one is not their total, but one more label."""
    for name in {name for other in group for name, _ in other.split}:
        labelled = [other for other in group if name in dict(other.split)]
        blank = [other for other in group if _is_blank(other, name)]
        if labelled and blank and (name in dict(entry.split) or _is_blank(entry, name)):
            apart = set(labelled if _is_blank(entry, name) else blank)
            group = [other for other in group if other not in apart]
    return group


def _is_blank(entry: Entry, dimension: str) -> bool:
    is_total = entry.is_implied or dimension in entry.totalled
    return not is_total and dimension not in dict(entry.split)


class Index:
    """Entries by their inventory, category and gas."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries: dict[tuple[Pairs, Path], dict[str, list[Entry]]] = {}
        self._groups: dict[tuple[Pairs, Path, str], _Group] = {}
        for entry in entries:
            key = entry.key
            by_gas = self._entries.setdefault((key.context, entry.place.steps[0]), {})
            by_gas.setdefault(key.gas, []).append(entry)

    def _related(self, entry: Entry) -> list[tuple[Path, str]]:
        """The entry's category and those above it, each with the gases that overlap the entry's."""
        found, context, own = [], entry.context, entry.gas
        for step in entry.place.steps:
            for gas, entries in self._entries.get((context, step), {}).items():
                if gas == own or gas in entry.baskets or own in entries[0].baskets:
                    found.append((step, gas))
        return found

    def _group(self, context: Pairs, step: Path, gas: str) -> _Group:
        if (context, step, gas) not in self._groups:
            self._groups[context, step, gas] = _Group(self._entries[context, step][gas])
        return self._groups[context, step, gas]

    def around(self, entry: Entry, related: Collection[tuple[Path, str]] = ()) -> list[Entry]:
        """The others that overlap an entry, in its own category or in one above it."""
        found = []
        for step, gas in related or self._related(entry):
            group = self._group(entry.context, step, gas)
            found += group.overlapping(entry)
            if step != entry.place.steps[0]:
                # An equation gives all of its category, whatever labels it has.
                found += group.computed
        return [other for other in dict.fromkeys(found) if other is not entry]

    def overlaps(self) -> dict[Entry, list[Entry]]:
        """`around` for every entry that has any."""
        found = {}
        for by_gas in self._entries.values():
            for entries in by_gas.values():
                related = self._related(entries[0])
                if len(related) > 1 or any(_may_be_total(each) for each in entries):
                    for entry in entries:
                        if others := self.around(entry, related):
                            found[entry] = others
        return found


def _may_be_total(entry: Entry) -> bool:
    """Within one category and gas, all other rows are added."""
    return bool(entry.totalled) or entry.is_implied or not entry.place.sector
