"""The log as it stood at one moment, and the states that are replayed from it."""

import hashlib
import re
from collections.abc import Collection
from copy import copy
from datetime import UTC, datetime, time
from functools import cached_property, partial

import orjson

from ledger import events, snapshots
from ledger.catalogue import Catalogue
from ledger.inventory import Inventory
from ledger.projector import project
from ledger.state import State
from ledger.storage.chain import BadEvent, Entry, damaged, unpack
from ledger.storage.store import Store
from methods import ENGINE_VERSION
from methods.definitions import Cells
from methods.periods import Years, named_years
from methods.problems import quoted, refuse
from methods.units.potentials import as_recorded

STATE, TOTALS = "state", f"totals {ENGINE_VERSION}"  # Kinds of cache.
_BLANK = State()


def _years(spans: str) -> Years | None:
    return named_years(spans.split(",")) if spans else None


def moment(text: str, *, end_of_day: bool) -> datetime:
    """A time in ISO 8601. Without an offset it is UTC; a date alone is a whole day."""
    try:
        parsed = datetime.fromisoformat(text.strip().replace("/", "-"))
    except ValueError:
        remedy = "Write it like 2024-04-15 or 2024-04-15T09:30+09:00"
        raise refuse(quoted(text), "it is not a date or a time", remedy) from None
    if end_of_day and len(text.strip()) <= 10:
        parsed = datetime.combine(parsed.date(), time.max)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def cache_digest(seal: str, kind: str, body: bytes) -> str:
    """What shows a cache to be undamaged. Anyone can work it out, so it vouches for nothing."""
    running = hashlib.sha256(f"{seal}\n{kind}\n".encode())
    running.update(body if isinstance(body, bytes) else b"")
    return running.hexdigest()


