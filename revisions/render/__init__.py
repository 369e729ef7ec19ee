"""Any table in any format. Renderers round figures for display, and do no other arithmetic."""

from pathlib import Path

from ledger.files import PathLike, write_bytes
from methods.problems import quoted, refuse
from methods.values import exact
from revisions.render import data
from revisions.wording.table import Table

FORMATS = ("table", "csv", "json", "md", "xlsx", "docx", "html", "iamc", "primap2")
# These carry a table's notes themselves.
FOR_PEOPLE = ("table", "md", "xlsx", "docx", "html")
_BY_SUFFIX = {".txt": "table", ".htm": "html", ".yaml": "primap2"} | {
    f".{name}": name for name in FORMATS[1:7]
}


def format_for(format: str | None, output: PathLike | None) -> str:
    """The format asked for, or else that of the file's extension."""
    chosen = format or (_BY_SUFFIX.get(Path(output).suffix.lower(), "table") if output else "table")
    if chosen not in FORMATS:
        raise refuse(
            f"format {quoted(chosen)}",
            "there is none of that name",
            f"Choose from {', '.join(FORMATS)}",
        )
    return chosen


@exact
def to_text(table: Table, format: str = "table", *, width: int = 120) -> str:
    """The table as text. For xlsx, docx and primap2 use `write`."""
    table = table.shown() if format in FOR_PEOPLE else table
    match format_for(format, None):
        case "csv":
            return data.csv_text(table)
        case "json":
            return data.json_text(table)
        case "table" | "md":
            from revisions.render import text

            return text.terminal(table, width) if format == "table" else text.markdown(table)
        case "html":
            from revisions.render import web

            return web.page(table)
        case "iamc":
            from revisions.render import exchange

            return data.csv_text(exchange.iamc(table))
    raise refuse(f"format {format}", "it can only be written to a file", "Give --output FILE")


@exact
def write(table: Table, file: PathLike, format: str | None = None) -> list[str]:
    """Write the table whole or not at all. Returns the notes that the format has no place for."""
    path, chosen = Path(file), format_for(format, file)
    notes = [] if chosen in FOR_PEOPLE else list(table.notes)
    table = table.shown() if chosen in FOR_PEOPLE else table
    if chosen == "xlsx":
        from revisions.render import excel

        content = excel.workbook(table)
    elif chosen == "docx":
        from revisions.render import word

        content = word.document(table)
    elif chosen in ("iamc", "primap2"):
        from revisions.render import exchange

        if chosen == "primap2":
            path = path.with_suffix(".csv")
        wide, description = (
            exchange.primap2(table, path.name)
            if chosen == "primap2"
            else (exchange.iamc(table), "")
        )
        write_bytes(path, data.csv_text(wide).encode())
        if description:
            write_bytes(path.with_suffix(".yaml"), description.encode())
        return [*notes, *wide.notes]
    else:
        # Excel reads a CSV file as UTF-8 only if it begins with a byte-order mark.
        content = to_text(table, chosen).encode("utf-8-sig" if chosen == "csv" else "utf-8")
    write_bytes(path, content)
    return notes
