"""The emledger command: arguments in, one library call, one renderer.

The library is imported inside commands, so that --help and usage errors are instant.
"""

import gc
import inspect
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

import revisions

if TYPE_CHECKING:
    from ledger import ImportOptions, Ledger, Outcome, Remark
    from revisions import Table

F = TypeVar("F", bound=Callable[..., Any])
option, argument = click.option, click.argument


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def several(*names: str, metavar: str, help: str) -> Callable[[F], F]:
    return option(*names, multiple=True, metavar=metavar, help=help)


def flag(*names: str, help: str) -> Callable[[F], F]:
    return option(*names, is_flag=True, help=help)


def pairs(*names: str, metavar: str, help: str) -> Callable[[F], F]:
    def split(
        context: click.Context, parameter: click.Parameter, given: tuple[str, ...]
    ) -> dict[str, str]:
        found = dict(each.replace("＝", "=").partition("=")[::2] for each in given)
        if len(found) < len(given) or not all(found.values()):
            raise click.BadParameter(f"write {metavar}, once for each name")
        return found

    return option(*names, multiple=True, metavar=metavar, callback=split, help=help)


def remember(context: click.Context, parameter: click.Parameter, value: str | None) -> None:
    if value:
        context.meta[f"emledger.{parameter.name}"] = value


def setting(name: str) -> Any:
    return click.get_current_context().meta.get(f"emledger.{name}")


FORMATS = ("table", "csv", "json", "md", "xlsx", "docx", "html")
PLACE: dict[str, Any] = {"expose_value": False, "callback": remember}
PUBLIC: dict[str, Any] = {"is_flag": True, "help": "Show confidential figures as C.", **PLACE}
lang = option(
    "--lang", type=click.Choice(["en", "ja"]), default="en", help="Language of words and reasons."
)
source = several(
    "--source",
    metavar="ID",
    help="Only this source; where none has this id, those under this code.",
)
year = option(
    "--year", "--years", metavar="YEARS", help="Only these years: 2000, 1990-2004 or 2000,2005."
)
where = pairs(
    "--where", metavar="DIM=LABEL", help="Only this label, such as agent=alcohol or gas=CO2."
)
as_of = option(
    "--as-of", metavar="CHANGE_OR_TIME", help="As it stood then. Times without an offset are UTC."
)
as_sealed = flag("--as-sealed", help="Use the results and GWPs of the seal, without computing.")
rows = together(
    year,
    where,
    several("--by", metavar="DIM,...", help="Rows by these dimensions. Gas and year always stay."),
    flag("--detail", help="Every cell, unsummed."),
    option("--unit", metavar="UNIT", help='Convert, to "kt" or "kt CO2 eq" for example.'),
)
sums = together(
    several("--adds-up", metavar="DIM", help="This dimension may be summed."),
    pairs(
        "--total", "totals", metavar="DIM=LABEL", help="This label is the total of its dimension."
    ),
)
without = several(
    "--without", metavar="ID", help="Leave a category out of the total, such as 4 for LULUCF."
)
comparing = together(
    source,
    rows,
    flag("--causes", help="Split each difference by cause, and name the changes behind each."),
    flag("--inputs", help="List the changed values, factors and equations instead."),
    flag("--changes", help="List the effect of each change on each figure instead."),
    option(
        "--top",
        type=click.IntRange(1),
        metavar="N",
        help="Only the N leaves that moved most, each in its year of largest change.",
    ),
    option(
        "--sort",
        type=click.Choice(["code", "size"]),
        default="code",
        help="Rows by their codes, or the largest difference first.",
    ),
    option(
        "--tolerance",
        default="0",
        metavar="REL",
        help="Ignore changes up to this share: 0.001 or 0.1%.",
    ),
    flag("--all", help="Also unchanged rows, and years that one side lacks."),
    without,
    sums,
    lang,
)
draft = option("--submission", required=True, metavar="NAME", help="The draft to change.")
dry_run = flag("--dry-run", help="Show the events and their effect, and record nothing.")
writing = together(
    draft,
    dry_run,
    option("--after", type=int, metavar="CHANGE", help="Refuse if the draft has a later change."),
)
reason_ja = option("--reason-ja", help="The same in Japanese, if --reason is in English.")
references = several(
    "--reference", "references", metavar="TEXT", help="A document that it rests on."
)
reasoned = together(option("--reason", required=True, help="Why."), reason_ja, references)
sign = option("--sign", metavar="KEY", help="Sign with this Ed25519 OpenSSH private key.")
jump = option(
    "--jump", default="50%", show_default=True, help="A year's change that counts as a jump."
)


