"""Reading one file into stored rows, for an import or for a change file.

The steps: its cells (`sheets`), its series (`layouts`), what their figures are (`proof.settle`),
the rows to store (`targets`, `assembly`), and the proof of those (`proof.prove`).
"""

from dataclasses import dataclass, replace
from pathlib import Path

from ledger.events import CellsLocated
from ledger.files import read_bytes
from ledger.intake.advice import once_each
from ledger.intake.assembly import Assembler
from ledger.intake.layouts import detection
from ledger.intake.layouts.primap2 import data_file
from ledger.intake.layouts.several_tables import holds_factors
from ledger.intake.options import ImportOptions
from ledger.intake.proof import Proof, prove, settle
from ledger.intake.reading import Reading
from ledger.intake.sheets.grids import LARGEST_FILE
from ledger.intake.sheets.opening import open_book
from ledger.intake.targets import Targets
from ledger.progress import report
from ledger.state import State
from ledger.writing.recording import KeptFile
from methods.definitions import Cells, Quantity
from methods.problems import Refusal, counted, located


@dataclass(frozen=True)
class Table:
    file: KeptFile
    kind: str
    reading: Reading
    targets: Targets
    assembler: Assembler
    proof: Proof

    def reported(self) -> Cells:
        """The rows of emissions."""
        return self.assembler.rows_of("")

    def locations(self) -> list[CellsLocated]:
        digest = self.file.sha256
        return [
            found.located(subject, digest) for subject, found in self.assembler.subjects.items()
        ]


def read_table(path: Path, state: State, options: ImportOptions) -> Table:
    report(f"Reading {path.name}")
    content = read_bytes(path, LARGEST_FILE)
    if path.suffix.lower() in (".yaml", ".yml"):
        with located(str(path)):
            return read_table(data_file(path, content).with_suffix(".csv"), state, options)
    with located(str(path)):
        book = open_book(content, options)
        quantity = state.quantities.get(options.into)
        try:
            options = _for(quantity, options)
            reading = detection.read(book, options, quantity.dimensions if quantity else ())
            settle(reading, state, options)
            book.forget()
            reading.grids.clear()
            report(f"Reading the values of {counted(len(reading.lines), 'row')}")
            targets = Targets(state, reading, options)
            assembler = Assembler(reading, options, book.delimiter)
            assembler.run(targets)
            proof = prove(book, reading, targets, assembler, options)
        except Refusal as refusal:
            problems = once_each(refusal.problems)
            raise Refusal(*(replace(p, place=f"{path}, {p.place}") for p in problems)) from None
    return Table(
        KeptFile(printable(path.name), content), book.kind, reading, targets, assembler, proof
    )


def _for(quantity: Quantity | None, options: ImportOptions) -> ImportOptions:
    """A quantity that exists has its own role."""
    if quantity is None or quantity.role == "printed":
        return options
    return options.model_copy(update={"role": quantity.role})


def is_factor_table(path: Path, options: ImportOptions) -> bool:
    with located(str(path)):
        return holds_factors(open_book(read_bytes(path, LARGEST_FILE), options), options)


def printable(name: str) -> str:
    """A file name from a system with another encoding can hold bytes that are no characters."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
