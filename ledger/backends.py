"""What differs between SQLite and PostgreSQL: connecting, the writer's lock, creating."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, unquote

from sqlalchemy import Connection, Engine, NullPool, StaticPool
from sqlalchemy.exc import ArgumentError, OperationalError
from sqlmodel import create_engine

from ledger.files import replacing
from ledger.progress import report
from methods.problems import Refusal, refuse

MEMORY = ":memory:"
_PATIENCE = 1800  # Seconds that a command waits for another.
_PASSWORD = re.compile(r"(?<=:)(?:/+[^:/@]*:)(.+)@|(?i:password)=([^&\s]+)", re.S)


class Backend:
    """Where a ledger lives. `name` is safe to print."""

    def __init__(self, location: str) -> None:
        self._secrets = [
            secret for found in _PASSWORD.findall(location) for secret in found if secret
        ]
        self.name = _PASSWORD.sub(lambda found: self.scrubbed(found[0]), location)

    def scrubbed(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***").replace(unquote(secret), "***")
        return text

    def engine(self) -> Engine:
        raise NotImplementedError

    def lock(self, connection: Connection) -> None:
        """Begin a transaction that no other writer can overlap."""
        raise NotImplementedError

    @contextmanager
    def fresh(self) -> Iterator["Backend"]:
        """Where a new ledger is built, so that it appears whole or not at all."""
        yield self

    def taken(self) -> Refusal:
        remedy = "Choose another place with --ledger; a ledger is never overwritten"
        return refuse(self.name, "something is there already", remedy)

    def absent(self) -> Refusal:
        remedy = "Create one with 'emledger init', or name yours with --ledger"
        return refuse(self.name, "there is no ledger here", remedy)


class Sqlite(Backend):
    """One file. Its rollback journal leaves nothing beside it and reads from read-only media."""

    def __init__(self, location: str) -> None:
        super().__init__(location)
        self.path = Path(location).absolute()

    def engine(self) -> Engine:
        if self.name == MEMORY:
            connection = sqlite3.connect(MEMORY, isolation_level=None, check_same_thread=False)
            return create_engine("sqlite://", creator=lambda: connection, poolclass=StaticPool)
        if not self.path.is_file():
            raise self.absent()
        return create_engine("sqlite://", creator=self._connect, poolclass=NullPool)

    def _connect(self) -> sqlite3.Connection:
        # An empty authority keeps Windows shares (//server/...) and drive letters apart.
        path = self.path.as_posix()
        uri = f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path), safe='/:')}"
        return sqlite3.connect(f"{uri}?mode=rw", _PATIENCE, isolation_level=None, uri=True)

    def lock(self, connection: Connection) -> None:
        # Waiting here and not inside SQLite lets Ctrl-C through.
        connection.exec_driver_sql("PRAGMA synchronous = EXTRA")
        connection.exec_driver_sql("PRAGMA busy_timeout = 200")
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                break
            except OperationalError as error:
                if "locked" not in str(error.orig) or time.monotonic() > deadline:
                    raise
                report("Waiting for another writer")
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {_PATIENCE * 1000}")

    @contextmanager
    def fresh(self) -> Iterator[Backend]:
        if self.name == MEMORY:
            yield self
            return
        if self.path.exists():
            raise self.taken()
        with replacing(self.path, taken=self.taken()) as scratch:
            backend = Sqlite(str(scratch))
            backend.name = self.name
            yield backend


class Postgres(Backend):
    def __init__(self, location: str) -> None:
        super().__init__(location)
        self._url = "postgresql+psycopg://" + location.partition("://")[2]

    def engine(self) -> Engine:
        malformed = refuse(
            self.name,
            "the address cannot be read",
            "Write postgresql://user@host/database, with any @ or / in a password as %40 or %2F",
        )
        if any("@" in secret for secret in self._secrets):
            raise malformed
        try:
            # A writer must see what was committed while it waited for the lock.
            return create_engine(self._url, poolclass=NullPool, isolation_level="READ COMMITTED")
        except ImportError:
            remedy = "Install emledger with its postgres extra"
            raise refuse(self.name, "the PostgreSQL driver is not installed", remedy) from None
        except (ArgumentError, ValueError):
            raise malformed from None

    def lock(self, connection: Connection) -> None:
        # LOCK TABLE would need the right to update, which writers must not have.
        connection.exec_driver_sql("SELECT pg_advisory_xact_lock(hashtext('emledger'))")


def backend_for(location: str) -> Backend:
    scheme, is_url, rest = location.partition("://")
    if not is_url:
        return Sqlite(location)
    if scheme in ("postgresql", "postgres", "postgresql+psycopg"):
        return Postgres(location)
    if scheme == "sqlite":
        return Sqlite(rest.removeprefix("/"))
    remedy = "Give the path of a file, or a postgresql:// address"
    raise refuse(Backend(location).name, "a ledger cannot be kept there", remedy)
