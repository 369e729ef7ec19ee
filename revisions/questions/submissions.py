"""The submissions of a ledger."""

from ledger import Ledger
from ledger.book import history_of
from revisions.wording.table import Table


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
