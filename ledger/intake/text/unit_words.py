"""Units in words, and the words beside a unit that change what its figures mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from ledger.intake.text.cleaning import clean
from methods.problems import Invalid
from methods.units.conversions import EQUIVALENT, Unit, parse_unit
from methods.units.gases import is_greenhouse, known_gas, plain_gas
from methods.units.symbols import MEASURED_AS

_EQ = r"(?:[eéä]qu?i?v\w*|[eéä]q\b|aeq\w*|ekv\w*|экв\w*)\.?"
_CO2 = r"(?:[c\u0441][o\u043e]2|carbon[ -]dioxide|kohlendioxid|二酸化炭素|二氧化碳)"
_EQUIVALENT = re.compile(
    rf"{_CO2}[\s_.(-]*(?:{_EQ}|e(?![^\W\d])|換算|换算|[当當]量|환산)"
    rf"|[eé]q(?:uiv\w*)?\.?[\s-]*(?:d[ei] |of |en )?{_CO2}"
    r"|gwp[- ]weighted|weighted by (?:their )?gwps?",
    re.I,
)
_ELEMENTS = {
    "C": (
        r"(?<=CO2|CH4)-C\b|\b(?:as|als) C\b|(?i:\b(?:as|tonnes? of"
        r"|tons? of) carbon\b(?![ -](?:di|mon)oxide))|(?<!化)炭素(?:換算|量)"
    ),
    "N": (
        r"(?<=N2O|NH3|NOx|NO2)-N\b|\b(?:as|als) N\b|(?i:\b(?:as|tonnes? of"
        r"|tons? of) nitrogen\b(?! (?:di|tri)?(?:oxide|fluoride)))|(?<!化)窒素(?:換算|量)"
    ),
    "S": (
        r"(?<=SO2|SOx)-S\b|\b(?:as|als) S\b|(?i:\bas sul(?:f"
        r"|ph)ur\b(?! (?:di|hexa)?(?:oxide|fluoride)))"
    ),
}
_MULTIPLIERS = {
    "1000": (
        r"thousands?|ths|tausend\w*|tsd|milliers?|miles(?= de)|mil(?= t)|migliaia|duizend"
        r"|tusen|tusind|tuhatta"
        r"|тыс\w*|['’]000s?|000s|1[ .,'’]?000s?"
    ),
    "10^6": (
        r"millions?|millionen|mio|mln|milyon|mn|mill?(?=\.)|millones"
        r"|milioni|milhões|milj\w*|млн"
    ),
    "100000": "lakhs?",
    "10^9": r"billions?|bn|mrd|milliards?|milliarden",
}
_TONNES = (
    r"(?:metric )?(?:tons?|tonn[a-z]{0,3}|toneladas?|tonnellat[ae]"
    r"|тонн\w*|т|公?[吨噸]|톤)(?: m[eé]tri\w+)?"
)
_SPELLED = (
    (r"_|\.$", " "),
    (r"(?<=トン)(?=[A-Za-z])", " "),
    (r"\b(?:tonnes?|tons?) of oil equivalent", "toe"),
    (r"\bcubic met(?:re|er)s?", "m3"),
    (r"\bsquare met(?:re|er)s?", "m2"),
    (r"\bMMT\b", "Mt"),
    (r"\bcabe[zç]as|\btêtes", "head"),
    (r"\b(?:hab|inhabitants?)\b", "/person"),
    (rf"\bk(?:ilo)?{_TONNES}\b", "kt"),
    (rf"\bmega{_TONNES}\b", "Mt"),
    (rf"(?<!short )(?<!long )(?:\b|(?<=[千万萬])){_TONNES}\b", "t"),
    *(
        (rf"(?<![\w^])[x×]? ?(?:{words})(?![^\W\d])\.?", f" {size} ")
        for size, words in _MULTIPLIERS.items()
    ),
    (r"\b(?:as )?carbon\b(?! dioxide)|炭素換算", " C"),
    (r"\b(?:as )?nitrogen\b", " N"),
    (r"\bcarbon dioxide\b", "CO2"),
    (r"\b(?:of|de|di|in|en|as|als)\b|[,()]", " "),
    (r"\b(?:pro|par|por)\b", "/"),
    (r"\b(?:jahr|an|año|ano|anno|annum|jaar|år|rok)\b", "yr"),
)
GAS_WORDS = {
    "CO2": rf"{_CO2}|di[oó]xido de carbono|dioxyde de carbone|koldioxid",
    "CH4": r"m[eé]th?an[eo]?|メタン|甲烷",
    "N2O": r"nitrous oxide|lachgas|[oó]xido nitroso|protoxyde d.azote|一酸化二窒素|氧化亚氮",
    "HFCs": r"ハイドロフルオロカーボン類?",
    "PFCs": r"パーフルオロカーボン類?",
    "SOx": r"硫黄酸化物|sul(?:f|ph)ur oxides",
    "NOx": r"窒素酸化物|nitrogen oxides",
    "NH3": r"アンモニア|ammonia",
    "F-gases": r"代替フロン等\S*|fluorinated gases|f-gase",
}
_SHORTER = {"1000 t": "kt", "10^6 t": "Mt"}
_ANY_MULTIPLIER = "|".join(_MULTIPLIERS.values())
# A multiplier with its unit, anywhere in a sentence. After a number it is only prose.
MULTIPLE = re.compile(
    rf"(?<![\w.])(?<!\d )(?:{_ANY_MULTIPLIER})\.? (?:of |de |di )?(?:{_TONNES}|t)\b", re.I
)
_ALONE = {
    size: re.compile(
        rf"(?:\b(?:in|en) |[x×]\s?|[(\[,:]\s*|^)(?:{words})\.?\s*(?:$|[)\],;.]| (?:of|de)\b)"
        rf"|[(\[]\s*(?:{words})\.? [^\W\d]",
        re.I,
    )
    for size, words in (
        _MULTIPLIERS
        | {"1000": _MULTIPLIERS["1000"] + "|千", "10^6": _MULTIPLIERS["10^6"] + "|百万"}
    ).items()
}
_PER = re.compile(
    r"\b(?:per|pro|par|por) (?:capita|person|inhabitant|head|household|kopf|einwohner|habitante?"
    r"|day|month|week|hour|unit of|gdp|km|ha|hectare|kwh|mwh|tj|gj|tonne"
    r"|vehicle)\b|当たり|あたり|\b\d{4}\s?=\s?100\b",
    re.I,
)


def _parsed(text: str) -> Unit | None:
    try:
        return parse_unit(text)
    except Invalid:
        return None


@lru_cache(maxsize=4096)
def in_symbols(text: str) -> str:
    """`Thousand tonnes of CO2 equivalent` is `kt CO2 eq`. What needs or allows no change stays."""
    text = re.sub(r"^1(?:[ .']000){2}\b", "10^6", clean(text))
    if not text or len(text) > 80 or _parsed(text):
        return text
    spelled = _EQUIVALENT.sub(" CO2eq ", text)
    for pattern, symbol in _SPELLED:
        spelled = re.sub(pattern, symbol, spelled, flags=re.I)
    spelled = " ".join(spelled.replace("CO2eq", EQUIVALENT).split())
    for words, symbol in _SHORTER.items():
        spelled = re.sub(rf"^{re.escape(words)}\b", symbol, spelled, flags=re.I)
    return spelled if spelled and _parsed(spelled) else text


def is_unit(text: str) -> bool:
    """Whether text is a unit of something, and not a footnote mark, a gas or `CO2 eq` alone."""
    text = in_symbols(text)
    if not text or re.fullmatch(r"[\d\W]*\d[\d\W]*|[a-fh-ks-sx-zA-KM-Z]|[a-ln-zA-Z]\d", text):
        return False
    if (unit := _parsed(text)) is None or known_gas(re.split(r"[ (]", text)[0]):
        return False
    if ("[mass]", 2) in unit.powers:  # The same unit in two languages.
        return False
    is_ratio = bool(re.fullmatch(r"\w+/\w+", text)) and not known_gas(text)
    return text == "%" or is_ratio or any(name not in MEASURED_AS for name, _ in unit.powers)


def is_mass(text: str) -> bool:
    """Of a gas, of its element or in CO2 equivalent."""
    unit = _parsed(in_symbols(text))
    return bool(
        unit and [each for each in unit.powers if each[0] not in MEASURED_AS] == [("[mass]", 1)]
    )


def size_of(text: str) -> object:
    """What two units have in common if they differ only in what is measured."""
    unit = _parsed(in_symbols(text))
    return unit and (unit.size, [each for each in unit.powers if each[0] not in MEASURED_AS])


def measure_of(text: str) -> str:
    """`CO2 eq`, the element that a mass is measured as, or nothing."""
    unit = _parsed(text)
    names = [name for name, _ in (unit.powers if unit else ()) if name in MEASURED_AS]
    if EQUIVALENT in text or "CO2eq" in names:
        return EQUIVALENT
    return {"N2ON": "N", "NH3N": "N"}.get(names[0], names[0]) if names else ""


class Qualifiers(NamedTuple):
    """What a text says of figures: what they are measured as, a multiplier, or a divisor."""

    measure: str
    scale: str
    per: str


@lru_cache(maxsize=4096)
def measures_in(text: str) -> tuple[str, ...]:
    text = clean(text)
    elements = (element for element, pattern in _ELEMENTS.items() if re.search(pattern, text))
    return (*[EQUIVALENT] * bool(_EQUIVALENT.search(text)), *elements)


@lru_cache(maxsize=4096)
def qualifiers_in(text: str) -> Qualifiers:
    text = clean(text).replace("_", " ")
    measure = next(iter(measures_in(text)), "")
    bare = MULTIPLE.sub("", text)
    scale = next((size for size, pattern in _ALONE.items() if pattern.search(bare)), "")
    per = _PER.search(text)
    return Qualifiers(measure, scale, per[0] if per else "")


def multiplier_of(text: str, *, is_power: bool = False) -> str:
    """The size in a column of multipliers: `Thousands`, `1000`, or the power `3`."""
    text = clean(text).casefold()
    if text in ("", "unit", "units", "none", "ones"):
        return "1"
    if is_power and re.fullmatch(r"-?\d{1,2}", text):
        return f"10^{text}" if int(text) else "1"
    return text if re.fullmatch(r"10*|10\^\d{1,2}", text) else qualifiers_in(text).scale


def without_qualifiers(text: str) -> str:
    """`Methane (CO2 equivalent)` and `N2O-N` are left with the name of their gas."""
    bare = _EQUIVALENT.sub("", clean(text))
    for pattern in _ELEMENTS.values():
        bare = re.sub(pattern, "", bare)
    return re.sub(r"(?i)(?:[\s_,(\[]|\bin\b)+[)\]]*$", "", bare)


def is_gas(text: str) -> bool:
    """Under any of its names. `Total` is one only among other gases."""
    if text.casefold() == "total":
        return False
    return bool(known_gas(text)) or (len(text) < 40 and is_greenhouse(plain_gas(text)))


@lru_cache(maxsize=4096)
def gas_named(label: str) -> str:
    """The gas that a label is, as `Methane (CH4)` and `Lachgas` are, or nothing."""
    if is_gas(label):
        return label
    names = [each.strip() for each in re.split(r"[()]", clean(label)) if each.strip()]
    spelled = (
        next((gas for gas, words in GAS_WORDS.items() if re.fullmatch(words, each, re.I)), each)
        for each in names
    )
    # Beside its formula, any word such as `Lustgas` is only the name of the gas.
    kept = (
        each for each in spelled if is_gas(each) or not re.fullmatch(r"(?i)\w+(?:gas|oxide?)", each)
    )
    gases = {plain_gas(each) if is_gas(each) else "" for each in kept}
    return gases.pop() if len(gases) == 1 else ""


def without_equivalents(text: str) -> str:
    return _EQUIVALENT.sub(" ", text)
