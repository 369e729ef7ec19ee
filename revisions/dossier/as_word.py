"""The dossier as the recalculation chapter of an inventory document."""

import re
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

from ledger.sealing.approvals import GWP_SET
from methods.categories import natural
from methods.periods import spans
from methods.units.gases import ALL_GASES
from revisions.comparison.leaf_rows import head_of
from revisions.comparison.titles import source_in_text, source_title
from revisions.dossier.activity import side_by_side
from revisions.dossier.model import Dossier, Section
from revisions.dossier.movements import Movement
from revisions.questions.review import items_table
from revisions.render.display import Display, display
from revisions.render.word import Document
from revisions.reviewing.assessment import Item
from revisions.wording.table import Cell
from revisions.wording.words import paragraph, say, term

# Sources with an equation are all described. Of imported ones there are hundreds.
MOST_SOURCES, _MOST_IMPORTED, _MOST_CHARTS, _MOST_ITEMS, _LISTED = 300, 20, 12, 1000, 12
# A closing sentence on an option of the command line is nothing for a publication.
_ADVICE = re.compile(r"(?<=[.。]) ?--[a-z][^.。]*[.。]$")


def content(dossier: Dossier) -> bytes:
    lang, document = dossier.lang, Document(dossier.title, dossier.lang)
    if dossier.subtitle:
        document.paragraph(dossier.subtitle)
    _explanations(document, dossier)
    _levels(document, dossier)
    _trends(document, dossier)
    document.heading(say("report.notes", lang), 1)
    seals, command = dossier.seals()
    document.notes(
        [*(_ADVICE.sub("", each) for each in dossier.notes()), dossier.findings_sentence()]
    )
    document.table(display(seals))
    document.notes([f"{say('report.verify', lang)} {command}"] * bool(command))
    return document.content()


def _explanations(document: Document, dossier: Dossier) -> None:
    lang, review = dossier.lang, dossier.explained
    document.heading(say("report.explanations", lang), 1)
    old, new = (dossier.called(side.name, "report.of_submission") for side in dossier.sides)
    years = spans(dossier.comparison.years) or "—"
    document.paragraph(say("report.chapter", lang, previous=old, latest=new, years=years))
    if any(item.leaf.source == GWP_SET for item in review.items):
        old, new = (side.state.gwp for side in dossier.sides)
        why = (item.explanation for item in review.items if item.leaf.source == GWP_SET)
        document.paragraph(paragraph([say("report.gwp", lang, previous=old, latest=new), *why]))
    for sentence in filter(None, [*dossier.on_sources()[:-1], review.sentence()]):
        document.paragraph(sentence)
    described = _described(dossier)
    if len(described) < sum(map(review.has_moved, {row.key[0] for row in dossier.moved})):
        document.notes([say("report.detailed", lang, shown=len(described))])
    if any(len(section.movements) > 1 for section in described):
        document.notes([say("report.leading", lang)])
    sections, items = defaultdict[str, list[Section]](list), defaultdict[str, list[Item]](list)
    for section in described:
        sections[_sector_of(dossier, section)].append(section)
    for item in (each for each in review.items[:_MOST_ITEMS] if each.leaf.source != GWP_SET):
        items[head_of(item.leaf.row).place.sector].append(item)
    charted = {each.source for each in described[:_MOST_CHARTS]}
    for sector in (sectors := sorted({*sections, *items}, key=natural)):
        own = sorted(sections[sector], key=lambda each: _code_order(dossier, each.source))
        is_alone = len(sectors) == 1 or [each.source for each in own] == [sector]
        title = source_title(dossier.sides, sector, lang) or "—"
        if not is_alone:
            document.heading(
                title if title != sector else say("report.sector", lang, code=title), 2
            )
        if not {item.leaf.whole for item in items[sector]} <= {each.source for each in own}:
            document.table(_needing(dossier, items[sector], title))
            document.notes([say("report.peak_years", lang)])
        for section in own:
            document.heading(section.title, 2 if is_alone else 3)
            _source(document, dossier, section, section.source in charted)


def _described(dossier: Dossier) -> list[Section]:
    """Largest first. A total that moved only by its parts is no source."""
    computed = {name for side in dossier.sides for name in side.state.sources}
    own = [e for e in dossier.sections if e.source in computed]
    imported = [
        each
        for each in dossier.sections
        if each.source not in computed and dossier.explained.has_moved(each.source)
    ]
    chosen = {each.source for each in (*own[:MOST_SOURCES], *imported[:_MOST_IMPORTED])}
    return [each for each in dossier.sections if each.source in chosen]


