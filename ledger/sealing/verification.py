"""Checking a ledger against itself, against published digests and against trusted keys."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from ledger import events
from ledger.annotations import annotations
from ledger.catalogue import Submission
from ledger.files import PathLike
from ledger.history import History
from ledger.progress import report
from ledger.sealing import approvals, caches, seals
from ledger.sealing.salvage import chained_part
from ledger.sealing.seals import corrected_potentials, disagreements
from ledger.sealing.trusted_keys import public_keys
from ledger.storage.chain import GENESIS, Entry, of_kind
from ledger.storage.store import Store
from methods import ENGINE_VERSION
from methods.problems import Refusal, counted, listed, quoted, refuse


class Verdict(NamedTuple):
    """`engine` is no failure: the log is intact, but this version computes other figures."""

    check: str
    place: str
    result: Literal["ok", "engine", "failed"]
    message: str


def verdicts(
    store: Store, expect: Iterable[str] = (), keys: Iterable[PathLike] = ()
) -> list[Verdict]:
    digests = [digest.strip().lower() for digest in expect]
    for digest in digests:
        if not re.fullmatch(r"[0-9a-f]{64}", digest):
            raise refuse(
                quoted(digest), "it is not a digest", "Give all 64 characters that seal printed"
            )
    found = [Verdict("storage", "indexes", "failed", f"{fault}.") for fault in store.index_faults()]
    try:
        # Files first: one that a writer adds meanwhile is then named in the history.
        stored_files, cached = store.file_digests(), store.cache_names()
        history = chained_part(store)
        found.append(_chain(history))
        found += (_expected(history, digest) for digest in digests)
        if history.damage:  # What belongs to the rows beyond it is no further failure.
            stored_files, cached = [], []
        found += _files(history, stored_files)
        found += _seals(history, cached)
    except Refusal as refusal:
        return [*found, _failure("events", refusal)]
    key_files = list(keys)
    return [*found, *_signatures(history, key_files), *_approvals(history, key_files)]


def _failure(check: str, refusal: Refusal) -> Verdict:
    first = refusal.problems[0]
    remedy = first.remedy
    if "emledger verify" in remedy:
        remedy = "Restore a copy, or keep what precedes it with 'emledger salvage'"
    message = f"{first.cause[0].upper()}{first.cause[1:]}. {remedy}."
    return Verdict(check, first.place, "failed", message)


def _chain(history: History) -> Verdict:
    if history.damage:
        return _failure("chain", history.damage)
    last = history.store.hash_at(history.until) if history.until else GENESIS
    return Verdict("chain", counted(history.until, "event"), "ok", f"Unbroken, ending in {last}.")


def _expected(history: History, digest: str) -> Verdict:
    row, head = history.store.with_hash(digest, history.until), history.head
    if row is None or head is None:
        message = "It is not in this ledger, which was cut short or rewritten, or is another one."
        message = "It is not in the part before the damage." if history.damage else message
        return Verdict("digest", digest[:12], "failed", message)
    what = (
        f"the seal of {row.submission}"
        if row.type == "SubmissionSealed"
        else f"event {row.position}"
    )
    message = f"It is {what}, and vouches for events 1 to {row.position} of {head.position}."
    return Verdict("digest", digest[:12], "ok", message)


def _files(history: History, stored: list[str]) -> Iterator[Verdict]:
    rows = history.store.events(history.until, types=["FileKept"])
    named = {kept.sha256: kept.name for _, kept in of_kind(map(Entry, rows), events.FileKept)}
    bad = [
        Verdict("files", str(each)[:12], "failed", "No change kept it.")
        for each in stored
        if each not in named
    ]
    for digest, name in named.items():
        try:
            history.store.file(digest)
        except Refusal:
            bad.append(
                Verdict("files", name, "failed", "It is missing or does not match its SHA-256.")
            )
    which = counted(len(named), "kept file") + " before the damage" * bool(history.damage)
    yield from bad or [Verdict("files", which, "ok", "Each matches its SHA-256.")]


def _seals(history: History, cached: list[tuple[str, str]]) -> Iterator[Verdict]:
    waiting = history.readable()
    while waiting:
        submission = waiting.pop(0)
        name = submission.name
        report(f"Replaying {name}")
        history.state(name)
        if submission.sealed:
            verdict = _seal(history, submission)
            yield verdict
            for own in [each for each in cached if each[0] == name]:
                cached.remove(own)
                if verdict.result != "failed" and not caches.is_right(history, *own):
                    yield _stale(*own)
        for done in {name, submission.base} - {each.base for each in waiting} - {""}:
            history.forget(done)
    yield from (_stale(*each) for each in cached)


def _stale(name: object, kind: object) -> Verdict:
    message = "It is not what the events give. Run 'emledger rebuild'."
    return Verdict("cache", f"{kind} of {name}", "failed", message)


def _seal(history: History, submission: Submission) -> Verdict:
    place = f"submission {submission.name}"
    differing = disagreements(history, submission.name)
    if not differing and (corrected := corrected_potentials(history, submission.name)):
        message = (
            f"Replays to its sealed figures. Digest {submission.digest}. Its CO2 equivalents "
            f"have moved, because GWPs were corrected after its seal: {listed(corrected, 10)}. "
            "'series --as-sealed' shows the sealed ones."
        )
        return Verdict("seal", place, "engine", message)
    if not differing:
        return Verdict(
            "seal", place, "ok", f"Replays to its sealed figures. Digest {submission.digest}."
        )
    if submission.engine != ENGINE_VERSION:
        message = (
            f"The log is intact, but engine {submission.engine} "
            f"sealed it and engine {ENGINE_VERSION} "
            f"computes other figures for {listed(differing, 3)}. "
            "'series --as-sealed' shows the sealed ones."
        )
        return Verdict("seal", place, "engine", message)
    return Verdict(
        "seal", place, "failed", f"Its events do not give its figures for {listed(differing, 3)}."
    )


def _signed_by(key: str, trusted: set[str]) -> str:
    from ledger.sealing.signing import fingerprint

    standing = "a key you supplied" if key in trusted else "a key you did not supply"
    return f"Signed by {fingerprint(key)}, {standing}."


def _signatures(history: History, key_files: list[PathLike]) -> Iterator[Verdict]:
    """With trusted keys, every seal needs a signature of theirs on it or on a later seal."""
    sealed = sorted((s for s in history.submissions.values() if s.sealed), key=lambda s: -s.sealed)
    if not key_files and not any(each.signatures for each in sealed):
        return
    from ledger.sealing import signing

    trusted, voucher = public_keys(key_files), ""
    if trusted and not sealed:
        yield Verdict("signature", "ledger", "failed", "It has no seal, so nothing is signed.")
    for each in sealed:
        place = f"submission {each.name}"
        for signed in each.signatures:
            message = seals.message(each.digest)
            if signed.digest != each.digest or not signing.holds(
                signed.key, signed.signature, message
            ):
                yield Verdict("signature", place, "failed", "The signature does not fit the seal.")
                continue
            voucher = each.name if signed.key in trusted else voucher
            yield Verdict("signature", place, "ok", _signed_by(signed.key, trusted))
        if trusted and not voucher:
            yield Verdict(
                "signature", place, "failed", "None of your keys signed it or a later seal."
            )
        elif trusted and voucher != each.name:
            yield Verdict(
                "signature", place, "ok", f"Covered by the later signed seal of {voucher}."
            )


def _approvals(history: History, key_files: list[PathLike]) -> Iterator[Verdict]:
    for change, approved in annotations(history, events.DraftApproved):
        if approved.signature:
            from ledger.sealing import signing

            place = f"change {change.number}"
            known = approved.until in history.changes
            if known and signing.holds(
                approved.key, approved.signature, approvals.message(history, approved)
            ):
                by = _signed_by(approved.key, public_keys(key_files))
                said = f"{approved.approver} approved {change.submission}. {by}"
                yield Verdict("approval", place, "ok", said)
            else:
                yield Verdict("approval", place, "failed", "The signature does not fit it.")
