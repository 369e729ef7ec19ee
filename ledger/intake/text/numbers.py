"""Cells as people write them, into the text that is stored: plain digits, or notation keys."""

import re
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import islice

from ledger.intake.text.cleaning import clean, unmarked
from methods.problems import Invalid, quoted
from methods.values import NOTATION_KEYS

MOST_DIGITS, LARGEST_EXPONENT = 60, 330
NO_DATA = frozenset(
    {"", "-", "--", "–", "—", "―", "−", "‐", "ー", ".", "..", "...", ":", "・", "・・・"}
)
# Programs write these into tables too. Typed as a value, they are a slip.
GAPS = NO_DATA | {"NaN", "nan", "NAN", "N/A", "n/a", "null", "NULL"}
# Letters after a figure are a flag or a footnote, unless they could be a unit or a multiplier.
_FLAGGED = re.compile(
    r"(.*[\d:])(?: ?\(?(?!bn|ha|hr|yr)([a-fh-jn-suw-z]{1,3})\)?| \(?([ACEFIOPRSX])\)?)"
)
_BRACKETED = re.compile(r"\(\s*(\d[\d.,' ]*%?)\s*\)")
_BELOW_LIMIT = re.compile(r"[<≤]\s*\d[\d.,]*")

_PLAIN = r"-?[0-9]{1,25}+(?:\.[0-9]{1,35}+)?+(?:[eE][-+]?[0-9]{1,2}+)?+"
_PLAIN_ROW = re.compile(rf"{_PLAIN}(?:\0{_PLAIN})*+")
_PLAIN_CELL = re.compile(_PLAIN)
_GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_LAKHS = re.compile(r"(?<![\d.,])[1-9]\d?(?:,\d\d)+,\d{3}(?![\d,])")  # 2,30,500, as in India.
_NUMBER = {
    mark: re.compile(
        rf"([-+]?)({_GROUPED.format(f'[{other} ]')}|\d*)(?:[{mark}](\d*))?([eE][-+]?\d{{1,12}})?",
        re.A,
    )
    for mark, other in (".,", ",.")
}
_RAISED_MARK = re.compile(r"(?<=\d)\s?\(?[a-z]\)$|(?<!^10)(?<!\D10)(?<![⁰¹²³⁴-⁹⁻])⁽?[⁰¹²³⁴-⁹]+⁾?$")
_SIGNS = str.maketrans("△▲−–‐'’", "-----  ")
# What can only be read with that decimal mark.
_PROOF = {
    mark: re.compile(
        rf"[{mark}](?:\d{{1,2}}(?![\d.,])|\d{{4}}|\d+[eE])|(?<![\d.,])0?[{mark}]\d|\d{{4}}[{mark}]"
        rf"|[{other} ]\d{{3}}[{mark}]|[{other}]\d{{3}}[{other}]"
    )
    for mark, other in (".,", ",.")
}


class Native(str):
    """A number that the file holds as a number, so that no decimal mark is in doubt."""

    __slots__ = ()


def native(number: float | int | Decimal) -> Native:
    return Native(repr(number).removesuffix(".0") if isinstance(number, float) else number)


def decimal_mark(rows: Iterable[Sequence[str]], usual: str = ".") -> str:
    """The mark that the cells prove. Failing proof: `usual` for `1.234`, and none for `1,234`."""
    has_commas = is_point = is_comma = False
    rows = iter(rows)
    while some := list(islice(rows, 2000)):
        text = "\0".join(["\0".join([cell for cell in row if type(cell) is str]) for row in some])
        text = text if text.isascii() else clean(text)
        text = _LAKHS.sub("1,000.0", text) if "," in text else text
        commas = "," in text and bool(re.search(r",\d", text))
        has_commas, is_point = has_commas or commas, is_point or bool(_PROOF["."].search(text))
        if commas or not is_point:
            is_comma = is_comma or bool(_PROOF[","].search(text))
    if is_point:
        return "" if has_commas and is_comma else "."
    return "," if is_comma else "" if has_commas else usual


