"""Edits in a few sentences, however many cells they touch."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from methods.periods import Years, spans
from revisions.attribution.changed_inputs import Edit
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


def effect_text(effects: Sequence[Effect], lang: str) -> str:
    """The largest effect on each of the gases that moved most often."""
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
    return say("log.effect", lang, sizes=joined(sizes, lang, _LISTED)) if sizes else ""


def equation_fact(old: Mapping[str, str], new: Mapping[str, str], lang: str) -> str:
    def text(by_year: Mapping[str, str]) -> str:
        years: dict[str, list[str]] = defaultdict(list)
        for year, formula in by_year.items():
            years[formula].append(year)
        if len(years) == 1 and len(by_year) == len({*old, *new}):
            return next(iter(years))
        return "; ".join(f"{formula} ({spans(when)})" for formula, when in years.items()) or "—"

    return say("log.equation", lang, previous=text(old), latest=text(new))


def value_facts(edits: Mapping[str, list[Edit]], years: Years, lang: str) -> list[str]:
    names = list(edits)
    facts = [fact for name in names[:_LISTED] for fact in _facts(name, edits[name], years, lang)]
    return facts + (
        [say("log.others", lang, names=joined(names[_LISTED:], lang))] if names[_LISTED:] else []
    )


def _where(edit: Edit, years: Years) -> str:
    return ", ".join(
        [
            *(label for _, label in edit.labels),
            *([spans(edit.years)] if edit.years != years else []),
        ]
    )


def _pair(edit: Edit) -> dict[str, str]:
    places = places_apart(edit.previous, edit.latest)
    return {
        "previous": with_unit(edit.previous, edit.previous_unit, places),
        "latest": with_unit(edit.latest, edit.latest_unit, places),
    }


def _facts(name: str, edits: list[Edit], years: Years, lang: str) -> Iterator[str]:
    changed = [edit for edit in edits if edit.status == "changed"]
    if len(changed) > _LISTED:
        top, cells = (
            max(changed, key=lambda edit: edit.size),
            [year for edit in changed for year in edit.years],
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
    for edit in changed if len(changed) <= _LISTED else ():
        yield say(
            "log.changed",
            lang,
            name=f"{name} ({where})" if (where := _where(edit, years)) else name,
            **_pair(edit),
        )
    for status, key, side in (
        ("added", "log.gained", "latest"),
        ("removed", "log.lost", "previous"),
    ):
        own = [edit for edit in edits if edit.status == status]
        if len(own) > 2 * _LISTED:
            count = say("log.values", lang, count=f"{sum(len(edit.years) for edit in own):,}")
            series = list(
                dict.fromkeys(" ".join(label for _, label in edit.labels) for edit in own)
            )
            covered = spans(year for edit in own for year in edit.years)
            yield say(key, lang, name=name, what=f"{count} ({joined(series, lang, 5) or covered})")
        elif own:
            yield say(
                key,
                lang,
                name=name,
                what=joined([f"{_where(e, years)} {_pair(e)[side]}".strip() for e in own], lang),
            )
