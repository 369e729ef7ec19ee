"""The notes of `diff --causes`: the changes behind each cause."""

from collections.abc import Mapping

from ledger.provenance import Origin
from methods.categories import natural
from methods.definitions import in_language, sentence
from revisions.attribution.causes import CAUSES
from revisions.attribution.implied import factor_word
from revisions.comparison.comparison import Comparison
from revisions.wording.words import joined, say, term

_MOST_REASONS = 24


def reason_notes(
    comparison: Comparison, behind: Mapping[tuple[str, Origin], set[str]]
) -> list[str]:
    """A line for each cause and each change behind it, with the sources that it moved."""
    lang = comparison.view.lang
    found = {key: sorted(sources, key=natural) for key, sources in behind.items()}
    lines = []
    for cause, origin in sorted(found, key=lambda each: (CAUSES.index(each[0]), each[1].number)):
        word = factor_word(comparison.sides.inventories) if cause == "factor" else cause
        head = f"{term('heading', word, lang)} ({joined(found[cause, origin], lang, 3)})"
        template = "note.behind_undone" if origin.is_undone else "note.behind"
        reason = sentence(in_language(origin.reason, lang))
        lines.append(say(template, lang, cause=head, change=origin.number, reason=reason))
    more = say("list.more", lang, count=len(lines) - _MOST_REASONS).strip()
    return lines[:_MOST_REASONS] + [more] * (len(lines) > _MOST_REASONS)