def kind(default: str) -> Callable[[F], F]:
    kinds = "new-data, method-improvement, error-correction, new-source, reallocation or new-year"
    return option(
        "--kind", default=default, show_default=bool(default), help=f"The kind of reason: {kinds}."
    )


def output(*more: str) -> Callable[[F], F]:
    return together(
        option(
            "--format",
            type=click.Choice([*FORMATS, *more]),
            help="Default: by --output, else table.",
            **PLACE,
        ),
        option("--output", "-o", metavar="FILE", help="Write to a file.", **PLACE),
    )


def reading(prefix: str) -> Callable[[F], F]:
    return together(
        option("--into", metavar="QUANTITY", help="The table holds this quantity, not emissions."),
        option(
            "--role",
            type=click.Choice(["activity", "factor", "emission"]),
            help="For a new quantity.",
        ),
        flag("--sectoral", help="Read a CRF or CRT workbook's sectoral tables, not its trends."),
        flag("--partial", help="Remove nothing that the file lacks."),
        several("--sheet", "sheets", metavar="NAME", help="Read this sheet."),
        option(
            "--table", type=click.IntRange(1), metavar="N", help="Read the Nth table of the sheet."
        ),
        option("--range", metavar="A1:H20", help="Read these cells."),
        option("--encoding", metavar="NAME", help="Such as utf-8, cp932 or cp1252."),
        option("--delimiter", metavar="SIGN", help="comma, semicolon, tab or any one sign."),
        option(
            "--decimal", type=click.Choice(["point", "comma", ".", ","]), help="The decimal mark."
        ),
        option(
            "--brackets",
            type=click.Choice(["negative", "positive"]),
            help="The sign of a number in brackets.",
        ),
        several("--missing", metavar="TEXT", help="A further mark for no data."),
        pairs(
            "--column",
            "columns",
            metavar="HEADING=ROLE",
            help=(
                "year, value, unit, gas, source, name, flag, multiplier, ignore, "
                "or a dimension. HEADING may be a letter."
            ),
        ),
        option("--reason-column", metavar="HEADING", help="This column gives each row's reason."),
        flag("--fill-down", help="An empty label is the one above it."),
        pairs("--only", metavar="DIM=LABEL", help="Read only the rows with this label."),
        option(
            f"--{prefix}unit", "file_unit", metavar="UNIT", help="The unit of the file's values."
        ),
        option(
            "--measured-as",
            type=click.Choice(["gas", "co2-eq", "C", "N", "S"]),
            help="What a mass is of, where the unit does not say.",
        ),
        option(
            "--scale",
            type=click.IntRange(1),
            metavar="N",
            help="The figures are in so many of their unit.",
        ),
        option("--gas", metavar="GAS", help="The gas, if the file names none."),
        option(
            f"--{prefix}source",
            "file_source",
            metavar="ID",
            help="The source, if the file names none.",
        ),
        option(
            f"--{prefix}year", "file_year", metavar="YEAR", help="The year, if the file names none."
        ),
        pairs(
            "--label",
            "labels",
            metavar="DIM=LABEL",
            help="A label for every row, such as party=JP.",
        ),
        several("--memo", metavar="ID", help="Keep this category out of sums."),
        several("--part", "parts", metavar="ID", help="Count it in sums, whatever its name says."),
        pairs("--rename", metavar="OLD=NEW", help="A category, a label or a party has a new name."),
        several(
            "--confidential",
            metavar="ID|DIM=LABEL",
            help="Show this source, or these labels, as C under --public.",
        ),
        option("--gwp", metavar="SET", help="SAR, TAR, AR4, AR5 or AR6."),
        option("--options", "saved", metavar="FILE", help="Start from saved options."),
        option("--save-options", metavar="FILE", help="Save the options for next year's file."),
    )


