"""Gases: their spellings and identities, and the baskets that hold several."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from methods.units.refrigerants import BLENDS, PURE

ALL_GASES = "GHG"

_PFCS = ("CF4", "C2F6", "C3F8", "C4F10", "c-C4F8", "C5F12", "C6F14", "C7F16", "C8F18", "C10F18")
_PFCS_ALL = frozenset({*_PFCS, "c-C3F6", "Unspecified mix of PFCs"})
_POLLUTANTS = (
    *("NOx", "NO2", "NMVOC", "VOC", "SOx", "SO2", "NH3", "PM2.5", "PM10", "TSP", "BC", "OC", "CO"),
    *("Pb", "Cd", "Hg", "As", "Cr", "Cu", "Ni", "Se", "Zn", "PCDD/PCDF", "PAHs", "HCB", "PCBs"),
)
_NAMES = (
    *("CO2", "CH4", "N2O", "SF6", "NF3", "HFCs", "PFCs", "F-gases", "HFCs and PFCs", ALL_GASES),
    *("Unspecified mix of HFCs", "Unspecified mix of HFCs and PFCs", *_PFCS_ALL, *_POLLUTANTS),
)
_OTHER_NAMES = {
    "carbondioxide": "CO2",
    "二酸化炭素": "CO2",
    "methane": "CH4",
    "メタン": "CH4",
    "nitrousoxide": "N2O",
    "一酸化二窒素": "N2O",
    "ghgs": ALL_GASES,
    "aggregateghgs": ALL_GASES,
    "totalghg": ALL_GASES,
    "温室効果ガス": ALL_GASES,
    "aggregatefgases": "F-gases",
    "pm25": "PM2.5",
    "hfc": "HFCs",
    "pfc": "PFCs",
    "nox(asno2)": "NOx",
    "sox(asso2)": "SOx",
    "pcdd/pcdf(dioxins/furans)": "PCDD/PCDF",
}
# These are stored as they were written, and are one gas with the name before them in every sum.
_ALSO_WRITTEN = {
    ALL_GASES: "kyotoghg kyotogases total",
    "CF4": "pfc14 tetrafluoromethane perfluoromethane",
    "C2F6": "pfc116 hexafluoroethane perfluoroethane",
    "C3F8": "pfc218 octafluoropropane perfluoropropane",
    "c-C4F8": "c4f8 pfc318 pfcc318 octafluorocyclobutane perfluorocyclobutane",
    "C4F10": "pfc3110 perfluorobutane",
    "C5F12": "pfc4112 perfluoropentane",
    "C6F14": "pfc5114 perfluorohexane",
    "C7F16": "pfc6116",
    "C8F18": "pfc7118",
    "C10F18": "pfc9118 perfluorodecalin",
    "HFC-23": "chf3 trifluoromethane",
    "HFC-32": "ch2f2 difluoromethane",
    "HFC-41": "ch3f",
    "HFC-125": "c2hf5 chf2cf3",
    "HFC-134a": "ch2fcf3",
    "HFC-43-10mee": "hfc4310",
    "SF6": "sulfurhexafluoride 六フッ化硫黄 六ふっ化硫黄",
    "NF3": "nitrogentrifluoride 三フッ化窒素 三ふっ化窒素",
    "SO2F2": "so2f2 sulfurylfluoride",
    "HFCs": "hydrofluorocarbons ハイドロフルオロカーボン",
    "PFCs": "perfluorocarbons パーフルオロカーボン",
}
_ALIASES = {alias: name for name, aliases in _ALSO_WRITTEN.items() for alias in aliases.split()}
# Biogenic CO2 is no kind of CO2 here, since a national total leaves it out.
_KINDS = {"CH4 fossil": "CH4", "CH4 non-fossil": "CH4", "CO2 fossil": "CO2"}
_ORIGINS = {"nonfossil": "non-fossil", "biogenic": "non-fossil", "fossil": "fossil"}
_WEIGHTED = re.compile(r"\s*\((SAR|TAR|AR\d)-?GWP100\)$")


def folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name)).casefold()


_SPELLINGS = {folded(name): name for name in _NAMES} | _OTHER_NAMES


@lru_cache(maxsize=4096)
def known_gas(name: str) -> str | None:
    """The usual spelling of a gas, or None for a name that is not one."""
    key = folded(name)
    if match := re.fullmatch(r"hfc(\d{2,4})([a-z]{0,3})", key):
        return f"HFC-{'43-10' if match[1] == '4310' else match[1]}{match[2]}"
    return _SPELLINGS.get(key)


@lru_cache(maxsize=4096)
def plain_gas(gas: str) -> str:
    """The one identity behind `PFC-14`, `R-134a`, `fossil methane` or `KYOTOGHG (AR4GWP100)`."""
    name = _WEIGHTED.sub("", gas)
    key = folded(name).replace("sulph", "sulf")
    if numbered := re.fullmatch(r"(?:r|h?c?fc|hfo)(c?\d+[a-z]*)", key):
        number = numbered[1]
        for blend in (number.upper(), f"{number}A"):  # R-507 is R-507A.
            if blend in BLENDS and (number[-1].isalpha() or number[0] == "5"):
                return f"R-{blend}"
        if number in PURE:
            return PURE[number]
    bare = re.sub(r"[(),]", "", key)
    for word, origin in _ORIGINS.items():
        kind = f"{known_gas(bare.replace(word, ''))} {origin}"
        if word in bare and kind in _KINDS:
            return kind
    return _ALIASES.get(key) or known_gas(name) or name


def family(gas: str) -> str:
    """The gas that an identity is a kind of: fossil methane is methane."""
    return _KINDS.get(gas, gas)


@lru_cache(maxsize=1024)
def components(gas: str) -> tuple[tuple[str, Decimal], ...]:
    """The gases of a blend, each with its share of the mass. Any other identity has none."""
    blend = BLENDS.get(gas[2:], {}) if gas.startswith("R-") else {}
    return tuple((PURE[number], Decimal(f"{percent}e-2")) for number, percent in blend.items())


@lru_cache(maxsize=4096)
def weighted_by(gas: str) -> str | None:
    """The GWP set that a gas names for itself."""
    match = _WEIGHTED.search(gas)
    return match[1] if match else None


@lru_cache(maxsize=4096)
def baskets(gas: str) -> tuple[str, ...]:
    """What holds a greenhouse gas, the nearest first. A basket is never added to what it holds."""
    name = plain_gas(gas)
    fluorinated = ("F-gases", ALL_GASES)
    if name in _KINDS:
        return (family(name), ALL_GASES)
    if name.startswith("HFC-") or name == "Unspecified mix of HFCs":
        return ("HFCs", "HFCs and PFCs", *fluorinated)
    if name in _PFCS_ALL:
        return ("PFCs", "HFCs and PFCs", *fluorinated)
    if name in ("HFCs", "PFCs", "Unspecified mix of HFCs and PFCs"):
        return ("HFCs and PFCs", *fluorinated)
    if parts := [baskets(part) for part, _ in components(name) if is_greenhouse(part)]:
        return tuple(each for each in parts[0] if all(each in other for other in parts))
    if name in ("SF6", "NF3", "HFCs and PFCs"):
        return fluorinated
    if name in ("CO2", "CH4", "N2O", "F-gases", "SO2F2", "SF5CF3") or name.startswith("HFE"):
        return (ALL_GASES,)
    return ()


def is_greenhouse(gas: str) -> bool:
    """Whether a national total counts it. It leaves the gases of the Montreal Protocol out."""
    return bool(baskets(gas)) or plain_gas(gas) == ALL_GASES


def is_air_pollutant(gas: str) -> bool:
    return plain_gas(gas) in _POLLUTANTS
