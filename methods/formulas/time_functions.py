"""Functions that read other years: lag, window, cumulative and decayed.

Each takes one pass over the years. A year that is needed and lacking is a fault that names it.
As in `+`, the keys NO and NA count as zero, and any other becomes the result.
"""

import decimal
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from methods.definitions import Labels
from methods.formulas import arrays
from methods.formulas.arrays import Array, Demand
from methods.formulas.powers import exponential
from methods.periods import FIRST, LAST, Years, spans
from methods.problems import quoted
from methods.rounding import Rounded, margin
from methods.units.conversions import Unit
from methods.values import CONTEXT, NOTHING, ONE, WITHHELD, ZERO, Computed, Fault, Keys, combine

FUNCTIONS = ("lag", "window", "cumulative", "decayed")
LONGEST = LAST - FIRST
# Wide enough that a running sum never rounds, so that it is the same wherever it began.
_EXACT = decimal.Context(prec=2100)
_GIVE = "Give it a value, a fill rule or NO there, or give the submission later --years"


def between(first: int, last: int) -> Years:
    return tuple(map(str, range(max(first, FIRST + 1), last + 1)))


def span_of(kind: str, value: Computed | None) -> int | None:
    """The number of years that a cell gives to `lag` or `window`, if it is one that they take."""
    is_whole = isinstance(value, Decimal) and (kind == "window") <= value <= LONGEST
    return int(value) if isinstance(value, Decimal) and is_whole and value == int(value) else None


def years_read(kind: str, year: str, span: int) -> range:
    if kind == "lag":
        return range(int(year) - span, int(year) - span + 1)
    return range(int(year) - span + 1, int(year) + 1)


def horizon(kind: str, counts: Array, years: Years) -> Years:
    """The years that `lag` or `window` may read for some."""
    lengths = {span_of(kind, value) for value in {v for _, _, v in counts.cells()}} - {None}
    if not (years and lengths):
        return years
    return between(int(min(years)) - max(filter(None, lengths), default=0), int(max(years)))


class _Past:
    """The operand of one function: each row with a cell for every year that may be read."""

    def __init__(self, array: Array, name: str) -> None:
        self.array, self._name = array, name
        self._marked = sorted(map(int, array.reconstructed))

    def row(self, labels: Labels, years: Iterable[int]) -> dict[int, Computed]:
        row, own = (
            self.array.rows.get(labels, {}),
            dict(zip(self.array.dimensions, labels, strict=True)),
        )
        cells = {year: row.get(str(year)) for year in years}
        for gap in self.array.gaps:
            if int(gap.year) in cells and all(own.get(k, v) == v for k, v in gap.labels):
                cells[int(gap.year)] = arrays.missing(self.array, gap.labels)
        lacking = arrays.missing(self.array, (pair for pair in own.items() if pair[1]))
        filled = {year: lacking if cell is None else cell for year, cell in cells.items()}
        return self.dated(filled)

    def dated(self, cells: dict[int, Computed]) -> dict[int, Computed]:
        """Each fault with the run of years that it stands in."""
        runs: list[list[int]] = []
        for year, cell in cells.items():
            if isinstance(cell, Fault) and not cell.is_dated:
                goes_on = runs and runs[-1][-1] == year - 1 and cells[year - 1] == cell
                runs[-1].append(year) if goes_on else runs.append([year])
        for run in runs:
            fault = cells[run[0]]
            assert isinstance(fault, Fault)
            cause = f"{fault.cause} in {spans(map(str, run))}, which {quoted(self._name)} needs"
            remedy = _GIVE if fault.missing else fault.remedy
            cells |= dict.fromkeys(run, Fault(cause, remedy, fault.missing, is_dated=True))
        return cells

    def is_marked(self, years: range) -> bool:
        at = bisect_left(self._marked, years.start)
        return at < len(self._marked) and self._marked[at] < years.stop


def _paired(array: Array, argument: Array, years: Years) -> Array:
    """The argument in every row and year of the array. Where it has no value, that is a fault."""
    keys = list(array.rows) or [("",) * len(array.dimensions)]
    ones = {labels: dict.fromkeys(years, ONE) for labels in keys if years}
    frame = Array(array.name, array.dimensions, Unit(), ones, Demand.DATED)
    return arrays.operate("*", frame, replace(argument, demand=Demand.NONE), argument.name)


def _result(
    array: Array, frame: Array, rows: dict[Labels, dict[str, Computed]], marked: set[str], name: str
) -> Array:
    own = arrays.picker(frame.dimensions, array.dimensions)
    units = None if array.units is None else {key: array.unit_at(own(key)) for key in rows}
    kept = {labels: row for labels, row in rows.items() if row}
    return Array(
        name, frame.dimensions, array.unit, kept, array.demand, frozenset(marked), units=units
    )


def over_span(kind: str, array: Array, counts: Array, years: Years, name: str) -> Array:
    """`lag` or `window`."""
    past, frame = _Past(array, name), _paired(array, counts, years)
    own = arrays.picker(frame.dimensions, array.dimensions)
    rows: dict[Labels, dict[str, Computed]] = {}
    marked = set(counts.reconstructed)
    for labels, lengths in frame.rows.items():
        read = {
            year: years_read(kind, year, span)
            for year, value in lengths.items()
            if (span := span_of(kind, value)) is not None
        }
        cells = past.row(own(labels), _union(read.values()))
        sums = (
            _sums(cells, read) if kind == "window" else {y: cells[r.start] for y, r in read.items()}
        )
        rows[labels] = {y: sums[y] if y in sums else _no_span(kind, v) for y, v in lengths.items()}
        marked.update(year for year, needed in read.items() if past.is_marked(needed))
    return _result(array, frame, rows, marked, name)


