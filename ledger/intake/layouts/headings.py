"""What a heading means, and the unit or gas that a heading or a title names."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ledger.intake.text.cleaning import clean, folded, unmarked
from ledger.intake.text.unit_words import (
    GAS_WORDS,
    MULTIPLE,
    gas_named,
    in_symbols,
    is_gas,
    is_mass,
    is_unit,
    measures_in,
    without_equivalents,
    without_qualifiers,
)
from methods.units.gases import known_gas

_WORDS = {
    "year": (
        "year years yr fy fiscalyear inventoryyear timeperiod time jahr "
        "année año anno ano jaar år vuosi rok 年份 年 年度 西暦 年次"
    ),
    "value": "value values emission emissions emissionvalue amount quantity number numberflag "
    "obsvalue wert valeur valor 値 数値 排出量 数量",
    "unit": "unit units uom einheit unité unidad unità unidade eenheid 単位",
    "gas": "gas gás gaz gases pollutant pollutants pollutantname gasname ghg species entity "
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
    "flag": "flag flags flagdescription obsflag obsstatus observationstatus confstatus フラグ",
    "multiplier": (
        "unitmult unitmultiplier multiplier powercode powercodecode scale scalarfactor 倍率"
    ),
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
_EMITTED = re.compile(
    r"(?i)\b(?:total )?[eé]missions?\b(?: of| from)?|\bnet\b|-?emissionen\b|の?排出量"
)
_FACTOR = re.compile(r"(?i:\bfactors?\b|faktor\b|\bfacteur)|\bEFs?\b|係数")
_SCOPE = re.compile(r" (?:by|for|from|between|since|nach|[-–]|(?:19|20)\d\d\b)(?: |$|-)")
_LIKE_A_UNIT = re.compile(r"(?:[kMG]?t|[kmMGT]g)/\w+")
_STATED = re.compile(
    r"(?:\b(?:units?|einheit|unité|unidad)\s*[:=]|[単单]位\s*:?|\b[ie]n\b)\s*([^()\[\]|,;]{1,40})",
    re.I,
)


class Caption(NamedTuple):
    """What the texts over a column say: a gas, a unit, and whatever else."""

    gas: str
    unit: str
    rest: str


def caption_of(parts: Iterable[str]) -> Caption:
    gas, unit, others = "", "", []
    for part in parts:
        bare, own = (
            ("", in_symbols(text))
            if is_unit(text := part.strip("()[] ")) and not role_of(part)
            else split_unit(part)
        )
        unit, name = own or unit, without_qualifiers(bare)
        if not is_gas(name):
            name = clean(_EMITTED.sub(" ", name)).strip("() ")
        if own := gas_named(name):
            gas = own  # The nearer heading is the narrower.
        elif _LIKE_A_UNIT.fullmatch(name) and not unit:
            unit = name
        elif len(gases := gases_in([name])) == 1 and not gas:
            gas = gases[0]
            others.append(clean(re.sub(rf"(?i)\(?{re.escape(gas)}\)?|_", " ", name)).strip(" ,-:"))
        elif name and not (name != bare and role_of(bare) == "value"):
            others.append(bare)
    return Caption(gas, unit, " ".join(filter(None, others)))


def is_factor(heading: str) -> bool:
    return len(heading) < 60 and bool(_FACTOR.search(clean(heading)))


def split_unit(heading: str) -> tuple[str, str]:
    """`Emissions (kt)` and `emissions_kt` are a heading and a unit."""
    text = clean(heading)
    for found in _BRACKETED.finditer(text):
        if is_unit(unit := re.sub(r"(?i)^(unit|単位)\s*:?\s*|^in\s+", "", found[1])):
            return clean(text.replace(found[0], " ")), in_symbols(unit)
    if (tail := re.fullmatch(r"(.+?)[ _,/]+(?:in[ _])?(\w.*)", text)) and (
        (_ROLES.get(folded(tail[1])) == "value" or known_gas(tail[1]))
        and is_unit(tail[2].replace("_", " "))
    ):
        return tail[1], in_symbols(tail[2].replace("_", " "))
    if (
        (tail := re.fullmatch(r"(.+?)(?:,| in) (.+)", text))
        and is_mass(tail[2])
        and not tail[2][0].isdecimal()
    ):
        return tail[1], in_symbols(tail[2])
    return unmarked(heading), ""


def role_of(heading: str) -> str:
    """One of the roles in `_WORDS`, or nothing known."""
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
    loose: list[str] = []
    for text in map(clean, texts):
        stated = [each.strip(" .。") for each in _STATED.findall(text)]
        bracketed = [re.sub(r"(?i)^(?:in|en) ", "", each) for each in _BRACKETED.findall(text)]
        # In `(窒素換算、千トン)` the other part is for the proof to understand.
        for parts in (re.split("[、,]", each) for each in list(bracketed)):
            others = [each for each in parts if not is_mass(each)]
            if len(others) == len(parts) - 1 and others and all(map(measures_in, others)):
                loose += filter(is_mass, parts)
        found += filter(is_unit, [*bracketed, *stated, text[:41]])
        loose += filter(
            is_mass,
            [
                *(_SCOPE.split(each)[0] for each in stated),
                *re.split(r"\s*[,;:]\s+| [-–] ", text),
                *MULTIPLE.findall(text),
            ],
        )
    return list(dict.fromkeys(map(in_symbols, found or filter(is_unit, loose))))


def leading_unit(text: str) -> str:
    """`kg CO2e of CH4` begins with a unit, and the longest is meant."""
    words = re.split(r" (?:of [A-Z\d]{3}\b|per unit)", clean(text))[0].split()[:8]
    starts = (" ".join(words[:size]) for size in range(len(words), 0, -1))
    return in_symbols(next(filter(is_unit, starts), ""))


def gases_in(texts: Iterable[str]) -> list[str]:
    """The gases that titles name. `CO2 eq` names none."""
    text = without_equivalents(" ".join(map(clean, texts)))
    spelled = [
        gas
        for gas, names in GAS_WORDS.items()
        if gas != "F-gases"
        and re.search(rf"(?i)(?<![a-z-])(?:{names})(?:-?emission|(?![a-z]))", text)
    ]
    words = re.findall(r"[A-Za-z][A-Za-z\d]*(?:\.\d|-\d\w*)?", text)
    gases = (known_gas(word) for word in (*words, *spelled) if len(word) > 2 or word == "CO")
    return list(dict.fromkeys(filter(None, gases)))
