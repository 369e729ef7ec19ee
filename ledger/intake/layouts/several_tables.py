"""Which tables of a file are read: the only one, the chosen, or one for each gas or year."""

import re
from contextlib import suppress
from dataclasses import replace

from ledger.addresses import Area, read_area
from ledger.intake.layouts.blocks import (
    Block,
    compound_block,
    find_blocks,
    has_figures,
    yearless_block,
)
from ledger.intake.layouts.columns import read_columns
from ledger.intake.layouts.headings import is_factor
from ledger.intake.layouts.plain import read_block
from ledger.intake.layouts.reading import Reading
from ledger.intake.layouts.titles import titles_of
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.text.cleaning import clean, folded
from ledger.intake.text.years import year_of, years_along
from methods.problems import Invalid, listed, quoted

_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)|(?:平成|令和)(?:\d+|元)")


def read(book: Book, options: ImportOptions, wanted: tuple[str, ...] = ()) -> Reading:
    reading, names = Reading("table"), book.chosen(options.sheets)
    found = {name: blocks for name in names if (blocks := _blocks(book[name], options))}
    if len(found) > 1:
        found = {
            name: own for name, own in found.items() if has_figures(book[name], own[0])
        } or found
    if not found:
        remedy = (
            "Check --sheet and --range; name the column with --column HEADING=year, "
            "or give --year 2005 or --year all"
        )
        titles = (" ".join(row) for name in names[:3] for row in book[name].rows[:3])
        if (
            len(
                years := {year_of(word) for each in titles for word in _YEAR.findall(clean(each))}
                - {None}
            )
            == 1
        ):
            remedy = (
                f"Give --year {years.pop()} if its figures are for the year that its title names"
            )
        raise Invalid("no table with years was found in it", remedy)
    every = [(name, block) for name, blocks in found.items() for block in blocks]
    if options.table or not _one_for_each_gas(book, every, options):
        every = _chosen(found, options)
    for name, block in every:
        read_block(reading, _in_range(book[name], options), block, options, wanted)
    if others := [name for name in book.names if name not in found]:
        reading.left_out.append(
            f"sheets {listed(map(quoted, others))} (not chosen, hidden, or without a table)"
        )
    return reading


def holds_factors(book: Book, options: ImportOptions) -> bool:
    """Whether the only column of values of a table is headed as a factor."""
    as_factors = options.model_copy(update={"into": "factor", "role": "factor"})
    for name in book.chosen(options.sheets):
        for block in _blocks(book[name], as_factors) if any(book[name].find(is_factor)) else ():
            columns = read_columns(book[name], block, as_factors, (), {})
            headings = [columns.headings[column] for column in columns.values]
            if len(headings) == 1 and is_factor(headings[0]):
                return True
    return False


def _one_for_each_gas(book: Book, every: list[tuple[str, Block]], options: ImportOptions) -> bool:
    if len(every) < 2 or options.into or options.gas:
        return False
    gases = set()
    for name, block in every:
        with suppress(Invalid):  # It is refused if it is chosen.
            columns = read_columns(book[name], block, options, (), {})
            gases.add("" if "gas" in columns.labels else titles_of(book[name], block, columns).gas)
    return len(gases - {""}) == len(every)


def _chosen(found: dict[str, list[Block]], options: ImportOptions) -> list[tuple[str, Block]]:
    has_years = any(each.across or each.down is not None for own in found.values() for each in own)
    if len(found) > 1 and not options.sheets and (has_years or not all(years_along(found))):
        raise Invalid(
            f"several sheets hold tables: {listed(map(quoted, found), 20)}", "Choose with --sheet"
        )
    for name, blocks in found.items():
        if not 0 <= options.table <= len(blocks) or (len(blocks) > 1 and not options.table):
            areas = listed(
                (f"{number} at {each.area}" for number, each in enumerate(blocks, 1)), 12
            )
            where = f"sheet {quoted(name)}" if name else "it"
            raise Invalid(
                f"{where} holds {len(blocks)} tables: {areas}", "Choose with --table or --range"
            )
    return [(name, blocks[max(options.table - 1, 0)]) for name, blocks in found.items()]


def _in_range(grid: Grid, options: ImportOptions) -> Grid:
    return grid.within(read_area(options.range)) if options.range else grid


def _blocks(grid: Grid, options: ImportOptions) -> list[Block]:
    cut, margin = _in_range(grid, options), read_area(options.range) if options.range else Area()
    roles = {folded(name): role.lower() for name, role in options.columns.items()}
    has_year = bool(options.year or any(years_along([grid.name])))
    blocks = find_blocks(cut, roles, may_lack_years=has_year)
    # In `Factor 2023` the year is that of the edition.
    if not blocks and not (has_year or (options.into and options.role == "factor")):
        blocks = compound_block(cut)
    elif not blocks:
        blocks = yearless_block(cut)
    return [
        replace(
            each,
            area=each.area._replace(
                top=max(each.area.top, margin.top), left=max(each.area.left, margin.left)
            ),
        )
        for each in blocks
    ]
