"""A new process that imports and makes its first fit, with and without compiled code."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from .._missing import MissingError
from ..analysis import Stored, Target, at_most, plain_table, worst
from ..running.bench import Bench
from ..running.store import ROOT, Run, current_environment

#: Version 0.1.0, whose compile time is the baseline.
_RELEASE = "db98b26"
_BUILD_LIMIT_S = 180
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
            shipped = bare = released = native
        else:
            shipped = _Installation(_unpacked_wheel(bench, Path(folder, "wheel")), True)
            bare = _Installation(ROOT, True, (("BKM_PRECOMPILE", "0"),))
            released = _Installation(_release(Path(folder, "release")), True)
        _first_fits(bench, shipped)
        for name in list(_DATA)[: bench.size(len(_DATA))]:
            title, code = f"no compiled code: {name}", _first_fit(name, "float64", "bkm")
            bench.record(title, "bkm", 0, partial(_process, bare, code))
            if name in ("narrow", "32-D"):
                bench.record(title, "0.1.0", 0, partial(_process, released, code))
        for n, d in [(100_000, 2), (10_000, 32), (10_000, 256)][: bench.size(3)]:
            title, code = f"warm: {n:,} x {d}", _WARM_FITS.format(shape=(bench.size(n, 500), d))
            bench.record(title, "bkm", 0, partial(_process, shipped, code))
            bench.record(title, "bkm native", 0, partial(_process, native, code))


def _first_fits(bench: Bench, shipped: _Installation) -> None:
    fits = [(*fit, "") for fit in product(["narrow", "wide", "sparse"], ["float64", "float32"])]
    fits.append(("narrow", "float64", "refine='auto'"))
    for turn, (name, dtype, more) in product(range(bench.size(3)), fits[: bench.size(len(fits))]):
        title = f"{'refined' if more else 'first fit'}: {name}, {dtype}"
        for solver in ("bkm", "KMeans"):
            code = _first_fit(name, dtype, solver, more)
            bench.record(title, solver, turn, partial(_process, shipped, code))


def _first_fit(name: str, dtype: str, solver: str, more: str = "") -> str:
    ours = f"from bkm import BKMeans; BKMeans(20, random_state=0, {more})"
    theirs = "from sklearn.cluster import KMeans; KMeans(20, random_state=0)"
    return f"{ours if solver == 'bkm' else theirs}.fit({_DATA[name]}.astype('{dtype}'))"


def _process(installation: _Installation, code: str) -> Run:
    """The seconds that `code` prints, or else those of its whole process."""
    with tempfile.TemporaryDirectory() as folder:
        variables = {"PYTHONPATH": str(installation.packages), **dict(installation.variables)}
        if installation.forgets:
            variables["NUMBA_CACHE_DIR"] = folder
        start = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-c", f"{_SET_UP}\n{code}"], cwd=folder, env=os.environ | variables
        )
        return {"seconds": round(float(printed or time.perf_counter() - start), 5)}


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


def _release(folder: Path) -> Path:
    try:
        tar = subprocess.check_output(["git", "-C", str(ROOT), "archive", _RELEASE, "bkm"])
    except (OSError, subprocess.CalledProcessError) as error:
        raise MissingError(f"The baseline is commit {_RELEASE}: use a full git clone.") from error
    with tarfile.open(fileobj=io.BytesIO(tar)) as archive:
        archive.extractall(folder)
    return folder


def table(stored: Stored) -> str:
    return plain_table(stored.medians("seconds", "startup"))


def targets(stored: Stored) -> list[Target]:
    seconds = stored.medians("seconds", "startup")
    share = seconds.rdiv(seconds["bkm"], axis=0)
    built = [seconds.loc["build", "bkm"]] if "build" in seconds.index else []
    return [
        at_most("First fit / KMeans, worst", worst(share["KMeans"].filter(like="first fit")), 1.3),
        at_most("Compiling / version 0.1.0, worst", worst(share["0.1.0"].dropna()), 0.5),
        at_most("Shipped code / native, worst", worst(share["bkm native"].dropna()), 1.15),
        *(at_most("Seconds to build the wheel", time, _BUILD_LIMIT_S) for time in built),
    ]
