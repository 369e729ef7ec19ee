"""The inputs that it takes to work out only the revised cells of a source.

In arithmetic, a cell of the result rests on the same cell of each input. So where only numbers
were revised, the equation can be given just those cells, and the rest of the result stays.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

from methods.definitions import AS_LABELLED, Cells, Model, Quantity
from methods.formulas.parsing import named_by, parse_formula
from methods.formulas.total_labels import total_labels
from methods.periods import are_years
from methods.values import is_number, revised_years

_ARITHMETIC = frozenset({"number", "quantity", "+", "-", "*", "/", "min", "max", "exp", "ln"})
Inputs = dict[str, Cells]


def revised_inputs(
    old: Model, new: Model, source: str, years: Collection[str], new_years: Collection[str]
) -> tuple[Inputs, Inputs] | None:
    """Those of each side, cut to the cells revised in `years` and to all of the `new_years`.

    None where the source needs them whole, as when a number came or went.
    """
    inputs = _stored_inputs(old, new, source)
    shapes = {each.dimensions for each in inputs.values() if each.role != "factor"}
    if len(shapes) != 1:
        return None
    cut, wanted = set(), defaultdict[str, set[str]](set)
    for name, quantity in inputs.items():
        before, after = old.cells[name], new.cells[name]
        if before.keys() != after.keys():
            return None
        revised = {key: revised_years(before[key], row) for key, row in after.items()}
        if quantity.dimensions not in shapes or not _is_by_year(after, revised):
            if quantity.role != "factor" or any(revised.values()):
                return None
            continue
        cut.add(name)
        for key, own in revised.items():
            for year in filter(years.__contains__, own):
                if not (is_number(before[key].get(year)) and is_number(after[key].get(year))):
                    return None
                wanted[key].add(year)
            if new_years:
                wanted[key].update(new_years)
    in_order = {key: sorted(own) for key, own in wanted.items()}
    was, now = (
        {
            name: cut_to(side.cells[name], in_order) if name in cut else side.cells[name]
            for name in inputs
        }
        for side in (old, new)
    )
    return was, now


def _is_by_year(after: Cells, revised: Mapping[str, list[str]]) -> bool:
    """Whether no row has a value for a range of years."""
    return all(map(are_years, after.values())) and all(
        are_years(own) for own in revised.values() if own
    )


def cut_to(cells: Cells, years: Mapping[str, list[str]]) -> Cells:
    """Some rows, each in some years."""
    rows = ((key, row) for key, row in cells.items() if key in years)
    return {key: {year: row[year] for year in years[key] if year in row} for key, row in rows}


def _stored_inputs(old: Model, new: Model, name: str) -> dict[str, Quantity]:
    """Empty unless both sides have the same arithmetic, on quantities that only hold values."""
    source = new.sources[name]
    if old.sources.get(name) != source or old.dimensions != new.dimensions:
        return {}
    for formula in source.method.values():
        if any(node.kind not in _ARITHMETIC for node in parse_formula(formula).walk()):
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
