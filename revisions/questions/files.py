"""The files that a ledger keeps."""

from ledger import Ledger, events
from ledger.book import history_of, question, store_of
from ledger.storage.chain import Entry, of_kind
from revisions.wording.table import Table


@question
def files(ledger: Ledger) -> Table:
    """The files that changes came from. `Ledger.file` gives one back."""
    store_of(ledger)  # A public ledger refuses.
    history = history_of(ledger)
    entries = map(Entry.checked, history.store.events(history.until, types=["FileKept"]))
    rows = [
        (entry.change, entry.stored.submission, kept.name, kept.size, kept.sha256)
        for entry, kept in of_kind(entries, events.FileKept)
    ]
    return Table(("change", "submission", "name", "bytes", "sha256"), rows)
