"""From cells as written to stored rows: one unit for a series, and one value for a cell."""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from decimal import Decimal

from ledger.events import CellsLocated
from ledger.intake.layouts.reading import Line, Reading, Spots
from ledger.intake.options import ImportOptions
from ledger.intake.rows.written_row import WrittenRow
from ledger.intake.text.cleaning import clean
from ledger.intake.text.numbers import (
    GAPS,
    all_plain,
    decimal_mark,
    in_brackets,
    is_below_limit,
    read_cell,
    split_flag,
)
from methods.definitions import Category, Row
from methods.problems import Invalid, Problem, Refusal, counted, listed, quoted
from methods.units.conversions import conversion, why_not
from methods.values import ONE, same, scaled, text_of, value_of

_ENOUGH = 10_000  # Problems, after which more would only take time.
_SINK = re.compile(r"(?i)forest|land|sink|remov|lu(?:lu)?cf|sequest|wood products|^4\b|吸収")
_ON_BRACKETS = re.compile(r"(?i)bracket|parenthes|klammer|\(\s*\)|括弧|かっこ")
_NEGATIVE = re.compile(r"(?i)negativ|removal|sink|sequest|吸収|マイナス")

# A line's subject and key in the ledger, its unit in the file, and the unit to store it in.
Target = tuple[str, str, str, str]


@dataclass
class Assembled:
    """The rows of one subject, and the lines that they came from."""

    rows: dict[str, Row] = field(default_factory=dict)
    lines: dict[str, list[Line]] = field(default_factory=dict)
    flags: dict[str, dict[str, str]] = field(default_factory=dict)

    def add_text(self, key: str, line: Line) -> None:
        """A line whose cells are kept as they are."""
        row = {spot[0]: str(cell) for spot, cell in zip(line.spots, line.cells, strict=True)}
        self.rows[key] = {**row, **self.rows.get(key, {})}
        self.lines.setdefault(key, []).append(line)

    def located(self, subject: str, file: str) -> CellsLocated:
        numbers: dict[Hashable, int] = {}
        layouts: list[dict[str, tuple[str, int, int]]] = []
        series = {}
        for key, (first, *others) in self.lines.items():
            shape = key if others else id(first.spots)
            if shape not in numbers:
                numbers[shape] = len(layouts)
                layouts.append(
                    {
                        period: (
                            sheet,
                            line.row - first.row + rows,
                            line.column - first.column + columns,
                        )
                        for line in (*others[::-1], first)
                        for (period, sheet, rows, columns), cell in zip(
                            line.spots, line.cells, strict=True
                        )
                        if cell or not others
                    }
                )
            series[key] = (numbers[shape], first.row, first.column)
        return CellsLocated(
            subject=subject, file=file, layouts=layouts, series=series, flags=self.flags
        )


