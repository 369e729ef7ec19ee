"""Which sources, labels and years a question is about, and how its rows are cut."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.text.cleaning import clean
from ledger.intake.text.years import read_periods
from ledger.inventory import Inventory
from methods.categories import Path, code_path, identity, is_under
from methods.definitions import CATEGORY
from methods.periods import Years, covers, spans
from methods.problems import located, quoted, refuse, suggest
from methods.units.gases import family, known_gas, plain_gas, weighted_by
from methods.values import HUNDRED
from revisions.comparison.renames import Renames

Names = str | Iterable[str] | None


def names(given: Names, *, split: bool = False) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    items = [given] if isinstance(given, str) else list(given or ())
    parts = [part for item in items for part in clean(item).split(",")] if split else items
    return tuple(filter(None, map(clean, parts)))


def dimension(text: str) -> str:
    plain = clean(text).casefold()
    return plain if plain in ("source", "gas", "year") else dimension_name(text)


@dataclass(frozen=True)
class View:
    sources: tuple[str, ...] = ()
    where: Mapping[str, str] = field(default_factory=dict)
    periods: str = ""
    by: tuple[str, ...] = ()
    detail: bool = False
    unit: str = ""
    adds_up: tuple[str, ...] = ()
    totals: Mapping[str, str] = field(default_factory=dict)
    lang: str = "en"
    # Whether a source that is asked for brings all that lies under it.
    with_parts: bool = False
    # Whether a label or a unit that nothing fits is passed over, as in one step of a change log.
    is_lenient: bool = False

    def within(self, years: Iterable[str]) -> Years:
        return tuple(year for year in years if not self.periods or covers(self.periods, year))

    def admits(self, labels: Mapping[str, str]) -> bool:
        """Whether labels agree with the filter, as far as they have its dimensions."""
        return all(
            name not in labels or self.admits_label(name, labels[name]) for name in self.where
        )

    def admits_label(self, name: str, label: str) -> bool:
        wanted = self.where[name]
        if name == "gas" and not weighted_by(wanted):
            return plain_gas(wanted).casefold() in (
                each.casefold() for each in (plain_gas(label), family(plain_gas(label)))
            )
        return label.casefold() == wanted.casefold()

    def has_category(self, source: str, labels: Mapping[str, str]) -> bool:
        """Of a source over categories, a code selects only the series that lie under it."""
        codes = [name for name in self.sources if code_path(name)]
        if not codes or identity(source) in map(identity, self.sources):
            return True
        return any(is_under(labels.get(CATEGORY, ""), code) for code in codes)

    @property
    def by_source(self) -> bool:
        return self.detail or not self.by or "source" in self.by

    @property
    def narrows(self) -> bool:
        """Whether it leaves out any source or label."""
        return bool(self.sources or self.where)


def view_of(
    source: Names = None,
    year: str | int | None = None,
    where: Mapping[str, str] | None = None,
    by: Names = None,
    detail: bool = False,
    unit: str | None = None,
    adds_up: Names = None,
    totals: Mapping[str, str] | None = None,
    lang: str = "en",
) -> View:
    with located("year"):
        periods = ",".join(read_periods(str(year))) if year else ""
    labels = {dimension(name): clean(label) for name, label in (where or {}).items()}
    if "gas" in labels:
        labels["gas"] = known_gas(labels["gas"]) or labels["gas"]
    sources = (*names(source), *names(labels.pop("source", None)))
    cut = tuple(map(dimension, names(by, split=True)))
    return View(
        sources,
        labels,
        periods,
        cut,
        detail,
        unit or "",
        names(adds_up, split=True),
        totals or {},
        lang,
    )


class Choice:
    """The sources that names stand for, in any of several submissions.

    A code stands for the source of that id. Where a submission has none, it stands for all that
    lies under the code there, so a source that moves to another category leaves the choice.
    """

    def __init__(
        self,
        sides: Sequence[Inventory],
        wanted: Sequence[str],
        renames: Renames,
        with_parts: bool = False,
    ) -> None:
        self._renames, self.named = renames, set[Path]()
        self._codes = list(wanted) if with_parts else []
        for name in wanted:
            found = [
                (side, [name] if name in side.source_ids else side.tree.find(name))
                for side in sides
            ]
            if not any(own for _, own in found):
                known = dict.fromkeys(each for side in sides for each in side.source_ids)
                raise refuse(
                    f"source {quoted(name)}", "there is none of that name", suggest(name, known)
                )
            for side, own in found:
                if list(map(identity, own)) == [identity(name)]:
                    self.named.add(identity(renames.common(side.state, own[0])))
                elif own and name not in self._codes:
                    self._codes.append(name)

    def has(self, side: Inventory, source: str) -> bool:
        if identity(self._renames.common(side.state, source)) in self.named:
            return True
        return any(side.tree.within(source, code) for code in self._codes)

    def ids(self, sides: Sequence[Inventory]) -> set[str]:
        """Every id that a chosen source has on any side, or in the comparison."""
        pairs = [
            (source, self._renames.common(side.state, source), self.has(side, source))
            for side in sides
            for source in side.source_ids
        ]
        common = {name for _, name, chosen in pairs if chosen}
        return common | {source for source, name, _ in pairs if name in common}


def chosen_sources(
    sides: Sequence[Inventory], wanted: Sequence[str], with_parts: bool = False
) -> set[str] | None:
    """The ids that names stand for on any side, or None for all."""
    return Choice(sides, wanted, Renames(sides), with_parts).ids(sides) if wanted else None


def relative(given: str | Decimal | float) -> Decimal:
    text = str(given).strip()
    try:
        number = Decimal(text.removesuffix("%")) / (HUNDRED if text.endswith("%") else 1)
        if number.is_finite() and number >= 0:
            return number
    except InvalidOperation:
        pass
    raise refuse(quoted(text), "it is not a share", "Give a fraction such as 0.001, or 0.1%")


def refuse_uncovered(side: Inventory, view: View) -> None:
    if view.periods and not view.within(side.years):
        cause = f"it does not cover {view.periods}"
        raise refuse(
            f"submission {side.name}", cause, f"It has {spans(side.years) or 'no years yet'}"
        )
