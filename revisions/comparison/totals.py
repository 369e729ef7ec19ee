"""National and sector totals, by gas and in CO2 equivalent. They are sums of leaves."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from ledger.sealing.caches import Narrowed
from methods.accounts import Accounts
from methods.accounts.entries import Entry, Term
from methods.accounts.remainders import converted, is_slight
from methods.categories import Path, identity, natural
from methods.definitions import Pairs
from methods.problems import quoted, refuse, suggest
from methods.units.conversions import conversion, gas_conversion, is_equivalent, mass_conversion
from methods.units.gases import ALL_GASES, family
from methods.values import is_number
from revisions.comparison.rows import COMMON_UNIT, RowKey, Rows, preferred_units, term_in, unit_for
from revisions.comparison.sides import Sides

WITHOUT_LAND, WITH_LAND, TOTAL = NATIONAL = ("without-lulucf", "with-lulucf", "total")
REST = "{} (rest)"


def whole_of(source: str) -> str:
    """The source that a row is, or is the rest of."""
    return source.removesuffix(REST.format(""))


def is_weighed(entry: Entry) -> bool:
    """Whether the total of all greenhouse gases should have it."""
    return entry.gas == ALL_GASES or ALL_GASES in entry.baskets


def unweighable(leaves: Iterable[Term], gwp: str) -> Iterator[Term]:
    """The greenhouse gases that have no CO2 equivalent, and are in no figure that has one."""
    for leaf in leaves:
        entry = leaf.entry
        if is_weighed(entry) and not gas_conversion(entry.gas, entry.unit, COMMON_UNIT, gwp):
            for holder in (each for each in entry.holders if is_equivalent(each.unit)):
                leaf = leaf.without(holder.numbered - holder.restated)
            if any(map(is_number, leaf.cells.values())):
                yield leaf


def all_gases(leaves: Sequence[Term], gwp: str) -> list[Term]:
    """The terms of the total in kt CO2 eq. There is none if a GWP set is needed and lacking."""
    weighed = [leaf for leaf in leaves if is_weighed(leaf.entry)]
    return [] if _needs_set(weighed, gwp) else converted(weighed, COMMON_UNIT, gwp)


def _needs_set(leaves: Sequence[Term], gwp: str) -> bool:
    return not gwp and any(family(each.entry.gas) != "CO2" for each in unweighable(leaves, gwp))


def steps_for(sides: Sides, without: Sequence[str]) -> set[Path]:
    for name in without:
        if not any(side.tree.find(name) for side in sides.inventories):
            remedy = suggest(name, sides.inventories[-1].source_ids)
            raise refuse(f"--without {quoted(name)}", "there is no such category", remedy)
    return set(map(identity, without))


def outside(leaves: Sequence[Term], overlaps: Sequence[Term], steps: set[Path]) -> list[Term]:
    """The terms of a total that leaves out some categories."""
    if not steps:
        return list(leaves)
    kept = [leaf for leaf in leaves if steps.isdisjoint(leaf.entry.place)]
    inside = (term for term in overlaps if not steps.isdisjoint(term.entry.place))
    return kept + [term._replace(factor=-term.factor) for term in inside]


def by_context(terms: Iterable[Term]) -> dict[Pairs, list[Term]]:
    found: dict[Pairs, list[Term]] = defaultdict(list)
    for term in terms:
        found[term.entry.context].append(term)
    return found


class Totals:
    """The rows of `emledger totals`, of the selection. `land` is what they take for LULUCF."""

    def __init__(self, sides: Sides, without: Sequence[str] = (), *, shared: bool = False) -> None:
        """With `shared`, parties that only one side has are left out."""
        self._sides, self._accounts = sides, sides.own_accounts
        self._sets = tuple(each.rules.gwp for each in self._accounts)
        self._leaves = [by_context(each.leaves) for each in self._accounts]
        self._overlaps = [by_context(each.overlaps) for each in self._accounts]
        entries = {context: own[0].entry for each in self._leaves for context, own in each.items()}
        self.contexts = [c for c, entry in entries.items() if not (shared and sides.is_lone(entry))]
        self._names = sorted({name for context in self.contexts for name, _ in context})
        self.columns = (*self._names, "scope", "gas")
        self.land = tuple(without) or self._land()
        self._steps = steps_for(sides, without) or set(map(identity, self.land))

    def _land(self) -> tuple[str, ...]:
        """An inventory of air pollutants has no LULUCF, whatever its codes."""
        found = (
            accounts.tree.land
            for accounts in self._accounts
            if any(e.sector == accounts.tree.land and is_weighed(e) for e in accounts.entries)
        )
        return tuple(dict.fromkeys(filter(None, found)))

    def rows(self, *, sectors: bool = True) -> Rows:
        rows: Rows = {}
        for context in sorted(
            self.contexts, key=lambda each: [natural(label) for _, label in each]
        ):
            labels = tuple(dict(context).get(name, "") for name in self._names)
            leaves = [each.get(context, []) for each in self._leaves]
            overlaps = [each.get(context, []) for each in self._overlaps]
            units = self._units(leaves)
            for scope, terms in self._scopes(leaves, overlaps, sectors).items():
                own = self._by_gas(terms, overlaps, units, scope)
                rows |= {(*labels, scope, *key): each for key, each in own.items()}
        return rows

    def _scopes(
        self, leaves: list[list[Term]], overlaps: list[list[Term]], sectors: bool
    ) -> dict[str, list[list[Term]]]:
        scopes = {TOTAL: leaves}
        if self.land:
            without = [outside(*own, self._steps) for own in zip(leaves, overlaps, strict=True)]
            scopes = {WITHOUT_LAND: without, WITH_LAND: leaves}
        found: dict[str, list[list[Term]]] = defaultdict(lambda: [[] for _ in leaves])
        for index, side in enumerate(self._sides.inventories if sectors else ()):
            for term in (*leaves[index], *overlaps[index]):
                found[self._sides.renames.common(side.state, term.entry.sector)][index].append(term)
        for sector in sorted(filter(None, found), key=natural):
            scopes[f"sector {sector}" if sector in NATIONAL else sector] = found[sector]
        return scopes

    def _units(self, leaves: list[list[Term]]) -> Callable[[Entry], str]:
        """One unit for a gas in all scopes: its mass, unless some of it is in CO2 equivalent."""
        by_gas: dict[str, list[list[Entry]]] = defaultdict(lambda: [[] for _ in leaves])
        for index, own in enumerate(leaves):
            for leaf in own:
                by_gas[family(leaf.entry.gas)][index].append(leaf.entry)
        chosen = {}
        for gas, entries in by_gas.items():
            units = preferred_units(entries)
            if not conversion(units[0], "t") and mass_conversion(gas, units[0], "t"):
                units = ("t", *units)
            weighted = next(filter(is_equivalent, units), "") if gas != "CO2" else ""
            chosen[gas] = units, self._sides.view.unit or weighted

        def unit(entry: Entry) -> str:
            units, wanted = chosen.get(family(entry.gas), ((), ""))
            return unit_for(entry.gas, entry.unit, units, wanted, self._sets)

        return unit

    def _by_gas(
        self,
        terms: list[list[Term]],
        overlaps: list[list[Term]],
        unit_of: Callable[[Entry], str],
        scope: str,
    ) -> Rows:
        rows: Rows = defaultdict(lambda: [[] for _ in terms])
        unsure = self._unplaced(overlaps) if scope == WITHOUT_LAND else set()
        gases = {term.entry.gas for own in terms for term in own}
        for index, (own, gwp) in enumerate(zip(terms, self._sets, strict=True)):
            for term in own:
                entry = term.entry
                gas = REST.format(entry.gas) if _is_rest(entry, gases) else family(entry.gas)
                if gas != ALL_GASES and entry not in unsure and _says_something(term, gas):
                    unit = unit_of(entry)
                    rows[gas, unit][index] += filter(None, [term_in(term, unit, gwp)])
        ordered: Rows = {key: rows[key] for key in sorted(rows, key=_usual_order)}
        whole = [all_gases(own, gwp) for own, gwp in zip(terms, self._sets, strict=True)]
        if not any(whole) or self._sides.view.where.get("gas", ALL_GASES) != ALL_GASES:
            return ordered
        if any(_needs_set(own, gwp) for own, gwp in zip(terms, self._sets, strict=True)):
            return ordered
        unit = self._sides.view.unit
        scale = conversion(COMMON_UNIT, unit) if unit else None
        if scale:
            whole = [[term._replace(factor=term.factor * scale) for term in own] for own in whole]
        return {(ALL_GASES, unit if scale else COMMON_UNIT): whole} | ordered

    def _unplaced(self, overlaps: list[list[Term]]) -> set[Entry]:
        """Gases without a category, of which an unknown part is from land."""
        return {
            each
            for own in overlaps
            for term in own
            if not self._steps.isdisjoint(term.entry.place)
            and not all(is_slight(term.entry, year) for year in term.cells)
            for each in (term.entry, *term.entry.crossing)
        }


def _is_rest(entry: Entry, gases: set[str]) -> bool:
    """A basket that stands beside other gases has only what they do not."""
    if entry.gas == ALL_GASES:
        return len(gases) > 1
    return any(family(part.entry.gas) != family(entry.gas) for part in entry.parts)


def _says_something(term: Term, gas: str) -> bool:
    """A basket that is just the sum of its gases needs no row."""
    if gas == family(term.entry.gas):
        return True
    return any(term.value(year) and year in term.entry.numbered for year in term.cells)


def _usual_order(key: RowKey) -> tuple[int, tuple[str | int, ...]]:
    first = ("CO2", "CH4", "N2O")
    return (first.index(key[0]) if key[0] in first else len(first)), natural(key[0])


def national_accounts(sides: Sides) -> Accounts:
    """The latest's accounts of all sources, whatever the selection."""
    latest, rules = sides.inventories[-1], sides.rules
    own_rules = rules.declared == latest.state.dimensions
    if own_rules and latest.condensed is not None and isinstance(latest, Narrowed):
        return sides.accounts_of(latest, latest.condensed)
    if sides.chosen is None or sides.chosen.issuperset(latest.state.sources):
        return sides.accounts[-1]
    return sides.accounts_of(latest, latest.series())
