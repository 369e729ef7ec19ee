"""Gases: their usual spellings, the baskets that hold several, and warming potentials."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from methods.problems import Invalid, quoted

GWP_SETS = ("SAR", "TAR", "AR4", "AR5", "AR6")
ALL_GASES = "GHG"

_PFCS = ("CF4", "C2F6", "C3F8", "C4F10", "c-C4F8", "C5F12", "C6F14", "C7F16", "C8F18", "C10F18")
_PFCS_ALL = frozenset({*_PFCS, "c-C3F6", "Unspecified mix of PFCs"})
_NAMES = (
    *("CO2", "CH4", "N2O", "SF6", "NF3", "HFCs", "PFCs", "F-gases", "HFCs and PFCs", ALL_GASES),
    *("Unspecified mix of HFCs", "Unspecified mix of HFCs and PFCs", *_PFCS_ALL),
    *("NOx", "NO2", "NMVOC", "VOC", "SOx", "SO2", "NH3", "PM2.5", "PM10", "TSP", "BC", "OC", "CO"),
    *("Pb", "Cd", "Hg", "As", "Cr", "Cu", "Ni", "Se", "Zn", "PCDD/PCDF", "PAHs", "HCB", "PCBs"),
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
    "hfc": "HFCs",
    "pfc": "PFCs",
    "nox(asno2)": "NOx",
    "sox(asso2)": "SOx",
    "pcdd/pcdf(dioxins/furans)": "PCDD/PCDF",
}
_BASKET_NAMES = {"kyotoghg": ALL_GASES, "kyotogases": ALL_GASES, "total": ALL_GASES}
_WEIGHTED = re.compile(r"\s*\((SAR|TAR|AR\d)-?GWP100\)$")


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", name)).casefold()


_SPELLINGS = {_folded(name): name for name in _NAMES} | _OTHER_NAMES


@lru_cache(maxsize=4096)
def known_gas(name: str) -> str | None:
    """The usual spelling of a gas, or None for a name that is not one."""
    folded = _folded(name)
    if match := re.fullmatch(r"hfc(\d{2,4})([a-z]{0,3})", folded):
        return f"HFC-{'43-10' if match[1] == '4310' else match[1]}{match[2]}"
    return _SPELLINGS.get(folded)


def plain_gas(gas: str) -> str:
    """The gas or basket behind a name such as `KYOTOGHG (AR4GWP100)`."""
    name = _WEIGHTED.sub("", gas)
    return known_gas(name) or _BASKET_NAMES.get(_folded(name), name)


def weighted_by(gas: str) -> str | None:
    """The GWP set that a gas names for itself."""
    match = _WEIGHTED.search(gas)
    return match[1] if match else None


def baskets(gas: str) -> tuple[str, ...]:
    """The baskets that hold a greenhouse gas. A basket is never added to what it holds."""
    name = plain_gas(gas)
    fluorinated = ("F-gases", ALL_GASES)
    if name.startswith("HFC-") or name == "Unspecified mix of HFCs":
        return ("HFCs", "HFCs and PFCs", *fluorinated)
    if name in _PFCS_ALL:
        return ("PFCs", "HFCs and PFCs", *fluorinated)
    if name in ("HFCs", "PFCs", "Unspecified mix of HFCs and PFCs"):
        return ("HFCs and PFCs", *fluorinated)
    if name in ("SF6", "NF3", "HFCs and PFCs"):
        return fluorinated
    return () if name == ALL_GASES else (ALL_GASES,)


def is_greenhouse(gas: str) -> bool:
    return plain_gas(gas) in ("CO2", "CH4", "N2O", "F-gases") or len(baskets(gas)) != 1


def gwp_set(name: str) -> str:
    chosen = name.strip().upper().removesuffix("GWP100")
    if chosen not in GWP_SETS:
        raise Invalid(f"{quoted(name)} is not a GWP set", f"Choose from {', '.join(GWP_SETS)}")
    return chosen


@lru_cache(maxsize=1024)
def potential(gas: str, chosen: str) -> Decimal | None:
    """The 100-year warming potential of a gas in a set. CO2 needs no set."""
    if gas == "CO2":
        return Decimal(1)
    if not chosen:
        return None
    import globalwarmingpotentials

    found = globalwarmingpotentials.data[f"{chosen}GWP100"].get(gas.replace("-", ""))
    return None if found is None else Decimal(repr(found).removesuffix(".0"))
