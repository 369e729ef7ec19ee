"""The PRIMAP2 interchange format: a wide CSV, with a YAML file that names it."""

import re
from pathlib import Path

from ledger.intake.layouts.blocks import find_blocks
from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.plain import read_block
from ledger.intake.layouts.reading import Reading
from ledger.intake.layouts.row_labels import declare
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book
from ledger.intake.text.cleaning import clean, decode
from methods.definitions import Dimension
from methods.problems import Invalid
from methods.units.gases import weighted_by
from methods.units.potentials import GWP_SETS

_ROLES = {"area": "party", "category": "source", "entity": "gas", "unit": "unit"}
_RELEASE = {
    "source": "dataset",
    "scenario": "scenario",
    "provenance": "provenance",
    "model": "model",
}


def data_file(path: Path, content: bytes) -> Path:
    """The CSV that a YAML file describes."""
    import yaml

    try:
        name = yaml.safe_load(decode(content)[0]).get("data_file", path.with_suffix(".csv").name)
    except (yaml.YAMLError, AttributeError, RecursionError):
        name = None
    if not isinstance(name, str) or Path(name).name != name:
        raise Invalid(
            "it does not name a PRIMAP2 data file beside it", "Import the CSV file itself"
        )
    return path.with_name(name)


def read(book: Book, options: ImportOptions) -> Reading | None:
    for name in book.chosen(options.sheets)[:1]:
        grid = book[name]
        if not any(grid.find(re.compile(r"(?i)\s*area \(").match)):
            return None
        for block in find_blocks(grid)[:1]:
            headings = {
                c: clean(cell)
                for c, cell in enumerate(grid.rows[block.header])
                if c not in block.across
            }
            words = {c: text.partition(" (")[0].casefold() for c, text in headings.items()}
            if not {"entity", "unit"} <= set(words.values()):
                return None
            reading, preset = Reading("PRIMAP2 interchange"), {}
            for column, word in words.items():
                role = _ROLES.get(word) or _RELEASE.get(word) or dimension_name(word)
                # One dataset or scenario names the release, and so differs from the last file's.
                if (
                    word in _RELEASE
                    and len({row[column] for row in grid.rows[block.first :]} - {""}) < 2
                ):
                    role = "ignore"
                elif word in _RELEASE:
                    reading.dimensions[role] = Dimension(kind="separates")
                preset[headings[column]] = role
            whole = (
                "" if "category" in words.values() else options.source or declare(reading, "Total")
            )
            read_block(
                reading, grid, block, options.model_copy(update={"source": whole}), preset=preset
            )
            if whole:
                reading.lines = [
                    e._replace(head=e.head._replace(source=whole)) for e in reading.lines
                ]
            for source, category in reading.categories.items():
                if re.match(r"M\.|M\d|IPCM", source):
                    reading.categories[source] = category.model_copy(update={"standing": "memo"})
            sets = {weighted_by(line.head.gas) for line in reading.lines} & set(GWP_SETS)
            reading.gwp = sets.pop() or "" if len(sets) == 1 else ""
            return reading
    return None
