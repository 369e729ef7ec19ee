"""From a proposed state to one change in the log."""

import getpass
import hashlib
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple, cast, get_args

from ledger import events
from ledger.differences import changed, events_between
from ledger.history import History
from ledger.inventory import Inventory
from ledger.progress import report
from ledger.state import State
from ledger.storage.chain import link
from ledger.writing.overwrites import overwritten
from ledger.writing.validation import flaws
from methods.definitions import JAPANESE, Text
from methods.formulas.coverage import data_years, timed_subjects
from methods.formulas.dependencies import downstream, upstream
from methods.formulas.parsing import Subject
from methods.periods import Years
from methods.problems import Invalid, Problem, Refusal, quoted

KINDS = tuple(filter(None, get_args(events.Kind)))

# By subject, key and period.
CellReasons = Mapping[tuple[str, str, str], Text]


@dataclass(frozen=True)
class Why:
    reason: Text
    kind: events.Kind = ""
    references: tuple[str, ...] = ()
    reverts: int = 0


class KeptFile(NamedTuple):
    name: str
    content: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Proposal:
    """The state that a command wants.

    `places` say where its input defines each subject. With `problems` it is refused, but first
    checked for more, apart from what rests on the `unread` subjects that had them.
    """

    state: State
    why: Why
    notes: Sequence[str] = ()
    reasons: Mapping[Subject, Text] = field(default_factory=dict)
    places: Mapping[Subject, str] = field(default_factory=dict)
    files: Sequence[KeptFile] = ()
    locations: Sequence[events.CellsLocated] = ()
    problems: Sequence[Problem] = ()
    unread: Collection[Subject] = ()
    cell_reasons: CellReasons = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """What a command recorded. `change` is None after a dry run, or if nothing differed."""

    change: int | None
    events: tuple[events.Event, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _before: Inventory = field(repr=False)
    _after: Inventory = field(repr=False)


def inventories(outcome: Outcome) -> tuple[Inventory, Inventory]:
    """The submission before and after."""
    return outcome._before, outcome._after


def text_from(words: object) -> Text:
    """Words given as one string, or as a table by language."""
    if isinstance(words, str):
        words = {"ja" if JAPANESE.search(words) else "en": words}
    if not isinstance(words, Mapping) or not all(isinstance(each, str) for each in words.values()):
        raise Invalid("it must be text", 'Write "..." or { en = "...", ja = "..." }')
    if unknown := set(words) - {"en", "ja"}:
        raise Invalid(f"{quoted(min(unknown))} is not a language here", "Use en or ja")
    return {lang: _encodable(text.strip()) for lang, text in words.items() if text.strip()}


def _encodable(text: str) -> str:
    if re.search("[\ud800-\udfff]", text):
        raise Invalid(
            "the text holds bytes that are no characters", "Check the terminal's encoding"
        )
    return text


def why_from(reason: object, kind: str, references: Iterable[str]) -> Why:
    text, chosen = text_from(reason), re.sub(r"[\s_]+", "-", kind.strip().lower())
    if not text:
        raise Invalid("the reason is empty", "Say why the change is made")
    if chosen and chosen not in KINDS:
        raise Invalid(f"{quoted(kind)} is not a kind of reason", f"Choose from {', '.join(KINDS)}")
    cited = [references] if isinstance(references, str) else references
    return Why(text, cast(events.Kind, chosen), tuple(map(_encodable, cited)))


def author_name(given: str | None) -> str:
    try:
        name = (given or os.environ.get("EMLEDGER_AUTHOR") or getpass.getuser()).strip()
    except (OSError, KeyError, ImportError):
        name = ""
    if not name:
        raise Invalid("there is no author", "Give --author, or set EMLEDGER_AUTHOR")
    return _encodable(name)


def subject_of(event: events.Event) -> Subject | None:
    if isinstance(event, events.SourceEvent):
        return Subject("source", event.subject)
    return Subject("quantity", event.subject) if isinstance(event, events.QuantityEvent) else None


def append(
    history: History, submission: str, why: Why, author: str, body: Sequence[events.Event]
) -> int:
    """Write one change. The caller holds the writer's lock."""
    history.refuse_if_damaged()
    header = events.ChangeRecorded(
        author=author,
        time=datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z"),
        events=len(body),
        **vars(why),
    )
    rows = link([header, *body], submission, history.head)
    history.store.append(rows)
    return rows[0].change


def reach(
    before: Inventory, after: Inventory, found: Iterable[events.Event]
) -> tuple[list[Subject], Years]:
    """The subjects that events can move, and the years to compute them for."""
    touched = [subject for subject in map(subject_of, found) if subject]
    declared = {name for name, _, _ in changed(before.state.dimensions, after.state.dimensions)}
    for name, quantity in after.state.quantities.items() if declared else ():
        touched += [Subject("quantity", name)] * bool(declared.intersection(quantity.dimensions))
    subjects = downstream(after.state, touched)
    if after.declared_years is not None or timed_subjects(after.state):
        return subjects, after.years
    years: set[str] = set()
    for state in (before.state, after.state):
        behind = (each.name for each in upstream(state, subjects) if each.kind == "quantity")
        years.update(data_years(state, behind))
    return subjects, tuple(sorted(years)) or (after.years if subjects else ())


def record(
    history: History, name: str, proposal: Proposal, author: str, *, dry_run: bool, incomplete: bool
) -> Outcome:
    """Check the proposal and write what differs. `incomplete` lets values be missing for now."""
    before = history.inventory(name)
    after = Inventory(name, proposal.state, before.declared_years, None, before.first_of_base)
    report("Comparing with the ledger")
    found = [
        event.model_copy(update={"reason": reason})
        if (subject := subject_of(event)) and (reason := proposal.reasons.get(subject))
        else event
        for event in events_between(before.state, proposal.state)
    ]
    warnings = _check(before, after, found, proposal, incomplete)
    if not proposal.why.reverts:
        warnings += tuple(overwritten(history, name, author, found, before.state))
    if proposal.cell_reasons:
        found = [each for event in found for each in _by_reason(event, proposal.cell_reasons)]
    change = None
    if found and not dry_run:
        report("Writing the change")
        for file in proposal.files:
            history.store.keep_file(file.content)
        change = append(history, name, proposal.why, author, [*found, *_origins(proposal, found)])
    return Outcome(change, tuple(found), tuple(proposal.notes), warnings, before, after)


def _by_reason(event: events.Event, reasons: CellReasons) -> Iterator[events.Event]:
    """An event for the cells of each reason, after one for those that have none."""
    if not isinstance(event, events.EmissionsReported | events.ValuesEvent):
        yield event
        return
    groups: dict[tuple[tuple[str, str], ...], tuple[dict[str, Any], dict[str, Any]]] = {
        (): ({}, {})
    }
    for key in {**event.cells, **event.removed}:
        row = event.cells.get(key, {})
        for period in (*row, *event.removed.get(key, ())):
            reason = tuple(reasons.get((event.subject, key, period), {}).items())
            cells, removed = groups.setdefault(reason, ({}, {}))
            if period in row:
                cells.setdefault(key, {})[period] = row[period]
            else:
                removed.setdefault(key, []).append(period)
    for reason, (cells, removed) in groups.items():
        if cells or removed:
            update = {"reason": dict(reason), "cells": cells, "removed": removed}
            yield event.model_copy(update=update)


def _check(
    before: Inventory,
    after: Inventory,
    found: list[events.Event],
    proposal: Proposal,
    incomplete: bool,
) -> tuple[str, ...]:
    """Refuse the flaws that this change brings. Those that were there already only warn."""
    subjects, years = reach(before, after, found)
    if any(isinstance(event, events.EmissionsReported) for event in found):
        subjects += [Subject("source", name) for name in after.state.sources]
    if proposal.unread:
        subjects = [
            s for s in subjects if set(proposal.unread).isdisjoint(upstream(after.state, [s]))
        ]
    present = flaws(after, subjects, years)
    old = (
        {cell for flaw in flaws(before, subjects, years) for cell in flaw.cells}
        if present
        else set()
    )
    problems = list(proposal.problems)
    for flaw in present:
        if flaw.cells <= old or (incomplete and flaw.missing):
            continue
        problem = flaw.problem
        if (
            place := proposal.places.get(flaw.subject)
            or next(iter(proposal.files), KeptFile("", b"")).name
        ):
            problem = replace(problem, place=f"{place}, {problem.place}")
        if flaw.missing:
            problem = replace(problem, remedy=f"{problem.remedy}, or pass --incomplete for now")
        problems.append(problem)
    if problems:
        raise Refusal(*problems)
    lines = Refusal(*(flaw.problem for flaw in present)).lines()
    return (*lines, "The submission cannot be sealed until that is mended.") if lines else ()


def _origins(proposal: Proposal, found: list[events.Event]) -> list[events.Event]:
    """The files that the change came from, and where its new cells stood in them."""
    origins: list[events.Event] = [
        events.FileKept(sha256=file.sha256, name=file.name, size=len(file.content))
        for file in proposal.files
    ]
    for located in proposal.locations:
        written = (
            e for e in found if isinstance(e, events.CellEvent) and e.subject == located.subject
        )
        keys = (key for event in written for key in event.cells if key in located.series)
        used: dict[int, int] = {}
        series = {}
        for key in keys:
            layout, row, column = located.series[key]
            series[key] = (used.setdefault(layout, len(used)), row, column)
        if series:
            layouts = [located.layouts[index] for index in used]
            flags = {key: own for key, own in located.flags.items() if key in series}
            origins.append(
                located.model_copy(update={"series": series, "layouts": layouts, "flags": flags})
            )
    return origins
