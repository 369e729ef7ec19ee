"""One submission against its base: a column of the change log for each source that it revised."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import NamedTuple

from ledger.history import History
from ledger.provenance import Origin, Provenance
from methods.definitions import Source
from methods.formulas.dependencies import upstream
from methods.formulas.parsing import Subject
from methods.periods import by_year
from methods.rounding import beyond_15_digits
from methods.values import NOT_ESTIMATED, ZERO, same, value_of
from revisions.attribution.causes import FACTOR_COVERAGE, Causes
from revisions.attribution.changed_inputs import ChangedValue, changed_reported
from revisions.attribution.mixing import equations, named_in, with_stocks
from revisions.attribution.reasons import in_turn, reasons_for
from revisions.comparison.comparison import Comparison
from revisions.comparison.notes import party_notes, reallocation_text
from revisions.comparison.remarks import Remarks
from revisions.comparison.sides import Sides
from revisions.questions.changelog.brief import brief_text
from revisions.questions.changelog.facts import Effect, EquationFacts, effect_text, value_facts
from revisions.questions.changelog.imported import ImportedFacts
from revisions.questions.changelog.inputs import InputFacts
from revisions.reviewing.explanations import by_source
from revisions.wording.origins import reason_of
from revisions.wording.settings import setting_text
from revisions.wording.words import paragraph, say

ASPECTS = ("method", "factor", "activity", "reported", "gwp")
DASH = "—"
_MOST_REASONS = 3


class Revision(NamedTuple):
    """The text has a `brief` form, and one with formulas in `names`, where those differ."""

    status: str
    text: str
    brief: str = ""
    names: str = ""


UNCHANGED = Revision("unchanged", DASH)
Column = dict[str, Revision]


def not_estimated(lang: str) -> Column:
    return dict.fromkeys(ASPECTS[:3], Revision("not-estimated", say("log.not_estimated", lang)))


def estimated(sides: Sides, index: int) -> dict[str, bool]:
    """Whether each selected source has anything but NE. An equation without data counts."""
    side, found = sides.inventories[index], dict[str, bool]()
    for name, source in side.state.sources.items() if not sides.view.where else ():
        if sides.chosen is None or name in sides.chosen:
            found[sides.renames.common(side.state, name)] = bool(source.method)
    seen: dict[str, bool] = defaultdict(bool)
    for entry in sides.selected[index]:
        if not seen.get(entry.source) and not sides.is_lone(entry):
            cells = (cell for year, cell in entry.series.cells.items() if year in side.years)
            seen[entry.source] = any(value_of(cell) != NOT_ESTIMATED for cell in cells)
    return found | seen


class Resubmission:
    def __init__(
        self,
        history: History,
        comparison: Comparison,
        with_files: bool,
        only: Collection[str] | None,
    ) -> None:
        self._comparison, self._lang = comparison, comparison.view.lang
        self._with_files, self._only = with_files, only
        self._reasons, self._naming = reasons_for(history, comparison), comparison.sides.naming
        self._estimated = [estimated(comparison.sides, index) for index in (0, 1)]
        self._equations = EquationFacts(self._naming)
        self._inputs = InputFacts(self._reasons, self._equations)
        self._reported = changed_reported(comparison, only)
        self._stated = ImportedFacts(history, comparison)
        self._own = Provenance(history).with_own_reasons
        self._explained = by_source(history, comparison)
        self._moved = {each.source: each for each in comparison.reallocated}
        self._causes, self._ids = Causes(comparison, by_aspect=True), comparison.sides.ids
        # These two are of the source whose column is being made.
        self._effects: dict[str, list[Effect]] = {}
        self._behind_method: set[Origin] = set()
        self._noise, self._home = 0, dict(comparison.sides.rules.home)
        self.marked: set[str] = set()

    def notes(self) -> list[str]:
        noise = say(
            "note.noise_in", self._lang, count=f"{self._noise:,}", name=self._comparison.latest.name
        )
        parts = Remarks(self._comparison.sides, 1, self._comparison.years).on_parts()
        is_hidden = any(e.series.pools for own in self._comparison.sides.selected for e in own)
        parts += [say("note.confidential", self._lang)] * is_hidden
        return [*party_notes(self._comparison), *[noise] * bool(self._noise), *parts]

    def _measure(self, source: str) -> None:
        """Find the effects of each cause on a source, and the changes behind its method."""
        self._effects, self._behind_method = defaultdict(list), set()
        for row in self._reasons.rows_of(source):
            _, gas, *labels, unit = row.key
            pairs = zip(self._comparison.columns[2:], labels, strict=True)
            names = tuple(self._naming.labels(pair for pair in pairs if pair[0] not in self._home))
            moves = [move for move in row.moves if not beyond_15_digits(move.previous, move.latest)]
            self._noise += len(row.moves) - len(moves)
            row = row._replace(moves=moves)
            reconstructed = frozenset[str]().union(
                *(t.series.reconstructed for own in row.terms for t in own)
            )
            causes = self._causes.of_row(row)
            for year, shares in causes.items():
                for cause, size in shares.items():
                    if size:
                        effect = Effect(size, unit, gas, names, year, year in reconstructed)
                        self._effects[cause].append(effect)
            if any(shares.get("method") for shares in causes.values()):
                parts = self._causes.parts_of(row)
                unmixed = [part for part in parts if not part.split and part.shares.get("method")]
                self._behind_method.update(each[2] for each in self._reasons.behind(row, unmixed))

    def _definitions(self, source: str) -> list[Source | None]:
        ids = zip(self._comparison.sides.inventories, self._ids(source), strict=True)
        return [with_stocks(side, name) if name else None for side, name in ids]

    def columns(self) -> Iterator[tuple[str, Column]]:
        lang = self._lang
        for source in self._estimated[0] | self._estimated[1]:
            if self._only is not None and source not in self._only:
                continue
            was, now = (each.get(source) for each in self._estimated)
            self._measure(source)
            if was and now:
                column = self._revised(source)
            elif was and now is not None:
                column = not_estimated(lang) | {
                    "method": self._whole(source, "not-estimated", "log.not_estimated")
                }
            elif was or now:
                status = "added" if now else "removed"
                column = {"method": self._whole(source, status, f"log.{status}")}
            else:
                column = {}
            if column and not any(self._ids(source)):
                unknown = (each for each in ASPECTS[:3] if not self._stated.knows(source, each))
                not_known = Revision("unchanged", say("log.not_known", lang))
                column = dict.fromkeys(unknown, not_known) | column
            if column:
                yield source, column

    def _whole(self, source: str, status: str, opening: str) -> Revision:
        """A source that only one side estimates. The effect on a figure is that of all causes."""
        sizes: dict[Effect, Decimal] = defaultdict(Decimal)
        for of_cause in self._effects.values():
            for each in of_cause:
                sizes[each._replace(size=ZERO)] += each.size
        effects = [each._replace(size=size) for each, size in sizes.items()]
        origins = self._reasons.of_source(source) or self._reasons.of_definition(source, "method")
        said = [say(opening, self._lang), *self._said(source, origins, is_leading=True)]
        text = "\n".join(filter(None, [said[0], _short(said[1:]), self._sizes(source, effects)]))
        cited = self._cited(source, "activity", origins) if status == "added" else []
        own = [said[0], *self._said(source, self._own(origins), is_leading=True)]
        return Revision(status, text, brief_text(own, cited, self._lang))

    def _said(self, source: str, origins: list[Origin], *, is_leading: bool) -> list[str]:
        """A source's explanations stand in one cell, and take the place of a file's one reason."""
        given = [each.text(self._lang) for each in self._explained.get(source, ())]
        named = origins if self._with_files and not given else self._own(origins)
        reasons = (reason_of(origin, self._lang) for origin in named)
        return list(dict.fromkeys([*(given if is_leading else ()), *reasons]))

    def _cited(self, source: str, aspect: str, origins: list[Origin]) -> list[str]:
        """Where the data come from: as the revised inputs say, or else the changes."""
        state, name = self._comparison.latest.state, self._ids(source)[1]
        found = [state.sources[name].reference] if name and aspect == "method" else []
        for subject in upstream(state, [Subject("source", name)]) if name else ():
            if subject.kind == "quantity" and self._reasons.trace.role_of(subject) == aspect:
                editors = {origin for origin, _ in self._reasons.trace.edits_of(subject)}
                found += [state.quantities[subject.name].reference] * bool(editors & {*origins})
        whole = (each.change.header for each in origins if each.reason == each.change.header.reason)
        cited = [each for header in whole for each in header.references]
        return list(filter(None, found)) or cited

    def _sizes(self, source: str, effects: list[Effect], template: str = "log.effect") -> str:
        if any(effect.reconstructed for effect in effects):
            self.marked.add(source)
        return effect_text(effects, self._lang, template)

    def _revised(self, source: str) -> Column:
        facts: dict[str, list[str]] = defaultdict(list)
        origins: dict[str, list[Origin]] = defaultdict(list)
        for field, fact in self._definition_facts(source):
            facts["method"].append(fact)
            origins["method"] += self._reasons.of_definition(source, field) if field else ()
        if any(self._ids(source)):
            inputs, is_marked = self._inputs.of_source(source)
            self.marked.update([source] if is_marked else ())
            for aspect, lines in inputs.items():
                facts[aspect] += lines
        for aspect, lines in self._stated.of_source(source).items():
            facts[aspect] += lines
        origins["method"] += self._stated.origins(source)
        if values := self._reported_values(source):
            facts["reported"] += value_facts({source: values}, self._comparison.years, self._naming)
        for cause, effects in sorted(self._effects.items(), key=lambda each: "coverage" in each[0]):
            if cause == "gwp":
                old, new = (side.state.gwp or DASH for side in self._comparison.sides.inventories)
                facts["gwp"].append(say("log.equation", self._lang, previous=old, latest=new))
            template = "log.coverage" if "coverage" in cause else "log.effect"
            if cause == "factor" and not any(self._ids(source)):
                template = "log.implied_effect"
            facts[self._aspect(source, cause)].append(self._sizes(source, effects, template))
        roles = self._reasons.roles(source)
        for origin in self._reasons.of_source(source):
            aspects = set(roles[origin])
            if "reported" in aspects and not any(self._ids(source)):
                aspects |= {"activity", "factor"}  # They are shares of the imported figure.
            if origin in self._behind_method:  # Its inputs could not be mixed.
                aspects.add("method")
            for aspect in aspects:
                origins[aspect].append(origin)
        revised = [aspect for aspect in ASPECTS if facts.get(aspect)]
        leading = self._leading(source, revised)
        column = {}
        for aspect in revised:
            own = in_turn(origins[aspect])
            said = self._said(source, own, is_leading=aspect == leading)
            short = self._said(source, self._own(own), is_leading=aspect == leading)
            if short and len(self._own(own)) < len(own) and source not in self._explained:
                short.insert(0, self._plainly(source, aspect))  # The reasons are of only a part.
            short = [*self._plain_facts(source, aspect), *short] or [self._plainly(source, aspect)]
            text = "\n".join(filter(None, [_short(said), *facts[aspect]]))
            brief = brief_text(short, self._cited(source, aspect, own), self._lang)
            column[aspect] = Revision("changed", text, brief, self._equations.for_people(text))
        return column

    def _leading(self, source: str, revised: list[str]) -> str:
        """The row of the largest effect, apart from that of the GWP set."""
        sizes = {
            self._aspect(source, cause): max(abs(each.size) for each in effects)
            for cause, effects in self._effects.items()
            if cause != "gwp"
        }
        return max(revised, key=lambda aspect: sizes.get(aspect, ZERO), default="")

    def _plain_facts(self, source: str, aspect: str) -> list[str]:
        """Those that need no formula and no figure."""
        if aspect == "gwp":
            old, new = (side.state.gwp or DASH for side in self._comparison.sides.inventories)
            return [say("brief.gwp", self._lang, previous=old, latest=new)]
        if aspect == "method" and (moved := self._moved.get(source)):
            return [
                say("brief.reallocated", self._lang, previous=moved.previous, latest=moved.latest)
            ]
        return self._stated.briefly(source) if aspect == "method" else []

    def _plainly(self, source: str, aspect: str) -> str:
        is_implied = aspect == "factor" and not any(self._ids(source))
        return say("brief.implied_factor" if is_implied else f"brief.{aspect}", self._lang)

    def _reported_values(self, source: str) -> list[ChangedValue]:
        """A figure of all gases is left out where the gases beside it were revised."""
        found, baskets = list[ChangedValue](), list[ChangedValue]()
        for entry, value in self._reported.get(source, ()):
            if not self._is_noise(value):
                if self._home:
                    labels = tuple(pair for pair in value.labels if pair[0] not in self._home)
                    value = value._replace(labels=labels)
                is_basket = entry.parts and any(e.entry.gas != entry.gas for e in entry.parts)
                (baskets if is_basket else found).append(value)
        return found or baskets

    def _is_noise(self, value: ChangedValue) -> bool:
        old, new = value.previous, value.latest
        if not (isinstance(old, Decimal) and isinstance(new, Decimal)):
            return False
        if value.previous_unit == value.latest_unit and same(old, new, self._comparison.tolerance):
            return True
        return beyond_15_digits(old, new)

    def _aspect(self, source: str, cause: str) -> str:
        """Coverage has no row of its own. It stands, named as such, in that of its input."""
        if cause != "coverage":
            return "factor" if cause == FACTOR_COVERAGE else cause
        old, latest = self._definitions(source)
        if old and latest and (old.gas, old.memo_labels) != (latest.gas, latest.memo_labels):
            return "method"
        named = named_in(latest, self._comparison.years) if latest else ()
        return "activity" if "activity" in map(self._reasons.trace.role_of, named) else "reported"

    def _definition_facts(self, source: str) -> Iterator[tuple[str, str]]:
        """Each with the field whose edit moves a total without moving the source's own figure."""
        old, new = self._definitions(source)
        years, lang = self._comparison.years, self._lang
        methods = [each.method if each else {} for each in (old, new)]
        if equations(methods[0], years) != equations(methods[1], years):
            yield (
                "",
                self._equations.fact(by_year(methods[0], years), by_year(methods[1], years)),
            )
        if moved := self._moved.get(source):
            for field in ("category", "part_of"):
                yield (
                    field,
                    reallocation_text(self._comparison, moved, "log.reallocated")
                    * (field == "category"),
                )
        before, after = (dict(each) if old and new and each else {} for each in (old, new))
        if before:
            before["part_of"] = self._comparison.sides.renames.common(
                self._comparison.previous.state, before["part_of"]
            )
        for field in ("gas", "memo", "memo_labels", *(() if moved else ["part_of"])):
            if before.get(field) != after.get(field):
                was, now = (setting_text(own[field] or None) or DASH for own in (before, after))
                yield (
                    field,
                    say(
                        "log.changed",
                        lang,
                        name=field.removesuffix("_labels"),
                        previous=was,
                        latest=now,
                    ),
                )


def _short(said: list[str]) -> str:
    return paragraph([*said[:_MOST_REASONS], *["..."] * (len(said) > _MOST_REASONS)])
