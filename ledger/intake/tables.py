"""Reading one file into stored rows, for an import or for a change file."""

from dataclasses import dataclass, replace
from pathlib import Path

from ledger.events import CellsLocated
from ledger.files import read_bytes
from ledger.intake.assembly import Assembler
from ledger.intake.layouts import detection
from ledger.intake.layouts.primap2 import data_file
from ledger.intake.options import ImportOptions
from ledger.intake.reading import Reading
from ledger.intake.sheets.grids import LARGEST_FILE
from ledger.intake.sheets.opening import open_book
from ledger.intake.targets import Targets
from ledger.progress import report
from ledger.state import State
from ledger.writing.recording import KeptFile
from methods.definitions import Cells
from methods.problems import Refusal, counted, located


@dataclass(frozen=True)
class Table:
    file: KeptFile
    kind: str
    reading: Reading
    targets: Targets
    assembler: Assembler

    def reported(self) -> Cells:
        """The rows of emissions."""
        return self.assembler.subjects[""].rows if "" in self.assembler.subjects else {}

    def indents(self) -> dict[str, int]:
        return {self.targets.source(name): depth for name, depth in self.reading.indents.items()}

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
            reading = detection.read(book, options, quantity.dimensions if quantity else ())
            report(f"Reading the values of {counted(len(reading.lines), 'row')}")
            targets, assembler = (
                Targets(state, reading, options),
                Assembler(reading, options, book.delimiter),
            )
            assembler.run(targets)
        except Refusal as refusal:
            raise Refusal(
                *(replace(p, place=f"{path}, {p.place}") for p in refusal.problems)
            ) from None
    if targets.filtered:
        reading.left_out.append(f"{counted(targets.filtered, 'row')} (not chosen by --only)")
    return Table(KeptFile(printable(path.name), content), book.kind, reading, targets, assembler)


def printable(name: str) -> str:
    """A file name from a system with another encoding can hold bytes that are no characters."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
