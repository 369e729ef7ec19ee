"""Years as people write them: `2005.0`, `FY2005`, `2005年度`, `平成17年度`, `H17`, `令和元`."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ledger.intake.text.cleaning import clean, unmarked
from methods.periods import ALWAYS, FIRST, LAST, Years, bounds, named_years, period_of
from methods.problems import Invalid, quoted

# The year before each era's first, and how long it lasted.
_ERAS = {
    **dict.fromkeys(("明治", "m"), (1867, 45)),
    **dict.fromkeys(("大正", "t"), (1911, 15)),
    **dict.fromkeys(("昭和", "昭", "s"), (1925, 64)),
    **dict.fromkeys(("平成", "平", "h"), (1988, 42)),  # Plans were dated in Heisei beyond its end.
    **dict.fromkeys(("令和", "令", "r"), (2018, 99)),
}
_WESTERN = re.compile(
    r"(?:fy|cy|yr?|x|year|西暦)?_?(\d{4})(?:[.,]0+|/(\d\d)|-\d\d-\d\d)?(?:年度?|fy)?"
)
_ERA = re.compile(rf"({'|'.join(_ERAS)})\.?(\d{{1,2}}|元)(?:年度?)?")
_STATUS = (
    r"(?:prov\w*|prelim\w*|final|revised|est\w*|baseyear|[a-z]|vorläufig"
    r"|確[報定]値?|速報値?|暫定値?|実績値?|推計値?|基準年度?)\.?"
)
_QUALIFIED = re.compile(rf"([\w/]*?[\d年度元])(?:{_STATUS}[)/]?|[(\[]{_STATUS}[)\]])")
_INSIDE = re.compile(r"(?<![\d.,/-])(?:FY ?)?((?:19|20)\d\d)(?:年度?)?(?![\d/-]|[.,]\d)")
_BOTH = re.compile(r"(.+?)\((.+)\)(?:年度?)?")
_EVERY = {ALWAYS, "all", "allyears"}


def _squeezed(text: str) -> str:
    return unmarked(text).replace(" ", "").casefold()


def _plain(text: str) -> int | None:
    if match := _WESTERN.fullmatch(text):
        year = int(match[1])
        return year if not match[2] or int(match[2]) == (year + 1) % 100 else None
    if match := re.fullmatch(r"fy'?(\d\d)", text):
        return int(match[1]) + (2000 if match[1] < "70" else 1900)
    if match := re.fullmatch(r"(\d{4})年3月期", text):  # It is named after the month that ends it.
        return int(match[1]) - 1
    if match := _ERA.fullmatch(text):
        (before, length), number = _ERAS[match[1]], int(match[2].replace("元", "1"))
        # S1 and T2 are far more often a stack and a tier than years before 1950.
        is_id = match[1].isascii() and before + number < 1950 and "年" not in text
        return before + number if 0 < number <= length and not is_id else None
    return None


@lru_cache(maxsize=4096)
def year_of(text: str) -> str | None:
    if not 1 < len(text) < 40:
        return None
    squeezed = _squeezed(text)
    year = _plain(qualified[1] if (qualified := _QUALIFIED.fullmatch(squeezed)) else squeezed)
    if year is None and (both := _BOTH.fullmatch(squeezed)) and _plain(both[1]) == _plain(both[2]):
        year = _plain(both[1])
    return str(year) if year and FIRST < year < LAST else None


def split_year(text: str) -> tuple[str | None, str]:
    """The one year in a heading such as `CO2 2020` or `2020 (kt)`, and the rest of it."""
    if year := years_along([text])[0]:
        return year, ""
    found = list(_INSIDE.finditer(text := clean(text)))
    if len(found) != 1:
        head, bracket, rest = text.partition("(")
        return (year, bracket + rest) if rest and (year := year_of(head)) else (None, "")
    rest = clean(f"{text[: found[0].start()].rstrip('_')} {text[found[0].end() :].lstrip('_')}")
    return found[0][1], rest.replace("( )", "").strip(" ,-:")


def years_along(texts: Iterable[str]) -> list[str | None]:
    """The year in each of a run of cells. After `平成17`, a bare `18` is of the same era."""
    years, era = [], ""
    for text in texts:
        # As a period 2020-21 would be two years, but as a heading it is one fiscal year.
        year = year_of(text) or (year_of(text.replace("-", "/")) if "-" in text else None)
        if year:
            era = "" if text.isdecimal() or not (named := _ERA.match(_squeezed(text))) else named[1]
        elif era and len(text) < 8:
            year = year_of(era + text)
        years.append(year)
    return years


def read_periods(text: str) -> list[str]:
    """`2000,2005`, `1990-2021`, `2010-`, `-2009` or `all`, as stored periods."""
    return [_period(part.replace(" ", "")) for part in re.split("[,;、]", clean(str(text)))]


def _period(text: str) -> str:
    if text.casefold() in _EVERY:
        return ALWAYS
    if year := year_of(text):
        return year
    ends = re.split(r"\.\.|[-–—−~〜]", text)
    if len(ends) == 2 and any(ends) and all(year_of(end) for end in ends if end):
        start, end = int(year_of(ends[0]) or FIRST), int(year_of(ends[1]) or LAST)
        if start <= end:
            return period_of(start, end)
    remedy = f"Write 2005, 1990-2009, 2010- or all, with years from {FIRST + 1} to {LAST - 1}"
    raise Invalid(f"{quoted(text)} is not a year or a period", remedy)


def read_years(text: str | int) -> Years:
    periods = read_periods(str(text))
    if any(start == FIRST or end == LAST for start, end in map(bounds, periods)):
        raise Invalid(f"{quoted(text)} has no end", "Write years like 1990-2021 or 2000,2005")
    return named_years(periods)