class Command(click.Command):
    """Takes the global options after its name too, and ends a refusal with exit status 1."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Click does not wrap a paragraph under this mark, so an example can be copied.
        self.help = inspect.cleandoc(self.help or "").replace("Example:", "\b\nExample:")
        free = sorted({"ledger", "author"} - {each.name for each in self.params})
        self.params += [click.Option([f"--{name}"], hidden=True, **PLACE) for name in free]
        self.params.append(click.Option(["--public"], hidden=True, **PUBLIC))

    def invoke(self, context: click.Context) -> None:
        from revisions.render.console import attended

        with attended():
            super().invoke(context)


TASKS = {
    "Start": "demo compare init examples",
    "Compile a submission": "open import apply set revert check acknowledge seal title",
    "Ask about the figures": "submissions series totals diff history explain blame log files",
    "Review and publish": "review justify ask answer approve approvals require-approval "
    "changelog report",
    "Look after the ledger": "verify export restore salvage rebuild",
}


class ByTask(click.Group):
    """Lists the commands by task, in the order in which they are used."""

    command_class = Command

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        widest = max(map(len, self.commands))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    (name.ljust(widest), self.commands[name].get_short_help_str(100))
                    for name in names.split()
                )


@click.group(
    cls=ByTask,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@option(
    "--ledger",
    envvar="EMLEDGER_LEDGER",
    default="emledger.db",
    show_default=True,
    metavar="PATH_OR_URL",
    help="A file or a postgresql:// address; also EMLEDGER_LEDGER.",
    **PLACE,
)
@option(
    "--author",
    metavar="NAME",
    help="Who makes the change; also EMLEDGER_AUTHOR, else the login name.",
    **PLACE,
)
@option("--public", **PUBLIC)
@click.version_option(package_name="emledger")
def emledger() -> None:
    """An audit and revision ledger for emission inventories.

    Try 'emledger demo', or 'emledger compare last-year.xlsx this-year.xlsx'.
    """


def book() -> "Ledger":
    from ledger import Ledger

    ledger = Ledger(setting("ledger"), author=setting("author"))
    return ledger.public() if setting("public") else ledger


def show(table: "Table") -> None:
    from revisions.render import console

    console.show(table, setting("format"), setting("output"))


def tell(outcome: "Outcome", dry_run: bool) -> None:
    from revisions.render import console

    console.tell(outcome, dry_run, setting("format"), setting("output"))


def say(text: str) -> None:
    from revisions.render import console

    console.say(text)


def remark(done: "Remark", dry_run: bool = False) -> None:
    from revisions.render import console

    console.tell_remark(done, dry_run)


def in_both(text: str, japanese: str | None) -> str | dict[str, str]:
    return {"en": text, "ja": japanese} if japanese else text


def passphrase() -> str:
    from revisions.render.console import clear_progress

    clear_progress()
    return str(click.prompt("Passphrase", hide_input=True, err=True))


def only_for_one(given: dict[str, Any]) -> None:
    """With a workbook, each row says these things itself."""
    if named := [name for name, value in given.items() if value]:
        raise click.UsageError(f"A workbook takes no --{named[0].replace('_', '-')}.")


def with_reason(given: dict[str, Any]) -> dict[str, Any]:
    japanese = given.pop("reason_ja")
    return given | {"reason": in_both(given["reason"], japanese)}


def import_options(given: dict[str, Any], *shared: str) -> "ImportOptions":
    """Take the options for reading a file out of a command's arguments."""
    from ledger import ImportOptions

    saved, target = given.pop("saved"), given.pop("save_options")
    chosen = {name: given.pop(f"file_{name}") for name in ("unit", "source", "year")}
    chosen |= {
        name: given.pop(name)
        for name in ImportOptions.model_fields
        if name in given and name not in (*chosen, *shared)
    }
    chosen |= {"remove": "nothing" if given.pop("partial") else None}
    chosen["decimal"] = {".": "point", ",": "comma"}.get(chosen["decimal"], chosen["decimal"])
    options = (ImportOptions.load(saved) if saved else ImportOptions()).model_copy(
        update={name: value for name, value in chosen.items() if value}
    )
    if target:
        options.save(target)
    return options


