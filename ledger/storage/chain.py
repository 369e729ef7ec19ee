"""Events as they are stored: bytes, each chained to the one before by SHA-256."""

import hashlib
import io
import re
from collections.abc import Collection, Iterable
from operator import methodcaller
from typing import Any, NamedTuple, TypeVar

import orjson

from ledger.events import EVENT_TYPES, UPGRADES, EmissionsReported, Event
from methods.definitions import Cells
from methods.problems import Problem, Refusal, quoted, refuse

try:
    from isal import isal_zlib as zlib  # The same format as zlib, in a third of the time.
except ImportError:  # It has no wheel for some Windows machines.
    import zlib  # type: ignore[no-redef]

GENESIS = "0" * 64
LARGEST_BODY = 1 << 30  # Also of a kept file.
_PIECE, _UNMEASURED = 1 << 24, 1 << 27
_PACK_FROM = 1024
_ROW = re.compile(rb'"(?:[^"\\]|\\.)*":[{\[][^}\]]*.')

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
        position, change, submission, kind, version, subject, body, previous, _ = self
        header = f"{previous}\n{position}\n{change}\n{submission}\n{kind}\n{version}\n{subject}\n"
        running = hashlib.sha256(header.encode("utf-8", "surrogatepass"))
        running.update(body)
        return running.hexdigest()

    def intact(self) -> bool:
        return tuple(map(type, self)) == _FIELD_TYPES and self.digest() == self.hash


_FIELD_TYPES = tuple(Stored.__annotations__.values())


_SALVAGE = (
    "The ledger is damaged: run 'emledger verify', then restore a copy or run 'emledger salvage'"
)


def damaged(place: str, cause: str) -> Refusal:
    return refuse(place, cause, _SALVAGE)


class BadEvent(Refusal):
    """Damage that has a place in the log. All before its `position` may be sound."""

    def __init__(self, position: int, cause: str, remedy: str = _SALVAGE) -> None:
        super().__init__(Problem(f"event {position}", cause, remedy))
        self.position, self.is_newer = position, remedy != _SALVAGE

    def __reduce__(self) -> tuple[object, ...]:
        return BadEvent, (self.position, self.problems[0].cause, self.problems[0].remedy)


def newer(place: str, what: str) -> Refusal:
    return refuse(place, f"{what} comes from a newer emledger", "Upgrade emledger to read it")


def pack(data: bytes) -> bytes:
    if len(data) <= _PIECE:
        return zlib.compress(data, 1)
    # In one call, the buffer for a large file would grow to several times its result.
    stream, whole = zlib.compressobj(1), io.BytesIO()
    for start in range(0, len(data), _PIECE):
        whole.write(stream.compress(memoryview(data)[start : start + _PIECE]))
    whole.write(stream.flush())
    return whole.getvalue()


def unpack(packed: bytes) -> bytes:
    """A large stream is measured first, so that one past the limit takes no memory."""
    try:
        stream = zlib.decompressobj()
        data = stream.decompress(packed, _UNMEASURED)
        if len(data) == _UNMEASURED and not stream.eof:
            size, piece = len(data), data
            while piece and not stream.eof and size <= LARGEST_BODY:
                size += len(piece := stream.decompress(stream.unconsumed_tail, _PIECE))
            data = zlib.decompress(packed, bufsize=size) if stream.eof else b""
    except (zlib.error, TypeError) as error:  # type: ignore[misc]  # The stub has it as an instance.
        raise ValueError(error) from None
    if not stream.eof or stream.unused_data or len(data) > LARGEST_BODY:
        raise ValueError("the stream is cut short, too long or too large")
    return data


def text_of(event: Event) -> bytes:
    fields = event.model_dump(
        exclude_defaults=True, exclude={"subject", "cells", "layouts", "series"}
    )
    # Pydantic would copy these cell by cell.
    bulky = {name: getattr(event, name, None) for name in ("cells", "layouts", "series")}
    return orjson.dumps(
        fields | {name: value for name, value in bulky.items() if value},
        default=methodcaller("copy"),
    )


