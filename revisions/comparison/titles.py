"""What people call a source or a submission."""

from collections.abc import Sequence

from ledger.annotations import title_of
from ledger.history import History
from ledger.inventory import Inventory
from methods.categories import code_path
from methods.definitions import in_language
from methods.series import TOGETHER
from revisions.comparison.totals import whole_of
from revisions.wording.words import say


def source_name(sides: Sequence[Inventory], source: str, lang: str) -> str:
    """From the latest side that has one."""
    whole = whole_of(source)
    names = (side.categories[whole].name for side in reversed(sides) if whole in side.categories)
    name = in_language(next(filter(None, names), {}), lang)
    if not name or name == whole:
        return ""
    return name if whole == source else say("title.rest", lang, name=name)


def source_title(sides: Sequence[Inventory], source: str, lang: str) -> str:
    """Its name with its id."""
    name, whole = source_name(sides, source, lang), whole_of(source)
    if not name:
        return source
    if whole.endswith(TOGETHER):
        return whole.replace(TOGETHER, name)
    code = whole.partition(" / ")[0]
    return f"{code} {name}" if code_path(code) else f"{name} ({whole})"


def submission_title(history: History, name: str, lang: str) -> str:
    """The title that it was given, or else its name."""
    usual = say("title.submission" if name.isdecimal() else "title.named", lang, name=name)
    return in_language(title_of(history, name), lang) or usual


def source_in_text(sides: Sequence[Inventory], source: str, lang: str) -> str:
    """Its name, after its code if it has one."""
    title, name = source_title(sides, source, lang), source_name(sides, source, lang)
    return name if name and title.startswith(name) else title
