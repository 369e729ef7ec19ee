"""Headings between the rows of a table, and what each says of the rows under it."""

import re
from bisect import bisect_right
from collections.abc import Collection
from typing import NamedTuple

from ledger.intake.layouts.headings import gases_in, split_unit
from ledger.intake.layouts.reading import Head, Reading, Words
from ledger.intake.layouts.standing import (
    split_code,
)
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid
from ledger.intake.text.cleaning import clean
from ledger.intake.text.unit_words import (
    qualifiers_in,
    without_qualifiers,
)
from methods.problems import Invalid
from methods.units.gases import known_gas

_MEMO_SECTION = re.compile(
    r"\W*(memo\b|参考|nachrichtlich|pour mémoire|partidas informativas)", re.I
)
# In `Trucks (12 t)` the number makes it a size, and no unit of the figures.
SIZE = re.compile(r"(?!10\^|1,?000\b)\W*\d")
_EMITTED = re.compile(r"(?i)emissions?( of)?|排出量|[\W_]")


class Section(NamedTuple):
    """What a heading says of the rows under it."""

    row: int
    gas: str
    unit: str
    memo: bool = False
    unclear: bool = False
    words: tuple[Words, ...] = ()


class Sections:
    """`labels` are the roles that columns have, and `stated` is what the titles say."""

    def __init__(
        self,
        reading: Reading,
        grid: Grid,
        labels: Collection[str],
        options: ImportOptions,
        stated: Head,
    ) -> None:
        self._reading, self._grid, self._labels, self._options = reading, grid, labels, options
        self._sections = [Section(0, stated.gas, stated.unit)]

    def __len__(self) -> int:
        return len(self._sections)

    def of(self, index: int) -> Section:
        found = self._sections[bisect_right(self._sections, index, key=lambda each: each.row) - 1]
        if found.unclear:
            cause = f"the heading in row {found.row + 1} may change the gas or the unit"
            raise Invalid(cause, "Reword it like 'CH4 (kt)', or read each part with --range")
        return found

    def note(self, index: int, row: list[str]) -> None:
        """A row without values may open the memo items, or the rows of another gas or unit."""
        text = " ".join(row)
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
            own = Section(index, next(iter(gases), None) or last.gas, unit or last.unit, words=said)
            self._sections.append(own)
            self._reading.understood.append(
                f"{own.gas} {own.unit}".strip() + f" from row {index + 1}"
            )
        elif not split_code(bare)[1]:
            given, options = self._labels, self._options
            headed = last.gas != self._sections[0].gas and not ("gas" in given or options.gas)
            other_unit = unit not in ("", last.unit) and not SIZE.match(unit)
            if (headed and set(gases_in([text])) - {last.gas}) or (
                other_unit and last.unit and not ("unit" in given or options.unit)
            ):
                last = last._replace(unclear=True)
            # Past another heading, it is no longer sure that the words of an earlier one hold.
            doubtful = tuple(each._replace(kind="note") for each in last.words)
            self._sections.append(last._replace(words=said or doubtful))
