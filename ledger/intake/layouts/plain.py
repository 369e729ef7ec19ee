"""Any long or wide table, with years across or down."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import itemgetter

from ledger.addresses import Area, letters, read_area
from ledger.intake.layouts.blocks import Block, find_blocks, yearless_block
from ledger.intake.layouts.columns import Columns, read_columns
from ledger.intake.layouts.headings import dimension_name, gases_in, role_of, split_unit, units_in
from ledger.intake.layouts.row_labels import RowLabels, declare
from ledger.intake.numbers import is_value
from ledger.intake.options import ImportOptions
from ledger.intake.reading import Head, Line, Reading
from ledger.intake.sheets.grids import Book, Grid
from ledger.intake.years import read_periods, years_along
from methods.definitions import JAPANESE
from methods.gases import known_gas
from methods.problems import Invalid, Problem, Refusal, listed, quoted
from methods.units import conversion


def read(book: Book, options: ImportOptions, wanted: tuple[str, ...] = ()) -> Reading:
    reading, names = Reading("table"), book.chosen(options.sheets)
    found = {name: blocks for name in names if (blocks := _blocks(book[name], options))}
    if not found:
        remedy = (
            "Check --sheet and --range; name the column with --column HEADING=year, "
            "or give --year 2005 or --year all"
        )
        raise Invalid("no table with years was found in it", remedy)
    by_year = all(years_along(found)) and not any(
        b.across or b.down is not None for bs in found.values() for b in bs
    )
    if len(found) > 1 and not options.sheets and not by_year:
        raise Invalid(
            f"several sheets hold tables: {listed(map(quoted, found), 20)}", "Choose with --sheet"
        )
    for name, blocks in found.items():
        if not 0 <= options.table <= len(blocks) or (len(blocks) > 1 and not options.table):
            areas = listed(
                (f"{number} at {block.area}" for number, block in enumerate(blocks, 1)), 12
            )
            where = f"sheet {quoted(name)}" if name else "it"
            raise Invalid(
                f"{where} holds {len(blocks)} tables: {areas}", "Choose with --table or --range"
            )
        read_block(reading, book[name], blocks[max(options.table - 1, 0)], options, wanted)
    if others := [name for name in book.names if name not in found]:
        reading.left_out.append(
            f"sheets {listed(map(quoted, others))} (not chosen, hidden, or without a table)"
        )
    return reading


def _blocks(grid: Grid, options: ImportOptions) -> list[Block]:
    area = read_area(options.range) if options.range else None
    cut = grid.within(area) if area else grid
    heading = next((name for name, role in options.columns.items() if role.lower() == "year"), "\0")
    blocks = find_blocks(cut, heading.casefold())
    if (
        not blocks
        and (options.year or any(years_along([grid.name])))
        and (block := yearless_block(cut))
    ):
        blocks = [block]
    margin = area or Area()
    return [
        replace(
            b,
            area=b.area._replace(
                top=max(b.area.top, margin.top), left=max(b.area.left, margin.left)
            ),
        )
        for b in blocks
    ]


def read_block(
    reading: Reading,
    grid: Grid,
    block: Block,
    options: ImportOptions,
    wanted: tuple[str, ...] = (),
    preset: Mapping[str, str] | None = None,
) -> None:
    columns = read_columns(grid, block, options, wanted, preset or {})
    rows = range(columns.first, block.area.bottom + 1)
    if not columns.values and any(map(any, grid.rows[rows.start : rows.stop])):
        raise Invalid("no column of values was found in it", "Name it with --column HEADING=value")
    _check_widths(reading, grid, block, columns)
    titles = _titles(grid, block, columns)
    reading.japanese |= bool(JAPANESE.search("".join([*titles, *grid.rows[block.header]])))
    shape = (
        "years across" if block.across else "years down" if block.down is not None else "no years"
    )
    roles = [f"{name} in {letters(column)}" for name, column in columns.labels.items()]
    where = f"sheet {quoted(grid.name)}, " if grid.name else ""
    reading.understood.append(
        ", ".join([f"{where}header in row {block.header + 1}", shape, *roles])
    )
    stated = _stated(reading, titles, columns, options)
    labels = RowLabels(reading, grid, block, columns, options, stated)
    skipped: list[int] = []
    if block.across:
        _read_across(reading, grid, block, columns, labels, skipped)
    else:
        _read_down(reading, grid, block, columns, labels, skipped, options, wanted)
    reading.leave_rows(
        grid.name, (row for row in skipped if "".join(labels.rows[row]).strip()), "no values"
    )
    for column, why in columns.ignored.items():
        reading.left_out.append(f"{grid.name} {columns.title(column)} ({why})".strip())


def _check_widths(reading: Reading, grid: Grid, block: Block, columns: Columns) -> None:
    """In a text file, a row of the wrong length has lost cells or has a stray delimiter."""
    if grid.name or (not grid.short and all(columns.headings.values())):
        return
    last = max(
        column
        for column in range(grid.width)
        if any(grid.rows[r][column] for r in range(columns.first))
    )
    rows = range(columns.first, block.area.bottom + 1)
    whole = block.area.right == grid.width - 1
    for row in rows if whole and last < grid.width - 1 else ():
        cells = grid.rows[row]
        if "".join(cells[last + 1 :]).strip() and any(
            is_value(cells[column]) for column in columns.values
        ):
            remedy = (
                "Put quotes round any cell that holds the delimiter, or give the column a heading"
            )
            raise Invalid(f"row {row + 1} has more cells than the header", remedy)
    reach = max(columns.values, default=0)
    short = [row + 1 for row, length in grid.short.items() if row in rows and 1 < length <= reach]
    if short := [row for row in short if any(is_value(cell) for cell in grid.rows[row - 1][1:])]:
        reading.understood.append(f"row {listed(short)} ends early; its last cells count as empty")


def _titles(grid: Grid, block: Block, columns: Columns) -> list[str]:
    """The text just above a table, and any line under it that states a unit."""
    span = slice(block.area.left, block.area.right + 1)
    texts: list[str] = []
    for row in reversed(grid.rows[max(block.header - 12, 0) : block.header]):
        if sum(map(is_value, row[span])) > 1:
            break
        texts += filter(str.strip, row[span])
    below = grid.rows[max(block.area.bottom - 8, columns.first) : block.area.bottom + 1]
    texts += (
        cell for row in below for cell in row[span] if re.match(r"(?i)\W*(units?\s*:|単位)", cell)
    )
    corner = (
        f"({unit})"
        for column, unit in columns.units.items()
        if column not in (*columns.values, *columns.ignored)
    )
    return [*texts, *corner]


def _stated(reading: Reading, titles: list[str], columns: Columns, options: ImportOptions) -> Head:
    """The unit and gas that titles give, for rows that have none of their own."""
    unit = gas = ""
    if (
        "unit" not in columns.labels
        and not options.unit
        and not all(c in columns.units for c in columns.values)
    ):
        units = units_in(titles)
        if units and all(conversion(units[0], each) == 1 for each in units):
            unit = units[0]
            reading.understood.append(f"unit {unit} from the title")
        elif units:
            raise Invalid(
                f"its titles name several units: {listed(units)}", "Say which holds with --unit"
            )
    if (
        "gas" not in columns.labels
        and not (options.gas or options.into)
        and len(gases := gases_in(titles)) == 1
    ):
        gas = gases[0]
        reading.understood.append(f"gas {gas} from the title")
    return Head("", gas, unit)


def _gases_above(grid: Grid, block: Block, columns: Columns) -> dict[int, tuple[str, str]]:
    """The gas and unit of each column, where a row of gases stands over the years."""
    if not block.header or "gas" in columns.labels:
        return {}
    upper, found, last = grid.rows[block.header - 1], {}, ""
    for column in columns.values:
        found[column] = split_unit(last := upper[column].strip() or last)
    gases = {known_gas(name) for name, _ in found.values()}
    return found if len(gases) > 1 and None not in gases else {}


def _read_across(
    reading: Reading,
    grid: Grid,
    block: Block,
    columns: Columns,
    labels: RowLabels,
    skipped: list[int],
) -> None:
    by_head: dict[tuple[str, str], list[int]] = defaultdict(list)
    gases = _gases_above(grid, block, columns)
    units = {columns.units.get(column, "") for column in columns.values} - {""}
    for column in columns.values:
        # A unit written once, in a merged cell, is that of all the years.
        unit = columns.units.get(column, min(units) if len(units) == 1 else "")
        gas, own_unit = gases.get(column, ("", ""))
        by_head[gas, own_unit or unit].append(column)
    parts = [
        (said, itemgetter(*own, own[0]), tuple((block.across[c], grid.name, 0, c) for c in own))
        for said, own in by_head.items()
    ]
    for index in range(columns.first, block.area.bottom + 1):
        row = labels.rows[index]
        found = [
            (said, cells, spots)
            for said, pick, spots in parts
            if "".join(cells := pick(row)[:-1]).strip()
        ]
        if not found:
            labels.note_heading(index)
            skipped.append(index)
        for (gas, unit), cells, spots in found:
            head = labels.head(index)
            if gas or unit:
                head = head._replace(gas=gas or head.gas, unit=(gas and unit) or head.unit or unit)
            reading.lines.append(Line(head, cells, spots, index))


def _periods(
    grid: Grid, block: Block, rows: range, labels: RowLabels, options: ImportOptions
) -> list[str | None]:
    if block.down is None:
        (period, *more) = read_periods(options.year or grid.name)
        if more:
            raise Invalid(
                "--year takes one year or one period", "Write it like 2005, 1990-2004 or all"
            )
        return [period] * len(rows)
    texts = [row[block.down] for row in labels.rows[rows.start : rows.stop]]
    years = years_along(texts)
    if options.into and None in years:
        years = [year or _period_or_none(text) for year, text in zip(years, texts, strict=True)]
    return years


def _period_or_none(text: str) -> str | None:
    try:
        (period,) = read_periods(text)
    except ValueError:
        return None
    return period


def _read_down(
    reading: Reading,
    grid: Grid,
    block: Block,
    columns: Columns,
    labels: RowLabels,
    skipped: list[int],
    options: ImportOptions,
    wanted: tuple[str, ...],
) -> None:
    rows = range(columns.first, block.area.bottom + 1)
    groups: dict[object, list[tuple[int, str]]] = defaultdict(list)
    problems = []
    for index, period in zip(rows, _periods(grid, block, rows, labels, options), strict=True):
        row = labels.rows[index]
        if period and (
            block.down is not None or any(row[column].strip() for column in columns.values)
        ):
            groups[labels.key(row)].append((index, period))
        elif any(is_value(row[column]) for column in columns.values):
            cause = f"{quoted(row[block.down or 0])} is not a year, but the row has values"
            remedy = "Correct it, leave the row out with --range, or use --fill-down for blanks"
            problems.append(Problem(grid.at(index, block.down or 0), cause, remedy))
        else:
            labels.note_heading(index)
            skipped.append(index)
    if problems:
        raise Refusal(*problems)
    varied = list(_column_heads(reading, columns, options, wanted))
    for cells in groups.values():
        head = labels.head(cells[0][0])
        for column, own in varied:
            joined = Head(
                own.source or head.source,
                own.gas or head.gas,
                own.unit if own.unit and "unit" not in columns.labels else head.unit or own.unit,
                tuple(sorted(head.labels + own.labels)),
            )
            reading.add_cells(
                joined,
                [(labels.rows[r][column], period, grid.name, r, column) for r, period in cells],
            )


def _column_heads(
    reading: Reading, columns: Columns, options: ImportOptions, wanted: tuple[str, ...]
) -> Iterator[tuple[int, Head]]:
    """What each column of values adds to its rows: a gas, a source or a label."""
    headings = {column: columns.headings[column] for column in columns.values}
    gases = {
        column: gases_in([text]) if not known_gas(text) else [text]
        for column, text in headings.items()
    }
    free = [name for name in wanted if name not in columns.labels]
    for column, heading in headings.items():
        head = Head("", "", columns.units.get(column, ""))
        by_gas = all(len(each) == 1 for each in gases.values()) and len(
            {e[0] for e in gases.values()}
        ) == len(gases)
        if options.into:
            if len(headings) > 1 or (
                free and role_of(heading) != "value" and not columns.labels.keys() - {"unit"}
            ):
                head = head._replace(labels=((free[0] if len(free) == 1 else "series", heading),))
        elif "gas" not in columns.labels and (by_gas or any(map(known_gas, headings.values()))):
            head = head._replace(gas=gases[column][0] if by_gas else heading)
        elif "source" not in columns.labels and not options.source and role_of(heading) != "value":
            head = head._replace(source=declare(reading, heading))
        elif len(headings) > 1:
            head = head._replace(labels=((dimension_name("series"), heading),))
        yield column, head
