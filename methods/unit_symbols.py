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
metre = [length] = m = meter = メートル
mile = 1609344/1000 * metre
hectare = 10000 * metre ** 2 = ha
litre = metre ** 3 / 1000 = L = l = liter = リットル
barrel = 158987294928/1000000000 * litre = bbl
joule = [energy] = J
watt_hour = 3600 * joule = Wh
calorie = 41868/10000 * joule = cal
toe = 41868000000 * joule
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
_COUNTS = ("台", "本", "回", "個", "件", "世帯", "Nm")
# What a mass is measured as. These never convert to a plain mass or to each other.
MEASURED_AS = ("CO2eq", "ITEQ", "C", "N", "S", "N2ON", "NH3N", "BOD", "COD", "dm")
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
_ANY_CASE = {
    symbol.casefold(): symbol
    for symbol in (
        *("g", "kg", "Gg", "Tg", "t", "kt", "Gt", "kL", "km", "ha", "kha", "m"),
        *("GJ", "TJ", "PJ", "EJ", "kWh", "GWh", "TWh"),
    )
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


@cache
def root_of(symbol: str) -> Root:
    """The size of one symbol in base units, and the powers of those."""
    if symbol.casefold() in _NUMBERS:
        return _NUMBERS[symbol.casefold()], {}
    if symbol in MEASURED_AS or symbol in _COUNTS or symbol.startswith("{"):
        return Fraction(1), {symbol: 1}
    usual, registry = usual_case(symbol), _registry()
    usual = usual.casefold() if len(usual) > 3 else usual
    if not (symbol.isalpha() and registry.parse_unit_name(usual)):
        raise Invalid(
            f"{quoted(symbol)} is not a known unit",
            "Use a symbol such as t, kt, kg, kL, m2, TJ or %, or braces for a count: {machine}",
        )
    size, base = registry.get_root_units(usual)
    return Fraction(size), {name: int(power) for name, power in base.dimensionality.items()}