@emledger.command()
@argument("directory", default="emledger-demo")
def demo(directory: str) -> None:
    """Build an example ledger, and show a recalculation and its change log.

    Example: emledger demo trial
    """
    from revisions.demo import tour

    for part in tour("japan-nmvoc", directory, setting("author")):
        say(part) if isinstance(part, str) else show(part)


@emledger.command()
@option(
    "--example", metavar="NAME", help="Fill it with an example; 'emledger examples' lists them."
)
def init(example: str | None) -> None:
    """Create a ledger. One that exists is never overwritten.

    Example: emledger --ledger inventory.db init
    """
    from ledger import Ledger

    say(
        "Created "
        f"{Ledger.create(setting('ledger'), example=example, author=setting('author')).name}."
    )


@emledger.command()
@argument("name", required=False)
@argument("directory", required=False)
def examples(name: str | None, directory: str | None) -> None:
    """List the examples, or copy the change files of one into a new folder.

    Example: emledger examples japan-nmvoc my-copy
    """
    from ledger import examples

    say(
        f"Copied to {examples.copy(name, directory or name)}."
        if name
        else "\n".join(examples.names())
    )


@emledger.command("open")
@argument("name")
@option("--from", "base", metavar="BASE", help="Start from this sealed submission.")
@option("--years", metavar="YEARS", help="1990-2021 or 2000,2005. Default: those of the data.")
@option("--date", metavar="DATE", help="The date of submission. Default: today.")
@option("--title", default="", metavar="TEXT", help="What documents call it.")
@option("--title-ja", metavar="TEXT", help="The same in Japanese, if --title is in English.")
def open_(name: str, title: str, title_ja: str | None, **given: Any) -> None:
    """Start a submission, empty or from a sealed one.

    Example: emledger open 2024 --from 2023 --years 1990-2022
    """
    book().open(name, title=in_both(title, title_ja), **given)
    say(f"Opened {name}.")


@emledger.command()
@argument("file")
@writing
@flag("--incomplete", help="Accept missing values for now. They still block sealing.")
@flag("--allow-outside", help="Let the file name tables outside its own folder.")
@output()
def apply(file: str, **given: Any) -> None:
    """Record a change file: sources, equations, quantities and reasons.

    Example: emledger apply new-factors.toml --submission 2024 --dry-run
    """
    tell(book().apply(file, **given), given["dry_run"])


@emledger.command("set", context_settings={"ignore_unknown_options": True})
@argument("quantity")
@argument("value")
@option("--year", metavar="YEARS", help="2005, 1990-2004, 2010- or all.")
@pairs("--where", metavar="DIM=LABEL", help="The label in each dimension.")
@flag("--new-label", help="Allow a label that the quantity does not have yet.")
@together(reasoned, kind("error-correction"), writing, output())
def set_(quantity: str, value: str, **given: Any) -> None:
    """Correct one value of a quantity, or of an imported source.

    VALUE is a number in the quantity's unit, notation keys, or the word absent.

    Example: emledger set area 1530 --year 2021 --submission 2024 --reason "Typing error"
    """
    tell(book().set(quantity, value, **with_reason(given)), given["dry_run"])


