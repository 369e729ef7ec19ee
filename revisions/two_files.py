"""Two files compared in a ledger that is thrown away."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ledger import ImportOptions, Ledger
from ledger.backends import MEMORY
from ledger.files import PathLike
from ledger.intake.tables import printable
from revisions.recalculation import diff
from revisions.table import Table
from revisions.words import say


def ledger_of(
    old: PathLike, new: PathLike, options: ImportOptions | None = None
) -> tuple[Ledger, list[str]]:
    """A ledger in memory with the submissions `previous` and `latest`, and the import summaries.

    `latest` holds its file and nothing else, so a party or gas that it dropped shows as removed.
    """
    options = options or ImportOptions()
    ledger, notes = Ledger.create(MEMORY, author="emledger compare"), list[str]()
    first: dict[str, object] = {"rename": {}, "adds_up": (), "totals": {}}
    second = {"remove": "nothing" if options.remove == "nothing" else "all"}
    for name, base, file, own in (
        ("previous", None, old, first),
        ("latest", "previous", new, second),
    ):
        chosen = options.model_copy(update=own | ({"side": name} if options.side else {}))
        ledger.open(name, base=base)
        summary = ledger.import_table(
            file, name, reason=printable(Path(file).name), options=chosen
        ).notes
        notes += summary[:-1]
        ledger.seal(name)
    return ledger, notes


def compare(
    old: PathLike,
    new: PathLike,
    *,
    options: ImportOptions | None = None,
    report: PathLike | None = None,
    **view: Any,
) -> Table:
    """The recalculation table of two files; `report` also writes their dossier.

    Further arguments are those of `diff`.
    """
    ledger, notes = ledger_of(old, new, options)
    view["inputs"] = view.get("inputs") or bool(options and options.into)
    table = diff(ledger, "previous", "latest", **view)
    if report:
        from revisions import dossier

        shared = ("source", "where", "unit", "without", "adds_up", "totals", "lang")
        dossier.report(
            ledger,
            "previous",
            "latest",
            report,
            **{name: view[name] for name in shared if name in view},
        )
    names = {"previous": printable(Path(old).name), "latest": printable(Path(new).name)}
    title = say("title.inputs" if view["inputs"] else "title.diff", table.lang, **names)
    return replace(table, title=title, notes=[*notes, *table.notes])
