"""One figure as a tree, down to the change that set each input."""

from collections.abc import Mapping

from ledger import Ledger, focus
from ledger.book import history_of, question
from ledger.intake.text.cleaning import clean
from ledger.intake.text.years import read_years
from methods.formulas.parsing import Subject
from methods.periods import spans
from methods.problems import Invalid, located, refuse
from methods.values import Computed, Fault
from revisions.attribution.working import MOST_LINES, Line, Working
from revisions.comparison.selection import view_of
from revisions.questions.stated import remarks_on
from revisions.wording.footnotes import basis_of, reconstruction_notes
from revisions.wording.naming import Naming
from revisions.wording.origins import legend, origin_cells
from revisions.wording.settings import label_text
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

COLUMNS = (
    "depth",
    "step",
    "labels",
    "year",
    "value",
    "unit",
    "basis",
    "how",
    "change",
    "author",
    "time",
    "reason",
    "references",
    "place",
)


@question
def explain(
    ledger: Ledger,
    submission: str,
    source: str,
    year: str | int,
    *,
    where: Mapping[str, str] | None = None,
    as_of: str | int | None = None,
    lang: str = "en",
) -> Table:
    """The calculation of a source, or of a quantity, in one year."""
    name = clean(source)
    history = focus.for_reading(history_of(ledger), submission, [name], as_of)
    with located("year"):
        when, *more = read_years(year)
        if more:
            raise Invalid("one year is explained at a time", "Give a single year")
    side = history.inventory(submission, as_of)
    working = Working(history, side, history.change_at(submission, as_of), lang)
    outside = side.declared_years is not None and when not in side.declared_years
    steps = (
        []
        if outside and name not in side.state.quantities
        else working.lines(name, when, view_of(where=where))
    )
    if not steps:
        remedy = f"Check --year and --where; the submission covers {spans(side.years)}"
        raise refuse(f"{name} in submission {side.name}", f"it has no value for {when}", remedy)
    rows = [
        (
            s.depth,
            s.name,
            label_text(s.labels),
            int(s.year),
            _cell(s.value),
            s.unit,
            basis_of(s.reconstructed),
            s.how,
            *origin_cells(s.origin, lang, s.reference),
            s.place,
        )
        for s in steps
    ]
    notes = citations(steps, lang) + [say("explain.cut", lang, count=MOST_LINES)] * (
        len(steps) == MOST_LINES
    )
    notes += reconstruction_notes(
        [side], [Subject("source", name), Subject("quantity", name)], lang
    )
    for own in dict.fromkeys(s.name for s in steps if not s.depth) if side.state.stated else ():
        gases = [dict(s.labels).get("gas", "") for s in steps if not s.depth]
        notes += remarks_on(side, own, gases, (when,), view_of(where=where, lang=lang))
    title = say("explain.title", lang, name=name, year=when, submission=side.name)
    naming = Naming([side.state], lang)
    return naming.for_people(Table(COLUMNS, rows, title, notes, [tree(steps, naming, title)], lang))


def tree(steps: list[Line], naming: Naming, title: str = "") -> Table:
    lines, lang = list[tuple[Cell, ...]](), naming.lang
    for step in steps:
        where = ", ".join(naming.labels(step.labels) + [step.year] * (step.year != steps[0].year))
        source = [say("explain.by", lang, change=step.origin.number)] if step.origin else []
        how = "; ".join(filter(None, [step.how, *source, step.place]))
        name = "  " * step.depth + step.name + (f" [{where}]" if where else "")
        lines.append(
            (
                name,
                _cell(step.value),
                step.unit * (step.unit != "1"),
                how,
                basis_of(step.reconstructed),
            )
        )
    return Table(("step", "value", "unit", "how", "basis"), lines, title, lang=lang)


def citations(steps: list[Line], lang: str) -> list[str]:
    """Who made each change in the tree, when and why, and what each input cites."""
    cited = [
        say("explain.cites", lang, name=s.name, reference=s.reference) for s in steps if s.reference
    ]
    return [*legend((step.origin for step in steps), lang), *dict.fromkeys(cited)]


def _cell(value: Computed | str) -> Cell:
    return f"error: {value.cause}" if isinstance(value, Fault) else value
