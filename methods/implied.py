"""Activity data reported beside emissions, and the implied factor: emissions over activity."""

import re
from collections import defaultdict
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from methods.categories import Path, code_path, identity
from methods.definitions import AS_LABELLED, ROW_UNIT, Model, Pairs, Quantity, Row, labels_of
from methods.rounding import is_noise
from methods.series import Series
from methods.units.conversions import conversion
from methods.values import ONE, Value, tidy, value_of

ACTIVITY, FUEL = "activity_data", "fuel"
ACTIVITY_BESIDE = Quantity(
    role="activity",
    unit=AS_LABELLED,
    dimensions=("category", FUEL, "gases", "measure", "party", ROW_UNIT),
)
# CLRTAP Annex I has a category's fuels in one, and any other activity in the other.
_FUEL_USE, _OTHER_ACTIVITY = "fuel_use", "other_activity"
QUANTITIES = (ACTIVITY, _FUEL_USE, _OTHER_ACTIVITY)
# Their emissions come from the waste of earlier years.
_LANDFILLS = ("5", "a")
# An activity and a factor that move this many times in opposite ways are of another kind.
_ANOTHER_KIND = 10
# A description with more words may be a narrower one, if the amount moves by more than this.
_REWORDED = Decimal("0.05")
# Spreadsheets give the same figure with other last digits, to this share of it.
UNMOVED = Decimal("1e-9")
_MASSES = ("kt", "t", "kg", "g", "mg")
_SMALL_WORDS = frozenset({"of", "the", "and", "in", "for", "amount", "total", "quantity"})


class Activity(NamedTuple):
    """One series of activity data. `gases` are those that it is for; none means all."""

    quantity: str
    key: str
    measure: str
    unit: str
    gases: tuple[str, ...]
    cells: Row

    def value(self, year: str) -> Value:
        return value_of(self.cells[year])

    @property
    def shown_unit(self) -> str:
        return _unbraced(self.unit)


def _unbraced(unit: str) -> str:
    return unit.replace("{", "").replace("}", "")


class Activities:
    def __init__(self, model: Model) -> None:
        self._found: dict[tuple[Path, str, str], list[Activity]] = defaultdict(list)
        for name in QUANTITIES:
            quantity = model.quantities.get(name)
            if quantity and quantity.role == "activity" and "category" in quantity.dimensions:
                for key, row in model.cells[name].items():
                    self._add(name, quantity, key, row)

    def _add(self, name: str, quantity: Quantity, key: str, row: Row) -> None:
        labels = dict(zip(quantity.dimensions, labels_of(key), strict=True))
        fuel, measure = labels.get(FUEL, ""), labels.get("measure", "")
        unit = labels.get(ROW_UNIT, quantity.unit)
        if name == _FUEL_USE:
            fuel, measure = "", fuel
        elif name == _OTHER_ACTIVITY:  # Its unit is somewhere in its description.
            unit, measure = "?" if measure == "unstated" else f"{{{measure}}}", ""
        gases = tuple(filter(None, labels.get("gases", "").split(", ")))
        place = identity(labels["category"]), fuel.casefold(), labels.get("party", "").casefold()
        self._found[place].append(Activity(name, key, measure, unit, gases, row))

    def __bool__(self) -> bool:
        return bool(self._found)

    def all_of(self, series: Series) -> list[Activity]:
        own = () if series.computed else self._found.get(_place(series.source, series.labels), ())
        return [each for each in own if not each.gases or series.gas in each.gases]

    def of(self, series: Series, year: str) -> Activity | None:
        """The one activity of a figure. Of several, it is the only one that occurs."""
        given = [each for each in self.all_of(series) if year in each.cells]
        if len(given) > 1:
            given = [each for each in given if _occurs(each.value(year))]
        return given[0] if len(given) == 1 else None


@lru_cache(maxsize=1024)
def _place(source: str, pairs: Pairs) -> tuple[Path, str, str]:
    labels = dict(pairs)
    return identity(source), labels.get(FUEL, "").casefold(), labels.get("party", "").casefold()