@emledger.command()
@argument("change", type=int)
@together(reasoned, kind("error-correction"), writing, output())
def revert(change: int, **given: Any) -> None:
    """Undo a change, by a new change. 'emledger log' gives the numbers.

    Example: emledger revert 12 --submission 2024 --reason "The earlier survey stands"
    """
    tell(book().revert(change, **with_reason(given)), given["dry_run"])


@emledger.command("import")
@argument("file")
@together(reasoned, kind("new-data"), writing, reading(""), sums, output())
@option(
    "--side", type=click.Choice(["previous", "latest"]), help="Read that side of a UNFCCC Table 8."
)
def import_(file: str, **given: Any) -> None:
    """Record what differs in a table of emissions, activity data or factors.

    FILE may also be a folder or a zip of one submission's CRF or CRT workbooks.

    Example: emledger import annex1.xlsx --submission 2024 --reason "February submission"
    """
    options = import_options(given)
    tell(book().import_table(file, options=options, **with_reason(given)), given["dry_run"])


@emledger.command()
@argument("name")
@sign
def seal(name: str, sign: str | None) -> None:
    """Compute a submission, keep its results for good, and print a digest to publish.

    Example: emledger seal 2024 --sign seal-key
    """
    digest = book().seal(name, sign=sign, passphrase=passphrase)
    say(f"Sealed{' and signed' * bool(sign)} {name}. Publish this digest:\n{digest}")


@emledger.command()
@argument("submission")
@argument("title")
@option("--ja", metavar="TEXT", help="The same in Japanese, if TITLE is in English.")
def title(submission: str, title: str, ja: str | None) -> None:
    """Give a submission, sealed or not, the name that documents call it by.

    Example: emledger title 2006 "Initial report (2006)" --ja 初期割当量報告書（2006年提出）
    """
    book().title(submission, in_both(title, ja))
    say(f"Gave {submission} its title.")


@emledger.command()
@argument("previous")
@argument("latest")
@source
@option(
    "--category-threshold",
    default="2%",
    show_default=True,
    metavar="SHARE",
    help="Of the category itself.",
)
@option(
    "--total-threshold",
    default="0.5%",
    show_default=True,
    metavar="SHARE",
    help="Of the national total.",
)
@option(
    "--floor",
    default="0",
    metavar="SIZE",
    help='Leave out categories under 0.05% of the total, or under "5 kt CO2 eq".',
)
@together(
    option("--unit", metavar="UNIT", help="Convert the figures."), without, sums, lang, output()
)
def review(**given: Any) -> None:
    """List the recalculations that need an explanation. Exits with 1 while one lacks it.

    An .xlsx output is a workbook to fill in, for justify, ask, answer and approve.

    Example: emledger review 2023 2024 --output review.xlsx
    """
    show(found := revisions.review(book(), **given))
    sys.exit(int("unexplained" in found.column("status")))


@emledger.command()
@argument("first", metavar="FILE | PREVIOUS LATEST")
@argument("latest", required=False, metavar="")
@several("--source", metavar="ID", help="The source, or a code above several, to explain.")
@option("--gas", metavar="GAS", help="Only this gas.")
@option("--reason", help="The explanation.")
@together(reason_ja, references, kind(""))
@flag("--skip-moved", help="Leave out the workbook's rows whose figures have moved.")
@dry_run
def justify(first: str, latest: str | None, skip_moved: bool, dry_run: bool, **given: Any) -> None:
    """Record explanations: those typed in a review's workbook, or one given here.

    Example: emledger justify 2023 2024 --source 1.A.4 --gas CO2 --reason "Revised energy balance"
    """
    if latest is None:
        only_for_one(given)
        done = revisions.justify_from(book(), first, skip_moved=skip_moved, dry_run=dry_run)
    else:
        given["reason"] = given["reason"] or ""
        done = revisions.justify(book(), first, latest, dry_run=dry_run, **with_reason(given))
    remark(done, dry_run)


