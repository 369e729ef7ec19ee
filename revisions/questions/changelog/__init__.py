"""The change log: for each source, what each submission revised and why."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from ledger import Ledger
from ledger.book import history_of, question
from ledger.history import History
from ledger.inventory import Inventory
from ledger.progress import report
from methods.categories import natural
from revisions.comparison.comparison import compared
from revisions.comparison.renames import common_names
from revisions.comparison.selection import Names, View, chosen_sources, names
from revisions.comparison.sides import Sides
from revisions.comparison.titles import source_name, source_title, submission_title
from revisions.questions.changelog.columns import (
    ASPECTS,
    UNCHANGED,
    Column,
    Resubmission,
    estimated,
    not_estimated,
)
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.table import Cell, Table
from revisions.wording.words import say, term


@question
def changelog(
    ledger: Ledger,
    *,
    source: Names = None,
    submission: str | None = None,
    brief: bool = False,
    lang: str = "en",
) -> Table:
    """The revisions along the ancestry of a submission, by default the latest sealed.

    `brief` gives only the reasons and the sources of the data, as a publication prints them.
    """
    history = history_of(ledger)
    line = history.ancestry(submission or history.latest().name)
    sides = [history.inventory(each.name) for each in line]
    return log_of(history, sides, View(names(source), lang=lang), brief=brief)


def log_of(
    history: History,
    sides: list[Inventory],
    view: View,
    *,
    brief: bool = False,
    with_files: bool = True,
    only: Collection[str] | None = None,
) -> Table:
    """`printed` holds one table for each source, in the order of the rows.

    Without `with_files`, the one reason of a whole file is left out. `only` spares the work
    for other sources.
    """
    final, lang = common_names(sides), view.lang
    chosen = chosen_sources(sides, view.sources, view.with_parts)
    columns: dict[str, dict[str, Column]] = defaultdict(dict)

    def view_for(*own: Inventory) -> View | None:
        present = tuple(
            each for each in chosen or () if any(each in side.source_ids for side in own)
        )
        if chosen is not None and not present:
            return None
        # Of a source over categories, a code selects a part.
        labelled = {n for side in own for n, each in side.state.sources.items() if each.by_category}
        parted = labelled.intersection(present).difference(view.sources)
        codes = [c for c in view.sources if any(s.tree.within(n, c) for s in own for n in parted)]
        present = (*(each for each in present if each not in parted), *codes)
        return replace(view, sources=present, with_parts=False, is_lenient=True)

    if first := view_for(sides[0]):
        for source, is_estimated in estimated(Sides(sides[:1], first), 0).items():
            if not is_estimated and (only is None or final[0].get(source, source) in only):
                columns[final[0].get(source, source)][sides[0].name] = not_estimated(lang)
    notes: dict[str, None] = {}
    for index, own in enumerate(final[1:]):
        previous, latest = sides[index : index + 2]
        report(f"Comparing {previous.name} with {latest.name}")
        if narrowed := view_for(previous, latest):
            wanted = None if only is None else {*only, *(k for k, v in own.items() if v in only)}
            step = Resubmission(history, compared(previous, latest, narrowed), with_files, wanted)
            for source, column in step.columns():
                columns[own.get(source, source)][latest.name] = column
            marked = as_sources(() if brief else step.marked)
            notes |= dict.fromkeys(step.notes())
            notes |= dict.fromkeys(reconstruction_notes([previous, latest], marked, lang))
            del step
        if len(sides) > 2:  # Or a long history would hold the figures of every submission.
            previous.forget(figures=True)
            latest.forget()
            history.forget(previous.name)
            sides[index] = previous.without_values()
    rows: list[tuple[Cell, ...]] = []
    printed = []
    titles = {side.name: submission_title(history, side.name, lang) for side in sides}
    if len(set(titles.values())) < len(titles):
        titles = {name: f"{title} ({name})" for name, title in titles.items()}
    for source in sorted(columns, key=natural):
        used = {aspect for column in columns[source].values() for aspect in column}
        aspects = [each for each in ASPECTS if each in used or each in ASPECTS[:3]]
        texts: dict[str, list[str]] = {}
        for name, column in columns[source].items():
            for aspect in aspects:
                status, full, short, named = column.get(aspect, UNCHANGED)
                rows.append((source, name, aspect, status, (brief and short) or full))
                text = (brief and short) or named or full
                texts.setdefault(term("aspect", aspect, lang), []).append(text)
        title = source_title(sides, source, lang)
        if brief and title.endswith(f" ({source})"):
            title = source_name(sides, source, lang)
        heads = ("", *(titles[name] for name in columns[source]))
        lines = [(aspect, *own) for aspect, own in texts.items()]
        printed.append(Table(heads, lines, say("title.changelog", lang, source=title), lang=lang))
    is_known = say("note.confidential", lang) not in notes
    remarks = [*[say("note.nothing_revised", lang)] * (is_known and not rows), *notes]
    headings = ("source", "submission", "aspect", "status", "text")
    return Table(headings, rows, "", remarks, printed, lang, for_people=for_people)


def for_people(table: Table) -> Table:
    """Programs take `unchanged` for no recorded revision. People would take it for a fact."""
    unknown = ("unchanged", say("log.not_known", table.lang))
    rows = [(*row[:3], "not-known", row[4]) if row[3:] == unknown else row for row in table.rows]
    return replace(table, rows=rows)
