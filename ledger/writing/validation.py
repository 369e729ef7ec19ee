"""What keeps a state from being computed: all of it at once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ledger.inventory import Inventory
from ledger.state import State
from methods.categories import code_path, identity, is_under
from methods.definitions import CATEGORY, GAS, Quantity
from methods.formulas.arrays import Array, converted, summed
from methods.formulas.calculation import Calculator, fault_problem, faults
from methods.formulas.dependencies import definition, labels_behind, structural_problems, upstream
from methods.formulas.parsing import Subject, parse_formula
from methods.formulas.stated_gases import wrong_gases
from methods.formulas.total_labels import rest_label
from methods.periods import Years
from methods.problems import Problem, Refusal, located, quoted, suggest
from methods.series import TOGETHER
from methods.units.conversions import parse_unit
from methods.units.gases import plain_gas


@dataclass(frozen=True)
class Flaw:
    """A problem of one subject. `cells` say where, so that an old flaw can be told from a new."""

    subject: Subject
    problem: Problem
    cells: frozenset[object]
    years: Years = ()
    missing: bool = False
    computable: bool = False


def flaws(inventory: Inventory, subjects: Iterable[Subject], years: Years) -> list[Flaw]:
    state = inventory.state
    present = [subject for subject in subjects if definition(state, subject)]
    broken = structural_problems(state, present)
    found = [Flaw(at, each, frozenset([each])) for at in broken for each in broken[at]]
    sources = [subject for subject in present if subject.kind == "source"]
    in_use = set(upstream(state, sources))
    for subject in present:
        if broken and not broken.keys().isdisjoint(upstream(state, [subject])):
            continue
        try:
            array = _array(inventory.calculator, subject, years)
        except Refusal as refusal:
            found += [Flaw(subject, each, frozenset([each])) for each in refusal.problems]
            continue
        if subject.kind == "source":
            inventory.done_with(subject.name)
            wrong = wrong_gases(state, subject.name, state.sources[subject.name])
            found += [Flaw(subject, each, frozenset([each]), computable=True) for each in wrong]
            if array:
                found += _mislabelled(state, subject, array)
        # A quantity's faults matter where they reach a source, and are reported there.
        if array and (subject.kind == "source" or subject not in in_use):
            for fault, labels, when in faults(array):
                cells = frozenset((subject, labels, year, fault) for year in when)
                problem = fault_problem(str(subject), array, fault, labels, when)
                found.append(Flaw(subject, problem, cells, tuple(when), fault.missing))
    found += _misplaced(state, sources)
    return list({flaw.problem: flaw for flaw in found}.values())


def _array(calculator: Calculator, subject: Subject, years: Years) -> Array | None:
    found = definition(calculator.model, subject)
    if isinstance(found, Quantity) and found.role == "printed":
        with located(str(subject)):
            counterpart(calculator, found, ())
        return None
    if isinstance(found, Quantity) and not (found.formula or found.fill):
        return None
    return calculator.value(subject, years)


def counterpart(calculator: Calculator, printed: Quantity, years: Years) -> Array:
    """What a printed figure should be: its formula, summed to its dimensions, in its unit."""
    array = calculator.evaluate(parse_formula(printed.of), years)
    for dimension in printed.dimensions:
        array.position(dimension)
    others = [each for each in array.dimensions if each not in printed.dimensions]
    unit = parse_unit(printed.unit)
    return converted(summed(array, others, array.name), unit, f"the unit {quoted(printed.unit)}")


def _mislabelled(state: State, subject: Subject, array: Array) -> Iterator[Flaw]:
    """Categories that have no place or overlap, and memo items that match nothing."""
    source, found = state.sources[subject.name], list[tuple[str, str]]()
    if source.by_category and array.rows:
        codes = sorted({labels[array.position(CATEGORY)] for labels in array.rows} - {""})
        for code in codes:
            if not code_path(code) and not code.endswith(rest_label("")):
                remedy = "Write codes such as 1.A.1, or group the labels into them with regroup()"
                found.append((f"its category {quoted(code)} is no code", remedy))
            elif under := [each for each in codes if each != code and is_under(each, code)]:
                cause = f"it has both {code} and {under[0]}, which would be counted twice"
                found.append((cause, "Keep only the finest categories"))
    for name, labels in (pair for rule in source.memo_labels for pair in rule.items()):
        known = (
            {source.gas} if name == GAS and source.gas else labels_behind(state, [subject], name)
        )
        for label in sorted(set(labels) - known) if known else ():
            found.append(
                (
                    f"its memo item names {name} {quoted(label)}, which it does not have",
                    suggest(label, sorted(known)),
                )
            )
    for cause, remedy in found:
        problem = Problem(str(subject), cause, remedy)
        yield Flaw(subject, problem, frozenset([problem]), computable=True)


def _misplaced(state: State, sources: list[Subject]) -> Iterator[Flaw]:
    """Sources that would be counted twice, or that are part of something impossible."""
    if not sources:
        return
    heads = {tuple(key.split("\t", 2)[:2]) for key in state.reported if TOGETHER not in key}
    reported = {(identity(source), plain_gas(gas)) for source, gas in heads}
    for subject in sources:
        source, problem = state.sources[subject.name], None
        line = [subject.name]
        while (
            (above := state.sources.get(line[-1])) and above.part_of and line[-1] not in line[:-1]
        ):
            line.append(above.part_of)
        known = [*state.sources, *(head[0] for head in heads)] if source.part_of else []
        gases = [source.gas] if source.gas else sorted(labels_behind(state, [subject], GAS))
        twice = [gas for gas in gases if (identity(subject.name), plain_gas(gas)) in reported]
        whole = state.sources.get(source.part_of)
        if source.method and twice:
            cause = f"it has both an equation and imported {twice[0]} figures"
            problem = Problem(str(subject), cause, "Give it drop_reported = true, or another id")
        elif line[-1] in line[:-1]:
            problem = Problem(str(subject), "it is part of itself", "Correct part_of")
        elif source.part_of and (source.by_category or (whole and whole.by_category)):
            cause = "a source over categories can neither be a part nor have one"
            problem = Problem(
                str(subject), cause, "Leave out part_of, and give the part memo = true"
            )
        elif source.part_of and source.part_of not in known:
            cause = f"it is part of {quoted(source.part_of)}, which is an unknown source"
            problem = Problem(str(subject), cause, suggest(source.part_of, known))
        if problem:
            yield Flaw(subject, problem, frozenset([problem]))
