"""The unit symbols that an inventory uses, as a pint registry.

Pint's own registry would read `kt` as knots and takes a third of a second to build.
"""

from fractions import Fraction
from functools import cache
from typing import Any

from methods.problems import Invalid, quoted

_PREFIXES = """
nano- = 1/1000000000 = n-
micro- = 1/1000000 = μ- = u-
milli- = 1/1000 = m-
centi- = 1/100 = c-
kilo- = 1000 = k- = キロ-
mega- = 1000000 = M-
giga- = 1000000000 = G-
tera- = 1000000000000 = T-
peta- = 1000000000000000 = P-
exa- = 1000000000000000000 = E-
"""
_UNITS = """
gram = [mass] = g = グラム
tonne = 1000000 * gram = t = ton = トン
pound = 45359237/100000 * gram = lb
short_ton = 2000 * pound
long_ton = 2240 * pound
metre = [length] = m = meter = メートル
mile = 1609344/1000 * metre
hectare = 10000 * metre ** 2 = ha
litre = metre ** 3 / 1000 = L = l = liter = リットル
us_gallon = 3785411784/1000000000 * litre
imperial_gallon = 454609/100000 * litre
barrel = 42 * us_gallon = bbl
foot = 3048/10000 * metre = ft
cubic_foot = foot ** 3 = scf
bcf = 1000000000 * cubic_foot
tcf = 1000 * bcf
bcm = 1000000000 * metre ** 3
joule = [energy] = J
watt_hour = 3600 * joule = Wh
calorie = 41868/10000 * joule = cal
toe = 41868000000 * joule
koe = toe / 1000 = kgoe
tce = 7/10 * toe
kgce = tce / 1000
btu = 105505585262/100000000 * joule = Btu
therm = 100000 * btu
day = [time] = d = 日
hour = day / 24 = h = hr = 時間
second = hour / 3600 = s
watt = joule / second = W
kelvin = [temperature] = K
head = [head] = _ = 頭 = 羽
person = [person] = _ = people = capita = 人
yen = [yen] = JPY = 円
euro = [euro] = EUR
dollar = [dollar] = USD
"""
_COUNTS = ("台", "本", "回", "個", "件", "世帯", "Nm", "Sm")
# What a mass is measured as. These never convert to a plain mass or to each other.
ELEMENTS = ("C", "N", "S", "N2ON", "NH3N")
MEASURED_AS = ("CO2eq", "ITEQ", *ELEMENTS, "BOD", "COD", "dm")
# Every figure is for one year, so "per year" adds nothing.
_NUMBERS = {
    **dict.fromkeys(("yr", "year", "y", "a", "年", "年度", "ncv", "fraction"), Fraction(1)),
    **dict.fromkeys(("%", "percent"), Fraction(1, 100)),
    **dict.fromkeys(("thousand", "千"), Fraction(10**3)),
    **dict.fromkeys(("million", "百万"), Fraction(10**6)),
    **dict.fromkeys(("billion", "十億"), Fraction(10**9)),
    "ppm": Fraction(1, 10**6),
    "万": Fraction(10**4),
    "億": Fraction(10**8),
}
_AMBIGUOUS = {"mt": "Mt or t", "MT": "Mt or t", "MG": "Mg or mg", "mG": "Mg or mg"}
# In statistics these mean different sizes to different people. Each converts only to itself.
DOUBTFUL = "?"
_DOUBTS = {
    "Mm": "10^6 m3 for a million cubic metres, or 1000 m3 for a thousand",
    "MMm": "10^6 m3",
    "Gm": "10^9 m3",
    "Tm": "10^12 m3",
    "nm": "Nm3 for normal cubic metres",
    "mm3": "10^6 m3 for a million cubic metres, or mm^3",
    "km3": "1000 m3 for a thousand cubic metres, or km^3",
    "mcm": "10^6 m3 or 1000 m3",
    "mcf": "1000 ft3 or 10^6 ft3",
    "Mbbl": "10^6 bbl or 1000 bbl",
    "Mbtu": "MMBtu or 1000 Btu",
    "gal": "US gallon or imperial gallon",
    "gallon": "US gallon or imperial gallon",
    "boe": "the energy in GJ or toe, since a barrel of oil equivalent has no one size",
}
# MM is a thousand thousands in the oil and gas trade.
_MILLIONS = {"mmbtu": "btu", "mmbbl": "barrel", "mmcf": "cubic_foot", "mmscf": "cubic_foot"}
_SMALL = ("nano", "micro", "milli", "centi")
_MAY_BE_SMALL = ("gram", "metre", "litre", "second", "kelvin")
_ANY_CASE = {
    symbol.casefold(): symbol
    for symbol in (
        *("g", "kg", "Gg", "Tg", "t", "kt", "Gt", "kL", "km", "ha", "kha", "m"),
        *("GJ", "TJ", "PJ", "EJ", "kWh", "GWh", "TWh"),
    )
}

