"""The dossier as one page. Its text is in the markup; a script draws charts and yearly figures."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal

from revisions.attribution.causes import CAUSES
from revisions.checks.finding import Finding
from revisions.comparison.leaf_rows import head_of
from revisions.dossier.calculations import Calculations
from revisions.dossier.model import Dossier, Section
from revisions.dossier.movements import Figure, Movement
from revisions.questions.diff.inputs import side_by_side
from revisions.questions.stated import method_notes
from revisions.render import web
from revisions.render.display import Display, display, visible
from revisions.wording.figures import DECIMALS, fixed, written_places
from revisions.wording.origins import legend
from revisions.wording.settings import setting_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say, section, term

# These keep the file under 10 MB.
MOST_FIGURES, MOST_SOURCES = 30_000, 300
_LISTED, _ROWS, _FINDINGS = 15, 30, 5


def content(dossier: Dossier) -> bytes:
    lang, room, kept = dossier.lang, MOST_FIGURES, set[int]()
    sections = dossier.sections[:MOST_SOURCES]
    listed = {each.source for each in sections}
    for movement in dossier.movements:
        if movement.source in listed and (room := room - len(movement.figures)) >= 0:
            kept.add(id(movement))
    sections = [
        replace(s, movements=own)
        for s in sections
        if (own := [m for m in s.movements if id(m) in kept]) or not s.movements
    ]
    counts = {"shown": f"{len(kept):,}", "count": f"{len(dossier.moved):,}"}
    left_out = [say("report.left_out", lang, **counts)] * (len(kept) < len(dossier.moved))
    calculations = Calculations(dossier, [each for own in sections for each in own.movements])
    findings: dict[str, list[Finding]] = {each.source: [] for each in sections}
    others: list[Finding] = []
    for finding in dossier.findings:
        findings.get(finding.source, others).append(finding)
    (seals, command), overview = dossier.seals(), dossier.summary.overview
    totals, ranking = dossier.summary.totals_table(_LISTED), dossier.summary.ranking_table(_LISTED)
    largest, changed = dossier.summary.largest(_LISTED), _by_source(dossier.inputs(reported=False))
    reasons = [_reason(dossier, each) for each in largest]
    explained = [(*row, reason) for row, reason in zip(ranking.rows, reasons, strict=True)]
    ranking = replace(ranking, columns=(*ranking.columns, "reason"), rows=explained)
    words = section("report", lang) | {name: term("heading", name, lang) for name in _HEADINGS}
    words |= {name: term("status", name, lang) for name in ("explained", "unexplained")}
    words["factor"] = term("heading", dossier.factor, lang)
    data = {
        "words": words,
        "submissions": [visible(side.name) for side in dossier.sides],
        "sources": [
            [_series(dossier, movement, calculations) for movement in each.movements]
            for each in sections
        ],
        "texts": calculations.texts(),
        "overview": _chart(dossier),
    }
    on_sources = dossier.on_sources()
    answer = [*on_sources[: not dossier.summary.on_totals()], *dossier.on_totals()]
    answer = list(dict.fromkeys([*answer, *method_notes(dossier.comparison)]))
    return web.fill(
        "dossier.html",
        "dossier.js",
        title=dossier.title,
        subtitle=dossier.subtitle,
        lang=lang,
        words=words,
        answer=answer,
        trends=overview.trend_sentences(),
        levels=display(overview.levels(), 1) if overview else None,
        sectors=display(overview.sectors(), 1) if overview else None,
        review=dossier.explained,
        counts=_counts(dossier),
        details=[*(each for each in on_sources if each not in answer), *left_out],
        checked=dossier.findings_sentence(),
        largest_findings=_top(dossier.findings_table(dossier.findings[:_FINDINGS])),
        totals=display(totals, 1) if len(totals) > len(overview.scopes) else None,
        ranking=display(ranking, 1) if ranking else None,
        ranked=ranking.notes[0],
        links=[_link(dossier, each) for each in largest],
        sections=[
            _section(dossier, each, changed.get(each.source), findings[each.source])
            for each in sections
        ],
        gases=sorted({each.labels["gas"] for each in dossier.movements}),
        causes=[cause for cause in CAUSES if any(cause in _causes(m) for m in dossier.movements)],
        findings=_cut(dossier.findings_table(others[: 10 * _ROWS]), 10 * _ROWS, len(others)),
        trail=_cut(dossier.trail().printed[0] if dossier.is_kept else None, 10 * _ROWS),
        notes=dossier.notes(),
        seals=display(seals),
        command=command,
        data=data,
    ).encode()


_HEADINGS = (
    "previous",
    "latest",
    "difference",
    "percent",
    "impact_percent",
    "year",
    "gas",
    "cause",
    "explanation",
    *CAUSES,
)


def _reason(dossier: Dossier, leaf: Movement) -> str:
    is_lacking = dossier.explained.status(leaf.source, leaf) == "unexplained"
    return (
        dossier.reason_for(leaf, leaf.peak, 2)
        or term("status", "unexplained", dossier.lang) * is_lacking
    )


def _counts(dossier: Dossier) -> list[tuple[str, str, bool]]:
    """Each with the filter that it sets, and whether it asks for work."""
    review, found = dossier.explained, list[tuple[str, str, int]]()
    if review.items:
        found.append(("status=needing", "needing", len(review.items)))
        found.append(("status=unexplained", "unexplained", review.lacking))
    found += [("questions", "open", count)] if (count := len(review.open_questions())) else []
    return [
        (
            place,
            say(f"report.count_{kind}", dossier.lang, count=f"{n:,}"),
            kind != "needing" and n > 0,
        )
        for place, kind, n in found
    ]


def _top(findings: Table) -> Display | None:
    rows = [row for row in findings.rows if "acknowledged" not in row]
    title = say("report.largest_findings", findings.lang)
    return display(replace(findings, rows=rows, title=title)) if rows else None


def _chart(dossier: Dossier) -> dict[str, object] | None:
    """The leading total through the years, or its causes if there is only one year."""
    if not (overview := dossier.summary.overview):
        return None
    total, (cause,) = overview.scopes[0], dossier.summary.totals(1)
    what = {"what": overview.name(total), "unit": total.unit}
    return {
        "caption": visible(say("report.both", dossier.lang, **what)),
        "years": [each.year for each in total.figures],
        "lines": [
            [visible(side.name), [_point(each[at]) for each in total.figures]]
            for at, side in enumerate(dossier.sides, 1)
        ],
        "differences": [_point(each.difference) for each in total.figures],
        "causes": [
            visible(say("report.causes_of", dossier.lang, year=cause.peak.year, **what)),
            cause.peak.texts(1),
            _steps(cause.peak, 1),
        ],
    }


def _steps(figure: Figure, places: int) -> list[list[object]]:
    return [
        [cause, fixed(share, places, "+"), _point(share)] for cause, share in figure.waterfall()
    ]


def _name(movement: Movement) -> str:
    return visible(f"{movement.title} ({movement.unit})")


def _link(dossier: Dossier, leaf: Movement) -> dict[str, str]:
    """To the series that a leaf is, or is the rest of."""
    key = dossier.comparison.plan.key_of(head_of(leaf.row))
    series = [_name(each) for each in dossier.movements if each.row.key == key]
    return {"source": key[0], "series": "".join(series), "year": leaf.peak.year}


def _causes(movement: Movement) -> set[str]:
    return {cause for figure in movement.moved for cause, share in figure.shares.items() if share}


def _by_source(table: Table) -> dict[str, Table]:
    rows: dict[str, list[tuple[Cell, ...]]] = defaultdict(list)
    for row in table.rows:
        for source in (
            dict.fromkeys([str(row[0]), *str(row[0]).split(", ")])
            if "quantity" in table.columns
            else [str(row[0])]
        ):
            rows[source].append(row)
    return {source: replace(table, rows=own) for source, own in rows.items()}


def _cut(table: Table | None, most: int, count: int = 0) -> tuple[Display, str] | None:
    """`count` is that of all rows, if the table has only the first."""
    if not table:
        return None
    count = count or len(table)
    more = say("report.more", table.lang, shown=most, count=f"{count:,}") * (count > most)
    return display(replace(table, rows=table.rows[:most], title="")), more


def _section(
    dossier: Dossier, part: Section, inputs: Table | None, findings: list[Finding]
) -> dict[str, object]:
    lang, defined = dossier.lang, [side.state.sources.get(part.source) for side in dossier.sides]
    if inputs:
        # Equations and factors come first: activity data can run to hundreds of rows.
        order = ("method", "factor", "reported", "activity")
        inputs = side_by_side(
            replace(inputs, rows=sorted(inputs.rows, key=lambda row: order.index(str(row[2]))))
        )
    equations = [setting_text(each.method) if each else None for each in defined]
    if equations[0] and equations[0] == equations[1]:
        same = (part.source, term("item", "equation", lang), "", *equations, "", "published")
        inputs = Table(
            ("name", "item", "year", "previous", "latest", "changes", "basis"),
            [same, *(inputs.rows if inputs else ())],
            lang=lang,
        )
    found = dossier.findings_table(findings[: _ROWS // 3])
    return {
        "source": part.source,
        "title": part.title,
        "sentence": part.sentence,
        "remarks": part.remarks,
        "status": part.status,
        "log": display(replace(part.change_log, title="")) if part.change_log else None,
        "inputs": _cut(inputs, _ROWS),
        "reasons": legend(part.origins, lang),
        "findings": _cut(found.only(*found.columns[1:]), _ROWS // 3, len(findings)),
    }


def _point(value: object) -> float | None:
    """A value as a position on a chart."""
    return float(f"{value:.6g}") if isinstance(value, Decimal) and value.adjusted() < 300 else None


def _series(dossier: Dossier, movement: Movement, calculations: Calculations) -> dict[str, object]:
    numbers = (
        each
        for f in movement.figures
        for each in (f.previous, f.latest)
        if isinstance(each, Decimal)
    )
    usual = min(DECIMALS, max(map(written_places, numbers), default=0))
    moved = {figure.year for figure in movement.moved}

    def entry(figure: Figure) -> list[object]:
        steps = _steps(figure, usual)
        behind = calculations.behind(movement, figure.year, figure.year in moved)
        beside = calculations.beside(movement, figure.year) if figure.year in moved else []
        return [figure.year, figure.texts(usual), int(figure.year in moved), steps, behind, beside]

    return {
        "name": _name(movement),
        "gas": visible(movement.labels["gas"]),
        "causes": sorted(_causes(movement)),
        "peak": movement.peak.year,
        "lines": [
            [visible(name), list(map(_point, values))] for name, values in dossier.lines(movement)
        ],
        "differences": [_point(figure.difference) for figure in movement.figures],
        "status": dossier.explained.status(movement.source, movement),
        "years": [entry(figure) for figure in movement.figures],
    }
