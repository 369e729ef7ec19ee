"""Plain sentences made from the figures and the recorded reasons."""

from collections.abc import Sequence
from decimal import Decimal

from methods.periods import spans
from methods.units.gases import ALL_GASES
from methods.values import amount
from revisions.dossier.movements import Figure, Movement
from revisions.wording.figures import brief, fixed, places_apart, with_unit
from revisions.wording.words import joined, paragraph, say, term, together


def _change(figure: Figure, unit: str, lang: str) -> str:
    numbers = [each for each in (figure.previous, figure.latest) if isinstance(each, Decimal)]
    usual = max(0, min(3, 3 - max((each.adjusted() for each in numbers), default=0)))
    places = places_apart(figure.previous, figure.latest, usual)
    sizes = [brief(figure.difference, unit, "+")] if figure.difference is not None else []
    # The percentage of a removal has the other sign than its difference, which misleads in prose.
    has_percent = figure.percent is not None and amount(figure.previous) > 0
    sizes += [f"{fixed(amount(figure.percent), 1, '+')} %"] if has_percent else []
    old, new = (
        with_unit(v, unit, places) + "*" * m for v, m in zip(figure[1:3], figure.marks, strict=True)
    )
    template = "new" if figure.previous is None else "gone" if figure.latest is None else "from_to"
    difference = joined(sizes, lang) or term("status", figure.status, lang)
    return say(f"report.{template}", lang, previous=old, latest=new, difference=difference)


def _causes(movement: Movement, lang: str) -> list[str]:
    causes = [(movement.word_for(cause), share) for cause, share in movement.peak.causes]
    if len(causes) == 1:
        return [say("report.one_cause", lang, cause=term("cause", causes[0][0], lang))]
    shares = [
        f"{term('heading', cause, lang)} {brief(share, movement.unit, '+')}"
        for cause, share in causes
    ]
    return [say("report.shares", lang, shares=joined(shares, lang))] if shares else []


def headline(template: str, what: str, movement: Movement, lang: str) -> str:
    figure, unit = movement.peak, movement.unit
    if template == "report.total" and None in figure[1:3]:
        template = "report.total_lone"
    opening = say(template, lang, what=what, year=figure.year, change=_change(figure, unit, lang))
    return paragraph([opening, *_causes(movement, lang)])


def source_sentence(name: str, found: Sequence[Movement], reasons: str, lang: str) -> str:
    why = say("report.reason", lang, reasons=reasons) if reasons else ""
    if not found:
        return paragraph([say("report.unmoved", lang, source=name), why])
    # A figure of all gases moves because its gases do.
    found = [each for each in found if each.labels["gas"] != ALL_GASES] or found
    top, years = found[0], spans(figure.year for each in found for figure in each.moved)
    gases = list(dict.fromkeys(each.labels["gas"] for each in found))
    what = top.title if len(found) == 1 else together(gases, lang)
    opening = say("report.moved", lang, gas=what, source=name, years=years)
    where = say("report.in_year", lang, year=top.peak.year)
    if len(found) > 1:
        where = say("report.series_in", lang, what=top.title, when=where)
    change = _change(top.peak, top.unit, lang)
    is_only = len(found) == 1 and len(top.moved) == 1
    template = "report.only" if is_only and None not in top.peak[1:3] else "report.largest"
    largest = say(template, lang, where=where, change=change)
    return paragraph([opening, largest, *_causes(top, lang), why])
