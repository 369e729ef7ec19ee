"""What each figure has beyond those inside it, and whether that counts."""

from collections import defaultdict
from decimal import Decimal
from itertools import groupby

from methods.accounts.entries import ByYear, Entry, Term, add, numbered, numbers
from methods.rounding import half_unit, is_noise
from methods.units.conversions import gas_conversion
from methods.units.gases import family
from methods.values import ZERO, Value, amount, is_number, tidy, value_of


def settle(linked: list[Entry], gwp: str, land: str) -> tuple[list[Entry], list[Term]]:
    """Work from the innermost figures outwards. Returns derived rests, and overlaps."""
    parts: dict[Entry, list[Term]] = defaultdict(list)
    _mark_totals(linked)
    for entry in linked:
        _mark_covered(entry)
    derived: list[Entry] = []
    overlaps: list[Term] = []
    for _, run in groupby(sorted(linked, key=_innermost_first), lambda e: _innermost_first(e)[:2]):
        crossed = []
        for entry in run:
            entry.parts = parts.pop(entry, [])
            _reduce(entry)
            if years := _crossed_years(entry):
                entry.restated |= years
                crossed.append(Term(entry, entry.share, entry.remainder).within(years))
            passed = _counting(entry)
            _pass_up(entry, passed, parts, gwp)
            entry.cells = Term(entry, ZERO, passed).without(entry.covered).cells
        outermost = [term for term in map(_outermost, crossed) if numbered(term.cells)]
        for rest in _excesses(outermost, gwp, land):
            _pass_up(rest, rest.cells, parts, gwp)
            derived.append(rest)
        overlaps += [
            term
            for term in outermost
            if term.entry.standing == "part"
            and not all(each.sector for each in term.entry.crossing)
        ]
    return derived, [term for term in map(_outermost, overlaps) if term.cells]


def _innermost_first(entry: Entry) -> tuple[int, ...]:
    is_total = entry.standing == "total" or entry.restates
    return -len(entry.baskets), is_total, -len(entry.place), len(entry.totalled), -len(entry.split)


def _mark_totals(linked: list[Entry]) -> None:
    """A national total restates its imported parts. Where it has none, it covers computed ones."""
    for entry in linked:
        if entry.restates:
            entry.restated = frozenset(entry.series.cells)
        for holder in _totals_of(entry) if not entry.series.computed else ():
            holder.restated |= entry.numbered
    for entry in linked:
        if entry.series.computed:
            entry.covers = [*entry.covers, *_totals_of(entry)]


def _totals_of(entry: Entry) -> list[Entry]:
    return [
        holder
        for holder in entry.holders
        if holder.standing == "total"
        and entry.standing == "part"
        and family(holder.gas) == family(entry.gas)
    ]


def _covered_by(cover: Entry) -> frozenset[str]:
    return cover.numbered - cover.restated if cover.standing == "total" else cover.numbered


def _mark_covered(entry: Entry) -> None:
    for cover in entry.covers:
        if years := _covered_by(cover).intersection(entry.series.cells):
            entry.covered |= years
            cover.under = [*cover.under, entry]


def _reduce(entry: Entry) -> None:
    if not entry.parts:
        return
    inside, remainder = add(entry.parts), dict(entry.series.cells)
    for year, cell in inside.items():
        if is_number(cell):
            remainder[year] = tidy(amount(value_of(remainder[year])) - amount(value_of(cell)))
    entry.remainder = remainder


def _counting(entry: Entry) -> ByYear:
    """What a basket has beyond its gases is nothing, if it is only a spreadsheet's noise."""
    if not (entry.parts or entry.restated):
        return entry.remainder
    is_basket = any(family(part.entry.gas) != family(entry.gas) for part in entry.parts)
    cells: dict[str, str | Value] = {}
    for year, cell in entry.remainder.items():
        if year not in entry.restated:
            cells[year] = ZERO if is_basket and is_only_noise(entry, year) else cell
    return cells


