"""Questions about a ledger's history. Each answer is a `Table`, for `to_text` or `write`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from revisions.audit_trail import log
    from revisions.authorship import blame
    from revisions.catalogue import files, submissions, verify
    from revisions.change_log import changelog
    from revisions.checks import acknowledge, check
    from revisions.dossier import report
    from revisions.effects import preview
    from revisions.emission_series import history, series
    from revisions.explanation import explain
    from revisions.recalculation import diff
    from revisions.render import to_text, write
    from revisions.table import Table
    from revisions.two_files import compare

__all__ = [
    "Table",
    "acknowledge",
    "blame",
    "changelog",
    "check",
    "compare",
    "diff",
    "explain",
    "files",
    "history",
    "log",
    "preview",
    "report",
    "series",
    "submissions",
    "to_text",
    "verify",
    "write",
]

# A command loads only the module that it needs.
_HOMES = {
    "audit_trail": ("log",),
    "authorship": ("blame",),
    "catalogue": ("files", "submissions", "verify"),
    "change_log": ("changelog",),
    "checks": ("acknowledge", "check"),
    "dossier": ("report",),
    "effects": ("preview",),
    "emission_series": ("history", "series"),
    "explanation": ("explain",),
    "recalculation": ("diff",),
    "render": ("to_text", "write"),
    "table": ("Table",),
    "two_files": ("compare",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
