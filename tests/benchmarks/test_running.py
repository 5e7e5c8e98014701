"""The referee, the sparse baseline, and resuming."""

import numpy as np
import pytest
from numba import njit
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks.running import referee, sparse_baseline, store
from benchmarks.running.bench import Bench, Options, timed


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, lambda X: X + 1000])
def test_the_referee_agrees_with_brute_force(form, dtype):
    X = form(sparse.random(2500, 12, 0.2, dtype=dtype, random_state=0).toarray())
    dense = X.toarray() if sparse.issparse(X) else X
    centers = dense[:7] + dtype(0.1)
    assert referee.sse(X, centers) == pytest.approx(
        cdist(dense, centers, "sqeuclidean").min(axis=1).sum(), rel=1e-9
    )
    assert referee.cosine_loss(X, centers) == pytest.approx(
        cdist(dense[dense.any(axis=1)], centers, "cosine").min(axis=1).sum(), abs=1e-9
    )


def test_no_single_transfer_improves_the_sparse_baseline():
    X = sparse.random(200, 30, 0.2, "csr", random_state=0)
    centers = sparse_baseline.solve(X, 4, 0)
    distances = cdist(X.toarray(), centers, "sqeuclidean")
    labels = distances.argmin(axis=1)
    sizes, own = np.bincount(labels), labels[:, None] == np.arange(4)
    assert np.allclose(centers, own.T @ X / sizes[:, None])
    costs = distances * sizes / np.where(own, sizes - 1, sizes + 1)
    assert (costs[own] <= costs.min(axis=1) + 1e-9).all()


def test_compiling_is_not_timed():
    calls, kernel = [], njit(lambda: 1)
    for expected in (2, 3):
        timed(lambda: calls.append(kernel()))
        assert len(calls) == expected


@pytest.fixture
def section(tmp_path):
    """Runs a section of four measurements, and gives those that were really taken."""

    def run(stop_after=None, **options):
        bench, taken = Bench("trial", Options(tmp_path, tmp_path / "scratch", **options)), []
        for key in [("bkm", 0), ("bkmeans", 0), ("bkm", 1), ("bkmeans", 1)]:
            if len(taken) == stop_after:
                return taken
            bench.record("case", *key, lambda key=key: taken.append(key) or {"seconds": 0.5})
        bench.finish()
        return taken

    return run


def test_an_interrupted_section_resumes(section, tmp_path):
    assert len(section(stop_after=2)) == 2
    assert not (tmp_path / "trial.jsonl").exists()
    with (tmp_path / "scratch" / "trial.unfinished.jsonl").open("a") as file:
        file.write('{"case":"ca')
    assert section() == [("bkm", 1), ("bkmeans", 1)]
    assert section() == []
    assert len(store.read(tmp_path / "trial.jsonl").runs) == 4


def test_a_fresh_start_keeps_the_stored_runs_until_it_ends(section, tmp_path):
    section()
    before = (tmp_path / "trial.jsonl").read_bytes()
    assert len(section(stop_after=1, fresh=True)) == 1
    assert (tmp_path / "trial.jsonl").read_bytes() == before
    assert len(section()) == 3


@pytest.mark.parametrize(
    ("changed", "keep_peers", "repeated"), [("code", False, 4), ("code", True, 2), ("cpu", True, 4)]
)
def test_runs_of_other_code_or_machines_are_repeated(
    section, monkeypatch, changed, keep_peers, repeated
):
    section()
    other = store.current_environment() | {changed: "other"}
    monkeypatch.setattr(store, "current_environment", lambda: other)
    taken = section(keep_peers=keep_peers)
    assert len(taken) == repeated
    assert ("bkm", 0) in taken


def test_a_damaged_file_is_named(tmp_path):
    (tmp_path / "wide.jsonl").write_text("{}\n<<<<<<< HEAD\n")
    with pytest.raises(OSError, match=r"wide\.jsonl is damaged"):
        store.read(tmp_path / "wide.jsonl")
