"""Which category a row's label stands for, from its code or step, its name and the rows above."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from ledger.intake.text.cleaning import clean
from ledger.intake.unfccc.forms import catalogue

_FOOTNOTES = re.compile(r"(?:,?\s*\(\s*\d{1,2}(?:[,. ]+\d{1,2})*\s*\))+")
_STEP = r"(?:\d{1,2}|[ivx]{1,4}|AA|[A-Za-z])"
_NUMBERED = re.compile(rf"({_STEP}(?=\.)(?:\.\s?{_STEP}(?=[.\s]))*)(?:\.\s*|\s+)(.*)")
_SMALL_WORDS = frozenset({"and", "of", "from", "to", "in", "the", "or", "as"})


class Label(NamedTuple):
    """`steps` are a whole code, or what CRF writes of one, or nothing."""

    steps: str
    name: str

    @property
    def has_code(self) -> bool:
        return bool(re.match(r"\d\.[A-Z]", self.steps))


@lru_cache(maxsize=1 << 14)
def without_footnotes(text: str) -> str:
    return clean(_FOOTNOTES.sub(" ", clean(text))).strip(" ,")


@lru_cache(maxsize=1 << 14)
def label_of(text: str) -> Label:
    plain = without_footnotes(text)
    if match := _NUMBERED.fullmatch(plain):
        return Label(match[1].replace(" ", "").replace("1.AA", "1.A"), match[2])
    return Label("", plain)


@lru_cache(maxsize=1 << 14)
def name_key(name: str) -> str:
    """A name without its case, punctuation and remarks in brackets."""
    return re.sub(r"\([^()]*\)|[\W_]", "", name.casefold())


def _stems(name: str) -> set[str]:
    return {word[:4] for word in re.findall(r"\w+", name.casefold()) if word not in _SMALL_WORDS}


@cache
def lineage(code: str) -> tuple[str, ...]:
    """A category and those above it, the nearest first."""
    steps = code.split(".")
    codes = (".".join(steps[:size]) for size in range(len(steps), 0, -1))
    return tuple(each for each in codes if each in catalogue().names)


@cache
def children(code: str) -> tuple[str, ...]:
    return tuple(each for each in catalogue().names if (*lineage(each), "")[1] == code)


def is_named(code: str, name: str) -> bool:
    own = (catalogue().names.get(code, code), *catalogue().spellings.get(code, ()))
    return name_key(name) in map(name_key, own)


@lru_cache(maxsize=4096)
def fuel_named(name: str) -> str:
    return next((fuel for fuel in catalogue().fuels if is_named(fuel, name)), "")


@lru_cache(maxsize=1 << 14)
def category_of(label: Label, above: str, has_codes: bool) -> str:
    """The category of a row, or nothing. `above` is that of the last row that had one.

    A code or a step counts only with a word of the category's name, since forms reuse them.
    In a form that `has_codes`, a row without one is the party's own.
    """
    known = catalogue()
    if label.has_code:
        name = known.names.get(label.steps, "")
        return label.steps if _stems(name) & _stems(label.name) else ""
    near = [each for parent in (*lineage(above), "") for each in children(parent)]
    for code in (*near, *sorted(known.memo)):
        if label.steps:
            step = known.crf_steps.get(code, code.rpartition(".")[2])
            fits = step == label.steps and bool(_stems(known.names[code]) & _stems(label.name))
        else:
            is_bare = code in known.unnumbered and not has_codes
            is_bare = is_bare or code in known.spellings or not code[0].isdecimal()
            fits = is_bare and is_named(code, label.name)
        if fits:
            return code
    return ""


def category_on_path(steps: list[str]) -> tuple[str, str]:
    """The finest category on a path of labels from a sector down, and the steps beyond it."""
    code, beyond = "", list[str]()
    for label in map(label_of, steps):
        inside = [*children(code), *(e for e in sorted(catalogue().memo) if code in lineage(e))]
        found = next((each for each in inside if is_named(each, label.name)), "")
        coded = category_of(label, "", True) if label.has_code else ""
        found = coded if coded and (not code or code in lineage(coded)) else found
        if found:
            code, beyond = found, []
        elif code:
            beyond.append(label.name)
    return code, " / ".join(beyond)
