"""Two files compared in a ledger that is thrown away."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ledger import ImportOptions, Ledger, Refusal
from ledger.files import PathLike
from ledger.intake.tables import printable
from ledger.storage.backends import MEMORY
from revisions.questions.diff import diff
from revisions.wording.table import Table

# These options shape the result here, so those that describe the files have longer names.
_FOR_FILES = re.compile(r"--(?=(?:unit|source|year)\b)")
_FOR_REPORT = ("source", "where", "unit", "without", "adds_up", "totals", "lang")
# The earlier file may lack what these name. The later one's declarations hold for both.
_LATER_ONLY: dict[str, object] = {"rename": {}, "adds_up": (), "totals": {}}


def compare(
    old: PathLike,
    new: PathLike,
    *,
    options: ImportOptions | None = None,
    report: PathLike | None = None,
    **view: Any,
) -> Table:
    """The recalculation table of two files; `report` also writes their dossier.

    Further arguments are those of `diff`. Each submission holds its file and nothing else,
    so a gas that the later file dropped shows as removed.
    """
    options = options or ImportOptions()
    ledger, notes = Ledger.create(MEMORY, author="emledger compare"), list[str]()
    previous, latest = _names(old, new)
    whole = {"remove": "nothing" if options.remove == "nothing" else "all"}
    for side, name, base, file, own in (
        ("previous", previous, None, old, _LATER_ONLY),
        ("latest", latest, previous, new, whole),
    ):
        chosen = options.model_copy(update={**own, "side": side * bool(options.side)})
        written = printable(Path(file).name)
        reason = {"en": f"As given in {written}", "ja": f"{written} の記載による"}
        ledger.open(name, base=base)
        try:
            notes += ledger.import_table(file, name, reason=reason, options=chosen).notes[:-1]
        except Refusal as refusal:
            found = (
                replace(p, remedy=_FOR_FILES.sub("--file-", p.remedy)) for p in refusal.problems
            )
            raise Refusal(*found) from None
        ledger.seal(name)
    view["inputs"] = view.get("inputs") or bool(options.into)
    table = diff(ledger, previous, latest, **view)
    if report:
        from revisions import dossier

        shared = {name: view[name] for name in _FOR_REPORT if name in view}
        dossier.report(ledger, previous, latest, report, **shared)
    return replace(table, notes=[*notes, *table.notes])


def _names(old: PathLike, new: PathLike) -> tuple[str, str]:
    """The submissions are named after their files, where that tells them apart."""
    first, second = (" ".join(printable(Path(file).stem).split()) for file in (old, new))
    usable = all(0 < len(name) <= 80 and name.isprintable() for name in (first, second))
    return (first, second) if usable and first != second else ("previous", "latest")
