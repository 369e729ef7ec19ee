"""Tables about the ledger itself: its submissions, its kept files, and whether it is intact."""

from collections.abc import Iterable

from ledger import Ledger, events
from ledger.book import history_of, store_of
from ledger.files import PathLike
from ledger.sealing.verification import Verdict, verdicts
from ledger.storage.chain import Entry, of_kind
from methods.values import exact
from revisions.table import Table


def submissions(ledger: Ledger) -> Table:
    """Every submission, by date. A draft whose years follow its data shows none."""
    rows = [
        (
            each.name,
            each.base,
            each.date,
            each.years,
            "sealed" if each.sealed else "draft",
            each.digest,
        )
        for each in history_of(ledger).by_date()
    ]
    return Table(("submission", "base", "date", "years", "status", "digest"), rows)


def files(ledger: Ledger) -> Table:
    """The files that changes came from. `Ledger.file` gives one back."""
    history = history_of(ledger)
    entries = map(Entry.checked, history.store.events(history.until, types=["FileKept"]))
    rows = [
        (entry.change, entry.stored.submission, kept.name, kept.size, kept.sha256)
        for entry, kept in of_kind(entries, events.FileKept)
    ]
    return Table(("change", "submission", "name", "bytes", "sha256"), rows)


@exact
def verify(ledger: Ledger, *, expect: Iterable[str] = (), keys: Iterable[PathLike] = ()) -> Table:
    """Check the chain, the kept files and the caches, and replay every seal from events alone.

    The ledger is sound if no row's `result` is `failed`.
    """
    digests = [expect] if isinstance(expect, str) else expect
    return Table(
        Verdict._fields,
        verdicts(store_of(ledger), digests, [keys] if isinstance(keys, str) else keys),
    )
