"""Slow fits of which only the objective is needed. They are stored without times."""

from functools import partial

from ..analysis import Stored, Target, plain_table
from ..data import cases
from ..data.cases import Case
from ..running import referee
from ..running.bench import Bench
from ..running.solvers import SOLVERS
from ..running.store import Run


def measure(bench: Bench) -> None:
    for group, solvers in [
        (cases.wide(), ["bkm lloyd", "KMeans"]),
        (cases.sentences(), ["faiss spherical"]),
        (cases.sparse(), ["Hartigan"]),
    ]:
        for case in bench.each(group):
            for seed in range(bench.size(3)):
                for solver in solvers:
                    bench.record(case.title, solver, seed, partial(_fit, case, solver, seed))


def _fit(case: Case, solver: str, seed: int) -> Run:
    centers = SOLVERS[solver](case.X, case.k, seed)
    run = {} if solver == "faiss spherical" else {"sse": referee.sse(case.X, centers)}
    # Sentences have length 1, so this `KMeans` is also the one on normalised rows.
    if case.title.startswith("sentences") and solver != "bkm lloyd":
        run["cosine_loss"] = referee.cosine_loss(case.X, centers)
    return run


def table(stored: Stored) -> str:
    return plain_table(stored.means("sse", "reference"), "{:.6g}".format)


def targets(stored: Stored) -> list[Target]:
    return []
