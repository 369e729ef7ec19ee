"""Rows in and out of the database. No driver error gets past this file."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, Executable, inspect, select
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import SQLModel

from ledger.backends import Backend
from ledger.chain import Stored, damaged, newer, pack, unpack
from ledger.schema import EVENTS, FILES, FORMAT, FORMATS, SNAPSHOTS, TABLES, triggers
from methods.problems import Refusal, refuse

_REMEDIES = {
    "not a database": "Name a ledger with --ledger, or create one with 'emledger init'",
    "readonly": "Nothing was recorded. Work on a copy that you may write to",
    "read-only": "Nothing was recorded. Connect as a writer",
    "permission denied": "Nothing was recorded. Connect with a role that may do this",
    "malformed": "The file is damaged; restore it from a copy or an archive",
    "full": "Nothing was recorded. Free some space and try again",
    "disk i/o": "Nothing was recorded. Check the disk and its free space, and try again",
    "locked": "Nothing was recorded. Try again when the other command has ended",
}
_OTHERWISE = "Check the ledger and the connection; 'emledger log' shows what was recorded"


class Store:
    """The log, the kept files and the snapshots. Within `writing()`, all is one transaction."""

    def __init__(
        self, backend: Backend, engine: Engine, connection: Connection | None = None
    ) -> None:
        self.backend, self._engine, self._connection = backend, engine, connection

    @classmethod
    def open(cls, backend: Backend) -> "Store":
        store = cls(backend, backend.engine())
        with store._connected() as connection:
            if not inspect(connection).has_table(FORMATS.name):
                remedy = _REMEDIES["not a database"]
                raise refuse(backend.name, "it is not an emledger ledger", remedy)
            versions = list(connection.scalars(select(FORMATS.c.version)))
        if len(versions) == 1 and isinstance(versions[0], int) and versions[0] > FORMAT:
            raise newer(backend.name, f"its format, {versions[0]},")
        if versions != [FORMAT]:
            raise damaged(backend.name, "its format version is missing or wrong")
        return store

    @classmethod
    @contextmanager
    def create(cls, backend: Backend) -> Iterator["Store"]:
        """A new store, which exists only if the block ends well."""
        with backend.fresh() as place, cls(place, place.engine()).writing() as store:
            with store._connected() as connection:
                if inspect(connection).has_table(FORMATS.name):
                    raise backend.taken()
                SQLModel.metadata.create_all(connection, TABLES, checkfirst=False)
                for statement in triggers(connection.dialect.name):
                    connection.exec_driver_sql(statement)
                connection.execute(FORMATS.insert().values(version=FORMAT))
            yield store

    def released(self) -> "Store":
        """The same store, outside this transaction."""
        return Store(self.backend, self._engine)

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        try:
            if self._connection is not None:
                yield self._connection
            else:
                with self._engine.connect() as connection:
                    yield connection
        except SQLAlchemyError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: SQLAlchemyError) -> Refusal:
        detail = self.backend.scrubbed(str(getattr(error, "orig", error))).partition("\n")[0]
        if "not a database" in detail:
            return refuse(
                self.backend.name, "it is not an emledger ledger", _REMEDIES["not a database"]
            )
        remedy = next(
            (text for sign, text in _REMEDIES.items() if sign in detail.lower()), _OTHERWISE
        )
        return refuse(self.backend.name, f"the database says: {detail.rstrip('.')[:300]}", remedy)

    @contextmanager
    def writing(self) -> Iterator["Store"]:
        """Hold the writer's lock, so that what is read inside is still true at the commit."""
        if self._connection is not None:
            yield self
            return
        with self._connected() as connection:
            self.backend.lock(connection)
            yield Store(self.backend, self._engine, connection)
            connection.commit()

    def _rows(self, query: Executable) -> Sequence[Any]:
        with self._connected() as connection:
            return connection.execute(query).all()

    def head(self) -> Stored | None:
        rows = self._rows(select(EVENTS).order_by(EVENTS.c.position.desc()).limit(1))
        return Stored(*rows[0]) if rows else None

    def events(
        self, until: int, *, submission: str = "", types: Iterable[str] = ()
    ) -> list[Stored]:
        chosen = EVENTS.c.submission == submission if submission else EVENTS.c.type.in_(list(types))
        query = select(EVENTS).where(chosen).order_by(EVENTS.c.position)
        return [Stored(*row) for row in self._rows(query) if row[0] <= until]

    def scan(self, until: int) -> Iterator[Stored]:
        """Every row up to a position, a page at a time."""
        first = page = select(EVENTS).where(EVENTS.c.position <= until).order_by(EVENTS.c.position)
        while rows := self._rows(page.limit(500)):
            yield from (Stored(*row) for row in rows)
            page = first.where(EVENTS.c.position > rows[-1].position)

    def append(self, rows: Sequence[Stored]) -> None:
        with self._connected() as connection:
            if rows:
                connection.execute(EVENTS.insert(), [row._asdict() for row in rows])

    def file_digests(self) -> list[str]:
        return [row[0] for row in self._rows(select(FILES.c.sha256))]

    def keep_file(self, content: bytes) -> None:
        digest = hashlib.sha256(content).hexdigest()
        if digest not in self.file_digests():
            with self._connected() as connection:
                connection.execute(FILES.insert().values(sha256=digest, content=pack(content)))

    def file(self, digest: str) -> bytes:
        rows = self._rows(select(FILES.c.content).where(FILES.c.sha256 == digest))
        try:
            content = unpack(rows[0][0]) if rows else None
        except ValueError:
            content = None
        if content is None or hashlib.sha256(content).hexdigest() != digest:
            raise damaged(f"kept file {digest[:12]}", "it is missing or does not match its SHA-256")
        return content

    def snapshot_names(self) -> list[str]:
        found = self._rows(select(SNAPSHOTS.c.submission)) if self.has_snapshots() else ()
        return [row[0] for row in found]

    def snapshot(self, submission: str) -> tuple[str, bytes] | None:
        query = select(SNAPSHOTS.c.digest, SNAPSHOTS.c.body)
        rows = self._rows(query.where(SNAPSHOTS.c.submission == submission))
        return (rows[0][0], rows[0][1]) if rows else None

    def keep_snapshot(self, submission: str, digest: str, body: bytes) -> None:
        with self._connected() as connection:
            connection.execute(
                SNAPSHOTS.insert().values(submission=submission, digest=digest, body=body)
            )

    def drop_caches(self) -> None:
        with self._connected() as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("REINDEX")
            SNAPSHOTS.create(connection, checkfirst=True)
            connection.execute(SNAPSHOTS.delete())

    def has_snapshots(self) -> bool:
        with self._connected() as connection:
            return inspect(connection).has_table(SNAPSHOTS.name)

    def index_faults(self) -> list[str]:
        """What SQLite finds wrong in its own pages and indexes."""
        with self._connected() as connection:
            if connection.dialect.name != "sqlite":
                return []
            found = connection.exec_driver_sql("PRAGMA integrity_check(3)").scalars()
            return [line for line in found if line != "ok"]
