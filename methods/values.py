"""A cell is a number or a set of notation keys. This is their arithmetic."""

import decimal
import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

from methods.problems import refuse

CONTEXT = decimal.Context(
    prec=34,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999,
    Emax=999,
    capitals=1,
    clamp=0,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow, decimal.Underflow],
)
NOTATION_KEYS = frozenset({"NO", "NE", "NA", "IE", "C", "NR", "FX"})
_FIRST_LETTERS = {key[0] for key in NOTATION_KEYS}
ZERO, ONE, HUNDRED = Decimal(0), Decimal(1), Decimal(100)
# Decimal(text), but quicker. It raises InvalidOperation for notation keys.
read_number = decimal.Context(
    prec=decimal.MAX_PREC, traps=[decimal.InvalidOperation]
).create_decimal
NOTHING = frozenset({"NO", "NA"})
# Two routes to one amount can differ in the last of the 34 digits.
_NOISE = Decimal("1e-30")

P = ParamSpec("P")
R = TypeVar("R")


@dataclass(frozen=True)
class Keys:
    """Notation keys in place of a number. `str()` gives them in order: `IE,NO`."""

    keys: frozenset[str]

    def __str__(self) -> str:
        return ",".join(sorted(self.keys))


class Withheld(Keys):
    """A number that is not published. It shows as C, and so does any sum that lacks it."""


@dataclass(frozen=True)
class Fault:
    """A cell that cannot be computed. It spreads through a formula, as #N/A does in a sheet."""

    cause: str
    remedy: str
    missing: bool = False
    is_dated: bool = False  # Its cause names the years that it comes from.


Value = Decimal | Keys
Computed = Decimal | Keys | Fault
NOT_OCCURRING = Keys(frozenset({"NO"}))
BEYOND = Fault("the result is beyond 1e999 or 1e-999", "Check the values and exponents")
NOT_ESTIMATED = Keys(frozenset({"NE"}))
WITHHELD = Withheld(frozenset({"C"}))


def exact(function: Callable[P, R]) -> Callable[P, R]:
    """Run under our own decimal context, whatever the caller has set."""

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        with decimal.localcontext(CONTEXT):
            try:
                return function(*args, **kwargs)
            except (decimal.Overflow, decimal.Underflow):
                cause = "a result is beyond 1e999 or 1e-999"
                raise refuse("calculation", cause, "Check the values and units") from None

    return run


@lru_cache(maxsize=256)
def _keys(text: str) -> Keys:
    return Keys(frozenset(text.split(",")))


def value_of(stored: str | Value) -> Value:
    """The value of stored text. Only notation keys begin with a letter."""
    if not isinstance(stored, str):
        return stored
    return _keys(stored) if stored[0] > "9" else read_number(stored)


def value_in(row: Mapping[str, str | Value], year: str) -> Value | None:
    return value_of(row[year]) if year in row else None


def values_of(row: Mapping[str, str]) -> dict[str, Value]:
    try:
        return dict(zip(row, map(read_number, row.values()), strict=True))
    except decimal.InvalidOperation:
        return {year: value_of(text) for year, text in row.items()}


def is_number(cell: str | Value | None) -> bool:
    return cell[0] <= "9" if isinstance(cell, str) else isinstance(cell, Decimal)


def all_numbers(cells: Collection[Any]) -> bool:
    """A quick test of a whole row. One that mixes stored text with values does not pass."""
    try:
        text = "".join(cells)
    except TypeError:
        return all(issubclass(kind, Decimal) for kind in set(map(type, cells)))
    return not any(map(text.__contains__, _FIRST_LETTERS))


def revised_years(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    """Those in which two rows have other cells, or in which only one has any."""
    if old is new:
        return []
    found = [year for year, cell in new.items() if old.get(year) != cell]
    if len(old) == len(new) and all(map(old.__contains__, found)):
        return found
    return found + [year for year in old if year not in new]


def text_of(value: Value) -> str:
    """Every digit, without an exponent."""
    text = str(value)
    return format(value, "f") if "E" in text and isinstance(value, Decimal) else text


def tidy(number: Decimal) -> Decimal:
    """Drop the trailing zeros that arithmetic leaves."""
    return number.normalize() + ZERO


def amount(value: Computed | None) -> Decimal:
    """A key or an absent cell counts as zero in a difference."""
    return value if isinstance(value, Decimal) else ZERO


def scaled(value: Value, factor: Decimal) -> Value:
    return tidy(value * factor) if factor != ONE and isinstance(value, Decimal) else value


def same(old: Computed | None, new: Computed | None, tolerance: Decimal = ZERO) -> bool:
    if isinstance(old, Decimal) and isinstance(new, Decimal):
        return old == new or abs(new - old) <= abs(old) * (tolerance or _NOISE)
    return old == new


def total(values: Iterable[Value]) -> Value:
    """Numbers add and keys add nothing; keys alone give their union."""
    cells = list(values)
    numbers = [cell for cell in cells if isinstance(cell, Decimal)]
    if numbers:
        return sum(numbers[1:], numbers[0])
    return Keys(frozenset(key for cell in cells if isinstance(cell, Keys) for key in cell.keys))


def _power(base: Decimal, exponent: Decimal) -> Decimal:
    if not (result := base**exponent).is_finite():
        raise decimal.DivisionByZero
    return result


OPERATIONS: dict[str, Callable[[Decimal, Decimal], Decimal]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": _power,
    "min": min,
    "max": max,
}
ADDITIVE = frozenset({"+", "-", "min", "max"})


def combine(sign: str, left: Computed, right: Computed) -> Computed:
    """One operation of a formula on two cells."""
    if left is WITHHELD or right is WITHHELD:
        result = combine(sign, *(ONE if side is WITHHELD else side for side in (left, right)))
        return WITHHELD if isinstance(result, Decimal) else result
    keys = [side.keys for side in (left, right) if isinstance(side, Keys)]
    deciding = [each for each in keys if not (sign in ADDITIVE and each <= NOTHING)]
    for side in (left, right):
        # An activity that is only a key needs no factor.
        if isinstance(side, Fault) and not (side.missing and keys and sign not in ADDITIVE):
            return side
    if deciding or len(keys) == 2:
        return Keys(frozenset().union(*(deciding or keys)))
    try:
        return OPERATIONS[sign](amount(left), amount(right))
    except (decimal.Overflow, decimal.Underflow):
        return BEYOND
    except ArithmeticError:
        if sign == "**" and amount(left) < 0:
            return Fault("a negative number has no fractional power", "Correct the value")
        return Fault("division by zero", "Correct the divisor, or give it a notation key")
