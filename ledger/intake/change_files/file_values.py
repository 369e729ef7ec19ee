"""A quantity's values from the table that a change file names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.intake.advice import for_change_file
from ledger.intake.change_files import definition_fields as fields
from ledger.intake.options import ImportOptions
from ledger.intake.tables import Table, read_table
from ledger.intake.text.toml import validation_problems
from ledger.state import State
from methods.definitions import Quantity
from methods.problems import Invalid, Refusal, quoted

# Each setting beside `file`, with the option of `import` that it is.
_LISTS = {"sheet": "sheets", "missing": "missing", "memo": "memo", "parts": "parts"}
SETTINGS = {
    **_LISTS,
    "file_unit": "unit",
    **{name: name for name in ("range", "table", "encoding", "delimiter", "decimal", "brackets")},
    **{name: name for name in ("columns", "fill_down", "only", "labels", "scale", "measured_as")},
    **{name: name for name in ("totals", "rename")},
}


def read_values(
    change_file: Path,
    name: str,
    quantity: Quantity,
    given: Mapping[str, Any],
    state: State,
    place: str,
    allow_outside: bool,
) -> Table:
    if quantity.gives:
        raise Invalid("labels cannot be read from a file", "Write them under values")
    folder = change_file.parent
    path = folder / str(given["file"]).replace("\\", "/")
    if "\0" in str(path) or not (allow_outside or path.resolve().is_relative_to(folder.resolve())):
        cause = f"{quoted(given['file'])} lies outside the change file's folder"
        raise Invalid(cause, "Move it beside the change file, or pass --allow-outside")
    chosen = {
        option: fields.words(given[setting]) if setting in _LISTS else given[setting]
        for setting, option in SETTINGS.items()
        if setting in given
    }
    years = ",".join(fields.periods(given["years"])) if "years" in given else "all"
    try:
        options = ImportOptions.model_validate(
            chosen | {"into": name, "year": years, "remove": "nothing"}
        )
    except ValidationError as error:
        raise Refusal(*validation_problems(error, place, SETTINGS)) from None
    try:
        return read_table(path, state, options, fields.units_by_label(given.get("unit")))
    except Refusal as refusal:
        problems = (replace(each, remedy=for_change_file(each.remedy)) for each in refusal.problems)
        raise Refusal(*problems) from None


def notes_on(table: Table) -> list[str]:
    notes = [f"left out {each}" for each in table.reading.omissions()]
    notes += [f"converted from {old} to {new}" for old, new in sorted(table.assembler.converted)]
    notes += table.proof.labels.findings()
    notes += [each for each in table.reading.understood if each.startswith(("times", "numbers in"))]
    found = [f"{table.name}: {each}." for each in notes]
    for each in table.proof.warnings:
        remedy = ", or replace = true to drop the values that the file lacks" * (
            "both now count" in each
        )
        found.append(f"Warning: {table.name}: {each}{remedy}.")
    return list(map(for_change_file, found))
