"""What a check finds, and what it looks at."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

from ledger.inventory import Inventory
from methods.definitions import Quantity
from methods.formulas.calculation import Calculator
from methods.formulas.dependencies import downstream
from methods.formulas.parsing import Subject
from methods.units.conversions import mass_conversion
from methods.units.potentials import GwpSet
from methods.values import ONE, tidy
from revisions.comparison.rows import weight_of
from revisions.comparison.selection import View
from revisions.comparison.sides import Sides


class Later:
    """A word that is worked out only if its finding is shown. There may be a hundred thousand."""

    __slots__ = ("_given", "_make")

    def __init__(self, make: Callable[..., str], *given: object) -> None:
        self._make, self._given = make, given

    def __str__(self) -> str:
        return self._make(*self._given)


class Stake(NamedTuple):
    """The emissions that a finding puts in doubt."""

    gas: str
    unit: str
    size: Decimal

    def rank(self, gwp: GwpSet) -> tuple[int, Decimal]:
        """Greenhouse gases by their CO2 equivalent, and then others by their mass."""
        weight = weight_of((self.unit,), self.gas, gwp)
        scale = weight or mass_conversion(self.gas, self.unit, "t") or ONE
        return 1 + bool(weight), abs(self.size * scale)


@dataclass(frozen=True, slots=True)
class Finding:
    """`figures` are what it rests on, unrounded: if they move, an acknowledgement lapses."""

    source: str
    years: str
    check: str
    severity: Literal["error", "warning"]
    template: str
    words: Mapping[str, object] = field(default_factory=dict)
    figures: tuple[object, ...] = ()
    stake: Stake | None = None

    @property
    def key(self) -> str:
        subject = (
            self.words.get("name") or self.words.get("what") or self.words.get("problem") or ""
        )
        return "\t".join([self.check, self.source, self.years, self.template, str(subject)])

    @property
    def fingerprint(self) -> str:
        figures = [str(tidy(each) if isinstance(each, Decimal) else each) for each in self.figures]
        return hashlib.sha256("\t".join(figures).encode()).hexdigest()[:16]


@dataclass
class Scene:
    """A submission under check. `broken` are the subjects that cannot be computed.

    With `where`, no finding gives a figure of another label.
    """

    side: Inventory
    base: Inventory | None
    jump: Decimal
    where: Mapping[str, str] = field(default_factory=dict)
    lang: str = "en"
    broken: set[Subject] = field(default_factory=set)

    @cached_property
    def steps(self) -> list[tuple[str, str]]:
        """Each year, after the one before it."""
        return [(str(int(year) - 1), year) for year in self.side.years]

    @cached_property
    def margins(self) -> Calculator:
        return Calculator(self.side.state, margins=True)

    @cached_property
    def sound_sources(self) -> list[str]:
        return [name for name in self.side.source_ids if Subject("source", name) not in self.broken]

    @cached_property
    def sides(self) -> Sides:
        """The accounts of all that can be computed."""
        side, sound = self.side, set(self.sound_sources)
        if self.broken:
            sources = {name: each for name, each in side.state.sources.items() if name in sound}
            side = Inventory(side.name, replace(side.state, sources=sources), side.years)
        return Sides([side], View(where=self.where, is_lenient=True, lang=self.lang))

    def admits(self, dimensions: Iterable[str], labels: Iterable[str]) -> bool:
        return View(where=self.where).admits(dict(zip(dimensions, labels, strict=True)))

    def quantities(self) -> Iterator[tuple[Subject, Quantity]]:
        for name, quantity in self.side.state.quantities.items():
            if (subject := Subject("quantity", name)) not in self.broken:
                yield subject, quantity

    def owner(self, *subjects: Subject) -> str:
        """The source to report a quantity's finding under."""
        users = (
            each.name for each in downstream(self.side.state, subjects) if each.kind == "source"
        )
        return next(users, subjects[0].name if subjects else "")


def cell_name(name: str, labels: tuple[str, ...]) -> str:
    return f"{name} [{', '.join(labels)}]" if labels else name
