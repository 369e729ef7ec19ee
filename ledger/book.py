"""The `Ledger` that programs hold: one method for each thing that can be done to it."""

import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from copy import copy
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from ledger import events, focus
from ledger.annotations import Remark, Said, Saying, requires_approval
from ledger.files import PathLike
from ledger.history import History, moment
from ledger.intake.options import ImportOptions
from ledger.intake.text.years import read_years
from ledger.inventory import Inventory
from ledger.sealing import approvals, caches, salvage, seals
from ledger.sealing.verification import verdicts
from ledger.storage.backends import backend_for
from ledger.storage.chain import BadEvent, Entry, of_kind
from ledger.storage.store import Store
from ledger.writing.recording import (
    Outcome,
    Proposal,
    Why,
    append,
    author_name,
    record,
    text_from,
    why_from,
)
from ledger.writing.reverting import undone
from methods.periods import spans
from methods.problems import listed, located, quoted, refuse
from methods.values import exact

Reason = str | Mapping[str, str]
Question = TypeVar("Question", bound=Callable[..., object])


class DamageWarning(UserWarning):
    """The log has a bad row, and the answer is from what precedes it."""


class Ledger:
    """A ledger in a SQLite file or at a postgresql:// address. It holds no open connection.

    Every method that writes is one transaction, and raises `Refusal` rather than half succeed.
    """

    _public: History | None = None
    _read: History | None = None
    _damage: BadEvent | None = None

    def __init__(self, location: PathLike = "emledger.db", *, author: str | None = None) -> None:
        self._whole, self._author = Store.open(backend_for(str(location))), author

    @classmethod
    def _on(cls, store: Store, author: str | None) -> "Ledger":
        ledger = cls.__new__(cls)
        ledger._whole, ledger._author = store, author
        return ledger

    @classmethod
    def create(
        cls,
        location: PathLike = "emledger.db",
        *,
        example: str | None = None,
        author: str | None = None,
    ) -> "Ledger":
        """A new ledger, empty or holding an example. `:memory:` keeps it nowhere."""
        from ledger import examples

        backend = backend_for(str(location))
        with Store.create(backend) as store:
            ledger = cls._on(store, author)
            for step in examples.steps(example) if example else ():
                ledger.open(
                    step.name, base=step.base, years=step.years, date=step.date, title=step.title
                )
                for file in step.files:
                    ledger.apply(file, step.name)
                ledger.seal(step.name)
        return cls._on(Store(backend), author)

    @classmethod
    @exact
    def restore(cls, archive_file: PathLike, location: PathLike = "emledger.db") -> "Ledger":
        """A new ledger from an archive that `export` wrote. A damaged one is refused."""
        from ledger.storage import archive

        backend = backend_for(str(location))
        with Store.create(backend) as store:
            archive.load(store, Path(archive_file))
            for verdict in verdicts(store):
                if verdict.result == "failed":
                    place = f"{archive_file}, {verdict.place}"
                    raise refuse(
                        place, verdict.message.rstrip("."), "Use another copy of the archive"
                    )
            cls._on(store, None).rebuild()
        return cls._on(Store(backend), None)

    @property
    def name(self) -> str:
        """The location, without any password."""
        return self._whole.backend.name

    @property
    def _store(self) -> Store:
        if self._public:
            cause = "it gives figures and documents, but no file or archive, and records nothing"
            raise refuse("--public", cause, "Leave it out")
        return self._whole

    @exact
    def public(self) -> "Ledger":
        """The ledger as it stands now, for reading, with C for all that is confidential."""
        from ledger.publishing.public_log import public_history

        ledger = self._on(self._whole, self._author)
        ledger._public = self._public or public_history(_warned(History(self._whole)))
        return ledger

    def _signed_by(self) -> str:
        with located("author"):
            return author_name(self._author)

    def open(
        self,
        name: str,
        *,
        base: str | None = None,
        years: str | None = None,
        date: str | None = None,
        title: Reason = "",
    ) -> None:
        """Start a submission, empty or from a sealed one. Its years default to its data's."""
        place = f"submission {quoted(name)}"
        if (
            not re.fullmatch(r"\S(.{0,78}\S)?", name)
            or not name.replace("\u3000", " ").isprintable()
        ):
            raise refuse(place, "that cannot be a name", "Use 1 to 80 printable characters")
        with located("years"):
            covered = spans(read_years(years)) if years else ""
        day = (moment(str(date), end_of_day=False) if date else datetime.now(UTC)).date()
        opened = events.SubmissionOpened(base=base or "", years=covered, date=day.isoformat())
        with located("title"):
            titled = [events.SubmissionTitled(title=text_from(title))] if title else []
        with self._store.writing() as store:
            history = History(store)
            history.refuse_if_damaged()
            if name in history.submissions:
                raise refuse(place, "it exists already", "Choose another name")
            if base and not history.submission(base).sealed:
                cause = "it is not sealed, so nothing can be opened from it"
                raise refuse(f"submission {base}", cause, f"Run 'emledger seal {base}' first")
            append(history, name, Why({}), self._signed_by(), [opened, *titled])

    def title(self, submission: str, title: Reason) -> None:
        """Give a submission, sealed or not, the name that documents call it by."""
        with located("title"):
            event = events.SubmissionTitled(title=text_from(title))
        annotate(self, lambda history, _: Said(history.submission(submission).name, [event]))

    def require_approval(self, required: bool = True) -> None:
        """Whether `seal` needs the approval of all that a draft revises."""

        def said(history: History, author: str) -> Said:
            is_new = requires_approval(history) != required
            return Said("", [events.PolicySet(approval=required)] * is_new)

        annotate(self, said)

    @exact
    def approve(
        self,
        submission: str,
        *,
        source: str | Iterable[str] = (),
        up_to: int | None = None,
        sign: PathLike | None = None,
        passphrase: Callable[[], str] | None = None,
    ) -> Remark:
        """Record that the author, who made none of a draft's changes, has checked it."""
        signer, sources = (
            signer_for(sign, passphrase),
            [source] if isinstance(source, str) else source,
        )

        def said(history: History, author: str) -> Said:
            event = approvals.approval(history, submission, author, list(sources), up_to, signer)
            what = listed(event.sources) or f"all of {submission}"
            return Said(
                submission, [event], [f"{author} approves {what}, up to change {event.until}."]
            )

        return annotate(self, said)

    @exact
    def seal(
        self,
        name: str,
        *,
        sign: PathLike | None = None,
        passphrase: Callable[[], str] | None = None,
    ) -> str:
        """Compute a submission and keep the results for good. Returns the digest to publish."""
        signer = signer_for(sign, passphrase)
        with self._store.writing() as store:
            draft = History(store)
            *results, seal = seals.sealing_events(draft, name)
            contents = caches.worth_keeping(draft, name)
            vouched = [events.CachesVouched(digests=caches.digests(contents))] * bool(contents)
            append(draft, name, Why({}), self._signed_by(), [*results, *vouched, seal])
            sealed = History(store)
            digest = sealed.submission(name).digest
            if signer:
                key, signature = signer(seals.message(digest))
                signed = events.SealSigned(digest=digest, key=key, signature=signature)
                append(sealed, name, Why({}), self._signed_by(), [signed])
            caches.keep(store, sealed.submission(name), contents)
        return digest

    def apply(
        self,
        file: PathLike,
        submission: str,
        *,
        dry_run: bool = False,
        incomplete: bool = False,
        allow_outside: bool = False,
        after: int | None = None,
    ) -> Outcome:
        """Record a change file. `after` refuses it if the draft has a later change."""
        from ledger.intake.change_files.change_file import propose

        def plan(history: History, now: Inventory) -> Proposal:
            return propose(Path(file), now.state, allow_outside)

        return make_change(
            self, submission, plan, dry_run=dry_run, incomplete=incomplete, after=after
        )

    def set(
        self,
        quantity: str,
        value: str | int | Decimal | None,
        submission: str,
        *,
        reason: Reason,
        year: str | int | None = None,
        where: Mapping[str, str] | None = None,
        new_label: bool = False,
        kind: str = "error-correction",
        references: Iterable[str] = (),
        dry_run: bool = False,
        after: int | None = None,
    ) -> Outcome:
        """Correct one value of a quantity or of an imported source. None removes it."""
        from ledger.intake.change_files.corrections import corrected

        why = why_for(reason, kind, references)

        def plan(history: History, now: Inventory) -> Proposal:
            state, notes = corrected(now, quantity, value, year, where or {}, new_label)
            return Proposal(state, why, notes)

        return make_change(self, submission, plan, dry_run=dry_run, after=after, about=quantity)

    def revert(
        self,
        change: int,
        submission: str,
        *,
        reason: Reason,
        kind: str = "error-correction",
        references: Iterable[str] = (),
        dry_run: bool = False,
        after: int | None = None,
    ) -> Outcome:
        """Undo a change of this submission or of an ancestor, by a new change."""
        why = replace(why_for(reason, kind, references), reverts=change)

        def plan(history: History, now: Inventory) -> Proposal:
            if history.is_remark(history.change(change)):
                cause = "it moved no figure, so there is nothing to undo"
                raise refuse(f"change {change}", cause, "Record another in its place")
            made_in = history.submission(history.change(change).submission)
            if made_in not in history.ancestry(submission):
                cause = f"it belongs to {made_in.name}, which {submission} does not descend from"
                raise refuse(f"change {change}", cause, "Check the number in 'emledger log'")
            if change == made_in.opened or 0 < made_in.sealed <= change:
                remedy = "Open another submission instead"
                raise refuse(f"change {change}", "opening and sealing cannot be undone", remedy)
            before, made = (history.state(made_in.name, until) for until in (change - 1, change))
            return Proposal(undone(before, made, now.state, change), why)

        return make_change(self, submission, plan, dry_run=dry_run, after=after)

    def import_table(
        self,
        file: PathLike,
        submission: str,
        *,
        reason: Reason,
        options: ImportOptions | None = None,
        kind: str = "new-data",
        references: Iterable[str] = (),
        dry_run: bool = False,
        after: int | None = None,
    ) -> Outcome:
        """Record what differs in a table of reported emissions, or of a quantity's values."""
        from ledger.intake.importing import propose

        why = why_for(reason, kind, references)

        def plan(history: History, now: Inventory) -> Proposal:
            return propose(Path(file), now, options or ImportOptions(), why)

        return make_change(self, submission, plan, dry_run=dry_run, after=after)

    def file(self, name: str) -> bytes:
        """A kept file, by its name or the start of its SHA-256."""
        rows = self._store.events(history_of(self).until, types=["FileKept"])
        kept = (event for _, event in of_kind(map(Entry.checked, rows), events.FileKept))
        digests = {
            each.sha256 for each in kept if each.name == name or each.sha256.startswith(name)
        }
        if len(digests) != 1:
            cause = "several kept files match" if digests else "no kept file matches"
            raise refuse(quoted(name), cause, "Give a SHA-256 from 'emledger files'")
        return self._store.file(digests.pop())

    def export(self, file: PathLike) -> int:
        """Write the ledger as JSON Lines, up to any damage. Returns the number of events."""
        from ledger.storage import archive

        sound = _warned(salvage.chained_part(self._store))
        return archive.export(self._store, Path(file), sound.until)

    @exact
    def salvage(self, location: PathLike) -> list[str]:
        """Copy all before the first bad row into a new ledger. Returns what was left behind."""
        sound = salvage.sound_part(self._store)
        with Store.create(backend_for(str(location))) as store:
            salvage.copy(sound, store)
            self._on(store, None).rebuild()
        return salvage.left_behind(sound)

    @exact
    def rebuild(self) -> int:
        """Drop the caches and make them again from events. Returns their number."""
        with self._store.writing() as store:
            store.drop_caches()
            sealed = [each for each in History(store).submissions.values() if each.caches]
            return sum(caches.keep(store, s, caches.made_again(History(store), s)) for s in sealed)


