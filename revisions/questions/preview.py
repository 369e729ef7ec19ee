"""What a change does or would do: its events, and their effect on emissions."""

from dataclasses import replace

from ledger import Outcome, events
from ledger.inventory import Inventory
from ledger.writing.recording import inventories, reach
from methods.problems import Refusal
from methods.series import source_of
from methods.values import exact
from revisions.comparison.comparison import Comparison
from revisions.comparison.selection import View
from revisions.questions.diff.rows import Asked, recalculation
from revisions.questions.log import detail
from revisions.wording.naming import Naming
from revisions.wording.table import Table


@exact
def preview(outcome: Outcome) -> Table:
    """The effect as a recalculation table. People see the events above it."""
    before, after = inventories(outcome)
    rows = [(type(event).__name__, event.subject, detail(event)) for event in outcome.events]
    listing = Table(("event", "subject", "detail"), rows, "Events")
    subjects, years = reach(before, after, outcome.events)
    sources = {each.name for each in subjects if each.kind == "source"}
    for event in outcome.events:
        if isinstance(event, events.EmissionsReported):
            sources.update(source_of(key) for key in (*event.cells, *event.removed))
            years = tuple(sorted({*before.years, *after.years}))
    sides = [Inventory(side.name, side.state, years if sources else ()) for side in (before, after)]
    try:
        effect = recalculation(
            None, Comparison(sides[0], sides[1], View(sources=tuple(sources))), Asked()
        )
    except Refusal as refusal:
        effect = Table(
            ("source",), [], notes=[f"The effect cannot be computed yet: {refusal.problems[0]}"]
        )
    naming = Naming([after.state], "en")
    effect = replace(effect, title="Effect on emissions", for_people=None)
    return replace(effect, printed=[listing, naming.applied(replace(effect, notes=()))])
