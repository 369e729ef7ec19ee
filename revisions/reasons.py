"""The recorded changes that stand between two submissions, and which of them moved what."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from ledger import events
from ledger.differences import changed, changed_fields
from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import REPORTED, Origin, Provenance
from methods.definitions import Cells, in_language
from methods.dependencies import definition, upstream
from methods.formulas import Subject
from methods.periods import Years, covers
from revisions.alignment import common_names
from revisions.mixing import aspect_of, named_in
from revisions.words import say, sentence

# Fields of a definition that can move a figure.
CALCULATING = (
    "method",
    "gas",
    "memo",
    "part_of",
    "formula",
    "fill",
    "unit",
    "dimensions",
    "role",
    "gives",
)


def reason_text(origins: Iterable[Origin], lang: str, most: int = 3) -> str:
    reasons = list(dict.fromkeys(sentence(in_language(origin.reason, lang)) for origin in origins))
    return ("" if lang == "ja" else " ").join(
        [*reasons[:most], *(["..."] if len(reasons) > most else [])]
    )


def numbers_of(origins: Iterable[Origin]) -> str:
    return ", ".join(dict.fromkeys(str(each.number) for each in origins))


def legend(origins: Iterable[Origin | None], lang: str) -> list[str]:
    """Who made each change, when and why."""
    lines = []
    for origin in _distinct(origins):
        header = origin.change.header
        cited = (f"[{each}]" for each in header.references)
        reason = " ".join([sentence(in_language(origin.reason, lang)), *cited])
        time = header.time[:16].replace("T", " ") + " UTC"
        lines.append(
            say(
                "explain.origin",
                lang,
                change=origin.number,
                author=header.author,
                time=time,
                reason=reason,
            )
        )
    return lines


def _distinct(origins: Iterable[Origin | None]) -> list[Origin]:
    found = {(each.number, *each.reason.items()): each for each in origins if each}
    return sorted(found.values(), key=lambda each: each.number)


class Between:
    """A change that was undone or overwritten before the submission was made is behind nothing."""

    def __init__(
        self, history: History, previous: Inventory, latest: Inventory, years: Years
    ) -> None:
        self._history, self._sides, self._years = history, (previous, latest), years
        self._covered = frozenset(years)

    @cached_property
    def provenance(self) -> Provenance:
        first, second = (
            {each.name for each in self._history.ancestry(side.name)} for side in self._sides
        )
        return Provenance(
            self._history,
            [entry for name in first ^ second for entry in self._history.entries(name)],
        )

    @cached_property
    def _own_names(self) -> list[dict[str, str]]:
        return [{new: old for old, new in names.items()} for names in common_names(self._sides)]

    def _of_cells(
        self, name: str, old: Cells, new: Cells
    ) -> Iterator[tuple[str, bool, Origin | None]]:
        """For each cell that differs: its key, whether it is of a common year, and its change."""
        for key, before, after in changed(old, new):
            for period, _, _ in changed(before or {}, after or {}):
                common = period in self._covered or (
                    not period.isdecimal() and any(covers(period, y) for y in self._years)
                )
                yield key, common, self.provenance.of_cell(name, key, period)

    def _of_definition(self, subject: Subject) -> list[Origin | None]:
        old, new = (definition(side.state, subject) for side in self._sides)
        fields = (
            changed_fields(old, new) if old and new else ("method", "unit") if old or new else ()
        )
        moving = [
            f for f in fields if f in CALCULATING and (f != "unit" or subject.kind == "quantity")
        ]
        return [self.provenance.of_field(subject, field) for field in moving]

    def of_inputs(self, subjects: Iterable[Subject]) -> list[Origin]:
        """Behind some inputs and all they rest on. New years count only if nothing else does."""
        near: list[Origin | None] = []
        far: list[Origin | None] = []
        # What only the previous side rested on fell away by a change to what is still there.
        for subject in upstream(self._sides[1].state, subjects):
            near += self._of_definition(subject)
            if subject.kind == "quantity":
                old, new = (side.state.cells.get(subject.name, {}) for side in self._sides)
                for _, common, origin in self._of_cells(subject.name, old, new):
                    (near if common else far).append(origin)
        return _distinct(near) or _distinct(far)

    @cached_property
    def _of_reported(self) -> dict[str, list[Origin]]:
        found: dict[str, dict[int, Origin]] = defaultdict(dict)
        for key, common, origin in self._of_cells(
            REPORTED, *(side.state.reported for side in self._sides)
        ):
            if common and origin:
                found[key.partition("\t")[0]][origin.number] = origin
        return {source: list(origins.values()) for source, origins in found.items()}

    def of_cause(self, source: str, cause: str, *, as_row: bool = False) -> list[Origin]:
        """The changes behind one cause in one source.

        An input that only one equation names is the method's as a cause, but `as_row` of a
        change log it stands with the others of its role.
        """
        names = [own.get(source, source) for own in self._own_names]
        if cause == "gwp":
            return _distinct([self.provenance.of_declaration(events.GwpChosen)])
        defined = [
            side.state.sources.get(name) for side, name in zip(self._sides, names, strict=True)
        ]
        imported = [origin for name in names for origin in self._of_reported.get(name, ())]
        own = _distinct(
            each for name in set(names) for each in self._of_definition(Subject("source", name))
        )
        inputs: dict[str, list[Subject]] = defaultdict(list)
        named = [named_in(found, self._years) if found else () for found in defined]
        for side, subjects in zip(self._sides, named, strict=True):
            for subject in subjects:
                shared = as_row or all(subject in each for each in named)
                inputs[aspect_of(side, subject) if shared else "method"].append(subject)
        if cause == "method":
            return _distinct([*own, *self.of_inputs(inputs["method"])]) or self.of_inputs(
                each for group in inputs.values() for each in group
            )
        if (
            cause == "coverage"
            and any(defined)
            and not all(each and each.method for each in defined)
        ):
            return own
        if cause == "coverage":
            found_here = _distinct(
                [*imported, *self.of_inputs(inputs["activity"] + inputs["reported"])]
            )
            declared = self.provenance.of_declaration(events.CategoriesDeclared, source)
            return found_here or self.of_inputs(inputs["factor"]) or own or _distinct([declared])
        return (
            _distinct([*self.of_inputs(inputs[cause]), *(imported if cause == "reported" else ())])
            or own
        )
