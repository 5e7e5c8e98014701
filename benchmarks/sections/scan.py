"""`bkm.scan` for k = 2..50 against separate default fits."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.datasets import load_digits
from threadpoolctl import threadpool_limits

import bkm

from ..analysis import Stored, Target, at_most, geometric_mean, no_higher, plain_table
from ..data import cases, packaged
from ..running.bench import Bench, timed
from ..running.store import Run

_TRUE_K = {"s2": 15, "r15": 15, "d31": 31, "norm25-k25": 25, "squares-5x5": 25}


def measure(bench: Bench) -> None:
    others = [
        cases.case("digits", load_digits().data, 50),
        cases.case("fashion", packaged.fashion("t10k"), 50),
        cases.case("sentences", packaged.sentences()[:10_000], 50),
        cases.case("TF-IDF", packaged.tfidf()[:10_000], 50),
    ]
    ks = range(2, bench.size(50, 4) + 1)
    for group, seeds in [(cases.paper(_TRUE_K), 3), (others, 1)]:
        for case in bench.each(group):
            title = case.title.rpartition(",")[0]
            with threadpool_limits(1):
                for seed in range(bench.size(seeds)):
                    bench.record(title, "bkm scan", seed, partial(_scan, case.X, ks, seed))
                    bench.record(title, "bkm fits", seed, partial(_fits, case.X, ks, seed))


def _scan(X: Any, ks: range, seed: int) -> Run:
    times, scan = timed(lambda: bkm.scan(X, ks, random_state=seed))
    return times | {"best_k": int(scan.best_k), "curve": scan.table["inertia"].tolist()}


def _fits(X: Any, ks: range, seed: int) -> Run:
    times, curve = timed(lambda: [bkm.BKMeans(k, random_state=seed).fit(X).inertia_ for k in ks])
    return times | {"curve": curve}


def table(stored: Stored) -> str:
    return plain_table(stored.means("seconds", "scan"))


def targets(stored: Stored) -> list[Target]:
    runs, seconds = stored.runs("scan"), stored.means("seconds", "scan")
    scans, fits = (runs[runs["solver"] == solver] for solver in ("bkm scan", "bkm fits"))
    curves = np.array(scans["curve"].tolist())
    by_case = scans.assign(share=(curves / np.array(fits["curve"].tolist())).mean(axis=1))
    rises = int((np.diff(curves) > 0).sum())
    true_k = scans["case"].str.partition(",")[0].map(_TRUE_K)
    found, known = int((scans["best_k"] == true_k).sum()), int(true_k.count())
    share = geometric_mean(seconds["bkm scan"] / seconds["bkm fits"])
    return [
        at_most("Time / separate fits, k=2..50", share, 0.5),
        no_higher("Mean SSE against them", by_case.groupby("case")["share"].mean().mean() - 1),
        Target("Rises of the SSE", "0", str(rises), not rises),
        Target("True k found, 5 sets", f"{known}", f"{found}", found == known),
    ]
