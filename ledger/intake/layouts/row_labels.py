"""The labels of a plain table's rows: merged cells, indented outlines, codes and memo sections."""

import re
from collections.abc import Callable
from operator import itemgetter

from ledger.intake.grids import Grid
from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.columns import Columns, translation_start
from ledger.intake.layouts.headings import split_unit
from ledger.intake.layouts.standing import category_for, split_code, total_name
from ledger.intake.options import ImportOptions
from ledger.intake.reading import Head, Reading
from ledger.intake.text import clean, labels_for, unmarked

_MEMO_SECTION = re.compile(r"\W*(memo\b|参考)", re.I)
_STEP = " / "


def declare(reading: Reading, label: str, name: str = "", *, memo: bool = False) -> str:
    """The source that a label names, noted with its name and standing."""
    source, rest = split_code(label or name)
    source = total_name(source)
    if source and source not in reading.categories:
        reading.categories[source] = category_for(
            source, (name if label else "") or rest, memo=memo
        )
    return source


class RowLabels:
    """`rows` are the grid's, with labels written into every row that they are meant for."""

    def __init__(
        self,
        reading: Reading,
        grid: Grid,
        block: Block,
        columns: Columns,
        options: ImportOptions,
        stated: Head,
    ) -> None:
        self._reading, self._columns, self._stated = reading, columns, stated
        self._span = range(columns.first, block.area.bottom + 1)
        self._memo_from = self._span.stop
        self._translations: dict[str, str] = {}
        flat = [column for name, column in columns.labels.items() if name not in columns.outline]
        flat += [] if block.down is None else [block.down]
        rewritten = columns.outline or grid.merged or options.fill_down
        self.rows = [list(row) for row in grid.rows] if rewritten else grid.rows
        for area in grid.merged:
            for row in self.rows[area.top + 1 : area.bottom + 1] if area.left in flat else ():
                row[area.left] = self.rows[area.top][area.left]
        for index in self._span[1:] if options.fill_down else ():
            for column in flat:
                self.rows[index][column] = (
                    self.rows[index][column].strip() or self.rows[index - 1][column]
                )
        for outline in columns.outline.values():
            self._flatten(outline, translation_start(grid, self._span, outline))
        body = self.rows[self._span.start : self._span.stop]
        self._clean = {
            name: {text: clean(text) for text in texts} if name == "unit" else labels_for(texts)
            for name, column in columns.labels.items()
            for texts in [set(map(itemgetter(column), body))]
        }
        self._units: dict[str, str] = {}
        for name in self._clean if "unit" not in columns.labels and not columns.units else ():
            self._take_units(self._clean[name])
        self._dimensions = sorted(columns.labels.keys() - {"source", "name", "gas", "unit"})
        positions = list(columns.labels.values())
        self.key: Callable[[list[str]], object] = itemgetter(*positions) if positions else len

    def _take_units(self, labels: dict[str, str]) -> None:
        """A column whose every label ends in a unit, as in `CH4 (kt)`, gives its rows that unit."""
        filled = [text for text, label in labels.items() if label]
        if all(labels[text][-1] in ")]】〕" and all(split_unit(text)) for text in filled):
            for text in filled:
                labels[text], self._units[text] = split_unit(text)

    def _flatten(self, outline: list[int], end: int) -> None:
        """Write each row's whole path into the outline's first column."""
        path: dict[int, str] = {}
        for row in self.rows[self._span.start : self._span.stop]:
            own = {
                depth: unmarked(row[column])
                for depth, column in enumerate(outline[:end])
                if row[column].strip()
            }
            if own:
                path = {depth: label for depth, label in path.items() if depth < min(own)} | own
                last = own[max(own)]
                coded = split_code(last)[1] or (
                    category_for(last).standing == "total" and len(path) == 1
                )
                row[outline[0]] = last if coded else _STEP.join(path.values())
                self._translations[row[outline[0]]] = unmarked(
                    " ".join(row[column] for column in outline[end:])
                )

    def note_heading(self, index: int) -> None:
        """A row without values may open the memo items."""
        if _MEMO_SECTION.match(" ".join(self.rows[index])):
            self._memo_from = min(self._memo_from, index)

    def head(self, index: int) -> Head:
        row = self.rows[index]
        own = {
            name: self._clean[name][row[column]] for name, column in self._columns.labels.items()
        }
        label, fresh = own.get("source", ""), len(self._reading.categories)
        name = own.get("name") or self._translations.get(label, "")
        source = declare(self._reading, label, name, memo=index > self._memo_from)
        if "source" in self._columns.outline and len(self._reading.categories) > fresh:
            self._hang(source)
        labels = tuple([(name, own[name]) for name in self._dimensions if own[name]])
        unit = own.get("unit", self._stated.unit)
        if self._units:
            unit = next(filter(None, map(self._units.get, row)), unit)
        return Head(source, own.get("gas", self._stated.gas), unit, labels)

    def _hang(self, source: str) -> None:
        """Tie an outline's row to the rows above it, even those that have no values."""
        categories = self._reading.categories
        while _STEP in source and not categories[source].parent:
            parent = declare(self._reading, source.rpartition(_STEP)[0])
            categories[source] = categories[source].model_copy(update={"parent": parent})
            source = parent
