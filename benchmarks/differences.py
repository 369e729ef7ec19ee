"""What differs between two folders of answers: python benchmarks/differences.py OLD NEW.

Numbers count as equal if they agree in twelve digits, or differ by less than a millionth of a unit.
"""

import csv
import sys
from decimal import Decimal, InvalidOperation
from pathlib import Path

SHOWN = 6


def comparable(line: str) -> tuple[str, ...]:
    if line.startswith("#"):
        return (line,)
    cells = []
    for cell in next(csv.reader([line]), []):
        try:
            number = Decimal(cell)
            cells.append("0" if abs(number) < Decimal("1e-6") else f"{float(number):.12g}")
        except InvalidOperation:
            cells.append(cell)
    return tuple(cells)


def differing_lines(old: Path, new: Path) -> tuple[list[str], list[str]]:
    """Those that only the old file has, and those that only the new one has."""
    lines = [
        {comparable(line): line for line in file.read_text(encoding="utf-8").splitlines()}
        for file in (old, new)
    ]
    return (
        [line for key, line in lines[0].items() if key not in lines[1]],
        [line for key, line in lines[1].items() if key not in lines[0]],
    )


if __name__ == "__main__":
    for file in sorted(Path(sys.argv[1]).glob(sys.argv[3] if sys.argv[3:] else "*")):
        if not (Path(sys.argv[2]) / file.name).exists():
            print(f"{file.name}: missing")
            continue
        gone, added = differing_lines(file, Path(sys.argv[2]) / file.name)
        if gone or added:
            print(f"{file.name}: {len(gone):,} lines gone, {len(added):,} new")
            for sign, own in (("-", gone), ("+", added)):
                print(*(f"  {sign} {line}\n" for line in own[:SHOWN]), sep="", end="")
