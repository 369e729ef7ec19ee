"""Recording reviewers' questions: one from the command line, or those typed in a workbook."""

from collections.abc import Mapping

from ledger import Ledger, Remark, events
from ledger.annotations import Said
from ledger.book import annotate
from ledger.files import PathLike
from ledger.history import History
from ledger.sealing.approvals import GWP_SET
from ledger.writing.recording import text_from
from methods.definitions import in_language
from methods.periods import spans
from methods.problems import Invalid, located, quoted
from revisions.comparison.selection import refuse_uncovered, view_of
from revisions.comparison.sides import Sides
from revisions.comparison.totals import whole_of
from revisions.questions.justify import leaf_of, leaves_for
from revisions.reviewing.dialogue import exchanges
from revisions.reviewing.workbook import Filled


def ask(
    ledger: Ledger,
    submission: str,
    question: str | Mapping[str, str],
    *,
    source: str | None = None,
    gas: str | None = None,
    year: str | int | None = None,
    dry_run: bool = False,
) -> Remark:
    """Record a question on a submission, or on one of its sources, gases and years."""
    view = view_of(source, year, {"gas": gas} if gas else {})

    def said(history: History, author: str) -> Said:
        with located("question"):
            if not (text := text_from(question)):
                raise Invalid("it is empty", "Say what is asked")
        line = [history.inventory(each.name) for each in history.ancestry(submission)[-2:]]
        refuse_uncovered(line[-1], view)
        if view.narrows and source != GWP_SET:
            whole = whole_of(source or "")
            Sides(line, view_of(whole, where=view.where))  # It refuses what neither has.
        own = {"source": "".join(view.sources), "gas": view.where.get("gas", "")}
        return _said(history, submission, [events.Question(text=text, years=view.periods, **own)])

    return annotate(ledger, said, dry_run=dry_run)


def ask_from(ledger: Ledger, file: PathLike, *, dry_run: bool = False) -> Remark:
    """Record the questions that were typed beside the rows of a review."""
    filled = Filled(file)
    rows, notes = filled.having("question"), filled.left_for("justify", "answer", "approve")

    def said(history: History, author: str) -> Said:
        if not rows:
            return Said("", [], ["No question is typed in it.", *notes])
        (_, latest), leaves = leaves_for(history, rows)
        found = []
        for row in rows:
            with located(row.name):
                leaf = leaf_of(row, leaves)
                found.append(
                    events.Question(
                        source=leaf.source if leaf else row.get("source"),
                        gas=leaf.gas if leaf else row.get("gas"),
                        years=spans(move.year for move in leaf.row.moves) if leaf else "",
                        text=text_from(row.get("question")),
                        by=row.get("your_name"),
                    )
                )
        own = _said(history, latest, found)
        return own._replace(notes=[*own.notes, *notes], references=(filled.cited,))

    return annotate(ledger, said, dry_run=dry_run)


def _said(history: History, submission: str, questions: list[events.Question]) -> Said:
    """A question that is there already is not asked twice."""
    held = exchanges(history)
    known = [each.question for each in held if each.change.submission == submission]
    new = [each for at, each in enumerate(questions) if each not in (*known, *questions[:at])]
    notes = [
        f"Question {number}: {quoted(in_language(each.text))}"
        for number, each in enumerate(new, len(held) + 1)
    ]
    return Said(submission, [events.QuestionsAsked(entries=tuple(new))] * bool(new), notes)
