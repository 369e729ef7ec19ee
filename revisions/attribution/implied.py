"""The split of an imported figure by the activity data reported beside it."""

from collections.abc import Sequence
from decimal import Decimal

from ledger.inventory import Inventory
from methods import implied
from methods.accounts.entries import Entry
from methods.rounding import is_noise
from methods.units.conversions import mass_conversion
from methods.values import amount, is_number
from revisions.attribution.mixing import Shares
from revisions.comparison.alignment import Pair


def factor_word(sides: Sequence[Inventory]) -> str:
    """What people read for the cause `factor`."""
    if not all(side.activities for side in sides):
        return "factor"
    return "either_factor" if any(side.state.sources for side in sides) else "implied_factor"


def imported_shares(
    sides: Sequence[Inventory], pair: Pair, year: str, masses: tuple[Decimal, Decimal]
) -> Shares:
    """`masses` are in the unit of the pair's first latest term."""
    difference = masses[1] - masses[0]
    if is_noise(difference, masses[1]):
        return {}  # Other last digits are no cause of their own.
    return _split(sides, pair, year, masses) or {"reported": difference}


def _split(
    sides: Sequence[Inventory], pair: Pair, year: str, masses: tuple[Decimal, Decimal]
) -> Shares | None:
    """None unless the pair is one whole figure on each side, with activity of one kind."""
    found = []
    for side, terms, mass in zip(sides, pair.terms, masses, strict=True):
        entry = next((term.entry for term in terms if term.entry.key == pair.head.key), None)
        if entry is None or not _is_whole(entry, year, mass, pair.terms[1][0].entry.unit):
            return None
        found.append(side.activities.of(entry.series, year))
    used = implied.comparable(found[0], found[1], year)
    if used is None or not implied.follows_activity(pair.head.source):
        return None
    return implied.split(masses, used)


def _is_whole(entry: Entry, year: str, mass: Decimal, unit: str) -> bool:
    """What a figure has beyond its parts has no activity of its own."""
    factor = mass_conversion(entry.gas, entry.unit, unit)
    if factor is None or not is_number(entry.series.cells.get(year)):
        return False
    return is_noise(amount(entry.series.value(year)) * factor - mass, mass)
