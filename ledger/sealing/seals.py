"""Sealing a submission, and reading back the results that were kept."""

from collections.abc import Iterable

from ledger import events
from ledger.annotations import requires_approval
from ledger.differences import cell_events, changed
from ledger.history import History
from ledger.inventory import Inventory
from ledger.projector import Patched
from ledger.sealing.approvals import refuse_unapproved
from ledger.storage.chain import of_kind
from ledger.writing.validation import flaws
from methods import ENGINE_VERSION
from methods.definitions import Cells
from methods.formulas.dependencies import subjects
from methods.periods import named_years, spans
from methods.problems import Refusal, refuse
from methods.series import Series, as_text, stored_series

_FEW = 12  # Ancestors, whose kept results are quicker to read than to compute.


def message(digest: str) -> bytes:
    """What the signature of a seal is of."""
    return f"emledger seal {digest}".encode()


def results(inventory: Inventory) -> tuple[Cells, dict[str, str]]:
    """The computed cells as text, and each source's reconstructed years."""
    series = inventory.computed(inventory.state.sources)
    cells = {each.key: as_text(each.cells) for each in series}
    return cells, {each.source: spans(each.reconstructed) for each in series if each.reconstructed}


def kept_results(history: History, name: str) -> tuple[Cells, dict[str, str]]:
    """The same, as they were when the submission was sealed."""
    cells: Cells = {}
    marks: dict[str, str] = {}
    for entry, kept in of_kind(history.results(name) if name else (), events.ResultsKept):
        cells, marks = Patched(cells, entry), kept.reconstructed
    return cells, marks


def _inherited(history: History, base: str) -> tuple[Cells, dict[str, str]]:
    """Reading what a base kept takes longer with each ancestor, and computing it again does not."""
    if not history.state(base).sources:
        return {}, {}
    if len(history.ancestry(base)) > _FEW and history.submission(base).engine == ENGINE_VERSION:
        return results(history.inventory(base))
    return kept_results(history, base)


def sealing_events(history: History, name: str) -> list[events.Event]:
    base, inventory = history.draft(name).base, history.inventory(name)
    if found := flaws(inventory, subjects(inventory.state), inventory.years):
        raise Refusal(*(flaw.problem for flaw in found))
    if not inventory.years:
        remedy = "Record data by year first, or open a submission with --years"
        raise refuse(f"submission {name}", "it has no years, so there is nothing to seal", remedy)
    if requires_approval(history):
        refuse_unapproved(history, name)
    cells, marks = results(inventory)
    inherited = _inherited(history, base)
    kept = list(cell_events(events.ResultsKept, "", inherited[0], cells))
    if kept or marks != inherited[1]:
        last = kept.pop() if kept else events.ResultsKept()
        kept.append(last.model_copy(update={"reconstructed": marks}))
    return [*kept, events.SubmissionSealed(engine=ENGINE_VERSION, years=spans(inventory.years))]


def disagreements(history: History, name: str) -> list[str]:
    """The series that this engine computes differently from the seal."""
    try:
        cells, marks = results(history.inventory(name))
    except Refusal as refusal:
        return [str(refusal.problems[0]).removesuffix(".")]
    kept, kept_marks = kept_results(history, name)
    differing = [*changed(kept, cells), *changed(kept_marks, marks)]
    return [key.replace("\t", " ") for key, _, _ in differing]


def engine_notes(history: History, names: Iterable[str]) -> list[str]:
    """A warning for each submission whose sealed figures are no longer those computed."""
    return [
        f"Submission {each.name} was sealed by engine {each.engine}, and engine {ENGINE_VERSION} "
        "computes it differently. --as-sealed shows the figures as sealed."
        for each in map(history.submission, names)
        if each.sealed and each.engine != ENGINE_VERSION and disagreements(history.whole, each.name)
    ]


class SealedInventory(Inventory):
    """An inventory whose computed series come from its seal and not from the engine."""

    def __init__(self, history: History, name: str) -> None:
        history.refuse_if_public("--as-sealed")
        if not history.submission(name).sealed:
            raise refuse(f"submission {name}", "it is not sealed", "Leave out --as-sealed")
        super().__init__(name, history.state(name), history.inventory(name).years)
        cells, marks = kept_results(history, name)
        years = {source: frozenset(named_years(text.split(","))) for source, text in marks.items()}
        self._kept = [
            each._replace(reconstructed=years.get(each.source, frozenset()), computed=True)
            for each in stored_series(cells)
        ]

    def computed(self, names: Iterable[str]) -> list[Series]:
        wanted = set(names)
        return [each for each in self._kept if each.source in wanted]