def why_for(reason: Reason, kind: str, references: Iterable[str]) -> Why:
    with located("reason"):
        return why_from(reason, kind, references)


# These serve `revisions`, and are no part of the public interface.


def store_of(ledger: Ledger, *, even_if_public: bool = False) -> Store:
    return ledger._whole if even_if_public else ledger._store


def history_of(ledger: Ledger, *, caches: bool = True) -> History:
    """The log as it is now."""
    if held := ledger._public or ledger._read:
        return held
    return _warned(History(ledger._store, ledger._damage, caches=caches))


def read_once(ledger: Ledger) -> Ledger:
    """The ledger as it is now, for several questions that share what each works out."""
    found = copy(ledger)
    found._read = history_of(ledger)
    return found


def question(answer: Question) -> Question:
    """A reading of a ledger. If it meets a bad row, it is answered from what precedes that."""

    @exact
    @wraps(answer)
    def run(ledger: Ledger, *args: Any, **options: Any) -> object:
        while True:
            try:
                return answer(ledger, *args, **options)
            except BadEvent as found:
                is_known = ledger._damage and found.position >= ledger._damage.position
                if is_known or found.is_newer or ledger._public:
                    raise
                ledger = copy(ledger)
                ledger._damage, ledger._read = found, None

    return cast(Question, run)


