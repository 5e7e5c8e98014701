"""Small data outside the paper's problems, with and without refinement."""

from ..analysis import Stored, Target, race_table
from ..data import cases
from ..running.bench import Bench


def measure(bench: Bench) -> None:
    for case in bench.each(cases.small()):
        bench.race(case, dict.fromkeys(["bkm", "bkm refined", "KMeans", "KMeans x10"], 10))


def table(stored: Stored) -> str:
    solvers = ["bkm", "bkm refined", "KMeans x10"]
    return race_table(stored, "small", solvers=solvers, base="KMeans x10")


def targets(stored: Stored) -> list[Target]:
    return []
