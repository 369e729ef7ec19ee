"""Every page of the manual is followed from top to bottom, in an empty folder.

A block with `file=NAME` is saved. The commands of `sh` and `console` blocks are run, and the
output shown in the latter must match, with `...` for any lines.
"""

import re
import runpy
import shlex
from pathlib import Path

import openpyxl
import pytest
from workbench import key_pair

import cli
from ledger import Ledger
from ledger.events import EVENT_TYPES
from revisions.checks import CHECKS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+) ?(.*)\n((?s:.*?))^```", text_of(page), re.M)


def commands(page):
    return [body for language, _, body in blocks(page) if language in ("sh", "console") and body]


def supply_what_the_pages_assume(folder):
    key_pair(folder, "seal-key")
    for name, value in (("last-year.xlsx", 1), ("this-year.xlsx", 2)):
        book = openpyxl.Workbook()
        for row in (["Category", "Gas", "Unit", 2020], ["1.A", "CO2", "kt", value]):
            book.active.append(row)
        book.save(folder / name)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_the_commands_of_a_page_do_what_it_shows(page, run, tmp_path, request):
    supply_what_the_pages_assume(tmp_path)
    printed = ""
    for language, setting, body in blocks(page):
        if setting.startswith("file="):
            Path(setting[5:]).write_text(body, encoding="utf-8")
        if language not in ("sh", "console"):
            continue
        status = int(setting.removeprefix("status=") or 0)
        steps = re.findall(r"^(?:\$ )?emledger (.*)\n((?:(?!\$ |emledger ).*\n)*)", body, re.M)
        for index, (command, shown) in enumerate(steps, 1):
            words = [
                request.getfixturevalue("postgres").database() if "://" in word else word
                for word in shlex.split(command.replace("DIGEST", printed.strip()[-64:]))
            ]
            printed = run(*words, status=status * (index == len(steps))).output
            if language == "console":
                pattern = "(?s:.*)".join(map(re.escape, re.split(r"(?m)^\.\.\.\n", shown)))
                assert re.fullmatch(pattern, printed), printed
    assert printed


def test_the_program_in_the_python_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ((_, _, program),) = blocks("python.md")
    (file := Path("program.py")).write_text(program, encoding="utf-8")
    runpy.run_path(str(file))
    assert "emledger open NEW --from 2023" in capsys.readouterr().out
    assert Path("changelog.docx").exists()


def test_the_command_reference_is_current():
    generated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["reference"]()
    assert text_of("commands.md") == generated, "Run 'make docs'"


def test_the_manual_names_all_that_is_public():
    import ledger
    import revisions

    methods = [name for name in vars(Ledger) if name[0] != "_" and name != "name"]
    for name in (*ledger.__all__, *revisions.__all__, *methods):
        assert re.search(rf"[`.]{name}[`(]", text_of("python.md")), name
    assert all(f"`{name}`" in text_of("auditing.md") for name in CHECKS)
    stored = [name for name, kind in EVENT_TYPES.items() if not kind.__subclasses__()]
    assert all(f"`{name}`" in text_of("integrity.md") for name in stored)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_options_exist(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    everything = [cli.emledger, *cli.emledger.commands.values()]
    known = {name for each in everything for option in each.params for name in option.opts}
    assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text_of(page))) <= known | {"--help"}
