"""Which figures of one inventory include which: by category, by gas and by total label.

An imported figure is the total of the imported ones inside it, so it *holds* them. Where either is
computed, or their labels or units do not fit, it only *covers* them: it stands for them whole.
"""

from collections import defaultdict
from collections.abc import Iterator

from methods.accounts.entries import Entry, Rules
from methods.categories import EVERYTHING, Path
from methods.definitions import Pairs
from methods.units.conversions import gas_conversion
from methods.units.gases import family


class _Figures:
    """The entries of one category and gas, by their labels."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._by_shape: dict[tuple[str, ...], dict[Pairs, list[Entry]]] = {}

    def _shapes(self) -> dict[tuple[str, ...], dict[Pairs, list[Entry]]]:
        if not self._by_shape:
            for entry in self.entries:
                shape = self._by_shape.setdefault(tuple(dict(entry.split)), {})
                shape.setdefault(entry.split, []).append(entry)
        return self._by_shape

    def wider(self, labels: Pairs) -> list[Entry]:
        """Those whose labels are all among these."""
        own, found = dict(labels), list[Entry]()
        for shape, by_labels in self._shapes().items():
            found += by_labels.get(tuple((name, own.get(name, "")) for name in shape), ())
        return found

    def across(self, labels: Pairs) -> list[Entry]:
        """Those that agree with these labels, but are split by a dimension that these lack."""
        own = dict(labels)
        return [
            entry
            for shape, by_labels in self._shapes().items()
            if not own.keys() >= set(shape)
            for entries in by_labels.values()
            for entry in entries
            if _agree(entry, own)
        ]


def _agree(entry: Entry, labels: dict[str, str]) -> bool:
    return all(labels.get(name, label) == label for name, label in entry.split)


def link(entries: list[Entry], rules: Rules) -> list[Entry]:
    """Tell each entry what includes it. Returns those that include or are included by any."""
    index: dict[tuple[Path, str], _Figures] = defaultdict(_Figures)
    for entry in entries:
        index[entry.place[0], entry.gas].entries.append(entry)
    for (path, gas), figures in index.items():
        own = figures.entries
        if path == EVERYTHING or any(each.totalled for each in own):
            _link_beside(figures, rules)
        for step in own[0].place:
            for basket in (gas, *own[0].baskets):
                above = index.get((step, basket))
                for entry in own if above and above is not figures else ():
                    assert above
                    _link_above(entry, above, rules)
    _link_crossing(index)
    linked = {each: None for entry in entries for each in (*entry.holders, *entry.covers)}
    return [e for e in entries if e in linked or e.holders or e.covers or e.crossing]


def _link_beside(figures: _Figures, rules: Rules) -> None:
    """Within one category and gas, a total label holds the other labels."""
    for entry in figures.entries:
        for other in figures.wider(entry.split):
            spare = dict(entry.split).keys() - dict(other.split).keys()
            if other.totalled > entry.totalled and spare <= other.totalled:
                _include(other, entry, rules)
            elif not spare and other.totalled == entry.totalled and _is_rival(other, entry):
                entry.covers = [*entry.covers, other]
        # Totals by fuel and totals by plant are the same tonnes: one of the two must stand.
        for other in figures.across(entry.split) if entry.totalled else ():
            crossed = not (other.totalled >= entry.totalled or other.totalled <= entry.totalled)
            if crossed and sorted(other.totalled) < sorted(entry.totalled):
                entry.covers = [*entry.covers, other]


def _is_rival(other: Entry, entry: Entry) -> bool:
    """Of two national totals, the first by name stands."""
    return other.standing == entry.standing == "total" and other.source < entry.source


def _link_above(entry: Entry, above: _Figures, rules: Rules) -> None:
    first = above.entries[0]
    is_own = first.place[0] == entry.place[0]
    if not is_own and len(first.place) >= len(entry.place):  # Parents declared in a circle.
        return
    wider = [each for each in above.wider(entry.split) if not each.series.computed]
    # A row without a label is one more label, where the same category has labelled rows.
    finest = max((len(each.split) for each in wider if not each.totalled), default=-1)
    found = [each for each in wider if each.totalled or len(each.split) == finest]
    found += [each for each in above.entries if each.series.computed]
    for other in _fitting(found, entry):
        _include(other, entry, rules)
    across = [each for each in above.across(entry.split) if not each.series.computed]
    for other in _fitting(across, entry) if finest < 0 else ():
        if other.gas != family(entry.gas):
            other.crossing = [*other.crossing, entry]
        elif other.standing == "total":
            entry.holders = [*entry.holders, other]
        else:
            entry.covers = [*entry.covers, other]


def _fitting(others: list[Entry], entry: Entry) -> Iterator[Entry]:
    """A memo item includes only memo items, unless it restates the national total."""
    for other in others:
        if (other.standing == "memo") == (entry.standing == "memo") or (
            other.restates and entry.standing != "memo"
        ):
            yield other


def _include(above: Entry, entry: Entry, rules: Rules) -> None:
    same_gas = family(above.gas) == family(entry.gas)
    converts = gas_conversion(entry.gas, entry.unit, above.unit, rules.gwp) is not None
    closed = above.series.computed or (same_gas and (entry.series.computed or not converts))
    if closed and not (above.restates or above.standing == "total"):
        entry.covers = [*entry.covers, above]
    else:
        entry.holders = [*entry.holders, above]


def _link_crossing(index: dict[tuple[Path, str], _Figures]) -> None:
    """A gas given only for a wider category lies partly inside the baskets of narrower ones."""
    members: dict[tuple[Path, str], list[Entry]] = defaultdict(list)
    gases = {gas for _, gas in index}
    for (path, _), figures in index.items():
        for basket in gases.intersection(figures.entries[0].baskets):
            members[path, basket] += figures.entries
    for figures in index.values() if members else ():
        for entry in figures.entries:
            entry.crossing = [*entry.crossing, *_only_wider(entry, members)]


def _only_wider(basket: Entry, members: dict[tuple[Path, str], list[Entry]]) -> Iterator[Entry]:
    """Each gas at the nearest level that has it, unless that is the basket's own."""
    seen: set[str] = set()
    for step in basket.place:
        found = [
            other
            for other in members.get((step, basket.gas), ())
            if (other.standing == "memo") == (basket.standing == "memo")
            and not other.restates
            and _agree(other, dict(basket.split))
        ]
        if step != basket.place[0]:
            yield from (other for other in found if other.gas not in seen)
        seen.update(other.gas for other in found)
