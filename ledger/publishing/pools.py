"""Hidden figures that are published only as one sum, and where that sum stands."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from ledger.publishing.books import Books
from methods.accounts.entries import Entry
from methods.categories import ALL_BUT_LAND, EVERYTHING, identity
from methods.definitions import CATEGORY, Category, Pairs
from methods.problems import refuse
from methods.series import TOGETHER, Series
from methods.units.conversions import mass_conversion
from methods.units.gases import plain_gas

_PART = "part"  # The dimension of a pool whose members differ in no other.
_NAME = {"en": "Confidential sources", "ja": "秘匿対象の排出源"}


def home_of(entry: Entry) -> tuple[object, ...]:
    """Series with the same home are pooled from the start."""
    category = dict(entry.labels)[CATEGORY] if entry.place.by_category else ""
    return entry.context, plain_gas(entry.series.gas), entry.series.source, category


def nearness(entry: Entry, other: Entry) -> tuple[int, ...] | None:
    """Greater for a better partner. None for one that is in other totals."""
    is_land = [ALL_BUT_LAND not in each.place.steps for each in (entry, other)]
    if home_of(entry)[:2] != home_of(other)[:2] or is_land[0] != is_land[1]:
        return None
    if not mass_conversion(other.gas, other.unit, entry.unit):
        return None
    steps, labels = (
        set(entry.place.steps) & set(other.place.steps),
        set(entry.split) & set(other.split),
    )
    return home_of(entry) == home_of(other), len(steps), len(labels)


@dataclass(eq=False)
class Pool:
    """`members` are by name. Its sum is not given for the submissions and years in `closed`."""

    members: dict[str, Entry] = field(default_factory=dict)
    closed: set[tuple[str, str]] = field(default_factory=set)

    @property
    def first(self) -> Entry:
        return next(iter(self.members.values()))

    def terms(self, books: Books) -> list[tuple[Entry, Decimal]]:
        """Its members in one submission, with their factors to its unit."""
        found = []
        for entry in (books.entries[name] for name in self.members if name in books.entries):
            factor = mass_conversion(entry.gas, entry.unit, self.first.unit)
            if factor is None:
                cause = f"its confidential figures are in {entry.unit} and in {self.first.unit}"
                raise refuse(f"source {entry.source}", cause, "Give them one kind of unit")
            found.append((entry, factor))
        return found

    def placed(self, sources: Iterable[str]) -> tuple[Series, Category | None]:
        """Its series without cells, and what is declared of its source if that is a new one."""
        members, first = list(self.members.values()), self.first.series
        series = Series(first.source, first.gas, first.unit, self._labels(), {})
        if len(set(map(home_of, members))) == 1 and not any(each.parts for each in members):
            if series.labels == first.labels:
                series = series._replace(labels=tuple(sorted([*first.labels, (_PART, TOGETHER)])))
            return series, None
        shared = set.intersection(*(set(each.place.steps) for each in members))
        steps = (step for step in self.first.place.steps if step not in (ALL_BUT_LAND, EVERYTHING))
        above = next((step for step in steps if step in shared), ())
        parent = next((each for each in sources if identity(each) == above), "")
        code = ""
        if above and above[0] and not parent:
            code = ".".join(step.upper() if at == 1 else step for at, step in enumerate(above))
        series = series._replace(source=f"{parent or code} {TOGETHER}".strip())
        return series, Category(name=_NAME, parent=parent, code=code)

    def _labels(self) -> Pairs:
        found: dict[str, str] = {}
        for name in {name for each in self.members.values() for name, _ in each.series.labels}:
            own = {dict(each.series.labels).get(name, "") for each in self.members.values()}
            is_total = any(name in each.totalled for each in self.members.values())
            found[name] = own.pop() if len(own) == 1 and not is_total else TOGETHER
        return tuple(sorted(found.items()))
