"""The notes of `diff --causes`: the changes behind each cause."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ledger.history import History
from ledger.provenance import Origin
from methods.categories import natural
from methods.definitions import in_language, sentence
from revisions.attribution.causes import CAUSES, Causes
from revisions.attribution.effects import Effects, replay_for
from revisions.attribution.implied import factor_word
from revisions.attribution.mixing import Shares
from revisions.attribution.reasons import Reasons, reasons_for
from revisions.comparison.comparison import Comparison, Row
from revisions.comparison.ranking import head_of
from revisions.wording.words import joined, say, term

_MOST_REASONS = 24


def reason_notes(
    history: History,
    comparison: Comparison,
    rows: Sequence[Row],
    shares: Sequence[Mapping[str, Shares]],
) -> list[str]:
    """A line for each cause and each change behind it."""
    reasons, lang = reasons_for(history, comparison), comparison.view.lang
    present: dict[tuple[str, Origin], set[str]] = defaultdict(set)
    if reasons.comparison is comparison:
        for row, by_year in zip(rows, shares, strict=True):
            source = row.key[0] if row.pairs is None else head_of(row).source
            for year, own in by_year.items():
                for origin in reasons.of_figure(row, year):
                    present[source, origin].update(c for c in own if own[c])
    else:
        present = _through_sources(history, comparison, reasons, rows)
    found: dict[tuple[str, Origin], list[str]] = defaultdict(list)
    counts = Counter(source for source, _ in present)
    for source, origin in sorted(present, key=lambda each: natural(each[0])):
        causes = present[source, origin]
        if counts[source] > 1:
            causes = reasons.causes(source, origin, causes)
        elif reasons.steps_behind(source) > 1:  # It may have masked another change.
            causes = causes & reasons.causes(source, origin, causes) or causes
        for cause in causes:
            found[cause, origin].append(source)
    lines = []
    for cause, origin in sorted(found, key=lambda each: (CAUSES.index(each[0]), each[1].number)):
        word = factor_word(comparison.sides.inventories) if cause == "factor" else cause
        head = f"{term('heading', word, lang)} ({joined(found[cause, origin], lang, 3)})"
        template = "note.behind_undone" if origin.is_undone else "note.behind"
        reason = sentence(in_language(origin.reason, lang))
        lines.append(say(template, lang, cause=head, change=origin.number, reason=reason))
    more = say("list.more", lang, count=len(lines) - _MOST_REASONS).strip()
    return lines[:_MOST_REASONS] + [more] * (len(lines) > _MOST_REASONS)


def _through_sources(
    history: History, comparison: Comparison, reasons: Reasons, rows: Iterable[Row]
) -> dict[tuple[str, Origin], set[str]]:
    """The reasons of sums across sources, sorted by the sources that they moved."""
    effects = Effects(replay_for(history, comparison), comparison)
    named: dict[tuple[Origin, str], set[str]] = defaultdict(set)
    for row in rows:
        sources = {term.entry.source for terms in row.terms for term in terms}
        for move in row.moves:
            for origin in effects.of_figure(row.key, move.year):
                named[origin, move.year] |= sources
    present: dict[tuple[str, Origin], set[str]] = defaultdict(set)
    causes = Causes(reasons.comparison)
    for row in reasons.rows():
        for year, own in causes.of_row(row).items():
            for origin in reasons.of_figure(row, year):
                if row.key[0] in named.get((origin, year), ()):
                    present[row.key[0], origin].update(c for c in own if own[c])
    # What moves a sum and no figure of its sources has put one into it, or taken one out.
    explained = {origin for _, origin in present}
    for (origin, _), sources in named.items():
        for source in sources & reasons.placed_by(origin) if origin not in explained else ():
            present[source, origin].add("coverage")
    return present
