"""Changed values in a few sentences, however many cells they touch."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from methods.periods import Years, spans
from methods.units.conversions import conversion
from methods.units.gases import ALL_GASES
from methods.values import tidy
from revisions.attribution.changed_inputs import ChangedValue
from revisions.wording.figures import brief, places_apart, sensible_places, shown, with_unit
from revisions.wording.naming import Naming
from revisions.wording.words import joined, say

_LISTED = 3


class Effect(NamedTuple):
    size: Decimal
    unit: str
    gas: str
    labels: tuple[str, ...]
    year: str
    reconstructed: bool


def effect_text(effects: Sequence[Effect], lang: str, template: str) -> str:
    """The largest effect on all gases together, or else on each of those that moved most often."""
    effects = [each for each in effects if each.gas == ALL_GASES] or effects
    by_gas: dict[tuple[str, str], list[Effect]] = defaultdict(list)
    for effect in effects:
        if effect.size:
            by_gas[effect.gas, effect.unit].append(effect)
    sizes = []
    for found in sorted(by_gas.values(), key=len, reverse=True):
        top = max(found, key=lambda each: abs(each.size))
        size = (
            f"{brief(top.size, top.unit, '+').removesuffix(f' {top.gas}')} {top.gas}"
            + "*" * top.reconstructed
        )
        where = joined([say("log.years", lang, years=top.year), *filter(None, top.labels)], lang)
        sizes.append(say("log.size", lang, size=size, where=where))
    return say(template, lang, sizes=joined(sizes, lang, _LISTED)) if sizes else ""


class EquationFacts:
    """Programs get formulas as they were written. People get the names of their quantities."""

    def __init__(self, naming: Naming) -> None:
        self._naming, self._named = naming, dict[str, str]()

    def fact(self, old: Mapping[str, str], new: Mapping[str, str]) -> str:
        written = _equations(old, new, self._naming.lang)
        named = ({year: self._naming.formula(f) for year, f in each.items()} for each in (old, new))
        self._named[written] = _equations(next(named), next(named), self._naming.lang)
        return written

    def for_people(self, text: str) -> str:
        for written in sorted((e for e in self._named if e in text), key=len, reverse=True):
            text = text.replace(written, self._named[written])
        return text


def _equations(old: Mapping[str, str], new: Mapping[str, str], lang: str) -> str:
    def text(by_year: Mapping[str, str]) -> str:
        years: dict[str, list[str]] = defaultdict(list)
        for year, formula in by_year.items():
            years[formula].append(year)
        if len(years) == 1 and len(by_year) == len({*old, *new}):
            return next(iter(years))
        return "; ".join(f"{formula} ({spans(when)})" for formula, when in years.items()) or "—"

    return say("log.equation", lang, previous=text(old), latest=text(new))


def value_facts(
    values: Mapping[str, list[ChangedValue]], years: Years, naming: Naming
) -> list[str]:
    names, lang = list(values), naming.lang
    facts = [fact for name in names[:_LISTED] for fact in _facts(name, values[name], years, naming)]
    if not (others := names[_LISTED:]):
        return facts
    is_new = all(each.status == "added" for name in others for each in values[name])
    template = "log.others_added" if is_new else "log.others"
    return [*facts, say(template, lang, names=joined(others, lang))]


def _where(value: ChangedValue, years: Years, naming: Naming) -> str:
    """A value that holds in all the years compared needs none named."""
    is_always = years and set(value.years) >= set(years)
    when = [] if is_always else [say("log.years", naming.lang, years=spans(value.years))]
    return joined([*naming.labels(value.labels), *when], naming.lang, most=99)


def _pair(value: ChangedValue) -> dict[str, str]:
    """Both in the latest's unit, which is said once. A figure as it was written is kept beside."""
    old, new, unit = value.previous, value.latest, value.latest_unit
    factor = conversion(value.previous_unit, unit)
    if not (isinstance(old, Decimal) and isinstance(new, Decimal) and factor):
        return {
            "previous": with_unit(old, value.previous_unit, sensible_places(old)),
            "latest": with_unit(new, unit, sensible_places(new)),
        }
    alike = tidy(old * factor)
    places = places_apart(alike, new, sensible_places(alike, new))
    previous = shown(alike, places)
    if factor != 1:
        written = with_unit(old, value.previous_unit, sensible_places(old))
        previous = f"{written} ({with_unit(alike, unit, places)})"
    return {"previous": previous, "latest": with_unit(new, unit, places)}


def _facts(name: str, values: list[ChangedValue], years: Years, naming: Naming) -> Iterator[str]:
    lang = naming.lang
    if totals := [value._replace(is_total=False) for value in values if value.is_total]:
        yield from _facts(say("log.in_all", lang, name=name), totals, years, naming)
        values = [value for value in values if not value.is_total]
    changed = [value for value in values if value.status == "changed"]
    if len(changed) > _LISTED:
        top, cells = (
            max(changed, key=lambda value: value.size),
            [year for value in changed for year in value.years],
        )
        where = _where(top, (), naming)
        yield say(
            "log.many",
            lang,
            name=name,
            count=f"{len(cells):,}",
            years=spans(cells),
            where=where,
            **_pair(top),
        )
    for value in changed if len(changed) <= _LISTED else ():
        where = _where(value, years, naming)
        template = "log.changed_in" if where else "log.changed"
        yield say(template, lang, name=name, where=where, **_pair(value))
    for status, key, side in (
        ("added", "log.gained", "latest"),
        ("removed", "log.lost", "previous"),
    ):
        own = [value for value in values if value.status == status]
        if len(own) > 2 * _LISTED:
            count = f"{sum(len(value.years) for value in own):,}"
            series = list(dict.fromkeys(" ".join(naming.labels(value.labels)) for value in own))
            covered = spans(year for value in own for year in value.years)
            what = say("log.values", lang, count=count, what=joined(series, lang, 5) or covered)
            yield say(key, lang, name=name, what=what)
        elif own:
            yield say(
                key,
                lang,
                name=name,
                what=joined(
                    [(f"{_where(e, years, naming)} {_pair(e)[side]}").strip() for e in own], lang
                ),
            )
