"""Which change is behind a value or a definition, and where in a file it stood."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, takewhile

from ledger import events
from ledger.addresses import address
from ledger.history import Change, History
from ledger.storage.chain import Entry, of_kind
from methods.definitions import Text
from methods.formulas import Subject
from methods.periods import by_year

# The cells of imported tables have no subject.
REPORTED = ""


@dataclass(frozen=True)
class Origin:
    """A change, with the reason that it gives for this subject."""

    change: Change
    reason: Text

    @property
    def number(self) -> int:
        return self.change.number


def _fields(entry: Entry) -> Mapping[str, object]:
    """What an event sets in a definition. One that removes it sets nothing."""
    match entry.event:
        case events.MethodChanged(method=method):
            return {"method": method}
        case events.SourceAdded(definition=whole) | events.QuantityAdded(definition=whole):
            return dict(whole)
    return getattr(entry.event, "fields", {})


class Provenance:
    """Answers from a run of events, the latest first."""

    def __init__(self, history: History, entries: Iterable[Entry]) -> None:
        self._history = history
        self._cells: dict[str, list[Entry]] = defaultdict(list)
        self._definitions: dict[Subject, list[Entry]] = defaultdict(list)
        self._others: dict[int, list[Entry]] = defaultdict(list)
        for entry in sorted(entries, key=lambda each: -each.stored.position):
            kinds = entry.kind.__mro__
            if events.ValuesEvent in kinds or entry.kind is events.EmissionsReported:
                self._cells[entry.subject].append(entry)
            elif events.QuantityEvent in kinds:
                self._definitions[Subject("quantity", entry.subject)].append(entry)
            elif events.SourceEvent in kinds:
                self._definitions[Subject("source", entry.subject)].append(entry)
            else:
                self._others[entry.change].append(entry)

    def _origin(self, entry: Entry) -> Origin:
        change = self._history.changes[entry.change]
        return Origin(change, entry.event.reason or change.header.reason)

    def of_cell(self, name: str, key: str, period: str) -> Origin | None:
        """The last change that set or removed a cell."""
        for entry in self._cells.get(name, ()):
            event = entry.read(events.CellEvent)
            if period in event.cells.get(key, ()) or period in event.removed.get(key, ()):
                return self._origin(entry)
        return None

    def of_field(
        self, subject: Subject, field: str, year: str = "", *, earliest: bool = False
    ) -> Origin | None:
        """The change since which a field of a definition, or a year's formula, is as it is.

        With `earliest`, the first to make it so, even if others changed it and changed it back.
        """

        def held(entry: Entry) -> object:
            value = _fields(entry).get(field)
            return by_year(value, (year,)).get(year) if year and isinstance(value, dict) else value

        if not (settings := list(self._settings(subject, field, None))):
            return None
        choose = filter if earliest else takewhile
        *_, entry = choose(lambda each: held(each) == held(settings[0]), settings)
        return self._origin(entry)

    def _settings(self, subject: Subject, field: str, before: int | None) -> Iterator[Entry]:
        """The events that set a field or removed the whole, the latest first, through renames."""
        for entry in self._definitions.get(subject, ()):
            if (not before or entry.change < before) and (
                field in (own := _fields(entry)) or not own
            ):
                yield entry
                if former := self._former(entry):
                    yield from self._settings(former, field, entry.change)
                    return

    def _former(self, entry: Entry) -> Subject | None:
        """What a source was called, if it was added only by being renamed."""
        if entry.kind is not events.SourceAdded:
            return None
        renames = of_kind(self._others.get(entry.change, ()), events.SourcesRenamed)
        names = (old for _, e in renames for old, new in e.entries.items() if new == entry.subject)
        old = next(names, None)
        return Subject("source", old) if old else None

    def changes_to(self, name: str) -> list[tuple[Origin, list[Entry]]]:
        """The changes to a quantity, or to the imported cells, with their events, oldest first."""
        own = [*self._cells.get(name, ()), *self._definitions.get(Subject("quantity", name), ())]
        own.sort(key=lambda entry: entry.stored.position)
        runs = (list(run) for _, run in groupby(own, lambda entry: entry.change))
        return [(self._origin(run[0]), run) for run in runs]

    def of_declaration(self, kind: type[events.Event], key: str = "") -> Origin | None:
        for entries in self._others.values():
            for entry, event in of_kind(entries, kind):
                if not key or key in getattr(event, "entries", ()):
                    return self._origin(entry)
        return None

    def place(self, origin: Origin, name: str, key: str, period: str) -> str:
        """`file.xlsx, Sheet1!C7`, or the change file alone, or nothing."""
        entries = self._others.get(origin.number, [])[::-1]
        files = {kept.sha256: kept.name for _, kept in of_kind(entries, events.FileKept)}
        own = (entry for entry in entries if entry.subject == name)
        for _, located in of_kind(own, events.CellsLocated):
            if key in located.series:
                layout, row, column = located.series[key]
                if found := located.layouts[layout].get(period):
                    cell = address(found[0], row + found[1], column + found[2])
                    return f"{files[located.file]}, {cell}"
        return next(iter(files.values()), "")
