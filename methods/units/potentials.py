"""Global warming potentials over 100 years, by the assessment reports of the IPCC."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple

from methods.problems import Invalid, quoted
from methods.units.gases import components, family, folded, is_greenhouse, plain_gas
from methods.values import ONE, ZERO, text_of

GWP_SETS = ("SAR", "TAR", "AR4", "AR5", "AR6")

# The library lacks ten gases of AR4 that parties report under UNFCCC decision 24/CP.19.
_MISSING_IN_AR4 = {
    "HFC-41": "92",
    "HFC-134": "1100",
    "HFC-143": "353",
    "HFC-152": "53",
    "HFC-161": "12",
    "HFC-236cb": "1340",
    "HFC-236ea": "1370",
    "HFC-245ca": "693",
    "C10F18": "7500",
    "c-C3F6": "17340",
}
# It has Table 7.SM.7 of AR6 as first issued. The final table lowered SF6 from 25,200, and
# Table 7.15 tells methane by its origin. In AR5 the UNFCCC uses 28 for all methane.
_AMENDED = {
    "AR4": _MISSING_IN_AR4,
    "AR6": {"SF6": "24300", "CH4 fossil": "29.8", "CH4 non-fossil": "27"},
}
# The seals of engines 1 and 2 record no GWPs. These are the values in which they differ.
_OF_EARLIER_ENGINES = {
    ("1", "AR4"): dict.fromkeys(_MISSING_IN_AR4, ""),
    ("1", "AR6"): {"SF6": "25200"},
    ("2", "AR4"): dict.fromkeys(_MISSING_IN_AR4, ""),
}

# The gases of a blend, each with its share of the mass.
Shares = tuple[tuple[str, Decimal], ...]


class GwpSet(NamedTuple):
    """A set by its name. `values` and `blends` are where a seal differs from today's tables."""

    name: str = ""
    values: tuple[tuple[str, Decimal | None], ...] = ()
    blends: tuple[tuple[str, Shares], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.name)

    def __str__(self) -> str:
        return self.name

    def components(self, gas: str) -> Shares:
        return dict(self.blends).get(gas, components(gas))


def gwp_set(name: str) -> str:
    chosen = name.strip().upper().removesuffix("GWP100")
    if chosen not in GWP_SETS:
        raise Invalid(f"{quoted(name)} is not a GWP set", f"Choose from {', '.join(GWP_SETS)}")
    return chosen


@cache
def _table(name: str) -> dict[str, Decimal]:
    import globalwarmingpotentials

    published = globalwarmingpotentials.data[f"{name}GWP100"]
    texts = {gas: repr(value).removesuffix(".0") for gas, value in published.items()}
    return {folded(gas): Decimal(text) for gas, text in (texts | _AMENDED.get(name, {})).items()}


@lru_cache(maxsize=1024)
def potential(gas: str, gwp: GwpSet) -> Decimal | None:
    """CO2 needs no set. A blend has that of the components which a national total counts."""
    name = plain_gas(gas)
    if family(name) == "CO2":
        return ONE
    if not gwp:
        return None
    if name in dict(gwp.values):
        return dict(gwp.values)[name]
    if parts := gwp.components(name):
        weights = [(potential(part, gwp), share) for part, share in parts if is_greenhouse(part)]
        return sum((weight * share for weight, share in weights if weight), ZERO) or None
    table = _table(gwp.name)
    return table.get(folded(name)) or table.get(folded(family(name)))


def set_with_methane(value: Decimal) -> str:
    """The set in which methane has that GWP, or "" if there is none."""
    return next((name for name in GWP_SETS if potential("CH4", GwpSet(name)) == value), "")


def in_use(name: str, gases: Iterable[str]) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """For a seal: the GWP of each gas, or "" if the set has none, and the shares of each blend."""
    values: dict[str, str] = {}
    blends: dict[str, dict[str, str]] = {}
    for gas in sorted(set(map(plain_gas, gases))):
        parts = components(gas)
        if parts:
            blends[gas] = {part: text_of(share) for part, share in parts}
        for part in dict(parts) or [gas]:
            value = potential(part, GwpSet(name))
            if name and (value or is_greenhouse(part)):
                values[part] = text_of(value) if value else ""
    return values, blends


def as_recorded(
    name: str, values: Mapping[str, str], blends: Mapping[str, Mapping[str, str]]
) -> GwpSet:
    """The set that gives what a seal recorded, whatever today's tables have."""
    other_values = []
    for gas, text in values.items():
        value = Decimal(text) if text else None
        if value != potential(gas, GwpSet(name)):
            other_values.append((gas, value))
    other_blends = []
    for blend, texts in blends.items():
        shares = tuple((gas, Decimal(text)) for gas, text in texts.items())
        if shares != components(blend):
            other_blends.append((blend, shares))
    return GwpSet(name, tuple(other_values), tuple(other_blends))


def of_engine(name: str, engine: str) -> GwpSet:
    """The set as an engine had it whose seals do not record it."""
    return as_recorded(name, _OF_EARLIER_ENGINES.get((engine, name), {}), {})
