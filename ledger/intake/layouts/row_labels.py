"""The labels of a plain table's rows: merged cells, indented outlines, codes and memo sections."""

import re
from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.columns import Columns, translation_start
from ledger.intake.layouts.headings import caption_of, gases_in, split_unit
from ledger.intake.layouts.standing import (
    category_for,
    is_total,
    names_a_sum,
    numbers_are_codes,
    split_code,
    total_name,
)
from ledger.intake.options import ImportOptions
from ledger.intake.reading import Head, Reading, Words
from ledger.intake.sheets.grids import Grid
from ledger.intake.text import clean, folded, labels_for, unmarked
from ledger.intake.unit_words import (
    gas_named,
    in_symbols,
    multiplier_of,
    qualifiers_in,
    without_qualifiers,
)
from methods.categories import code_path
from methods.gases import known_gas
from methods.problems import Invalid
from methods.series import Pairs

_MEMO_SECTION = re.compile(
    r"\W*(memo\b|参考|nachrichtlich|pour mémoire|partidas informativas)", re.I
)
_STEP = " / "
_SIZE = re.compile(r"(?!10\^|1,?000\b)\W*\d")
_DITTO = frozenset({"〃", "同上", "ditto", "Ditto", "″"})
_EMITTED = re.compile(r"(?i)emissions?( of)?|排出量|[\W_]")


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


class _Section(NamedTuple):
    """What a heading says of the rows under it."""

    row: int
    gas: str
    unit: str
    memo: bool = False
    unclear: bool = False
    words: tuple[Words, ...] = ()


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
        self._reading, self._columns, self._grid = reading, columns, grid
        self._span = range(columns.first, block.area.bottom + 1)
        self._translations: dict[str, str] = {}
        self._parents: dict[str, str] = {}
        self._shared: dict[Pairs, Pairs] = {}
        self._sections: list[_Section] = [_Section(0, stated.gas, stated.unit)]
        self._options, self._last_gas = options, ""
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
            # A row without any label would only repeat the one above. It may be a subtotal.
            for column in flat if any(self.rows[index][c].strip() for c in flat) else ():
                if self.rows[index][column].strip() in as_above:
                    self.rows[index][column] = self.rows[index - 1][column]
                    reading.has_filled_down = True
        named = columns.outline.get("source") or [
            c for name, c in columns.labels.items() if name == "source"
        ]
        valued = (row for row in body if any(row[c] for c in columns.values))
        names = list(map(unmarked, {row[c]: None for row in valued for c in named}))
        self._coded = numbers_are_codes(names)
        for outline in columns.outline.values():
            self._flatten(outline, translation_start(grid, self._span, outline))
        body = self.rows[self._span.start : self._span.stop]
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
        self._words = self._words_by_text(body)
        gases = {gas_named(label) for label in names} - {""}
        is_open = not (options.gas or options.into or "gas" in columns.labels)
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

    @property
    def section_count(self) -> int:
        """Rows with the same labels under different headings are different series."""
        return len(self._sections)

    def _words_by_text(self, body: list[list[str]]) -> dict[int, dict[str, Words]]:
        """For each column, its texts that may change the meaning of a row's figures."""
        columns, found = self._columns, dict[int, dict[str, Words]]()
        names = {column: name for name, column in columns.labels.items() if name != "unit"}
        for column in (*names, *columns.multipliers, *columns.notes):
            rows = dict(
                zip(map(itemgetter(column), reversed(body)), reversed(self._span), strict=True)
            )
            for text, row in rows.items():
                if words := self._words_in(text, column, names.get(column, "")):
                    found.setdefault(column, {})[text] = words._replace(
                        place=self._grid.at(row, column)
                    )
        return found

    def _words_in(self, text: str, column: int, name: str) -> Words | None:
        if column in self._columns.multipliers:
            texts = {row[column].strip() for row in self.rows[self._span.start : self._span.stop]}
            heading = folded(self._columns.headings[column])
            is_power = heading in ("unitmult", "powercode", "powercodecode") or bool(
                texts & {"0", "3", "6", "9"}
            )
            size = multiplier_of(text, is_power=is_power)
            return Words(size or text, "", "multiplier") if size != "1" else None
        if name in ("source", "name"):  # Only what is set off from the name speaks of the figures.
            text = "".join(re.findall(r"[(\[][^()\[\]]*[)\]]$|, .*", clean(text)))
        said = qualifiers_in(text)
        if not (said.measure or said.scale) or text in self._units:
            return None
        return Words(text, "", "label" if name else "note")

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
                names = [
                    _outline_label(steps[:depth], self._coded) for depth in range(1, len(steps) + 1)
                ]
                self._parents |= {own: above for above, own in pairwise(names) if own != above}
                row[outline[0]] = names[-1]
                self._translations[row[outline[0]]] = unmarked(
                    " ".join(row[column] for column in outline[end:])
                )

    def note_heading(self, index: int) -> None:
        """A row without values may open the memo items, or the rows of another gas or unit."""
        text = " ".join(self.rows[index])
        if not text.strip():
            return
        said = (Words(clean(text), self._grid.at(index, 0), "heading"),) * any(qualifiers_in(text))
        last = self._sections[-1]._replace(row=index, words=said or self._sections[-1].words)
        bare, unit = split_unit(text)
        words = [
            word
            for part in re.split("[()]", without_qualifiers(bare))
            if (word := _EMITTED.sub("", part))
        ]
        gases = set(map(known_gas, words))
        if _MEMO_SECTION.match(text):
            self._sections.append(last._replace(memo=True))
        elif (gases or unit) and len(gases) < 2 and None not in gases:
            own = _Section(
                index, next(iter(gases), None) or last.gas, unit or last.unit, words=said
            )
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
                last = last._replace(unclear=True)
            # Past another heading, it is no longer sure that the words of an earlier one hold.
            doubtful = tuple(each._replace(kind="note") for each in last.words)
            self._sections.append(last._replace(words=said or doubtful))

    def head(self, index: int) -> Head:
        row = self.rows[index]
        own = {
            name: self._clean[name][row[column]] for name, column in self._columns.labels.items()
        }
        if "gas" in own or self._has_gas_rows:
            own |= self._gas_and_source(index, own.get("gas", ""), own.get("source", ""))
        label, fresh = own.get("source", ""), len(self._reading.categories)
        name = own.get("name") or self._translations.get(label, "")
        stated = self._sections[bisect_right(self._sections, index, key=lambda each: each.row) - 1]
        if stated.unclear:
            cause = f"the heading in row {stated.row + 1} may change the gas or the unit"
            raise Invalid(cause, "Reword it like 'CH4 (kt)', or read each part with --range")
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
            return {"gas": gas_named(gas) or ("Total" if is_total(gas) else gas)}
        steps = (source if self._has_gas_rows else gas).split(_STEP)
        named = [depth for depth, step in enumerate(steps) if gas_named(step)]
        if named:
            rest = _STEP.join(steps[named[-1] + 1 :]) or "Total"
            self._last_gas = gas_named(steps[named[-1]])
            return {"gas": self._last_gas, "source": rest if self._has_gas_rows else source or rest}
        if names_a_sum(steps[0]) and (not self._has_gas_rows or self._is_last(index)):
            return {"gas": "Total", "source": source or "Total"}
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
