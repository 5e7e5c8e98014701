"""`predict`, `transform` and `score` with the same centres as KMeans, in bulk and for one row."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any

import pandas as pd
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from bkm import BKMeans

from ..bench import Bench, Case, timed
from ..figures import medians, span
from ..store import Run

_METHODS = ["predict", "transform", "score"]
_PROBLEMS = ["mnist-k100", "quotations-k100", "tokens-k256", "resnet-k1000"]


def measure(bench: Bench) -> None:
    for case in map(bench.case, _PROBLEMS):
        models = cache(partial(_models, case))
        amounts = {"bulk": (case.X, 1), "one row": (case.X[:1], bench.size(100))}
        with threadpool_limits(1):
            for method, amount, turn in product(_METHODS, amounts, range(bench.size(5))):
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


def summary(runs: pd.DataFrame) -> str:
    seconds = medians(runs)
    share = seconds["bkm"] / seconds["KMeans"]
    predict, transform, score = (span(share.filter(like=f": {m}, bulk")) for m in _METHODS)
    return (
        f"With the same centres, on embeddings and images, `predict` takes {predict} of the time "
        f"of KMeans', `transform` {transform} and `score` {score}. For a single row they take "
        f"{span(share.filter(like='one row'))}."
    )
