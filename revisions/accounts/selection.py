"""Which sources, labels and years a question is about, and how its rows are cut."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.text import clean
from ledger.intake.years import read_periods
from ledger.inventory import Inventory
from methods.gases import known_gas
from methods.periods import Years, covers
from methods.problems import located, quoted, refuse, suggest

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

    def within(self, years: Iterable[str]) -> Years:
        return tuple(year for year in years if not self.periods or covers(self.periods, year))

    def admits(self, labels: Mapping[str, str]) -> bool:
        """Whether labels agree with the filter, as far as they have its dimensions."""
        return all(
            labels.get(name, label).casefold() == label.casefold()
            for name, label in self.where.items()
        )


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


def chosen_sources(sides: Sequence[Inventory], wanted: Sequence[str]) -> set[str] | None:
    """The ids that names stand for on any side, or None for all."""
    if not wanted:
        return None
    found: set[str] = set()
    for name in wanted:
        own = {
            each
            for side in sides
            for each in ([name] if name in side.source_ids else side.tree.find(name))
        }
        if not own:
            known = dict.fromkeys(each for side in sides for each in side.source_ids)
            raise refuse(
                f"source {quoted(name)}", "there is none of that name", suggest(name, known)
            )
        found |= own
    return found
