"""Recording explanations: one from the command line, or those typed in a workbook."""

from collections.abc import Iterable, Mapping

from ledger import Ledger, Remark, events
from ledger.annotations import Said
from ledger.book import annotate, why_for
from ledger.files import PathLike
from ledger.history import History
from ledger.intake.text.cleaning import clean
from ledger.writing.recording import KINDS, why_from
from methods.definitions import Text
from methods.problems import Invalid, Problem, Refusal, counted, listed, located, refuse
from revisions.comparison.selection import Names, View, view_of
from revisions.reviewing.explanations import Explanations
from revisions.reviewing.leaves import Leaf, Leaves
from revisions.reviewing.workbook import Filled, Typed, leaf_mark, pair_of
from revisions.wording.words import LANGUAGES, term


def justify(
    ledger: Ledger,
    previous: str,
    latest: str,
    *,
    source: Names,
    reason: str | Mapping[str, str],
    gas: str | None = None,
    kind: str = "",
    references: Iterable[str] = (),
    dry_run: bool = False,
) -> Remark:
    """Explain the recalculation of every leaf in or under a source. It lapses if they move."""
    why, view = (
        why_for(reason, kind, references),
        view_of(source, where={"gas": gas} if gas else {}),
    )
    if not view.sources:
        raise refuse(
            "justify", "it names no source", "Give --source, as 'emledger review' lists it"
        )

    def said(history: History, author: str) -> Said:
        leaves = Leaves(history.inventory(previous), history.inventory(latest), View())
        chosen = [
            leaf
            for leaf in leaves.moved
            if leaves.is_among(leaf, view.sources) and view.admits({"gas": leaf.gas})
        ]
        if not chosen:
            what = " ".join([listed(view.sources), *view.where.values()])
            cause = f"it did not move from {previous} to {latest}"
            raise refuse(what, cause, f"See 'emledger review {previous} {latest}'")
        typed = ((leaf, why.reason, why.kind, "") for leaf in chosen)
        return _said(history, (previous, latest), typed, [], why.references)

    return annotate(ledger, said, dry_run=dry_run)


def justify_from(
    ledger: Ledger, file: PathLike, *, skip_moved: bool = False, dry_run: bool = False
) -> Remark:
    """Record the explanations that were typed in the workbook of a review."""
    filled = Filled(file)
    rows = [row for row in filled.rows if row.get("explanation") or row.get("kind")]
    notes = filled.left_for("ask", "answer", "approve")

    def said(history: History, author: str) -> Said:
        if not rows:
            return Said("", [], ["No explanation is typed in it.", *notes])
        pair, leaves = leaves_for(history, rows)
        typed: dict[int, tuple[Leaf, Text, events.Kind, str]] = {}
        problems, stale = list[Problem](), list[Problem]()
        for row in rows:
            with located(row.name, problems):
                if (leaf := leaf_of(row, leaves)) is None or not row.ref.endswith(leaf.figures):
                    stale.append(Problem(row.name, *_MOVED))
                    continue
                own = (leaf, *_explanation(row), row.get("your_name"))
                if typed.setdefault(id(leaf), own)[1:] != own[1:]:
                    raise Invalid("another row explains it otherwise", "Keep one of the two")
        if problems or (stale and not skip_moved):
            raise Refusal(*problems, *stale)
        skipped = [f"Left out {each.place}: {each.cause}." for each in stale]
        return _said(history, pair, typed.values(), [*skipped, *notes], (filled.cited,))

    return annotate(ledger, said, dry_run=dry_run)


_MOVED = (
    "its figures have moved since the workbook was written",
    "Explain it in a new workbook from 'emledger review'; --skip-moved records the other rows",
)


def leaves_for(history: History, rows: list[Typed]) -> tuple[tuple[str, str], dict[str, Leaf]]:
    """The two submissions that rows of a workbook are about, and their leaves by mark."""
    marks = {row.ref.split("-")[1]: row for row in rows}
    with located(rows[-1].place):
        if len(marks) > 1:
            raise Invalid("its rows come from several reviews", "Keep a workbook for each")
        previous, latest = pair_of(history, min(marks))
    leaves = Leaves(history.inventory(previous), history.inventory(latest), View())
    return (previous, latest), {leaf_mark(leaf): leaf for leaf in leaves.moved}


def leaf_of(row: Typed, leaves: Mapping[str, Leaf]) -> Leaf | None:
    leaf = leaves.get(row.ref.split("-")[2])
    if leaf and clean(row.get("source")) not in ("", clean(leaf.source)):
        cause = f"its ref is that of {leaf}, as happens when only some columns are sorted"
        raise Invalid(cause, "Copy what was typed into a new workbook from 'emledger review'")
    return leaf


def _explanation(row: Typed) -> tuple[Text, events.Kind]:
    if not row.get("explanation"):
        raise Invalid("it has a kind, but no explanation", "Type one, or clear the kind")
    kinds = {clean(term("kind", each, lang)): each for each in KINDS for lang in LANGUAGES}
    why = why_from(row.get("explanation"), kinds.get(clean(row.get("kind")), row.get("kind")), ())
    return why.reason, why.kind


def _said(
    history: History,
    pair: tuple[str, str],
    typed: Iterable[tuple[Leaf, Text, events.Kind, str]],
    notes: list[str],
    references: tuple[str, ...],
) -> Said:
    entries = tuple(Explanations(history, *pair).anew(typed))
    if not entries:
        return Said(pair[1], [], notes)
    what = listed((f"{each.source} {each.gas}" for each in entries), 6)
    event = events.RecalculationsExplained(previous=pair[0], entries=entries)
    return Said(
        pair[1], [event], [f"{counted(len(entries), 'explanation')}: {what}.", *notes], references
    )
