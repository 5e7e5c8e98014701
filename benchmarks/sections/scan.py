"""`bkm.scan` for k = 2..50 against separate default fits."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import bkm

from ..bench import Bench, timed
from ..figures import change, geometric_mean, medians, ratio
from ..store import Run

_TRUE_K = {"s2": 15, "r15": 15, "d31": 31, "norm25-k25": 25, "squares-5x5": 25}


def measure(bench: Bench) -> None:
    ks = range(2, bench.size(50, 4) + 1)
    for name in (*_TRUE_K, "digits-k50", "mnist-k100", "quotations-k100", "words-k50"):
        X = bench.case(name).X[:10_000]
        with threadpool_limits(1):
            for seed in range(bench.size(3 if name in _TRUE_K else 1)):
                bench.record(name, "bkm scan", seed, partial(_scan, X, ks, seed))
                bench.record(name, "bkm fits", seed, partial(_fits, X, ks, seed))


def _scan(X: Any, ks: range, seed: int) -> Run:
    times, scan = timed(lambda: bkm.scan(X, ks, random_state=seed))
    return times | {"best_k": int(scan.best_k), "curve": scan.table["inertia"].tolist()}


def _fits(X: Any, ks: range, seed: int) -> Run:
    times, curve = timed(lambda: [bkm.BKMeans(k, random_state=seed).fit(X).inertia_ for k in ks])
    return times | {"curve": curve}


def summary(runs: pd.DataFrame) -> str:
    seconds = medians(runs)
    scans, fits = (runs[runs["solver"] == solver] for solver in ("bkm scan", "bkm fits"))
    shares = np.array(scans["curve"].tolist()) / np.array(fits["curve"].tolist())
    excess = scans.assign(share=shares.mean(axis=1)).groupby("case")["share"].mean().mean() - 1
    true_k = scans["case"].str.partition(",")[0].map(_TRUE_K)
    return (
        f"On {len(seconds)} data sets, a scan from k=2 to 50 takes "
        f"{ratio(geometric_mean(seconds['bkm scan'] / seconds['bkm fits']))} of the time of "
        f"separate fits, and its SSE differs from theirs by {change(excess)} on average. It names "
        f"the true k in {(scans['best_k'] == true_k).sum()} of {true_k.count()} runs on sets that "
        "have one."
    )
