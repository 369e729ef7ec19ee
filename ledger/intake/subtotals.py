"""Rows of a table that may be sums of other rows, although no code or word says so.

Figures alone can add up by chance, so they only warn. With indentation they settle it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Context, Decimal
from itertools import accumulate, islice

from ledger.intake.layouts.standing import names_a_sum
from methods.accounts import Accounts, once
from methods.accounts.entries import Rules, Term
from methods.categories import Tree, code_path
from methods.definitions import Cells
from methods.problems import quoted
from methods.rounding import beyond_rounding
from methods.series import Series, stored_series
from methods.values import ONE, ZERO, amount, text_of, tidy

_BRIEF = Context(prec=10)  # Enough for any gap that is more than noise.
_LONGEST_RUN, _MOST_ROWS, _MOST_SAID = 40, 5000, 5


def _groups(cells: Cells) -> list[list[Series]]:
    """The rows that could be added to each other, in the order of the file."""
    groups: dict[object, list[Series]] = defaultdict(list)
    for each in stored_series(cells):
        groups[each.gas, each.unit, each.labels].append(each)
    return list(groups.values())


def _gaps(whole: Series, parts: Sequence[Series]) -> Iterator[tuple[str, Decimal, bool]]:
    """For each year with numbers on both sides: the parts' sum, and whether it disagrees."""
    for year in whole.cells:
        own, *others = (each.value(year) for each in (whole, *parts))
        numbers = [(each, ONE) for each in others if isinstance(each, Decimal)]
        if isinstance(own, Decimal) and numbers:
            yield year, sum((n for n, _ in numbers), ZERO), beyond_rounding([(own, ONE)], numbers)


def _adds_up(whole: Series, parts: Sequence[Series]) -> bool:
    return {wrong for _, _, wrong in _gaps(whole, parts)} == {False}


def _indented(group: list[Series], indents: Mapping[str, int]) -> Iterator[list[Series]]:
    """Each row without a code that has rows indented under it, followed by the nearest of those."""
    for index, head in enumerate(group if indents else ()):
        depth = indents.get(head.source, 0)
        later = range(index + 1, len(group))
        end = next((i for i in later if indents.get(group[i].source, 0) <= depth), len(group))
        run = group[index + 1 : end]
        least = min((indents[each.source] for each in run), default=0)
        if run and not code_path(head.source):
            yield [head, *(each for each in run if indents[each.source] == least)]


def indented_parents(cells: Cells, indents: Mapping[str, int]) -> dict[str, str]:
    """The parent of each indented row that, with its like, adds up to the row above."""
    families = (
        family
        for group in _groups(cells if indents else {})
        for family in _indented(group, indents)
    )
    return {
        child.source: head.source
        for head, *children in families
        if _adds_up(head, children)
        for child in children
    }


def doubts(cells: Cells, tree: Tree, indents: Mapping[str, int], by_hand: bool) -> list[str]:
    """Where adding the rows up may count something twice, or not at all."""
    searched = by_hand and len(cells) <= _MOST_ROWS  # Longer tables are not laid out by hand.
    found = (each for group in _groups(cells) for each in _doubts(group, tree, indents, searched))
    return list(dict.fromkeys(islice(found, _MOST_SAID)))


def _doubts(
    group: list[Series], tree: Tree, indents: Mapping[str, int], searched: bool
) -> Iterator[str]:
    standings = [tree.category(each.source).standing for each in group]
    if "total" not in standings and (not searched or all(code_path(s.source) for s in group)):
        return
    parts = [each for each, own in zip(group, standings, strict=True) if own == "part"]
    entries = {id(each.series): each for each in Accounts(parts, tree, Rules({})).entries}
    terms = once([Term(each, ONE, each.series.cells) for each in entries.values()])
    rows = [term.series._replace(cells=term.cells) for term in terms]
    if "total" in standings:
        whole = group[standings.index("total")]
        gaps = list(_gaps(whole, rows))
        if gaps and not any(wrong for _, _, wrong in gaps):
            return
        for year, added, _ in [gap for gap in gaps if gap[2]][:1]:
            ours, theirs = (
                text_of(tidy(_BRIEF.plus(n))) for n in (added, amount(whole.value(year)))
            )
            where = " ".join([whole.gas, *(label for _, label in whole.labels)])
            yield (
                f"the rows of {where} add up to {ours} {whole.unit} in {year}, but "
                f"{quoted(whole.source)} is {theirs}. Totals and impacts use the rows; "
                "keep any that is part of another out of them with --memo"
            )
    counting = {each.source for each in rows}
    for index, row in enumerate(group if searched else ()):
        if standings[index] == "memo" and names_a_sum(row.source) and not code_path(row.source):
            runs = ([s for s in run if s.source in counting] for run in _around(group, index))
            if not any(_summed(row, run, 1) for run in runs):
                yield (
                    f"{quoted(row.source)} is kept out of sums as a total, but no rows beside it "
                    "add up to it. If its parts are not in the table, count it with --part"
                )
    for head, *children in _indented(rows, indents):
        yield (
            f"{quoted(children[0].source)} is indented under {quoted(head.source)}, but counts "
            "beside it. If it is part of it, keep it out of sums with --memo"
        )
    for index, row in enumerate(rows if searched else ()):
        below, above = _around(rows, index)
        for side, run in (("below", below), ("above", above)) if not code_path(row.source) else ():
            if size := _summed(row, run, 2):
                yield (
                    f"{quoted(row.source)} equals the sum of the {size} rows {side} it, but counts "
                    "beside them. If it is their total, keep it out of sums with --memo"
                )


def _around(rows: list[Series], index: int) -> tuple[list[Series], list[Series]]:
    """The rows below and above one, the nearest first."""
    above = rows[max(index - _LONGEST_RUN, 0) : index]
    return rows[index + 1 : index + 1 + _LONGEST_RUN], above[::-1]


def _summed(row: Series, run: list[Series], least: int) -> int:
    """How many rows of the run add up to the row, if at least so many with figures do."""
    year = max(row.cells)
    own, figures = amount(row.value(year)), [amount(each.value(year)) for each in run]
    for size, added in enumerate(accumulate(figures), 1):
        near = own and abs(added - own) * 50 <= abs(own) and sum(map(bool, figures[:size])) >= least
        if near and _adds_up(row, run[:size]):
            return size
    return 0
