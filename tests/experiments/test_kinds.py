"""Problems that are more than a float64 array: embeddings, sparse rows, size limits, threads."""

import sys

import numpy as np
import pytest
from scipy import sparse

from experiments import _sharing
from experiments._fingerprint import problem_fingerprint
from experiments._selection import Selected
from experiments.execution.case import Case, Mapped, private_copy
from results import load

WITNESS = """
import os, warnings
import numpy as np

def solve(X, k, seed, size_min=None, size_max=None):
    is_mapped = isinstance(getattr(X, "base", None), np.memmap)
    seen = type(X).__name__, X.dtype, X.shape[0], is_mapped, size_min, size_max
    warnings.warn(" ".join(map(str, [*seen, os.environ["OMP_NUM_THREADS"]])))
    centers = X[:k].toarray() if hasattr(X, "indptr") else X[:k].copy()
    X *= 0
    return centers, np.arange(X.shape[0]) % k
"""
KERNELS = """
import warnings
import faiss
from threadpoolctl import threadpool_info

def solve(X, k, seed):
    warnings.warn(" ".join(filter(None, (pool.get("architecture") for pool in threadpool_info()))))
    return X[:k].copy()
"""


@pytest.fixture
def data(bench):
    (bench.folder / "witness.py").write_text(WITNESS)
    np.save(bench.folder / "rows.npy", np.random.default_rng(0).normal(size=(100, 3)))
    return "--data", bench.folder / "rows.npy", "-k", 4, "--seeds", 1


def seen(bench):
    return bench.runs()["message"].str.removeprefix("UserWarning: ").droplevel("seed").to_dict()


def test_own_embeddings_are_mapped_and_held_out(bench, data, monkeypatch):
    monkeypatch.setattr(_sharing, "_LARGEST_SENT", 100)
    (bench.folder / "mine.yaml").write_text(
        "groups: [embeddings]\nalgorithms:\n"
        "  one: {implementation: witness:solve, groups: [embeddings]}\n"
        "  two: {implementation: witness:solve, threads: 2}\n"
        "  slow: {implementation: witness:solve, max_k: 3}\n"
    )
    assert bench.run(*data) == 0
    rows = "ndarray float32 95 True None None"
    assert seen(bench) == {"one": f"{rows} 1", "two": f"{rows} 2"}
    experiment = load(bench.out)
    figures = experiment.runs[["sse", "held_out_sse", "imbalance", "recall"]]
    assert (figures > 0).all(axis=None)
    assert (figures.nunique() == 1).all()  # the overwritten rows reached nobody
    assert experiment.algorithms["threads"].tolist() == [1, 2, 1]
    assert experiment.problems["problem"].tolist() == ["rows-embeddings-k4"]
    assert not list(bench.out.rglob("*.npy"))


@pytest.mark.parametrize(
    ("options", "expected", "measure"),
    [
        (("--kind", "sparse"), "csr_matrix float64 95 False None None 1", "held_out_sse"),
        (("--size-max", 30), "ndarray float64 100 False 0 30 1", "violation"),
    ],
)
def test_both_interpreters_get_the_problem_in_its_form(bench, data, options, expected, measure):
    there = {"implementation": "witness:solve", "python": sys.executable}
    bench.set_lineup(here="witness:solve", there=there)
    assert bench.run(*data, *options) == 0
    assert seen(bench) == {"here": expected, "there": expected}
    assert bench.runs()[["sse", measure]].nunique().tolist() == [1, 1]


def test_faiss_multiplies_with_the_kernels_that_numpy_has_chosen(bench, data, monkeypatch):
    pytest.importorskip("faiss")
    monkeypatch.delenv("OPENBLAS_CORETYPE", raising=False)
    (bench.folder / "kernels.py").write_text(KERNELS)
    bench.set_lineup(kernels="kernels:solve")
    assert bench.run(*data) == 0
    kernels = set(seen(bench)["kernels"].split())
    assert len(kernels) == 1 or not kernels & {"Haswell", "Zen", "SkylakeX"}


def test_limits_that_cannot_be_met_are_refused_with_those_that_can(bench, data, capsys):
    assert bench.run(*data, "--size-min", 26) == 2
    assert "--size-min can be at most 25" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        bench.run("--kind", "sparse")


def test_a_slice_of_a_map_travels_by_name_and_is_recognised(tmp_path):
    X = np.arange(600, dtype=np.float32).reshape(200, 3)
    np.save(tmp_path / "rows.npy", X)
    handle = Mapped.of(np.load(tmp_path / "rows.npy", mmap_mode="r")[50:][100:])
    private_copy(handle)[:] = 0
    np.testing.assert_array_equal(handle.open(), X[150:])
    for other in (X + 1, X[:10]):
        np.save(tmp_path / "rows.npy", other)
        with pytest.raises(OSError, match="not the runner's file"):
            handle.open()


def test_whatever_decides_the_figures_is_in_the_fingerprint():
    X = np.eye(4)
    cases = [
        *(Case(form, 2) for form in (X, X.astype(np.float32), sparse.csr_matrix(X))),
        Case(sparse.csr_matrix(X[::-1]), 2),
        *(Case(X, 2, held_out) for held_out in (X[:1], X[1:2])),
        *(Case(X, 2, size_limits=limits) for limits in ((2, 2), (0, 3))),
        Case(X, 2, metric="cosine"),
    ]
    prints = [Selected("p", "g", 2, case, 0, "").row()["fingerprint"] for case in cases]
    assert len(set(prints)) == len(cases)
    assert prints[0] == problem_fingerprint(X, 2)