def _occurs(value: Value) -> bool:
    """A fuel that is confidential, elsewhere or not estimated is still burned."""
    return bool(value) if isinstance(value, Decimal) else not value.keys <= {"NO", "NA"}


@lru_cache(maxsize=1024)
def follows_activity(source: str) -> bool:
    return (code_path(source.partition(" / ")[0]) or ())[:2] != _LANDFILLS


@lru_cache(maxsize=4096)
def scale_between(old: tuple[str, str], new: tuple[str, str]) -> Decimal | None:
    """From one description and unit to another, or None if they are not of one kind.

    Descriptions agree if one has all the words of the other, whatever their endings.
    """
    was, now = (_stems(each[0]) for each in (old, new))
    if not (was <= now or now <= was) or "?" in (old[1], new[1]):
        return None
    one, other = (re.sub(r"[\s^]", "", each[1]) for each in (old, new))
    # Should Mm3 be a thousand here, the figures show it to be of another kind.
    scale = conversion(*(re.sub(r"^Mm\^?3$", "10^6 m3", each[1]) for each in (old, new)))
    return ONE if scale is None and one.casefold() == other.casefold() else scale


@lru_cache(maxsize=1024)
def _stems(text: str) -> frozenset[str]:
    words = re.findall(r"\w+", text.casefold())
    return frozenset(word[:5] for word in words if word not in _SMALL_WORDS)


def comparable(
    old: Activity | None, new: Activity | None, *years: str
) -> tuple[Decimal, Decimal] | None:
    """Two activities as numbers in the later one's unit, in one year or in two."""
    if old is None or new is None:
        return None
    was, now = old.value(years[0]), new.value(years[-1])
    scale = scale_between((old.measure, old.unit), (new.measure, new.unit))
    if scale is None or not (isinstance(was, Decimal) and isinstance(now, Decimal)):
        return None
    stems = _stems(old.measure), _stems(new.measure)
    if all(stems) and stems[0] != stems[1] and abs(was * scale - now) > abs(now) * _REWORDED:
        return None
    return was * scale, now


def split(
    emitted: tuple[Decimal, Decimal], used: tuple[Decimal, Decimal]
) -> dict[str, Decimal] | None:
    """A difference shared between activity and implied factor, each at the other's mean."""
    (previous, latest), (was, now) = emitted, used
    difference = latest - previous
    if (previous and not was) or (latest and not now):
        return None
    if is_noise(now - was, now):
        return {"factor": difference}
    if not (was and now) or is_noise(latest / now - previous / was, latest / now):
        return {"activity": difference}
    old, new = previous / was, latest / now
    if old and new and _is_another_kind(abs(now / was), abs(new / old)):
        return None
    return {"activity": (now - was) * (old + new) / 2, "factor": (new - old) * (was + now) / 2}


def _is_another_kind(*ratios: Decimal) -> bool:
    return max(ratios) >= _ANOTHER_KIND and min(ratios) * _ANOTHER_KIND <= 1


def factor_of(series: Series, year: str, used: Decimal, unit: str) -> tuple[Decimal, str] | None:
    """Emissions over activity, with the unit of mass that gives it one to three digits."""
    emitted = series.value(year)
    if not (isinstance(emitted, Decimal) and used):
        return None
    per, factor = _unbraced(unit), emitted / used
    for mass in _MASSES:
        scale = conversion(series.unit, mass)
        if scale and (abs(factor * scale) >= 1 or mass == _MASSES[-1]):
            return tidy(factor * scale), f"{mass}/{per}"
    return tidy(factor), f"{series.unit}/{per}"


def alike(
    old: tuple[Decimal, str], new: tuple[Decimal, str]
) -> tuple[Decimal, Decimal, str] | None:
    """Two implied factors in one unit: the later one's, unless that one is zero."""
    unit = new[1] if new[0] else old[1]
    mass, _, per = unit.partition("/")
    found = []
    for size, own in (old, new):
        scale = conversion(own.partition("/")[0], mass)
        if scale is None or own.partition("/")[2] != per:
            return None
        found.append(tidy(size * scale))
    return found[0], found[1], unit
