"""From the filled cells of a sheet to its grid, at the cost of those cells."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from itertools import pairwise

from ledger.intake.sheets.grids import MOST_CELLS, Spot
from ledger.intake.text.numbers import Native
from methods.problems import Invalid, quoted
from methods.values import CONTEXT, text_of

UNCALCULATED = "#formula without a result"
# A few cells beyond so many empty rows, or columns, are no part of any table.
_GAPS, _FEW = (500, 50), 50


def has_gap(indices: Iterable[int], axis: int) -> bool:
    return bool(_after_gaps(sorted(set(indices)), axis))


def _after_gaps(ordered: list[int], axis: int) -> list[int]:
    pairs = pairwise(ordered)
    return [later for earlier, later in pairs if later - earlier > _GAPS[axis]]


def strays(spots: Collection[Spot]) -> set[Spot]:
    found: set[Spot] = set()
    for axis in (0, 1):
        counts = Counter(spot[axis] for spot in spots)
        for start in _after_gaps(sorted(counts), axis):
            beyond = sum(count for index, count in counts.items() if index >= start)
            if beyond <= _FEW and beyond * 2 < len(spots):
                found.update(spot for spot in spots if spot[axis] >= start)
                break
    return found


def is_too_sparse(spots: Collection[Spot]) -> bool:
    """Whether it would take far more memory than its cells do. Such a sheet holds no table."""
    height, width = (max((spot[axis] + 1 for spot in spots), default=0) for axis in (0, 1))
    return height * width > max(1_000_000, 200 * len(spots))


def refuse_size(sheet: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise Invalid(f"sheet {quoted(sheet)} has more than {MOST_CELLS:,} cells", "Split it")


def far_cells(spots: Collection[Spot]) -> set[Spot]:
    """The cells to leave out of the grid."""
    far = strays(spots)
    near = [spot for spot in spots if spot not in far] if far else spots
    return set(spots) if is_too_sparse(near) else far


def as_rows(cells: Mapping[Spot, str]) -> list[list[str]]:
    height, width = (max((spot[axis] + 1 for spot in cells), default=0) for axis in (0, 1))
    rows = [[""] * width for _ in range(height)]
    for (row, column), text in cells.items():
        rows[row][column] = text
    return rows


def as_percent(number: str) -> Native:
    return Native(text_of(CONTEXT.scaleb(Decimal(number), 2)) + "%")


def is_percent_format(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
