import dataclasses
import doctest
import hashlib

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import problems
from problems._catalog import GROUPS, describe, optimal_centers
from problems._download import DataUnavailableError

# Stored runs and the reference results hold for exactly these bits.
DIGESTS = {
    "squares-3x3": "f62403da7270cc33",
    "squares-5x5": "76765c8754b7ab29",
    "squares-7x7": "09019fddc9413c8f",
    "angles-3x3": "df022df3785ceb1f",
    "angles-5x5": "80370fd92750c345",
    "angles-7x7": "75cb82d019cd77ed",
    "4squares-3x3": "e2bdee9333a46376",
    "4squares-5x5": "90e6f4cd367c34ff",
    "4squares-7x7": "bdb46a4484a2436a",
    "aggregation-dense": "e8b1e898c386cafa",
    "compound-dense": "f13b775fe894cb72",
    "d31-dense": "44455d80d52e7a30",
    "flame-dense": "091844049ae3e8cf",
    "jain-dense": "ff21c68ba38c19dd",
    "pathbased-dense": "1f683ff6f1cc7856",
    "r15-dense": "262ff03504141e47",
    "s2-dense": "a5d000a2ea8a65ed",
    "spiral-dense": "faf13afa93fe95bc",
    "espiral01": "0dc6462693e68d30",
    "espiral04": "d0963cbb5cafc1ea",
    "espiral07": "f505bfde3c3be32e",
    "espiral10": "365374ac79711227",
    "espiral13": "caac89f16a838e92",
    "espiral16": "13f82db1cfd3c2bf",
    "espiral19": "5ec4af557dced9ee",
    "espiral22": "78016e929fba6b60",
    "espiral25": "4c7ecaa889bf2f1e",
    "norm25-k10": "95e766d354218493",
}


def load_or_skip(name):
    try:
        return problems.load(name)
    except DataUnavailableError:
        pytest.skip("needs the downloaded data: run `make quick` once, or set BKM_DATA_DIR")


def test_the_groups_partition_the_51_problems():
    by_group = [problems.names(group) for group in GROUPS]
    assert [len(names) for names in by_group] == [9, 9, 9, 9, 15]
    assert [name for names in by_group for name in names] == problems.names()


def test_descriptions_need_no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("BKM_DATA_DIR", str(tmp_path))
    descriptions = [describe(name) for name in problems.names()]
    assert sum(each.fidelity == "identical" for each in descriptions) == 19
    assert sum(each.source == "generated" for each in descriptions) == 23
    assert all(each.citation for each in descriptions)


@pytest.mark.parametrize("name", DIGESTS)
def test_computed_data_is_the_same_to_the_last_bit(name):
    X = load_or_skip(name).X
    assert hashlib.sha256(X.astype("<f8").tobytes()).hexdigest()[:16] == DIGESTS[name]


@pytest.mark.parametrize("name", problems.names("known-optimum"))
def test_the_optimum_is_the_sse_of_the_block_centers(name):
    problem, centers = problems.load(name), optimal_centers(name)
    assert len(centers) == problem.k
    sse = cdist(problem.X, centers, "sqeuclidean").min(axis=1).sum()
    assert sse == pytest.approx(problem.optimum, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "shape", "k", "published_sse"),
    [
        ("angles-3x3", (1728, 2), 27, 4.01),
        ("pathbased", (300, 2), 50, 300),
        ("s2-dense", (4200, 2), 100, 2.55e10),
        ("espiral25", (13000, 2), 100, 0.312),
        ("norm25-k25", (10000, 15), 25, 1.49e5),
        ("cloud-k50", (1024, 10), 50, 1.12e6),
        ("spam-k25", (4601, 58), 25, 1.63e7),
    ],
)
def test_size_and_baseline_match_the_paper(name, shape, k, published_sse):
    problem = load_or_skip(name)
    assert (problem.X.shape, problem.k) == (shape, k)
    fits = [KMeans(k, n_init=1, random_state=seed).fit(problem.X) for seed in range(8)]
    assert np.mean([fit.inertia_ for fit in fits]) == pytest.approx(published_sse, rel=0.05)


def test_a_problem_cannot_be_changed():
    problem = problems.load("espiral01")
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.k = 3
    with pytest.raises(ValueError, match="read-only"):
        problem.X[0, 0] = 0


@pytest.mark.parametrize(
    ("function", "typed", "offered"),
    [
        (problems.load, "agregation", "aggregation"),
        (problems.load, "Spam", "spam-k10"),
        (problems.load, "?", "nearest valid names: "),
        (problems.names, "evil_spiral", "evil-spiral"),
        (problems.names, "zzz", "known-optimum, literature"),
    ],
)
def test_an_unknown_name_gets_the_nearest_valid_ones(function, typed, offered):
    with pytest.raises(ValueError, match=f"^unknown .*{offered}"):
        function(typed)


def test_the_docstring_example():
    failed, attempted = doctest.testmod(problems)
    assert attempted
    assert not failed
