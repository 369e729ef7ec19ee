"""Checks of a submission against what it says itself, and against the one before it."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from ledger.inventory import Inventory
from methods import implied, statements
from methods.accounts.entries import Entry
from methods.categories import identity
from methods.periods import spans
from methods.rounding import beyond_rounding, is_noise
from methods.series import Series
from methods.statements import Statement
from methods.units.conversions import gas_conversion
from methods.units.gases import ALL_GASES
from methods.units.potentials import GwpSet
from methods.values import HUNDRED, ONE, Keys, amount, value_of
from revisions.checks.finding import Finding, Scene, Stake, cell_name
from revisions.comparison.comparison import compared
from revisions.wording.figures import brief, places_apart, shown, with_unit

# The most by which GWPs of the same set differ from one table of them to another.
_OTHER_TABLE = Decimal("1e-6")


def _name(series: Series | Statement) -> str:
    return cell_name(series.gas, tuple(label for name, label in series.labels if name != "party"))


def _by_statement(side: Inventory) -> dict[object, Series]:
    return {(identity(each.source), each.gas, each.labels): each for each in side.reported}


def _differing(
    said: Statement, year: str, series: Series, sets: tuple[GwpSet, ...]
) -> tuple[Decimal, Decimal] | None:
    """The figure as stated and as held, unless they agree under one of the GWP sets."""
    stated, found = amount(value_of(said.cells[year])), []
    for gwp in sets:
        if (factor := gas_conversion(said.gas, series.unit, said.label("unit"), gwp)) is not None:
            own = amount(series.value(year))
            is_near = abs(own * factor - stated) <= abs(stated) * _OTHER_TABLE
            if is_near or not beyond_rounding([(stated, ONE)], [(own, factor)]):
                return None
            found.append((stated, own * factor))
    return found[0] if found else None


def _both(figures: tuple[Decimal, Decimal], unit: str) -> dict[str, object]:
    stated, held = (with_unit(each, unit, places_apart(*figures)) for each in figures)
    return {"stated": stated, "held": held, "difference": brief(figures[0] - figures[1], unit, "+")}


def _gap(said: Statement, figures: tuple[Decimal, Decimal]) -> Stake:
    return Stake(said.gas, said.label("unit"), figures[0] - figures[1])


def _admitted(scene: Scene, kind: str) -> Iterator[Statement]:
    for said in scene.side.statements.of_kind(kind):
        if scene.sides.view.admits({"gas": said.gas, **dict(said.series_labels)}):
            yield said


def summaries(scene: Scene) -> Iterator[Finding]:
    """The sectoral tables against the tables that repeat their figures."""
    side, held = scene.side, _by_statement(scene.side)
    found: dict[tuple[str, str, str], list[tuple[Statement, tuple[Decimal, Decimal]]]] = (
        defaultdict(list)
    )
    for said in _admitted(scene, statements.FIGURE):
        series = held.get((identity(said.source), said.gas, said.series_labels))
        for year in said.cells.keys() & side.years if series else ():
            assert series
            if figures := _differing(said, year, series, (side.gwp,)):
                found[series.source, _name(series), year].append((said, figures))
    for (source, name, year), own in found.items():
        said, figures = own[0]
        tables = ", ".join(each.label("table") for each, _ in own)
        words = {"name": name, "tables": tables, **_both(figures, said.label("unit"))}
        stake = _gap(said, figures)
        yield Finding(source, year, "summary", "warning", "summary", words, figures, stake)
    for entry in scene.sides.selected[0] if side.statements.forms else ():
        yield from _against_gases(scene, entry) if entry.gas == ALL_GASES and entry.parts else ()


def _against_gases(scene: Scene, entry: Entry) -> Iterator[Finding]:
    """A form lists all its gases, so a figure of all gases has nothing beyond them.

    The check of totals finds one that has less.
    """
    for year in entry.numbered.intersection(scene.side.years):
        whole, rest = amount(entry.series.value(year)), entry.rest[year]
        if isinstance(rest, Decimal) and rest > 0 and year not in entry.within_rounding:
            figures = whole, whole - rest
            words = {"name": entry.gas, **_both(figures, entry.unit)}
            stake = Stake(entry.gas, entry.unit, rest)
            yield Finding(entry.source, year, "summary", "warning", "gases", words, figures, stake)


def previous_submission(scene: Scene) -> Iterator[Finding]:
    """Table 8's previous figures against the base. A party weighs them by either GWP set."""
    if scene.base is None:
        return
    base, held = scene.base, _by_statement(scene.base)
    sets = (scene.side.gwp, base.gwp)
    found: dict[str, list[tuple[Statement, tuple[Decimal, Decimal]]]] = defaultdict(list)
    counts: dict[str, int] = defaultdict(int)
    for said in _admitted(scene, statements.PREVIOUS):
        series = held.get((identity(said.source), said.gas, said.series_labels))
        for year in said.cells.keys() & series.cells.keys() if series else ():
            assert series
            # A basket of gases cannot be weighed anew.
            if len(set(sets)) == 1 or not series.unit.endswith("CO2 eq"):
                counts[year] += 1
                figures = _differing(said, year, series, sets)
                found[year] += [(said, figures)] if figures else []
    for year, own in ((year, own) for year, own in found.items() if own):
        said, figures = max(own, key=lambda each: abs(each[1][0] - each[1][1]))
        words = {"base": base.name, "count": len(own), "all": counts[year], "gas": said.gas}
        words |= _both(figures, said.label("unit"))
        every = tuple(number for _, pair in own for number in pair)
        stake = _gap(said, figures)
        yield Finding(said.source, year, "previous", "warning", "previous", words, every, stake)