@emledger.command()
@argument("first", metavar="FILE | SUBMISSION QUESTION")
@argument("question", required=False, metavar="")
@option("--source", metavar="ID", help="The source that it is about.")
@option("--gas", metavar="GAS", help="The gas that it is about.")
@option("--year", "--years", metavar="YEARS", help="The years that it is about.")
@dry_run
def ask(first: str, question: str | None, dry_run: bool, **given: Any) -> None:
    """Record a reviewer's questions: those typed in a review's workbook, or one given here.

    Example: emledger ask 2024 "Why did the factor fall?" --source 2.A.1 --gas CO2 --year 2020
    """
    if question is None:
        only_for_one(given)
        remark(revisions.ask_from(book(), first, dry_run=dry_run), dry_run)
    else:
        remark(revisions.ask(book(), first, question, dry_run=dry_run, **given), dry_run)


@emledger.command()
@argument("first", metavar="FILE | NUMBER REPLY")
@argument("reply", required=False, metavar="")
@dry_run
def answer(first: str, reply: str | None, dry_run: bool) -> None:
    """Record answers: those typed in a review's workbook, or one given here.

    Example: emledger answer 1 "The plants measured it for the first time."
    """
    if reply is None:
        remark(revisions.answer_from(book(), first, dry_run=dry_run), dry_run)
    elif first.isdecimal():
        remark(revisions.answer(book(), int(first), reply, dry_run=dry_run), dry_run)
    else:
        raise click.UsageError("Give the question's number, as 'emledger review' lists it.")


@emledger.command()
@argument("draft", metavar="DRAFT | FILE")
@several("--source", metavar="ID", help="Only this source, or those under this code.")
@option(
    "--up-to",
    type=int,
    metavar="CHANGE",
    help="The last change that was checked. Default: the latest.",
)
@sign
def approve(draft: str, **given: Any) -> None:
    """Record that you, who made none of a draft's changes, have checked it.

    Example: emledger --author checker approve 2024 --source 1.A
    """
    from pathlib import Path

    ledger = book()
    if draft not in revisions.submissions(ledger).column("submission") and Path(draft).suffix:
        only_for_one(given)
        remark(revisions.approve_from(ledger, draft))
    else:
        remark(ledger.approve(draft, passphrase=passphrase, **given))


@emledger.command()
@argument("submission")
@together(lang, output())
def approvals(**given: Any) -> None:
    """Show which revised sources are approved, and by whom.

    Example: emledger approvals 2024
    """
    show(revisions.approvals(book(), **given))


@emledger.command("require-approval")
@flag("--off", help="Stop requiring it.")
def require_approval(off: bool) -> None:
    """Let no draft of this ledger be sealed without approval.

    Example: emledger require-approval
    """
    book().require_approval(not off)
    say(f"A seal now needs {'no ' * off}approval.")


@emledger.command()
@output()
def submissions() -> None:
    """List the submissions.

    Example: emledger submissions --format csv
    """
    show(revisions.submissions(book()))


@emledger.command()
@argument("submission")
@together(
    source, option("--quantity", metavar="NAME", help="Show this input instead of emissions."), rows
)
@together(as_of, as_sealed)
@option("--method-from", metavar="NAME", help="What if: with the equations of that submission.")
@option("--factors-from", metavar="NAME", help="What if: with its factors.")
@option("--activity-from", metavar="NAME", help="What if: with its activity data.")
@together(sums, lang, output("iamc", "primap2"))
def series(submission: str, **given: Any) -> None:
    """Replay a submission and compute its emissions.

    Example: emledger series 2015 --source metal-cleaning --by agent --unit kt
    """
    show(revisions.series(book(), submission, **given))


@emledger.command()
@argument("previous")
@argument("latest")
@together(comparing, as_sealed, output())
def diff(previous: str, latest: str, **given: Any) -> None:
    """Show the recalculation from one submission to another.

    Example: emledger diff 2006 2015 --causes --year 2000
    """
    show(revisions.diff(book(), previous, latest, **given))


