"""The notes under a comparison, and under a table of totals."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from methods.categories import natural
from methods.periods import Years, spans
from methods.units.gases import ALL_GASES
from revisions.comparison.comparison import Comparison
from revisions.comparison.impact import Impact
from revisions.comparison.leaf_rows import leaf_rows
from revisions.comparison.reallocations import Reallocation
from revisions.comparison.remarks import Remarks
from revisions.comparison.rows import Rows
from revisions.comparison.sides import Sides
from revisions.comparison.totals import (
    GROUPS,
    NATIONAL,
    REST,
    WITH_INDIRECT,
    Totals,
    total_key,
    whole_of,
)
from revisions.wording.figures import brief
from revisions.wording.words import joined, say

_MOST, _MOST_IN_TOTALS = 6, 60


def comparison_notes(comparison: Comparison, *, with_gwp: bool = True) -> list[str]:
    """What is no recalculation, and what moved without changing a total."""
    lang, notes = comparison.view.lang, []
    inventories = comparison.sides.inventories
    for side, own in zip(inventories, comparison.own_years, strict=True):
        if alone := own.difference(comparison.years):
            notes.append(say("note.one_side", lang, years=spans(alone), name=side.name))
    notes += party_notes(comparison)
    old, new = (side.state.gwp for side in inventories)
    if with_gwp and old and new and old != new:
        notes.append(say("note.gwp_changed", lang, previous=old, latest=new))
    if any(comparison.own_years) and not comparison.years:
        notes.append(say("note.no_common", lang))
    notes += [
        *reallocation_notes(comparison),
        *_kept_out_notes(comparison),
        *_finer_notes(comparison),
    ]
    return [*notes, *_unmatched_notes(comparison)]


def _kept_out_notes(comparison: Comparison) -> Iterator[str]:
    for index, terms in enumerate(comparison.kept_out):
        if terms:
            yield from Remarks(comparison.sides, index, comparison.years).on_kept_out(terms)


def _unmatched_notes(comparison: Comparison) -> Iterator[str]:
    lang, sides = comparison.view.lang, comparison.sides
    if sides.unmatched.is_across:
        previous, latest = sides.unmatched.forms
        yield say("note.forms", lang, previous=previous, latest=latest)
    for index, side in enumerate(sides.inventories):
        found = [(each, "") for each in sides.unmatched.sources[index]]
        own = [
            f"{source} {gas}".strip()
            for source, gas in (*found, *sides.unmatched.parts[index])
            if sides.choice is None or sides.choice.has(side, source)
        ]
        if own:
            items = joined(sorted(own, key=natural), lang, _MOST_IN_TOTALS, strong=True)
            yield say("note.unmatched", lang, name=side.name, items=items)


def party_notes(comparison: Comparison) -> list[str]:
    lang, sides = comparison.view.lang, comparison.sides
    return [
        say(
            "note.one_party",
            lang,
            parties=joined(sorted(parties), lang, strong=True),
            name=side.name,
        )
        for side, parties in zip(sides.inventories, sides.lone_parties, strict=True)
        if parties
    ]


def reallocation_text(comparison: Comparison, moved: Reallocation, template: str) -> str:
    lang, remarks = comparison.view.lang, Remarks(comparison.sides, 0, comparison.years)
    terms = [entry.whole for entry in moved.entries]
    sizes = joined(remarks.amounts(terms, remarks.gas), lang, strong=True) or "—"
    is_counted = all(t.entry.source != moved.source for own in comparison.kept_out for t in own)
    return say(
        template if is_counted else "note.moved",
        lang,
        sizes=sizes,
        source=moved.source,
        previous=moved.previous,
        latest=moved.latest,
    )


def reallocation_notes(comparison: Comparison) -> list[str]:
    lang, years = comparison.view.lang, comparison.years
    moved = [
        each
        for each in comparison.reallocated
        if any(not entry.numbered.isdisjoint(years) for entry in each.entries)
    ]
    notes = [reallocation_text(comparison, each, "note.reallocated") for each in moved[:_MOST]]
    return notes + [say("list.more", lang, count=len(moved) - _MOST).strip()] * (len(moved) > _MOST)


def notes_on(comparison: Comparison, impact: Impact | None) -> list[str]:
    """All that a table of the comparison must say. With `impact`, it shows shares of the total."""
    sides, notes = comparison.sides, comparison_notes(comparison)
    for index, accounts in enumerate(sides.accounts):
        remarks = Remarks(sides, index, comparison.years)
        if index and impact:
            notes += remarks.on_totals(impact.accounts) if impact.accounts else impact.notes
            notes += remarks.on_memo_items(even_named=True) if comparison.plan.by_source else []
        notes += [] if comparison.plan.by_source else remarks.on_sums(accounts)
        notes += remarks.on_rows()
    return list(dict.fromkeys(notes))


def totals_notes(sides: Sides, totals: Totals, years: Years, rows: Rows, gas: str) -> list[str]:
    """All that is outside the totals of a gas, or of all, with its amount."""
    lang, notes = sides.view.lang, []
    notes += [say("note.unsummed", lang, dimension=name) for name in sides.rules.doubtful]
    if totals.land:
        notes.append(
            say(
                "note.land_codes" if "." in totals.land[0] else "note.land",
                lang,
                sectors=joined(list(totals.land), lang),
            )
        )
    gases = {total_key(key).gas for key in rows}
    if (
        gas == ALL_GASES
        and not any(total_key(key).gas == gas and total_key(key).scope in NATIONAL for key in rows)
        and any(e.is_weighed for own in sides.selected for e in own)
    ):
        notes.append(say("note.no_gwp", lang))
    if any(each.endswith(REST.format("")) for each in gases):
        notes.append(say("note.rest", lang))
    if any(total_key(key).scope.endswith(WITH_INDIRECT) for key in rows):
        notes.append(say("note.indirect", lang))
    about = sides
    if gas not in (ALL_GASES, *GROUPS):
        where = {**sides.view.where, "gas": gas}
        about = Sides(sides.inventories, replace(sides.view, where=where, is_lenient=True))
    for index, accounts in enumerate(about.accounts):
        remarks = Remarks(about, index, years, most=_MOST_IN_TOTALS)
        notes += remarks.on_totals(accounts, across_gases="gas" not in about.view.where)
        notes += [*remarks.on_sums(accounts), *remarks.on_rows(), *remarks.on_sectors()]
    return list(dict.fromkeys(notes))


def _finer_notes(comparison: Comparison) -> Iterator[str]:
    if comparison.alignment.is_direct:
        return
    lang, found = comparison.view.lang, defaultdict[int, dict[str, None]](dict)
    selected = {entry.key for own in comparison.sides.selected for entry in own}
    for side, term, head in comparison.alignment.finer():
        is_asked = term.entry.key in selected or head.key in selected
        if is_asked and term.numbered and term.series not in comparison.sides.unmatched:
            found[side][head.source] = None
    for side, parents in found.items():
        name = comparison.sides.inventories[side].name
        yield say("note.finer", lang, name=name, parents=joined(sorted(parents, key=natural), lang))


def rest_notes(comparison: Comparison) -> list[str]:
    """Rows by source have no row for what a parent has beyond its parts."""
    has_parents = any(each.has_overlaps for each in comparison.sides.accounts)
    if not (comparison.plan.by_source and has_parents):
        return []
    lang, items = comparison.view.lang, []
    for row in leaf_rows(comparison).rests():
        entries = [term.entry for terms in row.terms for term in terms]
        for move in reversed(row.moves):
            if move.difference and not all(move.year in entry.within_rounding for entry in entries):
                source = REST.format(whole_of(row.key[0]))
                what = " ".join(filter(None, (source, *row.key[1:-1])))
                size = brief(move.difference, row.key[-1], "+")
                items.append(say("remark.amount", lang, what=what, size=size, year=move.year))
                break
    if not items:
        return []
    return [say("remark.rests", lang, items=joined(items, lang, _MOST, strong=True))]
