"""What each column of a plain table is: labels, a unit, values, or something to leave out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ledger.addresses import letters
from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.category_columns import settle_categories
from ledger.intake.layouts.headings import dimension_name, is_unit, role_of, split_unit, units_in
from ledger.intake.numbers import NO_DATA, is_value
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid
from ledger.intake.text import clean, folded, unspaced
from methods.categories import code_path
from methods.definitions import JAPANESE
from methods.gases import known_gas
from methods.problems import Invalid, quoted, suggest

_ROW_NUMBERS = ("", "no", "nr", "row", "index", "番号", "通番", "項番", "連番")
_FIXED = ("year", "value", "unit", "gas", "source", "name", "ignore")


@dataclass
class Columns:
    """`labels` maps a role or a dimension to its column; `outline` are the indented ones."""

    headings: dict[int, str]
    first: int
    labels: dict[str, int] = field(default_factory=dict)
    outline: dict[str, list[int]] = field(default_factory=dict)
    values: list[int] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    ignored: dict[int, str] = field(default_factory=dict)

    def title(self, column: int) -> str:
        heading = self.headings[column]
        return f"column {letters(column)}" + (f" {quoted(heading)}" if heading else "")


def read_columns(
    grid: Grid,
    block: Block,
    options: ImportOptions,
    wanted: tuple[str, ...],
    preset: Mapping[str, str],
) -> Columns:
    """`wanted` are a quantity's dimensions; `preset` gives a known format's roles by heading."""
    columns = _headings(grid, block)
    rows = grid.rows[columns.first : block.area.bottom + 1]
    chosen = _chosen(options.columns, columns)
    roles: dict[int, str] = {}
    for column, heading in columns.headings.items():
        if role_of(heading) == "year" and block.across:
            heading = columns.headings[column] = ""  # It names the row of years, not this column.
        if column == block.down or (column in block.across and column not in chosen):
            continue
        if (
            column in chosen
            or any(row[column].strip() for row in rows)
            or role_of(heading) == "value"
        ):
            own = next((name for name in wanted if folded(name) == folded(heading)), "")
            roles[column] = chosen.get(column) or preset.get(heading) or own or role_of(heading)
    stated = "value" in roles.values() or bool(block.across)
    if block.across and "value" in roles.values():
        roles = {column: "" if role == "value" else role for column, role in roles.items()}
    columns.values = [column for column in block.across if column not in chosen]
    sample = rows[:: len(rows) // 400 + 1]
    if block.down is not None:
        sample = [row for row in sample if row[block.down].strip()]
    for column, role in roles.items():
        texts = [row[column] for row in sample if clean(row[column]) not in NO_DATA]
        if not role:
            leads = column == min(roles) and bool(block.across) and column < min(block.across)
            role = roles[column] = _by_content(
                texts, columns.headings[column], stated, leads, block, column
            )
    for column in [c for c in roles if c not in chosen and len(roles) > 1]:
        if folded(columns.headings[column]) in _ROW_NUMBERS and _counts_up(rows, column):
            roles[column] = "ignore"
    levels = (
        []
        if options.into or options.source
        else settle_categories(rows, columns.headings, roles, chosen)
    )
    _assign(columns, roles, options, chosen)
    if levels:
        columns.outline["source"] = levels
    return columns


def _counts_up(rows: list[list[str]], column: int) -> bool:
    texts = [text for row in rows if (text := clean(row[column]))]
    return len(texts) > 1 and any(
        texts == [str(n) for n in range(s, s + len(texts))] for s in (0, 1)
    )


def _headings(grid: Grid, block: Block) -> Columns:
    """Headings may take two rows, and a row of units may stand under them."""
    span = range(block.area.left, block.area.right + 1)
    lines = [grid.rows[index] for index in range(block.header, block.first)]
    if block.down is not None and block.header:
        upper = grid.rows[block.header - 1]
        own = [lines[0][c].strip() for c in span if grid.rows[block.first][c].strip()]
        unclear = "" in own or len(set(own)) < len(own)
        over = [text for text in upper[block.down + 1 :] if text.strip()]
        if unclear and over and not upper[block.down].strip() and not units_in(over):
            lines.insert(0, upper)
    first = block.first
    if (
        block.across
        and first <= block.area.bottom
        and _unit_row(grid.rows[first], list(block.across))
    ):
        lines, first = [*lines, grid.rows[first]], first + 1
    columns, above = Columns({}, first), ""
    for column in span:
        parts = [clean(line[column]) for line in lines]
        if len(parts) > 1 and not block.across:
            above = parts[0] = parts[0] or (above if any(parts) else "")
        if len(parts) > 1 and is_unit(parts[-1].strip("()[]")) and not role_of(parts[-1]):
            columns.units[column] = parts.pop().strip("()[]")
        parts = [unspaced(part) for part in parts if part]
        columns.headings[column], unit = split_unit(" ".join(parts))
        if unit:
            columns.units[column] = unit
    return columns


def _unit_row(row: list[str], columns: list[int]) -> bool:
    texts = {row[column].strip("()[] ") for column in columns} - {""}
    return bool(texts) and not any(map(is_value, texts)) and all(map(is_unit, texts))


def _chosen(given: Mapping[str, str], columns: Columns) -> dict[int, str]:
    chosen = {}
    for name, role in given.items():
        by_heading = [
            c
            for c, heading in columns.headings.items()
            if folded(heading) == folded(split_unit(name)[0])
        ]
        found = by_heading or [
            column for column in columns.headings if letters(column) == name.upper()
        ]
        if not found:
            raise Invalid(
                f"it has no column {quoted(name)}",
                suggest(name, filter(None, columns.headings.values())),
            )
        chosen[found[0]] = role.lower() if role.lower() in _FIXED else dimension_name(role)
    return chosen


def _by_content(
    texts: list[str], heading: str, stated: bool, leads: bool, block: Block, column: int
) -> str:
    distinct = set(texts)
    coded = re.search(r"(?i)code|\bid\b|コード|番号", heading)
    if not coded and not leads and sum(map(is_value, texts)) * 2 >= len(texts):
        return "other numbers" if stated else "value"
    if not heading and column > max(block.across or [1 << 40]):
        return "ignore"
    if not heading and sum(map(is_unit, distinct)) * 2 > len(distinct):
        return "unit"
    if all(known_gas(clean(text)) for text in distinct):
        return "gas?"
    if all(code_path(clean(text)) for text in distinct) and not all(
        text.isdecimal() for text in distinct
    ):
        return "source?"
    return "?"


def _assign(
    columns: Columns, roles: dict[int, str], options: ImportOptions, chosen: Mapping[int, str]
) -> None:
    def promote(role: str, *candidates: str) -> None:
        for candidate in candidates:
            found = [column for column, each in roles.items() if each == candidate]
            if found and role not in roles.values():
                roles[found[0]] = role

    if not options.into:
        promote("gas", "gas?")
        if not options.source:
            promote("source", "source?", "category", "name", "?")
        if not any(
            folded(columns.headings[c]) == "source"
            for c, role in roles.items()
            if role == "category"
        ):
            promote("name", "category")
    last = ""
    for column, role in roles.items():
        heading = columns.headings[column]
        if role == "level":
            continue
        if role == "value":
            columns.values.append(column)
        elif role in ("ignore", "year", "other numbers"):
            columns.ignored[column] = (
                "numbers under no year" if role == "other numbers" else "not data"
            )
        elif not heading and last and role != "unit" and column not in chosen:
            columns.outline.setdefault(last, [columns.labels[last]]).append(column)
        else:
            kept = (*_FIXED[2:], "party") if not options.into else ("unit",)
            name = (
                role
                if role in kept or (role not in (*_FIXED, "category") and "?" not in role)
                else ""
            )
            if (
                options.into
                and role in ("source", "gas")
                and (column in chosen or folded(heading) == role)
            ):
                name = {"source": "category", "gas": "substance"}[role]
            name = name or dimension_name(heading)
            if name in columns.labels and role not in ("unit", "gas", "source"):
                name = dimension_name(heading)
            if name in columns.labels:
                cause = (
                    f"{columns.title(columns.labels[name])} and "
                    f"{columns.title(column)} are both the {name}"
                )
                raise Invalid(
                    cause, f"Give one another role, such as --column {letters(column)}=ignore"
                )
            columns.labels[name], last = column, name if role != "unit" else last


def translation_start(grid: Grid, rows: range, outline: list[int]) -> int:
    """Where an outline in Japanese is followed by the same in another language, if it is."""
    japanese = [any(JAPANESE.search(grid.rows[row][column]) for row in rows) for column in outline]
    return len(outline) - japanese[::-1].index(True) if any(japanese) else len(outline)
