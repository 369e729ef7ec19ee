"""Which inputs decide a source's figures, through which name in its equation."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ledger.inventory import Inventory
from methods.definitions import GAS, labels_of
from methods.formulas.dependencies import upstream
from methods.formulas.label_units import read_as
from methods.formulas.parsing import Subject
from methods.periods import Years, covers
from revisions.attribution.edits import CellEdit, Edit, FieldEdit, WholeEdit
from revisions.attribution.lineage import Lineage, Reads, Strand, node_for
from revisions.comparison.selection import View


class Reach(NamedTuple):
    """For each side: what is read through each input that the equation names, and all behind it."""

    through: list[dict[Subject, Reads]]
    upstream: list[list[Subject]]

    @property
    def subjects(self) -> dict[Subject, None]:
        return {each: None for side in self.through for reads in side.values() for each in reads}

    def merged(self) -> Reads:
        return merged(reads for side in self.through for reads in side.values())

    def inputs_with(self, edit: Edit) -> set[Subject]:
        """The named inputs through which an edit reaches the source."""
        return {
            named for side in self.through for named, reads in side.items() if is_read(edit, reads)
        }


def merged(several: Iterable[Reads]) -> Reads:
    found: Reads = defaultdict(lambda: defaultdict(set))
    for reads in several:
        for subject, by_labels in reads.items():
            for labels, years in by_labels.items():
                found[subject][labels] |= years
    return found


def is_read(edit: Edit, reads: Reads) -> bool:
    if isinstance(edit, FieldEdit | WholeEdit):
        return edit.subject in reads
    if not (isinstance(edit, CellEdit) and edit.quantity and edit.subject in reads):
        return False
    labels = tuple(sorted(zip(edit.quantity.dimensions, labels_of(edit.key), strict=True)))
    own = reads[edit.subject]
    years = own.get(labels) or own.get(read_as(edit.quantity, edit.key), set())
    return not years.isdisjoint(edit.after) or any(covers(",".join(edit.after), y) for y in years)


def admitted(lineage: Lineage, subject: Subject, years: Years, view: View) -> list[Strand]:
    """The series of a source or a quantity that a filter admits."""
    horizon = lineage.side.years if set(years) <= set(lineage.side.years) else years
    strands = lineage.strands(node_for(subject), {}, years, horizon)
    source = lineage.side.state.sources.get(subject.name) if subject.kind == "source" else None
    if source and source.by_category:
        strands = [each for each in strands if view.has_category(subject.name, each.bound)]
    return [each for each in strands if view.admits(each.bound)]


def reach_of(
    sides: Iterable[Inventory], names: Iterable[str | None], years: Years, view: View
) -> Reach:
    """`names` are the source's id on each side, or None where it has no equation."""
    through, behind = [], []
    for side, name in zip(sides, names, strict=True):
        lineage, by_input = Lineage(side, deciding=True), defaultdict[Subject, list[Strand]](list)
        for strand in admitted(lineage, Subject("source", name), years, view) if name else ():
            source = side.state.sources[strand.node.names[0]]
            memo_by = set(source.memo_dimensions({GAS: source.gas, **strand.bound})) - {GAS}
            for each in lineage.inputs(strand) if memo_by <= view.where.keys() else ():
                assert each.node.subject
                by_input[each.node.subject].append(each)
        through.append({subject: lineage.reads(own) for subject, own in by_input.items()})
        behind.append(upstream(side.state, [Subject("source", name)]) if name else [])
    return Reach(through, behind)
