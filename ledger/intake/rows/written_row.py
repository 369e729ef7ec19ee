"""A row of a wide table that needs no converting, in a fifth of the memory of a dict."""

from collections.abc import Iterator, Mapping, Sequence


class WrittenRow(Mapping[str, str]):
    """All rows of a table share one index of its periods."""

    __slots__ = ("_cells", "_index")

    def __init__(self, index: Mapping[str, int], cells: Sequence[str]) -> None:
        self._index, self._cells = index, cells

    def __getitem__(self, period: str) -> str:
        return self._cells[self._index[period]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._index)

    def __len__(self) -> int:
        return len(self._index)

    def __eq__(self, other: object) -> bool:
        return other == self.copy()

    def copy(self) -> dict[str, str]:
        return dict(zip(self._index, self._cells, strict=True))
