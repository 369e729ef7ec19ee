"""TOML as people type it, with every digit kept, and its mistakes in plain words."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from ledger.files import read_bytes
from ledger.intake.text.cleaning import decode
from ledger.intake.text.numbers import Native
from methods.problems import Problem, located, quoted, refuse, suggest

LARGEST = 20 << 20
_VERBATIM = re.compile(r"""("{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*)""")
_REMEDY = 'Correct it there; text needs "quotes", and a number no thousands mark'


class Document(NamedTuple):
    data: dict[str, Any]
    text: str
    content: bytes

    def headings(self) -> dict[tuple[str, str], int]:
        """The line of each `[kind.name]`."""
        lines: dict[tuple[str, str], int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if match := re.match(r"""\s*\[+\s*(\w+)\s*\.\s*(?:["'](.+?)["']|([\w-]+))""", line):
                lines.setdefault((match[1].casefold(), match[2] or match[3]), number)
        return lines


def read_toml(path: Path) -> Document:
    content = read_bytes(path, LARGEST)
    with located(str(path)):
        text = re.sub("\r\n?", "\n", decode(content)[0])
    if not text.isascii():
        parts = _VERBATIM.split(text)
        text = "".join(part if index % 2 else _typed_wide(part) for index, part in enumerate(parts))
    try:
        if re.search(r"(?:\.[\w-]+){100}", text):
            raise RecursionError
        if re.search(r"\b0[xob][\da-fA-F_]{1000}", text):
            raise ValueError("a number is too long")
        data = tomllib.loads(text, parse_float=lambda digits: Native(digits.replace("_", "")))
    except RecursionError:
        raise refuse(str(path), "it is nested too deeply", "Flatten it") from None
    except ValueError as error:
        cause, _, where = str(error).removesuffix(")").partition(" (at ")
        raise refuse(
            f"{path} {where}".strip(), f"it is not valid TOML ({cause[:80]})", _REMEDY
        ) from None
    return Document(data, text, content)


def _typed_wide(part: str) -> str:
    """Outside quotes, full-width signs are plain ones, and Japanese keys need no quotes."""
    plain = unicodedata.normalize("NFKC", part)
    return re.sub(r"[\w-]+", lambda word: word[0] if word[0].isascii() else f'"{word[0]}"', plain)


def validation_problems(error: ValidationError, place: str, known: Iterable[str]) -> list[Problem]:
    problems = []
    for each in error.errors():
        field = ".".join(str(part) for part in each["loc"] if not isinstance(part, int))
        if each["type"] == "extra_forbidden":
            problems.append(
                Problem(place, f"{quoted(field)} is not a setting", suggest(field, known))
            )
        elif each["type"] == "missing":
            problems.append(Problem(place, f"it has no {field}", f'Add {field} = "..."'))
        else:
            remedy = each["msg"].replace("Input should be", "It should be").replace("tuple", "list")
            problems.append(Problem(place, f"{field} cannot be {quoted(each['input'])}", remedy))
    return problems
