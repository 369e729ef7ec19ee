"""Changed values in a few sentences, however many cells they touch."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from methods.gases import ALL_GASES
from methods.periods import Years, spans
from revisions.attribution.changed_inputs import ChangedValue
from revisions.wording.figures import brief, places_apart, with_unit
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
        size = f"{brief(top.size, top.unit, '+')} {top.gas}{'*' * top.reconstructed}"
        sizes.append(
            say("log.size", lang, size=size, where=", ".join(filter(None, (top.year, *top.labels))))
        )
    return say(template, lang, sizes=joined(sizes, lang, _LISTED)) if sizes else ""


def equation_fact(old: Mapping[str, str], new: Mapping[str, str], lang: str) -> str:
    def text(by_year: Mapping[str, str]) -> str:
        years: dict[str, list[str]] = defaultdict(list)
        for year, formula in by_year.items():
            years[formula].append(year)
        if len(years) == 1 and len(by_year) == len({*old, *new}):
            return next(iter(years))
        return "; ".join(f"{formula} ({spans(when)})" for formula, when in years.items()) or "—"

    return say("log.equation", lang, previous=text(old), latest=text(new))


def value_facts(values: Mapping[str, list[ChangedValue]], years: Years, lang: str) -> list[str]:
    names = list(values)
    facts = [fact for name in names[:_LISTED] for fact in _facts(name, values[name], years, lang)]
    return facts + (
        [say("log.others", lang, names=joined(names[_LISTED:], lang))] if names[_LISTED:] else []
    )


def _where(value: ChangedValue, years: Years) -> str:
    return ", ".join(
        [
            *(label for _, label in value.labels),
            *([spans(value.years)] if value.years != years else []),
        ]
    )


def _pair(value: ChangedValue) -> dict[str, str]:
    places = places_apart(value.previous, value.latest)
    return {
        "previous": with_unit(value.previous, value.previous_unit, places),
        "latest": with_unit(value.latest, value.latest_unit, places),
    }


def _facts(name: str, values: list[ChangedValue], years: Years, lang: str) -> Iterator[str]:
    if totals := [value._replace(is_total=False) for value in values if value.is_total]:
        yield from _facts(say("log.in_all", lang, name=name), totals, years, lang)
        values = [value for value in values if not value.is_total]
    changed = [value for value in values if value.status == "changed"]
    if len(changed) > _LISTED:
        top, cells = (
            max(changed, key=lambda value: value.size),
            [year for value in changed for year in value.years],
        )
        where = _where(top, ())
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
        yield say(
            "log.changed",
            lang,
            name=f"{name} ({where})" if (where := _where(value, years)) else name,
            **_pair(value),
        )
    for status, key, side in (
        ("added", "log.gained", "latest"),
        ("removed", "log.lost", "previous"),
    ):
        own = [value for value in values if value.status == status]
        if len(own) > 2 * _LISTED:
            count = say("log.values", lang, count=f"{sum(len(value.years) for value in own):,}")
            series = list(
                dict.fromkeys(" ".join(label for _, label in value.labels) for value in own)
            )
            covered = spans(year for value in own for year in value.years)
            yield say(key, lang, name=name, what=f"{count} ({joined(series, lang, 5) or covered})")
        elif own:
            yield say(
                key,
                lang,
                name=name,
                what=joined([f"{_where(e, years)} {_pair(e)[side]}".strip() for e in own], lang),
            )
