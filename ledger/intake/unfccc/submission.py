"""One reading of all the workbooks of a submission, each for its own year."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal

from ledger.intake.layouts import unfccc_tables
from ledger.intake.layouts.reading import Head, Reading
from ledger.intake.options import ImportOptions
from ledger.intake.sheets.grids import Book
from ledger.intake.sheets.workbooks import open_workbook
from ledger.intake.text.numbers import Native
from ledger.intake.text.years import year_of
from ledger.intake.unfccc.contents import Cell, Contents
from ledger.intake.unfccc.figures import ALL_FUELS
from ledger.intake.unfccc.forms import catalogue, sheets_named
from ledger.intake.unfccc.members import Member
from ledger.intake.unfccc.outline import lineage
from ledger.intake.unfccc.workbooks import Workbook, read_workbooks
from methods import statements
from methods.accounts.entries import PARTY
from methods.categories import TOTAL_WITH_LAND, TOTAL_WITHOUT_LAND, natural
from methods.definitions import Category, Dimension, Standing
from methods.implied import ACTIVITY, ACTIVITY_BESIDE, FUEL
from methods.periods import spans
from methods.problems import Invalid, Problem, Refusal, counted, listed, quoted
from methods.units.conversions import conversion, is_equivalent
from methods.units.potentials import set_with_methane

Spread = dict[Head, list[tuple[str, str, str, int, int]]]


def read_submission(members: list[Member]) -> tuple[Reading, list[str], Book]:
    """The reading, the names of the members that it is of, and the workbook of the last year."""
    reading, problems = Reading("UNFCCC submission"), list[Problem]()
    workbooks: list[Workbook] = []
    contents: dict[str, bytes] = {}
    for member, (workbook, wrong) in zip(members, read_workbooks(members), strict=True):
        problems += wrong
        if workbook is None:
            reading.left_out.append(f"{member.name} (no CRF or CRT workbook)")
        elif not year_of(workbook.year):
            reading.warnings.append(f"{member.name} is left out: it is for {quoted(workbook.year)}")
        else:
            workbooks.append(workbook)
            contents[workbook.year] = member.content or b""
    if problems := problems + _mixtures(workbooks):
        raise Refusal(*problems)
    if not workbooks:
        remedy = "Give the workbooks as the UNFCCC publishes them, or one table without --sectoral"
        raise Invalid("it holds no workbook with the sectoral tables of CRF or CRT", remedy)
    workbooks.sort(key=lambda each: each.year)
    last = open_workbook(contents[workbooks[-1].year], is_form=True)
    _gather(reading, workbooks, _trend(last, workbooks[-1].name))
    _describe(reading, workbooks, last)
    return reading, [each.name for each in workbooks], last


def _mixtures(workbooks: list[Workbook]) -> list[Problem]:
    """Workbooks that differ from most in party or submission, and years that come twice."""
    problems = []
    for what, said in (
        ("party", [each.party.upper() for each in workbooks]),
        ("submission", [f"{each.form} {each.submission}" for each in workbooks]),
    ):
        usual = Counter(said).most_common(1)[0][0] if said else ""
        for each, own in zip(workbooks, said, strict=True):
            if own != usual:
                other = workbooks[said.index(usual)].name
                cause = f"its {what} is {quoted(own)}, but that of {other} is {quoted(usual)}"
                problems.append(Problem(each.name, cause, f"Import one {what} at a time"))
        if problems:
            return problems
    firsts: dict[str, Workbook] = {}
    for each in workbooks:
        if (first := firsts.setdefault(each.year, each)) is not each:
            cause = f"it is for {each.year}, and so is {first.name}"
            problems.append(Problem(each.name, cause, "Remove one of the two"))
    return problems


def _trend(book: Book, name: str) -> Spread:
    """The figures of Table 10, which the last workbook has for all years."""
    has_trend = sheets_named(r"table10s\d", book.names)
    found: Spread = defaultdict(list)
    trend = unfccc_tables.read(book, ImportOptions()) if has_trend else None
    for line in trend.lines if trend else ():
        labels = (("table", "Table 10"), ("unit", line.head.unit))
        head = Head(line.head.source, line.head.gas, statements.FIGURE, labels)
        for text, (year, sheet, _, column) in zip(line.cells, line.spots, strict=True):
            if type(text) is Native:
                found[head].append((text, year, f"{name}, {sheet}", line.row, column))
    return found


def _gather(reading: Reading, workbooks: list[Workbook], trend: Spread) -> None:
    figures: Spread = defaultdict(list)
    stated: Spread = defaultdict(list)
    remarks: dict[Head, dict[str, str]] = defaultdict(dict)
    for each in workbooks:
        found, year = each.contents, each.year
        places = {sheet: f"{each.name}, {sheet}" for sheet in found.sheets}
        emissions = (
            (Head(s, g, unit, own), cell) for (s, g, own), (unit, cell) in found.emissions.items()
        )
        form = (
            Head(statements.NATION, "", statements.FORM),
            Cell(each.form, min(found.sheets, default=""), 0, 0),
        )
        for spread, held in (
            (figures, (*emissions, *found.activity.items())),
            (stated, (*found.statements.items(), form)),
        ):
            for head, (text, sheet, row, column, remark) in held:
                if remark and spread is figures:
                    remarks[head][year] = remark
                spread[head].append((text, year, places.get(sheet, each.name), row, column))
    party, years = (PARTY, workbooks[-1].party), {each.year for each in workbooks}
    for head, cells in figures.items():
        source = head.source or dict(head.labels)["category"]
        flags = [remarks[head].get(cell[1], "") for cell in cells] if head in remarks else ()
        reading.add_cells(head._replace(labels=(*head.labels, party)), cells, flags)
        reading.categories.setdefault(source, _category(source))
    given = {head[:2] for head in figures}
    for head, cells in trend.items():
        if head[:2] in given and (own := [cell for cell in cells if cell[1] in years]):
            stated[head] = own
    for head, cells in stated.items():
        reading.add_statement(head._replace(labels=(*head.labels, party)), cells)
    reading.dimensions[FUEL] = Dimension(total=ALL_FUELS)
    reading.quantities[ACTIVITY] = ACTIVITY_BESIDE
    reading.gwp = _gwp_set(workbooks[-1].contents)
    listed_years = {cell[1] for cells in trend.values() for cell in cells}
    span = map(str, range(int(min(years)), int(max(years))))
    # A base year may stand apart from the series, which begins in 1990.
    if missing := {year for year in span if year >= "1990"}.union(listed_years) - years:
        reading.warnings.append(
            f"there is no workbook for {spans(missing)}, so those years are not imported"
        )


def _category(source: str) -> Category:
    code, _, own = source.partition(" / ")
    known = catalogue()
    is_memo = source == TOTAL_WITHOUT_LAND or not known.memo.isdisjoint(lineage(code))
    standing: Standing = "total" if source == TOTAL_WITH_LAND else "memo" if is_memo else "part"
    name = (
        {"en": ", ".join(filter(None, [known.names[code], *own.split(" / ")]))}
        if code[0].isdecimal()
        else {}
    )
    return Category(name=name, standing=standing, parent=code if own else "")


def _gwp_set(found: Contents) -> str:
    """The set whose methane turns the workbook's tonnes into its own CO2 equivalents."""
    for head, weighted in found.statements.items():
        unit = dict(head.labels).get("unit", "")
        if head.gas == "CH4" and head.unit == statements.FIGURE and is_equivalent(unit):
            own, mass = found.emissions.get((head.source, "CH4", ()), ("", weighted))
            scale = conversion(f"{own} CO2 eq", unit) if own else None
            if scale and type(mass.text) is Native and Decimal(mass.text):
                ratio = round(Decimal(weighted.text) / Decimal(mass.text) / scale, 1)
                return set_with_methane(ratio)
    return ""


