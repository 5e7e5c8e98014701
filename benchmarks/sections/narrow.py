"""The paper's 51 problems."""

from ..analysis import (
    Stored,
    Target,
    at_most,
    change,
    geometric_mean,
    markdown,
    no_higher,
    ratio,
)
from ..data import cases
from ..running.bench import Bench

_SEEDS = dict.fromkeys(["bkm", "bkm lloyd", "KMeans"], 10)
_SEEDS |= dict.fromkeys(["bkm refined", "bkmeans", "KMeans x10", "faiss"], 3)


def measure(bench: Bench) -> None:
    for case in bench.each(cases.paper()):
        bench.race(case, _SEEDS)


def table(stored: Stored) -> str:
    runs = stored.runs("narrow")
    seconds, sse = stored.means("seconds", "narrow"), stored.means("sse", "narrow")
    return markdown(
        {
            "Solver": solver,
            "Seeds": str(runs[runs["solver"] == solver]["seed"].nunique()),
            "Time / bkm": ratio(geometric_mean(seconds[solver] / seconds["bkm"])),
            "Median SSE against KMeans": change((sse[solver] / sse["KMeans"]).median() - 1),
        }
        for solver in seconds
    )


def targets(stored: Stored) -> list[Target]:
    seconds, sse = stored.means("seconds", "narrow"), stored.means("sse", "narrow")
    # Both may run the very same code, so a limit of 1 would be decided by the clock's noise.
    return [
        at_most("Time / lloyd", geometric_mean(seconds["bkm"] / seconds["bkm lloyd"]), 1.03),
        no_higher("SSE against lloyd", geometric_mean(sse["bkm"] / sse["bkm lloyd"]) - 1),
    ]
