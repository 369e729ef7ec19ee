"""A cell of the change log as a publication prints it: two sentences at most, and a source."""

import re
from collections.abc import Iterable

from methods.definitions import JAPANESE, sentence
from revisions.wording.words import joined, paragraph, say

_SENTENCES, _SOURCES = 2, 2
# A full stop before a capital, unless it ends a short form such as "No." or an initial.
_END = re.compile(r"(?<=。)|(?<=[^\s.]{4}[.!?])\s+(?=[A-Z])|(?<=[a-z\d%]{2}[.!?])\s+(?=[A-Z][a-z])")


def brief_text(said: Iterable[str], references: Iterable[str], lang: str) -> str:
    """The first sentence of each text comes before the second of any."""
    texts = [[each for each in _END.split(" ".join(text.split())) if each] for text in said]
    texts = [each for at, each in enumerate(texts) if each and each not in texts[:at]]
    kept = texts[0][:_SENTENCES] if len(texts) == 1 else [each[0] for each in texts[:_SENTENCES]]
    text = paragraph(map(sentence, kept))
    cited = list(dict.fromkeys(part for each in references for part in each.split("; ") if part))
    in_language = [each for each in cited if bool(JAPANESE.search(each)) == (lang == "ja")]
    if unnamed := [each for each in in_language or cited if each not in text][:_SOURCES]:
        sources = joined(unnamed, lang, strong=True)
        return say("brief.cited", lang, text=text.rstrip(".。"), sources=sources)
    return text
