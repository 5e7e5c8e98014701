"""Ten times the points: 100,000 and 1,000,000 embeddings."""

from ..analysis import Stored, Target, at_most, duration, plain_table
from ..data import cases
from ..running.bench import Bench


def measure(bench: Bench) -> None:
    n = bench.size(100_000, 100)
    for rows, seeds in [(n, 3), (10 * n, 1)]:
        for case in bench.each([cases.blended_sentences(rows)]):
            bench.race(case, {"bkm": seeds})


def table(stored: Stored) -> str:
    return plain_table(stored.means("seconds", "scale"))


def targets(stored: Stored) -> list[Target]:
    tenth, whole = stored.means("seconds", "scale")["bkm"]
    return [at_most(f"1,000,000 x 256, k=1,000 ({duration(whole)}) / a tenth", whole / tenth, 12)]
