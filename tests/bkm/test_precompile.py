"""What a wheel ships is all that fits need, so that no user waits for the compiler."""

import gc
import importlib
import json
import pkgutil
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
from numba.core import event
from numba.core.dispatcher import Dispatcher
from scipy import sparse
from sklearn.datasets import load_digits

import bkm
from bkm import BalancedBKMeans, BKMeans, scan
from bkm._precompile import compile_all

OPTIONS = (
    {},
    {"refine": 1, "tol": 0, "max_time": 60},
    {"algorithm": "lloyd", "init": "random", "n_init": 2},
    {"m": 0, "max_iter": 5},
    {"metric": "cosine"},
)


def kernels():
    for module in pkgutil.walk_packages(bkm._engine.__path__, "bkm._engine."):
        try:
            importlib.import_module(module.name)
        except ModuleNotFoundError as error:
            if error.name != "dask":  # It is optional.
                raise
    return [
        found
        for found in gc.get_objects()
        if issubclass(type(found), Dispatcher)
        and found.__module__.startswith("bkm.")
        and not found.targetoptions.get("no_cpython_wrapper")
    ]


def tables(dtype, rng):
    narrow = rng.normal(size=(300, 3)).astype(dtype)
    digits = load_digits().data.astype(dtype)
    read_only = np.asfortranarray(digits)
    read_only.flags.writeable = False
    return {
        "narrow": narrow,
        "one column": narrow[:, :1],
        "far away": narrow * 1e15 + 1e19,
        "frame": pd.DataFrame(narrow),
        "long": rng.random((60_000, 2), dtype),
        "wide": rng.random((2000, 300), dtype),
        "digits": digits,
        "read-only columns": read_only,
        "bytes": digits.astype("u1"),
        "sparse": sparse.csr_matrix(digits),
    }


def use(model, X, weight):
    model.fit(X, sample_weight=weight)
    model.predict(X), model.predict(X[:1]), model.transform(X), model.score(X)


def ordinary_calls(dtype):
    rng = np.random.default_rng(1)
    data = tables(dtype, rng)
    for name, X in data.items():
        weight = rng.integers(3, size=X.shape[0])
        for options in OPTIONS:
            model = BKMeans(5, random_state=0, **options)
            yield f"{name}, {options}", partial(use, model, X, weight)
        yield f"{name}, in pieces", partial(use, BKMeans(5, max_memory="12MB"), X, weight)
        yield f"{name}, stream", partial(BKMeans(3, m=1).partial_fit, X, sample_weight=weight)
        few, some = X[:400], weight[:400]
        for options, given in (({}, None), ({"metric": "cosine"}, None), ({"size_min": 55}, some)):
            model = BalancedBKMeans(5, m=1, random_state=0, **options)
            yield f"{name}, balanced, {options}", partial(use, model, few, given)
    for name in ("narrow", "one column", "digits", "sparse"):
        yield f"{name}, scan", partial(scan, data[name][:300], range(1, 7), random_state=0)


def find_gaps():
    compile_all()
    every = kernels()
    gaps = {"kernels": len(every), "calls": []}
    gaps["unreached"] = [f"{k.__module__}.{k.__name__}" for k in every if not k.signatures]
    for dtype in ("float64", "float32"):
        for name, call in ordinary_calls(dtype):
            before = [len(kernel.signatures) for kernel in every]
            # Loading code from the cache takes this lock too.
            with event.install_recorder("numba:compiler_lock") as taken:
                call()
            if taken.buffer:
                new = [
                    f"{kernel.__name__}{signature}"
                    for kernel, known in zip(every, before, strict=True)
                    for signature in kernel.signatures[known:]
                ]
                gaps["calls"].append(f"{dtype}, {name}: {new}")
    return gaps


def test_compiling_ahead_reaches_every_kernel_and_all_that_ordinary_calls_need():
    """In a new process, where no other test has loaded any code."""
    code = "import json, runpy, sys; print(json.dumps(runpy.run_path(sys.argv[1])['find_gaps']()))"
    done = subprocess.run([sys.executable, "-c", code, __file__], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    gaps = json.loads(done.stdout)
    assert gaps.pop("kernels") > 20
    assert gaps == {"unreached": [], "calls": []}
