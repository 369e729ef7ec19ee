"""Events as they are stored: bytes, each chained to the one before by SHA-256."""

import hashlib
import zlib
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, TypeVar

import orjson

from ledger.events import EVENT_TYPES, UPGRADES, Event
from methods.problems import Refusal, quoted, refuse

GENESIS = "0" * 64
LARGEST_BODY = 512 << 20
_PACK_FROM = 1024

E = TypeVar("E", bound=Event)


class Stored(NamedTuple):
    """One row of the log."""

    position: int
    change: int
    submission: str
    type: str
    version: int
    subject: str
    body: bytes
    previous: str
    hash: str

    def digest(self) -> str:
        header = "".join([f"{field}\n" for field in (self.previous, *self[:6])])
        running = hashlib.sha256(header.encode("utf-8", "surrogatepass"))
        running.update(self.body)
        return running.hexdigest()

    def intact(self) -> bool:
        return tuple(map(type, self)) == _FIELD_TYPES and self.digest() == self.hash


_FIELD_TYPES = tuple(Stored.__annotations__.values())


def damaged(place: str, cause: str) -> Refusal:
    return refuse(place, cause, "The ledger is damaged: run 'emledger verify', and restore a copy")


def newer(place: str, what: str) -> Refusal:
    return refuse(place, f"{what} comes from a newer emledger", "Upgrade emledger to read it")


def pack(data: bytes) -> bytes:
    return zlib.compress(data, 1)


def unpack(packed: bytes) -> bytes:
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(packed, LARGEST_BODY)
    except (zlib.error, TypeError) as error:
        raise ValueError(error) from None
    if not stream.eof or stream.unused_data:
        raise ValueError("the stream is cut short, too long or too large")
    return data


def json_of(event: Event) -> bytes:
    fields = event.model_dump(
        exclude_defaults=True, exclude={"subject", "cells", "layouts", "series"}
    )
    # Pydantic would copy these cell by cell.
    bulky = {name: getattr(event, name, None) for name in ("cells", "layouts", "series")}
    return orjson.dumps(fields | {name: value for name, value in bulky.items() if value})


def link(events: Iterable[Event], submission: str, head: Stored | None) -> list[Stored]:
    """The rows that put one change after `head`."""
    position, change, previous = (
        (head.position, head.change, head.hash) if head else (0, 0, GENESIS)
    )
    rows = []
    for event in events:
        body, position = json_of(event), position + 1
        body = pack(body) if len(body) >= _PACK_FROM else body
        header = (position, change + 1, submission, type(event).__name__, event.version)
        row = Stored(*header, event.subject, body, previous, "")
        previous = row.digest()
        rows.append(row._replace(hash=previous))
    return rows


class Entry:
    """A stored event, decoded only if someone looks."""

    def __init__(self, stored: Stored) -> None:
        self.stored, self.subject, self.change = stored, stored.subject, stored.change
        kind = EVENT_TYPES.get(stored.type)
        if kind is None or stored.version > kind.version:
            what = f"{quoted(stored.type)} version {stored.version}"
            raise newer(f"event {stored.position}", what)
        self.kind = kind

    @classmethod
    def checked(cls, stored: Stored) -> "Entry":
        if not stored.intact():
            raise damaged(f"event {stored.position}", "its contents do not match its hash")
        return cls(stored)

    @cached_property
    def event(self) -> Event:
        body = self.stored.body
        try:
            fields = orjson.loads(body if body.startswith(b"{") else unpack(body))
            for version in range(self.stored.version, self.kind.version):
                fields = UPGRADES[self.stored.type, version](fields)
            return self.kind.model_validate(fields | {"subject": self.subject})
        except (ValueError, TypeError, KeyError):
            raise damaged(f"event {self.stored.position}", "its body cannot be read") from None

    def read(self, kind: type[E]) -> E:
        event = self.event
        assert isinstance(event, kind)
        return event


def of_kind(entries: Iterable[Entry], kind: type[E]) -> list[tuple[Entry, E]]:
    return [(entry, entry.read(kind)) for entry in entries if issubclass(entry.kind, kind)]