def body_of(event: Event) -> bytes:
    return pack(text) if len(text := text_of(event)) >= _PACK_FROM else text


def link(events: Iterable[Event], submission: str, head: Stored | None) -> list[Stored]:
    """The rows that put one change after `head`."""
    position, change, previous = (
        (head.position, head.change, head.hash) if head else (0, 0, GENESIS)
    )
    rows = []
    for event in events:
        body, position = body_of(event), position + 1
        header = (position, change + 1, submission, type(event).__name__, event.version)
        row = Stored(*header, event.subject, body, previous, "")
        previous = row.digest()
        rows.append(row._replace(hash=previous))
    return rows


class Entry:
    """A stored event, decoded only if someone looks.

    With `only`, an event of imported cells is read as if it had those sources alone.
    """

    __slots__ = ("_event", "_only", "change", "kind", "stored", "subject")

    def __init__(self, stored: Stored, only: Collection[str] = ()) -> None:
        self.stored, self.subject, self.change = stored, stored.subject, stored.change
        kind = EVENT_TYPES.get(stored.type)
        if kind is None or stored.version > kind.version:
            what = f"{quoted(stored.type)} version {stored.version}"
            (problem,) = newer("", what).problems
            raise BadEvent(stored.position, problem.cause, problem.remedy)
        self.kind, self._only = kind, only if kind is EmissionsReported else ()
        self._event: Event | None = None

    @classmethod
    def checked(cls, stored: Stored, only: Collection[str] = ()) -> "Entry":
        if not stored.intact():
            raise BadEvent(stored.position, "its contents do not match its hash")
        return cls(stored, only)

    def _unreadable(self) -> Refusal:
        return BadEvent(self.stored.position, "its body cannot be read")

    def _fields(self) -> dict[str, Any]:
        body, version = self.stored.body, self.stored.version
        try:
            text = body if body.startswith(b"{") else unpack(body)
            if self._only and version == self.kind.version:
                return _of_sources(text, self._only)
            fields = orjson.loads(text)
            for step in range(version, self.kind.version):
                fields = UPGRADES[self.stored.type, step](fields)
            return {**fields}
        except (ValueError, TypeError, KeyError):
            raise self._unreadable() from None

    @property
    def event(self) -> Event:
        if self._event is None:
            try:
                self._event = self.kind.model_validate(self._fields() | {"subject": self.subject})
            except ValueError:
                raise self._unreadable() from None
        return self._event

    @property
    def has_reason(self) -> bool:
        """Whether it has one of its own. That comes first in a body, so the rest is not read."""
        body = self.stored.body
        start = body if body.startswith(b"{") else zlib.decompressobj().decompress(body[:4096], 64)
        return start.startswith(b'{"reason"')

    def cells(self) -> tuple[Cells, dict[str, list[str]]]:
        """What an event of cells sets and removes, without the cost of its model."""
        fields = vars(self.event) if self._event or self._only else self._fields()
        return fields.get("cells", {}), fields.get("removed", {})

    def read(self, kind: type[E]) -> E:
        event = self.event
        assert isinstance(event, kind)
        return event


def _of_sources(text: bytes, sources: Collection[str]) -> dict[str, Any]:
    """Some rows of a body, found without parsing the rest. A row holds no bracket of its own."""
    found = []
    for source in sources:
        opening = orjson.dumps(f"{source}\t")[:-1]
        start = text.find(opening)
        while start > 0:
            if text[start - 1] in b"{," and (row := _ROW.match(text, start)):
                found.append((start, row[0]))
            start = text.find(opening, start + 1)
    rows = [row for _, row in sorted(found)]
    return {
        name: orjson.loads(b"{%b}" % b",".join(row for row in rows if row.endswith(end)))
        for name, end in (("cells", b"}"), ("removed", b"]"))
    }


def of_kind(entries: Iterable[Entry], kind: type[E]) -> list[tuple[Entry, E]]:
    return [(entry, entry.read(kind)) for entry in entries if issubclass(entry.kind, kind)]
