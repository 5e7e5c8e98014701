"""Many points in few dimensions: photographs, noise without clusters, and a million points."""

from ..analysis import Stored, Target, at_least, race_table
from ..data import cases
from ..running.bench import Bench


def measure(bench: Bench) -> None:
    for case in bench.each([cases.photo("china.jpg"), cases.photo("flower.jpg"), *cases.noise()]):
        bench.race(case, {"bkm": 10, "bkm lloyd": 10, "KMeans": 3, "faiss": 1})
    for case in bench.each([cases.blobs(bench.size(1_000_000, 1000))]):
        bench.race(case, {"bkm": 1, "bkm lloyd": 1})


def table(stored: Stored) -> str:
    return race_table(stored, "large", base="bkm lloyd")


def targets(stored: Stored) -> list[Target]:
    seconds = stored.means("seconds", "large")
    lead = seconds["bkm lloyd"] / seconds["bkm"]
    return [
        at_least("Speed-up over lloyd, china.jpg, k=64", lead.filter(like="china").item(), 2),
        at_least("The same, 1,000,000 x 16, k=1,000", lead.filter(like="blobs").item(), 3),
    ]
