"""Threads, forks and signals."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from bkm import BKMeans
from bkm._engine.jit.team import thread_limit

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork or SIGINT")


def python(code, **options):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


def output_of(code):
    with python(code) as process:
        try:
            return process.communicate(timeout=200)[0].strip()
        finally:
            process.kill()


def test_thread_limits_are_respected(monkeypatch):
    with threadpool_limits(1):
        assert thread_limit() == 1
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        assert joblib.Parallel(2)([joblib.delayed(thread_limit)()]) == [1]
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    with threadpool_limits(2):
        assert thread_limit() == min(2, joblib.cpu_count())
        monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
        assert thread_limit() == 1


def test_concurrent_fits_agree():
    X = np.random.default_rng(0).random((60_000, 2))

    def fit(_):
        return BKMeans(8, random_state=0).fit(X).inertia_

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(fit, range(6))) == {fit(0)}


@posix_only
def test_a_forked_child_fits():
    assert (
        output_of("""
        import multiprocessing, numpy as np
        from bkm import BKMeans
        X = np.random.default_rng(0).random((60_000, 2))
        def fit():
            return BKMeans(8, random_state=0).fit(X).inertia_
        before = fit()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply(fit) == before)
    """)
        == "True"
    )


@posix_only
@pytest.mark.parametrize(
    "endless",
    [
        "BKMeans(2000, tol=0, algorithm='lloyd').fit(X)",
        "BKMeans(2000, refine=10**9).fit(X)",
        "BKMeans(9, refine=10**9).fit(X[:500, :2])",
    ],
)
def test_ctrl_c_ends_a_long_fit_and_its_threads(endless):
    code = f"""
        import signal, numpy as np
        from bkm import BKMeans
        signal.signal(signal.SIGINT, signal.default_int_handler)  # Ignored in background jobs.
        X = np.random.default_rng(0).random((300_000, 20))
        BKMeans(20).fit(X[:500]), BKMeans(20, m=1).fit(X[:20_000])
        BKMeans(9, refine=1).fit(X[:500, :2])
        print("compiled", flush=True)
        {endless}
    """
    with python(code, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == "compiled\n"
            time.sleep(1)
            os.kill(process.pid, signal.SIGINT)
            # Left alone, the fit would take many minutes.
            assert "KeyboardInterrupt" in process.communicate(timeout=20)[1]
        finally:
            process.kill()
