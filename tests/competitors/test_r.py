import subprocess
import sys

import numpy as np
import pytest

r = pytest.importorskip("competitors._external.r", reason="needs R and rpy2", exc_type=ImportError)


def test_explicit_starting_centres_decide_the_result():
    X = np.array([[0.0, 0], [0, 1], [10, 0], [10, 1], [30, 0], [30, 1]])
    centers = r.solve(X, 3, 0, start=X[[4, 0, 2]])
    np.testing.assert_array_equal(centers, [[30, 0.5], [0, 0.5], [10, 0.5]])
    with pytest.raises(ValueError, match="3 x 2"):
        r.solve(X, 3, 0, start=X[:2])


def test_child_processes_still_get_our_python():
    said = subprocess.check_output([sys.executable, "-c", "import ssl, sys; print(sys.version)"])
    assert said.decode().strip() == sys.version


def test_an_error_of_r_keeps_its_message():
    with pytest.raises(RuntimeError, match="more cluster centers than distinct data points"):
        r.solve(np.ones((9, 2)), 3, 0)


def test_a_warning_of_r_is_passed_on_with_the_result():
    X = np.linspace(0, 1, 20_000)[:, None] ** 2  # the centres have to creep along the whole line
    with pytest.warns(RuntimeWarning, match="Quick-TRANSfer"):
        assert r.solve(X, 30, 0, start=X[:30]).shape == (30, 1)
