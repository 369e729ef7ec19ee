"""The true accounts of one submission, and how its figures move with the hidden values."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal

from ledger.inventory import Inventory
from ledger.publishing import inputs
from ledger.publishing.equations import Gradient
from ledger.publishing.inputs import Unknown
from ledger.publishing.marks import RowName
from methods.accounts import Accounts
from methods.accounts.entries import Entry, rules_for, with_own_totals
from methods.accounts.land import land_categories
from methods.definitions import Dimension
from methods.problems import Refusal
from methods.series import Series
from methods.values import WITHHELD, ZERO, amount, value_of


def computable(side: Inventory) -> list[Series]:
    """An unfinished draft still has its other sources."""
    found = []
    for name in side.state.sources:
        with suppress(Refusal):
            found += side.computed([name])
    return found


def accounts_of(side: Inventory, declared: Mapping[str, Dimension]) -> Accounts:
    series = [*computable(side), *side.reported]
    own = with_own_totals(declared, side.state.dimensions)
    land = land_categories(series, side.tree)
    return Accounts(series, side.tree, rules_for(series, own)._replace(gwp=side.gwp, land=land))


def size_of(entry: Entry, year: str) -> Decimal:
    """What its series has beyond its parts, as far as that counts."""
    return ZERO if year in entry.excluded else amount(value_of(entry.rest.get(year, ZERO)))


class Books:
    """`withheld` are, by name, the years in which a computed series rests on a hidden row."""

    def __init__(self, side: Inventory, declared: Mapping[str, Dimension]) -> None:
        self.side, self.accounts = side, accounts_of(side, declared)
        # A blend has an entry for each component, and one stands for all.
        self.entries = {each.series.name: each for each in reversed(self.accounts.entries)}
        self.withheld: dict[str, set[str]] = {}
        self._traced: set[RowName] | None = None
        self._gradients: dict[tuple[str, str], dict[Unknown, Decimal]] = defaultdict(dict)

    def tied_to(self, entry: Entry) -> list[Entry]:
        """The figures that would give it away, and that no pool can stand for."""
        accounts = self.accounts
        tied = [*accounts.undivided(entry), *(term.entry for term in accounts.hidden_in(entry))]
        # A breakdown that supplies no leaves is one more way to the figures that it crosses.
        totals = {
            total.entry for one, other, total in accounts.crossing_totals if entry in (one, other)
        }
        for one, other, total in accounts.crossing_totals:
            if total.entry in totals:
                tied += [each for each in (one, other) if each.excluded and not each.is_implied]
        return tied

    def trace(self, rows: set[RowName]) -> None:
        if rows == self._traced or not self.side.state.sources:
            return
        for name, key in sorted(rows - (self._traced or set())):
            for unknown, series, year, size in inputs.effects(self.side, name, key):
                self._gradients[series, year][unknown] = size
        self._traced = set(rows)
        public = Inventory(self.side.name, inputs.without(self.side.state, rows), self.side.years)
        for each in computable(public):
            if years := {year for year, cell in each.cells.items() if cell is WITHHELD}:
                self.withheld[each.name] = years

    def hidden_part(self, entry: Entry, year: str) -> Decimal:
        """What a hidden series gives to its pool."""
        is_shown = entry.series.computed and year not in self.withheld.get(entry.series.name, ())
        return ZERO if is_shown else size_of(entry, year)

    def gradient(self, terms: Iterable[tuple[Entry, Decimal]], year: str) -> Gradient:
        """Of a sum of hidden series, each without its parts."""
        found: dict[Unknown, Decimal] = defaultdict(Decimal)
        for entry, factor in terms:
            if not (size := size_of(entry, year)) or year in entry.within_rounding:
                continue
            own = {(entry.series.name, "", year, size): size}
            if entry.series.computed:
                own = self._gradients.get((entry.series.key, year), {})
            for unknown, each in own.items():
                found[unknown] += each * factor
        return found
