"""The events that give a public copy its pools, each under the reasons that can have moved it.

A pool moves once in a submission, with the last such change. Each change's own effect would tell
too much.
"""

from collections import defaultdict
from collections.abc import Iterator

from ledger import events
from ledger.differences import cell_events
from ledger.history import History
from ledger.provenance import Origin
from ledger.publishing.books import Books
from ledger.publishing.inputs import rows_behind
from ledger.publishing.stand_ins import StandIns
from ledger.publishing.suppression import Suppression
from methods.definitions import Text, in_language, sentence
from methods.formulas.dependencies import upstream
from methods.formulas.parsing import Subject
from methods.series import Series, name_of, source_of


def pool_events(
    whole: History, name: str, hidden: Suppression, stand_ins: StandIns
) -> Iterator[tuple[int, events.Event]]:
    """Each with the number of the change that it belongs in."""
    submission, books = whole.submission(name), hidden.books[name]
    old = stand_ins.cells(hidden.books[submission.base]) if submission.base else {}
    new = stand_ins.cells(books)
    if (
        fresh := set(map(source_of, new)).difference(map(source_of, old))
        & stand_ins.categories.keys()
    ):
        declared = {each: stand_ins.categories[each] for each in sorted(fresh)}
        yield submission.opened, events.CategoriesDeclared(entries=dict(declared))
    for moved in cell_events(events.EmissionsReported, "", old, new):
        for key in {**moved.cells, **moved.removed}:
            movers = list(_movers(whole, books, stand_ins.members(name_of(key))))
            groups: dict[tuple[Origin, ...], list[str]] = defaultdict(list)
            for year in (*moved.cells.get(key, ()), *moved.removed.get(key, ())):
                own = (origin for origin, years in movers if years is None or year in years)
                groups[tuple(dict.fromkeys(own))].append(year)
            for origins, years in groups.items():
                cells = {y: text for y, text in moved.cells.get(key, {}).items() if y in years}
                removed = [year for year in years if year not in cells]
                yield (
                    origins[-1].number if origins else submission.opened,
                    events.EmissionsReported(
                        reason=_reason(origins),
                        cells={key: cells} if cells else {},
                        removed={key: removed} if removed else {},
                    ),
                )


def _movers(
    whole: History, books: Books, members: list[Series]
) -> Iterator[tuple[Origin, set[str] | None]]:
    """What edited the members or their inputs, with the years if it reaches no others."""
    state, names = books.side.state, {each.name for each in members}
    computed = [each for each in members if each.source in state.sources]
    subjects = {e.name for e in upstream(state, [Subject("source", s.source) for s in computed])}
    subjects.update(each.source for each in members)
    rows = {
        row
        for each in computed
        for kind in (False, True)
        for row in rows_behind(state, each, factors=kind)
    }
    for entry in whole.entries(books.side.name):
        change, years = whole.changes[entry.change], None
        if entry.kind is events.EmissionsReported:
            years = {y for own in entry.cells() for k in own if name_of(k) in names for y in own[k]}
            is_mover = bool(years)
        elif issubclass(entry.kind, events.ValuesEvent):
            is_mover = any((entry.subject, key) in rows for own in entry.cells() for key in own)
        else:
            is_mover = entry.subject in subjects and entry.kind is not events.CellsLocated
        if is_mover:
            yield Origin(change, entry.event.reason or change.header.reason), years


def _reason(origins: tuple[Origin, ...]) -> Text:
    """Empty where it is that of the change itself."""
    reasons = [each.reason for each in origins]
    reasons = [each for at, each in enumerate(reasons) if each not in reasons[:at]]
    if len(reasons) < 2:
        return {} if not origins or reasons == [origins[-1].change.header.reason] else reasons[0]
    languages = sorted({lang for reason in reasons for lang in reason})
    return {lang: " ".join(sentence(in_language(e, lang)) for e in reasons) for lang in languages}
