"""The change that something comes from, and where in a file it stood."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ledger import events
from ledger.addresses import address
from ledger.catalogue import Change
from ledger.history import History
from ledger.storage.chain import Entry, of_kind
from methods.definitions import Text

# The cells of imported tables have no subject.
REPORTED = ""


@dataclass(frozen=True, eq=False)
class Origin:
    """A change, with the reason that it gives for this subject.

    It `is_undone` on the way from a submission that has it to one that has not.
    """

    change: Change
    reason: Text
    is_undone: bool = False

    @property
    def number(self) -> int:
        return self.change.number

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin) and (self.number, self.reason) == (
            other.number,
            other.reason,
        )

    @cached_property
    def _hash(self) -> int:
        return hash((self.change.number, frozenset(self.reason.values())))

    def __hash__(self) -> int:
        return self._hash


class Provenance:
    def __init__(self, history: History) -> None:
        self._history = history
        self._statements: dict[str, list[tuple[Entry, events.CellEvent]]] = {}
        self._places: dict[tuple[int, str], tuple[dict[str, str], list[events.CellsLocated]]] = {}
        self._records: dict[str, dict[int, list[Entry]]] = {}

    def _of_change(self, change: Change) -> list[Entry]:
        """Its events about files."""
        if change.submission not in self._records:
            found = self._records[change.submission] = {}
            for entry in self._history.entries(change.submission):
                if entry.kind in (events.FileKept, events.CellsLocated):
                    found.setdefault(entry.change, []).append(entry)
        return self._records[change.submission].get(change.number, [])

    def with_own_reasons(self, origins: Iterable[Origin]) -> list[Origin]:
        return [each for each in origins if not self.is_whole_file(each)]

    def is_whole_file(self, origin: Origin) -> bool:
        """Whether it is the one reason that an import gives for all of a table."""
        kept = [event.name for _, event in of_kind(self._of_change(origin.change), events.FileKept)]
        is_import = bool(kept) and not kept[0].casefold().endswith(".toml")
        return is_import and origin.reason == origin.change.header.reason

    def of_declaration(
        self, submission: str, kind: type[events.Declaration], key: str
    ) -> Origin | None:
        """The last change that declared an entry."""
        for entry, event in reversed(of_kind(self._history.lineage(submission), kind)):
            if key in event.entries:
                change = self._history.changes[entry.change]
                return Origin(change, change.header.reason)
        return None

    def of_statement(
        self, submission: str, key: str, year: str, until: int | None = None
    ) -> Origin | None:
        """The last change that made or withdrew a statement."""
        if submission not in self._statements:
            kinds = (events.MethodsReported, events.StatementsReported)
            own = (each for each in self._history.lineage(submission) if each.kind in kinds)
            self._statements[submission] = of_kind(own, events.CellEvent)[::-1]
        for entry, event in self._statements[submission]:
            is_made = year in event.cells.get(key, ()) or year in event.removed.get(key, ())
            if is_made and (until is None or entry.change <= until):
                change = self._history.changes[entry.change]
                return Origin(change, change.header.reason)
        return None

    def place(self, origin: Origin, name: str, key: str, period: str) -> str:
        """`file.xlsx, Sheet1!C7`, or the change file alone, or nothing."""
        if (origin.number, name) not in self._places:
            entries = self._of_change(origin.change)
            own = (entry for entry in entries if entry.subject == name)
            self._places[origin.number, name] = (
                {kept.sha256: kept.name for _, kept in of_kind(entries, events.FileKept)},
                [located for _, located in of_kind(own, events.CellsLocated)],
            )
        files, places = self._places[origin.number, name]
        for located in places:
            if key in located.series:
                layout, row, column = located.series[key]
                if found := located.layouts[layout].get(period):
                    cell = address(found[0], row + found[1], column + found[2])
                    flag = located.flags.get(key, {}).get(period)
                    cell = f"{files[located.file]}, {cell}" if located.file else cell
                    return cell + (f" (flag {flag})" if flag else "")
        return next(iter(files.values()), "")
