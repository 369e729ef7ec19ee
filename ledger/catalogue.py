"""The changes and submissions of a log, from the few events that head and close them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from ledger import events
from ledger.storage.chain import GENESIS, BadEvent, Entry, Stored
from ledger.storage.store import Store
from methods.problems import quoted, refuse, suggest

_CATALOGUE = (
    "ChangeRecorded",
    "SubmissionOpened",
    "SubmissionSealed",
    "PotentialsKept",
    "CachesVouched",
    "SealSigned",
    *sorted(events.ANNOTATIONS),
)


_MISPLACED = "events are missing or out of place"


@dataclass(frozen=True)
class Change:
    number: int
    submission: str
    header: events.ChangeRecorded
    positions: range


@dataclass(frozen=True)
class Submission:
    """`years` is empty while they follow the data; `digest` is empty until it is sealed."""

    name: str
    base: str
    date: str
    years: str
    opened: int
    sealed: int = 0
    digest: str = ""
    engine: str = ""
    signatures: tuple[events.SealSigned, ...] = ()
    caches: Mapping[str, str] = field(default_factory=dict)
    potentials: events.PotentialsKept | None = None


class Catalogue:
    """Every read stops at the head seen first, so later writers cannot tear an answer.

    It stops sooner at `damage`, which is the first bad row that was found here or by the caller.
    """

    def __init__(self, store: Store, damage: BadEvent | None = None) -> None:
        self.store, self.head, self.damage = store, store.head(), damage
        self.until = max(self.head.position, 0) if self.head else 0
        rows = store.events(self.until, types=_CATALOGUE)
        while True:
            bad = self.damage.position if self.damage else self.until + 1
            try:
                self._read([row for row in rows if row.position < bad], bad)
                break
            except BadEvent as found:
                self.damage = found
        # What was sealed beyond the damage would show as a draft that lacks its last changes.
        beyond = (row for row in rows if row.position > bad and row.intact())
        self._cut_off = {row.submission for row in beyond if row.type == "SubmissionSealed"}

    def _read(self, rows: list[Stored], end: int) -> None:
        """The whole changes before a position."""
        self.changes: dict[int, Change] = {}
        self.submissions: dict[str, Submission] = {}
        self.annotations: list[Entry] = []
        self._remarks: Counter[int] = Counter()  # By change, its events that move no figure.
        self._vouched: dict[int, dict[str, str]] = {}
        self._potentials: dict[int, events.PotentialsKept] = {}
        expected = 1
        for entry in map(Entry.checked, rows):
            if entry.stored.type in events.ANNOTATIONS:
                self.annotations.append(self.placed(entry))
                self._remarks[entry.change] += 1
            elif isinstance(header := entry.event, events.ChangeRecorded):
                at = entry.stored.position
                if (at, entry.change) != (expected, len(self.changes) + 1) or header.events < 0:
                    raise BadEvent(min(at, expected), _MISPLACED)
                if at + header.events >= end:
                    if not self.damage:
                        raise BadEvent(at, "its change lacks events")
                    break
                positions = range(expected, expected := expected + header.events + 1)
                change = Change(entry.change, entry.stored.submission, header, positions)
                self.changes[entry.change] = change
            else:
                self._enter(self.placed(entry))
        else:
            if expected < end:
                raise BadEvent(expected, "it is no part of any change")
        self.until = expected - 1
        for change in self.changes.values():
            self._refuse_stray(change)
        if self.changes:
            self._refuse_unchained(self.changes[len(self.changes)])

    def _refuse_unchained(self, last: Change) -> None:
        """A row appended by hand is in the last change, since nothing is written after it."""
        first = last.positions.start
        links = self.store.links(first - 1, last.positions[-1])
        previous = links.pop(0)[-1] if first > 1 and links else GENESIS
        for position, link in zip_longest(last.positions, links):
            if link is None or link[:-1] != (position, last.number, last.submission, previous):
                raise BadEvent(position, "it does not follow from the event before it")
            previous = link[-1]

    def refuse_if_damaged(self) -> None:
        if self.damage:
            raise self.damage

    def placed(self, entry: Entry) -> Entry:
        """An event counts only inside the change that announced it."""
        change, row = self.changes.get(entry.change), entry.stored
        if (
            not change
            or change.submission != row.submission
            or row.position not in change.positions
        ):
            raise BadEvent(row.position, "it is no part of the change that it names")
        return entry

    def _refuse_stray(self, change: Change) -> None:
        """Rows can be appended without breaking the chain. After a seal, only remarks may."""
        own, start = self.submissions.get(change.submission), change.positions.start
        if not change.submission and self.is_remark(change):
            return
        if own is None or change.number < own.opened:
            raise BadEvent(start, "its submission was not open")
        if 0 < own.sealed < change.number and not self.is_remark(change):
            raise BadEvent(start, f"it changes submission {own.name} after its seal")

    def is_remark(self, change: Change) -> bool:
        """Whether it has only signatures and annotations."""
        return 0 < self._remarks[change.number] == change.header.events

    def edits(self, name: str) -> list[Change]:
        """The changes that revise a submission."""
        own = self.submission(name)
        return [
            each
            for number, each in self.changes.items()
            if each.submission == name
            and number not in (own.opened, own.sealed)
            and not self.is_remark(each)
        ]

    def _enter(self, entry: Entry) -> None:
        name = entry.stored.submission
        match entry.event, self.submissions.get(name):
            case events.SubmissionOpened(base=base, date=date, years=years), None if (
                not base or base in self.submissions
            ):
                self.submissions[name] = Submission(name, base, date, years, entry.change)
            case events.SubmissionSealed(engine=engine, years=years), Submission(
                sealed=0
            ) as draft if entry.stored.position == self.changes[entry.change].positions[-1]:
                self.submissions[name] = replace(
                    draft,
                    years=years,
                    sealed=entry.change,
                    digest=entry.stored.hash,
                    engine=engine,
                    caches=self._vouched.get(entry.change, {}),
                    potentials=self._potentials.get(entry.change),
                )
            case events.PotentialsKept() as potentials, Submission(sealed=0):
                self._potentials[entry.change] = potentials
            case events.CachesVouched(digests=digests), Submission(sealed=0):
                self._vouched[entry.change] = digests
            case events.SealSigned() as signed, Submission() as sealed if sealed.sealed:
                self._remarks[entry.change] += 1
                self.submissions[name] = replace(sealed, signatures=(*sealed.signatures, signed))
            case _:
                raise BadEvent(entry.stored.position, "it does not fit those before it")

    def submission(self, name: str) -> Submission:
        if not isinstance(name, str):
            raise refuse(f"submission {name}", "its name must be text", f'Write "{name}"')
        held = self.submissions.get(name)
        if self.damage and (not held or (name in self._cut_off and not held.sealed)):
            raise self.damage
        if name not in self.submissions:
            remedy = (
                suggest(name, self.submissions)
                if self.submissions
                else "Start one with 'emledger open'"
            )
            raise refuse(f"submission {quoted(name)}", "there is none of that name", remedy)
        return self.submissions[name]

    def draft(self, name: str) -> Submission:
        self.refuse_if_damaged()
        submission = self.submission(name)
        if submission.sealed:
            remedy = f"Open a resubmission with 'emledger open NEW --from {name}' and change that"
            raise refuse(f"submission {name}", "it is sealed and can no longer change", remedy)
        return submission

    def readable(self) -> list[Submission]:
        """All, apart from any whose seal lies beyond damage."""
        return [e for e in self.submissions.values() if e.sealed or e.name not in self._cut_off]

    def by_date(self) -> list[Submission]:
        return sorted(self.readable(), key=lambda each: (each.date, each.opened))

    def latest(self) -> Submission:
        """The latest sealed submission by date, or the latest draft if none is sealed."""
        if self._cut_off or not self.submissions:
            self.refuse_if_damaged()
        if not self.submissions:
            raise refuse(
                self.store.backend.name, "it has no submission", "Start one with 'emledger open'"
            )
        return max(reversed(self.by_date()), key=lambda each: bool(each.sealed))

    def ancestry(self, name: str) -> list[Submission]:
        """From the first submission down to this one."""
        line = [self.submission(name)]
        while line[-1].base:
            line.append(self.submissions[line[-1].base])
        return line[::-1]

    def change(self, number: int) -> Change:
        if number not in self.changes:
            raise refuse(f"change {number}", "there is none of that number", "See 'emledger log'")
        return self.changes[number]