def _warned(history: History) -> History:
    if history.damage:
        (problem,) = history.damage.problems
        text = f"Only changes 1 to {len(history.changes)} are read, because of {problem}"
        warnings.warn(text, DamageWarning, stacklevel=2)
    return history


def signer_for(
    key: PathLike | None, passphrase: Callable[[], str] | None
) -> approvals.Signer | None:
    if not key:
        return None
    from ledger.sealing import signing

    return signing.signer(key, passphrase)


@exact
def annotate(ledger: Ledger, saying: Saying, *, dry_run: bool = False) -> Remark:
    """The one way in for annotations. They too are made under the writer's lock."""
    with nullcontext(ledger._store) if dry_run else ledger._store.writing() as store:
        history, author = History(store), ledger._signed_by()
        said = saying(history, author)
        change = None
        if said.events and not dry_run:
            why = Why({}, references=said.references)
            change = append(history, said.submission, why, author, said.events)
        return Remark(change, tuple(said.notes))


@exact
def make_change(
    ledger: Ledger,
    submission: str,
    plan: Callable[[History, Inventory], Proposal],
    *,
    dry_run: bool = False,
    incomplete: bool = True,
    after: int | None = None,
    about: str = "",
) -> Outcome:
    """The one way in for data.

    The plan is made under the writer's lock, so it never meets a state that has moved.
    It sees only what concerns the subject that it is `about`, if it names one.
    """
    with nullcontext(ledger._store) if dry_run else ledger._store.writing() as store:
        history = History(store)
        history.draft(submission)
        own = (change.number for change in history.edits(submission))
        if later := [number for number in own if after is not None and number > after]:
            cause = f"it has moved since change {after}, by change {listed(later)}"
            raise refuse(f"submission {submission}", cause, "Look at 'emledger log', and try again")
        if about and not dry_run:
            history = focus.for_changing(history, submission, about)
        proposal = plan(history, history.inventory(submission))
        author = ledger._signed_by()
        return record(history, submission, proposal, author, dry_run=dry_run, incomplete=incomplete)
