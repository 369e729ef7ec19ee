"""The log written again without its hidden values. Every public answer is read from that copy.

It has the same changes under the same numbers. What is not in it cannot reach any output.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import Any, TypeVar

from ledger import events
from ledger.history import History
from ledger.projector import project
from ledger.publishing.inputs import blanked
from ledger.publishing.marks import Marks
from ledger.publishing.pool_events import pool_events
from ledger.publishing.stand_ins import StandIns
from ledger.publishing.suppression import Suppression
from ledger.publishing.texts import Scrubber
from ledger.state import State
from ledger.storage.backends import MEMORY, backend_for
from ledger.storage.chain import Entry, link
from ledger.storage.store import Store
from methods import implied, statements
from methods.definitions import Record
from methods.series import name_of, source_of, split_key
from methods.units.conversions import gas_conversion
from methods.values import ZERO, amount, value_of

R = TypeVar("R", bound=Record)
_TEXTS = frozenset({"reason", "references", "reference", "note", "name", "doubt", "text", "title"})
_REPEATING = (statements.FIGURE, statements.PREVIOUS, statements.PRINTED_FACTOR)


def public_history(whole: History) -> History:
    return _Copy(whole, marks).history() if (marks := Marks(whole)) else whole


class _Copy:
    def __init__(self, whole: History, marks: Marks) -> None:
        self._whole, self._hidden = whole, Suppression(whole, marks)
        self._stand_ins, self._marks = StandIns(self._hidden), marks
        self._changes = {
            number: list(own)
            for name in ("", *whole.submissions)
            for number, own in groupby(whole.entries(name), lambda entry: entry.change)
        }
        self._rows = set(self._hidden.rows)
        for name, submission in whole.submissions.items():
            self._hide_passing(name, whole.state(submission.base))
        self._quantities = {name for name, _ in self._rows}
        self._sources = set(map(source_of, self._stand_ins.series))
        self._scrub = Scrubber(self._hidden_numbers())

    def _hide_passing(self, name: str, state: State) -> None:
        """Marked rows that a draft had for a while, and no submission has."""
        for _, entries in groupby(self._whole.entries(name), lambda entry: entry.change):
            state = project(state, entries)
            self._rows.update(row for row, _ in self._marks.rows(state))

    def _is_hidden(self, subject: str, key: str) -> bool:
        if subject:
            return (subject, key) in self._rows
        # What no submission has was never judged, so it is not shown.
        name, books = name_of(key), self._hidden.books.values()
        return name in self._stand_ins.series or not any(name in each.entries for each in books)

    def _hidden_numbers(self) -> Iterator[Decimal]:
        for entry in (each for own in self._changes.values() for each in own):
            if issubclass(entry.kind, events.ValuesEvent | events.EmissionsReported):
                for key, row in entry.cells()[0].items():
                    if self._is_hidden(entry.subject, key):
                        yield from (amount(value_of(text)) for text in row.values())
        for books in self._hidden.books.values():
            for own in (e for e in books.accounts.entries if e.series.name in self._hidden.series):
                weight = gas_conversion(own.gas, own.unit, "t CO2 eq", books.side.gwp)
                for size in (amount(value_of(cell)) for cell in own.series.cells.values()):
                    yield from (size, size * own.share * (weight or ZERO))

    def history(self) -> History:
        added: dict[int, list[events.Event]] = defaultdict(list)
        for name in self._hidden.books:
            for number, event in pool_events(self._whole, name, self._hidden, self._stand_ins):
                added[number].append(self._scrubbed(event))
        backend = backend_for(MEMORY)
        with Store.create(backend) as store:
            head = None
            for number, change in self._whole.changes.items():
                body = [*map(self._redacted, self._changes[number][1:]), *added.get(number, ())]
                header = self._scrubbed(change.header).model_copy(update={"events": len(body)})
                rows = link([header, *body], change.submission, head)
                store.append(rows)
                head = rows[-1]
        public = History(Store(backend), blank=State(pools={"": (), **self._stand_ins.needs}))
        public.whole, public.submissions = self._whole, self._whole.submissions
        for name, books in self._hidden.books.items():
            self._stand_ins.refuse_unproved(books, public.inventory(name))
        return public

    def _redacted(self, entry: Entry) -> events.Event:
        event, update = self._scrubbed(entry.event), dict[str, Any]()
        match event:
            case events.ValuesEvent(cells=cells) | events.EmissionsReported(cells=cells):
                hidden = (key for key in cells if self._is_hidden(event.subject, key))
                update["cells"] = {**cells, **{key: blanked(cells[key]) for key in hidden}}
            case events.StatementsReported(cells=cells):
                is_open = self._quantities.isdisjoint(implied.QUANTITIES) and not self._sources
                kept = (key for key in cells if is_open or split_key(key)[2] not in _REPEATING)
                update["cells"] = {key: self._scrub(dict(cells[key])) for key in kept}
            case events.FindingsAcknowledged(entries=entries):
                update["entries"] = self._scrub(entries)
        return event.model_copy(update=update)

    def _scrubbed(self, record: R) -> R:
        return record.model_copy(update=self._scrubbed_fields(dict(record)))

    def _scrubbed_fields(self, fields: dict[str, Any]) -> dict[str, Any]:
        def inside(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(inside, value))
            if isinstance(value, dict):
                return {key: inside(each) for key, each in value.items()}
            return self._scrubbed(value) if isinstance(value, Record) else value

        found = {name: self._scrub(fields[name]) for name in fields.keys() & _TEXTS}
        found |= {name: inside(fields[name]) for name in fields.keys() & {"definition", "entries"}}
        if "fields" in fields:
            found["fields"] = fields["fields"] | self._scrubbed_fields(fields["fields"])
        return found
