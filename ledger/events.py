"""The events. Each carries only what changed. Their names, fields and defaults are the format."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal

from pydantic import SkipValidation

from methods.definitions import Category, Cells, Choice, Dimension, Quantity, Record, Source, Text

Kind = Literal[
    "",
    "new-data",
    "method-improvement",
    "error-correction",
    "new-source",
    "reallocation",
    "new-year",
]
EVENT_TYPES: dict[str, type["Event"]] = {}
# What turns the JSON of (type, version) into that of the next version, when it is read.
UPGRADES: dict[tuple[str, int], Callable[[dict[str, Any]], dict[str, Any]]] = {}


class Event(Record):
    """`subject` is the source or quantity concerned. `reason`, if any, refines its change's."""

    version: ClassVar[int] = 1
    subject: str = ""
    reason: Text = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        EVENT_TYPES[cls.__name__] = cls


class ChangeRecorded(Event):
    """Heads every change, and says how many events follow."""

    author: str
    time: str
    kind: Kind = ""
    references: tuple[str, ...] = ()
    reverts: int = 0
    events: int = 0


class SubmissionOpened(Event):
    date: str
    base: str = ""
    years: str = ""


class SubmissionSealed(Event):
    """The hash of this event is the seal's digest."""

    engine: str
    years: str


class PotentialsKept(Event):
    """Stands before a seal, with what its CO2 equivalents rest on.

    `values` are the GWPs of its gases, or "" where its set has none. `blends` has each blend's
    shares of the mass, by gas.
    """

    values: dict[str, str] = {}
    blends: dict[str, dict[str, str]] = {}


class CachesVouched(Event):
    """Stands before a seal, with the SHA-256 of each kind of cache that may be read for it."""

    digests: dict[str, str]


class SealSigned(Event):
    digest: str
    key: str
    signature: str


class Annotation(Event):
    """What people say about a submission. It moves no figure, so it may follow a seal."""


class Explanation(Record):
    """Of one leaf's recalculation. `figures` is their digest, and `by` who typed it."""

    source: str
    gas: str
    labels: tuple[str, ...] = ()
    figures: str
    text: Text
    kind: Kind = ""
    by: str = ""


class RecalculationsExplained(Annotation):
    previous: str
    entries: tuple[Explanation, ...]


class Question(Record):
    source: str = ""
    gas: str = ""
    years: str = ""
    text: Text
    by: str = ""


class QuestionsAsked(Annotation):
    """Questions are numbered from 1 through the whole ledger."""

    entries: tuple[Question, ...]


class Answer(Record):
    question: int
    text: Text
    by: str = ""


class QuestionsAnswered(Annotation):
    entries: tuple[Answer, ...]


class DraftApproved(Annotation):
    """Up to the change `until`. Without `sources`, all of it."""

    approver: str
    until: int
    sources: tuple[str, ...] = ()
    key: str = ""
    signature: str = ""


class SubmissionTitled(Annotation):
    title: Text


class PolicySet(Annotation):
    """Of the ledger as a whole: whether a seal needs `approval`."""

    approval: bool


class SourceEvent(Event):
    pass


class SourceAdded(SourceEvent):
    definition: Source


class SourceRevised(SourceEvent):
    fields: dict[str, Any]


class MethodChanged(SourceEvent):
    method: dict[str, str]


class SourceRemoved(SourceEvent):
    pass


class QuantityEvent(Event):
    pass


class QuantityAdded(QuantityEvent):
    definition: Quantity


class QuantityRedefined(QuantityEvent):
    fields: dict[str, Any]


class QuantityRemoved(QuantityEvent):
    pass


class CellEvent(Event):
    """New values by series and period, and the periods that no longer have one."""

    cells: SkipValidation[Cells] = {}
    removed: dict[str, list[str]] = {}


class ValuesEvent(CellEvent, QuantityEvent):
    pass


class ActivityRevised(ValuesEvent):
    pass


class FactorRevised(ValuesEvent):
    pass


class EmissionRevised(ValuesEvent):
    pass


class PrintedFiguresRecorded(ValuesEvent):
    pass


class EmissionsReported(CellEvent):
    """Cells of imported tables."""


class MethodsReported(CellEvent):
    """The methods and kinds of factor that a submission names for its imported figures."""


class StatementsReported(CellEvent):
    """All else that it says about them: key categories, reasons for keys, repeated figures."""


class ResultsKept(CellEvent):
    """The computed results at a seal, where they differ from those kept for its base."""

    reconstructed: dict[str, str] = {}


class Declaration(Event):
    """Sets entries of one section of the state. None withdraws an entry."""

    section: ClassVar[str]
    entries: dict[str, Any]


class CategoriesDeclared(Declaration):
    section = "categories"
    entries: dict[str, Category | None]


class DimensionsDeclared(Declaration):
    section = "dimensions"
    entries: dict[str, Dimension | None]


class LabelsNamed(Declaration):
    section = "label_names"
    entries: dict[str, Text | None]


class SourcesRenamed(Declaration):
    section = "renames"
    entries: dict[str, str | None]


class FindingsAcknowledged(Declaration):
    section = "acknowledged"
    entries: dict[str, str | None]


class ConfidentialityMarked(Declaration):
    section = "confidential"
    entries: dict[str, tuple[Choice, ...] | None]


class GwpChosen(Event):
    gwp: str


class FileKept(Event):
    sha256: str
    name: str
    size: int


class CellsLocated(Event):
    """Where the cells of this change stood in a kept file.

    A series has a layout, a row and a column. A layout gives each period a sheet and
    an offset from there, so that a wide table needs one layout and not a place per cell.
    `flags` are those that cells had beside their figure, by series and period. Where they come
    from several files, `file` is empty and each sheet has the name of its file before it.
    """

    file: str
    layouts: SkipValidation[list[dict[str, tuple[str, int, int]]]]
    series: SkipValidation[dict[str, tuple[int, int, int]]]
    flags: dict[str, dict[str, str]] = {}


DECLARATIONS = (
    CategoriesDeclared,
    DimensionsDeclared,
    SourcesRenamed,
    FindingsAcknowledged,
    LabelsNamed,
    ConfidentialityMarked,
)
ANNOTATIONS = frozenset(kind.__name__ for kind in Annotation.__subclasses__())
VALUE_EVENTS: dict[str, type[ValuesEvent]] = {
    "activity": ActivityRevised,
    "factor": FactorRevised,
    "emission": EmissionRevised,
    "printed": PrintedFiguresRecorded,
}
