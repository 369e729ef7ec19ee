"""Checks along the years: gaps, jumps, repeats, and revisions that stop halfway."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal

from methods.accounts.entries import separates
from methods.accounts.sums import add
from methods.definitions import Pairs
from methods.formulas.arrays import Demand, summed
from methods.formulas.dependencies import definition, reads_other_years
from methods.formulas.parsing import Subject
from methods.periods import spans
from methods.problems import listed
from methods.values import HUNDRED, NOT_ESTIMATED, Computed, Value, value_of
from revisions.attribution.changed_inputs import changed_values
from revisions.attribution.mixing import aspect_of, equations, holds_labels, named_in
from revisions.checks.finding import Finding, Later, Scene, Stake, cell_name
from revisions.comparison.forms import Unmatched
from revisions.comparison.impact import Impact
from revisions.comparison.renames import common_names
from revisions.comparison.rows import RowPlan
from revisions.wording.figures import brief, shown

# Imported tables hold thousands of tiny, restless series. A jump must be this share of the total.
_MATERIAL = Decimal("0.005")


def completeness(scene: Scene) -> Iterator[Finding]:
    side, years = scene.side, scene.side.years
    covered: dict[str, set[str]] = defaultdict(set)
    for entry in scene.sides.accounts[0].entries:
        covered[entry.series.source].update(entry.series.cells)

    gaps: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for name in (each for each in scene.sound_sources if each in side.state.sources):
        template = "absent" if side.state.sources[name].method or covered[name] else "not_estimated"
        gaps[name, spans(year for year in years if year not in covered[name]), template] = []
    for entry in {id(entry.series): entry for entry in scene.sides.selected[0]}.values():
        each = entry.series
        inner: dict[Pairs, list[str]] = defaultdict(list)
        for gap in sorted(each.gaps):
            if gap.year in years and scene.sides.view.admits(dict(gap.labels)):
                inner[gap.labels].append(gap.year)
        for pairs, lacking in inner.items():
            gaps[each.source, spans(lacking), "absent"].append(
                " ".join(label for _, label in pairs)
            )
        if not inner and entry.numbered.issuperset(years):
            continue
        own = side.state.sources.get(each.source) if each.computed else None
        labels = (" ").join(
            [each.gas] * (not own or not own.gas) + [label for _, label in each.labels]
        )
        # An imported series may well begin late or end early; a hole in it is the oddity.
        first, last = min(each.cells), max(each.cells)
        expected = (
            y for y in years if (y in covered[each.source] if each.computed else first < y < last)
        )
        gaps[
            each.source, spans(year for year in expected if year not in each.cells), "absent"
        ].append(labels)
        keyed = spans(year for year in years if each.cells.get(year) in (NOT_ESTIMATED, "NE"))
        gaps[each.source, keyed, "not_estimated"].append(labels)
    for (source, when, template), where in gaps.items():
        if when:
            words = {"what": f" [{listed(where)}]" if any(where) else ""}
            yield Finding(source, when, "completeness", "warning", template, words, tuple(where))
    if scene.base:
        renamed = common_names([scene.base, side])[0]
        earlier = set(scene.base.source_ids) - Unmatched([scene.base, side]).sources[0]
        for name in sorted({renamed.get(each, each) for each in earlier} - set(side.source_ids)):
            yield Finding(
                name, "", "completeness", "warning", "vanished", {"base": scene.base.name}
            )


def _steps(row: Mapping[str, Computed], scene: Scene) -> Iterator[tuple[str, Decimal, Decimal]]:
    for earlier, year in scene.steps:
        before, after = row.get(earlier), row.get(year)
        if not (isinstance(before, Decimal) and isinstance(after, Decimal)):
            continue
        if before and abs(after - before) > scene.jump * abs(before):
            yield year, before, after


def _percent(before: Decimal, after: Decimal) -> str:
    return shown(HUNDRED * (after - before) / abs(before), 0, "+")


def _jump(
    source: str,
    check: str,
    template: str,
    name: str,
    unit: str,
    year: str,
    before: Decimal,
    after: Decimal,
    gas: str = "",
) -> Finding:
    stake = Stake(gas, unit, after - before) if gas else None
    words = {
        "name": name,
        "percent": Later(_percent, before, after),
        "previous": Later(brief, before, unit),
        "latest": Later(brief, after, unit),
    }
    return Finding(source, year, check, "warning", template, words, (before, after), stake)


def jumps(scene: Scene) -> Iterator[Finding]:
    plan = RowPlan(scene.sides)
    impact = Impact(scene.sides, plan.columns)
    for key, (terms,) in plan.rows(scene.sides.selected).items():
        source, gas, *labels, unit = key
        name = cell_name(gas, tuple(filter(None, labels)))
        is_computed = source in scene.side.state.sources
        row = {year: value_of(cell) for year, cell in add(terms).items()}
        for year, before, after in _steps(row, scene):
            total = None if is_computed else impact.total_for(key, terms[0].entry).get(year)
            if not total or abs(after - before) >= abs(total) * _MATERIAL:
                yield _jump(source, "jump", "jump", name, unit, year, before, after, gas)
        own = scene.side.state.sources.get(source)
        is_whole = own and not (own.by_category or own.memo_labels) and own.gas
        if is_whole and not scene.where.keys() - {"gas"}:
            yield from _implied(scene, source, row, unit)


def _implied(
    scene: Scene, source: str, emissions: Mapping[str, Computed], unit: str
) -> Iterator[Finding]:
    """Emissions over the first dated activity that the equation names."""
    side = scene.side
    if reads_other_years(side.state, Subject("source", source)):
        return
    for subject in named_in(side.state.sources[source], side.years):
        if aspect_of(side, subject) != "activity" or holds_labels(side, subject):
            continue
        array, found = side.calculator.value(subject, side.years), definition(side.state, subject)
        if array.demand == Demand.DATED and found:
            if array.units:
                return  # Its labels do not add up.
            activity = summed(array, array.dimensions, "").rows.get((), {})
            factors: dict[str, Computed] = {
                year: value / used
                for year, value in emissions.items()
                if isinstance(value, Decimal)
                and isinstance(used := activity.get(year), Decimal)
                and used
            }
            for step in _steps(factors, scene):
                yield _jump(
                    source,
                    "implied-factor",
                    "implied",
                    subject.name,
                    f"{unit}/({found.unit})",
                    *step,
                )
            return


def _value(row: Mapping[str, str], year: str) -> Value | None:
    return value_of(row[year]) if year in row else None


def repeats(scene: Scene) -> Iterator[Finding]:
    """A column copied from its neighbour. Values given for a range of years repeat on purpose."""
    state = scene.side.state
    tables: dict[tuple[Subject | None, str], list[Mapping[str, str]]] = {
        (Subject("quantity", name), name): list(state.cells[name].values())
        for name, quantity in state.quantities.items()
        if quantity.role in ("activity", "emission") and not quantity.gives
    }
    for key, each in zip(state.reported, scene.side.reported, strict=True):
        context = tuple(label for name, label in each.labels if separates(name, state.dimensions))
        tables.setdefault((None, cell_name(each.gas, context)), []).append(state.reported[key])
    for (subject, name), stored in tables.items():
        for before, year in scene.steps if len(stored) > 1 else ():
            if all(_value(row, year) == _value(row, before) for row in stored):
                numbers = [v for row in stored if isinstance(v := _value(row, year), Decimal) and v]
                if len(numbers) > 1:
                    words = {"name": name, "previous": before, "count": len(numbers)}
                    yield Finding(
                        scene.owner(subject) if subject else "",
                        year,
                        "repeat",
                        "warning",
                        "repeat",
                        words,
                        tuple(numbers),
                    )


def partial_revisions(scene: Scene) -> Iterator[Finding]:
    """Good practice recalculates the whole series, so that a trend is not an artefact."""
    side, base = scene.side, scene.base
    years = tuple(year for year in side.years if base and year in base.years)
    for name in scene.sound_sources if base else ():
        assert base
        old, new = base.state.sources.get(name), side.state.sources.get(name)
        if not (old and new and old.method and new.method):
            continue
        before, after = equations(old.method, years), equations(new.method, years)
        revised: dict[str, tuple[set[str], list[object]]] = {
            "method": ({y for y in years if before.get(y) != after.get(y)}, [new.method])
        }
        for subject in named_in(new, years):
            if (
                subject.kind == "quantity"
                and aspect_of(side, subject) == "factor"
                and subject in named_in(old, years)
            ):
                edits: dict[tuple[str, ...], list[object]] = defaultdict(list)
                when: dict[tuple[str, ...], set[str]] = defaultdict(set)
                for edit in changed_values(base, side, subject.name, years):
                    if edit.status != "changed" or not scene.sides.view.admits(dict(edit.labels)):
                        continue
                    labels = tuple(label for _, label in edit.labels)
                    edits[labels].append(edit.latest)
                    when[labels].update(edit.years)
                revised |= {
                    cell_name(subject.name, labels): (when[labels], edits[labels])
                    for labels in when
                }
        estimated = {year for each in base.computed([name]) for year in each.cells}.intersection(
            years
        )
        for what, (changed, figures) in revised.items():
            if changed and (others := estimated - changed):
                words = {"name": what, "others": spans(others)}
                yield Finding(
                    name,
                    spans(changed),
                    "partial-revision",
                    "warning",
                    "partial",
                    words,
                    tuple(figures),
                )
