"""A name that goes while another with the same figures comes has probably been renamed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from ledger.intake.layouts.reading import Reading
from ledger.intake.options import ImportOptions
from ledger.intake.rows.assembly import Assembler
from ledger.intake.rows.targets import Targets
from methods.definitions import Cells, Labels, Row, labels_of
from methods.problems import counted, listed, quoted
from methods.series import split_key

_MOST_SAID = 10
Named = Mapping[tuple[tuple[str, str], ...], Row]


def likely_renames(targets: Targets, assembler: Assembler, options: ImportOptions) -> Iterator[str]:
    state, quantity = targets.state, targets.quantities.get(options.into)
    held, given = (
        state.cells.get(options.into, {}) if quantity else state.reported,
        assembler.rows_of(options.into),
    )
    if not held or not (given.keys() - held.keys()):
        return

    def named(cells: Cells) -> Named:
        if quantity:
            return {
                tuple(zip(quantity.dimensions, labels_of(key), strict=True)): row
                for key, row in cells.items()
            }
        heads = ((split_key(key), row) for key, row in cells.items())
        return {
            (("source", source), ("gas", gas), *labels): row
            for (source, gas, _, labels), row in heads
        }

    old, new = named(held), named(given)
    for dimension in dict.fromkeys(name for key in new for name, _ in key if name != "gas"):
        pairs = (
            _outermost(_matches(old, new, dimension))
            if dimension == "source"
            else _matches(old, new, dimension)
        )
        stays = options.remove == "nothing" or (dimension == "party" and options.remove != "all")
        for was, now in list(pairs.items())[:_MOST_SAID]:
            yield (
                f"the {dimension} {quoted(was)} is not in the file, and {quoted(now)} has its "
                f"figures{', so both now count' * stays}. If they are the same, give "
                f'--rename "{was}={now}"'
            )


def _numbers(cells: Named, dimension: str, labels: set[str]) -> Iterator[tuple[str, object]]:
    """Each figure that is not zero, with its label."""
    for key, row in cells.items():
        if (label := dict(key).get(dimension, "")) in labels:
            others = tuple(pair for pair in key if pair[0] != dimension)
            for year, text in row.items():
                if text[0] <= "9" and (number := Decimal(text)):
                    yield label, (others, year, number)


def _matches(old: Named, new: Named, dimension: str) -> dict[str, str]:
    before, after = ({dict(key).get(dimension, "") for key in cells} - {""} for cells in (old, new))
    if not (before - after and after - before):
        return {}
    owners: dict[object, list[str]] = defaultdict(list)
    sizes: Counter[str] = Counter()
    for label, figure in _numbers(old, dimension, before - after):
        owners[figure].append(label)
        sizes[label] += 1
    votes: Counter[tuple[str, str]] = Counter()
    for label, figure in _numbers(new, dimension, after - before):
        sizes[label] += 1
        votes.update((was, label) for was in owners.get(figure, ())[:5])
    found: dict[str, str] = {}
    for (was, now), count in votes.most_common():
        is_telling = count > 1 or len(before - after) == len(after - before)
        if (
            is_telling
            and count * 2 >= min(sizes[was], sizes[now])
            and was not in found
            and now not in found.values()
        ):
            found[was] = now
    return found


def _outermost(pairs: dict[str, str]) -> dict[str, str]:
    """The rows of an outline follow their parent, so it is the parent that was renamed."""
    found = {}
    for was, now in pairs.items():
        old, new = was.split(" / "), now.split(" / ")
        while old[1:] and new[1:] and old[-1] == new[-1]:
            old, new = old[:-1], new[:-1]
        found[" / ".join(old)] = " / ".join(new)
    return found


def follow_idle_levels(
    reading: Reading, targets: Targets, assembler: Assembler, options: ImportOptions
) -> None:
    """In two editions of factors, an optional level that tells no rows apart may be reworded."""
    quantity, held = targets.quantities.get(options.into), targets.state.cells.get(options.into)
    is_edition = quantity and quantity.role == "factor" and options.remove == "all"
    if not (quantity and held and is_edition and assembler.rows_of(options.into)):
        return
    found, followed = assembler.subjects[options.into], []
    for position, dimension in enumerate(quantity.dimensions):
        if all(labels_of(key)[position] for key in (*held, *found.rows)):
            continue
        old, new = (_alone(keys, position) for keys in (held, found.rows))
        for others in (each for each in new if old.get(each, new[each]) != new[each]):
            was, now = old[others], new[others]
            found.rows[was], found.lines[was] = found.rows.pop(now), found.lines.pop(now)
            followed.append(
                f"{dimension} {quoted(labels_of(now)[position])} as "
                f"{quoted(labels_of(was)[position])}"
            )
    if followed:
        said = listed(dict.fromkeys(followed), 3)
        reading.understood.append(
            f"{said}, in {counted(len(followed), 'row')} where that level tells nothing apart"
        )


def _alone(keys: Iterable[str], position: int) -> dict[Labels, str]:
    """The keys that are the only ones with their other labels."""
    by_others: dict[Labels, list[str]] = defaultdict(list)
    for key in keys:
        labels = labels_of(key)
        by_others[labels[:position] + labels[position + 1 :]].append(key)
    return {others: own[0] for others, own in by_others.items() if len(own) == 1}