@emledger.command()
@argument("submission")
@argument("latest", required=False)
@together(
    year,
    where,
    option("--unit", metavar="UNIT", help='Convert each gas, to "kt CO2 eq" for example.'),
    several(
        "--without",
        metavar="ID",
        help="The categories that are LULUCF, if the codes do not show it.",
    ),
    sums,
    lang,
    output(),
)
def totals(**given: Any) -> None:
    """Show national and sector totals, or with LATEST their recalculation by cause.

    Example: emledger totals 2023 2024 --year 2020 --where gas=GHG
    """
    show(revisions.totals(book(), **given))


@emledger.command()
@argument("old")
@argument("new")
@together(comparing, reading("file-"), output())
@flag(
    "--table8", help="Read the previous side of OLD's UNFCCC Table 8 and the latest side of NEW's."
)
@option("--report", metavar="FILE", help="Also write the review dossier: .html, .xlsx or .docx.")
def compare(old: str, new: str, table8: bool, **given: Any) -> None:
    """Show the recalculation between two files, without keeping a ledger.

    Each may also be a folder or a zip of one submission's CRF or CRT workbooks.

    Example: emledger compare last-year.xlsx this-year.xlsx --output recalculations.xlsx
    """
    given["side"] = "latest" if table8 else ""
    options = import_options(given, "adds_up", "totals")
    show(revisions.compare(old, new, options=options, public=bool(setting("public")), **given))


@emledger.command()
@together(
    source,
    option("--submission", metavar="NAME", help="Follow its ancestry. Default: the latest sealed."),
)
@flag("--brief", help="Only the reasons and the sources of the data, to print in a report.")
@together(lang, output())
def changelog(**given: Any) -> None:
    """Show what each submission revised in each source, and why.

    Example: emledger changelog --source metal-cleaning --brief --lang ja --output table7.docx
    """
    show(revisions.changelog(book(), **given))


@emledger.command()
@argument("source", nargs=-1)
@together(rows, lang, output())
def history(**given: Any) -> None:
    """Show the same cells in every submission.

    Example: emledger history metal-cleaning --year 2000
    """
    show(revisions.history(book(), **given))


@emledger.command()
@argument("submission")
@argument("source")
@option("--year", required=True, metavar="YEAR", help="The year to explain.")
@together(where, as_of, lang, output())
def explain(**given: Any) -> None:
    """Show one figure's calculation, down to the change that set each input.

    SOURCE may also be a quantity.

    Example: emledger explain 2015 metal-cleaning --year 2000
    """
    show(revisions.explain(book(), **given))


@emledger.command()
@argument("submission")
@together(
    source,
    several("--quantity", metavar="NAME", help="Only this quantity."),
    year,
    where,
    as_of,
    lang,
    output(),
)
def blame(**given: Any) -> None:
    """Show the last change behind each input value.

    Example: emledger blame 2015 --source metal-cleaning --year 2000
    """
    show(revisions.blame(book(), **given))


@emledger.command()
@several("--submission", metavar="NAME", help="Only changes made in this submission.")
@several("--source", metavar="ID", help="Only changes to this source or its inputs.")
@several("--quantity", metavar="NAME", help="Only changes to this quantity.")
@option("--author", "author", metavar="NAME", help="Only this author's changes.")
@option("--kind", help="Only this kind of reason.")
@option("--since", metavar="TIME", help="From this date or time. Without an offset it is UTC.")
@option("--until", metavar="TIME", help="Up to and including this date or time.")
@option("--change", type=int, metavar="N", help="Only this change.")
@flag("--values", help="Show old and new values.")
@together(lang, output())
def log(**given: Any) -> None:
    """List the changes: who, when, why and what.

    Example: emledger log --submission 2015 --source metal-cleaning --values
    """
    show(revisions.log(book(), **given))


@emledger.command()
@argument("submission")
@together(source, year, several("--only", metavar="CHECK", help="Run only this check."), jump)
@together(flag("--all", help="Also list acknowledged findings."), lang, output())
def check(**given: Any) -> None:
    """Look for errors and oddities. Exits with 1 if there is an error.

    Example: emledger check 2024 --year 2020-2022
    """
    show(findings := revisions.check(book(), **given))
    sys.exit(int("error" in findings.column("severity")))


