"""The installed scikit-learn's own k-means tests, with `BKMeans` in the place of `KMeans`.

Every case must pass, except those listed here, and these must fail as listed.
"""

import re
from functools import partialmethod
from importlib.util import find_spec, module_from_spec
from unittest.mock import patch

import numpy as np
import pytest
from sklearn.cluster import MiniBatchKMeans

from bkm import BKMeans

#: A pattern for the names of cases -> how they fail, and why.
DIFFERENCES = {
    "test_k_means_1_iteration": (
        AssertionError,
        "max_iter limits each Lloyd run, and breathing makes many",
    ),
    r"test_kmeans_elkan_results\[.*sparse.*": (
        AssertionError,
        'it takes the default for "lloyd", and on sparse data "auto" searches differently',
    ),
    "test_dense_sparse": (
        AssertionError,
        "one seed gives dense and sparse data different starts, so clusters are numbered otherwise",
    ),
    "test_kmeans_verbose": (AssertionError, "verbose prints a line per stage, not per iteration"),
    "test_warning_elkan_1_cluster": (
        pytest.fail.Exception,
        "elkan runs the same code as lloyd, so there is nothing to warn of",
    ),
    "test_kmeans_init_auto_with_initial_centroids|test_n_init_auto": (
        AttributeError,
        "reads the private attribute _n_init",
    ),
    "test_sample_weight_init|test_sample_weight_zero": (
        AttributeError,
        "calls the private method _init_centroids",
    ),
}
#: Three clusters get the same numbers one time in six.
MAY_PASS = ["test_dense_sparse"]
#: These describe Lloyd's algorithm. They run again on `PlainLloyd`, and then must pass.
LLOYD_ONLY = ["test_k_means_1_iteration", "test_score_max_iter", "test_kmeans_elkan_results"]


class PlainLloyd(BKMeans):
    __init__ = partialmethod(BKMeans.__init__, m=0, algorithm="lloyd")


def scikit_learn_tests(estimator):
    """The tests that use `KMeans`, from a private instance of their module."""
    spec = find_spec("sklearn.cluster.tests.test_k_means")
    module = module_from_spec(spec)
    with patch("sklearn.cluster.KMeans", estimator):
        spec.loader.exec_module(module)
    tests = {}
    for name, test in vars(module).items():
        if name.startswith("test_"):
            marks = getattr(test, "pytestmark", [])
            test.pytestmark = [without_minibatch(mark) for mark in marks]
            cases = [case for mark in marks if mark.name == "parametrize" for case in mark.args[1]]
            if "KMeans" in test.__code__.co_names or any(has(case, estimator) for case in cases):
                tests[name] = test
    return tests


def has(case, estimator):
    return any(value is estimator for value in (case if isinstance(case, tuple) else [case]))


def without_minibatch(mark):
    if mark.name != "parametrize":
        return mark
    names, cases = mark.args
    kept = [case for case in cases if not has(case, MiniBatchKMeans)]
    return pytest.mark.parametrize(names, kept, **mark.kwargs).mark


@pytest.fixture
def global_random_seed():
    return 42


@pytest.fixture(params=[np.float32, np.float64])
def global_dtype(request):
    return request.param


@pytest.fixture(autouse=True)
def expect_differences(request):
    np.random.seed(0)  # Some of the tests draw from the global generator.
    for pattern, (error, reason) in DIFFERENCES.items():
        if re.fullmatch(rf"(?:{pattern})(\[.*)?", request.node.name):
            strict = pattern not in MAY_PASS
            request.applymarker(pytest.mark.xfail(reason=reason, raises=error, strict=strict))


TESTS = scikit_learn_tests(BKMeans)
globals().update(TESTS)
globals().update(
    (f"{name}_with_plain_lloyd", test)
    for name, test in scikit_learn_tests(PlainLloyd).items()
    if name in LLOYD_ONLY
)


def test_the_tests_are_found_and_use_our_class():
    assert len(TESTS) >= 30
    assert all(test.__globals__["KMeans"] is BKMeans for test in TESTS.values())
