"""Units as people write them (`kg/t`, `千t`, `百万m²`, `kt CO2 eq`), and exact conversion."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from methods.problems import Invalid, quoted
from methods.units.gases import family, known_gas, plain_gas
from methods.units.potentials import GwpSet, potential
from methods.units.symbols import DOUBTFUL, MEASURED_AS, doubt_about, is_doubtful, root_of
from methods.values import CONTEXT, ONE

LONGEST = 80
EQUIVALENT = "CO2 eq"
_LARGEST = 10**120
_EQUIVALENT = re.compile(r"co2[\s_-]*(?:equivalents?|equiv\.?|eq\.?|e\b|換算)", re.I)
_JOINED = {
    r"I[- ]?TEQ": "ITEQ",
    r"\bd\.m\.?": "dm",
    "N2O-N": "N2ON",
    "NH3-N": "NH3N",
    r"\bshort tons?\b": "short_ton",
    r"\blong tons?\b": "long_ton",
    r"\bUS gal(?:lons?)?\b": "us_gallon",
    r"\b(?:imperial|UK) gal(?:lons?)?\b": "imperial_gallon",
}
# The mass of a gas for that of the element it is measured as, in the whole numbers of the
# 2006 IPCC Guidelines.
FROM_ELEMENT = {
    "CO2": (("C",), 44, 12),
    "CH4": (("C",), 16, 12),
    "CO": (("C",), 28, 12),
    "N2O": (("N2ON", "N"), 44, 28),
    "NH3": (("NH3N", "N"), 17, 14),
    **dict.fromkeys(("NOx", "NO2"), (("N",), 46, 14)),
    **dict.fromkeys(("SOx", "SO2"), (("S",), 64, 32)),
}
_TOKEN = re.compile(
    r"\{[^{}]+\}|[()/]|\^-?\d+(?:\.\d{1,3})?|\^\(-?\d{1,2}/[1-9]\d?\)|\d+(?:,\d{3})*(?:\.\d+)?(?:[eE]\d{1,2})?"
    r"|百万|十億|[千万億%]|(?i:HFC)-?\d[\w-]*|(?i:PM2\.5)|[^\W\d千万億][^\W千万億]*(?:-\d\b)?|[^\s*·・-]"
)


@dataclass(frozen=True)
class Unit:
    """A size in base units, and the powers of those. `text` spells it from the units written."""

    size: Fraction = Fraction(1)
    powers: tuple[tuple[str, int | Fraction], ...] = ()
    text: str = field(default="1", compare=False)

    def times(self, other: "Unit", power: int | Fraction = 1) -> "Unit":
        powers = dict(self.powers)
        for name, exponent in other.powers:
            powers[name] = powers.get(name, 0) + exponent * power
        size = self.size * _raised(other.size, power)
        if max(size.numerator, size.denominator) > _LARGEST:
            raise Invalid("the unit is too large to work with", "Check its exponents")
        kept = tuple(sorted(item for item in powers.items() if item[1]))
        return Unit(size, kept, _spelled(self.text, other.text, power))

    def into(self, other: "Unit") -> Decimal | None:
        """What turns a figure in this unit into the other, or None if nothing does."""
        if self.powers != other.powers:
            return None
        ratio = self.size / other.size
        return CONTEXT.divide(Decimal(ratio.numerator), Decimal(ratio.denominator))

    def doubt(self) -> Invalid | None:
        """What must be asked before it can be converted."""
        for name, _ in self.powers:
            if name.startswith(DOUBTFUL):
                return doubt_about(name.removeprefix(DOUBTFUL))
        return None

    def __str__(self) -> str:
        def side(sign: int) -> str:
            return " x ".join(
                name.strip("[]?") + (f"^{power * sign:.3g}" if power * sign != 1 else "")
                for name, power in ((name, float(power)) for name, power in self.powers)
                if power * sign > 0
            )

        return (side(1) or "a pure number") + (f" per {side(-1)}" if side(-1) else "")


def _spelled(one: str, other: str, power: int | Fraction) -> str:
    if other == "1":
        return one
    if power == -1:
        return f"{one}/({other})"
    other = other if power == 1 else f"({other})^{float(power):.3g}"
    return other if one == "1" else f"{one}·{other}"


def _raised(size: Fraction, power: int | Fraction) -> Fraction:
    """A fractional power is rounded, but alike each time, so that it cancels exactly."""
    if power.denominator == 1:
        return size**power.numerator
    base = CONTEXT.divide(size.numerator, size.denominator)
    root = Fraction(CONTEXT.power(base, CONTEXT.divide(abs(power.numerator), power.denominator)))
    return root if power > 0 else 1 / root


def clean_unit(text: str) -> str:
    """One spelling for a unit: ordinary-width characters, single spaces, `CO2 eq`."""
    raised = re.sub(r"(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹]+|⁻[¹²³]", r"^\g<0>", text)
    plain = unicodedata.normalize("NFKC", raised).replace("−", "-")
    plain = re.sub(r"^\s*[×x]\s*(?=1)", "", plain)
    return " ".join(
        re.sub(rf"-?({_EQUIVALENT.pattern})", f" {EQUIVALENT}", plain, flags=re.I).split()
    )


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    """All that follows a `/` is a divisor: `kg/1000 t` is per thousand tonnes."""
    if len(text) > LONGEST:
        raise Invalid(f"the unit is longer than {LONGEST} characters", "Shorten it")
    spelled = _joined(clean_unit(text).replace(EQUIVALENT, " CO2eq ").replace("**", "^"))
    tokens = _TOKEN.findall(re.sub(r"\bper\b", "/", spelled))[::-1]
    unit = _product(tokens, text) if tokens else Unit()
    if tokens:
        raise _malformed(text)
    return replace(unit, text=text)


def _joined(text: str) -> str:
    """With each name of several words as one."""
    for pattern, joined in _JOINED.items():
        text = re.sub(pattern, f" {joined} ", text, flags=re.I)
    return text


def _malformed(text: str) -> Invalid:
    return Invalid(f"the unit {quoted(text)} cannot be read", "Write it like kg/t or 10^6 m2")


def _product(tokens: list[str], text: str) -> Unit:
    unit, sign, wanted = Unit(), 1, True
    while tokens and tokens[-1] != ")":
        token = tokens.pop()
        if token == "/":
            sign, wanted = -1, True
            continue
        if token == "(":
            term = _product(tokens, text)
            if not tokens:
                raise _malformed(text)
            tokens.pop()
        else:
            term = _term(token, text)
        is_raised = tokens and re.match(r"\^.", tokens[-1])
        power = Fraction(tokens.pop().strip("^()") if is_raised else 1)
        if abs(power) > 18:
            raise _malformed(text)
        unit, wanted = unit.times(term, sign * _plain(power)), False
    if wanted:
        raise _malformed(text)
    return unit


def _plain(power: Fraction) -> int | Fraction:
    return power.numerator if power.denominator == 1 else power


def _term(token: str, text: str) -> Unit:
    if token[0].isdecimal():
        if re.fullmatch(r"10(?:[2-9]|1[258])", token):
            cause = f"the {token} in the unit {quoted(text)} may be a power of ten"
            raise Invalid(cause, f"Write 10^{token[2:]}")
        # Nobody writes one as 1.000: the point marks thousands.
        if not (
            size := Fraction(
                token.replace(".000", "000")
                if re.fullmatch(r"10{0,2}\.000", token)
                else token.replace(",", "")
            )
        ):
            raise _malformed(text)
        return Unit(size)
    if token not in MEASURED_AS and known_gas(token):
        return Unit()
    raised = None if is_doubtful(token) else re.fullmatch(r"(\D+?)(-?[1-4])", token)
    size, powers = root_of(raised[1] if raised else token)
    return Unit().times(Unit(size, tuple(sorted(powers.items()))), int(raised[2]) if raised else 1)


@lru_cache(maxsize=4096)
def conversion(old: str, new: str) -> Decimal | None:
    """What turns a figure in `old` into `new`. An unknown unit converts only to itself."""
    if old == new:
        return ONE
    try:
        return parse_unit(old).into(parse_unit(new))
    except Invalid:
        return None


def is_equivalent(unit: str) -> bool:
    return EQUIVALENT in unit


@lru_cache(maxsize=4096)
def gases_named(unit: str) -> Counter[str]:
    """The gases in a unit such as `kg N2O/t CO2`: 1 above the line, and -1 below it."""
    found: Counter[str] = Counter()
    text = _joined(clean_unit(unit).replace(EQUIVALENT, ""))
    for index, part in enumerate(re.split(r"/|\bper\b", text)):
        for token in _TOKEN.findall(part):
            if token not in MEASURED_AS and (gas := known_gas(token)):
                found[gas] += -1 if index else 1
    return found


def element_between(own: Unit, other: Unit) -> tuple[str, str, Decimal] | None:
    """Where one unit names a gas and the other is its element: those two, and the factor."""
    for element_side, gas_side in ((own, other), (other, own)):
        for gas in gases_named(gas_side.text):
            elements, whole, part = FROM_ELEMENT.get(family(gas), ((), 1, 1))
            if elements and (elements[0], 1) in element_side.powers:
                as_gas = element_side.times(Unit(Fraction(whole, part), ((elements[0], -1),)))
                factor = as_gas.into(other) if element_side is own else own.into(as_gas)
                if factor is not None:
                    return family(gas), elements[0], factor
    return None


def mass_conversion(gas: str, old: str, new: str) -> Decimal | None:
    """As `conversion`, but also between the mass of a gas and that of its element."""
    if (plain := conversion(old, new)) is not None or family(plain_gas(gas)) not in FROM_ELEMENT:
        return plain
    elements, whole, part = FROM_ELEMENT[family(plain_gas(gas))]
    try:
        units = [parse_unit(old), parse_unit(new)]
    except Invalid:
        return None
    for element in elements:
        as_gas = Unit(Fraction(whole, part), ((element, -1),))
        units = [each.times(as_gas) if (element, 1) in each.powers else each for each in units]
    return units[0].into(units[1])


@lru_cache(maxsize=4096)
def gas_conversion(gas: str, old: str, new: str, gwp: GwpSet) -> Decimal | None:
    """As `mass_conversion`, but also from the mass of a gas to CO2 equivalent."""
    if is_equivalent(new) and not is_equivalent(old):
        factor = mass_conversion(gas, old, new.replace(EQUIVALENT, "").strip())
        weight = potential(gas, gwp)
        return None if factor is None or weight is None else CONTEXT.multiply(factor, weight)
    if is_equivalent(old) and not is_equivalent(new) and family(plain_gas(gas)) == "CO2":
        return mass_conversion(gas, old.replace(EQUIVALENT, "").strip(), new)
    return mass_conversion(gas, old, new)


def why_not(*units: str) -> Invalid | None:
    """The ambiguity, if there is one, that keeps units from converting."""
    for unit in units:
        with suppress(Invalid):
            if doubt := parse_unit(unit).doubt():
                return doubt
    return None
