"""Is it right? Each check is a small function that yields located findings."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial

from ledger import Ledger, Outcome, events
from ledger.book import history_of, make_change, question, why_for
from ledger.history import History
from ledger.inventory import Inventory
from ledger.progress import report
from ledger.provenance import Provenance
from ledger.writing.recording import Proposal
from ledger.writing.validation import flaws
from methods.accounts.entries import PARTY
from methods.categories import natural
from methods.definitions import in_language
from methods.formulas.dependencies import downstream, subjects
from methods.periods import named_years, spans
from methods.problems import quoted, refuse, suggest
from methods.values import ZERO
from revisions.checks import publications, submitted, sums, time_series
from revisions.checks.finding import Finding, Scene
from revisions.comparison.selection import Names, View, chosen_sources, names, relative, view_of
from revisions.wording.footnotes import as_sources, reconstruction_notes
from revisions.wording.naming import Naming
from revisions.wording.table import Cell, Table
from revisions.wording.words import say

_CHECKS = {
    ("printed",): publications.printed,
    ("shares",): publications.shares,
    ("fill-rule",): publications.fill_rules,
    ("conversion",): publications.conversions,
    ("total",): sums.totals,
    ("completeness",): time_series.completeness,
    ("jump", "implied-factor"): time_series.jumps,
    ("implied-factor",): submitted.implied_jumps,
    ("summary",): submitted.summaries,
    ("previous",): submitted.previous_submission,
    ("no-longer-estimated",): submitted.no_longer_estimated,
    ("repeat",): time_series.repeats,
    ("partial-revision",): time_series.partial_revisions,
}
CHECKS = ("calculation", *dict.fromkeys(name for group in _CHECKS for name in group))
USUAL_JUMP = "50%"
_NAMES = {"name", "what"}


def findings(
    history: History, side: Inventory, view: View, only: tuple[str, ...], jump: Decimal
) -> list[Finding]:
    for name in set(only) - set(CHECKS):
        raise refuse(f"check {quoted(name)}", "there is none of that name", suggest(name, CHECKS))
    base = history.submission(side.name).base
    scene = Scene(side, history.inventory(base) if base else None, jump, view.where, view.lang)
    wrong = flaws(side, subjects(side.state), side.years)
    scene.broken.update(
        downstream(side.state, (flaw.subject for flaw in wrong if not flaw.computable))
    )
    found = [
        Finding(
            scene.owner(flaw.subject),
            spans(flaw.years),
            "calculation",
            "error",
            "calculation",
            {"problem": flaw.problem},
        )
        for flaw in wrong
    ]
    for group, run in _CHECKS.items():
        report(f"Checking {side.name}: {group[0]}")
        found += run(scene) if not only or set(group) & set(only) else ()
    chosen = chosen_sources(
        [side], [name for name in view.sources if all(name != each.source for each in found)]
    )
    kept = [
        each
        for each in found
        if (not only or each.check in only)
        and (not view.sources or each.source in {*view.sources, *(chosen or ())})
        and (not view.periods or (each.years and view.within(named_years(each.years.split(",")))))
    ]
    return sorted(
        kept, key=lambda each: (each.severity, natural(each.source), each.check, each.years)
    )


def by_size(side: Inventory, found: list[Finding]) -> list[Finding]:
    """Errors first and acknowledged findings last, each by the emissions at stake."""

    def rank(each: Finding) -> tuple[object, ...]:
        size = each.stake.rank(side.gwp) if each.stake else (0, ZERO)
        return not _is_acknowledged(side, each), each.severity == "error", size

    return sorted(found, key=rank, reverse=True)


def _sole_party(side: Inventory) -> str:
    parties = {dict(labels).get(PARTY, "") for labels in {each.labels for each in side.reported}}
    return min(parties) if len(parties) == 1 else ""


def _without_party(name: str, party: str) -> str:
    """The one party of an inventory tells no series from another."""
    if not party:
        return name
    return re.sub(
        rf",? {re.escape(party)}(?=[],])|(?<=\[){re.escape(party)}(?:, |(?=]))", "", name
    ).replace(" []", "")


def _is_acknowledged(side: Inventory, finding: Finding) -> bool:
    held = side.state.acknowledged
    return bool(held) and finding.key in held and held[finding.key] == finding.fingerprint


def findings_table(
    history: History, side: Inventory, found: list[Finding], everything: bool, lang: str
) -> Table:
    provenance, naming = Provenance(history), Naming([side.state], lang)
    party = side.remembered(PARTY, partial(_sole_party, side))
    rows: list[tuple[Cell, ...]] = []
    for each in found:
        named = {
            key: naming.in_brackets(_without_party(str(each.words[key]), party))
            for key in each.words.keys() & _NAMES
        }
        message = say(f"finding.{each.template}", lang, **{**each.words, **named})
        severity = str(each.severity)
        if _is_acknowledged(side, each):
            origin = provenance.of_declaration(side.name, events.FindingsAcknowledged, each.key)
            reason = in_language(origin.reason, lang) if origin else ""
            message, severity = (
                message + say("finding.acknowledged", lang, reason=reason),
                "acknowledged",
            )
        if everything or severity != "acknowledged":
            rows.append(
                (
                    each.source,
                    int(each.years) if each.years.isdecimal() else each.years,
                    each.check,
                    severity,
                    message,
                )
            )
    notes = [say("note.acknowledged", lang, count=len(found) - len(rows))] * (
        len(rows) < len(found)
    )
    notes += reconstruction_notes([side], as_sources({each.source for each in found}), lang)[1:]
    title = say("title.check", lang, name=side.name)
    return Table(("source", "year", "check", "severity", "message"), rows, title, notes, lang=lang)


@question
def check(
    ledger: Ledger,
    submission: str,
    *,
    source: Names = None,
    year: str | int | None = None,
    only: Names = None,
    jump: str | Decimal | float = USUAL_JUMP,
    all: bool = False,
    lang: str = "en",
) -> Table:
    """The findings in a submission. It passes if no row's `severity` is `error`."""
    history = history_of(ledger)
    side = history.inventory(submission)
    found = findings(history, side, view_of(source, year), names(only, split=True), relative(jump))
    return findings_table(history, side, found, all, lang)


def acknowledge(
    ledger: Ledger,
    submission: str,
    check: str,
    *,
    reason: str | Mapping[str, str],
    source: Names = None,
    year: str | int | None = None,
    containing: str = "",
    jump: str | Decimal | float = USUAL_JUMP,
    references: Iterable[str] = (),
    dry_run: bool = False,
) -> Outcome:
    """Record why the matching findings are accepted. Each comes back if its figures move."""
    why = why_for(reason, "", references)
    if check == "calculation":
        raise refuse(
            "check calculation", "what cannot be computed cannot be accepted", "Mend the data"
        )

    def plan(history: History, now: Inventory) -> Proposal:
        found = findings(history, now, view_of(source, year), (check,), relative(jump))
        messages = {each.key: say(f"finding.{each.template}", **each.words) for each in found}
        chosen = [each for each in found if containing.casefold() in messages[each.key].casefold()]
        if not chosen:
            raise refuse(
                f"check {check}", "no finding matches", f"See 'emledger check {submission}'"
            )
        notes = [f"{each.source} {each.years}: {messages[each.key]}" for each in chosen[:20]]
        accepted = {**now.state.acknowledged, **{each.key: each.fingerprint for each in chosen}}
        return Proposal(
            replace(now.state, acknowledged=accepted),
            why,
            [*notes, f"{len(chosen):,} acknowledged."],
        )

    return make_change(ledger, submission, plan, dry_run=dry_run)
