"""The labels of a plain table's rows: merged cells, indented outlines, codes and memo sections."""

import re
from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.columns import Columns, translation_start
from ledger.intake.layouts.headings import gases_in, split_unit
from ledger.intake.layouts.standing import category_for, is_total, split_code, total_name
from ledger.intake.options import ImportOptions
from ledger.intake.reading import Head, Reading
from ledger.intake.sheets.grids import Grid
from ledger.intake.text import clean, labels_for, unmarked
from methods.categories import code_path
from methods.gases import known_gas
from methods.problems import Invalid

_MEMO_SECTION = re.compile(r"\W*(memo\b|参考)", re.I)
_STEP = " / "
_SIZE = re.compile(r"(?!10\^|1,?000\b)\W*\d")
_DITTO = frozenset({"〃", "同上", "ditto", "Ditto", "″"})
_EMITTED = re.compile(r"(?i)emissions?( of)?|排出量|[\W_]")


def declare(reading: Reading, label: str, name: str = "", *, memo: bool = False) -> str:
    """The source that a label names, noted with its name and standing."""
    source, rest = split_code(label or name)
    source = total_name(source)
    if source and source not in reading.categories:
        reading.categories[source] = category_for(
            source, (name if label else "") or rest, memo=memo
        )
    return source


class _Section(NamedTuple):
    """What a heading says of the rows under it."""

    row: int
    gas: str
    unit: str
    memo: bool = False
    unclear: bool = False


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
        self._reading, self._columns = reading, columns
        self._span = range(columns.first, block.area.bottom + 1)
        self._translations: dict[str, str] = {}
        self._parents: dict[str, str] = {}
        self._sections: list[_Section] = [_Section(0, stated.gas, stated.unit)]
        self._options = options
        flat = [column for name, column in columns.labels.items() if name not in columns.outline]
        flat += [] if block.down is None else [block.down]
        body = grid.rows[self._span.start : self._span.stop]
        dittos = any(text.strip() in _DITTO for c in flat for text in set(map(itemgetter(c), body)))
        as_above = _DITTO | ({""} if options.fill_down else set())
        rewritten = columns.outline or grid.merged or options.fill_down or dittos
        self.rows = [list(row) for row in grid.rows] if rewritten else grid.rows
        for area in grid.merged:
            for row in self.rows[area.top + 1 : area.bottom + 1] if area.left in flat else ():
                row[area.left] = self.rows[area.top][area.left]
        for index in self._span[1:] if options.fill_down or dittos else ():
            for column in flat:
                if self.rows[index][column].strip() in as_above:
                    self.rows[index][column] = self.rows[index - 1][column]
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
            self._take_units(self._clean[name], name == "source")
        self._dimensions = sorted(columns.labels.keys() - {"source", "name", "gas", "unit"})
        positions = list(columns.labels.values())
        self.key: Callable[[list[str]], object] = itemgetter(*positions) if positions else len

    def _take_units(self, labels: dict[str, str], singly: bool) -> None:
        """A label that ends in a unit, as in `CH4 (kt)`, gives its row that unit.

        In any column but the source's, every label must.
        """
        filled = [text for text, label in labels.items() if label]
        units = {text: split_unit(text) for text in filled if labels[text][-1] in ")]】〕"}
        # In `Trucks (12 t)` it is a size.
        own = [text for text, parts in units.items() if all(parts) and not _SIZE.match(parts[1])]
        if singly or len(own) == len(filled):
            for text in own:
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
                steps = list(path.values())
                names = [_outline_label(steps[:depth]) for depth in range(1, len(steps) + 1)]
                self._parents |= {own: above for above, own in pairwise(names) if own != above}
                row[outline[0]] = names[-1]
                self._translations[row[outline[0]]] = unmarked(
                    " ".join(row[column] for column in outline[end:])
                )

    def note_heading(self, index: int) -> None:
        """A row without values may open the memo items, or the rows of another gas or unit."""
        text, last = " ".join(self.rows[index]), self._sections[-1]._replace(row=index)
        bare, unit = split_unit(text)
        words = [word for part in re.split("[()]", bare) if (word := _EMITTED.sub("", part))]
        gases = set(map(known_gas, words))
        if _MEMO_SECTION.match(text):
            self._sections.append(last._replace(memo=True))
        elif (gases or unit) and len(gases) < 2 and None not in gases:
            own = _Section(index, next(iter(gases), None) or last.gas, unit or last.unit)
            self._sections.append(own)
            self._reading.understood.append(
                f"{own.gas} {own.unit}".strip() + f" from row {index + 1}"
            )
        elif not split_code(bare)[1]:
            given, options = self._columns.labels, self._options
            headed = last.gas != self._sections[0].gas and not ("gas" in given or options.gas)
            other_unit = unit not in ("", last.unit) and not _SIZE.match(unit)
            if (headed and set(gases_in([text])) - {last.gas}) or (
                other_unit and last.unit and not ("unit" in given or options.unit)
            ):
                self._sections.append(last._replace(unclear=True))

    def head(self, index: int) -> Head:
        row = self.rows[index]
        own = {
            name: self._clean[name][row[column]] for name, column in self._columns.labels.items()
        }
        label, fresh = own.get("source", ""), len(self._reading.categories)
        name = own.get("name") or self._translations.get(label, "")
        stated = next(each for each in reversed(self._sections) if each.row <= index)
        if stated.unclear:
            cause = f"the heading in row {stated.row + 1} may change the gas or the unit"
            raise Invalid(cause, "Reword it like 'CH4 (kt)', or read each part with --range")
        source = declare(self._reading, label, name, memo=stated.memo)
        if len(self._reading.categories) > fresh:
            written = row[self._columns.labels["source"]] if label else ""
            self._hang(source, written)
            if indent := written[: -len(written.lstrip())]:
                self._reading.indents[source] = len(indent) + indent.count("\u3000")
        labels = tuple([(name, own[name]) for name in self._dimensions if own[name]])
        unit = own.get("unit", stated.unit)
        if self._units:
            unit = next(filter(None, map(self._units.get, row)), unit)
        return Head(source, own.get("gas", stated.gas), unit, labels)

    def _hang(self, source: str, written: str) -> None:
        """Tie an outline's row to the rows above it, even those that have no values."""
        categories = self._reading.categories
        while written in self._parents and not categories[source].parent:
            parent = declare(self._reading, written := self._parents[written])
            if parent == source:
                return
            categories[source] = categories[source].model_copy(update={"parent": parent})
            source = parent


def _outline_label(steps: list[str]) -> str:
    """A code stands alone. A name needs those above it. A `Total` is the row above itself."""
    if len(steps) > 1 and is_total(steps[-1]):
        return _outline_label(steps[:-1])
    if code_path(split_code(steps[-1])[0]) and not steps[-1].isdecimal():
        return steps[-1]
    names = [*(split_code(step)[1] or step for step in steps[:-1]), steps[-1]]
    # With spaces, a bare code would be read as the code of the whole.
    return ("/" if code_path(names[0]) else _STEP).join(names)
