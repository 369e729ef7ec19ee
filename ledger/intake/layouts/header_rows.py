"""The heading of each column, where headings take several rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.headings import caption_of, role_of, units_in
from ledger.intake.sheets.grids import Grid, Spot
from ledger.intake.text.cleaning import clean
from ledger.intake.text.numbers import GAPS, is_value
from ledger.intake.text.years import split_year

_MOST_ROWS = 3  # Above or below the row that was found.
Texts = dict[int, str]


@dataclass(frozen=True)
class Header:
    """`parts` are the texts over each column from the top down, without its year.

    `first` is the first row of data, and `used` the cells above the table that are no titles.
    """

    parts: dict[int, list[str]]
    years: dict[int, str]
    first: int
    used: frozenset[Spot]


def header_of(grid: Grid, block: Block) -> Header:
    header = _over_years(grid, block) if block.across else _over_values(grid, block)
    under = grid.rows[header.first] if header.first < len(grid.rows) else []
    numbers = [clean(cell).strip("()") for cell in under if cell.strip()]
    # Printed tables number their columns.
    is_numbering = len(numbers) > 2 and numbers == [str(n + 1) for n in range(len(numbers))]
    is_marked = is_numbering and (len(numbers) > 4 or "(" in "".join(under))
    return replace(header, first=header.first + 1) if is_marked else header


def _texts(grid: Grid, row: int, columns: Sequence[int]) -> Texts:
    return {column: text for column in columns if (text := clean(grid.rows[row][column]))}


def _is_caption(text: str) -> bool:
    """Whether it names a gas or a unit, and nothing else."""
    caption = caption_of([text])
    return bool(caption.gas or caption.unit) and not caption.rest


def spread(upper: Texts, lower: Texts) -> Texts:
    """The heading over each lower one. It may stand at the left of its group or in the middle."""
    groups: list[list[int]] = []
    for column, text in lower.items():
        if not groups or text in (lower[each] for each in groups[-1]):
            groups.append([])
        groups[-1].append(column)
    over = [{upper[column] for column in group if column in upper} for group in groups]
    if len(groups) > 1 and all(len(texts) == 1 for texts in over):
        return {
            column: min(texts)
            for group, texts in zip(groups, over, strict=True)
            for column in group
        }
    found, last = {}, ""
    for column in sorted({*upper, *lower}):
        if last := upper.get(column, last):
            found[column] = last
    return found


def _lower_rows(grid: Grid, block: Block, stub: range, body: range) -> list[int]:
    """Rows under the header that have words where the values are due."""
    found = []
    for row in range(block.first, min(block.first + 2 * _MOST_ROWS, block.area.bottom + 1)):
        texts, labels = (_texts(grid, row, each).values() for each in (body, stub))
        if not (texts or labels):
            continue
        if not set(texts) - GAPS or any(map(is_value, texts)):
            break
        if not (all(map(_is_caption, texts)) or all(map(role_of, labels))):
            break
        found.append(row)
    return found


def _over_years(grid: Grid, block: Block) -> Header:
    span, own = range(block.area.left, block.area.right + 1), grid.rows[block.header]
    start, end = min(block.across), max(block.across)
    while end < span[-1] and not own[end + 1].strip():
        end += 1
    lower = _lower_rows(grid, block, range(span.start, start), range(start, end + 1))
    years, first = dict(block.across), lower[-1] + 1 if lower else block.first
    if lower:
        # A year in the middle of its group has columns to its left, too.
        while start > span.start and _is_under_a_year(
            grid, block.header, lower[0], first, start - 1
        ):
            start -= 1
        blank = [c for c in range(start, end + 1) if c in years or not own[c].strip()]
        under = _joined([_texts(grid, row, blank) for row in lower])
        years = dict(sorted((spread(years, under) | years).items()))
    lines = [_texts(grid, block.header, span), *(_texts(grid, row, span) for row in lower)]
    for column in block.across:
        lines[0][column] = split_year(own[column])[1]
    if len(lower) > 1:
        lines[1] |= spread(_within(lines[1], years), _within(lines[2], years))
    used: set[Spot] = set()
    for row in range(
        block.header - 1, max(block.header - _MOST_ROWS, block.area.top - _MOST_ROWS, 0) - 1, -1
    ):
        upper = _texts(grid, row, [c for c in span if min(years) <= c <= max(years)])
        keys = _joined([years, *(_within(line, years) for line in lines)])
        is_needed = len(set(keys.values())) < len(keys)
        if len(upper) < 2 or any(map(is_value, upper.values())):
            break
        if not (is_needed or all(map(_is_caption, upper.values()))):
            break
        stub = {
            c: text
            for c, text in _texts(grid, row, span[: min(years) - span.start]).items()
            if not any(line.get(c) for line in lines)
        }
        lines.insert(0, stub | spread(upper, keys))
        used.update((row, column) for column in upper)
    parts = {column: [line[column] for line in lines if line.get(column)] for column in span}
    return Header(parts, years, first, frozenset(used))


def _is_under_a_year(grid: Grid, header: int, lower: int, first: int, column: int) -> bool:
    if grid.rows[header][column].strip() or first >= len(grid.rows):
        return False
    text = grid.rows[lower][column].strip()
    return (
        bool(text) and text in grid.rows[lower][column + 1 :] and is_value(grid.rows[first][column])
    )


def _within(line: Texts, columns: Texts) -> Texts:
    return {column: text for column, text in line.items() if column in columns}


def _joined(lines: list[Texts]) -> Texts:
    columns = sorted({column for line in lines for column in line})
    return {column: "\n".join(line.get(column, "") for line in lines) for column in columns}


def _over_values(grid: Grid, block: Block) -> Header:
    """The years run down a column, or there are none."""
    span, first = range(block.area.left, block.area.right + 1), block.first
    if block.down is None:
        first = max(_lower_rows(grid, block, span[:1], span[1:]), default=first - 1) + 1
    stub = span.start if block.down is None else block.down
    body = range(stub + 1, span.stop)
    lines = [line for row in range(block.header, first) if (line := _texts(grid, row, span))] or [
        {}
    ]
    headed = body if block.down is None else range(stub, span.stop)
    filled = _texts(grid, first, headed) if first < len(grid.rows) else {}
    used: set[Spot] = set()
    for row in range(block.header - 1, max(block.header - _MOST_ROWS, 0) - 1, -1):
        upper, corner = _texts(grid, row, body), grid.rows[row][stub].strip()
        if not upper or any(map(is_value, upper.values())) or (corner and lines[0].get(stub)):
            break
        if not _belongs_over(upper, [[line.get(c, "") for line in lines] for c in filled]):
            break
        lines.insert(0, _texts(grid, row, span))
        used.update((row, column) for column in upper)
    for index in range(len(lines) - 2, -1, -1):
        under = _joined(
            [{c: text for c, text in line.items() if c in body} for line in lines[index + 1 :]]
        )
        lines[index] |= _within(
            spread({c: text for c, text in lines[index].items() if c in body}, under), under
        )
    parts = {column: [line[column] for line in lines if line.get(column)] for column in span}
    return Header(parts, {}, first, frozenset(used))


def _belongs_over(upper: Texts, headings: list[list[str]]) -> bool:
    """A row above belongs to the headings if they need it, or if it has gases or units."""
    names = [caption_of(parts)._replace(unit="") for parts in headings]
    is_needed = not all(map(any, names)) or len(set(names)) < len(names)
    if len(upper) < 2:
        return is_needed and not units_in(upper.values())
    return is_needed or all(map(_is_caption, upper.values()))
