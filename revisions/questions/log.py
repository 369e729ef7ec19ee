"""The log of changes, with old and new values on request."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby

from ledger import Ledger, events
from ledger.book import history_of, question
from ledger.catalogue import Change
from ledger.differences import changed_fields
from ledger.history import History, moment
from ledger.projector import project
from ledger.provenance import Origin
from ledger.state import State
from ledger.writing.recording import KINDS, subject_of
from methods.categories import identity
from methods.definitions import Quantity, Source, Text, in_language, labels_of, sentence
from methods.formulas.dependencies import definition, upstream
from methods.formulas.label_units import unit_of
from methods.formulas.parsing import Subject
from methods.problems import counted, listed, quoted, refuse, suggest
from methods.series import source_of, split_key
from methods.values import value_of
from revisions.comparison.renames import common_names
from revisions.comparison.selection import Names, names
from revisions.wording.naming import Naming
from revisions.wording.origins import legend
from revisions.wording.settings import label_text, period_cell, setting_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import term

_HEAD = ("change", "time", "author", "submission", "kind")
_VALUES = ("event", "subject", "labels", "item", "previous", "latest", "unit")


@dataclass(frozen=True)
class Made:
    """A change with its events, and the state on either side of it."""

    change: Change
    events: list[events.Event]
    before: State
    after: State


def changes_made(history: History, submissions: Iterable[str]) -> Iterator[Made]:
    for name in submissions:
        state = history.state(name and history.submissions[name].base)
        for number, own in groupby(history.entries(name), lambda entry: entry.change):
            entries = [e for e in own if e.kind not in (events.ChangeRecorded, events.CellsLocated)]
            before, state = state, project(state, entries)
            yield Made(history.changes[number], [entry.event for entry in entries], before, state)


@question
def log(
    ledger: Ledger,
    *,
    submission: Names = None,
    source: Names = None,
    quantity: Names = None,
    author: str | None = None,
    kind: str | None = None,
    since: str | None = None,
    until: str | None = None,
    change: int | None = None,
    values: bool = False,
    lang: str = "en",
) -> Table:
    """The changes that pass every filter, oldest first. With `values`, a row for each cell."""
    history = history_of(ledger)
    if kind and (kind := "-".join(kind.lower().split())) not in KINDS:
        raise refuse(f"kind {quoted(kind)}", "it is not a kind of reason", suggest(kind, KINDS))
    start, end = (
        text and moment(text, end_of_day=late) for text, late in ((since, False), (until, True))
    )
    wanted = [history.submission(name).name for name in names(submission)] or [
        "",
        *history.submissions,
    ]

    def passes(each: Change) -> bool:
        time = datetime.fromisoformat(each.header.time)
        return (
            each.submission in wanted
            and (not author or each.header.author.casefold() == author.casefold())
            and (not kind or each.header.kind == kind)
            and not (isinstance(start, datetime) and time < start)
            and not (isinstance(end, datetime) and time > end)
        )

    passing = [
        each
        for each in ([history.change(change)] if change else history.changes.values())
        if passes(each)
    ]
    numbers = {each.number for each in passing}
    made = [
        m
        for m in changes_made(history, {each.submission for each in passing})
        if m.change.number in numbers
    ]
    table = trail(made, lang, values, Focus(history, names(source), names(quantity)))
    return Naming([each.after for each in made[-1:]], lang).for_people(table)


class Focus:
    """Which events and imported series concern the sources, quantities or reasons asked for."""

    def __init__(
        self,
        history: History | None = None,
        sources: tuple[str, ...] = (),
        quantities: tuple[str, ...] = (),
        origins: Collection[Origin] | None = None,
    ) -> None:
        self._origins = origins
        self._sources, self._quantities = sources, quantities
        self._identities = set(map(identity, sources))
        if history and (sources or quantities):
            sides = [history.inventory(each.name) for each in history.readable()]
            subjects = (
                entry.subject for name in history.submissions for entry in history.entries(name)
            )
            known = dict.fromkeys(
                [*filter(None, subjects), *(each for side in sides for each in side.source_ids)]
            )
            for name in (
                each
                for each in (*sources, *quantities)
                if identity(each) not in set(map(identity, known))
            ):
                raise refuse(quoted(name), "the ledger has never had it", suggest(name, known))
            for own in common_names(sides):
                former = [old for old, new in own.items() if identity(new) in self._identities]
                self._sources += tuple(former)
            self._identities = set(map(identity, self._sources))

    def has_key(self, key: str) -> bool:
        return not self._sources or identity(source_of(key)) in self._identities

    def has_reason(self, change: Change, reason: Text) -> bool:
        return self._origins is None or Origin(change, reason) in self._origins

    def events(self, made: Made) -> list[events.Event]:
        if self._origins is not None:
            usual = made.change.header.reason
            return [
                each for each in made.events if self.has_reason(made.change, each.reason or usual)
            ]
        if not self._sources and not self._quantities:
            return made.events
        start = [Subject("source", name) for name in self._sources]
        behind = {each for state in (made.before, made.after) for each in upstream(state, start)}
        named = {Subject("quantity", name) for name in self._quantities}
        wanted = behind & named if behind and named else behind | named
        return [
            event
            for event in made.events
            if subject_of(event) in wanted
            or (
                isinstance(event, events.EmissionsReported | events.MethodsReported)
                and not named
                and any(map(self.has_key, [*event.cells, *event.removed]))
            )
        ]


def trail(
    made: Iterable[Made], lang: str, values: bool = False, focus: Focus | None = None
) -> Table:
    focus = focus or Focus()
    rows: list[tuple[Cell, ...]] = []
    origins: list[Origin] = []
    for each in sorted(made, key=lambda each: each.change.number):
        header, found = each.change.header, focus.events(each)
        head = (each.change.number, header.time, header.author, each.change.submission, header.kind)
        cited = "; ".join(header.references)
        if values:
            origins += [
                Origin(each.change, event.reason or header.reason)
                for event in found
                if header.reason
            ]
            for event in found:
                reason = in_language(event.reason or header.reason, lang)
                rows += [
                    (*head, *row, reason, cited)
                    for row in value_rows(event, each.before, each.after, focus)
                ]
        elif found:
            own = dict.fromkeys(
                (event.subject or _sources_of(event), sentence(in_language(event.reason, lang)))
                for event in found
                if event.reason
            )
            reasons = [
                *[in_language(header.reason, lang)] * focus.has_reason(each.change, header.reason),
                *(f"{name}: {reason}" for name, reason in own),
            ]
            what = f"reverts change {header.reverts}; " * bool(header.reverts) + summary(found)
            rows.append((*head, what, "\n".join(reasons), cited))
    table = Table(
        (*_HEAD, *(_VALUES if values else ("what",)), "reason", "references"), rows, lang=lang
    )
    if values:
        return replace(table, printed=[table.only("change", *_VALUES)], notes=legend(origins, lang))
    lines: list[tuple[Cell, ...]] = []
    for row in table:
        kind = f"[{term('kind', str(row['kind']), lang)}] " if row["kind"] else ""
        cited = (
            f"{term('heading', 'references', lang)}: {row['references']}"
            if row["references"]
            else ""
        )
        text = "\n".join(filter(None, (kind + str(row["reason"]), cited, str(row["what"]))))
        lines.append((*(row[name] for name in _HEAD[:4]), text))
    return replace(table, printed=[Table((*_HEAD[:4], "what"), lines, lang=lang)])


def _sources_of(event: events.Event) -> str:
    keys = [*event.cells, *event.removed] if isinstance(event, events.CellEvent) else []
    return listed(dict.fromkeys(map(source_of, keys)), 3)


def detail(event: events.Event) -> str:
    """What an event says, in a few words."""
    match event:
        case events.CellEvent(cells=cells, removed=removed):
            given, gone = (sum(map(len, each.values())) for each in (cells, removed))
            return ", ".join(
                [counted(given, "value")] * bool(given) + [f"{gone:,} removed"] * bool(gone)
            )
        case (
            events.MethodChanged(method=method)
            | events.SourceAdded(definition=Source(method=method))
        ):
            return setting_text(method) or "not estimated"
        case events.QuantityAdded(definition=quantity):
            return f"{quantity.role} in {quantity.unit}"
        case events.SourceRevised(fields=fields) | events.QuantityRedefined(fields=fields):
            return listed(fields)
        case events.Declaration(entries=entries):
            return listed((key.replace("\t", " ") for key in entries), 3)
        case events.RecalculationsExplained(entries=explained):
            return listed((f"{e.source} {e.gas}: {in_language(e.text)}" for e in explained), 3)
        case events.QuestionsAsked(entries=said) | events.QuestionsAnswered(entries=said):
            return listed((in_language(each.text) for each in said), 3)
        case events.DraftApproved(approver=approver, until=until, sources=sources):
            return f"by {approver}: {listed(sources) or 'all'}, up to change {until}"
        case events.SubmissionTitled(title=title):
            return in_language(title)
        case events.PolicySet(approval=approval):
            return f"approval is {'not ' * (not approval)}required"
        case events.SubmissionOpened(base=base):
            return f"from {base}" if base else ""
        case events.FileKept(name=text) | events.GwpChosen(gwp=text):
            return text
    return ""


def summary(found: list[events.Event]) -> str:
    if len(found) > 12:
        return ", ".join(
            f"{name} x{count:,}" for name, count in Counter(type(e).__name__ for e in found).items()
        )
    return "; ".join(
        f"{type(e).__name__} {e.subject}".strip() + (f" ({text})" if (text := detail(e)) else "")
        for e in found
    )


def value_rows(
    event: events.Event, before: State, after: State, focus: Focus
) -> Iterator[tuple[Cell, ...]]:
    name, subject = type(event).__name__, subject_of(event)
    old, new = (definition(state, subject) if subject else None for state in (before, after))
    if isinstance(event, events.CellEvent):
        is_stated = isinstance(event, events.MethodsReported | events.StatementsReported)
        imported = before.stated if is_stated else before.reported
        held = before.cells.get(event.subject, {}) if subject else imported
        for key in dict.fromkeys([*event.cells, *event.removed]):
            owner = new if key in event.cells else old
            read = str if is_stated or (isinstance(owner, Quantity) and owner.gives) else value_of
            if isinstance(owner, Quantity):
                where, unit = (
                    (
                        event.subject,
                        label_text(tuple(zip(owner.dimensions, labels_of(key), strict=False))),
                    ),
                    unit_of(owner, key),
                )
            elif focus.has_key(key):
                source, gas, unit, labels = split_key(key)
                where = (source, label_text((("gas", gas), *labels)))
            else:
                continue
            was, now = held.get(key, {}), event.cells.get(key, {})
            for period in [*now, *event.removed.get(key, ())]:
                figures = (read(row[period]) if period in row else None for row in (was, now))
                moved = old and new and old.unit != new.unit and period in was and period in now
                yield (
                    name,
                    *where,
                    period_cell(period),
                    *figures,
                    f"{old.unit} → {unit}" if old and moved else unit,
                )
    elif old or new:
        first, second = (each.model_dump() if each else {} for each in (old, new))
        either = old or new
        assert either
        fields = (
            changed_fields(old, new) if old and new else either.model_dump(exclude_defaults=True)
        )
        for field in fields:
            if not (old and new) or (field == "method") == isinstance(event, events.MethodChanged):
                yield (
                    name,
                    event.subject,
                    "",
                    field,
                    setting_text(first.get(field)),
                    setting_text(second.get(field)),
                    "",
                )
    else:
        yield (name, event.subject, "", "", None, detail(event) or None, "")
