"""One long or wide table, with years across, down or nowhere, as series."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import itemgetter

from ledger.addresses import letters
from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.column_heads import column_heads
from ledger.intake.layouts.columns import Columns, read_columns
from ledger.intake.layouts.factor_units import amounts_column, has_per_column
from ledger.intake.layouts.headings import leading_unit
from ledger.intake.layouts.reading import Head, Line, Reading, Words
from ledger.intake.layouts.row_labels import RowLabels
from ledger.intake.layouts.titles import stated_by, titles_of
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.numbers import is_value
from ledger.intake.text.unit_words import qualifiers_in
from ledger.intake.text.years import read_periods, split_year, years_along
from methods.definitions import JAPANESE
from methods.periods import ALWAYS
from methods.problems import Invalid, Problem, Refusal, listed, quoted

_PER_UNIT = re.compile(r"(?i) per unit$")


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
    heads = column_heads(reading, columns, options, wanted)
    titles = titles_of(grid, block, columns)
    reading.japanese |= bool(
        JAPANESE.search("".join([*(each.text for each in titles.above), *grid.rows[block.header]]))
    )
    reading.is_per = has_per_column(grid, rows, columns, options)
    reading.label_order = [name for name in columns.labels if name != "unit"]
    reading.has_years = bool(columns.years) or block.down is not None
    _describe(reading, grid, block, columns)
    stated = stated_by(reading, titles, columns, options)
    labels = RowLabels(reading, grid, block, columns, options, stated)
    around = tuple(each for each in (*titles.above, *titles.below, titles.sheet) if each.text)
    for column, head in heads.items():
        own = [Words(" ".join(columns.parts[column]), grid.at(block.header, column), "heading")]
        heads[column] = head._replace(
            words=tuple(each for each in own if any(qualifiers_in(each.text)))
        )
    table = _Table(
        grid,
        block,
        columns,
        labels,
        heads,
        stated,
        around,
        amounts_column(grid, rows, columns) if reading.is_per else None,
    )
    skipped = _read_across(reading, table) if columns.years else _read_down(reading, table, options)
    reading.leave_rows(
        grid.name, (row for row in skipped if "".join(labels.rows[row]).strip()), "no values"
    )
    reading.grids[grid.name] = grid
    headers = {*range(block.header, columns.first), *(row for row, _ in columns.used_above)}
    others = range(len(grid.rows)) if options.table else ()
    reading.accounted.update((grid.name, row) for row in (*headers, *skipped, *others))
    _leave_columns(reading, grid, columns)


@dataclass(frozen=True)
class _Table:
    """`amounts` is the column that gives each factor the unit above its line."""

    grid: Grid
    block: Block
    columns: Columns
    labels: RowLabels
    heads: dict[int, Head]
    stated: Head
    around: tuple[Words, ...]
    amounts: int | None

    def head(self, row: int, own: Head, is_per: bool) -> Head:
        """A row's head, with what a column adds. The nearer a unit stands, the more it counts."""
        head = self.labels.head(row)
        if not (any(own) or is_per):
            return head._replace(words=head.words + self.around) if self.around else head
        is_from_title = "unit" not in self.columns.labels and head.unit == self.stated.unit
        is_nearer = (
            is_from_title
            or own.gas
            or (not self.columns.years and "unit" not in self.columns.labels)
        )
        amount = ""
        if is_per:
            named = "" if self.amounts is None else self.labels.rows[row][self.amounts]
            amount, is_nearer = leading_unit(named) or own.unit or self.stated.unit, False
        return Head(
            own.source or head.source,
            own.gas or head.gas,
            (own.unit or head.unit) if is_nearer else (head.unit or own.unit),
            tuple(
                sorted(
                    (name, _PER_UNIT.sub("", label) if is_per else label)
                    for name, label in head.labels + own.labels
                )
            ),
            words=head.words + own.words + self.around,
            amount=amount,
        )

    def flags_for(self, column: int) -> int | None:
        """The first column of flags to the right of a column of values, or else any."""
        flags = self.columns.flags
        return next((each for each in flags if each > column), flags[0] if flags else None)


