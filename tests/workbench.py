"""A ledger in a temporary folder, driven the way a user drives it."""

import csv
import io
from decimal import Decimal
from pathlib import Path
from textwrap import dedent

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import revisions
from ledger import ImportOptions, Ledger, Refusal
from ledger.book import history_of

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared"

BASIC = """
[source.paint]
gas = "NMVOC"
method = "use * rate"

[activity.use]
unit = "t"
values = { 2000 = 100, 2001 = 200 }

[factor.rate]
unit = "kg/t"
value = 500
"""


def shared(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the project")
    return path


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


def figures(table, value="value", *keys):
    """A column by its row's labels: by year, unless other columns are named."""
    keys = keys or ("year",)
    found = {}
    for row in table:
        key = row[keys[0]] if len(keys) == 1 else tuple(row[name] for name in keys)
        assert key not in found
        found[key] = row[value] if isinstance(row[value], Decimal | None) else str(row[value])
    return found


def near(value, expected, within="0.0006"):
    return abs(value - Decimal(expected)) <= Decimal(within)


def key_pair(folder, name, passphrase=None):
    key = Ed25519PrivateKey.generate()
    lock = (
        serialization.BestAvailableEncryption(passphrase)
        if passphrase
        else serialization.NoEncryption()
    )
    (folder / name).write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, lock)
    )
    public = key.public_key().public_bytes(
        serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
    )
    (folder / f"{name}.pub").write_bytes(public + b" a comment\n")
    return folder / name, folder / f"{name}.pub"


class Bench:
    """Changes go to the current submission. `next` seals it and opens a resubmission."""

    def __init__(self, folder, location=":memory:", years=None):
        self.folder, self.location = Path(folder), str(location)
        self.ledger = Ledger.create(location, author="compiler")
        self.name = "a"
        self.ledger.open("a", years=years, date="2020-01-01")

    def next(self, name="b", **opening):
        self.ledger.seal(self.name)
        self.ledger.open(name, base=self.name, **opening)
        self.name = name

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else dedent(content).encode())
        return path

    def apply(self, text, reason="Because", **options):
        file = self.write("change.toml", f'reason = "{reason}"\n' + dedent(text))
        return self.ledger.apply(file, self.name, **options)

    def set(self, quantity, value, reason="Correction", **options):
        return self.ledger.set(quantity, value, self.name, reason=reason, **options)

    def load(self, content, name="table.csv", **options):
        file = content if isinstance(content, Path) else self.write(name, content)
        chosen = ImportOptions(**options)
        return self.ledger.import_table(file, self.name, reason="New file", options=chosen)

    def series(self, **options):
        return revisions.series(self.ledger, self.name, **options)

    def diff(self, previous="a", **options):
        return revisions.diff(self.ledger, previous, self.name, **options)

    def check(self, only, **options):
        return revisions.check(self.ledger, self.name, only=only, **options)

    def refused(self, action, *args, **options):
        """The message of a refusal, which must have written nothing."""
        head = history_of(self.ledger).head
        with pytest.raises(Refusal) as caught:
            action(*args, **options)
        assert history_of(self.ledger).head == head
        return str(caught.value)