def _union(ranges: Iterable[range]) -> list[int]:
    found: list[int] = []
    for each in sorted(ranges, key=lambda own: own.start):
        found += range(max(each.start, found[-1] + 1 if found else each.start), each.stop)
    return found


def _no_span(kind: str, value: Computed) -> Computed:
    if not isinstance(value, Decimal):
        return value
    least = int(kind == "window")
    return Fault(
        f"{kind}() cannot take {value:.6g} years", f"Give a whole number from {least} to {LONGEST}"
    )


def _sums(cells: dict[int, Computed], read: dict[str, range]) -> dict[str, Computed]:
    """The sum over each range, from running totals and the last year of each fault and key."""
    totals: dict[int, tuple[Decimal, Decimal, int]] = {}
    before: dict[int, tuple[Decimal, Decimal, int]] = {}
    lasts: dict[int, dict[Keys | None, int]] = {}
    running, last = (ZERO, ZERO, 0), dict[Keys | None, int]()
    for year, cell in cells.items():
        before[year] = running
        if isinstance(cell, Decimal):
            running = _EXACT.add(running[0], cell), running[1] + margin(cell), running[2] + 1
        else:
            last = {**last, cell if isinstance(cell, Keys) else None: year}
        totals[year], lasts[year] = running, last
    found: dict[str, Computed] = {}
    for name, years in read.items():
        (low, low_margin, few), (high, high_margin, many) = before[years[0]], totals[years[-1]]
        inside = {each: year for each, year in lasts[years[-1]].items() if year >= years[0]}
        keys = [each.keys for each in inside if each]
        deciding = [each for each in keys if not each <= NOTHING]
        if None in inside:
            found[name] = cells[inside[None]]
        elif WITHHELD in inside and len(deciding) == 1:
            found[name] = WITHHELD
        elif deciding or many == few:
            found[name] = Keys(frozenset().union(*(deciding or keys)))
        else:
            total = CONTEXT.plus(_EXACT.subtract(high, low))
            found[name] = Rounded(total, high_margin - low_margin) if high_margin else total
    return found


def from_the_start(array: Array, rates: Array | None, years: Years, start: int, name: str) -> Array:
    """`cumulative`, or with `rates` `decayed`. `start` is the year before any that its inputs name.

    The array has every year from there, or from the first that is asked for.
    """
    endless = {key for key, row in array.rows.items() if _is_amount(row.get(str(start)))}
    asked = frozenset(years)
    held = (
        y
        for row in array.rows.values()
        for y, cell in row.items()
        if int(y) > start or isinstance(cell, Keys)
    )
    first = int(min(held, default=LAST))
    whole = between(first, int(max(years, default=FIRST)))
    past = _Past(array, name)
    frame = array if rates is None else _paired(array, rates, whole)
    own = arrays.picker(frame.dimensions, array.dimensions)
    rows: dict[Labels, dict[str, Computed]] = {}
    for labels in frame.rows if array.rows else ():
        if own(labels) in endless:
            cause = f"{quoted(array.name)} has no first year, which {quoted(name)} needs"
            rows[labels] = dict.fromkeys(years, Fault(cause, _BEGIN))
            continue
        cells = past.row(own(labels), map(int, whole))
        if rates is None:
            found = _sums(cells, {y: range(first, int(y) + 1) for y in whole if y in asked})
        else:
            found = _decayed(cells, past.dated({int(y): k for y, k in frame.rows[labels].items()}))
        rows[labels] = {year: cell for year, cell in found.items() if year in asked}
    marked = {y for y in years if past.is_marked(range(first, int(y) + (rates is None)))}
    if rates is not None and rates.reconstructed:
        marked.update(year for year in years if year >= min(rates.reconstructed))
    return _result(array, frame, rows, marked, name)


_BEGIN = 'Let its values or its fill rule begin in a year, as in "1950-"'
_GROWING = Fault("a rate of decay cannot be negative", "Correct the rate or the half-life")


def _is_amount(cell: Computed | None) -> bool:
    return isinstance(cell, Decimal) and bool(cell)


def _decayed(deposits: dict[int, Computed], rates: dict[int, Computed]) -> dict[str, Computed]:
    """Equations 3.4 and 3.5 of the 2006 IPCC Guidelines, volume 5. Decay begins the next year."""
    found: dict[str, Computed] = {}
    stock: Computed | None = None
    for year, deposit in deposits.items():
        if stock is None:
            found[str(year)], stock = deposit if isinstance(deposit, Keys) else ZERO, deposit
            continue
        rate = rates[year]
        if isinstance(rate, Keys) and rate.keys <= NOTHING:  # It is inert.
            found[str(year)], stock = combine("*", stock, rate), combine("+", stock, deposit)
            continue
        is_negative = isinstance(rate, Decimal) and rate < 0
        kept = _GROWING if is_negative else exponential(combine("*", rate, -ONE))
        found[str(year)] = combine("*", stock, combine("-", ONE, kept))
        stock = combine("+", combine("*", stock, kept), deposit)
    return found
