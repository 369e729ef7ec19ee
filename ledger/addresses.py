"""Cell addresses as a spreadsheet shows them. Inside, rows and columns count from zero."""

import re
from functools import reduce
from typing import NamedTuple

from methods.problems import Invalid, quoted

_FAR = 1 << 40


class Area(NamedTuple):
    """Rows `top` to `bottom` and columns `left` to `right`, ends included."""

    top: int = 0
    left: int = 0
    bottom: int = _FAR
    right: int = _FAR

    def __str__(self) -> str:
        return f"{address('', self.top, self.left)}:{address('', self.bottom, self.right)}"


def letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (letters(rest - 1) if rest else "") + chr(ord("A") + last)


def column_of(name: str) -> int:
    return reduce(lambda number, letter: number * 26 + ord(letter) - 64, name.upper(), 0) - 1


def address(sheet: str, row: int, column: int) -> str:
    return f"{sheet + '!' if sheet else ''}{letters(column)}{row + 1}"


def read_area(text: str) -> Area:
    """`B4:H20`, `B4:H`, `B:H` or `4:20`."""
    end = r"([A-Z]{0,3})([1-9]\d{0,8})?"
    match = re.fullmatch(f"{end}:{end}", re.sub(r"[\s$]", "", text.upper()))
    if match:
        left, top, right, bottom = match.groups()
        area = Area(
            int(top or 1) - 1,
            column_of(left or "A"),
            int(bottom) - 1 if bottom else _FAR,
            column_of(right) if right else _FAR,
        )
        if area.top <= area.bottom and area.left <= area.right:
            return area
    raise Invalid(f"{quoted(text)} is not a range of cells", "Write it like B4:H20")
