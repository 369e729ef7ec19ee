"""What a submission says beside an imported figure, in words: activity, methods, marks, reasons."""

from collections.abc import Iterable, Iterator, Sequence

from ledger.inventory import Inventory
from methods import implied, statements
from methods.definitions import sentence
from methods.periods import Years, spans
from methods.series import Series
from methods.statements import Statement
from methods.units.gases import baskets
from methods.values import same
from revisions.attribution.changed_inputs import ChangedValue
from revisions.attribution.implied import factor_word
from revisions.attribution.stated import MethodChange, method_changes
from revisions.comparison.comparison import Comparison
from revisions.comparison.selection import View
from revisions.wording.words import joined, paragraph, say, term

_MOST = 12


def factor_notes(sides: Sequence[Inventory], lang: str) -> list[str]:
    return [say("note.implied", lang)] * (factor_word(sides) != "factor")


def method_text(change: MethodChange, years: Years, lang: str) -> str:
    """`CO2, method: T2 → T2, T3`."""
    what = [change.statement.gas, term("stated", change.statement.kind, lang)]
    when = f" ({spans(change.years)})" * (change.years != years)
    return f"{joined(what, lang)}{when}: {change.previous} → {change.latest}"


def method_notes(comparison: Comparison) -> list[str]:
    """Where the method changed, at the finest categories that say so."""
    lang, tree = comparison.view.lang, comparison.latest.tree
    changed = [
        change
        for own in method_changes(comparison).values()
        for change in own
        if change.statement.kind == statements.METHOD
    ]
    above = {
        (step, c.statement.gas) for c in changed for step in tree.place(c.statement.source)[1:]
    }
    items = [
        f"{each.statement.source} {each.statement.gas} {each.previous} → {each.latest}"
        for each in changed
        if (tree.place(each.statement.source)[0], each.statement.gas) not in above
    ]
    listing = joined(list(dict.fromkeys(items)), lang, _MOST, strong=True)
    return [say("note.methods", lang, items=listing)] if items else []


def _concerns(statement: Statement, gases: Iterable[str] | None) -> bool:
    return gases is None or any(
        gas == "GHG" or statement.gas in (gas, *baskets(gas)) for gas in gases
    )


def key_marks(
    side: Inventory, source: str, gases: Sequence[str] | None, years: Years
) -> list[Statement]:
    """Those of the source itself, or else of the nearest category above it that is assessed."""
    for step in side.tree.place(source):
        own = side.statements.at(step, statements.KEY_CATEGORY)
        if own := [s for s in own if _concerns(s, gases) and not s.cells.keys().isdisjoint(years)]:
            # A mark on a part that is no fuel, such as burning, says nothing of other parts.
            is_own = step == side.tree.place(source)[0]
            return [each for each in own if is_own or not each.label("item") or step[0] == "1"]
    return []


def _is_of(statement: Statement, fuel: str) -> bool:
    item = statement.label("item").casefold()
    return not (fuel and item) or fuel.casefold() in item


def remarks_on(
    side: Inventory, source: str, gases: Sequence[str] | None, years: Years, view: View
) -> list[str]:
    """A category's key-category marks and its reasons for NE and IE, in the last year with any."""
    found, marks, lang, fuel = [], [], view.lang, view.where.get(implied.FUEL, "")
    for each in (e for e in key_marks(side, source, gases, years) if _is_of(e, fuel)):
        criteria = each.cells[max(each.cells.keys() & years)].split(", ")
        what = " ".join(filter(None, (each.source, each.label("item"), each.gas)))
        marks.append(f"{what} ({joined([term('stated', c, lang) for c in criteria], lang)})")
    if marks:
        items = joined(marks, lang, _MOST, strong=True)
        found.append(say("note.key_category", lang, name=side.name, items=items))
    reasons = _reasons(side, source, gases, years, view)
    more = say("list.more", lang, count=len(reasons) - _MOST).strip()
    return found + reasons[:_MOST] + [more] * (len(reasons) > _MOST)


def _reasons(
    side: Inventory, source: str, gases: Sequence[str] | None, years: Years, view: View
) -> list[str]:
    found, lang, fuel = [], view.lang, view.where.get(implied.FUEL, "")
    for each in side.statements.about(source, *statements.REASONS):
        if _concerns(each, gases) and _is_of(each, fuel) and (own := each.cells.keys() & years):
            what = " ".join(filter(None, (each.label("item"), each.gas)))
            why = paragraph([sentence(each.cells[max(own)])])
            found.append(say("note.key_reason", lang, key=each.kind, what=what, why=why))
    return found


def activity_changes(
    sides: Sequence[Inventory], old: Series, new: Series, years: Years
) -> Iterator[tuple[str, ChangedValue]]:
    """The revised activity data and implied factors of one series, each with its aspect."""
    labels = tuple(pair for pair in new.labels if pair[0] != "party")
    if not (sides[1].activities.all_of(new) and implied.follows_activity(new.source)):
        return
    for year in years:
        was, now = sides[0].activities.of(old, year), sides[1].activities.of(new, year)
        used = implied.comparable(was, now, year)
        if now is None or used is None:
            continue
        if not same(*used, implied.UNMOVED):
            name = now.measure or now.unit.strip("{}")
            yield "activity", ChangedValue(name, labels, (year,), *used, now.unit, now.unit)
        if used[0] == used[1] and (old.unit, old.cells.get(year)) == (
            new.unit,
            new.cells.get(year),
        ):
            continue
        one, other = (
            implied.factor_of(s, year, u, now.unit) for s, u in zip((old, new), used, strict=True)
        )
        if one and other and (both := implied.alike(one, other)):
            before, after, unit = both
            if not same(before, after, implied.UNMOVED):
                yield "factor", ChangedValue(new.gas, labels, (year,), before, after, unit, unit)
