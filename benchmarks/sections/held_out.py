"""Real wide and sparse data that took no part in choosing the engine's settings."""

from ..analysis import Stored, Target, race_table
from ..data import cases
from ..running.bench import Bench

_BOTH = ["bkm", "bkm refined", "KMeans"]


def measure(bench: Bench) -> None:
    for case in bench.each(cases.held_out_wide()):
        bench.race(case, dict.fromkeys([*_BOTH, "faiss", "SuperKMeans"], 3) | {"bkm lloyd": 1})
    for case in bench.each(cases.held_out_sparse()):
        bench.race(case, dict.fromkeys([*_BOTH, "MiniBatchKMeans", "Hartigan"], 3))


def table(stored: Stored) -> str:
    return race_table(stored, "held-out")


def targets(stored: Stored) -> list[Target]:
    return []
