"""Inventories of known tonnes, and tables that show them at random levels of detail.

No expected figure comes from the product. A table has one set of rows that covers every tonne
once, and more rows at any level, which overlap those and each other.
"""

import random
import tempfile
from typing import NamedTuple

from workbench import Bench

from revisions import totals

GWP = {
    "AR4": {"CO2": 1, "CH4": 25, "N2O": 298, "HFC-32": 675, "HFC-134a": 1430},
    "AR5": {"CO2": 1, "CH4": 28, "N2O": 265, "HFC-32": 677, "HFC-134a": 1300},
}
GROUPS = {"GHG": ("CO2", "CH4", "N2O", "HFCs"), "HFCs": ("HFC-32", "HFC-134a")}
CHILDREN = {
    "1": ("1.A", "1.B"),
    "1.A": ("1.A.1", "1.A.2"),
    "1.A.1": ("1.A.1.a", "1.A.1.b"),
    "2": ("2.A", "2.F"),
    "4": ("4.A", "4.B"),
    "5": ("5.A", "5.B"),
}
SECTORS, LAND = ("1", "2", "4", "5"), "4"
CODES = (*SECTORS, *(code for children in CHILDREN.values() for code in children))
LABELS = {"fuel": ("coal", "oil"), "plant": ("north", "south")}
ALL, YEARS = "All", (2020, 2021)
# A source with an equation. Its tonnes are in the table too, unless it is alone in sector 6.
KILN = """
[source.kiln]
gas = "CO2"
unit = "kt"
category = "{}"
method = "clinker * rate"
[activity.clinker]
unit = "kt"
dimensions = ["fuel", "plant"]
values.coal.north = {{ 2020 = {}, 2021 = {} }}
[factor.rate]
unit = "1"
value = {}
"""


class Box(NamedTuple):
    """What a row of a table covers, or where some tonnes are."""

    party: str
    code: str
    gas: str = "GHG"
    fuel: str = ALL
    plant: str = ALL

    def has(self, other):
        return (
            self.party == other.party
            and (not self.code or f"{other.code}.".startswith(f"{self.code}."))
            and other.gas in gases_in(self.gas)
            and self.fuel in (ALL, other.fuel)
            and self.plant in (ALL, other.plant)
        )


def gases_in(gas):
    return {gas}.union(*map(gases_in, GROUPS.get(gas, ())))


class World:
    """`tonnes` are in kt, by place and year."""

    def __init__(self, chance, parties):
        self.parties, self.gwp, self.tonnes = parties, chance.choice(list(GWP)), {}
        for party in parties:
            self.tonnes[Box(party, "4.A", "CO2", "coal", "north")] = dict.fromkeys(YEARS, -900)
            for _ in range(14):
                self.add(chance, party)
        self.kiln = None
        if len(parties) == 1 and chance.random() < 0.4:
            self.place_kiln(chance)

    def add(self, chance, party):
        code, gas = chance.choice(CODES), chance.choice(list(GWP["AR4"]))
        place = Box(party, code, gas, *(chance.choice(own) for own in LABELS.values()))
        sizes = [1, 3, 70, 1200, *[-70, -500] * code.startswith(LAND)]
        self.tonnes[place] = {year: chance.choice(sizes) for year in YEARS}

    def place_kiln(self, chance):
        code = chance.choice(["1.A.1.a", "1.A.2", "2.A", "5.B", "6"])
        self.kiln = code, chance.choice([10, 40]), chance.choice([10, 40]), chance.choice([1, 2])

    def revised(self, chance):
        """Some tonnes are changed, and some move to another category."""
        other = World(chance, self.parties)
        other.tonnes, other.kiln = dict(self.tonnes), self.kiln
        for _ in range(chance.randrange(4)):
            other.add(chance, chance.choice(self.parties))
        place = chance.choice(list(other.tonnes))
        if not place.code.startswith(LAND):
            other.tonnes[place._replace(code=chance.choice(CODES))] = other.tonnes.pop(place)
        if self.kiln:
            other.place_kiln(chance)
        return other

    def places(self):
        yield from self.tonnes.items()
        if self.kiln:
            code, *activity, rate = self.kiln
            sizes = {year: size * rate for year, size in zip(YEARS, activity, strict=True)}
            yield Box(self.parties[0], code, "CO2", "coal", "north"), sizes

    def amount(self, box, year):
        """The mass of one gas, or the CO2 equivalent of a group."""
        weights = GWP[self.gwp] if box.gas in GROUPS else {box.gas: 1}
        return sum(own[year] * weights[at.gas] for at, own in self.places() if box.has(at))

    def is_empty(self, box):
        return not any(box.has(place) for place, _ in self.places())


