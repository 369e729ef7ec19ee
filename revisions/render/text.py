"""The terminal and Markdown."""

import re
from itertools import zip_longest

from wcwidth import wcswidth, wrap

from revisions.render.display import Display, display, parts_of, visible
from revisions.wording.table import Table

_NARROWEST = 24
_MARKDOWN = re.compile(r"[\\`|<>&\[\]~$#!]|(?<!\s)\*|\*(?!\s)|(?<!\w)_|_(?!\w)")


def _width(text: str) -> int:
    return len(text) if text.isascii() else max(wcswidth(text), 0)


def _folded(text: str, width: int) -> list[str]:
    if _width(text) <= width and "\n" not in text:
        return [text]
    indent = " " * (len(text) - len(text.lstrip(" ")))
    # A digest or an address is of no use in pieces.
    return [
        part
        for line in text.split("\n")
        for part in wrap(
            line,
            width,
            subsequent_indent=indent,
            break_on_hyphens=False,
            break_long_words=not line.isascii(),
        )
        or [""]
    ]


def _fitted(shown: Display, room: int) -> list[int]:
    """Column widths. Only prose is folded, the widest first, until the table fits."""
    columns = list(zip(*[shown.headings or [""], *shown.rows], strict=True))
    widths = [
        max(_width(line) for cell in set(cells) for line in cell.split("\n")) for cells in columns
    ]
    prose = [
        i
        for i, cells in enumerate(columns)
        if not shown.numeric[i] and any(" " in c or not c.isascii() for c in cells)
    ]
    for _ in range(sum(widths) + 2 * (len(widths) - 1) - room):
        widest = max(prose, key=lambda index: widths[index], default=None)
        if widest is None or widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    return widths


def _grid(shown: Display, room: int) -> list[str]:
    widths = _fitted(shown, room)
    body = [
        [_folded(cell, width) for cell, width in zip(row, widths, strict=True)]
        for row in shown.rows
    ]
    head = [_folded(cell, width) for cell, width in zip(shown.headings, widths, strict=False)]
    widths = [
        max(_width(line) for cell in cells for line in cell)
        for cells in zip(*body, head or [[""]], strict=True)
    ]

    def lines(row: list[list[str]]) -> list[str]:
        return [
            "  ".join(
                " " * (width - _width(text)) + text
                if right
                else text + " " * (width - _width(text))
                for text, width, right in zip(parts, widths, shown.numeric, strict=True)
            ).rstrip()
            for parts in zip_longest(*row, fillvalue="")
        ]

    spaced = any("\n" in cell for row in shown.rows for cell in row)
    result = (
        [*lines(head), "  ".join("-" * width for width in widths).removesuffix("  -")]
        if head
        else []
    )
    for index, row in enumerate(body):
        result += [""] * (spaced and index > 0) + lines(row)
    return result


def terminal(table: Table, room: int) -> str:
    blocks = []
    for shown in map(display, parts_of(table)):
        blocks += [shown.title] * bool(shown.title) + ["\n".join(_grid(shown, room))]
    notes = [line for note in table.notes for line in _folded(visible(note), room)]
    return "\n\n".join(blocks + ["\n".join(notes)] * bool(notes)) + "\n"


def _escaped(text: str) -> str:
    text = _MARKDOWN.sub(r"\\\g<0>", text).replace("\n", "<br>")
    return re.sub("^ +", lambda found: "&nbsp;" * len(found[0]), text)


def markdown(table: Table) -> str:
    blocks = []
    for shown in map(display, parts_of(table)):
        rule = ["---:" if right else "---" for right in shown.numeric]
        rows = [list(map(_escaped, row)) for row in (shown.headings, *shown.rows)]
        grid = (
            [f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])]
            if shown.headings
            else rows[1]
        )
        blocks += [f"### {_escaped(shown.title)}"] * bool(shown.title) + ["\n".join(grid)]
    notes = [re.sub(r"^(?=[-+*=])", r"\\", _escaped(visible(note).strip())) for note in table.notes]
    return "\n\n".join(blocks + notes) + "\n"
