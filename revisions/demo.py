"""A first look at emledger, on whichever example has a [tour] in its plan."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ledger import Ledger, examples
from revisions.dossier import report
from revisions.questions.changelog import changelog
from revisions.questions.diff import diff
from revisions.wording.table import Table


def tour(example: str, directory: str, author: str | None) -> Iterator[str | Table]:
    """Text and tables to show in turn. A ledger left by an earlier tour is used again."""
    plan, folder = examples.plan(example)["tour"], Path(directory)
    folder.mkdir(parents=True, exist_ok=True)
    path, page = folder / "emledger.db", folder / "report.html"
    ledger = Ledger(path) if path.exists() else Ledger.create(path, example=example, author=author)
    yield f"The ledger {path} holds the example {example}.\n"
    yield replace(diff(ledger, plan["previous"], plan["latest"]), notes=())
    yield ""
    yield changelog(ledger, source=plan["source"])
    report(ledger, plan["previous"], plan["latest"], page)
    yield f"\nThe review dossier is {page}; open it in a browser.\n\nTry next:"
    # Double quotes are the ones that Windows and Unix shells both take.
    place = f'"{path}"' if re.search(r"[^\w./-]", str(path)) else path
    yield from (f"  emledger --ledger {place} {command}" for command in plan["next"])
