"""Reading one file into stored rows, for an import or for a change file.

The steps: its cells (`sheets`), its series (`layouts`), what their figures are (`proof.settle`),
the rows to store (`targets`, `assembly`), and the proof of those (`proof.prove`).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ledger.events import CellsLocated
from ledger.files import read_bytes
from ledger.intake.advice import once_each
from ledger.intake.layouts import detection
from ledger.intake.layouts.primap2 import data_file
from ledger.intake.layouts.reading import Reading
from ledger.intake.layouts.several_tables import holds_factors
from ledger.intake.options import ImportOptions
from ledger.intake.proof import Proof, prove, settle
from ledger.intake.rows.assembly import Assembled, Assembler
from ledger.intake.rows.row_reasons import RowReasons
from ledger.intake.rows.targets import Targets
from ledger.intake.sheets.grids import LARGEST_FILE, Book
from ledger.intake.sheets.opening import is_workbook, open_book
from ledger.intake.unfccc.members import Member, in_folder, in_zip, is_archive
from ledger.progress import report
from ledger.state import State
from ledger.writing.recording import KeptFile
from methods.definitions import Cells, Quantity
from methods.problems import Invalid, Problem, Refusal, counted, located

_OF_ONE_TABLE = {
    "into": "--into",
    "sheets": "--sheet",
    "table": "--table",
    "range": "--range",
    "side": "--side",
    "reason_column": "--reason-column",
    "columns": "--column",
}


@dataclass(frozen=True)
class Table:
    """`files` are the one that was read, or the workbooks of a whole submission."""

    name: str
    files: list[KeptFile]
    kind: str
    reading: Reading
    targets: Targets
    assembler: Assembler
    proof: Proof
    stated: Assembled
    reasons: RowReasons

    def reported(self) -> Cells:
        """The rows of emissions."""
        return self.assembler.rows_of("")

    def locations(self) -> list[CellsLocated]:
        digest = "" if self.reading.stated else self.files[0].sha256
        subjects = [*self.assembler.subjects.items(), ("", self.stated)]
        return [found.located(subject, digest) for subject, found in subjects if found.lines]


def read_table(
    path: Path, state: State, options: ImportOptions, units: Mapping[str, str] | None = None
) -> Table:
    """`units` are by label, for a quantity whose labels have their own."""
    report(f"Reading {path.name}")
    content = b"" if path.is_dir() else read_bytes(path, LARGEST_FILE)
    if path.suffix.lower() in (".yaml", ".yml"):
        with located(str(path)):
            return read_table(data_file(path, content).with_suffix(".csv"), state, options)
    with located(str(path)):
        quantity = state.quantities.get(options.into)
        try:
            options = _for(quantity, options)
            if options.reason_column:
                columns = {**options.columns, options.reason_column: "ignore"}
                options = options.model_copy(update={"columns": columns})
            if path.is_dir() or options.sectoral or is_archive(content):
                files, book, reading = _whole_submission(path, content, options)
            else:
                files, book = [KeptFile(printable(path.name), content)], open_book(content, options)
                reading = detection.read(book, options, quantity.dimensions if quantity else ())
            reasons = RowReasons({})
            if options.reason_column:
                reasons = RowReasons.read(book, reading, options.reason_column)
            settle(reading, state, options)
            book.forget()
            reading.grids.clear()
            report(f"Reading the values of {counted(len(reading.lines), 'row')}")
            targets = Targets(state, reading, options, units or {})
            assembler = Assembler(reading, options, book.delimiter)
            assembler.run(targets)
            proof = prove(book, reading, targets, assembler, options)
        except Refusal as refusal:
            problems = once_each(refusal.problems)
            raise Refusal(*(_within(path, each) for each in problems)) from None
    stated = Assembled()
    for line in reading.stated:
        stated.add_text(targets.of_statement(line.head), line)
    name = printable(path.resolve().name if path.is_dir() else path.name)
    return Table(name, files, book.kind, reading, targets, assembler, proof, stated, reasons)


def _within(path: Path, problem: Problem) -> Problem:
    place = problem.place.removeprefix(path.name).removeprefix(", ")
    return replace(problem, place=f"{path}, {place}" if place else str(path))


def _whole_submission(
    path: Path, content: bytes, options: ImportOptions
) -> tuple[list[KeptFile], Book, Reading]:
    from ledger.intake.unfccc.submission import read_submission

    for name, option in _OF_ONE_TABLE.items():
        if getattr(options, name):
            cause = f"{option} describes one table, and this is read as a whole submission"
            raise Invalid(cause, f"Leave out {option}, or give one file without --sectoral")
    if path.is_dir():
        found = in_folder(path)
    elif is_archive(content):
        found = in_zip(content)
    else:
        found = [Member(path.name, content if is_workbook(content) else None)]
    members = [each._replace(name=printable(each.name)) for each in found]
    reading, names, book = read_submission(members)
    files = [KeptFile(each.name, each.content or b"") for each in members if each.name in names]
    return files, book, reading


def _for(quantity: Quantity | None, options: ImportOptions) -> ImportOptions:
    """A quantity that exists has its own role."""
    if quantity is None or quantity.role == "printed":
        return options
    return options.model_copy(update={"role": quantity.role})


def is_factor_table(path: Path, options: ImportOptions) -> bool:
    content = read_bytes(path, LARGEST_FILE)
    if options.sectoral or is_archive(content):
        return False
    with located(str(path)):
        return holds_factors(open_book(content, options), options)


def printable(name: str) -> str:
    """A file name from a system with another encoding can hold bytes that are no characters."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
