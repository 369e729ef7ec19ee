"""Activity, implied factor and emission of imported figures, under both submissions."""

from collections import defaultdict
from decimal import Decimal

from methods import implied
from methods.accounts.entries import Entry, Term
from methods.values import ONE, ZERO, same
from revisions.attribution.causes import Causes
from revisions.comparison.comparison import Comparison, Row
from revisions.dossier.movements import Movement
from revisions.render.display import Display, visible
from revisions.wording.figures import brief, places_apart, shown, with_unit
from revisions.wording.table import Cell, Table
from revisions.wording.words import term

COLUMNS = (
    *("source", "gas", "labels", "year", "measure", "previous_activity", "latest_activity"),
    *("activity_unit", "previous_factor", "latest_factor", "factor_unit", "previous_emission"),
    *("latest_emission", "unit", "activity", "factor"),
)


class ActivityRows:
    """A row for each series of a source and gas that has activity data, such as each fuel."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._causes = comparison, Causes(comparison)
        self._sides = comparison.sides.inventories
        self._entries: dict[tuple[str, str], dict[object, list[Entry | None]]] = defaultdict(dict)
        for index, own in enumerate(comparison.sides.selected):
            for entry in own if self._sides[index].activities else ():
                both = self._entries[entry.source, entry.series.gas]
                both.setdefault(entry.labels, [None, None])[index] = entry

    def table(self, movement: Movement, years: list[str]) -> Table:
        series = self._entries.get((movement.source, movement.labels["gas"]), {}).values()
        wanted = {term.entry.context for terms in movement.row.terms for term in terms}
        rows = [
            row
            for year in years
            for both in series
            if any(each and each.context in wanted for each in both)
            if (row := self._row(both, year))
        ]
        return Table(COLUMNS, rows, lang=self._comparison.view.lang, factor="implied_factor")

    def _row(self, both: list[Entry | None], year: str) -> tuple[Cell, ...]:
        entry = both[1] or both[0]
        assert entry
        emitted = [each.series.value(year) if each else None for each in both]
        found = [
            side.activities.of(e.series, year) if e else None
            for side, e in zip(self._sides, both, strict=True)
        ]
        if not any(found) or Decimal not in map(type, emitted):
            return ()
        used: list[Cell] = [each.value(year) if each else None for each in found]
        units = [each.unit if each else "" for each in found]
        if alike := implied.comparable(found[0], found[1], year):
            used, units = [*alike], [units[1]] * 2
        factors = [
            implied.factor_of(own.series, year, size, unit)
            if own and isinstance(size, Decimal)
            else None
            for own, size, unit in zip(both, used, units, strict=True)
        ]
        if factors[0] and factors[1] and (two := implied.alike(factors[0], factors[1])):
            factors = [(two[0], two[2]), (two[1], two[2])]
        return (
            *(
                entry.source,
                entry.series.gas,
                self._comparison.sides.naming.listed(entry.split),
                int(year),
            ),
            _either([each.measure if each else "" for each in found]),
            *used,
            _either(units),
            *(each[0] if each else None for each in factors),
            _either([each[1] if each else "" for each in factors]),
            *emitted,
            _either([each.unit if each else "" for each in both]),
            *self._shares(both, year),
        )

    def _shares(self, both: list[Entry | None], year: str) -> tuple[Cell, Cell]:
        old, new = both
        if not (old and new and old.unit == new.unit):
            return None, None
        terms = [[Term(each, ONE, each.series.cells).within({year})] for each in (old, new)]
        row = Row((new.source, new.gas, new.unit), terms, self._comparison.moves(terms))
        shares = self._causes.of_row(row).get(year, {})
        if shares and shares.keys().isdisjoint(("activity", "factor")):
            return None, None
        return shares.get("activity", ZERO), shares.get("factor", ZERO)


def side_by_side(table: Table) -> Display:
    """For a page: each quantity as `previous → latest`, and the two shares of the difference."""
    lang, rows = table.lang, []
    for row in table:
        pairs = [
            _moved(row[f"previous_{name}"], row[f"latest_{name}"], str(row[unit]))
            for name, unit in (
                ("activity", "activity_unit"),
                ("factor", "factor_unit"),
                ("emission", "unit"),
            )
        ]
        shares = [row[cause] for cause in ("activity", "factor")]
        sizes = [
            brief(each, str(row["unit"]), "+") if isinstance(each, Decimal) else ""
            for each in shares
        ]
        what = ": ".join(filter(None, (str(row["labels"]), str(row["measure"]))))
        rows.append([visible(text) for text in (what, *pairs, *sizes)])
    names = ("item", "activity", "implied_factor", "emission", "by_activity", "by_factor")
    return Display(
        "", [term("heading", name, lang) for name in names], rows, [False] * 4 + [True] * 2
    )


def _moved(previous: Cell, latest: Cell, unit: str) -> str:
    numbers = [each for each in (previous, latest) if isinstance(each, Decimal)]
    places = max(0, min(3, 5 - max((each.adjusted() for each in numbers), default=0)))
    if len(numbers) == 2 and same(numbers[0], numbers[1], implied.UNMOVED):
        return with_unit(latest, unit, places)
    places = places_apart(previous, latest, places)
    return f"{shown(previous, places)} → {shown(latest, places)} {unit * bool(numbers)}".strip()


def _either(texts: list[str]) -> str:
    return " → ".join(
        dict.fromkeys(text.replace("{", "").replace("}", "") for text in texts if text)
    )
