"""Which sources of a submission are approved; and approvals that were typed in a workbook."""

from collections import defaultdict

from ledger import Ledger, Remark, events
from ledger.annotations import Said, annotations
from ledger.book import annotate, history_of, question
from ledger.files import PathLike
from ledger.history import History
from ledger.sealing.approvals import approval, standings
from methods.problems import listed, refuse
from revisions.reviewing.workbook import Filled, Typed, approval_ref
from revisions.wording.table import Cell, Table
from revisions.wording.words import say


@question
def approvals(ledger: Ledger, submission: str, *, lang: str = "en") -> Table:
    """Each source that a submission revises, and who approved it."""
    rows: list[tuple[Cell, ...]] = []
    for source, status, given, change in standings(history_of(ledger).whole, submission):
        said = (given.approver, given.until, change.header.time) if given and change else None
        rows.append((source, status, *(said or ("", None, ""))))
    title = say("title.approvals", lang, name=submission)
    return Table(("source", "status", "approved_by", "up_to", "time"), rows, title, lang=lang)


def approve_from(ledger: Ledger, file: PathLike) -> Remark:
    """Record the approvals of those whose names were typed in the workbook of a review."""
    filled = Filled(file)
    rows, notes = filled.having("approved_by"), filled.left_for("justify", "ask", "answer")

    def said(history: History, author: str) -> Said:
        if not rows:
            return Said("", [], ["No name is typed under 'approved by'.", *notes])
        groups: dict[tuple[str, int, str], list[str]] = defaultdict(list)
        for row in rows:
            name, until, source = _approved(history, row)
            groups[name, until, row.get("approved_by")].append(source)
        if len({name for name, _, _ in groups}) > 1:
            raise refuse(
                str(file), "its rows come from several reviews", "Keep a workbook for each"
            )
        held = [each for _, each in annotations(history, events.DraftApproved)]
        found = [
            approval(history, name, by, sources if all(sources) else [], until)
            for (name, until, by), sources in groups.items()
        ]
        new = [each for each in found if each not in held]
        own = [
            f"{e.approver} approves {listed(e.sources) or 'all'}, up to change {e.until}."
            for e in new
        ]
        return Said(min(groups)[0], new, [*own, *notes], (filled.cited,))

    return annotate(ledger, said)


def _approved(history: History, row: Typed) -> tuple[str, int, str]:
    """The submission, the change and the source that a row is for. No source is all."""
    number = row.ref.split("-")[2]
    change = history.changes.get(int(number)) if number.isdecimal() else None
    for source in ("", row.get("source")) if change and change.submission else ():
        assert change
        if approval_ref(history, change.submission, change.number, source) == row.ref:
            return change.submission, change.number, source
    raise refuse(row.name, "it is not from a review of this ledger", "Check the row, and --ledger")
