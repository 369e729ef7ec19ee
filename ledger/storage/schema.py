"""The tables of format 1, and the triggers that keep them append-only."""

from sqlalchemy import Index, Table, make_url
from sqlalchemy.schema import CreateIndex, CreateTable
from sqlmodel import Field, SQLModel


class FormatRow(SQLModel, table=True):
    __tablename__ = "emledger_format"
    version: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})


class EventRow(SQLModel, table=True):
    __tablename__ = "events"
    __table_args__ = (Index("ix_events_subject", "submission", "subject"),)
    position: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    change: int
    submission: str
    type: str = Field(index=True)
    version: int
    subject: str
    body: bytes
    previous: str
    hash: str


class FileRow(SQLModel, table=True):
    __tablename__ = "files"
    sha256: str = Field(primary_key=True)
    content: bytes


class CacheRow(SQLModel, table=True):
    __tablename__ = "caches"
    submission: str = Field(primary_key=True)
    kind: str = Field(primary_key=True)
    digest: str
    body: bytes


TABLES: list[Table] = [
    SQLModel.metadata.tables[name] for name in ("emledger_format", "events", "files", "caches")
]
_REFUSAL = "the ledger is append-only"


def creation(name: str, dialect: str) -> list[str]:
    """The statements that make a table and its indexes."""
    table, language = SQLModel.metadata.tables[name], make_url(f"{dialect}://").get_dialect()()
    steps: list[CreateTable | CreateIndex] = [CreateTable(table), *map(CreateIndex, table.indexes)]
    return [str(step.compile(dialect=language)) for step in steps]


def statements(dialect: str) -> list[str]:
    """All that makes an empty ledger."""
    return [*(each for t in TABLES for each in creation(t.name, dialect)), *_triggers(dialect)]


def _triggers(dialect: str) -> list[str]:
    if dialect == "postgresql":
        return [
            "CREATE OR REPLACE FUNCTION emledger_refuse() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$",
            *(
                f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION emledger_refuse()"
                for table in ("events", "files")
            ),
        ]
    # INSERT OR REPLACE deletes a row without firing the DELETE trigger, hence the third.
    return [
        f"CREATE TRIGGER {table}_{action.lower()} BEFORE {action} ON {table} {condition} "
        f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        for table, key in (("events", "position"), ("files", "sha256"))
        for action, condition in (
            ("UPDATE", ""),
            ("DELETE", ""),
            ("INSERT", f"WHEN EXISTS (SELECT 1 FROM {table} WHERE {key} = NEW.{key})"),
        )
    ]
