"""Many answers about the examples and the real files, to compare two versions of emledger.

    python benchmarks/answers.py LEDGERS ANSWERS [CASE ...]

It builds each ledger that the folder LEDGERS lacks, and writes one file for each answer into
ANSWERS. It uses only the public API, so an earlier release can run it too.
"""

import gc
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import revisions
from ledger import ImportOptions, Ledger, Refusal

REAL = Path(__file__).resolve().parents[2] / "shared" / "real"
EXAMPLES = {
    "japan-nmvoc": ("2006", "2023"),
    "japan-voc-survey": ("fy2006", "fy2006"),
    "drum-voc": ("prtr", "volatile"),
    "whole-inventory": ("2022", "2023"),
}
SECTORAL = {"sectoral": True}
# The previous file, the latest, and the options of their imports.
FILES = {
    "uk-trends": ("crf/GBR_2022_2020*", "crf/GBR_2023_2021*", {}),
    "uk": ("crf/GBR_2022_2020*", "crf/GBR_2023_2020*", SECTORAL),
    "italy": ("sets/ITA-crf-2023", "sets/ITA-crt-2025", {}),
    "italy-1990": ("parties/ITA_2023*", "parties/ITA-CRT*", SECTORAL),
    "italy-trends": ("parties/ITA_2023*", "crt/ITA-CRT*", {}),
    "canada": ("parties/CAN_2023*", "parties/CAN-CRT*", SECTORAL),
    "australia": ("parties/AUS*", "parties/AUS*", SECTORAL),
    "usa": ("parties/USA*", "parties/USA*", SECTORAL),
    "new-zealand": ("crt/NZL*", "crt/NZL*", SECTORAL),
    "japan": ("sets/JPN-crf-2023/*_2021_*", "sets/JPN-crf-2023/*_2021_*", SECTORAL),
    "japan-co2": (
        "japan/L5-7gas_2022*",
        "japan/L5-7gas_2025*",
        {"sheets": ("2.CO2-sector",), "table": 1},
    ),
    "nfr": ("nfr/BEF_2021.xlsx", "nfr/BEF_2022.xlsx", {}),
    "emep": ("emep/*2023-02.txt", "emep/*2023-10.txt", {}),
    "unfccc-di": ("unfccc-di/*2023-02.csv", "unfccc-di/*2025-06.csv", {}),
}
# These have dozens of parties, so most questions are asked of one year.
ONE_YEAR = {"emep": 2015, "unfccc-di": 2020}


def build(case: str, path: Path) -> None:
    if case in EXAMPLES:
        Ledger.create(path, example=case, author="compiler")
        return
    *patterns, options = FILES[case]
    ledger = Ledger.create(path, author="compiler")
    for name, base, pattern in zip("ab", (None, "a"), patterns, strict=True):
        ledger.open(name, base=base, date="2025-01-01")
        chosen = ImportOptions(remove="all", **options)
        ledger.import_table(min(REAL.glob(pattern)), name, reason="As submitted", options=chosen)
        ledger.seal(name)


def questions(case: str, ledger: Ledger) -> Iterator[tuple[str, Callable[[], revisions.Table]]]:
    previous, latest = EXAMPLES.get(case, ("a", "b"))
    year = ONE_YEAR.get(case)
    diff = partial(revisions.diff, ledger, previous, latest, year=year)
    yield "totals", partial(revisions.totals, ledger, latest, year=year)
    yield "series", partial(revisions.series, ledger, latest, year=year)
    yield "series-by-gas", partial(revisions.series, ledger, latest, year=year, by="gas")
    yield "check", partial(revisions.check, ledger, latest, year=year)
    yield "verify", partial(revisions.verify, ledger)
    if case in FILES and FILES[case][0] == FILES[case][1]:
        return
    yield "totals-of-two", partial(revisions.totals, ledger, previous, latest, year=year)
    yield "diff", partial(diff, causes=True)
    yield "diff-detail", partial(diff, causes=True, detail=True)
    yield "diff-by-gas", partial(diff, causes=True, by="gas")
    yield "diff-top", partial(diff, causes=True, top=10_000)
    yield "diff-changes", partial(diff, changes=True)
    yield "diff-inputs", partial(diff, inputs=True)
    yield "review", partial(revisions.review, ledger, previous, latest)
    if not year:
        yield "changelog", partial(revisions.changelog, ledger, submission=latest)


def write_answers(case: str, ledgers: Path, answers: Path) -> None:
    path = ledgers / f"{case}.db"
    if not path.exists():
        build(case, path)
    for name, ask in questions(case, Ledger(path)):
        try:
            table = ask()
            text = revisions.to_text(table, "csv") + "".join(f"# {e}\n" for e in table.notes)
        except Refusal as refusal:
            text = f"Refused: {refusal}\n"
        (answers / f"{case}.{name}.csv").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    gc.set_threshold(100_000)  # The answers are made of millions of small objects.
    folders = Path(sys.argv[1]), Path(sys.argv[2])
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
    for each in sys.argv[3:] or [*EXAMPLES, *FILES]:
        write_answers(each, *folders)
