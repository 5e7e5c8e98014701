"""A new process that imports and makes its first fit, with and without compiled code."""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..bench import Bench
from ..figures import duration, medians, span
from ..store import ROOT, Run, current_environment

_DATA = {
    "narrow": "r.random((1000, 2))",
    "32-D": "r.random((1000, 32))",
    "wide": "r.random((5000, 256))",
    "sparse": "scipy.sparse.random(2000, 1000, 0.01, 'csr', random_state=0)",
}
_SET_UP = "import numpy, scipy.sparse, time; r = numpy.random.default_rng(0)"
_WARM_FITS = """
from bkm import BKMeans
from threadpoolctl import threadpool_limits
X, times = r.random({shape}), []
with threadpool_limits(1):
    for _ in range(4):
        start = time.perf_counter()
        BKMeans(100, random_state=0).fit(X)
        times.append(time.perf_counter() - start)
print(min(times))
"""


class _Installation(NamedTuple):
    packages: Path
    #: Whether every process gets an empty cache.
    forgets: bool
    variables: tuple[tuple[str, str], ...] = ()


def measure(bench: Bench) -> None:
    native = _Installation(ROOT, forgets=False)
    with tempfile.TemporaryDirectory() as folder:
        if bench.options.smoke:  # Building and compiling take minutes.
            shipped = bare = native
        else:
            shipped = _Installation(_unpacked_wheel(bench, Path(folder, "wheel")), True)
            bare = _Installation(ROOT, True, (("BKM_PRECOMPILE", "0"),))
        _first_fits(bench, shipped)
        for name in list(_DATA)[: bench.size(len(_DATA))]:
            title, code = f"no compiled code: {name}", _first_fit(name, "float64", "bkm")
            bench.record(title, "bkm", 0, partial(_process, bare, code))
        shapes = [(100_000, 2), (10_000, 32), (10_000, 256)][: bench.size(3)]
        for turn, (n, d) in product(range(bench.size(2)), shapes):
            title, code = f"warm: {n:,} x {d}", _WARM_FITS.format(shape=(bench.size(n, 500), d))
            bench.record(title, "bkm", turn, partial(_process, shipped, code))
            bench.record(title, "bkm native", turn, partial(_process, native, code))


def _first_fits(bench: Bench, shipped: _Installation) -> None:
    fits = [(*fit, "") for fit in product(["narrow", "wide", "sparse"], ["float64", "float32"])]
    fits.append(("narrow", "float64", "refine='auto'"))
    for turn, (name, dtype, more) in product(range(bench.size(3)), fits[: bench.size(len(fits))]):
        title = f"{'refined' if more else 'first fit'}: {name}, {dtype}"
        for solver in ("bkm", "KMeans"):
            code = _first_fit(name, dtype, solver, more)
            bench.record(title, solver, turn, partial(_process, shipped, code))


def _first_fit(name: str, dtype: str, solver: str, more: str = "") -> str:
    ours = f"from bkm import BKMeans; model = BKMeans(20, random_state=0, {more})"
    theirs = "from sklearn.cluster import KMeans; model = KMeans(20, random_state=0)"
    return (
        f"{ours if solver == 'bkm' else theirs}; X = {_DATA[name]}.astype('{dtype}')\n"
        "start = time.perf_counter(); model.fit(X); print(time.perf_counter() - start)"
    )


def _process(installation: _Installation, code: str) -> Run:
    """The seconds of the whole process, and those of the fit, which `code` prints."""
    with tempfile.TemporaryDirectory() as folder:
        variables = {"PYTHONPATH": str(installation.packages), **dict(installation.variables)}
        if installation.forgets:
            variables["NUMBA_CACHE_DIR"] = folder
        start = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-c", f"{_SET_UP}\n{code}"], cwd=folder, env=os.environ | variables
        )
        return {"seconds": round(time.perf_counter() - start, 3), "fit": round(float(printed), 5)}


def _unpacked_wheel(bench: Bench, folder: Path) -> Path:
    wheel = bench.options.wheel
    if wheel is None:
        wheels = bench.options.scratch / f"wheel-{current_environment()['code']}"
        bench.record("build", "bkm", 0, partial(_build, wheels))
        if not any(wheels.glob("*.whl")):
            _build(wheels)
        wheel = next(wheels.glob("*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    # As pip does when it installs.
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def _build(wheels: Path) -> Run:
    start = time.perf_counter()
    pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps"]
    with tempfile.TemporaryDirectory() as cache:
        subprocess.run(
            [*pip, "--wheel-dir", str(wheels), str(ROOT / "bkm")],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            check=True,
        )
    return {"seconds": round(time.perf_counter() - start, 1)}


def summary(runs: pd.DataFrame) -> str:
    seconds = medians(runs)

    def range_of(kind: str, solver: str) -> str:
        return span(seconds[solver].filter(like=kind), duration)

    return (
        "A new process that imports and makes its first fit (narrow, wide or sparse; float32 or "
        f"float64) takes {range_of('first fit', 'bkm')} with the wheel's compiled code, "
        f"{range_of('no compiled code', 'bkm')} without it, and {range_of('first fit', 'KMeans')} "
        "with KMeans."
    )
