"""Labels, periods and the fields of definitions, each on one line."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from methods.definitions import ROW_UNIT, Pairs
from methods.periods import ALWAYS
from revisions.wording.table import Cell


def label_text(labels: Pairs) -> str:
    return ", ".join(f"{name}={label}" for name, label in labels if label and name != ROW_UNIT)


def setting_text(value: Any) -> str | None:
    """A field of a definition on one line."""
    if isinstance(value, Mapping):
        if set(value) == {ALWAYS}:
            return str(value[ALWAYS])
        parts = (
            f"{key}: {setting_text(each)}" for key, each in value.items() if each and each != ALWAYS
        )
        return "; ".join(parts) or None
    if isinstance(value, list | tuple):
        return ", ".join(str(setting_text(each)) for each in value) or None
    return (
        None
        if value in (None, "")
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


@lru_cache(maxsize=1024)
def period_cell(period: str) -> Cell:
    return int(period) if period.isdecimal() else "all" if period == ALWAYS else period
