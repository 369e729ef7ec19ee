"""Which edit reaches which figure, through which input.

The surviving edits between two submissions are pushed forward through the formulas of both. The
result is one table of links, such as: change 7 edited `rate` for coal in 2005, which is a factor
and reaches the CO2 of coal in 2005. The notes on causes, the change log and the list of inputs
group that table. `effects` measures the steps of the same `replay`, and needs no links.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple, cast

from ledger.history import History
from ledger.inventory import Inventory
from ledger.provenance import Origin
from methods.definitions import GAS, Labels, Pairs, Source, labels_of
from methods.formulas.dependencies import Reads, upstream
from methods.formulas.parsing import Subject, named_by
from methods.formulas.reach import Changed, Reach, Start
from methods.periods import Years
from methods.series import split_key
from methods.units.gases import plain_gas
from revisions.attribution.edits import (
    FORMULAS,
    CellEdit,
    FieldEdit,
    Renaming,
    SettingEdit,
    WholeEdit,
)
from revisions.attribution.mixing import aspect_of, is_stock, with_stocks
from revisions.attribution.replay import Replay
from revisions.attribution.survivors import Authored
from revisions.comparison.comparison import Comparison

# One series of a source: its gas, and its other labels.
Figure = tuple[str, Pairs]


class Link(NamedTuple):
    """One row of the trace. Without a `figure` and a `year`, it is of the whole source.

    `role` is the row of a change log that it belongs to. `start` is the changed cell, and `named`
    the input in the source's equation that leads from there to the figure. A link without an
    `edit` is of a value that only one side reads, or that a rule fills in from an edited one.
    """

    figure: Figure | None
    year: str | None
    edit: Authored | None
    role: str
    named: Subject | None = None
    start: Start | None = None
    is_masked: bool = False


def reads_in(links: Iterable[Link]) -> Reads:
    """The changed values that decide some figures."""
    found: Reads = defaultdict(lambda: defaultdict(set))
    for link in links:
        if link.start and not link.is_masked:
            subject, labels, year, _ = link.start
            found[subject][labels].add(year)
    return found


class Trace:
    def __init__(self, history: History, comparison: Comparison) -> None:
        self._comparison, self._sides = comparison, comparison.sides
        names = comparison.previous.name, comparison.latest.name
        self.replay = Replay(history, *names, self._sources_needed())
        self._latest_links: tuple[str, list[Link]] | None = None

    def _sources_needed(self) -> set[str] | None:
        """The chosen sources, and all others if those may stand for them or lie in them."""
        sides = self._sides
        if sides.chosen is None:
            return None
        if self._comparison.alignment.is_direct and not any(e.has_overlaps for e in sides.accounts):
            return sides.chosen
        return sides.chosen | {e.series.source for each in sides.accounts for e in each.entries}

    def common_name(self, source: str) -> str:
        """The id in the comparison of a source that a step names."""
        return self._sides.renames.common(self._comparison.previous.state, source)

    @cached_property
    def _edits(self) -> dict[Subject | None, list[Authored]]:
        found: dict[Subject | None, list[Authored]] = defaultdict(list)
        for step in self.replay.steps:
            for edit in step.edits:
                subject = None if isinstance(edit, SettingEdit | Renaming) else edit.subject
                if subject and subject.kind == "source":
                    subject = Subject("source", self.common_name(subject.name))
                found[subject].append((step.origin, edit))
        return found

    def edits_of(self, subject: Subject | None) -> list[Authored]:
        """The surviving edits of a subject, or with None those of settings."""
        return self._edits.get(subject, [])

    def settings(self, section: str) -> list[tuple[Origin, SettingEdit]]:
        return [
            (origin, edit)
            for origin, edit in self.edits_of(None)
            if isinstance(edit, SettingEdit) and edit.section == section
        ]

    def behind(self, source: str) -> list[list[Subject]]:
        """For each side, the source and all that it is calculated from."""
        return [
            upstream(side.state, [Subject("source", name)]) if name else []
            for side, name in zip(self._sides.inventories, self._sides.ids(source), strict=True)
        ]

    def role_of(self, named: Subject) -> str:
        previous, latest = self._sides.inventories
        is_kept = named.kind == "source" or named.name in latest.state.quantities
        return aspect_of(latest if is_kept else previous, named)

    def links(self, source: str) -> list[Link]:
        """Those of the selected figures of one source. Questions come source by source."""
        if self._latest_links is None or self._latest_links[0] != source:
            links = [*self._of_settings(source), *self._of_own_edits(source)]
            self._latest_links = source, links + self._of_inputs(source)
        return self._latest_links[1]

    def _of_settings(self, source: str) -> Iterator[Link]:
        role = "method" if any(self._sides.ids(source)) else "reported"
        for origin, edit in self.edits_of(None):
            if isinstance(edit, Renaming):
                if source in map(self.common_name, edit.names):
                    yield Link(None, None, (origin, edit), role)
            elif isinstance(edit, SettingEdit):
                if edit.section == "gwp":
                    yield Link(None, None, (origin, edit), "gwp")
                elif self._places(edit, source):
                    yield Link(None, None, (origin, edit), role)

    def _places(self, edit: SettingEdit, source: str) -> bool:
        """Whether it declares the source's category, or a dimension of imported figures."""
        if edit.section == "categories":
            return self.common_name(edit.key) == source
        return not any(self._sides.ids(source))

    def _of_own_edits(self, source: str) -> Iterator[Link]:
        """An imported cell is its own figure. An edit of the definition is one of the method."""
        view, years = self._comparison.view, self._comparison.own_years[1]
        for authored in self.edits_of(Subject("source", source)):
            edit = authored[1]
            if not isinstance(edit, CellEdit):
                yield Link(None, None, authored, "method")
                continue
            _, gas, _, labels = split_key(edit.key)
            if view.admits({GAS: gas, **dict(labels)}):
                for year in years.intersection(edit.after):
                    yield Link((plain_gas(gas), labels), year, authored, "reported")

    def _of_inputs(self, source: str) -> list[Link]:
        links: list[Link] = []
        old, new = ids = self._sides.ids(source)
        sides = self._comparison.revised_part(old, new) if old and new else self._sides.inventories
        behind = [set(each) for each in self.behind(source)]
        for index, (side, name) in enumerate(zip(sides, ids, strict=True)):
            if name is None:
                continue
            for subject in behind[index]:
                if is_stock(side, subject):  # Its formula counts as a part of the equation.
                    links += [Link(None, None, each, "method") for each in self.edits_of(subject)]
            # Unlike those of `edits_behind`, it works on the revised cells of this source alone.
            only_here = behind[index] - behind[1 - index]
            reach = Reach(side.calculator, partial(self._changes, side, only_here=only_here))
            links += self._through_equation(reach, name, with_stocks(side, name))
        return links

    def _through_equation(self, reach: Reach, name: str, source: Source) -> list[Link]:
        links = []
        for named in named_by(source.method.values()):
            role = self.role_of(named)
            for dimensions, hits in reach.of_formulas(source.method, self._comparison.years, named):
                figures = {
                    labels: self._figure(name, source, dimensions, labels)
                    for labels in {hit.labels for hit in hits}
                }
                for labels, year, start, is_masked in hits:
                    if figure := figures[labels]:
                        edit = cast(Authored | None, start.mark)
                        links.append(Link(figure, year, edit, role, named, start, is_masked))
        return links

    def _figure(
        self, name: str, source: Source, dimensions: tuple[str, ...], labels: Labels
    ) -> Figure | None:
        """None unless the selection has it. A memo item is in it only if it is asked for."""
        view = self._comparison.view
        own = {key: label for key, label in zip(dimensions, labels, strict=True) if label}
        if not view.admits(own) or (source.by_category and not view.has_category(name, own)):
            return None
        gas = own.pop(GAS, source.gas)
        if not set(source.memo_dimensions({GAS: gas, **own})) <= {GAS, *view.where}:
            return None
        return plain_gas(gas), tuple(sorted(own.items()))

    @cached_property
    def _reaches(self) -> list[tuple[Inventory, Reach]]:
        """Made only on demand: they refer back to the trace, and so keep it in memory."""
        sides = self._comparison.latest, self._comparison.previous
        return [(side, Reach(side.calculator, partial(self._changes, side))) for side in sides]

    def edits_behind(self, quantity: str, years: Years) -> dict[Pairs, dict[str, list[Authored]]]:
        """By labels and year, the edits that reach the values of a quantity on either side."""
        found: dict[Pairs, dict[str, list[Authored]]] = defaultdict(lambda: defaultdict(list))
        subject = Subject("quantity", quantity)
        for side, reach in self._reaches:
            if quantity in side.state.quantities:
                for labels, year, mark in reach.of_written(subject, years):
                    if mark:
                        found[labels][year].append(cast(Authored, mark))
        return found

    def _changes(
        self, side: Inventory, subject: Subject, only_here: Collection[Subject] = ()
    ) -> list[Changed]:
        """What changed in a subject, each marked with its edit.

        If the other side does not read the subject, all its values count as changed, by no edit.
        """
        changes = [Changed(mark=None)] if subject in only_here else []
        quantity = side.state.quantities.get(subject.name) if subject.kind == "quantity" else None
        if quantity is None:
            subject = Subject("source", self._sides.renames.common(side.state, subject.name))
        for authored in self.edits_of(subject):
            edit = authored[1]
            if isinstance(edit, CellEdit):
                if quantity and edit.quantity and edit.quantity.dimensions == quantity.dimensions:
                    changes.append(Changed(authored, labels_of(edit.key), tuple(edit.after)))
            elif isinstance(edit, FieldEdit) and edit.field == FORMULAS[subject.kind]:
                changes.append(Changed(authored, periods=tuple(edit.after)))
            elif isinstance(edit, FieldEdit | WholeEdit):
                is_rule = isinstance(edit, FieldEdit) and edit.field == "fill"
                changes.append(Changed(authored, only_filled=is_rule))
        for authored in self.settings("dimensions"):
            if quantity and authored[1].key in quantity.dimensions:
                changes.append(Changed(authored))
        return changes
