"""A series in the IAMC and PRIMAP2 interchange formats, as pyam and primap2 read them."""

import re
from collections import defaultdict
from decimal import Decimal

from methods.accounts.entries import PARTY
from methods.problems import counted, refuse
from methods.units.conversions import conversion, is_equivalent
from methods.units.gases import ALL_GASES, plain_gas
from methods.values import ONE, tidy
from revisions.wording.table import Cell, Table

# The gases that primap2's unit registry knows by these names.
_PRIMAP_UNITS = re.compile(
    r"CO2|CH4|N2O|SF6|NF3|NOx|NO2|NMVOC|VOC|SOx|SO2|NH3|CO|BC|OC|HFC\w+|c?C\d*F\d+"
)
_FIGURES = ("year", "value", "unit", "basis")
_UNSTATED = "unspecified"


def _wide(
    table: Table, kind: str
) -> tuple[list[str], dict[tuple[str, ...], dict[int, Decimal]], list[str]]:
    """The dimensions, the numbers by labels and unit, and notes on what the format cannot hold."""
    if table.columns[-4:] != _FIGURES or "gas" not in table.columns:
        raise refuse(
            f"--format {kind}", "it holds only emission series", "Use it with 'emledger series'"
        )
    rows: dict[tuple[str, ...], dict[int, Decimal]] = defaultdict(dict)
    for *labels, year, value, unit, _ in table.rows:
        if isinstance(value, Decimal) and isinstance(year, int):
            target, factor = _plain_unit(str(unit))
            rows[(*map(str, labels), target)][year] = (
                value if factor == ONE else tidy(value * factor)
            )
    keys = len(table) - sum(map(len, rows.values()))
    notes = [f"{counted(keys, 'notation key')} left empty: {kind} has no place for them."] * bool(
        keys
    )
    return [*table.columns[:-4], "unit"], rows, notes


def _plain_unit(unit: str) -> tuple[str, Decimal]:
    """Other programs know `kt`, but not `千t`."""
    target = "t CO2 eq" if is_equivalent(unit) else "t"
    factor = None if re.fullmatch(r"[kMGT]?[gt]( CO2 eq)?", unit) else conversion(unit, target)
    return (target, factor) if factor else (unit, ONE)


def _table(heads: list[dict[str, str]], rows: list[dict[int, Decimal]], notes: list[str]) -> Table:
    years = sorted(set[int]().union(*rows))
    if not heads:
        raise refuse("--format", "there is no number to write", "Check the filters")
    lines: list[tuple[Cell, ...]] = [
        (*head.values(), *map(row.get, years)) for head, row in zip(heads, rows, strict=True)
    ]
    return Table((*heads[0], *map(str, years)), lines, notes=notes)


def iamc(table: Table) -> Table:
    names, rows, notes = _wide(table, "iamc")
    heads = []
    for key in rows:
        own = dict(zip(names, key, strict=True))
        source, gas, unit = own.pop("source", "Total"), own.pop("gas"), own.pop("unit")
        emitted = gas != "none"
        head = {
            "Model": own.pop("model", "") or "emledger",
            "Scenario": own.pop("scenario", "") or table.title,
            "Region": own.pop(PARTY, "") or _UNSTATED,
        }
        steps = (
            ["Emissions", gas] * emitted
            + [source] * (source != "Total" or not emitted)
            + list(filter(None, own.values()))
        )
        per_year = (
            f"{unit.replace(' eq', '-equiv')}/yr" if is_equivalent(unit) else f"{unit} {gas}/yr"
        )
        heads.append(
            head
            | {
                "Variable": "|".join(steps),
                "Unit": per_year if emitted and " " not in unit.removesuffix(" CO2 eq") else unit,
            }
        )
    return _table(heads, list(rows.values()), notes)


def primap2(table: Table, data_file: str) -> tuple[Table, str]:
    """The wide table, and the YAML text that describes it."""
    import yaml

    names, rows, notes = _wide(table, "primap2")
    heads = []
    for key in rows:
        own = dict(zip(names, key, strict=True))
        gas, unit = own.pop("gas"), own.pop("unit")
        entity = gas.replace("-", "") if _PRIMAP_UNITS.fullmatch(gas.replace("-", "")) else gas
        if is_equivalent(unit):
            if not table.gwp and "GWP" not in gas and gas != "CO2":
                raise refuse(
                    "--format primap2",
                    f"it names the GWP set of {gas}, and there is none",
                    "Record one with --gwp",
                )
            basket = (
                "KYOTOGHG"
                if plain_gas(gas) == ALL_GASES
                else entity.upper()
                if gas.endswith("s")
                else entity
            )
            entity = gas if "GWP" in gas or gas == "CO2" else f"{basket} ({table.gwp}GWP100)"
            unit = unit.removesuffix(" eq")
        else:
            unit = unit.partition(" ")[0] + (
                f" {entity}" if _PRIMAP_UNITS.fullmatch(entity) else ""
            )
        head = {
            "source": own.pop("dataset", "") or "emledger",
            "scenario (general)": own.pop("scenario", "") or table.title,
            "area (general)": own.pop(PARTY, "") or _UNSTATED,
            "entity": entity,
            "unit": f"{unit} / yr",
            "category (general)": own.pop("source", "0"),
        }
        heads.append(
            head
            | {
                n if n in ("provenance", "model") else f"{n} (general)": label or _UNSTATED
                for n, label in own.items()
            }
        )
    wide = _table(heads, list(rows.values()), notes)
    attributes = {
        "area": "area (general)",
        "cat": "category (general)",
        "scen": "scenario (general)",
    }
    description = {
        "attrs": attributes,
        "time_format": "%Y",
        "dimensions": {"*": list(heads[0])},
        "data_file": data_file,
    }
    return wide, yaml.safe_dump(description)
