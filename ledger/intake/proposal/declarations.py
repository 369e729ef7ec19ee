"""Declarations about categories and dimensions, from an import's options or a change file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.standing import is_total
from ledger.intake.text.cleaning import Spelling, clean
from ledger.state import State
from methods.categories import Path, code_path, identity
from methods.definitions import CATEGORY, GAS, Dimension, Source, labels_of
from methods.formulas.dependencies import labels_behind
from methods.formulas.parsing import Subject
from methods.problems import Invalid, quoted, suggest
from methods.series import as_text, renamed, split_key, stored_series
from methods.units.gases import plain_gas


def reported_labels(state: State) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for labels in {split_key(key)[3] for key in state.reported}:
        for name, label in labels:
            found.setdefault(name, set()).add(label)
    return found


def known_labels(state: State) -> dict[str, set[str]]:
    """The labels of imported series and of quantities."""
    found = reported_labels(state)
    for name, quantity in state.quantities.items():
        for key in state.cells[name]:
            for dimension, label in zip(quantity.dimensions, labels_of(key), strict=True):
                found.setdefault(dimension, set()).add(label)
    return found


def nameable_labels(state: State) -> dict[str, set[str]]:
    """Also the gases of sources, and the labels that quantities give."""
    found = known_labels(state)
    for name, quantity in state.quantities.items():
        for row in state.cells[name].values() if quantity.gives else ():
            found.setdefault(quantity.gives, set()).update(row.values())
    gases = found.setdefault(GAS, set())
    gases.update(each.gas for each in state.sources.values() if each.gas)
    gases.update(split_key(key)[1] for key in state.reported)
    return found


def without_reported(state: State, places: set[Path], gases: set[str] | None) -> State:
    """Without the imported figures of some sources: those of some gases, or else all."""
    kept = {}
    for key, row in state.reported.items():
        source, gas, _, _ = split_key(key)
        if identity(source) not in places or (gases is not None and plain_gas(gas) not in gases):
            kept[key] = row
    return replace(state, reported=kept)


def without_replaced(state: State, name: str, source: Source) -> State:
    """Without the imported figures that a source's equation gives."""
    start = [Subject("source", name)]
    codes = labels_behind(state, start, CATEGORY) if source.by_category else set()
    gases = {source.gas} if source.gas else labels_behind(state, start, GAS)
    return without_reported(state, set(map(identity, [name, *codes])), set(map(plain_gas, gases)))


def left_above(state: State, name: str, source: Source) -> list[str]:
    """A warning if the figures that a source may be meant to replace are those of its category."""
    code, gas = identity(source.category), plain_gas(source.gas)
    heads = map(split_key, state.reported if source.category and not code_path(name) else ())
    above = {own for own, of, _, _ in heads if identity(own) == code and gas in ("", plain_gas(of))}
    return [
        f"source {name}: drop_reported leaves the imported figures of {each}, which stand for it "
        f"in every total. To replace them, give the source the id {quoted(each)}."
        for each in sorted(above)
    ]


def additive(
    labels: Mapping[str, set[str]], adds_up: Iterable[str], totals: Mapping[str, str]
) -> dict[str, Dimension]:
    """Dimensions declared to add up. A misspelt total would be counted twice, so is refused."""
    declared = {}
    for written, total in (dict.fromkeys(adds_up, "") | dict(totals)).items():
        name = dimension_name(written)
        if name not in labels:
            raise Invalid(f"there is no dimension {quoted(written)}", suggest(name, labels))
        spelled = {label.casefold(): label for label in labels[name]}
        if total and clean(total).casefold() not in spelled:
            raise Invalid(
                f"there is no {name} {quoted(total)}", suggest(total, sorted(labels[name]))
            )
        if not total and (sums := sorted(each for each in labels[name] if is_total(each, name))):
            cause = f"the {name} {quoted(sums[0])} looks like a total, and would be counted twice"
            raise Invalid(cause, f'Give --total {name}="{sums[0]}" instead of --adds-up')
        declared[name] = Dimension(total=spelled[clean(total).casefold()] if total else "")
    return declared


def refuse_other_totals(
    state: State, dimensions: Mapping[str, Dimension], confirmed: Iterable[str]
) -> None:
    """A total label that is reworded would count beside the labels that it adds up."""
    named = set(map(dimension_name, confirmed))
    totals = {name: e.total for name, e in dimensions.items() if e.total and name not in named}
    labels = reported_labels(state) if totals else {}
    for name, total in totals.items():
        for label in sorted(labels.get(name, ())):
            if label.casefold() != total.casefold() and is_total(label, name):
                cause = (
                    f"the {name} {quoted(label)} looks like a total, but the ledger's is "
                    f"{quoted(total)}, so it would be counted twice"
                )
                raise Invalid(cause, f'Say which is the total, as in --total {name}="{label}"')


def source_named(state: State, name: str) -> str:
    known = [
        *state.source_ids(),
        *(each.parent for each in state.categories.values() if each.parent),
    ]
    found = [each for each in known if identity(each) == identity(clean(name))]
    if not found:
        raise Invalid(f"there is no source {quoted(name)}", suggest(name, sorted(known)))
    return found[0]


def moved_codes(
    state: State, renames: Mapping[str, str], present: Mapping[Path, str]
) -> dict[str, str]:
    """The codes under a renamed one that a file has under the new code only."""
    found = {}
    for old, new in (
        (code_path(clean(old)), code_path(clean(new))) for old, new in renames.items()
    ):
        for source in state.source_ids() if old and new else ():
            assert old and new
            path = identity(source)
            moved = new + path[len(old) :]
            if path[: len(old)] == old and path not in present and moved in present:
                found[source] = present[moved]
    return found


def with_renames(state: State, renames: Mapping[str, str]) -> State:
    """The state with sources under new ids, and the record that lets a comparison follow them."""
    done = {identity(old): identity(new) for old, new in state.renames.items()}
    wanted = {clean(old): clean(new) for old, new in renames.items()}
    # An id that is there already keeps its spelling.
    spelled = Spelling(state.source_ids() if wanted else (), identity)
    names = {
        source_named(state, old): spelled(new)
        for old, new in wanted.items()
        if done.get(identity(old)) != identity(new)
    }
    if not names:
        return state
    for old, new in list(names.items()):  # The rows of an outline are named after their parents.
        under = (each for each in state.source_ids() if each.startswith(f"{old} / "))
        names |= {each: new + each.removeprefix(old) for each in under if each not in names}
    for old, new in names.items():
        if not new or identity(new) in map(identity, [*names, *state.renames]):
            raise Invalid(
                f"{quoted(old)} cannot become {quoted(new)}, an id that is given up",
                "Choose another",
            )
        if new in state.sources or (old in state.sources and list(names.values()).count(new) > 1):
            raise Invalid(
                f"{quoted(new)} would have two equations", "Merge them in one, and remove the other"
            )
    reported = {
        each.key: as_text(each.cells) for each in renamed(stored_series(state.reported), names)
    }
    moved = {names[old]: category for old, category in state.categories.items() if old in names}
    categories = {
        source: category.model_copy(update={"parent": names.get(category.parent, category.parent)})
        for source, category in (moved | dict(state.categories)).items()
        if source not in names
    }
    sources = {}
    for name, source in state.sources.items():
        if source.part_of in names:
            source = source.model_copy(update={"part_of": names[source.part_of]})
        sources[names.get(name, name)] = source
    return replace(
        state,
        sources=sources,
        reported=reported,
        categories=categories,
        renames={**state.renames, **names},
    )