# The power of ten of the commonest units, which spares most commands the loading of pint.
_USUAL = {
    **{k: (v, "[mass]") for k, v in {"g": 0, "kg": 3, "t": 6, "kt": 9, "Gg": 9, "Mt": 12}.items()},
    **{k: (v, "[energy]") for k, v in {"GJ": 9, "TJ": 12}.items()},
}

Root = tuple[Fraction, dict[str, int]]


@cache
def _registry() -> Any:
    import pint

    lines = (_PREFIXES + _UNITS).splitlines()
    return pint.UnitRegistry(lines, non_int_type=Fraction)


def usual_case(symbol: str) -> str:
    """`KT` is `kt`. Where the case decides the size, a doubtful one is refused."""
    if symbol in _AMBIGUOUS:
        raise Invalid(f"the unit {quoted(symbol)} is ambiguous", f"Write {_AMBIGUOUS[symbol]}")
    return _ANY_CASE.get(symbol.casefold(), symbol)


def doubt_about(symbol: str) -> Invalid:
    """The question to ask of a symbol that `root_of` marked as doubtful."""
    written = _DOUBTS.get(symbol) or f"M{symbol[1:]} for a million, or the unit without a prefix"
    name = f"{symbol}3" if symbol in ("Mm", "MMm", "Gm", "Tm", "nm") else symbol
    return Invalid(f"the unit {quoted(name)} is ambiguous", f"Which is meant? Write {written}")


def _prefix_and_unit(symbol: str) -> tuple[str, str] | None:
    """The letter of a prefix keeps its case, since that is its size. A longer rest need not."""
    parse = _registry().parse_unit_name
    found = list(parse(symbol))
    if len(symbol) > 3:
        found += parse(symbol[0] + symbol[1:].casefold(), case_sensitive=False)
        for prefix, unit, suffix in parse(symbol.casefold(), case_sensitive=False):
            if prefix == "kilo" or symbol.casefold().startswith(prefix):
                found.append((prefix, unit, suffix))
    return found[0][:2] if found and symbol.replace("_", "").isalpha() else None


def is_doubtful(symbol: str) -> bool:
    return symbol in _DOUBTS


@cache
def root_of(symbol: str) -> Root:
    """The size of one symbol in base units, and the powers of those."""
    lower = symbol.casefold()
    if symbol in _USUAL:
        return Fraction(10 ** _USUAL[symbol][0]), {_USUAL[symbol][1]: 1}
    if lower in _NUMBERS:
        return _NUMBERS[lower], {}
    if symbol in MEASURED_AS or symbol in _COUNTS or symbol.startswith("{"):
        return Fraction(1), {symbol: 1}
    if lower in _MILLIONS:
        size, powers = root_of(_MILLIONS[lower])
        return size * 10**6, powers
    spellings = (symbol, symbol.capitalize(), lower.removesuffix("s")) if symbol[2:] else (symbol,)
    for spelling in filter(is_doubtful, spellings):
        return Fraction(1), {DOUBTFUL + spelling: 1}
    found = _prefix_and_unit(usual_case(symbol))
    if found is None:
        raise Invalid(
            f"{quoted(symbol)} is not a known unit",
            "Use a symbol such as t, kt, kg, kL, m2, TJ or %, or braces for a count: {machine}",
        )
    prefix, unit = found
    if prefix in _SMALL and unit not in _MAY_BE_SMALL:  # `mtoe` is never a thousandth.
        return Fraction(1), {DOUBTFUL + symbol: 1}
    size, base = _registry().get_root_units(prefix + unit)
    return Fraction(size), {name: int(power) for name, power in base.dimensionality.items()}
