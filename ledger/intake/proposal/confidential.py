"""Marking figures as confidential, in a change file or by an import's option."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.proposal.declarations import nameable_labels, reported_labels
from ledger.intake.text.cleaning import clean
from ledger.inventory import Inventory
from ledger.state import EVERY_SOURCE, State
from methods.definitions import GAS, Choice, key_of
from methods.formulas.dependencies import labels_behind
from methods.formulas.parsing import Subject
from methods.problems import Invalid, quoted, suggest
from methods.series import split_key


def marked(state: State, subject: Subject, choices: Sequence[Choice]) -> State:
    """The state with the subject's mark replaced. A mark that would hide nothing is refused."""
    if choices:
        _refuse_unknown(state, subject)
    own = tuple({n: _spelled(state, subject, n, each[n]) for n in each} for each in choices)
    marks = {**state.confidential, key_of(subject): own}
    return replace(state, confidential={key: each for key, each in marks.items() if each})


def marked_by_option(state: State, written: Iterable[str], quantity: str) -> State:
    """Each is a source, DIM=LABEL, or `all`. They add to the marks that are there."""
    for text in written:
        name, is_label, label = (clean(each) for each in text.replace("＝", "=").partition("="))
        subject = Subject("quantity", quantity) if quantity else Subject("source", EVERY_SOURCE)
        if not is_label and name != "all":
            if quantity:
                raise Invalid(
                    f"{quoted(text)} is no label of {quantity}", "Write DIM=LABEL, or all"
                )
            subject = Subject("source", name)
        choice: Choice = {dimension_name(name): (label,)} if is_label else {}
        held = state.confidential.get(key_of(subject), ())
        (new,) = marked(state, subject, [choice]).confidential[key_of(subject)]
        own = held if new in held else (*held, new)
        state = replace(state, confidential={**state.confidential, key_of(subject): own})
    return state


def _refuse_unknown(state: State, subject: Subject) -> None:
    if subject.kind == "quantity":
        if state.quantities[subject.name].gives:
            raise Invalid("labels cannot be confidential", "Mark the quantities that have figures")
    elif subject.name != EVERY_SOURCE and not Inventory("", state, ()).tree.find(subject.name):
        remedy = suggest(subject.name, state.source_ids())
        raise Invalid(f"there is no source {quoted(subject.name)}", remedy)


def _spelled(state: State, subject: Subject, name: str, labels: Sequence[str]) -> tuple[str, ...]:
    known: Mapping[str, set[str]] = nameable_labels(state)
    if subject.kind == "quantity":
        known = {name: labels_behind(state, [subject], name)}
    elif subject.name == EVERY_SOURCE:
        known = reported_labels(state) | {GAS: {split_key(key)[1] for key in state.reported}}
    if not known.get(name):
        raise Invalid(f"it has no dimension {quoted(name)}", suggest(name, nameable_labels(state)))
    spelled = {each.casefold(): each for each in known[name]}
    for label in labels:
        if label.casefold() not in spelled:
            raise Invalid(f"it has no {name} {quoted(label)}", suggest(label, sorted(known[name])))
    return tuple(spelled[label.casefold()] for label in labels)
