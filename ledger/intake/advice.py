"""Messages about a file, as each command can follow them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from methods.problems import Problem, listed

_OPTION = re.compile(
    r"""--([a-z-]+)(?: ("[^"]*"|'[^']*'|\w+="[^"]*"|[A-Z]+(?:=\w+)?\b|\w+=\w+|\d+"""
    r"""|(?:all|point|comma|gas|co2-eq|negative|positive)\b))?"""
)
_SETTINGS = {
    "column": "columns",
    "label": "labels",
    "unit": "file_unit",
    "year": "years",
    "part": "parts",
    "total": "totals",
}


def once_each(problems: Iterable[Problem]) -> list[Problem]:
    """One message for each cause, with a count of the other places that have it."""
    kinds: dict[tuple[str, str], list[Problem]] = defaultdict(list)
    for problem in dict.fromkeys(problems):
        kinds[re.sub(r"'.*'|[\w!]*\d[\w.]*", "", problem.cause), problem.remedy].append(problem)
    found = []
    for first, *others in kinds.values():
        places = listed((each.place for each in others), 3)
        more = f". The same at {places} ({len(others) + 1:,} in all)" if others else ""
        found.append(replace(first, remedy=first.remedy + more))
    return found


def for_compare(text: str) -> str:
    """These options shape its result, so those that describe the files have longer names."""
    return re.sub(r"--(?=(?:unit|source|year)\b)", "--file-", text)


def for_change_file(text: str) -> str:
    """There, an option is a setting beside `file`."""

    def setting(option: re.Match[str]) -> str:
        name, given = (
            _SETTINGS.get(option[1], option[1].replace("-", "_")),
            (option[2] or "").strip("\"'"),
        )
        key, is_pair, value = given.partition("=")
        if is_pair:
            return f'{name} = {{ "{key}" = "{value.strip(chr(34))}" }}'
        if name == "fill_down":
            return "fill_down = true"
        if given:
            return f"{name} = {given}" if given.isdecimal() else f'{name} = "{given}"'
        return f"the setting {name}"

    return _OPTION.sub(setting, text)
