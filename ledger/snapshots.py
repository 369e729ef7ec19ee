"""Snapshots: a sealed state as the events that would build it from nothing. Only ever a cache."""

import hashlib

from ledger.chain import Entry, Stored, json_of, pack, unpack
from ledger.differences import events_between
from ledger.projector import project
from ledger.state import State


def _digest(seal: str, body: bytes) -> str:
    return hashlib.sha256(seal.encode() + body).hexdigest()


def freeze(state: State, seal: str) -> tuple[str, bytes]:
    """The digest and body of a snapshot. The digest ties it to its seal."""
    lines = [
        f"{type(event).__name__}\t{event.version}\t{event.subject}\t".encode() + json_of(event)
        for event in events_between(State(), state)
    ]
    body = pack(b"\n".join(lines))
    return _digest(seal, body), body


def thaw(digest: str, body: bytes, seal: str) -> State | None:
    """The state in a snapshot, or None if it is damaged."""
    if not isinstance(body, bytes) or _digest(seal, body) != digest:
        return None
    try:
        lines = [line.split(b"\t", 3) for line in unpack(body).splitlines()]
        rows = [
            Stored(0, 0, "", kind.decode(), int(version), subject.decode(), json, "", "")
            for kind, version, subject, json in lines
        ]
    except ValueError:
        return None
    return project(State(), map(Entry, rows))
