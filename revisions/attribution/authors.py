"""Whose edit each value and formula of a submission is."""

from collections import defaultdict
from collections.abc import Iterator

from ledger.history import History
from ledger.provenance import REPORTED, Origin, Provenance
from methods.definitions import Row
from methods.formulas.parsing import Subject
from methods.periods import Years, are_years, bounds, period_for
from revisions.attribution.edits import CellEdit, FieldEdit, Periods, WholeEdit
from revisions.attribution.survivors import Authored, Survivors

_MOST_HELD = 1000


class Authors:
    """The latest submission that has a surviving edit of a thing names its author."""

    def __init__(self, history: History, name: str, until: int | None = None) -> None:
        self._history, self._until = history, until
        self._line = [each.name for each in reversed(history.ancestry(name))]
        self._survivors: dict[str, Survivors] = {}
        self._edits: dict[tuple[str, Subject], dict[object, list[Authored]]] = {}
        self._rows: dict[tuple[str, str], list[tuple[Origin, str, Periods]]] = {}
        self._provenance = Provenance(history)

    def _back(self, source: str) -> Iterator[tuple[str, str, Survivors]]:
        """Each submission, latest first, with the id that a source had there."""
        for name in self._line:
            if name not in self._survivors:
                until = self._until if name == self._line[0] else None
                self._survivors[name] = Survivors(self._history, name, until)
            survivors = self._survivors[name]
            yield name, source, survivors
            if survivors.names:
                source = next(
                    (old for old, new in survivors.names.items() if new == source), source
                )

    def _slots(self, name: str, subject: Subject) -> dict[object, list[Authored]]:
        """A subject's edits in one submission. Questions come subject by subject."""
        if (name, subject) not in self._edits:
            if len(self._edits) > _MOST_HELD:
                self._edits.clear()
            slots = self._edits[name, subject] = defaultdict(list)
            for each in self._survivors[name].of_subject(subject):
                slots[each[1].slot].append(each)
        return self._edits[name, subject]

    def _cell_edits(self, name: str, key: str) -> Iterator[tuple[Origin, str, Periods]]:
        """What each change set in a row, latest first, with the row's key at that time."""
        source, tab, rest = key.partition("\t")
        for submission, former, survivors in self._back(source if name == REPORTED else ""):
            if name == REPORTED:
                edits = survivors.of_series(own := former + tab + rest)
            else:
                edits = self._slots(submission, Subject("quantity", name)).get(
                    (name, own := key), []
                )
            for origin, edit in reversed(edits):
                if isinstance(edit, CellEdit):
                    yield origin, own, edit.after

    def of_value(
        self, name: str, key: str, row: Row, period: str, year: str = ""
    ) -> tuple[Origin | None, str]:
        """The change behind a stored value, in one year or in any, and its place in a file."""
        if (name, key) not in self._rows:
            if len(self._rows) > _MOST_HELD:
                self._rows.clear()
            self._rows[name, key] = list(self._cell_edits(name, key))
        for origin, own, edited in self._rows[name, key]:
            if _sets(edited, row, period, year):
                return origin, self._provenance.place(origin, name, own, period)
        return None, ""

    def of_statement(self, key: str, year: str) -> tuple[Origin | None, str]:
        origin = self._provenance.of_statement(self._line[0], key, year, self._until)
        return origin, self._provenance.place(origin, REPORTED, key, year) if origin else ""

    def of_field(self, subject: Subject, field: str, years: Years = ()) -> Origin | None:
        """The change since which a field, or the formula of some years, is as it is."""
        for name, former, _ in self._back(subject.name):
            own = Subject(subject.kind, former) if subject.kind == "source" else subject
            slots = self._slots(name, own)
            edits: list[Authored] = [*slots.get(own, ()), *slots.get((own, field), ())]
            for origin, edit in sorted(
                edits, key=lambda each: (isinstance(each[1], WholeEdit), -each[0].number)
            ):
                if (
                    isinstance(edit, FieldEdit)
                    and years
                    and not any(period_for(edit.after, y) for y in years)
                ):
                    continue
                return origin
        return None


def _sets(edited: Periods, row: Row, period: str, year: str) -> bool:
    """Whether an edit gave a value to a year in which a stored period holds."""
    if period.isdecimal() and (period in edited or are_years(edited)):
        return period in edited
    low, high = bounds(year or period)
    for start, end in (bounds(each) for each, text in edited.items() if text is not None):
        shared = range(max(start, low), min(end, high) + 1)
        if any(period_for(row, str(each)) == period for each in shared):
            return True
    return False
