"""The settings of a change file's tables, read into the fields of definitions."""

import keyword
from collections.abc import Callable, Mapping
from typing import Any

from ledger.intake.layouts.headings import RESERVED
from ledger.intake.text.cleaning import clean
from ledger.intake.text.years import read_periods
from ledger.writing.recording import text_from
from methods.definitions import AS_LABELLED, GAS, Choice
from methods.formulas.parsing import clean_formula, parse_formula
from methods.periods import ALWAYS, bounds, crossing, overwrite
from methods.problems import Invalid, quoted, suggest
from methods.units.conversions import clean_unit, parse_unit
from methods.units.gases import known_gas

BY_LABEL = "by label"
_FILL_SETTINGS = ("rule", "years", "where", "anchors", "using")


def quantity_name(text: str) -> str:
    name = clean(text)
    if not name.isidentifier() or keyword.iskeyword(name) or len(name) > 100:
        remedy = (
            "Use letters, digits and _, begin with a letter, "
            "and avoid words such as 'in' and 'yield'"
        )
        raise Invalid(f"{quoted(text)} cannot be named in a formula", remedy)
    return name


def source_id(text: str) -> str:
    if not (name := clean(text)) or not name.isprintable() or len(name) > 200:
        raise Invalid(f"{quoted(text)} cannot be an id", "Use up to 200 printable characters")
    return name


def settings(table: object) -> dict[str, Any]:
    """A table's settings, whatever their letter case."""
    if not isinstance(table, dict):
        raise Invalid(
            "it must be a table of settings", "Write it as [kind.name] with its settings below"
        )
    return {key.strip().casefold().replace("-", "_"): value for key, value in table.items()}


def word(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise Invalid(f"{quoted(value)} must be text", 'Write it in "quotes"')
    return clean(str(value))


def words(value: object) -> tuple[str, ...]:
    return tuple(map(word, value if isinstance(value, list) else [value]))


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise Invalid(f"{quoted(value)} must be true or false", "Write one of them, without quotes")
    return value


def periods(value: object) -> list[str]:
    return read_periods(",".join(words(value)))


def refuse_crossing(given: Mapping[str, object]) -> None:
    if pair := crossing(given):
        raise Invalid(
            f"the periods {pair[0]} and {pair[1]} overlap", "Make one end before the other begins"
        )


def dimension(value: object) -> str:
    name = word(value).casefold()
    if name and (not name.isidentifier() or name in RESERVED - {GAS}):
        remedy = "Use letters, digits and _, and no column name of emledger's own such as year"
        raise Invalid(f"{quoted(value)} cannot name a dimension", remedy)
    return name


def _dimensions(value: object) -> tuple[str, ...]:
    names = tuple(filter(None, map(dimension, words(value))))
    if len(set(names)) < len(names):
        raise Invalid("a dimension is named twice", "Name each once")
    return names


def _unit(value: object) -> str:
    parse_unit(unit := clean_unit(value if isinstance(value, str) else word(value)) or "1")
    return unit


def is_by_label(value: object) -> bool:
    return isinstance(value, str) and clean(value).casefold().replace("-", " ") == BY_LABEL


def _quantity_unit(value: object) -> str:
    return AS_LABELLED if is_by_label(value) or units_by_label(value) else _unit(value)


def units_by_label(value: object) -> dict[str, str]:
    return {word(k): _unit(unit) for k, unit in value.items()} if isinstance(value, dict) else {}


def label_in(name: str, value: object) -> str:
    return known_gas(word(value)) or word(value) if name == GAS else word(value)


def _labels_by_dimension(value: object) -> Choice:
    return {
        dimension(name): tuple(label_in(dimension(name), each) for each in words(labels))
        for name, labels in settings(value).items()
    }


def _choices(value: object, what: str, example: str) -> list[Choice]:
    given = value if isinstance(value, list) else [value]
    if not all(isinstance(each, dict) and each for each in given):
        remedy = f"Write true, or labels such as {example}"
        raise Invalid(f"{quoted(value)} does not say what is {what}", remedy)
    return list(map(_labels_by_dimension, given))


def confidential(value: object) -> list[Choice]:
    if isinstance(value, bool):
        return [{}] if value else []
    return _choices(value, "confidential", '{ plant = ["B"] }')


def source_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """`category` and `memo` each set one of two fields, and clear the other."""
    found = dict(given)
    if "category" in given:
        found["by_category"] = is_by_label(given["category"])
        found["category"] = "" if found["by_category"] else given["category"]
    if "memo" in given:
        is_labelled = isinstance(given["memo"], dict | list)
        example = '{ fuel = "wood", gas = "CO2" }'
        found["memo_labels"] = (
            _choices(given["memo"], "a memo item", example) if is_labelled else []
        )
        found["memo"] = False if is_labelled else given["memo"]
    return found


def _gas(value: object) -> str:
    return "" if is_by_label(value) else known_gas(word(value)) or source_id(word(value))


def _formula(value: object) -> str:
    parse_formula(text := clean_formula(value if isinstance(value, str) else word(value)))
    return text


def _formulas(value: object) -> dict[str, str]:
    """By period. An empty text stands for none."""
    found = {
        period: "" if word(text).casefold() in ("", "ne", "not-estimated") else _formula(text)
        for when, text in (value if isinstance(value, dict) else {ALWAYS: value}).items()
        for period in periods(when)
    }
    refuse_crossing(found)
    return found


def laid_over(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """Formulas by period. Periods that the new ones do not speak of keep theirs."""
    kept = overwrite(old, dict.fromkeys(new))
    found = overwrite(kept, {period: text or None for period, text in new.items()})
    return {period: found[period] for period in sorted(found, key=bounds)}


def _fill_rule(value: object) -> dict[str, Any]:
    given = settings(value) if isinstance(value, dict) else {"rule": value}
    for name in given.keys() - set(_FILL_SETTINGS):
        raise Invalid(
            f"{quoted(name)} is not a setting of a fill rule", suggest(name, _FILL_SETTINGS)
        )
    rule: dict[str, Any] = {"rule": word(given.get("rule", "")).casefold()}
    rule |= {name: ",".join(periods(given[name])) for name in ("years", "anchors") if name in given}
    rule["where"] = _labels_by_dimension(given.get("where", {}))
    if ("using" in given) != (rule["rule"] in ("surrogate", "overlap")):
        remedy = 'Give using = "quantity" with those two, and with no other'
        raise Invalid("only surrogate and overlap follow another series, and they must", remedy)
    return rule | ({"using": _formula(given["using"])} if "using" in given else {})


def _reference(value: object) -> str:
    return "; ".join(str(each).strip() for each in (value if isinstance(value, list) else [value]))


_DESCRIPTION: dict[str, Callable[[Any], object]] = {
    "unit": _unit,
    "name": text_from,
    "note": text_from,
    "reference": _reference,
}
SOURCE_FIELDS = _DESCRIPTION | {
    "gas": _gas,
    "method": _formulas,
    "category": word,
    "memo": flag,
    "part_of": word,
}
# With those that `source_settings` derives.
SOURCE_READERS = SOURCE_FIELDS | {"by_category": bool, "memo_labels": tuple}
QUANTITY_FIELDS = _DESCRIPTION | {
    "unit": _quantity_unit,
    "dimensions": _dimensions,
    "formula": _formulas,
    "fill": lambda value: [
        _fill_rule(each) for each in (value if isinstance(value, list) else [value])
    ],
    "gives": dimension,
    "of": _formula,
    "rounded": flag,
    "shares": dimension,
    "basis": lambda value: word(value).casefold(),
}
