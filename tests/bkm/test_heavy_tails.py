"""The default fit is no worse than KMeans on the kinds of data that trap a search."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.sections.heavy_tails import awkward, error_of, is_worse
from bkm import BKMeans

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.parametrize("number", [*range(14), 39, 245])
def test_the_mean_error_is_not_above_that_of_kmeans(number):
    case = awkward(number)
    ours, theirs = ([error_of(case, name, s) for s in range(3)] for name in ("BKMeans", "KMeans"))
    assert not is_worse(ours, theirs)
    assert np.mean(ours) <= 1.02 * np.mean(theirs) + 1e-15


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix], ids=["dense", "sparse"])
def test_counts_end_near_the_papers_algorithm(form):
    rng = np.random.default_rng(1)
    X = rng.poisson(rng.lognormal(-2, 2, 300) * rng.lognormal(0, 1, (3000, 1))).astype(float)
    best = min(BKMeans(8, algorithm="lloyd", random_state=s).fit(X).inertia_ for s in range(3))
    errors = [BKMeans(8, random_state=seed).fit(form(X)).inertia_ for seed in range(20)]
    assert np.mean(errors) < 1.02 * best


def test_one_more_cluster_for_sparse_rows_lowers_the_error():
    X = sparse.random(400, 8000, density=1.2e-3, random_state=0)
    errors = [BKMeans(k, random_state=0).fit(X).inertia_ for k in (199, 200, 201)]
    assert errors == sorted(errors, reverse=True)
