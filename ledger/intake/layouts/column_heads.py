"""What each column of values adds to its rows: a gas, a unit, a source or a label."""

import re
from collections.abc import Mapping

from ledger.intake.layouts.columns import Columns
from ledger.intake.layouts.headings import Caption, caption_of, dimension_name, is_factor, role_of
from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.layouts.row_labels import declare
from ledger.intake.layouts.standing import names_a_sum, numbers_are_codes
from ledger.intake.options import ImportOptions
from ledger.intake.text.unit_words import is_mass, measures_in, without_qualifiers
from methods.problems import Invalid
from methods.units.conversions import EQUIVALENT, is_equivalent
from methods.units.gases import ALL_GASES

_WORKED_OUT = re.compile(r"%|\b(?:per ?cent\w*|share|uncertaint\w+|growth|index)\b|[比率]$", re.I)


def column_heads(
    reading: Reading, columns: Columns, options: ImportOptions, wanted: tuple[str, ...]
) -> dict[int, Head]:
    """Columns that hold no emissions are taken out of `columns.values`."""
    captions = _captions(columns)
    if not options.into:
        _refuse_factors(columns, captions, options)
        left = dict.fromkeys(_not_emissions(columns, captions), "no emissions")
        left |= dict.fromkeys(_restated(columns, captions), "the same in CO2 equivalent")
        for column, why in left.items():
            columns.values.remove(column)
            columns.ignored[column] = why
            del captions[column]
    names = {column: columns.headings[column] for column in captions}
    gases = _gases(captions, columns, options)
    if gases:
        names = {column: captions[column].rest for column in captions}
    if columns.years:
        places = {(columns.years[column], gases.get(column)) for column in captions}
        names = names if len(places) < len(captions) else dict.fromkeys(names, "")
    elif gases and len(set(gases.values())) == len(gases):
        names = dict.fromkeys(names, "")
    units = {each.unit for each in captions.values()} - {""}
    # A unit written once, in a merged cell, is that of all the years.
    usual = (
        min(units)
        if len(units) == 1 and columns.years and not (gases or any(names.values()))
        else ""
    )
    are_codes, found = numbers_are_codes(names.values()), {}
    for column, name in names.items():
        head = Head("", gases.get(column, ""), captions[column].unit or usual)
        is_one_of_several = len(set(names.values())) > 1
        if name and options.into:
            head = _labelled(head, name, is_one_of_several, columns, wanted)
        elif name and not (
            "source" in columns.labels or options.source or role_of(name) == "value"
        ):
            head = head._replace(source=declare(reading, name, coded=are_codes))
        elif is_one_of_several:
            head = head._replace(labels=((dimension_name("series"), name),) if name else ())
        found[column] = head
    return found


def _captions(columns: Columns) -> dict[int, Caption]:
    """Words that stand over all columns tell none from another, but may give its gas or unit."""
    first, *others = [columns.parts[column] for column in columns.values] or [[]]
    common = [part for part in first if others and all(part in each for each in others)]
    shared, found = caption_of(common), {}
    for column in columns.values:
        own = caption_of(part for part in columns.parts[column] if part not in common)
        found[column] = Caption(own.gas or shared.gas, own.unit or shared.unit, own.rest)
    return found


def _refuse_factors(
    columns: Columns, captions: Mapping[int, Caption], options: ImportOptions
) -> None:
    if (
        captions
        and not options.unit
        and all(is_factor(columns.headings[c]) and c not in columns.chosen for c in captions)
    ):
        cause = f"{columns.title(min(captions))} holds factors, not emissions"
        raise Invalid(cause, "Give --into NAME with --role factor")


def _not_emissions(columns: Columns, captions: Mapping[int, Caption]) -> list[int]:
    """Shares and rates beside emissions, and under a year also activity data."""
    found = [
        column
        for column, caption in captions.items()
        if column not in columns.chosen
        and not is_mass(caption.unit)
        and (
            _WORKED_OUT.search(f"{caption.rest} {caption.unit}".strip())
            or is_factor(caption.rest)
            or (columns.years and caption.unit and not caption.gas)
        )
    ]
    has_years_left = {columns.years.get(c) for c in captions if c not in found} == {
        columns.years.get(c) for c in captions
    }
    return found if has_years_left else []


def _restated(columns: Columns, captions: Mapping[int, Caption]) -> list[int]:
    """Columns in CO2 equivalent of a gas whose mass is given too."""
    keys = {
        c: (each.gas, each.rest, columns.years.get(c)) for c, each in captions.items() if each.gas
    }
    weighted = [
        column
        for column, (gas, _, _) in keys.items()
        if gas not in (ALL_GASES, "CO2") and _is_weighted(columns.parts[column], captions[column])
    ]
    masses = {keys[column] for column in keys if column not in weighted}
    return [column for column in weighted if keys[column] in masses]


def _is_weighted(parts: list[str], caption: Caption) -> bool:
    """Under any other gas, `kg-CO2` means CO2 equivalent."""
    return EQUIVALENT in measures_in(" ".join(parts)) or caption.unit.endswith("CO2")


def _gases(
    captions: Mapping[int, Caption], columns: Columns, options: ImportOptions
) -> dict[int, str]:
    """Headings are gases if most are. `CO` and `BC` are also the names of regions."""
    if options.into or "gas" in columns.labels:
        return {}
    named = {column: each.gas for column, each in captions.items() if each.gas}
    if len(named) == len(captions):
        return named
    bare = [column for column in named if not captions[column].rest]
    if options.gas or len(bare) * 2 < len(captions) - 1 or not bare:
        return {}
    found = {column: columns.headings[column] for column in captions}
    found |= {column: each.rest for column, each in captions.items() if each.rest and not each.gas}
    found |= {column: named[column] for column in bare}
    totals = [c for c, name in found.items() if names_a_sum(name) or not without_qualifiers(name)]
    if not any(is_equivalent(captions[column].unit) for column in named):
        totals += [column for column in found if is_equivalent(captions[column].unit)]
    return found | dict.fromkeys(totals[:1], "Total")


def _labelled(
    head: Head, name: str, is_one_of_several: bool, columns: Columns, wanted: tuple[str, ...]
) -> Head:
    """The heading is a label of the one dimension of the quantity that has no column."""
    free = [each for each in wanted if each not in columns.labels]
    is_only_label = free and role_of(name) != "value" and not columns.labels.keys() - {"unit"}
    if is_one_of_several or is_only_label:
        return head._replace(labels=((free[0] if len(free) == 1 else "series", name),))
    return head
