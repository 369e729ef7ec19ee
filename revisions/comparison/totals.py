"""National and sector totals, by gas and in CO2 equivalent. They are sums of leaves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from methods.accounts import Accounts
from methods.accounts.crossings import covering_years
from methods.accounts.entries import Entry, Term
from methods.accounts.sums import converted
from methods.categories import Path, identity, natural
from methods.definitions import Pairs
from methods.problems import quoted, refuse, suggest
from methods.units.conversions import conversion, gas_conversion, is_equivalent, mass_conversion
from methods.units.gases import ALL_GASES, family, folded
from methods.values import is_number
from revisions.comparison.rows import COMMON_UNIT, RowKey, Rows, preferred_units, unit_for
from revisions.comparison.sides import Sides

WITHOUT_LAND, WITH_LAND, TOTAL = "without-lulucf", "with-lulucf", "total"
WITH_INDIRECT = "-with-indirect"
NATIONAL = tuple(
    scope + ending for ending in ("", WITH_INDIRECT) for scope in (WITHOUT_LAND, WITH_LAND, TOTAL)
)
# The groups of gases that the reporting tables give a total for, besides all gases.
GROUPS = ("HFCs", "PFCs")
REST = "{} (rest)"
_INDIRECT_CO2 = ("indirectco2", "indirectco2emissions", "間接co2")

# For each of the one or two submissions, the terms of a sum. `sums.add` adds them up.
TermsBySide = list[list[Term]]


class TotalKey(NamedTuple):
    """The key of a row of `Totals`, by name. `context` are its labels, such as its party."""

    context: tuple[str, ...]
    scope: str
    gas: str
    unit: str


def total_key(key: RowKey) -> TotalKey:
    return TotalKey(key[:-3], *key[-3:])


def whole_of(source: str) -> str:
    """The source that a row is, or is the rest of."""
    return source.removesuffix(REST.format(""))


def unweighable(accounts: Accounts, leaves: Iterable[Term]) -> Iterator[Term]:
    """The greenhouse gases that have no CO2 equivalent, and are in no figure that has one."""
    gwp = accounts.rules.gwp
    for leaf in leaves:
        entry = leaf.entry
        if entry.is_weighed and not gas_conversion(entry.gas, entry.unit, COMMON_UNIT, gwp):
            for wider in accounts.wider(entry):
                if is_equivalent(wider.unit):
                    leaf = leaf.without(covering_years(wider))
            if any(map(is_number, leaf.cells.values())):
                yield leaf


def lacks_set(accounts: Accounts, leaves: Iterable[Term]) -> bool:
    """Whether their CO2 equivalent needs a GWP set, and there is none."""
    if accounts.rules.gwp:
        return False
    return any(family(leaf.entry.gas) != "CO2" for leaf in unweighable(accounts, leaves))


def in_equivalent(
    accounts: Accounts, leaves: Iterable[Term], group: str = ALL_GASES, unit: str = COMMON_UNIT
) -> list[Term]:
    """The terms of the total of a group of gases. There is none if it lacks a GWP set."""
    members = _members(leaves, group)
    return [] if lacks_set(accounts, members) else converted(members, unit, accounts.rules.gwp)


def _members(leaves: Iterable[Term], group: str) -> list[Term]:
    return [leaf for leaf in leaves if group == leaf.entry.key.gas or group in leaf.entry.baskets]


def steps_for(sides: Sides, without: Sequence[str]) -> list[Path]:
    for name in without:
        if not any(side.tree.find(name) for side in sides.inventories):
            remedy = suggest(name, sides.inventories[-1].source_ids)
            raise refuse(f"--without {quoted(name)}", "there is no such category", remedy)
    return [identity(name) for name in without]


def leaves_without(accounts: Accounts, entries: list[Entry], steps: list[Path]) -> list[Term]:
    """The terms of the total of some entries, less the categories at some steps."""
    left_out = [entry for entry in entries if entry.place.is_under(steps)] if steps else []
    return accounts.leaves_of(entries, less=left_out)


def land_of(accounts: Accounts) -> tuple[str, ...]:
    """The categories of LULUCF that have figures. An inventory of air pollutants has none."""
    found = []
    for category in accounts.rules.land:
        step = identity(category)
        if any(step in entry.place.steps and entry.is_weighed for entry in accounts.entries):
            found.append(category)
    return tuple(found)


def by_context(entries: Iterable[Entry]) -> dict[Pairs, list[Entry]]:
    found: dict[Pairs, list[Entry]] = defaultdict(list)
    for entry in entries:
        found[entry.key.context].append(entry)
    return found


class Totals:
    """The rows of `emledger totals`, of the selection. Their terms are not yet added up."""

    def __init__(self, sides: Sides, without: Sequence[str] = (), *, shared: bool = False) -> None:
        """`without` names the categories of LULUCF, in the place of those that the codes show.

        With `shared`, parties that only one side has are left out.
        """
        self._sides, self._accounts = sides, sides.accounts
        selected = [sides.shared(own) if shared else own for own in sides.selected]
        self._counted = [by_context(e for e in own if not e.is_memo) for own in selected]
        self._indirect = [by_context(filter(_is_indirect_co2, own)) for own in selected]
        self._contexts = list({context: None for own in self._counted for context in own})
        self._names = sorted({name for context in self._contexts for name, _ in context})
        self.columns = (*self._names, "scope", "gas")
        # The categories of LULUCF on any side. Without any, there is only one national scope.
        self.land = tuple(without) or self._land()
        # What the latest's total without LULUCF leaves out.
        self.left_out = tuple(without) or land_of(self._accounts[-1])
        # The same for each side, as steps of the tree. Two sides may have two schemes of codes.
        self._steps = [
            steps_for(sides, without) or each.rules.land_steps for each in self._accounts
        ]

    def _land(self) -> tuple[str, ...]:
        found = [category for each in self._accounts for category in land_of(each)]
        steps = [identity(category) for category in found]
        is_selected = any(e.place.is_under(steps) for own in self._sides.selected for e in own)
        return tuple(dict.fromkeys(found)) if is_selected else ()

    def rows(self, *, sectors: bool = True) -> Rows:
        rows: Rows = {}
        for context in sorted(self._contexts, key=lambda each: [natural(e) for _, e in each]):
            labels = tuple(dict(context).get(name, "") for name in self._names)
            entries = [own.get(context, []) for own in self._counted]
            national = self._national(entries)
            gases = _Gases(self._sides, entries)
            by_scope = {scope: gases.rows(leaves) for scope, leaves in national.items()}
            for scope, leaves in self._with_indirect(national, context).items():
                own = gases.rows(leaves)
                by_scope[scope] = {key: own[key] for key in own if key[0] in (ALL_GASES, "CO2")}
            for scope, leaves in self._sectors(entries).items() if sectors else ():
                by_scope[scope] = gases.rows(leaves)
            for scope, own in by_scope.items():
                rows |= {(*labels, scope, *key): terms for key, terms in own.items()}
        return rows

    def _national(self, entries: list[list[Entry]]) -> dict[str, TermsBySide]:
        whole = [each.leaves_of(own) for each, own in zip(self._accounts, entries, strict=True)]
        if not self.land:
            return {TOTAL: whole}
        sides = zip(self._accounts, entries, self._steps, strict=True)
        return {WITHOUT_LAND: [leaves_without(*side) for side in sides], WITH_LAND: whole}

    def _with_indirect(
        self, national: dict[str, TermsBySide], context: Pairs
    ) -> dict[str, TermsBySide]:
        """The national totals plus indirect CO2, in the years in which that has a number."""
        indirect = [
            accounts.leaves_of(own.get(context, []))
            for accounts, own in zip(self._accounts, self._indirect, strict=True)
        ]
        years = {year for terms in indirect for term in terms for year in term.numbered}
        found = {}
        for scope, leaves in national.items() if years else ():
            found[scope + WITH_INDIRECT] = [
                [term.within(years) for term in (*direct, *more)]
                for direct, more in zip(leaves, indirect, strict=True)
            ]
        return found

    def _sectors(self, entries: list[list[Entry]]) -> dict[str, TermsBySide]:
        found: dict[str, TermsBySide] = defaultdict(lambda: [[] for _ in entries])
        for index, side in enumerate(self._sides.inventories):
            by_sector: dict[str, list[Entry]] = defaultdict(list)
            for entry in entries[index]:
                if entry.place.sector:
                    by_sector[entry.place.sector].append(entry)
            for sector, own in by_sector.items():
                name = self._sides.renames.common(side.state, sector)
                found[name][index] += self._accounts[index].leaves_of(own)
        return {
            f"sector {name}" if name in NATIONAL else name: found[name]
            for name in sorted(found, key=natural)
        }


def _is_indirect_co2(entry: Entry) -> bool:
    return entry.is_memo and folded(entry.source) in _INDIRECT_CO2


class _Gases:
    """Cuts the leaves of one party's totals into rows by gas."""

    def __init__(self, sides: Sides, entries: list[list[Entry]]) -> None:
        self._sides, self._accounts = sides, sides.accounts
        self._sets = tuple(each.rules.gwp for each in sides.accounts)
        by_gas: dict[str, list[list[Entry]]] = defaultdict(lambda: [[] for _ in entries])
        for index, own in enumerate(entries):
            for entry in own:
                if len(entry.excluded) < len(entry.series.cells):
                    by_gas[family(entry.key.gas)][index].append(entry)
        self._units = {gas: self._units_of(gas, own) for gas, own in by_gas.items()}

    def _units_of(self, gas: str, entries: list[list[Entry]]) -> tuple[tuple[str, ...], str]:
        """One unit for a gas in all scopes: its mass, unless some of it is in CO2 equivalent."""
        units = preferred_units(entries)
        if not conversion(units[0], "t") and mass_conversion(gas, units[0], "t"):
            units = ("t", *units)
        weighted = next(filter(is_equivalent, units), "") if gas != "CO2" else ""
        return units, self._sides.view.unit or weighted

    def rows(self, leaves: TermsBySide) -> Rows:
        """All gases together come first, and the other groups last."""
        unknown = self._partly_unknown(leaves)
        alike: dict[tuple[int, str, str], list[Term]] = defaultdict(list)
        for index, own in enumerate(leaves):
            for leaf in own:
                if leaf.entry not in unknown:
                    alike[index, leaf.entry.key.gas, leaf.entry.series.unit].append(leaf)
        gases = {leaf.entry.key.gas for own in leaves for leaf in own}
        groups = {group for terms in alike.values() for group in terms[0].entry.baskets}
        rows: Rows = defaultdict(lambda: [[] for _ in leaves])
        for (index, gas, own_unit), terms in alike.items():
            name = family(gas)
            # A group that stands beside its gases has only what they do not.
            is_beside_gases = len(gases) > 1 if gas == ALL_GASES else _is_group(gas, groups)
            if is_beside_gases:
                name, terms = REST.format(gas), list(filter(_has_amount, terms))
            if name != ALL_GASES and terms:
                unit = unit_for(gas, own_unit, *self._units.get(family(gas), ((), "")), self._sets)
                rows[name, unit][index] += converted(terms, unit, self._sets[index])
        by_gas = {key: rows[key] for key in sorted(rows, key=_usual_order)}
        whole = self._of_group(leaves, ALL_GASES)
        for group in GROUPS:
            if group in groups and not any(group in entry.baskets for entry in unknown):
                by_gas |= self._of_group(leaves, group)
        return whole | by_gas

    def _of_group(self, leaves: TermsBySide, group: str) -> Rows:
        view = self._sides.view
        if view.where.get("gas", group) != group:
            return {}
        unit = view.unit if view.unit and conversion(COMMON_UNIT, view.unit) else COMMON_UNIT
        both = []
        for accounts, own in zip(self._accounts, leaves, strict=True):
            members = _members(own, group)
            if lacks_set(accounts, members):
                return {}
            both.append(converted(members, unit, accounts.rules.gwp))
        return {(group, unit): both} if any(both) else {}

    def _partly_unknown(self, leaves: TermsBySide) -> set[Entry]:
        """Gases without a category, of which an unknown part is in a category that is left out."""
        found = set()
        for accounts, own in zip(self._accounts, leaves, strict=True):
            if not accounts.crossings:
                continue
            taken = {
                leaf.entry for leaf in own if leaf.factor < 0 and _has_amount(leaf, exact=False)
            }
            for one, other, _ in accounts.crossings:
                if other in taken and family(one.gas) != family(other.gas):
                    found |= {one, other}
        return found


def _is_group(gas: str, groups: set[str]) -> bool:
    """Methane is no group, though fossil methane is a kind of it."""
    return gas in groups and gas not in ("CO2", "CH4")


def _has_amount(term: Term, *, exact: bool = True) -> bool:
    """Whether a residual is ever other than zero, or if not `exact`, more than rounding."""
    for year in term.cells:
        value = term.value(year)
        if (
            isinstance(value, Decimal)
            and value
            and (exact or year not in term.entry.within_rounding)
        ):
            return True
    return False


def _usual_order(key: RowKey) -> tuple[int, tuple[str | int, ...]]:
    first = ("CO2", "CH4", "N2O")
    return (first.index(key[0]) if key[0] in first else len(first)), natural(key[0])
