"""Following a source from one submission to another through renames and respellings."""

from collections.abc import Sequence

from ledger.inventory import Inventory
from methods.categories import identity


def common_names(sides: Sequence[Inventory]) -> list[dict[str, str]]:
    """For each side, its sources that go by another id in the comparison."""
    renames = {identity(old): new for side in sides for old, new in side.state.renames.items()}
    if not renames and all(
        set(side.source_ids) <= set(sides[-1].source_ids) for side in sides[:-1]
    ):
        return [{} for _ in sides]
    spelling = {identity(name): name for side in sides for name in side.source_ids}
    found = []
    for side in sides:
        own = {identity(old) for old in side.state.renames}
        names = {}
        for source in side.source_ids:
            name, seen = source, set(own)
            while identity(name) in renames and identity(name) not in seen:
                seen.add(identity(name))
                name = renames[identity(name)]
            if (name := spelling.get(identity(name), name)) != source:
                names[source] = name
        found.append(names)
    return found