class History(Catalogue):
    def __init__(
        self,
        store: Store,
        damage: BadEvent | None = None,
        *,
        caches: bool = True,
        blank: State = _BLANK,
    ) -> None:
        """`blank` is the state before any event."""
        super().__init__(store, damage)
        self._caches, self._blank = caches, blank
        self.whole = self  # Of a public copy, it is the log that has the hidden figures.
        self._counted: set[str] = set()
        self._start_reading(())

    def refuse_if_public(self, what: str) -> None:
        """Sums of hidden figures are given only as each submission stands."""
        if self._blank.pools:
            raise refuse(what, "it could give a confidential figure away", "Leave out --public")

    def _start_reading(self, only: Collection[str]) -> None:
        self._only = only
        # The latest that `limited_to` gave. Two submissions are often read for the same subjects.
        self._part: History | None = None
        self._entries: dict[str, list[Entry]] = {}
        self._states: dict[str, State] = {"": self._blank}
        self._inventories: dict[str, Inventory] = {}

    def limited_to(self, subjects: Collection[str]) -> "History":
        """The same log, as if it had no other sources and quantities."""
        if self._part is None or self._part._only != frozenset(subjects):
            self._part = copy(self)
            self._part._start_reading(frozenset(subjects))
        return self._part

    def _refuse_gaps(self, name: str) -> None:
        if name not in self._counted:
            own = (change for change in self.changes.values() if change.submission == name)
            if self.store.count(self.until, name) != sum(len(each.positions) for each in own):
                raise damaged(f"submission {name}", "some of its events are missing")
            self._counted.add(name)

    def entries(self, name: str) -> list[Entry]:
        """A submission's own events, apart from the results kept at its seal."""
        if name not in self._entries:
            subjects = {"", *self._only} if self._only else ()
            rows = self.store.events(
                self.until, submissions=[name], subjects=subjects, but="ResultsKept"
            )
            self._refuse_gaps(name)
            self._entries[name] = [self.placed(Entry.checked(row, self._only)) for row in rows]
        return self._entries[name]

    def results(self, name: str) -> list[Entry]:
        """The events of results kept for a submission and its ancestors."""
        line = [each.name for each in self.ancestry(name)]
        for each in line:
            self._refuse_gaps(each)
        rows = self.store.events(self.until, types=["ResultsKept"], submissions=line)
        return [self.placed(Entry.checked(row)) for row in rows]

    def lineage(self, name: str, until: int | None = None) -> list[Entry]:
        """Every event behind a submission, up to a change."""
        found = [entry for each in self.ancestry(name) for entry in self.entries(each.name)]
        return found if until is None else [entry for entry in found if entry.change <= until]

    @cached_property
    def _cache_names(self) -> frozenset[tuple[str, str]]:
        return frozenset(self.store.cache_names())

    def cached(self, name: str, kind: str) -> bytes | None:
        """The contents of a cache, if it is there and the seal vouches for them."""
        vouched = self.submissions[name].caches.get(kind)
        if not (vouched and self._caches) or self._only or (name, kind) not in self._cache_names:
            return None
        try:
            content = unpack((self.store.cache(name, kind) or ("", b""))[1])
        except ValueError:
            return None
        return content if hashlib.sha256(content).hexdigest() == vouched else None

    def _totals(self, name: str) -> Cells | None:
        return orjson.loads(body)[0] if (body := self.cached(name, TOTALS)) else None

    def state(self, name: str, until: int | None = None) -> State:
        """The state of a submission, after a change or else now."""
        if until is not None:
            own = [entry for entry in self.entries(name) if entry.change <= until]
            return project(self.state(self.submission(name).base), own)
        pending = []
        for each in reversed(self.ancestry(name) if name else []):
            # One step from a state that is at hand is quicker than a snapshot.
            near = bool(each.base) and each.base in self._states
            if (
                each.name not in self._states
                and not near
                and (kept := self.cached(each.name, STATE))
            ):
                self._states[each.name] = snapshots.thaw(kept)
            if each.name in self._states:
                break
            pending.append(each)
        for each in reversed(pending):
            self._states[each.name] = project(self._states[each.base], self.entries(each.name))
        return self._states[name]

    def replay_in_order(self, name: str) -> None:
        """Decode the imported series of each ancestor in turn, so that all share their rows."""
        for each in self.ancestry(name):
            self.state(each.name).reported.keys()

    def forget(self, name: str) -> None:
        """Free what was read for a submission."""
        for cache in (self._entries, self._states, self._inventories):
            cache.pop(name, None)

    def change_at(self, name: str, as_of: str | int | None) -> int | None:
        """The last change at or before a change number or a time."""
        if as_of is None:
            return None
        self.refuse_if_public("--as-of")
        text = str(as_of).strip()
        if re.fullmatch(r"#?\d{1,7}", text):
            number = self.change(int(text.lstrip("#"))).number
        else:
            limit = moment(text, end_of_day=True)
            times = {n: datetime.fromisoformat(c.header.time) for n, c in self.changes.items()}
            number = max((n for n, made in times.items() if made <= limit), default=0)
        if number < (opened := self.submission(name).opened):
            remedy = f"It was opened in change {opened}, at {self.changes[opened].header.time}"
            raise refuse(f"submission {name}", f"it did not exist yet at {quoted(text)}", remedy)
        return number

    def inventory(self, name: str, as_of: str | int | None = None) -> Inventory:
        submission, until = self.submission(name), self.change_at(name, as_of)
        first = self.submissions[submission.base].years[:4] if submission.base else ""
        if until is not None and not 0 < submission.sealed <= until:
            opening = self.entries(name)[1].read(events.SubmissionOpened)
            return Inventory(name, self.state(name, until), _years(opening.years), None, first)
        if name not in self._inventories:
            years, totals = _years(submission.years), partial(self._totals, name)
            # Without caches, as in `verify`, each is also computed from its own events alone.
            earlier = next(reversed(self._inventories.values()), None) if self._caches else None
            state = self.state(name)
            inventory = Inventory(name, state, years, totals, first, earlier)
            if kept := submission.potentials:
                inventory.gwp = as_recorded(state.gwp, kept.values, kept.blends)
            self._inventories[name] = inventory
        return self._inventories[name]
