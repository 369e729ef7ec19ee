"""The IAMC format: Model, Scenario, Region, Variable, Unit, then years."""

from ledger.intake.layouts.blocks import find_blocks
from ledger.intake.layouts.plain import read_block
from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.layouts.standing import category_for
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book
from ledger.intake.text.cleaning import clean
from methods.definitions import Dimension

_ROLES = {"model": "model", "scenario": "scenario", "region": "party", "variable": "variable"}


def read(book: Book, options: ImportOptions) -> Reading | None:
    separate = dict.fromkeys(("model", "scenario"), Dimension(kind="separates"))
    reading = Reading("IAMC", dimensions=separate)
    names = book.chosen(options.sheets)
    for name in [each for each in names if each.casefold().startswith("data")] or names[:1]:
        grid = book[name]
        for row, _ in grid.find(lambda cell: cell.strip().casefold() == "variable"):
            preset = {
                clean(c): _ROLES[clean(c).casefold()]
                for c in grid.rows[row]
                if clean(c).casefold() in _ROLES
            }
            for block in find_blocks(grid) if len(preset) == len(_ROLES) else ():
                read_block(
                    reading, grid, block, options.model_copy(update={"source": "-"}), preset=preset
                )
    reading.lines = [line._replace(head=_head(reading, line.head)) for line in reading.lines]
    return reading if reading.lines else None


def _head(reading: Reading, head: Head) -> Head:
    """`Emissions|CO2|Energy` is the gas CO2 from the source Energy. Other variables join no sum."""
    labels = dict(head.labels)
    steps = [step.strip() for step in labels.pop("variable", "").split("|")]
    emitted = len(steps) > 1 and steps[0].casefold() == "emissions"
    gas = steps[1] if emitted else "none"
    if (
        emitted
        and gas.casefold() in ("hfc", "pfc")
        and len(steps) > 2
        and any(map(str.isdecimal, steps[2]))
    ):
        gas = steps.pop(2)
    steps = (steps[2:] or ["Total"]) if emitted else steps
    for depth in range(1, len(steps) + 1):
        category = category_for(source := "|".join(steps[:depth]), memo=not emitted)
        reading.categories[source] = category.model_copy(
            update={"parent": "|".join(steps[: depth - 1])}
        )
    return Head("|".join(steps), gas, head.unit, tuple(labels.items()))