def _describe(reading: Reading, grid: Grid, block: Block, columns: Columns) -> None:
    shape = "years across" if columns.years else "no years" if block.down is None else "years down"
    roles = [f"{name} in {letters(column)}" for name, column in columns.labels.items()]
    for role, own in (("flags", columns.flags), ("multiplier", columns.multipliers)):
        roles += [f"{role} in {listed(map(letters, own), 3)}"] * bool(own)
    where = f"sheet {quoted(grid.name)}, " if grid.name else ""
    reading.understood.append(
        ", ".join([f"{where}header in row {block.header + 1}", shape, *roles])
    )


def _leave_columns(reading: Reading, grid: Grid, columns: Columns) -> None:
    for column, why in columns.ignored.items():
        title = f"{grid.name} {columns.title(column)}".strip()
        reading.left_out.append(f"{title} ({why})")
        heading, years = columns.headings[column], columns.years or [0]
        is_like_a_year = split_year(heading)[0] and "%" not in " ".join(columns.parts[column])
        if why == "numbers under no year" and (is_like_a_year or min(years) < column < max(years)):
            reading.warnings.append(
                f"{title} has numbers, but its heading is no year, so it is left out. "
                "If it is one, head it with the year alone"
            )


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


def _read_across(reading: Reading, table: _Table) -> list[int]:
    """Returns the rows without values."""
    by_head: dict[Head, list[int]] = defaultdict(list)
    for column, head in table.heads.items():
        words = tuple(each._replace(place="") for each in head.words)
        by_head[head._replace(words=words)].append(column)
    name, years, skipped = table.grid.name, table.columns.years, []
    groups = [
        (
            table.heads[own[0]],
            itemgetter(*own, own[0]),
            tuple((years[c], name, 0, c) for c in own),
            [table.flags_for(c) for c in own] if table.columns.flags else [],
        )
        for own in by_head.values()
    ]
    for index in range(table.columns.first, table.block.area.bottom + 1):
        row, count = table.labels.rows[index], len(reading.lines)
        for own, pick, spots, flagging in groups:
            if "".join(cells := pick(row)[:-1]).strip():
                flags = [row[each] for each in flagging if each is not None] or ()
                reading.lines.append(
                    Line(table.head(index, own, reading.is_per), cells, spots, index, 0, flags)
                )
        if len(reading.lines) == count:
            table.labels.sections.note(index, row)
            skipped.append(index)
    return skipped


def _periods(
    grid: Grid, block: Block, rows: range, labels: RowLabels, options: ImportOptions
) -> list[str | None]:
    if block.down is None:
        (period, *more) = read_periods(options.year or years_along([grid.name])[0] or ALWAYS)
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


def _read_down(reading: Reading, table: _Table, options: ImportOptions) -> list[int]:
    """Returns the rows without values."""
    grid, block, labels, values = table.grid, table.block, table.labels, table.columns.values
    rows = range(table.columns.first, block.area.bottom + 1)
    groups: dict[object, list[tuple[int, str]]] = defaultdict(list)
    problems, skipped = [], list[int]()
    for index, period in zip(rows, _periods(grid, block, rows, labels, options), strict=True):
        row = labels.rows[index]
        if period and (block.down is not None or any(row[column].strip() for column in values)):
            groups[labels.key(row), len(labels.sections), index * _may_be_a_sum(table, row)].append(
                (index, period)
            )
        elif any(is_value(row[column]) for column in values):
            problems.append(_no_year(grid, index, block.down or 0, row[block.down or 0]))
        else:
            labels.sections.note(index, row)
            skipped.append(index)
    if problems:
        raise Refusal(*problems)
    for cells in groups.values():
        for column, own in table.heads.items():
            flagging = table.flags_for(column)
            reading.add_cells(
                table.head(cells[0][0], own, reading.is_per),
                [(labels.rows[r][column], period, grid.name, r, column) for r, period in cells],
                () if flagging is None else [labels.rows[r][flagging] for r, _ in cells],
            )
    return skipped


def _may_be_a_sum(table: _Table, row: list[str]) -> bool:
    """Without years, each row that lacks a source is a series of its own."""
    column = table.columns.labels.get("source")
    return table.block.down is None and column is not None and not row[column].strip()


def _no_year(grid: Grid, row: int, column: int, text: str) -> Problem:
    remedy = (
        "Correct it, or leave the row out with --range"
        if text.strip()
        else "Fill it in, or give --fill-down"
    )
    return Problem(
        grid.at(row, column), f"{quoted(text)} is not a year, but the row has values", remedy
    )
