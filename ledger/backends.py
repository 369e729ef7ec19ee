"""What differs between SQLite and PostgreSQL: connecting, the writer's lock, creating."""

import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from ledger.files import replacing
from ledger.progress import report
from methods.problems import Refusal, refuse

MEMORY = ":memory:"
_PATIENCE = 1800  # Seconds that a command waits for another.
_PASSWORD = re.compile(r"(?<=:)(?:/+[^:/@]*:)(.+)@|(?i:password)=([^&\s]+)", re.S)


class Backend:
    """Where a ledger lives. `name` is safe to print."""

    dialect: str
    mark: str  # What stands for a value in a statement.
    table_query: str
    error: type[Exception]

    def __init__(self, location: str) -> None:
        self._secrets = [
            secret for found in _PASSWORD.findall(location) for secret in found if secret
        ]
        self.name = _PASSWORD.sub(lambda found: self.scrubbed(found[0]), location)

    def scrubbed(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***").replace(unquote(secret), "***")
        return text

    def connected(self) -> AbstractContextManager[Any]:
        """A connection of the driver, outside any transaction."""
        raise NotImplementedError

    def lock(self, connection: Any) -> None:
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

    dialect, mark, error = "sqlite", "?", sqlite3.Error
    table_query = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?"

    def __init__(self, location: str) -> None:
        super().__init__(location)
        self.path = Path(location).absolute()
        if location == MEMORY:
            self._held = sqlite3.connect(MEMORY, isolation_level=None, check_same_thread=False)

    def connected(self) -> AbstractContextManager[Any]:
        if self.name == MEMORY:
            return nullcontext(self._held)
        if not os.path.isfile(self.path):  # noqa: PTH113 (it never raises)
            raise self.absent()
        # An empty authority keeps Windows shares (//server/...) and drive letters apart.
        path = self.path.as_posix()
        uri = f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path), safe='/:')}"
        return closing(sqlite3.connect(f"{uri}?mode=rw", _PATIENCE, isolation_level=None, uri=True))

    def lock(self, connection: Any) -> None:
        # Waiting here and not inside SQLite lets Ctrl-C through.
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("PRAGMA busy_timeout = 200")
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                connection.execute("BEGIN IMMEDIATE")
                break
            except sqlite3.OperationalError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                report("Waiting for another writer")
        connection.execute(f"PRAGMA busy_timeout = {_PATIENCE * 1000}")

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
    dialect, mark = "postgresql", "%s"
    table_query = "SELECT 1 WHERE to_regclass(?) IS NOT NULL"

    def __init__(self, location: str) -> None:
        super().__init__(location)
        try:
            import psycopg
        except ImportError:
            remedy = "Install emledger with its postgres extra"
            raise refuse(self.name, "the PostgreSQL driver is not installed", remedy) from None
        self.error, self._connect = psycopg.Error, psycopg.connect
        self._url = "postgresql://" + location.partition("://")[2]
        try:
            psycopg.conninfo.conninfo_to_dict(self._url)
            # The driver would take a part of such a password for a host, and print it.
            readable = not any(sign in secret for secret in self._secrets for sign in "@/")
        except (psycopg.Error, ValueError):
            readable = False
        if not readable:
            remedy = (
                "Write postgresql://user@host/database, "
                "with any @, / or % in a password as %40, %2F or %25"
            )
            raise refuse(self.name, "the address cannot be read", remedy)

    def connected(self) -> AbstractContextManager[Any]:
        return closing(self._connect(self._url, autocommit=True, client_encoding="utf8"))

    def lock(self, connection: Any) -> None:
        # A writer must see what was committed while it waited for the lock.
        connection.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
        # LOCK TABLE would need the right to update, which writers must not have.
        connection.execute("SELECT pg_advisory_xact_lock(hashtext('emledger'))")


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
