"""What sources, quantities, categories and dimensions are, apart from their values."""

import re
from collections.abc import Mapping
from typing import Literal, Protocol

from pydantic import BaseModel, ConfigDict

from methods.periods import ALWAYS

# Words by language: {"en": ..., "ja": ...}.
Text = dict[str, str]
# Stored values: labels joined by tabs, then period, then the digits or keys as text.
Row = Mapping[str, str]
Cells = Mapping[str, Row]
Labels = tuple[str, ...]
# Labels, each with the name of its dimension.
Pairs = tuple[tuple[str, str], ...]
# Some labels of each of some dimensions. Without any dimension, it is everything.
Choice = dict[str, tuple[str, ...]]
Standing = Literal["part", "total", "memo"]
Role = Literal["activity", "factor", "emission", "printed"]
# The dimensions whose labels are the gases and the categories of a source's series.
GAS, CATEGORY = "gas", "category"
JAPANESE = re.compile("[\u3040-\u30ff\u3400-\u9fff]")


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class FillRule(Record):
    """How the years without a given value get one."""

    rule: Literal["hold", "linear", "trend", "surrogate", "overlap"]
    years: str = ALWAYS
    where: Choice = {}
    anchors: str = ALWAYS
    using: str = ""


class Quantity(Record):
    """A named input. It holds values, or has a formula for each period.

    With `gives`, its values are labels of that dimension. A `printed` quantity is what
    a publication prints for the formula `of`; it is checked and never calculated with.
    `subtotals` are the labels, by dimension, whose values are in those of others. `doubt` is what
    the import of its values could not settle about that.
    """

    role: Role
    unit: str
    dimensions: tuple[str, ...] = ()
    formula: dict[str, str] = {}
    fill: tuple[FillRule, ...] = ()
    gives: str = ""
    of: str = ""
    rounded: bool = False
    shares: str = ""
    basis: Literal["published", "reconstructed"] = "published"
    name: Text = {}
    reference: str = ""
    note: Text = {}
    subtotals: dict[str, tuple[str, ...]] = {}
    doubt: str = ""


class Source(Record):
    """An emission source. `method` is its equation for each period; none means not estimated.

    Without a `gas` it has those of its dimension `gas`, and `by_category` the categories of its
    dimension `category`. A series is a memo item if it has the labels of any of `memo_labels`.
    """

    gas: str
    unit: str = "t"
    method: dict[str, str] = {}
    name: Text = {}
    category: str = ""
    memo: bool = False
    part_of: str = ""
    reference: str = ""
    note: Text = {}
    by_category: bool = False
    memo_labels: tuple[Choice, ...] = ()

    def memo_dimensions(self, labels: Mapping[str, str]) -> tuple[str, ...]:
        """Those by which a series is a memo item, or none if it counts."""
        for rule in self.memo_labels:
            if all(labels.get(name) in chosen for name, chosen in rule.items()):
                return tuple(rule)
        return ()


class Category(Record):
    """How a source counts in sums: as a `part`, as the `total` of all parts, or not (`memo`).

    `doubt` is what its import could not settle about that.
    """

    name: Text = {}
    standing: Standing = "part"
    parent: str = ""
    code: str = ""
    groups: dict[str, str] = {}
    doubt: str = ""


class Dimension(Record):
    """What is known of a dimension: it `adds` up, or `separates` inventories."""

    kind: Literal["adds", "separates"] = "adds"
    total: str = ""


class Model(Protocol):
    """All that a calculation reads."""

    @property
    def sources(self) -> Mapping[str, Source]: ...
    @property
    def quantities(self) -> Mapping[str, Quantity]: ...
    @property
    def cells(self) -> Mapping[str, Cells]: ...
    @property
    def dimensions(self) -> Mapping[str, Dimension]: ...
    @property
    def pools(self) -> Mapping[str, tuple[str, ...]]: ...


def labels_of(key: str) -> Labels:
    return tuple(key.split("\t")) if key else ()


# The unit of a quantity whose rows each have their own, and the dimension that gives it.
AS_LABELLED, ROW_UNIT = "{as labelled}", "row_unit"


def key_of(labels: Labels) -> str:
    return "\t".join(labels)


def in_language(text: Mapping[str, str], lang: str = "en") -> str:
    """The words in that language, or in the one there is."""
    return text.get(lang) or next(iter(text.values()), "")


def sentence(text: str) -> str:
    """A reason, with the full stop of its own language."""
    if not text or text[-1] in ".。!?！？":
        return text
    return text + ("." if text[-1].isascii() else "。")
