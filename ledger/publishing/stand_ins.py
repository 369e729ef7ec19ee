"""The sums that stand for hidden series in a public copy, and the proof that the totals stay."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from ledger.inventory import Inventory
from ledger.publishing.books import Books, accounts_of
from ledger.publishing.pools import Pool
from ledger.publishing.suppression import Suppression
from methods.accounts import Accounts
from methods.accounts.entries import Entry, Term
from methods.accounts.leaves import is_last_digits
from methods.accounts.sums import add
from methods.categories import ALL_BUT_LAND
from methods.definitions import Category, Row
from methods.problems import refuse
from methods.rounding import is_noise
from methods.series import TOGETHER, Series
from methods.units.conversions import conversion, mass_conversion
from methods.units.gases import family
from methods.values import ONE, WITHHELD, ZERO, amount, is_number, text_of, tidy, value_of


class StandIns:
    """`needs` names, for each hidden series and each pool, the pools that have its figures."""

    def __init__(self, hidden: Suppression) -> None:
        self._hidden, self.series = hidden, set(hidden.series)
        self._pools = dict(hidden.pools)
        for books in hidden.books.values():
            self.series.update(self._telling_totals(books))
        for books in hidden.books.values():
            for name in sorted(self.series.intersection(books.entries) - self._pools.keys()):
                if _has_rounding(entry := books.entries[name]):
                    self._pools[name] = Pool({name: entry})
        self.categories: dict[str, Category] = {}
        self._heads: dict[Pool, Series] = {}
        sources = {each for books in hidden.books.values() for each in books.side.source_ids}
        for pool in dict.fromkeys(self._pools.values()):
            self._heads[pool], category = pool.placed(sorted(sources))
            self.categories |= {self._heads[pool].source: category} if category else {}
        self.needs = {head.name: (head.name,) for head in self._heads.values()}
        for books in hidden.books.values():
            for entry in (e for e in books.accounts.entries if e.series.name in self.series):
                own = {*self.needs.get(entry.series.name, ()), *self._pools_of(books, entry)}
                self.needs[entry.series.name] = tuple(sorted(own))

    def _telling_totals(self, books: Books) -> Iterator[str]:
        """A figure that holds a part of a pool, and not all of it, would give that part away."""
        for entry in (e for e in books.accounts.entries if e.series.name in self._hidden.series):
            pool = self._pools.get(entry.series.name)
            members = [each for each, _ in pool.terms(books)] if pool else []
            wider, undivided = books.accounts.wider, books.accounts.undivided(entry)
            for holder in wider(entry) if entry.numbered else ():
                if pool:
                    is_safe = not pool.closed and all(holder in wider(each) for each in members)
                else:
                    is_safe = bool(entry.parts or undivided) and not entry.is_memo
                if not (is_safe or holder.is_implied):
                    yield holder.series.name

    def _pools_of(self, books: Books, entry: Entry) -> set[str]:
        """A hidden memo item is in none, so that any sum of it is withheld."""
        related = (entry, *books.accounts.undivided(entry), *(part.entry for part in entry.parts))
        pools = (self._pools.get(each.series.name) for each in related)
        return {self._heads[pool].name for pool in pools if pool} or {TOGETHER}

    def members(self, name: str) -> list[Series]:
        pools = (pool for pool, head in self._heads.items() if head.name == name)
        return [entry.series for pool in pools for entry in pool.members.values()]

    def cells(self, books: Books) -> dict[str, Row]:
        """The pools of one submission. Those that stand in one place are added."""
        wanted: dict[str, set[str]] = defaultdict(set)
        for name, entry in books.entries.items():
            for needed in self.needs.get(name, ()):
                years = books.withheld.get(name, ()) if entry.series.computed else entry.numbered
                wanted[needed].update(years)
        sums: dict[str, list[Pool]] = defaultdict(list)
        for pool, head in self._heads.items():
            sums[head.name] += [pool] if wanted[head.name] else []
        found: dict[str, Row] = {}
        for pools in filter(None, sums.values()):
            head = self._heads[pools[0]]
            terms = [
                (entry, factor * (mass_conversion(entry.gas, pool.first.unit, head.unit) or ONE))
                for pool in pools
                for entry, factor in pool.terms(books)
            ]
            found[head.key] = {
                year: "C"
                if any((books.side.name, year) in pool.closed for pool in pools)
                else text_of(tidy(sum((books.hidden_part(e, year) * f for e, f in terms), ZERO)))
                for year in books.side.years
                if year in wanted[head.name]
            }
        return {key: row for key, row in found.items() if row}

    def refuse_unproved(self, books: Books, public: Inventory) -> None:
        """No marked series shows a number, and each total is as it was or else withheld."""
        accounts = accounts_of(public, self._hidden.declared)
        place = f"submission {public.name}, --public"
        for entry in accounts.entries:
            if entry.series.name in self._hidden.marked and entry.numbered:
                cause = f"{entry.source} is confidential, but has no input that could be hidden"
                raise refuse(place, cause, "Move the numbers of its equation into quantities")
        true, shown = _by_gas(books.accounts), _by_gas(accounts)
        for key in true.keys() | shown.keys():
            was, now = add(true.get(key, [])), add(shown.get(key, []))
            for year in (each for each in public.years if now.get(each) is not WITHHELD):
                old, new = (amount(value_of(each.get(year, ZERO))) for each in (was, now))
                gross = sum((abs(amount(term.value(year))) for term in true.get(key, [])), ZERO)
                if not is_noise(new - old, gross):
                    cause = (
                        f"its total of {key[0]} in {year} cannot be kept with those figures hidden"
                    )
                    raise refuse(place, cause, "Mark the whole source or category above them")


def _has_rounding(entry: Entry) -> bool:
    """Whether a total counts for a little more or less than its parts."""
    return entry.standing != "memo" and any(
        is_number(cell) and amount(value_of(cell)) and not is_last_digits(entry, year)
        for year, cell in entry.leaf.cells.items()
    )


def _by_gas(accounts: Accounts) -> dict[tuple[object, ...], list[Term]]:
    found: dict[tuple[object, ...], list[Term]] = defaultdict(list)
    for leaf in accounts.leaves:
        entry = leaf.entry
        scales: list[tuple[str, Decimal | None]] = [
            ("t", mass_conversion(entry.gas, entry.unit, "t")),
            ("t CO2 eq", conversion(entry.unit, "t CO2 eq")),
            (entry.unit, ONE),
        ]
        unit, scale = next((unit, scale) for unit, scale in scales if scale)
        key = family(entry.gas), unit, entry.context, ALL_BUT_LAND in entry.place.steps
        found[key].append(leaf._replace(factor=leaf.factor * scale))
    return found
