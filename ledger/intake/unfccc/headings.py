"""Finding the columns of a form's sheet by their headings."""

import re
from functools import lru_cache

from ledger.intake.sheets.grids import Grid
from ledger.intake.unfccc.forms import forms
from ledger.intake.unfccc.outline import without_footnotes
from methods.units.gases import known_gas


@lru_cache(maxsize=4096)
def gas_headed(text: str) -> str:
    plain = without_footnotes(text)
    for pattern, gas in forms().gases.items():
        if re.fullmatch(pattern, plain.casefold()):
            return gas
    return known_gas(plain) or ""


class Headings:
    """The rows from `top` to just above `first`, to the right of the column of labels."""

    def __init__(self, grid: Grid, top: int, first: int, labels: int) -> None:
        if top and any(map(gas_headed, grid.rows[top - 1])):
            top -= 1
        rows = [[without_footnotes(cell) for cell in row] for row in grid.rows[top:first]]
        self._rows = [row for row in rows if any(row[labels + 1 :])]
        self._columns = range(labels + 1, grid.width)
        self._paths: dict[int, list[str]] = {}
        left = [""] * len(self._rows)
        for column in self._columns:
            # A heading reaches to the right until one above it, or beside it, begins.
            own = [row[column] for row in self._rows]
            start = next((depth for depth, text in enumerate(own) if text), None)
            if start is not None:
                left = [*left[:start], *own[start:]]
                self._paths[column] = [text for text in left if text]

    def find(self, pattern: str) -> int | None:
        """The first column that fits."""
        for column, path in self._paths.items() if pattern else ():
            text = " > ".join(path).casefold()
            if re.search(pattern, text) and not re.search(forms().other_columns, text):
                return column
        return None

    def gases(self, beneath: str = "") -> dict[int, str]:
        """The first column of each gas, or the one with a further heading beneath the gas."""
        found: dict[str, int] = {}
        for column, path in self._paths.items():
            if (gas := gas_headed(path[0])) and re.search(beneath, " > ".join(path).casefold()):
                found.setdefault(gas, column)
        return {column: gas for gas, column in found.items()}

    def _lowest(self, column: int) -> str:
        """What the last row says over a column. Units there reach across other headings."""
        texts = self._rows[-1][self._columns.start : column + 1] if self._rows else []
        return next(filter(None, reversed(texts)), "")

    def mass_unit(self, column: int) -> str:
        text = self._lowest(column)
        mass = re.search(r"\b(kt|Gg|Mt|t)\b", text)
        return mass[1] + " CO2 eq" * bool(re.search(r"(?i)co2\s*eq", text)) if mass else ""

    def activity_unit(self, column: int) -> str:
        own = self._paths[column][-1]
        for text in (own, *re.findall(r"\(([^()]*)\)$", own), self._lowest(column)):
            if unit := forms().units.get(re.sub(r"[\s()]", "", text.casefold())):
                return unit
        return ""
