"""A category from the way a table writes it: its code, its name, and whether it counts in sums."""

import re
from collections.abc import Iterable

from ledger.intake.text.cleaning import unmarked, unspaced
from ledger.intake.text.unit_words import is_unit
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
_OF_WHICH = (
    r"(?:^|/ )\W*(?:うち|其中|(?:of which|thereof|davon|darunter|dont"
    r"|di cui|de los cuales|waarvan|w tym|varav|hvorav|heraf)\b)"
)
_MEMO = re.compile(
    r"^(?:[A-Z]_(?:natural|(?:int)?avicruise|intshipping)|z_memo)$|"
    r"\bmemo\b|\(fu\)|\(fuel used\)|on fuel used|\bsub-?total|小計"
    r"|^bunker fuels$|international (?:bunkers?|aviation(?!\W*lto)|navigation|"
    r"shipping|maritime)|multilateral operations"
    r"|co2 emissions from biomass|not included in (?:the "
    r")?national total|^adjustments|compliance total"
    r"|国際バンカー|参考値|^\(参考\)|再掲"
    rf"|{_OF_WHICH}"
    r"|change (?:since|from) (?:\d|base|prev)|per capita"
    r"|^(?:tonnes?|t|kg|emissions?|intensity)\b.* per (?!year)\w|^nachrichtlich"
    r"|^(?:population|人口)\W*(?:$|\()"
    r"|年度?比|構成比|[一1]人当たり",
    re.I,
)
_SUM = (
    "insgesamt|zusammen|gesamt|summe|totale?s|total[et]|totaal|ensemble|"
    "итого|всего|总计|合计|합계|ogółem|razem|toplam"
)
_TOTAL = re.compile(
    rf"^(?:{_SUM})\b|\b(?:{_SUM})$|"
    r"^(?:(?:national|grand)[ _]?)?total\b|^sum$|\btotal$|^(?:合"
    r"|総)?計$|^総排出量|^(?:差引|純)排出量|^総数$"
    r"|合計$|^[合総]計\W|(?:部門|分野|起源|産業|全国|国内|\s)計$|^全[体国]$|^net emissions|^all "
    r"(?:sectors|sources|categories|fuels)$",
    re.I,
)
_WHOLE = re.compile(
    r"(?:[\W_]|grand|national|total|sum|net|emissions?|and removals|(?:with"
    r"|incl\w*\.?) lu(?:lu)?cf|ghgs?"
    rf"|{_SUM}"
    r"|co2|ch4|n2o|equivalent|based on fuel sold)+|(?:総?合|総|全国|国内)?計|総排出量|総数|全[体国]"
    r"|all (?:sectors|sources|categories)",
    re.I,
)
_CODED = re.compile(
    r"(\d[A-Za-z\d.()]*?)(?:\.?\s*[-–:]\s+|\.?\s+|\.(?=[^\0-\x7f]|[A-Z][a-z]{3}))(\S.*)"
)
_BARE_NUMBER = re.compile(r"\d+(?:\.\d+)*[a-z]* (?![-–:])")


def named(name: str) -> Text:
    return {"ja" if JAPANESE.search(name) else "en": name} if name else {}


def numbers_are_codes(labels: Iterable[str]) -> bool:
    """Whether a bare number is a code, as in `3 Agriculture` but not in `3 axle lorries`."""
    named = [label for label in labels if label and category_for(label).standing == "part"]
    split = [split_code(label) for label in named]
    codes = [code for code, _ in split if code_path(code)]
    if any(re.search(r"\d\.?[A-Z]", code) for code in codes):
        return True
    names = [name for _, name in split if name]
    if any(is_unit(name.split()[0]) for name in names):
        return False
    tops = {code.partition(".")[0].lstrip("0") for code in codes}
    is_counted = {"1", "2"} <= tops or any(
        code.partition(".")[0] in codes for code in codes if "." in code
    )
    return is_counted or (len(codes) == len(named) and not any(name[0].islower() for name in names))


def split_code(label: str, *, coded: bool = True) -> tuple[str, str]:
    """`1.A.1. Energy industries` is a code and a name. A bare number is one only if `coded`."""
    label = re.sub(r"^\[(\d[A-Za-z\d.]*)\]", r"\1", label) if label[:1] == "[" else label
    if code_path(label):
        return label.rstrip("."), ""
    found = _CODED.fullmatch(label)
    if not (found and code_path(found[1])) or (not coded and _BARE_NUMBER.match(label)):
        return label, ""
    return found[1], unmarked(found[2])


def total_name(label: str) -> str:
    """One id for the UNFCCC totals, whose wording differs from sheet to sheet."""
    sides = "with|without|including|excluding|con|sin|avec|sans|hors"
    land = re.search(rf"\b({sides})\b[^,]*(?:lulucf|land use|utcuts|utcatf)", label, re.I)
    if not (land and label.casefold().startswith("total")):
        return label
    side = "with" if land[1].casefold() in ("with", "including", "con", "avec") else "without"
    return f"Total {side} LULUCF" + (
        " and with indirect CO2" if "indirect" in label.casefold() else ""
    )


def is_total(label: str, of: str = "") -> bool:
    """Whether a label says that it is a sum, of a dimension or of anything, and nothing else."""
    own = re.escape(of)
    # Among categories `All plastics` is one of them, and `All others` never is a sum.
    everything = rf"(?!others)\w+s|{own}" if of else "sectors|sources|categories|fuels"
    words = rf"(?:grand |national |sub-?)?total(?: {own}s?)?|sum|all(?: (?:{everything}))?"
    return bool(re.fullmatch(rf"(?i){words}|{_SUM}|[合総小]?計|総数|全[体国]計?", unspaced(label)))


def is_part_of_another(label: str) -> bool:
    return bool(re.search(_OF_WHICH, label, re.I))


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
