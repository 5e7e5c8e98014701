"""Threads, memory, growth with n, and start-up."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from itertools import chain, islice

import numpy as np
from threadpoolctl import threadpool_limits

from bkm import BKMeans
from bkm._engine.algorithms.seeding import seed_greedily
from bkm._engine.algorithms.solution import Solution
from bkm._engine.runtime.random import random_stream
from bkm._engine.runtime.team import Team
from bkm._engine.state.points import arrange
from bkm._engine.state.rescaling import read_only

from ._data import blobs, high_dimensional_cases, large_cases
from ._timing import markdown, true_sse

_MILLION_POINTS = """
import resource, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
from benchmarks._data import blobs
from bkm import BKMeans
X = blobs(1_000_000, 16, 1000, spread=2)
BKMeans(20).fit(X[:1000])
print(flush=True)
start = time.perf_counter()
error = BKMeans(1000, random_state=0).fit(X).inertia_
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
print(f"{time.perf_counter() - start:.0f} s (SSE {error:.4g}), and the process peaks at "
      f"{peak / 1e6:.0f} MB for {X.nbytes / 1e6:.0f} MB of data")
"""


def threads() -> str:
    """One thread against two."""
    rows = []
    for case in chain(large_cases(), islice(high_dimensional_cases(), 1, 4, 2)):
        BKMeans(case.k).fit(case.X)
        seconds, centers = np.zeros((7, 2)), []
        for repeat, column in np.ndindex(seconds.shape):
            with threadpool_limits(column + 1):
                start = time.perf_counter()
                centers.append(BKMeans(case.k, random_state=0).fit(case.X).cluster_centers_)
                seconds[repeat, column] = time.perf_counter() - start
        one, two = np.median(seconds, axis=0)
        rows.append(
            {
                "Data": case.title,
                "1 thread": f"{one * 1000:,.0f} ms",
                "2 threads": f"{two * 1000:,.0f} ms",
                "Speed-up": f"{one / two:.2f}",
                "SSE": f"{true_sse(case, centers[0]):.6g}",
                "Same bits": "yes" if (np.array(centers) == centers[0]).all() else "NO",
            }
        )
    return f"Medians of 7 fits.\n\n{markdown(rows)}"


def scale() -> str:
    """A million points."""
    command = [sys.executable, "-c", _MILLION_POINTS]
    whole = subprocess.check_output(command, text=True).strip()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        process.stdout.readline()
        time.sleep(2)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.wait()
        stopping = time.perf_counter() - start
    small, big = (_seconds_per_iteration(n) for n in (100_000, 1_000_000))
    return (
        f"Blobs, 1,000,000 x 16, k=1,000: a fit on all threads takes {whole}. "
        f"Ctrl-C ends the process in {stopping:.1f} s. On one thread, the first ten Lloyd "
        f"iterations take {small * 1000:.0f} ms each for 100,000 points and {big * 1000:.0f} ms "
        f"for 1,000,000: {big / small:.1f} times as long."
    )


def _seconds_per_iteration(n: int, k: int = 1000) -> float:
    X = read_only(blobs(n, 16, k, spread=2))
    with Team(X, k) as team:
        solution = Solution(arrange(X, np.ones(n), team), k, team)
        seed_greedily(solution, k, random_stream(0))
        solution.choose_path()
        solution.lloyd(0, 0.0)
        start = time.perf_counter()
        iterations = solution.lloyd(10, 0.0)
        return (time.perf_counter() - start) / iterations


def startup() -> str:
    """A new process that imports and fits 1,000 points."""
    rows = []
    for name, d, refine in [("2 dimensions", 2, 0), ("32 dimensions", 32, 0), ("2, refined", 2, 1)]:
        fit = f"fit(np.random.rand(1000, {d}))"
        ours = f"from bkm import BKMeans; BKMeans(20, refine={refine}).{fit}"
        theirs = f"from sklearn.cluster import KMeans; KMeans(20).{fit}"
        with tempfile.TemporaryDirectory() as cache:
            first = _process_seconds(ours, cache)
            later = [[_process_seconds(code, cache) for code in (ours, theirs)] for _ in range(5)]
        seconds = zip(
            ["Empty cache", "Later", "KMeans"], [first, *np.median(later, axis=0)], strict=True
        )
        rows.append({"Data": name} | {column: f"{value:.1f} s" for column, value in seconds})
    return f"The last two columns are medians of 5.\n\n{markdown(rows)}"


def _process_seconds(code: str, cache: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", f"import numpy as np; {code}"],
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
        check=True,
    )
    return time.perf_counter() - start
