"""A category from the way a table writes it: its code, its name, and whether it counts in sums."""

import re

from ledger.intake.text import JAPANESE, unmarked
from methods.categories import code_path
from methods.definitions import Category, Text

TOTAL_WITH_LAND = "Total with LULUCF"
# Memo items of the UNFCCC and CLRTAP reporting guidelines, by code and by name.
_MEMO_CODES = tuple(
    code_path(code) or ()
    for code in (
        "1.AB",
        "1.AC",
        "1.AD",
        "1.D",
        "5.F",
        "1A3ai(ii)",
        "1A3aii(ii)",
        "1A3di(i)",
        "11A",
        "11B",
        "11C",
    )
)
_MEMO = re.compile(
    r"^(?:[NOP]_(?:natural|avicruise|intshipping)|z_memo)$|"
    r"\bmemo\b|\(fu\)|fuel used|^sub-?total|小計"
    r"|international (?:bunkers?|aviation(?! lto)|navigation|"
    r"shipping|maritime)|multilateral operations"
    r"|co2 emissions from biomass|not included in (?:the "
    r")?national total|^adjustments|compliance total"
    r"|国際バンカー|参考値|再掲",
    re.I,
)
_TOTAL = re.compile(
    r"^(?:(?:national|grand)[ _]?)?total\b|^sum$|\btotal$|^(?:合|総)?計$|^総排出量|^総数$|合計$",
    re.I,
)
_WHOLE = re.compile(
    r"(?:[\W_]|grand|national|total|sum|net|emissions?|and removals|(?:with|including) lulucf|ghgs?"
    r"|co2|ch4|n2o|equivalent|based on fuel sold)+|(?:総?合|総)?計|総排出量|総数",
    re.I,
)
_CODED = re.compile(r"(\d[\w.()]*?)\.?(?:\s*[-–:]\s+|\s+)(\S.*)")


def named(name: str) -> Text:
    return {"ja" if JAPANESE.search(name) else "en": name} if name else {}


def split_code(label: str) -> tuple[str, str]:
    """`1.A.1. Energy industries` is a code and a name. Without a code, the label is the id."""
    if code_path(label):
        return label.rstrip("."), ""
    coded = _CODED.fullmatch(label)
    return (coded[1], unmarked(coded[2])) if coded and code_path(coded[1]) else (label, "")


def total_name(label: str) -> str:
    """One id for the UNFCCC totals, whose wording differs from sheet to sheet."""
    land = re.search(r"\b(with|without|including|excluding)\b[^,]*(?:lulucf|land use)", label, re.I)
    if not (land and label.casefold().startswith("total")):
        return label
    side = "with" if land[1].casefold() in ("with", "including") else "without"
    return f"Total {side} LULUCF" + (
        " and with indirect CO2" if "indirect" in label.casefold() else ""
    )


def category_for(source: str, name: str = "", *, memo: bool = False) -> Category:
    """The total of everything is a `total`; any other sum stays out of sums as a `memo`."""
    path, words = code_path(source), [text for text in (source, name) if text]
    if path == ("0",) or (not path and any(map(_TOTAL.search, words))):
        return Category(
            name=named(name), standing="total" if path or _WHOLE.fullmatch(source) else "memo"
        )
    listed = path and any(path[: len(code)] == code for code in _MEMO_CODES)
    aside = memo or listed or any(map(_MEMO.search, words))
    return Category(name=named(name), standing="memo" if aside else "part")
