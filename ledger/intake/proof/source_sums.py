"""How the sources of a table nest, and whether they agree with its own totals."""

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import islice, pairwise, takewhile

from ledger.intake.layouts.headings import dimension_name
from ledger.intake.layouts.reading import Reading
from ledger.intake.layouts.standing import names_a_sum
from ledger.intake.options import ImportOptions
from ledger.intake.proof.own_totals import disagreements
from ledger.intake.proof.subtotals import Figures, Subtotal, find_subtotals
from ledger.intake.rows.targets import Targets
from ledger.intake.text.cleaning import clean
from methods.categories import Tree, code_path, identity
from methods.definitions import Category, Cells, Row
from methods.problems import listed, quoted
from methods.series import split_key

_MOST_SAID = 5
_LAND = re.compile(
    r"(?i)lu(?:lu)?cf|land[ -]?use|forest|\bsinks?\b|removals?"
    r"|utcatf|utcuts|landnutzung|土地利用|吸収"
)
_WITH_OR_WITHOUT = re.compile(r"(?i)\w.* lu(?:lu)?cf")
# Where codes or the format say how rows nest, there is nothing to search for.
_SEARCHED = ("table", "Eurostat", "SDMX-CSV", "FAOSTAT")


@dataclass
class SourceSums:
    """`categories` are those of the table's sources, with all that its figures show.

    `subtotals` are the rows that were found to be sums of others.
    """

    categories: dict[str, Category] = field(default_factory=dict)
    subtotals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def source_sums(
    reading: Reading, targets: Targets, cells: Cells, options: ImportOptions
) -> SourceSums:
    prover = _Prover(reading, targets, cells, options)
    if reading.layout in _SEARCHED and not all(map(code_path, prover.sources)):
        prover.search()
    prover.found.warnings[:0] = islice(disagreements(cells, prover.tree()), _MOST_SAID)
    return prover.found


def _by_source(cells: Cells, options: ImportOptions) -> dict[str, dict[Hashable, Row]]:
    """Rows can be added whatever their labels, where those add up and only describe them."""
    adding = set(map(dimension_name, options.adds_up))
    found: dict[str, dict[Hashable, Row]] = defaultdict(dict)
    for key, row in cells.items():
        source, gas, unit, labels = split_key(key)
        group = (gas, unit, tuple(pair for pair in labels if pair[0] not in adding))
        if adding and (held := found[source].get(group)):
            if not held.keys().isdisjoint(row):
                return _by_source(cells, ImportOptions())
            row = {**held, **row}
        found[source][group] = row
    return found


