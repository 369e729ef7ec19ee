"""What depends on what: unknown names, cycles, and the reach of a change."""

from collections.abc import Callable, Iterable
from graphlib import CycleError, TopologicalSorter

from methods.definitions import Model, Pairs, Quantity, Source, labels_of
from methods.formulas.parsing import Subject, named_by, parse_formula
from methods.formulas.time_functions import FUNCTIONS
from methods.problems import Problem, quoted, suggest

LONGEST_CHAIN = 200
# For each subject: its labels that are read, and in which years.
Reads = dict[Subject, dict[Pairs, set[str]]]


def definition(model: Model, subject: Subject) -> Source | Quantity | None:
    return (model.sources if subject.kind == "source" else model.quantities).get(subject.name)


def subjects(model: Model) -> list[Subject]:
    quantities = [Subject("quantity", name) for name in model.quantities]
    return quantities + [Subject("source", name) for name in model.sources]


def formulas(found: Source | Quantity | None) -> list[str]:
    if isinstance(found, Quantity):
        followed = (rule.using for rule in found.fill)
        return [text for text in (*found.formula.values(), *followed, found.of) if text]
    return list(found.method.values()) if found else []


def reached(
    start: Iterable[Subject], step: Callable[[Subject], Iterable[Subject]]
) -> list[Subject]:
    """The subjects, and all that steps lead to from them."""
    found = list(dict.fromkeys(start))
    seen = set(found)
    for subject in found:
        for each in step(subject):
            if each not in seen:
                seen.add(each)
                found.append(each)
    return found


def upstream(model: Model, start: Iterable[Subject]) -> list[Subject]:
    """The subjects and all that they are calculated from."""
    return reached(start, lambda subject: named_by(formulas(definition(model, subject))))


def reads_other_years(model: Model, subject: Subject) -> bool:
    """Whether a function of time stands in its formulas, or in those behind them."""
    texts = (
        text for each in upstream(model, [subject]) for text in formulas(definition(model, each))
    )
    return any(node.kind in FUNCTIONS for text in texts for node in parse_formula(text).walk())


def labels_behind(model: Model, start: Iterable[Subject], dimension: str) -> set[str]:
    """The labels of a dimension that the inputs of some subjects have, or give."""
    known: set[str] = set()
    for subject in upstream(model, start):
        found = definition(model, subject)
        if not isinstance(found, Quantity):
            continue
        for key, row in model.cells.get(subject.name, {}).items():
            if dimension in found.dimensions:
                known.add(labels_of(key)[found.dimensions.index(dimension)])
            if found.gives == dimension:
                known.update(row.values())
    return known


def downstream(model: Model, start: Iterable[Subject]) -> list[Subject]:
    """The subjects and all that is calculated from them."""
    written = [
        (each, texts) for each in subjects(model) if (texts := formulas(definition(model, each)))
    ]
    wanted = list(start)
    users: dict[Subject, list[Subject]] = {}
    if len(wanted) > 20:
        for user, texts in written:
            for named in named_by(texts):
                users.setdefault(named, []).append(user)
        return reached(wanted, lambda subject: users.get(subject, ()))

    # For a few subjects it is quicker to parse only the formulas that spell their names.
    def using(subject: Subject) -> list[Subject]:
        likely = ((user, texts) for user, texts in written if subject.name in "".join(texts))
        return [user for user, texts in likely if subject in named_by(texts)]

    return reached(wanted, using)


def structural_problems(model: Model, start: Iterable[Subject]) -> dict[Subject, list[Problem]]:
    """Unknown names, cycles and endless chains in and behind the subjects."""
    problems: dict[Subject, list[Problem]] = {}
    graph: dict[Subject, list[Subject]] = {}
    for subject in upstream(model, start):
        if (found := definition(model, subject)) is None:
            continue
        named = named_by(formulas(found))
        graph[subject] = [each for each in named if definition(model, each)]
        for each in named:
            if problem := _unusable(model, subject, each):
                problems.setdefault(subject, []).append(problem)
    depths: dict[Subject, int] = {}
    for subject in _in_order(graph, problems):
        own = [parse_formula(text).depth for text in formulas(definition(model, subject))]
        behind = max((depths[each] for each in graph[subject]), default=0)
        depths[subject] = max(own, default=0) + 2 + behind
        if depths[subject] > LONGEST_CHAIN >= behind:
            cause = f"its formulas, with those behind them, are over {LONGEST_CHAIN} steps deep"
            problems.setdefault(subject, []).append(
                Problem(str(subject), cause, "Shorten the chain")
            )
    return problems


def _unusable(model: Model, user: Subject, named: Subject) -> Problem | None:
    found = definition(model, named)
    if found is None:
        known = model.sources if named.kind == "source" else model.quantities
        cause = f"its formula names {quoted(named.name)}, which is an unknown {named.kind}"
        return Problem(str(user), cause, suggest(named.name, known))
    if isinstance(found, Quantity) and found.role == "printed":
        cause = f"its formula names {quoted(named.name)}, which is a printed figure"
        return Problem(str(user), cause, "Record the figure as an activity, factor or emission")
    return None


def _in_order(
    graph: dict[Subject, list[Subject]], problems: dict[Subject, list[Problem]]
) -> list[Subject]:
    """Inputs first. Each cycle is reported, and cut so that the next can be found."""
    while True:
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            cycle: list[Subject] = error.args[1][::-1]
            cause = f"its formula is part of a cycle: {' -> '.join(each.name for each in cycle)}"
            problem = Problem(str(cycle[0]), cause, "Give one of them values of its own")
            problems.setdefault(cycle[0], []).append(problem)
            graph[cycle[0]].remove(cycle[1])


def is_untouched(old: Model, new: Model, source: str) -> bool:
    """Whether nothing that a source rests on differs."""
    if old.dimensions != new.dimensions:
        return False
    for subject in upstream(new, [Subject("source", source)]):
        if definition(old, subject) != definition(new, subject):
            return False
        if subject.kind == "quantity" and old.cells.get(subject.name) is not new.cells.get(
            subject.name
        ):
            return False
    return True
