"""Downloads from statistics portals: Eurostat's packed keys, SDMX-CSV and FAOSTAT.

Each is a plain table whose columns have fixed meanings, and whose labels are codes.
"""

import re
from collections.abc import Callable
from dataclasses import replace

from ledger.intake.layouts.blocks import find_blocks
from ledger.intake.layouts.headings import gases_in
from ledger.intake.layouts.plain import read_block
from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean, folded
from ledger.intake.text.unit_words import is_mass, measure_of, qualifiers_in
from methods.categories import code_path
from methods.definitions import Category, Dimension
from methods.units.conversions import EQUIVALENT
from methods.units.gases import ALL_GASES, known_gas
from methods.units.potentials import GWP_SETS

_PACKED = re.compile(r"\s*(\w+(?:,\w+)+)\\time\w*\s*$", re.I)
_CONCEPTS = {
    "party": "geo refarea cou area",
    "gas": "airpol pollutant pol",
    "unit": "unit unitmeasure",
    "source": "airsect srccrf srcnfr nacer2 item",
    "ignore": "dataflow structure structureid structurename action lastupdate freq decimals domain",
}
_ROLES = {concept: role for role, concepts in _CONCEPTS.items() for concept in concepts.split()}
_WITH_LABEL = re.compile(r"([A-Za-z\d_.-]+): ?\S.*")


def read(book: Book, options: ImportOptions, wanted: tuple[str, ...]) -> Reading | None:
    for name in book.chosen(options.sheets)[:1]:
        grid = book[name]
        header = [clean(cell) for cell in grid.rows[0]] if grid.rows else [""]
        concepts = {folded(cell.partition(":")[0]) for cell in header}
        if packed := _PACKED.match(header[0]):
            return _read(
                Reading("Eurostat"), _unpacked(grid, packed[1].split(",")), options, wanted
            )
        if {"timeperiod", "obsvalue"} <= concepts:
            return _read(Reading("SDMX-CSV"), _without_labels(grid), options, wanted)
        if {"area", "item", "year", "value"} <= concepts and {"element", "flag"} & concepts:
            return _faostat(grid, header, options, wanted)
    return None


def _unpacked(grid: Grid, names: list[str]) -> Grid:
    """The parts of the key become columns at the right, so that the values keep their addresses."""
    rows = [["", *grid.rows[0][1:], *names]]
    for row in grid.rows[1:]:
        parts = row[0].split(",", len(names) - 1)
        rows.append(["", *row[1:], *parts, *[""] * (len(names) - len(parts))])
    return replace(grid, rows=rows, short={})


def _without_labels(grid: Grid) -> Grid:
    """A download may give each code with its label, in the same cell or in the next column."""
    header = grid.rows[0]
    if "STRUCTURE_NAME" in header and "ACTION" in header:
        labels = range(header.index("ACTION") + 2, grid.width, 2)
        grid = replace(
            grid,
            rows=[["" if c in labels else cell for c, cell in enumerate(row)] for row in grid.rows],
        )
    if any(map(_WITH_LABEL.fullmatch, header)):
        grid = replace(
            grid, rows=[[_WITH_LABEL.sub(r"\1", cell) for cell in row] for row in grid.rows]
        )
    return grid


def _rewritten(grid: Grid, column: int, change: Callable[[str], str]) -> Grid:
    texts = {text: change(text) for text in {row[column] for row in grid.rows[1:]}}
    rows = [[*row[:column], texts[row[column]], *row[column + 1 :]] for row in grid.rows[1:]]
    return replace(grid, rows=[grid.rows[0], *rows])


def _category(code: str) -> str:
    """`CRF1A1` is the category `1A1`."""
    bare = re.sub(r"^(?:CRF|NFR|CRT)_?", "", code.strip())
    return bare if code_path(bare) else code


def _read(
    reading: Reading,
    grid: Grid,
    options: ImportOptions,
    wanted: tuple[str, ...],
    roles: dict[str, str] | None = None,
) -> Reading | None:
    preset = {clean(cell): _ROLES[folded(cell)] for cell in grid.rows[0] if folded(cell) in _ROLES}
    preset |= roles or {}
    for column, heading in enumerate(grid.rows[0]):
        if preset.get(clean(heading)) == "source":
            grid = _rewritten(grid, column, _category)
    for block in find_blocks(grid)[:1]:
        read_block(reading, grid, block, options, wanted, preset)
    for source, category in reading.categories.items():
        if re.match(r"TOT(?:AL|_|X)|_T$", source) and category.standing == "part":
            reading.categories[source] = Category(
                standing="total" if source in ("TOT_NAT", "_T") else "memo"
            )
    reading.lines = [line._replace(head=_weighted(line.head)) for line in reading.lines]
    return reading if reading.lines else None


def _weighted(head: Head) -> Head:
    """Portals give all greenhouse gases in CO2 equivalent, under a plain unit of mass."""
    is_bare = head.gas == ALL_GASES and is_mass(head.unit) and not measure_of(head.unit)
    return head._replace(unit=f"{head.unit} {EQUIVALENT}") if is_bare else head


def _faostat(
    grid: Grid, header: list[str], options: ImportOptions, wanted: tuple[str, ...]
) -> Reading | None:
    """Its `Source` is where the figures come from, and its `Element` names the gas."""
    reading, roles = Reading("FAOSTAT"), dict[str, str]()
    labels = {
        name: {row[header.index(name)] for row in grid.rows[1:]} - {""}
        for name in ("Source", "Element")
        if name in header
    }
    if "Source" in labels:
        roles["Source"] = "dataset" if len(labels["Source"]) > 1 else "ignore"
        reading.dimensions |= (
            {"dataset": Dimension(kind="separates")} if len(labels["Source"]) > 1 else {}
        )
    if "Element" in labels and not options.into:
        column = header.index("Element")
        rows = [[*row, _gas(row[column])] for row in grid.rows]
        rows[0][-1] = "Gas"
        grid = _rewritten(replace(grid, rows=rows, short={}), column, _element)
        roles["Element"] = "element" if len(set(map(_element, labels["Element"]))) > 1 else "ignore"
        sets = {each for each in GWP_SETS if any(f"({each})" in text for text in labels["Element"])}
        reading.gwp = min(sets) if len(sets) == 1 else ""
    return _read(reading, grid, options, wanted, roles)


def _gas(element: str) -> str:
    """`Emissions (CO2eq) from N2O (AR5)` restates the N2O, weighted by that set."""
    gas = "F-gases" if "f-gases" in element.casefold() else next(iter(gases_in([element])), "")
    if not qualifiers_in(element).measure:
        return known_gas(gas) or ""
    weighted = next((f" ({each}GWP100)" for each in GWP_SETS if f"({each})" in element), "")
    return f"{gas}{weighted} in {EQUIVALENT}" if gas else ALL_GASES


def _element(text: str) -> str:
    return clean(re.sub(r"\s*\([^()]*\)| from \S+", "", text))
