"""`scan` calls true clusters clear, and noise not, whatever kind of values the columns hold."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import normalize, scale

from benchmarks import scan_cases
from bkm import scan

pytestmark = pytest.mark.filterwarnings("ignore:Only", "error::RuntimeWarning")


def seen(families):
    return [name for name, family in families.items() if not family.unseen]


def judged(case):
    result = scan(case.X, case.ks[:19], **case.parameters)
    return result.best_k if result.clear else None


@pytest.mark.parametrize("name", seen(scan_cases.NOISE))
def test_noise_is_not_clear(name):
    assert judged(scan_cases.noise(name, 0)) is None


@pytest.mark.parametrize("name", seen(scan_cases.CLUSTERS))
def test_true_clusters_are_clear(name):
    case = scan_cases.clusters(name, 0)
    assert judged(case) == case.true_k


def test_coin_flips_are_not_clear():
    flips = np.random.default_rng(0).integers(0, 2, (1000, 20))
    assert not scan(flips, range(2, 51), random_state=0).clear


@pytest.mark.parametrize(
    "convert",
    [np.asarray, scale, np.log, sparse.csr_array, lambda X: X.astype(np.float32) / 10 + 1000],
    ids=["whole", "scaled", "logarithms", "sparse", "tenths"],
)
def test_rounded_noise_is_not_clear_in_any_unit(convert):
    ages = np.random.default_rng(0).normal(40, 3, (3000, 1)).round()
    result = scan(convert(ages), range(2, 51))
    assert not result.clear
    assert "each distinct row" in result.reason


def test_a_category_beside_noise_is_not_clear():
    random = np.random.default_rng(0)
    table = np.c_[np.eye(4)[random.integers(4, size=800)], random.random((800, 2)) / 2]
    result = scan(table, range(2, 12), random_state=0)
    assert (result.best_k, result.clear) == (4, False)
    assert "steps" in result.reason


def test_scaling_sparse_noise_to_length_1_makes_no_clusters():
    noise = sparse.random(2000, 7, density=0.15, random_state=0, format="csr")
    assert not scan(normalize(noise), range(2, 20), random_state=0).clear
    assert not scan(noise, range(2, 20), metric="cosine", random_state=0).clear


@pytest.mark.parametrize("seed", range(8))
def test_weights_and_copies_make_no_chance_gap_certain(seed):
    points = np.random.default_rng(seed).random((40, 1))
    assert not scan(points, range(2, 13), sample_weight=np.full(40, 1000)).clear
    assert not scan(points.repeat(50, axis=0), range(2, 13)).clear


def test_ratings_at_both_ends_are_two_groups_also_as_tallies():
    stars, tallies = np.arange(1, 6)[:, None], [403, 81, 37, 78, 401]
    for result in (
        scan(stars.repeat(tallies, axis=0), range(2, 6)),
        scan(stars, range(2, 6), sample_weight=tallies),
    ):
        assert (result.best_k, result.clear) == (2, True)


def test_groups_with_exact_zeros_are_clear():
    random = np.random.default_rng(0)
    one_column = np.r_[np.zeros(200), random.normal(10, 1, 200)][:, None]
    a_column_each = np.eye(4)[random.integers(4, size=600)] * random.normal(8, 1, (600, 4))
    for points, k in ((one_column, 2), (a_column_each, 4)):
        result = scan(points, range(2, 12), random_state=0)
        assert (result.best_k, result.clear) == (k, True)


@pytest.mark.parametrize("seed", [9, 11])
def test_six_topics_are_not_taken_for_twelve(seed):
    random = np.random.default_rng(seed)
    counts = scan_cases.word_counts(random, random.integers(6, size=2000), 5000, 60)
    result = scan(TfidfTransformer().fit_transform(counts), range(2, 21), random_state=seed)
    assert (result.best_k, result.clear) == (6, True)