class Assembler:
    def __init__(self, reading: Reading, options: ImportOptions, delimiter: str) -> None:
        self._reading = reading
        self._missing = frozenset(map(clean, options.missing))
        self._gaps = self._missing | GAPS
        self._periods: dict[int, tuple[str, ...]] = {}
        self._indices: dict[int, dict[str, int]] = {}
        self.blank: Counter[str] = Counter()
        self._repeats, self._brackets, self.has_brackets = 0, options.brackets, False
        self._below_limit: list[str] = []
        self.problems: list[Problem] = []
        self.subjects: dict[str, Assembled] = {}
        self.converted: set[tuple[str, str]] = set()
        # Semicolons are what Excel writes where the comma is the decimal mark.
        usual = "" if delimiter == ";" else "."
        self.mark = {"point": ".", "comma": ","}.get(options.decimal) or decimal_mark(
            (line.cells for line in reading.lines), usual
        )
        if not self.mark and reading.japanese:
            self.mark = "."
            reading.understood.append("commas mark thousands, since the table is in Japanese")
        elif self.mark == ",":
            reading.understood.append("decimal comma")

    def periods(self, spots: Spots) -> tuple[str, ...]:
        if id(spots) not in self._periods:
            self._periods[id(spots)] = tuple(spot[0] for spot in spots)
        return self._periods[id(spots)]

    def _index(self, spots: Spots) -> dict[str, int]:
        if id(spots) not in self._indices:
            self._indices[id(spots)] = {each: at for at, each in enumerate(self.periods(spots))}
        return self._indices[id(spots)]

    def rows_of(self, subject: str) -> dict[str, Row]:
        """Those of a quantity, or without a name those of emissions."""
        return self.subjects[subject].rows if subject in self.subjects else {}

    def covered(self) -> set[str]:
        """The periods that the table has a place for, filled or not."""
        return set[str]().union(*self._periods.values())

    def run(self, target_of: Callable[[Line], Target | None]) -> None:
        """`target_of` gives None for a line that is filtered out."""
        for line in self._reading.lines:
            try:
                if target := target_of(line):
                    self._add(line, *target)
            except Invalid as invalid:
                self.problems.append(invalid.at(line.at(0)))
            if len(self.problems) > _ENOUGH:
                break
        if self.problems:
            raise Refusal(*self.problems)
        if marks := {text: count for text, count in self.blank.items() if text}:
            self._reading.left_out.append(
                f"{counted(sum(marks.values()), 'cell')} marked "
                f"{listed(map(quoted, marks))} (no data)"
            )
        if self._below_limit:
            self._reading.warnings.append(
                "a limit such as '< 1' is no figure, and is left out, at "
                f"{listed(self._below_limit, 3)}"
            )
        if self._repeats:
            self._reading.left_out.append(
                f"{counted(self._repeats, 'cell')} given twice with one value"
            )

    def _add(self, line: Line, subject: str, key: str, unit: str, target: str) -> None:
        factor = conversion(unit, target)
        if factor is None:
            cause = (
                f"the unit {quoted(unit)} does not convert to "
                f"{quoted(target)}, which the series has"
            )
            raise why_not(unit, target) or Invalid(
                cause,
                "Correct the unit, or read one kind of row with --only unit=UNIT"
                + (', each into a quantity of its own, or give the quantity unit = "by label"')
                * bool(subject),
            )
        index, found = self._index(line.spots), self.subjects.setdefault(subject, Assembled())
        simple = self.mark == "." and factor == ONE and not self._missing and key not in found.rows
        row: Row
        if simple and len(index) == len(line.cells) and not line.flags and all_plain(line.cells):
            row = WrittenRow(index, line.cells)
        else:
            row = dict(found.rows.get(key, {}))
            flags = self._read(line, row, found.lines.get(key, []), factor, target)
            if flags:
                found.flags.setdefault(key, {}).update(flags)
        if row:
            found.rows[key] = row
            found.lines.setdefault(key, []).append(line)
            if factor != ONE:
                self.converted.add((unit, target))

    def _signed(self, cell: str, line: Line) -> str:
        """Brackets mark a negative number in accounts, and elsewhere an estimate or a part."""
        if not (number := in_brackets(cell)):
            return cell
        self.has_brackets, meaning = True, self._brackets
        notes = [each.text for each in line.head.words if _ON_BRACKETS.search(each.text)]
        name = self._reading.categories.get(line.head.source, Category()).name
        is_sink = line.head.gas in ("CO2", "GHG") and _SINK.search(
            " ".join([line.head.source, *name.values()])
        )
        if not meaning and (
            all(map(_NEGATIVE.search, notes)) if notes else is_sink and not self._reading.japanese
        ):
            meaning = "negative"
            if (said := "numbers in brackets are negative") not in self._reading.understood:
                self._reading.understood.append(said)
        if not meaning:
            remedy = "Give --brackets negative, or --brackets positive if they mark something else"
            raise Invalid(f"{quoted(cell)} may be a negative number", remedy)
        return "-" * (meaning == "negative") + number

    def _read(
        self, line: Line, row: dict[str, str], earlier: list[Line], factor: Decimal, unit: str
    ) -> dict[str, str]:
        """Returns the flags of the cells that have a value."""
        flags = {}
        for index, (period, cell) in enumerate(
            zip(self.periods(line.spots), line.cells, strict=True)
        ):
            figure, flag = (cell, "") if clean(cell) in self._missing else split_flag(cell)
            if "<" in figure and is_below_limit(figure) and clean(cell) not in self._missing:
                self._below_limit.append(line.at(index))
                continue
            try:
                figure = (
                    self._signed(figure, line) if figure.rstrip()[-1:] in (")", "）") else figure
                )
                text = stored_text(figure, self.mark, factor, unit, self._gaps) if cell else None
            except Invalid as invalid:
                self.problems.append(invalid.at(line.at(index)))
                continue
            if text and (flag := flag or (clean(line.flags[index]) if line.flags else "")):
                flags[period] = flag
            if text is None:
                self.blank[clean(cell)] += 1
            elif period not in row:
                row[period] = text
            elif same(value_of(row[period]), value_of(text)):
                self._repeats += 1
            else:
                first = next(
                    each.at(spot)
                    for each in (*earlier, line)
                    for spot, held in enumerate(self.periods(each.spots))
                    if held == period and each.cells[spot].strip()
                )
                cause = (
                    f"{period} is given twice for one series: {text} "
                    f"here and {row[period]} at {first}"
                )
                remedy = (
                    "Remove one, narrow the table with --range, or "
                    "name what tells them apart with --column"
                )
                if earlier and earlier[0].head.unit != line.head.unit:
                    remedy = "Read one of its two units, with --only unit=UNIT"
                self.problems.append(Problem(line.at(index), cause, remedy))
        return flags


def stored_text(
    cell: str, mark: str, factor: Decimal, unit: str, missing: frozenset[str] = frozenset()
) -> str | None:
    """A cell as it is stored in `unit`. A percentage brings its own unit."""
    text = read_cell(cell, mark, missing)
    if text and text.endswith("%"):
        if (percent := conversion("%", unit)) is None:
            raise Invalid(
                f"{quoted(cell)} is a percentage, but the unit is {unit}", "Correct one of them"
            )
        text, factor = text[:-1], percent
    return text if text is None or factor == ONE else text_of(scaled(value_of(text), factor))