def _pass_up(entry: Entry, cells: ByYear, parts: dict[Entry, list[Term]], gwp: str) -> None:
    """Take what counts of an entry off each holder, unless a cover stands between the two."""
    for holder in entry.holders:
        factor = gas_conversion(entry.gas, entry.unit, holder.unit, gwp)
        if factor is None or not entry.fits(holder):
            continue
        term = Term(entry, factor * entry.share / holder.share, cells).within(holder.numbered)
        for cover in entry.covers:
            if cover not in holder.covers:
                term = term.without(_covered_by(cover))
        if term.cells:
            parts[holder].append(term)


def _crossed_years(basket: Entry) -> frozenset[str]:
    """The years in which a gas that counts lies partly inside the basket."""
    years: set[str] = set()
    for gas in basket.crossing:
        for year in basket.numbered.intersection(gas.cells) - years:
            if amount(value_of(gas.cells[year])) and not is_slight(gas, year):
                years.add(year)
    return frozenset(years)


def _outermost(term: Term) -> Term:
    """The years in which no figure of a wider category or basket includes this one."""
    for holder in term.entry.holders:
        if holder.standing != "total" and not holder.restates:
            term = term.without(holder.numbered)
    return term


def _excesses(crossed: list[Term], gwp: str, land: str) -> list[Entry]:
    """Baskets by category and gases without one are two views of the same tonnes.

    The gases count. Where the baskets have more, that is a rest of the widest category. In
    the sector of land use it is not: a sink that is not listed makes a part exceed its whole.
    """
    by_gas: dict[tuple[str, str], list[Term]] = defaultdict(list)
    for term in crossed:
        if land and all(gas.sector == land for gas in term.entry.crossing):
            continue
        by_gas[term.entry.gas, term.entry.standing].append(term)
    found = []
    for terms in by_gas.values():
        basket = terms[0].entry
        gases = list(dict.fromkeys(each for term in terms for each in term.entry.crossing))
        wholes = numbers(converted(terms, basket.unit, gwp))
        inside = numbers(converted([Term(g, g.share, g.cells) for g in gases], basket.unit, gwp))
        widest = min(gases, key=lambda each: len(each.place))
        holders = [each for each in widest.holders if each.gas in (basket.gas, *basket.baskets)]
        held = set[str]().union(*(each.numbered - each.restated for each in holders))
        cells: dict[str, Value] = {}
        for year, whole in wholes.items():
            excess = whole - inside.get(year, ZERO)
            if year not in held and excess > 0 and not is_noise(excess, whole):
                cells[year] = tidy(excess)
        if cells:
            found.append(widest.rest_of(basket, cells, holders))
    return found


def converted(terms: list[Term], unit: str, gwp: str) -> list[Term]:
    """Those terms, each in its own unit, that convert to another."""
    found = []
    for term in terms:
        if (factor := gas_conversion(term.entry.gas, term.entry.unit, unit, gwp)) is not None:
            found.append(Term(term.entry, term.factor * factor, term.cells))
    return found


def is_only_noise(entry: Entry, year: str) -> bool:
    """Whether a figure has parts, and they give it as nearly as a spreadsheet adds."""
    rest, whole = entry.remainder.get(year), entry.series.cells.get(year)
    if rest is whole or not isinstance(rest, Decimal) or whole is None:
        return False
    return is_noise(rest, amount(value_of(whole)))


def is_slight(entry: Entry, year: str) -> bool:
    """Whether a figure has parts, and they give it to the digits written."""
    rest, whole = entry.remainder.get(year), entry.series.value(year)
    if rest is entry.series.cells.get(year) or not isinstance(rest, Decimal):
        return False
    if is_noise(rest, amount(whole)):
        return True
    allowed = half_unit(amount(whole)) if whole else ZERO
    for part in outermost_parts(entry, year):
        if given := amount(part.series.value(year)):
            allowed += half_unit(given) * abs(part.factor)
    return abs(rest) <= allowed


def outermost_parts(entry: Entry, year: str) -> list[Term]:
    """The figures that a figure is the sum of, as they were written."""
    inside = {part.entry: part for part in entry.parts if year in part.cells}
    return [
        part
        for part in inside.values()
        if not any(each in inside and year in each.numbered for each in part.entry.holders)
    ]
