"""The proof of a reading, whatever its layout and whichever command asks for it.

Before the cells are read, the options and the words around the table settle what the figures
are. Afterwards every number must be accounted for, and the rows must agree with their totals.
A doubt about a value or a unit refuses the file. A doubt about sums is recorded with it.
"""

from dataclasses import dataclass

from ledger.intake.layouts.reading import Reading
from ledger.intake.options import ImportOptions
from ledger.intake.proof import accounting, baskets, measures, overruling, renames
from ledger.intake.proof.label_sums import LabelSums, label_sums
from ledger.intake.proof.source_sums import SourceSums, source_sums
from ledger.intake.rows.assembly import Assembler
from ledger.intake.rows.targets import Targets
from ledger.intake.sheets.grids import Book
from ledger.state import State


@dataclass(frozen=True)
class Proof:
    """What the figures show of the sources or of a quantity's labels, and all the warnings."""

    sources: SourceSums
    labels: LabelSums
    warnings: list[str]


def settle(reading: Reading, state: State, options: ImportOptions) -> None:
    """Give each line the gas and the unit that its figures are in, or refuse."""
    accounting.account_for_rows(reading)
    accounting.leave_unlabelled_sums(reading)
    overruling.apply_options(reading, options)
    quantity = state.quantities.get(options.into)
    measures.settle_measures(reading, options, quantity.unit if quantity else "")
    baskets.compare_baskets(reading, options)
    accounting.doubt_gases(reading)


def prove(
    book: Book, reading: Reading, targets: Targets, assembler: Assembler, options: ImportOptions
) -> Proof:
    renames.follow_idle_levels(reading, targets, assembler, options)
    sources = source_sums(reading, targets, assembler.rows_of(""), options)
    labels = label_sums(reading, targets, assembler, options)
    warnings = [
        *reading.warnings,
        *overruling.idle_options(book, reading, assembler, options),
        *sources.warnings,
        *labels.warnings,
        *renames.likely_renames(targets, assembler, options),
    ]
    return Proof(sources, labels, list(dict.fromkeys(warnings)))