def _sector_of(dossier: Dossier, section: Section) -> str:
    if section.movements:
        return head_of(section.movements[0].row).place.sector
    return dossier.sides[1].tree.sector(section.source)


def _code_order(dossier: Dossier, source: str) -> tuple[object, ...]:
    return natural(dossier.sides[1].tree.category(source).code or source), source


def _needing(dossier: Dossier, items: list[Item], sector: str) -> Display:
    assert dossier.explained.review
    ordered = sorted(items, key=lambda each: (_code_order(dossier, each.leaf.whole), each.leaf.gas))
    table = items_table(dossier.explained.review, ordered, dossier.lang)
    rows: list[tuple[Cell, ...]] = [
        (source_title(dossier.sides, str(row[0]), dossier.lang), *row[1:]) for row in table.rows
    ]
    unshown = ("name", "impact_percent", "status")
    table = replace(table, rows=rows, title=say("report.in_sector", dossier.lang, sector=sector))
    table = dossier.naming.applied(table.only(*(e for e in table.columns if e not in unshown)))
    return display(table, decimals=1)


def _source(document: Document, dossier: Dossier, section: Section, is_charted: bool) -> None:
    lang, name = dossier.lang, source_in_text(dossier.sides, section.source, dossier.lang)
    document.paragraph(section.sentence)
    gases = [each for each in section.movements if each.labels["gas"] != ALL_GASES]
    for movement in (gases or section.movements)[:1]:
        caption = say("report.caption", lang, what=movement.title, source=name, unit=movement.unit)
        years = [figure.year for figure in movement.figures]
        if is_charted and len(years) > 1:
            document.chart(caption, years, dossier.lines(movement))
        if len(years) > 1:
            document.table(_across(movement, caption, lang))
        if beside := dossier.activity.table(movement, [movement.peak.year]):
            words = {"what": movement.title, "source": name, "year": movement.peak.year}
            document.table(
                replace(side_by_side(beside), title=say("report.beside_of", lang, **words))
            )
    document.notes(section.remarks)
    is_computed = any(section.source in side.state.sources for side in dossier.sides)
    if section.change_log and is_computed:
        document.table(display(section.change_log))


def _levels(document: Document, dossier: Dossier) -> None:
    lang, overview = dossier.lang, dossier.summary.overview
    document.heading(say("report.on_levels", lang), 1)
    for sentence in dossier.on_totals() or [dossier.summary.on_no_total]:
        document.paragraph(sentence)
    tables = [overview.levels(in_between=True), overview.sectors()] if overview else []
    if len(totals := dossier.summary.totals_table(_LISTED)) > len(overview.scopes):
        tables.append(totals)
    for table in filter(None, [*tables, dossier.summary.ranking_table(_LISTED)]):
        document.table(display(table, decimals=1))
        document.notes(table.notes)


def _trends(document: Document, dossier: Dossier) -> None:
    lang, overview = dossier.lang, dossier.summary.overview
    document.heading(say("report.on_trends", lang), 1)
    document.paragraph(paragraph(overview.trend_sentences()) or dossier.summary.on_no_total)
    for total in overview.scopes[:1]:
        if len(years := [each.year for each in total.figures]) > 1:
            lines = [
                (dossier.sides[0].name, [each.previous for each in total.figures]),
                (dossier.sides[1].name, [each.latest for each in total.figures]),
            ]
            caption = say("report.both", lang, what=overview.name(total), unit=total.unit)
            document.chart(caption, years, lines)


def _across(movement: Movement, title: str, lang: str) -> Display:
    figures = movement.selected()
    sizes = [
        each.adjusted()
        for f in figures
        for each in (f.previous, f.latest)
        if isinstance(each, Decimal)
    ]
    usual = max(0, min(3, 3 - max(sizes, default=0)))
    columns = [figure.texts(usual)[:4] for figure in figures]
    names = ("previous", "latest", "difference", "percent")
    rows = [
        [term("heading", name, lang), *cells]
        for name, cells in zip(names, zip(*columns, strict=True), strict=True)
        if any(cells)
    ]
    return Display(
        title, ["", *(figure.year for figure in figures)], rows, [False, *[True] * len(figures)]
    )
