"""What people call labels and quantities. Formats for programs keep the ids."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ledger.state import State
from methods.definitions import CATEGORY, ROW_UNIT, in_language, labels_of
from methods.formulas.parsing import parse_formula
from methods.series import TOGETHER, split_key
from revisions.wording.table import Cell, Table
from revisions.wording.words import joined, say


class Naming:
    """A later state's name holds over an earlier one's."""

    def __init__(self, states: Sequence[State], lang: str) -> None:
        self._states, self.lang = states, lang
        self._labels: dict[str, dict[str, str]] = {}
        for key, text in (pair for state in states for pair in state.label_names.items()):
            dimension, label = labels_of(key)
            code = f"{label} " if dimension == CATEGORY else ""
            self._labels.setdefault(dimension, {})[label] = code + in_language(text, lang)
        for pool in (name for state in states[-1:] for name in state.pools if TOGETHER in name):
            for dimension, _ in split_key(pool)[3]:
                self._labels.setdefault(dimension, {})[TOGETHER] = say("list.together", lang)

    def label(self, dimension: str, label: str) -> str:
        return self._labels.get(dimension, {}).get(label, label)

    def labels(self, pairs: Iterable[tuple[str, str]]) -> list[str]:
        return [self.label(name, label) for name, label in pairs if label and name != ROW_UNIT]

    def listed(self, pairs: Iterable[tuple[str, str]]) -> str:
        return joined(self.labels(pairs), self.lang, most=99)

    def quantity(self, name: str) -> str:
        found = (state.quantities.get(name) for state in reversed(self._states))
        return next(
            (in_language(each.name, self.lang) for each in found if each and each.name), name
        )

    def formula(self, text: str) -> str:
        """With the names of its quantities, if they all have one."""
        used = {node.names[0] for node in parse_formula(text).walk() if node.kind == "quantity"}
        if not used or any(self.quantity(each) == each for each in used):
            return text

        def named(found: re.Match[str]) -> str:
            name = self.quantity(found[0]) if found[0] in used else found[0]
            return f"[{name}]" if found[0] in used and re.search(r"[,(/]", name) else name

        return re.sub(r"\"[^\"]*\"|'[^']*'|\w+", named, text.replace(" * ", " × "))

    @cached_property
    def _pairs(self) -> dict[str, str]:
        return {
            f"{dimension}={label}": f"{dimension}={name}"
            for dimension, own in self._labels.items()
            for label, name in own.items()
        }

    @cached_property
    def _bare(self) -> dict[str, str]:
        """Labels that have one name, whatever their dimension."""
        pairs = {pair for own in self._labels.values() for pair in own.items()}
        labels = [label for label, _ in pairs]
        return {label: name for label, name in pairs if labels.count(label) == 1}

    def in_brackets(self, text: str) -> str:
        """With names in a text such as `use [coal, boilers]`."""
        if not self._labels:
            return text
        return re.sub(r"(?<=\[).*(?=\])", lambda found: _replaced(found[0], self._bare), text)

    def applied(self, table: Table) -> Table:
        if not self._labels:
            return table

        def cell(column: str, value: Cell) -> Cell:
            if not isinstance(value, str):
                return value
            if column in ("labels", "item"):
                return _replaced(value, self._pairs)
            return self.label(column, value)

        rows = [tuple(map(cell, table.columns, row)) for row in table.rows]
        return replace(table, rows=rows, printed=list(map(self.applied, table.printed)))

    def for_people(self, table: Table) -> Table:
        """The same table, which has the names wherever people read it."""
        first, overview = table.for_people, table.overview
        if not self._labels:
            return table
        return replace(
            table,
            for_people=lambda own: self.applied(first(own) if first else own),
            overview=overview and (lambda: list(map(self.applied, overview()))),
        )


def _replaced(text: str, names: dict[str, str]) -> str:
    """Whole items of a list with commas."""
    present = sorted((each for each in names if each in text), key=len, reverse=True)
    if not present:
        return text
    pattern = rf"(?:^|(?<=, ))(?:{'|'.join(map(re.escape, present))})(?=$|, )"
    return re.sub(pattern, lambda found: names[found[0]], text)
