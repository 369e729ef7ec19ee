"""The review dossier of a recalculation: one model, written as HTML, Excel or Word."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from ledger import Ledger
from ledger.book import history_of
from ledger.files import PathLike, write_bytes
from methods.problems import refuse
from methods.values import exact
from revisions.accounts.selection import Names, names, view_of
from revisions.dossier.model import Dossier

_WRITERS = {".html": "as_html", ".htm": "as_html", ".xlsx": "as_excel", ".docx": "as_word"}


@exact
def report(
    ledger: Ledger,
    previous: str,
    latest: str,
    file: PathLike,
    *,
    source: Names = None,
    where: Mapping[str, str] | None = None,
    unit: str | None = None,
    without: Names = None,
    adds_up: Names = None,
    totals: Mapping[str, str] | None = None,
    lang: str = "en",
) -> None:
    """Write the dossier, in the format of the file's extension."""
    writer = _WRITERS.get(Path(file).suffix.lower())
    if writer is None:
        raise refuse(
            str(file), "its extension names no format of report", "Use .html, .xlsx or .docx"
        )
    view = view_of(source, None, where, None, False, unit, adds_up, totals, lang)
    dossier = Dossier(history_of(ledger, caches=False), previous, latest, view, names(without))
    write_bytes(file, import_module(f"{__name__}.{writer}").content(dossier))
