"""One fit of a million rows into 65,536 clusters: its time, its memory, and how soon it stops."""

import _thread
import signal
import threading
import time
import tracemalloc
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

import problems
from bkm import BKMeans
from bkm._engine import fit, task_for

from ..bench import Bench, timed
from ..figures import duration
from ..store import Run

_PROBLEM, _ROWS, _K = "minilm20-k256", 1_000_000, 65_536
#: Fits are stopped after these shares of a whole one's time.
_STOPS = (0.03, 0.15)


def measure(bench: Bench) -> None:
    case = bench.case(_PROBLEM) if bench.options.smoke else problems.load(_PROBLEM)
    X, k = np.array(case.X[:_ROWS]), bench.size(_K, 5)
    BKMeans(min(k, 500), m=1, random_state=0).fit(X[:5000])  # Loads the kernels.
    whole = bench.record("whole", "bkm", 0, partial(_whole, X, k))
    for turn, share in enumerate(_STOPS):
        after = share * whole["seconds"]
        bench.record("Ctrl-C", "bkm", turn, partial(_interrupted, X, k, after))
        bench.record("max_time", "bkm", turn, partial(_out_of_time, X, k, after))


def _whole(X: np.ndarray, k: int) -> Run:
    def run() -> Run:
        model, start = BKMeans(k, random_state=0), time.perf_counter()
        tracemalloc.start()  # It sees the arrays of NumPy and of Numba's kernels.
        try:
            found = fit(task_for(X, None, False), [None], model._settings())
            search = time.perf_counter() - start
            model._adopt(*found, X, None)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        return {"search": round(search, 3), "peak": peak, "sse": model.inertia_}

    times, result = timed(run)
    return times | result | {"rows": len(X), "columns": X.shape[1], "k": k}


def _interrupted(X: np.ndarray, k: int, after: float) -> Run:
    start, timer = time.perf_counter(), threading.Timer(after, _thread.interrupt_main)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs ignore it.
    with suppress(KeyboardInterrupt):
        timer.start()
        BKMeans(k, random_state=0).fit(X)
        timer.join()  # Should the fit be over first.
    signal.signal(signal.SIGINT, handler)
    return {"late": round(time.perf_counter() - start - after, 3)}


def _out_of_time(X: np.ndarray, k: int, after: float) -> Run:
    """Until the centres are ready. The labelling that follows takes as long as ever."""
    start = time.perf_counter()
    fit(task_for(X, None, False), [None], BKMeans(k, max_time=after, random_state=0)._settings())
    return {"late": round(max(time.perf_counter() - start - after, 0), 3)}


def summary(runs: pd.DataFrame) -> str:
    whole, late = runs.iloc[0], runs.groupby("case")["late"].max()
    data, centers = (4 * whole["columns"] * whole[count] / 1e9 for count in ("rows", "k"))
    return (
        f"A default fit of {whole['rows']:,.0f} x {whole['columns']:.0f} sentence embeddings into "
        f"{whole['k']:,.0f} clusters takes {duration(whole['seconds'])} on all cores, of which "
        f"{duration(whole['seconds'] - whole['search'])} go to the exact labels. It allocates "
        f"{whole['peak'] / 1e9:.2f} GB, where the data has {data:.2f} GB and the centres "
        f"{centers:.2f} GB. Ctrl-C stops it within {duration(late['Ctrl-C'])}. `max_time` ends the "
        f"search within {duration(late['max_time'])}, and the labelling follows."
    )
