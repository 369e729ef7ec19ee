"""How a change file revises a quantity, without changing more than it says."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from ledger.intake.change_files import definition_fields as fields
from ledger.intake.change_files.inline_values import Entries
from ledger.state import State
from methods.definitions import AS_LABELLED, ROW_UNIT, Cells, Quantity, labels_of
from methods.formulas.dependencies import definition, formulas, subjects
from methods.formulas.parsing import Subject, named_by
from methods.formulas.stated_gases import needless_ratios
from methods.periods import overwrite
from methods.problems import Invalid, listed, quoted, suggest
from methods.units.conversions import conversion


def with_row_unit(quantity: Quantity) -> Quantity:
    """Where labels have their own units, each stored row has its unit as one more label."""
    dimensions = tuple(name for name in quantity.dimensions if name != ROW_UNIT)
    if quantity.unit == AS_LABELLED and not quantity.formula:
        if quantity.role == "printed":
            raise Invalid("a printed figure has one unit", "Give each unit a figure of its own")
        if not dimensions:
            raise Invalid("its unit goes by label, but it has no dimensions", "Give it one")
        dimensions += (ROW_UNIT,)
    return quantity.model_copy(update={"dimensions": dimensions})


def still_held(old: Quantity | None, new: Quantity, held: Cells, restated: bool) -> Cells:
    """The old values that mean something under the new definition."""
    if new.formula:
        cleared = dict.fromkeys(new.formula)
        if left := sorted({period for row in held.values() for period in overwrite(row, cleared)}):
            cause = f"its formula replaces all its values, but does not cover {listed(left)}"
            raise Invalid(cause, "Give a formula for those years too, or add replace = true")
        return {}
    if old and (old.dimensions, bool(old.gives)) != (new.dimensions, bool(new.gives)):
        if held and not restated:
            cause = "its dimensions change, but its values are not given again"
            raise Invalid(cause, "Give them all")
        return {}
    return held


def revised_cells(old: Quantity | None, new: Quantity, held: Cells, entries: Entries) -> Cells:
    cells = _overwritten(held, _in_one_unit(held, entries) if new.unit == AS_LABELLED else entries)
    if old and conversion(old.unit, new.unit) != 1 and _overwritten({}, entries) != cells:
        cause = (
            f"its unit changes from {old.unit} to {new.unit}, "
            "but not all its values are given again"
        )
        remedy = "Give them all in the new unit, or add replace = true to drop the rest"
        raise Invalid(cause, remedy)
    return cells


def _in_one_unit(held: Cells, entries: Entries) -> Entries:
    """A row's values in a new unit take the place of those in its old one."""
    given = {labels_of(key)[:-1]: row for key, row in entries.items()}
    former = (key for key in held if key not in entries and labels_of(key)[:-1] in given)
    return {**{key: dict.fromkeys(given[labels_of(key)[:-1]]) for key in former}, **entries}


def _overwritten(held: Cells, entries: Entries) -> Cells:
    for row in entries.values():
        fields.refuse_crossing(row)
    if not entries:
        return held
    rows = {**held, **{key: overwrite(held.get(key, {}), row) for key, row in entries.items()}}
    return {key: row for key, row in rows.items() if row}


def check_fit(quantity: Quantity, cells: Cells) -> None:
    """Settings that are each right can still not fit each other."""
    if (quantity.role == "printed") != bool(quantity.of):
        raise Invalid("only a printed figure has a source or 'of', and it must", "Add or remove it")
    if quantity.fill and (quantity.formula or quantity.gives):
        raise Invalid(
            "only given numbers can have a fill rule",
            "Put the rule on the quantity that holds them",
        )
    named = [*(name for rule in quantity.fill for name in rule.where), quantity.shares]
    for name in named if not quantity.formula else ():
        if name and name not in quantity.dimensions:
            raise Invalid(f"it has no dimension {quoted(name)}", suggest(name, quantity.dimensions))
    for name, labels in (pair for rule in quantity.fill for pair in rule.where.items()):
        known = {labels_of(key)[quantity.dimensions.index(name)] for key in cells}
        if known and (unknown := set(labels) - known):
            raise Invalid(
                f"its fill rule names {listed(sorted(unknown))}, which it has no values for",
                suggest(min(unknown), known),
            )


def likely_slips(old: State, new: State) -> Iterator[str]:
    """A new quantity that nothing uses, with nearly the name of one that was there."""
    if not (added := [n for n in new.quantities if n not in old.quantities]) or not old.quantities:
        return
    used = set(named_by(text for s in subjects(new) for text in formulas(definition(new, s))))
    known = {name.casefold(): name for name in old.quantities}
    for name in added:
        if Subject("quantity", name) not in used and new.quantities[name].role != "printed":
            for close in get_close_matches(name.casefold(), known, 1, 0.75):
                yield f"Warning: {name} is new, and no formula uses it. Is {known[close]} meant?"


def twice_converted(state: State, written: Iterable[Subject]) -> Iterator[str]:
    for subject in written:
        if subject.kind == "source" and subject.name in state.sources:
            for ratio, factor in needless_ratios(state, subject.name):
                yield (
                    f"Warning: {subject.name} applies {ratio}, but {factor} is in "
                    f"{state.quantities[factor].unit} already. This may convert twice."
                )
