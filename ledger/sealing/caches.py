"""What is kept beside a large sealed submission to answer faster. None changes an answer.

Its `state` spares the replay, its `totals` the adding up, and its `changes` (the imported cells
that differ from its base, on both sides) the reading of all the others.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import orjson

from ledger import events, snapshots
from ledger.differences import changed
from ledger.history import STATE, TOTALS, History, cache_digest
from ledger.inventory import Inventory
from ledger.storage.chain import Entry, pack, unpack
from methods.accounts import Accounts
from methods.accounts.entries import Rules, Term, add
from methods.accounts.gaps import gaps
from methods.categories import identity
from methods.definitions import Cells, Row
from methods.problems import Refusal
from methods.series import Series, as_text, series_key, split_key
from methods.values import ONE

CHANGES = "changes"
# A snapshot is kept once the events after the last one weigh this share of it, and this much.
_SNAPSHOT_SHARE, _SNAPSHOT_FROM = 0.3, 200_000
# The others are kept from this many cells, if they hold at most this share of them.
_CELLS_FROM, _CELLS_SHARE = 50_000, 0.25


def keep(history: History, name: str, seal: str) -> int:
    """Keep those that are worth their space, and say how many."""
    if not history.store.has_caches():
        return 0
    bodies = {}
    if _needs_snapshot(history, name):
        bodies[STATE] = snapshots.freeze(history.state(name))
    try:
        size = sum(len(each.cells) for each in history.inventory(name).series())
        makers = _MAKERS if size >= _CELLS_FROM else {}
    except Refusal:  # Another engine sealed it.
        makers = {}
    for kind, make in makers.items():
        content = make(history, name)
        if content and sum(_size(cells) for cells in content) <= size * _CELLS_SHARE:
            bodies[kind] = pack(orjson.dumps(content))
    for kind, body in bodies.items():
        history.store.keep_cache(name, kind, cache_digest(seal, kind, body), body)
    return len(bodies)


def is_right(history: History, name: str, kind: str) -> bool:
    """Whether a cache is what a history without caches gives."""
    found = history.store.cache(name, kind)
    if found is None:  # It is being rebuilt.
        return True
    digest, body = found
    if digest != cache_digest(history.submission(name).digest, kind, body):
        return False
    try:
        if kind == STATE:
            return snapshots.thaw(body) == history.state(name)
        # Nothing here reads the kinds of other versions.
        return kind not in _MAKERS or orjson.loads(unpack(body)) == _MAKERS[kind](history, name)
    except (ValueError, TypeError, Refusal):
        return False


def _size(cells: Cells) -> int:
    return sum(map(len, cells.values()))


def _weight(entries: Iterable[Entry]) -> int:
    folded = (e for e in entries if e.kind is not events.CellsLocated)
    return sum(len(entry.stored.body) for entry in folded)


def _needs_snapshot(history: History, name: str) -> bool:
    line, kept = history.ancestry(name), set(history.store.cache_names())
    start = max((i for i, each in enumerate(line) if (each.name, STATE) in kept), default=0)
    since = sum(_weight(history.entries(each.name)) for each in line[start + 1 :])
    if since < _SNAPSHOT_FROM:
        return False
    snapshot = history.store.cache(line[start].name, STATE)
    whole = len(snapshot[1]) if snapshot else _weight(history.entries(line[start].name))
    return since >= whole * _SNAPSHOT_SHARE


def _totals(history: History, name: str) -> list[Any] | None:
    """Only plain accounts are condensed: of any others there is more to say than their totals."""
    side = history.inventory(name)
    series = side.series()
    rules = Rules.of(series, side.state.dimensions, side.state.gwp)
    accounts = Accounts(series, side.tree, rules)
    if rules.doubtful or not accounts.is_flat or any(gaps(accounts.entries, side.years)):
        return None
    doubts = [each.doubt for each in side.categories.values()]
    if any(doubts) or any(each.doubt for each in side.state.quantities.values()):
        return None
    groups: dict[str, list[Term]] = defaultdict(list)
    for leaf in accounts.leaves:
        entry = leaf.entry
        if entry.labels != entry.series.labels or entry.share != ONE:
            return None
        groups[series_key("", entry.series.gas, entry.unit, entry.context)].append(leaf)
    return [{key: as_text(add(terms)) for key, terms in groups.items()}]


def _changes(history: History, name: str) -> list[Any] | None:
    base = history.submission(name).base
    old, new = history.state(base), history.state(name)
    if not (old.reported and new.reported) or old.renames != new.renames:
        return None
    sides: list[dict[str, Row]] = []
    for state in (old, new):
        heads = {split_key(key): key for key in state.reported}
        # Series that a comparison adds together cannot be cut to their changed cells.
        if len({(identity(source), gas, labels) for source, gas, _, labels in heads}) < len(heads):
            return None
        # One series of each shape stays, so that every dimension keeps its column.
        shapes = {tuple(dict(head[3])): key for head, key in heads.items()}
        sides.append({key: {} for key in sorted(shapes.values())})
    for key, *rows in changed(old.reported, new.reported):
        for side, own, other in zip(sides, rows, rows[::-1], strict=True):
            if own:
                side[key] = {
                    y: text for y, text in own.items() if not other or other.get(y) != text
                }
    return sides


_MAKERS: dict[str, Callable[[History, str], list[Any] | None]] = {
    TOTALS: _totals,
    CHANGES: _changes,
}


class Narrowed(Inventory):
    """A submission with plain accounts, of whose imported cells only some are at hand."""

    def __init__(self, whole: Inventory, reported: Cells) -> None:
        super().__init__(whole.name, replace(whole.state, reported=reported), whole.years)
        self._whole, self.tree, self.condensed = whole, whole.tree, whole.condensed

    def computed(self, names: Iterable[str]) -> list[Series]:
        return self._whole.computed(names)


def changed_parts(history: History, previous: str, latest: str) -> list[Inventory]:
    """Two submissions for a comparison cell by cell. Unchanged imported cells may be left out."""
    old, new = sides = [history.inventory(name) for name in (previous, latest)]
    body = history.cached(latest, CHANGES) if history.submission(latest).base == previous else None
    if not (body and old.condensed and new.condensed):
        return sides
    before, after = orjson.loads(unpack(body))
    # A series that came or went may be another level of one that stayed.
    alike = old.state.dimensions == new.state.dimensions and old.categories == new.categories
    if before.keys() != after.keys() or not alike:
        return sides
    return [Narrowed(old, before), Narrowed(new, after)]
