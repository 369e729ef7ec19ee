"""Totals and subtotals among the labels of a dimension. A sum over them must count each once."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.reading import Reading
from ledger.intake.layouts.standing import is_part_of_another, is_total, names_a_sum
from ledger.intake.options import ImportOptions
from ledger.intake.proof.subtotals import Figures, find_subtotals
from ledger.intake.rows.assembly import Assembler
from ledger.intake.rows.targets import Targets
from ledger.intake.text.cleaning import clean
from methods.definitions import Cells, Quantity, Row, labels_of
from methods.problems import Invalid, listed, quoted
from methods.series import split_key


@dataclass
class LabelSums:
    """`totals` are the total labels by dimension. The rest stays with the quantity."""

    totals: dict[str, str] = field(default_factory=dict)
    subtotals: dict[str, tuple[str, ...]] = field(default_factory=dict)
    doubt: str = ""
    warnings: list[str] = field(default_factory=list)

    def marking(self, quantity: Quantity) -> Quantity:
        return quantity.model_copy(update={"subtotals": self.subtotals, "doubt": self.doubt})

    def findings(self) -> list[str]:
        said = [
            f"the {name} {quoted(label)} is the total of the others"
            for name, label in self.totals.items()
        ]
        for name, labels in self.subtotals.items():
            said.append(
                f"the {name} {listed(map(quoted, labels))} is in other labels, and "
                "stays out of sums unless --part names it"
            )
        return said


def label_sums(
    reading: Reading, targets: Targets, assembler: Assembler, options: ImportOptions
) -> LabelSums:
    found = LabelSums()
    if not options.into:
        _refuse_adding_totals(assembler.rows_of(""), options)
    quantity, rows = targets.quantities.get(options.into), assembler.rows_of(options.into)
    if quantity is None or quantity.role not in ("activity", "emission"):
        return found
    _leave_parents(reading, rows)
    for position, dimension in enumerate(quantity.dimensions):
        declared = targets.state.dimensions.get(dimension)
        given = {dimension_name(name): clean(label) for name, label in options.totals.items()}
        total = given.get(dimension) or (declared.total if declared else "")
        if dimension in given:
            found.totals[dimension] = given[dimension]
        labels = _Dimension(dimension, _figures(rows, position), total, options, found)
        if aside := labels.settle(quantity.subtotals.get(dimension, ()), "/" not in quantity.unit):
            found.subtotals[dimension] = tuple(dict.fromkeys(aside))
    return found


def _figures(rows: Cells, position: int) -> Figures:
    by_label: dict[str, dict[Hashable, Row]] = defaultdict(dict)
    for key, row in rows.items():
        labels = labels_of(key)
        by_label[labels[position]][labels[:position] + labels[position + 1 :]] = row
    return Figures(by_label)


class _Dimension:
    def __init__(
        self, name: str, figures: Figures, total: str, options: ImportOptions, found: LabelSums
    ) -> None:
        self._name, self._figures, self._total, self._found = name, figures, total.casefold(), found
        self._memo, self._counted = (
            {clean(each).casefold() for each in own} for own in (options.memo, options.parts)
        )

    def settle(self, known: tuple[str, ...], is_amount: bool) -> list[str]:
        """The labels that stay out of sums. Those `known` from earlier files still do."""
        labels = list(self._figures.rows)
        aside = [each for each in known if each.casefold() not in self._counted]
        aside += [each for each in labels if each.casefold() in self._memo]
        labels = [each for each in labels if each not in aside and each.casefold() != self._total]
        free = [each for each in labels if each.casefold() not in self._counted]
        if len(labels) < 2 or not is_amount:
            return aside
        aside += filter(is_part_of_another, free)
        worded = [e for e in free if e not in aside and (is_total(e, self._name) or names_a_sum(e))]
        parts = [each for each in labels if each not in aside and each not in worded]
        if not any(self._figures.evidence(each, parts, least=1).holds for each in worded):
            parts = self._without_subtotals(
                parts, set(free), aside, has_total=bool(worded or self._total)
            )
        for label in sorted(worded, key=lambda each: not self._figures.evidence(each, parts).holds):
            self._settle_worded(label, labels, parts, aside)
        return aside

    def _without_subtotals(
        self, parts: list[str], free: set[str], aside: list[str], has_total: bool
    ) -> list[str]:
        sure, likely = find_subtotals(self._figures, parts, free)
        inside = {part for each in sure for part in each.parts}
        for found in sure:
            if set(parts) - inside == {found.whole} and not has_total:
                self._declare(found.whole)
            else:
                aside.append(found.whole)
        for found in likely:
            self._doubt(
                f"{quoted(found.whole)} equals the sum of the {len(found.parts)} "
                f"labels {found.where} it, but counts beside them"
            )
        return [each for each in parts if each not in {found.whole for found in sure}]

    def _settle_worded(
        self, label: str, labels: list[str], parts: list[str], aside: list[str]
    ) -> None:
        index = labels.index(label)
        around = (
            [e for e in own if e in parts] for own in (labels[index + 1 :], labels[:index][::-1])
        )
        runs = [self._figures.run(label, run, "near", least=1) for run in around]
        is_whole = self._figures.evidence(label, parts, least=1).holds
        is_subtotal = any(run and run.evidence.holds for run in runs)
        if not self._total and (is_whole or (is_total(label, self._name) and not is_subtotal)):
            self._declare(label)
            if not is_whole:
                self._found.warnings.append(
                    f"the {self._name} {quoted(label)} is taken as the total, but the "
                    "other labels do not add up to it"
                )
        elif is_whole or is_subtotal:
            aside.append(label)
        else:
            self._doubt(
                f"{quoted(label)} is named like a sum, but no labels add up to "
                "it, and it counts beside them"
            )

    def _declare(self, label: str) -> None:
        self._found.totals[self._name], self._total = label, label.casefold()

    def _doubt(self, doubt: str) -> None:
        self._found.doubt = self._found.doubt or f"the {self._name} {doubt}"
        self._found.warnings.append(
            f"the {self._name} {doubt}. If it is a sum, keep it out of sums "
            "with --memo; if not, give --part"
        )


def _leave_parents(reading: Reading, rows: dict[str, Row]) -> None:
    """In an outline, a row whose last levels are empty is the total of those that fill them."""
    paths = {key: labels_of(key.rstrip("\t")) for key in rows}
    parents = [key for key in rows if key.endswith("\t")]
    figures, left = Figures({key: {"": row} for key, row in rows.items()}), list[str]()
    for key in sorted(parents, key=lambda each: -len(paths[each])):
        size = len(paths[key])
        under = [e for e in rows if e not in (key, *left) and paths[e][:size] == paths[key]]
        if under and not figures.evidence(key, under, least=1).holds:
            cause = f"{quoted(' / '.join(paths[key]))} has rows under it that do not add up to it"
            raise Invalid(
                cause,
                "Give its row a label such as 'Other' and only what the others lack, or remove it",
            )
        left += [key] * bool(under)
    for key in left:
        del rows[key]
    if left:
        reading.left_out.append(
            f"{listed(quoted(' / '.join(paths[key])) for key in left)} "
            "(the sum of the rows under it)"
        )


def _refuse_adding_totals(cells: Cells, options: ImportOptions) -> None:
    for name in {dimension_name(each) for each in options.adds_up} - set(
        map(dimension_name, options.totals)
    ):
        by_label: dict[str, dict[Hashable, Row]] = defaultdict(dict)
        for key, row in cells.items():
            source, gas, unit, labels = split_key(key)
            others = tuple(pair for pair in labels if pair[0] != name)
            by_label[dict(labels).get(name, "")][source, gas, unit, others] = row
        names = [each for each in by_label if each]
        if "" in by_label and Figures(by_label).evidence("", names).is_sure(1):
            cause = (
                f"the rows without a {name} are the sums of those with one, "
                "and would be counted twice"
            )
            raise Invalid(
                cause, f"Label them 'Total', and give --total {name}=Total instead of --adds-up"
            )
        for found in find_subtotals(Figures(by_label), names, set(names) - set(options.parts))[0][
            -1:
        ]:
            cause = (
                f"the {name} {quoted(found.whole)} is the sum of "
                f"{listed(found.parts, 4)}, and would be counted twice"
            )
            remedy = f'Give --total {name}="{found.whole}" instead of --adds-up'
            raise Invalid(
                cause,
                remedy
                if len(found.parts) == len(names) - 1
                else "Remove its rows, or leave out --adds-up",
            )
