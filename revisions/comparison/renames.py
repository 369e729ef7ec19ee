"""Following a source from one submission to another through renames and respellings."""

from collections.abc import Sequence

from ledger.inventory import Inventory
from ledger.state import State
from methods.categories import Path, identity


class Renames:
    """A source goes by the id that it has in the latest of the submissions."""

    def __init__(self, sides: Sequence[Inventory]) -> None:
        self._new = {
            identity(old): new for side in sides for old, new in side.state.renames.items()
        }
        # In this order, a later submission is decoded as its base plus its changes.
        ids = [set(side.source_ids) for side in sides] if len(sides) > 1 else []
        alike = not self._new and all(own <= ids[-1] for own in ids)
        self._spelling: dict[Path, str] = (
            {} if alike else {identity(name): name for side in sides for name in side.source_ids}
        )

    def common(self, state: State, source: str) -> str:
        if not self._spelling:
            return source
        # An id that this state gave up belongs to another source, if it is in use again.
        seen = set(map(identity, state.renames))
        while identity(source) in self._new and identity(source) not in seen:
            seen.add(identity(source))
            source = self._new[identity(source)]
        return self._spelling.get(identity(source), source)

    def of(self, side: Inventory) -> dict[str, str]:
        """The sources of a submission that go by another id."""
        if not self._spelling:
            return {}
        pairs = ((name, self.common(side.state, name)) for name in side.source_ids)
        return {name: common for name, common in pairs if common != name}


def common_names(sides: Sequence[Inventory]) -> list[dict[str, str]]:
    """For each side, its sources that go by another id in the comparison."""
    return list(map(Renames(sides).of, sides))
