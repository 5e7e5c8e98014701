"""`predict`, `transform` and `score` with the same centres as KMeans, in bulk and for one row."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from bkm import BKMeans

from ..analysis import Stored, Target, at_most, plain_table, worst
from ..data import cases
from ..data.cases import Case
from ..running.bench import Bench, timed
from ..running.store import Run

_METHODS = ["predict", "transform", "score"]


def measure(bench: Bench) -> None:
    for case in bench.each(cases.wide()):
        models = cache(partial(_models, case))
        amounts = {"bulk": (case.X, 1), "one row": (case.X[:1], bench.size(100))}
        with threadpool_limits(1):
            for method, amount, turn in product(_METHODS, amounts, range(bench.size(7))):
                for solver in ("bkm", "KMeans"):
                    call = partial(_time, models, solver, method, *amounts[amount])
                    bench.record(f"{case.title}: {method}, {amount}", solver, turn, call)


def _models(case: Case) -> dict[str, Any]:
    ours = BKMeans(case.k, random_state=0).fit(case.X[:20_000])
    centers = ours.cluster_centers_
    theirs = KMeans(case.k, init=centers, max_iter=1).fit(centers)
    theirs.cluster_centers_ = centers.copy()
    return {"bkm": ours, "KMeans": theirs}


def _time(
    models: Callable[[], dict[str, Any]], solver: str, method: str, X: Any, calls: int
) -> Run:
    call = getattr(models()[solver], method)
    times, _ = timed(lambda: [call(X) for _ in range(calls)])
    return {name: float(f"{seconds / calls:.4g}") for name, seconds in times.items()}


def table(stored: Stored) -> str:
    return plain_table(stored.medians("seconds", "predict"))


def targets(stored: Stored) -> list[Target]:
    seconds = stored.medians("seconds", "predict")
    share = seconds["bkm"] / seconds["KMeans"]
    return [
        at_most(
            f"`{method}` / KMeans, bulk or one row, worst",
            worst(share.filter(like=f": {method}")),
            1.1,
        )
        for method in _METHODS
    ]
