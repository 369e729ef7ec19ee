"""What a submission says about its figures, apart from the figures themselves.

A statement is stored like a series, with its kind in the place of the unit and text in its cells.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from methods.categories import TOTAL_WITH_LAND, Path, identity
from methods.definitions import Cells, Pairs, Row
from methods.series import split_key

METHOD = "method"
METHODS = (METHOD, "kind of factor")
KEY_CATEGORY = "key category"
REASONS = ("NE", "IE")
# A figure as another table repeats it, as the previous submission is said to have had it, and an
# implied factor that is not emissions over activity.
FIGURE, PREVIOUS, PRINTED_FACTOR = "figure", "previous", "printed factor"
FORM = "form"
# The source of what is said of no one category.
NATION = TOTAL_WITH_LAND


class Statement(NamedTuple):
    source: str
    gas: str
    kind: str
    labels: Pairs
    cells: Row
    key: str

    def label(self, name: str) -> str:
        return dict(self.labels).get(name, "")

    @property
    def series_labels(self) -> Pairs:
        """Those of the series that it is about."""
        return tuple(pair for pair in self.labels if pair[0] not in ("table", "unit", "item"))


class Statements:
    def __init__(self, stored: Cells) -> None:
        self._by_source: dict[Path, list[Statement]] = defaultdict(list)
        for key, row in stored.items():
            statement = Statement(*split_key(key), row, key)
            self._by_source[identity(statement.source)].append(statement)

    def about(self, source: str, *kinds: str) -> list[Statement]:
        return self.at(identity(source), *kinds)

    def at(self, step: Path, *kinds: str) -> list[Statement]:
        return [each for each in self._by_source.get(step, ()) if each.kind in kinds]

    def of_kind(self, *kinds: str) -> Iterator[Statement]:
        return (each for own in self._by_source.values() for each in own if each.kind in kinds)

    @property
    def forms(self) -> set[str]:
        """The reporting forms that the figures were read from."""
        return {text for each in self.about(NATION, FORM) for text in each.cells.values()}
