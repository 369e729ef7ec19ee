"""Several columns that speak of categories: which is the id, which a name, which a level."""

import re
from collections.abc import Collection, Mapping

from ledger.intake.layouts.headings import dimension_name, stem_of
from ledger.intake.layouts.standing import split_code
from ledger.intake.text.cleaning import clean, folded
from methods.categories import code_path

_LEVEL = re.compile(r"(?:level|ebene|niveau|nivel|階層|(?:sub)*(?:sector|category))\d?")


def settle_categories(
    rows: list[list[str]],
    headings: Mapping[int, str],
    roles: dict[int, str],
    chosen: Collection[int],
) -> list[int]:
    """Rewrite their roles. Returns the levels, if the later columns divide the earlier.

    Headings decide wherever they can, so that next year's rows are known by the same ids.
    """
    if levels := _with_empty_levels(rows, headings, roles, chosen):
        roles |= dict.fromkeys(levels, "level") | {levels[0]: "source"}
        return levels
    own = [c for c, role in roles.items() if role in ("source", "source?", "category", "name")]
    if len(own) < 2 or any(c in chosen or folded(headings[c]) == "source" for c in own):
        return []
    tuples = {tuple(row[c] for c in own) for row in rows}
    texts = {c: [clean(each[index]) for each in tuples] for index, c in enumerate(own)}
    coded = [c for c in own if roles[c] in ("source", "source?") or _are_codes(texts[c])]
    if not coded:
        stems = {stem_of(headings[c])[0] for c in own if roles[c] == "category"}
        levels = [
            c for c in own if roles[c] == "category" or stem_of(headings[c])[0] not in {"", *stems}
        ]
        if len(levels) < 2:
            return []
        roles |= {c: "level" if c in levels else "ignore" for c in own}
        roles[levels[0]] = "source"
        return levels
    code = max(reversed(coded), key=lambda c: len(set(texts[c])))
    names = []
    for column in (c for c in own if c != code):
        pairs = {pair for pair in zip(texts[code], texts[column], strict=True) if all(pair)}
        divides = roles[column] != "name" and len(pairs) > len(dict(pairs))
        if divides or folded(headings[column]).startswith("sub"):
            roles[column] = dimension_name(headings[column])
        else:
            roles[column] = "ignore"
            names += [column] * (column not in coded)
    roles[code] = "source"
    if names:
        roles[max(reversed(names), key=lambda c: len(set(texts[c])))] = "name"
    return []


def _are_codes(texts: list[str]) -> bool:
    """Whether most are codes, with or without names. Plain numbers may be anything."""
    codes = [text for text in texts if code_path(split_code(text)[0]) and not text.isdecimal()]
    return len(codes) * 2 > sum(map(bool, texts))


def _with_empty_levels(
    rows: list[list[str]],
    headings: Mapping[int, str],
    roles: Mapping[int, str],
    chosen: Collection[int],
) -> list[int]:
    """Neighbouring columns of categories are an outline if a row stops short of the last."""
    levels = [
        column
        for column, role in roles.items()
        if column not in chosen
        and (role == "category" or _LEVEL.fullmatch(folded(headings[column])))
    ]
    if len(levels) < 2 or levels[-1] - levels[0] >= len(levels) or "source" in roles.values():
        return []
    others = [column for column in range(len(rows[0]) if rows else 0) if column > levels[-1]]
    for row in rows:
        if (
            not row[levels[-1]].strip()
            and any(row[c].strip() for c in levels)
            and any(row[c].strip() for c in others)
        ):
            return levels
    return []
