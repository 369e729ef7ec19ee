"""Reading the workbooks of a submission, on all cores."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ledger import progress
from ledger.intake.layouts import unfccc_tables
from ledger.intake.sheets.grids import Book
from ledger.intake.sheets.workbooks import open_workbook
from ledger.intake.unfccc.contents import Contents
from ledger.intake.unfccc.figures import read_form, unfilled
from ledger.intake.unfccc.forms import forms, sheets_named
from ledger.intake.unfccc.members import Member
from ledger.intake.unfccc.outline import label_of
from ledger.intake.unfccc.remarks import read_remarks
from methods.problems import Invalid, Problem, located, quoted
from methods.values import exact

# Starting a process takes as long as reading several workbooks, and each needs its own memory.
_BYTES_PER_PROCESS, _MOST_PROCESSES = 4_000_000, 6


class Workbook(NamedTuple):
    """What the margin of its first sectoral table says, and all that was read."""

    name: str
    form: str
    year: str
    submission: str
    party: str
    contents: Contents


# Without a workbook and without problems, it is a file of another kind.
Result = tuple[Workbook | None, list[Problem]]


def read_workbooks(members: list[Member]) -> list[Result]:
    """In the order of the members."""
    results, found = _results(members), []
    for index, member in enumerate(members):
        with progress.among(index, len(members), member.name):
            found.append(next(results))
    next(results, None)  # The processes are free for the next submission.
    return found


def _results(members: list[Member]) -> Iterator[Result]:
    wanted = sum(len(each.content or b"") for each in members) // _BYTES_PER_PROCESS
    if wanted < 2:
        yield from map(_read_member, members)
        return
    # Unlike those of `multiprocessing` on Windows, its processes do not run a user's script again.
    from joblib import Parallel, cpu_count, delayed

    processes = Parallel(min(wanted, cpu_count(), _MOST_PROCESSES), return_as="generator")
    yield from processes(map(delayed(_read_member), members))


@exact
def _read_member(member: Member) -> Result:
    workbook, problems = None, list[Problem]()
    with located(member.name, problems):
        if member.content is not None:
            workbook = _read(member.name, open_workbook(member.content, is_form=True))
    return workbook, problems


def _read(name: str, book: Book) -> Workbook | None:
    sectoral = (form for form in forms().tables if form.is_sectoral)
    sheets = [sheet for form in sectoral for sheet in sheets_named(form.sheets, book.names)]
    if not sheets:
        return None
    grid = book[sheets[0]]
    when, submission, party = (*unfccc_tables.margin(grid), "", "", "")[:3]
    if not (when and party):
        cause = f"sheet {quoted(grid.name)} does not name its year and party at the top right"
        raise Invalid(cause, "Restore the headings of the form")
    # Only CRT writes whole codes in a sectoral table.
    has_codes = any(grid.find(lambda cell: len(cell) < 200 and label_of(cell).has_code))
    found = Contents()
    for form in forms().tables:
        read_form(book, form, has_codes, found)
    found.lacking += [each for form in forms().tables for each in unfilled(form, found)]
    read_remarks(book, found)
    year = re.sub(r"(?i)^inventory\s*", "", when)
    return Workbook(name, "CRT" if has_codes else "CRF", year, submission, party, found)
