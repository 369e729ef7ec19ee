"""Years and periods. A year is four digits of text, as it is in the stored JSON.

A period is `2005`, `1990-2009`, `2010-`, `-2009`, or `*` for all years.
Where periods nest, the narrower one holds.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

Years = tuple[str, ...]
ANY_YEAR = "2000"  # It stands in where values hold for all years.
ALWAYS = "*"
FIRST, LAST = 1700, 2300

T = TypeVar("T")


@lru_cache(maxsize=4096)
def bounds(period: str) -> tuple[int, int]:
    if period == ALWAYS:
        return FIRST, LAST
    start, dash, end = period.partition("-")
    return int(start or FIRST), int((end or LAST) if dash else start)


def period_of(start: int, end: int) -> str:
    if start == end:
        return str(start)
    if (start, end) == (FIRST, LAST):
        return ALWAYS
    return f"{start if start > FIRST else ''}-{end if end < LAST else ''}"


def width(period: str) -> int:
    start, end = bounds(period)
    return end - start


@lru_cache(maxsize=1 << 14)
def covers(periods: str, year: str) -> bool:
    """Whether any of the comma-separated periods holds the year."""
    return any(start <= int(year) <= end for start, end in map(bounds, periods.split(",")))


def crossing(periods: Iterable[str]) -> tuple[str, str] | None:
    """Two periods that overlap although neither holds the other."""
    ranges = [period for period in periods if width(period)]
    for one in ranges:
        for other in ranges:
            if bounds(one)[0] < bounds(other)[0] <= bounds(one)[1] < bounds(other)[1]:
                return one, other
    return None


def period_for(periods: Iterable[str], year: str) -> str | None:
    """The narrowest period that holds the year."""
    return min((each for each in periods if covers(each, year)), key=width, default=None)


@lru_cache(maxsize=1024)
def _assignment(periods: tuple[str, ...], years: Years) -> tuple[tuple[str, str], ...]:
    ranges = [period for period in periods if width(period)]
    given = frozenset(periods)
    pairs = ((year, year if year in given else period_for(ranges, year)) for year in years)
    return tuple((year, period) for year, period in pairs if period)


def are_years(periods: Iterable[str]) -> bool:
    """Whether there are periods, and each is a single year."""
    return "".join(periods).isdecimal()


def by_year(row: Mapping[str, T], years: Years) -> Mapping[str, T]:
    """What a row of periods holds in each of the years."""
    periods = tuple(row)
    if periods == years:
        return row
    if periods == (ALWAYS,):
        return dict.fromkeys(years, row[ALWAYS])
    if are_years(periods):
        return {year: row[year] for year in years if year in row}
    return {year: row[period] for year, period in _assignment(periods, years)}


def years_by_text(row: Mapping[str, str], years: Years) -> dict[str, Years]:
    """Each text in a row of periods, such as a formula, with the years in which it holds."""
    found: dict[str, list[str]] = {}
    for year, text in by_year(row, years).items():
        found.setdefault(text, []).append(year)
    return {text: tuple(own) for text, own in found.items()}


def named_years(periods: Iterable[str]) -> Years:
    """The years that periods spell out: all of a closed range, and the end of an open one."""
    years: set[int] = set()
    for start, end in map(bounds, set(periods)):
        closed = start > FIRST and end < LAST
        years.update(range(start, end + 1) if closed else {start, end} - {FIRST, LAST})
    return tuple(map(str, sorted(years)))


def overwrite(row: Mapping[str, T], entries: Mapping[str, T | None]) -> dict[str, T]:
    """The row once `entries` hold in all their years. None clears a period."""
    result = dict(row)
    for period in sorted(entries, key=width, reverse=True):
        value, (start, end) = entries[period], bounds(period)
        # Narrowest first, so that what is left of a wide period never replaces a narrow one.
        for other in sorted(result, key=width):
            low, high = bounds(other)
            wider = low <= start and end <= high and other != period
            if high < start or end < low or (wider and value is not None):
                continue
            held = result.pop(other)
            for first, last in ((low, start - 1), (end + 1, high)):
                if first <= last:
                    result.setdefault(period_of(first, last), held)
        if value is not None:
            result[period] = value
    return result


def spans(years: Iterable[str]) -> str:
    """`1990-1999,2005`."""
    runs: list[list[int]] = []
    for year in sorted(set(map(int, years))):
        if runs and runs[-1][1] == year - 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ",".join(str(start) if start == end else f"{start}-{end}" for start, end in runs)