def divisions(world, box):
    """The ways to divide a box into others that have all its tonnes."""
    found = {}
    if box.gas in GROUPS:
        found["gas"] = [box._replace(gas=gas) for gas in GROUPS[box.gas]]
    for name, labels in LABELS.items():
        if getattr(box, name) == ALL:
            found[name] = [box._replace(**{name: label}) for label in labels]
    has_own = any(place.code == box.code and box.has(place) for place, _ in world.places())
    # With removals, no table shows that the subcategories of land are all of it.
    if box.code in CHILDREN and not has_own and box.code != LAND:
        found["code"] = [box._replace(code=code) for code in CHILDREN[box.code]]
    return found


def tiles(chance, world, box, always):
    """Boxes that cover one exactly. They are divided by all of `always`, and at random."""
    ways = divisions(world, box)
    wanted = [way for way in always if way in ways]
    if not wanted and ways and chance.random() < 0.4 and box.code != LAND:
        wanted = [chance.choice(list(ways))]
    if not wanted:
        return [box]
    return [tile for part in ways[wanted[0]] for tile in tiles(chance, world, part, always)]


def any_box(chance, party):
    gas = chance.choice(["GHG", "GHG", "HFCs", *GWP["AR4"]])
    labels = (chance.choice([ALL, ALL, ALL, *own]) for own in LABELS.values())
    return Box(party, chance.choice(CODES), gas, *labels)


def table_of(chance, world, always):
    rows = {}
    for party in world.parties:
        for _ in range(chance.choice([0, 3, 12, 30])):
            box = any_box(chance, party)
            for each in chance.choice([[box], *divisions(world, box).values()]):
                cells = [world.amount(each, year) for year in YEARS]
                if chance.random() < 0.2:
                    cells[chance.randrange(2)] = chance.choice(["", "C"])
                rows[each] = cells
        for sector in SECTORS:
            for tile in tiles(chance, world, Box(party, sector), always):
                rows[tile] = [world.amount(tile, year) for year in YEARS]
                if world.is_empty(tile) and tile.code != LAND and chance.random() < 0.5:
                    rows[tile] = ["NO", "NO"]
        rows[Box(party, "International bunkers", "CO2")] = [5000, 6000]
        if chance.random() < 0.3:
            whole = Box(party, "", chance.choice(["GHG", "CO2"]))
            rows[whole._replace(code="Total")] = [world.amount(whole, year) for year in YEARS]
    lines = [",".join([*Box._fields, "unit", *map(str, YEARS)])]
    for box, cells in chance.sample(list(rows.items()), len(rows)):
        unit = "kt CO2 eq" if box.gas in GROUPS else "kt"
        lines.append(",".join([*box, unit, *map(str, cells)]))
    return "\n".join(lines)


class Drawn(NamedTuple):
    """`always` are the dimensions in which both tables divide all their tonnes."""

    bench: Bench
    worlds: list[World]
    always: list[str]
    chance: random.Random
    tables: list[str]

    def totals(self, *names, **options):
        """Where a table shows no removals, its codes may be of another scheme, so land is named."""
        is_shown = all(",-" in table for table in self.tables)
        return totals(self.bench.ledger, *names, without=None if is_shown else LAND, **options)


def two_submissions(seed, *, revised=True):
    chance = random.Random(seed)
    first = World(chance, chance.choice([("DE",), ("DE",), ("DE", "FR")]))
    worlds = [first, first.revised(chance) if revised else first]
    always = chance.choice([[], ["gas"], ["gas"], ["gas", "fuel"]])
    tables = [table_of(chance, world, always) for world in worlds]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder)
        for index, (world, table) in enumerate(zip(worlds, tables, strict=True)):
            if index:
                bench.next()
            bench.load(table, gwp=world.gwp, remove="all", totals=dict.fromkeys(LABELS, ALL))
            if world.kiln:
                bench.apply(KILN.format(*world.kiln), "The kiln")
    return Drawn(bench, worlds, always, chance, tables)
