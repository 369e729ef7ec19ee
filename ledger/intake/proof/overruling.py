"""An option overrules what was detected. One that contradicts the file, or does nothing, warns."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.layouts.standing import is_total
from ledger.intake.options import ImportOptions
from ledger.intake.rows.assembly import Assembler
from ledger.intake.rows.targets import gas_and_unit
from ledger.intake.sheets.grids import Book
from ledger.intake.text.cleaning import clean
from ledger.intake.text.unit_words import in_symbols, without_qualifiers
from methods.categories import identity
from methods.problems import Invalid, counted, listed, quoted
from methods.units.conversions import conversion
from methods.units.gases import plain_gas
from methods.units.potentials import gwp_set


def apply_options(reading: Reading, options: ImportOptions) -> None:
    if options.only:
        kept = [line for line in reading.lines if _is_chosen(line.head, options)]
        if others := len(reading.lines) - len(kept):
            reading.left_out.append(f"{counted(others, 'row')} (not chosen by --only)")
        reading.lines = kept
    if options.unit and reading.is_per:
        _give_amount(reading, in_symbols(options.unit))
    elif options.unit:
        _give(reading, "unit", in_symbols(options.unit), _is_same_unit)
    if options.gas and not options.into:
        _give(
            reading,
            "gas",
            clean(options.gas),
            lambda one, other: plain_gas(without_qualifiers(one)) == plain_gas(other),
        )
    if options.source and not options.into:
        _give(
            reading,
            "source",
            clean(options.source),
            lambda one, other: identity(one) == identity(other),
        )


def _is_chosen(head: Head, options: ImportOptions) -> bool:
    own = {"source": head.source, "gas": head.gas, **dict(head.labels)}
    for name, label in options.only.items():
        if name.lower() in ("unit", "uom"):
            held, label = head.unit, in_symbols(label)
            with suppress(Invalid):  # A message names the unit as it would be stored.
                held = label if gas_and_unit(head.gas, held)[1] == label else held
        else:
            held = own.get(name.lower(), own.get(dimension_name(name), ""))
        if identity(held) != identity(clean(label)):
            return False
    return True


def _is_same_unit(one: str, other: str) -> bool:
    return one == other or conversion(gas_and_unit("", one)[1], gas_and_unit("", other)[1]) == 1


def _give(reading: Reading, what: str, given: str, is_same: Callable[[str, str], bool]) -> None:
    """It fills what the file leaves open. Where nothing is open, it replaces what the file says.

    Several gases or sources are never made into one.
    """
    index = Head._fields.index(what)
    own = [line.head for line in reading.lines if not line.head.quantity]
    stated = [text for text in dict.fromkeys(str(head[index]) for head in own) if text]
    is_open = any(not head[index] and not is_total(head.source) for head in own)
    replaces = not is_open and (what == "unit" or len(stated) < 2)
    if differing := [text for text in stated if not is_same(text, given)]:
        said, option = listed(map(quoted, differing), 4), f"--{what} {quoted(given)}"
        if replaces:
            reading.warnings.append(f"{option} overrules the file, which says {said}")
        elif is_open:
            reading.warnings.append(
                f"{option} holds only where the file has no {what}; elsewhere it says {said}"
            )
        else:
            reading.warnings.append(f"{option} has no effect, since the file says {said}")
    for position, line in enumerate(reading.lines):
        if not line.head.quantity and (replaces or not line.head[index]):
            reading.lines[position] = line._replace(head=line.head._replace(**{what: given}))  # type: ignore[arg-type]


def _give_amount(reading: Reading, unit: str) -> None:
    """Where each row says what its factor is per, the option gives the unit above the line."""
    amount, _, per = unit.partition("/")
    pers = {line.head.unit for line in reading.lines}
    if per and len(pers) == 1:
        if conversion(per, min(pers)) not in (1, None):
            reading.warnings.append(
                f"--unit {quoted(unit)} overrules the file, which says per {quoted(min(pers))}"
            )
        reading.is_per = False
        reading.lines = [
            line._replace(head=line.head._replace(unit=unit)) for line in reading.lines
        ]
    else:
        reading.lines = [
            line._replace(head=line.head._replace(amount=amount.strip())) for line in reading.lines
        ]


def idle_options(
    book: Book, reading: Reading, assembler: Assembler, options: ImportOptions
) -> Iterator[str]:
    columns = (
        {name for labels in {line.head.labels for line in reading.lines} for name, _ in labels}
        if options.labels
        else ()
    )
    is_text, into = bool(book.delimiter), bool(options.into)
    idle = [
        (
            "--year",
            options.year not in ("", "all") and reading.has_years,
            "the table has years of its own",
        ),
        ("--sheet", options.sheets and is_text, "a text file has no sheets"),
        ("--encoding", options.encoding and not is_text, "this is a workbook"),
        ("--delimiter", options.delimiter and not is_text, "this is a workbook"),
        ("--fill-down", options.fill_down and not reading.has_filled_down, "no label is empty"),
        (
            "--missing",
            set(map(clean, options.missing)) - set(assembler.blank),
            "no cell has that mark",
        ),
        ("--brackets", options.brackets and not assembler.has_brackets, "no number is in brackets"),
        (
            "--label",
            any(dimension_name(name) in columns for name in options.labels),
            "the table has that column",
        ),
        ("--role", options.role != "activity" and not into, "it describes the quantity of --into"),
        ("--gas", options.gas and into, "a quantity has no gas"),
        ("--source", options.source and into, "a quantity has no source"),
        ("--gwp", options.gwp and into, "it is for imported emissions"),
        ("--adds-up", options.adds_up and into, "the labels of a quantity always add up"),
    ]
    yield from (f"{option} has no effect, since {why}" for option, is_idle, why in idle if is_idle)
    if options.gwp and reading.gwp and gwp_set(options.gwp) != reading.gwp:
        yield f"--gwp {options.gwp} overrules the file, whose figures show {reading.gwp}"
