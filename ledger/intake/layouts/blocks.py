"""Finding the tables on a sheet by where their years stand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ledger.addresses import Area, letters
from ledger.intake.layouts.headings import role_of, split_unit
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.cleaning import clean, folded
from ledger.intake.text.numbers import GAPS, is_value
from ledger.intake.text.unit_words import is_gas, is_unit
from ledger.intake.text.years import split_year, year_of, years_along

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


def _first_block(grid: Grid, roles: Mapping[str, str], may_lack_years: bool) -> Block | None:
    whole, single = _whole(grid), None
    for index, row in enumerate(grid.rows[:_DEPTH]):
        filled = [column for column, cell in enumerate(row) if cell.strip()]
        if len(filled) < 2:
            continue
        for column in filled:
            if _role(row, column, roles) == "year" and (first := _year_below(grid, index, column)):
                return Block(whole, index, first, {}, column)
        if year_of(row[filled[0]]) and _runs_down(grid, index, filled[0]):
            above = next(
                (r for r in range(index - 1, -1, -1) if any(grid.rows[r][filled[0] + 1 :])), None
            )
            if single and single.header == above:
                return single  # Its rows have ids that look like years.
            if above is not None and _role(grid.rows[above], filled[0], roles) != "source":
                return Block(whole, above, index, {}, filled[0])
        years = {
            c: year for c, year in header_years(row).items() if _role(row, c, roles) in ("", "year")
        }
        below = grid.rows[index + 1 : index + 12]
        if not any(is_value(cells[column]) for cells in below for column in years):
            continue
        if _is_data(grid, index, years, may_lack_years):
            continue
        if len(set(years.values())) > 1:
            return Block(whole, index, index + 1, years)
        if _is_title(grid, index, years):
            continue
        if single is None or _known_headings(row) > _known_headings(grid.rows[single.header]):
            single = Block(whole, index, index + 1, years)
    return single


def _whole(grid: Grid) -> Area:
    return Area(0, 0, len(grid.rows) - 1, grid.width - 1)


def _role(row: Sequence[str], column: int, roles: Mapping[str, str]) -> str:
    """An option comes before what the heading says."""
    chosen = roles and (roles.get(folded(row[column])) or roles.get(letters(column).casefold()))
    return chosen or role_of(row[column])


def _known_headings(row: Sequence[str]) -> int:
    return sum(bool(role_of(cell)) for cell in row)


def _is_title(grid: Grid, index: int, years: Mapping[int, str]) -> bool:
    """A title that ends in a year, after a comma that was taken for a delimiter."""
    row, below = grid.rows[index : index + 2]
    texts = [below[column] for column in years if below[column].strip()]
    is_heading = any(
        not (is_value(each) or is_unit(each) or is_gas(each) or clean(each) in GAPS)
        for each in texts
    )
    return is_heading and len(row[0]) > 24 and bool(below[0].strip())


def _is_data(grid: Grid, index: int, years: Mapping[int, str], may_lack_years: bool) -> bool:
    """Whether figures that look like years carry on a table, and do not begin one."""
    if not index:
        return False
    row, above = grid.rows[index], grid.rows[index - 1]
    if any(
        role_of(heading) == "unit" and is_unit(cell)
        for heading, cell in zip(above, row, strict=True)
    ):
        return True
    if may_lack_years and _known_headings(above) > _known_headings(row):
        return all(above[column].strip() for column in years)
    has_figures = all(is_value(above[column]) and not year_of(above[column]) for column in years)
    has_labels = any(cell.strip() for cell in above[: min(years)])
    return has_figures and has_labels and not _known_headings(row) and len(years) < 4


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
            if not any(
                year_of(text)
                for text in texts
                if "." not in text[:5] or not text[-1].isdecimal() or len(text) < 7
            ):
                continue
            years = header_years(rows[index])
            steps = {int(b) - int(a) for a, b in pairwise(years.values())}
            labels = [c.strip() for i, c in enumerate(rows[index]) if i not in years and c.strip()]
            titled = all(
                each.casefold() in heading or (role_of(each) and not is_gas(each))
                for each in labels
            )
            is_repeated = len(years) > 1 and years == block.across
            if (
                is_repeated
                or (len(years) > 3 and steps == {1})
                or (len(years) >= len(probes) and titled and 0 not in steps)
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
        if (
            years
            and year in years.values()
            and _has_labels(grid, block, range(max(years) + 1, column))
        ):
            yield replace(
                block, area=block.area._replace(left=left, right=max(years)), across=years
            )
            left, years = max(years) + 1, {}
        years[column] = year
    yield replace(block, area=block.area._replace(left=left), across=years)


def _has_labels(grid: Grid, block: Block, gap: range) -> bool:
    """A gap without labels only parts groups of columns."""
    rows = grid.rows[block.first : min(block.first + _DEPTH, block.area.bottom + 1)]
    headings = [grid.rows[block.header][column] for column in gap]
    if any(role_of(each) == "flag" for each in headings):
        return False
    return any(each.strip() for each in headings) or any(
        row[c].strip() and any(map(is_value, row[gap.stop :])) and not is_value(row[c])
        for row in rows
        for c in gap
    )


def find_blocks(
    grid: Grid, roles: Mapping[str, str] | None = None, *, may_lack_years: bool = False
) -> list[Block]:
    """`roles` are those that options give, by heading or by letter."""
    block = _first_block(grid, roles or {}, may_lack_years)
    stacked = _stacked(grid, block) if block else ()
    return [each for part in stacked for each in _side_by_side(grid, part)]


def compound_block(grid: Grid) -> list[Block]:
    """A table whose years stand among other words, as in `CO2 2020`, or under any heading."""
    for block in yearless_block(grid):
        split = {c: split_year(cell) for c, cell in enumerate(grid.rows[block.header]) if c}
        if years := {column: year for column, (year, _) in split.items() if year}:
            return [replace(block, across=years)]
        rows = [
            row for row in grid.rows[block.first : block.first + _DEPTH] if any(map(is_value, row))
        ]
        for column in range(grid.width - 1) if len(rows) > 2 else ():
            found = years_along(row[column] for row in rows)
            if all(found) and len(set(found)) < len(found) and min(map(str, found)) > "1900":
                return [replace(block, down=column)]
    return []


def yearless_block(grid: Grid) -> list[Block]:
    """A table without years has its header at its widest row, or over that row's values."""
    counts = [sum(bool(cell.strip()) for cell in row) for row in grid.rows[:_DEPTH]]
    if not any(counts):
        return []
    header = counts.index(max(counts))
    figures = [column for column, cell in enumerate(grid.rows[header]) if column and is_value(cell)]
    for row in range(header - 1, -1, -1) if figures else ():
        texts = [text for column in figures if (text := grid.rows[row][column].strip())]
        if texts and not any(map(is_value, texts)):
            header = row
            break
    return [Block(_whole(grid), header, header + 1, {})]


def has_figures(grid: Grid, block: Block) -> bool:
    """A front page has none, or only beside words such as `Version:`."""
    rows = grid.rows[block.first : block.first + _DEPTH]
    return any(
        any(map(is_value, row)) and not any(cell[2:].rstrip().endswith(":") for cell in row)
        for row in rows
    )
