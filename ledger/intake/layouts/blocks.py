"""Finding the tables on a sheet by where their years stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ledger.addresses import Area
from ledger.intake.layouts.headings import role_of, split_unit
from ledger.intake.numbers import is_value
from ledger.intake.sheets.grids import Grid
from ledger.intake.years import year_of, years_along

_DEPTH = 200  # How far down a first table may begin.


@dataclass(frozen=True)
class Block:
    """One table. Its years stand `across` in columns, or `down` in one, or it has none."""

    area: Area
    header: int
    first: int
    across: dict[int, str]
    down: int | None = None


def header_years(row: Sequence[str]) -> dict[int, str]:
    """The years of a header row by column; none if numbers that are no years follow them."""
    bare = (
        split_unit(cell)[0] if cell[:1].isdecimal() and cell[-1] in ")]" else cell for cell in row
    )
    years = {column: year for column, year in enumerate(years_along(bare)) if year}
    others = (
        cell
        for column, cell in enumerate(row)
        if years and column > min(years) and column not in years
    )
    return {} if any(cell[-1:].isdecimal() and is_value(cell) for cell in others) else years


def _year_below(grid: Grid, row: int, column: int) -> int | None:
    """The row where years begin under a heading."""
    filled = [
        index
        for index in range(row + 1, min(row + 8, len(grid.rows)))
        if grid.rows[index][column].strip()
    ]
    return next((index for index in filled[:2] if year_of(grid.rows[index][column])), None)


def _first_block(grid: Grid, year_heading: str) -> Block | None:
    whole, single = Area(0, 0, len(grid.rows) - 1, grid.width - 1), None
    for index, row in enumerate(grid.rows[:_DEPTH]):
        filled = [column for column, cell in enumerate(row) if cell.strip()]
        for column in filled:
            named = role_of(row[column]) == "year" or row[column].strip().casefold() == year_heading
            if named and len(filled) > 1 and (first := _year_below(grid, index, column)):
                return Block(whole, index, first, {}, column)
        years = header_years(row) if len(filled) > 1 else {}
        if len(filled) > 1 and year_of(row[filled[0]]) and _runs_down(grid, index, filled[0]):
            above = next(
                (r for r in range(index - 1, -1, -1) if any(grid.rows[r][filled[0] + 1 :])), None
            )
            if above is not None:
                return Block(whole, above, index, {}, filled[0])
        below = grid.rows[index + 1 : index + 12]
        if years and any(is_value(cells[column]) for cells in below for column in years):
            if len(set(years.values())) > 1:
                return Block(whole, index, index + 1, years)
            if single is None or any(map(role_of, row)):
                single = Block(whole, index, index + 1, years)
    return single


def _runs_down(grid: Grid, row: int, column: int) -> bool:
    return all(years_along(cells[column] for cells in grid.rows[row : row + 2])[1:] or [None])


def _stacked(grid: Grid, block: Block) -> Iterator[Block]:
    """The block, cut where a header stands again."""
    rows, heading = grid.rows, [cell.strip().casefold() for cell in grid.rows[block.header]]
    if block.down is not None:
        column = block.down
        marks = {
            text for text in {row[column] for row in rows[block.first :]} if role_of(text) == "year"
        }
        for index in (
            [i for i in range(block.first, len(rows)) if rows[i][column] in marks] if marks else ()
        ):
            if first := _year_below(grid, index, column):
                yield _ending(grid, block, index)
                block = replace(
                    block, area=block.area._replace(top=index), header=index, first=first
                )
    else:
        probes = sorted(block.across)[:: max(len(block.across) - 1, 1)]
        for index in range(block.first, len(rows)):
            texts = [rows[index][column] for column in probes]
            if not any(year_of(text) for text in texts if text[4:5] != "." or text.endswith(".0")):
                continue
            years = header_years(rows[index])
            steps = {int(b) - int(a) for a, b in pairwise(years.values())}
            labels = [
                c.strip().casefold()
                for i, c in enumerate(rows[index])
                if i not in years and c.strip()
            ]
            titled = all(label in heading or role_of(label) for label in labels)
            if (len(years) > 3 and steps == {1}) or (
                len(years) >= len(probes) and titled and 0 not in steps
            ):
                yield _ending(grid, block, index)
                block = Block(block.area._replace(top=index), index, index + 1, years)
    yield block


def _ending(grid: Grid, block: Block, next_header: int) -> Block:
    columns = list(block.across) or [block.down or 0]
    holding = (
        i for i in range(next_header - 1, block.header, -1) if any(grid.rows[i][c] for c in columns)
    )
    return replace(block, area=block.area._replace(bottom=next(holding, block.header)))


def _side_by_side(grid: Grid, block: Block) -> Iterator[Block]:
    """The block, cut where its years begin again after a gap."""
    left, row = 0, grid.rows[block.header]
    if block.down is not None:
        columns = [
            c
            for c, text in enumerate(row)
            if c == block.down
            or (
                c > block.down
                and text.strip() == row[block.down].strip()
                and _year_below(grid, block.header, c)
            )
        ]
        for column, following in zip(columns, [*columns[1:], None], strict=True):
            right = following - 1 - columns[0] if following else block.area.right
            yield replace(block, area=block.area._replace(left=left, right=right), down=column)
            left = right + 1
        return
    years: dict[int, str] = {}
    for column, year in block.across.items():
        if years and year in years.values() and column > max(years) + 1:
            yield replace(
                block, area=block.area._replace(left=left, right=max(years)), across=years
            )
            left, years = max(years) + 1, {}
        years[column] = year
    yield replace(block, area=block.area._replace(left=left), across=years)


def find_blocks(grid: Grid, year_heading: str = "\0") -> list[Block]:
    block = _first_block(grid, year_heading)
    return (
        [each for part in _stacked(grid, block) for each in _side_by_side(grid, part)]
        if block
        else []
    )


def yearless_block(grid: Grid) -> Block | None:
    """A table without years begins at the first row that is as wide as any."""
    counts = [sum(bool(cell.strip()) for cell in row) for row in grid.rows[:_DEPTH]]
    if not any(counts):
        return None
    header = counts.index(max(counts))
    return Block(Area(0, 0, len(grid.rows) - 1, grid.width - 1), header, header + 1, {})
