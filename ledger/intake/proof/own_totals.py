"""A table's own total against the rows that count."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Context, Decimal
from itertools import islice

from methods.accounts import Accounts
from methods.accounts.entries import Rules, Term
from methods.categories import Tree
from methods.definitions import Cells
from methods.problems import quoted
from methods.rounding import beyond_rounding
from methods.series import Series, split_key, stored_series
from methods.values import ONE, ZERO, text_of, tidy

_BRIEF = Context(prec=10)  # Enough for any gap that is more than noise.


def disagreements(cells: Cells, tree: Tree) -> Iterator[str]:
    """Where the rows that count do not give the table's own total."""
    sources = {split_key(key)[0] for key in cells}
    if all(tree.category(source).standing != "total" for source in sources):
        return
    groups: dict[object, list[Series]] = defaultdict(list)
    for each in stored_series(cells):
        groups[each.gas, each.unit, each.labels].append(each)
    for group in groups.values():
        parts = [each for each in group if tree.category(each.source).standing == "part"]
        for whole in [each for each in group if tree.category(each.source).standing == "total"][:1]:
            accounts = Accounts(parts, tree, Rules({}))
            entries = {id(each.series): each for each in accounts.entries}
            figures = accounts.figures_of(list(entries.values()))
            terms = [term._replace(factor=ONE) for term in figures]
            yield from islice(_gaps(whole, terms), 1)


def _gaps(whole: Series, terms: list[Term]) -> Iterator[str]:
    for year in whole.cells:
        own, values = whole.value(year), (term.value(year) for term in terms)
        numbers = [each for each in values if isinstance(each, Decimal)]
        if (
            isinstance(own, Decimal)
            and numbers
            and beyond_rounding([(own, ONE)], [(each, ONE) for each in numbers])
        ):
            ours, theirs = (text_of(tidy(_BRIEF.plus(each))) for each in (sum(numbers, ZERO), own))
            where = " ".join([whole.gas, *(label for _, label in whole.labels)])
            remedy = (
                "keep any that is part of another out of them with --memo"
                if abs(sum(numbers, ZERO)) > abs(own)
                else "add the rows that the table lacks"
            )
            yield (
                f"the rows of {where} add up to {ours} {whole.unit} in {year}, but "
                f"{quoted(whole.source)} is {theirs}. Totals and impacts use the rows; {remedy}"
            )
