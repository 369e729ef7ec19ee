"""A category from the way a table writes it: its code, its name, and whether it counts in sums."""

import re

from ledger.intake.text import unmarked, unspaced
from methods.categories import code_path
from methods.definitions import JAPANESE, Category, Text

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
    r"\bmemo\b|\(fu\)|\(fuel used\)|on fuel used|\bsub-?total|小計"
    r"|international (?:bunkers?|aviation(?!\W*lto)|navigation|"
    r"shipping|maritime)|multilateral operations"
    r"|co2 emissions from biomass|not included in (?:the "
    r")?national total|^adjustments|compliance total"
    r"|国際バンカー|参考値|再掲"
    r"|(?:^|/ )\W*(?:of which|thereof|うち)|change (?:since|from) (?:\d|base|prev)|per capita"
    r"|^(?:population|人口)\W*(?:$|\()"
    r"|年度?比|構成比|[一1]人当たり",
    re.I,
)
_TOTAL = re.compile(
    r"^(?:(?:national|grand)[ _]?)?total\b|^sum$|\btotal$|^(?:合|総)?計$|^総排出量|^総数$"
    r"|合計$|^[合総]計\W|(?:部門|分野|起源|産業|全国|国内|\s)計$|^全[体国]$|^net emissions|^all "
    r"(?:sectors|sources|categories|fuels)$",
    re.I,
)
_WHOLE = re.compile(
    r"(?:[\W_]|grand|national|total|sum|net|emissions?|and removals|(?:with|including) lulucf|ghgs?"
    r"|co2|ch4|n2o|equivalent|based on fuel sold)+|(?:総?合|総|全国|国内)?計|総排出量|総数|全[体国]"
    r"|all (?:sectors|sources|categories)",
    re.I,
)
_CODED = re.compile(
    r"(\d[A-Za-z\d.()]*?)(?:\.?\s*[-–:]\s+|\.?\s+|\.(?=[^\0-\x7f]|[A-Z][a-z]{3}))(\S.*)"
)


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


def is_total(label: str, of: str = "") -> bool:
    """Whether a label says that it is a sum, of a dimension or of anything, and nothing else."""
    own = re.escape(of)
    # Among categories `All plastics` is one of them, and `All others` never is a sum.
    everything = rf"(?!others)\w+s|{own}" if of else "sectors|sources|categories|fuels"
    words = rf"(?:grand |national |sub-?)?total(?: {own}s?)?|sum|all(?: (?:{everything}))?"
    return bool(re.fullmatch(rf"(?i){words}|[合総小]?計|総数|全[体国]計?", unspaced(label)))


def names_a_sum(label: str) -> bool:
    return bool(_TOTAL.search(unspaced(label)) or is_total(label))


def category_for(source: str, name: str = "", *, memo: bool = False) -> Category:
    """The total of everything is a `total`; any other sum stays out of sums as a `memo`."""
    path, words = code_path(source), [unspaced(text) for text in (source, name) if text]
    if path == ("0",) or (not path and any(map(_TOTAL.search, words))):
        return Category(
            name=named(name), standing="total" if path or _WHOLE.fullmatch(words[0]) else "memo"
        )
    listed = path and any(path[: len(code)] == code for code in _MEMO_CODES)
    aside = memo or listed or any(map(_MEMO.search, words))
    return Category(name=named(name), standing="memo" if aside else "part")
