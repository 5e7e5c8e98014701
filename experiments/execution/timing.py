"""Time one call of a competitor, and note its warnings."""

import resource
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from competitors import Solver
from experiments.execution.case import Case, private_copy


class Timed(NamedTuple):
    centers: Any  #: as returned, perhaps with labels, and not yet checked
    warnings: str
    cpu_s: float
    wall_s: float


def timed(solve: Solver, children_cpu_seconds: Callable[[], float], case: Case, seed: int) -> Timed:
    X = private_copy(case.X)
    children_start = children_cpu_seconds()
    with warnings.catch_warnings(record=True, action="always") as caught:
        cpu_start, wall_start = time.process_time(), time.perf_counter()
        centers = solve(X, case.k, seed, case.size_limits)
        wall_s, cpu_s = time.perf_counter() - wall_start, time.process_time() - cpu_start
    cpu_s += max(0.0, children_cpu_seconds() - children_start)
    said = dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in caught or ())
    return Timed(centers, "; ".join(said), cpu_s, wall_s)


def ended_children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
