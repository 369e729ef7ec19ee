"""A question about a few sources or quantities reads only the events that concern them."""

from collections.abc import Collection

import orjson

from ledger.history import History
from methods import implied
from methods.formulas.coverage import timed_subjects
from methods.formulas.dependencies import subjects, upstream

_MOST = 300  # Subjects, beyond which it is as quick to read everything.
_DEFINING = ("SourceAdded", "SourceRevised", "MethodChanged", "QuantityAdded", "QuantityRedefined")


def for_reading(
    history: History, submission: str, names: Collection[str], as_of: str | int | None
) -> History:
    """A history that has all that the names rest on."""
    # Years that follow the data are known only from all of it.
    if not names or as_of is not None or not history.submission(submission).years:
        return history
    return _around(history, submission, names, {*names, *implied.QUANTITIES})


def for_changing(history: History, submission: str, name: str) -> History:
    """A history that also has all that may rest on the name."""
    definitions = history.store.events(history.until, types=_DEFINING)
    # A packed body cannot be searched, so it may mention anything.
    found = list(dict.fromkeys([name, *(r.subject for r in definitions if r.body[:1] != b"{")]))
    for each in found:
        if len(found) > _MOST or not each.isprintable():
            return history
        spelled = orjson.dumps(each)[1:-1]
        found += {row.subject for row in definitions if spelled in row.body}.difference(found)
    part = _around(history, submission, [name], set(found))
    # What is given for all years is checked in the years of the other data.
    side = part.inventory(submission)
    is_known = side.declared_years or (side.years and not timed_subjects(side.state))
    return part if is_known else history


def _around(history: History, submission: str, names: Collection[str], wanted: set[str]) -> History:
    while len(wanted) <= _MOST and all(map(str.isprintable, wanted)):
        part = history.limited_to(wanted)
        side = part.inventory(submission)
        more = {each.name for each in upstream(side.state, subjects(side.state))}
        more |= {source.part_of for source in side.state.sources.values() if source.part_of}
        more |= {old for old, new in side.state.renames.items() if new in wanted}
        if more <= wanted:
            # Another spelling, or a code above several sources, is looked for in the whole.
            return part if set(names) <= {*side.state.quantities, *side.source_ids} else history
        wanted |= more
    return history
