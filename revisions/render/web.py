"""HTML pages that are one file, work offline and are forbidden to make any request."""

import base64
import hashlib
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from revisions.render.display import display, parts_of, visible
from revisions.wording.table import Table

_TEMPLATES = Path(__file__).with_name("templates")


def fill(template: str, script: str = "", **values: object) -> str:
    """A template with its values, which are escaped. Only the named script can run."""
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    style, code = (
        (_TEMPLATES / name).read_text("utf-8") if name else "" for name in ("page.css", script)
    )
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    return environment.get_template(template).render(
        style=Markup(style), script=Markup(code), digest=digest, **values
    )


def page(table: Table) -> str:
    parts = [display(part) for part in parts_of(table)]
    return fill(
        "table.html",
        title=table.title or "emledger",
        lang=table.lang,
        parts=parts,
        notes=table.notes,
    )
