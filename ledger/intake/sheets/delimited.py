"""Text files whose cells are parted by a sign."""

import csv
import re
from collections import Counter
from itertools import islice
from typing import Any

from ledger.addresses import address
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import LARGEST_FILE, MOST_CELLS, Book, Grid
from ledger.intake.text.cleaning import decode
from methods.problems import Invalid, quoted

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+")


def open_delimited(content: bytes, options: ImportOptions) -> Book:
    text, encoding = decode(content, options.encoding)
    named = {name: sign for sign, name in _DELIMITERS.items()} | {"\\t": "\t"}
    delimiter = named.get(options.delimiter, options.delimiter) or _delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise Invalid(
            f"{quoted(delimiter)} is not a delimiter", "Use comma, semicolon, tab or one sign"
        )
    grid = _text_grid(text, delimiter)
    book = Book(
        f"{encoding}, {_DELIMITERS.get(delimiter, delimiter)}-separated", [""], lambda name: grid
    )
    book.delimiter = delimiter
    return book


def _rows(text: str, delimiter: str) -> Any:
    lines = (line[0] for line in _LINE.finditer(text))  # StringIO would take four bytes a letter.
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")


def _delimiter(text: str) -> str:
    """The sign that cuts the most rows to one width. A comma may be decimal, so loses ties."""
    if text[:4].lower() == "sep=" and text[5:6] in ("\r", "\n"):
        return text[4]

    def evenness(sign: str) -> tuple[int, bool, int]:
        try:
            widths = Counter(
                len(row) for row in islice(_rows(text[:100_000], sign), 300) if len(row) > 1
            )
        except csv.Error:
            return 0, False, 0
        count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
        return count, sign in ";\t" and count > 0, width

    return max(_DELIMITERS, key=evenness)


def _text_grid(text: str, delimiter: str) -> Grid:
    # The reader drops spaces before a cell. Those that indent a row must stay.
    indented = (
        re.sub(r'(?m)^ {2,}(?=[^\s"])', lambda found: "\xa0" * len(found[0]), text)
        if "\n  " in text
        else text
    )
    reader = _rows(indented.rstrip("\x1a"), delimiter)
    usual = csv.field_size_limit(LARGEST_FILE)  # It holds for the whole program.
    try:
        rows = [row[:] for row in reader]  # A copy has no room to spare.
    except csv.Error as error:
        raise Invalid(f"line {reader.line_num} is not CSV ({error})", "Correct it") from None
    finally:
        csv.field_size_limit(usual)
    if reader.line_num > len(rows):
        _refuse_swallowed(rows, delimiter)
    widths = Counter(map(len, rows))
    width = max(widths, default=0)
    if width * len(rows) > MOST_CELLS:
        raise Invalid(f"it has more than {MOST_CELLS:,} cells", "Split it into smaller files")
    short = (
        {index: len(row) for index, row in enumerate(rows) if len(row) < width}
        if len(widths) > 1
        else {}
    )
    for index, length in short.items():
        rows[index] += [""] * (width - length)
    return Grid("", rows, short=short)


def _refuse_swallowed(rows: list[list[str]], delimiter: str) -> None:
    """A quote left open takes the rows after it into one cell, where they would be lost."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for index, row in enumerate(rows):
        for column, cell in enumerate(row):
            lines = cell.splitlines()[1:] if "\n" in cell or "\r" in cell else []
            if any(
                line.count(delimiter) >= max(width - 1, 1) and line[-1:].isdecimal()
                for line in lines
            ):
                raise Invalid(f"the quote at {address('', index, column)} is left open", "Close it")
