"""Powers, exponentials and logarithms, in decimal arithmetic."""

import decimal
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from methods.formulas import arrays
from methods.formulas.arrays import Array
from methods.problems import Invalid, quoted
from methods.rounding import Rounded, margin
from methods.units.conversions import Unit
from methods.values import BEYOND, CONTEXT, Computed, Fault

# Of a base that has a unit. A pure number is bounded by the size of the result alone.
LARGEST_EXPONENT = 12
_FINEST = 1000  # The denominator of a unit's power, so that 2/3 is that and not 0.666...7.


def raised(base: Array, exponent: Array, is_literal: bool, name: str) -> Array:
    """A unit is raised with its number, so a base that has one takes one exponent throughout."""
    exponent = arrays.converted(exponent, Unit(), "an exponent")
    base = arrays.uniform(base)
    powers = {value for _, _, value in exponent.cells() if isinstance(value, Decimal)}
    unit = Unit()
    if base.unit.powers or (is_literal and all(each == int(each) for each in powers)):
        if len(powers) > 1 or any(abs(each) > LARGEST_EXPONENT for each in powers):
            cause = (
                f"{quoted(base.name)} has a unit, and the exponent in {quoted(name)} "
                f"varies or is above {LARGEST_EXPONENT}"
            )
            raise Invalid(
                cause, "Divide it by a reference quantity first, as in (size / one_cm) ** b"
            )
        power = Fraction(min(powers, default=1)).limit_denominator(_FINEST)
        unit = unit.times(base.unit, power)
    else:
        base = arrays.converted(base, Unit(), "the base of a power")
    return replace(arrays.operate("**", base, exponent, name), unit=unit)


def _carried(function: Callable[[Decimal], Decimal], value: Decimal) -> Decimal:
    """The result, with the furthest that the ends of a rounded value's margin move it."""
    result, reach = function(Decimal(value)), margin(value)
    if not reach:
        return result
    ends = (Decimal(value) + reach, Decimal(value) - reach)
    usable = [each for each in ends if each > 0 or function is _exp]
    return Rounded(result, max(abs(function(each) - result) for each in usable))


_exp, _ln = (lru_cache(maxsize=4096)(each) for each in (CONTEXT.exp, CONTEXT.ln))


def exponential(value: Computed) -> Computed:
    try:
        return _carried(_exp, value) if isinstance(value, Decimal) else value
    except (decimal.Overflow, decimal.Underflow):
        return BEYOND


def logarithm(value: Computed) -> Computed:
    if isinstance(value, Decimal) and value <= 0:
        return Fault("only a positive number has a logarithm", "Correct the value")
    return _carried(_ln, value) if isinstance(value, Decimal) else value


def applied(kind: str, array: Array, name: str) -> Array:
    """`exp` or `ln` of each cell."""
    function = exponential if kind == "exp" else logarithm
    array = arrays.converted(array, Unit(), f"what {kind}() takes")
    rows = {key: {y: function(cell) for y, cell in row.items()} for key, row in array.rows.items()}
    return replace(array, name=name, rows=rows, filled={})
