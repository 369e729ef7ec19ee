"""Seeded inventories, as the files that a compiler would keep and as ledgers."""

import csv
import random
import re
from collections.abc import Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from ledger import ImportOptions, Ledger

YEARS = [str(year) for year in range(1990, 2025)]
LABELS = ["category", "fuel", "gas", "unit"]
GASES = ["CO2", "CH4", "N2O", "NOx"]
Rows = list[list[str]]


def number(chance: random.Random) -> str:
    return f"{chance.lognormvariate(5, 2):.8f}"


def versions(series: int, count: int, pattern: str, seed: int = 1) -> Iterator[Rows]:
    """The values of each submission in turn. Each changes 5 % of the cells of the one before."""
    chance = random.Random(seed)
    rows = [[number(chance) for _ in YEARS] for _ in range(series)]
    yield rows
    for _ in range(count - 1):
        rows = [list(row) for row in rows]
        if pattern == "scattered":
            cells = chance.sample(range(series * len(YEARS)), series * len(YEARS) // 20)
            places = [divmod(cell, len(YEARS)) for cell in cells]
        else:
            places = [
                (row, year)
                for row in chance.sample(range(series), series // 20)
                for year in range(len(YEARS))
            ]
        for row, year in places:
            rows[row][year] = number(chance)
        yield rows


def labels(index: int) -> list[str]:
    """Forty series to a category: ten fuels of four gases."""
    category, rest = divmod(index, 40)
    code = f"{category // 500 + 1}.{'ABCEGHJKLM'[category // 50 % 10]}.{category % 50 + 1}"
    return [code, f"fuel {rest // 4}", GASES[rest % 4], "kt"]


def reported(folder: Path, series: int, count: int, pattern: str) -> Path:
    """Wide CSV files named 1.csv and up, and the ledger that imports them."""
    if not (path := folder / "ledger.db").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (scratch := folder / "building.db").unlink(missing_ok=True)
        ledger = Ledger.create(scratch, author="benchmark")
        for name, rows in enumerate(versions(series, count, pattern), 1):
            with (file := folder / f"{name}.csv").open("w", newline="") as out:
                csv.writer(out).writerows(
                    [LABELS + YEARS, *(labels(i) + row for i, row in enumerate(rows))]
                )
            ledger.open(str(name), base=str(name - 1) if name > 1 else None)
            ledger.import_table(
                file, str(name), reason="Resubmission", options=ImportOptions(adds_up=("fuel",))
            )
            ledger.seal(str(name))
            if 10 < name < count - 1:
                file.unlink()
        ledger.open("draft", base=str(count))
        scratch.rename(path)
    return path


def computed_inputs(sources: int, count: int) -> Iterator[tuple[Rows, Rows]]:
    """Activity and factors, ten labels to a source. Both are revised in every submission."""
    return zip(
        versions(sources * 10, count, "scattered", 2),
        versions(sources * 10, count, "scattered", 3),
        strict=True,
    )


def computed(folder: Path, sources: int, count: int) -> Path:
    if not (path := folder / "ledger.db").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (scratch := folder / "building.db").unlink(missing_ok=True)
        ledger, earlier = Ledger.create(scratch, author="benchmark"), None
        for name, inputs in enumerate(computed_inputs(sources, count), 1):
            ledger.open(str(name), base=str(name - 1) if name > 1 else None, years="1990-2024")
            for start in range(0, sources, 1000):
                tables = (
                    _source(index, inputs, earlier)
                    for index in range(start, min(start + 1000, sources))
                )
                (file := folder / "change.toml").write_text(
                    'reason = "Resubmission"\n' + "".join(tables)
                )
                ledger.apply(file, str(name))
            ledger.seal(str(name))
            earlier = inputs
        ledger.open("draft", base=str(count), years="1990-2024")
        scratch.rename(path)
    return path


def _source(index: int, inputs: tuple[Rows, Rows], earlier: tuple[Rows, Rows] | None) -> str:
    lines = [] if earlier else [f'[source.s{index}]\ngas = "CO2"\nmethod = "a{index} * f{index}"']
    for side, (role, unit) in enumerate((("activity", "TJ"), ("factor", "kg/TJ"))):
        lines.append(f'[{role}.{role[0]}{index}]\nunit = "{unit}"\ndimensions = ["fuel"]')
        for label in range(10):
            row = inputs[side][index * 10 + label]
            old = earlier[side][index * 10 + label] if earlier else [""] * len(row)
            cells = [
                f"{year}={new}"
                for year, new, was in zip(YEARS, row, old, strict=True)
                if new != was
            ]
            lines += [f"values.l{label} = {{{','.join(cells)}}}"] * bool(cells)
    return "\n".join(lines) + "\n"


def revised_submission(original: Path, folder: Path) -> Path:
    """A copy of CRF workbooks in which each two years from 2011 to 2020 have changed places."""
    swapped = {year: year + (1 if year % 2 else -1) for year in range(2011, 2021)}

    def other_year(found: re.Match[bytes]) -> bytes:
        return b"Inventory %d" % swapped.get(int(found[1]), int(found[1]))

    folder.mkdir(parents=True, exist_ok=True)
    for file in original.iterdir():
        if (folder / file.name).exists():
            continue
        with ZipFile(file) as old, ZipFile(folder / file.name, "w", ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, re.sub(rb"Inventory (\d{4})", other_year, old.read(name)))
    return folder
