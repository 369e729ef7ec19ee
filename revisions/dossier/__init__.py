"""The review dossier of a recalculation: one model, written as HTML, Excel or Word."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path

from ledger import Ledger, progress
from ledger.book import history_of, question
from ledger.files import PathLike, write_bytes
from methods.problems import refuse
from revisions.comparison.selection import Names, View, names, view_of
from revisions.dossier.model import Dossier

_WRITERS = {".html": "as_html", ".htm": "as_html", ".xlsx": "as_excel", ".docx": "as_word"}


@question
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
    view = view_of(source, None, where, None, False, unit, adds_up, totals, lang)
    write_dossier(ledger, (previous, latest), file, view, names(without))


def write_dossier(
    ledger: Ledger,
    submissions: tuple[str, str],
    file: PathLike,
    view: View,
    without: Sequence[str],
    *,
    is_kept: bool = True,
) -> None:
    writer = _WRITERS.get(Path(file).suffix.lower())
    if writer is None:
        remedy = "Use .html, .xlsx or .docx"
        raise refuse(str(file), "its extension names no format of report", remedy)
    history = history_of(ledger)
    module = import_module(f"{__name__}.{writer}")
    dossier = Dossier(
        history, submissions, view, without, is_kept=is_kept, most=module.MOST_SOURCES
    )
    progress.report(f"Writing {file}")
    write_bytes(file, module.content(dossier))
