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
from methods.problems import Refusal, listed, refuse
from methods.series import Series, as_text, stored_series
from methods.units.conversions import is_equivalent
from methods.units.gases import components, plain_gas
from methods.units.potentials import GwpSet, in_use, of_engine, potential
from methods.values import is_number

_FEW = 12  # Ancestors, whose kept results are quicker to read than to compute.
_AS_SEALED = "--as-sealed shows the figures as sealed."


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
    seal = events.SubmissionSealed(engine=ENGINE_VERSION, years=spans(inventory.years))
    values, blends = in_use(inventory.state.gwp, {each.gas for each in inventory.series()})
    if values or blends:
        return [*kept, events.PotentialsKept(values=values, blends=blends), seal]
    return [*kept, seal]


def disagreements(history: History, name: str) -> list[str]:
    """The series that this engine computes differently from the seal."""
    try:
        cells, marks = results(history.inventory(name))
    except Refusal as refusal:
        return [str(refusal.problems[0]).removesuffix(".")]
    kept, kept_marks = kept_results(history, name)
    differing = [*changed(kept, cells), *changed(kept_marks, marks)]
    return [key.replace("\t", " ") for key, _, _ in differing]


def corrected_potentials(history: History, name: str) -> list[str]:
    """The GWPs of a submission's gases that were corrected after a seal which records none."""
    state = history.state(name)
    then = of_engine(state.gwp, history.submission(name).engine)
    if not then.values:
        return []
    gases: set[str] = set()
    for series in stored_series({**kept_results(history, name)[0], **state.reported}):
        if not is_equivalent(series.unit) and any(map(is_number, series.cells.values())):
            gas = plain_gas(series.gas)
            gases.update(dict(components(gas)) or [gas])
    corrected = []
    for gas, old in then.values:
        if gas in gases:
            was = f"{old:,}" if old else "none"
            corrected.append(f"{gas} from {was} to {potential(gas, GwpSet(state.gwp)):,}")
    return corrected


def engine_notes(history: History, names: Iterable[str]) -> list[str]:
    """A warning for each submission whose figures are no longer those that were sealed."""
    notes = []
    for each in map(history.submission, names):
        if not each.sealed or each.engine == ENGINE_VERSION:
            continue
        if disagreements(history.whole, each.name):
            notes.append(
                f"Submission {each.name} was sealed by engine {each.engine}, and engine "
                f"{ENGINE_VERSION} computes it differently. {_AS_SEALED}"
            )
        if corrected := corrected_potentials(history.whole, each.name):
            notes.append(
                f"The CO2 equivalents of submission {each.name} use GWPs that were corrected "
                f"after its seal: {listed(corrected, 10)}. {_AS_SEALED}"
            )
    return notes


class SealedInventory(Inventory):
    """An inventory whose computed series and GWPs come from its seal and not from the engine."""

    def __init__(self, history: History, name: str) -> None:
        history.refuse_if_public("--as-sealed")
        if not history.submission(name).sealed:
            raise refuse(f"submission {name}", "it is not sealed", "Leave out --as-sealed")
        today = history.inventory(name)
        super().__init__(name, today.state, today.years)
        submission = history.submission(name)
        self.gwp = (
            today.gwp if submission.potentials else of_engine(today.state.gwp, submission.engine)
        )
        cells, marks = kept_results(history, name)
        years = {source: frozenset(named_years(text.split(","))) for source, text in marks.items()}
        self._kept = [
            each._replace(reconstructed=years.get(each.source, frozenset()), computed=True)
            for each in stored_series(cells)
        ]

    def computed(self, names: Iterable[str]) -> list[Series]:
        wanted = set(names)
        return [each for each in self._kept if each.source in wanted]
