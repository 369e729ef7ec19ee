"""Choosing what to hide, until no marked figure follows from what is published.

Hidden figures are pooled, and only each pool's sum is given. Those sums are equations in the
hidden values, over all gases, years and submissions. While they give a marked figure away, more is
hidden. Where nothing is left that would help, the pool's sum is not given for that year.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.history import History
from ledger.progress import report
from ledger.publishing import inputs
from ledger.publishing.books import Books, size_of
from ledger.publishing.equations import Equations, Gradient
from ledger.publishing.inputs import Unknown
from ledger.publishing.marks import Marks, RowName
from ledger.publishing.pools import Pool, home_of, nearness
from methods import implied
from methods.accounts.entries import Entry
from methods.definitions import CATEGORY, labels_of
from methods.values import ONE, ZERO, is_number

# A partner under this share of a figure would leave the sum too near to it.
_COVER = Decimal("0.1")
_ANY: Unknown = ("", "", "", ONE)


class Exposed(NamedTuple):
    """`is_combined` if it takes several of the published sums to work the secret out.

    It `is_a_difference` if a figure that is the same in every submission would not cover it.
    """

    books: Books
    entry: Entry
    year: str
    is_combined: bool = False
    is_a_difference: bool = False


class Suppression:
    """`rows` and `series` are hidden. `pools` have the leaves among those, by name."""

    def __init__(self, history: History, marks: Marks) -> None:
        sides = [history.inventory(name) for name in history.submissions]
        self.declared = {n: each for side in sides for n, each in side.state.dimensions.items()}
        self.books = {side.name: Books(side, self.declared) for side in sides}
        self.rows: set[RowName] = set()
        self.series: set[str] = set()
        self.pools: dict[str, Pool] = {}
        self.marked: set[str] = set()
        self._owners: dict[RowName, Hashable] = {}
        for books in self.books.values():
            self._mark(books, marks)
        self._spread()
        # Each submission adds to what the earlier ones need.
        for count in range(1, len(sides) + 1):
            report(f"Hiding what would give a confidential figure away in {sides[count - 1].name}")
            so_far = list(self.books.values())[:count]
            while exposed := self._exposed(so_far):
                is_mended = self._hide_factors(exposed) or self._hide_input(exposed)
                if not (is_mended or self._take_partner(exposed, so_far)):
                    self._close(exposed, so_far[-1])
                self._spread()

    def _mark(self, books: Books, marks: Marks) -> None:
        state = books.side.state
        for (name, key), owner in marks.rows(state):
            self._owners.setdefault((name, key), owner)
            self.rows.add((name, key))
            if name in implied.QUANTITIES and CATEGORY in state.quantities[name].dimensions:
                code = labels_of(key)[state.quantities[name].dimensions.index(CATEGORY)]
                self.rows.update(inputs.activity_beside(state, [code]))
        for name, entry in books.entries.items():
            if any(map(is_number, entry.series.cells.values())) and (
                owner := marks.owner_of(entry)
            ):
                self.marked.add(name)
                self._owners.setdefault((name, ""), owner)
                self._hide(books, entry)

    def _hide(self, books: Books, entry: Entry) -> None:
        if entry.series.computed and (
            entry.series.name not in self.series or entry.series.name in self.marked
        ):
            self.rows.update(inputs.rows_behind(books.side.state, entry.series))
        self.series.add(entry.series.name)

    def _spread(self) -> None:
        """Hide all that goes with what is hidden, and put each hidden leaf in a pool."""
        size = -1
        while size != (size := len(self.rows) + len(self.series)):
            for books in self.books.values():
                self.rows |= set(inputs.going_with(books.side.state, self.rows))
                books.trace(self.rows)
                self.series.update(books.withheld)
                hidden = [books.entries[name] for name in self.series & books.entries.keys()]
                imported = {each.series.source for each in hidden if not each.series.computed}
                self.rows.update(inputs.activity_beside(books.side.state, imported))
                for other in (other for each in hidden for other in books.tied_to(each)):
                    self._hide(books, other)
        homes = {home_of(pool.members[name]): pool for name, pool in self.pools.items()}
        for books in self.books.values():
            for name in sorted(self.series.intersection(books.entries) - self.pools.keys()):
                if _is_leaf(entry := books.entries[name]):
                    self.pools[name] = homes.setdefault(home_of(entry), Pool())
                    self.pools[name].members[name] = entry

    def _published(self, submissions: list[Books]) -> Iterator[tuple[Books, Pool, str]]:
        for books in reversed(submissions):
            for pool in dict.fromkeys(self.pools.values()):
                for year in books.side.years:
                    if (books.side.name, year) not in pool.closed:
                        yield books, pool, year

    def _exposed(self, submissions: list[Books]) -> Exposed | None:
        published = list(self._published(submissions))
        sums = [books.gradient(pool.terms(books), year) for books, pool, year in published]
        equations, found = Equations(sums), None
        for (books, pool, year), whole in zip(published, sums, strict=True):
            for entry, secret in self._secrets(books, pool, year) if whole else ():
                if Equations([whole]).give_away(secret):
                    return Exposed(books, entry, year)
                if not found and equations.give_away(secret):
                    covered = (
                        {**each, _ANY: ONE} if (other, when) == (pool, year) else each
                        for (_, other, when), each in zip(published, sums, strict=True)
                    )
                    found = Exposed(books, entry, year, True, Equations(covered).give_away(secret))
        return found

    def _secrets(self, books: Books, pool: Pool, year: str) -> Iterator[tuple[Entry, Gradient]]:
        """What must not follow: a marked value or series, or a sum of one owner's."""
        terms = pool.terms(books)
        owned: dict[Hashable, tuple[Entry, dict[Unknown, Decimal]]] = {}
        for entry, factor in terms:
            own = books.gradient([(entry, factor)], year)
            if own and (entry.series.name in self.marked or self._is_one_owners(books, own)):
                yield entry, own
            shares: dict[Hashable, dict[Unknown, Decimal]] = defaultdict(dict)
            for unknown, size in own.items():
                owner = self._owners.get((entry.series.name, ""), self._owners.get(unknown[:2]))
                if owner is not None:
                    shares[owner][unknown] = size
                    together = owned.setdefault(owner, (entry, {}))[1]
                    together[unknown] = together.get(unknown, ZERO) + size
                if unknown[:2] in self._owners:
                    yield entry, {unknown: ONE}
            yield from ((entry, each) for each in shares.values())
        yield from owned.values()

    def _is_one_owners(self, books: Books, figure: Gradient) -> bool:
        """Whether it is one owner's emissions, whatever factors are hidden beside the activity."""
        quantities = books.side.state.quantities
        amounts = (
            e[:2] for e in figure if e[0] in quantities and quantities[e[0]].role != "factor"
        )
        owners = set(map(self._owners.get, amounts))
        return len(owners) == 1 and None not in owners

    def _hide_factors(self, exposed: Exposed) -> bool:
        """Those that set a pool's sums apart: the revised ones, or else those given by label."""
        members = self.pools[exposed.entry.series.name].members.values()
        states = [books.side.state for books in self.books.values()]
        factors = {
            row
            for state in (states if exposed.is_combined else ())
            for each in members
            if each.series.source in state.sources
            for row in inputs.rows_behind(state, each.series, factors=True)
        }
        held = {
            (n, key): [s.cells.get(n, {}).get(key) for s in states]
            for n, key in factors - self.rows
        }
        revised = {row for row, own in held.items() if any(each != own[0] for each in own)}
        more = revised or {row for row in held if row[1]}
        self.rows |= more
        return bool(more)

    def _hide_input(self, exposed: Exposed) -> bool:
        """One more row of a sum inside the equation."""
        books, entry, year, *_ = exposed
        if not entry.series.computed:
            return False
        state, series = books.side.state, entry.series
        factors = inputs.rows_behind(state, series, factors=True)
        inside = {name: abs(size) for name, _, _, size in books.gradient([(entry, ONE)], year)}
        choices = {
            (name, key): _rank(inputs.size_in(state, name, key, year), inside[name])
            for name, key in (*inputs.rows_behind(state, series), *factors)
            if name in inside and (name, key) not in self.rows
        }
        for name, key in sorted(choices, key=choices.__getitem__, reverse=True):
            moved = (each[1:3] for each in inputs.effects(books.side, name, key))
            if (series.key, year) in moved:
                self.rows.add((name, key))
                return True
        return False

    def _take_partner(self, exposed: Exposed, submissions: list[Books]) -> bool:
        """The nearest leaf that helps."""
        books, entry, year, _, is_a_difference = exposed
        pool, choices = self.pools[entry.series.name], []
        others = [each for each in submissions if each is not books and year in each.side.years]
        for name, other in books.entries.items():
            size = size_of(other, year)
            near = size and name not in pool.members and nearness(entry, other)
            if not near or not _is_leaf(other) or year in other.within_rounding:
                continue
            before = [size_of(own.entries[name], year) for own in others if name in own.entries]
            if is_a_difference and others and before == [size] * len(others):
                continue
            is_enough, fit = _rank(size, size_of(entry, year))
            choices.append(((*near, is_enough, name in self.pools, fit), name))
        if not choices:
            return False
        other = books.entries[name := max(choices)[1]]
        self._hide(books, other)
        joining = self.pools.get(name, Pool({name: other}))
        pool.members |= joining.members
        pool.closed |= joining.closed
        self.pools |= dict.fromkeys(joining.members, pool)
        return True

    def _close(self, exposed: Exposed, latest: Books) -> None:
        """In the latest submission if that will do, since the others may be published already."""
        pool = self.pools[exposed.entry.series.name]
        names = [latest.side.name] * exposed.is_combined + [exposed.books.side.name]
        pool.closed.add(next(e for name in names if (e := (name, exposed.year)) not in pool.closed))


def _rank(partner: Decimal, secret: Decimal) -> tuple[bool, Decimal]:
    """Greatest for the smallest partner that is large enough."""
    is_enough = abs(partner) >= abs(secret) * _COVER
    return is_enough, -abs(partner) if is_enough else abs(partner)


def _is_leaf(entry: Entry) -> bool:
    """A total that is just the sum of its parts is none."""
    if entry.standing == "memo" or not entry.leaf.cells:
        return False
    return not entry.parts or any(
        size_of(entry, y) and y not in entry.within_rounding for y in entry.rest
    )