class _Prover:
    def __init__(
        self, reading: Reading, targets: Targets, cells: Cells, options: ImportOptions
    ) -> None:
        rows = _by_source(cells, options)
        self.sources, self._figures = list(rows), Figures(rows)
        self._indents = {targets.source(name): depth for name, depth in reading.indents.items()}
        self._worded = {targets.source(name): each for name, each in reading.categories.items()}
        self.found = SourceSums()
        self._categories = self.found.categories
        for source in dict.fromkeys([*self._worded, *rows]):
            # What the file says is added to what was declared; silence withdraws nothing.
            held, said = (
                targets.state.categories.get(source, Category()),
                self._worded.get(source, Category()),
            )
            update = said.model_dump(exclude_defaults=True) | {
                "name": held.name | said.name,
                "doubt": "",
            }
            self._categories[source] = (
                held.model_copy(update=update) if held.doubt or said != Category() else held
            )
        self._counted = {identity(clean(name)) for name in options.parts}
        for standing, names in (("memo", options.memo), ("part", options.parts)):
            chosen = {identity(clean(name)) for name in names}
            for source in (
                each for each in self._categories if chosen and identity(each) in chosen
            ):
                self._set(source, standing=standing)
        self._release()

    def _release(self) -> None:
        """A row that an option counts is no subtotal and no part of one, as it may have been."""
        for source, category in self._categories.items() if self._counted else ():
            is_found = category.parent and not self._worded.get(source, Category()).parent
            if is_found and self._counted & {identity(source), identity(category.parent)}:
                self._set(source, parent="")

    def _set(self, source: str, **fields: str) -> None:
        self._categories[source] = self._categories[source].model_copy(update=fields)

    def tree(self) -> Tree:
        return Tree(lambda: self.sources, self._categories)

    def _roots(self) -> list[str]:
        """The rows that count, and lie under no other that does."""
        tree = self.tree()
        parts = [each for each in self.sources if self._categories[each].standing == "part"]
        present = set(map(identity, parts))
        return [each for each in parts if present.isdisjoint(tree.place(each)[1:])]

    def _totals(self) -> list[str]:
        return [
            e
            for e in self.sources
            if self._worded.get(e, Category()).standing == self._categories[e].standing == "total"
        ]

    def _is_reconciled(self, rows: list[str]) -> bool:
        return any(self._figures.evidence(total, rows, least=1).holds for total in self._totals())

    def _is_free(self, source: str) -> bool:
        return identity(source) not in self._counted

    def _doubt(self, source: str, doubt: str, remedy: str) -> None:
        if self._is_free(source) and not self._categories[source].doubt:
            self._set(source, doubt=doubt)
            if len(self.found.warnings) < _MOST_SAID:
                self.found.warnings.append(f"{doubt}. {remedy}")

    def _nest(self, found: Subtotal) -> None:
        """Codes say where their rows stand, so a sum of coded rows is only kept out."""
        self.found.subtotals.append(found.whole)
        found = self._in_every_group(found)
        # As a parent, a total that is named after land use would be taken for that sector.
        is_national = _WITH_OR_WITHOUT.search(found.whole) and len(found.parts) * 2 > len(
            self._roots()
        )
        is_aside = any(map(code_path, found.parts)) or is_national
        if is_aside:
            self._set(found.whole, standing="memo")
        for part in () if is_aside else found.parts:
            self._set(part, parent=found.whole)

    def _in_every_group(self, found: Subtotal) -> Subtotal:
        """One name, such as `together`, may be the sum of other rows for each gas."""
        rows = self._figures.rows
        covered = {group for part in found.parts for group in rows[part]}
        if not (open_groups := rows[found.whole].keys() - covered):
            return found
        others = [
            each
            for each in self._roots()
            if each != found.whole
            and not open_groups.isdisjoint(rows[each])
            and covered.isdisjoint(rows[each])
        ]
        parts = (*found.parts, *filter(self._is_free, others))
        return (
            found._replace(parts=parts)
            if self._figures.evidence(found.whole, parts).holds
            else found
        )

    def search(self) -> None:
        unproved = self._nest_by_form()
        if self._is_reconciled(self._roots()):
            return
        likely = self._nest_by_figures()
        roots = self._roots()
        if self._is_reconciled(roots) or self._nest_by_total(roots, likely + unproved):
            return
        self._leave_outside_total(roots)
        if not self._is_reconciled(self._roots()):
            self._doubt_sums(unproved, likely)
            self._doubt_outsiders()

    def _doubt_outsiders(self) -> None:
        """A few rows that the table's closing sum lacks may be memo items, or ratios."""
        parents, rows = {each.parent for each in self._categories.values()}, self._figures.rows
        closing = [
            each
            for each in self.sources[len(self.sources) // 2 :]
            if each in self.found.subtotals
            or (names_a_sum(each) and self._categories[each].standing == "memo")
        ]
        for whole in closing[-1:]:
            for source in self._outsiders(whole):
                is_alike = not rows[source].keys().isdisjoint(rows[whole])
                if is_alike and not (
                    code_path(source) or _LAND.search(source) or source in parents
                ):
                    doubt = (
                        f"{quoted(whole)} is the sum of the other rows but not of "
                        f"{quoted(source)}, which counts beside them"
                    )
                    self._doubt(
                        source, doubt, "If it is a memo item, give --memo; if not, give --part"
                    )

    def _outsiders(self, whole: str) -> list[str]:
        """The rows that a sum lacks, if it lacks few and none of them comes before its parts."""
        roots, place = [each for each in self._roots() if each != whole], self.sources.index
        inside = [each for each in self.sources if self._categories[each].parent == whole]
        outside = roots if inside else list(self._figures.outside(whole, roots))
        start = place(inside[0]) if inside else 0 if whole == self.sources[-1] else place(whole)
        is_few = len(outside) * 2 < len(self.sources) - len(outside) - 1 or any(
            place(each) < place(whole) for each in outside if inside
        )
        return outside if is_few and all(place(each) >= start for each in outside) else []

    def _nest_by_form(self) -> list[Subtotal]:
        """Rows that are indented or lack a code, and add up to the row above."""
        unproved, rows = [], [e for e in self.sources if self._categories[e].standing == "part"]
        is_coded = sum(map(bool, map(code_path, rows))) * 3 > len(rows)
        for index, head in enumerate(rows if self._indents or is_coded else ()):
            depth, later = self._indents.get(head, 0), islice(rows, index + 1, None)
            if code_path(head):
                run = list(takewhile(lambda each: not code_path(each), later)) if is_coded else []
            else:
                run = list(takewhile(lambda each: self._indents.get(each, 0) > depth, later))  # noqa: B023
            least = min((self._indents.get(each, 0) for each in run), default=0)
            parts = tuple(
                e
                for e in run
                if self._indents.get(e, 0) == least and not self._categories[e].parent
            )
            if not parts or not all(map(self._is_free, (head, *parts))):
                continue
            found = Subtotal(head, parts, "below", self._figures.evidence(head, parts, least=1))
            if code_path(head):
                found = self._figures.run(head, parts, "below", least=1) or found
            if found.evidence.holds:
                self._nest(found)
            elif self._indents.get(parts[0], 0) > depth or (
                code_path(head) and self._is_within(found)
            ):
                unproved.append(found)
        return unproved

    def _is_within(self, found: Subtotal) -> bool:
        """Rows without a code at the end of a table are further sources more often than parts."""
        later = self.sources[self.sources.index(found.parts[-1]) :]
        return any(map(code_path, later))

    def _nest_by_figures(self) -> list[Subtotal]:
        siblings: dict[str, list[str]] = defaultdict(list)
        roots = set(self._roots())
        for source in filter(self._is_free, self.sources):
            parent = self._categories[source].parent
            if source in roots or (parent and self._categories[source].standing == "part"):
                siblings["" if source in roots else parent].append(source)
        parents, likely = {each.parent for each in self._categories.values()}, []
        for parent, names in siblings.items():
            if parent and self._is_whole_of(parent, names):
                continue
            wholes = {each for each in names if not code_path(each) and each not in parents}
            sure, unsure = find_subtotals(self._figures, names, wholes)
            likely += unsure
            for found in sure:
                self._nest(found)
        return likely

    def _is_whole_of(self, parent: str, names: list[str]) -> bool:
        return parent in self._figures.rows and self._figures.evidence(parent, names, least=1).holds

    def _nest_by_total(self, roots: list[str], unsure: list[Subtotal]) -> bool:
        """A sum with too few figures is proved if the table's total then agrees with the rows."""
        holding = [each for each in unsure if each.evidence.holds]
        for chosen in (holding, *([each] for each in holding[:20])):
            inside = [part for each in chosen for part in each.parts]
            is_apart = len(set(inside)) == len(inside)
            if inside and is_apart and self._is_reconciled([e for e in roots if e not in inside]):
                for found in chosen:
                    self._nest(found)
                return True
        return False

    def _leave_outside_total(self, roots: list[str]) -> None:
        """Land use counts even where a total is without it."""
        for total in self._totals()[:1]:
            outside = self._figures.outside(total, roots)
            aside = [
                e for e in outside if not (code_path(e) or _LAND.search(e)) and self._is_free(e)
            ]
            for source in aside:
                self._set(source, standing="memo")
            if aside:
                self.found.warnings.append(
                    f"{quoted(total)} is the sum of all rows but {listed(map(quoted, aside))}, so "
                    "these are kept out of sums. Count one with --part"
                )

    def _doubt_sums(self, unproved: list[Subtotal], likely: list[Subtotal]) -> None:
        roots = self._roots()
        for index, source in enumerate(self.sources):
            is_aside = (
                self._categories[source].standing
                == self._worded.get(source, Category()).standing
                == "memo"
            )
            if (
                is_aside
                and names_a_sum(source)
                and not code_path(source)
                and not self._has_parts(index, set(roots))
            ):
                doubt = (
                    f"{quoted(source)} is kept out of sums as a total, but no "
                    "rows beside it add up to it"
                )
                self._doubt(
                    source, doubt, "If its parts are not in the table, count it with --part"
                )
        for head, (part, *_), _, _ in (each for each in unproved if each.parts[0] in roots):
            how = "is indented under" if self._indents.get(part) else "has no code and stands under"
            doubt = f"{quoted(part)} {how} {quoted(head)}, but counts beside it"
            self._doubt(
                part,
                doubt,
                "If it is part of it, keep it out of sums with --memo; if not, give --part",
            )
        for whole, parts, where, evidence in likely:
            if {whole, *parts} <= set(roots):
                when = " in most years" * bool(evidence.misses)
                doubt = (
                    f"{quoted(whole)} equals the sum of the {len(parts)} rows {where} "
                    f"it{when}, but counts beside them"
                )
                self._doubt(
                    whole,
                    doubt,
                    "If it is their total, keep it out of sums with --memo; if not, give --part",
                )
        for one, other in pairwise(roots):
            twin = None if code_path(other) else self._figures.run(one, [other], "below", least=1)
            if twin and twin.evidence.is_sure(8 * len(roots)):
                doubt = f"{quoted(other)} has the same figures as {quoted(one)}, and both count"
                self._doubt(
                    other,
                    doubt,
                    (
                        "If one is part of the other, keep it out of sums with "
                        "--memo; if not, give --part"
                    ),
                )

    def _has_parts(self, index: int, roots: set[str]) -> bool:
        """A sum in a unit or of a gas that no row has cannot be checked here."""
        groups = self._figures.rows[self.sources[index]].keys()
        if roots and all(groups.isdisjoint(self._figures.rows[each]) for each in roots):
            return True
        source, parents = self.sources[index], {each.parent for each in self._categories.values()}
        for around in (self.sources[index + 1 :], self.sources[:index][::-1]):
            parts = [each for each in around if self._categories[each].standing == "part"]
            for run in ([e for e in parts if e in roots], [e for e in parts if e not in parents]):
                if (
                    found := self._figures.run(source, run, "near", least=1)
                ) and found.evidence.holds:
                    return True
        others = [each for each in self.sources if each in roots]
        return self._figures.evidence(
            source, [e for e in others if not _LAND.search(e)]
        ).holds or bool(self._figures.subset(source, others[:12]))