def _describe(reading: Reading, workbooks: list[Workbook], book: Book) -> None:
    last = workbooks[-1]
    reading.layout = f"UNFCCC {last.form} submission"
    reading.understood.append(
        f"{last.party}, {last.submission}; {counted(len(workbooks), 'workbook')}"
    )
    unread = set(book.names) - last.contents.sheets - set(sheets_named(r"table10s\d", book.names))
    if unread:
        reading.left_out.append(f"sheets {listed((n for n in book.names if n in unread), 30)}")
    reading.left_out.append(
        "CO2 from biomass by category, and the rows of subdivisions of fuel combustion and of land"
    )
    lacking: dict[str, list[str]] = defaultdict(list)
    for each in workbooks:
        for what in each.contents.lacking:
            lacking[spans(w.year for w in workbooks if what in w.contents.lacking)].append(what)
    for years, own in lacking.items():
        reading.warnings.append(f"not found for {years}: {listed(dict.fromkeys(own), 30)}")
    reading.remarks += _on_factors(each.contents for each in workbooks)


def _on_factors(contents: Iterable[Contents]) -> list[str]:
    compared, differing = 0, list[Head]()
    for each in contents:
        compared += each.implied
        differing += [head for head in each.statements if head.unit == statements.PRINTED_FACTOR]
    if not compared:
        return []
    text = (
        "Emissions over activity equal the printed implied factor in "
        f"{compared - len(differing):,} of {counted(compared, 'cell')}"
    )
    if differing:
        where = sorted({f"{head.source} {head.gas}" for head in differing}, key=natural)
        text += (
            f". They differ in {listed(where)}: a printed factor may count what was recovered, "
            "and 'explain' shows both"
        )
    return [text]