@emledger.command()
@argument("check")
@together(
    source,
    year,
    option(
        "--containing", default="", metavar="TEXT", help="Only findings whose message has this."
    ),
)
@together(jump, reasoned, draft, dry_run)
def acknowledge(**given: Any) -> None:
    """Accept findings of a check, with a reason. They come back if their figures move.

    Example: emledger acknowledge repeat --year 2000 --submission 2024 --reason "As printed"
    """
    tell(revisions.acknowledge(book(), **with_reason(given)), given["dry_run"])


@emledger.command()
@argument("previous")
@argument("latest")
@option(
    "--output", "-o", "file", required=True, metavar="FILE", help="An .html, .xlsx or .docx file."
)
@together(
    source,
    where,
    option("--unit", metavar="UNIT", help="Convert the figures."),
    without,
    sums,
    lang,
)
def report(**given: Any) -> None:
    """Write the review dossier of a recalculation.

    Example: emledger report 2006 2015 --output review.html --lang ja
    """
    revisions.report(book(), **given)
    say(f"Wrote {given['file']}.")


@emledger.command()
@several("--expect", metavar="DIGEST", help="A published digest that the ledger must hold.")
@several("--key", "keys", metavar="FILE", help="Public keys that must have signed the seals.")
@output()
def verify(**given: Any) -> None:
    """Check the chain, files and caches, and replay every seal. Exits with 1 on a failure.

    Example: emledger verify --key seal-key.pub
    """
    show(verdicts := revisions.verify(book(), **given))
    sys.exit(int("failed" in verdicts.column("result")))


@emledger.command()
@argument("name", required=False)
@output()
def files(name: str | None) -> None:
    """List the kept files, or write one back by its name or SHA-256.

    Example: emledger files annex1.xlsx --output copy.xlsx
    """
    from ledger.files import write_bytes

    if name is None:
        show(revisions.files(book()))
    elif setting("output"):
        write_bytes(setting("output"), book().file(name))
        say(f"Wrote {setting('output')}.")
    else:
        raise click.UsageError("Say where to write it with --output FILE.")


@emledger.command()
@argument("file", required=False)
@option("--output", "-o", metavar="FILE", help="The same as FILE.")
def export(file: str | None, output: str | None) -> None:
    """Write the whole ledger, with its kept files, as JSON Lines.

    Example: emledger export ledger.jsonl
    """
    if not (target := file or output):
        raise click.UsageError("Name the file to write.")
    say(f"Wrote {book().export(target):,} events to {target}.")


@emledger.command()
@argument("file")
def restore(file: str) -> None:
    """Create a ledger from an exported archive. A damaged one is refused.

    Example: emledger --ledger restored.db restore ledger.jsonl
    """
    from ledger import Ledger

    say(f"Restored and verified {Ledger.restore(file, setting('ledger')).name}.")


@emledger.command()
@argument("new", metavar="NEW_LEDGER")
def salvage(new: str) -> None:
    """Copy the sound part of a damaged ledger into a new one.

    That is all before the first bad row. It says what it left behind.

    Example: emledger salvage mended.db
    """
    from ledger import Ledger

    left = book().salvage(new)
    say("\n".join([f"Copied to {Ledger(new).name}.", *(left or ["Nothing was left behind."])]))


@emledger.command()
def rebuild() -> None:
    """Drop the caches and make them again from the events.

    Example: emledger rebuild
    """
    say(f"Rebuilt the caches. Kept: {book().rebuild()}.")


def main() -> None:
    # A command builds millions of small objects without cycles, and then ends.
    gc.disable()
    try:
        emledger(windows_expand_args=False)
    finally:
        gc.freeze()  # Or they would all be walked once more on the way out.


if __name__ == "__main__":
    main()
