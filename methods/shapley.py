"""Sharing a difference among its causes."""

import decimal
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache
from math import factorial
from typing import TypeVar

from methods.values import ZERO, tidy

# Wide enough to subtract any two of our numbers without rounding.
_WIDE = decimal.Context(prec=2100, traps=[decimal.InvalidOperation])
_KEPT_DIGITS = 24

K = TypeVar("K")


@cache
def _weights(players: int) -> list[list[tuple[int, int, int]]]:
    """For each player: the coalitions without and with it, and the orders that go that way."""
    return [
        [
            (mask, mask | 1 << player, factorial(size) * factorial(players - size - 1))
            for mask in range(1 << players)
            if not mask >> player & 1
            for size in [mask.bit_count()]
        ]
        for player in range(players)
    ]


def shapley(worth: Sequence[Decimal]) -> list[Decimal]:
    """Each player's effect, averaged over every order of changing them.

    `worth[mask]` is the result when the players whose bits are set have changed.
    """
    players = len(worth).bit_length() - 1
    return [
        sum([(worth[after] - worth[before]) * orders for before, after, orders in steps], ZERO)
        / factorial(players)
        for steps in _weights(players)
    ]


def settled(shares: Mapping[K, Decimal], difference: Decimal) -> dict[K, Decimal]:
    """The shares, adding up to the difference exactly.

    Thirds do not end, so shares are cut to 24 digits and the largest takes the remainder.
    """
    largest = max(shares, key=lambda cause: abs(shares[cause]))
    if len(shares) == 1:
        return {largest: difference}
    step = Decimal(1).scaleb(shares[largest].adjusted() - _KEPT_DIGITS + 1)
    result = {
        cause: tidy(share.quantize(step)) for cause, share in shares.items() if cause != largest
    }
    rest = difference
    for share in result.values():
        rest = _WIDE.subtract(rest, share)
    result[largest] = _WIDE.add(_WIDE.normalize(rest), ZERO)
    return result