def implied_jumps(scene: Scene) -> Iterator[Finding]:
    """Of imported figures: from one year to the next, and from the base to this submission."""
    side, base = scene.side, scene.base
    earlier = _by_statement(base) if base and side.activities else {}
    for entry in scene.sides.selected[0] if side.activities else ():
        series = entry.series
        if any(part.entry.numbered for part in entry.parts) or not implied.follows_activity(
            entry.source
        ):
            continue
        old = earlier.get((identity(series.source), series.gas, series.labels))
        for year in sorted(entry.numbered.intersection(side.years)):
            yield from _factor_jump(scene, (side, series, str(int(year) - 1)), series, year)
            if base and old:
                yield from _factor_jump(scene, (base, old, year), series, year)


def _factor_jump(
    scene: Scene, before: tuple[Inventory, Series, str], series: Series, year: str
) -> Iterator[Finding]:
    side, old, when = before
    now = scene.side.activities.of(series, year)
    used = implied.comparable(side.activities.of(old, when), now, when, year)
    if now is None or used is None:
        return
    one = implied.factor_of(old, when, used[0], now.unit)
    other = implied.factor_of(series, year, used[1], now.unit)
    if not (one and other and (both := implied.alike(one, other))):
        return
    was, latest, unit = both
    if was and abs(latest - was) > scene.jump * abs(was) and not is_noise(latest - was, was):
        words = {
            "name": _name(series),
            "percent": shown(HUNDRED * (latest - was) / abs(was), 0, "+"),
            "previous": brief(was, unit),
            "latest": brief(latest, unit),
            "base": side.name,
        }
        template = "implied_year" if when != year else "implied_base"
        sizes = amount(old.value(when)), amount(series.value(year))
        stake = Stake(
            series.gas, series.unit, sizes[1] * (1 - was / latest) if latest else sizes[0]
        )
        yield Finding(
            series.source, year, "implied-factor", "warning", template, words, (was, latest), stake
        )


def no_longer_estimated(scene: Scene) -> Iterator[Finding]:
    """A figure of the base that is now a notation key or absent. A parent speaks for its parts."""
    if scene.base is None or scene.broken:
        return
    comparison = compared(scene.base, scene.side, scene.sides.view)
    sources = set(scene.side.source_ids)
    lost: dict[tuple[Entry, str], list[str]] = defaultdict(list)
    for (source, *_), (old, new) in comparison.terms.items():
        unestimated = set(comparison.years)
        for each in new:
            unestimated -= each.numbered
        for term in old if unestimated and source in sources else ():
            for year in term.entry.numbered.intersection(term.cells, unestimated):
                cells = [each.value(year) for each in new]
                if amount(term.value(year)):
                    given = sorted({str(each) for each in cells if isinstance(each, Keys)})
                    lost[term.entry, ",".join(given) or "—"].append(year)
    gone = {(entry, year) for (entry, _), years in lost.items() for year in years}
    for (entry, keys), years in lost.items():
        above = [e for e in comparison.sides.accounts[0].wider(entry) if e.gas == entry.gas]
        if own := sorted(y for y in years if not any((each, y) in gone for each in above)):
            size = amount(entry.series.value(own[-1]))
            said = scene.side.statements.about(entry.source, *statements.REASONS)
            why = [s.cells[own[-1]] for s in said if s.gas == entry.gas and own[-1] in s.cells]
            words = {"name": _name(entry.series), "base": scene.base.name, "now": keys}
            words |= {
                "previous": brief(size, entry.unit),
                "year": own[-1],
                "why": " ".join(why[:1]),
            }
            template = "dropped_because" if why else "dropped"
            yield Finding(
                entry.source,
                spans(own),
                "no-longer-estimated",
                "warning",
                template,
                words,
                (size, keys),
                Stake(entry.gas, entry.unit, size),
            )
