"""The input cells whose revision reaches a source, where its equation works cell by cell.

Such a source can be computed again for those cells alone.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

from methods.definitions import AS_LABELLED, Cells, Model, Quantity
from methods.formulas.dependencies import definition, upstream
from methods.formulas.parsing import Subject, named_by, parse_formula
from methods.formulas.total_labels import total_labels
from methods.periods import are_years
from methods.values import is_number, revised_years

_CELL_BY_CELL = frozenset({"number", "quantity", "+", "-", "*", "/", "min", "max", "exp", "ln"})
Inputs = dict[str, Cells]


def is_untouched(old: Model, new: Model, name: str) -> bool:
    """Whether nothing that a source rests on differs."""
    return old.dimensions == new.dimensions and all(
        definition(old, each) == definition(new, each)
        and (each.kind == "source" or old.cells[each.name] is new.cells[each.name])
        for each in upstream(new, [Subject("source", name)])
    )


def reached_cells(
    old: Model, new: Model, name: str, years: Collection[str], added: Collection[str]
) -> tuple[Inputs, Inputs] | None:
    """The inputs of each side, cut to the cells revised in `years`, and all of `added` years.

    None where that would not give the same figures, as when a cell came or went.
    """
    inputs = _plain_inputs(old, new, name)
    shapes = {each.dimensions for each in inputs.values() if each.role != "factor"}
    if len(shapes) != 1:
        return None
    cut, reached = [], defaultdict[str, set[str]](set)
    for each, quantity in inputs.items():
        before, after = old.cells[each], new.cells[each]
        is_cut = quantity.dimensions in shapes and all(
            are_years(row) for side in (before, after) for row in side.values()
        )
        if before.keys() != after.keys() or not (is_cut or quantity.role == "factor"):
            return None
        cut += [each] * is_cut
        for key, row in after.items() if before is not after else ():
            for period in revised_years(before[key], row):
                if period in years or not period.isdecimal():
                    if not (
                        is_cut and is_number(before[key].get(period)) and is_number(row.get(period))
                    ):
                        return None
                    reached[key].add(period)
    for key in (key for each in (cut if added else ()) for key in new.cells[each]):
        reached[key].update(added)
    ordered = {key: sorted(own) for key, own in reached.items()}

    was, now = (
        {
            each: cut_to(side.cells[each], ordered) if each in cut else side.cells[each]
            for each in inputs
        }
        for side in (old, new)
    )
    return was, now


def cut_to(cells: Cells, years: Mapping[str, list[str]]) -> Cells:
    """Some rows, each in some years."""
    rows = ((key, row) for key, row in cells.items() if key in years)
    return {key: {y: row[y] for y in years[key] if y in row} for key, row in rows}


def _plain_inputs(old: Model, new: Model, name: str) -> dict[str, Quantity]:
    """Empty unless both sides have one such equation, of quantities that are just their values."""
    source = new.sources[name]
    if old.sources.get(name) != source or old.dimensions != new.dimensions:
        return {}
    if any(
        n.kind not in _CELL_BY_CELL for t in source.method.values() for n in parse_formula(t).walk()
    ):
        return {}
    found = {}
    for subject in named_by(source.method.values()):
        own = new.quantities.get(subject.name)
        if own is None or own != old.quantities.get(subject.name) or own.unit == AS_LABELLED:
            return {}
        if own.formula or own.fill or own.gives or own.subtotals:
            return {}
        if total_labels(own.dimensions, new.dimensions):
            return {}
        found[subject.name] = own
    return found
