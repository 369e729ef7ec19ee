"""What is kept beside a large sealed submission to answer faster. None changes an answer.

The seal has the SHA-256 of each, and one that it does not vouch for is never read.
Its `state` spares the replay, its `totals` the adding up, and its `changes` (the imported cells
that differ from its base, on both sides) the reading of all the others.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import orjson

from ledger import events, snapshots
from ledger.catalogue import Submission
from ledger.differences import changed
from ledger.history import STATE, TOTALS, History, cache_digest
from ledger.inventory import Inventory
from ledger.storage.chain import Entry, pack, unpack
from ledger.storage.store import Store
from methods.accounts import Accounts
from methods.accounts.entries import Term, rules_for
from methods.accounts.gaps import gaps
from methods.accounts.sums import add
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


def worth_keeping(history: History, name: str) -> dict[str, bytes]:
    """The contents of those that are worth their space, by kind."""
    found = {STATE: _made(history, name, STATE)} if _needs_snapshot(history, name) else {}
    size = sum(len(each.cells) for each in history.inventory(name).series())
    for kind, make in _MAKERS.items() if size >= _CELLS_FROM else ():
        content = make(history, name)
        if content and sum(_size(cells) for cells in content) <= size * _CELLS_SHARE:
            found[kind] = orjson.dumps(content)
    return found


def digests(contents: Mapping[str, bytes]) -> dict[str, str]:
    return {kind: hashlib.sha256(each).hexdigest() for kind, each in contents.items()}


def keep(store: Store, sealed: Submission, contents: Mapping[str, bytes]) -> int:
    """Store those that the seal vouches for, and say how many."""
    vouched = digests(contents).items() & sealed.caches.items() if store.has_caches() else ()
    for kind, _ in sorted(vouched):
        body = pack(contents[kind])
        store.keep_cache(sealed.name, kind, cache_digest(sealed.digest, kind, body), body)
    return len(vouched)


def made_again(history: History, sealed: Submission) -> dict[str, bytes]:
    found = {}
    for kind in sealed.caches.keys() & {STATE, *_MAKERS}:
        with suppress(Refusal):  # Another engine sealed it.
            found[kind] = _made(history, sealed.name, kind)
    return found


def _made(history: History, name: str, kind: str) -> bytes:
    if kind == STATE:
        return snapshots.freeze(history.state(name))
    return orjson.dumps(_MAKERS[kind](history, name))


def is_right(history: History, name: str, kind: str) -> bool:
    """Whether a cache is what a history without caches gives."""
    found = history.store.cache(name, kind)
    if found is None:  # It is being rebuilt.
        return True
    digest, body = found
    if digest != cache_digest(history.submission(name).digest, kind, body):
        return False
    try:
        content = body if body.startswith(b"[") else unpack(body)
        if kind == STATE:
            return snapshots.thaw(content) == history.state(name)
        # Nothing here reads the kinds of other versions.
        return kind not in _MAKERS or orjson.loads(content) == _MAKERS[kind](history, name)
    except (ValueError, TypeError, AttributeError, Refusal):
        return False


def _size(cells: Cells) -> int:
    return sum(map(len, cells.values()))


def _weight(entries: Iterable[Entry]) -> int:
    folded = (e for e in entries if e.kind is not events.CellsLocated)
    return sum(len(entry.stored.body) for entry in folded)


def _needs_snapshot(history: History, name: str) -> bool:
    line = history.ancestry(name)
    start = max((at for at, each in enumerate(line) if STATE in each.caches), default=0)
    since = sum(_weight(history.entries(each.name)) for each in line[start + 1 :])
    if since < _SNAPSHOT_FROM:
        return False
    snapshot = history.store.has_caches() and history.store.cache(line[start].name, STATE)
    whole = len(snapshot[1]) if snapshot else _weight(history.entries(line[start].name))
    return since >= whole * _SNAPSHOT_SHARE


def _totals(history: History, name: str) -> list[Any] | None:
    """Only plain accounts are condensed: of any others there is more to say than their totals."""
    side = history.inventory(name)
    series = side.series()
    rules = rules_for(series, side.state.dimensions)._replace(gwp=side.gwp)
    if rules.doubtful or any(each.standing != "part" for each in side.categories.values()):
        return None
    accounts = Accounts(series, side.tree, rules)
    if accounts.has_overlaps or any(gaps(accounts, accounts.entries, side.years)):
        return None
    if any(entry.standing != "part" for entry in accounts.entries):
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
        self.gwp = whole.gwp

    def computed(self, names: Iterable[str]) -> list[Series]:
        return self._whole.computed(names)


def changed_parts(history: History, previous: str, latest: str) -> list[Inventory]:
    """Two submissions for a comparison cell by cell. Unchanged imported cells may be left out."""
    old, new = sides = [history.inventory(name) for name in (previous, latest)]
    body = history.cached(latest, CHANGES) if history.submission(latest).base == previous else None
    if not (body and old.condensed and new.condensed):
        return sides
    before, after = orjson.loads(body)
    # A series that came or went may be another level of one that stayed.
    alike = old.state.dimensions == new.state.dimensions and old.categories == new.categories
    if before.keys() != after.keys() or not alike:
        return sides
    return [Narrowed(old, before), Narrowed(new, after)]
