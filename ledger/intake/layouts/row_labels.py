"""The labels of a plain table's rows: outlines, codes, and gases or units among the names."""

import re
from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter

from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.columns import Columns, translation_start
from ledger.intake.layouts.headings import caption_of, gases_in, split_unit
from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.layouts.row_cells import filled_rows, words_in_rows
from ledger.intake.layouts.sections import SIZE, Sections
from ledger.intake.layouts.standing import (
    category_for,
    is_total,
    names_a_sum,
    numbers_are_codes,
    split_code,
    total_name,
)
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.cleaning import labels_for, unmarked
from ledger.intake.text.unit_words import (
    gas_named,
    in_symbols,
)
from methods.categories import code_path
from methods.definitions import Pairs
from methods.units.conversions import clean_unit, is_equivalent

_STEP = " / "


def declare(
    reading: Reading, label: str, name: str = "", *, memo: bool = False, coded: bool = True
) -> str:
    """The source that a label names, noted with its name and standing."""
    source, rest = split_code(label or name, coded=coded)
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
        self._reading, self._columns = reading, columns
        self._span = range(columns.first, block.area.bottom + 1)
        self._translations: dict[str, str] = {}
        self._parents: dict[str, str] = {}
        self._shared: dict[Pairs, Pairs] = {}
        self.sections = Sections(reading, grid, columns.labels, options, stated)
        self._last_gas = ""
        self.rows = filled_rows(reading, grid, block, columns, options.fill_down)
        body = self.rows[self._span.start : self._span.stop]
        named = columns.outline.get("source") or [
            c for name, c in columns.labels.items() if name == "source"
        ]
        valued = (row for row in body if any(row[c] for c in columns.values))
        names = list(map(unmarked, {row[c]: None for row in valued for c in named}))
        self._coded = numbers_are_codes(names)
        for outline in columns.outline.values():
            self._flatten(outline, translation_start(grid, self._span, outline))
        self._clean = {
            name: {text: in_symbols(text) for text in texts}
            if name == "unit"
            else labels_for(texts)
            for name, column in columns.labels.items()
            for texts in [set(map(itemgetter(column), body))]
        }
        self._units: dict[str, str] = {}
        for name in self._clean if "unit" not in columns.labels and not columns.units else ():
            self._take_units(self._clean[name], name == "source")
        self._dimensions = sorted(columns.labels.keys() - {"source", "name", "gas", "unit"})
        self._words = words_in_rows(grid, self.rows, self._span, columns)
        gases = {gas_named(label) for label in names} - {""}
        # An outline in CO2 equivalents needs no gas, so its steps stay the names of sources.
        units = [options.unit or stated.unit, *columns.units.values(), *self._clean.get("unit", ())]
        is_weighted = "source" in columns.outline and any(
            is_equivalent(clean_unit(unit)) for unit in units
        )
        is_open = not (options.gas or options.into or "gas" in columns.labels or is_weighted)
        self._has_gas_rows = (
            is_open
            and len(gases) > 1
            and not any(caption_of(columns.parts[c]).gas for c in columns.values)
        )
        positions = [
            *columns.labels.values(),
            *(c for c in self._words if c not in columns.labels.values()),
        ]
        self.key: Callable[[list[str]], object] = itemgetter(*positions) if positions else len

    def _take_units(self, labels: dict[str, str], singly: bool) -> None:
        """A label that ends in a unit, as in `CH4 (kt)`, gives its row that unit.

        In any column but the source's, every label must.
        """
        filled = [text for text, label in labels.items() if label]
        units = {text: split_unit(text) for text in filled if labels[text][-1] in ")]】〕"}
        own = [text for text, parts in units.items() if all(parts) and not SIZE.match(parts[1])]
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
                names = [
                    _outline_label(steps[:depth], self._coded) for depth in range(1, len(steps) + 1)
                ]
                self._parents |= {own: above for above, own in pairwise(names) if own != above}
                row[outline[0]] = names[-1]
                self._translations[row[outline[0]]] = unmarked(
                    " ".join(row[column] for column in outline[end:])
                )

    def head(self, index: int) -> Head:
        row = self.rows[index]
        own = {
            name: self._clean[name][row[column]] for name, column in self._columns.labels.items()
        }
        if "gas" in own or self._has_gas_rows:
            own |= self._gas_and_source(index, own.get("gas", ""), own.get("source", ""))
        label, fresh = own.get("source", ""), len(self._reading.categories)
        name = own.get("name") or self._translations.get(label, "")
        stated = self.sections.of(index)
        source = declare(self._reading, label, name, memo=stated.memo, coded=self._coded)
        if len(self._reading.categories) > fresh:
            written = (
                row[self._columns.labels["source"]]
                if label and "source" in self._columns.labels
                else ""
            )
            self._hang(source, "" if self._has_gas_rows else written)
            if indent := written[: -len(written.lstrip())]:
                self._reading.indents[source] = len(indent) + indent.count("\u3000")
        labels = tuple([(name, own[name]) for name in self._dimensions if own[name]])
        labels = self._shared.setdefault(labels, labels)
        unit = own.get("unit", stated.unit)
        if self._units:
            unit = next(filter(None, map(self._units.get, row)), unit)
        words = stated.words
        if self._words:
            words += tuple(own[row[c]] for c, own in self._words.items() if row[c] in own)
        return Head(source, own.get("gas", stated.gas), unit, labels, "", words)

    def _gas_and_source(self, index: int, gas: str, source: str) -> dict[str, str]:
        """A gas may head the rows of its sources. Its own figures are then their total."""
        if not (self._has_gas_rows or "gas" in self._columns.outline):
            return {
                "gas": gas_named(gas)
                or ("Total" if is_total(gas) or category_for(gas).standing == "total" else gas)
            }
        steps = (source if self._has_gas_rows else gas).split(_STEP)
        named = [depth for depth, step in enumerate(steps) if gas_named(step)]
        if named:
            rest = _STEP.join(steps[named[-1] + 1 :]) or "Total"
            self._last_gas = gas_named(steps[named[-1]])
            return {"gas": self._last_gas, "source": rest if self._has_gas_rows else source or rest}
        if names_a_sum(steps[0]) and (not self._has_gas_rows or self._is_last(index)):
            self._last_gas = "Total"  # Sinks and net figures after it are of no single gas.
            is_whole = self._has_gas_rows and category_for(source).standing == "total"
            return {"gas": "Total", "source": "Total" if is_whole or not source else source}
        own = gases_in(re.findall(r"\(([^()]*)\)", source))
        return {"gas": own[0] if len(own) == 1 else self._last_gas} if self._has_gas_rows else {}

    def _is_last(self, index: int) -> bool:
        """Whether no row of a gas follows."""
        column, labels = self._columns.labels["source"], self._clean["source"]
        return not any(gas_named(labels[row[column]]) for row in self.rows[index : self._span.stop])

    def _hang(self, source: str, written: str) -> None:
        """Tie an outline's row to the rows above it, even those that have no values."""
        categories = self._reading.categories
        while written in self._parents and not categories[source].parent:
            parent = declare(self._reading, written := self._parents[written], coded=self._coded)
            if parent == source:
                return
            categories[source] = categories[source].model_copy(update={"parent": parent})
            source = parent


def _outline_label(steps: list[str], coded: bool) -> str:
    """A code stands alone. A name needs those above it. A `Total` is the row above itself."""
    if len(steps) > 1 and is_total(steps[-1]):
        return _outline_label(steps[:-1], coded)
    if code_path(split_code(steps[-1], coded=coded)[0]) and not steps[-1].isdecimal():
        return steps[-1]
    names = [*(split_code(step, coded=coded)[1] or step for step in steps[:-1]), steps[-1]]
    # With spaces, a bare code would be read as the code of the whole.
    return ("/" if code_path(names[0]) else _STEP).join(names)
