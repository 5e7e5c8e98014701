"""The groups of today's practice. No test builds a real set: small rows stand in for them."""

import numpy as np
import pytest
from scipy import sparse

import problems
from problems import _sets, _workloads
from problems._sets import cache, needs


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """The names of the sets that were built."""
    monkeypatch.setenv("BKM_DATA_DIR", str(tmp_path))
    X, names = np.arange(1200, dtype=np.float32).reshape(400, 3), []
    for name, rows in {"mnist": X, "words": sparse.csr_matrix(X)}.items():
        stand_in = _sets._real(lambda name=name, rows=rows: names.append(name) or rows, "", "")
        monkeypatch.setitem(_sets.SETS, name, stand_in)
    return names


@pytest.mark.parametrize("name", ["mnist-k100", "words-k50"])
def test_a_set_is_built_once_and_a_shuffled_twentieth_held_out(builds, name):
    with pytest.raises(problems.DataUnavailableError, match="not built yet"):
        problems.load_cached(name)
    problems.load(name)
    problem = problems.load(name)
    assert len(builds) == 1
    assert sparse.issparse(problem.X) or isinstance(problem.X, np.memmap)
    fitted, held = (sparse.csr_matrix(X).toarray()[:, 0] for X in (problem.X, problem.X_held_out))
    assert (len(fitted), len(held), problem.X.dtype) == (380, 20, np.float32)
    assert sorted([*fitted, *held]) == list(range(0, 1200, 3))
    assert held.min() < 600 < held.max()


def test_a_damaged_set_is_built_again(builds, tmp_path):
    first = np.array(problems.load("mnist-k100").X)
    path = tmp_path / "built" / "mnist.npy"
    path.write_bytes(path.read_bytes()[:-100])
    np.testing.assert_array_equal(problems.load("mnist-k100").X, first)
    assert len(builds) == 2


@pytest.mark.usefixtures("builds")
def test_an_interrupted_build_carries_on():
    made = []

    def make(rows):
        made.append(rows.start)
        if len(made) == 2:
            raise KeyboardInterrupt
        return np.arange(5)[rows]

    with pytest.raises(KeyboardInterrupt):
        cache.in_steps("set", 5, 2, make)
    assert cache.in_steps("set", 5, 2, make).tolist() == [0, 1, 2, 3, 4]
    assert made == [0, 2, 2, 4]


def test_equal_sizes_differ_by_at_most_one():
    assert problems.load("equal-iris-k3").size_limits == (50, 50)
    assert problems.load("equal-digits-k10").size_limits == (179, 180)


@pytest.mark.parametrize("group", ["embeddings", "sparse", "balanced", "one-column", "cosine"])
def test_a_third_of_each_group_is_held_out_from_tuning(group):
    marks = [problems.describe(name).tuned for name in problems.names(group)]
    assert len(marks) <= 3 * marks.count(False) < 3 * len(marks)
    assert not {*problems.names(group)} & {*problems.names()}


def test_held_out_sets_exist_and_are_held_out_in_every_group():
    workloads = {n: w for group in _workloads.WORKLOADS.values() for n, w in group.items()}
    untuned = {w.data for name, w in workloads.items() if not problems.describe(name).tuned}
    assert untuned == _workloads.HELD_OUT >= {"resnet"}


def test_what_is_missing_comes_with_its_cure(tmp_path):
    with pytest.raises(problems.DataUnavailableError, match="apt-get install fortunes"):
        needs.debian_file("fortunes", str(tmp_path / "absent"))
    with pytest.raises(problems.DataUnavailableError, match="pip install --no-deps 'numpy==1'"):
        needs.wheel_file("numpy", "1", "absent")
