"""One thread against two, on the wide cases with k above 100."""

import hashlib
from functools import partial
from itertools import product

from threadpoolctl import threadpool_limits

from ..analysis import Stored, Target, at_least, plain_table
from ..data import cases
from ..data.cases import Case
from ..running.bench import Bench, timed
from ..running.solvers import SOLVERS
from ..running.store import Run


def measure(bench: Bench) -> None:
    for case in bench.each(case for case in cases.wide() if case.k > 100):
        for solver in ["bkm", "bkm refined"] if case.title.startswith("tokens") else ["bkm"]:
            title = case.title + solver.replace("bkm ", ", ").removeprefix("bkm")
            for seed, threads in product(range(bench.size(6)), (1, 2)):
                fit = partial(_fit, case, solver, seed, threads)
                bench.record(title, f"bkm on {threads}", seed, fit)


def _fit(case: Case, solver: str, seed: int, threads: int) -> Run:
    with threadpool_limits(threads):
        times, centers = timed(lambda: SOLVERS[solver](case.X, case.k, seed))
    return times | {"bits": hashlib.sha256(centers.tobytes()).hexdigest()[:12]}


def table(stored: Stored) -> str:
    return plain_table(stored.means("seconds", "threads"))


def targets(stored: Stored) -> list[Target]:
    seconds = stored.means("seconds", "threads")
    one, two = seconds["bkm on 1"], seconds["bkm on 2"]
    results = stored.runs("threads").groupby(["case", "seed"])["bits"].nunique()
    differing = int((results > 1).sum())
    return [
        at_least("Speed-up on two, fits over 1 s, worst", (one / two)[one > 1].min(), 1.6),
        Target("Fits whose bits differ", "0", str(differing), not differing),
    ]
