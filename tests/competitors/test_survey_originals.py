"""The survey methods against R, and against their authors' programs in CBModules."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from competitors import solver
from competitors._external import cbmodules
from competitors._external.program import find_program
from competitors._start import lloyd_from
from competitors._survey.iterative_shrinking import shrink
from competitors._survey.macqueen_online import converge

K = 15


def sse(X, centers):
    return cdist(X, centers, "sqeuclidean").min(axis=1).sum()


def blobs(seed):
    rng = np.random.default_rng(seed)
    return rng.random((25, 2))[rng.integers(25, size=600)] + rng.normal(0, 0.03, (600, 2))


def original(program, options, X):
    try:
        find_program(program, cbmodules.FOLDER_VARIABLE)
    except FileNotFoundError as error:
        pytest.skip(f"needs CBModules: {error}")
    return cbmodules.run(program, options.split(), X, K)


@pytest.mark.parametrize("seed", range(5))
def test_macqueens_passes_reach_the_centres_of_r(require, seed):
    require("r-kmeans")
    from competitors._external.r import robjects

    X = blobs(seed)
    theirs = robjects.r("""function(values, k) {
        points <- matrix(values, ncol = 2, byrow = TRUE)
        t(kmeans(points, points[1:k, ], iter.max = 300, algorithm = "MacQueen")$centers)
    }""")(robjects.FloatVector(X.ravel()), K)
    np.testing.assert_allclose(converge(X, X[:K], 300).ravel(), list(theirs), atol=1e-10)


@pytest.mark.parametrize(
    ("name", "program", "options"),
    [
        ("bkm-forgy", "cbkm", "-I7"),
        ("bkm-macqueen-second", "cbkm", "-I1"),
        ("bkm-maximin", "cbkm", "-I6,1"),
        ("bkm-bradley-fayyad", "cbkm", "-I3,10"),
        ("bkm-splitting", "cbsplit", "-H1,0 -L -G1"),
        ("bkm-split-and-merge", "cbims", "-I50 -E6 -G2,1,0"),
    ],
)
def test_the_mean_sse_is_that_of_cbmodules(name, program, options):
    ratios = []
    for seed in range(40):
        X = blobs(seed)
        theirs = lloyd_from(X, original(program, f"{options} -Z{seed + 1}", X))
        ratios.append(np.log(sse(X, solver(name)(X, K, seed)) / sse(X, theirs)))
    margin = 0.01 + 3 * np.std(ratios) / np.sqrt(len(ratios))
    assert np.mean(ratios) < margin
    # Forgy's seeding leaves many clusters empty, and our cure for that is the better one.
    assert np.mean(ratios) > -margin or name == "bkm-forgy"


@pytest.mark.parametrize("seed", range(5))
def test_shrinking_reaches_the_sse_of_cbis(seed):
    X = blobs(seed)
    assert sse(X, shrink(X, K)) == pytest.approx(sse(X, original("cbis", "", X)), rel=1e-4)
