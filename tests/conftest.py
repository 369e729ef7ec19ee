import glob
import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from workbench import Bench

import cli
from ledger import Ledger
from ledger.sealing import caches

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EMLEDGER_EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def lacking(what):
    """Skip for want of a program, unless the run was told that everything is installed."""
    if os.environ.get("EMLEDGER_NO_SKIPS"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"needs {what}")


@pytest.fixture
def every_cache(monkeypatch):
    """Caches are kept however small the submission."""
    monkeypatch.setattr(caches, "_SNAPSHOT_FROM", 0)
    monkeypatch.setattr(caches, "_SNAPSHOT_SHARE", 0)
    monkeypatch.setattr(caches, "_CELLS_FROM", 0)
    monkeypatch.setattr(caches, "_CELLS_SHARE", 99)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture(scope="session")
def nmvoc_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "nmvoc.db"
    Ledger.create(path, example="japan-nmvoc", author="compiler")
    return path


@pytest.fixture(scope="session")
def nmvoc(nmvoc_file):
    return Ledger(nmvoc_file)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command line, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EMLEDGER_LEDGER", raising=False)
    monkeypatch.setenv("EMLEDGER_AUTHOR", "compiler")
    monkeypatch.setenv("COLUMNS", "101")

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(cli.emledger, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


class Server:
    """A throw-away PostgreSQL that listens only on a socket in its own folder."""

    def __init__(self, programs):
        self.programs, self.folder = programs, Path(tempfile.mkdtemp(prefix="pg"))
        self.user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        if self.user:
            shutil.chown(self.folder, self.user)
        self.numbers = itertools.count()
        self.call("initdb", "-U", "owner", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-k {self.folder} -c listen_addresses= -c fsync=off"
        self.call("pg_ctl", "-o", options, "-l", self.folder / "log", "-w", "start")

    def call(self, program, *arguments):
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, capture_output=True)

    def url(self, database, user="owner"):
        return f"postgresql://{user}@/{database}?host={self.folder}"

    def sql(self, url, *statements):
        import psycopg

        with psycopg.connect(url, autocommit=True) as connection:
            for statement in statements:
                cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def database(self):
        name = f"ledger{next(self.numbers)}"
        self.sql(self.url("postgres"), f"CREATE DATABASE {name}")
        return self.url(name)


@pytest.fixture(scope="session")
def postgres():
    found = [*sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb"))[::-1], shutil.which("initdb")]  # noqa: PTH207
    if not found[0] or os.name != "posix":
        lacking("PostgreSQL's initdb")
    server = Server(Path(found[0]).resolve().parent)
    yield server
    server.call("pg_ctl", "-m", "immediate", "stop")
    shutil.rmtree(server.folder)


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    """An empty place for a ledger, on each back end in turn."""
    if request.param == "sqlite":
        return str(tmp_path / "ledger.db")
    return request.getfixturevalue("postgres").database()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        lacking("Chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def peer_python():
    """An interpreter that has pyam and primap2, which `make peers` builds."""
    python = Path(__file__).parents[1] / ".venv-peers" / "bin" / "python"
    if not python.exists():
        lacking("pyam and primap2 (make peers)")
    return python
