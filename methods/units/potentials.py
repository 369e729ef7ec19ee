"""Global warming potentials over 100 years, by the assessment reports of the IPCC."""

from decimal import Decimal
from functools import cache, lru_cache

from methods.problems import Invalid, quoted
from methods.units.gases import components, family, folded, is_greenhouse, plain_gas
from methods.values import ONE, ZERO

GWP_SETS = ("SAR", "TAR", "AR4", "AR5", "AR6")

# The library has Table 7.SM.7 of AR6 as first issued. The final table lowered SF6 from 25,200,
# and Table 7.15 tells methane by its origin. In AR5 the UNFCCC uses 28 for all methane.
_AMENDED = {"AR6": {"SF6": "24300", "CH4 fossil": "29.8", "CH4 non-fossil": "27"}}


def gwp_set(name: str) -> str:
    chosen = name.strip().upper().removesuffix("GWP100")
    if chosen not in GWP_SETS:
        raise Invalid(f"{quoted(name)} is not a GWP set", f"Choose from {', '.join(GWP_SETS)}")
    return chosen


@cache
def _table(chosen: str) -> dict[str, Decimal]:
    import globalwarmingpotentials

    published = globalwarmingpotentials.data[f"{chosen}GWP100"]
    texts = {gas: repr(value).removesuffix(".0") for gas, value in published.items()}
    return {folded(gas): Decimal(text) for gas, text in (texts | _AMENDED.get(chosen, {})).items()}


@lru_cache(maxsize=1024)
def potential(gas: str, chosen: str) -> Decimal | None:
    """CO2 needs no set. A blend has that of the components which a national total counts."""
    name = plain_gas(gas)
    if family(name) == "CO2":
        return ONE
    if not chosen:
        return None
    if parts := components(name):
        weights = [(potential(part, chosen), share) for part, share in parts if is_greenhouse(part)]
        return sum((weight * share for weight, share in weights if weight), ZERO) or None
    table = _table(chosen)
    return table.get(folded(name)) or table.get(folded(family(name)))
