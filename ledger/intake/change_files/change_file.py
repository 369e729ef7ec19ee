"""A change file: the state that it asks for, or all that is wrong with it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ledger.events import CellsLocated
from ledger.intake.change_files import definition_fields as fields
from ledger.intake.change_files.file_values import SETTINGS, notes_on, read_values
from ledger.intake.change_files.inline_values import Entries, inline_values
from ledger.intake.change_files.quantity_rules import (
    check_fit,
    likely_slips,
    revised_cells,
    still_held,
    twice_converted,
    with_row_unit,
)
from ledger.intake.proof.label_sums import LabelSums
from ledger.intake.proposal.confidential import marked
from ledger.intake.proposal.declarations import (
    additive,
    known_labels,
    left_above,
    nameable_labels,
    source_named,
    with_renames,
    without_replaced,
    without_reported,
)
from ledger.intake.tables import printable
from ledger.intake.text.toml import read_toml, validation_problems
from ledger.state import State
from ledger.writing.recording import KeptFile, Proposal, Why, text_from, why_from
from methods.categories import code_path, identity
from methods.definitions import (
    Category,
    Cells,
    Choice,
    Dimension,
    Quantity,
    Record,
    Source,
    Text,
    key_of,
)
from methods.formulas.dependencies import formulas
from methods.formulas.parsing import Subject, conversion_numbers, with_year_called
from methods.problems import Invalid, Problem, Refusal, located, quoted, suggest
from methods.series import source_of
from methods.units.potentials import gwp_set

_ROLES = ("activity", "factor", "emission", "printed")
_TABLES = ("source", *_ROLES, "dimension", "category", "labels")
_TOP = ("reason", "kind", "references", "gwp", "rename", *_TABLES)
_VALUES = ("value", "values", "file")
D = TypeVar("D", bound=Record)


def propose(path: Path, state: State, allow_outside: bool = False) -> Proposal:
    return _Reader(path, state, allow_outside).proposal()


class _Reader:
    def __init__(self, path: Path, state: State, allow_outside: bool) -> None:
        self.path, self.state, self.allow_outside = path, state, allow_outside
        self.document = read_toml(path)
        self.files = [KeptFile(printable(path.name), self.document.content)]
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.reasons: dict[Subject, Text] = {}
        self.places: dict[Subject, str] = {}
        self.locations: list[CellsLocated] = []
        self.unread: set[Subject] = set()
        self.sums: dict[str, LabelSums] = {}
        self.replacing: dict[str, Source] = {}
        self.marks: list[tuple[str, Subject, list[Choice]]] = []

    def proposal(self) -> Proposal:
        top, why = fields.settings(self.document.data), Why({})
        self._refuse_unknown(top, _TOP, str(self.path))
        with located(str(self.path), self.problems):
            cited = [str(each) for each in _listed(top.get("references", []))]
            why = why_from(top.get("reason", ""), fields.word(top.get("kind", "")), cited)
        with located(str(self.path), self.problems):
            if "gwp" in top:
                self.state = replace(self.state, gwp=gwp_set(fields.word(top["gwp"])))
            renames = _tables(top.get("rename", {}), "rename")
            self.state = with_renames(
                self.state, {old: fields.word(new) for old, new in renames.items()}
            )
        state, lines = self.state, self.document.headings()
        self.sources, self.quantities, self.cells = (
            dict(state.sources),
            dict(state.quantities),
            dict(state.cells),
        )
        readers: dict[str, Callable[..., None]]
        readers = {"source": self._source, **dict.fromkeys(_ROLES, self._quantity)}
        readers |= {"dimension": self._dimension, "category": self._category}
        for kind, read in (readers | {"labels": self._labels}).items():
            with located(str(self.path), self.problems):
                for name, table in _tables(top.get(kind, {}), kind).items():
                    line = (
                        f"{self.path} line {lines[kind, name]}"
                        if (kind, name) in lines
                        else str(self.path)
                    )
                    self._read(read, kind, name, table, line)
        state = replace(
            self.state, sources=self.sources, quantities=self.quantities, cells=self.cells
        )
        for name, source in self.replacing.items():
            state = without_replaced(state, name, source)
            self.notes += left_above(state, name, source)
        for place, subject, choices in self.marks if not self.problems else ():
            with located(f"{place} confidential", self.problems):
                state = marked(state, subject, choices)
        self.notes += twice_converted(state, self.places)
        self.notes += likely_slips(self.state, state)
        return Proposal(
            state,
            why,
            self.notes,
            self.reasons,
            self.places,
            self.files,
            self.locations,
            self.problems,
            self.unread,
        )

    def _read(
        self, read: Callable[..., None], kind: str, name: str, table: object, line: str
    ) -> None:
        subject = Subject("quantity" if kind in _ROLES else "source", fields.word(name))
        place, before = f"{line}, [{kind}.{name}]", len(self.problems)
        with located(place, self.problems):
            given = dict(_tables(table, kind)) if kind == "labels" else fields.settings(table)
            if kind in (*_ROLES, "source"):
                if subject in self.places:
                    raise Invalid(
                        f"{quoted(name)} is defined twice in this file", "Give each its own name"
                    )
                self.places[subject] = line
                self.reasons[subject] = text_from(given.pop("reason", ""))
            if kind in (*_ROLES, "source", "category") and "confidential" in given:
                choices = fields.confidential(given.pop("confidential"))
                self.marks += [(place, subject, choices)] * (not given.get("remove"))
                if not given and kind not in _ROLES:
                    return
            read(kind, name, given, place)
        if len(self.problems) > before:
            self.unread.add(subject)

    def _refuse_unknown(self, given: Mapping[str, Any], known: tuple[str, ...], place: str) -> None:
        for name in given:
            if name not in known:
                self.problems.append(
                    Problem(place, f"{quoted(name)} is not a setting here", suggest(name, known))
                )

    def _definition(
        self,
        kind: type[D],
        base: Mapping[str, Any],
        given: Mapping[str, Any],
        readers: Mapping[str, Any],
        place: str,
    ) -> D:
        """The definition with the settings that are given. Those that are not stay as they were."""
        merged, before = dict(base), len(self.problems)
        for name in [each for each in given if each in readers]:
            with located(f"{place} {name}", self.problems):
                merged[name] = readers[name](given[name])
                if name in ("method", "formula"):
                    merged[name] = self._with_year(merged[name])
                    merged[name] = fields.laid_over(base.get(name, {}), merged[name])
        for rule in (
            merged["fill"] if "fill" in given and isinstance(merged.get("fill"), list) else ()
        ):
            rule.update(self._with_year({"using": rule.get("using", "")}))
        try:
            found = kind.model_validate(merged)
        except ValidationError as error:
            problems = validation_problems(error, place, readers)
            raise Refusal(
                *(p for p in problems if p.cause.removeprefix("it has no ") not in given)
            ) from None
        if len(self.problems) > before:
            raise Refusal()
        if isinstance(found, Source | Quantity):
            self.notes += [
                f"{place}: '{formula}' holds the number {number}. Units "
                "convert by themselves; check that this is meant."
                for formula in formulas(found)
                for number in conversion_numbers(formula)[:1]
            ]
        return found

    def _with_year(self, by_period: dict[str, str]) -> dict[str, str]:
        """`year` is the year itself, unless a quantity has that name."""
        top = fields.settings(self.document.data)
        tables = (top[role] for role in _ROLES if isinstance(top.get(role), dict))
        if "year" in self.quantities or any("year" in each for each in tables):
            return by_period
        return {period: text and with_year_called(text) for period, text in by_period.items()}

    def _source(self, kind: str, written: str, given: dict[str, Any], place: str) -> None:
        name = fields.source_id(written)
        self._refuse_unknown(
            given, (*fields.SOURCE_FIELDS, "remove", "drop_reported", "confidential"), place
        )
        drops = fields.flag(given.get("drop_reported", False))
        if fields.flag(given.get("remove", False)):
            if drops:
                self.state = without_reported(self.state, {identity(name)}, None)
            self._remove(self.sources, name)
            return
        if name not in self.sources:
            self._refuse_twin(name, drops)
        if name not in self.sources and "method" not in given:
            remedy = 'Add method = "activity * factor", or method = "not-estimated"'
            self.problems.append(Problem(place, "this new source has no method", remedy))
        base = dict(self.sources.get(name, ())) or {"gas": ""}
        given = fields.source_settings(
            {k: v for k, v in given.items() if k in fields.SOURCE_FIELDS}
        )
        source = self._definition(Source, base, given, fields.SOURCE_READERS, place)
        if not (source.gas or source.method or "gas" in given or name in self.sources):
            raise Invalid("it has no gas", "Add it")
        self.sources[name] = source
        if drops:
            self.replacing[name] = source

    def _refuse_twin(self, name: str, drops: bool) -> None:
        """A source that replaces all that was imported under its code may spell that anew."""
        imported = {source_of(key) for key in self.state.reported if code_path(name) and not drops}
        for twin in (*self.sources, *imported):
            if twin != name and identity(twin) == identity(name):
                raise Invalid(f"the ledger spells this source {quoted(twin)}", "Spell it the same")

    def _remove(self, section: dict[str, Any], name: str) -> None:
        if section.pop(name, None) is None:
            self.notes.append(f"There is no {quoted(name)} to remove.")

    def _quantity(self, role: str, written: str, given: dict[str, Any], place: str) -> None:
        name = fields.quantity_name(written)
        extra = ("remove", "replace", "confidential", "years", "source", *_VALUES, *SETTINGS)
        self._refuse_unknown(given, (*fields.QUANTITY_FIELDS, *extra), place)
        if fields.flag(given.get("remove", False)):
            self._remove(self.quantities, name)
            self.cells.pop(name, None)
            return
        if len(forms := [each for each in (*_VALUES, "formula") if each in given]) > 1:
            raise Invalid(f"it has both {forms[0]} and {forms[1]}", "Keep one of them")
        old = self.quantities.get(name)
        base, replacing = dict(old or ()) | {"role": role}, fields.flag(given.get("replace", False))
        if old and old.role != role and not replacing:
            remedy = f"Write [{old.role}.{name}], or add replace = true and give its values again"
            raise Invalid(f"{name} is recorded as {old.role}, not as {role}", remedy)
        if replacing:
            base |= {"subtotals": {}, "doubt": ""}
        if forms and bool(base.get("formula")) != ("formula" in given):
            base |= {"formula": {}, "fill": (), "dimensions": ()}
        elif forms and replacing:
            base |= {"formula": {}}
        if "source" in given:
            source = self.sources.get(fields.word(given["source"]))
            given["of"] = f"emissions({fields.word(given['source'])!r})"
            base.setdefault("unit", source.unit if source else "t")
        if "gives" in given:
            base.setdefault("unit", "1")
        quantity = with_row_unit(
            self._definition(Quantity, base, given, fields.QUANTITY_FIELDS, place)
        )
        held = {} if replacing else still_held(old, quantity, self.cells.get(name, {}), bool(forms))
        valued = forms and not quantity.formula
        if not valued and isinstance(given.get("unit"), dict):
            raise Invalid("units by label are those of its values", "Give the values beside them")
        entries = self._values(name, quantity, given, held, place) if valued else {}
        cells = revised_cells(old, quantity, held, entries)
        check_fit(quantity, cells)
        if name in self.sums:
            quantity = self.sums[name].marking(quantity)
        self.quantities[name], self.cells[name] = quantity, cells

    def _values(
        self, name: str, quantity: Quantity, given: dict[str, Any], held: Cells, place: str
    ) -> Entries:
        if "file" not in given:
            return inline_values(given, quantity, held, place, self.problems)
        table = read_values(
            self.path,
            name,
            quantity,
            given,
            replace(self.state, quantities={name: quantity}, cells={name: held}),
            place,
            self.allow_outside,
        )
        self.files += [file for file in table.files if file not in self.files]
        self.locations += table.locations()
        self.notes += notes_on(table)
        totals = {each: Dimension(total=label) for each, label in table.proof.labels.totals.items()}
        self.state = replace(self.state, dimensions={**self.state.dimensions, **totals})
        self.sums[name] = table.proof.labels
        return {key: dict(row) for key, row in table.assembler.rows_of(name).items()}

    def _dimension(self, kind: str, name: str, given: dict[str, Any], place: str) -> None:
        self._refuse_unknown(given, ("adds_up", "total", "separates"), place)
        total = {name: fields.word(given["total"])} if "total" in given else {}
        now = replace(self.state, quantities=self.quantities, cells=self.cells)
        ((name, declared),) = additive(known_labels(now), [name], total).items()
        dimensions = {**self.state.dimensions, name: declared}
        if fields.flag(given.get("separates", False)):
            dimensions[name] = Dimension(kind="separates")
        elif not fields.flag(given.get("adds_up", bool(total))):
            del dimensions[name]
        self.state = replace(self.state, dimensions=dimensions)

    def _category(self, kind: str, name: str, given: dict[str, Any], place: str) -> None:
        readers = {"name": text_from, "standing": fields.word, "parent": fields.word}
        self._refuse_unknown(given, (*readers, "confidential"), place)
        source = source_named(self.state, name)
        category = self._definition(
            Category, dict(self.state.categories.get(source, ())), given, readers, place
        )
        if "parent" in given and category.parent:
            source_named(self.state, category.parent)
        self.state = replace(self.state, categories={**self.state.categories, source: category})

    def _labels(self, kind: str, written: str, given: dict[str, Any], place: str) -> None:
        """Names for people. An empty one is withdrawn."""
        name, named = fields.dimension(written), dict(self.state.label_names)
        now = replace(
            self.state, sources=self.sources, quantities=self.quantities, cells=self.cells
        )
        known = nameable_labels(now)
        if name not in known:
            raise Invalid(f"there is no dimension {quoted(written)}", suggest(name, known))
        spelled = {each.casefold(): each for each in known[name]}
        for label, text in given.items():
            with located(f"{place} {label}", self.problems):
                own = spelled.get(fields.label_in(name, label).casefold())
                if own is None:
                    cause = f"there is no {name} {quoted(label)}"
                    raise Invalid(cause, suggest(label, sorted(known[name])))
                named[key_of((name, own))] = text_from(text)
        self.state = replace(self.state, label_names={k: text for k, text in named.items() if text})


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _tables(value: object, kind: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Invalid(f"{kind} must be a table", f"Write [{kind}.NAME], with single brackets")
    return value
