"""What an import says of how it understood its file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ledger.intake.options import ImportOptions
from ledger.intake.proposal.declarations import (
    reported_labels,
)
from ledger.intake.tables import Table
from ledger.inventory import Inventory
from ledger.state import State
from methods.categories import natural
from methods.definitions import Category
from methods.periods import named_years, spans
from methods.problems import Problem, counted, listed, located
from methods.series import split_key
from methods.units.conversions import parse_unit

_PLAIN = Category()


@dataclass
class Tally:
    added: int = 0
    changed: int = 0
    removed: int = 0


def summary(
    table: Table, now: Inventory, state: State, tally: Tally, options: ImportOptions
) -> Iterator[str]:
    reading, subjects = table.reading, table.assembler.subjects
    yield f"Read {table.name}: {'; '.join([reading.layout, table.kind, *reading.understood])}."
    rows = [row for found in subjects.values() for row in found.rows.values()]
    periods = set[str]().union(*rows)
    years = named_years(periods)
    yield (
        f"  {counted(sum(map(len, rows)), 'cell')} in {len(rows):,} "
        f"series; years {spans(years) or 'all'}."
    )
    heads = [split_key(key) for key in table.reported()]
    for noun, position in (("Sources", 0), ("Gases", 1), ("Units", 2)) if heads else ():
        names = list(dict.fromkeys(head[position] for head in heads))
        yield f"  {noun} ({len(names):,}): {listed(names)}."
    pairs = dict.fromkeys(
        pair for labels in dict.fromkeys(head[3] for head in heads) for pair in labels
    )
    for name, count in Counter(name for name, _ in pairs).items():
        yield (
            f"  Dimension {name} ({count:,}): "
            f"{listed((label for each, label in pairs if each == name), 5)}."
        )
    for name, quantity in table.targets.quantities.items():
        yield f"  Quantity {name} in {quantity.unit}, by {listed((*quantity.dimensions, 'year'))}."
    sources = sorted({head[0] for head in heads}, key=natural)
    aside = [each for each in sources if state.categories.get(each, _PLAIN).standing != "part"]
    if aside:
        yield (f"  Kept out of sums, as totals or memo items: {listed(aside, 12)}.")
    if subtotals := table.proof.sources.subtotals:
        yield f"  Sums of other rows, as the figures show: {listed(subtotals, 12)}."
    yield from (f"  T{each[1:]}." for each in table.proof.labels.findings())
    for old, new in sorted(table.assembler.converted):
        yield f"  Converted from {old} to {new}, the unit that the series has."
    if state.gwp != now.state.gwp:
        yield (
            f"  GWP set {state.gwp}, "
            f"{'as given' if options.gwp else 'as the figures of the file show'}."
        )
    yield from (f"  {each}." for each in reading.remarks)
    if omissions := reading.omissions():
        more = f"; and {len(omissions) - 12:,} more" if omissions[12:] else ""
        yield f"  Left out: {'; '.join(omissions[:12])}{more}."
    if now.declared_years is not None and (beyond := set(years) - set(now.declared_years)):
        yield (
            f"  Years {spans(beyond)} are kept, but lie outside the submission's and are not shown."
        )
    if heads and now.state.reported:
        was, has = set(reported_labels(now.state)), {name for name, _ in pairs}
        if was != has:
            yield (
                "  The ledger's series have the dimensions "
                f"{listed(sorted(was)) or 'none'} and the file's have "
                f"{listed(sorted(has)) or 'none'}. If they are "
                "meant to match, use --column or --label."
            )
    for unit in dict.fromkeys(head[2] for head in heads):
        problems: list[Problem] = []
        with located(unit, problems):
            if doubt := parse_unit(unit).doubt():
                raise doubt
        yield from (f"  Warning: {each.cause}, so it converts to no other." for each in problems)
    yield from (f"  Warning: {each}." for each in table.proof.warnings)
    kept = (
        " (--partial removes nothing)"
        if options.remove == "nothing"
        else " as no longer in the file"
    )
    yield f"  {tally.added:,} added, {tally.changed:,} changed, {tally.removed:,} removed{kept}."
