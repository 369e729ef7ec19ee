"""The part of a log that precedes its first bad row, and a copy of that part."""

from itertools import islice

from ledger import events
from ledger.history import History
from ledger.progress import report
from ledger.sealing.seals import disagreements
from ledger.storage.chain import GENESIS, BadEvent, Entry, of_kind
from ledger.storage.store import Store
from methods import ENGINE_VERSION
from methods.problems import Refusal, counted, listed

_BATCH = 200


def first_break(store: Store) -> BadEvent | None:
    """The first row that is not where it should be, or not what its hash says."""
    head, previous = store.head(), GENESIS
    for position, row in enumerate(store.scan(head.position) if head else (), 1):
        if row.position != position:
            return BadEvent(
                position, f"it is missing or out of place: event {row.position} stands there"
            )
        if not row.intact():
            return BadEvent(
                position, f"its contents do not match its hash (change {row.change}, {row.type})"
            )
        if row.previous != previous:
            cause = "it does not follow from the event before it: one of the two was replaced"
            return BadEvent(position, cause)
        try:
            previous = Entry(row).stored.hash
        except BadEvent as newer:
            return newer
    return None


def chained_part(store: Store) -> History:
    return History(store, first_break(store), caches=False)


def sound_part(store: Store) -> History:
    """Up to the first event that breaks the chain, cannot be replayed or lacks its file."""
    history = chained_part(store)
    while True:
        try:
            _replay(history)
            return history
        except BadEvent as found:
            if history.damage and found.position >= history.damage.position:
                raise
            history = History(store, found, caches=False)


def _replay(history: History) -> None:
    for row in history.store.scan(history.until):
        if isinstance(kept := history.placed(Entry(row)).event, events.FileKept):
            try:
                history.store.file(kept.sha256)
            except Refusal:
                raise BadEvent(row.position, f"its file {kept.name} is lost or damaged") from None
    for each in history.readable():
        report(f"Replaying {each.name}")
        history.state(each.name)
        if each.sealed and each.engine == ENGINE_VERSION and disagreements(history, each.name):
            start = history.changes[each.sealed].positions.start
            raise BadEvent(start, f"the events of {each.name} do not give its sealed figures")


def copy(sound: History, target: Store) -> None:
    rows = sound.store.scan(sound.until)
    while batch := list(islice(rows, _BATCH)):
        target.append(batch)
        for _, kept in of_kind(map(Entry, batch), events.FileKept):
            target.keep_file(sound.store.file(kept.sha256))


def left_behind(sound: History) -> list[str]:
    """The first bad row, and what the rows from its change on say of themselves."""
    if not (sound.damage and sound.head):
        return []
    (problem,) = sound.damage.problems
    found = [f"The first bad row is {problem.place}: {problem.cause}."]
    changes: dict[tuple[object, object], list[str]] = {}
    for row in sound.store.scan(sound.head.position, after=sound.until):
        changes.setdefault((row.change, row.submission), []).append(str(row.type))
    for (number, name), types in changes.items():
        what = f"change {number} of {name}" if name else f"change {number}"
        if number in sound.changes:
            what = f"what only claims to be of {what}"
        kinds = listed(dict.fromkeys(types))
        found.append(f"Left behind: {what}, {counted(len(types), 'row')} ({kinds}).")
    return found
