"""Sparse text, against KMeans and a plain Hartigan search."""

from ..analysis import (
    Stored,
    Target,
    at_least,
    geometric_mean,
    no_higher,
    race_table,
    worst,
)
from ..data import cases
from ..running.bench import Bench


def measure(bench: Bench) -> None:
    for case in bench.each(cases.sparse()):
        kmeans = 3 if case.k < 100 else 1
        bench.race(case, {"bkm": 3, "bkm refined": 1, "KMeans": kmeans, "MiniBatchKMeans": 3})


def table(stored: Stored) -> str:
    return race_table(stored, "sparse")


def targets(stored: Stored) -> list[Target]:
    seconds, sse = stored.means("seconds", "sparse"), stored.quality("sparse")
    lead = seconds["KMeans"] / seconds["bkm"]
    return [
        at_least("Speed-up over KMeans", geometric_mean(lead), 5),
        at_least("The same, worst", lead.min(), 1),
        no_higher("SSE against Hartigan, worst", worst(sse["bkm"] / sse["Hartigan"]) - 1),
    ]
