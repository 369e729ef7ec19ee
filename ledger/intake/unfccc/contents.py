"""What one workbook of a submission was found to hold."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ledger.intake.layouts.reading import Head
from methods.definitions import Pairs


class Cell(NamedTuple):
    text: str
    sheet: str
    row: int
    column: int
    remark: str = ""


@dataclass
class Contents:
    """`emissions` are by source, gas and labels, and have their unit beside them.

    The head of a statement has its kind in the place of a unit. `implied` counts the printed
    implied factors that were compared with emissions over activity.
    """

    emissions: dict[tuple[str, str, Pairs], tuple[str, Cell]] = field(default_factory=dict)
    activity: dict[Head, Cell] = field(default_factory=dict)
    statements: dict[Head, Cell] = field(default_factory=dict)
    sheets: set[str] = field(default_factory=set)
    lacking: list[str] = field(default_factory=list)
    implied: int = 0
    # By table: its gases, and the categories that it has a number for or under.
    gases: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    numbered: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
