"""Notes on what a table's figures rest on."""

from collections.abc import Collection, Iterable

from ledger.inventory import Inventory
from methods.definitions import in_language
from methods.formulas.dependencies import upstream
from methods.formulas.parsing import Subject
from revisions.wording.words import joined, say

_MOST = 8


def basis_of(marked: bool) -> str:
    return "reconstructed" if marked else "published"


def rests_on_reconstruction(side: Inventory, subject: Subject) -> bool:
    behind = (each.name for each in upstream(side.state, [subject]) if each.kind == "quantity")
    return any(side.state.quantities[name].basis == "reconstructed" for name in behind)


def reconstruction_notes(
    sides: Iterable[Inventory], subjects: Iterable[Subject], lang: str
) -> list[str]:
    """What is reconstructed behind the subjects, and by which rule."""
    wanted, notes = list(subjects), []
    for side in sides:
        for subject in upstream(side.state, wanted):
            quantity = (
                side.state.quantities.get(subject.name) if subject.kind == "quantity" else None
            )
            if quantity and quantity.basis == "reconstructed":
                why = in_language(quantity.note, lang) or say("note.no_note", lang)
                what = in_language(quantity.name, lang) or subject.name
                notes.append(
                    say("note.reconstructed", lang, quantity=what, name=side.name, why=why)
                )
    notes = list(dict.fromkeys(notes))
    more = ["*" + say("list.more", lang, count=len(notes) - _MOST)] if len(notes) > _MOST else []
    return [say("note.mark", lang), *notes[:_MOST], *more] if notes else []


def as_sources(names: Iterable[str]) -> list[Subject]:
    return [Subject("source", name) for name in sorted(names)]


def not_estimated_notes(side: Inventory, chosen: Collection[str] | None, lang: str) -> list[str]:
    names = [
        name
        for name, source in side.state.sources.items()
        if not source.method and (chosen is None or name in chosen) and not side.computed([name])
    ]
    return (
        [say("note.not_estimated", lang, name=side.name, sources=joined(names, lang))]
        if names
        else []
    )
