"""Category codes form a tree, however they are spelled: `1.A.1.a`, `1.A.1.a.`, `1A1a`."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

from methods.definitions import CATEGORY, GAS, Category, Source

Path = tuple[str, ...]

_CODE = re.compile(r"\d{1,2}(?:\.\d{1,2})*(?:\.?[a-z]{1,6}(?:\.?\d{1,2})?)*\.?(?:\([a-z]{1,4}\))?")
_ROMAN = re.compile(r"x{0,2}(?:ix|iv|v?i{0,3})")
_PLAIN = Category()

# The steps above all sectors, and the ids under which UNFCCC tables restate the national total.
EVERYTHING: Path = ("", "", "everything")
ALL_BUT_LAND: Path = ("", "", "all but land")
TOTAL_WITH_LAND, TOTAL_WITHOUT_LAND = "Total with LULUCF", "Total without LULUCF"
_RESTATED = {TOTAL_WITHOUT_LAND: (ALL_BUT_LAND, EVERYTHING), "Total (net emissions)": (EVERYTHING,)}


@lru_cache(maxsize=1 << 18)
def code_path(code: str) -> Path | None:
    """The steps from the top of the tree to a code, or None for a name that is no code."""
    if len(code) > 24 or not code[:1].isdecimal() or not _CODE.fullmatch(code.casefold()):
        return None
    steps: list[str] = []
    for part in re.findall(r"\d+|\([a-z]+\)|[a-z]+", code.casefold()):
        if len(part) == 1 or not part.isalpha() or (steps[-1].isalpha() and _ROMAN.fullmatch(part)):
            steps.append(part)
        elif (*steps, part) == ("1", "aa"):  # The sectoral approach, which is 1.A itself.
            steps.append("a")
        elif _ROMAN.fullmatch(part[1:]) or (len(steps) == 1 and len(part) == 2):
            steps += [part[0], part[1:]]
        else:
            return None
    return tuple(steps)


def identity(source: str) -> Path:
    """What two spellings of one source have in common."""
    return code_path(source) or ("", source.casefold())


def is_under(code: str, top: str) -> bool:
    """Whether a code is another, or lies under it."""
    return identity(code)[: len(identity(top))] == identity(top)


def natural(text: str) -> tuple[str | int, ...]:
    """A sort key that puts 2.B.9 before 2.B.10."""
    parts = re.split(r"(\d{1,18})", text)
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts))


class Place(NamedTuple):
    """Where a series stands. `steps` are its own step of the tree, and then those above it.

    Those of 1.A.1 are 1.A.1, 1.A, 1 and the nation, so `steps[0]` is its own category.
    `by_category` says that a label gives its category. `memo_by` are the dimensions, apart from
    gas, whose labels make it a memo item.
    """

    category: Category
    sector: str
    steps: tuple[Path, ...]
    by_category: bool = False
    memo_by: frozenset[str] = frozenset()

    @property
    def depth(self) -> int:
        """It is greater than that of any category above."""
        return len(self.steps) - (EVERYTHING in self.steps) - (ALL_BUT_LAND in self.steps)

    def is_under(self, steps: Iterable[Path]) -> bool:
        return any(step in self.steps for step in steps)


class Tree:
    """Where each source stands: above, below or beside the others.

    The series of the `labelled` sources stand by their labels. `codes` gives the categories that
    one of those has.
    """

    def __init__(
        self,
        sources: Callable[[], Iterable[str]],
        categories: Mapping[str, Category],
        labelled: Mapping[str, Source] | None = None,
        codes: Callable[[str], Iterable[str]] = lambda source: (),
    ) -> None:
        self._sources, self._categories = sources, categories
        self.labelled, self.codes = labelled or {}, codes
        self._lineages: dict[str, list[Path]] = {}

    @cached_property
    def _spelling(self) -> dict[Path, str]:
        """Listing the sources can mean decoding every imported cell, so it waits until needed."""
        return {identity(source): source for source in self._sources()}

    def category(self, source: str) -> Category:
        return self._categories.get(source, _PLAIN)

    def _lineage(self, source: str) -> list[Path]:
        """The identities above a source, nearest first, whether or not they are reported."""
        if source not in self._lineages:
            self._lineages[source] = self._climb(source)
        return self._lineages[source]

    def _climb(self, source: str) -> list[Path]:
        found: list[Path] = []
        names = [source]
        for name in names:
            category, own = self.category(name), code_path(name)
            path = own or code_path(category.code) or ()
            steps = [path[:size] for size in range(len(path) - bool(own), 0, -1)]
            found += steps
            # A code above it may have a parent of its own.
            above = [self._declared[step] for step in steps if step in self._declared]
            if category.parent:
                found.append(identity(category.parent))
                above.append(category.parent)
            names += [each for each in above if each not in names]
        return list(dict.fromkeys(found))

    @cached_property
    def _declared(self) -> dict[Path, str]:
        parents = (each.parent for each in self._categories.values() if each.parent)
        return {identity(name): name for name in (*parents, *self._categories)}

    def sector(self, source: str) -> str:
        """The top of a source's branch. A national total is in none."""
        if self.category(source).standing == "total" or source in _RESTATED:
            return ""
        top = (self._lineage(source) or [identity(source)])[-1]
        if top[0]:
            return top[0]
        return self._declared.get(top, source)

    def sectors(self) -> dict[str, Category]:
        """Those that are declared, by their ids."""
        return {
            source: category
            for source, category in self._categories.items()
            if category.standing == "part" and not self._lineage(source)
        }

    def place(self, source: str) -> tuple[Path, ...]:
        """A source's own step, and every step above it. A memo item is not under the nation."""
        standing = self.category(source).standing
        if standing == "total":
            return (EVERYTHING,)
        if standing == "memo" and source in _RESTATED:
            return _RESTATED[source]
        steps = tuple(dict.fromkeys((identity(source), *self._lineage(source))))
        return steps if standing == "memo" else (*steps, EVERYTHING)

    def of_series(self, source: str, labels: Mapping[str, str]) -> Place:
        category, own = self.category(source), self.labelled.get(source)
        if own is None:
            return Place(category, self.sector(source), self.place(source))
        memo_dimensions = own.memo_dimensions(labels)
        if memo_dimensions:
            category = category.model_copy(update={"standing": "memo"})
        sector, steps = self.sector(source), self.place(source)
        if own.by_category and (path := code_path(labels.get(CATEGORY, ""))):
            category = category.model_copy(update={"code": labels[CATEGORY]})
            above = [path[:size] for size in range(len(path), 0, -1)]
            sector, steps = path[0], (("", source, *path), *above)
            if not own.memo:
                steps += (EVERYTHING,)
        return Place(category, sector, steps, own.by_category, frozenset(memo_dimensions) - {GAS})

    def within(self, source: str, top: str) -> bool:
        """Whether all of a source, or some of its categories, lie under another or a code."""
        if identity(top) == identity(source) or identity(top) in self._lineage(source):
            return True
        return source in self.labelled and any(is_under(each, top) for each in self.codes(source))

    def find(self, name: str) -> list[str]:
        """The source of that name, or else the sources under that code."""
        if identity(name) in self._spelling:
            return [self._spelling[identity(name)]]
        return [source for source in self._spelling.values() if self.within(source, name)]
