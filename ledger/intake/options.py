"""What settles an import where detection cannot. It can be saved for next year's file."""

import json
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from ledger.files import PathLike, write_bytes
from ledger.intake.text.toml import read_toml, validation_problems
from methods.definitions import Record
from methods.problems import Refusal


class ImportOptions(Record):
    """The options of `emledger import`; docs/importing.md describes each."""

    into: str = ""
    role: Literal["activity", "factor", "emission"] = "activity"
    remove: Literal["covered", "nothing", "all"] = "covered"
    sheets: tuple[str, ...] = ()
    table: int = 0
    range: str = ""
    side: Literal["", "previous", "latest"] = ""
    sectoral: bool = False
    encoding: str = ""
    delimiter: str = ""
    decimal: Literal["", "point", "comma"] = ""
    brackets: Literal["", "negative", "positive"] = ""
    missing: tuple[str, ...] = ()
    columns: dict[str, str] = {}
    reason_column: str = ""
    fill_down: bool = False
    only: dict[str, str] = {}
    unit: str = ""
    measured_as: Literal["", "gas", "co2-eq", "C", "N", "S"] = ""
    scale: int = Field(default=0, ge=0)
    gas: str = ""
    source: str = ""
    year: str = ""
    labels: dict[str, str] = {}
    adds_up: tuple[str, ...] = ()
    totals: dict[str, str] = {}
    memo: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    confidential: tuple[str, ...] = ()
    rename: dict[str, str] = {}
    gwp: str = ""

    @classmethod
    def load(cls, file: PathLike) -> "ImportOptions":
        try:
            return cls.model_validate(read_toml(Path(file)).data)
        except ValidationError as error:
            raise Refusal(*validation_problems(error, str(file), cls.model_fields)) from None

    def save(self, file: PathLike) -> None:
        chosen = self.model_dump(exclude_defaults=True)
        write_bytes(
            file, "".join(f"{name} = {_toml(value)}\n" for name, value in chosen.items()).encode()
        )


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
        )
    return json.dumps(value, ensure_ascii=False)
