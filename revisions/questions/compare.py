"""Two files compared in a ledger that is thrown away."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ledger import ImportOptions, Ledger, Refusal
from ledger.book import history_of, read_once
from ledger.files import PathLike
from ledger.intake.advice import for_compare
from ledger.intake.tables import is_factor_table, printable
from ledger.storage.backends import MEMORY
from methods.periods import ANY_YEAR
from methods.values import exact
from revisions.comparison import selection
from revisions.questions.diff import diff
from revisions.wording.table import Table

_SHORT = 20  # Characters of a name that fits a legend.
_FOR_REPORT = ("source", "where", "unit", "adds_up", "totals", "lang")
# The earlier file may lack what these name. The later one's declarations hold for both.
_LATER_ONLY: dict[str, object] = {"rename": {}, "adds_up": (), "totals": {}, "confidential": ()}


@exact
def compare(
    old: PathLike,
    new: PathLike,
    *,
    options: ImportOptions | None = None,
    report: PathLike | None = None,
    public: bool = False,
    **view: Any,
) -> Table:
    """The recalculation table of two files; `report` also writes their dossier.

    Further arguments are those of `diff`. Each submission holds its file and nothing else,
    so a gas that the later file dropped shows as removed.
    """
    options = options or ImportOptions()
    if not (options.into or options.gas or options.side) and _holds_factors(old, options):
        options = options.model_copy(update={"into": "factor", "role": "factor"})
    names = previous, latest = _names(old, new)
    ledger, notes, is_timeless = _imported((old, new), names, options)
    if public:  # What the import says of the files may quote their figures.
        ledger, notes = ledger.public(), []
    ledger = read_once(ledger)
    view["inputs"] = view.get("inputs") or bool(options.into)
    table = diff(ledger, previous, latest, **view)
    if is_timeless:
        table = _for_all_years(table)
    if report:
        from revisions import dossier

        shared = {name: view[name] for name in _FOR_REPORT if name in view}
        without = selection.names(view.get("without"))
        chosen = selection.view_of(**shared)
        dossier.write_dossier(ledger, names, report, chosen, without, is_kept=False)
    return replace(table, notes=[*notes, *table.notes])


def _holds_factors(file: PathLike, options: ImportOptions) -> bool:
    with suppress(Refusal):  # The import says what is wrong with it.
        return is_factor_table(Path(file), options)
    return False


def _imported(
    files: tuple[PathLike, PathLike],
    names: tuple[str, str],
    options: ImportOptions,
    years: str | None = None,
) -> tuple[Ledger, list[str], bool]:
    """The ledger, the summaries, and whether the files have no years."""
    ledger, notes = Ledger.create(MEMORY, author="emledger compare"), list[str]()
    whole = {"remove": "nothing" if options.remove == "nothing" else "all"}
    for side, name, base, file, own in (
        ("previous", names[0], None, files[0], _LATER_ONLY),
        ("latest", names[1], names[0], files[1], whole),
    ):
        chosen = options.model_copy(update={**own, "side": side * bool(options.side)})
        written = printable(Path(file).name)
        reason = {"en": f"As given in {written}", "ja": f"{written} の記載による"}
        ledger.open(name, base=base, years=years)
        try:
            said = ledger.import_table(file, name, reason=reason, options=chosen).notes[:-1]
        except Refusal as refusal:
            raise Refusal(
                *(replace(p, remedy=for_compare(p.remedy)) for p in refusal.problems)
            ) from None
        notes += (for_compare(each) for each in said)
        if not (years or history_of(ledger).inventory(name).years):
            return _imported(files, names, options, ANY_YEAR)
        ledger.seal(name)
    return ledger, notes, bool(years)


def _for_all_years(table: Table) -> Table:
    """Tables without years were compared in one that stands for all."""
    if "year" not in table.columns:
        return table
    at = table.columns.index("year")
    rows = [(*row[:at], row[at] and "all", *row[at + 1 :]) for row in table.rows]
    return replace(table, rows=rows, printed=list(map(_for_all_years, table.printed)))


def _names(old: PathLike, new: PathLike) -> tuple[str, str]:
    """The submissions are named after their files: the first word, and what tells them apart."""
    stems = [" ".join(printable(Path(file).stem).split()) for file in (old, new)]
    for signs in ("[_ ]+", "[-_ ]+"):
        one, other = (re.split(signs, each) for each in stems)
        at = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), 0)
        short = [" ".join(dict.fromkeys([own[0], own[at]])) for own in (one, other)]
        if max(map(len, stems)) > _SHORT >= max(map(len, short)) and short[0] != short[1]:
            stems = short
    usable = all(0 < len(name) <= 80 and name.isprintable() for name in stems)
    return (stems[0], stems[1]) if usable and stems[0] != stems[1] else ("previous", "latest")
