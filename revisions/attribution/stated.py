"""What two submissions say about their figures: methods that changed, and who recorded them."""

from collections import defaultdict
from typing import NamedTuple

from methods.categories import identity, natural
from methods.periods import Years
from methods.statements import METHODS, Statement
from revisions.comparison.comparison import Comparison


class MethodChange(NamedTuple):
    """Of the method, or of the kind of factor."""

    statement: Statement
    years: Years
    previous: str
    latest: str


def method_changes(comparison: Comparison) -> dict[str, list[MethodChange]]:
    """By source, for the selection. A category that names no method on a side has `NA` there."""
    old, new = (
        {(identity(s.source), *s[1:4]): s for s in side.statements.of_kind(*METHODS)}
        for side in comparison.sides.inventories
    )
    stating = [{(key[3], year) for key, s in own.items() for year in s.cells} for own in (old, new)]
    chosen, found = comparison.sides.chosen, defaultdict[str, list[MethodChange]](list)
    for key, statement in (old | new).items():
        labels = {"gas": statement.gas, **dict(statement.labels)}
        if not comparison.view.admits(labels) or (chosen and statement.source not in chosen):
            continue
        runs: dict[tuple[str, str], list[str]] = defaultdict(list)
        for year in comparison.years:
            was, now = (
                own[key].cells.get(year, "NA") if key in own else "NA" for own in (old, new)
            )
            if was != now and all((statement.labels, year) in own for own in stating):
                runs[was, now].append(year)
        found[statement.source] += [MethodChange(statement, tuple(y), *k) for k, y in runs.items()]
    return {source: found[source] for source in sorted(found, key=natural) if found[source]}
