"""What a heading means, and the unit or gas that a heading or a title names."""

import re
from collections.abc import Iterable

from ledger.intake.text import clean, folded, unmarked
from methods.gases import known_gas
from methods.problems import Invalid
from methods.units import parse_unit

_WORDS = {
    "year": (
        "year years yr fy fiscalyear inventoryyear timeperiod time jahr année año 年 年度 西暦 年次"
    ),
    "value": "value values emission emissions emissionvalue amount quantity number numberflag "
    "obsvalue wert valeur valor 値 数値 排出量 数量",
    "unit": "unit units uom einheit unité unidad 単位",
    "gas": "gas gases pollutant pollutants pollutantname gasname ghg species entity "
    "ガス ガス種 温室効果ガス 汚染物質",
    "source": "code categorycode sectorcode sourcecode sourceid "
    "nfr nfrcode crf crfcode crt crtcode "
    "ipcc ipcccode ipcccategory crfcategory nfrcategory "
    "コード カテゴリーコード カテゴリコード 区分コード 分類コード",
    "category": "category categories sector source sourcecategory emissionsource kategorie "
    "subsector subcategory 大分類 中分類 小分類 "
    "カテゴリー カテゴリ 区分 分類 部門 排出源 発生源 排出区分 項目",
    "name": "name categoryname sectorname sourcename longname description title "
    "名称 カテゴリー名 カテゴリ名 区分名 排出源名",
    "party": "party country countrycode countryname iso iso2 iso3 国 国名",
    "ignore": (
        "note notes comment comments remark remarks "
        "reference footnote basis filled 備考 注 注記 出典"
    ),
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_ENDINGS = {
    **dict.fromkeys(("code", "コード"), "source"),
    **dict.fromkeys(("name", "description", "title", "label", "名称", "名"), "name"),
}
_CATEGORY = re.compile(
    "(?:sub|source|sector|category|crf|crt|nfr|ipcc|カテゴリー?|区分|分類|部門|排出源)+"
)
_DIMENSIONS = {"燃料": "fuel", "燃料種": "fuel", "fuels": "fuel", "fueltype": "fuel"}
# Column names of our own tables, which a dimension cannot have.
RESERVED = frozenset(
    [
        "source",
        "gas",
        "year",
        "value",
        "unit",
        "basis",
        "previous",
        "latest",
        "difference",
        "percent",
        "impact_percent",
        "status",
        "method",
        "factor",
        "activity",
        "coverage",
        "reported",
        "gwp",
        "quantity",
        "submission",
        "filled",
        "changes",
    ]
)
_BRACKETED = re.compile(r"[(\[【〔<]([^()\[\]【】〔〕<>]{1,40})[)\]】〕>]")
_STATED = re.compile(r"(?:\bunits?\s*[:=]|単位\s*:?|\bin\b)\s*([^()\[\]|,;]{1,40})", re.I)


def is_unit(text: str) -> bool:
    """Whether text is a unit of something, and not a footnote mark or a gas."""
    try:
        text = clean(text)
        if not text or re.fullmatch(r"[\d\W]*\d[\d\W]*|[a-fh-ks-sx-zA-KM-Z]", text):
            return False
        return (
            text == "%"
            or bool(parse_unit(text).powers)
            or (bool(re.fullmatch(r"\w+/\w+", text)) and (not known_gas(text)))
        )
    except Invalid:
        return False


def split_unit(heading: str) -> tuple[str, str]:
    """`Emissions (kt)` and `emissions_kt` are a heading and a unit."""
    text = clean(heading)
    for found in _BRACKETED.finditer(text):
        if is_unit(unit := re.sub(r"(?i)^(unit|単位)\s*:?\s*|^in\s+", "", found[1])):
            return clean(text.replace(found[0], " ")), unit
    if (tail := re.fullmatch(r"(.+?)[ _,/]+(?:in[ _])?(\w.*)", text)) and (
        (_ROLES.get(folded(tail[1])) == "value" or known_gas(tail[1]))
        and is_unit(tail[2].replace("_", " "))
    ):
        return tail[1], tail[2].replace("_", " ")
    return unmarked(heading), ""


def role_of(heading: str) -> str:
    """year, value, unit, gas, source, category, name, party, ignore, or nothing known."""
    if len(heading) > 60:
        return ""
    bare = _BRACKETED.sub("", clean(heading))
    if not bare:
        return ""
    stem, ending = stem_of(bare)
    compound = _ENDINGS.get(ending, "") if _CATEGORY.fullmatch(stem) else ""
    unit = (
        "unit"
        if re.fullmatch(r"units?of\w+|(emissions?|value|measure\w*)units?", folded(bare))
        else ""
    )
    return (
        _ROLES.get(folded(bare)) or _ROLES.get(folded(split_unit(heading)[0])) or compound or unit
    )


def stem_of(heading: str) -> tuple[str, str]:
    """`Sector name` is the name of a sector."""
    text = folded(heading)
    ending = next((each for each in _ENDINGS if text.endswith(each)), "")
    return text.removesuffix(ending), ending


def dimension_name(heading: str) -> str:
    name = _DIMENSIONS.get(folded(heading)) or re.sub(
        r"\W+", "_", unmarked(heading).casefold()
    ).strip("_")
    name = re.sub(r"(?<=[^\0-\x7f])_(?=[^\0-\x7f])", "", name)
    return f"{name}_label" if name in RESERVED else name or "label"


def units_in(texts: Iterable[str]) -> list[str]:
    """The units that titles and notes state, such as `Unit: kt` and `[千t]`."""
    found: list[str] = []
    for text in map(clean, texts):
        stated = (each.strip(" .。") for each in _STATED.findall(text))
        found += filter(is_unit, [*_BRACKETED.findall(text), *stated, text[:41]])
    return list(dict.fromkeys(found))


def gases_in(texts: Iterable[str]) -> list[str]:
    """The gases that titles name. `CO2 eq` names none."""
    text = re.sub(r"(?i)co2[\s-]*(eq|e\b|換算)", "", " ".join(map(clean, texts)))
    words = re.findall(r"[A-Za-z][A-Za-z\d]*(?:\.\d|-\d\w*)?", text)
    gases = (known_gas(word) for word in words if len(word) > 2 or word == "CO")
    return list(dict.fromkeys(filter(None, gases)))
