"""What each column of a plain table is: labels, a unit, values, or something to leave out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ledger.addresses import letters
from ledger.intake.layouts.blocks import Block
from ledger.intake.layouts.category_columns import settle_categories
from ledger.intake.layouts.header_rows import header_of
from ledger.intake.layouts.headings import caption_of, dimension_name, role_of, split_unit
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Grid, Spot
from ledger.intake.text.cleaning import clean, folded, unspaced
from ledger.intake.text.numbers import GAPS, is_value, split_flag
from ledger.intake.text.unit_words import is_gas, is_unit, multiplier_of, without_qualifiers
from ledger.intake.text.years import split_year
from methods.categories import code_path
from methods.definitions import JAPANESE
from methods.problems import Invalid, quoted, suggest

_ROW_NUMBERS = ("", "no", "nr", "slno", "sno", "row", "index", "番号", "通番", "項番", "連番")
_LETTERED = re.compile(r"\d\.?[A-D](?:\.?\d|$)")
_STATUS = re.compile(r"(?i).{0,2}|(?:final|prelim|prov|revis|estim)\w*\.?")
_FIXED = ("year", "value", "unit", "gas", "source", "name", "flag", "multiplier", "ignore")


@dataclass
class Columns:
    """`labels` maps a role or a dimension to its column; `outline` are the indented ones.

    `notes` are columns that are left out, but whose words may bear on the figures.
    """

    parts: dict[int, list[str]]
    years: dict[int, str]
    first: int
    used_above: frozenset[Spot]
    headings: dict[int, str] = field(default_factory=dict)
    chosen: dict[int, str] = field(default_factory=dict)
    flags: list[int] = field(default_factory=list)
    multipliers: list[int] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)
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
    chosen = columns.chosen = _chosen(options.columns, columns)
    roles: dict[int, str] = {}
    for column, heading in columns.headings.items():
        if role_of(heading) == "year" and columns.years:
            heading = columns.headings[column] = ""  # It names the row of years, not this column.
        if column == block.down or (column in columns.years and column not in chosen):
            continue
        if (
            column in chosen
            or any(row[column].strip() for row in rows)
            or role_of(heading) == "value"
        ):
            own = next((name for name in wanted if folded(name) == folded(heading)), "")
            roles[column] = chosen.get(column) or preset.get(heading) or own or role_of(heading)
    for column in (c for c, role in chosen.items() if role == "value" and columns.years):
        if not (year := columns.years.get(column) or split_year(columns.headings[column])[0]):
            raise Invalid(f"{columns.title(column)} is under no year", "Head it with its year")
        columns.years[column] = year
    columns.values = [column for column in columns.years if chosen.get(column, "value") == "value"]
    sample = rows[:: len(rows) // 400 + 1]
    if block.down is not None:
        sample = [row for row in sample if row[block.down].strip()]
    roles = {column: role for column, role in roles.items() if column not in columns.values}
    _settle_by_contents(columns, roles, sample, options)
    for column in _restating(columns, roles, rows, block, options):
        roles[column] = "ignore"
    if not options.into and (name := _names_of_codes(columns, roles, rows, options)) is not None:
        roles[name] = "name"
    levels = (
        []
        if options.into or options.source
        else settle_categories(rows, columns.headings, roles, chosen)
    )
    _assign(columns, roles, options, chosen)
    if levels:
        columns.outline["source"] = levels
    return columns


def _names_of_codes(
    columns: Columns, roles: Mapping[int, str], rows: list[list[str]], options: ImportOptions
) -> int | None:
    """The column after codes that nest or have gaps names them, if it has one text for each."""
    codes = [column for column, role in roles.items() if role in ("source", "source?")]
    if len(codes) != 1 or roles.get(name := codes[0] + 1) != "?" or "name" in roles.values():
        return None
    if dimension_name(columns.headings[name]) in map(
        dimension_name, (*options.adds_up, *options.totals, *options.only)
    ):
        return None
    pairs = {
        (clean(row[codes[0]]), row[name])
        for row in rows
        if any(row[c] for c in columns.values) or not columns.values
    }
    coded = [pair for pair in pairs if pair[0]]
    paths = {code_path(code.strip("[]")) or () for code, _ in coded}
    is_outline = len(coded) < len(pairs) or any(path[:-1] in paths for path in paths if path[1:])
    return name if is_outline and len(coded) == len(dict(coded)) > 2 else None


def _enumerates(heading: str, rows: list[list[str]], column: int) -> bool:
    """A column such as `No.` with `1`, `(a)` and `(b)`. Codes of categories are no numbering."""
    texts = [text for row in rows if any(row[column + 1 :]) and (text := clean(row[column]))]
    is_numbering = all(re.fullmatch(r"\(?(?:\d{1,3}|[a-z]{1,4})[.)]?", text) for text in texts)
    return (
        bool(heading)
        and heading in _ROW_NUMBERS
        and is_numbering
        and not all(map(str.isdecimal, texts))
    )


def _counts_up(rows: list[list[str]], column: int) -> bool:
    texts = [text for row in rows if any(row[column + 1 :]) and (text := clean(row[column]))]
    return len(texts) > 1 and any(
        texts == [str(n) for n in range(s, s + len(texts))] for s in (0, 1)
    )


def _headings(grid: Grid, block: Block) -> Columns:
    header = header_of(grid, block)
    columns = Columns(header.parts, header.years, header.first, header.used)
    for column, parts in header.parts.items():
        names = []
        for part in parts:
            is_only_unit = (len(parts) > 1 or column in header.years) and is_unit(
                part.strip("()[]")
            )
            name, unit = (
                ("", caption_of([part]).unit)
                if is_only_unit and not role_of(part)
                else split_unit(unspaced(part))
            )
            names.append(name)
            if unit:
                columns.units[column] = unit
        columns.headings[column] = " ".join(filter(None, names))
    return columns


def _settle_by_contents(
    columns: Columns, roles: dict[int, str], sample: list[list[str]], options: ImportOptions
) -> None:
    """Give each column a role that its heading does not, or that its contents contradict."""
    if columns.years:
        roles |= {column: "" for column, role in roles.items() if role == "value"}
    stated = "value" in roles.values() or bool(columns.years)
    for column, role in roles.items():
        texts = [row[column] for row in sample if clean(split_flag(row[column])[0]) not in GAPS]
        if column in columns.chosen:
            continue
        if (
            role in ("gas", "unit", "name", "party")
            and not stated
            and texts
            and _are_figures(texts, keys=False)
        ):
            role = ""  # `Gas` beside `Coal` and `Oil` is a fuel.
        if role == "multiplier" and not all(map(multiplier_of, texts)):
            role = "" if folded(columns.headings[column]) == "scale" else role
        if not role:
            leads = column == min(roles) and column < min(columns.years, default=0)
            role = _by_content(texts, columns, stated, leads, column)
        if role == "unit?":
            is_spare = "unit" in roles.values() or (options.into and options.unit)
            role = "?" if is_spare else "unit"
        roles[column] = role


def _are_figures(texts: list[str], *, keys: bool = True) -> bool:
    figures = [text for text in texts if is_value(text) and (keys or any(map(str.isdecimal, text)))]
    return len(figures) * 2 >= len(texts)


def _restating(
    columns: Columns,
    roles: Mapping[int, str],
    rows: list[list[str]],
    block: Block,
    options: ImportOptions,
) -> Iterator[int]:
    """Row numbers, and codes that only say again what other columns do."""
    names = {folded(heading): column for column, heading in columns.headings.items() if heading}
    for column in [c for c in roles if c not in columns.chosen and len(roles) > 1]:
        heading = folded(re.sub(r"\(.*\)", "", columns.headings[column]))
        stem = re.sub("(?:code|id|コード)$", "", heading)
        twin = names.get(stem, column) if stem != heading else column
        is_leading = column == min(roles) and roles[column] == "value"
        if (heading in _ROW_NUMBERS or is_leading) and _counts_up(rows, column):
            yield column
        elif twin != column and (
            twin == block.down or roles.get(twin) not in ("category", "name", None)
        ):
            pairs = {(row[column], row[twin]) for row in rows}
            if len(pairs) == len({own for _, own in pairs}):
                # A country is known by whichever of the two comes first.
                yield max(column, twin) if roles[column] == roles.get(twin) == "party" else column
        elif (heading == "id" and options.into) or _enumerates(heading, rows, column):
            others = [c for c, role in roles.items() if c != column and role != "value"]
            keys = [tuple(row[c] for c in others) for row in rows if row[column].strip()]
            if len(others) > (heading == "id") and len(set(keys)) == len(keys):
                yield column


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
                suggest(name, filter(None, columns.headings.values())) + ", or give its letter",
            )
        chosen[found[0]] = role.lower() if role.lower() in _FIXED else dimension_name(role)
    return chosen


def _by_content(texts: list[str], columns: Columns, stated: bool, leads: bool, column: int) -> str:
    distinct, heading = set(texts), columns.headings[column]
    coded = re.search(r"(?i)code|\bid\b|コード|番号", heading)
    is_first = column == min(columns.headings) and any(_LETTERED.match(text) for text in distinct)
    if not (coded or is_first) and not leads and _are_figures(texts):
        return "other numbers" if stated else "value"
    if column > min(columns.years, default=column):
        if not heading:
            return "flag" if all(len(text.strip()) < 4 for text in distinct) else "ignore"
        if sum(text.strip()[:1].isdecimal() for text in texts) * 2 > len(texts) and re.search(
            r"\d{4}", heading
        ):
            return "other numbers"
    if (
        all(multiplier_of(text) and len(text.split()) < 3 for text in distinct)
        and any(multiplier_of(text) != "1" for text in distinct)
        and not leads
        and not coded
    ):
        return "multiplier"
    if not heading and sum(map(is_unit, distinct)) * 2 > len(distinct):
        return "unit"
    if all(map(is_unit, distinct)):
        return "unit?"
    if folded(heading) == "status" and all(_STATUS.fullmatch(text.strip()) for text in distinct):
        return "flag"
    if all(is_gas(without_qualifiers(text)) for text in distinct):
        return "gas?"
    if all(code_path(clean(text).strip("[]")) for text in distinct) and not all(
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
        elif role in ("flag", "multiplier"):
            (columns.flags if role == "flag" else columns.multipliers).append(column)
        elif role in ("ignore", "year", "other numbers"):
            columns.notes += [column] * (role == "ignore" and column not in chosen)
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
