"""Embeddings and images, against KMeans, faiss and SuperKMeans."""

from ..analysis import (
    Stored,
    Target,
    at_most,
    geometric_mean,
    k_of,
    lower,
    no_higher,
    race_table,
    worst,
)
from ..data import cases
from ..running.bench import Bench

#: n x d x k, above which `KMeans` takes a minute or more and is run for its SSE alone.
_TOO_SLOW = 5e9


def measure(bench: Bench) -> None:
    for case in bench.each(cases.wide()):
        seeds = dict.fromkeys(["bkm", "bkm refined", "faiss", "SuperKMeans"], 3)
        if case.X.size * case.k < _TOO_SLOW:
            seeds["KMeans"] = 3 if case.k < 100 else 1
        bench.race(case, seeds)


def table(stored: Stored) -> str:
    return race_table(stored, "wide")


def targets(stored: Stored) -> list[Target]:
    seconds, sse = stored.means("seconds", "wide"), stored.quality("wide")
    share, many = seconds.rdiv(seconds["bkm"], axis=0), k_of(seconds) >= 100
    excess = sse.rdiv(sse["bkm"], axis=0) - 1
    return [
        at_most("Time / faiss, k≥100", geometric_mean(share["faiss"][many]), 0.5),
        at_most("The same, worst", worst(share["faiss"][many]), 1),
        at_most("Time / SuperKMeans, k≥100", geometric_mean(share["SuperKMeans"][many]), 1),
        at_most("Time / KMeans, k<100, worst", worst(share["KMeans"][~many]), 0.5),
        lower("SSE against best peer, worst", worst(excess[["KMeans", "faiss", "SuperKMeans"]])),
        no_higher("SSE against lloyd, worst", worst(excess["bkm lloyd"]), 0.002),
        at_most("Refined time / default, worst", worst(1 / share["bkm refined"]), 5),
        lower("Refined SSE against lloyd, worst", worst(sse["bkm refined"] / sse["bkm lloyd"]) - 1),
    ]