@lru_cache(maxsize=1024)
def keys_of(text: str) -> str | None:
    """`no, NE` is stored as `NE,NO`."""
    keys = set(re.split(r"[\s,;/、]+", text.upper().strip(" ,")))
    return ",".join(sorted(keys)) if keys <= NOTATION_KEYS else None


def split_flag(cell: str) -> tuple[str, str]:
    """`120 p` is a figure and its flag. Eurostat writes `: c` for what is confidential."""
    found = _FLAGGED.fullmatch(cell.strip()) if cell.rstrip(") ")[-1:].isalpha() else None
    if not found:
        return cell, ""
    return "C" if found[0] == ": c" else found[1], found[2] or found[3]


def in_brackets(cell: str) -> str:
    """The number of a cell such as `(300.5)`, if it is one."""
    found = _BRACKETED.fullmatch(clean(cell))
    return found[1] if found else ""


def is_below_limit(cell: str) -> bool:
    return bool(_BELOW_LIMIT.fullmatch(clean(cell)))


def read_cell(cell: str, mark: str = ".", missing: Collection[str] = ()) -> str | None:
    """The stored text of a cell, with `%` after a percentage; None where there is no value."""
    if isinstance(cell, Native):
        mark = "."
    if mark == "." and _PLAIN_CELL.fullmatch(cell) and cell not in missing:
        return cell
    bare = _RAISED_MARK.sub("", cell.strip())
    # Made plain, the small digits of 10³ or ① would become part of the number.
    small = not bare.isascii() and any(char.isnumeric() and not char.isdecimal() for char in bare)
    text = bare if small else unmarked(bare)
    if text in NO_DATA or text in missing:
        return None
    if not any(char.isdecimal() for char in text):
        if keys := keys_of(text):
            return keys
    elif (number := _number(text.removesuffix("%").strip().translate(_SIGNS), mark)) is not None:
        return number + "%" * text.endswith("%")
    remedy = "Correct the cell; for a mark that means no data, pass it to --missing"
    if text.startswith("#"):
        remedy = "Open the workbook, let it calculate, mend any error, and save it"
    elif any(char.isdecimal() for char in text):
        remedy = "Leave only the number in the cell"
    raise Invalid(f"{quoted(cell)} is neither a number nor a notation key", remedy)


def _number(text: str, mark: str) -> str | None:
    text = _LAKHS.sub(lambda found: found[0].replace(",", ""), re.sub(r"^([-+]) +", r"\1", text))
    readings = {each: _digits(text, each) for each in mark or ".,"}
    found = set(readings.values()) - {None}
    if len(found) > 1 or (not mark and found and re.search("[.,]", text)):
        remedy = "Say which mark is decimal, with --decimal point or --decimal comma"
        raise Invalid(f"the decimal mark of {quoted(text)} cannot be told from the file", remedy)
    if not found and mark and _digits(text, ".,".replace(mark, "")):
        name = "point" if mark == "." else "comma"
        raise Invalid(
            f"{quoted(text)} does not fit the decimal {name}", "Correct it, or set --decimal"
        )
    return found.pop() if found else None


def _digits(text: str, mark: str) -> str | None:
    match = _NUMBER[mark].fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    sign, whole, fraction, exponent = match.groups("")
    whole = re.sub(r"\D", "", whole) or "0"
    if len(whole + fraction) > MOST_DIGITS or abs(int(exponent[1:] or 0)) > LARGEST_EXPONENT:
        cause = (
            f"{quoted(text)} is beyond {MOST_DIGITS} digits or an exponent of {LARGEST_EXPONENT}"
        )
        raise Invalid(cause, "Correct the value")
    return sign.strip("+") + whole + ("." if fraction else "") + fraction + exponent


def all_plain(cells: Sequence[str]) -> bool:
    """Whether a whole row is stored text already, if the decimal mark is a point."""
    return _PLAIN_ROW.fullmatch("\0".join(cells)) is not None


def is_value(cell: str) -> bool:
    """Whether a cell could be a number or notation keys, under either decimal mark."""
    figure, flag = split_flag(cell)
    if flag and figure + flag == cell.strip():
        return False  # `1a` is a category.
    for mark in ".,":
        try:
            return read_cell(in_brackets(figure) or figure, mark) is not None
        except Invalid:
            continue
    return False
